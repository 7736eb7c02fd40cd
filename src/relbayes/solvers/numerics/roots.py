"""Root finding for many monotone problems at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

_FAR = 1e300


def _rank(x: np.ndarray) -> np.ndarray:
    """Return each float's place among all floats."""
    magnitude = np.abs(x).view(np.int64)
    return np.where(x < 0, -magnitude, magnitude)


def _unrank(rank: np.ndarray) -> np.ndarray:
    return np.copysign(np.asarray(np.abs(rank)).view(np.float64), rank)


def first_true(
    reached: Callable[[np.ndarray], np.ndarray], lower: ArrayLike, upper: ArrayLike
) -> np.ndarray:
    """Return the smallest x in [lower, upper] where `reached(x)`, or `upper` where there is none.

    `reached` must be false and then true. Halving the count of floats between the ends, not their
    distance, finds the answer to the last bit in 64 steps, whatever its scale.
    """
    start, end = np.clip(lower, -_FAR, _FAR), np.clip(upper, -_FAR, _FAR)
    at_start, at_end = reached(np.asarray(start, float)), reached(np.asarray(end, float))
    shape = np.broadcast_shapes(np.shape(at_start), np.shape(at_end))
    low, high = (_rank(np.array(np.broadcast_to(x, shape), float, ndmin=1)) for x in (start, end))
    for _ in range(64):
        middle = (low >> 1) + (high >> 1) + (low & high & 1)
        hit = np.reshape(reached(_unrank(middle).reshape(shape)), low.shape)
        low, high = np.where(hit, low, middle), np.where(hit, middle, high)
    return np.where(at_start, lower, np.where(at_end, _unrank(high).reshape(shape), upper))


def highest(
    function: Callable[[np.ndarray], np.ndarray], points: Sequence[ArrayLike]
) -> np.ndarray:
    """Return where a function peaks: at the best of the points, refined between that point's neighbours."""
    grid = np.sort(np.broadcast_arrays(*(np.clip(x, -_FAR, _FAR) for x in points)), axis=0)
    heights = np.array([np.nan_to_num(function(x), nan=-np.inf) for x in grid])
    grid = np.stack([np.broadcast_to(x, heights.shape[1:]) for x in grid])
    best = np.take_along_axis(grid, heights.argmax(axis=0)[None], 0)[0]
    low = np.where(grid < best, grid, grid[0]).max(axis=0)
    high = np.where(grid > best, grid, grid[-1]).min(axis=0)
    for _ in range(90):
        left, right = low + 0.4 * (high - low), high - 0.4 * (high - low)
        rises = function(left) < function(right)
        low, high = np.where(rises, left, low), np.where(rises, high, right)
    return np.where(function(high) > heights.max(axis=0), high, best)
