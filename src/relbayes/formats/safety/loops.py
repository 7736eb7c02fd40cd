"""Safety functions from a table with a row for each voted group or device, in the terms of a datasheet."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from relbayes.formats.handbook import Generics
from relbayes.formats.safety.datasheets import Datasheet, DeviceTypes
from relbayes.formats.safety.function_table import Asked, FunctionTable
from relbayes.formats.vocabulary.datasheets import SAFETY
from relbayes.signatures import checked
from relbayes.systems.safety.architecture import Demand, Route
from relbayes.systems.safety.functions import SafetyFunction
from relbayes.tables.columns.reading import Reading, readings
from relbayes.tables.columns.records import Data, Records


@checked
def read_safety_functions(
    data: Data, *, demand: Demand | None = None, route: Route = "1H", high_rates: bool = False
) -> dict[str, SafetyFunction]:
    """Read safety functions, by name, from a table with a row for each voted group or device.

    docs/safety.md has the columns. Times become hours. With an error factor, a row's rates are the means of
    a lognormal, and keep their proportions. `failures` are dangerous undetected ones: they update that rate
    alone, and the row's other rates stay as stated.

    Args:
        data: A DataFrame or the path of a table; or with a table of device types, a workbook or a list of
            both.
        demand: The demand mode of functions whose rows do not state it. The default is "low".
        route: The route to the architectural constraints: "1H", "2H" or "61511".
        high_rates: Take rates of 1e-4 per hour or more, which are usually slips of the unit.

    Returns:
        A dict from name to `SafetyFunction`.

    Raises:
        InputError: A table cannot be read, a figure is missing or ambiguous, or a rate is too high for a
            safety device and `high_rates` is not set.

    Example:
        >>> trip = rb.read_safety_functions(MODELS / "safety_functions.csv")["High pressure trip"]
        >>> trip.verdict(rb.fit(trip, seed=1)).met
        True
    """
    sheets = readings(data, SAFETY, alike=False, needs=[["voting", "device"]], pools=True)
    generics = Generics(sheets[0].options)
    loops = [each for each in sheets if holds_loops(each)] or sheets[:1]
    types = [each for each in sheets if each not in loops and holds_types(each)]
    functions = read_loops(loops, types, generics, Asked(demand, route, high_rates))
    generics.require_used()
    return functions


def holds_loops(reading: Reading) -> bool:
    """Return whether a table holds safety functions."""
    return "voting" in reading or bool(reading.candidates("voting"))


def holds_types(reading: Reading) -> bool:
    """Return whether a table holds the figures of device types."""
    has = {
        role
        for role in ("device", "lambda_du", "generic", "failures")
        if role in reading or reading.candidates(role)
    }
    return "device" in has and len(has) > 1 and not reading.sheet.has("scenario")


def read_loops(
    loops: Sequence[Reading], sheets: Sequence[Reading], generics: Generics, asked: Asked
) -> dict[str, SafetyFunction]:
    """Return the safety functions in `loops` by name. `sheets` are the tables of device types."""
    for reading in (*loops, *sheets):
        reading.look("type", lambda column: all(len(word) < 7 for word in column.coded()[0]))
    naming_devices = [each for each in loops if each.look("device")]
    used = sheets if naming_devices else ()
    types = DeviceTypes([Datasheet(each, generics, asked.high_rates) for each in used])
    tables = [FunctionTable(each, generics, types, asked) for each in loops]
    functions: dict[str, SafetyFunction] = {}
    tagged: dict[str, tuple[object, dict[str, Any], str]] = {}
    for table in tables:
        for name, rows in table.functions().items():
            if name in functions:
                table.reading["function"].refuse(
                    rows[0], f"{name!r} is in an earlier table too. Rename one."
                )
            functions[name] = table.function(name, rows, tagged)
    readings = [each.reading for each in (*tables, *types.sheets)]
    notes = tuple(dict.fromkeys(note for each in readings for note in each.closing_notes()))
    origin = Records(
        {},
        notes,
        tuple(dict.fromkeys(source for each in readings for source in each.sheet.sources)),
    )
    return {name: function.with_origin(origin) for name, function in functions.items()}
