"""Logs of work orders: their dates as ages, and checks of their meters."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relbayes.errors import InputError
from relbayes.layouts.repairs import vocabulary
from relbayes.tables.columns.calendar import Calendar
from relbayes.tables.columns.clocks import converted, dated_unit
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.reading import Reading
from relbayes.tables.columns.records import Records
from relbayes.tables.words.dates import ORDERS, as_text
from relbayes.tables.words.options import Notice, Options, ReadingWarning
from relbayes.tables.words.units import DAY

# Where so many failures are expected, none occurs by chance once in a thousand times.
_TOO_MANY_MISSED = 7
DATES = ("date", "installed", "observed_from", "as_of", "since", "until")


class Events(NamedTuple):
    """The rows of a log of repairs: its columns by role, and the kind of each event."""

    columns: dict[str, Column]
    kinds: np.ndarray | None
    """The kind of each event, or None if failures are counted by period."""

    @property
    def units(self) -> np.ndarray:
        """Each row's unit, numbered from 0."""
        if "unit" in self.columns:
            return self.columns["unit"].coded()[1]
        return np.zeros(len(next(iter(self.columns.values()))), int)

    def take(self, rows: np.ndarray) -> Events:
        listed = rows.tolist()
        kinds = None if self.kinds is None else self.kinds[rows]
        return Events({role: column.take(listed) for role, column in self.columns.items()}, kinds)


def in_days(reading: Reading, events: Events) -> Events:
    """Return the events with dates as days since 1970, and with `since` and `as_of` as further columns."""
    if events.kinds is None or "entry" in reading:
        raise InputError(
            f"{reading.sheet.title}: beside dates, give a row for each failure, and the start of "
            "observation as a date."
        )
    dated = {role: events.columns[role] for role in DATES if role in events.columns}
    calendar = Calendar([*dated.values()], reading.options)
    reading.notes += calendar.notes
    days = {role: replace(c, cells=calendar.days(c)) for role, c in dated.items()}
    for role, option in (("since", "since"), ("until", "as_of")):
        if (day := calendar.day(option)) is not None:
            days[role] = replace(days["date"], cells=np.full(len(days["date"]), day))
    return events._replace(columns=events.columns | days)


def span_of(column: Column, options: Options) -> float:
    """Return the days from the first date to the last, or 0 if the dates cannot be read."""
    for order in ORDERS:
        with suppress(InputError):
            days = Calendar([column], replace(options, dates=options.dates or order)).days(column)
            return float(np.nanmax(days) - np.nanmin(days))
    return 0


def _by_unit(events: Events, *roles: str) -> np.ndarray:
    """Return on each row a date that its unit has once, from the first role that gives it.

    The date need not be on all the unit's rows.
    """
    units = events.units
    found = np.full(units.max() + 1, np.nan)
    for column in (events.columns[role] for role in roles if role in events.columns):
        days, stated = np.full(found.size, np.nan), column.numbers(optional=True)
        np.fmin.at(days, units, stated)
        _as_date_texts(column).check(
            ~(stated > days[units]), "must be the same on all rows of one unit"
        )
        found = np.where(np.isnan(found), days, found)
    return found[units]


def _as_date_texts(column: Column) -> Column:
    return replace(
        column, cells=[None if np.isnan(d) else as_text(d) for d in column.numbers(optional=True)]
    )


