"""Options that are times or rates, in the unit of the table that they go with."""

from __future__ import annotations

import re
from argparse import Namespace

from relbayes.errors import InputError
from relbayes.tables.records import Records
from relbayes.tables.units import HOURS, Measure, in_hours, is_stated

_MEASURES: dict[str, Measure] = {"at": "time", "forecast": "time", "target": "rate"}


def in_unit_of(records: Records, arguments: Namespace) -> Namespace:
    """The arguments, with each that states a unit as a number."""

    def number(option: str, value: float | str | None) -> float | None:
        if not isinstance(value, str):
            return value
        if not is_stated(value):
            raise InputError(f"--{option} must be a number, with or without a unit, not {value!r}.")
        stated = in_hours(value, f"--{option}", _MEASURES[option])
        return stated.value * _hours(records, arguments, option) ** (
            1 if stated.kind == "rate" else -1
        )

    changed = {
        option: [number(option, each) for each in value]
        if isinstance(value, list)
        else number(option, value)
        for option, value in vars(arguments).items()
        if option in _MEASURES
    }
    return Namespace(**(vars(arguments) | changed))


def _hours(records: Records, arguments: Namespace, option: str) -> float:
    """In one unit of the table's ages, as --time-unit or else their heading says."""
    headings = [records[role].name for role in ("time", "gap", "lower", "upper") if role in records]
    words = re.findall("[a-z]+", (arguments.time_unit or " ".join(headings)).casefold())
    # Alone, any other letter may be a name and not a unit.
    units = {HOURS[word] for word in words if word in HOURS and (len(word) > 1 or word == "h")}
    if len(units) != 1:
        raise InputError(
            f"--{option} states a unit, but that of the table's ages is not known. Say which with "
            "--time-unit, such as --time-unit hour; or give a plain number in the table's unit."
        )
    return units.pop()
