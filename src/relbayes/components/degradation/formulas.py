"""The time at which wear first covers a distance: for one unit, and for units whose pace varies."""

from __future__ import annotations

from functools import cache
from typing import Self

import numpy as np
from scipy import interpolate, special

from relbayes.components.degradation import inspected
from relbayes.core.distributions.formulas import PlainFormulas
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.solvers.numerics.quadrature import gauss_legendre

_PANELS = np.linspace(-9, 9, 7)
_SCORES, _SHARES = special.roots_hermitenorm(24)
_SHARES = _SHARES / _SHARES.sum()
# Above this level, a standard gamma process spends unit time at each level, to six digits.
_SETTLED = 10


def _normal_pdf(z: Array) -> Array:
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


class Passage(PlainFormulas):
    """The first-passage time of one unit's wear over a `distance`.

    `rates` are the mean wear's coefficients of t, t^2 and so on. Each subclass says what `scatter` is.
    """

    def __init__(self, xp: Namespace, distance: Array, scatter: Array, *rates: Array) -> None:
        self.xp, self.distance, self.scatter, self.rates = xp, distance, scatter, rates

    def paced(self, factors: Array) -> Self:
        """Return the passages of units that wear `factors` times as fast, along a new last axis."""
        distance, scatter, *rates = (
            np.asarray(x)[..., None] for x in (self.distance, self.scatter, *self.rates)
        )
        return type(self)(self.xp, distance, scatter, *(rate * factors for rate in rates))

    def wear(self, t: Array) -> Array:
        return sum(rate * t**power for power, rate in enumerate(self.rates, 1))

    def speed(self, t: Array) -> Array:
        return sum(power * rate * t ** (power - 1) for power, rate in enumerate(self.rates, 1))

    def reaching(self, wear: Array) -> Array:
        """Return the time at which the mean wear reaches `wear`, by Newton's method from above."""
        wear = np.maximum(wear, 1e-300)
        t = np.min(
            np.broadcast_arrays(
                *((wear / rate) ** (1 / k) for k, rate in enumerate(self.rates, 1))
            ),
            axis=0,
        )
        for _ in range(12 if len(self.rates) > 1 else 0):
            t = t - (self.wear(t) - wear) / self.speed(t)
        return t

    def blur(self, t: Array) -> Array:
        """Return roughly the range of log pace over which the chance of failing by `t` goes from 0 to 1."""
        raise NotImplementedError

    def with_lead(self, alarm: Array, lead: Array) -> tuple[Array, Array]:
        """Return the chance of failing before replacement, and the mean time in service.

        The unit is replaced a time `lead` after its wear passes `alarm`.
        """
        raise NotImplementedError


class PathPassage(Passage):
    """The passage of a smooth path. `scatter` is the standard deviation of its start."""

    def _sd(self) -> Array:
        return np.maximum(self.scatter, 1e-8 * np.abs(self.distance))

    def cdf(self, x: Array) -> Array:
        return special.ndtr((self.wear(np.maximum(x, 0)) - self.distance) / self._sd())

    def sf(self, x: Array) -> Array:
        return special.ndtr((self.distance - self.wear(np.maximum(x, 0))) / self._sd())

    def pdf(self, x: Array) -> Array:
        return np.nan_to_num(
            _normal_pdf((self.wear(x) - self.distance) / self._sd()) * self.speed(x) / self._sd()
        )

    def mean(self) -> Array:
        return sum(
            w * self.reaching(self.distance - z * self.scatter)
            for z, w in zip(_SCORES, _SHARES, strict=True)
        )

    def blur(self, t: Array) -> Array:
        return self._sd() / np.abs(self.distance)


class WienerPassage(Passage):
    """The passage of a Wiener process, which is inverse Gaussian. `scatter` is the volatility."""

    def _terms(self, x: Array) -> tuple[Array, Array, Array]:
        x = np.clip(x, 1e-300, 1e300)
        spread = self.scatter * np.sqrt(x)
        short = (self.wear(x) - self.distance) / spread
        mirrored = (self.wear(x) + self.distance) / spread
        return short, np.exp(-(short**2) / 2) * special.erfcx(mirrored / np.sqrt(2)) / 2, spread

    def cdf(self, x: Array) -> Array:
        short, returned, _ = self._terms(x)
        return np.minimum(special.ndtr(short) + returned, 1)

    def sf(self, x: Array) -> Array:
        short, returned, _ = self._terms(x)
        return np.maximum(special.ndtr(-short) - returned, 0)

    def pdf(self, x: Array) -> Array:
        short, _, spread = self._terms(x)
        return np.nan_to_num(_normal_pdf(short) * self.distance / spread / x)

    def mean(self) -> Array:
        return self.distance / self.rates[0]

    def blur(self, t: Array) -> Array:
        return self.scatter * np.sqrt(t) / self.distance

    def with_lead(self, alarm: Array, lead: Array) -> tuple[Array, Array]:
        rest = WienerPassage(self.xp, self.distance - alarm, self.scatter, *self.rates)
        short, returned, _ = rest._terms(lead)
        waiting = lead * rest.sf(lead) + rest.mean() * (special.ndtr(short) - returned)
        return rest.cdf(lead), alarm / self.rates[0] + waiting


