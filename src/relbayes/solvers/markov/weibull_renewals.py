"""Renewals of a Weibull life with the scale 1, where observation begins late.

A unit that was installed a time `entry` before its log began has been renewed an unknown number of times.
The hazard of its first failure in the log then needs the renewal function, which is too slow to solve for
each unit and draw. So it is tabulated once over the shape and both times. From a shape of 0.5 to one of 4,
the hazards are within about 1% of the exact ones, and at a shape of 6 within 4%.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from relbayes.solvers.markov.renewal import Grid
from relbayes.solvers.runtime.threads import in_parallel

_LOG_SHAPES = np.arange(-1.6, 2.8, 0.08)
# The times of a table are closest together near 1, where a regular life has all its detail.
_PLACES = np.arange(-3.52, 3.7, 0.07)
_TIMES = np.exp(np.sinh(_PLACES) / 2)
_AGES = np.exp(np.arange(-17, 10.2, 0.04))
_ENDS, _CELLS = 4.0 ** np.arange(-12, 9), 256
# Beyond so many failures, their variance would be lost in the rounding of a difference.
_MANY = 5


class _Tables(NamedTuple):
    """The tables, each with a row for each shape. The hazards are logs, relative to `_rough_hazards`."""

    failures: np.ndarray
    """The log of the renewal function over `_rough_failures`, by time."""
    dispersion: np.ndarray
    cumulative: np.ndarray
    hazard: np.ndarray


def _renewal_function(shape: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the logs of some times and of the failures by then. Each grid serves for its later part."""
    grid = Grid([lambda rows, t: -np.expm1(-(t**shape))], np.arange(_ENDS.size), _ENDS, _CELLS)
    kept = slice(_CELLS // 4, None)
    times = (grid.width[:, None] * np.arange(1, _CELLS + 1))[:, kept].ravel()
    failures = grid.failures_by_cell().cumsum(axis=1)[:, kept].ravel()
    # The transform's rounding swamps a count that is far smaller than the last one of its grid.
    early = -np.expm1(-(times**shape))
    return np.log(times), np.log(np.where(early < 1e-3, early, failures))


def _rough_hazards(
    shape: np.ndarray, entry: np.ndarray, time: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the logs of the cumulative hazard and the hazard of a unit with a typical age at its entry."""
    age = 1 / (1 / entry + 2)
    logs, growth = np.log(age + time), shape * np.log1p(time / age)
    return shape * logs + np.log(-np.expm1(-growth)), np.log(shape) + (shape - 1) * logs


@np.errstate(all="ignore")
def _of_shape(shape: float) -> _Tables:
    log_times, log_failures = _renewal_function(shape)

    def failures(t: np.ndarray) -> np.ndarray:
        return np.exp(np.interp(np.log(t), log_times, log_failures, left=-np.inf))

    # Each entry's row has the renewals in each cell of age. `first` is the unit that never failed.
    edges = np.append(0, _AGES)
    renewals = -np.diff(failures(np.maximum(_TIMES[:, None] - edges, 0)), axis=1).clip(max=0)
    ages = (edges[:-1] + edges[1:]) / 2
    weights, first = renewals * np.exp(-(ages**shape)), np.exp(-(_TIMES**shape))[:, None]
    total = weights.sum(axis=1, keepdims=True) + first
    time = _TIMES[None, :]
    # A unit that wears out has at least a new one's cumulative hazard. That is taken out, against underflow.
    least = time**shape if shape >= 1 else np.zeros_like(time)

    def terms(age: np.ndarray) -> np.ndarray:
        accrued = np.nan_to_num(age**shape * np.expm1(shape * np.log1p(time / age)), nan=np.inf)
        lasting = np.exp(np.minimum(least - accrued, 0))
        return np.array(
            [-np.expm1(-accrued), lasting, lasting * shape * (age + time) ** (shape - 1)]
        )

    failed, lasting, density = (
        weights @ terms(ages[:, None]) + first * terms(_TIMES[:, None])
    ) / total
    known = lasting > 1e-250
    cumulative = np.where(failed < 0.5, -np.log1p(-failed), least - np.log(lasting))
    cumulative = np.where(known, cumulative, time**shape)
    hazard = np.where(known, density / lasting, shape * time ** (shape - 1))
    rough = _rough_hazards(np.array(shape), _TIMES[:, None], time)
    mean = failures(_TIMES)
    dispersion = 1 + 2 * (renewals @ failures(ages)) / mean - mean
    last = np.flatnonzero(mean <= _MANY)[-1]
    limit = special.gamma(1 + 2 / shape) / special.gamma(1 + 1 / shape) ** 2 - 1
    dispersion[last:] = limit + (dispersion[last] - limit) * mean[last] / mean[last:]
    return _Tables(
        np.log(mean / _rough_failures(np.array(shape), _TIMES)),
        dispersion.clip(min=0),
        np.log(cumulative) - rough[0],
        np.log(hazard) - rough[1],
    )


def _rough_failures(shape: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Return a curve that grows as the renewal function does, both early and late."""
    return time**shape * (1 + time) ** (1 - shape)


@cache
def _tables() -> _Tables:
    return _Tables(*map(np.array, zip(*in_parallel(_of_shape, np.exp(_LOG_SHAPES)), strict=True)))


def _looked_up(table: np.ndarray, shape: np.ndarray, *times: np.ndarray) -> np.ndarray:
    places = [(np.log(shape) - _LOG_SHAPES[0]) / (_LOG_SHAPES[1] - _LOG_SHAPES[0])]
    places += [(np.arcsinh(2 * np.log(t)) - _PLACES[0]) / (_PLACES[1] - _PLACES[0]) for t in times]
    inside = [
        np.nan_to_num(each).clip(0, size - 1)
        for each, size in zip(places, table.shape, strict=True)
    ]
    if np.ndim(shape) == 0:
        # With one shape, its slice is interpolated first, which halves the work.
        row = min(int(inside[0]), len(table) - 2)
        table = table[row] + (inside.pop(0) - row) * (table[row + 1] - table[row])
    points = np.array(np.broadcast_arrays(*inside))
    return ndimage.map_coordinates(table, points.reshape(len(points), -1), order=1).reshape(
        points.shape[1:]
    )


@np.errstate(all="ignore")
def cumulative_hazard(shape: np.ndarray, entry: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Return minus the log of the probability of no failure within `time` after `entry`, which is above 0."""
    logs = _rough_hazards(shape, entry, time)[0] + _looked_up(
        _tables().cumulative, shape, entry, time
    )
    return np.exp(logs)


@np.errstate(all="ignore")
def log_hazard(shape: np.ndarray, entry: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Return the log of the hazard of a unit that has not failed within `time` after `entry`."""
    return _rough_hazards(shape, entry, time)[1] + _looked_up(_tables().hazard, shape, entry, time)


@np.errstate(all="ignore")
def failures_from_new(shape: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Return the renewal function: the mean number of failures by `time`."""
    found = _rough_failures(shape, time) * np.exp(_looked_up(_tables().failures, shape, time))
    return np.where(time > 0, found, 0.0)


@np.errstate(all="ignore")
def dispersion_from_new(shape: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Return the variance of the number of failures by `time`, over its mean."""
    return _looked_up(_tables().dispersion, shape, time)
