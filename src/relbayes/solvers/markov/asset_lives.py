"""The likelihood of one class of assets that have Weibull lives, with each asset's own factor summed out.

An asset's records depend only on the class's shape and on the asset's own scale. So each asset's likelihood
is tabulated over those two. Summing out its factor is then a convolution along the scale, and a class's
likelihood is one small table for each kind of *spread* that the factors may have. A sampler only
interpolates.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from relbayes.solvers.markov import weibull_renewals as renewals
from relbayes.solvers.numerics.special import log_sum
from relbayes.solvers.runtime.threads import in_parallel

LEAST_SHAPE, MOST_SHAPE, MOST_LEVEL = 0.35, 8.0, 4.2
# A spread is the standard deviation of the ordinary assets' log factors, and the share of outliers beside
# them.
_SIGMAS = {0.0: 0.25, 0.12: 0.25, 0.25: 0.25, 0.45: 0.15, 0.8: 0.1}
_SHARES = {0.002: 0.35, 0.02: 0.45, 0.08: 0.2}
SIGMAS, SHARES = np.array([*itertools.product(_SIGMAS, _SHARES)]).T
SPREAD_PRIOR = np.outer([*_SIGMAS.values()], [*_SHARES.values()]).ravel()
_OUTLIER_MEDIAN, _OUTLIER_SIGMA, _WIDEST = 4.0, 0.45, 2.7
LOG_FACTORS = np.linspace(-3, 3, 121)
"""The points at which the distribution of an asset's factor is given."""


@dataclass(frozen=True)
class Histories:
    """The records of a class, as spells from one event to the next. Each asset's last spell has no failure.

    `entry` is the age at which a spell begins. Where failures renew, an entry above 0 is the time since
    installation of an asset whose log begins late. `runs` are the entry and the length of each stretch
    between overhauls, and `pace` is the time that each asset will run in one unit of calendar time. An
    asset's factor multiplies its long-run rate: it speeds up the asset's clock if failures renew, and
    otherwise multiplies its hazard. `known` is each asset's known factor on the hazard.
    """

    renews: bool
    asset: np.ndarray
    entry: np.ndarray
    length: np.ndarray
    failed: np.ndarray
    runs: tuple[np.ndarray, np.ndarray]
    pace: np.ndarray
    known: np.ndarray

    def exposures(self, shape: float, period: float) -> tuple[np.ndarray, np.ndarray]:
        """Return each asset's exposure so far and in a further period. Its failures are in proportion."""
        power = 1 if self.renews else shape
        end = self.entry + self.length
        past = self.length if self.renews else end**power - self.entry**power
        future = (end[self.last] + period * self.pace) ** power - end[self.last] ** power
        return self.known * np.bincount(self.asset, past), self.known * future

    @property
    def late(self) -> np.ndarray:
        return (self.entry > 0) & self.renews

    @property
    def last(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.asset, append=-1))


