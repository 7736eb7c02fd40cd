"""Stand-ins: items whose figure is another system's metric, and which so hide that system's items."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from relbayes.core.graph.independence import Part, multiplied_averages, shared_item
from relbayes.core.graph.meaning import of_any_formula
from relbayes.core.graph.quantity import Alias, Apply, Quantity
from relbayes.solvers.bdd.measures import DOWN
from relbayes.systems.logic.events import BasicEvent, Event
from relbayes.systems.logic.state import EventRole, Periodicity


class Reading(Alias):
    """A system's DOWN, UP or FAILING that remembers its system and its time, or None for the long run."""

    def __init__(self, value: Apply, system: Event, measure: int, time: Quantity | None) -> None:
        self.system, self.measure, self.time = system, measure, time
        super().__init__(value, complement=value.complement)


def reading_of(quantity: Quantity, measure: int) -> Reading | None:
    """Return the `Reading` of this measure that a quantity is an alias of, if there is one."""
    while isinstance(quantity, Alias) and not isinstance(quantity, Reading):
        quantity = quantity.args[0]
    return quantity if isinstance(quantity, Reading) and quantity.measure == measure else None


def is_timeless(system: Event) -> bool:
    return all(item.timeless for item in system.basic_events)


def _parts(items: Sequence[BasicEvent]) -> dict[BasicEvent, Part]:
    """Return what each item depends on, which for a stand-in includes the items behind it."""
    parts = {}
    for item in items:
        given = of_any_formula(*item.figures())
        own = given.depends_on.union(each.name for each in (item, *item.holds))
        if item.timeless:
            parts[item] = Part(item.name, own, bool(given.schedule), item.cause_group)
        else:
            # One system's rate or life in two items states like units, as one parameter would.
            like = item.cause_group or given.depends_on or None
            parts[item] = Part(
                item.name, own, item.periodicity is not Periodicity.NONE, like, followed=True
            )
    return parts


def dependence_warning(system: Event) -> str | None:
    """Return a warning if the figures of a system's items show that they are not independent."""
    if not system.given.depends_on:
        return None
    parts = _parts(system.basic_events)
    # A member of a common-cause group rests on the group's other items too.
    groups = [
        Part(name, next(iter(members.values())).peers, like=name)
        for name, members in system.cause_groups.items()
    ]
    if found := shared_item([*parts.values(), *groups]):
        return found
    if not multiplied_averages([*parts.values()]):
        return None
    # In series the product is a small correction, and errs high.
    redundant = system.structure.not_fatal(item for item, part in parts.items() if part.averaged)
    return multiplied_averages([parts[item] for item in redundant])


def systems_behind(
    system: Event, time: Quantity | None
) -> tuple[dict[str, Event], Quantity | None]:
    """Return the systems that can replace dependent stand-ins, by key, and the time to judge the result at.

    No system is returned unless all the stand-ins and the system's own items refer to one time.
    """
    if not system.given.depends_on:
        return {}, time
    parts = _parts(system.basic_events)
    users = Counter(name for part in parts.values() for name in part.depends_on)
    members = {
        n for group in system.cause_groups.values() for n in next(iter(group.values())).peers
    }
    averaged = sum(part.averaged for part in parts.values()) > 1
    readings: dict[BasicEvent, Reading] = {}
    for item, part in parts.items():
        shares = any(users[name] > 1 or name in members for name in part.depends_on)
        dependent = shares or (averaged and part.averaged)
        reading = reading_of(item.figures()[0], DOWN) if item.timeless else None
        if dependent and reading is not None and item.cause_group is None:
            readings[item] = reading
    # One system behind two names may be one piece of equipment or like units. Barriers on one schedule
    # are taken for one, since the product of their averages is right in neither case.
    twice = Counter(reading.system for reading in readings.values())
    readings = {
        item: reading
        for item, reading in readings.items()
        if twice[reading.system] == 1 or (item.role is EventRole.BARRIER and parts[item].averaged)
    }
    times = {reading.time for reading in readings.values() if not is_timeless(reading.system)}
    times |= set() if is_timeless(system) else {time}
    units = {each.time_unit.base for each in (system, *(r.system for r in readings.values()))}
    units |= {each.meaning.unit.base for each in times if each is not None}
    if len(times) > 1 or (len(units - {None}) > 1 and times != {None}):
        return {}, time
    return {item.key: each.system for item, each in readings.items()}, next(iter(times), time)
