"""The columns of an availability study: capacities, crews and spares."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relbayes.formats.stated_figures import Rows
from relbayes.tables.columns.reading import Reading
from relbayes.tables.words.numbers import Percentage

_WITH_UNIT = re.compile(r"[\d.,]+ *(%|(?![ex]\W*\d)[^\W\d]\S*)", re.IGNORECASE)


def capacities(reading: Reading, role: str) -> np.ndarray:
    """Return a column's capacities. Per cent stay per cent, even where a spreadsheet holds a fraction."""
    column = reading[role]
    units = [found[1] if (found := _WITH_UNIT.fullmatch(text)) else "" for text in column.texts()]
    unit = next(filter(None, units), "")
    column.check(np.isin(units, ["", unit]), f"must be in {unit}, as the other capacities are")
    cells = [_without_unit(cell, unit) for cell in column.cells]
    values = replace(column, cells=cells).numbers(optional=True)
    column.check(
        ~(values <= 0), "must be above 0", "Leave it empty for a unit that limits nothing."
    )
    if in_per_cent(reading) and np.nanmax([0, *values]) <= 2 and not np.isnan(values).all():
        row = int(np.nanargmax(values))
        column.refuse(
            row, f"is {values[row]:g}, which may be a fraction or per cent. Write 50 for a half."
        )
    return values


def _without_unit(cell: object, unit: str) -> object:
    if isinstance(cell, Percentage):
        return 100 * float(cell)
    return cell.removesuffix(unit).strip() if isinstance(cell, str) else cell


def in_per_cent(reading: Reading) -> bool:
    """Return whether a table's capacities are in per cent."""
    if "capacity" not in reading:
        return False
    column = reading["capacity"]
    signed = any(isinstance(cell, Percentage) or "%" in str(cell) for cell in column.cells)
    return signed or any(
        sign in column.name.casefold() for sign in ("%", "percent", "per cent", "pct")
    )


def whole_number(table: Rows, role: str, rows: Sequence[int], least: int) -> int | None:
    """Return the whole number that some rows state, if they state one."""
    stated = {row: table.row(row)[role] for row in rows if role in table.row(row)}
    for row, value in stated.items():
        if value < least or value % 1 or value != next(iter(stated.values())):
            table.refuse(role, row, f"must be one whole number from {least} up, not {value:g}.")
    return next(map(int, stated.values()), None)
