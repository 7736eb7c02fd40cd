"""Random counts up to any point, read from one history that a seed decides.

Two counts from one seed agree as those of one history do: the later is the earlier plus what came
between. The history is halved only along the way to the point, so the work grows as the count's logarithm.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from relbayes.solvers.simulation import streams
from relbayes.solvers.simulation.variates import ABOVE, BELOW, NEXT

_BATCH = 2**16
# From this mean on, a count is close to a normal with a little skew.
_LARGE_MEAN = 60


def _child(states: np.ndarray, place: Any) -> np.ndarray:
    steps = (np.array(place, np.int64, ndmin=1) + 1).view(np.uint64)
    return streams.mixed(states + steps * np.uint64(streams.STEP))


def _uniform(states: np.ndarray, place: int) -> np.ndarray:
    return streams.unit(_child(states, place))


def _gamma(states: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """Return the variates that `variates.gamma` gives, for many states at once."""
    values, rows, used = np.empty(states.size), np.arange(states.size), 0
    while rows.size:
        own, d = states[rows], shapes[rows] - 1 / 3
        z = np.sqrt(-2 * np.log(_uniform(own, used))) * np.cos(2 * np.pi * _uniform(own, used + 1))
        v = (1 + z / np.sqrt(9 * d)) ** 3
        taken = np.log(_uniform(own, used + 2)) < z**2 / 2 + d * (1 - v + np.log(v))
        values[rows], rows, used = d * v, rows[~taken], used + 3
    return values


def _below(states: np.ndarray, points: np.ndarray, level: np.ndarray) -> np.ndarray:
    totals, rows = np.zeros(states.size), np.arange(states.size)
    while True:
        totals[rows] += np.where(level >= 1, points, 0)
        open_ = np.flatnonzero((points > 0) & (level > 0) & (level < 1))
        if not open_.size:
            return totals
        rows, states, points, level = (each[open_] for each in (rows, states, points, level))
        half, middle, many = np.ceil(points / 2), _uniform(states, 0), np.flatnonzero(points != 1)
        lower = _gamma(_child(states[many], 0), half[many])
        middle[many] = lower / (lower + _gamma(_child(states[many], 1), (points + 1 - half)[many]))
        above = middle < level
        totals[rows] += above * half
        points = np.where(above, points - half, half - 1)
        states = _child(states, np.where(above, ABOVE, BELOW))
        level = np.where(above, (level - middle) / (1 - middle), level / middle)


def _arrivals(states: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Return the count of a Poisson process with rate 1 by each time.

    Batches that double in size are passed whole, and the last batch's points are uniform in its span.
    """
    batch, span, rows = np.ones(time.size), np.empty(time.size), np.arange(time.size)
    while rows.size:
        span[rows] = _gamma(_child(states[rows], 0), batch[rows])
        rows = rows[span[rows] <= time[rows]]
        time[rows] -= span[rows]
        batch[rows], states[rows] = 2 * batch[rows], _child(states[rows], NEXT)
    return batch - 1 + _below(_child(states, BELOW), batch - 1, time / span)


@np.errstate(all="ignore")
def _in_batches(function: Any, seed: Any, stream: Any, *values: Any) -> np.ndarray:
    arrays = np.broadcast_arrays(seed, stream, *values)
    counts = np.empty(arrays[0].shape)
    for start in range(0, counts.size, _BATCH):
        seeds, places, *own = (each.flat[start : start + _BATCH] for each in arrays)
        states = _child((seeds * 2.0**53).astype(np.uint64), places)
        counts.reshape(-1)[start : start + _BATCH] = function(states, *(1.0 * each for each in own))
    return counts


def points_below(seed: Any, stream: Any, points: Any, level: Any) -> np.ndarray:
    """Return how many of some uniform points lie below `level`: a binomial count.

    `seed` is a uniform draw.
    """
    known = np.isfinite(points + level)
    counts = _in_batches(_below, seed, stream, np.where(known, points, 0), level)
    return np.where(known, counts, np.nan)


def arrivals_by(seed: Any, time: Any) -> np.ndarray:
    """Return the count of a Poisson process with rate 1 by `time`."""
    # Beyond this its scatter is below a part in ten million.
    counted = np.less(time, 1e15)
    return np.where(counted, _in_batches(_arrivals, seed, 0, np.where(counted, time, 0)), time)


@np.errstate(all="ignore")
def count_with(level: Any, mean: Any, variance: Any) -> np.ndarray:
    """Return the quantile of a binomial, Poisson or negative binomial count with these moments.

    That is very nearly the distribution of a sum of independent counts, whatever each one's is.
    """
    level, mean, variance = np.broadcast_arrays(level, mean, variance)
    shape = level.shape
    ratio = np.nan_to_num(variance / mean, nan=1).ravel().clip(1e-6)
    level, mean = level.ravel(), mean.ravel()
    # A binomial has a whole number of trials.
    ratio = np.where(ratio < 1, np.maximum(1 - mean / np.ceil(mean / (1 - ratio)), 1e-6), ratio)
    score = special.ndtri(level)
    counts = np.round(
        mean + np.sqrt(mean * ratio) * score + (2 * ratio - 1) * (score**2 - 1) / 6
    ).clip(0)
    counts[mean == 0] = 0
    rows = np.flatnonzero((mean > 0) & (mean < _LARGE_MEAN))
    mean, ratio = mean[rows], ratio[rows]
    chance = np.exp(-mean * np.where(np.abs(ratio - 1) > 1e-9, np.log(ratio) / (ratio - 1), 1))
    left, count = level[rows] - chance, 0
    while rows.size:
        counts[rows] = count
        going = (left > 0) & (chance > 1e-300)
        rows, mean, ratio, chance, left = (
            each[going] for each in (rows, mean, ratio, chance, left)
        )
        # Panjer's recursion serves all three distributions.
        chance = chance * (mean + count * (ratio - 1)) / (ratio * (count + 1))
        left, count = left - chance, count + 1
    return counts.reshape(shape)
