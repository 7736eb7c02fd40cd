"""Rows that appear in several of the pooled tables, as in this year's and last year's export."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from relbayes.errors import InputError
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.roles import IDENTIFIER, UNIT_WORDS
from relbayes.tables.columns.sheet import Sheet, without
from relbayes.tables.words.dates import ORDERS, in_days
from relbayes.tables.words.options import Notice, ReadingWarning


def _keys(column: Column, order: str | None) -> Sequence[object]:
    """Return the cells in a form to compare, since two files may write one date in two ways."""
    if column.kind != "date":
        return column.texts()
    for each in [order] if order else ORDERS:
        with suppress(ValueError):
            days = {cell: str(in_days(cell, each)) for cell in dict.fromkeys(column.cells)}
            return [days.get(cell, "nan") for cell in column.cells]
    return column.texts()


def without_repeats(sheets: list[Sheet], roles_of: Callable[[str], list[str]]) -> list[Sheet]:
    """Return the tables with repeated rows treated as the option `repeats` says, or ask for the option."""
    options, kept = sheets[0].options, list[Sheet]()
    seen: Counter[tuple[object, ...]] = Counter()
    shared = sorted(set.intersection(*({c.heading.text for c in each.columns} for each in sheets)))
    if options.repeats == "all" or len(shared) < max(
        2, min(len(each.columns) for each in sheets) - 2
    ):
        return sheets
    roles = {column.heading.text: roles_of(column.name) for column in sheets[0].columns}
    if any("order" in roles[name] for name in shared):
        # A work order is the same one although its cost or its remarks were brought up to date.
        shared = [name for name in shared if roles[name]]
    for sheet in sheets:
        columns = [{c.heading.text: c for c in sheet.columns}[name] for name in shared]
        keys = (_keys(column, options.dates) for column in columns)
        rows, own, again = [*zip(*keys, strict=False)], Counter[tuple[object, ...]](), []
        for number, row in enumerate(rows):
            own[row] += 1
            if own[row] <= seen[row]:
                again.append(number)
        # Rows that repeat within a table show how often they would do so by chance.
        by_chance = 3 * (len(rows) - len(own) + seen.total() - len(seen))
        many = len(again) >= max(4, min(len(rows), seen.total()) / 4) + by_chance
        seen |= own
        names, dated = " ".join(shared), any(column.kind == "date" for column in columns)
        sure = re.search(rf"{IDENTIFIER}|\b({UNIT_WORDS}|id)\b" if dated else IDENTIFIER, names)
        if not again or not (options.repeats or many or sure):
            kept.append(sheet)
            continue
        found = f"{columns[0].place(again[0])}: {len(again)} rows from here on are in an earlier table too."
        if options.repeats:
            sheet = replace(sheet, notes=(*sheet.notes, Notice(f"{found} Each counts once.")))
            if len(again) < len(rows):
                kept.append(without(sheet, again))
            else:
                kept[0] = replace(
                    kept[0],
                    notes=kept[0].notes + sheet.notes,
                    sources=kept[0].sources + sheet.sources,
                )
            continue
        question = (
            f"{found} They may be the same records ({options.option_hint('repeats', 'once')}), or "
            f"others that look alike ({options.option_hint('repeats', 'all')}). If the later table "
            f"brings the earlier up to date, give it alone."
        )
        if sure:
            raise InputError(question)
        kept.append(replace(sheet, notes=(*sheet.notes, ReadingWarning.warned(question))))
    return kept
