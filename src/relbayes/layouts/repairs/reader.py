"""Records of repairs in any of their layouts, as events at ages."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from relbayes.errors import InputError
from relbayes.layouts.repairs.columns import (
    find_ages,
    find_status,
    find_unit,
    warn_of_unread_columns,
)
from relbayes.layouts.repairs.logs import (
    DATES,
    Events,
    check_meter,
    from_dates,
    in_days,
    with_late_start_checked,
)
from relbayes.layouts.repairs.vocabulary import DATED_REPAIR_STATUS, REPAIR_STATUS, REPAIRS
from relbayes.tables.columns.arguments import Arguments, role_for
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.columns.contents import is_whole, loose_numbers
from relbayes.tables.columns.reading import Reading
from relbayes.tables.columns.records import Data, Records, pooled, settle_times
from relbayes.tables.columns.statuses import flags, removals
from relbayes.tables.words.dates import is_date
from relbayes.tables.words.vocabulary import TRUTHS


def gather_repairs(
    owner: str, data: Data, given: Mapping[str, Any], more: Mapping[str, Any] | None = None
) -> Records:
    """Return records of repairs with the columns `time` or `gap`, `kind` or `failures`, and any others.

    `given` holds the usual data arguments, and `more` holds further ones, such as covariates.
    """
    if isinstance(data, Records):
        return data
    for one, other in (("time", "gap"), ("failed", "failures")):
        if given.get(one) is not None and given.get(other) is not None:
            raise InputError(f"{owner}: give {one} or {other}, not both.")
    more = dict(more or {})
    arguments = Arguments(owner, data, {**given, **more}, ["unit", "mode"])
    if data is None:
        arguments.require(
            [
                "time" if given.get("gap") is None else "gap",
                "failed" if given.get("failures") is None else "failures",
            ]
        )
    arguments.rename("failed", "status")
    roles = {**{name: role_for(name) for name in more}, **REPAIRS}
    found = arguments.readings(data, roles, [("time", "gap", "date"), ("status", "failures")])
    parts = [_read(owner, reading, [*more]) for reading in found]
    for one, other in (("time", "gap"), ("time", "date"), ("gap", "date"), ("kind", "failures")):
        if any(one in part for part in parts) and any(other in part for part in parts):
            raise InputError(
                f"{owner}: the tables have different layouts, so they cannot be pooled. Make them alike."
            )
    records, options = pooled(parts, {"removed": False}), found[0].options
    stated = (
        data is None or options.since is not None or any("observed_from" in each for each in found)
    )
    dated = "date" in records
    records = from_dates(records, options) if dated else records
    return records if stated else with_late_start_checked(records, options, dated)


def _read(owner: str, reading: Reading, more: list[str]) -> Records:
    numbered = find_ages(reading)
    reading.look("order")
    reading.look(
        "preventive",
        lambda c: c.kind != "text" or {*c.coded()[0]} <= {*TRUTHS, "x", "t", "f", ""},
    )
    grouped = find_status(reading)
    if not find_unit(reading) and reading.sheet.label:
        reading.found["unit"] = reading.sheet.require("sheet")
        reading.note("No column names the unit, so each table is taken as one unit.")
    columns, clock = settle_times(owner, reading, ("time", "gap", "entry") if numbered else ())
    events = Events(columns, None if grouped else _kinds(reading))
    if events.kinds is not None and (gone := _removed(reading, events.kinds)).any():
        events.columns["removed"] = Column("removed", gone, next(iter(columns.values())).place)
    if (void := reading.cancelled()) is not None:
        events = events.take(np.flatnonzero(~void))
    events = _expand_counts(reading, _by_period(events))
    warn_of_unread_columns(reading, events, numbered)
    events = _counted_once(reading, events)
    if numbered:
        events = _with_start(reading, events)
        check_meter(reading, events)
    else:
        events = in_days(reading, events)
    kept = ("time", "gap", "failures", "unit", "entry", "mode", "removed", *more)
    kept += () if numbered else DATES
    columns = {role: events.columns[role] for role in kept if role in events.columns}
    if events.kinds is not None:
        columns["kind"] = Column("status", events.kinds, next(iter(columns.values())).place)
    return Records(columns, reading.closing_notes(), reading.sheet.sources, (), clock)


def _removed(reading: Reading, kinds: np.ndarray) -> np.ndarray:
    """Return which rows say that their unit was taken out of service."""
    ends = reading.found.get("as_of")
    retired = ends and re.search(
        "retire|remov|decommission|scrap|withdraw|out (of )?service", ends.heading.text
    )
    status = reading.found.get("status")
    # In a log of repairs, what was replaced is a part.
    by_word = removals(status, None, reading.options) & (kinds == "end")
    return by_word | removals(None, ends if retired else None, reading.options)


def _kinds(reading: Reading) -> np.ndarray:
    """Return the kind of each row's event, such as "failed", "overhaul" or "end"."""
    size = len(next(iter(reading.found.values())))
    if "status" not in reading:
        kinds = np.full(size, "failed", object)
    else:
        if "date" in reading and "installed" in reading:
            # A unit to which nothing happened has a row without a date or a type.
            pairs = zip(reading["status"].cells, reading["date"].cells, strict=True)
            reading.rewrite(
                "status", ["reading" if is_empty(s) and is_empty(d) else s for s, d in pairs]
            )
        closed = "date" in reading and (reading.options.as_of is not None or "as_of" in reading)
        kinds = reading.status(DATED_REPAIR_STATUS if closed else REPAIR_STATUS).astype(object)
    if "preventive" in reading:
        overhauls = flags(reading["preventive"])
        reading["preventive"].check(
            ~overhauls | (kinds != "failed"), "must be 0 on the row of a failure"
        )
        kinds[overhauls] = "overhaul"
    if others := np.sum(kinds == "other"):
        reading.notes.append(
            f"{others} rows are neither failures nor overhauls, and only show that observation went on."
        )
    return kinds


