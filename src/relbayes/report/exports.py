"""The table of results as CSV, Excel and Markdown. In each, users' text stays text."""

from __future__ import annotations

import csv
import math
import numbers
import re
import textwrap
from pathlib import Path
from typing import Any

from relbayes.core.graph.dimensions import is_time
from relbayes.inference.draws.entries import Result
from relbayes.inference.posterior.results import Results
from relbayes.inference.summaries.display import frame_cells, label_text, printable, row_name
from relbayes.inference.summaries.summary import Point
from relbayes.writing import add_sheet, as_csv_text, save_workbook

_MOST_IN_BANNER, _BANNER_WIDTH = 3, 80


def _rows(results: Results) -> list[list[Any]]:
    """Return the header and the rows. A warning stands on every row, so that no filter can lose it."""
    frame = results.to_frame()
    if results.alerts:
        own = {warning for entry in results.entries for warning in entry.warnings}
        general = [*results.failures(3), *(w for w in results.warnings if w not in own)]
        frame["warnings"] = [
            " ".join([*entry.warnings, *general]) for entry in results.entries for _ in entry.points
        ]
    return [
        list(frame.columns),
        *([_cell(value) for value in row] for row in frame.to_numpy(object)),
    ]


def _tables(results: Results) -> list[list[Any]]:
    """Return the rows of all tables, one under another, since a title may not be a valid sheet name."""
    return [
        row
        for title, frame in results.tables.items()
        for row in ([_cell(title)], *_table(frame), [])
    ]


def _table(frame: Any) -> list[list[Any]]:
    _, texts, _ = frame_cells(frame.iloc[:, :0], joined=False)
    rows = zip(texts, frame.to_numpy(object), strict=True)
    headings = frame_cells(frame.head(0), joined=False)[0]
    return [[*map(_cell, row)] for row in (headings, *([text[0], *own] for text, own in rows))]


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return printable(value)
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    return value if isinstance(value, numbers.Real) else printable(value)


def write_csv(path: Path, results: Results) -> None:
    rows = _rows(results)
    # Tables that were asked for as results follow. Others would only trouble a program.
    if results.others.keys() & results.asked:
        rows += [[], *_tables(results), *([printable(each)] for each in results.findings)]
    # The byte order mark tells Excel the encoding.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([*map(as_csv_text, row)] for row in rows)


def _remarks(results: Results) -> list[str]:
    return [
        *dict.fromkeys((*results.alerts, *results.answer, *results.remarks, *_table_notes(results)))
    ]


def _table_notes(results: Results) -> list[str]:
    return [note for frame in results.tables.values() if (note := frame.attrs.get("note"))]


def write_excel(path: Path, results: Results) -> None:
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    remarks = [["remark"], *([printable(remark)] for remark in _remarks(results))]
    for title, rows in (("results", _rows(results)), ("remarks", remarks)):
        add_sheet(book, title, rows)
    if results.tables:
        add_sheet(book, "tables", _tables(results))
    for title, frame in results.ledgers.items():
        add_sheet(book, title, _table(frame))
    if results.alerts:
        _banner(book["results"], results.alerts)
    save_workbook(book, path)


def _banner(sheet: Any, alerts: list[str]) -> None:
    """Put the alerts in the frozen first row, beside the headings.

    A row above the headings would mislead a program that reads the table.
    """
    from openpyxl.styles import Alignment, Font, PatternFill

    shown = [printable(alert) for alert in alerts[:_MOST_IN_BANNER]]
    if len(alerts) > len(shown):
        shown.append("There are more on the sheet 'remarks'.")
    cell = sheet.cell(1, sheet.max_column + 1, "\n".join(shown))
    cell.font, cell.fill = Font(bold=True, color="9C0006"), PatternFill("solid", fgColor="FFC7CE")
    cell.alignment = Alignment(wrap_text=True, vertical="top")
    sheet.column_dimensions[cell.column_letter].width = _BANNER_WIDTH
    # Each row's own warnings would push the banner out of sight.
    sheet.column_dimensions[cell.offset(column=-1).column_letter].width = 11
    lines = sum(len(textwrap.wrap(alert, _BANNER_WIDTH - 5)) for alert in shown)
    sheet.row_dimensions[1].height = 15 * lines + 5


def _literal(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~#!])", r"\\\1", printable(text))


def _markdown(rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _name(entry: Result, point: Point) -> str:
    labels = {
        dim: f"{label_text(label)} {entry.unit_of_times}".strip() if is_time(dim, label) else label
        for dim, label in point.coords.items()
    }
    return entry.meaning.titled(row_name(entry.name, labels))


def write_markdown(path: Path, results: Results) -> None:
    figures = [*results.level.columns, *results.extras]
    rows = [["result", *figures, "note"], ["---", *["---:"] * len(figures), "---"]]
    rows += [
        [_literal(_name(entry, point)), *point.figures, *entry.extras(i), entry.note]
        for entry in results.entries
        for i, point in enumerate(entry.points)
    ]
    tables = [_markdown(rows)]
    for title, frame in results.tables.items():
        header, cells, _ = frame_cells(frame)
        plain = [[*map(_literal, row)] for row in (header, *cells)]
        tables += [
            f"**{_literal(title)}**",
            _markdown([plain[0], ["---"] * len(header), *plain[1:]]),
        ]
    alerts = [f"> {_literal(alert)}" for alert in results.alerts]
    answer = [_literal(" ".join(results.answer))] if results.answer else []
    remarks = [
        _literal(each)
        for each in (*_table_notes(results), *results.remarks)
        if each not in results.answer
    ]
    path.write_text("\n\n".join([*alerts, *answer, *tables, *remarks]) + "\n", encoding="utf-8")
