"""The data arguments of a function, whether they came as arrays, a DataFrame or a file."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from relbayes.errors import InputError, listing
from relbayes.tables.column import Column
from relbayes.tables.files import Source
from relbayes.tables.table import HINTS, Sheet, Table, fold
from relbayes.tables.units import is_stated

Data: TypeAlias = Any
"""A DataFrame, a dict of columns, a path, a `Table`, or None."""

# The arguments that hold times, which may therefore state a unit.
_TIMES = ("time", "exposure", "lower", "upper", "entry", "gap", "duration", "interval", "age")


@dataclass(frozen=True)
class Records:
    """Columns of one length, by the name of the argument that they fill."""

    columns: dict[str, Column]
    notes: tuple[str, ...] = ()
    sources: tuple[Source, ...] = ()

    index: tuple[Any, ...] = ()
    """The labels of the Series that the columns came from."""

    unit: Literal["", "hour"] = ""
    """Set if its times stated units, and so have become hours."""

    def require_order(self, owner: str, labels: Sequence[Any]) -> None:
        # Integers may be the row numbers of a sorted frame, so only text is taken as a name.
        named = all(isinstance(label, str) for label in self.index)
        if named and set(self.index) == set(labels) and self.index != tuple(labels):
            raise InputError(
                f"{owner}: the Series are in the order {listing(self.index, 4)}, but the labels are "
                f"{listing(labels, 4)}. Put them in one order."
            )

    def __getitem__(self, argument: str) -> Column:
        return self.columns[argument]

    def __contains__(self, argument: str) -> bool:
        return argument in self.columns

    def take(self, rows: Sequence[int]) -> Records:
        return Records(
            {name: column.take(rows) for name, column in self.columns.items()},
            (),
            self.sources,
            (),
            self.unit,
        )


def open_sheet(
    data: Data, required: Sequence[str], numeric: Callable[[str], bool], some: Sequence[str] = ()
) -> Sheet:
    """The columns of a file or a DataFrame, which must include those `required`."""
    if isinstance(data, (str, os.PathLike)):
        data = Table(data)
    if isinstance(data, Table):
        return data._open(required, numeric, some)
    if not hasattr(data, "items") or hasattr(data, "dtype"):
        raise InputError(
            f"data must be a DataFrame or the path of a table, not {type(data).__name__}."
        )
    index = getattr(data, "index", None)
    if index is not None and any(index.names):
        data = data.reset_index(allow_duplicates=True)

    def place(row: int) -> str:
        return f"data, row {row + 1}" + ("" if index is None else f" (index {index[row]})")

    columns = [
        Column(str(name), _cells(values, str(name)), place, None) for name, values in data.items()
    ]
    sheet = Sheet("data", columns)
    for name in required:
        sheet.require(name)
    return sheet


def unused_note(sheet: Sheet, used: Collection[Column]) -> tuple[str, ...]:
    taken = {id(column) for column in used}
    unused = [column.name for column in sheet.columns if id(column) not in taken]
    return (
        (f"Columns of {sheet.title} that were not used: {listing(unused, 50)}.",) if unused else ()
    )


def gather(
    owner: str,
    data: Data,
    required: Mapping[str, Any],
    optional: Mapping[str, Any] | None = None,
    texts: Collection[str] = (),
) -> Records:
    """Collect data arguments. With `data`, a string names a column and None means the default one.

    A single value stands for every record. Arguments in `texts` hold no numbers.
    """
    arguments = {**required, **(optional or {})}
    columns: dict[str, Column] = {}
    notes: tuple[str, ...] = ()
    sources: tuple[Source, ...] = ()
    if data is not None:
        named = {
            a: a if v is None else v
            for a, v in arguments.items()
            if v is None or (isinstance(v, str) and not _is_time(a, v, data))
        }
        needed = [name for a, name in named.items() if a in required or arguments[a] is not None]
        sheet = open_sheet(
            data, needed, {fold(n) for a, n in named.items() if a not in texts}.__contains__
        )
        columns = {a: found for a, name in named.items() if (found := sheet.find(name)) is not None}
        sources = sheet.sources
        notes = sheet.notes + unused_note(sheet, list(columns.values()))
        arguments = {a: value for a, value in arguments.items() if a not in named}
    single, index = {}, _common_index(owner, arguments)
    for argument, value in arguments.items():
        if value is None:
            if argument in required:
                raise InputError(
                    f"{owner}: {argument} is missing."
                    + f" Give {' and '.join(required)} together." * (len(required) > 1)
                    + HINTS.get(argument, "")
                )
        elif isinstance(value, str) and argument not in texts and not _is_time(argument, value):
            raise InputError(
                f"{owner}: {argument} is the text {value!r}. Give numbers, or pass data= if that is "
                "a column's name."
            )
        elif isinstance(value, str) or not np.iterable(value):
            single[argument] = value[()] if isinstance(value, np.ndarray) else value
        else:
            cells = _cells(value, f"{owner}: {argument}")
            columns[argument] = Column(argument, cells, lambda i: f"{owner}, row {i + 1}", None)
    count = _common_length(owner, columns)
    if "failures" in single and count > 1 and single["failures"] != 0:
        raise InputError(
            f"{owner}: failures is one number, but there are {count} records. Give a count for "
            "each record, or give totals throughout."
        )
    for argument, value in single.items():
        columns[argument] = Column(argument, [value] * count, lambda i: owner, None)
    return _in_hours(owner, Records(columns, notes, sources, index))


def _is_time(argument: str, text: str, data: Data = None) -> bool:
    """Whether text is a time with its unit, and not the name of a column."""
    return argument in _TIMES and is_stated(text) and text not in getattr(data, "keys", tuple)()


def _in_hours(owner: str, records: Records) -> Records:
    times = {name: column for name, column in records.columns.items() if name in _TIMES}
    stated = [name for name, column in times.items() if column.states_units()]
    if not stated:
        return records
    hours = {name: column.in_hours() for name, column in times.items()}
    note = (
        f"{owner}: {' and '.join(stated)} became hours, so times are in hours and rates per hour."
    )
    return replace(
        records, columns=records.columns | hours, notes=(*records.notes, note), unit="hour"
    )


def _common_length(owner: str, columns: Mapping[str, Column]) -> int:
    lengths = {argument: len(column) for argument, column in columns.items()}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{argument} has {length}" for argument, length in lengths.items())
        raise InputError(f"{owner}: the records differ in length: {listed}.")
    if 0 in lengths.values():
        raise InputError(f"{owner}: there are no records.")
    return next(iter(lengths.values()), 1)


def _cells(values: Any, field: str) -> list[Any] | np.ndarray:
    if isinstance(values, (set, frozenset, Mapping)) or not np.iterable(values):
        raise InputError(f"{field} must be a list or an array, not a {type(values).__name__}.")
    if getattr(values, "ndim", 1) != 1:
        raise InputError(f"{field} must be a flat list, with one value for each record.")
    if isinstance(values, np.ma.MaskedArray):
        return values.tolist()
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "iufb":
        return np.array(values)
    if isinstance(values, np.ndarray) and values.dtype.kind == "m":
        return [None if np.isnat(value) else value for value in values]
    if getattr(dtype, "kind", "") == "M":
        # As text, a date is refused where a number is needed, not read as nanoseconds.
        return [str(value) for value in values]
    if hasattr(values, "isna"):
        return [None if gap else value for value, gap in zip(values, values.isna(), strict=True)]
    return list(values)


def by_label(values: Any) -> Any:
    """A pandas Series with labels of its own as a dict, so that it is never read by position."""
    index = getattr(values, "index", None)
    labelled = (
        hasattr(values, "to_dict")
        and getattr(values, "ndim", 0) == 1
        and not hasattr(index, "step")
    )
    return values.to_dict() if labelled else values


def _common_index(owner: str, arguments: Mapping[str, Any]) -> tuple[Any, ...]:
    """Records are matched by position, which is wrong for Series whose labels say otherwise."""
    series = {name: value.index for name, value in arguments.items() if hasattr(value, "iloc")}
    first, *others = series or [""]
    for other in others:
        if not series[other].equals(series[first]):
            raise InputError(
                f"{owner}: {first} and {other} are Series with different labels, or in a different "
                "order. Join them in a DataFrame and pass that as data=."
            )
    return tuple(series[first]) if series and not hasattr(series[first], "step") else ()
