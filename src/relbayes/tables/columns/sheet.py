"""The columns of one table, without the rows that are not records."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from relbayes.errors import InputError, listing, suggestion
from relbayes.tables.cells.files import Source
from relbayes.tables.columns.column import Column, is_empty, is_number
from relbayes.tables.columns.totals import Totals
from relbayes.tables.words import vocabulary
from relbayes.tables.words.dates import is_date
from relbayes.tables.words.headings import fold, heading_of, unit_of
from relbayes.tables.words.numbers import all_plain
from relbayes.tables.words.options import Notice, Options

HINTS = {"failed": " Use failed=True if every unit failed."}
_RULE = re.compile(r"[-=_:+ ]{3,}")


@dataclass(frozen=True)
class Sheet:
    """The columns of one table, with the notes on reading it and the user's options."""

    title: str
    columns: list[Column]
    notes: tuple[str, ...] = ()
    sources: tuple[Source, ...] = ()
    options: Options = field(default_factory=Options)
    label: str = ""
    """The name that tells this table from the others that it is pooled with."""
    totals: Totals | None = None
    above: str = ""
    """The text above its header."""

    def find(self, name: str) -> Column | None:
        """Return the column with this heading, apart from case and spacing, or None."""
        found = [c for c in self.columns if fold(name) in (fold(c.name), fold(c.label))]
        if len(found) > 1:
            raise InputError(f"{self.title} has {len(found)} columns named {name!r}. Keep one.")
        return found[0] if found else None

    def has(self, name: str) -> bool:
        try:
            return self.require(name) is not None
        except InputError:
            return False

    def require(self, name: str) -> Column:
        """Return the column with this heading, which may be given without its unit.

        In pooled tables, "sheet" and "file" give a column of the table's label.
        """
        if (column := self.find(name)) is not None:
            return column
        short = [c for c in self.columns if fold(re.sub(r"[(\[].*", "", c.name)) == fold(name)]
        short = short or [c for c in self.columns if c.heading.text == heading_of(name).text]
        if len(short) == 1:
            return short[0]
        if self.label and fold(name) in ("sheet", "file"):
            return Column(name, [self.label] * len(self.columns[0]), self.columns[0].place)
        raise no_column(self.title, name, [each.name for each in self.columns])

    def closing_notes(
        self, used: Collection[Column], summed: Sequence[Column] = (), ages: Sequence[Column] = ()
    ) -> tuple[str, ...]:
        """Check the totals under the columns `summed` and `ages`, and return notes on what was left out."""
        notes = list(self.notes)
        for column in (*summed, *ages, *(c for c in used if c.merged and c.kind == "date")):
            if column.merged:
                raise InputError(
                    f"{column.merged}: {column.name} is merged with the cell above, so it may hold for "
                    "each row, or once for them all. Unmerge it, and give each row its own."
                )
        if self.totals:
            places = {id(column): index for index, column in enumerate(self.columns)}
            sums = [places[id(column)] for column in summed if id(column) in places]
            for index in sums:
                self.totals.check(index)
            for index in (places[id(column)] for column in ages if id(column) in places):
                self.totals.check(index, sums[0] if sums else None, of_ages=True)
            notes.append(self.totals.note())
        taken = {id(column) for column in used}
        if aside := [column.name for column in self.columns if id(column) not in taken]:
            notes.append(
                Notice(f"Columns of {self.title} that were not used: {listing(aside, 50)}.")
            )
        return tuple(notes)


def no_column(title: str, name: str, header: Sequence[str]) -> InputError:
    """Return the error for a missing column, with a suggestion."""
    hint = suggestion(name, header).replace("The choices", "Its columns")
    return InputError(f"{title} has no column {name!r}. {hint}{HINTS.get(name, '')}")


def tidied(sheet: Sheet) -> Sheet:
    """Return a sheet without ruled lines, remarks and totals, and with any row of units in its headings."""
    if len({*map(len, sheet.columns)}) != 1 or not len(sheet.columns[0]):
        return sheet
    if sheet.columns[0].from_text:
        sheet = _without_layout(sheet)
    sheet = _with_units(sheet)
    totals = Totals(sheet.columns)
    return replace(without(sheet, totals.rows), totals=totals) if totals.rows else sheet


