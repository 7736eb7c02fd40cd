"""Lives that are given as dates."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from relbayes.errors import InputError
from relbayes.layouts.lives.vocabulary import LIFE_STATUS
from relbayes.tables.columns.calendar import Calendar
from relbayes.tables.columns.clocks import asked_unit, converted, dated_unit, in_one_unit
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.columns.contents import loose_numbers
from relbayes.tables.columns.reading import Reading
from relbayes.tables.columns.roles import GONE
from relbayes.tables.words.dates import as_text, is_date
from relbayes.tables.words.units import DAY, Unit

_ENDS = ("failed_on", "removed_on", "ended_on", "inspected_on", "as_of")
_ROLES = ("installed", "observed_from", *_ENDS)


def _holds_moments(column: Column) -> bool:
    """Return whether a column may hold dates or meter readings.

    Ones and zeros under "Failed" are a status.
    """
    return column.kind in ("date", "empty") or (
        column.kind == "number" and not {*column.coded()[0]} <= {"0", "1", "", "true", "false"}
    )


def has_dates(reading: Reading) -> bool:
    """Return whether a table has moments of installation and of some end, as dates or meter readings."""

    def has(role: str) -> bool:
        return role in reading or bool(
            reading.candidates(role, lambda c: c.kind != "empty" and _holds_moments(c))
        )

    return has("installed") and (
        any(map(has, _ENDS)) or any(reading.candidates(r, _holds_moments) for r in _ENDS)
    )


def ages_from_dates(reading: Reading) -> tuple[dict[str, Column], Unit | None]:
    """Return the reading's columns with the ages that its dates or meter readings give, and their unit."""
    reading.look("installed", _holds_moments)

    def alike(column: Column) -> bool:
        """Return whether a column suits the installation's. Beside dates, only serial numbers do."""
        serial = (
            column.kind != "number" or np.nanmin(loose_numbers(column), initial=np.inf) > 10_000
        )
        return _holds_moments(column) and (reading["installed"].kind != "date" or bool(serial))

    for role in ("failed_on", "inspected_on", *_ROLES):
        reading.look(role, alike)
    for column in reading.free:
        if column.kind == "date" and not reading.found.keys() & {
            "failed_on",
            "removed_on",
            "ended_on",
        }:
            reading.ask(column, "failed_on", "removed_on")
    when, as_of, since, unit = _read_moments(reading)
    born = when["installed"]
    reading["installed"].check(~np.isnan(born), "is needed on every row")
    for role in (role for role in _ENDS if role in reading):
        reading[role].check(
            ~(when[role] < born),
            f"cannot be before {reading['installed'].name}",
            "Correct one of the two, or leave the record out.",
        )
    for role in _ROLES[:-1]:
        if role not in reading or as_of is None:
            continue
        late = when[role] >= as_of + 1 if unit == DAY else when[role] > as_of
        reading[role].check(
            ~late,
            f"cannot be after the end of observation, {as_text(as_of) if unit == DAY else as_of}",
            "Correct it, or give a later end.",
        )
    failed = _failed(reading, when)
    _ask_about_removals(reading, when, failed)
    end = _ends(reading, when, failed, as_of)
    shown = reading[next(role for role in _ENDS if role in reading)]
    ages = {"time": np.maximum(end - born, 0)}
    if "inspected_on" in reading:
        seen = when["inspected_on"]
        reading["inspected_on"].check(
            ~(failed & (seen > end)),
            "cannot be after the failure",
            "It is the last date on which the unit was seen working.",
        )
        ages = {
            "lower": np.where(failed, np.nan_to_num(seen - born), ages["time"]),
            "upper": np.where(failed, ages["time"], np.inf),
        }
        reading.note(
            f"Each failure came after its {reading['inspected_on'].name!r}, or if that is empty, "
            "at any time before it was found."
        )
    if "observed_from" in reading or since is not None:
        began = np.where(
            np.isnan(when["observed_from"]),
            np.nan if since is None else since,
            when["observed_from"],
        )
        shown.check(
            ~(end < began),
            "cannot be before observation began",
            "Leave the record out, or give an earlier start.",
        )
        ages["entry"] = np.maximum(np.nan_to_num(began - born), 0)
    if reading.options.returns_only:
        shown.check(failed, "must be the date of a failure, as only returns are listed")
        ages["truncation"] = np.maximum(_observation_end(reading, when, as_of, failed), end) - born
    elif failed.all() and as_of is not None:
        reading.note(
            "Every unit failed. If others are still running and only returns are listed, the life is "
            f"longer than this: give {reading.options.option_hint('returns_only')}."
        )
    columns = {role: replace(shown, cells=values) for role, values in ages.items()}
    if unit == DAY:
        unit = dated_unit(reading.options)
        columns = {role: converted(column, DAY, unit) for role, column in columns.items()}
        reading.note(
            f"Ages from dates have the unit {unit.name}."
            + (f" Observation ended on {as_text(as_of)}." if as_of is not None else "")
        )
    for role in ("entry", "truncation"):
        if role in reading:
            own = reading[role].heading.unit
            if not own or not unit:
                reading[role].refuse(
                    0, "is an age beside dates. Put its unit in the heading, or give a date."
                )
            columns[role] = converted(reading[role], own, unit)
    status = {"failed": Column("failed", failed, shown.place)} if "time" in ages else {}
    return reading.found | columns | status, unit


