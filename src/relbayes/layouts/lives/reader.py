"""Records of lives in any of their layouts, as ages with a status or as intervals."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from relbayes.errors import InputError
from relbayes.layouts.lives.columns import ask_about_the_rest, find_ages, warn_of_unread_columns
from relbayes.layouts.lives.counts import by_outcome, look_for_outcomes
from relbayes.layouts.lives.dates import ages_from_dates, has_dates
from relbayes.layouts.lives.vocabulary import LIFE, LIFE_STATUS
from relbayes.layouts.warranty.nevada import is_chart
from relbayes.layouts.warranty.reader import read_cohorts
from relbayes.tables.columns.arguments import Arguments, role_for
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.columns.reading import Reading
from relbayes.tables.columns.records import Data, Records, pooled, settle_times
from relbayes.tables.columns.statuses import meanings_in, read_status, removals
from relbayes.tables.columns.table import HasLifeRecords
from relbayes.tables.words.units import Unit

Columns = dict[str, Column]
_TIMES = ("time", "upper", "lower", "suspended_at", "entry", "truncation", "installed")
_KEPT = ("time", "failed", "lower", "upper", "count", "entry", "truncation")
_NEEDS = (
    ("time", "lower", "start", "installed"),
    ("status", "failures", "upper", "end", "failed_on", "suspended_at"),
)
_SURV_CODES = {"0": "running", "1": "failed", "2": "left", "3": "interval"}


def gather_lives(
    owner: str, data: Data, given: Mapping[str, Any], more: Mapping[str, Any] | None = None
) -> Records:
    """Return life data with the columns `time` and `failed`, or `lower` and `upper`, and any others.

    `given` holds the usual data arguments, and `more` holds further ones, such as covariates.
    """
    more, stated = dict(more or {}), [name for name, value in given.items() if value is not None]
    records = data.life_records if isinstance(data, HasLifeRecords) else data
    if isinstance(records, Records):
        if records is not data and (stated or more):
            raise InputError(
                f"{owner}: these records are complete, so leave out {(stated or [*more])[0]}."
            )
        return records
    if {"time", "upper"} <= {*stated} or {"failed", "running"} <= {*stated}:
        raise InputError(
            f"{owner}: give time with failed (or with running), or else lower with upper. "
            f"It was given {', '.join(stated)}."
        )
    status = "running" if "running" in stated else "failed"
    arguments = Arguments(owner, data, {**given, **more}, ["group", "mode", "unit"])
    if data is None:
        by_ends = "time" not in stated and {"lower", "upper"} & {*stated}
        arguments.require(["lower", "upper"] if by_ends else ["time", status])
    arguments.rename(status, "status")
    roles = {**{name: role_for(name) for name in more}, **LIFE}
    options = {"one_means": "running"} if status == "running" else {}
    parts = []
    for reading in arguments.readings(data, roles, _NEEDS, **options):
        if not find_ages(reading) and is_chart(reading.sheet):
            return read_cohorts(data, "exact", None).records
        parts.append(_read(owner, reading, [*more]))
    if len({"time" in part for part in parts}) > 1:
        parts = [*map(_as_intervals, parts)]
    return pooled(parts, {"count": 1, "removed": False})


def _read(owner: str, reading: Reading, more: list[str]) -> Records:
    clock: Unit | None
    if "time" in reading or "lower" in reading:
        counted = look_for_outcomes(reading)
        reading.look_for_count()
        kinds = None if counted else _kinds(reading)
        signed = _without_signs(reading)
        columns, clock = settle_times(owner, reading, _TIMES)
        if "installed" in columns and "time" in columns:
            ages = columns["time"].amounts() - columns["installed"].amounts()
            columns["time"].check(ages >= 0, f"cannot be below {columns['installed'].name}")
            columns["time"] = replace(columns["time"], cells=ages)
        if counted:
            columns = by_outcome(reading, columns)
        else:
            reading.look("removed_on", lambda column: column.kind == "date")
            columns |= _removed(reading)
            columns = _with_status(reading, columns, kinds if signed is None else signed)
        if reading.options.as_of is not None:
            reading.note(
                "The ages are in the table, so the date of the end of observation is not used."
            )
    elif has_dates(reading):
        reading.look_for_count()
        columns, clock = ages_from_dates(reading)
        columns |= _removed(reading)
    elif exact := reading.sheet.find("time"):
        exact.numbers()
        raise reading.missing("ages", "Its column of times is empty.")
    else:
        raise reading.missing(
            "ages",
            f"Name it with {reading.options.naming('time')}; or for dates, "
            f"{reading.options.naming('installed')} and {reading.options.naming('failed_on')}.",
        )
    ask_about_the_rest(reading, columns)
    warn_of_unread_columns(reading)
    kept = (*_KEPT, "mode", "group", "removed", *more)
    notes = reading.closing_notes()
    return Records(
        {r: columns[r] for r in kept if r in columns}, notes, reading.sheet.sources, (), clock
    )


def _removed(reading: Reading) -> Columns:
    """Return the column that marks the units which were taken out of service, if any were."""
    status, dates = reading.found.get("status"), reading.found.get("removed_on")
    gone, source = removals(status, dates, reading.options), status or dates
    return {"removed": Column("removed", gone, source.place)} if source and gone.any() else {}


def _signs(column: Column) -> np.ndarray | None:
    """Return the status that each age's sign shows, or None if no age has a sign.

    R prints a unit that still runs as 120+. Others write >120, and <120 for a unit that was found failed.
    """
    if not column.from_text or not isinstance(column.cells, list):
        return None
    try:
        text = "\n".join(column.cells) + "\n"
    except TypeError:
        text = "\n".join(map(str, column.cells)) + "\n"
    if not ("+\n" in text or "<" in text or ">" in text):
        return None
    return np.array([_status_by_sign(age) for age in column.texts()])


def _status_by_sign(age: str) -> str:
    if age.startswith("<"):
        return "left"
    return "running" if age.startswith(">") or age.endswith("+") else "failed"


def _without_signs(reading: Reading) -> np.ndarray | None:
    """Strip any signs of censoring from the ages, and return the statuses that they showed."""
    if "time" not in reading or "status" in reading or (kinds := _signs(reading["time"])) is None:
        return None
    column = reading["time"]
    reading.rewrite("time", [text.strip("<>+ ") for text in column.texts()])
    return kinds


def _kinds(reading: Reading) -> np.ndarray | None:
    """Return the meaning of each row's status, or None if the ages alone show it."""
    options = reading.options
    modes = [reading["mode"]] if "mode" in reading else reading.candidates("mode")
    lasted = np.array(False)
    if len(modes) == 1:
        # Modes may be lettered, so a lone S or C is a mode and not a status.
        lasted = (meanings_in(modes[0], LIFE_STATUS, options) == "running") & np.array(
            [len(t) > 1 for t in modes[0].texts()]
        )
    if options.all_failed and ("status" in reading or options.one_means):
        raise InputError("--all-failed cannot go with --status or --one-means.")
    interval = "lower" in reading
    if (
        not options.all_failed
        and "suspended_at" not in reading
        and reading.look_for_status(
            LIFE_STATUS,
            sure_only=interval
            and bool(reading.candidates("upper") or "upper" in reading["upper"].heading.text),
        )
    ):
        if interval and re.search("2", reading["upper"].name):
            return read_status(
                reading["status"],
                LIFE_STATUS,
                replace(options, words={**_SURV_CODES, **options.words}),
                None,
            )
        kinds = reading.status(LIFE_STATUS)
        if not lasted.any() or "mode" not in reading:
            return kinds
        if reading["status"] in reading.sheet.columns:
            modes[0].check(~lasted | (kinds == "running"), "must be a mode on the row of a failure")
            return kinds
    if lasted.any() and not interval:
        reading.note(
            f"{lasted.sum()} rows that are not failures by {modes[0].name!r} are taken as still running."
        )
        reading.found.setdefault("status", modes[0])
        return np.where(lasted, "running", "failed")
    if interval or "suspended_at" in reading or _signs(reading["time"]) is not None:
        return None
    if options.all_failed:
        return np.full(len(reading["time"]), "failed")
    if reading.look("failed_on", lambda column: column.kind == "date"):
        return np.where([*map(is_empty, reading["failed_on"].cells)], "running", "failed")
    raise reading.no_status("failures")


