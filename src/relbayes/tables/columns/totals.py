"""Rows that sum up other rows: finding them, and checking them."""

from __future__ import annotations

import bisect
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from relbayes.errors import InputError
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.columns.ranges import ends_of, has_ranges
from relbayes.tables.words import numbers
from relbayes.tables.words.options import Notice
from relbayes.tables.words.vocabulary import SUMMARY, TOTAL

_LABEL = re.compile(rf"(?:(.*?)[\s:,-]+)??(?:{TOTAL}|^all)(?:[\s:,-]+(.*?))?[\s:*]*")
_SIGNS = ("total", "sum", "gesamt", "\u03c3", "\0all")
_STATISTICS: dict[str, Any] = {
    "al": np.sum, "ov": np.sum, "av": np.mean, "mea": np.mean, "med": np.median,
    "mi": np.min, "ma": np.max, "c": np.size,
}  # fmt: skip
Scope = slice | list[int]
"""The rows that a total may cover."""


class Totals:
    """The rows of a table that are totals or other summaries. `rows` has their indexes."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns, self._size = columns, len(columns[0])
        self._values: dict[int, np.ndarray] = {}
        self._members: dict[str, list[int]] | None = None
        self._labels = dict(sorted(self._labelled()))
        self.rows = [*self._labels]
        self._summaries: list[int] = []
        self._checked: set[str] = set()
        self._set_rows([row for row in self._labels if self._is_total(row)])
        self._find_at_the_end()

    def _set_rows(self, rows: list[int]) -> None:
        self.rows = sorted(rows)
        self._values.clear()

    def _labelled(self) -> Iterator[tuple[int, tuple[int, str]]]:
        """Yield each row that is labelled as a total, with the label's column and its other words."""
        for index, column in reversed([*enumerate(self._columns)]):
            if isinstance(column.cells, np.ndarray):
                continue
            try:
                text = "\0".join(column.cells).casefold()
            except TypeError:
                text = "\0".join(c if isinstance(c, str) else "" for c in column.cells).casefold()
            if any(sign in text for sign in _SIGNS):
                for row, cell in enumerate(text.split("\0")):
                    if any(s in f"\0{cell}" for s in _SIGNS) and (
                        found := _LABEL.fullmatch(cell[:200])
                    ):
                        yield row, (index, " ".join(filter(None, found.groups()[::2])))

    def _texts(self, row: int, but: int = -1) -> list[str]:
        cells = (c.cells[row] for i, c in enumerate(self._columns) if i != but and c.kind == "text")
        return [
            str(cell).casefold() for cell in cells if isinstance(cell, str) and not is_empty(cell)
        ]

    def _rows_with(self, text: str) -> list[int]:
        if self._members is None:
            self._members = {}
            for row in range(self._size):
                for each in {*self._texts(row)} if row not in self._labels else ():
                    self._members.setdefault(each, []).append(row)
        return self._members.get(text, [])

    def _has_own_name(self, row: int, label: int) -> bool:
        """Return whether a row has a name of its own in a column that names every row, as a record would."""
        return any(
            index != label
            and column.kind == "text"
            and not any(map(is_empty, column.cells))
            and not self._rows_with(str(column.cells[row]).casefold())
            for index, column in enumerate(self._columns)
        )

    def _is_total(self, row: int) -> bool:
        """Return whether a labelled row is a total.

        A component may be called "Total loss of flow", so such a label counts only if the figures add up.
        """
        index, rest = self._labels[row]
        others = self._texts(row, index)
        first = all(is_empty(column.cells[row]) for column in self._columns[:index])
        alone = first and len(self._labels) == 1
        named = re.sub(r"^(for|of) |[()]", "", rest)
        # "All" may well be a record, so its figures must always add up.
        says_all = str(self._columns[index].cells[row]).casefold().startswith("all")
        if says_all and self._has_own_name(row, index):
            return False
        plain = not says_all and (
            not rest or re.match(r"\(|(for|of|all)\b", rest) or self._rows_with(named)
        )
        if plain and (not others or (alone and not any(map(self._rows_with, others)))):
            return True
        shown = [
            i for i, c in enumerate(self._columns) if c.kind == "number" and self._stated(i, row)
        ]
        for scope in self._scopes(row):
            proof = (
                isinstance(scope, list)
                or not rest
                or len({*range(self._size)[scope][:3]} - {row}) > 1
            )
            agreeing = [i for i in shown if self._agrees(i, row, self._sum(i, scope))]
            if (
                proof
                and 2 * len(agreeing) > len(shown)
                and any(self._stated(i, row)[0] for i in agreeing)
            ):
                return True
        return False

    def _find_at_the_end(self) -> None:
        """Find averages and other summaries in the last rows, and a sum without a label."""
        last = self._size - 1
        while last > 1 and (last in self.rows or self._is_summary(last)):
            if last not in self.rows:
                self._summaries.append(last)
            last -= 1
        self._set_rows([*self.rows, *self._summaries])
        if (
            last < 2
            or self._texts(last)
            or any(c.kind == "date" and not is_empty(c.cells[last]) for c in self._columns)
        ):
            return
        shown = [i for i in range(len(self._columns)) if self._stated(i, last)]
        if not shown or not all(self._agrees(i, last, self._sum(i, slice(0, last))) for i in shown):
            return
        if any(
            is_empty(c.cells[last]) and not any(map(is_empty, c.cells[:last]))
            for c in self._columns
        ):
            self._set_rows([*self.rows, last])
        elif (
            last > 3
            and self._columns[0].from_text
            and np.count_nonzero(self._numbers(shown[0])) > 4
        ):
            self._columns[shown[0]].refuse(
                last,
                "is the sum of the rows above, in a row without a label. If it is a total, label or "
                "remove it. If it is a record, move it up.",
            )

    def _is_summary(self, row: int) -> bool:
        texts = [
            c.cells[row]
            for c in self._columns
            if isinstance(c.cells[row], str) and not is_empty(c.cells[row])
        ]
        words = [
            text.casefold().rstrip(":.")
            for text in texts
            if _number(text, ".") is None and _number(text, ",") is None
        ]
        if len(words) != 1 or not re.fullmatch(SUMMARY, words[0]):
            return False
        statistic = next(
            (f for start, f in _STATISTICS.items() if words[0].startswith(start)), None
        )
        top = row
        while top and (
            top - 1 in self.rows
            or any(re.fullmatch(SUMMARY, t.rstrip(":.")) for t in self._texts(top - 1))
        ):
            top -= 1
        records = [r for r in range(top) if r not in self._labels]
        return len(records) > 1 and (
            statistic is None
            or any(
                self._agrees(i, row, statistic(self._numbers(i)[records]), 0.5)
                for i in range(len(self._columns))
                if self._stated(i, row)
            )
        )

    def _numbers(self, index: int) -> np.ndarray:
        """Return a column's numbers, with 0 for the totals and for cells that are not numbers."""
        if index not in self._values:
            column = self._columns[index]
            try:
                values = column.numbers(optional=True)
            except InputError:
                values = np.array([_number(cell, column.decimal) for cell in column.cells], float)
            values = np.nan_to_num(values, posinf=0)
            values[self.rows] = 0
            self._values[index] = values
        return self._values[index]

    def _sum(self, index: int, scope: Scope) -> float:
        return float(self._numbers(index)[scope].sum())

    def _stated(self, index: int, row: int) -> tuple[float, ...]:
        """Return a cell's number as a tuple of one, or an empty tuple, so that 0 is true too."""
        column = self._columns[index]
        value = _number(column.cells[row], column.decimal)
        return () if value is None else (value,)

    def _agrees(self, index: int, row: int, value: float, slack: float = 0) -> bool:
        """Return whether a cell equals `value`, to within the rounding of the digits that it shows."""
        (stated,) = self._stated(index, row)
        digits = len(f"{stated:.6f}".rstrip("0").partition(".")[2])
        rounding = 0.5 * 10.0**-digits if digits or value % 1 or slack else 0
        return abs(stated - value) <= rounding + 1e-4 * abs(value)

    def _scopes(self, row: int) -> Iterator[Scope]:
        index, rest = self._labels.get(row, (-1, ""))
        at = bisect.bisect_left(self.rows, row)
        groups = [
            self._rows_with(t)
            for t in (re.sub(r"^(for|of) |[()]", "", rest), *self._texts(row, index))
            if t
        ]
        before = self.rows[at - 1] + 1 if at else 0
        after = self.rows[at + 1] if at + 1 < len(self.rows) else self._size
        yield from filter(None, groups)
        yield slice(before, row) if before < row else slice(0, row or self._size)
        yield from (slice(0, row or self._size), slice(0, self._size))
        if row + 1 < after:
            yield slice(row + 1, after)

    def check(self, index: int, weights: int | None = None, of_ages: bool = False) -> None:
        """Refuse a total in a column that is not the sum of its rows.

        A total of ages may also count the rows, or weight each age by the column of counts at index
        `weights`.
        """
        column = self._columns[index]
        if has_ranges(column):
            self._check_ranges(column)
            return
        for row in self.rows:
            if row in self._summaries or not self._stated(index, row):
                continue
            self._checked.add(column.name)
            if column.decimal is None and not column.states_units():
                column.take(
                    [r for r in range(self._size) if r not in self.rows or r == row]
                ).numbers(optional=True)
            if not any(
                self._agrees(index, row, s) for s in self._sums(index, row, weights, of_ages)
            ):
                column.refuse(
                    row,
                    f"has a total of {self._stated(index, row)[0]:.12g}, but its rows add up to "
                    f"{self._sum(index, next(self._scopes(row))):.12g}. A row may be missing or "
                    "mistyped. Correct it, or remove the total.",
                )

    def _check_ranges(self, column: Column) -> None:
        """Refuse a total that the ranges in its rows cannot add up to."""
        ends = np.maximum([each[:2] for each in ends_of(column)], 0)
        stated, ends[self.rows] = ends.copy(), 0
        for row in self.rows:
            sums = [ends[scope].sum(axis=0) for scope in self._scopes(row)]
            if row in self._summaries or is_empty(column.cells[row]):
                continue
            self._checked.add(column.name)
            if not any(least <= stated[row, 1] and stated[row, 0] <= most for least, most in sums):
                column.refuse(
                    row,
                    f"has a total of {column.cells[row]}, but its rows add up to between {sums[0][0]:g} and "
                    f"{sums[0][1]:g}. Correct it, or remove the total.",
                )

    def _sums(self, index: int, row: int, weights: int | None, of_ages: bool) -> Iterator[float]:
        values = self._numbers(index)
        for scope in self._scopes(row):
            yield float(values[scope].sum())
            if of_ages:
                yield float(np.count_nonzero(values[scope]))
            if weights is not None:
                yield float(values[scope] @ self._numbers(weights)[scope])

    def note(self) -> Notice:
        first, more = self._columns[0].place(self.rows[0]), len(self.rows) - 1
        skipped = (
            f"{first} and {more} more rows are totals, and were"
            if more
            else f"{first} is a total, and was"
        )
        agreed = (
            f" The sums of {' and '.join(sorted(self._checked))} agree." if self._checked else ""
        )
        return Notice(f"{skipped} skipped.{agreed}")


def _number(cell: Any, decimal: str | None) -> float | None:
    if isinstance(cell, str):
        return numbers.parse(cell, decimal or ".")
    return (
        float(cell)
        if isinstance(cell, (int, float, np.number))
        and cell == cell
        and not isinstance(cell, np.timedelta64)
        else None
    )
