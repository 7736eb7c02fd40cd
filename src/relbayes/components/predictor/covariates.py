"""The columns that a model depends on, and the conditions that a user asks about."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from relbayes.components.predictor.formula import Formula
from relbayes.components.stress import Arrhenius, Stress
from relbayes.core.graph.dimensions import (
    Dimension,
    Dimensions,
    Level,
    align,
    merge_dimensions,
    presence,
    shape_of,
)
from relbayes.core.graph.domains import REAL
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.quantity import Constant, Quantity, fixed_value
from relbayes.core.model.evidence import record_dimensions
from relbayes.errors import InputError, listing, position, suggestion
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.columns.records import Data, Records

Conditions: TypeAlias = Mapping[str, Quantity]
"""The value of each column, by name. A category's value is the index of its level, or `UNSEEN`."""
UNSEEN = -1


@dataclass(frozen=True)
class _New:
    """The type of `NEW`."""

    def __repr__(self) -> str:
        return "NEW"


NEW = _New()
"""The marker for a level that has no records, as in `rates.at(site=rb.NEW)`.

Its effect is as uncertain as the levels are varied. Within one model, it is always the same new level.
"""


@dataclass
class Covariate:
    """A column's value in each record. For a category, the value is the index of the record's level."""

    values: np.ndarray
    levels: tuple[Any, ...] | None = None
    reference: float = 0.0
    """The value at which the baseline holds, if the column is numeric."""
    stress: Stress | None = None
    heading: str = ""

    def label(self, value: float) -> Any:
        if self.levels is None:
            return int(value) if float(value).is_integer() else float(value)
        return NEW if value == UNSEEN else self.levels[int(value)]


def category(labels: Sequence[Any], levels: Sequence[Any] | None = None) -> Covariate:
    """Return labels as a category. By default its levels are in the order in which they first appear."""
    places = {
        label: i for i, label in enumerate(dict.fromkeys(labels if levels is None else levels))
    }
    return Covariate(np.array([places[label] for label in labels], float), tuple(places))


def _as_category(column: Column, ordered: Sequence[Any]) -> Covariate:
    filled = np.array([not is_empty(cell) for cell in column.cells])
    column.check(filled, "is needed on every row", "Fill it in, or leave the record out.")
    labels, spellings = column.labels(), dict[str, Any]()
    alike = [
        spellings.setdefault(" ".join(str(label).casefold().split()), label) == label
        for label in labels
    ]
    column.check(
        np.array(alike),
        "must be spelt as on the earlier rows",
        "If it is another level, rename it.",
    )
    places = {str(level): i for i, level in enumerate(ordered)}
    return category(
        labels, sorted(set(labels), key=lambda label: (places.get(str(label), 0), label))
    )


def _as_numbers(column: Column) -> np.ndarray:
    if column.kind == "date":
        column.refuse(
            0, "holds dates. Add a column of numbers, such as the years since a first date."
        )
    try:
        return column.numbers()
    except InputError as error:
        if "plain number" in str(error):
            raise InputError(
                f"{error} If the column holds labels, write C({column.name})."
            ) from None
        raise


