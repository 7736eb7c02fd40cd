"""The paths of a plant with some events failed, perfect or changed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from relbayes.core.graph.domains import NON_NEGATIVE, PROBABILITY
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Constant, Quantity, scaled
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError
from relbayes.systems.analysis.stand_ins import is_timeless
from relbayes.systems.logic.conversion import conversions
from relbayes.systems.logic.events import Event
from relbayes.systems.logic.gates import substituted
from relbayes.systems.plant import contributors
from relbayes.systems.plant.names import Scope
from relbayes.systems.plant.paths import ONE, Path


def changed_paths(
    paths: Sequence[Path],
    scope: Scope,
    failed: Any,
    perfect: Any,
    changed: Mapping[Any, Any] | None,
) -> list[Path]:
    """Return the paths with the changes that `Outcome.what_if` was given."""
    names = scope.names
    settings: list[tuple[list[Event], Quantity | Event]] = [
        (names.find(failed, "failed"), ONE),
        (names.find(perfect, "perfect"), Constant(0)),
    ]
    if not isinstance(changed or {}, Mapping):
        raise InputError("what_if: changed must be a dict from an event to its new probability.")
    for key, new in (changed or {}).items():
        if key in scope.initiators and key not in names.events:
            rate = _new_frequency(key, new, scope.paths[0].per)
            paths = [
                p._replace(frequency=rate, trigger=None) if p.initiator == key else p for p in paths
            ]
        else:
            field = f"what_if: the probability of {key!r}"
            settings.append(
                (
                    names.find(key, "changed"),
                    _in_unit(new, scope)
                    if isinstance(new, Event)
                    else as_quantity(new, field, PROBABILITY),
                )
            )
    others: dict[str, Event] = {}
    for events, new in settings:
        for key, stand_in in _stand_ins(events, new).items():
            if others.setdefault(key, stand_in) != stand_in:
                twice = next(each for each in events if each.key == key)
                raise InputError(
                    f"what_if: {twice.own_name or twice!r} is set in two ways. Keep one."
                )
    return [path.changed(others) for path in paths]


def _new_frequency(name: str, value: Any, per: TimeUnit) -> Quantity:
    field = f"what_if: the frequency of {name!r}"
    if not per and (stated := unit_of(frequency=value)):
        raise InputError(
            f"{field} is {stated.text(-1)}, but the model's own frequencies state no unit. Give a plain "
            "number in theirs, or state their unit too."
        )
    return scaled(as_quantity(value, field, NON_NEGATIVE.of("rate"), unit=per))


def _in_unit(new: Event, scope: Scope) -> Event:
    unit = scope.time_unit.beside("the plant", new.time_unit, new.quoted_name or "the new event")
    if not new.time_unit and not is_timeless(new):
        unit.require_plain("what_if: the new event", repr(new), "rate='0.1 per year'")
    return substituted(new, conversions(new.basic_events, unit))


def _stand_ins(events: Sequence[Event], new: Quantity | Event) -> dict[str, Event]:
    if isinstance(new, Quantity):
        return contributors.set_to(events, new)
    # The new item needs a name of its own, since one fit may also hold the item that it replaces.
    if (item := new.as_item()) and item not in events:
        new = item.replaced(
            name=f"{item.name} (changed)", known_as=item.name, key=digest(item, "changed")
        )
    return {each.key: new for each in events}
