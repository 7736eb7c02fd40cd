"""A component table joined to the names in a model."""

from __future__ import annotations

from collections.abc import Collection
from typing import NoReturn

from relbayes.components.plants import Fleet
from relbayes.core.distributions.base import Distribution
from relbayes.core.graph.quantity import Quantity, converted, scaled
from relbayes.core.graph.units import HOURS, UNKNOWN, YEARS, TimeUnit
from relbayes.errors import InputError, listing, suggestion
from relbayes.formats.component_table import ComponentTable, read_components
from relbayes.tables.columns.clocks import asked_unit
from relbayes.tables.columns.records import Data
from relbayes.tables.columns.table import Table
from relbayes.tables.words.options import Options
from relbayes.tables.words.units import HOUR, YEAR


class PlantRecords:
    """The records that update the named events and parameters of a model file."""

    def __init__(
        self,
        data: Data,
        plant: object,
        known: Collection[str],
        ambiguous: Collection[str],
        initiators: Collection[str],
        unit: TimeUnit = UNKNOWN,
    ) -> None:
        """Read the table, and check its names and units. `unit` is the model's, if its files state one."""
        self._table = (
            ComponentTable({}, (), {}, frozenset()) if data is None else read_components(data)
        )
        self._plant = plant
        options = data.options if isinstance(data, Table) else Options()
        self._yearly = {
            name
            for name in initiators
            if self._table.units.get(name) == YEAR and not options.time_unit
        }
        units = {name: own for name, own in self._table.units.items() if name not in self._yearly}
        self.unit = (
            unit or TimeUnit(asked_unit(options)) or (HOURS if HOUR in units.values() else UNKNOWN)
        )
        """The unit that the model's rates are per, if anything says so."""
        for name, own in units.items():
            if own != HOUR and not (unit or options.time_unit):
                self.refuse(
                    name,
                    f"has a rate per {own.name}. Say which unit the model's rates have, as in "
                    f"{options.option_hint('time_unit', 'hour')}.",
                )
            if self.unit and not TimeUnit(own).converts_to(self.unit):
                self.refuse(
                    name,
                    f"has a rate per {own.name}, which cannot be converted to the model's "
                    f"{self.unit.text()}. Give its records and its prior in those.",
                )
        self._replaced: list[str] = []
        for name in self._table.components:
            if name not in known:
                self.refuse(
                    name,
                    f"matches no basic event, parameter or group in the model. {suggestion(name, known)}",
                )
            if name in ambiguous:
                self.refuse(
                    name,
                    "names two things in the model, or one that its files define differently. "
                    "Rename one of them.",
                )

    def __contains__(self, name: str) -> bool:
        return name in self._table.components

    @property
    def notes(self) -> tuple[str, ...]:
        note = (
            f"The model gives {listing(dict.fromkeys(self._replaced))} no distribution, so their records "
            "replace its values, under the Jeffreys prior."
        )
        return self._table.notes + ((note,) if self._replaced else ())

    def is_yearly(self, name: str) -> bool:
        """Return whether a name is an initiating event whose rate stays per year."""
        return name in self._yearly

    def refuse(self, name: str, problem: str) -> NoReturn:
        raise InputError(f"{self._table.places[name]}: {name!r} {problem}")

    def require_kind(self, name: str, on_demand: bool | None) -> None:
        """Refuse exposure for a probability, or demands for a rate. `on_demand=None` allows either."""
        found = self._table.components[name]
        counted = isinstance(found, Fleet) or found.own_evidence
        if counted and on_demand not in (None, found.on_demand):
            needs = (
                "a probability, so its records need demands"
                if on_demand
                else "a rate, so its records need exposure"
            )
            self.refuse(name, f"is {needs}.")

    def component(
        self, name: str, prior: Distribution | None, on_demand: bool | None, scale: float = 1
    ) -> Quantity:
        """Return the rate or probability that a name's records update.

        Its prior is the table's; or else `prior`, the model's deviate; or else the Jeffreys prior.
        """
        self.require_kind(name, on_demand)
        found = self._table.components[name]
        if scale != 1 and name not in self._table.units:
            self.refuse(
                name,
                "is not in the model's unit of time, so its exposure could be in either. Put the "
                "unit in the heading.",
            )
        unit = YEARS if name in self._yearly else self.unit
        if isinstance(found, Fleet):
            if self._plant is None:
                self.refuse(
                    name,
                    "has records of several plants. Say which is modelled: plant=, or --plant.",
                )
            return _per(unit, found[self._plant])
        if name in self._table.with_prior:
            return _per(unit, found)
        if prior is None:
            self._replaced.append(name)
            return _per(unit, found)
        # The model's deviate is in the unit that its expression was written in.
        return scaled(found.under(name, prior, scale * found.time_unit.factor_to(unit)), scale)


def _per(unit: TimeUnit, rate: Quantity) -> Quantity:
    return converted(rate, unit, -1) if unit and rate.time_unit else rate