class Covariates(dict[str, Covariate]):
    """The columns that some formulas use, by name."""

    @classmethod
    def read(
        cls, formulas: Sequence[Formula], records: Records, weights: np.ndarray, data: Data = None
    ) -> Covariates:
        """Return the covariates that the formulas use, read from the records.

        A numeric column's reference is by default its mean under `weights`. `data` may mark columns as pandas
        categories.
        """
        found = cls()
        for name in dict.fromkeys(name for formula in formulas for name in formula.columns):
            column = records[f"stress {name}"]
            given = next((f.stresses[name] for f in formulas if name in f.stresses), None)
            ordered = getattr(getattr(data, "dtypes", {}).get(name), "categories", None)
            labelled = column.kind == "text" or ordered is not None
            if given is None and (labelled or all(f.only_labels(name) for f in formulas)):
                found[name] = _as_category(column, [] if ordered is None else ordered.tolist())
                continue
            values = _as_numbers(column)
            stress = given.for_column(column, values) if given else None
            reference = float(f"{np.average(values, weights=weights):.6g}")
            if stress:
                column.check(stress.domain.contains(values), f"must be {stress.domain.words}")
                stated = reference if stress.reference is None else stress.reference
                reference = as_number(stated, f"The reference of {name}", stress.domain)
            found[name] = Covariate(values, None, reference, stress, column.name)
        return found

    @property
    def numbers(self) -> list[str]:
        """The names of the numeric covariates. A user's conditions must state each of them."""
        return [name for name, each in self.items() if each.levels is None]

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(
            f"{name!r} is a temperature in {each.stress.unit}."
            for name, each in self.items()
            if isinstance(each.stress, Arrhenius) and str(each.stress.unit) not in name.casefold()
        )

    def baseline(self) -> dict[str, Quantity]:
        return {name: Constant(self[name].reference) for name in self.numbers}

    def of_rows(
        self, rows: np.ndarray, dimensions: Dimensions | None = None
    ) -> dict[str, Quantity]:
        """Return the conditions of some records, along the dimension `record` unless another is given."""
        dimensions = dimensions or record_dimensions(rows.size)
        return {name: Constant(each.values[rows], dimensions) for name, each in self.items()}

    def of_row(self, row: int) -> dict[str, Any]:
        """Return one record's conditions as a user would state them."""
        return {name: each.label(each.values[row]) for name, each in self.items()}

    def kinds(self) -> np.ndarray | None:
        """Return an index for each record, shared by records that are alike in every covariate."""
        columns = [each.values for each in self.values()]
        return distinct(np.column_stack(columns))[1] if columns else None

    def stated(
        self, owner: str, given: Mapping[str, Any], whole: bool = True
    ) -> dict[str, Quantity]:
        """Return a user's conditions, checked. With `whole`, they must give every numeric covariate."""
        unknown = [name for name in given if name not in self]
        if unknown or (whole and not {*self.numbers} <= given.keys()):
            labelled = [name for name in self if name not in self.numbers]
            needs = f"a value for each of {listing(self.numbers)}" if self.numbers else "no number"
            takes = f", may have {listing(labelled)}," if labelled else ","
            hint = f" {suggestion(unknown[0], self)}" if unknown else ""
            raise InputError(
                f"{owner}: at() needs {needs}{takes} and no other. It was given {listing(given)}.{hint}"
            )
        return {name: self._value(owner, name, given[name]) for name in self if name in given}

    def _value(self, owner: str, name: str, value: Any) -> Quantity:
        own = self[name]
        many = np.iterable(value) and not isinstance(value, str)
        if own.levels is None:
            if isinstance(value, _New):
                raise InputError(
                    f"{owner}: {name!r} is used as a number, so give one in place of rb.NEW."
                )
            value = float(value) if isinstance(value, (bool, np.bool_)) else value
            found = as_quantity(value, name, own.stress.domain if own.stress else REAL, name)
            if isinstance(found, Constant) and found.dimensions == (
                (name, tuple(np.ravel(found.value))),
            ):
                return Constant(found.value, (Dimension(name, tuple(map(Level, found.value))),))
            return found
        wanted = list(value) if many else [value]
        if len({*map(repr, wanted)}) < len(wanted) or not wanted:
            raise InputError(f"{owner}: give each {name} once, and at least one.")
        places = [
            UNSEEN
            if isinstance(each, _New)
            else position(each, own.levels, f"{owner} has no {name}")
            for each in wanted
        ]
        labels = tuple("new" if place == UNSEEN else own.levels[place] for place in places)
        if many:
            return Constant(places, (Dimension(name, labels),))
        return Constant(places[0], label=str(labels[0]))

    def completed(self, conditions: Conditions, within: bool = True) -> dict[str, Quantity]:
        """Return the conditions, with a value added for each category that they leave out.

        A category that another one determines, as a lot determines its maker, takes that level. Any other
        becomes a dimension. `within` limits it to the levels nested in the stated ones, such as the lots of
        one maker.
        """
        found = dict(conditions)
        omitted = [name for name, each in self.items() if each.levels and name not in found]
        for name in sorted(omitted, key=lambda name: -len(self[name].levels or ())):
            levels = self[name].levels or ()
            places = self._belonging(name, conditions if within else {})
            found[name] = Constant(places, (Dimension(name, tuple(levels[i] for i in places)),))
            for finer, value in found.items():
                fixed = None if finer == name else self.fixed_by(name, finer)
                if fixed is not None and value.bounds[0] != UNSEEN:
                    places = fixed[fixed_value(value).astype(int)]
                    label = "" if value.dimensions else str(levels[int(places)])
                    found[name] = Constant(places, value.dimensions, label=label)
                    break
        return {name: found[name] for name in self if name in found}

    def _belonging(self, name: str, conditions: Conditions) -> np.ndarray:
        """Return the indices of a category's levels that are nested in the stated ones, or all if none is."""
        kept = np.ones(len(self[name].levels or ()), bool)
        for outer, value in conditions.items():
            if not value.dimensions and (fixed := self.fixed_by(outer, name)) is not None:
                kept &= fixed == float(value)
        return np.flatnonzero(kept) if kept.any() else np.arange(kept.size)

    def fixed_by(self, name: str, finer: str) -> np.ndarray | None:
        """Return the level of `name` for each level of `finer`, or None if they are not nested."""
        if self[finer].levels is None or self[name].levels is None:
            return None
        places, fixed = self[finer].values.astype(int), np.zeros(len(self[finer].levels or ()))
        fixed[places] = self[name].values
        return fixed if (fixed[places] == self[name].values).all() else None


def on_grid(conditions: Conditions, names: Sequence[str]) -> tuple[Dimensions, np.ndarray]:
    """Return the dimensions of the named conditions, and their values with a row for each grid point."""
    for name in names:
        if name not in conditions:
            raise InputError(f"This depends on {name!r}, so give its value too.")
        if conditions[name].uncertain:
            raise InputError(
                f"{name!r} must be a fixed number here, since the formula has it in a function, an "
                "interaction or a group. Only a term of its own can take a quantity."
            )
    dimensions = merge_dimensions(*(conditions[name].dimensions for name in names))
    aligned = (
        align(fixed_value(conditions[n]), presence(conditions[n].dimensions, dimensions))
        for n in names
    )
    return dimensions, np.column_stack(
        [np.broadcast_to(x, shape_of(dimensions)).ravel() for x in aligned]
    )


def distinct(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct rows in order, and the index of each row among them."""
    places = np.zeros(len(values), int)
    for column in values.T:
        levels, own = np.unique(column, return_inverse=True)
        _, firsts, places = np.unique(
            places * levels.size + own, return_index=True, return_inverse=True
        )
    return values[firsts], places
