"""Tests of what a column may be, judged by its cells, since no list of headings is ever complete."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from relbayes.errors import InputError
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.columns.roles import AGE_WORDS, CIRCUMSTANCES, IDENTIFIER, REMARKS, UNIT_WORDS
from relbayes.tables.words.headings import fold
from relbayes.tables.words.vocabulary import NOT_A_UNIT, TRUTHS

# A column that is never below this is more often a speed or a weight than a count.
MANY = 20
_LABELS = (
    rf"{IDENTIFIER}|^{UNIT_WORDS}$|"
    r"\b(id|code|number|ref|reference|row|line|page|index|specimen|sample|item|lot|batch|group|type|class)$"
)


def loose_numbers(column: Column) -> np.ndarray:
    """Return a column's numbers, only to judge what it is. All are NaN if any cell is not a number."""
    try:
        marked = column if column.decimal else replace(column, decimal=".")
        return marked.numbers(optional=True, infinite=True)
    except InputError:
        return np.full(len(column), np.nan)


def is_whole(column: Column) -> bool:
    values = loose_numbers(column)
    values = values[np.isfinite(values)]
    return bool(values.size and (values >= 0).all() and (values == np.floor(values)).all())


def is_sure_count(column: Column) -> bool:
    """Return whether the heading can only be that of a count."""
    return column.heading.text in ("count", "counts", "quantity", "qty", "number of units")


def _is_plain_number(column: Column) -> bool:
    heading = column.heading
    plain = re.fullmatch(f"{NOT_A_UNIT}|n|no.?|#", heading.remark.casefold())
    return column.kind == "number" and not heading.unit and bool(plain or heading.factor != 1)


def may_count(column: Column) -> bool:
    """Return whether a column may be a count: its numbers are neither measurements nor serial numbers."""
    if not _is_plain_number(column) or column.heading.text.endswith(" number"):
        return False
    if column.heading.text != "number" or fold(column.name) == "n":
        return True
    values = loose_numbers(column)
    return values.size < 3 or not ((np.diff(values) > 0).all() or rises_by_one(column))


def rises_by_one(column: Column) -> bool:
    values = loose_numbers(column)
    return values.size > 3 and bool((np.diff(np.sort(values)) == 1).all())


def is_harmless(column: Column, in_datasheet: bool = False) -> bool:
    """Return whether a column can go unused without a warning, as remarks can."""
    words = column.heading.text
    # As in "Asset description" and "Number of temperature probes".
    telling = (
        rf"\b{UNIT_WORDS}\b" if column.kind == "text" else r"\b(number of|count|qty|quantity)\b"
    )
    known = re.search(REMARKS, words) or (not in_datasheet and re.search(CIRCUMSTANCES, words))
    return column.kind == "empty" or bool(known and not re.search(telling, words))


def holds_figures(column: Column) -> bool:
    """Return whether a column holds numbers that are not labels, years or row numbers."""
    if column.kind != "number" or re.search(_LABELS, column.heading.text):
        return any(re.fullmatch(r"[\d.,]+ ?%", str(cell)) for cell in column.cells[:200])
    values = loose_numbers(column)
    in_order = bool((np.diff(values) == 1).all() and not 1 < values[0] < MANY)
    years = is_whole(column) and np.nanmin(values) > 1950 and np.nanmax(values) < 2100
    return not (years or (rises_by_one(column) and (in_order or values.size > 9)))


def holds_counts(column: Column) -> bool:
    """Return whether a column's cells look like counts: whole numbers, some small and some above 1."""
    if not (_is_plain_number(column) and is_whole(column) and holds_figures(column)):
        return False
    values = loose_numbers(column)
    timed = re.search(rf"\b{AGE_WORDS}\b|hrs$", column.heading.text)
    return bool(np.nanmax(values) > 1 and np.nanmin(values) < 5 * MANY and not timed)


def holds_marks(column: Column) -> bool:
    """Return whether a column holds both ones and zeros, or yes and no, and nothing else."""
    words = {*column.take(range(min(len(column), 10_000))).coded()[0]}
    return len(words) > 1 and words <= {"0", "1", "x", "", *TRUTHS}


def holds_labels(column: Column) -> bool:
    """Return whether every row has a short name or a code, and some rows share one."""
    if column.kind != "text" and not (_is_plain_number(column) and is_whole(column)):
        return False
    words = column.coded()[0]
    short = all(word.count(" ") < 4 and not is_empty(word) for word in words)
    return short and 1 < len(words) < len(column) and not holds_marks(column)


def holds_earlier_ages(column: Column, ages: Column) -> bool:
    """Return whether a column could be each row's age at the start of its observation."""
    if column.kind != "number" or len(column) != len(ages) or not holds_figures(column):
        return False
    own, unit = column.heading.unit, ages.heading.unit
    if own and unit and own.measure != unit.measure:
        return False
    if not own and not _is_plain_number(column):
        return False
    values = np.nan_to_num(loose_numbers(column)) * (own.size / unit.size if own and unit else 1)
    ends = loose_numbers(ages)
    return bool((values >= 0).all() and not (values > ends).any() and (values > 0.1 * ends).any())