class WanderingPassage(WienerPassage):
    """The passage of a Wiener process from a normal start, as if it had begun earlier and further away."""

    def __init__(
        self, xp: Namespace, distance: Array, scatter: Array, start_sd: Array, rate: Array
    ) -> None:
        super().__init__(xp, distance, scatter, rate)
        self.start_sd = start_sd

    def paced(self, factors: Array) -> Self:
        *others, rate = (
            np.asarray(x)[..., None]
            for x in (self.distance, self.scatter, self.start_sd, *self.rates)
        )
        return type(self)(self.xp, others[0], others[1], others[2], rate * factors)

    def _terms(self, x: Array) -> tuple[Array, Array, Array]:
        x = np.clip(x, 1e-300, 1e300)
        spread = np.hypot(self.scatter * np.sqrt(x), self.start_sd)
        earlier = self.wear((self.start_sd / self.scatter) ** 2)
        short = (self.wear(x) - self.distance) / spread
        mirrored = (self.wear(x) + self.distance + 2 * earlier) / spread
        return short, np.exp(-(short**2) / 2) * special.erfcx(mirrored / np.sqrt(2)) / 2, spread

    def pdf(self, x: Array) -> Array:
        short, _, spread = self._terms(x)
        reach = self.distance * self.scatter**2 + self.rates[0] * self.start_sd**2
        return np.nan_to_num(_normal_pdf(short) * reach / spread**3)

    def blur(self, t: Array) -> Array:
        return np.hypot(self.scatter * np.sqrt(t), self.start_sd) / self.distance


@cache
def _passage_table() -> tuple[np.ndarray, np.ndarray]:
    """Return the logs of some levels, and the mean time that a standard gamma process takes to pass each."""
    logs = np.concatenate([-np.geomspace(700, 8, 600), np.linspace(-7.99, np.log(40), 3000)])
    shapes, weights = gauss_legendre(np.concatenate([[0], np.geomspace(1e-3, 150, 40)]), 8)
    return logs, special.gammainc(shapes, np.exp(logs)[:, None]) @ weights


def _mean_passage(level: Array) -> Array:
    within = interpolate.CubicSpline(*_passage_table())(np.log(np.clip(level, 1e-304, 40)))
    return np.where(level > 40, level + 0.5, np.where(level > 0, within, 0))


def _level_passed(time: Array) -> Array:
    logs, times = _passage_table()
    return np.where(time > 40.5, time - 0.5, np.exp(np.interp(time, times, logs)))


def _passing(shape: Array, level: Array) -> tuple[Array, Array]:
    """Return the derivative of a gamma's upper tail in its shape, and its lower tail to eight digits."""
    step = 1e-4 * shape / np.sqrt(1 + shape)
    shape, step, level = np.broadcast_arrays(shape, step, level)
    slope, below, late = np.empty(shape.shape), np.empty(shape.shape), shape > level
    # Each comes from the tail that keeps its digits.
    for rows, tail, sign in ((late, special.gammainc, -1), (~late, special.gammaincc, 1)):
        k, h, x = shape[rows], step[rows], level[rows]
        more, less = tail(k + h, x), tail(k - h, x)
        slope[rows] = sign * (more - less) / (2 * h)
        below[rows] = (1 + sign - sign * (more + less)) / 2
    return np.maximum(np.nan_to_num(slope), 0), below


def _furthest_gap(margin: Array, k: Array) -> Array:
    """Return the gap to failure beyond which a lead time of shape `k` adds nothing to the chance of it."""
    return np.maximum(k, margin) + 7 * np.sqrt(k) + 20


