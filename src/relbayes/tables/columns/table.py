"""Finding the tables in files and DataFrames."""

from __future__ import annotations

import copy
import datetime
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np

from relbayes.errors import InputError, listing, suggestion
from relbayes.signatures import Checked, internal
from relbayes.tables.cells import files, grids, workbooks
from relbayes.tables.cells.grids import HEADER_WITHIN, Grid
from relbayes.tables.columns.column import Column, is_number
from relbayes.tables.columns.roles import SURVIVAL
from relbayes.tables.columns.sheet import Sheet, tidied
from relbayes.tables.words import numbers
from relbayes.tables.words.dates import ORDERS, YEAR_FIRST, is_date
from relbayes.tables.words.headings import fold, unit_of
from relbayes.tables.words.labelled import Frame, is_frame
from relbayes.tables.words.options import Notice, Options
from relbayes.tables.words.vocabulary import GUIDE_SHEET, SETTINGS_SHEET, TOTAL


@runtime_checkable
class HasLifeRecords(Protocol):
    """An object that has been read already, such as a `Warranty`, and can serve as life data."""

    life_records: Any


_OneTable: TypeAlias = str | os.PathLike[str] | Frame | Mapping[Any, Any]
Data: TypeAlias = "_OneTable | Sequence[_OneTable] | Table | HasLifeRecords | None"
"""A path, a DataFrame, a dict of columns, a list of those, or a `Table`."""
Cells: TypeAlias = str | float | np.generic | datetime.timedelta | datetime.date | Iterable[Any]
"""A column's heading, a value for each record, or one value for all of them."""
Date: TypeAlias = str | datetime.date | np.datetime64


class Wanted(NamedTuple):
    """The columns and sheets that a reader looks for."""

    roles_of: Callable[[str], list[str]]
    """A function from a heading to its possible roles. A role that starts with "+" is in no vocabulary."""
    numeric: Callable[[str], bool]
    """A test of whether a heading is that of numbers. Only such columns show the decimal mark.

    A section number such as 4.2 says nothing about the mark.
    """
    tidy: bool = True
    needs: Sequence[Collection[str]] = ()
    """Sets of roles. A sheet holds records if it has a role from each set."""
    pools: bool = False
    """Whether all sheets that hold records are read, even if the user did not choose them."""


class _File(NamedTuple):
    path: Path
    grids: list[Grid]
    notes: tuple[str, ...]
    source: files.Source


