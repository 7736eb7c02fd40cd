"""The labels of periods, such as "Jul", "2024-07", "Q3 2024" or "week 5", as consecutive numbers."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relbayes.errors import InputError
from relbayes.tables.columns.calendar import Calendar
from relbayes.tables.columns.column import Column
from relbayes.tables.words.dates import MONTHS, as_text, in_days, is_date
from relbayes.tables.words.headings import unit_of
from relbayes.tables.words.options import Options
from relbayes.tables.words.units import DAY, MONTH, Unit

_NAMES = MONTHS.split()
_YEAR = r"((?:19|20)\d\d)"
_SPELLINGS = (
    (r"([1-4])q ?'?(?:20)?(\d\d)", r"q\1 20\2"),
    (r"q([1-4])[-/ ']+(\d\d)", r"q\1 20\2"),
    (r"(\d\d?)/(\d\d)", r"\1/20\2"),
    (r"(\d\d)-([a-z]{3})", r"\2-\1"),
    (r"fy ?(\d+)", r"year \1"),
    (r"(\d+) ?(mis|months?)", r"month \1"),
)


class Period(NamedTuple):
    """The period that a label names, as a number within its kind."""

    kind: str
    """The kind: "month", "quarter", "week", "day", "number", or "numbered" and the name of a unit."""
    number: float
    yearless: bool = False


class Timeline(NamedTuple):
    """A sequence of periods, numbered in steps of 1."""

    unit: Unit | None
    label: Callable[[int], str]
    last_whole: Callable[[Options], float] | None = None
    """A function that gives the last period that had ended by the end of observation."""


def period_of(cell: Any) -> Period | None:
    """Return the period that a cell names, or None.

    A full date is a "day" whose number is NaN, since reading it depends on the other dates.
    """
    text = re.sub(r"\b(return(s|ed)?|claims|in)\b|(?<=[a-z])\.\d$", "", str(cell).casefold()).strip(
        " _"
    )
    text = text.removesuffix(".0")
    for pattern, plain in _SPELLINGS:
        text = found.expand(plain) if (found := re.fullmatch(pattern, text)) else text
    if re.fullmatch(r"[345]\d{4}", text):
        return Period("day", np.nan)
    if found := re.fullmatch(rf"{_YEAR}[- ]?w(\d\d?)", text):
        with suppress(ValueError):
            monday = datetime.date.fromisocalendar(int(found[1]), int(found[2]), 1)
            return Period("week", in_days(monday, ""))
    if found := re.fullmatch(r"([a-z]{3,9})\.?(?:[-/ ',]*(\d{4}|\d\d))?", text):
        months = [i for i, name in enumerate(_NAMES) if name.startswith(found[1])]
        if months:
            year = int(found[2] or 0)
            if found[2] and year <= 99:
                year += 2000 if year < 69 else 1900
            return Period("month", 12 * year + months[0], yearless=not found[2])
    for pattern, kind, size in ((r"(0?[1-9]|1[0-2])", "month", 12), (r"q([1-4])", "quarter", 4)):
        if found := re.fullmatch(rf"{_YEAR}(?:[-/ ._m]|(?=q|\d\d$)){pattern}", text):
            return Period(kind, size * int(found[1]) + int(found[2]) - 1)
        if found := re.fullmatch(rf"{pattern}[-/ ._]{_YEAR}", text):
            return Period(kind, size * int(found[2]) + int(found[1]) - 1)
    if found := re.fullmatch(r"q([1-4])", text):
        return Period("quarter", int(found[1]) - 1, True)
    if is_date(cell):
        return Period("day", np.nan)
    if found := re.fullmatch(r"(m|p|w|y|mis|period|month|week|year|day)?[ _]*(\d{1,4})", text):
        unit = unit_of({"m": "month", "mis": "month"}.get(found[1], found[1] or ""))
        return Period(f"numbered {unit.name}" if unit else "number", int(found[2]))
    return None


def read_periods(columns: Sequence[Column], options: Options) -> list[list[Period]]:
    """Return the periods of each column. Dates become days, or months if they only stand for months."""
    known = {cell: period_of(cell) for column in columns for cell in dict.fromkeys(column.cells)}
    for column in columns:
        column.check(
            np.array([known[cell] is not None for cell in column.cells]),
            "must be a period or a date, such as Jul, 2024-07, Q3 2024 or 7",
        )
    dated = [
        c.take([r for r, cell in enumerate(c.cells) if (p := known[cell]) and p.kind == "day"])
        for c in columns
    ]
    calendar = Calendar(dated, _first_of_month(dated, options))
    days = {cell: day for c in dated for cell, day in zip(c.cells, calendar.days(c), strict=True)}
    dates = {cell: datetime.date.fromisoformat(as_text(day)) for cell, day in days.items()}
    whole = [_stand_for_months([dates[cell] for cell in column.cells]) for column in dated]
    monthly = any(p and p.kind == "month" for p in known.values()) or (
        whole[0] and (all(whole) or len({*dated[0].cells}) > 2)
    )
    for cell, date in dates.items():
        known[cell] = (
            Period("month", 12 * date.year + date.month - 1)
            if monthly
            else Period("day", days[cell])
        )
    return [[known[cell] for cell in column.cells] for column in columns]  # type: ignore[misc]


def _first_of_month(columns: Sequence[Column], options: Options) -> Options:
    """Return options that read 01/06/2024, 01/07/2024 and so on as months, and not as days of January."""
    parts = [
        re.match(r"(\d\d?)\D(\d\d?)\D\d\d", str(cell))
        for column in columns
        for cell in column.cells
    ]
    for place, order in ((1, "day-first"), (2, "month-first")):
        if len(parts) > 2 and not options.dates and all(p and int(p[place]) == 1 for p in parts):
            return replace(options, dates=order)
    return options


def _stand_for_months(dates: Sequence[datetime.date]) -> bool:
    ends = all((date + datetime.timedelta(1)).day == 1 for date in dates)
    days = {date.day for date in dates}
    return bool(dates) and (ends or days == {1} or (len(days) == 1 and len({*dates}) > 2))


def unwrapped(periods: Sequence[Period], start: float, strictly: bool) -> np.ndarray:
    """Number months or quarters that have no year, each at its next occurrence from `start` on.

    With `strictly`, a repeated label is a year later.
    """
    cycle, numbers = 12 if periods[0].kind == "month" else 4, []
    for period in periods:
        numbers.append(start + (period.number - start) % cycle)
        start = numbers[-1] + 1 if strictly else numbers[-1]
    return np.array(numbers)


def timeline(kind: str, origin: float, step: float, yearless: bool) -> Timeline:
    """Return the timeline of periods that are `step` apart and are numbered from `origin`."""
    base = {
        "month": MONTH,
        "quarter": Unit("quarter", "time", 3 * MONTH.size),
        "day": DAY,
        "week": DAY,
    }
    unit = base.get(kind) or unit_of(kind.removeprefix("numbered "))
    if unit and step != 1:
        named = {"month": {3: "quarter", 12: "year"}, "day": {7: "week"}, "week": {7: "week"}}.get(
            kind, {}
        )
        unit = Unit(named.get(int(step), f"{step:g} {unit.name}s"), "time", unit.size * step)

    def label(index: int) -> str:
        number = origin + step * index
        if kind not in ("month", "quarter"):
            return as_text(number) if kind in ("day", "week") else f"{number:g}"
        year, part = divmod(int(number), 12 if kind == "month" else 4)
        name = _NAMES[part].title() if kind == "month" else f"Q{part + 1}"
        if not yearless:
            return f"{name} {year}"
        return f"{name} of year {year + 1}" if year > 0 else name

    def last_whole(options: Options) -> float:
        given = period_of(options.as_of)
        if given and given.kind == kind != "day":
            return (given.number - origin) // step
        if kind.startswith("number"):
            raise InputError(
                f"The periods are numbered, so the end of observation is a number too, not {options.as_of!r}."
            )
        after = (Calendar([], options).day("as_of") or 0.0) + 1
        if kind in ("month", "quarter"):
            date = datetime.date.fromisoformat(as_text(after))
            after = (12 * date.year + date.month - 1) // (1 if kind == "month" else 3)
        return (after - origin) // step - 1

    return Timeline(unit, label, None if yearless else last_whole)