def _cubic(places: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the four nodes around each place in a table, and their weights."""
    if size == 1:
        return np.zeros((places.size, 1), int), np.ones((places.size, 1))
    first = np.clip(np.floor(places).astype(int) - 1, 0, size - 4)
    a, b, c, d = (places - first - node for node in range(4))
    weights = np.stack([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6], axis=1)
    return first[:, None] + np.arange(4), weights


@dataclass(frozen=True)
class Lattice:
    """The grid of shapes and levels of a class's tables.

    At the level 0, the class expects as many failures as it had.
    """

    log_shapes: np.ndarray
    levels: np.ndarray
    centres: np.ndarray
    """Minus the log of the Weibull scale that each shape has where the level is 0."""

    def _places(self, shape: np.ndarray, level: np.ndarray) -> list[np.ndarray]:
        axes = ((np.log(shape), self.log_shapes), (level, self.levels))
        return [
            np.interp(np.nan_to_num(values), axis, np.arange(axis.size)) for values, axis in axes
        ]

    def look_up(
        self,
        table: np.ndarray,
        shape: np.ndarray,
        level: np.ndarray,
        spreads: np.ndarray | None = None,
    ) -> np.ndarray:
        """Interpolate a table by shape and level. Each point gets all spreads, or its own of `spreads`."""
        (rows, down), (columns, across) = map(_cubic, self._places(shape, level), table.shape)
        weights = (down[:, :, None] * across[:, None, :]).reshape(len(rows), 1, -1)
        nodes = (rows[:, :, None] * table.shape[1] + columns[:, None, :]).reshape(len(rows), -1)
        flat = table.reshape(-1, *table.shape[2:])
        return (weights @ (flat[nodes] if spreads is None else flat[nodes, spreads[:, None]]))[:, 0]

    def scale(self, shape: np.ndarray, level: np.ndarray) -> np.ndarray:
        rows, weights = _cubic(self._places(shape, level)[0], self.log_shapes.size)
        return np.exp(-(self.centres[rows] * weights).sum(axis=1) - level * _stretch(shape))

    def nearby(self, shape: np.ndarray, level: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Share out each point's weights, by spread, among the nodes around it."""
        table = np.zeros((self.log_shapes.size + 1, self.levels.size + 1, weights.shape[1]))
        (rows, down), (columns, across) = (
            np.divmod(each, 1) for each in self._places(shape, level)
        )
        for row, column in itertools.product((0, 1), repeat=2):
            share = (down if row else 1 - down) * (across if column else 1 - across)
            np.add.at(
                table,
                (rows.astype(int) + row, columns.astype(int) + column),
                share[:, None] * weights,
            )
        return table[:-1, :-1]


def _stretch(shape: np.ndarray | float) -> np.ndarray:
    """Return the change in the log of the scale for each unit of the level, which is nearly a log hazard."""
    return np.hypot(1 / shape, 1 / 3)


def _centres(histories: Histories, shapes: np.ndarray) -> np.ndarray:
    """Return minus the log scale, by shape, at which about as many failures are expected as were seen."""
    failures, (entry, length) = max(histories.failed.sum(), 0.5), histories.runs
    shape, centres = shapes[:, None], np.full(shapes.size, np.log(failures / length.sum()))
    for _ in range(10):
        start, span = (np.exp(centres)[:, None] * each for each in (entry, length))
        if histories.renews:
            # Long after installation, the rate is that of the long run.
            start = np.minimum(start, 50)
            expected = renewals.failures_from_new(shape, start + span) - renewals.failures_from_new(
                shape, start
            )
        else:
            expected = (start + span) ** shape - start**shape
        centres += np.log(failures / expected.sum(axis=1)) / (
            np.maximum(shapes, 1) if histories.renews else shapes
        )
    return centres


class ClassTables:
    """The likelihood and forecast tables of one class. Unless it `wears`, its shape is 1.

    Attributes:
        log_likelihood: The log likelihood by shape, level and spread, up to a constant.
    """

    def __init__(self, histories: Histories, wears: bool) -> None:
        self.histories = histories
        failures = np.bincount(histories.asset, histories.failed)
        # Many failures make a likelihood narrow, and so need finer steps.
        count = math.ceil(13 * max(failures.sum() / 300, 1) ** 0.25) + 1
        log_shapes = (
            np.linspace(np.log(LEAST_SHAPE), np.log(MOST_SHAPE), count) if wears else np.zeros(1)
        )
        steps = math.ceil(14 * max(math.sqrt(failures.max()) / 4, 1))
        levels = np.linspace(-MOST_LEVEL, MOST_LEVEL, 2 * steps + 1)
        self.lattice = Lattice(log_shapes, levels, _centres(histories, np.exp(log_shapes)))
        self._rows = [_OfShape(histories, self.lattice, row) for row in range(log_shapes.size)]
        self.log_likelihood = np.array([row.log_likelihood for row in self._rows])
        self.log_likelihood -= self.log_likelihood.max()
        self._to_come: dict[float, np.ndarray] = {}

    def log_evidence(self, log_prior: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> np.ndarray:
        """Return the log probability of the records by spread, under a prior on log shape and level."""
        finer, axes = [], []
        for axis in (self.lattice.log_shapes, self.lattice.levels):
            places = np.linspace(0, axis.size - 1, 4 * (axis.size - 1) + 1)
            nodes, weights = _cubic(places, axis.size)
            finer.append(np.zeros((places.size, axis.size)))
            np.put_along_axis(finer[-1], nodes, weights, axis=1)
            axes.append(finer[-1] @ axis)
        logs = finer[0] @ self.log_likelihood.transpose(2, 0, 1) @ finer[1].T
        return log_sum((logs + log_prior(axes[0][:, None], axes[1])).reshape(len(logs), -1).T)

    def factors(self, weights: np.ndarray) -> np.ndarray:
        """Return each asset's distribution function at `LOG_FACTORS`, given the posterior on the lattice."""
        used = [(row, own) for row, own in zip(self._rows, weights, strict=True) if own.any()]
        return sum(row.factors(own) for row, own in used) / weights.sum()

    def to_come(self, period: float) -> np.ndarray:
        """Return the table of the failures to come: their log mean, and their variance over the mean."""
        if period not in self._to_come:
            self._to_come[period] = np.array(
                in_parallel(lambda row: row.to_come(period), self._rows)
            )
        return self._to_come[period]


class _OfShape:
    """One shape's part of the tables."""

    def __init__(self, histories: Histories, lattice: Lattice, row: int) -> None:
        self._histories, self._shape = histories, np.exp(lattice.log_shapes[row])
        self._size = lattice.levels.size
        self._step = float(_stretch(self._shape)) * (lattice.levels[1] - lattice.levels[0])
        self._width = self._step if histories.renews else self._step * self._shape
        """The width of a step, in the log of an asset's factor."""
        reach = math.ceil(_WIDEST / self._width)
        self._edges = self._width * (np.arange(2 * reach + 2) - reach - 0.5)
        places = np.arange(self._size + 2 * reach) - reach - self._size // 2
        self._speeds = np.exp(lattice.centres[row] + self._step * places)
        """The reciprocal of each scale that an asset may have."""
        logs = self._own_log_likelihood()
        top = logs.max(axis=1, keepdims=True)
        self._likelihood = np.exp(np.maximum(logs - top, -600))
        total = sum(np.log(mixed).sum(axis=0) for _, mixed in self._mixed(self._likelihood))
        self.log_likelihood = total + top.sum()

    @np.errstate(over="ignore")
    def _own_log_likelihood(self) -> np.ndarray:
        """Return the log likelihood by asset and scale."""
        own, shape, speeds = self._histories, self._shape, self._speeds
        late, size = own.late, own.pace.size
        unit = speeds[speeds.size // 2]
        start, end = unit * own.entry, unit * (own.entry + own.length)
        seen = own.failed & ~late
        failures, accrued, ages = (
            np.bincount(own.asset[rows], values[rows], size)[:, None]
            for rows, values in (
                (seen, np.ones(end.size)),
                (~late, end**shape - start**shape),
                (seen, np.log(end)),
            )
        )
        ratios = (speeds / unit) ** shape
        logs = (
            failures * np.log(shape * unit * ratios)
            + (shape - 1) * ages
            - own.known[:, None] * accrued * ratios
        )
        for rows, term in ((late, _log_survival), (late & own.failed, _log_hazard)):
            if rows.any():
                logs[own.asset[rows]] += term(
                    shape, own.entry[rows, None], own.length[rows, None], speeds
                )
        return logs

    def _kernels(self) -> np.ndarray:
        """Return the probability of each step in the factor, under each spread."""
        ordinary = special.ndtr(self._edges / np.maximum(SIGMAS, 1e-9)[:, None])
        outlying = special.ndtr((self._edges - np.log(_OUTLIER_MEDIAN)) / _OUTLIER_SIGMA)
        kernels = np.diff((1 - SHARES[:, None]) * ordinary + SHARES[:, None] * outlying)
        return kernels / kernels.sum(axis=1, keepdims=True)

    def _windows(self, values: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield some assets at a time, with their values by level and factor."""
        width = self._edges.size - 1
        stride = max(2**19 // (self._size * width), 1)
        for start in range(0, len(values), stride):
            rows = slice(start, start + stride)
            yield rows, np.lib.stride_tricks.sliding_window_view(values[rows], width, axis=1).copy()

    def _mixed(self, values: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield some assets at a time, with the mean of their values over the factor, by level and spread."""
        kernels = self._kernels().T
        for rows, windows in self._windows(values):
            yield (
                rows,
                (windows.reshape(-1, len(kernels)) @ kernels).reshape(*windows.shape[:2], -1),
            )

    def factors(self, weights: np.ndarray) -> np.ndarray:
        kernels, parts = self._kernels(), []
        for _, windows in self._windows(self._likelihood):
            parts.append((windows * (weights / (windows @ kernels.T) @ kernels)).sum(axis=1))
        below = np.clip((LOG_FACTORS - self._edges[:-1, None]) / self._width, 0, 1)
        return np.vstack(parts) @ below

    def to_come(self, period: float) -> np.ndarray:
        first, second = self._own_moments(period)
        totals = np.zeros((2, self._size, SIGMAS.size))
        mixed = (self._mixed(self._likelihood * each) for each in (1.0, first, second))
        for (_, whole), (_, mean), (_, square) in zip(*mixed, strict=True):
            totals[0] += (mean / whole).sum(axis=0)
            totals[1] += (square / whole - (mean / whole) ** 2).sum(axis=0)
        mean = np.maximum(totals[0], 1e-200)
        return np.stack([np.log(mean), totals[1] / mean], axis=-1)

    @np.errstate(all="ignore")
    def _own_moments(self, period: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean and the mean square of each asset's failures to come, by scale."""
        own, shape, last = self._histories, self._shape, self._histories.last
        entry, length = (each[last, None] * self._speeds for each in (own.entry, own.length))
        span, late = period * own.pace[:, None] * self._speeds, own.late[last]

        def accrued(further: np.ndarray) -> np.ndarray:
            found = (entry + length + further) ** shape
            found[late] = renewals.cumulative_hazard(shape, entry[late], (length + further)[late])
            return found

        start, before = np.zeros_like(span), accrued(np.zeros_like(span))
        if not own.renews:
            mean = np.minimum(own.known[:, None] * (accrued(span) - before), 1e9)
            return mean, mean + mean**2
        lasting, first, second = np.ones_like(span), np.zeros_like(span), np.zeros_like(span)
        # The first failure comes within one of a few steps, and ordinary renewals follow it.
        for end in (0.3 * np.minimum(span, 2), 0.65 * np.minimum(span, 2), span):
            now = accrued(end)
            hazard = np.nan_to_num(now - before).clip(0, 600)
            when = np.where(hazard > 1e-4, 1 / hazard - 1 / np.expm1(hazard), 0.5)
            left = span - start - when * (end - start)
            more = renewals.failures_from_new(shape, left)
            chance = -lasting * np.expm1(-hazard)
            first += chance * (1 + more)
            second += chance * ((1 + more) ** 2 + more * renewals.dispersion_from_new(shape, left))
            lasting, start, before = lasting - chance, end, now
        return first, second


def _log_survival(
    shape: np.ndarray, entry: np.ndarray, length: np.ndarray, speeds: np.ndarray
) -> np.ndarray:
    return -renewals.cumulative_hazard(shape, entry * speeds, length * speeds)


def _log_hazard(
    shape: np.ndarray, entry: np.ndarray, length: np.ndarray, speeds: np.ndarray
) -> np.ndarray:
    return renewals.log_hazard(shape, entry * speeds, length * speeds) + np.log(speeds)
