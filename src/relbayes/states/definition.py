"""Checks on the states, transitions and rates that a state model is given."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from relbayes.core.graph.domains import NON_NEGATIVE, PROBABILITY, RATE, Domain
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.linear import ONE, split
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError, listing, position, warn_of
from relbayes.states.spelling import slips

States = Any
"""A choice of states: one state, a list, or a function that says of each state whether it is meant."""


class Naming:
    """A model's states, numbered in the order in which they were first named."""

    def __init__(self, owner: str, states: Iterable[Hashable]) -> None:
        self.owner, self.states = owner, tuple(dict.fromkeys(states))
        self.numbers = {state: number for number, state in enumerate(self.states)}

    def number(self, state: Any) -> int:
        if isinstance(state, Hashable) and state in self.numbers:
            return self.numbers[state]
        return position(state, self.states, f"{self.owner} has no state")

    def some(self, states: States) -> frozenset[int]:
        """Return the numbers of the states that are meant."""
        if callable(states):
            return frozenset(number for number, state in enumerate(self.states) if states(state))
        single = (
            isinstance(states, str)
            or not isinstance(states, Iterable)
            or (isinstance(states, tuple) and states in self.numbers)
        )
        return frozenset(map(self.number, [states] if single else states))

    def input_warnings(
        self,
        transitions: Iterable[tuple[Any, ...]],
        starts: Iterable[int],
        failed: Sequence[States],
    ) -> tuple[str, ...]:
        """Warn of states that look misspelt. `failed` is as it was given, for each phase."""
        pairs = {(self.numbers[one], self.numbers[other]) for one, other, *_ in transitions}
        down = frozenset().union(*map(self.some, failed))
        return warn_of(
            *slips(self.owner, self.states, pairs, starts, down), self.never_failed(failed)
        )

    def never_failed(self, failed: Sequence[States]) -> str | None:
        """Return a warning if `failed` has a function but picks no state, and otherwise None."""
        if any(map(callable, failed)) and not any(map(self.some, failed)):
            return (
                f"{self.owner}: failed is true of none of its states, {listing(self.states, 4)}, so it "
                "cannot fail. Check the function's spelling."
            )
        return None

    def initial(self, initial: Any) -> dict[int, Quantity]:
        """Return the probability of starting in each state, by its number."""
        if not isinstance(initial, Mapping):
            return {self.number(initial): ONE}
        shares = {
            self.number(k): as_quantity(v, f"{self.owner}: initial[{k!r}]", PROBABILITY)
            for k, v in initial.items()
        }
        return dict(
            zip(
                shares,
                summing_to_one([*shares.values()], f"{self.owner}: the initial probabilities"),
                strict=True,
            )
        )


def summing_to_one(shares: Sequence[Quantity], field: str) -> list[Quantity]:
    """Return the shares with a check, in each draw, that they add up to 1."""
    total = as_quantity(
        sum(shares, Constant(0)), f"{field}, added up,", Domain(1 - 1e-9, 1 + 1e-9, "1")
    )
    return [share / total for share in shares] if total.uncertain else list(shares)


def pairs_of(owner: str, transitions: Any, what: str) -> list[tuple[Any, Any, Any]]:
    """Return a dict from pairs of states as a list of source, target and value."""
    if not isinstance(transitions, Mapping) or not all(
        isinstance(k, tuple) and len(k) == 2 for k in transitions
    ):
        raise InputError(
            f"{owner} takes a dict from a pair of states to {what}, such as {{('up', 'down'): ...}}."
        )
    return [(*pair, value) for pair, value in transitions.items()]


def as_rate(value: Any, field: str, unit: TimeUnit) -> Quantity:
    """Return a checked rate whose fixed factor can still be split off."""
    factor, base = split(value) if isinstance(value, Quantity) else (1.0, ONE)
    if base == ONE or factor == 1 or value.time_unit.settled or unit.mixed:
        return as_quantity(value, field, RATE, unit=unit)
    return factor * as_quantity(base, field, NON_NEGATIVE)
