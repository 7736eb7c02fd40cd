"""The register of assets: what each is, where it is, and when it was in service."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from relbayes.errors import InputError
from relbayes.layouts.fleet import vocabulary
from relbayes.layouts.fleet.choices import Questions, cells, number_of
from relbayes.layouts.fleet.records import NO_CLASS, NO_SITE, ONE_CLASS, USED, keys, labels, matches
from relbayes.tables.columns.calendar import Calendar
from relbayes.tables.columns.clocks import in_one_unit
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.contents import is_sure_count, loose_numbers
from relbayes.tables.columns.reading import Reading
from relbayes.tables.words.units import HOUR


def described(reading: Reading, asked: Questions) -> pd.DataFrame:
    """Return each row's asset, class, site and further groups, which every table of a fleet may have."""
    named = {name: reading.sheet.require(name) for name in asked.choices.groups}
    reading.also_read += [column for name, column in named.items() if name not in ("class", "site")]
    for role in ("class", "site"):
        reading.look(role, lambda column: column.kind != "date")
    first = reading.sheet.columns[0]
    frame = pd.DataFrame({"place": [*map(first.place, range(len(first)))]})
    frame["asset"] = labels(reading["asset"]) if "asset" in reading else ""
    frame["class"] = labels(reading["class"], NO_CLASS) if "class" in reading else ONE_CLASS
    frame["site"] = labels(reading["site"], NO_SITE) if "site" in reading else NO_SITE
    for name, column in named.items():
        frame[group_column(name)] = labels(column, f"(no {name})")
    return frame


def group_column(name: str) -> str:
    """Return the name of a grouping's column in a frame of assets, where it cannot clash with another."""
    return f"group {name}"


def in_hours(column: Column, reading: Reading) -> np.ndarray:
    """Return a column of times in hours. Times that state no unit are taken as hours."""
    plain = replace(reading.options, time_unit=None)
    converted = in_one_unit({"time": column}, plain, wanted=HOUR)[0]["time"]
    values = converted.numbers(optional=True)
    column.check(~(values < 0), "cannot be negative")
    return values


def read_register(reading: Reading, asked: Questions) -> pd.DataFrame:
    """Return a frame with a row for each row of the register, and its `fate` so far."""
    frame = described(reading, asked)
    reading["asset"].check(frame["asset"].to_numpy() != "", "is needed on every row")
    for role in ("installed", "retired", "running_hours", "location"):
        reading.look(role)
    for column in filter(is_sure_count, reading.free):
        if (loose_numbers(column) > 1).any():
            raise InputError(
                f"{reading.sheet.title}: the column {column.name!r} may count assets, but a row is one "
                f"asset. Give each its own row, or give {reading.options.ignore_hint(column.name)}."
            )
    frame["idle"], status = _idle(reading, asked)
    _add_dates(frame, reading)
    frame["hours"] = (
        in_hours(reading["running_hours"], reading) if "running_hours" in reading else np.nan
    )
    frame["location"] = labels(reading["location"]) if "location" in reading else ""
    frame["fate"] = USED
    _settle_repeats(frame, reading, asked)
    _settle_undated(frame, reading, status, asked)
    return frame


def _idle(reading: Reading, asked: Questions) -> tuple[np.ndarray, Column | None]:
    """Return which assets are not in service by their status, and the column that first says so."""
    found = [
        (asked.with_meaning(column, ["retired"], vocabulary.IDLE_STATUS), column)
        for column in ([reading["status"]] if "status" in reading else reading.candidates("status"))
    ]
    found += [
        (asked.with_meaning(column, ["retired"], r"n|no|false|0"), column)
        for column in reading.free
        if re.fullmatch(vocabulary.ACTIVE, column.name.casefold().rstrip("?"))
        and column.kind != "date"
    ]
    reading.also_read += [column for _, column in found]
    idle = np.any([np.zeros(len(reading["asset"]), bool), *(own for own, _ in found)], axis=0)
    return idle, next((column for own, column in found if own.any()), None)


