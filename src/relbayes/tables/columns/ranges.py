"""Cells that state a range, such as "2-4" or "at least 3"."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relbayes.errors import InputError
from relbayes.tables.columns.column import Column
from relbayes.tables.words.dates import MONTHS, is_date
from relbayes.tables.words.units import UNITS, YEAR

_NUMBER = r"((?>\d(?:[\d']|[.,]\d|\s(?=\d{3}))*(?:e[-+]?\d+)?))"
_UNIT = r"\s*([a-z]*)"
_TO = r"\s*(?:[-\u2010-\u2015\u2212\u2026]|\.{2,3}|\bto\b|\band\b)\s*"
_BOTH_ENDS = re.compile(rf"(?:between |from )?{_NUMBER}{_UNIT}{_TO}{_NUMBER}{_UNIT}")
_EITHER = re.compile(r"(\d+) or (\d+)")
# For each pattern: whether its number is the lower end, and the step to the nearest whole number in range.
_ONE_END = {
    re.compile(rf"(?:at least|>=|\u2265|min\.?)\s*{_NUMBER}{_UNIT}"): (True, 0),
    re.compile(rf"{_NUMBER}{_UNIT}\s*(?:\+|or more)"): (True, 0),
    re.compile(rf"(?:more than|over|>)\s*{_NUMBER}{_UNIT}"): (True, 1),
    re.compile(rf"(?:at most|up to|<=|\u2264|max\.?)\s*{_NUMBER}{_UNIT}"): (False, 0),
    re.compile(rf"{_NUMBER}{_UNIT}\s*or (?:fewer|less)"): (False, 0),
    re.compile(rf"(?:fewer than|less than|under|<)\s*{_NUMBER}{_UNIT}"): (False, -1),
}
_MONTH = rf"(?:{'|'.join(month[:3] for month in MONTHS.split())})[a-z]*\.?"
_DAY_AND_MONTH = re.compile(rf"\d\d?[-./ ]+{_MONTH}|{_MONTH}[-/ ]\d\d?|\d\d?\.\d\d?\.|\d\d?/\d\d?")


class Range(NamedTuple):
    """A range of numbers that includes both its ends. An open end is infinite."""

    lower: float
    upper: float
    unit: str = ""


def _plain(cell: Any) -> str:
    return " ".join(cell.casefold().split()) if isinstance(cell, str) else ""


def is_range(cell: Any) -> bool:
    return any(form.fullmatch(_plain(cell)) for form in (_BOTH_ENDS, _EITHER, *_ONE_END))


def range_in(column: Column, row: int) -> Range | None:
    """Return the range that a cell states, or None if it states none."""
    cell = column.cells[row]
    text = _plain(cell)
    if is_date(cell) or _DAY_AND_MONTH.fullmatch(text):
        column.refuse(
            row,
            f"is the date {str(cell).removesuffix(' 00:00:00')!r}. A spreadsheet turns a range such as 2-4 "
            "into a date. Type it again as '2 to 4'.",
        )

    def number(part: str) -> float:
        return float(replace(column.take([row]), cells=[part]).numbers()[0])

    if found := _BOTH_ENDS.fullmatch(text):
        lower, upper = number(found[1]), number(found[3])
        if lower > upper or (found[2] and UNITS.get(found[2]) != UNITS.get(found[4])):
            column.refuse(
                row, f"is {cell!r}. Write a range with its lower end first, and in one unit."
            )
        if found[4] and found[4] not in UNITS:
            column.refuse(
                row, f"is {cell!r}, whose unit is not known. Write both numbers out in full."
            )
        unit = UNITS.get(found[4]) or column.heading.unit
        if (
            lower >= 1950
            and upper <= 2100
            and (unit == YEAR or (unit is None and " to " not in text))
        ):
            column.refuse(
                row,
                f"is {cell!r}, which may be calendar years. If so, give the time observed. For a range of "
                f"another unit, write '{lower:g} to {upper:g}'.",
            )
        return Range(lower, upper, found[4])
    if found := _EITHER.fullmatch(text):
        lower, upper = sorted(map(float, found.groups()))
        if upper - lower > 1:
            column.refuse(
                row,
                f"is {cell!r}, which leaves out the numbers between. Write '{lower:g} to {upper:g}' if "
                "those are possible too, or use rb.OneOf.",
            )
        return Range(lower, upper)
    for form, (is_lower, step) in _ONE_END.items():
        if found := form.fullmatch(text):
            end = number(found[1]) + step
            return Range(end, math.inf, found[2]) if is_lower else Range(-math.inf, end, found[2])
    return None


def ends_of(column: Column) -> list[Range]:
    """Return each cell as a range, with 0 for an empty one."""
    return [
        range_in(column, row)
        or Range(*np.nan_to_num(column.take([row, row]).numbers(optional=True)))
        for row in range(len(column))
    ]


def has_ranges(column: Column) -> bool:
    try:
        column.numbers(optional=True)
    except InputError:
        return any(map(is_range, column.cells))
    return False
