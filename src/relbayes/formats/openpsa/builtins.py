"""The format's built-in functions of time, as quantities."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from relbayes.core.families.exponential import Exponential
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace, numerically
from relbayes.core.graph.domains import NON_NEGATIVE, POSITIVE, PROBABILITY, REAL
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.quantity import Apply, Constant, Quantity, operate
from relbayes.errors import InputError
from relbayes.solvers.markov.matrices import powers
from relbayes.systems.items.proof_tests import mended, tested


class BuiltIn(Apply):
    """A function that the format has an element for. `written` has its arguments in the format's order."""

    def __init__(
        self, tag: str, signature: str, formula: Any, args: list[Quantity], order: Iterable[int]
    ) -> None:
        self.tag, self.written = tag, [args[place] for place in order]
        super().__init__(signature, formula, args, label=tag, bounds=UNIT_INTERVAL)


def exponential(rate: Quantity, t: Quantity) -> Quantity:
    return Exponential(rate=rate).unreliability(t)


def weibull(scale: Quantity, shape: Quantity, start: Quantity, t: Quantity) -> Quantity:
    return Weibull(shape=shape, scale=scale).unreliability(operate("maximum", t - start, 0))


def glm(gamma: Quantity, rate: Quantity, mu: Quantity, t: Quantity) -> Quantity:
    """Return the unavailability at `t` of an item that starts failed with probability `gamma`.

    `mu` is its repair rate.
    """
    args = [
        as_quantity(gamma, "GLM: gamma", PROBABILITY),
        *(as_quantity(x, "GLM: a rate or time", NON_NEGATIVE) for x in (rate, mu, t)),
    ]
    return BuiltIn("GLM", "GLM", _glm, args, range(4))


def _glm(xp: Namespace, gamma: Array, rate: Array, mu: Array, t: Array) -> Array:
    total = xp.maximum(rate + mu, 1e-300)
    return gamma * xp.exp(-total * t) - rate / total * xp.expm1(-total * t)


def periodic_test(*args: Quantity) -> Quantity:
    """Return the unavailability of a periodically tested item.

    Five arguments are the rate, repair rate, interval, first test and time. Four leave out the repair rate,
    and repair is then instant. `_IMPERFECT` lists the eleven of an imperfect test.
    """
    if len(args) == 11:
        return _imperfect_test(*args)
    if len(args) not in (4, 5):
        raise InputError(f"a periodic-test takes 4, 5 or 11 arguments, not {len(args)}.")
    rate, mu, interval, first, t = args if len(args) == 5 else (args[0], Constant(1e200), *args[1:])
    checked = [
        as_quantity(x, "periodic-test: a rate or time", NON_NEGATIVE) for x in (rate, mu, first, t)
    ]
    checked.append(as_quantity(interval, "periodic-test: the interval", POSITIVE))
    formula = partial(numerically, partial(tested, 0, False))
    return BuiltIn("periodic-test", "periodic test", formula, checked, (0, 1, 4, 2, 3))


_IMPERFECT = {
    "the rate": NON_NEGATIVE,
    "the rate under test": NON_NEGATIVE,
    "the repair rate": NON_NEGATIVE,
    "the interval": POSITIVE,
    "the first test": NON_NEGATIVE,
    "the chance of failing at the start of a test": PROBABILITY,
    "the length of a test": NON_NEGATIVE,
    "availability under test": REAL,
    "the chance of detection": PROBABILITY,
    "the chance of a bad restart": PROBABILITY,
    "the time": NON_NEGATIVE,
}


def _imperfect_test(*args: Quantity) -> Quantity:
    checked = [
        as_quantity(arg, f"periodic-test: {name}", domain)
        for arg, (name, domain) in zip(args, _IMPERFECT.items(), strict=True)
    ]
    field = "periodic-test: the interval less the length of a test"
    checked.append(as_quantity(checked[3] - checked[6], field, NON_NEGATIVE))
    formula = partial(numerically, _three_states)
    return BuiltIn("periodic-test", "imperfect test", formula, checked, range(11))


def _three_states(xp: Namespace, *values: Array) -> Array:
    """Return the unavailability under imperfect tests.

    The states are working, failed unseen and under repair. As in SCRAM, a test gives its finding when it
    ends.
    """
    rate, stressed, mu, interval, first, shock, length, usable, found, botched, t, rest = (
        np.broadcast_arrays(*values)
    )
    zero = np.zeros(rate.shape)

    def moves(fails: Array, lasts: Array, seen: Array, time: Array) -> Array:
        works, again = mended(xp, rate, mu, time)
        rows = [
            [lasts, fails * (1 - seen), fails * seen],
            [zero, 1 - seen, seen],
            [works * (1 - botched), again + works * botched, np.exp(-mu * time)],
        ]
        return np.moveaxis(np.array(rows), (0, 1), (-2, -1))

    def service(time: Array) -> Array:
        return moves(-np.expm1(-rate * time), np.exp(-rate * time), zero, time)

    def test(time: Array) -> Array:
        lasts = (1 - shock) * np.exp(-stressed * time)
        return moves(shock - (1 - shock) * np.expm1(-stressed * time), lasts, found, time)

    cycles = np.ceil((t * (1 - 1e-13) - first) / interval) - 1
    phase = t - first - cycles * interval
    state = service(np.minimum(t, first))[..., :1, :]
    untested = state[..., 0, 1]
    state = state @ powers(test(length) @ service(rest), np.maximum(cycles, 0))
    during = test(np.minimum(phase, length))
    ended = (state @ during @ service(np.maximum(phase - length, 0)))[..., 0, 1:].sum(axis=-1)
    withdrawn = np.where((phase <= length) & (usable == 0), state[..., 0, 0] * during[..., 0, 0], 0)
    return np.where(cycles < 0, untested, np.minimum(ended + withdrawn, 1))
