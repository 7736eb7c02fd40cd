"""`read_lopa`: a layer-of-protection analysis from its tables, with the safety functions beside them."""

from __future__ import annotations

from relbayes.errors import InputError
from relbayes.formats.handbook import Generics
from relbayes.formats.safety.factors import LongTable, Sheet, Worksheet
from relbayes.formats.safety.function_table import Asked
from relbayes.formats.safety.loops import holds_loops, holds_types, read_loops
from relbayes.formats.safety.scenario_table import ScenarioTable
from relbayes.formats.vocabulary import lopa as vocabulary
from relbayes.formats.vocabulary.datasheets import SAFETY
from relbayes.signatures import checked
from relbayes.systems.safety.architecture import Route
from relbayes.systems.safety.lopa import LOPA
from relbayes.systems.safety.protection import Method
from relbayes.tables.columns.reading import Reading, readings
from relbayes.tables.columns.records import Data


@checked
def read_lopa(
    data: Data, *, route: Route = "61511", method: Method = "iec61508", high_rates: bool = False
) -> LOPA:
    """Read a layer-of-protection analysis from its long table, or from a worksheet.

    docs/lopa.md has the columns. Frequencies are per year, and one name is one quantity. A layer that has the
    name of a safety function in the same workbook is that function.

    Args:
        data: A DataFrame, the path of a table or a workbook, or a list of tables.
        route: The route to the architectural constraints of the safety functions.
        method: How the PFD of a safety function is computed, as in `InitiatingCause`.
        high_rates: As for `read_safety_functions`.

    Returns:
        The analysis. Pass it to `fit`, and then call its `assess`.

    Raises:
        InputError: A table cannot be read, a scenario lacks an initiator or a tolerable frequency, or one
            name has two values.

    Example:
        >>> lopa = rb.read_lopa(MODELS / "separator_lopa.csv")
        >>> rb.estimate(lopa.mitigated_frequency(), seed=1).unit
        'per year'
    """
    roles = vocabulary.WIDE | vocabulary.LONG | SAFETY | {"scenario": vocabulary.SHARED["scenario"]}
    sheets = readings(
        data, roles, alike=False, needs=[["scenario", "voting", "device"]], pools=True
    )
    of_safety = [(each, each.with_roles(SAFETY)) for each in sheets]
    loops = [own for each, own in of_safety if holds_loops(own)]
    types = [
        own
        for each, own in of_safety
        if not holds_loops(own) and holds_types(own) and not _holds_scenarios(each)
    ]
    found = [each for each, own in of_safety if own not in loops and own not in types]
    if not found:
        raise InputError(
            f"{sheets[0].sheet.title} has no table of scenarios. For an example, run: relbayes template lopa"
        )
    generics = Generics(sheets[0].options)
    functions = (
        read_loops(loops, types, generics, Asked(None, route, high_rates, for_lopa=True))
        if loops
        else {}
    )
    tables = [*map(_table_of, [each for each in found if _holds_scenarios(each)] or found)]
    lopa = ScenarioTable(tables, functions, generics, method).lopa()
    generics.require_used()
    return lopa


def _holds_scenarios(reading: Reading) -> bool:
    return "scenario" in reading or bool(reading.candidates("scenario"))


def _table_of(reading: Reading) -> Sheet:
    long, wide = (reading.with_roles(roles) for roles in (vocabulary.LONG, vocabulary.WIDE))
    has_kinds = (
        "kind" in long
        or long.sheet.has("kind")
        or any("initiator" in c.coded()[0] for c in long.candidates("kind"))
    )
    return (
        LongTable(long)
        if has_kinds or not ("frequency" in wide or wide.candidates("frequency"))
        else Worksheet(wide)
    )