class Table(Checked):
    """One or more tables, with options for reading them. Pass it as `data=` in place of a path.

    A plain path or DataFrame is enough until an error asks for one of these arguments. CSV, TSV,
    .xlsx, .xls and .ods are read; see docs/tables.md.

    Args:
        path: A file or a DataFrame, or a list of them, whose records are pooled.
        decimal: The decimal mark, "." or ",".
        encoding: The name of a text file's encoding, such as "cp1251".
        sheet: The name of a workbook's sheet. To pool several sheets, give a list of names or "all".
        columns: A dict from role to heading, as in `{"count": "Weight"}`.
        ignore: The headings of columns to ignore.
        words: A dict from a status to its meaning, as in `{"scrapped": "failed"}`.
        dates: The order of the parts in a date such as 01/02/2024.
        as_of: The date on which observation ended.
        since: The date on which observation began, or for repairs, the meter's reading at that time.
        time_unit: The unit to put times in. The default is the table's own, or days for dates.
        returns_only: Whether only units that failed are listed, so that ages are right-truncated.
        inspections: The meaning of counts of units inspected and failed. With "once", each unit was
            inspected once. Otherwise the same units were inspected again, and each row has their new
            failures ("repeated") or all their failures so far ("cumulative").
        ends: The end of observation in a dated log of repairs. Either each unit's observation ends at its
            "last-row", or all units are known to have run on to the "as-of" date.
        repeats: Whether a row that is in several of the tables counts "once", or "all" count.
        priors: A company's own priors, as `read_priors` takes them. The column `generic` may then hold
            their codes.

    Raises:
        InputError: A file cannot be read, is not a workbook or text in a known encoding, or is given twice;
            or a sheet that was named is missing. Faults in the columns are raised later, by the
            model that reads them.
        TooLargeError: A file is larger than 200 MB, unpacks to more than 100 MB, or has more than
            1,100,000 lines of text or 20,000,000 cells in a sheet. Leave out what is not needed, or join
            like records into one row.

    Example:
        >>> _ = Path("seals.csv").write_text("failures;exposure\\n2;61.000\\n")
        >>> rb.FailureRate("seal", data=rb.Table("seals.csv", decimal=","))
        FailureRate('seal', Gamma(shape=0.5, rate=0), 2 failures in an exposure of 61000)
    """

    def __init__(
        self,
        path: Data,
        *,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | Sequence[str] | None = None,
        columns: Mapping[str, str] | None = None,
        ignore: str | Sequence[str] = (),
        words: Mapping[Any, str] | None = None,
        dates: Literal["day-first", "month-first", "year-first"] | None = None,
        as_of: Date | None = None,
        since: Date | float | None = None,
        time_unit: str | None = None,
        returns_only: bool = False,
        inspections: Literal["once", "repeated", "cumulative"] | None = None,
        ends: Literal["last-row", "as-of"] | None = None,
        repeats: Literal["once", "all"] | None = None,
        priors: Data = None,
    ) -> None:
        for name, value, choices in (
            ("decimal", decimal, (".", ",")),
            ("dates", dates, (*ORDERS, YEAR_FIRST)),
            ("inspections", inspections, ("once", "repeated", "cumulative")),
            ("ends", ends, ("last-row", "as-of")),
            ("repeats", repeats, ("once", "all")),
        ):
            if value not in (None, *choices):
                raise InputError(
                    f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}."
                )
        for name, mapping in (("columns", columns), ("words", words)):
            if not isinstance(mapping, Mapping | None):
                raise InputError(f"{name} must be a dict, not {mapping!r}.")
        self.options = Options(
            decimal, dict(columns or {}), _listed(ignore), dict(words or {}), dates, as_of, since,
            time_unit, bool(returns_only), inspections, ends, repeats, priors,
        )  # fmt: skip
        self._chosen = _listed(sheet)
        if isinstance(path, list) and path and all(map(_is_row, path)):
            path = {
                name: [row.get(name) for row in path]
                for name in {k: 0 for row in path for k in row}
            }
        given = path if isinstance(path, (list, tuple)) and path else [path]
        self._parts = [_load(each, encoding) for each in given]
        self._files = [part for part in self._parts if isinstance(part, _File)]
        self.path = self._files[0].path if self._files else None
        for place, file in enumerate(self._files):
            for earlier in self._files[:place]:
                if file.source[1] == earlier.source[1]:
                    raise InputError(
                        f"{earlier.path} and {file.path} are the same, so their records would count "
                        "twice. Give one."
                    )
        self.titles = titles = [
            grid.sheet for file in self._files for grid in file.grids if grid.sheet
        ]
        for name in self._chosen if titles else ():
            if name not in (*titles, "all"):
                raise InputError(f"{self.path} has no sheet {name!r}. {suggestion(name, titles)}")

    def __repr__(self) -> str:
        names = [repr(str(p.path)) if isinstance(p, _File) else "data" for p in self._parts]
        return f"Table({names[0] if len(names) == 1 else '[' + ', '.join(names) + ']'})"

    @internal
    def with_options(self, **options: Any) -> Table:
        """Return a copy with some options changed. The files are not read again."""
        other = copy.copy(self)
        other.options = replace(self.options, **options)
        return other

    @internal
    def sheets(self, wanted: Wanted) -> list[Sheet]:
        """Return the tables that hold what a reader wants, each as a sheet of columns."""
        sheets: list[Sheet] = []
        several = len(self._parts) > 1
        for number, part in enumerate(self._parts, 1):
            if isinstance(part, _File):
                sheets += self._file_sheets(part, wanted, several)
            else:
                title = f"data {number}" if several else "data"
                sheets.append(
                    Sheet(
                        title,
                        _frame_columns(part, title, wanted.pools),
                        label=title if several else "",
                    )
                )
        for name in self.options.ignore:
            if not any(sheet.find(name) for sheet in sheets):
                sheets[0].require(name)
        sheets = [replace(sheet, options=self.options) for sheet in sheets]
        return [*map(tidied, sheets)] if wanted.tidy else sheets

    def _file_sheets(self, file: _File, wanted: Wanted, several: bool) -> Iterator[Sheet]:
        pages: dict[str, list[Grid]] = {}
        for grid in file.grids:
            if grid.sheet not in (GUIDE_SHEET, SETTINGS_SHEET) and not (
                grid.sheet and grid.sheet == self.options.elsewhere
            ):
                pages.setdefault(grid.sheet, []).append(grid)
        named = [title for title in pages if title in self._chosen]
        headers = {t: found for t in named or pages if (found := _header(pages[t], wanted))}
        if not headers:
            raise InputError(f"{file.path} is empty.")
        most = max(header.known for header in headers.values())
        whole = [
            t
            for t, h in headers.items()
            if wanted.needs and all(h.roles & {*one} for one in wanted.needs)
        ]
        if whole:
            whole += [
                t
                for t, h in headers.items()
                if t not in whole and h.known and re.search(SURVIVAL, t.casefold())
            ]
        kept = named or whole or [t for t, h in headers.items() if h.known == most]
        kept = [title for title in kept if title in headers]
        if not (most or named):
            kept = kept[:1]
        if len(kept) > 1 and not self._chosen and not wanted.pools:
            raise InputError(
                f"{file.path} has such columns on the sheets {listing(kept)}. Choose one with "
                f"{self.options.option_hint('sheet', kept[0])}, or pool them with "
                f"{self.options.option_hint('sheet', 'all')}."
            )
        others = [title for title in headers if title not in kept]
        notes = (
            [Notice(f"Sheets of {file.path} that were not used: {listing(others)}.")]
            if others
            else []
        )
        for title in kept:
            label = ", ".join(
                ([file.path.stem] if several else []) + ([title] if len(kept) > 1 else [])
            )
            where = f"{file.path}, sheet {title!r}" if len(kept) > 1 else str(file.path)
            columns = self._columns(headers[title], wanted, where)
            header = headers[title]
            above = " ".join(
                str(c) for _, cells in header.grid.rows[: header.at] for c in cells if c
            )
            yield Sheet(
                where, columns, (*file.notes, *notes), (file.source,), label=label, above=above
            )

    def _columns(self, header: _Header, wanted: Wanted, title: str) -> list[Column]:
        grid = header.grid
        names = [_name(cell) for cell in grid.rows[header.at][1]]
        lines, contents = grid.body(header.at)
        if not lines:
            raise InputError(f"{title} has a header but no records.")
        used = [cells for name, cells in zip(names, contents, strict=True) if wanted.numeric(name)]
        decimal = self.options.decimal or _decimal(grid, used)

        def place(row: int) -> str:
            return f"{grid.where} {lines[row]}"

        merged = {i: place(row) for i, row in grid.fill_merged(lines, contents).items()}
        return [
            Column(
                name or f"(column {i + 1})", cells, place, decimal, True, merged=merged.get(i, "")
            )
            for i, (name, cells) in enumerate(zip(names, contents, strict=True))
            if name or any(cell not in (None, "") for cell in cells)
        ]


