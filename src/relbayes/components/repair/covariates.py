"""The predictor of equipment that is repaired: the log of a factor on each spell's intensity."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from relbayes.components.predictor.covariates import NEW, Conditions, Covariate, Covariates
from relbayes.components.predictor.formula import Formula, columns_to_read
from relbayes.components.predictor.groups import GroupTerm, default_spread
from relbayes.components.predictor.predictor import Basis, Predictor, without_units
from relbayes.components.predictor.priors import Priors
from relbayes.components.predictor.terms import Term
from relbayes.components.repair.histories import Spells
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import POSITIVE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.quantity import Constant, Quantity, Value
from relbayes.errors import InputError
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.columns.records import Data, Records


class UnitPredictor:
    """A formula's terms, and after them each unit's own effect.

    Attributes:
        units: The term of the units' effects, or None if units are taken as alike.
        has_terms: Whether there is any term besides the units' effects.
    """

    def __init__(
        self,
        name: str,
        formula: Formula,
        priors: Priors,
        records: Records,
        spells: Spells,
        dispersion: bool | Value | None,
        data: Data,
    ) -> None:
        """Build the terms. A `dispersion` of None means that units differ only if the formula says so."""
        self._name, self._spells = name, spells
        columns = {key: _by_spell(records[key], spells) for key in columns_to_read(formula)}
        basis = Basis(spells.failures, spells.end > spells.start)
        self.covariates = Covariates.read([formula], Records(columns), basis.weights, data)
        formula, self._column = without_units(formula, self.covariates, spells.unit)
        if self._column and dispersion is False:
            raise InputError(
                f"{name!r}: (1|{self._column}) lets units differ, and dispersion=False does not."
            )
        if "unit" in self.covariates and self._column != "unit":
            raise InputError(
                f"{name!r}: a column named 'unit' can be in the formula only as (1|unit)."
            )
        varies = self._column or not (dispersion is None or dispersion is False)
        if varies:
            self.covariates["unit"] = Covariate(1.0 * spells.unit, spells.units)
        self.predictor = Predictor(name, formula, self.covariates, basis, priors)
        self._others: list[Term | GroupTerm] = [*self.predictor.fixed, *self.predictor.groups]
        self.has_terms, self.parameters = bool(self._others), self.predictor.parameters
        self.units: GroupTerm | None = None
        if varies:
            spread = self._spread(priors, dispersion)
            self.units = self.predictor.add_group("unit", ["unit"], spread)
            own = {f"sd({self._column})": spread} if self._column else {"unit dispersion": spread}
            self.parameters = own | self.parameters

    def _spread(self, priors: Priors, dispersion: bool | Value | None) -> Quantity:
        title = f"{self._name} (unit dispersion)"
        stated = priors.take(
            f"sd({self._column})" if self._column else "unit dispersion", title, POSITIVE
        )
        if dispersion is None or isinstance(dispersion, bool):
            return default_spread(title) if stated is None else stated
        if stated is not None:
            raise InputError(
                f"{self._name!r}: dispersion and priors both state how units differ. Keep one."
            )
        return as_quantity(dispersion, f"RepairModel {self._name!r}: dispersion", POSITIVE)

    @property
    def notes(self) -> tuple[str, ...]:
        baseline = f"The parameters of {self._name!r} are for {self.predictor.where()}."
        return (*self.covariates.notes, baseline) if self.has_terms else ()

    def others(self, conditions: Conditions) -> Quantity:
        """Return the sum of all terms but the unit's own effect."""
        return sum((term.value(conditions) for term in self._others), Constant(0))

    def value(self, conditions: Conditions) -> Quantity:
        own = self.units.value(conditions) if self.units else Constant(0)
        return own + self.others(conditions) if self.has_terms else own

    def of_spells(self, rows: np.ndarray) -> Quantity:
        return self.value(self.covariates.of_rows(rows))

    @property
    def latest(self) -> Conditions:
        """Each unit's conditions at the end of its record."""
        last = np.flatnonzero(np.diff(self._spells.unit, append=-1))
        return self.covariates.of_rows(last, (Dimension("unit", self._spells.units),))

    def of_new_unit(self, conditions: Mapping[str, Any]) -> Quantity:
        """Return the log factor under a user's conditions. The unit is a new one, unless they name it."""
        if self.units:
            names = dict.fromkeys(filter(None, ["unit", self._column]))
            unit = next((conditions[name] for name in names if name in conditions), NEW)
            if np.iterable(unit) and not isinstance(unit, str):
                raise InputError(
                    f"{self._name!r}: at() takes one unit. For all of them, see unit_factors."
                )
            conditions = {**conditions, **dict.fromkeys(names, unit)}
        return self.value(
            self.covariates.completed(self.covariates.stated(repr(self._name), conditions))
        )


def _by_spell(column: Column, spells: Spells) -> Column:
    """Return a column with a cell for each spell. A unit that has one value need only state it once."""
    column = column.take(spells.row.tolist())
    if column.kind == "text":
        texts, values = np.unique(column.texts(), return_inverse=True)
        values = np.where([is_empty(cell) for cell in column.cells], np.nan, values)
    else:
        values = column.numbers(optional=True)
    least, most = np.full((2, len(spells.units)), np.nan)
    np.fmin.at(least, spells.unit, values)
    np.fmax.at(most, spells.unit, values)
    values = np.where(np.isnan(values), np.where(least == most, least, np.nan)[spells.unit], values)
    if column.kind == "text":
        return replace(column, cells=[None if np.isnan(x) else str(texts[int(x)]) for x in values])
    return replace(column, cells=values)
