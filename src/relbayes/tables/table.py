"""Finding the header and the columns in a file."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relbayes.errors import InputError, listing, suggestion
from relbayes.signatures import checked
from relbayes.tables import files, grids, numbers
from relbayes.tables.column import Column
from relbayes.tables.files import Source
from relbayes.tables.grids import HEADER_WITHIN, Grid

HINTS = {"failed": " Use failed=True if every unit failed."}


def fold(name: object) -> str:
    """A column name without the differences of case and spacing that people make."""
    text = unicodedata.normalize("NFKC", "" if name is None else str(name))
    return re.sub(r"[\s_-]+", "_", text.strip().casefold())


@dataclass(frozen=True)
class Sheet:
    """The columns of a table, in order."""

    title: str
    columns: list[Column]
    notes: tuple[str, ...] = ()
    sources: tuple[Source, ...] = ()

    def find(self, name: str) -> Column | None:
        found = [column for column in self.columns if fold(column.name) == fold(name)]
        if len(found) > 1:
            raise InputError(f"{self.title} has {len(found)} columns named {name!r}. Keep one.")
        return found[0] if found else None

    def require(self, name: str) -> Column:
        column = self.find(name)
        if column is None:
            raise no_column(self.title, name, [each.name for each in self.columns])
        return column


def no_column(title: str, name: str, header: Sequence[str]) -> InputError:
    hint = suggestion(name, header).replace("The choices", "Its columns")
    return InputError(f"{title} has no column {name!r}. {hint}{HINTS.get(name, '')}")


@checked
class Table:
    """A table file, with the options for reading it. Pass it as `data=` in place of a path.

    A plain path is enough unless an error says that the file is ambiguous. CSV, TSV and .xlsx are
    read. The encoding, the delimiter, the decimal mark and the header's row are detected.

    Args:
        path: The file.
        decimal: The decimal mark, "." or ",".
        encoding: The name of a text file's encoding, such as "cp1251".
        sheet: The name of a workbook's sheet.

    Example:
        >>> _ = Path("seals.csv").write_text("failures;exposure\\n2;61.000\\n")
        >>> rb.FailureRate("seal", data=rb.Table("seals.csv", decimal=","))
        FailureRate('seal', Gamma(shape=0.5, rate=0), 2 failures in an exposure of 61000)
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
        self.path, self._decimal = Path(path), decimal
        content = files.read_bytes(self.path)
        self._source = files.source_of(self.path, content)
        self._notes: tuple[str, ...] = ()
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{path} is an old or encrypted workbook. Save it as .xlsx or CSV.")
        if content.startswith(b"PK\x03\x04"):
            self._grids = grids.workbook_grids(content, self.path, sheet)
        else:
            text, self._notes = files.decode(content, self.path, encoding)
            self._grids = list(grids.text_grids(text, self.path))

    def __repr__(self) -> str:
        return f"Table({str(self.path)!r})"

    def _open(
        self, required: Sequence[str], numeric: Callable[[str], bool], some: Sequence[str]
    ) -> Sheet:
        """The table whose header has the `required` names, or else the most of `some`.

        Only columns that are `numeric` show the decimal mark: a section 4.2 says nothing of it.
        """
        grid, at = self._find_header(required or some, bool(required))
        header = ["" if cell is None else str(cell) for cell in grid.rows[at][1]]
        lines, contents = grid.body(at)
        if not lines:
            raise InputError(f"{self.path} has a header but no records.")
        used = [cells for name, cells in zip(header, contents, strict=True) if numeric(fold(name))]
        decimal = self._decimal or self._detect_decimal(grid, used)

        def place(row: int) -> str:
            return f"{grid.where} {lines[row]}"

        columns = [
            Column(name or f"(column {i + 1})", cells, place, decimal, from_text=True)
            for i, (name, cells) in enumerate(zip(header, contents, strict=True))
            if name or any(cell not in (None, "") for cell in cells)
        ]
        return Sheet(str(self.path), columns, self._notes, (self._source,))

    def _find_header(self, required: Sequence[str], needs_all: bool) -> tuple[Grid, int]:
        wanted = {fold(name) for name in required}

        def found(cells: Sequence[Any]) -> int:
            names = {fold(cell) for cell in cells}
            if needs_all:
                return len(wanted & names)
            return sum(not wanted.isdisjoint([name, *re.findall("[a-z]+", name)]) for name in names)

        candidates = [
            (found(cells), grid, at)
            for grid in self._grids
            for at, (_, cells) in enumerate(grid.rows[:HEADER_WITHIN])
        ]
        if not candidates:
            raise InputError(f"{self.path} is empty.")
        hits, grid, at = max(candidates, key=lambda c: (c[0], not c[0] and len(c[1].rows[c[2]][1])))
        if hits < (len(wanted) if needs_all else 1):
            header = [str(cell) for cell in grid.rows[at][1] if cell not in (None, "")]
            missing = next(name for name in required if fold(name) not in map(fold, header))
            raise no_column(str(self.path), missing, header)
        sheets = {g.where: None for n, g, _ in candidates if n == hits}
        if len(sheets) > 1:
            titles = [where.split(", sheet ")[-1].removesuffix(", row") for where in sheets]
            raise InputError(
                f"{self.path} has the columns {listing(required)} on the sheets {', '.join(titles)}. "
                "Choose one: --sheet, or rb.Table(path, sheet=...)."
            )
        return grid, at

    @staticmethod
    def _detect_decimal(grid: Grid, contents: list[list[Any]]) -> str | None:
        marks = numbers.decimal_marks(contents)
        if len(marks) == 1:
            return next(iter(marks))
        # Commas between the cells imply decimal points, unless a quoted cell has a comma too.
        quoted = any(
            isinstance(c, str) and "," in c and numbers.is_ambiguous(c)
            for cells in contents
            if not numbers.all_plain(cells, ".")
            for c in cells
        )
        return "." if grid.delimiter == "," and not marks and not quoted else None
