"""The data arguments of a function, whether they came as arrays, a DataFrame or a file."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relbayes.errors import InputError, listing
from relbayes.tables.cells.files import Source
from relbayes.tables.columns.clocks import converted, in_one_unit, require_known
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.contents import loose_numbers
from relbayes.tables.columns.ranges import is_range
from relbayes.tables.columns.reading import Reading, Roles, readings
from relbayes.tables.columns.roles import COUNTS, OTHERS
from relbayes.tables.columns.sheet import HINTS, Sheet
from relbayes.tables.columns.table import Data as Data
from relbayes.tables.columns.table import as_table, cells_of
from relbayes.tables.words.options import Options
from relbayes.tables.words.units import Unit, is_stated
from relbayes.tables.words.vocabulary import NOT_A_UNIT, Role

MOST_EXCERPTED = 600
_ROW_NUMBERS = "row numbers"
Prepare = Callable[[Mapping[str, Column]], dict[str, Column]]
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
        if (
            self.index_name != _ROW_NUMBERS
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
        index = self.index if rows or self.index_name != _ROW_NUMBERS else ()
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
        """By role, the first rows as text; one more than a report lists, which tells that there are more."""
        first = range(min(*map(len, self.columns.values()), MOST_EXCERPTED + 1))
        return {role: column.take(first).texts() for role, column in self.columns.items()}

    @property
    def unread_unit(self) -> str:
        """Return what a time's heading has in the place of a unit, if that was not understood."""
        words = (c.heading.remark for name, c in self.columns.items() if name in TIMES)
        return next((w for w in words if not re.fullmatch(NOT_A_UNIT, w.casefold())), "")

    def in_unit(self, unit: Unit) -> Records:
        """Times that state no unit are taken to be in this one."""
        if self.clock is None or self.clock == unit:
            return replace(self, clock=unit)
        times = {n: converted(c, self.clock, unit) for n, c in self.columns.items() if n in TIMES}
        note = (
            f"{listing(c.name for c in times.values())} was converted from {self.clock.name} to "
            f"{unit.name}."
        )
        return replace(self, columns=self.columns | times, notes=(*self.notes, note), clock=unit)


def pooled(parts: Sequence[Records], absent: Mapping[str, Any] | None = None) -> Records:
    """One after another, in the first one's unit. `absent` fills a column that only others have."""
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
            column.numbers(optional=True, endless=True).tolist()
            if marked and not column.states_units()
            else list(column.cells)
        )
    return replace(columns[0], cells=cells, place=place)


