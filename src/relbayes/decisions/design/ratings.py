"""Products of uncertain ratings. A table has a row for each failure mode, and the chance of each rating."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.model.parameter import Parameter

# A block of this many numbers stays in the processor's cache.
_BLOCK = 250_000


class Rank(Parameter):
    """The position of each mode's rating within its distribution, from 0 to 1."""

    auxiliary = True


def rating_at(table: np.ndarray, xp: Namespace, level: Array) -> Array:
    """Return each mode's rating at a level of its distribution."""
    return 1.0 + sum(level >= below for below in table.cumsum(axis=1).T[:-1])


def products(tables: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return the values that the product of the ratings may have, and each mode's chance of each."""
    levels, chances = np.ones(1), np.ones((len(tables[0]), 1))
    for table in tables:
        levels, places = np.unique(
            np.outer(np.arange(1, table.shape[1] + 1), levels), return_inverse=True
        )
        found = np.zeros((len(table), levels.size))
        for own, columns in zip(table.T, places.reshape(table.shape[1], -1), strict=True):
            found[:, columns] += own[:, None] * chances
        chances = found
    return levels, chances


def _drawn(tables: Sequence[np.ndarray], rows: slice, levels: np.ndarray) -> np.ndarray:
    """Return the product of the ratings, by mode and draw, for the modes in `rows`."""
    product = np.ones(levels.shape[1:], np.int32)
    for table, level in zip(tables, levels, strict=True):
        steps = table[rows].cumsum(axis=1)[:, :-1].astype(np.float32)
        rating = np.broadcast_to(
            1 + (steps <= 0).sum(axis=1, dtype=np.int8)[:, None], level.shape
        ).copy()
        # Only the few steps within a mode's range need comparing.
        inner = np.sort(np.where((steps > 0) & (steps < 1), steps, 2), axis=1)
        for step in inner.T[(inner < 1).any(axis=0)]:
            rating += level >= step[:, None]
        product *= rating
    return product


def among_worst(
    before: Sequence[np.ndarray],
    after: Sequence[np.ndarray] | None,
    worst: int,
    rng: np.random.Generator,
    count: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each mode's probability of being among the worst, and that its product is lower `after`.

    Modes that tie for the last places share them. Modes are drawn a few at a time, and only the draws that
    may still be among the worst are kept.
    """
    modes, stride = len(before[0]), max(_BLOCK // count, 1)
    worst, fell = min(worst, modes), np.zeros(modes)
    highest, kept = np.zeros((worst, count), np.int32), []
    for start in range(0, modes, stride):
        rows = slice(start, min(start + stride, modes))
        levels = rng.random((len(before), rows.stop - start, count), np.float32)
        values = _drawn(before, rows, levels)
        if after is not None:
            fell[rows] = (_drawn(after, rows, levels) < values).mean(axis=1)
        rising = np.flatnonzero(values.max(axis=0) > highest[0])
        highest[:, rising] = np.sort(np.vstack([highest[:, rising], values[:, rising]]), axis=0)[
            -worst:
        ]
        mode, draw = np.nonzero(values >= highest[0])
        kept.append(np.array([mode + start, draw, values[mode, draw]], np.int32))
    last, places = highest[0], (highest == highest[0]).sum(axis=0)
    ties = sum(np.bincount(draw, value == last[draw], count) for _, draw, value in kept)
    among = np.zeros(modes)
    for mode, draw, value in kept:
        shares = np.where(value == last[draw], (places / ties)[draw], value > last[draw])
        among += np.bincount(mode, shares, modes)
    return among / count, fell
