"""A table of cases as evidence on a network."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relbayes.errors import InputError, listing, suggestion
from relbayes.tables.column import MISSING, Column
from relbayes.tables.files import Source
from relbayes.tables.records import Data, open_sheet, unused_note
from relbayes.tables.table import fold


@dataclass(frozen=True)
class Cases:
    states: dict[str, np.ndarray]
    """For each node that has a column, the position of its state in each case; -1 if missing."""
    counts: np.ndarray
    place: Callable[[int], str]
    notes: tuple[str, ...]
    sources: tuple[Source, ...]


def read_cases(data: Data, states: Mapping[str, Sequence[Any]]) -> Cases:
    """A column for each node that was observed, and perhaps a `count` of the cases on each row."""
    sheet = open_sheet(data, [], "count".__eq__, list(states))
    exact = [column.name for column in sheet.columns]
    folded = [fold(name) for name in states]
    found = {
        name: sheet.find(name)
        if folded.count(fold(name)) == 1
        else sheet.columns[exact.index(name)]
        if name in exact
        else None
        for name in states
    }
    columns = {name: column for name, column in found.items() if column is not None}
    if not columns:
        raise InputError(
            f"{sheet.title} has no column named after a node. The nodes are {listing(states)}."
        )
    first = next(iter(columns.values()))
    if len({len(column) for column in sheet.columns}) > 1 or not len(first):
        raise InputError(f"{sheet.title} needs at least one case, and columns of one length.")
    count = None if "count" in folded else sheet.find("count")
    notes = sheet.notes + unused_note(sheet, [*columns.values(), *([count] if count else [])])
    if unseen := [name for name in states if name not in columns]:
        notes += (f"{sheet.title} has no column for {listing(unseen)}, taken as never observed.",)
    positions = {name: _positions(column, states[name]) for name, column in columns.items()}
    return Cases(
        positions,
        count.counts() if count else np.ones(len(first)),
        first.place,
        notes,
        sheet.sources,
    )


def _positions(column: Column, states: Sequence[Any]) -> np.ndarray:
    # Later entries win: a state may be called "none", and two may differ only in case.
    known = dict.fromkeys((*MISSING, "?", "*"), -1)
    loose = {str(state).casefold(): i for i, state in enumerate(states)}
    known.update(loose if len(loose) == len(states) else {})
    exact = {str(state): i for i, state in enumerate(states)}
    positions = []
    for row, text in enumerate(column.texts()):
        found = exact.get(text, known.get(text.casefold(), exact.get(text.removesuffix(".0"))))
        if found is None:
            column.refuse(row, f"has no state {text!r}. {suggestion(text, states)}")
        positions.append(found)
    return np.array(positions, int)
