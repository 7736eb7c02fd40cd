"""The cost and the downtime of each work order."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from relbayes.errors import InputError, listing
from relbayes.layouts.fleet import vocabulary
from relbayes.layouts.fleet.choices import Questions
from relbayes.layouts.fleet.records import FAILURE
from relbayes.layouts.fleet.register import in_hours
from relbayes.tables.columns.clocks import row_units
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.columns.reading import Reading
from relbayes.tables.words.headings import rank
from relbayes.tables.words.numbers import decimal_marks
from relbayes.tables.words.options import ReadingWarning

_CURRENCY = re.compile(
    r"^\s*([A-Z]{0,2}[$\u20ac\u00a3\u00a5]|[A-Z]{3}\b)|([$\u20ac\u00a3\u00a5]|\b[A-Z]{3})\s*$"
)
_THOUSANDS = re.compile(r"\b[kt](\$|€|£|eur\b|usd\b|gbp\b)|[$€£] ?k\b|\(k\)", re.IGNORECASE)
_ON_THE_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")


def costs(reading: Reading) -> np.ndarray:
    """Return each order's total cost, or failing that, the sum of its labour, materials and the like."""
    parts = [reading["cost"]] if reading.look("cost", lambda column: column.kind != "empty") else []
    if not parts:
        parts = [c for c in reading.free if re.fullmatch(vocabulary.COST_PARTS, c.heading.bare)]
        reading.also_read += parts
        if parts:
            reading.note(
                f"An order's cost is the sum of {listing(column.name for column in parts)}."
            )
    if not parts:
        return np.full(len(reading["asset"]), np.nan)
    for column in reading.free:
        if (
            column.heading.text in ("currency", "curr", "waers")
            and len(kinds := {*column.coded()[0]} - {""}) > 1
        ):
            raise InputError(
                f"{reading.sheet.title}: the costs are in several currencies, {listing(sorted(kinds))}. "
                f"Convert them to one; or go without costs, with "
                f"{reading.options.ignore_hint(parts[0].name)}."
            )
    values = np.array([_amounts_of_money(part, reading) for part in parts])
    return np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))


def _amounts_of_money(column: Column, reading: Reading) -> np.ndarray:
    """Return a column's amounts of money. Its cells may name a currency, but only one."""
    signs = [
        found[0].strip() if (found := _CURRENCY.search(text)) else "" for text in column.texts()
    ]
    first = next(filter(None, signs), "")
    column.check(np.isin(signs, ["", first]), f"must be in {first}, as the other costs are")
    if first:
        column = replace(column, cells=[_CURRENCY.sub("", text).strip() for text in column.texts()])
    if not reading.options.decimal and len(marks := decimal_marks([[*column.cells]])) == 1:
        column = replace(column, decimal=marks.pop())
    factor = 1000 if _THOUSANDS.search(column.name) else column.heading.factor
    if factor != 1:
        reading.note(f"The figures in {column.name!r} are multiplied by {factor:,.0f}.")
    return column.numbers(optional=True) * factor


def downtimes(reading: Reading) -> np.ndarray:
    """Return each order's downtime in hours, or NaN where it has none."""
    for column in [reading["downtime"]] if "downtime" in reading else reading.free:
        named = "downtime" in reading or rank(reading.roles["downtime"], column.heading) > 1
        if named and (hours := _hours_and_minutes(column)) is not None:
            reading.found["downtime"] = column
            reading.note(f"{column.name!r} is read as hours and minutes.")
            return hours
    if "downtime" not in reading:
        return np.full(len(reading["asset"]), np.nan)
    column = reading["downtime"]
    if column.heading.unit or column.states_units():
        return in_hours(column, reading)
    reading.look_for_units()
    if reading.unit_column is None:
        reading.note(f"{column.name!r} states no unit, so it is taken in hours.")
        return in_hours(column, reading)
    sizes = np.array(
        [unit.size if unit and unit.hours else np.nan for unit in row_units(reading.unit_column)]
    )
    values = in_hours(column, reading)
    reading.unit_column.check(
        ~np.isnan(sizes) | ~(values > 0), f"must be the unit of time of {column.name}"
    )
    return np.where(values > 0, values * sizes, values)


def _hours_and_minutes(column: Column) -> np.ndarray | None:
    """Return the hours of a column whose cells are all like 12:30."""
    found = {
        text: _ON_THE_CLOCK.fullmatch(text) for text in {*column.texts()} if not is_empty(text)
    }
    hours = {
        text: int(m[1]) + int(m[2]) / 60 + int(m[3] or 0) / 3600 for text, m in found.items() if m
    }
    if (
        not hours
        or len(hours) < len(found)
        or re.search(r"(?<!h:)mm:ss|\bmin", column.name.casefold())
    ):
        return None
    return np.array([hours.get(text, np.nan) for text in column.texts()])


def doubt_amounts(orders: pd.DataFrame, asked: Questions) -> None:
    """Warn of a failure's cost or downtime that looks like a placeholder."""
    failures = orders[orders["fate"] == FAILURE]
    for what in ("cost", "downtime"):
        values = failures[what][failures[what] > 0]
        if len(values) > 5 and values.max() > max(values.sum() / 3, 200 * values.median()):
            asked.notes.append(
                ReadingWarning.warned(
                    f"{failures['place'][values.idxmax()]}: the {what} of {values.max():,.0f} is "
                    f"{values.max() / values.sum():.0%} of all, and decides the forecast. If it is not "
                    f"real, empty that cell."
                )
            )
    free, stated = (failures["cost"] == 0).sum(), failures["cost"].notna().sum()
    if stated / 5 < free < stated:
        asked.notes.append(
            ReadingWarning.warned(
                f"{free:,} of the {stated:,} failures have a cost of 0, which counts as such. If they "
                f"are only not settled yet, the costs are too low: empty those cells."
            )
        )
