"""The paths that lead to an outcome, and the frequency of each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple, cast

from relbayes.core.graph.nodes import walk
from relbayes.core.graph.quantity import Constant, Quantity, Values, as_plain, operate, scaled
from relbayes.core.graph.units import UNKNOWN, Stated, TimeUnit, common_unit
from relbayes.errors import InputError
from relbayes.solvers.bdd.measures import FAILING
from relbayes.systems.analysis.availability import condition, unavailability
from relbayes.systems.analysis.initiators import frequency_while_down, is_dependent
from relbayes.systems.gates import all_of, any_of
from relbayes.systems.logic.conversion import conversions, unit_of_items
from relbayes.systems.logic.events import BasicEvent, Event
from relbayes.systems.logic.gates import Gate, substituted
from relbayes.systems.system import System
from relbayes.tables.words.units import HOUR

ONE = Constant(1)


class Path(NamedTuple):
    """One way to an outcome: a condition on the items, and a factor that is independent of them."""

    initiator: str
    frequency: Quantity | System | None
    condition: System
    factor: Quantity
    sequence: str = ""
    trigger: System | None = None
    """An event whose probability multiplies the frequency, and whose items the condition may share."""
    per: TimeUnit = UNKNOWN
    """The unit of time that the frequency is per, once all the paths of a sum have agreed on one."""

    def with_frequency_per(self, unit: TimeUnit) -> Path:
        rate = self.frequency
        if isinstance(rate, Quantity) and (own := self.per or rate.time_unit.settled):
            rate = scaled(rate, 1 / own.factor_to(unit))
        return self._replace(frequency=rate, per=unit)

    @property
    def logic(self) -> System:
        return self.condition if self.trigger is None else all_of([self.trigger, self.condition])

    @property
    def systems(self) -> list[Event]:
        return [
            each
            for each in (self.frequency, self.condition, self.trigger)
            if isinstance(each, Event)
        ]

    @property
    def items(self) -> list[BasicEvent]:
        return [item for system in self.systems for item in system.basic_events]

    @property
    def hidden(self) -> frozenset[str]:
        """The names of the items behind the path's figures, which its logic cannot see."""
        figures = [
            each.meaning for each in (self.frequency, self.factor) if isinstance(each, Quantity)
        ]
        held = (inner.name for item in self.items for inner in item.holds)
        return frozenset(held).union(
            *(each.depends_on for each in (*figures, *(s.given for s in self.systems)))
        )

    def rate(self, t: Values | None) -> Quantity:
        """Return the frequency of the initiating event."""
        if self.frequency is None:
            raise InputError(
                f"The initiating event {self.initiator!r} has no frequency. Give it one with frequencies=, "
                "or --frequencies, or a row in the table of data."
            )
        if isinstance(self.frequency, Quantity):
            return self.frequency
        rate = condition(self.frequency, FAILING, t)
        return scaled(rate, 1 / self.frequency.time_unit.factor_to(self.per))

    def occurrence(self, t: Values | None) -> Quantity:
        """Return the frequency of the whole path."""
        return as_plain(
            self.factor * frequency_while_down(self.rate(t), self.logic, t, self.initiator)
        )

    def probability(self, t: Values | None) -> Quantity:
        """Return the probability of the path, given that its initiating event has happened."""
        if self.trigger is not None:
            share = unavailability(self.logic, t) / unavailability(self.trigger, t)
        elif self.frequency is None or not is_dependent(rate := self.rate(t), self.condition):
            return self.factor * unavailability(self.condition, t)
        else:
            share = frequency_while_down(rate, self.condition, t, self.initiator) / rate
        return self.factor * operate("minimum", share, 1)

    def changed(self, others: Mapping[str, Event]) -> Path:
        """Return the path with each event whose key is in `others` replaced."""
        parts = {
            name: cast(System, substituted(each, others))
            for name, each in self._asdict().items()
            if isinstance(each, Event)
        }
        return self._replace(**parts)  # type: ignore[arg-type]


def _items_of(paths: Sequence[Path]) -> list[BasicEvent]:
    parts = walk((system for path in paths for system in path.systems), attrgetter("inputs"))
    return [item for part in parts if (item := part.as_item())]


def unit_of_paths(paths: Sequence[Path]) -> TimeUnit:
    return unit_of_items(_items_of(paths))


def in_one_unit(paths: Sequence[Path]) -> tuple[list[Path], dict[str, Event]]:
    """Return paths with their items in one unit and their frequencies in one, and the converted items.

    The two units may differ, as where initiators come per year and missions last hours.
    """
    items = _items_of(paths)
    times = unit_of_items(items)
    others: dict[str, Event] = {**conversions(items, times)}
    stated = {
        path.initiator: Stated(
            f"the frequency of {path.initiator!r}",
            times if isinstance(start, Event) else path.per or start.time_unit,
            isinstance(start, Constant) and not path.per,
        )
        for path in paths
        if (start := path.frequency) is not None
    }
    unit = common_unit([*stated.values()])
    plain = next((each.name for each in stated.values() if not each.unit.settled), None)
    # A frequency without a unit is seldom per hour, so it does not take that unit from the others.
    figures = [
        path.per or q.time_unit for path in paths if isinstance(q := path.frequency, Quantity)
    ]
    if plain and any(figures) and (unit.base == HOUR or unit.mixed):
        known = next(each for each in stated.values() if each.unit.settled)
        raise InputError(
            f"The frequencies cannot be added: {known.name} is {known.unit.text(-1)}, and {plain} "
            "states no unit. State it, as in frequency='0.1 per year'."
        )
    changed = [path.changed(others) for path in paths] if others else paths
    return [path.with_frequency_per(unit.inner) for path in changed], others


def merged(paths: Sequence[Path]) -> list[Path]:
    """Return fewer paths with the same total, by joining an initiator's exclusive paths with an OR."""
    groups: dict[object, list[list[tuple[Path, list[_Branches]]]]] = defaultdict(list)
    for path in paths:
        own = _branches(path.condition)
        alike = groups[path.initiator, path.frequency, path.factor, path.trigger]
        for group in alike:
            if all(a[0] & b[1] or a[1] & b[0] for _, others in group for a in own for b in others):
                group.append((path, own))
                break
        else:
            alike.append([(path, own)])
    return [
        group[0][0]
        if len(group) == 1
        else group[0][0]._replace(
            condition=any_of([path.condition for path, _ in group]), sequence=""
        )
        for alike in groups.values()
        for group in alike
    ]


_Branches = tuple[set[str], set[str]]
"""The keys of the events that must be true on one way through a tree, and of those that must be false."""


def ways(condition: Event) -> list[Sequence[Event]]:
    """Return the branches that are taken on each way through an event tree to a sequence."""

    def parts(event: Event, every: bool) -> Sequence[Event]:
        least = len(event.inputs) if every else 1
        joined = isinstance(event, Gate) and (event.kind, event.least) == ("vote", least)
        return event.inputs if joined else [event]

    return [parts(way, True) for way in parts(condition, False)]


def _branches(condition: Event) -> list[_Branches]:
    return [
        (
            {each.key for each in way},
            {each.inputs[0].key for each in way if isinstance(each, Gate) and each.kind == "not"},
        )
        for way in ways(condition)
    ]
