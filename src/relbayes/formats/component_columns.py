"""The columns of a table of components, with the unit of each cell that has one."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from relbayes.core.model.uncertain_figures import options_role, with_options
from relbayes.errors import InputError
from relbayes.formats.stated_priors import PRIORS
from relbayes.formats.vocabulary.components import COMPONENTS
from relbayes.tables.columns.arguments import role_for
from relbayes.tables.columns.clocks import require_known, row_units
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.contents import is_whole
from relbayes.tables.columns.rate_headings import RateUnit, rate_unit
from relbayes.tables.columns.reading import Reading, readings
from relbayes.tables.columns.records import Records, pooled
from relbayes.tables.columns.table import Table
from relbayes.tables.words import units
from relbayes.tables.words.headings import fold
from relbayes.tables.words.units import HOUR, YEAR, Unit

PRIOR_NUMBERS = ("alpha", "beta", "mean", "median", "error_factor", "sd")


def read_columns(table: Table, covariates: Mapping[str, str] | None = None) -> Records:
    """Return the pooled records of a table of components. `covariates` are further columns, by role."""
    roles = {**{role: role_for(role) for role in covariates or {}}, **COMPONENTS}
    needs = [["name"], ["failures"], ["exposure", "demands"]]
    return pooled([*map(_read, readings(table, roles, covariates, needs=needs))])


def _read(reading: Reading) -> Records:
    reading.look_for_units()
    reading.look("failures")
    reading.look("generic", lambda column: column.kind != "number")
    reading.look(
        "prior",
        lambda c: (
            fold(c.name) == "prior"
            or all("".join(filter(str.isalpha, w)) in ("", *PRIORS) for w in c.coded()[0])
        ),
    )
    for role in (*PRIOR_NUMBERS, "demands"):
        if role == "sd" and "mean" not in reading:
            continue
        reading.look(
            role, lambda column: column.kind != "text" or fold(column.name) in reading.roles
        )
    reading.look(
        "exposure",
        lambda c: (
            c.heading.bare not in ("total", "cumulative", "unit", "component") or c.heading.unit
        ),
    )
    reading.look("plant", lambda column: column.heading.bare.startswith("plant"))
    reading.require("name")
    sized = reading.found.keys() & {"exposure", "demands"}
    if sized or "failures" in reading or not reading.found.keys() & {"generic", *PRIOR_NUMBERS}:
        reading.require("failures")
        if not sized:
            reading.require(
                "exposure", remedy=f", or the demands with {reading.options.naming('demands')}"
            )
        _ask_about_pooling(reading)
    _ask_about_unread_columns(reading)
    reading.warn_of_unused_numbers(in_datasheet=False)
    columns = with_options(reading.found)
    for role in ("exposure", "beta", "mean", "median", "sd"):
        if role in reading:
            timed = role in ("exposure", "beta")
            columns[role], own = (
                _times(reading, role, columns[role]) if timed else _rates(reading, role)
            )
            columns[f"{role} unit"] = replace(columns[role], cells=own)
    if "exposure" in reading:
        _demands_by_unit(columns)
    if "count" in columns:
        each = columns.pop("count").counts()
        for role in {"exposure", "demands"} & columns.keys():
            columns[role] = replace(
                columns[role], cells=columns[role].numbers(optional=True) * each
            )
    return Records(columns, reading.closing_notes(), reading.sheet.sources)


def _ask_about_unread_columns(reading: Reading) -> None:
    """Refuse unread columns that may hold a prior's numbers or a count of units."""
    for role in PRIOR_NUMBERS:
        for column in reading.hinted(role):
            reading.ask(column, *dict.fromkeys([role, *(["median"] if role == "mean" else [])]))
    for role in ("exposure", "demands"):
        words = reading[role].heading.text if role in reading else "total"
        whole = re.search(r"\b(exposure|demands|total|cumulative|accumulated)\b", words)
        if not whole or re.search(r"\b(per|each)\b", words):
            for column in filter(is_whole, reading.hinted("count")):
                reading.ask(column, "count")


