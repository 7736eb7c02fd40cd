"""Draws and quantiles from a one-dimensional density that is known up to a constant."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from relbayes.solvers.numerics.special import log_sum

_TOLERANCE = 1e-9
_MOST_POINTS = 200_000


@dataclass(frozen=True)
class DensityTable:
    """A density whose log is linear between points, so that it integrates and inverts exactly."""

    points: np.ndarray
    log_density: np.ndarray
    """The log density at the points, normalised together with any mass on the two end points."""
    masses: np.ndarray
    """The probabilities of the first point, of each panel, and of the last point."""
    log_total: float
    """The log of the integral of the function as it was given."""

    def cdf(self, x: np.ndarray) -> np.ndarray:
        inside = np.clip(x, self.points[0], self.points[-1])
        panel = np.minimum(np.searchsorted(self.points, inside, "right"), self.points.size - 1) - 1
        start, width = self.points[panel], np.diff(self.points)[panel]
        share = _share(self._rises()[panel], (inside - start) / width)
        below = np.cumsum(self.masses)[panel] + share * self.masses[panel + 1]
        return np.where(x < self.points[0], 0.0, np.where(x > self.points[-1], 1.0, below))

    def quantile(self, p: np.ndarray) -> np.ndarray:
        edges = np.cumsum(self.masses)
        panel = np.clip(np.searchsorted(edges, p) - 1, 0, self.points.size - 2)
        with np.errstate(all="ignore"):
            share = np.clip(np.nan_to_num((p - edges[panel]) / self.masses[panel + 1]), 0, 1)
            rise = self._rises()[panel]
            fraction = np.where(rise == 0, share, np.log1p(share * np.expm1(rise)) / rise)
        return self.points[panel] + np.clip(fraction, 0, 1) * np.diff(self.points)[panel]

    def mirrored(self) -> DensityTable:
        """Return the table of -x, whose lower tail gives this table's upper tail with all its digits."""
        return DensityTable(
            -self.points[::-1], self.log_density[::-1], self.masses[::-1], self.log_total
        )

    def _rises(self) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return np.clip(np.nan_to_num(np.diff(self.log_density)), -700, 700)


def _share(rise: np.ndarray, fraction: np.ndarray) -> np.ndarray:
    return fraction * special.exprel(rise * fraction) / special.exprel(rise)


def tabulate(
    log_density: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    log_end_masses: tuple[float, float] = (-np.inf, -np.inf),
) -> DensityTable | None:
    """Return a density's table, refined from the points `start` until no panel's mass is in doubt.

    Return None if there is no mass. `log_end_masses` is what lies beyond the outermost points, on the scale
    of the density.
    """
    points = np.unique(start)
    values = log_density(points)
    bend = np.full(points.size - 1, np.inf)
    for _ in range(200):
        if not np.isfinite(values).any():
            return None
        width = np.diff(points)
        top = max(values.max(), *log_end_masses)
        heights = np.exp(values - top)
        bounds = np.maximum(heights[:-1], heights[1:]) * width
        total = bounds.sum() + np.exp(np.subtract(log_end_masses, top)).sum()
        doubt = bounds * np.minimum(bend, 1)
        # A narrow peak can hide beside any local maximum, however low that looks from here.
        padded = np.concatenate([[-np.inf], values, [-np.inf]])
        peak = (values > padded[:-2]) & (values >= padded[2:])
        hidden = (peak[:-1] | peak[1:]) & (bend > 0.1)
        split = np.flatnonzero((doubt > _TOLERANCE * total) | hidden)
        split = split[width[split] > 1e-13 * np.maximum(np.abs(points[split + 1]), 1e-290)]
        if not split.size or points.size > _MOST_POINTS:
            break
        middle = points[split] + width[split] / 2
        found = log_density(middle)
        with np.errstate(invalid="ignore"):
            miss = np.abs(found - (values[split] + values[split + 1]) / 2)
        # Halving a panel quarters the miss of a smooth function.
        bend[split] = np.where(np.isfinite(miss), miss / 4, np.inf)
        copies = np.ones(points.size, int)
        copies[split] = 2
        bend, new = bend.repeat(copies[:-1]), split + np.arange(1, split.size + 1)
        points, values = points.repeat(copies), values.repeat(copies)
        points[new], values[new] = middle, found
    panels = _log_masses(np.diff(points), values)
    log_masses = np.concatenate([[log_end_masses[0]], panels, [log_end_masses[1]]])
    log_total = float(log_sum(log_masses))
    if not np.isfinite(log_total):
        return None
    return DensityTable(points, values - log_total, np.exp(log_masses - log_total), log_total)


def _log_masses(width: np.ndarray, values: np.ndarray) -> np.ndarray:
    high, low = np.maximum(values[:-1], values[1:]), np.minimum(values[:-1], values[1:])
    with np.errstate(all="ignore"):
        masses = high + np.log(width * special.exprel(low - high))
    return np.where(np.isfinite(low), masses, -np.inf)
