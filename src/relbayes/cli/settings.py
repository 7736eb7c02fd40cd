"""The options that a workbook holds on a sheet of its own, so that it states its whole job."""

from __future__ import annotations

import datetime
import io
import zipfile
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from relbayes.cli.arguments import parser
from relbayes.errors import InputError, suggestion
from relbayes.tables.cells.files import read_bytes
from relbayes.tables.words.vocabulary import SETTINGS_SHEET

# No setting names a file or an address: a workbook from someone else must not choose those.
_SETTINGS = (
    "title project author revision date checked approved level seed time-unit time family "
    "preventive-cost failure-cost downtime-cost since as-of lead-time assurance forecast "
    "weights confidence route demand method process length periods cost ages capacity throughput crews"
)


def with_settings(arguments: Namespace, argv: list[str]) -> tuple[Namespace, list[str]]:
    """Return the arguments and the command's words, with a workbook's settings added.

    The command line's own flags come last, and so override the settings.
    """
    path = getattr(arguments, "models", [None])[0] or arguments.table
    allowed = [name for name in _SETTINGS.split() if name.replace("-", "_") in arguments]
    flags = []
    for place, name, value in _rows(path):
        if name not in allowed:
            raise InputError(
                f"{place}: relbayes {arguments.command} has no setting {name!r}. {suggestion(name, allowed)}"
            )
        flags.append(f"--{name}={value}")
        try:
            parser(InputError).parse_args([argv[0], flags[-1], *argv[1:]])
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    words = [argv[0], *flags, *argv[1:]]
    return parser().parse_args(words) if flags else arguments, words


def _may_have_settings(content: bytes) -> bool:
    """Return whether a workbook may have a sheet of settings, without the cost of reading its cells."""
    if content.startswith(b"PK"):
        with suppress(Exception):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if "xl/workbook.xml" in archive.namelist():
                with archive.open("xl/workbook.xml") as file:
                    return SETTINGS_SHEET.encode() in file.read(1 << 20)
        return True
    return SETTINGS_SHEET.encode() in content or SETTINGS_SHEET.encode("utf-16-le") in content


def _rows(path: Path) -> list[tuple[str, str, str]]:
    if path.suffix.lower() not in (".xlsx", ".xls", ".ods"):
        return []
    from relbayes.tables.cells.workbooks import is_workbook, workbook_grids

    if not (is_workbook(content := read_bytes(path)) and _may_have_settings(content)):
        return []
    return [
        (f"{grid.where} {line}", "-".join(str(cells[0]).casefold().split()), _text(cells[1]))
        for grid in workbook_grids(content, path)
        if grid.sheet == SETTINGS_SHEET
        for line, cells in grid.rows
        if len(cells) > 1 and cells[1] not in (None, "") and cells[0] != "setting"
    ]


def _text(cell: object) -> str:
    if isinstance(cell, datetime.datetime):
        return cell.date().isoformat()
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
