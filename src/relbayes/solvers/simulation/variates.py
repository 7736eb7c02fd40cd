"""Random variates for kernels. Each depends on a state and its place alone, so any can be drawn again."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from relbayes.solvers.runtime.compiling import Kernel, lean_helper
from relbayes.solvers.simulation import streams

BELOW, ABOVE, NEXT = -2, -3, -4
"""The places of the states that a history goes on with. Variates have the places from 0 up."""

_mixed = lean_helper(streams.mixed)
_unit = lean_helper(streams.unit)


@lean_helper
def child(state: Any, place: int) -> Any:
    return _mixed(state + np.uint64(place + 1) * np.uint64(streams.STEP))


@lean_helper
def uniform(state: Any, place: int) -> float:
    return _unit(child(state, place))


@Kernel
def start(seed: float, place: int) -> Any:
    """Return the state of a stream, made from a uniform draw."""
    return child(np.uint64(seed * 2.0**53), place)


@Kernel
def normal(state: Any, place: int) -> float:
    """Return a standard normal variate. It uses up this place and the next."""
    radius = math.sqrt(-2 * math.log(uniform(state, place)))
    return radius * math.cos(2 * math.pi * uniform(state, place + 1))


@Kernel
def gamma(state: Any, shape: float) -> float:
    """Return a gamma variate by Marsaglia and Tsang's method, for a shape of 1 or more."""
    d, used = shape - 1 / 3, 0
    while True:
        z = normal(state, used)
        v = (1 + z / math.sqrt(9 * d)) ** 3
        if v > 0 and math.log(uniform(state, used + 2)) < z**2 / 2 + d * (1 - v + math.log(v)):
            return d * v
        used += 3
