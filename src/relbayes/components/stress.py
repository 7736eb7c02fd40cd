"""The relationships by which a stress changes a life, a rate or a probability."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from relbayes.core.graph.domains import POSITIVE, REAL, Domain
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.quantity import Constant, Quantity, Value, operate
from relbayes.errors import InputError, position
from relbayes.signatures import Checked, internal
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.records import Data

BOLTZMANN = 8.617333262e-5
"""Boltzmann's constant, in electronvolts per kelvin."""

Unit = Literal["celsius", "kelvin", "fahrenheit"]
# Absolute zero, and the size of a degree in kelvin.
_SCALES = {"celsius": (-273.15, 1.0), "kelvin": (0.0, 1.0), "fahrenheit": (-459.67, 5 / 9)}


class Stress(Checked):
    """A life-stress relationship: the logarithm of a life is a coefficient times `term`, plus `offset`."""

    word: ClassVar[str]
    """The name of the coefficient, such as "slope"."""
    assumption: ClassVar[str]
    """The relationship's assumption, as a report states it."""
    physical: ClassVar[bool] = True
    """Whether the relationship is stated for the life, so that its sign is reversed for a hazard."""
    domain = REAL

    def __init__(self, coefficient: Value | None, reference: float | None) -> None:
        field = f"{type(self).__name__}: {self.word}"
        self.coefficient = None if coefficient is None else as_quantity(coefficient, field, REAL)
        self.reference = reference

    @internal
    def for_column(self, column: Column, values: np.ndarray) -> Stress:
        """Return the relationship with any option that the column decides, such as a temperature's unit."""
        return self

    @internal
    def term(self, x: Quantity) -> Quantity:
        return x

    @internal
    def offset(self, x: Quantity) -> Quantity:
        return Constant(0)

    @internal
    def level(self, value: float, field: str) -> float:
        return as_number(value, field, self.domain)

    @internal
    def distance(self, reference: float, level: float) -> float:
        """Return the distance from `reference` to `level`, on the scale on which the log life is linear."""
        return float(self.term(Constant(level)) - self.term(Constant(reference)))

    @internal
    def stated_shift(self, owner: str, reference: float, level: float) -> Quantity:
        """Return the log of the life at `level` over the life at `reference`, from the given coefficient."""
        if self.coefficient is None or getattr(self, "unit", "") is None:
            raise InputError(
                f"{owner}: {type(self).__name__} needs the {self.word} that you expect, and a temperature "
                "its unit, as in rb.Arrhenius(activation_energy=0.7, unit='celsius')."
            )
        offset = self.offset(Constant(level)) - self.offset(Constant(reference))
        return self.coefficient * self.distance(reference, level) + offset

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


Stresses: TypeAlias = str | Sequence[str] | Mapping[str, Stress]
"""The names of columns that act linearly, or a dict from each column to its relationship."""


class Linear(Stress):
    """A relationship in which the log of the life, hazard, rate or odds changes by `slope` for each unit.

    Args:
        slope: A quantity or a number, in place of the weak default prior.
        reference: The value at which the baseline holds. The default is the mean over the failures.

    Example:
        >>> records = {"year": [1, 2, 3], "failures": [9, 4, 2], "exposure": [1e4] * 3}
        >>> list(rb.LogLinearRate("trip", data=records, stress={"year": rb.Linear()}).parameters)
        ['year', 'intercept']
    """

    word, physical = "slope", False
    assumption = (
        "the logarithm changes along a straight line, also beyond the values that were seen."
    )

    def __init__(self, *, slope: Value | None = None, reference: float | None = None) -> None:
        super().__init__(slope, reference)


class InversePower(Stress):
    """The inverse power law: life is proportional to stress^-exponent, as for voltage or load.

    `exponent` and `reference` are as for `Linear`.

    Example:
        >>> rb.InversePower(exponent=3)
        InversePower()
    """

    word, domain = "exponent", POSITIVE
    assumption = "life is proportional to a power of it, also beyond the levels that were seen."

    def __init__(self, *, exponent: Value | None = None, reference: float | None = None) -> None:
        super().__init__(exponent, reference)

    @internal
    def term(self, x: Quantity) -> Quantity:
        return -operate("log", x)


class CoffinManson(InversePower):
    """The Coffin-Manson law: cycles to failure are proportional to range^-exponent.

    The range is one of temperature or of strain.

    Example:
        >>> rb.CoffinManson(exponent=2)
        CoffinManson()
    """


class Arrhenius(Stress):
    """Arrhenius's law: life is proportional to exp(activation_energy / (k T)), at absolute temperature T.

    Args:
        activation_energy: A quantity or a number in electronvolts, in place of the weak default prior.
        unit: The unit of the temperatures. The default is what the column's name says, or else "celsius".
        reference: The temperature at which the baseline holds, as for `Linear`.

    Example:
        >>> rb.Arrhenius(activation_energy=0.7, unit="kelvin")
        Arrhenius(unit='kelvin')
    """

    word = "activation energy"
    assumption = (
        "by Arrhenius's law, life is proportional to exp(activation energy / kT). One mechanism of failure "
        "acts at all temperatures, also beyond those that were seen."
    )

    def __init__(
        self,
        *,
        activation_energy: Value | None = None,
        unit: Unit | None = None,
        reference: float | None = None,
    ) -> None:
        super().__init__(activation_energy, reference)
        self.unit = unit
        if unit is not None:
            position(unit, list(_SCALES), f"{type(self).__name__} has no unit")
            zero = _SCALES[unit][0]
            self.domain = Domain(zero, math.inf, f"above absolute zero, {zero:g} {unit}")

    @internal
    def for_column(self, column: Column, values: np.ndarray) -> Stress:
        if self.unit is not None:
            return self
        words = re.findall("[a-z]+", re.sub("temp(erature)?", " ", column.name.casefold()))
        named = [u for u in _SCALES if any(w in (u, f"{u}s", u[0], f"deg{u[0]}") for w in words)]
        if len(named) > 1 or (not named and values.min() >= 200):
            raise InputError(
                f"The temperatures in {column.name!r} could be in kelvin, Celsius or Fahrenheit. Put "
                f"the unit in the column's name, or use rb.{type(self).__name__}(unit=...)."
            )
        unit: Any = named[0] if named else "celsius"
        return type(self)(activation_energy=self.coefficient, unit=unit, reference=self.reference)

    def _kelvin(self, x: Quantity) -> Quantity:
        zero, degree = _SCALES[self.unit or "celsius"]
        return (x - zero) * degree

    @internal
    def term(self, x: Quantity) -> Quantity:
        return 1 / (BOLTZMANN * self._kelvin(x))

    def __repr__(self) -> str:
        return f"{type(self).__name__}(unit={self.unit!r})"


class Eyring(Arrhenius):
    """Eyring's law: life is proportional to exp(activation_energy / (k T)) / T.

    The arguments are those of `Arrhenius`.

    Example:
        >>> rb.Eyring(unit="celsius")
        Eyring(unit='celsius')
    """

    assumption = (
        "by Eyring's law, life is proportional to exp(activation energy / kT) / T. One mechanism of failure "
        "acts at all temperatures, also beyond those that were seen."
    )

    @internal
    def offset(self, x: Quantity) -> Quantity:
        return -operate("log", self._kelvin(x))


def as_stresses(owner: str, stress: Any, data: Data) -> dict[str, Stress]:
    """Return `stress` as a dict from column to relationship. Plain names of columns mean `Linear`."""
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
