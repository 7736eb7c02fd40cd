"""Checking a user's argument, and turning it into a quantity or a number in its model's unit."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from relbayes.core.graph.domains import REAL, Domain
from relbayes.core.graph.meaning import PER_TIME, PLAIN, Meaning
from relbayes.core.graph.nodes import Node, reach
from relbayes.core.graph.quantity import (
    Alias,
    Constant,
    Quantity,
    as_plain,
    constant_of,
    converted,
    fixed_value,
)
from relbayes.core.graph.stated import EXAMPLES, Amount, unit_of
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.errors import InputError, quiet, warn_of

_ANY = REAL.of("either")


def as_quantity(
    value: Any,
    field: str,
    domain: Domain | None = None,
    dim: str | None = None,
    unit: TimeUnit | None = None,
) -> Quantity:
    """Turn a user's argument into a quantity, or say what is wrong with it.

    A sequence is accepted where `dim` names the dimension that it runs along. A fixed value is
    checked against `domain` now, and an uncertain one in each draw. Text with a unit and
    timedeltas are accepted where the domain has a measure.

    `unit` is that of the model that takes a time or a rate. The result is in that unit, and the
    model's own arithmetic on it converts nothing.
    """
    if isinstance(value, Quantity):
        quantity = value
    else:
        quantity = constant_of(
            value, field, dim, domain.measure if domain else None, unit or UNKNOWN
        )
    if domain is None:
        return quantity
    if domain.kind and (doubt := _wrong_kind_warning(quantity, field, domain)):
        quantity = Alias(quantity, input_warnings=warn_of(doubt))
    if domain.measure is None:
        # A probability or a cost may be made from a rate and plain numbers, but it is no rate.
        quantity = as_plain(quantity) if quantity.time_unit else quantity
    elif unit is not None:
        quantity = _in_unit(quantity, field, domain, unit)
    if quantity.uncertain:
        covered = domain.covers(quantity.bounds)
        return quantity if covered else Alias(quantity, domain=domain, field=field)
    if isinstance(quantity, Constant) and all(map(domain.contains, quantity.bounds)):
        return quantity
    numbers = np.ravel(fixed_value(quantity))
    outside = numbers[~domain.contains(numbers)]
    if outside.size:
        raise InputError(f"{field} must be {domain.words}, not {outside[0]:g}.")
    return quantity


def _in_unit(quantity: Quantity, field: str, domain: Domain, unit: TimeUnit) -> Quantity:
    own = quantity.time_unit.settled
    if not own:
        # Zero and infinity are the same in every unit.
        if unit.mixed and (quantity.uncertain or not {*quantity.bounds} <= {0, math.inf}):
            unit.require_plain(field, quantity.label, EXAMPLES[str(domain.measure)])
        return quantity
    judged = own.warning or (unit.warning and (own.factors or not own.converts_to(own)))
    if own.base == unit.base and own.sure and unit.sure:
        unit = replace(unit, factors=own.factors)
    elif own not in (unit, unit.inner) and not (judged and unit):
        unit = unit.beside("the model", own, quantity.quoted_name or repr(quantity.label))
    quantity = converted(quantity, unit.inner, -1 if domain.measure == "rate" else 1)
    if not isinstance(quantity, Constant):
        return quantity
    # The constant still names its unit, for the results, but is a plain number to the arithmetic.
    return quantity.replaced(meaning=Meaning(unit=unit.inner))


def _wrong_kind_warning(quantity: Quantity, field: str, domain: Domain) -> str | None:
    kind = "rate" if quantity.meaning.sure_kind in PER_TIME else quantity.meaning.sure_kind
    if kind not in ("probability", "rate", "time") or kind == domain.kind:
        return None
    return (
        f"{field} is taken as a {domain.kind}, but {quantity.label!r} is a {kind}. A rate gives a "
        "probability through a time, as in rb.Exponential(rate=rate).unreliability(t), and a mean "
        "time is 1 / rate."
    )


def as_number(value: Any, field: str, domain: Domain, unit: TimeUnit | None = None) -> float:
    """Check an argument that has to be one fixed number."""
    quantity = as_quantity(value, field, domain, unit=unit)
    if quantity.uncertain or quantity.dimensions:
        raise InputError(f"{field} must be one fixed number, not the quantity {quantity.label!r}.")
    return float(quantity)


class Figure(Protocol):
    """What a limit needs to know of a quantity or an estimate."""

    label: str
    meaning: Meaning


def as_limits(
    value: Any, field: str, figure: Figure, domain: Domain = REAL, dim: str | None = None
) -> Quantity:
    """Return the numbers that a figure is compared with, in the figure's own unit."""
    power, unit = figure.meaning.power, figure.meaning.unit.settled.inner
    stated = unit_of(limit=value)
    if stated and (power not in (1, -1) or (figure.meaning.rescaled and not unit.sure)):
        raise InputError(
            f"{field} states a unit, but {figure.label!r} is not known to be a time or a rate in any one "
            "unit. If a factor converts it, leave that out, or else give a plain number."
        )
    domain = domain.of("rate" if power == -1 else "time")
    return as_quantity(value, field, domain, dim, unit if stated or power else UNKNOWN)


def as_limit(value: Any, field: str, figure: Figure, domain: Domain = REAL) -> float:
    """Return one number that a figure is compared with, in the figure's own unit."""
    return as_number(as_limits(value, field, figure), field, domain)


def unit_for_trials(function: Callable[[Any], Any], given: Sequence[Any]) -> Meaning:
    """Return the meaning of the numbers that a function is tried at, given its bounds or choices.

    If those state a unit, the numbers are in the unit of the function's model. That is found from the
    function's figure at the first of them.
    """
    stated = unit_of(given=given)
    if not stated:
        return PLAIN
    first = as_quantity(next(each for each in given if unit_of(given=each)), "A bound", _ANY)
    model = function.__self__ if inspect.ismethod(function) else None
    if isinstance(model, Node):
        nodes = [model]
    else:
        with quiet():
            found = function(Amount(first).meant_as(first.meaning))
        nodes = reach([found]) if isinstance(found, Node) else []
    units = {node.time_unit.settled for node in nodes if not node.takes_model_unit} - {UNKNOWN}
    bases = {unit.base for unit in units if unit.converts_to(stated)}
    unit = TimeUnit(bases.pop()) if len(bases) == 1 else stated
    return Meaning(first.meaning.kind, unit=unit)


def as_whole(value: Any, field: str, least: int) -> int:
    """Check an argument that counts something."""
    whole = isinstance(value, (int, float, np.number)) and not isinstance(value, bool)
    if not (whole and math.isfinite(value) and value == int(value) and value >= least):
        raise InputError(f"{field} must be a whole number, {least} or more, not {value!r}.")
    return int(value)
