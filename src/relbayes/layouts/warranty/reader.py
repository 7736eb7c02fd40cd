"""Shipments and returns, from a chart or from lists, as records of lives."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relbayes.errors import InputError
from relbayes.layouts.warranty.nevada import Sales, is_chart, read_chart
from relbayes.layouts.warranty.periods import Timeline, period_of
from relbayes.layouts.warranty.sales_lists import read_lists
from relbayes.layouts.warranty.vocabulary import WARRANTY
from relbayes.tables.columns.clocks import asked_unit
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.reading import readings
from relbayes.tables.columns.records import Data, Records
from relbayes.tables.words.options import Notice
from relbayes.tables.words.units import DAY, MONTH, Unit, in_hours, is_stated

_CONVENTIONS = {
    "exact": "Ages are taken as exact: a return in the period after its shipment is 1 period old.",
    "interval": (
        "Ages are known only to the period: a return in the period after its shipment is 0 to 1 "
        "period old."
    ),
    "middle": "There are returns in the period of shipment, so units are taken to ship in its middle. ",
}


class Cohorts(NamedTuple):
    """The life records of some shipments, and the units that may yet come back. Ages are in periods."""

    records: Records
    ages: np.ndarray
    """The present age of each shipment. It is negative for a shipment to come."""
    survivors: np.ndarray
    length: float
    timeline: Timeline
    now: float
    head_start: float
    """The age of a shipment at the end of its own period."""
    by_period: bool
    as_intervals: Records | None = None
    """The same records with ages as intervals, if ages by period were taken as exact."""


def read_cohorts(data: Data, ages: str, length: Any) -> Cohorts:
    """Read a Nevada chart, or lists of sales and returns.

    `ages` is "exact" or "interval", and `length` is the warranty's length, if it has one.
    """

    def period(name: str) -> str | None:
        return f"period {name}" if period_of(name) and not re.fullmatch(r"[\d.]+", name) else None

    sheets = readings(
        data,
        WARRANTY,
        also=period,
        needs=[("sold_on", "returned_on"), ("shipped", "returns", "serial", "returned_on")],
        pools=True,
    )
    charts = [reading for reading in sheets if is_chart(reading.sheet)]
    if charts and len(sheets) > 1:
        raise InputError(
            f"{' and '.join(r.sheet.title for r in sheets[:2])} both hold shipments or returns. "
            f"Choose one with {sheets[0].options.option_hint('sheet', 'NAME')}, or put all the rows in "
            f"one chart."
        )
    sales = read_chart(charts[0], length is not None) if charts else read_lists(sheets)
    unit = sales.timeline.unit
    if (asked := asked_unit(sheets[0].options)) and unit and asked.size != unit.size:
        raise InputError(
            f"The ages of returns count in periods, here of a {unit.name}. Leave the time unit out."
        )
    sales = sales._replace(timeline=sales.timeline._replace(unit=unit or asked))
    notes = [note for reading in sheets for note in reading.closing_notes()]
    sources = dict.fromkeys(source for reading in sheets for source in reading.sheet.sources)
    cohorts = _cohorts(sales, ages, _length(length, unit or asked))
    records = replace(cohorts.records, notes=(*notes, *cohorts.records.notes), sources=(*sources,))
    if ages == "exact" and cohorts.by_period:
        cohorts = cohorts._replace(as_intervals=_cohorts(sales, "interval", cohorts.length).records)
    return cohorts._replace(records=records)


def _length(given: Any, unit: Unit | None) -> float:
    if given is None:
        return np.inf
    if is_stated(given):
        if not unit:
            raise InputError(
                "The warranty's length states a unit, but that of the periods is not known. Give "
                "a number of periods."
            )
        given = in_hours(given, "length", "time") / unit.size
    column = Column("length", [given], lambda _: "The warranty")
    column.check(column.numbers() > 0, "must be above 0")
    return float(column.numbers()[0])


def _cohorts(sales: Sales, ages: str, length: float) -> Cohorts:
    shipped, counts = sales.shipped.counts(), sales.returns.counts()
    returned = np.bincount(sales.cohort, counts, shipped.size)
    for row in np.flatnonzero(returned > shipped):
        sales.shipped.refuse(
            int(row),
            f"is {shipped[row]:.12g}, but {returned[row]:.12g} of them were returned. Correct the "
            "shipment or its returns.",
        )
    age = sales.returned_at - sales.sold_at[sales.cohort]
    sales.returns.check(
        ~((counts > 0) & (age < 0)),
        "cannot come before the shipment",
        "Correct one of the two dates.",
    )
    head = 0.5 if sales.by_period and counts[age == 0].any() else 0.0
    if sales.by_period:
        if length < np.inf and not np.isclose(length, round(length)):
            raise InputError(
                f"The warranty's length is {length:g} periods. It must be a whole number of them."
            )
        lower, upper = np.maximum(age - 1 + head, 0), age + head
        if ages == "exact":
            lower, upper = (np.where(age > 0, age, end) for end in (lower, upper))
        note = _CONVENTIONS[ages]
        if head:
            note = _CONVENTIONS["middle"] + note.replace("0 to 1", "0.5 to 1.5")
    else:
        lower, upper = age, np.where(age > 0, age, DAY.size / MONTH.size)
        note = "Ages are exact, from the dates."
    slack = 0.0 if sales.by_period else 2 * DAY.size / MONTH.size
    sales.returns.check(
        ~((counts > 0) & (age > length + 1e-9 + slack)),
        f"cannot come after the warranty's length of {length:g} periods",
        "Leave such returns out, or give a greater length.",
    )
    if sales.by_period:
        upper = np.minimum(upper, length)
    now = sales.now - sales.sold_at + head
    if not (now > 0).any():
        raise InputError(f"{sales.shipped.place(0)}: no shipment has been in service for any time.")
    back, out = np.flatnonzero(counts > 0), np.flatnonzero((now > 0) & (shipped > returned))

    def column(name: str, returns: np.ndarray, survivors: np.ndarray) -> Column:
        def place(row: int) -> str:
            return (
                sales.returns.place(back[row])
                if row < back.size
                else sales.shipped.place(out[row - back.size])
            )

        return Column(name, np.concatenate([returns[back], survivors[out]]), place)

    columns = {
        "lower": column("age", lower, np.minimum(now, length)),
        "upper": column("age", upper, np.full(now.size, np.inf)),
        "count": column("count", counts, shipped - returned),
    }
    unit = sales.timeline.unit
    notes = [Notice(note + (f" A period is a {unit.name}." if unit else ""))]
    if (planned := sales.sold_at > sales.now).any():
        notes.append(
            Notice(
                f"The {shipped[planned].sum():.12g} units of shipments after the last period of "
                "returns are taken as planned."
            )
        )
    records = Records(columns, tuple(notes), clock=unit)
    return Cohorts(
        records, now, shipped - returned, length, sales.timeline, sales.now, head, sales.by_period
    )
