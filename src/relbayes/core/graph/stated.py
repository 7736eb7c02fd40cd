"""Arguments that may state a unit: text such as "1 year", durations, and lists of them."""

from __future__ import annotations

import copy
import datetime
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, Self, TypeAlias

import numpy as np

from relbayes.core.graph.meaning import PLAIN, Meaning
from relbayes.core.graph.nodes import Node
from relbayes.core.graph.units import UNKNOWN, Stated, TimeUnit, common_unit
from relbayes.errors import InputError
from relbayes.tables.words import headings
from relbayes.tables.words.labelled import is_data_array
from relbayes.tables.words.units import Measure, amount_of, custom_unit, is_stated

Fixed: TypeAlias = float | np.integer | np.floating | str | datetime.timedelta | np.timedelta64
"""A number; or for a time or a rate, text with a unit or a duration."""

EXAMPLES = {
    "time": "'100 days'",
    "rate": "'0.1 per year'",
    "either": "'100 days' or '0.1 per year'",
}


class Amount(float):
    """A float that may know its unit, so that a model in another unit converts it.

    Arithmetic drops the unit.
    """

    meaning: Meaning = PLAIN

    def meant_as(self, meaning: Meaning) -> Self:
        found = copy.copy(self)
        found.meaning = meaning
        return found


def unit_of(**given: Any) -> TimeUnit:
    """Return the unit that a model works in, from its times, rates and lives by name.

    Lists and dicts are searched too. A value that cannot be read is skipped, since each argument is
    checked by itself afterwards.
    """
    return common_unit([part for name, value in given.items() for part in _parts(name, value)])


def named_unit(name: object, field: str) -> TimeUnit:
    """Return the unit with a name such as "year" or "1000 h". Any other word is a unit of the user's."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{field} takes the name of a unit, such as 'year', not {name!r}.")
    word = name.strip().removeprefix("per ")
    return TimeUnit(headings.unit_of(word) or custom_unit(word))


def _parts(name: str, value: Any) -> Iterator[Stated]:
    if isinstance(value, Node):
        if value.time_unit.settled:
            yield Stated(value.quoted_name or name, value.time_unit, value.takes_model_unit)
    elif isinstance(value, Amount):
        yield Stated(f"{value:g}", value.meaning.unit, takes_model_unit=True)
    elif is_stated(value):
        with suppress(InputError):
            yield Stated(repr(str(value)), TimeUnit(amount_of(value, name, "either").unit), True)
    else:
        for each in value.values() if isinstance(value, Mapping) else _listed(value):
            yield from _parts(name, each)


def _listed(value: Any) -> Any:
    """Return the elements of a list or an array that may hold text or durations."""
    if isinstance(value, (list, tuple)):
        return value
    textual = getattr(value, "ndim", 0) and getattr(value, "dtype", np.dtype(float)).kind in "mOU"
    return list(np.ravel(value)) if textual else ()


def plain_numbers(
    value: Any, field: str, measure: Measure | None, unit: TimeUnit = UNKNOWN
) -> tuple[Any, Meaning]:
    """Return one value or a list as numbers in a model's unit, and the meaning that their text states.

    Plain numbers stay as they are. If the model's unit is not known, a stated time becomes hours.
    """
    if measure is None or isinstance(value, (int, float)):
        return value, PLAIN
    cells = [value] if is_stated(value) else _listed(value)
    amounts = {
        place: amount_of(cell, field, measure, own=unit.base)
        for place, cell in enumerate(cells)
        if is_stated(cell)
    }
    if not amounts:
        return value, PLAIN
    kind, *others = {amount.kind for amount in amounts.values()}
    if others:
        raise InputError(f"{field} holds both times and rates. Give one kind.")
    if any(cell for place, cell in enumerate(cells) if place not in amounts):
        unit.require_plain(field, "a number in the list", EXAMPLES[measure])
    texts = [
        Stated(repr(str(cells[place])), TimeUnit(amount.unit), takes_model_unit=True)
        for place, amount in amounts.items()
    ]
    unit, numbers = common_unit([Stated("the model", unit), *texts]), list(cells)
    for place, amount in amounts.items():
        # Division by the unit's size keeps 2400 hours at exactly 100 days.
        size = unit.factor_to(TimeUnit(amount.unit))
        numbers[place] = amount.value / size if kind == "time" else amount.value * size
    meaning = Meaning(kind, unit=unit.inner)
    if is_data_array(value):
        return value.copy(data=np.reshape(numbers, value.shape)), meaning
    return (numbers[0] if is_stated(value) else numbers), meaning
