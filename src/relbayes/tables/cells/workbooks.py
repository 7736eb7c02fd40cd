"""The sheets of a workbook as rows of cells. A cell with an error never passes for an empty one."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from relbayes.errors import InputError, TooLargeError
from relbayes.tables.cells import merges
from relbayes.tables.cells.files import MOST_BYTES, SHRINK
from relbayes.tables.cells.grids import MOST_CELLS, Grid, Row
from relbayes.tables.cells.merges import Merge
from relbayes.tables.words.numbers import Percentage

Pages = Iterator[tuple[str, Iterable[Sequence[Any]], Iterable[Merge]]]
_OLD, _ZIPPED = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
_MOST_UNPACKED = MOST_BYTES // 2
_UNCALCULATED = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)\s*(?!\s|<(?:\w+:)?v>[^<])")
_PER_CENT = re.compile(rb'numFmtId="(9|10)"|formatCode="[^"]*%')


def is_workbook(content: bytes) -> bool:
    return content.startswith((_OLD, _ZIPPED))


def workbook_grids(content: bytes, path: Path) -> list[Grid]:
    try:
        with warnings.catch_warnings():
            # The readers warn of styles and extensions that they skip, which hold no data.
            warnings.simplefilter("ignore")
            pages = _xls(content) if content.startswith(_OLD) else _zipped(content, path)
            return [_grid(path, *page) for page in pages]
    except (TooLargeError, MemoryError):
        raise
    except Exception as error:
        what = "an encrypted workbook, or not one" if content.startswith(_OLD) else "not a workbook"
        raise InputError(
            f"{path} is {what} that can be read ({error}). Save it as .xlsx or CSV."
        ) from None


def _grid(
    path: Path, title: str, rows: Iterable[Sequence[Any]], merged: Iterable[Merge] = ()
) -> Grid:
    kept: list[Row] = []
    width = 0
    for number, row in enumerate(rows, 1):
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in row]
        while cells and cells[-1] in (None, ""):
            cells.pop()
        if cells:
            kept.append((number, cells))
            width = max(width, len(cells))
        if len(kept) * width > MOST_CELLS:
            raise _too_many(f"{path}, sheet {title!r}, row {number}")
    # A column may have cells and no heading.
    for _, cells in kept[:100]:
        cells += [None] * (width - len(cells))
    return Grid(f"{path}, sheet {title!r}, row", kept, sheet=title, merges=(*merged,))


def _too_many(where: str) -> TooLargeError:
    return TooLargeError(
        f"{where}: the cells in use span more than {MOST_CELLS:,}. Delete stray ones, or save the "
        "sheet as CSV."
    )


def _zipped(content: bytes, path: Path) -> Pages:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED:
        raise TooLargeError(f"{path} unpacks to over {_MOST_UNPACKED // 10**6} MB. {SHRINK}")
    if "content.xml" in archive.namelist():
        return _ods(content, archive.read("content.xml"), path)
    sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    styles = (archive.read(name) for name in archive.namelist() if name.endswith("styles.xml"))
    return _xlsx(
        content, any(map(_UNCALCULATED.search, sheets)), any(map(_PER_CENT.search, styles))
    )


def _xlsx(content: bytes, uncalculated: bool, per_cent: bool) -> Pages:
    import openpyxl

    def pages(cached: bool) -> Iterator[Any]:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=cached)
        for page in book.worksheets:
            page.reset_dimensions()  # Some programs state them wrongly.
            yield page

    def shown(cell: Any) -> Any:
        share = type(cell.value) in (int, float) and cell.number_format.endswith("%")
        return Percentage(cell.value) if share and "\\%" not in cell.number_format else cell.value

    def value(cell: Any, source: Any) -> Any:
        stale = cell.value is None and source.data_type == "f" and cell.data_type == "n"
        return f"{source.value} (never calculated)" if stale else shown(cell)

    merged, written = merges.in_xlsx(content), pages(False)
    for page in pages(True):
        rows = page.values
        if uncalculated:
            rows = (
                [*map(value, *both)] for both in zip(page.rows, next(written).rows, strict=True)
            )
        elif per_cent:
            rows = ([*map(shown, row)] for row in page.rows)
        yield page.title, rows, merged.get(page.title, ())


def _xls(content: bytes) -> Pages:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            # A duration has the same kind of cell as a date, which would be before 1927.
            if 1 <= cell.value < 10_000:
                return timedelta(cell.value)
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        return cell.value

    for page in book.sheets():
        merged = [Merge(left, top + 1, below) for top, below, left, _ in page.merged_cells]
        yield page.name, ([*map(value, row)] for row in page.get_rows()), merged


def _ods(content: bytes, xml: bytes, path: Path) -> Pages:
    from python_calamine import CalamineWorkbook

    # A few bytes can repeat a cell a billion times, and the reader would make them all.
    merged: list[list[Merge]] = []
    for table in xml.split(b"<table:table ")[1:]:
        height = rows = width = 0
        merged.append([])
        for row in table.split(b"<table:table-row")[1:]:
            merged[-1] += merges.in_ods_row(row, rows + 1)
            rows += int((re.match(rb'[^>]*rows-repeated="(\d+)"', row) or "01")[1])
            if (last := row.rfind(b"office:value-type")) >= 0:
                used = row[: row.find(b">", last)]
                repeats = [int(n) - 1 for n in re.findall(rb'columns-repeated="(\d+)"', used)]
                height, width = rows, max(width, used.count(b"<table:table-cell") + sum(repeats))
        if height * width > MOST_CELLS:
            raise _too_many(str(path))
    book = CalamineWorkbook.from_filelike(io.BytesIO(_with_errors_as_text(content, xml)))
    for title, own in zip(book.sheet_names, merged, strict=True):
        page = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        yield title, ([*map(_duration, row)] for row in page), own


def _duration(cell: Any) -> Any:
    found = isinstance(cell, str) and re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", cell)
    return (
        timedelta(0, 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3])) if found else cell
    )


def _with_errors_as_text(content: bytes, xml: bytes) -> bytes:
    """LibreOffice gives a cell with an error an empty string as its value."""
    error = b'office:string-value="" calcext:value-type="error"'
    mended = xml.replace(error, b'office:string-value="#ERROR"')
    if error not in xml:
        return content
    old, packed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            new.writestr(name, mended if name == "content.xml" else old.read(name))
    return packed.getvalue()


def html_grids(text: str, path: Path) -> list[Grid]:
    """Maintenance systems export a web page under the name of a workbook."""
    from lxml import html

    def cells(row: Any) -> Iterator[str]:
        for cell in row.xpath("td|th"):
            span = cell.get("colspan", "")
            yield from [" ".join(cell.text_content().split())]
            yield from [""] * (min(int(span), 100) - 1 if span.isdecimal() else 0)

    page = html.document_fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    return [
        _grid(path, f"table {number}", ([*cells(row)] for row in table.xpath("tr|*/tr")))
        for number, table in enumerate(page.xpath("//table[not(.//table)]"), 1)
    ]