def from_dates(records: Records, options: Options) -> Records:
    """Return the records with ages in place of dates, and with an end for each unit.

    Ages count from installation, or else from the start of the log, or else from the unit's first row.
    """
    events, notes = Events(records.columns, np.array(records["kind"].cells, object)), []
    column, units, kinds = _as_date_texts(records["date"]), events.units, np.array(events.kinds)
    days, born = records["date"].numbers(optional=True), _by_unit(events, "installed")
    since, until = _by_unit(events, "observed_from", "since"), _by_unit(events, "as_of", "until")
    days = np.where(np.isnan(days) & (kinds == "other"), np.fmax(born, since), days)
    column.check(~np.isnan(days), "is needed on every row")
    if "installed" in records:
        _as_date_texts(records["installed"]).check(~np.isnan(born), "is needed for every unit")
        column.check(
            days >= born,
            f"cannot be before {records['installed'].name}",
            "Correct one of the two, or leave the record out.",
        )
    column.check(
        ~(days < since),
        "cannot be before observation began",
        "Leave it out, or give an earlier start.",
    )
    column.check(
        ~(days >= until + 1),
        "cannot be after the end of observation",
        "Correct it, or give a later end.",
    )
    order = np.lexsort((kinds != "start", days, units))
    firsts = order[np.diff(units[order], prepend=-1) != 0]
    lasts = order[np.diff(units[order], append=-1) != 0]
    closed = np.zeros(lasts.size, bool)
    closed[units[(kinds == "end") & (days == days[lasts][units])]] = True
    if (open_ := ~closed & np.isnan(until[lasts])).any() and options.ends != "last-row":
        raise InputError(
            f"{column.place(int(lasts[open_][0]))}: the table does not say when the observation of "
            "this unit ended. Give the date that the log is complete to: "
            f"{options.option_hint('as_of', 'YYYY-MM-DD')}."
        )
    origin = np.where(np.isnan(born), since, born)
    if (unborn := np.isnan(origin[firsts])).any():
        origin = np.where(np.isnan(origin), days[firsts][units], origin)
        if (kinds[firsts[unborn]] != "start").any():
            notes.append(
                "The table does not say when observation began, so each unit's first row starts its clock "
                f"and is not counted. To count it, give {options.option_hint('since', 'YYYY-MM-DD')} or "
                "a column of installation dates."
            )
        kinds[firsts[unborn]] = "start"
    elif "installed" not in records:
        notes.append(
            "Ages count from the start of observation, as the table has no installation dates."
        )
    if lasts.size > 1:
        notes.append(
            "A unit without any row is not counted. Give each such unit a row of the type 'end'."
        )
    ends = lasts[~closed]
    silent = _silent(ends, units, np.fmax(origin, since), days, until, kinds != "start")
    input_warnings = (
        [_silence_warning(records, silent, options)] if silent.size and not options.ends else []
    )
    if options.ends == "last-row":
        until = days
        gone = np.isin(units, units[silent]) | (
            records["removed"].cells if "removed" in records else np.False_
        )
        events = events._replace(columns=events.columns | {"removed": replace(column, cells=gone)})
        notes.append(
            "Each unit's observation ends at its last row. Those that fell silent are out of service."
        )
    rows = np.concatenate([order, ends])
    unit = dated_unit(options)
    notes.append(
        f"Ages from dates have the unit {unit.name}."
        + (
            f" Observation ended on {as_text(records['until'].cells[0])}."
            if "until" in records and options.ends != "last-row"
            else ""
        )
    )
    taken = events.take(rows).columns
    ages = {"time": np.concatenate([days[order], np.fmax(until, days)[ends]]) - origin[rows]}
    if (since > origin).any():
        ages["entry"] = np.fmax(since - origin, 0)[rows]
    taken |= {
        role: converted(replace(taken["date"], cells=values), DAY, unit)
        for role, values in ages.items()
    }
    taken["kind"] = replace(
        taken["kind"], cells=np.concatenate([kinds[order], np.full(ends.size, "end", object)])
    )
    kept = {role: column for role, column in taken.items() if role not in DATES}
    return replace(
        records,
        columns=kept,
        notes=(*records.notes, *map(Notice, notes), *input_warnings),
        clock=unit,
    )


def _silent(
    lasts: np.ndarray,
    units: np.ndarray,
    since: np.ndarray,
    days: np.ndarray,
    until: np.ndarray,
    counted: np.ndarray,
) -> np.ndarray:
    """Return the last rows of the units that then stay silent too long for their own rate of events."""
    active = (days - since + 1)[lasts] / (np.fmax(until, days) - since + 1)[lasts]
    chances = np.where(active < 0.95, active ** np.bincount(units, counted)[units[lasts]], 1)
    # In a large fleet, some unit is always quiet by chance.
    return lasts[(chances < 0.01) & (chances.min(initial=1) * lasts.size < 0.01)]


