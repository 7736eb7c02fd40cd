"""The format's built-in functions of time, as quantities."""

from __future__ import annotations

import numpy as np
from scipy import special

from relbayes.core.arithmetic import UNIT
from relbayes.core.arrays import Array, Namespace
from relbayes.core.domains import NON_NEGATIVE, POSITIVE, PROBABILITY
from relbayes.core.families import Exponential, Weibull
from relbayes.core.quantity import Apply, Constant, Quantity, as_quantity, operate
from relbayes.errors import InputError


def exponential(rate: Quantity, t: Quantity) -> Quantity:
    return Exponential(rate=rate).unreliability(t)


def weibull(scale: Quantity, shape: Quantity, start: Quantity, t: Quantity) -> Quantity:
    return Weibull(shape=shape, scale=scale).unreliability(operate("maximum", t - start, 0))


def glm(gamma: Quantity, rate: Quantity, mu: Quantity, t: Quantity) -> Quantity:
    args = [
        as_quantity(gamma, "GLM: gamma", PROBABILITY),
        *(as_quantity(x, "GLM: a rate or time", NON_NEGATIVE) for x in (rate, mu, t)),
    ]
    return Apply("GLM", _glm, args, label="GLM", bounds=UNIT)


def _glm(xp: Namespace, gamma: Array, rate: Array, mu: Array, t: Array) -> Array:
    total = xp.maximum(rate + mu, 1e-300)
    return gamma * xp.exp(-total * t) - rate / total * xp.expm1(-total * t)


def periodic_test(*args: Quantity) -> Quantity:
    """Rate, repair rate, interval, first test and time. Without a repair rate, repair is instant."""
    if len(args) not in (4, 5):
        raise InputError(
            f"a periodic-test with {len(args)} arguments is not supported, only with 4 or 5."
        )
    rate, mu, interval, first, t = args if len(args) == 5 else (args[0], Constant(1e200), *args[1:])
    checked = [
        as_quantity(x, "periodic-test: a rate or time", NON_NEGATIVE) for x in (rate, mu, first, t)
    ]
    checked.append(as_quantity(interval, "periodic-test: the interval", POSITIVE))
    return Apply("periodic test", _periodic_test, checked, label="periodic-test", bounds=UNIT)


def _periodic_test(
    xp: Namespace, rate: Array, mu: Array, first: Array, t: Array, interval: Array
) -> Array:
    """Each test sends a failed item to repair, so what counts is whether it is down at the last one."""
    if xp.symbolic:
        raise InputError("Evidence on a periodic-test with repair can update one parameter only.")

    def if_up(time: Array) -> Array:
        return -np.expm1(-rate * time)

    def if_down(time: Array) -> Array:
        """It is still under repair, or was mended and has failed again."""
        gap, mended = np.abs(mu - rate) * time, -np.expm1(-mu * time)
        lasts = np.exp(-np.minimum(rate, mu) * time) * mu * time * special.exprel(-gap)
        again = np.where(mu * time > 1e15, if_up(time), np.maximum(mended - lasts, 0))
        return np.exp(-mu * time) + again

    # At the instant of a test, the value is that from just before.
    cycles = np.ceil((t * (1 - 1e-13) - first) / interval) - 1
    # From test to test, down becomes fails + (1 - recovers - fails) down: a geometric series.
    fails, recovers = if_up(interval), 1 - if_down(interval)
    pace = np.maximum(fails + recovers, 1e-300)
    count = np.maximum(cycles, 0)
    faded = np.where(pace < 0.5, -np.expm1(count * np.log1p(-pace)), 1 - (1 - pace) ** count)
    down = if_up(first) * (1 - faded) + fails / pace * faded
    phase = t - first - cycles * interval
    return np.where(
        cycles < 0, if_up(t), np.minimum(down * if_down(phase) + (1 - down) * if_up(phase), 1)
    )
