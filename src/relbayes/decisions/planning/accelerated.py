"""Planning an accelerated life test by the precision that it is expected to give."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import special

from relbayes.components.stress import Stress
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.scaled import in_unit
from relbayes.core.families.exponential import Exponential
from relbayes.core.families.lognormal import Z95, LogNormal
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.domains import DURATION, PERCENT
from relbayes.core.graph.inputs import as_number, as_whole
from relbayes.core.graph.meaning import FAILURES, Direction, Meaning
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Alias, Apply, Constant, Quantity, operate
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.errors import InputError

Plan = Mapping[float, int]


class AcceleratedTest(Node):
    """A life test at raised levels of one stress, which runs for a fixed time.

    A plan is a dict from level to the number of units there. Its precision is the large-sample one of
    maximum likelihood (Meeker and Escobar 1998, chapter 20), so it needs several failures at two levels.
    The planning values may be parameters: `rb.optimize` then takes the plan that is best on average.

    Args:
        life: The life that you expect at the level of use: a Weibull, a lognormal or an exponential.
        stress: The relationship, with the coefficient that you expect.
        use: The level of use.
        duration: The time at which the test ends.
        percent: The B-life at the level of use that is to be estimated.

    Example:
        >>> heat = rb.Arrhenius(activation_energy=0.7, unit="celsius")
        >>> test = rb.AcceleratedTest(rb.Weibull(shape=2, scale=2e5), stress=heat, use=50, duration=4000)
        >>> rb.optimize(rb.fit(test), test.log_error, choices=test.plans(units=60, highest=125)).best
        {98.8: 42, 125.0: 18}
    """

    def __init__(
        self,
        life: Distribution,
        *,
        stress: Stress,
        use: float,
        duration: Fixed,
        percent: float = 10,
    ) -> None:
        if type(life) not in (Weibull, LogNormal, Exponential):
            raise InputError(
                f"AcceleratedTest: life must be a rb.Weibull, rb.LogNormal or rb.Exponential, not {life!r}."
            )
        if not isinstance(stress, Stress):
            raise InputError(
                "AcceleratedTest: stress must be one such as rb.InversePower(exponent=3)."
            )
        self._stress = stress
        self._use = stress.level(use, "AcceleratedTest: use")
        self.time_unit = unit_of(life=life, duration=duration)
        self._life = in_unit(life, self.time_unit, "AcceleratedTest: life")
        self._duration = as_number(duration, "AcceleratedTest: duration", DURATION, self.time_unit)
        self._failed = as_number(percent, "AcceleratedTest: percent", PERCENT) / 100
        self._shift = stress.stated_shift("AcceleratedTest", self._use, self._use + 1)
        self.key = digest("accelerated test", life, self._shift, self._duration, self._failed)

    @property
    def links(self) -> Iterable[Node]:
        return (self._life, self._shift)

    def _levels(self, plan: Plan) -> dict[float, int]:
        if not isinstance(plan, Mapping):
            raise InputError("A plan is a dict from level to units, such as {90: 40, 125: 20}.")
        return {
            self._stress.level(level, "A plan's level"): as_whole(units, "A plan's units", 1)
            for level, units in plan.items()
        }

    def _equivalent_time(self, level: float) -> Quantity:
        """Return the time in use that is equivalent to the whole test at a level."""
        shift = self._stress.stated_shift("AcceleratedTest", self._use, level)
        return self._duration * operate("exp", -shift)

    def expected_failures(self, plan: Plan) -> Quantity[float]:
        """Return the mean number of failures in the test. For one level, give a plan of that level alone."""
        each = (
            n * self._life.unreliability(self._equivalent_time(x))
            for x, n in self._levels(plan).items()
        )
        return Alias(sum(each, Constant(0)), label="expected_failures", meaning=FAILURES)

    def log_error(self, plan: Plan) -> Quantity[float]:
        """Return the standard error of the natural logarithm of the estimated B-life.

        This is the figure to give to `rb.optimize`.

        Raises:
            InputError: The plan has fewer than two levels.
        """
        levels, given = self._levels(plan), self._life.inner_parameters
        if len(levels) < 2:
            raise InputError(
                "A plan needs two levels or more, or the stress's effect cannot be learned."
            )
        normal = type(self._life) is LogNormal
        scatter = given["sigma"] if normal else 1 / given.get("shape", Constant(1))
        centre = given["mu"] if normal else operate("log", self._life.quantile(-math.expm1(-1)))
        ends = [
            (operate("log", self._equivalent_time(level)) - centre) / scatter for level in levels
        ]
        away = np.array([self._stress.distance(self._use, level) for level in levels])
        point = special.ndtri(self._failed) if normal else math.log(-math.log1p(-self._failed))
        free = type(self._life) is not Exponential
        design = (normal, free, float(point), (*away / np.abs(away).max(),), (*levels.values(),))
        error = Apply(f"test error:{digest(design)}", partial(_error, *design), ends, label="")
        return Alias(
            scatter * error,
            label="log_error",
            linked=[self],
            meaning=Meaning("ratio", Direction.LESS),
        )

    def error_factor(self, plan: Plan) -> Quantity[float]:
        """Return the expected factor between the B-life's estimate and each end of its 90% interval."""
        return Alias(operate("exp", Z95 * self.log_error(plan)), label="error_factor")

    def plans(self, *, units: int, highest: float, middle: int = 0) -> list[dict[float, int]]:
        """Return plans to choose from: the highest level and a lower one, with the units split in many ways.

        Args:
            units: The total number of units.
            highest: The highest level at which units still fail as they do in use.
            middle: Units to keep for a level halfway between. Without them, no test can show that the
                relationship is wrong.

        Returns:
            A list of dicts from level to number of units, for `choices=` in `rb.optimize`.

        Raises:
            InputError: The life at `highest` is no shorter than at the level of use.
        """
        top = self._stress.level(highest, "plans: highest")
        left = as_whole(units, "plans: units", 2) - as_whole(middle, "plans: middle", 0)
        if left < 2 or top == self._use:
            raise InputError(
                "plans needs a level other than that of use, and two units beside the middle."
            )
        if self._stress.stated_shift("AcceleratedTest", self._use, top).bounds[0] >= 0:
            raise InputError(
                f"plans: at {top:g} the life is no shorter than at the level of use, {self._use:g}. Give the "
                "harshest level as highest, and check the sign of the coefficient."
            )
        splits = np.unique(np.clip(np.rint(left * np.linspace(0.05, 0.95, 19)), 1, left - 1))
        digits = 2 - math.floor(math.log10(abs(top - self._use)))
        return [
            {
                round(low, digits): int(n),
                **({round((low + top) / 2, digits): middle} if middle else {}),
                top: left - int(n),
            }
            for low in np.linspace(self._use, top, 41)[:-2].tolist()
            for n in splits
        ]

    def __repr__(self) -> str:
        return f"AcceleratedTest({self._life!r}, {self._stress!r}, duration={self._duration:g})"