def _add_dates(frame: pd.DataFrame, reading: Reading) -> None:
    columns = {role: reading[role] for role in ("installed", "retired") if role in reading}
    frame["year only"] = False
    if (
        "installed" in columns
        and (years := matches(columns["installed"], r"(19|20)\d\d(\.0)?")).any()
    ):
        own = columns["installed"]
        days = [
            f"{text[:4]}-07-01" if year else cell
            for cell, text, year in zip(own.cells, own.texts(), years, strict=True)
        ]
        columns["installed"], frame["year only"] = replace(own, cells=days), years
        reading.note(
            f"A year in {own.name!r} is taken as its 1 July, or as the asset's first order if that is "
            f"earlier."
        )
    changes = [
        column
        for column in reading.free
        if re.fullmatch(vocabulary.STATUS_DATE, column.heading.text)
    ]
    by_status = "retired" not in columns and changes and frame["idle"].any()
    if by_status:
        columns["retired"] = changes[0]
        reading.also_read.append(changes[0])
        reading.note(f"An asset that is not in service left it on its {changes[0].name!r}.")
    calendar = Calendar([*columns.values()], reading.options)
    reading.notes += calendar.notes
    for role in ("installed", "retired"):
        frame[role] = calendar.days(columns[role]) if role in columns else np.nan
    if by_status:
        frame["retired"] = frame["retired"].where(frame["idle"])
    if len(columns) == 2:
        in_order = ~(frame["retired"] < frame["installed"]).to_numpy()
        columns["retired"].check(in_order, f"cannot be before {columns['installed'].name}")


def _settle_repeats(frame: pd.DataFrame, reading: Reading, asked: Questions) -> None:
    """Mark the assets that are listed twice, and ask which row counts if the rows differ."""
    choice = asked.choices.twice
    same = pd.DataFrame(
        {"asset": keys(frame["asset"]), "site": frame["site"] if choice == "by-site" else ""}
    )
    facts = frame.drop(columns=["place", "asset", "location", "fate"]).assign(key=same["asset"])
    again = same.duplicated(keep="last" if choice == "last" else "first").to_numpy()
    frame.loc[again, "fate"] = "listed twice"
    differing = np.flatnonzero(same.duplicated() & ~facts.duplicated())
    if differing.size:
        found = (
            f"{number_of(differing.size, 'row')} of the register "
            f"{'repeats' if differing.size == 1 else 'repeat'} an asset, which is listed twice with "
            f"other facts ({cells(reading['asset'], differing)})."
        )
        ways = {"first": "takes the first row of each", "last": "takes the last row of each"}
        if choice == "by-site":
            asked.ask(f"{found} They are at one site, so correct them.")
        elif "site" in reading:
            asked.settle(
                found, "twice", ways | {"by-site": "takes them as other assets at other sites"}
            )
        else:
            asked.settle(found, "twice", ways)
    if (copies := np.flatnonzero(facts.duplicated())).size:
        asked.note(
            f"An asset that is listed twice with the same facts counts once. The register has "
            f"{number_of(copies.size, 'such row')} ({cells(reading['asset'], copies)})."
        )


def _settle_undated(
    frame: pd.DataFrame, reading: Reading, status: Column | None, asked: Questions
) -> None:
    """Ask about assets that are retired without a date, and note missing installation dates or classes."""
    gone = np.flatnonzero(frame["idle"] & frame["retired"].isna() & (frame["fate"] == USED))
    if status is not None and gone.size:
        frame.loc[gone, "fate"] = "retired without a date"
        found = (
            f"The register has {number_of(gone.size, 'asset')} out of service without a date of retirement "
            f"({cells(status, gone)}). A status that is in service needs a word, as in "
            f"{asked.options.wording(status.texts()[gone[0]], 'running')}."
        )
        asked.settle(found, "undated", {"drop": "leaves out each such asset, with its orders"})
    unborn = np.flatnonzero(frame["installed"].isna() & (frame["fate"] == USED))
    assumed = "in service throughout the window, and of unknown age"
    if "installed" not in reading:
        asked.note(
            f"The register has no dates of installation, so every asset is taken as {assumed}."
        )
    elif unborn.size:
        asked.note(
            f"An asset without a date of installation is taken as {assumed}. The register has "
            f"{unborn.size:,} ({cells(reading['installed'], unborn)})."
        )
    if "class" not in reading:
        asked.note(
            f"The register has no column of classes, so all assets are taken as one class. To name one, give "
            f"{reading.options.naming('class')}."
        )