def _silence_warning(records: Records, rows: np.ndarray, options: Options) -> ReadingWarning:
    names = records["unit"].take(rows.tolist()).texts() if "unit" in records else ["the unit"]
    days = records["date"].numbers(optional=True)[rows]
    listed = [f"{name} ({as_text(day)})" for name, day in zip(names, days, strict=True)]
    more = f" and {len(listed) - 20} more" if listed[20:] else ""
    return ReadingWarning.warned(
        f"The log falls silent long before observation ends for {', '.join(listed[:20])}{more}. A unit that "
        "left service then makes the fleet look better, and improving. Give it a row of the type 'retired'; "
        f"or end each unit at its last row with {options.option_hint('ends', 'last-row')}. If all ran "
        f"on, give {options.option_hint('ends', 'as-of')}."
    )


def check_meter(reading: Reading, events: Events) -> None:
    """Refuse ages that run backwards.

    Ages must rise with the dates. Without dates, those of a meter or of work orders must follow the order of
    the rows, up or down.
    """
    if "time" not in events.columns or not reading.sheet.columns:
        return
    column, units = events.columns["time"], events.units
    ages = column.amounts()
    dates = reading.candidates("date", lambda c: c.kind == "date" and len(c) == ages.size)
    rows, falls = np.arange(ages.size), []
    for order in [reading.options.dates] if reading.options.dates else ORDERS:
        try:
            days = (
                Calendar(dates[:1], replace(reading.options, dates=order)).days(dates[0])
                if dates
                else None
            )
        except InputError:
            continue
        if days is not None:
            falls.append(
                _first_fall(
                    np.lexsort((ages, days, units)), np.where(np.isnan(days), np.nan, ages), units
                )
            )
    metered = re.search(vocabulary.METER, column.heading.text) or "order" in reading
    if not falls and metered and "time" not in reading.named:
        running = rows if events.kinds is None else rows[events.kinds != "end"]
        falls = [
            _first_fall(way[np.argsort(units[way], kind="stable")], ages, units)
            for way in (running, running[::-1])
        ]
    if falls and None not in falls:
        earlier, row = falls[0]  # type: ignore[misc]
        other = (
            f"give {reading.options.ignore_hint(column.name)} to use the dates"
            if dates
            else f"name the ages with {reading.options.naming('time')}"
        )
        column.refuse(
            row,
            f"runs backwards, from {ages[earlier]:g} ({column.place(earlier)}) to {ages[row]:g}. "
            "Correct it, or sort the rows. If the meter was replaced, add its last reading to the later "
            f"ones. If these are not ages, {other}.",
        )


def _first_fall(order: np.ndarray, ages: np.ndarray, units: np.ndarray) -> tuple[int, int] | None:
    falls = np.flatnonzero((np.diff(ages[order]) < 0) & (np.diff(units[order]) == 0))
    return (int(order[falls[0]]), int(order[falls[0] + 1])) if falls.size else None


def with_late_start_checked(records: Records, options: Options, dated: bool) -> Records:
    """Return the records, with a note if the first failure comes much later than the others suggest.

    The usual cause is a log that began late. With dates or a meter, this is an error and not a note.
    """
    if "time" not in records or "kind" not in records or "entry" in records:
        return records
    kinds, column = np.asarray(records["kind"].cells), records["time"]
    units = Events(records.columns, None).units
    failed, worked_on = kinds == "failed", np.isin(kinds, ["failed", "overhaul"])
    ages, ends = column.amounts(), np.zeros(units.max() + 1)
    np.maximum.at(ends, units, ages)
    quiet, repaired = ends.copy(), np.bincount(units, failed) > 0
    np.minimum.at(quiet, units[worked_on], ages[worked_on])
    later = failed.sum() - repaired.sum()
    missed = (
        later * quiet[repaired].mean() / max((ends - quiet)[repaired].sum(), 1e-300) if later else 0
    )
    metered = not dated and re.search(vocabulary.METER, column.heading.text)
    likely = missed > _TOO_MANY_MISSED / 2 if metered else later > 2 and missed > _TOO_MANY_MISSED
    if not likely or "start" in kinds:
        return records
    since = options.option_hint("since", "YYYY-MM-DD" if dated else "AGE")
    doubt = (
        f"{column.place(int(np.argmax(failed)))}: the first failure comes much later than the others "
        f"suggest. If the log began late, say when: {since}, or a column `entry` for each unit."
    )
    if dated or metered:
        start = "the date of the first installation" if dated else "0"
        raise InputError(f"{doubt} If it goes back to new, give {start} there.")
    return replace(records, notes=(*records.notes, Notice(doubt)))