def as_table(data: Data) -> Table:
    return data if isinstance(data, Table) else Table(data)


def _is_row(row: Any) -> bool:
    return isinstance(row, Mapping) and all(
        isinstance(v, str) or not np.iterable(v) for v in row.values()
    )


def _listed(names: Any) -> tuple[str, ...]:
    if isinstance(names, (list, tuple, set)):
        return tuple(map(str, names))
    return () if names is None else (str(names),)


def _name(cell: Any) -> str:
    if cell is None:
        return ""
    whole = isinstance(cell, float) and cell.is_integer()
    return " ".join(str(int(cell) if whole else cell).split())


def _load(data: Data, encoding: str | None) -> Any:
    if not isinstance(data, (str, os.PathLike)):
        if not hasattr(data, "items") or hasattr(data, "dtype"):
            raise InputError(
                f"data must be a DataFrame or the path of a table, not {type(data).__name__}."
            )
        return data
    content = files.read_bytes(path := Path(data))
    source = files.source_of(path, content)
    if workbooks.is_workbook(content):
        return _File(path, workbooks.workbook_grids(content, path), (), source)
    text, notes = files.decode(content, path, encoding)
    if re.match(r"\s*<", text) and re.search(r"<td\b", text, re.IGNORECASE):
        return _File(path, workbooks.html_grids(text, path), notes, source)
    return _File(path, [*grids.text_grids(text, path)], notes, source)


