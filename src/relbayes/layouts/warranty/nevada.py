"""A Nevada chart: a row for each period of shipment, and a column for each period of return."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relbayes.errors import InputError
from relbayes.layouts.warranty.periods import (
    Period,
    Timeline,
    period_of,
    read_periods,
    timeline,
    unwrapped,
)
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.contents import is_whole, may_count
from relbayes.tables.columns.reading import Reading
from relbayes.tables.columns.sheet import Sheet
from relbayes.tables.words import vocabulary
from relbayes.tables.words.headings import rank


class Sales(NamedTuple):
    """Shipments and their returns, at moments on one timeline."""

    shipped: Column
    sold_at: np.ndarray
    returns: Column
    cohort: np.ndarray
    """The shipment that each count of returns is from."""
    returned_at: np.ndarray
    now: float
    timeline: Timeline
    by_period: bool = True
    """Whether only the period of each moment is known."""


def _period_columns(columns: Sequence[Column]) -> list[Column]:
    return [c for c in columns if c.kind in ("number", "empty") and period_of(c.under or c.name)]


def is_chart(sheet: Sheet) -> bool:
    """Return whether a sheet is a Nevada chart: it has columns headed by periods, and at least two others."""
    return 1 <= len(_period_columns(sheet.columns)) <= len(sheet.columns) - 2


def read_chart(reading: Reading, limited: bool) -> Sales:
    """Read a Nevada chart. `limited` says whether the length of the warranty is known."""
    cells = _period_columns(reading.free)
    if "cumul" in reading.sheet.above.casefold() or any(
        "cum" in c.heading.text for c in reading.free
    ):
        raise InputError(
            f"{reading.sheet.title} speaks of cumulative figures. Give each period's own shipments "
            "and returns, and remove that word or column."
        )
    reading.look(
        "sold_on",
        lambda c: (
            c not in cells and (c.kind != "number" or not rank(reading.roles["shipped"], c.heading))
        ),
    )
    reading.look("shipped", lambda c: c not in cells and may_count(c))
    before = [
        c
        for c in reading.free
        if reading.sheet.columns.index(c) < reading.sheet.columns.index(cells[0])
    ]
    # Without known headings, the periods come first and then the shipments.
    if "sold_on" not in reading and before and period_of(before[0].cells[0]):
        reading.found["sold_on"] = before.pop(0)
    if "shipped" not in reading and len(before) == 1 and may_count(before[0]):
        reading.found["shipped"] = before[0]
    labels, shipped = reading.require("sold_on"), reading.require("shipped")
    header = Column(
        "the heading", [c.under or c.name for c in cells], lambda _: reading.sheet.title
    )
    rows, heads = read_periods([labels, header], reading.options)
    if not any(head.yearless for head in heads):
        order = np.argsort([head.number for head in heads])
        cells, heads = [cells[i] for i in order], [heads[i] for i in order]
    counts = np.column_stack([column.numbers(optional=True) for column in cells])
    for column, values in zip(cells, counts.T, strict=True):
        replace(column, cells=np.nan_to_num(values)).counts()
    # The chart may have empty columns for periods that are still to come.
    width = int(np.flatnonzero(~np.isnan(counts).all(axis=0)).max(initial=-1)) + 1
    if not width:
        raise InputError(f"{reading.sheet.title} has no returns. Write 0 where there were none.")
    _check_row_totals(reading, counts)
    _ask_about_neighbours(reading, cells)
    reading.summed += cells
    spare = len(cells) - width
    counts, cells, heads = counts[:, :width], cells[:width], heads[:width]
    sold, returned, line = _moments(reading, rows, heads, counts)
    now = _now(reading, line, float(returned[~np.isnan(counts)].max()), spare, returned[counts > 0])
    _check_cells(reading, cells, counts, returned - sold[:, None], returned <= now, limited)
    row, place = np.nonzero(~np.isnan(counts) & (returned <= now))
    returns = Column(
        "the returns",
        counts[row, place],
        lambda i: f"{labels.place(row[i])}, under {cells[place[i]].name!r}",
    )
    return Sales(shipped, sold, returns, row, returned[row, place], now, line)


def _now(reading: Reading, line: Timeline, last: float, spare: int, returned: np.ndarray) -> float:
    """Return the last period of observation.

    `last` is the last with figures, and `spare` empty ones follow.
    """
    if reading.options.as_of is None:
        return last
    if line.last_whole is None:
        reading.note(
            "The chart has no years, so observation ends with its last figures, whatever date was given."
        )
        return last
    now = line.last_whole(reading.options)
    if now > last + spare or (returned > now + 1).any():
        raise InputError(
            f"{reading.sheet.title} has returns up to {line.label(int(last))}, but the end of observation is "
            f"{reading.options.as_of}. Give a column for each period up to that, and no returns after it."
        )
    if (returned > now).any():
        reading.note(
            f"The returns of {line.label(int(now) + 1)} are left out, as that period had not ended."
        )
    return now


def _ask_about_neighbours(reading: Reading, cells: list[Column]) -> None:
    """Ask about a column of counts among or just after the periods, which may be one more period."""
    places = [reading.sheet.columns.index(column) for column in cells]
    for column in reading.sheet.columns[min(places) : max(places) + 2]:
        summary = re.search(r"total|sum|rate|remain|surviv|service|cost", column.heading.text)
        if column in reading.free and column not in cells and is_whole(column) and not summary:
            raise InputError(
                f"{reading.sheet.title}: the column {column.name!r} may be a period of returns (head it like "
                f"{cells[0].name!r}), or have no bearing "
                f"({reading.options.ignore_hint(column.name)}). Say which."
            )


def _check_row_totals(reading: Reading, counts: np.ndarray) -> None:
    for column in reading.free:
        if re.fullmatch(
            rf"({vocabulary.TOTAL})( return(s|ed))?|returns total", column.heading.text
        ):
            stated = column.numbers(optional=True)
            column.check(
                np.isnan(stated) | (stated == np.nansum(counts, axis=1)),
                "must be the sum of the row's returns",
                "Correct the row, or remove the column.",
            )
            reading.summed.append(column)


def _moments(
    reading: Reading, rows: list[Period], heads: list[Period], counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, Timeline]:
    """Return the time of each shipment and of each cell, counted in periods, and their timeline."""
    title, kinds = reading.sheet.title, [{p.kind for p in each} for each in (rows, heads)]
    if max(map(len, kinds)) > 1:
        raise InputError(
            f"{title} mixes kinds of period. Label all the rows alike, and all the columns."
        )
    kind, other = rows[0].kind, heads[0].kind
    numbered = other.startswith("number")
    if kind != other and not numbered:
        raise InputError(
            f"{title} has rows by {kind} and columns by {other}. Give both in one kind of period."
        )
    sold, across = (np.array([p.number for p in each], float) for each in (rows, heads))
    yearless = any(p.yearless for p in rows + heads)
    if yearless:
        cycle = 12 if kind == "month" else 4
        sold = unwrapped(rows, rows[0].number % cycle, False)
        # Rows in another order are placed by the first column.
        if not numbered and len(heads) < cycle <= np.ptp(sold) + 1 and len({*rows}) < cycle:
            sold = np.array(
                [unwrapped([row], (heads[0].number - 1) % cycle, False)[0] for row in rows]
            )
        across = across if numbered else unwrapped(heads, sold.min(), True)
    by_service = numbered and not kind.startswith("number")
    gaps = np.diff(np.unique(sold if by_service else across))
    if not gaps.any():
        gaps = np.diff(np.unique([*sold, *([] if numbered else across)]))
    step = (
        float(gaps.min())
        if gaps.any() and not (by_service and kind in ("month", "quarter"))
        else 1.0
    )
    if (np.diff(across) != (1 if by_service else step)).any():
        raise InputError(
            f"{title} needs a column for every period of return, in order. Write 0 where there were none."
        )
    origin = float(sold.min())
    line = timeline(other if kind == "number" else kind, origin, step, yearless)
    if by_service and other != "number" and line.unit and other != f"numbered {line.unit.name}":
        raise InputError(
            f"{title} has a row for each {line.unit.name}, and columns in another unit. Give both in one."
        )
    sold = (sold - origin) / step
    reading["sold_on"].check(sold % 1 == 0, "must be a whole number of periods after the first")
    by_date = np.broadcast_to((across - origin) / step, counts.shape)
    by_age = sold[:, None] + across / (step if kind.startswith("number") else 1)
    if numbered and (
        not kind.startswith("number") or _columns_are_ages(counts, sold, by_date, by_age)
    ):
        reading.note("The columns are read as periods in service.")
        reading["sold_on"].check(
            ~np.isnan(counts[:, 0]) | np.isnan(counts).all(axis=1),
            "starts with an empty cell, so the columns may be periods of the calendar",
            "Label them like the rows; or if they are periods in service, write 0 there.",
        )
        filled = np.where(np.isnan(counts), -np.inf, by_age)
        if np.unique(
            filled.max(axis=1)[np.isnan(counts[:, -1]) & ~np.isnan(counts[:, 0])]
        ).size > 1 or (not np.isnan(counts).any() and len(rows) > 1):
            raise InputError(
                f"{title} does not show when observation ended. Write 0 where there were no "
                "returns, and leave the periods to come empty."
            )
        return sold, by_age, line
    if (by_date % 1).any():
        raise InputError(f"{title}: the periods of return do not line up with those of shipment.")
    return sold, by_date, line


def _columns_are_ages(
    counts: np.ndarray, sold: np.ndarray, by_date: np.ndarray, by_age: np.ndarray
) -> bool:
    """Return whether numbered columns are ages, as they are if the empty corner is at the lower right."""
    early = np.nan_to_num(counts)[by_date < sold[:, None]].any()
    newest = np.isnan(counts[np.argmax(np.where(np.isnan(counts).all(axis=1), -1, sold))])
    return bool((early or by_date[0, 0] < 0) and newest[-1]) or bool(
        newest[-1] and not newest[0] and len(sold) > 1 and by_age[0, 0] <= 1
    )


def _check_cells(
    reading: Reading,
    cells: list[Column],
    counts: np.ndarray,
    ages: np.ndarray,
    past: np.ndarray,
    limited: bool,
) -> None:
    for column, values, age in zip(cells, counts.T, ages.T, strict=True):
        column.check(
            ~((values > 0) & (age < 0)),
            "cannot have returns before the shipment",
            "Check the periods of the row and the column.",
        )
    reading["sold_on"].check(
        ages[:, 0] <= 1,
        f"must be at most one period before the first column, {cells[0].name!r}",
        "Its earlier returns are missing. Add their columns, or leave the row out.",
    )
    blank = np.isnan(counts) & (ages > 0) & past
    oldest = ages[~np.isnan(counts)].max()
    if not limited and blank.sum() > 2 and (ages[blank] > oldest).all():
        length = (
            reading.options.option_hint("length", int(oldest))
            if reading.options.flags is not None
            else f"length={oldest:g}"
        )
        raise InputError(
            f"{reading.sheet.title} is empty beyond an age of {oldest:g} periods. If the warranty ends "
            f"there, give {length}. If there were no returns, write 0."
        )
    if not limited and blank.any():
        reading.note(f"{blank.sum()} empty cells after a shipment are taken as no returns.")
