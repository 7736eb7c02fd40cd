"""Records: the columns that a model has read, each under its role and with its times in one unit."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relbayes.errors import InputError, listing
from relbayes.tables.cells.files import Source
from relbayes.tables.columns.clocks import converted, in_one_unit
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.reading import Reading
from relbayes.tables.columns.table import Data as Data
from relbayes.tables.words.options import Options
from relbayes.tables.words.units import Unit
from relbayes.tables.words.vocabulary import NOT_A_UNIT

MOST_EXCERPTED = 600
ROW_NUMBERS = "row numbers"
# The arguments that hold times, which may therefore state a unit.
TIMES = (
    "time",
    "gap",
    "exposure",
    "upper",
    "lower",
    "entry",
    "truncation",
    "duration",
    "interval",
    "age",
)


@dataclass(frozen=True)
class Records:
    """Columns of one length, by the name of the argument that they fill."""

    columns: dict[str, Column]
    notes: tuple[str, ...] = ()
    sources: tuple[Source, ...] = ()

    index: tuple[Any, ...] = ()
    """The labels of the Series, the DataArrays or the DataFrame that the columns came from."""

    clock: Unit | None = None
    """The unit of its times, if that is known."""
    index_name: str = ""

    def require_order(self, owner: str, labels: Sequence[Any]) -> None:
        """Refuse Series that have these labels in another order."""
        if (
            self.index_name != ROW_NUMBERS
            and set(self.index) == set(labels)
            and self.index != tuple(labels)
        ):
            raise InputError(
                f"{owner}: the Series are in the order {listing(self.index, 4)}, but the labels are "
                f"{listing(labels, 4)}. Put them in one order."
            )

    def lined_up(
        self, owner: str, dimension: str, labels: Sequence[Any], rows: bool = False
    ) -> Records:
        """Return one record for each label of a dimension, in its order.

        Records are found by the labels of their Series or DataArray, or by a column with the dimension's
        name. Without any of those labels they keep their order. Row numbers count only if the dimension
        is of `rows` too.
        """
        index = self.index if rows or self.index_name != ROW_NUMBERS else ()
        own = self[dimension].texts() if dimension in self else [*map(str, index)]
        wanted, size = [*map(str, labels)], len(next(iter(self.columns.values())))
        if own == wanted or not (
            set(own) & set(wanted) or (own and (rows or dimension == self.index_name))
        ):
            if size != len(wanted):
                raise InputError(
                    f"{owner}: it has {len(wanted)} values along {dimension!r}, but there are {size} "
                    "records. Give one record for each, in the same order, or pick one value with .sel()."
                )
            return self
        if sorted(own) != sorted(wanted) or len(set(own)) < len(own):
            raise InputError(
                f"{owner}: the records are for {listing(own, 6)}, but the labels along {dimension!r} are "
                f"{listing(wanted, 6)}. Give one record for each label, or pick one value with .sel()."
            )
        places = {label: row for row, label in enumerate(own)}
        return replace(self.take([places[label] for label in wanted]), notes=self.notes)

    def __getitem__(self, argument: str) -> Column:
        return self.columns[argument]

    def __contains__(self, argument: str) -> bool:
        return argument in self.columns

    def take(self, rows: Sequence[int]) -> Records:
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return Records(columns, (), self.sources, (), self.clock)

    def excerpt(self) -> dict[str, list[str]]:
        """Return each role's first rows as text.

        There is one more row than a report lists, which shows whether any were cut off.
        """
        first = range(min(*map(len, self.columns.values()), MOST_EXCERPTED + 1))
        return {role: column.take(first).texts() for role, column in self.columns.items()}

    @property
    def unread_unit(self) -> str:
        """The text that a time's heading has in place of a unit, if it was not understood."""
        words = (c.heading.remark for name, c in self.columns.items() if name in TIMES)
        return next((w for w in words if not re.fullmatch(NOT_A_UNIT, w.casefold())), "")

    def in_unit(self, unit: Unit) -> Records:
        """Return the records with their times in `unit`. Times without a unit are taken to be in it."""
        if self.clock is None or self.clock == unit:
            return replace(self, clock=unit)
        times = {n: converted(c, self.clock, unit) for n, c in self.columns.items() if n in TIMES}
        note = (
            f"{listing(c.name for c in times.values())} was converted from {self.clock.name} to "
            f"{unit.name}."
        )
        return replace(self, columns=self.columns | times, notes=(*self.notes, note), clock=unit)


