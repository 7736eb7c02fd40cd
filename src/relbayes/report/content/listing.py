"""A table of text on the page."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

MOST_ROWS, MOST_POINTS = 3000, 500


class Listing(NamedTuple):
    """A table whose cells are already text."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Collection[int] = ()
    """The indices of the columns that are aligned to the right."""
    note: str = ""
    folded: bool = False
    """Whether the table is collapsed in the appendix, and so is printed only if it is opened."""


def without_empty_columns(table: Listing) -> Listing:
    kept = [i for i in range(len(table.header)) if any(row[i] for row in table.rows)]
    return table._replace(
        header=[table.header[i] for i in kept],
        rows=[[row[i] for i in kept] for row in table.rows],
        numeric=[kept.index(i) for i in table.numeric if i in kept],
    )


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
