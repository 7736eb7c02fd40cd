"""The sheets of a workbook as rows of cells. A cell with an error never passes for an empty one."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from relbayes.errors import InputError, TooLargeError
from relbayes.tables.cells.files import MOST_BYTES, SHRINK
from relbayes.tables.cells.grids import MOST_CELLS, Grid, Merge, Row
from relbayes.tables.words.numbers import Percentage
from relbayes.tables.words.vocabulary import UNCALCULATED

Pages = Iterator[tuple[str, Iterable[Sequence[Any]], Iterable[Merge]]]
_XLS_MAGIC, _ZIP_MAGIC = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
_MOST_UNPACKED = MOST_BYTES // 2


def is_workbook(content: bytes) -> bool:
    return content.startswith((_XLS_MAGIC, _ZIP_MAGIC))


def workbook_grids(content: bytes, path: Path) -> list[Grid]:
    try:
        pages = _xls(content) if content.startswith(_XLS_MAGIC) else _zipped(content, path)
        return [_grid(path, *page) for page in pages]
    except (TooLargeError, MemoryError):
        raise
    except Exception as error:
        what = (
            "an encrypted workbook, or not one"
            if content.startswith(_XLS_MAGIC)
            else "not a workbook"
        )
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
    from python_calamine import CalamineWorkbook

    from relbayes.tables.cells import marks

    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED:
        raise TooLargeError(f"{path} unpacks to over {_MOST_UNPACKED // 10**6} MB. {SHRINK}")
    opened = "content.xml" in archive.namelist()
    sheets = marks.of_ods(archive) if opened else marks.of_xlsx(archive)
    for title, own in sheets.items():
        if own.height * own.width > MOST_CELLS:
            raise _too_many(f"{path}, sheet {title!r}")
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for title, own in sheets.items():
        page = book.get_sheet_by_name(title)
        rows: list[list[Any]] = [*page.to_python(skip_empty_area=False)]
        rows += [[] for _ in range(own.height - len(rows))]
        for (row, column), value in own.cells.items():
            rows[row] += [None] * (column + 1 - len(rows[row]))
            rows[row][column] = value
        # In a column of durations, a time of day is a duration too.
        for column in {j for (_, j), value in own.cells.items() if isinstance(value, timedelta)}:
            for cells in (
                cells for cells in rows if cells[column:] and type(cells[column]) is time
            ):
                cells[column] = datetime.combine(date.min, cells[column]) - datetime.min
        ranges = page.merged_cell_ranges or ()
        yield (
            title,
            rows,
            own.merges + [Merge(left, top + 1, low + 1) for (top, left), (low, _) in ranges],
        )


def _xls(content: bytes) -> Pages:
    import xlrd

    from relbayes.tables.cells.marks import is_per_cent

    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )

    def value(cell: Any) -> Any:
        shown = (
            getattr(book.format_map.get(book.xf_list[cell.xf_index].format_key), "format_str", "")
            or ""
        )
        if cell.ctype == xlrd.XL_CELL_DATE:
            # A duration has the same type of cell as a date, but as a date it would be before 1927.
            if 1 <= cell.value < 10_000 or re.match(r"\[[hms]+\]", shown, re.IGNORECASE):
                return timedelta(cell.value)
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        # xlwt, which names no user, stores an empty text for each formula.
        if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and book.user_name in ("", "None"):
            return f"a formula {UNCALCULATED}"
        return (
            Percentage(cell.value)
            if cell.ctype == xlrd.XL_CELL_NUMBER and is_per_cent(shown)
            else cell.value
        )

    for page in book.sheets():
        merged = [Merge(left, top + 1, below) for top, below, left, _ in page.merged_cells]
        yield page.name, ([*map(value, row)] for row in page.get_rows()), merged


def html_grids(text: str, path: Path) -> list[Grid]:
    """Return a grid for each table of a web page.

    Maintenance systems export those under a workbook's name.
    """
    from lxml import html

    page = html.document_fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    for element in page.xpath("//td//*|//th//*"):
        hidden = re.search(r"display\s*:\s*none", element.get("style", ""), re.IGNORECASE)
        if hidden or "hidden" in element.attrib or element.tag in ("script", "style"):
            element.drop_tree()
        elif element.tag == "br":
            element.tail = f" {element.tail or ''}"
        elif element.tag == "sup" and element.xpath("ancestor::td"):
            # It may be a power or the mark of a footnote, and must not pass for a further digit.
            element.text, element.tail = f"<sup>{element.text or ''}", f"</sup>{element.tail or ''}"
    tables = enumerate(page.xpath("//table[not(.//table)]"), 1)
    return [
        _grid(path, f"table {number}", *_html_cells(table.xpath("tr|*/tr")))
        for number, table in tables
    ]


def _html_cells(rows: list[Any]) -> tuple[list[list[str]], list[Merge]]:
    """Return the cells and the merges of an HTML table's rows.

    pandas would repeat a cell that spans rows, and so count a merged figure twice.
    """
    found, merges = [], []
    covered_to: dict[int, int] = {}
    for number, row in enumerate(rows, 1):
        cells: list[str] = []
        for cell in row.xpath("td|th"):
            while covered_to.get(len(cells), 0) >= number:
                cells.append("")
            spans = (cell.get(name, "") for name in ("colspan", "rowspan"))
            across, down = (max(int(span[:6]), 1) if span.isdecimal() else 1 for span in spans)
            columns = range(len(cells), len(cells) + min(across, 100))
            if down > 1:
                merges.append(Merge(len(cells), number, number + down - 1))
                covered_to |= dict.fromkeys(columns, number + down - 1)
            cells += [" ".join(cell.text_content().split()), *[""] * (len(columns) - 1)]
        found.append(cells)
    return found, merges
