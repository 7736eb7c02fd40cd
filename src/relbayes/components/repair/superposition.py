"""The failures of several parts that are each renewed, taken together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

from relbayes.components.repair.renewal import Renewal, TrendRenewal
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.curve_life import CurveLife
from relbayes.core.families.competing_modes import CompetingModes
from relbayes.core.graph.domains import AGE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Alias, Constant, Quantity, Times, Value, as_plain, operate
from relbayes.core.graph.stated import unit_of
from relbayes.errors import InputError


class Superposition(Node):
    """Independent renewal processes side by side, as in a machine whose parts are replaced as they fail.

    The whole is no renewal process, but with many parts it comes close to a Poisson process (Cox and Smith
    1954).

    Args:
        parts: Each part's life, or its `Renewal`. An entry that is listed twice is two like parts.

    Example:
        >>> machine = rb.Superposition([rb.Weibull(shape=3, scale=1000)] * 4)
        >>> round(rb.estimate(machine.time_between_failures().mean()).mean)
        223
    """

    def __init__(self, parts: Sequence[Distribution | Renewal]) -> None:
        listed = [*parts] if isinstance(parts, (list, tuple)) else []
        if not listed or not all(
            isinstance(p, (Distribution, Renewal)) and not isinstance(p, TrendRenewal)
            for p in listed
        ):
            raise InputError(
                "Superposition takes a list of lives, or of rb.Renewal processes without a trend."
            )
        self.time_unit = unit_of(parts=listed)
        self._parts = [
            (part if isinstance(part, Renewal) else Renewal(life=part)).in_unit(
                self.time_unit, f"Superposition: part {k}"
            )
            for k, part in enumerate(listed, 1)
        ]
        self.key = digest("superposition", self._parts)

    @property
    def links(self) -> Iterable[Node]:
        return self._parts

    def _time(self, t: Any) -> Quantity:
        return as_quantity(t, "The time t", AGE, "time", self.time_unit)

    def _total(self, figures: Sequence[Quantity], label: str = "") -> Quantity:
        first, *others = figures
        return Alias(
            sum(map(as_plain, others), as_plain(first)),
            label=label or first.label,
            meaning=first.meaning,
        )

    def expected_failures(self, t: Times) -> Quantity[Times]:
        """Return the mean number of failures of all parts by `t`. A list gives the dimension `time`."""
        return self._total([part.expected_failures(self._time(t)) for part in self._parts])

    def intensity(self, t: Times) -> Quantity[Times]:
        """Return the rate of failures of all parts at `t`, per unit of time."""
        return self._total([part.intensity(self._time(t)) for part in self._parts])

    def predict_failures(self, period: Times, *, name: str | None = None) -> Quantity[Times]:
        """Return the number of failures of all parts within `period` from time 0.

        The same arguments mean the same machine, so two like machines need two names.

        Returns:
            A count whose estimate has a predictive interval. A list of periods gives the dimension `time`.
        """
        time = self._time(period)
        counts = [
            part.predict_failures(time, name=digest(self, name, k))
            for k, part in enumerate(self._parts)
        ]
        return self._total(
            counts, name or f"failures within {'a time' if time.dimensions else time.label}"
        )

    def remaining_life(self, t: Value | None = None) -> Distribution:
        """Return the distribution of the time from `t` to the next failure; without `t`, in the long run."""
        time = None if t is None else self._time(t)
        return CompetingModes(modes=[part.remaining_life(time) for part in self._parts])

    def time_between_failures(self) -> Distribution:
        """Return the distribution of the time from one failure to the next, in the long run."""
        rates = [1 / as_plain(part.lifetime.mean()) for part in self._parts]
        rate = sum(rates[1:], rates[0])
        waiting = [part.remaining_life() for part in self._parts]

        def gap(x: Quantity) -> tuple[Quantity, Quantity]:
            """Return the reliability and the density of a gap of length `x`.

            The part that has just failed is new, and each of the others is as it is found at any time.
            """
            lasting, density = Constant(0) * x, Constant(0) * x
            for k, part in enumerate(self._parts):
                others = [
                    Constant(1),
                    *(each.reliability(x) for each in waiting[:k] + waiting[k + 1 :]),
                ]
                life, share = part.lifetime, rates[k] / rate * reduce(Quantity.__mul__, others)
                hazards = [
                    rates[j]
                    * own.lifetime.reliability(x)
                    / operate("maximum", waiting[j].reliability(x), 1e-300)
                    for j, own in enumerate(self._parts)
                    if j != k
                ]
                lasting += share * life.reliability(x)
                density += share * (as_plain(life.density(x)) + life.reliability(x) * sum(hazards))
            return lasting, density

        functions = (
            lambda x: operate("maximum", 1 - gap(x)[0], 0),
            lambda x: gap(x)[0],
            lambda x: gap(x)[1],
        )
        found = CurveLife(functions, 1 / rate).replaced(_shown=f"{self!r}.time_between_failures()")
        return found.stated_as(self.time_unit)

    def __repr__(self) -> str:
        return f"Superposition({self._parts})"
