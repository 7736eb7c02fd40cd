"""A distribution whose functions are quantities of time, such as those of a chain."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import PlainFormulas, Spec
from relbayes.core.graph.arithmetic import UNIT_INTERVAL, Bounds
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.curve import TIME, Curve
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.meaning import LIFETIME, Meaning
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Alias, Apply, Quantity
from relbayes.core.graph.validity import ValidityCheck
from relbayes.errors import InputError
from relbayes.solvers.numerics.roots import first_true

Function = Callable[[Quantity], Quantity]


@dataclass(frozen=True, eq=False)
class _Curves:
    curves: tuple[Curve, ...]
    places: tuple[list[int], ...]
    end: float

    def __repr__(self) -> str:
        return digest([curve.key for curve in self.curves], self.places)


class CurveFormulas(PlainFormulas):
    def __init__(self, xp: Namespace, curves: _Curves, *values: Array) -> None:
        self.xp, self.curves, self.values = xp, curves, values

    def _at(self, index: int, x: Array) -> Array:
        own = (self.values[place] for place in self.curves.places[index])
        return self.curves.curves[index].value_at(self.xp, np.clip(x, 0, 1e300), *own)

    def cdf(self, x: Array) -> Array:
        return np.where(x < 0, 0, np.minimum(self._at(0, x), 1))

    def sf(self, x: Array) -> Array:
        return np.where(x < 0, 1, np.minimum(self._at(1, x), 1))

    def pdf(self, x: Array) -> Array:
        return np.where(x < 0, 0, self._at(2, x))

    def ppf(self, p: Array) -> Array:
        return first_true(lambda x: self.cdf(np.minimum(x, self.curves.end)) >= p, *self.ends())


# The formulas that need an accurate probability of surviving, however small it is.
_TAIL_FORMULAS = ("sf", "logsf", "pdf", "logpdf", "hazard", "log_hazard", "cumulative_hazard")
# Below this, a ratio of two probabilities may have lost its digits to underflow.
_LEAST_FLOAT = 1e-280


class CurveLife(Distribution):
    """The time to a first failure, from its distribution function, survival function and density.

    Args:
        functions: The distribution function, the survival function and the density.
        mean: The mean, or a message that says why there is none.
        stepped: Whether it has jumps, and so no true density.
        end: The time after which nothing is known.
        validity_check: A function that adds any warning to a figure that rests on the functions up to a time.
        resolved: The least chance of surviving that the functions get right.
        tail: The same life by a slower method that gets any chance right, for figures at a stated time.
        heavy_tail: A quantity that is above 0 where the tail is heavier than any power of time.
    """

    _values = LIFETIME

    def __init__(
        self,
        functions: tuple[Function, Function, Function],
        mean: Quantity | str,
        *,
        stepped: bool = False,
        end: float = math.inf,
        validity_check: Callable[[Quantity, Quantity], Quantity] | None = None,
        resolved: float = 0,
        tail: Distribution | None = None,
        heavy_tail: Quantity | None = None,
    ) -> None:
        curves = tuple(map(Curve, functions))
        args = list(dict.fromkeys(arg for curve in curves for arg in curve.args))
        places = {arg: place for place, arg in enumerate(args)}
        option = _Curves(curves, tuple([places[arg] for arg in c.args] for c in curves), end)
        super().__init__(
            Spec(CurveFormulas, len(args), options=(option,)),
            args,
            shown="the time to its first failure",
        )
        self._known_mean, self._stepped, self.known_until = mean, stepped, end
        self._validity_check, self._heavy_tail = validity_check, heavy_tail
        self._resolved, self._tail = resolved, tail

    def heavy_tail(self) -> Quantity | None:
        return self._heavy_tail

    @property
    def stepped(self) -> bool:
        return self._stepped

    def _mean(self, label: str, means: Meaning) -> Quantity:
        if isinstance(self._known_mean, str):
            raise InputError(self._known_mean)
        return Alias(self._known_mean, label=label, linked=[self], meaning=self._in_own_unit(means))

    def formula(
        self,
        method: str,
        label: str,
        x: Quantity | None,
        bounds: Bounds,
        complement: Any = None,
        means: Meaning | None = None,
    ) -> Quantity:
        value = super().formula(method, label, x, bounds, complement, means)
        if x is None or TIME in steps([x]):
            return value
        if method == "ppf":
            return within_phases(self.with_validity_check(value, value), self.known_until)
        if method in _TAIL_FORMULAS and self._tail is not None:
            return self._tail.formula(method, label, x, bounds, complement, means)
        resolved = self._resolved or (0.0 if method in ("sf", "pdf", "logpdf") else _LEAST_FLOAT)
        if method in _TAIL_FORMULAS and resolved:
            message = (
                f"Fewer than {resolved:g} of the units last that long in {{share}} of the draws, "
                "which is beyond what this model's solver resolves. A reliability there, and any "
                "hazard, may be far out. Ask about an earlier time"
            ) + (", or use constant rates." if self._resolved else ".")
            value = ValidityCheck(
                value, resolved - super().formula("sf", "", x, UNIT_INTERVAL), message
            )
        return self.with_validity_check(value, x)

    def with_validity_check(self, value: Quantity, t: Quantity) -> Quantity:
        return self._validity_check(value, t) if self._validity_check else value


def within_phases(time: Quantity, end: float) -> Quantity:
    """Return a time of failure whose estimates warn if it comes after the mission's end in any draw."""
    message = (
        f"That share has not failed when the phases end, at {end:g}, in {{share}} of the draws. Nothing "
        "is known after that, so an infinite time here means only: later than the end."
    )
    return ValidityCheck(time, time - end, message, beyond=0) if math.isfinite(end) else time


def remainder(failed: Quantity) -> Quantity:
    """Return one minus a distribution function from a grid.

    A tiny result becomes 0, so that rounding does not pass for an endless life.
    """
    return Apply("remainder", _remainder, [failed], label="", bounds=UNIT_INTERVAL)


def _remainder(xp: Namespace, failed: Array) -> Array:
    return xp.where(failed > 1 - 1e-8, 0.0, 1 - failed)