class _Header(NamedTuple):
    grid: Grid
    at: int
    known: int
    """The number of different roles that its headings indicate."""
    roles: set[str]


def _header(ways: Sequence[Grid], wanted: Wanted) -> _Header | None:
    """Return the row with the most known headings, under any delimiter.

    A title above the header has fewer known headings, or fewer cells.
    """
    best: _Header | None = None
    merit = (-1, False, 0)
    for grid in ways:
        for at, (_, cells) in enumerate(grid.rows[:HEADER_WITHIN]):
            names = [name for name in map(_name, cells) if name]
            own_roles = [wanted.roles_of(name) for name in names if len(name) < 200]
            roles = {each[0] for each in own_roles if each}
            figures = any(is_number(cell) or is_date(cell) for cell in cells)
            # Figures alone are records, though they could be periods or the levels of quantiles.
            roles = roles if not figures or any(role[0] != "+" for role in roles) else set()
            own = (len(roles), not figures or len(roles) > 1, len(names))
            # Under a row of words that is at least as wide, figures are records and units are no header.
            under = best and best.grid is grid and merit[1] and 1 < len(names) <= merit[2]
            units = best and best.at == at - 1 and best.known and _may_be_units(grid, at, names)
            if own > merit and not (under and (figures or units)):
                best = _Header(grid, at, len(roles), {r for each in own_roles for r in each})
                merit = own
            # Among the records, a status such as "failed" may look like a heading.
            if figures and best and best.grid is grid and best.at == at - 1 and best.known > 2:
                break
    return best


def _may_be_units(grid: Grid, at: int, names: list[str]) -> bool:
    below = [cell for _, cells in grid.rows[at + 1 : at + 2] for cell in cells if _name(cell)]
    return len(names) < len(below) - 1 and any(map(unit_of, names))


def _decimal(grid: Grid, contents: list[list[Any]]) -> str | None:
    """Return the decimal mark that the cells or the delimiter show, or None if they do not."""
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


def _frame_columns(frame: Any, title: str, with_labels: bool) -> list[Column]:
    index = frame.index if is_frame(frame) else None
    if index is not None and (
        any(index.names) or _has_total(index) or (with_labels and index.dtype.kind not in "iu")
    ):
        frame = frame.reset_index(allow_duplicates=True)

    def place(row: int) -> str:
        return f"{title}, row {row + 1}" + ("" if index is None else f" (index {index[row]})")

    return [Column(str(n), cells_of(values, str(n)), place, None) for n, values in frame.items()]


def _has_total(index: Any) -> bool:
    return bool(len(index) and re.fullmatch(f"{TOTAL}|all", fold(index[-1])))


def cells_of(values: Any, field: str) -> list[Any] | np.ndarray:
    """Return a list, an array or a Series as the cells of a column. `field` names it in errors."""
    if isinstance(values, (set, frozenset, Mapping)) or not np.iterable(values):
        raise InputError(f"{field} must be a list or an array, not a {type(values).__name__}.")
    if getattr(values, "ndim", 1) != 1:
        raise InputError(f"{field} must be a flat list, with one value for each record.")
    if isinstance(values, np.ma.MaskedArray):
        return values.tolist()
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "iufb":
        return np.array(values)
    if isinstance(values, np.ndarray) and values.dtype.kind in "mM":
        return [None if np.isnat(value) else value for value in values]
    if hasattr(values, "isna"):
        return [None if gap else value for value, gap in zip(values, values.isna(), strict=True)]
    return list(values)
