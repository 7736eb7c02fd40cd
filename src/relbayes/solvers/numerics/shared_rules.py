"""Integrals for many draws by one short rule, which is fitted to a few of them.

The curves of different draws lie close to a space of few dimensions, so a few well-chosen times fix each
integral (empirical quadrature; Yano and Patera, 2019). Those times are found from pilot draws on a full grid.
Every draw is then integrated by two such rules, and one on which they differ is left to the adaptive method.

A function takes `rows`, and one row of points that they all share.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relbayes.solvers.numerics.quadrature import Integrand, resolving_grid
from relbayes.solvers.runtime.threads import in_parallel

FEWEST_DRAWS = 400
# The gap between the two rules, as for the adaptive ones. The longer rule is some digits better.
_TOLERANCE = 1e-7
_FIRST_PILOTS, _MOST_PILOTS = 24, 384
_BATCH = 1250


class _Rule(NamedTuple):
    points: np.ndarray
    weights: np.ndarray
    """The weights: a column for the rule, and one for the shorter rule that checks it."""


def pilot_order(values: Sequence[np.ndarray], count: int) -> np.ndarray:
    """Return all rows in the order of their use as pilots.

    At the start, rows in which some value is at its extreme alternate with random ones.
    """
    reach: dict[int, float] = {}
    for each in (each for each in values if each.ndim):
        usual = abs(float(each[:: max(count // 50, 1)].mean())) + 1e-300
        for row in (int(each.argmax()), int(each.argmin())):
            reach[row] = max(reach.get(row, 0), abs(np.log((abs(each[row]) + 1e-300) / usual)))
    extreme = sorted(reach, key=reach.__getitem__, reverse=True)[: count // 2]
    others = np.random.default_rng(0).permutation(np.setdiff1d(np.arange(count), extreme))
    return np.insert(others, np.arange(len(extreme)), extreme)


def _fitted(values: np.ndarray, points: np.ndarray, weights: np.ndarray) -> _Rule | None:
    """Return a rule for the rows of `values`, if one from two thirds of them also suits the other third."""
    from scipy.linalg import qr

    totals = values @ weights
    if not (np.isfinite(totals) & (totals > 1e-280)).all():
        return None
    curves, unseen = values / totals[:, None], np.arange(len(values)) % 3 == 2
    order = qr(curves[~unseen] * np.sqrt(weights), mode="r", pivoting=True, check_finite=False)[1]

    def solved(rows: np.ndarray, size: int) -> np.ndarray:
        return np.linalg.lstsq(rows[:, order[:size]], np.ones(len(rows)), rcond=1e-14)[0]

    size = 1
    while size <= min(len(values) * 0.6, points.size / 2):
        longer = size + max(size // 4, 3)
        if (
            np.abs(curves[:, order[:size]] @ solved(curves[~unseen], size) - 1).max()
            < _TOLERANCE / 3
        ):
            shorter = np.pad(solved(curves, size), (0, longer - size))
            return _Rule(points[order[:longer]], np.column_stack([solved(curves, longer), shorter]))
        size += max(size // 6, 1)
    return None


def _rule(function: Integrand, order: np.ndarray, edges: np.ndarray) -> _Rule | None:
    found = resolving_grid(function, order[:_FIRST_PILOTS], edges)
    if found is None:
        return None
    points, weights, values = found
    while (rule := _fitted(values, points, weights)) is None:
        more = order[len(values) : 2 * len(values)]
        if 2 * len(values) > min(_MOST_PILOTS, order.size / 4, 2**23 / points.size):
            return None
        added = in_parallel(lambda rows: function(rows, points[None]), np.array_split(more, 2))
        values = np.concatenate([values, *added])
    return rule


def integrate_alike(function: Integrand, order: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return each draw's integral between the same `edges`, or NaN where the shared rule does not suit it."""
    total = np.full(order.size, np.nan)
    if (rule := _rule(function, order, edges)) is None:
        return total

    def batch(rows: np.ndarray) -> None:
        with np.errstate(all="ignore"):
            fine, coarse = (function(rows, rule.points[None]) @ rule.weights).T
            total[rows] = np.where(np.abs(fine - coarse) < _TOLERANCE * fine, fine, np.nan)

    in_parallel(batch, np.array_split(np.arange(order.size), -(-order.size // _BATCH)))
    return total


def integrate_survival_alike(survival: Integrand, order: np.ndarray) -> np.ndarray:
    """Return each draw's integral from 0 to infinity, or NaN where the shared rule does not suit it.

    The function must never rise, and must fall to 0.
    """
    times = np.geomspace(1e-300, 1e300, 301)
    seen = survival(order[:_FIRST_PILOTS], times[None])
    falling = np.flatnonzero((seen < 0.99 * seen[:, :1]).any(axis=0))
    end = np.count_nonzero(~(seen <= 0).all(axis=0))
    if end > times.size - 3 or not falling.size or end - falling[0] > 10:
        return np.full(order.size, np.nan)
    first, last = times[max(int(falling[0]) - 1, 0)], times[end + 1]
    edges = np.append(0, np.geomspace(first, last, round(np.log10(last / first)) + 1))
    ended = survival(np.arange(order.size), np.array([[last]]))[:, 0] <= 0
    return np.where(ended, integrate_alike(survival, order, edges), np.nan)