def _read_moments(
    reading: Reading,
) -> tuple[dict[str, np.ndarray], float | None, float | None, Unit | None]:
    """Return the moments of each role, the end and the start of observation, and their unit."""
    options, columns = reading.options, {r: reading[r] for r in _ROLES if r in reading}
    when = dict.fromkeys(_ROLES, np.full(len(reading["installed"]), np.nan))
    dated = any(c.kind == "date" or "date" in c.heading.text for c in columns.values())
    if dated or is_date(options.as_of):
        calendar = Calendar([*columns.values()], options)
        reading.notes += calendar.notes
        when |= {role: calendar.days(column) for role, column in columns.items()}
        return when, calendar.day("as_of"), calendar.day("since"), DAY
    # Otherwise they are years, or the machine's meter readings when a part was put in and taken out.
    columns, unit, notes = in_one_unit(columns, options, reading.unit_column)
    if unit and asked_unit(options) and (options.as_of, options.since) != (None, None) and notes:
        raise InputError(
            "The ends of observation are in the table's unit, so leave the time unit out."
        )
    reading.notes += notes
    when |= {role: column.numbers(optional=True) for role, column in columns.items()}
    as_of, since = (
        None
        if given is None
        else float(Column(name, [given], lambda _: reading.sheet.title).numbers()[0])
        for name, given in (("as_of", options.as_of), ("since", options.since))
    )
    if unit and unit == DAY:
        # The caller takes DAY to mean dates, so a meter in days needs another name.
        unit = unit._replace(name=f"{unit.name}s")
    return when, as_of, since, unit


def _failed(reading: Reading, when: dict[str, np.ndarray]) -> np.ndarray:
    dated = ~np.isnan(when["failed_on"])
    if reading.options.all_failed:
        return np.ones(dated.size, bool)
    if reading.look_for_status(LIFE_STATUS, sure_only="failed_on" in reading):
        kinds = reading.status(LIFE_STATUS)
        reading["status"].check(
            np.isin(kinds, ["failed", "running"]) | ("inspected_on" in reading),
            "must be failed or running beside dates",
        )
        failed = kinds != "running"
        if "failed_on" in reading:
            reading["failed_on"].check(
                failed | ~dated,
                f"must be empty where {reading['status'].name} is no failure",
                "Correct one of the two.",
            )
        return failed
    if "failed_on" in reading:
        return dated
    if not reading.found.keys() & {"removed_on", "ended_on"}:
        raise reading.no_status()
    column = reading["removed_on" if "removed_on" in reading else "ended_on"]
    raise InputError(
        f"{reading.sheet.title} does not say which of the dates in {column.name!r} are failures. Name "
        f"a column that does with {reading.options.naming('status')}, or if all are, give "
        f"{reading.options.naming('failed_on', column.name)}."
    )


def _ask_about_removals(reading: Reading, when: dict[str, np.ndarray], failed: np.ndarray) -> None:
    """Ask for the date on which a unit was removed, since it must not count to the end of observation."""
    runs_on = ~failed & np.isnan(_first_known(when["removed_on"], when["ended_on"], when["as_of"]))
    if "status" in reading:
        gone = [bool(re.fullmatch(GONE, text.casefold())) for text in reading["status"].texts()]
        reading["status"].check(
            ~(runs_on & gone),
            "needs the date on which the unit was taken out",
            "Give it in a column 'Removed'.",
        )
    for column in reading.free if "removed_on" not in reading else ():
        if (
            column.kind == "date"
            and (empty := np.array([*map(is_empty, column.cells)]))[runs_on].any()
            and not empty[runs_on].all()
        ):
            reading.ask(column, "removed_on")


def _first_known(*choices: np.ndarray) -> np.ndarray:
    """Return the first of the choices that is not NaN, on each row."""
    return (
        choices[0]
        if len(choices) == 1
        else np.where(np.isnan(choices[0]), _first_known(*choices[1:]), choices[0])
    )


def _ends(
    reading: Reading, when: dict[str, np.ndarray], failed: np.ndarray, as_of: float | None
) -> np.ndarray:
    """Return the moment at which each unit's record ends."""
    ended = _first_known(when["failed_on"], when["removed_on"], when["ended_on"])
    if "removed_on" in reading and "failed_on" in reading:
        reading["failed_on"].check(
            ~(when["failed_on"] > when["removed_on"]),
            f"cannot be after {reading['removed_on'].name}",
            "If it was removed before it failed, empty this cell.",
        )
    column = reading[next(role for role in _ENDS if role in reading)]
    column.check(~(failed & np.isnan(ended)), "must be a date where the unit failed")
    # Where failures are found by inspection, a unit is only known to have worked at the last one.
    if (inspected := np.isnan(ended) & ~np.isnan(when["inspected_on"])).any():
        reading.note(
            f"{inspected.sum()} units that still run count up to their {reading['inspected_on'].name!r}."
        )
    ended = _first_known(ended, when["inspected_on"])
    return _first_known(ended, _observation_end(reading, when, as_of, np.isnan(ended)))


def _observation_end(
    reading: Reading, when: dict[str, np.ndarray], as_of: float | None, needed: np.ndarray
) -> np.ndarray:
    """Return the end of observation on each row. It is required on the rows that are `needed`."""
    closing = _first_known(when["as_of"], np.full(needed.size, np.nan if as_of is None else as_of))
    if (open_ := needed & np.isnan(closing)).any():
        raise InputError(
            f"{reading['installed'].place(int(np.argmax(open_)))}: the table does not say when the "
            "observation of this unit ended. Give the date that the records are complete to: "
            f"{reading.options.option_hint('as_of', 'YYYY-MM-DD')}."
        )
    return closing
