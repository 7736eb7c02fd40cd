"""`relbayes template`: a filled-in workbook for a job, with its columns explained."""

from __future__ import annotations

import tomllib
from argparse import Namespace
from importlib import resources
from pathlib import Path
from typing import Any

from relbayes.errors import InputError
from relbayes.inference.summaries.display import printable
from relbayes.tables.words.vocabulary import GUIDE_SHEET, SETTINGS_SHEET
from relbayes.writing import add_sheet, replacing, save_workbook

_COVER: list[list[Any]] = [
    ["project", "Illustrative example", "For the report's title block, as are the next three"],
    ["author", None, None],
    ["revision", None, None],
    ["date", None, None],
    ["seed", 1, "Any whole number. With it, each run gives the same figures"],
]


def write(arguments: Namespace) -> None:
    import openpyxl
    from openpyxl.comments import Comment
    from openpyxl.styles import Alignment

    path: Path = arguments.file or Path(f"{arguments.job}.xlsx")
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"A template is a workbook, so end the name {path} with .xlsx.")
    if path.exists() and path.stat().st_size and not arguments.force:
        raise InputError(f"{path} exists, and may hold your work. Give another name, or --force.")
    source = resources.files("relbayes.cli") / "templates" / f"{arguments.job}.toml"
    template: dict[str, Any] = tomllib.loads(source.read_text("utf-8"))
    command = f"relbayes {template['command']} {path.name} --report {path.stem}.html"
    guide = [
        ["about", template["about"]],
        ["figures", "All figures here are illustrative. Put your own in their place."],
        ["to run it", command],
    ]
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, own in template["sheets"].items():
        rows = [[None if cell == "" else cell for cell in row] for row in own["rows"]]
        sheet = add_sheet(book, title, [[*own["columns"]], *rows])
        explained = {heading: text for heading, text in own["columns"].items() if text}
        for cell in (cell for cell in sheet[1] if cell.value in explained):
            cell.comment = Comment(explained[cell.value], "relbayes", height=130, width=320)
        guide += [[], [f"sheet '{title}'"], *map(list, explained.items())]
    add_sheet(
        book, SETTINGS_SHEET, [["setting", "value", "meaning"], *_COVER, *template["settings"]]
    )
    for row in add_sheet(book, GUIDE_SHEET, [["topic", "explanation"], *guide]):
        for cell in row:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
    with replacing(path, arguments.force) as scratch:
        save_workbook(book, scratch)
    print(printable(f"Wrote {path}. Run it with: {command.replace(path.name, str(path), 1)}"))