class Arguments:
    """The data arguments of a call: those that name columns, and those that hold values."""

    def __init__(
        self, owner: str, data: Data, given: Mapping[str, Any], texts: Collection[str]
    ) -> None:
        self.owner, self._texts, self._given = owner, texts, [*given]
        given = {argument: value for argument, value in given.items() if value is not None}
        self.named = {
            a: value
            for a, value in given.items()
            if data is not None and isinstance(value, str) and not _is_time(a, value, data)
        }
        self._values = {a: value for a, value in given.items() if a not in self.named}
        self.index, self.index_name = _common_index(owner, self._values, data)
        self._roles: dict[str, str] = {}

    def _by_role(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return {self._roles.get(argument, argument): value for argument, value in given.items()}

    def rename(self, argument: str, role: str) -> None:
        self._roles[argument] = role

    def columns(self, sheet: Sheet | None = None) -> dict[str, Column]:
        """The values as columns. A single one stands for every record."""
        owner, columns, single = self.owner, {}, {}
        for argument, value in self._values.items():
            if (
                isinstance(value, str)
                and argument not in self._texts
                and not (_is_time(argument, value) or is_range(value))
            ):
                raise InputError(
                    f"{owner}: {argument} is the text {value!r}. Give numbers, or pass data= if that is "
                    "a column's name."
                )
            if isinstance(value, str) or not np.iterable(value):
                single[argument] = value[()] if isinstance(value, np.ndarray) else value
            else:
                cells = cells_of(value, f"{owner}: {argument}")
                columns[argument] = Column(argument, cells, lambda i: f"{owner}, row {i + 1}", None)
        own = {column.name: column for column in sheet.columns} if sheet else {}
        if len({*map(len, own.values())}) > 1:
            # A dict may hold more than the records.
            own = {
                name: c for name, c in own.items() if name in (*self.named.values(), *self._given)
            }
        count = _common_length(owner, own | columns)
        if "failures" in single and count > 1 and single["failures"] != 0:
            raise InputError(
                f"{owner}: failures is one number, but there are {count} records. Give a count for "
                "each record, or give totals throughout."
            )
        return columns | {
            a: Column(a, [v] * count, lambda i: owner, None) for a, v in single.items()
        }

    def readings(
        self, data: Data, roles: Roles, needs: Sequence[Collection[str]], **options: Any
    ) -> list[Reading]:
        """One for each table, or one of the values alone."""
        if data is None:
            found = [Reading(Sheet(self.owner, [], options=Options(**options)), roles, {})]
        else:
            found = readings(
                as_table(data).with_options(**options),
                roles,
                self._by_role(self.named),
                needs=needs,
            )
        for reading in found:
            reading.found |= self._by_role(self.columns(reading.sheet))
            reading.look_for_units()
        return found

    def require(self, required: Sequence[str]) -> None:
        """Without a table."""
        for argument in required:
            if argument not in self._values:
                raise InputError(
                    f"{self.owner}: {argument} is missing."
                    + (f" Give {' and '.join(required)} together." if len(required) > 1 else "")
                    + HINTS.get(argument, "")
                )


def role_for(argument: str, texts: Collection[str] = ()) -> Role:
    known = {**OTHERS, **COUNTS}
    holds: Any = "text" if argument in texts else "time" if argument in TIMES else "number"
    return known.get(argument) or Role(
        "covariate" if argument.startswith("stress ") else argument.split()[0], holds
    )


def gather(
    owner: str,
    data: Data,
    required: Mapping[str, Any],
    optional: Mapping[str, Any] | None = None,
    texts: Collection[str] = (),
    prepare: Prepare = dict,
) -> Records:
    """Collect data arguments. With `data`, a string names a column and None means the usual one.

    A single value stands for every record. Arguments in `texts` hold no numbers. `prepare` may rewrite
    the columns before their units are read.
    """
    given = {**required, **(optional or {})}
    arguments = Arguments(owner, data, given, texts)
    if data is None:
        arguments.require([*required])
        return with_clock(
            owner,
            Records(
                prepare(arguments.columns()), index=arguments.index, index_name=arguments.index_name
            ),
            Options(),
        )
    parts = []
    for reading in arguments.readings(
        data, {a: role_for(a, texts) for a in given}, [[a] for a in required]
    ):
        # A heading that is an argument's own name comes first, whatever else it could be.
        for argument in sorted(given, key=lambda a: (reading.sheet.find(a) is None, a in TIMES)):
            if argument == "count":
                reading.look_for_count()
            elif argument in required:
                reading.require(argument)
            else:
                reading.look(argument)
        if "unit" in given and "unit" not in reading and "time" in reading:
            _ask_about_units(reading)
        if "exposure" in reading and "exposure" not in reading.named:
            require_known(reading["exposure"], reading.options, True)
        _common_length(owner, reading.found)
        records = Records(
            prepare(reading.found),
            reading.closing_notes(),
            reading.sheet.sources,
            arguments.index,
            index_name=arguments.index_name,
        )
        parts.append(with_clock(owner, records, reading.options, reading))
    return pooled(parts, {"count": 1})


def _ask_about_units(reading: Reading) -> None:
    """A column that changes just where the times start again names the units."""
    again = np.diff(loose_numbers(reading["time"])) < 0
    for column in reading.free if again.any() else ():
        if len(column) == again.size + 1 and ((np.diff(column.coded()[1]) != 0) == again).all():
            reading.ask(column, "unit")


def with_clock(
    owner: str, records: Records, options: Options, reading: Reading | None = None
) -> Records:
    """With its times in one unit."""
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
    """The columns that a reading has found, with those of these roles in one unit."""
    _common_length(owner, reading.found)
    times = {role: reading[role] for role in roles if role in reading}
    times, clock, notes = in_one_unit(times, reading.options, reading.unit_column)
    reading.notes += [
        f"{owner}: {note}" if reading.options.flags is None else note for note in notes
    ]
    return reading.found | times, clock


def _is_time(argument: str, text: str, data: Data = None) -> bool:
    """Whether text is a time with its unit, and not the name of a column."""
    return argument in TIMES and is_stated(text) and text not in getattr(data, "keys", tuple)()


def _common_length(owner: str, columns: Mapping[str, Column]) -> int:
    lengths = {argument: len(column) for argument, column in columns.items()}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{argument} has {length}" for argument, length in lengths.items())
        raise InputError(f"{owner}: the records differ in length: {listed}.")
    if 0 in lengths.values():
        raise InputError(f"{owner}: there are no records.")
    return next(iter(lengths.values()), 1)


def by_label(values: Any) -> Any:
    """A pandas Series with labels of its own as a dict, so that it is never read by position."""
    index = getattr(values, "index", None)
    labelled = (
        hasattr(values, "to_dict")
        and getattr(values, "ndim", 0) == 1
        and not hasattr(index, "step")
    )
    return values.to_dict() if labelled else values


def _common_index(
    owner: str, arguments: Mapping[str, Any], data: Data
) -> tuple[tuple[Any, ...], str]:
    """Return the records' own labels, and their name. Arguments whose labels disagree are refused."""
    indexes = {name: value.index for name, value in arguments.items() if hasattr(value, "iloc")}
    arrays = {name: value for name, value in arguments.items() if hasattr(value, "indexes")}
    coords = {
        name: a.indexes[a.dims[0]]
        for name, a in arrays.items()
        if a.ndim == 1 and a.dims[0] in a.indexes
    }
    indexes |= coords
    first, *others = indexes or [""]
    for other in others:
        if not indexes[other].equals(indexes[first]):
            raise InputError(
                f"{owner}: {first} and {other} are {'arrays' if coords else 'Series'} with different labels, "
                "or in a different order. Join them in a DataFrame and pass that as data=."
            )
    index: Any = indexes[first] if indexes else getattr(data, "index", None)
    if not hasattr(index, "equals"):
        return (), ""
    # Integers without a name may be the row numbers of a frame that was sorted or filtered.
    if not coords and not index.name and index.dtype.kind in "iu":
        return tuple(index), _ROW_NUMBERS
    return tuple(index), str(index.name or "")
