"""Checking the arguments of a family, which may come in several forms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import MappingProxyType

from relbayes.core.graph.domains import POSITIVE, REAL, Domain
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.quantity import Quantity, Value, with_meaning
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.errors import InputError
from relbayes.tables.words.units import Measure

# Where a form does not say otherwise, these arguments may state a unit.
_MEASURES: dict[str, Measure] = {"rate": "rate", "scale": "either", "location": "either"}
# A family that serves both as a life and as the prior of a rate takes either.
ANY, ANY_POSITIVE = REAL.of("either"), POSITIVE.of("either")


POWERS = {
    "rate": -1,
    **dict.fromkeys(["scale", "location", "mean", "median", "sd", "lower", "upper"], 1),
    **dict.fromkeys(["shape", "sigma", "error_factor", "share", "weight", "probability"], 0),
}
"""The power of a family's unit in each of its arguments."""


class Arguments(dict[str, Quantity]):
    """A family's arguments in one unit, with that unit and its power: 1 for a time and -1 for a rate."""

    time_unit: TimeUnit = UNKNOWN
    power: float | None = None


def arguments(
    family: str, forms: Sequence[Mapping[str, Domain]], **values: Value | None
) -> Arguments:
    """Return the arguments that were given, as quantities, if they make up one of the `forms`."""
    given = {name: value for name, value in values.items() if value is not None}
    form = next((form for form in forms if form.keys() == given.keys()), None)
    if form is None:
        choices = "; or ".join(" and ".join(form) for form in forms)
        raise InputError(f"{family} takes {choices}. It was given {', '.join(given) or 'nothing'}.")
    domains = {name: _domain(name, domain) for name, domain in form.items()}
    timed = {name: given[name] for name, domain in domains.items() if domain.measure}
    found = Arguments()
    found.time_unit = unit = unit_of(**timed)
    for name, domain in domains.items():
        found[name] = as_quantity(given[name], f"{family}: {name}", domain, unit=unit)
    if unit:
        found.power = _power(family, timed)
    return found


def _domain(name: str, domain: Domain) -> Domain:
    return domain if domain.measure or name not in _MEASURES else domain.of(_MEASURES[name])


def _power(family: str, timed: Mapping[str, Value]) -> float | None:
    """Return 1 if the arguments with a unit describe a time, -1 if they describe a rate, or None."""
    powers = set()
    for name, value in timed.items():
        if own := unit_of(value=value) and as_quantity(value, family, ANY).meaning.power:
            powers.add(-own if name == "rate" else own)
    if {1, -1} <= powers:
        raise InputError(f"{family} was given both a time and a rate. Give one kind.")
    return powers.pop() if len(powers) == 1 else None


def power_of(name: str, powers: Mapping[str, int]) -> int | None:
    """Return the power of the unit in an argument.

    A name such as "wear scale" goes by its last known word.
    """
    return next((powers[word] for word in reversed(name.split()) if word in powers), None)


def with_units(
    parameters: Mapping[str, Quantity],
    unit: TimeUnit,
    powers: Mapping[str, int] = POWERS,
    sign: float = 1,
) -> Mapping[str, Quantity]:
    """Return a model's parameters for its user, with the model's unit on each time and rate."""
    found = dict(parameters)
    for name, value in found.items():
        if unit and (power := power_of(name, powers)):
            found[name] = with_meaning(value, value.meaning.measured_in(unit.inner, sign * power))
    return MappingProxyType(found)


def describe(family: str, given: Mapping[str, Quantity]) -> str:
    """Return the text of a distribution with the arguments that it was given."""
    shown = {name: repr(q.label) if q.uncertain else q.label for name, q in given.items()}
    return f"{family}({', '.join(f'{name}={value}' for name, value in shown.items())})"
