"""The conversion of items to another unit of time, so that a system works in one unit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeVar

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.scaled import in_unit
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Quantity, as_plain, scaled
from relbayes.core.graph.units import Stated, TimeUnit, common_unit
from relbayes.systems.logic.events import BasicEvent
from relbayes.systems.logic.state import LocalChain, Schedule, State

E = TypeVar("E", bound=BasicEvent)

# The attributes of an item that do not depend on its unit.
_COPIED_ATTRIBUTES = (
    "name", "known_as", "caption", "definition", "recovery", "solution", "role", "planned", "certain",
    "periodicity", "cause_group", "holds", "peers",
)  # fmt: skip


def unit_of_items(items: Iterable[BasicEvent]) -> TimeUnit:
    """Return the unit that items work in together. An item without a unit is refused beside two units."""
    timed = [item for item in items if item.sets_unit]
    units = {item.time_unit: item for item in reversed(timed)}
    unit = common_unit([Stated(item.quoted_name, own) for own, item in reversed(units.items())])
    for own, item in units.items():
        if not own:
            _require_plain(item, unit)
    return unit


def conversions(items: Iterable[BasicEvent], unit: TimeUnit) -> dict[str, BasicEvent]:
    """Return, by key, the stand-in for each item that is not in `unit` yet."""
    return {
        item.key: ConvertedItem(item, unit)
        for item in items
        if (own := item.time_unit)
        and own != unit
        and not item.timeless
        and not (own.base == unit.base and own.sure)
    }


def restated(item: E, unit: TimeUnit) -> E:
    """Return an item with its definition and tests in `unit`, for a model that builds on those alone."""
    if item.timeless:
        return item
    if not item.time_unit:
        _require_plain(item, unit)
    factor = item.time_unit.factor_to(unit)
    figures = {
        name: in_unit(each.stated_as(item.time_unit), unit, item.quoted_name)
        if isinstance(each, Distribution)
        else scaled(each, 1 / factor if name == "rate" else factor)
        for name, each in item.definition.items()
    }
    return item.replaced(definition=figures, schedules=_scaled(item.schedules, factor))


def _require_plain(item: BasicEvent, unit: TimeUnit) -> None:
    unit.require_plain(f"The item {item.quoted_name}", "its rate or life", "rate='0.1 per year'")


def _scaled(schedules: Sequence[Schedule], factor: float) -> tuple[Schedule, ...]:
    return tuple(Schedule(first * factor, interval * factor) for first, interval in schedules)


class ConvertedItem(BasicEvent):
    """A view of an item in another unit of time, which converts times going in and rates coming out."""

    def __init__(self, item: BasicEvent, unit: TimeUnit) -> None:
        self._item, self._factor, self.time_unit = item, item.time_unit.factor_to(unit), unit
        for name in _COPIED_ATTRIBUTES:
            setattr(self, name, getattr(item, name))
        self.schedules = _scaled(item.schedules, self._factor)
        self.simulated_until = item.simulated_until and item.simulated_until * self._factor
        self.key = digest("converted", item, self._factor)

    @property
    def as_given(self) -> BasicEvent:
        return self._item

    @property
    def links(self) -> Iterable[Node]:
        return (self._item,)

    @property
    def unique_name(self) -> None:  # type: ignore[override]
        return None

    @property
    def _replaces(self) -> None:
        return None

    @cached_property
    def lifetime(self) -> Distribution | None:  # type: ignore[override]
        life = self._item.lifetime
        return life and in_unit(
            life.stated_as(self._item.time_unit.inner), self.time_unit, self.quoted_name
        )

    def figures(self) -> list[Quantity]:
        return self._item.figures()

    def never_repaired(self) -> bool:
        return self._item.never_repaired()

    def repeats_with(self) -> tuple[Schedule, ...]:
        return _scaled(self._item.repeats_with(), self._factor)

    def state_at(self, t: Quantity, settled: bool) -> State:
        return self._state(self._item.state_at(self._item_time(t), settled))

    def mean_state(self) -> State | None:
        state = self._item.mean_state()
        return state and self._state(state)

    def first_failure(self, t: Quantity) -> State:
        return self._state(self._item.first_failure(self._item_time(t)))

    def own_chain(self) -> LocalChain | None:
        if (chain := self._item.own_chain()) is None:
            return None
        stretches = [
            stretch._replace(moves=[(i, j, self._rate(rate)) for i, j, rate in stretch.moves])
            for stretch in chain.stretches
        ]
        return LocalChain(
            chain.initial, stretches, _scaled(chain.tests, self._factor), chain.end * self._factor
        )

    def _item_time(self, t: Quantity) -> Quantity:
        return as_plain(as_plain(t) / self._factor)

    def _rate(self, rate: Quantity) -> Quantity:
        return as_plain(rate * (1 / self._factor))

    def _state(self, state: State) -> State:
        down, up, failing, restoring = state
        return State(as_plain(down), as_plain(up), self._rate(failing), self._rate(restoring))

    def __repr__(self) -> str:
        return repr(self._item)
