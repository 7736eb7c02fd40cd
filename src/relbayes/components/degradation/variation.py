"""The differences between units: each one's pace and start, with the guesses that guide the sampler."""

from __future__ import annotations

from typing import Any

import numpy as np

from relbayes.components.degradation.paths import WanderingPath, Wear
from relbayes.components.degradation.readings import FirstGuess, Readings
from relbayes.core.families.normal import Normal
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.quantity import Constant, Quantity, operate
from relbayes.core.model.parameter import Effects

_ZERO = Constant(0)


def paces_of(name: str, path: Wear, own: Wear, readings: Readings, rough: FirstGuess) -> Quantity:
    """Return each unit's pace, as a factor with median 1. `own` is the path under each unit's stress."""
    if (dispersion := path.parameters["dispersion"]) == _ZERO:
        return Constant(1)
    dim, horizon = Dimension("unit", readings.units), float(readings.time.max())
    typical = operate("log", path.worn(Constant(horizon)) / horizon)
    speeds = np.maximum(rough.speeds, 1e-100)
    guess: Any = np.log(speeds)
    precision: Any = speeds**2 * rough.speed_precision
    if isinstance(own, WanderingPath):
        strayed = own.volatility**2 / Constant(speeds**2 * horizon, (dim,))
        precision = 1 / (strayed + Constant(1 / np.maximum(precision, 1e-100), (dim,)))
    if own is not path or rough.onset:
        clock = np.log1p(horizon / rough.onset) if rough.onset else horizon
        usual = operate("log", own.worn(Constant(horizon)) / clock)
        guess = Constant(guess, (dim,)) - usual + typical
    prior = Normal(mean=typical, sd=dispersion)
    return operate("exp", Effects(f"{name} (log speed)", prior, dim, precision, guess) - typical)


def starts_of(
    name: str,
    own: Wear,
    readings: Readings,
    levels: np.ndarray,
    sign: float,
    paces: Quantity,
    onset: float,
) -> Quantity:
    """Return the level at which each unit on a path truly started."""
    dim, count = Dimension("unit", readings.units), readings.total(1)
    noise = own.parameters["noise"] ** 2

    def mean(values: np.ndarray) -> Quantity:
        return Constant(readings.total(values) / count, (dim,))

    level, precision = mean(levels), Constant(count, (dim,)) / noise
    if isinstance(own, WanderingPath):
        # Only the first reading is close to the start.
        level, age = (Constant(x[readings.first], (dim,)) for x in (levels, readings.time))
        worn, precision = own.worn(age), 1 / (noise + own.volatility**2 * age)
    elif onset:
        worn = own.worn(onset * operate("expm1", mean(np.log1p(readings.time / onset))))
    else:
        # Given its pace and the noise, a unit's readings say exactly this of its start.
        terms = [rate * mean(readings.time**k) for k, rate in enumerate(own.rates_of, 1)]
        worn = sum(terms[1:], terms[0])
    prior = Normal(mean=own.starting_level(own.parameters["start"]), sd=own.scatter_of)
    return Effects(f"{name} (unit start)", prior, dim, precision, sign * (level - paces * worn))
