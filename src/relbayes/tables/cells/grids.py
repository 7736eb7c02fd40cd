"""Rows of cells, and the splitting of delimited text into them."""

from __future__ import annotations

import bisect
import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from relbayes.errors import InputError, TooLargeError
from relbayes.tables.cells.files import SHRINK

_DELIMITERS = ",;\t|"
MOST_ROWS, MOST_CELLS = 1_100_000, 20_000_000
HEADER_WITHIN = 100

Row: TypeAlias = tuple[int, list[Any]]
"""A row that is not blank: its line or row number, and its cells."""

Body: TypeAlias = tuple[Sequence[int], list[list[Any]]]
"""The rows' numbers, and the cells by column."""


class Merge(NamedTuple):
    """Cells that are merged down a column. A file holds their value once.

    The column is numbered from 0, and the first and last rows from 1.
    """

    column: int
    first: int
    last: int


@dataclass(frozen=True)
class Grid:
    """The cells of one sheet, or of a text file that is split at one delimiter."""

    where: str
    rows: list[Row]
    """The rows, at least as far down as a header may lie."""
    delimiter: str | None = None
    sheet: str = ""
    merges: tuple[Merge, ...] = ()

    def body(self, header: int) -> Body:
        """Return the cells under the header, whose index in `rows` is given."""
        return _columns(self.rows[header + 1 :], len(self.rows[header][1]))

    def fill_merged(self, lines: Sequence[int], columns: list[list[Any]]) -> dict[int, int]:
        """Copy each merged value into the rows that it covers. Return each column's first filled row."""
        merges = [
            each for each in self.merges if each.last > each.first and each.column < len(columns)
        ]
        rows = {line: row for row, line in enumerate(lines)} if merges else {}
        filled: dict[int, int] = {}
        for column, first, last in sorted(merges):
            if first in rows and (value := columns[column][rows[first]]) not in (None, ""):
                for row in range(rows[first] + 1, bisect.bisect_right(lines, last)):
                    columns[column][row] = value
                    filled.setdefault(column, row)
        return filled


def _columns(rows: Sequence[Row], width: int) -> Body:
    columns = [[cells[i] if i < len(cells) else None for _, cells in rows] for i in range(width)]
    return [number for number, _ in rows], columns


@dataclass(frozen=True)
class TextGrid(Grid):
    """A grid of delimited text. Only its first rows are split until the body is asked for."""

    text: str = ""

    def body(self, header: int) -> Body:
        assert self.delimiter
        first, names = self.rows[header]
        width, named = len(names), max(i for i, name in enumerate(names) if name) + 1
        lines, cells = [], []
        for line, row in _rows(self.text, self.delimiter, self.where):
            if line <= first:
                continue
            if len(row) != width:
                # Cells beyond the header mean that an unquoted delimiter has moved the rest.
                if len(row) > width and "".join(row[named:]).strip():
                    raise InputError(
                        f"{self.where} {line}: there are {len(row)} cells under a header of "
                        f"{width}. Put quotation marks round a cell that holds {self.delimiter!r}."
                    )
                row = (row + [""] * width)[:width]
            lines.append(line)
            cells += row
        return lines, [[*map(str.strip, cells[i::width])] for i in range(width)]


def text_grids(text: str, path: Path) -> Iterator[Grid]:
    """Yield a grid for each possible delimiter, or only for the one that a line "sep=" declares."""
    lines, cells = max(map(text.count, "\r\n")), max(map(text.count, _DELIMITERS))
    if lines > MOST_ROWS or cells > MOST_CELLS:
        raise TooLargeError(
            f"{path} has more than {MOST_ROWS:,} lines or {MOST_CELLS:,} cells. {SHRINK}"
        )
    declared = re.match(r'"?sep=(.)"?[,;\t]*(\r\n|\r|\n)', text, re.IGNORECASE)
    for delimiter in declared[1] if declared else _DELIMITERS:
        head = itertools.islice(_rows(text, delimiter), HEADER_WITHIN)
        rows = [(line, [*map(str.strip, cells)]) for line, cells in head]
        yield TextGrid(f"{path}, line", rows, delimiter, text=text)


def _rows(text: str, delimiter: str, where: str | None = None) -> Iterator[Row]:
    """Yield the rows that are not blank.

    Faults are refused only if `where` is given, since a delimiter that is merely being tried may cause any.
    """
    source = io.StringIO(text, newline="")
    reader, line = csv.reader(source, delimiter=delimiter, skipinitialspace=delimiter != " "), 1
    try:
        for row in reader:
            # A quote that never closes would swallow the records after it as one cell.
            if where and reader.line_num > line and any(_holds_records(c, delimiter) for c in row):
                raise InputError(f"{where} {line}: a quotation mark opens here and is not closed.")
            if (
                row
                and (row[0].strip() or "".join(row).strip())
                and not (delimiter == "|" and _is_rule(row))
            ):
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        if where:
            raise InputError(f"{where} {line}: cannot be split into cells ({error}).") from None


def _is_rule(row: list[str]) -> bool:
    """Return whether a row of a list in plain text, such as SAP prints, is a ruled line or a starred sum."""
    empty = sum(not cell.strip() for cell in row[1:-1])
    starred = empty > 1 and not row[0] and row[1].strip() in ("*", "**")
    text = "".join(row)
    return starred or ("---" in text and not text.strip("-=+: "))


def _holds_records(cell: str, delimiter: str) -> bool:
    pattern = re.escape(delimiter) + r"\s*\d[\d.eE+-]*\s*(" + re.escape(delimiter) + "|$)"
    return any(re.search(pattern, line) for line in cell.splitlines()[1:])