def _with_status(reading: Reading, columns: Columns, kinds: np.ndarray | None) -> Columns:
    if "suspended_at" in columns:
        # The failures and the suspensions are two lists side by side.
        ages = np.column_stack(
            [columns[r].numbers(optional=True) for r in ("time", "suspended_at")]
        )
        rows, sides = np.nonzero(~np.isnan(ages))
        if "count" in columns:
            columns["count"].check(
                np.isnan(ages).any(axis=1),
                "must be of one age",
                "Give the failure and the suspension a row each.",
            )
        columns = {role: column.take(rows.tolist()) for role, column in columns.items()}
        columns["time"] = replace(columns["time"], cells=ages[rows, sides])
        kinds = np.where(sides, "running", "failed")
    if kinds is None:
        return columns
    if "time" not in columns:
        return columns | _intervals_with_status(reading, columns["lower"], columns["upper"], kinds)
    time, failed = columns["time"], kinds == "failed"
    if (failed | (kinds == "running")).all():
        return columns | {"failed": Column("failed", failed, time.place)}
    time.check(
        kinds != "interval",
        "needs the age at which its interval began",
        f"Name that column with {reading.options.naming('lower')}.",
    )
    ages = time.amounts()
    ends = np.where(kinds == "left", 0, ages), np.where(kinds == "running", np.inf, ages)
    others = {role: column for role, column in columns.items() if role != "time"}
    return others | {
        role: replace(time, cells=end) for role, end in zip(("lower", "upper"), ends, strict=True)
    }


