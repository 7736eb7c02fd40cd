"""Writing a file either whole or not at all, and never over a user's data."""

from __future__ import annotations

import gc
import io
import math
import os
import re
import secrets
import shutil
import sys
import zipfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from relbayes.errors import InputError
from relbayes.tables.cells.files import MOST_BYTES, Source, source_of

_TABLES = (
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".dat",
    ".xlsx",
    ".xlsm",
    ".xlsb",
    ".xls",
    ".ods",
    ".dtt",
    ".rls",
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Marks by which the outputs of every release are recognised.
_OUR_TABLE = re.compile(rb"\xef\xbb\xbfname,([^\n]*,)?mean,median,lower,upper,prob,note\b")
_OUR_SHEETS = re.compile(rb"results,remarks(,tables(,assets(,orders)?)?)?")
_OUR_PAGE = re.compile(rb"Content-Security-Policy.*<td>Versions</td>", re.DOTALL)
_OUR_FIT, _OUR_MODEL = b"\x89HDF", b"Priors and data are not written"

_unfinished: set[Path] = set()


def _holds_data(path: Path) -> bool:
    """Return whether a file is a table or a workbook that relbayes did not write."""
    with path.open("rb") as file:
        content = file.read(MOST_BYTES)
    if content.startswith(_WORKBOOK_MARKS):
        try:
            sheets = zipfile.ZipFile(io.BytesIO(content)).read("xl/workbook.xml")
        except (zipfile.BadZipFile, KeyError):
            return True
        return not _OUR_SHEETS.fullmatch(
            b",".join(re.findall(rb'<sheet [^>]*?name="([^"]*)"', sheets))
        )
    if _OUR_TABLE.match(content) or content.startswith(_OUR_FIT) or _OUR_MODEL in content[:200]:
        return False
    if re.search(rb"<table\b", content, re.IGNORECASE):
        return not _OUR_PAGE.search(content)
    return path.suffix.lower() in _TABLES and bool(content.strip())


def _require_expendable(path: Path, target: Path, inputs: Collection[Source]) -> None:
    if not target.is_file() or not target.stat().st_size:
        return
    named = {digest for name, digest in inputs if name in (path.name, target.name)}
    if named and source_of(target)[1] in named:
        problem = "it holds data that these results were read from"
    elif _holds_data(target):
        problem = "it is a table or a workbook that may hold your work"
    else:
        return
    raise InputError(
        f"Cannot write {path}: {problem}. Choose another name. To replace it, give --force, or in "
        "Python overwrite=True."
    )


@contextmanager
def _scratch_file(
    path: Path, overwrite: bool, inputs: Collection[Source]
) -> Iterator[tuple[Path, Path]]:
    """Yield the resolved target and an empty scratch file in its folder, which is removed afterwards."""
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise InputError(
                f"Cannot write {path}: it is a folder or a device. Give a file's name."
            )
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {path}: it is read-only.")
        if not overwrite:
            _require_expendable(path, target, inputs)
        scratch = target.with_name(f".relbayes-{secrets.token_hex(8)}.part")
        _unfinished.add(scratch)
        try:
            scratch.touch(exist_ok=False)
            yield target, scratch
        finally:
            scratch.unlink(missing_ok=True)
            _unfinished.discard(scratch)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def remove_unfinished() -> None:
    """Remove the files that are still being written, for a process that must end at once."""
    for scratch in [*_unfinished]:
        scratch.unlink(missing_ok=True)


def require_writable(path: Path, overwrite: bool, inputs: Collection[Source] = ()) -> None:
    """Raise the InputError that `replacing` would raise for this path, without changing the file."""
    with _scratch_file(path, overwrite, inputs):
        pass


@contextmanager
def replacing(path: Path, overwrite: bool, inputs: Collection[Source] = ()) -> Iterator[Path]:
    """Yield a scratch path to write to, which takes the place of `path` only once it is complete.

    Without `overwrite`, it replaces none of the `inputs`, and no table or workbook but our own results.
    """
    with _scratch_file(path, overwrite, inputs) as (target, scratch):
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)


def save_workbook(book: Any, path: Path) -> None:
    """Write an openpyxl workbook. A full disk gives an OSError, and nothing else."""
    from lxml import etree

    content, hook = io.BytesIO(), sys.unraisablehook
    try:
        book.save(content)
    except (etree.SerialisationError, OSError) as error:
        # openpyxl puts each sheet in a temporary file first, and fails again as its writer is collected.
        sys.unraisablehook = lambda _: None
        problem = getattr(error, "strerror", "the disk for temporary files is full")
    else:
        path.write_bytes(content.getvalue())
        return
    gc.collect()
    sys.unraisablehook = hook
    raise OSError(problem)


def add_sheet(book: Any, title: str, rows: Sequence[Sequence[Any]]) -> Any:
    """Add a sheet to an openpyxl workbook, with its first row frozen. Text never becomes a formula."""
    from openpyxl.styles import Font

    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append([str(c) if isinstance(c, float) and math.isinf(c) else c for c in row])
    for column in sheet.columns:
        column[0].font = Font(bold=True)
        for cell in column:
            if isinstance(cell.value, str):
                cell.data_type = "s"
        longest = max(len(cell.value) if isinstance(cell.value, str) else 9 for cell in column)
        sheet.column_dimensions[column[0].column_letter].width = min(longest + 2, 100)
    sheet.freeze_panes = "A2"
    return sheet


def as_csv_text(cell: Any) -> Any:
    """Return a cell for a CSV file. An apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]", cell) else cell
