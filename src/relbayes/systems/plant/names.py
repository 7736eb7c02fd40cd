"""The look-up of the events that a user means, by name, label or pattern."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from relbayes.core.graph.domains import AGE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.quantity import Quantity, Values
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError, UnknownNameError, suggestion
from relbayes.systems.logic.events import Event
from relbayes.systems.logic.gates import substituted
from relbayes.systems.plant.paths import Path, unit_of_paths

Aliases = Mapping[str, Sequence[Event]]
"""Further names, such as those of gates, labels and common-cause groups, with the events that each means."""


class Names:
    """An index of events by name. It covers a whole plant, so an event is known even where it plays no
    part.
    """

    def __init__(self, paths: Sequence[Path], aliases: Aliases) -> None:
        self._hidden = frozenset().union(*(path.hidden for path in paths))
        self._aliases = aliases
        self._parts = {part.key for path in paths for each in path.systems for part in each.parts}
        self.events: dict[str, list[Event]] = defaultdict(list)
        self._groups: dict[str, list[Event]] = defaultdict(list)
        for item in dict.fromkeys(item for path in paths for item in path.items):
            self.events[item.event_name].append(item)
            if isinstance(item.cause_group, str):
                self._groups[item.cause_group].append(item)

    def find(self, wanted: Any, field: str) -> list[Event]:
        """Return the events that a name, a pattern or a system stands for, or a list of those."""
        listed = (
            [wanted]
            if isinstance(wanted, (str, Event)) or not isinstance(wanted, Iterable)
            else wanted
        )
        found = [event for each in listed for event in self._one(each, field)]
        for event in found:
            if event.own_name in self._hidden:
                raise self._is_hidden(event.own_name, field)
        return found

    def _converted(self, system: Event) -> Event:
        items = (item for events in self.events.values() for item in events)
        return substituted(system, {item.as_given.key: item for item in items})

    def _is_hidden(self, name: str, field: str) -> InputError:
        return InputError(
            f"{field}: {name!r} lies behind a figure or inside a state model, where it cannot be changed. "
            "Give the system itself as the barrier or the frequency, in place of its metric."
        )

    def _one(self, wanted: object, field: str) -> Sequence[Event]:
        if isinstance(wanted, Event):
            if wanted.key in self._parts or any(wanted in each for each in self._aliases.values()):
                return [wanted]
            if not (item := wanted.as_item()):
                if (own := self._converted(wanted)).key in self._parts:
                    return [own]
                raise InputError(f"{field}: {wanted!r} is no part of these event trees.")
            wanted = item.name
        if not isinstance(wanted, str):
            raise InputError(f"{field} takes names, items and systems, not {wanted!r}.")
        if wanted in self._hidden:
            raise self._is_hidden(wanted, field)
        places = (self.events, self._groups, self._aliases)
        if found := next((each[wanted] for each in places if wanted in each), None):
            return found
        # A pattern picks basic events only, so that it means the same however the gates are named.
        pattern = re.compile(".*".join(map(re.escape, wanted.split("*"))))
        matched = [
            event
            for place in (self.events, self._aliases)
            for name, events in place.items()
            if pattern.fullmatch(name)
            for event in events
            if event.as_item()
        ]
        if not matched:
            known = [name for place in places for name in place]
            raise UnknownNameError(
                f"{field}: there is no event {wanted!r}. {suggestion(wanted, known)}"
            )
        return matched


class Route(NamedTuple):
    """One way through an event tree, for its picture."""

    initiator: str
    branches: tuple[tuple[str, str], ...]
    """Each barrier that is asked, with its state."""
    sequence: str
    end_state: str = ""


class Scope:
    """All the paths of a plant, among whose events a user's names are looked up."""

    def __init__(
        self,
        paths: Sequence[Path],
        aliases: Aliases | None = None,
        routes: Sequence[Route] = (),
        labels: Mapping[str, str] | None = None,
    ) -> None:
        self.labels = labels or {}
        """The labels that the model's files give its initiating events, sequences and barriers."""
        self.paths, self.aliases, self.routes = paths, aliases or {}, routes
        self.solved: dict[tuple[Path, Quantity | None], Quantity] = {}
        """The frequency of each path at each time. A what-if case reuses those of unchanged paths."""

    @cached_property
    def names(self) -> Names:
        return Names(self.paths, self.aliases)

    @cached_property
    def time_unit(self) -> TimeUnit:
        """The unit of the mission time."""
        return unit_of_paths(self.paths)

    def checked_time(self, t: Values | None) -> Quantity | None:
        return None if t is None else as_quantity(t, "The time t", AGE, "time", self.time_unit)

    @cached_property
    def initiators(self) -> list[str]:
        return list(dict.fromkeys(path.initiator for path in self.paths))
