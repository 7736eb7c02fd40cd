"""Random wear at any time, read from one history that a seed decides.

Spans that double in length are passed whole. The last is halved along the way to the time, each half
drawn given the whole, until the time is the end of one. A float has few digits, so that is exact.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from relbayes.solvers.runtime.compiling import Kernel
from relbayes.solvers.simulation.variates import (
    ABOVE,
    BELOW,
    NEXT,
    child,
    gamma,
    normal,
    start,
    uniform,
)

_WIENER, _GAMMA, _ERROR = range(3)


@Kernel
def _log_gamma(state: Any, shape: float) -> float:
    """Return a gamma variate's logarithm, since a variate with a small shape underflows."""
    return math.log(gamma(child(state, 0), shape + 1)) + math.log(uniform(state, 1)) / shape


@Kernel
def _first_half(state: Any, change: float, half: float, jumps: bool) -> float:
    if not jumps:
        return change / 2 + normal(state, 0) * math.sqrt(half / 2)
    odds = _log_gamma(child(state, 0), half) - _log_gamma(child(state, 1), half)
    return change / (1 + math.exp(min(odds, 700)))


@Kernel
def _at(state: Any, time: float, jumps: bool) -> float:
    total, span = 0.0, 1.0
    while True:
        change = gamma(state, span) if jumps else normal(state, 0) * math.sqrt(span)
        if time < span:
            break
        total, time, span, state = total + change, time - span, 2 * span, child(state, NEXT)
    state = child(state, BELOW)
    while time > 1e-300:
        span /= 2
        first = _first_half(state, change, span, jumps)
        if time < span:
            change, state = first, child(state, BELOW)
        else:
            total, change, time = total + first, change - first, time - span
            state = child(state, ABOVE)
    return total


@Kernel
def _each(kind: int, seeds: np.ndarray, times: np.ndarray) -> np.ndarray:
    values, bits = np.empty(seeds.size), (times + 0.0).view(np.int64)
    for i, time in enumerate(times):
        if kind == _ERROR:
            values[i] = normal(start(seeds[i], bits[i]), 0)
        elif time < (1e15 if kind == _GAMMA else 1e300):
            values[i] = _at(start(seeds[i], 0), time, kind == _GAMMA)
        else:
            # A gamma process's scatter is by then below a part in ten million.
            values[i] = time if kind == _GAMMA else math.nan
    return values


def _of_kind(kind: int, seed: Any, time: Any) -> np.ndarray:
    seeds, times = (np.array(each, float) for each in np.broadcast_arrays(seed, time))
    return np.reshape(_each(kind, seeds.ravel(), times.ravel()), seeds.shape)


def wiener_at(seed: Any, time: Any) -> np.ndarray:
    """Return the value of a Wiener process whose variance is the time. `seed` is a uniform draw."""
    return _of_kind(_WIENER, seed, time)


def gamma_at(seed: Any, time: Any) -> np.ndarray:
    """Return the value of a gamma process whose mean and variance are the time."""
    return _of_kind(_GAMMA, seed, time)


def error_at(seed: Any, time: Any) -> np.ndarray:
    """Return standard normal errors that are equal at the same time, and otherwise independent."""
    return _of_kind(_ERROR, seed, time)
