"""Putting the times of a table into one unit."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from relbayes.errors import InputError
from relbayes.tables.columns.column import Column
from relbayes.tables.words import vocabulary
from relbayes.tables.words.headings import unit_of
from relbayes.tables.words.options import Options
from relbayes.tables.words.units import DAY, HOUR, Unit, custom_unit

KNOWN = "The units are s, min, h, day, week, month, year, km, mile and cycle, or thousands of them."


_MULTIPLIER = r"(^|[x\u00d7*/] ?)[\d.]+$|10 ?\^|\de[-+]?\d|^%$|\b(tens|hundreds?|dozens?|lakhs?)\b"


def asked_unit(options: Options) -> Unit | None:
    """Return the unit that the option `time_unit` names, or None if it names no known unit."""
    return unit_of(options.time_unit) if options.time_unit else None


def dated_unit(options: Options, usual: Unit = DAY) -> Unit:
    """Return the unit of ages that are computed from dates."""
    unit = asked_unit(options) if options.time_unit else usual
    if unit is None or not unit.hours:
        raise InputError(
            f"Ages from dates cannot have the unit {options.time_unit!r}. Give hour, day, week, "
            "month or year."
        )
    return unit


def converted(column: Column, unit: Unit, to: Unit) -> Column:
    if unit.measure != to.measure:
        raise InputError(
            f"{column.place(0)}: {column.name} has the unit {unit.name}, which cannot be converted to "
            f"{to.name}. Give all ages and exposures in one measure."
        )
    if unit.size == to.size:
        return column
    return _scaled(column, unit.size / to.size)


def _scaled(column: Column, factors: float | np.ndarray) -> Column:
    """Return a column times `factors`, to 13 digits, so that one age in two units becomes one number."""
    values = column.numbers(optional=True, infinite=True) * factors
    usual = np.isfinite(values) & (np.abs(values) > 1e-200)
    digits = 10 ** (12 - np.floor(np.log10(np.abs(np.where(usual, values, 1)))))
    return replace(column, cells=np.where(usual, np.round(values * digits) / digits, values))


def row_units(column: Column) -> list[Unit | None]:
    """Return the unit that each cell of a column of units names."""
    words, places = column.coded()
    units = [unit_of(word) for word in words]
    known = np.array([bool(unit) or not word for word, unit in zip(words, units, strict=True)])
    column.check(known[places], "must be a known unit", KNOWN)
    return [units[place] for place in places]


def require_known(column: Column, options: Options, also_in_heading: bool) -> None:
    """Refuse an unknown multiplier in a heading, or an unknown word that may be a unit.

    A word in the row of units always counts. A word in brackets counts only with `also_in_heading`.
    """
    word = column.heading.remark
    if column.heading.unit and re.search(_MULTIPLIER, word.casefold()):
        raise InputError(
            f"{column.place(0)}: {column.name} has the multiplier {word!r}, which is not understood. "
            f"Write it with the unit, as in '(1000 {column.heading.unit.plural})', or multiply it out."
        )
    if column.heading.unit or re.fullmatch(vocabulary.NOT_A_UNIT, word.casefold()):
        return
    if (column.under or also_in_heading) and word != options.time_unit:
        raise InputError(
            f"{column.place(0)}: {column.name} has the unit {word!r}, which is not known. {KNOWN} To "
            f"work in this one, give {options.option_hint('time_unit', word)}."
        )


def in_one_unit(
    times: Mapping[str, Column],
    options: Options,
    by_row: Column | None = None,
    wanted: Unit | None = None,
) -> tuple[dict[str, Column], Unit | None, list[str]]:
    """Return the columns in one unit, that unit if it is known, and notes on the conversions.

    Unless a unit is `wanted` or is in the options, the first column's is used. `by_row` is a column that
    gives each row's unit.
    """
    times, notes = dict(times), []
    units = {role: column.heading.unit for role, column in times.items()}
    wanted = wanted or asked_unit(options)
    remarks = {column.heading.remark.casefold() for column in times.values()} - {""}
    for column in times.values():
        require_known(column, options, any(units.values()) or len(remarks) > 1)
    if by_row is not None:
        own = row_units(by_row)
        lead = next(unit for unit in own if unit)
        by_row.check(
            np.array([bool(unit) and unit.measure == lead.measure for unit in own]),  # type: ignore[union-attr]
            f"must be a unit that converts to {lead.name}",
        )
        lead = HOUR if lead.hours and len({*own}) > 1 else lead
        factors = np.array([unit.size / lead.size for unit in own if unit])
        for role in [role for role in times if not units[role]]:
            times[role], units[role] = _scaled(times[role], factors), lead
    if stated := [role for role, column in times.items() if column.states_units()]:
        lead = times[stated[0]].stated_unit()
        for role, unit in units.items():
            times[role], units[role] = times[role].in_unit(lead, unit), lead
        if lead == HOUR:
            notes.append(
                f"{' and '.join(stated)} became hours, so times are in hours and rates per hour."
            )
    known = [unit for unit in units.values() if unit]
    if not known:
        if not wanted and options.time_unit:
            wanted = custom_unit(options.time_unit)
        return times, wanted, notes
    to = wanted or known[0]
    for role, column in times.items():
        if not units[role] and len({*known}) > 1:
            raise InputError(
                f"{column.place(0)}: {column.name} states no unit, and the other columns differ in "
                f"theirs. Put it in the heading, as in '{column.name} ({known[0].name})'."
            )
        unit = units[role] or known[0]
        times[role] = converted(column, unit, to)
        if unit.size != to.size:
            notes = [note for note in notes if "became hours" not in note]
            notes.append(f"{column.name!r} was converted from {unit.name} to {to.name}.")
    return times, to, notes
