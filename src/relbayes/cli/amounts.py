"""Options that are times or rates, in the unit of the table that they go with."""

from __future__ import annotations

from argparse import Namespace

from relbayes.core.graph.domains import AGE, REAL
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.stated import named_unit
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.errors import InputError
from relbayes.tables.columns.records import Records
from relbayes.tables.words.units import Measure, is_stated

_MEASURES: dict[str, Measure] = {
    "at": "time",
    "forecast": "time",
    "lead_time": "time",
    "target": "rate",
}


def in_unit_of(records: Records, arguments: Namespace) -> Namespace:
    """Return the arguments, with each time or rate that states a unit converted to the records' unit."""

    def number(option: str, value: float | str | None) -> float | None:
        flag = option.replace("_", "-")
        if not isinstance(value, str):
            return value
        if not is_stated(value):
            raise InputError(f"--{flag} must be a number, with or without a unit, not {value!r}.")
        if not records.clock:
            raise InputError(
                f"--{flag} states a unit, but that of the table's ages is not known. Say which with "
                "--time-unit, such as --time-unit hour; or give a plain number in the table's unit."
            )
        return as_number(value, f"--{flag}", REAL.of(_MEASURES[option]), TimeUnit(records.clock))

    changed = {
        option: [number(option, each) for each in value]
        if isinstance(value, list)
        else number(option, value)
        for option, value in vars(arguments).items()
        if option in _MEASURES
    }
    return Namespace(**(vars(arguments) | changed))


def mission_time(arguments: Namespace, unit: TimeUnit) -> float | None:
    """Return --time in a model's unit.

    --time-unit gives the unit of a plain time, and of a model that has none.
    """
    if arguments.time is None:
        return None
    asked = named_unit(arguments.time_unit, "--time-unit") if arguments.time_unit else UNKNOWN
    time = as_number(arguments.time, "--time", AGE, unit or asked)
    return time if is_stated(arguments.time) else time * asked.factor_to(unit)


def mission_note(time: float, unit: TimeUnit) -> str:
    return f"The mission time is {time:g} {unit.text()}".strip() + "."