def _intervals_with_status(
    reading: Reading, begin: Column, end: Column, kinds: np.ndarray
) -> Columns:
    """Return the columns `lower` and `upper` of intervals that also have a status."""
    lower, upper = begin.numbers(optional=True), end.numbers(optional=True, infinite=True)
    running, closed = kinds == "running", np.isfinite(upper)
    if re.search("2", end.name) and "status" in reading and reading["status"].kind == "number":
        # In R, the second time counts for intervals alone.
        upper = np.where(kinds == "interval", upper, lower)
    else:
        end.check(~closed | ~(upper < lower), f"cannot be below {begin.name}")
        spanned = running & closed & (np.nan_to_num(lower) < upper)
        status = reading.found.get("status")
        if spanned.any() and status is not None and re.search("upper|right|xr", end.heading.text):
            if status.kind == "number" and np.array_equal(kinds == "failed", lower == upper):
                # As in lifelines, whose status only says whether the time is exact.
                del reading.found["status"]
                return {}
            vague = np.array(
                [
                    bool(re.fullmatch(r"c|censored|[01]|true|false", t.casefold()))
                    for t in status.texts()
                ]
            )
            status.check(
                ~(spanned & vague),
                "may mean still running at the interval's end, or failed within it",
                f"For the first, empty {end.name} and put the age in {begin.name}. For the second, "
                f"give {reading.options.ignore_hint(status.name)}.",
            )
        upper = np.where(closed | ~np.isin(kinds, ["running", "left"]), upper, lower)
    end.check(
        np.isfinite(upper),
        "must be the age by which the unit had failed",
        "For an exact time, give it at both ends.",
    )
    if "upper" not in end.heading.text and (blank := np.isnan(lower) & (kinds == "failed")).any():
        reading.note(
            f"{blank.sum()} failures have no {begin.name!r}, so each came at any age up to its "
            f"{end.name!r}. For an exact time, give it in both."
        )
    lower = np.where(running, upper, np.where(kinds == "left", 0, lower))
    return {
        "lower": replace(begin, cells=lower),
        "upper": replace(end, cells=np.where(running, np.inf, upper)),
    }


def _as_intervals(records: Records) -> Records:
    if "time" not in records:
        return records
    time = records["time"]
    others = {k: c for k, c in records.columns.items() if k not in ("time", "failed")}
    ends = {
        "lower": time.amounts(),
        "upper": np.where(records["failed"].cells, time.amounts(), np.inf),
    }
    return replace(records, columns={k: replace(time, cells=v) for k, v in ends.items()} | others)