def _ask_about_pooling(reading: Reading) -> None:
    """Refuse rows with one name that may share their time, since such rows are added up."""
    size = reading["exposure" if "exposure" in reading else "demands"]
    plants = reading["plant"].texts() if "plant" in reading else [""] * len(size)
    covariates = [
        column.texts() for role, column in reading.found.items() if role.startswith("stress ")
    ]
    keys = [*zip(reading["name"].texts(), plants, *covariates, strict=True)]
    if len({*keys}) == len(keys):
        return
    if "exposure" not in reading.named and re.search(
        r"\b(cumulative|accumulated)\b", size.heading.text
    ):
        raise InputError(
            f"{reading.sheet.title}: rows with one name are added up, but {size.name!r} may be a "
            "running sum. If it is, give each row's own. If not, give "
            f"{reading.options.naming('exposure', size.name)}."
        )
    for column in (c for c in reading.free if re.fullmatch(r"(failure )?mode", c.heading.bare)):
        modes: dict[Any, str] = {}
        rows = zip(keys, size.texts(), column.texts(), strict=True)
        column.check(
            np.array(
                [
                    not time or modes.setdefault((key, time), mode) == mode
                    for key, time, mode in rows
                ]
            ),
            f"differs between rows of one name with the same {size.name}, which would count twice",
            "Give each mode a name of its own; or if they are other units, "
            f"{reading.options.ignore_hint(column.name)}.",
        )


def _times(reading: Reading, role: str, column: Column) -> tuple[Column, list[Unit | None]]:
    """Return a column of times, and the unit of each row."""
    own = [column.heading.unit] * len(column)
    if role == "exposure":
        require_known(column, reading.options, True)
        own = row_units(reading.unit_column) if reading.unit_column and not own[0] else own
    if not column.states_units():
        return column, own
    values = np.empty(len(column))
    for row, cell in enumerate(column.cells):
        if units.is_stated(cell):
            field = f"{column.place(row)}: {column.name}"
            values[row] = units.in_hours(cell, field, "time", column.from_text)
            own[row] = HOUR
        else:
            values[row] = column.take([row]).numbers(optional=True)[0]
    # A bare number among them could be in any unit.
    column.check(np.isnan(values) | np.array([*map(bool, own)]), "needs a unit, as others have one")
    return replace(column, cells=values), own


def _rates(reading: Reading, role: str) -> tuple[Column, list[Unit | None]]:
    """Return a column of a prior's mean, median or sd, and the unit that each row is per."""
    column = reading[role]
    heading = _per(column)
    if role == "sd" and not heading.words and not column.states_units():
        mean = reading["mean"]
        if _per(mean).words or mean.states_units():
            column.refuse(0, f"needs its unit, as {mean.name!r} has one. Put it in the heading.")
    beside = [
        c
        for c in reading.sheet.columns
        if c.kind == "text" and re.fullmatch(r"(prior|mean|median|rate) units?", c.heading.bare)
    ]
    reading.also_read += beside
    pers = [heading] * len(column)
    if beside and not heading.words:
        pers = [_per(column.take([row]), text) for row, text in enumerate(beside[0].texts())]
    if not any(per.words for per in pers) and not column.states_units():
        return column, [None] * len(column)
    values, own = np.full(len(column), np.nan), list[Unit | None]()
    unit: Unit | None
    for row, (cell, per) in enumerate(zip(column.cells, pers, strict=True)):
        one = column.take([row])
        if units.is_stated(cell):
            value = units.in_hours(cell, f"{one.place(0)}: {one.name}", "rate", one.from_text)
            unit = YEAR if re.search(r"\b(y|yr|years?|a)\b", str(cell).casefold()) else HOUR
            values[row] = value * unit.size
        else:
            values[row], unit = one.numbers(optional=True)[0] * per.factor, per.unit
            if unit and unit.hours and unit != YEAR:
                values[row], unit = values[row] / unit.hours, HOUR
        own.append(unit)
    return replace(column, cells=values), own


def _per(column: Column, text: str | None = None) -> RateUnit:
    """Return what a prior's figure is per. A figure per demand is a probability, and has no unit."""
    words = (column.heading.remark if text is None else text).casefold()
    if re.fullmatch(r"demand|1? ?/ ?d", words):
        return RateUnit()
    per = rate_unit(column, text)
    return per._replace(unit=None) if per.unit and per.unit.measure == "demand" else per


def _demands_by_unit(columns: dict[str, Column]) -> None:
    """Move the rows whose unit is demands or starts out of the exposure, into a column of demands."""
    exposure, own = columns["exposure"], columns["exposure unit"].cells
    counted = np.array([bool(unit) and unit.measure in ("demand", "start") for unit in own])
    if counted.any() and "demands" not in columns:
        values = exposure.numbers(optional=True)
        columns["demands"] = replace(exposure, cells=np.where(counted, values, np.nan))
        columns["exposure"] = replace(exposure, cells=np.where(counted, np.nan, values))
        if options_role("exposure") in columns:
            columns[options_role("demands")] = columns[options_role("exposure")]
