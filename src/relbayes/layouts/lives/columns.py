"""Finding the columns that hold the ages of lives."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from relbayes.errors import InputError
from relbayes.layouts.lives import vocabulary
from relbayes.layouts.lives.dates import has_dates
from relbayes.layouts.lives.vocabulary import LIFE_STATUS
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.columns.contents import (
    MANY,
    holds_counts,
    holds_earlier_ages,
    holds_marks,
    is_sure_count,
    is_whole,
    loose_numbers,
)
from relbayes.tables.columns.reading import Reading
from relbayes.tables.words.headings import fold

_ENDS = ("lower", "upper", "start", "end", "suspended_at")


def _numeric(column: Column) -> bool:
    return column.kind in ("number", "empty")


def find_ages(reading: Reading) -> bool:
    """Find the columns of ages, and return whether the ages are given as numbers."""
    reading.look("entry", lambda column: column.kind != "date")
    reading.look("truncation", _numeric)
    ends = {role: reading.candidates(role, _numeric) for role in _ENDS}
    claimed = [column for columns in ends.values() for column in columns] + _meter_columns(reading)
    begins = "lower" in reading or ends["lower"] or ends["start"]
    closes = "upper" in reading or ends["upper"] or ends["end"]

    def plain(column: Column) -> bool:
        return column.kind == "number" and column not in claimed

    if {"time", "upper"} <= reading.named.keys():
        raise InputError("Give --time, or --lower with --upper, but not both.")
    timed = "time" in reading or reading.candidates("time", plain)
    literal = any("lower" in column.heading.text for column in ends["lower"]) and ends["upper"]
    if (
        "upper" in reading
        or (begins and closes and not timed)
        or ("lower" in reading and closes and "time" not in reading)
        or (
            literal
            and "time" not in reading
            and not (reading.sheet.find("time") and reading.look_for_status(LIFE_STATUS))
        )
    ):
        _find_interval(reading)
    elif timed:
        return _find_time(reading, plain, ends)
    elif closes or ends["suspended_at"]:
        return reading.look("time", lambda c: c in ends["end"] + ends["suspended_at"]) or _take(
            reading, "time", ends["end"]
        )
    return "lower" in reading


def _meter_columns(reading: Reading) -> list[Column]:
    """Return the columns of a machine's meter readings at a part's installation and removal."""
    roles = ("installed", "removed_on", "failed_on")
    installed, *ends = (
        reading.candidates(r, lambda c: c.kind == "number" and c.heading.unit) for r in roles
    )
    at_fitting = installed and re.search("instal|fitted|mounted", installed[0].heading.text)
    return [*installed, *ends[0], *ends[1]] if at_fitting and any(ends) else []


def _take(reading: Reading, role: str, columns: list[Column]) -> bool:
    if role not in reading and len(columns) == 1:
        reading.found[role] = columns[0]
    return role in reading


def _find_interval(reading: Reading) -> None:
    """Find both ends of the intervals. A start with a status may also be the age of entry, as in R."""
    if not (
        reading.look("upper", _numeric)
        or _take(reading, "upper", reading.candidates("end", _numeric))
    ):
        raise reading.missing("the intervals' other ends", "Give both --lower and --upper.")
    if reading.look("lower", _numeric):
        return
    if "entry" in reading.named and not reading.candidates("start", _numeric):
        reading.found["time"] = reading.found.pop("upper")
        return
    if not _take(reading, "lower", reading.candidates("start", _numeric)):
        raise reading.missing("the intervals' other ends", "Give both --lower and --upper.")
    start, end = reading["lower"], reading["upper"]
    lower, upper = loose_numbers(start), loose_numbers(end)
    if not np.isfinite(lower + upper).all() or (lower == upper).any():
        return
    if reading.look_for_status(LIFE_STATUS, sure_only=True) or reading.options.all_failed:
        words = reading["status"].coded()[0] if "status" in reading else []
        if {"2", "3"} & {*words} or any(
            re.fullmatch(f"{LIFE_STATUS['left']}|{LIFE_STATUS['interval']}", w) for w in words
        ):
            return
        if end.heading.bare not in ("stop", "tstop"):
            reading.ask(start, "lower", "entry")
        reading.found |= {"entry": reading.found.pop("lower"), "time": reading.found.pop("upper")}


def _find_time(reading: Reading, plain: Any, ends: Mapping[str, list[Column]]) -> bool:
    if "time" not in reading and has_dates(reading):
        columns = reading.candidates("time", plain)
        # Ages that only the failures have were worked out from the dates.
        if all(any(map(is_empty, column.cells)) for column in columns):
            return False
        heading, dated = columns[0].heading, reading.options.as_of is not None
        if dated and heading.unit and (heading.unit.hours or 0) >= 24:
            return False
        if dated or not re.fullmatch(vocabulary.PLAIN_AGE, heading.bare):
            reading.ask(columns[0], "time")
    reading.look("time", plain)
    second = [column for column in ends["end"] if re.search("2", column.name)]
    if second and "entry" not in reading:
        reading.found["lower"] = reading.found.pop("time")
        _take(reading, "upper", second)
        coded = reading.look_for_status(LIFE_STATUS) and {"2", "3"} & {
            *reading["status"].coded()[0]
        }
        if (
            "status" in reading
            and not coded
            and (loose_numbers(reading["upper"]) > loose_numbers(reading["lower"])).all()
        ):
            reading.ask(reading["lower"], "lower", "entry")
    elif second:
        reading.found["time"] = second[0]
    elif not ends["upper"] and reading.look(
        "lower", lambda c: _numeric(c) and c.heading.bare != "left"
    ):
        own = fold(reading["time"].name) == "time" or (
            reading.options.flags is None and "time" in reading.named
        )
        if own and "lower" not in reading.named and reading["lower"] in reading.sheet.columns:
            reading.ask(reading["lower"], "lower")
        reading.found["upper"] = reading.found.pop("time")
    elif ends["suspended_at"] and not reading.look_for_status(LIFE_STATUS, sure_only=True):
        reading.look("suspended_at")
    elif not ends["end"]:
        ages = loose_numbers(reading["time"]) if reading.free else np.empty(0)
        for column in (*ends["start"], *reading.hinted("entry")):
            values = np.nan_to_num(loose_numbers(column))
            timely = (
                column.heading.unit
                or re.search(r"\b(age|time|t|tl)\b", column.heading.text)
                or column in ends["start"]
            )
            if timely and values.any() and (values <= ages).all():
                reading.ask(column, "entry", "lower")
        for column in (
            reading.candidates("installed", lambda c: c.kind == "number")
            if "installed" not in reading
            else ()
        ):
            if re.search(r"\bat\b", column.heading.text) and (loose_numbers(column) <= ages).all():
                reading.ask(column, "installed", "entry")
    return True


def ask_about_the_rest(reading: Reading, columns: Mapping[str, Column]) -> None:
    """Ask about columns that may hold a truncation or a count, which would change the answer."""
    for column in reading.hinted("truncation"):
        reading.ask(column, "truncation", "entry")
    if reading.options.returns_only and "truncation" not in columns:
        raise reading.missing(
            "the ages up to which a return would have been seen",
            f"Name it with {reading.options.naming('truncation')}, or give dates.",
        )
    if "failed" not in columns or not reading.sheet.columns:
        return
    if "count" in columns:
        guessed = "count" not in reading.named and reading["count"] in reading.sheet.columns
        if (
            guessed
            and not is_sure_count(reading["count"])
            and loose_numbers(reading["count"]).min() >= MANY
        ):
            reading.ask(reading["count"], "count")
        return
    for column in reading.free:
        if re.match("serial", column.heading.text) and len(set(column.cells)) < len(column):
            reading.note(
                f"Some values of {column.name!r} are on several rows. Each row is taken as a life of its own."
            )
    failed = np.asarray(columns["failed"].cells)
    # A script that names its columns is not stopped because another column looks like a count.
    named = reading.options.flags is None and "time" in reading.named
    for column in reading.free if failed.any() and not failed.all() and not named else ():
        # In a column of counts, failures come singly and units that still run come in large groups.
        if (
            column.kind == "number"
            and not column.heading.unit
            and len(column) == failed.size
            and is_whole(column)
        ):
            values = loose_numbers(column)
            single = np.median(values[failed]) <= 2 and values.min() == 1
            if (
                single
                and values[~failed].max() >= max(3 * values[failed].max(), failed.size + 1)
                and (fold(column.name) not in ("id", "serial"))
            ):
                reading.ask(column, "count")


def warn_of_unread_columns(reading: Reading) -> None:
    # Whoever names the columns in a script has seen the others.
    if reading.options.flags is None and reading.named.keys() & {"time", "upper"}:
        return
    ages, tests = reading.found.get("time") or reading.found.get("lower"), dict[str, Any]()
    if "failures" not in reading:
        tests["count"] = holds_counts
    elif not reading.found.keys() & {"survivors", "inspected"}:
        tests |= {"survivors": holds_counts, "inspected": holds_counts}
    if ages is None:
        tests |= dict.fromkeys(
            ["observed_from", "as_of", "inspected_on"], lambda c: c.kind == "date"
        )
    else:
        tests["entry"] = partial(holds_earlier_ages, ages=ages)
        tests["lower"] = tests["entry"]
    if reading.options.all_failed:
        tests["status"] = holds_marks
    reading.warn_of_unused(**tests)
