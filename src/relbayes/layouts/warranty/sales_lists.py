"""Lists of sales and of returns."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from relbayes.errors import InputError
from relbayes.layouts.warranty.nevada import Sales
from relbayes.layouts.warranty.periods import Timeline, period_of, read_periods, timeline
from relbayes.layouts.warranty.vocabulary import WARRANTY
from relbayes.tables.columns.calendar import Calendar
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.columns.contents import is_whole, may_count
from relbayes.tables.columns.reading import Reading
from relbayes.tables.columns.records import Records, pooled
from relbayes.tables.words.dates import as_text
from relbayes.tables.words.headings import rank
from relbayes.tables.words.units import DAY, MONTH


def _find_in_list(reading: Reading) -> None:
    def moments(column: Column) -> bool:
        filled = next((cell for cell in column.cells if not is_empty(cell)), None)
        counted = column.kind == "number" and any(
            rank(WARRANTY[r], column.heading) == 2 for r in ("shipped", "returns")
        )
        return not counted and (filled is None or bool(period_of(filled)))

    for role in ("returned_on", "sold_on"):
        reading.look(role, moments)
    if (
        "returned_on" not in reading
        and "sold_on" in reading
        and rank(WARRANTY["sold_on"], reading["sold_on"].heading) == 1
        and re.search("return|claim", reading.sheet.label.casefold())
    ):
        reading.found["returned_on"] = reading.found.pop("sold_on")
    if "returned_on" not in reading:
        reading.require(
            "sold_on", remedy=", or give a Nevada chart with a column for each period of return"
        )
    reading.look("serial")
    for role in ("returns", "shipped"):
        reading.look(role, may_count)
    strong = "shipped" in reading and rank(WARRANTY["shipped"], reading["shipped"].heading) != 1
    if (
        "returned_on" in reading
        and "returns" not in reading
        and (strong or "shipped" not in reading)
    ):
        _ask_about_counts(reading, "returns")
    elif "shipped" not in reading and "returned_on" not in reading:
        _ask_about_counts(reading, "shipped")


def _ask_about_counts(reading: Reading, role: str) -> None:
    """Ask about a column that may be a count. Without one, or with serial numbers, each row is one unit."""
    for column in reading.free if "serial" not in reading else ():
        if may_count(column) and is_whole(column):
            reading.ask(column, role)


def _part(reading: Reading, roles: dict[str, str], rows: list[int] | None = None) -> Records:
    """Return some columns as records, under other names. Without a count, each row is one unit."""
    columns = {name: reading[role] for name, role in roles.items() if role in reading}
    first = next(iter(columns.values()))
    records = Records({"count": Column("the count", [1] * len(first), first.place)} | columns)
    return records if rows is None else records.take(rows)


def read_lists(sheets: list[Reading]) -> Sales:
    for reading in sheets:
        _find_in_list(reading)
    selling = [reading for reading in sheets if "returned_on" not in reading]
    returning = [reading for reading in sheets if "returned_on" in reading]
    if not returning:
        raise sheets[0].missing(
            "returns",
            "Give a Nevada chart, a column of return dates, or a list of returns as a second table.",
        )
    by_serial = any("sold_on" not in reading for reading in returning)
    for reading in sheets if by_serial else ():
        reading.require(
            "serial",
            remedy=f", or each return's date of sale with {reading.options.naming('sold_on')}",
        )
    key = "serial" if by_serial else "sold_on"
    sales = [_part(r, {"sold_on": "sold_on", "count": "shipped", "key": key}) for r in selling]
    returns = []
    for reading in returning:
        dated = np.array([not is_empty(cell) for cell in reading["returned_on"].cells])
        void = reading.cancelled()
        back = np.flatnonzero(dated if void is None else dated & ~void).tolist()
        if "serial" in reading:
            reading["serial"].take(back).unique_names()
        # In a list of returns, "Quantity" counts returns and "Quantity sold" does not.
        own = "shipped" in reading and (
            not selling or rank(WARRANTY["shipped"], reading["shipped"].heading) == 1
        )
        count = "shipped" if own and "returns" not in reading else "returns"
        returns.append(
            _part(reading, {"returned_on": "returned_on", "count": count, "key": key}, back)
        )
        if not selling:
            sales.append(_sales_in_same_table(reading, back))
    return _joined(pooled(sales), pooled(returns), sheets[0], by_serial)


def _sales_in_same_table(reading: Reading, back: list[int]) -> Records:
    """Return the sales from a table that also has the returns.

    It has a row for each unit, or for each shipment and period of return.
    """
    reading.require("sold_on")
    roles = {"sold_on": "sold_on", "count": "shipped", "key": "sold_on"}
    if "returns" in reading and "shipped" in reading:
        sizes = reading["shipped"].numbers(optional=True)
        pairs = [
            f"{a}, {b}"
            for a, b in zip(reading["sold_on"].texts(), reading["returned_on"].texts(), strict=True)
        ]
        firsts = {pair: row for row, pair in reversed([*enumerate(pairs)])}
        reading["sold_on"].check(
            np.array(
                [firsts[pair] == row or np.isnan(sizes[row]) for row, pair in enumerate(pairs)]
            ),
            "is on an earlier row with this period of return too, so it may be one shipment or two",
            "Give the sales as a table of their own.",
        )
        stated: dict[str, int] = {}
        for row, label in enumerate(reading["sold_on"].texts()):
            if not np.isnan(sizes[row]) and sizes[stated.setdefault(label, row)] != sizes[row]:
                reading["shipped"].refuse(
                    row,
                    f"differs from an earlier row of {label!r}. Give each shipment's size once, or "
                    "alike on all its rows.",
                )
        return _part(reading, roles, [*stated.values()])
    if "returns" in reading or len(back) == len(reading["sold_on"]):
        raise InputError(
            f"{reading.sheet.title} lists only returns. Give the sales as a second table; or without them, "
            "fit a life to returns only, with relbayes life --returns-only."
        )
    if "serial" in reading:
        reading["serial"].unique_names()
    return _part(reading, roles)


def _joined(sales: Records, returns: Records, reading: Reading, by_serial: bool) -> Sales:
    options = reading.options
    columns = [
        sales["sold_on"],
        returns["returned_on"],
        *([returns["key"]] if not by_serial else []),
    ]
    periods = read_periods(columns, options)
    kinds = {(period.kind, period.yearless) for each in periods for period in each}
    (kind, yearless), *others = kinds
    if others or yearless:
        raise InputError(
            f"{reading.sheet.title}: write all sales and returns as dates, or all as one kind of "
            "period with its year."
        )
    sold, returned, *keys = (
        np.array([period.number for period in each], float) for each in periods
    )
    if by_serial:
        places = {name: row for row, name in enumerate(sales["key"].unique_names())}
        cohort = np.array([places.get(name, -1) for name in returns["key"].names()], int)
        shipped = sales["count"]
    else:
        sold, firsts, rows = np.unique(sold, return_index=True, return_inverse=True)
        shipped = replace(
            sales["count"].take(firsts.tolist()), cells=np.bincount(rows, sales["count"].counts())
        )
        cohort = np.where(np.isin(keys[0], sold), np.searchsorted(sold, keys[0]), -1)
    returns["key"].check(cohort >= 0, "must be that of a sale", "Add the sale, or correct it.")
    returns["returned_on"].check(
        returned >= sold[cohort], "cannot be before the sale", "Correct one of the two."
    )
    line = timeline(kind, 0, 1, False)
    if kind == "week":
        line = timeline(kind, sold.min(), 7, False)
        sold, returned = (sold - sold.min()) / 7, (returned - sold.min()) / 7
    now = _now(reading, columns, kind, line, returned)
    counts = replace(returns["count"], name="the returns")
    if kind == "day":
        returns["returned_on"].check(
            returned < now + 1,
            "cannot be after the end of observation",
            "Correct it, or give a later end.",
        )
        days = MONTH.size / DAY.size
        line = Timeline(MONTH, lambda index: f"to {as_text(now + days * index)}")
        return Sales(
            shipped, (sold - now) / days, counts, cohort, (returned - now) / days, 0, line, False
        )
    if (late := returned > now).any():
        returns["returned_on"].check(
            returned <= now + 1,
            "cannot be after the end of observation",
            "Correct it, or give a later end.",
        )
        reading.note(f"{late.sum()} rows of returns are left out, as their period had not ended.")
    kept = np.flatnonzero(~late)
    return Sales(
        shipped,
        sold,
        counts.take(kept.tolist()),
        cohort[kept],
        returned[kept],
        now,
        line,
    )


def _now(
    reading: Reading, columns: list[Column], kind: str, line: Timeline, returned: np.ndarray
) -> float:
    """Return the last day, or the last whole period, of observation."""
    options = reading.options
    if options.as_of is None:
        if kind == "day" or not returned.size:
            raise InputError(
                f"{reading.sheet.title} does not say when observation ended. Give the date that the "
                f"returns are complete to: {options.option_hint('as_of', 'YYYY-MM-DD')}."
            )
        reading.note(
            "Observation is taken to end with the last period of returns. For a later one, give "
            f"{options.option_hint('as_of', 'PERIOD')}."
        )
        return float(returned.max())
    if kind == "day":
        return Calendar([c for c in columns if c.kind == "date"], options).day("as_of") or 0.0
    return line.last_whole(options)  # type: ignore[misc]