def pooled(parts: Sequence[Records], absent: Mapping[str, Any] | None = None) -> Records:
    """Return the records of several tables end to end, in the first unit that any of them states.

    `absent` gives the value to fill a column with in the tables that lack it.
    """
    if len(parts) == 1:
        return parts[0]
    if clock := next((part.clock for part in parts if part.clock), None):
        for part in parts:
            times = [column for name, column in part.columns.items() if name in TIMES]
            if times and not part.clock:
                raise InputError(
                    f"{times[0].place(0)}: {times[0].name} states no unit, but a table that it is pooled "
                    f"with has {clock.name}. Put the unit in the heading."
                )
        parts = [part.in_unit(clock) for part in parts]
    columns = {}
    for name in dict.fromkeys(name for part in parts for name in part.columns):
        model = next(part[name] for part in parts if name in part)
        firsts = [next(iter(part.columns.values())) for part in parts]
        columns[name] = _joined(
            [
                part[name]
                if name in part
                else Column(
                    model.name, [(absent or {}).get(name)] * len(first), first.place, model.decimal
                )
                for part, first in zip(parts, firsts, strict=True)
            ]
        )
    sizes = ", ".join(str(len(next(iter(part.columns.values())))) for part in parts)
    notes = [
        *(note for part in parts for note in part.notes),
        f"{len(parts)} tables are pooled, of {sizes} rows.",
    ]
    sources = dict.fromkeys(source for part in parts for source in part.sources)
    return Records(columns, tuple(dict.fromkeys(notes)), tuple(sources), (), clock)


def _joined(columns: Sequence[Column]) -> Column:
    ends = np.cumsum([len(column) for column in columns])

    def place(row: int) -> str:
        part = int(np.searchsorted(ends, row, "right"))
        return columns[part].place(row - ends[part] + len(columns[part]))

    differ = len({column.decimal for column in columns}) > 1
    cells: list[Any] = []
    for column in columns:
        marked = (
            differ and column.kind == "number" and any("," in t or "." in t for t in column.texts())
        )
        cells += (
            column.numbers(optional=True, infinite=True).tolist()
            if marked and not column.states_units()
            else list(column.cells)
        )
    return replace(columns[0], cells=cells, place=place)


def with_clock(
    owner: str, records: Records, options: Options, reading: Reading | None = None
) -> Records:
    """Return the records with their times in one unit."""
    times = {name: records[name] for name in TIMES if name in records}
    if not times:
        return records
    times, clock, notes = in_one_unit(times, options, reading.unit_column if reading else None)
    notes = [f"{owner}: {note}" for note in notes]
    return replace(
        records,
        columns=records.columns | times,
        notes=(*records.notes, *notes),
        clock=clock,
    )


def settle_times(
    owner: str, reading: Reading, roles: Sequence[str]
) -> tuple[dict[str, Column], Unit | None]:
    """Return the columns that a reading has found, with those of `roles` in one unit, and that unit."""
    common_length(owner, reading.found)
    times = {role: reading[role] for role in roles if role in reading}
    times, clock, notes = in_one_unit(times, reading.options, reading.unit_column)
    reading.notes += [
        f"{owner}: {note}" if reading.options.flags is None else note for note in notes
    ]
    return reading.found | times, clock


def common_length(owner: str, columns: Mapping[str, Column]) -> int:
    """Return the length that all the columns must share, or 1 if there are no columns."""
    lengths = {argument: len(column) for argument, column in columns.items()}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{argument} has {length}" for argument, length in lengths.items())
        raise InputError(f"{owner}: the records differ in length: {listed}.")
    if 0 in lengths.values():
        raise InputError(f"{owner}: there are no records.")
    return next(iter(lengths.values()), 1)