def _expand_counts(reading: Reading, events: Events) -> Events:
    """Return the events with each row repeated by its count.

    A count may be of failures or of the parts that were used, so the user must name its column.
    """
    if "count" not in reading:
        for column in reading.candidates("count", is_whole):
            if (loose_numbers(column) > 1).any():
                reading.ask(column, "count")
        return events
    if events.kinds is None or "gap" in reading:
        raise InputError("A count goes with ages and a status. Give each failure its own row.")
    counts = events.columns["count"].counts()
    events.columns["count"].check(
        (counts <= 1) | (events.kinds == "failed"),
        "can be above 1 only for a failure",
        "Give each unit its own rows.",
    )
    events.columns["count"].check(
        counts.cumsum() < 1e6, "must add up to under a million", "Give counts by period."
    )
    # A row without failures still shows that observation went on, or ended.
    kinds = np.where((counts == 0) & (events.kinds == "failed"), "other", events.kinds)
    return events._replace(kinds=kinds).take(
        np.repeat(np.arange(counts.size), np.maximum(counts, 1).astype(int))
    )


def _by_period(events: Events) -> Events:
    """Return the failures in each period, from each unit's running total."""
    if (column := events.columns.get("cumulative")) is None:
        return events
    totals, units = column.counts(), events.units
    ages = (
        loose_numbers(events.columns["time"]) if "time" in events.columns else np.arange(units.size)
    )
    order, counts = np.lexsort((ages, units)), np.empty(units.size)
    firsts = np.diff(units[order], prepend=-1) != 0
    counts[order] = np.where(firsts, totals[order], np.diff(totals[order], prepend=0))
    column.check(counts >= 0, "cannot fall if it is cumulative")
    if (stated := events.columns.get("failures")) is not None:
        column.check(
            (counts == stated.counts()) | firsts[np.argsort(order)],
            f"must be the running sum of {stated.name}",
        )
        return events
    return events._replace(columns=events.columns | {"failures": replace(column, cells=counts)})


def _counted_once(reading: Reading, events: Events) -> Events:
    """Return the events with each work order once. An export may have a row for each task or person."""
    if "order" not in reading or "count" in reading or events.kinds is None:
        return events
    moments = events.columns[
        next(role for role in ("date", "time", "gap") if role in events.columns)
    ]
    seen: dict[Any, int] = {}
    keys = zip(events.columns["order"].texts(), events.units.tolist(), events.kinds, strict=True)
    firsts = [
        seen.setdefault(key if key[0] and key[2] == "failed" else row, row)
        for row, key in enumerate(keys)
    ]
    if len(seen) == len(firsts):
        return events
    texts, orders = np.array(moments.texts()), events.columns["order"]
    orders.check(
        texts == texts[firsts],
        f"is also on an earlier row with another {moments.name}, so it may be one failure or two",
        f"For one, remove the later row. For two, give {reading.options.ignore_hint(orders.name)}.",
    )
    again = next(row for row, first in enumerate(firsts) if row != first)
    reading.note(
        f"{len(firsts) - len(seen)} rows repeat a work order, from {moments.place(again)}. Each "
        "order counts once."
    )
    return events.take(np.array([*seen.values()]))


def _with_start(reading: Reading, events: Events) -> Events:
    """Return the events with the option `since` as their age of entry. Beside ages, it is an age too."""
    options = reading.options
    ages = events.columns["time" if "time" in events.columns else "gap"]
    if options.as_of is not None:
        reading.note(
            f"The ages are in {ages.name!r}, so the date of the end of observation is not used. To "
            "give each unit's last age, add a row of the type 'end'."
        )
    if options.ends:
        raise InputError(
            f"The ages are in {ages.name!r}, so leave out {options.option_hint('ends', options.ends)}."
        )
    if options.since is None:
        return events
    if is_date(options.since) or "entry" in reading:
        raise InputError(
            f"The ages are in {ages.name!r}, so the start of observation is an age too, given "
            f"once: in a column `entry`, or as {options.option_hint('since', 'AGE')}."
        )
    since = Column("since", [options.since], lambda _: reading.sheet.title).amounts()
    return events._replace(
        columns=events.columns
        | {"entry": replace(ages, name="since", cells=np.repeat(since, len(ages)))}
    )
