"""Cells that are merged down a column. A file holds their value in the first row alone."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

_MERGED = re.compile(rb'mergeCell\s+ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')


class Merge(NamedTuple):
    column: int
    """From 0."""
    first: int
    last: int
    """The numbers of its rows, from 1."""


def in_xlsx(content: bytes) -> dict[str, list[Merge]]:
    """By sheet. The streaming reader does not give them."""
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.utils import column_index_from_string

    reader = ExcelReader(io.BytesIO(content), read_only=True)
    reader.read_manifest()
    reader.read_workbook()
    return {
        sheet.name: [
            Merge(column_index_from_string(letters.decode()) - 1, int(first), int(last))
            for letters, first, last in _MERGED.findall(reader.archive.read(link.target))
        ]
        for sheet, link in reader.parser.find_sheets()
        if link.target in reader.valid_files
    }


def in_ods_row(xml: bytes, number: int) -> Iterator[Merge]:
    if b"rows-spanned" not in xml:
        return
    column = 0
    for cell in re.findall(rb"<table:(?:covered-)?table-cell\b[^>]*", xml):
        if span := re.search(rb'rows-spanned="(\d+)"', cell):
            yield Merge(column, number, number + int(span[1]) - 1)
        column += int((re.search(rb'columns-repeated="(\d+)"', cell) or "01")[1])


def fill(merges: Iterable[Merge], lines: Sequence[int], columns: list[list[Any]]) -> dict[int, int]:
    """Give each row what it shows. Returns the first row that was filled in each column."""
    merges = [each for each in merges if each.last > each.first and each.column < len(columns)]
    rows = {line: row for row, line in enumerate(lines)} if merges else {}
    filled: dict[int, int] = {}
    for column, first, last in sorted(merges):
        if first not in rows or (value := columns[column][rows[first]]) in (None, ""):
            continue
        row = rows[first] + 1
        while row < len(lines) and lines[row] <= last:
            columns[column][row] = value
            filled.setdefault(column, row)
            row += 1
    return filled
