"""Covariates: how a stress or any other condition changes a life, a rate or a probability."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

import numpy as np

from relbayes.core.families.normal import Normal
from relbayes.core.graph.domains import POSITIVE, REAL, Domain
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.quantity import Constant, Quantity, Value, fixed_value, operate
from relbayes.core.model.evidence import record_dimensions
from relbayes.core.model.parameter import DefaultParameter
from relbayes.errors import InputError, listing, position
from relbayes.signatures import Checked, internal
from relbayes.tables.column import Column
from relbayes.tables.records import Data, Records

BOLTZMANN = 8.617333262e-5
"""In electronvolts per kelvin."""

Unit = Literal["celsius", "kelvin", "fahrenheit"]
# Absolute zero, and the size of a degree in kelvin.
_SCALES = {"celsius": (-273.15, 1.0), "kelvin": (0.0, 1.0), "fahrenheit": (-459.67, 5 / 9)}
# The default prior's standard deviation for the effect of one standard deviation of a covariate.
_EFFECT = 4.0


class Stress(Checked):
    """The logarithm of a life is a coefficient times `_term`, plus `_offset`."""

    _word: ClassVar[str]
    _physical: ClassVar[bool] = True
    _domain = REAL

    def __init__(self, coefficient: Value | None, reference: float | None) -> None:
        field = f"{type(self).__name__}: {self._word}"
        self._coefficient = None if coefficient is None else as_quantity(coefficient, field, REAL)
        self._reference = reference

    def _for(self, column: Column, values: np.ndarray) -> Stress:
        return self

    def _term(self, x: Quantity) -> Quantity:
        return x

    def _offset(self, x: Quantity) -> Quantity:
        return Constant(0)

    @internal
    def level(self, value: float, field: str) -> float:
        return as_number(value, field, self._domain)

    @internal
    def distance(self, reference: float, level: float) -> float:
        """On the scale on which the log of the life is straight."""
        return float(self._term(Constant(level)) - self._term(Constant(reference)))

    @internal
    def stated_shift(self, owner: str, reference: float, level: float) -> Quantity:
        """The log of the life at one level over that at another, from the coefficient that was given."""
        if self._coefficient is None or getattr(self, "_unit", "") is None:
            raise InputError(
                f"{owner}: {type(self).__name__} needs the {self._word} that you expect, and a temperature "
                "its unit, as in rb.Arrhenius(activation_energy=0.7, unit='celsius')."
            )
        offset = self._offset(Constant(level)) - self._offset(Constant(reference))
        return self._coefficient * self.distance(reference, level) + offset

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class Linear(Stress):
    """The logarithm of the life, hazard, rate or odds changes by `slope` for each unit.

    Args:
        slope: A quantity or a number, in place of the weak default prior.
        reference: The value at which the baseline holds. The default is the mean over the failures.

    Example:
        >>> records = {"year": [1, 2, 3], "failures": [9, 4, 2], "exposure": [1e4] * 3}
        >>> list(rb.LogLinearRate("trip", data=records, stress={"year": rb.Linear()}).parameters)
        ['year', 'intercept']
    """

    _word, _physical = "slope", False

    def __init__(self, *, slope: Value | None = None, reference: float | None = None) -> None:
        super().__init__(slope, reference)


class InversePower(Stress):
    """Life is proportional to stress^-exponent, as for voltage or load.

    `exponent` and `reference` are as for `Linear`.

    Example:
        >>> rb.InversePower(exponent=3)
        InversePower()
    """

    _word, _domain = "exponent", POSITIVE

    def __init__(self, *, exponent: Value | None = None, reference: float | None = None) -> None:
        super().__init__(exponent, reference)

    def _term(self, x: Quantity) -> Quantity:
        return -operate("log", x)


class CoffinManson(InversePower):
    """Cycles to failure are proportional to range^-exponent, for a range of temperature or strain.

    Example:
        >>> rb.CoffinManson(exponent=2)
        CoffinManson()
    """


class Arrhenius(Stress):
    """Life is proportional to exp(activation_energy / (k T)), for the absolute temperature T.

    Args:
        activation_energy: In electronvolts; a quantity or a number, in place of the weak default prior.
        unit: Of the temperatures. The default is what the column's name says, or else "celsius".
        reference: As for `Linear`.

    Example:
        >>> rb.Arrhenius(activation_energy=0.7, unit="kelvin")
        Arrhenius(unit='kelvin')
    """

    _word = "activation energy"

    def __init__(
        self,
        *,
        activation_energy: Value | None = None,
        unit: Unit | None = None,
        reference: float | None = None,
    ) -> None:
        super().__init__(activation_energy, reference)
        self._unit = unit
        if unit is not None:
            position(unit, list(_SCALES), f"{type(self).__name__} has no unit")
            zero = _SCALES[unit][0]
            self._domain = Domain(zero, math.inf, f"above absolute zero, {zero:g} {unit}")

    def _for(self, column: Column, values: np.ndarray) -> Stress:
        if self._unit is not None:
            return self
        words = re.findall("[a-z]+", re.sub("temp(erature)?", " ", column.name.casefold()))
        named = [u for u in _SCALES if any(w in (u, f"{u}s", u[0], f"deg{u[0]}") for w in words)]
        if len(named) > 1 or (not named and values.min() >= 200):
            raise InputError(
                f"The temperatures in {column.name!r} could be in kelvin, Celsius or Fahrenheit. Put "
                f"the unit in the column's name, or use rb.{type(self).__name__}(unit=...)."
            )
        unit: Any = named[0] if named else "celsius"
        return type(self)(activation_energy=self._coefficient, unit=unit, reference=self._reference)

    def _kelvin(self, x: Quantity) -> Quantity:
        zero, degree = _SCALES[self._unit or "celsius"]
        return (x - zero) * degree

    def _term(self, x: Quantity) -> Quantity:
        return 1 / (BOLTZMANN * self._kelvin(x))

    def __repr__(self) -> str:
        return f"{type(self).__name__}(unit={self._unit!r})"


class Eyring(Arrhenius):
    """Life is proportional to exp(activation_energy / (k T)) / T. The arguments are `Arrhenius`'s.

    Example:
        >>> rb.Eyring(unit="celsius")
        Eyring(unit='celsius')
    """

    def _offset(self, x: Quantity) -> Quantity:
        return -operate("log", self._kelvin(x))


def as_stresses(owner: str, stress: Any, data: Data) -> dict[str, Stress]:
    """A dict from column to relationship. Plain names of columns mean `Linear`."""
    if isinstance(stress, (str, list, tuple)):
        stress = {name: Linear() for name in ([stress] if isinstance(stress, str) else stress)}
    stress = {} if stress is None else stress
    if not isinstance(stress, Mapping) or not all(
        isinstance(name, str) and isinstance(each, Stress) for name, each in stress.items()
    ):
        raise InputError(
            f"{owner}: stress must be a dict from column to relationship, such as "
            f"{{'celsius': rb.Arrhenius()}}, not {stress!r}."
        )
    if stress and data is None:
        raise InputError(f"{owner}: stress names columns, so pass data=, such as a dict of lists.")
    return dict(stress)


def stress_columns(stresses: Mapping[str, Stress]) -> dict[str, str]:
    """For `gather`, under keys that no other argument has."""
    return {f"stress {name}": name for name in stresses}


class Covariates:
    """The covariates of some records, and their coefficients.

    `on_life` says whether the predictor is the log of a life, or that of a hazard, a rate or odds.
    """

    def __init__(
        self,
        name: str,
        stresses: Mapping[str, Stress],
        records: Records,
        failures: np.ndarray,
        observed: np.ndarray,
        on_life: bool,
    ) -> None:
        self.on_life = on_life
        self.stresses: dict[str, Stress] = {}
        self.values: dict[str, np.ndarray] = {}
        self.reference: dict[str, float] = {}
        self.coefficients: dict[str, Quantity] = {}
        self.unsettled: list[str] = []
        learned = {}
        for key, given in stresses.items():
            column = records[f"stress {key}"]
            values = self.values[key] = column.numbers()
            stress = self.stresses[key] = given._for(column, values)
            column.check(stress._domain.contains(values), f"must be {stress._domain.words}")
            middle = np.average(values, weights=failures if failures.any() else observed)
            reference = float(f"{middle:.6g}") if stress._reference is None else stress._reference
            self.reference[key] = as_number(reference, f"The reference of {key}", stress._domain)
            if stress._coefficient is not None:
                self.coefficients[key] = stress._coefficient
                continue
            if not np.ptp(values[observed]):
                raise InputError(
                    f"The column {column.name!r} is {values[observed][0]:g} on every row, so its effect "
                    f"cannot be learned. Leave it out, or state its {stress._word}."
                )
            terms = fixed_value(stress._term(Constant(values, record_dimensions(values.size))))[
                observed
            ]
            learned[key] = (terms - terms.mean()) / terms.std()
            prior = Normal(mean=0, sd=_EFFECT / terms.std())
            self.coefficients[key] = DefaultParameter(f"{name} ({key} {stress._word})", prior)
            if np.unique(values[failures > 0]).size < 2:
                self.unsettled.append(key)
        if learned and np.linalg.matrix_rank([*learned.values()], tol=1e-7) < len(learned):
            raise InputError(
                f"The columns {listing(learned)} only change together, so their effects cannot be "
                "told apart. Leave one out, or state its coefficient."
            )

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(
            f"{key!r} is a temperature in {stress._unit}."
            for key, stress in self.stresses.items()
            if isinstance(stress, Arrhenius) and str(stress._unit) not in key.casefold()
        )

    def where(self) -> str:
        return ", ".join(f"{key} = {value:g}" for key, value in self.reference.items())

    def conditions(self, owner: str, given: Mapping[str, Any]) -> dict[str, Quantity]:
        """Checked values of all the covariates."""
        if given.keys() != self.stresses.keys():
            raise InputError(
                f"{owner}: at() needs a value for each of {listing(self.stresses)}, and no other. It "
                f"was given {listing(given)}."
            )
        return {
            k: as_quantity(given[k], k, stress._domain, k) for k, stress in self.stresses.items()
        }

    def of_rows(self, rows: np.ndarray) -> dict[str, Quantity]:
        dimensions = record_dimensions(rows.size)
        return {key: Constant(values[rows], dimensions) for key, values in self.values.items()}

    def predictor(self, conditions: Mapping[str, Quantity]) -> Quantity:
        """It is 0 at the reference."""
        total: Quantity = Constant(0)
        for key, stress in self.stresses.items():
            x, reference = conditions[key], Constant(self.reference[key])
            effect = self.coefficients[key] * (stress._term(x) - stress._term(reference))
            effect += stress._offset(x) - stress._offset(reference)
            total += -effect if stress._physical and not self.on_life else effect
        return total
