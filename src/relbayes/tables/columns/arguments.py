"""The data arguments of a function, whether they came as arrays, a DataFrame or a file."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, cast

import numpy as np

from relbayes.errors import InputError
from relbayes.tables.columns.clocks import require_known
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.contents import loose_numbers
from relbayes.tables.columns.ranges import is_range
from relbayes.tables.columns.reading import Reading, Roles, readings
from relbayes.tables.columns.records import (
    ROW_NUMBERS,
    TIMES,
    Records,
    common_length,
    pooled,
    with_clock,
)
from relbayes.tables.columns.roles import COUNTS, OTHERS
from relbayes.tables.columns.sheet import HINTS, Sheet
from relbayes.tables.columns.table import Data as Data
from relbayes.tables.columns.table import as_table, cells_of
from relbayes.tables.words.labelled import is_data_array, is_frame, is_series
from relbayes.tables.words.options import Options
from relbayes.tables.words.units import is_stated
from relbayes.tables.words.vocabulary import Role

Prepare = Callable[[Mapping[str, Column]], dict[str, Column]]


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
        """Let an argument fill a role that has another name."""
        self._roles[argument] = role

    def columns(self, sheet: Sheet | None = None) -> dict[str, Column]:
        """Return the arguments that hold values as columns. A single value stands for every record."""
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
        count = common_length(owner, own | columns)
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
        """Return a reading of each table, or without `data`, one reading of the values alone."""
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
        """Refuse a call that has no table and lacks the values of a required argument."""
        for argument in required:
            if argument not in self._values:
                raise InputError(
                    f"{self.owner}: {argument} is missing."
                    + (f" Give {' and '.join(required)} together." if len(required) > 1 else "")
                    + HINTS.get(argument, "")
                )


def role_for(argument: str, texts: Collection[str] = ()) -> Role:
    """Return the role of an argument's column. Arguments in `texts` hold no numbers."""
    known = {**OTHERS, **COUNTS}
    holds: Any = "time" if argument in TIMES else "number"
    if argument in texts:
        holds = "text"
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
        common_length(owner, reading.found)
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
    """Ask about a column that changes exactly where the times start again, as it may name the units."""
    again = np.diff(loose_numbers(reading["time"])) < 0
    for column in reading.free if again.any() else ():
        if len(column) == again.size + 1 and ((np.diff(column.coded()[1]) != 0) == again).all():
            reading.ask(column, "unit")


def _is_time(argument: str, text: str, data: Data = None) -> bool:
    """Return whether text is a time with its unit, and not the name of a column."""
    return argument in TIMES and is_stated(text) and text not in getattr(data, "keys", tuple)()


def by_label(values: Any) -> Any:
    """Turn a Series with labels of its own into a dict, so that it is never read by position."""
    if not is_series(values):
        return values
    import pandas as pd

    return values if isinstance(values.index, pd.RangeIndex) else values.to_dict()


def _common_index(
    owner: str, arguments: Mapping[str, Any], data: Data
) -> tuple[tuple[Any, ...], str]:
    """Return the records' own labels, and their name. Arguments whose labels disagree are refused."""
    indexes = {
        name: value.index
        for name, value in arguments.items()
        if is_series(value) or is_frame(value)
    }
    arrays = {name: value for name, value in arguments.items() if is_data_array(value)}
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
    if not (indexes or is_frame(data)):
        return (), ""
    index: Any = indexes[first] if indexes else cast(Any, data).index
    # Integers without a name may be the row numbers of a frame that was sorted or filtered.
    if not coords and not index.name and index.dtype.kind in "iu":
        return tuple(index), ROW_NUMBERS
    return tuple(index), str(index.name or "")