def _lead_by_quadrature(top: Array, margin: Array, k: Array) -> tuple[Array, Array]:
    """Return `with_lead` for a standard gamma process that fails at `top`, with its alarm `margin` below.

    The wear jumps past the alarm, so every level on the way counts, weighted by the time spent there.
    """
    least = np.clip(k - 7 * np.sqrt(k), margin, top)
    most = np.minimum(_furthest_gap(margin, k), top)
    safe, last = _mean_passage(top - most), _mean_passage(top - least)
    # The nodes crowd towards the alarm, since the chance has a pole where the gap is 0.
    roots, weights = gauss_legendre(np.stack([0 * k, np.sqrt(np.maximum(last - safe, 0))], -1), 24)
    times, weights = last[..., None] - roots**2, 2 * roots * weights
    gaps = np.maximum(top[..., None] - _level_passed(times), 1e-300)
    passing, short = _passing(k[..., None], gaps)
    failing = special.gammaincc(k, top) + (passing * weights).sum(axis=-1)
    before = safe + (short * weights).sum(axis=-1)
    longest = np.minimum(k, top + 7 * np.sqrt(top) + 20)
    early, weights = gauss_legendre(np.stack([0 * k, longest], -1), 8)
    return failing, before + (special.gammainc(early, top[..., None]) * weights).sum(axis=-1)


def _lead_when_settled(top: Array, margin: Array, k: Array) -> tuple[Array, Array]:
    """Return the same in closed form, where the process spends equally long at each level that counts."""

    def excess(shape: Array) -> Array:
        """Return the mean amount by which a gamma variable exceeds the margin."""
        beyond = special.gammaincc(shape, margin)
        return shape * special.gammaincc(shape + 1, margin) - margin * beyond

    step = 1e-4 * k / np.sqrt(1 + k)
    more, less = excess(k + step), excess(k - step)
    return (more - less) / (2 * step), _mean_passage(top - margin) + k - (more + less) / 2


class GammaPassage(Passage):
    """The passage of a gamma process. `scatter` is the increments' scale, which grows with a unit's pace."""

    def paced(self, factors: Array) -> Self:
        faster = super().paced(factors)
        faster.scatter = faster.scatter * factors
        return faster

    def _shape(self, t: Array) -> Array:
        return np.clip(self.wear(t) / self.scatter, 1e-300, 1e300)

    def cdf(self, x: Array) -> Array:
        return np.where(x > 0, special.gammaincc(self._shape(x), self.distance / self.scatter), 0)

    def sf(self, x: Array) -> Array:
        return np.minimum(special.gammainc(self._shape(x), self.distance / self.scatter), 1)

    def pdf(self, x: Array) -> Array:
        shape = np.maximum(self._shape(x), 1e-12)
        return _passing(shape, self.distance / self.scatter)[0] * self.rates[0] / self.scatter

    def mean(self) -> Array:
        return _mean_passage(self.distance / self.scatter) * self.scatter / self.rates[0]

    def blur(self, t: Array) -> Array:
        return self._shape(t) ** -0.5

    def with_lead(self, alarm: Array, lead: Array) -> tuple[Array, Array]:
        top, margin, k = np.broadcast_arrays(
            self.distance / self.scatter, (self.distance - alarm) / self.scatter, self._shape(lead)
        )
        failing, total = np.empty(top.shape), np.empty(top.shape)
        settled = top - _furthest_gap(margin, k) > _SETTLED
        for rows, solve in ((settled, _lead_when_settled), (~settled, _lead_by_quadrature)):
            failing[rows], total[rows] = solve(top[rows], margin[rows], k[rows])
        return np.clip(failing, 0, 1), total * self.scatter / self.rates[0]


