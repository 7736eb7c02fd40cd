"""The dates of a table's columns, once their order of day and month is known."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from relbayes.errors import InputError
from relbayes.tables.words.options import Options

if TYPE_CHECKING:
    from relbayes.tables.columns.column import Column
from relbayes.tables.words.dates import (
    MONTH,
    NO_DATE,
    NUMERIC,
    ORDERS,
    YEAR_FIRST,
    as_text,
    in_days,
)


class Calendar:
    """A reader of the dates of one table, which all have day and month in one order."""

    def __init__(self, columns: Sequence[Column], options: Options) -> None:
        self._options = options
        self._order = options.dates or self._infer_order(columns)
        self.notes = (f"Dates are read {self._order}.",) if self._order else ()

    def _infer_order(self, columns: Sequence[Column]) -> str | None:
        """Return the order that the headings or the cells show, or None if no date depends on it."""
        shown: dict[str, tuple[Column, str]] = {}
        self._ask_about_short_years(columns)
        for column in columns:
            if stated := re.search(r"\b(dd?)\W?mm?\W?yy|\bmm?\W?dd?\W?yy", column.label.casefold()):
                return ORDERS[0] if stated[1] else ORDERS[1]
            for cell in dict.fromkeys(column.cells):
                if (
                    isinstance(cell, str)
                    and (found := NUMERIC.fullmatch(cell))
                    and not NO_DATE.fullmatch(cell)
                ):
                    first, second = int(found[1]), int(found[3])
                    if first > 12:
                        order = ORDERS[0]
                    elif second > 12:
                        order = ORDERS[1]
                    else:
                        order = "either"
                    if first != second:
                        shown.setdefault(order, (column, cell))
        orders = [order for order in ORDERS if order in shown]
        if len(orders) > 1:
            (one, cell), (other, later) = (shown[order] for order in orders)
            other.refuse(
                list(other.cells).index(later),
                f"is {later!r}, with the month first, but {cell!r} in {one.name} has the day first. "
                "Write all the dates alike, best as 2024-03-31.",
            )
        if not orders and shown:
            column, cell = shown["either"]
            column.refuse(list(column.cells).index(cell), self._ambiguity_message(cell))
        if orders and "either" not in shown:
            self._refuse_half_converted(columns, *shown[orders[0]])
        return orders[0] if orders else None

    def _ask_about_short_years(self, columns: Sequence[Column]) -> None:
        """Ask about dates such as 24-03-01 if the first part varies least, as a year would."""
        cells = [(c, cell) for c in columns for cell in c.cells[:2000] if isinstance(cell, str)]
        short = [(c, cell) for c, cell in cells if re.match(r"\d\d-\d\d-\d\d\b", cell)]
        if short and len({cell[:2] for _, cell in short}) <= len({cell[6:8] for _, cell in short}):
            column, cell = short[0]
            ways = (self._options.option_hint("dates", o) for o in (YEAR_FIRST, *ORDERS))
            column.refuse(
                list(column.cells).index(cell),
                f"is {cell!r}, whose year may come first or last. Say which: {' or '.join(ways)}.",
            )

    def _ambiguity_message(self, text: str) -> str:
        day, month = (as_text(in_days(text, order)) for order in ORDERS)
        one, other = (self._options.option_hint("dates", order) for order in ORDERS)
        return f"is {text!r}, which may be {day} ({one}) or {month} ({other}). Say which."

    def _refuse_half_converted(self, columns: Sequence[Column], column: Column, text: str) -> None:
        """Refuse a mix of text and true dates in which day and month were probably swapped.

        A spreadsheet that expects the other order converts what it can, swapped, and leaves the rest as text.
        """
        true = [c for each in columns for c in each.cells if isinstance(c, datetime.date)]
        if any(c.day != c.month for c in true) and all(c.day <= 12 for c in true):
            column.refuse(
                list(column.cells).index(text),
                f"is the text {text!r} among true dates, none of them after the 12th. The spreadsheet "
                "has probably swapped day and month in those. Import the dates again; or if they "
                f"are right, give the order of the text: {self._options.option_hint('dates', ORDERS[0])}.",
            )

    def days(self, column: Column) -> np.ndarray:
        """Return a column's dates as days since 1970, with NaN for an empty cell."""
        known = {}
        for cell in dict.fromkeys(cells := list(column.cells)):
            try:
                known[cell] = in_days(cell, self._order or ORDERS[0])
            except ValueError:
                order = f", {self._order}" if self._order else ""
                column.refuse(
                    cells.index(cell),
                    f"must be a date{order}, not {str(cell)!r}. Write it like 2024-03-31, or leave "
                    "it empty if there is none.",
                )
        return np.array([known[cell] for cell in cells], float)

    def day(self, option: str) -> float | None:
        """Return the date that an option gives, as days since 1970, or None if it is not given."""
        if (given := getattr(self._options, option)) is None:
            return None
        name = option if self._options.flags is None else self._options.option_hint(option)
        readings = set()
        for order in [self._order] if self._order in ORDERS else ORDERS:
            try:
                readings.add(in_days(given.strip() if isinstance(given, str) else given, order))
            except ValueError:
                continue
        if len(readings) > 1:
            raise InputError(f"{name} {self._ambiguity_message(given)}")
        if not readings or math.isnan(*readings) or MONTH.fullmatch(str(given)):
            raise InputError(f"{name} must be a date, such as 2024-03-31, not {given!r}.")
        return readings.pop()
