"""Reading a datasheet's columns of rates, times and shares. Times become hours, and empty cells NaN."""

from __future__ import annotations

import re

import numpy as np

from relbayes.errors import InputError
from relbayes.tables.columns.clocks import asked_unit, require_known
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.columns.rate_headings import rate_unit
from relbayes.tables.columns.reading import Reading
from relbayes.tables.words import numbers, units
from relbayes.tables.words.units import HOUR, Unit


def _converted(column: Column, measure: units.Measure, factor: float) -> np.ndarray:
    values = np.empty(len(column))
    for row, cell in enumerate(column.cells):
        field = f"{column.place(row)}: {column.name}"
        values[row] = (
            units.in_hours(cell, field, measure, column.from_text)
            if units.is_stated(cell)
            else column.take([row]).numbers(optional=True)[0] * factor
        )
    column.check(~(values < 0), "cannot be negative")
    return values


def _bare(reading: Reading, column: Column, per: str = "") -> np.ndarray:
    """Return a mask of the cells that hold a number and no unit, under a heading without a unit."""
    bare = np.array([not (is_empty(c) or units.is_stated(c)) for c in column.cells])
    if bare.any() and not asked_unit(reading.options):
        if any(map(units.is_stated, column.cells)):
            column.check(
                ~bare | (_converted(column, "either", 1) == 0), "needs a unit, as others have one"
            )
        else:
            reading.note(f"{column.name!r} states no unit, so it is taken {per or 'in hours'}.")
    return bare


def _hours(reading: Reading, column: Column) -> float:
    unit = column.heading.unit or asked_unit(reading.options)
    if unit and not unit.hours:
        column.refuse(0, f"has the unit {unit.name}. Give a time, such as hours or years.")
    return unit.size if unit else 1


def rates(reading: Reading, role: str) -> np.ndarray:
    """Return a column's rates, per hour."""
    column = reading[role]
    per = rate_unit(column)
    if per.unit:
        return _converted(column, "rate", per.per_hour(column))
    _bare(reading, column, "per hour")
    return _converted(column, "rate", per.factor / _hours(reading, column))


def times(reading: Reading, role: str, beside: Unit | None = None) -> np.ndarray:
    """Return a column's times, in hours.

    `beside` is the unit of the table's rates, which a time without a unit might share.
    """
    column = reading[role]
    require_known(column, reading.options, True)
    values = _converted(column, "time", _hours(reading, column))
    if column.heading.unit or asked_unit(reading.options):
        return values
    bare = _bare(reading, column) & (values > 0)
    remedy = f"State its unit, as in '{column.name} (h)' or '{column.name} (years)'."
    if beside is not None and beside != HOUR:
        column.check(~bare, f"needs a unit, since the rates are per {beside.name}", remedy)
    # Tests are seldom more frequent than weekly, and 365 is a year of days.
    if role in ("interval", "overhaul", "useful_life", "partial_interval"):
        doubtful = bare & ((values < 168) | np.isin(values, (180, 365)))
        column.check(~doubtful, "may be in hours, or in days, months or years", remedy)
    return values


def shares(column: Column, doubtful: float = 1) -> np.ndarray:
    """Return a column's shares from 0 to 1, reading per cent where the heading or the cell says so.

    Under a heading in per cent, a bare figure up to `doubtful` might be a fraction, and is refused.
    """
    in_heading = bool(re.search(r"%|\bper ?cent|\bpct\b", column.label.casefold()))
    texts = column.texts()
    values = np.full(len(column), np.nan)
    for row, text in enumerate(texts):
        if is_empty(text):
            continue
        figure = text.removesuffix("%").strip()
        marks = [column.decimal or ".", ".", ","]
        value = next((x for mark in marks if (x := numbers.parse(figure, mark)) is not None), None)
        if value is None:
            column.refuse(row, f"must be a share such as 0.05 or 5%, not {text!r}.")
        if isinstance(column.cells[row], numbers.Percentage):
            values[row] = value
            continue
        # Some readers lose the sign of a cell that shows 5% and holds 0.05.
        if in_heading and figure == text and 0 < value <= doubtful:
            column.refuse(
                row,
                f"is {text}, which may mean {value:g}% or {100 * value:g}%. Write the sign in the cell, "
                "or take it out of the heading and give a fraction.",
            )
        values[row] = value / 100 if in_heading or figure != text else value
    column.check(
        ~((values < 0) | (values > 1)), "must be from 0 to 1", "For per cent, write the sign: 5%."
    )
    return values


def refuse_column_of_units(reading: Reading) -> None:
    """Refuse a column of units, since it could belong to any of a row's rates and times."""
    for column in reading.free:
        if column.kind == "text" and re.search(r"\b(units?|uom)\b", column.heading.text):
            raise InputError(
                f"{reading.sheet.title}: the column {column.name!r} may hold units. Put those in the "
                f"headings or the cells, as in '120 FIT', and give "
                f"{reading.options.ignore_hint(column.name)}."
            )