def without(sheet: Sheet, rows: Collection[int]) -> Sheet:
    """Return a sheet without some of its rows."""
    size = len(sheet.columns[0])
    if len({*rows}) == size:
        raise InputError(f"{sheet.title} has a header but no records.")
    kept = np.delete(np.arange(size), [*rows]).tolist()
    return (
        replace(sheet, columns=[column.take(kept) for column in sheet.columns]) if rows else sheet
    )


def _without_layout(sheet: Sheet) -> Sheet:
    """Return a sheet without ruled lines, remarks, and headers that are repeated after a page break."""
    columns = sheet.columns
    first = next((c for c in columns if not c.name.startswith("(column ")), columns[0])

    def filled(row: int) -> list[str]:
        return [str(c.cells[row]) for c in columns if c.cells[row] not in (None, "")]

    def is_remark(row: int, pattern: str) -> bool:
        texts = filled(row)
        return len(texts) == 1 and bool(re.match(pattern, texts[0].casefold()))

    starts = (first.name, "#", "---", "===", "___", ":-")
    plain = all_plain(first.cells, ".") and "---" not in "".join(first.cells)
    cells = () if plain else first.cells
    odd = [row for row, cell in enumerate(cells) if type(cell) is str and cell.startswith(starts)]
    again = [
        r
        for r in odd
        if all(c.cells[r] == c.name or c.name.startswith("(column ") for c in columns)
    ]
    rules = [row for row in odd if all(map(_RULE.fullmatch, filled(row)))]
    remarks = [row for row in odd if len(columns) > 1 and is_remark(row, "#")]
    last = len(first) - 1
    # A formula that was filled down too far leaves rows of nothing but 0.
    while last and {*filled(last)} <= {"0", "0.0"} and len(filled(last)) < len(columns) - 1:
        rules.append(last)
        last -= 1
    while last and (last in rules or is_remark(last, vocabulary.REMARK)):
        if last not in rules:
            remarks.append(last)
        last -= 1
    if remarks:
        note = (
            f"{first.place(min(remarks))} is a remark, and was skipped: "
            f"{listing(filled(r)[0] for r in sorted({*remarks}))}."
        )
        sheet = replace(sheet, notes=(*sheet.notes, Notice(note)))
    units = [filled(row + 1) == filled(0) and _is_units(columns, 0) for row in again if row < last]
    repeated = [row + 1 for row, is_units in zip(again, units, strict=False) if is_units]
    sheet = without(sheet, [*again, *rules, *remarks, *repeated])
    used = [c for c in sheet.columns if c.kind != "empty" or not c.name.startswith("(column ")]
    return replace(sheet, columns=used or sheet.columns)


def _is_units(columns: Sequence[Column], row: int) -> bool:
    """Return whether a row holds units: it has no figures, and has text above columns of figures."""
    texts, over_figures = [], []
    for column in columns:
        if is_empty(cell := column.cells[row]):
            continue
        below = column.take(range(row + 1, min(len(column), row + 50))).kind
        # A chart may have its periods under a heading that spans them.
        period = is_date(cell) and below != "date" and column.name.startswith(("(column", "Return"))
        if period:
            cell = str(cell)
        elif (
            not isinstance(cell, str)
            or is_date(cell)
            or (is_number(cell) and not re.match(r"10+ ?[^\d.,]|1 ?/", cell))
        ):
            return False
        texts.append(cell)
        if (period or below in ("number", "date")) and not (
            is_number(cell) and column.states_units() and column.take([row + 1]).states_units()
        ):
            over_figures.append(cell.casefold())
    known = (
        rf"[(\[].*|x ?10+|thousands|1 ?/.*|per .*|fit|.*(yy|dd).*|#|no\.?{vocabulary.NOT_A_UNIT}"
    )
    return any(unit_of(text) or re.fullmatch(known, text) for text in over_figures) or (
        len(texts) == len(over_figures) > 0
        and any(is_empty(c.cells[row]) and c.kind in ("text", "date") for c in columns)
        and not any(re.fullmatch(vocabulary.TOTAL, text) for text in over_figures)
    )


def _with_units(sheet: Sheet) -> Sheet:
    # Dashes alone say that no column has a unit.
    dashes = sheet.columns[0].from_text and all(is_empty(c.cells[0]) for c in sheet.columns)
    if len(sheet.columns[0]) < 2 or not (dashes or _is_units(sheet.columns, 0)):
        return sheet
    columns = [
        replace(c, under="" if is_empty(c.cells[0]) else str(c.cells[0]).strip("()[] "))
        for c in sheet.columns
    ]
    return without(replace(sheet, columns=columns), [0])
