"""Spares and preventive maintenance for a plant's units."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import Any, Self

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.inputs import as_duration
from relbayes.core.graph.domains import AGE, DURATION
from relbayes.core.graph.inputs import as_number, as_quantity, as_whole
from relbayes.core.graph.quantity import Quantity, Value
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError
from relbayes.signatures import Checked, internal
from relbayes.systems.system import Item

Delay = Distribution | Quantity


def _units(given: Any, owner: str) -> tuple[Item, ...]:
    units = tuple(given) if isinstance(given, Iterable) else (given,)
    if not units or not all(isinstance(each, Item) for each in units):
        raise InputError(f"{owner} takes one of a plant's units, or a list of them, not {given!r}.")
    return tuple(dict.fromkeys(units))


def _delay(given: Any, field: str, unit: TimeUnit) -> Delay:
    if isinstance(given, Distribution):
        return as_duration(given, field, unit)
    return as_quantity(given, field, AGE, unit=unit)


class Upkeep(Checked):
    """The base of spares and maintenance. It keeps its times as given, so that a plant can convert them."""

    _times: dict[str, Any]

    def _read(self, unit: TimeUnit) -> None:
        raise NotImplementedError

    @internal
    def times(self) -> list[Any]:
        return [*self._times.values()]

    @internal
    def in_unit(self, unit: TimeUnit) -> Self:
        found = copy.copy(self)
        found._read(unit)
        return found


class SparePool(Upkeep):
    """The spares of some units of a `Production`. Each failure takes one, and orders another at once.

    Without a spare in stock, a failed unit waits its turn for a delivery, and only then for a crew.

    Args:
        units: The unit that it serves, or a list of them.
        stock: The number of spares at the start, up to 100,000.
        lead_time: The time from an order to its delivery, or its distribution. Orders run side by side.

    Example:
        >>> pump = rb.Repairable("pump", rate=0.01, downtime=5)
        >>> pool = rb.SparePool(pump, stock=0, lead_time=20)
        >>> plant = rb.Production("plant", [{pump: 1}], demand=1, spares=[pool])
        >>> round(rb.estimate(plant.availability(), seed=1).mean, 1)
        0.8
    """

    def __init__(
        self, units: Item | Iterable[Item], *, stock: int, lead_time: Value | Distribution
    ) -> None:
        self.units, self.stock = _units(units, "SparePool"), as_whole(stock, "SparePool: stock", 0)
        self._times = {"lead_time": lead_time}
        self._read(unit_of(**self._times))
        if self.stock > 100_000:
            raise InputError(
                "SparePool: stock can be at most 100,000. Leave out a pool that never runs out."
            )

    def _read(self, unit: TimeUnit) -> None:
        self.lead_time = _delay(self._times["lead_time"], "SparePool: lead_time", unit)


class PreventiveMaintenance(Upkeep):
    """A service that stops a unit of a `Production`, and makes it as good as new.

    It takes a crew, but no spare. A unit that is due runs on until a crew is free of repairs.

    Args:
        units: The unit that is serviced, or a list of them.
        interval: The age at which a unit is due, as a fixed time.
        duration: The time that a service takes, or its distribution.
        first: The time of the first service, if services go by the calendar. They then follow at each
            interval, and a unit that is down at that time misses its turn.

    Example:
        >>> pump = rb.Repairable("pump", rate=1e-9, downtime=5)
        >>> service = rb.PreventiveMaintenance(pump, interval=90, duration=10)
        >>> plant = rb.Production("plant", [{pump: 1}], demand=1, maintenance=[service])
        >>> round(rb.estimate(plant.interval_availability(1000), seed=1).mean, 3)
        0.9
    """

    def __init__(
        self,
        units: Item | Iterable[Item],
        *,
        interval: Fixed,
        duration: Value | Distribution,
        first: Fixed | None = None,
    ) -> None:
        self.units = _units(units, "PreventiveMaintenance")
        self._times = {"interval": interval, "duration": duration, "first": first}
        self._read(unit_of(**self._times))

    def _read(self, unit: TimeUnit) -> None:
        owner, (interval, duration, first) = "PreventiveMaintenance", self._times.values()
        self.duration = _delay(duration, f"{owner}: duration", unit)
        self.interval = as_number(interval, f"{owner}: interval", DURATION, unit)
        self.first = 0.0 if first is None else as_number(first, f"{owner}: first", DURATION, unit)