@cache
def _information(normal: bool) -> Any:
    """Return a spline of one unit's Fisher information on location and scale, by its censoring point.

    The information is divided by the unit's probability of failing.
    """
    from scipy import integrate, interpolate

    z = np.linspace(-12, 9, 8001) if normal else np.linspace(-60, 4, 8001)
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) if normal else np.exp(z - np.exp(z))
    slope = density / special.ndtr(-z) - z if normal else np.ones(z.size)
    terms = np.array([np.ones(z.size), slope**2, slope * (1 + z * slope), (1 + z * slope) ** 2])
    failed, *sums = integrate.cumulative_simpson(terms * density, x=z)[:, 999:]
    return interpolate.CubicSpline(z[1000:], np.array(sums) / failed, axis=1)


def _error(
    normal: bool,
    free: bool,
    point: float,
    away: tuple[float, ...],
    units: tuple[int, ...],
    xp: Namespace,
    *ends: Array,
) -> Array:
    """Return the large-sample standard error of the log B-life, in units of the log life's scale."""
    table, total = _information(normal), np.zeros((*np.broadcast(*ends).shape, 3, 3))
    for x, n, end in zip(away, units, np.broadcast_arrays(*ends), strict=True):
        z = np.clip(end, table.x[0], table.x[-1])
        a, b, c = n * table(z) * (special.ndtr(z) if normal else -np.expm1(-np.exp(z)))
        rows = [[a, a * x, b], [a * x, a * x * x, b * x], [b, b * x, c]]
        total += np.moveaxis(np.array(rows), (0, 1), (-2, -1))
    size = 3 if free else 2
    # A level with next to no failures makes the matrix singular, and the error all but infinite.
    values, vectors = np.linalg.eigh(total[..., :size, :size])
    parts = np.array([1, 0, point])[:size] @ vectors
    return np.sqrt((parts**2 / np.maximum(values, 1e-15 * values[..., -1:])).sum(axis=-1))
