"""Cells that calamine misreads in a zipped workbook: errors, formulas without a value, and some formats.

Calamine would return each such cell as empty or as a plain number. It also allocates every cell of a sheet's
rectangle, so the rectangle is measured here first.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from zipfile import ZipFile

from lxml import etree

from relbayes.tables.cells.grids import MOST_CELLS, Merge
from relbayes.tables.words.numbers import Percentage
from relbayes.tables.words.vocabulary import UNCALCULATED


@dataclass
class Marks:
    """One sheet's corrections, merges and size. The keys of `cells` are a row and a column, both from 0."""

    cells: dict[tuple[int, int], Any] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    height: int = 0
    width: int = 0


def _elements(archive: ZipFile, name: str, *tags: str) -> Iterator[Any]:
    """Yield each element of an XML part that has one of the tags, in any namespace, and then free it."""
    wanted = [f"{{*}}{tag}" for tag in tags]
    for _, element in etree.iterparse(
        archive.open(name), tag=wanted, resolve_entities=False, recover=True
    ):
        yield element
        element.clear()


def _local(name: str) -> str:
    return name.rpartition("}")[2].rpartition(":")[2]


def _attributes(element: Any) -> dict[str, str]:
    """Return an element's attributes without their namespaces. Of two with one name, the later is kept."""
    return {_local(name): value for name, value in element.items()}


def of_xlsx(archive: ZipFile) -> dict[str, Marks]:
    """Return the marks of each sheet of an .xlsx workbook, by title."""

    def part(ending: str) -> str:
        names = (
            name
            for name in archive.namelist()
            if name.casefold().replace("\\", "/").endswith(ending)
        )
        return next(names, "")

    book = part("workbook.xml")
    links = _elements(archive, part("workbook.xml.rels"), "Relationship")
    targets = {link.get("Id"): link.get("Target").casefold().lstrip("./") for link in links}
    stale = any(
        each.get("fullCalcOnLoad") in ("1", "true") for each in _elements(archive, book, "calcPr")
    )
    shares = _per_cent_styles(archive, part("styles.xml")) if part("styles.xml") else set()
    return {
        sheet.get("name"): _sheet_marks(_elements(archive, part(target), "row"), shares, stale)
        for sheet in _elements(archive, book, "sheet")
        if "chartsheets" not in (target := targets[_attributes(sheet)["id"]])
    }


def is_per_cent(number_format: str) -> bool:
    return number_format.endswith("%") and "\\%" not in number_format


def _per_cent_styles(archive: ZipFile, name: str) -> set[str]:
    formats = _elements(archive, name, "numFmt")
    shares = {
        "9",
        "10",
        *(each.get("numFmtId") for each in formats if is_per_cent(each.get("formatCode"))),
    }
    return {
        str(number)
        for styles in _elements(archive, name, "cellXfs")
        for number, style in enumerate(styles)
        if style.get("numFmtId") in shares
    }


def _sheet_marks(rows: Iterator[Any], shares: set[str], stale: bool) -> Marks:
    """Return one sheet's marks. A `stale` workbook asks to be recalculated, so a formula's 0 is no result."""
    marks, number = Marks(), 0
    for row in rows:
        number = int(row.get("r", number + 1))
        filled = [cell for cell in row if len(cell)]
        for cell in filled:
            kind = cell.get("t", "n")
            if cell[0].tag.endswith("f") or kind == "e" or cell.get("s") in shares:
                value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
                place = number - 1, _column_of(cell)
                if formula is not None and kind == "n" and (not value or (stale and value == "0")):
                    marks.cells[place] = f"={formula} {UNCALCULATED}"
                elif kind == "e":
                    marks.cells[place] = value or "#ERROR"
                elif kind == "n" and value and cell.get("s") in shares:
                    marks.cells[place] = Percentage(value)
        if filled:
            marks.height, marks.width = number, max(marks.width, _column_of(filled[-1]) + 1)
    return marks


def _column_of(cell: Any) -> int:
    if (reference := cell.get("r")) is None:
        return cell.getparent().index(cell)
    letters = reversed(reference.rstrip("0123456789"))
    return sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(letters)) - 1


def of_ods(archive: ZipFile) -> dict[str, Marks]:
    """Return the marks of each sheet of an .ods workbook, by title."""
    sheets, marks, number = {}, Marks(), 0
    durations: set[str] = set()
    styles: list[str | None] = []
    for element in _elements(
        archive, "content.xml", "time-style", "style", "table-column", "table-row", "table"
    ):
        tag, own = _local(element.tag), _attributes(element)
        if own.get("truncate-on-overflow") == "false" or own.get("data-style-name") in durations:
            durations.add(own["name"])
        elif tag == "table-column":
            styles += [own.get("default-cell-style-name")] * min(
                int(own.get("number-columns-repeated", 1)), 999
            )
        elif tag == "table-row":
            rows = range(number, number := number + int(own.get("number-rows-repeated", 1)))
            _mark_row(marks, element, rows, durations, styles)
        elif tag == "table":
            sheets[own["name"]], marks, number, styles = marks, Marks(), 0, []
    return sheets


def _mark_row(
    marks: Marks, row: Any, rows: range, durations: set[str], styles: list[str | None]
) -> None:
    end = 0
    for cell in row:
        own = _attributes(cell)
        columns = range(end, end := end + int(own.get("number-columns-repeated", 1)))
        if span := own.get("number-rows-spanned"):
            marks.merges.append(Merge(columns.start, rows.start + 1, rows.start + int(span)))
        if not (kind := own.get("value-type")) and "formula" not in own:
            continue
        marks.height, marks.width = rows.stop, max(marks.width, end)
        value: Any = None
        if kind is None and not len(cell):
            value = f"{own['formula'].removeprefix('of:')} {UNCALCULATED}"
        elif kind == "error":
            value = "".join(cell.itertext()) or "#ERROR"
        elif kind == "percentage":
            value = Percentage(own["value"])
        elif found := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", own.get("time-value", "")):
            style = own.get("style-name") or next(iter(styles[columns.start :]), None)
            if int(found[1]) >= 24 or style in durations:
                value = datetime.timedelta(
                    hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3])
                )
        if value is not None and marks.height * marks.width <= MOST_CELLS:
            marks.cells |= {(i, j): value for i in rows for j in columns}
