"""Initiating events: their event trees, and their frequencies."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from relbayes.core.graph.curve import TIME
from relbayes.core.graph.domains import NON_NEGATIVE
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import FREQUENCY
from relbayes.core.graph.quantity import Alias, Constant, Quantity, scaled
from relbayes.core.graph.units import HOURS, YEARS, TimeUnit
from relbayes.formats.openpsa.document import Definition, Document
from relbayes.formats.openpsa.elements import Element
from relbayes.formats.openpsa.events import PathContexts
from relbayes.formats.openpsa.expressions import PathContext
from relbayes.systems.system import System

_INSTRUCTIONS = ("set-", "collect-", "if", "block", "rule")
_EVENTS = ("basic-event", "gate", "event")


def fixed_in_time(value: Quantity, element: Element) -> Quantity:
    if TIME in steps([value]):
        element.refuse(f"the mission time is not supported in <{element.tag}>.")
    return as_quantity(value, f"The value of <{element.tag}>", NON_NEGATIVE)


def frequency_per(unit: TimeUnit, value: Quantity) -> Quantity:
    """Return a plain figure as a frequency that is known to be per `unit`."""
    return Alias(
        value, meaning=FREQUENCY.per(unit), identity="yearly" if unit == YEARS else unit.text()
    )


def members(
    document: Document, group: Definition, kind: str, seen: tuple[Definition, ...] = ()
) -> Iterator[Definition]:
    """Yield the members of a group of initiating events or consequences, through any nested groups."""
    if group in seen:
        group.element.refuse(f"the group {group.name!r} holds itself.")
    for each in group.element.children(1):
        if each.tag not in (kind, f"{kind}-group"):
            each.unsupported()
        found = document.find(each.tag, each)
        yield from [found] if each.tag == kind else members(document, found, kind, (*seen, group))


def trees(document: Document) -> dict[Definition, Definition]:
    """Return the event tree of each initiating event that has one, directly or through a group."""
    found: dict[Definition, Definition] = {}
    for each in (
        *document.definitions["initiating-event"],
        *document.definitions["initiating-event-group"],
    ):
        starts = (
            [each]
            if each.kind == "initiating-event"
            else [*members(document, each, "initiating-event")]
        )
        for start in starts if each.element.get("event-tree") else ():
            tree = document.find("event-tree", each.element, "event-tree")
            if found.setdefault(start, tree) is not tree:
                each.element.refuse(
                    f"{start.name!r} would start both {found[start].name!r} and {tree.name!r}. It "
                    "can have one event tree."
                )
    return found


def instructions(initiator: Definition) -> list[Element]:
    return [each for each in initiator.element.children() if each.tag.startswith(_INSTRUCTIONS)]


def consequence_of(initiator: Definition) -> Element | None:
    """Return the consequence of another tree, or the group of them, that this initiating event is."""
    source = _source(initiator)
    return source if source is not None and source.tag.startswith("consequence") else None


def _source(initiator: Definition) -> Element | None:
    found = [
        each for each in initiator.element.children() if not each.tag.startswith(_INSTRUCTIONS)
    ]
    if len(found) > 1:
        found[1].refuse(f"{initiator.name!r} has two frequencies. Keep one.")
    return next(iter(found), None)


def _attribute(initiator: Definition) -> Element | None:
    """Return the parameter that our own writer names as the frequency."""
    name = initiator.element.attribute("frequency")
    return initiator.element.reference("parameter", name) if name else None


class Frequencies:
    """The frequencies of the initiating events: as the user states them, or as the files do."""

    def __init__(self, contexts: PathContexts, stated: Mapping[str, Quantity]) -> None:
        self._contexts, self._stated = contexts, stated
        self._document, self._units = contexts.reading.document, contexts.reading.units
        sources = [*filter(None, map(_source, self._document.definitions["initiating-event"]))]
        named = {self._document.find("event", each) for each in sources if each.tag in _EVENTS}
        used = {
            self._document.find("event", each)
            for space in ("event", "event-tree", "rule")
            if named
            for definition in self._document.definitions[space]
            for each in definition.element.within(*_EVENTS)
            if each.xml is not definition.element.xml
        }
        self.bare = {
            each
            for each in named - used
            if each.kind == "basic-event"
            and not each.group
            and each.element.children()
            and not each.element.within("system-mission-time")
        }
        """The basic events that only state a frequency, which may be above 1."""
        stating = [*sources, *(each.element.only() for each in self.bare)]
        stating += filter(None, map(_attribute, self._document.definitions["initiating-event"]))
        self._yearly = any(map(self._units.is_yearly, stating))

    def of(
        self, initiator: Definition, context: PathContext
    ) -> tuple[Quantity | None, System | None]:
        """Return an initiator's frequency, or None if it has none, and its triggering event if any.

        If the initiator is given as an event, these are 1 and that event.
        """
        name, source, events = initiator.name, _source(initiator), self._contexts[context]
        records = events.expressions.records
        if name in self._stated:
            if name in records:
                records.refuse(name, "also has a stated frequency. Leave it out of one of the two.")
            return self._stated[name], None
        if source is not None and source.tag in _EVENTS and name not in records:
            if (event := self._document.find("event", source)) not in self.bare:
                return Constant(1), events.formula(source)
            name, source = event.name, event.element.only()
        source = source or _attribute(initiator)
        if source is None or source.tag in _EVENTS or consequence_of(initiator):
            frequency = records.component(name, None, False) if name in records else None
            return frequency, None
        value = fixed_in_time(events.expressions.updated(name, source, False), initiator.element)
        if records.is_yearly(name) or (
            source.tag == "parameter" and records.is_yearly(source["name"])
        ):
            return frequency_per(YEARS, value), None
        if self._units.power(source) != -1:
            return value, None
        if self._yearly:
            return frequency_per(YEARS, scaled(value, 8760 / self._units.hours)), None
        return frequency_per(records.unit or HOURS, value), None
