"""The results that a table of what-if cases, or of outages, asks for."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError
from relbayes.formats.vocabulary.datasheets import CASES
from relbayes.systems.plant.outcomes import Outcome
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.reading import readings
from relbayes.tables.columns.records import Data
from relbayes.tables.columns.table import as_table
from relbayes.tables.words import numbers
from relbayes.tables.words.units import HOUR


def _listed(text: str) -> list[str]:
    return [each.strip() for each in text.split(";") if each.strip()]


@contextmanager
def _at(column: Column, row: int) -> Iterator[None]:
    """Put the row's place in front of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{column.place(row)}: {error}") from None


def _changes(text: str, decimal: str | None) -> dict[str, float]:
    found = {}
    for name, _, figure in (each.rpartition("=") for each in _listed(text)):
        if not name or (value := numbers.parse(figure.strip(), decimal or ".")) is None:
            raise InputError(f"changed must be as in 'pump = 0.1; valve = 0.02', not {text!r}.")
        found[name.strip()] = value
    return found


def case_results(
    data: Data, outcome: Outcome, t: float | None, per: str | None
) -> tuple[dict[str, Quantity], tuple[str, ...]]:
    """Return the results of the cases by label, and the notes on how the table was read.

    With the columns start and end, the rows are one schedule of outages.
    """
    results: dict[str, Quantity] = {}
    (reading, *others) = readings(
        as_table(data), CASES, {}, needs=[["failed", "perfect", "changed", "happened"]]
    )
    if others:
        raise InputError("The cases must be in one table.")
    for role in CASES:
        reading.look(role)
    found, notes = reading.found, reading.closing_notes()
    texts = {role: column.texts() for role, column in found.items()}
    if not texts.keys() & {"failed", "perfect", "changed", "happened"}:
        raise InputError(
            f"{reading.sheet.title}: the cases need a column failed, perfect, changed or happened."
        )
    if texts.keys() & {"start", "end"}:
        return _outages(found, outcome, t, per), notes
    first = next(iter(found.values()))
    names = (
        found["case"].unique_names()
        if "case" in found
        else [f"case {i + 1}" for i in range(len(first))]
    )
    cases: dict[bool, dict[str, Any]] = {False: {}, True: {}}
    for row, name in enumerate(names):
        cells = {role: texts[role][row] if role in texts else "" for role in CASES}
        with _at(first, row):
            cases[bool(cells["happened"])][name] = outcome.what_if(
                failed=_listed(cells["failed"]),
                perfect=_listed(cells["perfect"]),
                changed=_changes(cells["changed"], first.decimal),
                happened=cells["happened"] or None,
            )
    for happened, each in cases.items():
        for figure in ("value", "change", "ratio") if each else ():
            figures = [getattr(case, figure)(t) for case in each.values()]
            word = "probability" if figures[0].meaning.conditional else "frequency"
            label = (
                f"{'after an initiator' if happened else 'what if'}: "
                f"{word if figure == 'value' else figure}"
            )
            results[label] = stack(figures, Dimension("case", tuple(each)))
    return results, notes


def _hours(column: Column) -> np.ndarray:
    unit = column.heading.unit
    if column.kind == "date":
        raise InputError(
            f"{column.place(0)}: give the times of outages in hours or days from the first, not as dates."
        )
    if column.states_units():
        return column.in_unit(HOUR, unit).amounts()
    if unit is None or unit.hours is None:
        raise InputError(
            f"{column.place(0)}: {column.name!r} states no unit of time. Write it as in 'start "
            "(h)' or 'start (days)'."
        )
    return column.amounts() * unit.hours


def _outages(
    found: dict[str, Column], outcome: Outcome, t: float | None, per: str | None
) -> dict[str, Quantity]:
    if found.keys() - {"case"} != {"start", "end", "failed"}:
        raise InputError(
            "A schedule of outages has the columns start, end and failed, and no other setting."
        )
    if per is None:
        raise InputError("Say what time the initiating frequencies are per, as in --per year.")
    start, end, failed = _hours(found["start"]), _hours(found["end"]), found["failed"]
    found["end"].check(end > start, "must be after the start")
    events = [*map(_listed, failed.texts())]
    for row, each in enumerate(events):
        with _at(failed, row):
            outcome.scope.names.find(each, "failed")
    outages = outcome.outages(zip(start.tolist(), end.tolist(), events, strict=True), per=per, t=t)
    return {
        "outages: frequency": outages.frequency,
        "outages: integral": outages.integral,
        "outages: added": outages.added,
    }
