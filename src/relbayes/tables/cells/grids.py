"""A file as rows of cells: above all, text that is split at one delimiter."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from relbayes.errors import InputError, TooLargeError
from relbayes.tables.cells.files import SHRINK
from relbayes.tables.cells.merges import Merge

_DELIMITERS = ",;\t|"
MOST_ROWS, MOST_CELLS = 1_100_000, 20_000_000
HEADER_WITHIN = 100

Row: TypeAlias = tuple[int, list[Any]]
"""One that is not blank, with its line or row number."""

Body: TypeAlias = tuple[Sequence[int], list[list[Any]]]
"""The rows' numbers, and the cells by column."""


@dataclass(frozen=True)
class Grid:
    where: str
    rows: list[Row]
    """At least as far as a header may lie."""
    delimiter: str | None = None
    sheet: str = ""
    merges: tuple[Merge, ...] = ()

    def body(self, header: int) -> Body:
        """What stands under the header in this place among the rows."""
        return _columns(self.rows[header + 1 :], len(self.rows[header][1]))


def _columns(rows: Sequence[Row], width: int) -> Body:
    columns = [[cells[i] if i < len(cells) else None for _, cells in rows] for i in range(width)]
    return [number for number, _ in rows], columns


@dataclass(frozen=True)
class TextGrid(Grid):
    text: str = ""

    def body(self, header: int) -> Body:
        assert self.delimiter
        line, names = self.rows[header]
        if body := _split_at_once(self.text, line, self.delimiter, len(names)):
            return body
        rows = [*_rows(self.text, self.delimiter, self.where)][header + 1 :]
        named = max(i for i, name in enumerate(names) if name) + 1
        for line, cells in rows:
            # Cells beyond the header mean that an unquoted delimiter has moved the rest.
            if len(cells) > len(names) and any(cells[named:]):
                raise InputError(
                    f"{self.where} {line}: there are {len(cells)} cells under a header of "
                    f"{len(names)}. Put quotation marks round a cell that holds {self.delimiter!r}."
                )
        return _columns(rows, len(names))


def text_grids(text: str, path: Path) -> Iterator[Grid]:
    lines, cells = max(map(text.count, "\r\n")), max(map(text.count, _DELIMITERS))
    if lines > MOST_ROWS or cells > MOST_CELLS:
        raise TooLargeError(
            f"{path} has more than {MOST_ROWS:,} lines or {MOST_CELLS:,} cells. {SHRINK}"
        )
    declared = re.match(r'"?sep=(.)"?[,;\t]*(\r\n|\r|\n)', text, re.IGNORECASE)
    for delimiter in declared[1] if declared else _DELIMITERS:
        head = itertools.islice(_rows(text, delimiter), HEADER_WITHIN)
        yield TextGrid(f"{path}, line", [*head], delimiter, text=text)


def _rows(text: str, delimiter: str, where: str | None = None) -> Iterator[Row]:
    """Only with `where` is a fault refused: a delimiter that is merely tried may meet any."""
    source = io.StringIO(text, newline="")
    reader, line = csv.reader(source, delimiter=delimiter, skipinitialspace=delimiter != " "), 1
    try:
        for row in reader:
            # A quote that never closes would swallow the records after it as one cell.
            if where and reader.line_num > line and any(_holds_records(c, delimiter) for c in row):
                raise InputError(f"{where} {line}: a quotation mark opens here and is not closed.")
            if any(cells := [*map(str.strip, row)]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if where:
            raise InputError(f"{where} {line}: cannot be split into cells ({error}).") from None


def _split_at_once(text: str, header: int, delimiter: str, width: int) -> Body | None:
    """For the usual long table: no quotation mark below the header, and every line alike."""
    *above, rest = text.replace("\r\n", "\n").replace("\r", "\n").split("\n", header)
    odd = len(above) < header or any(line.count('"') % 2 for line in above)
    if odd or '"' in rest or not delimiter.isascii() or not (rest := rest.rstrip("\n")):
        return None
    codes = np.frombuffer(f"{rest}\n".encode(errors="replace"), np.uint8)
    marks = codes[(codes == ord(delimiter)) | (codes == ord("\n"))].tobytes().decode()
    if marks != (delimiter * (width - 1) + "\n") * (len(marks) // width):
        return None
    cells = rest.replace("\n", delimiter).split(delimiter)
    columns = [[*map(str.strip, cells[i::width])] for i in range(width)]
    if all("" in column for column in columns) and not all(map(any, zip(*columns, strict=True))):
        return None
    return range(header + 1, header + 1 + len(columns[0])), columns


def _holds_records(cell: str, delimiter: str) -> bool:
    pattern = re.escape(delimiter) + r"\s*\d[\d.eE+-]*\s*(" + re.escape(delimiter) + "|$)"
    return any(re.search(pattern, line) for line in cell.splitlines()[1:])