class PacedFormulas(PlainFormulas):
    """The passage of a unit whose pace is lognormal, with median 1."""

    integrates = True

    def __init__(self, xp: Namespace, parts: list[Passage], dispersion: Array) -> None:
        self.xp, self.unit, self.dispersion = xp, parts[0], np.maximum(dispersion, 1e-12)

    def _mixed(self, method: str, x: Array) -> Array:
        unit, x = self.unit, np.clip(x, 0, 1e300)
        # Panels that follow both the pace's distribution and the step in the integrand.
        middle = np.log(np.abs(unit.distance) / unit.wear(x))
        step = middle[..., None] + np.minimum(unit.blur(x), 1)[..., None] * _PANELS
        step = np.clip(step / self.dispersion[..., None], -9, 9)
        edges = np.sort(np.concatenate([step, np.broadcast_to(_PANELS, step.shape)], axis=-1))
        scores, weights = gauss_legendre(edges, 7)
        weights = weights * _normal_pdf(scores)
        values = getattr(unit.paced(np.exp(self.dispersion[..., None] * scores)), method)(
            x[..., None]
        )
        return (values * weights).sum(axis=-1) / weights.sum(axis=-1)

    def cdf(self, x: Array) -> Array:
        return np.minimum(self._mixed("cdf", x), 1)

    def sf(self, x: Array) -> Array:
        return np.minimum(self._mixed("sf", x), 1)

    def pdf(self, x: Array) -> Array:
        return self._mixed("pdf", x)

    def mean(self) -> Array:
        return self.unit.paced(np.exp(self.dispersion[..., None] * _SCORES)).mean() @ _SHARES

    def _at_score(self, wanted: Array) -> Array:
        """Return the time at which the distribution's normal score is `wanted`, by the secant method.

        The score is nearly linear in the log of the time.
        """

        def miss(log_time: Array) -> Array:
            time = np.exp(log_time)
            early = special.ndtri(self.cdf(time))
            late = -special.ndtri(self.sf(time)) if np.any(early > 4) else early
            return np.clip(np.where(early > 4, late, early), -40, 40) - wanted

        typical = self.unit.reaching(np.abs(self.unit.distance))
        slope = 1 / np.hypot(self.dispersion, np.minimum(self.unit.blur(typical), 1))
        point = np.log(typical) + np.clip(wanted, -40, 40) / slope
        error, low, high = miss(point), np.array(-750.0), np.array(700.0)
        for _ in range(80):
            low, high = np.where(error < 0, point, low), np.where(error < 0, high, point)
            open_ = (np.abs(error) > 1e-8) & (high - low > 1e-10) & np.isfinite(wanted)
            if not open_.any():
                break
            guess = point - error / slope
            guess = np.where(
                open_, np.where((low < guess) & (guess < high), guess, (low + high) / 2), point
            )
            after = miss(guess)
            slope, point, error = (after - error) / (guess - point), guess, after
        return np.where(np.isfinite(wanted), np.exp(point), np.exp(wanted))

    def ppf(self, p: Array) -> Array:
        return self._at_score(special.ndtri(p))

    def isf(self, p: Array) -> Array:
        return self._at_score(-special.ndtri(p))

    def with_lead(self, alarm: Array, lead: Array) -> Array:
        """Return the chance of failure and the mean time in service, along a new last axis."""
        sharpness = np.max(
            self.dispersion / self.unit.blur(np.maximum(lead, 1e-3 * self.unit.mean()))
        )
        scores = np.linspace(-6, 6, int(np.clip(9 * sharpness, 13, 200)))
        units = self.unit.paced(np.exp(self.dispersion[..., None] * scores))
        both = units.with_lead(np.asarray(alarm)[..., None], np.asarray(lead)[..., None])
        return np.stack(
            [
                each @ _normal_pdf(scores) / _normal_pdf(scores).sum()
                for each in np.broadcast_arrays(*both)
            ],
            -1,
        )

    def inspected(self, alarm: Array, interval: Array) -> Array:
        """Return the chance of failure, the mean time in service and the mean downtime.

        They lie along a new last axis. The wear is a gamma process that is read at each `interval`.
        """
        unit = self.unit
        step, top = unit.wear(interval) / unit.scatter, unit.distance / unit.scatter
        sharpness = np.max(self.dispersion * np.sqrt(np.maximum(step, np.minimum(top, 4))))
        scores = (
            np.linspace(-4.5, 4.5, int(np.clip(12 * sharpness, 11, 99)))
            if sharpness > 1e-6
            else np.zeros(1)
        )
        scales = unit.scatter[..., None] * np.exp(self.dispersion[..., None] * scores)
        count, failing, down = inspected.cycle(
            step[..., None], alarm[..., None] / scales, unit.distance[..., None] / scales
        )
        parts = (failing, count * interval[..., None], down * (interval / step)[..., None])
        return np.stack(
            [each @ _normal_pdf(scores) / _normal_pdf(scores).sum() for each in parts], -1
        )


class LogTimeFormulas(PlainFormulas):
    """A life that runs on the clock log(1 + t / onset)."""

    heavy = True

    def __init__(self, xp: Namespace, parts: list[PacedFormulas], onset: Array) -> None:
        self.xp, self.life, self.onset = xp, parts[0], onset

    def _clock(self, x: Array) -> Array:
        return np.log1p(np.clip(x / self.onset, 0, 1e300))

    def cdf(self, x: Array) -> Array:
        return self.life.cdf(self._clock(x))

    def sf(self, x: Array) -> Array:
        return self.life.sf(self._clock(x))

    def pdf(self, x: Array) -> Array:
        return self.life.pdf(self._clock(x)) / (self.onset + x)

    def ppf(self, p: Array) -> Array:
        return self.onset * np.expm1(self.life.ppf(p))

    def isf(self, p: Array) -> Array:
        return self.onset * np.expm1(self.life.isf(p))

    def mean(self) -> Array:
        """Return the mean, which is infinite with any dispersion, as slow units last exponentially longer."""
        unit = self.life.unit
        clock, spread = unit.distance / unit.rates[0], unit.scatter / unit.rates[0]
        return np.where(
            self.life.dispersion > 1e-12, np.inf, self.onset * np.expm1(clock + spread**2 / 2)
        )
