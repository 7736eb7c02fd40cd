"""Finding the columns of a table of repairs."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from relbayes.errors import InputError
from relbayes.layouts.repairs import vocabulary
from relbayes.layouts.repairs.logs import Events, span_of
from relbayes.layouts.repairs.vocabulary import REPAIR_STATUS, REPAIRS
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.contents import holds_counts, holds_labels, holds_marks, loose_numbers
from relbayes.tables.columns.reading import Reading
from relbayes.tables.words.dates import is_date
from relbayes.tables.words.headings import fold, rank

# Hours below this share of the calendar time are more likely hours of labour than ages.
_LEAST_USE = 0.05


def find_unit(reading: Reading) -> bool:
    """Find the column that names the units, and return whether there is one."""

    def names_units(column: Column) -> bool:
        describes = r"\b(desc\w*|type|model|class|count|status|speed|temp\w*|pressure)\b"
        return (
            column.kind != "date"
            and not column.heading.unit
            and not re.search(describes, column.heading.text)
        )

    if reading.look("unit", lambda c: names_units(c) and rank(REPAIRS["unit"], c.heading) == 2):
        return True
    # A column such as "ID" may number the events.
    for column in reading.candidates("unit", names_units):
        if 1 < len(column.coded()[0]) < len(column):
            reading.ask(column, "unit")
    return False


def find_ages(reading: Reading) -> bool:
    """Find the ages, the gaps or the dates, and return whether they are numbers and not dates."""
    if {"time", "gap"} <= reading.found.keys():
        raise InputError("Give --time or --gap, not both.")
    if "time" in reading and (
        reading["time"].kind == "date" or reading["time"].heading.text == "date"
    ):
        reading.found["date"] = reading.found.pop("time")
    if "entry" in reading and reading["entry"].kind == "date":
        reading.found["observed_from"] = reading.found.pop("entry")
    if "date" in reading and not reading.found.keys() & {"time", "gap"}:
        _find_dates(reading)
        return False

    def numeric(column: Column) -> bool:
        return column.kind == "number"

    reading.look(
        "entry",
        lambda column: column.kind in ("number", "empty") and "date" not in column.heading.text,
    )
    if "time" in reading or "gap" in reading or _guess_ages(reading, numeric):
        ages = loose_numbers(reading["time"]) if "time" in reading and reading.free else np.zeros(1)
        for column in reading.hinted("entry"):
            values = np.nan_to_num(loose_numbers(column))
            if (
                (column.heading.unit or re.search("age|time|meter", column.heading.text))
                and values.any()
                and (values <= ages).all()
            ):
                reading.ask(column, "entry")
        return True
    _find_dates(reading)
    if "date" in reading:
        return False
    dates = [column for column in reading.free if column.kind == "date"]
    if len(dates) == 1:
        reading.found["date"] = dates[0]
        return False
    if exact := reading.sheet.find("time"):
        exact.numbers()
    naming = reading.options.naming
    raise reading.missing(
        "ages",
        f"Name it, or the dates, with {naming('time')}; or times between failures with {naming('gap')}.",
    )


def _find_dates(reading: Reading) -> None:
    for role in ("installed", "observed_from", "as_of", "date"):
        reading.look(role, lambda c: c.kind == "date" or "date" in c.heading.text)


def _guess_ages(reading: Reading, numeric: Callable[[Column], bool]) -> bool:
    own_time = reading.options.flags is None and reading.sheet.find("time")
    gaps = [] if own_time else reading.candidates("gap", numeric)
    times = reading.candidates("time", lambda column: numeric(column) and column not in gaps)
    if gaps and times:
        steps, ages = loose_numbers(gaps[0]), loose_numbers(times[0])
        if (
            fold(gaps[0].name) != "gap"
            and np.isclose(np.diff(ages, prepend=0), steps, 0.01).mean() <= 0.5
        ):
            reading.ask(gaps[0], "gap")
    if gaps:
        return reading.look("gap", numeric)
    if not reading.look("time", numeric):
        return False
    if not own_time:
        _ask_if_no_age(reading, reading["time"])
    return True


def _ask_if_no_age(reading: Reading, column: Column) -> None:
    """Ask about a column of hours that may be those of a job or of one period, and not ages."""
    ages, heading, options = loose_numbers(column), column.heading, reading.options
    if re.search(rf"{vocabulary.METER}|\b(odometer|age|cumulative|total|new)\b", heading.text):
        return
    periods = any(
        re.fullmatch("month|year|week|quarter|period", c.heading.text) for c in reading.free
    )
    if periods and reading.candidates("failures") and ages.max() < 0.5 * ages.size * ages[0]:
        reading.ask(column, "gap", "time")
    dates = reading.candidates("date", lambda c: c.kind == "date")
    if not dates or (heading.unit and not heading.unit.hours):
        return
    if heading.unit:
        hours = heading.unit.size
    elif "duration" in heading.text:
        hours = 1
    else:
        hours = np.inf
    running = re.search(r"\b(operating|running|run|engine|flight|service)\b", heading.text)
    brief = ages.max() * hours < _LEAST_USE * 24 * span_of(dates[0], options)
    if is_date(options.since) or (not running and brief):
        reading.ask(column, "time")


def find_status(reading: Reading) -> bool:
    """Find the status or the counts of failures, and return whether failures are counted by period."""
    options = reading.options
    if options.all_failed and ("status" in reading or options.one_means):
        raise InputError("--all-failed cannot go with --status or --one-means.")
    exact = options.flags is not None or not reading.sheet.find("failed")
    if (
        "cumulative" in reading
        or "failures" in reading
        or (
            "status" not in reading
            and exact
            and reading.look("failures", lambda c: fold(c.name) == "failures")
        )
    ):
        return True
    if options.all_failed or reading.look_for_status(REPAIR_STATUS):
        return False
    if reading.look("failures") | reading.look("cumulative"):
        return True
    if "date" in reading and re.search("fail|breakdown|malfunct", reading["date"].heading.text):
        return False
    raise reading.no_status("failures", "cumulative")


def warn_of_unread_columns(reading: Reading, events: Events, numbered: bool) -> None:
    """Warn of unused columns that may matter. Ask instead if the log makes no sense as that of one unit."""
    kinds = [] if events.kinds is None else events.kinds.tolist()
    steps = (
        np.diff(loose_numbers(reading["time"]))
        if "time" in reading and reading.free
        else np.zeros(1)
    )
    several = (kinds.count("end") > 1 and "start" not in kinds) or (
        steps.min(initial=0) < 0 < steps.max()
    )
    for column in reading.unknown if several and "unit" not in reading else ():
        if holds_labels(column):
            reading.ask(column, "unit")
    units = (
        reading["unit"].coded()[1] if "unit" in reading and reading.unknown else np.zeros(1, int)
    )

    def once_for_each_unit(column: Column) -> bool:
        if column.kind != "date":
            return False
        dates = {
            pair
            for pair in zip(np.resize(units, len(column)), column.texts(), strict=True)
            if pair[1]
        }
        return len(dates) <= units.max() + 1

    tests: dict[str, Callable[[Column], bool]] = (
        {} if kinds.count("end") == 1 else {"unit": holds_labels}
    )
    if not numbered:
        tests |= dict.fromkeys(["installed", "observed_from", "as_of"], once_for_each_unit)
    if kinds and not (reading.options.flags is None and reading.named.keys() & {"time", "gap"}):
        tests |= {"count": holds_counts, "status": holds_marks}
    reading.warn_of_unused(**tests)
