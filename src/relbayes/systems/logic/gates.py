"""Gates over events, and the replacement of parts of a tree."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self, cast

from relbayes.core.graph.nodes import digest, walk
from relbayes.core.graph.units import Stated, TimeUnit, common_unit
from relbayes.signatures import internal
from relbayes.solvers.bdd import logic
from relbayes.systems.logic.conversion import conversions, unit_of_items
from relbayes.systems.logic.events import Event


@internal
class Gate(Event):
    """A gate over the failures of its inputs.

    `kind` is "vote", "not", "xor" or "dynamic". A vote fails when at least `least` inputs have failed,
    which covers OR and AND. `shown` is the gate's name for people.
    """

    _given: Event | None = None

    def __init__(
        self,
        shown: str,
        kind: str,
        inputs: tuple[Event, ...],
        least: int = 0,
    ) -> None:
        if groups := {name: group for each in inputs for name, group in each.cause_groups.items()}:
            self.cause_groups = groups
            inputs = tuple(_with_members(each, groups) for each in inputs)
        self.shown, self.kind, self.inputs, self.least = shown, kind, inputs, least
        if dynamic := next((each.dynamic for each in inputs if each.dynamic), None):
            self.dynamic = dynamic
        self._item_units = frozenset[TimeUnit]().union(*(each.item_units for each in inputs))
        self.key = digest("gate", kind, least, inputs)

    @classmethod
    def any_of(cls, events: Sequence[Event]) -> Self:
        """Return an OR gate. Without inputs it never fails."""
        return cls("OR", "vote", tuple(events), 1)

    @classmethod
    def all_of(cls, events: Sequence[Event]) -> Self:
        """Return an AND gate. Without inputs it has always failed."""
        return cls("AND", "vote", tuple(events), len(events))

    @classmethod
    def negation(cls, event: Event) -> Self:
        return cls("NOT", "not", (event,))

    @property
    def item_units(self) -> frozenset[TimeUnit]:
        return self._item_units

    @cached_property
    def time_unit(self) -> TimeUnit:  # type: ignore[override]
        # Listing the items of every gate of a deep tree would take quadratic time.
        if len(self.item_units) < 2:
            return common_unit([Stated("", unit) for unit in self.item_units])
        return unit_of_items(self.basic_events)

    @cached_property
    def working(self) -> Event:  # type: ignore[override]
        others = conversions(self.basic_events, self.time_unit)
        if not others:
            return self
        return substituted(self, others).replaced(_given=self, time_unit=self.time_unit)

    @property
    def as_given(self) -> Event:
        return self._given or self

    def over(self, inputs: tuple[Event, ...]) -> Gate:
        """Return the same kind of gate over other inputs."""
        return Gate(self.shown, self.kind, inputs, self.least)

    def compiled(self, inputs: tuple[int, ...]) -> logic.Gate:
        return logic.Gate(cast(Any, self.kind), inputs, self.least)

    def __repr__(self) -> str:
        return f"<{self.shown} of {len(self.inputs)} inputs, {len(self.basic_events)} items>"


def substituted(system: Event, others: Mapping[str, Event]) -> Event:
    """Return the same logic, with each part whose key is in `others` replaced."""
    found: dict[str, Event] = {}
    for part in walk([system], lambda part: () if part.key in others else part.inputs):
        if part.key in others or not isinstance(part, Gate):
            found[part.key] = others.get(part.key, part)
            continue
        inputs = tuple(found[each.key] for each in part.inputs)
        changed = inputs != part.inputs
        found[part.key] = _captioned(part.over(inputs), part) if changed else part
    return found[system.key]


def _captioned(gate: Gate, like: Gate) -> Gate:
    return gate.replaced(caption=like.caption) if any(like.caption) else gate


def _with_members(system: Event, groups: Mapping[str, Mapping[str, Event]]) -> Event:
    """Return `system` with each plain item of one of `groups` replaced by the group's member for it."""
    new = {
        key: member
        for name, members in groups.items()
        if name not in system.cause_groups
        for key, member in members.items()
    }
    return substituted(system, new) if new else system
