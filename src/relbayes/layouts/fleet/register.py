"""The register of assets: what each is, where it is, and when it was in service."""

from __future__ import annotations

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
    reading.also_read += named.values()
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
    """Return a column of times, which are in hours unless it says otherwise."""
    plain = replace(reading.options, time_unit=None)
    converted = in_one_unit({"time": column}, plain, wanted=HOUR)[0]["time"]
    values = converted.numbers(optional=True)
    column.check(~(values < 0), "cannot be negative")
    return values


def read_register(reading: Reading, asked: Questions) -> pd.DataFrame:
    """Return a row for each of the register's, with its `fate` so far."""
    frame = described(reading, asked)
    reading["asset"].check(frame["asset"].to_numpy() != "", "is needed on every row")
    for role in ("installed", "retired", "running_hours", "location"):
        reading.look(role)
    for column in filter(is_sure_count, reading.free):
        if (loose_numbers(column) > 1).any():
            raise InputError(
                f"{reading.sheet.title}: the column {column.name!r} may count assets, but a row is one "
                f"asset. Give each its own row, or give {reading.options.ignoring(column.name)}."
            )
    dated = [role for role in ("installed", "retired") if role in reading]
    calendar = Calendar([reading[role] for role in dated], reading.options)
    reading.notes += calendar.notes
    for role in ("installed", "retired"):
        frame[role] = calendar.days(reading[role]) if role in dated else np.nan
    if len(dated) == 2:
        in_order = ~(frame["retired"] < frame["installed"]).to_numpy()
        reading["retired"].check(in_order, f"cannot be before {reading['installed'].name}")
    frame["hours"] = (
        in_hours(reading["running_hours"], reading) if "running_hours" in reading else np.nan
    )
    frame["location"] = labels(reading["location"]) if "location" in reading else ""
    frame["fate"] = USED
    _settle_repeats(frame, reading, asked)
    _settle_undated(frame, reading, asked)
    return frame


def _settle_repeats(frame: pd.DataFrame, reading: Reading, asked: Questions) -> None:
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


def _settle_undated(frame: pd.DataFrame, reading: Reading, asked: Questions) -> None:
    for column in reading.candidates("status"):
        reading.also_read.append(column)
        gone = (
            matches(column, vocabulary.RETIRED_STATUS)
            & frame["retired"].isna()
            & (frame["fate"] == USED)
        )
        if gone.any():
            frame.loc[gone, "fate"] = "retired without a date"
            found = (
                f"The register has {number_of(gone.sum(), 'retired asset')} without a date of retirement "
                f"({cells(column, np.flatnonzero(gone))})."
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
