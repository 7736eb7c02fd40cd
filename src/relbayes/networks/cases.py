"""A table of cases as evidence on a network."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relbayes.errors import InputError, listing, suggestion
from relbayes.layouts.lives.vocabulary import LIFE
from relbayes.tables.cells.files import Source
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.contents import holds_counts
from relbayes.tables.columns.reading import Reading, readings
from relbayes.tables.columns.records import Data, Records, pooled
from relbayes.tables.words.headings import fold
from relbayes.tables.words.vocabulary import MISSING

# No node has this name.
_COUNT = ""
_EMPTY_TO_PANDAS = {"None", "NA", "N/A", "n/a", "#N/A", "<NA>", "null", "NULL", "nan", "NaN"}


@dataclass(frozen=True)
class Cases:
    """The observed cases of a network, with the notes and warnings from reading them."""

    states: dict[str, np.ndarray]
    """The index of each case's state, or -1 if it is missing, for each node that has a column."""
    counts: np.ndarray
    place: Callable[[int], str]
    notes: tuple[str, ...]
    sources: tuple[Source, ...]
    input_warnings: tuple[str, ...]


def read_cases(data: Data, states: Mapping[str, Sequence[Any]]) -> Cases:
    """Read a table with a column for each observed node, and perhaps a `count` of the cases on each row."""
    nodes = {fold(name) for name in states}
    tables = readings(
        data,
        {"count": LIFE["count"]},
        also=lambda name: name if fold(name) in nodes else "",
        tidy=False,
    )
    records = pooled([_read(reading, states) for reading in tables], {_COUNT: 1})
    columns = {name: records[name] for name in states if name in records}
    title = tables[0].sheet.title
    first = next(iter(columns.values()))
    count = records.columns.get(_COUNT)
    return _cases(title, columns, count.counts() if count else np.ones(len(first)), records, states)


def _read(reading: Reading, states: Mapping[str, Sequence[Any]]) -> Records:
    sheet = reading.sheet
    exact = [column.name for column in sheet.columns]
    folded = [fold(name) for name in states]

    def column_of(name: str) -> Column | None:
        if folded.count(fold(name)) == 1:
            return sheet.find(name)
        # Nodes whose names fold to the same text need their exact headings.
        return sheet.columns[exact.index(name)] if name in exact else None

    found = {name: column_of(name) for name in states}
    columns = {name: column for name, column in found.items() if column is not None}
    if not columns:
        raise InputError(
            f"{sheet.title} has no column named after a node. The nodes are {listing(states)}."
        )
    first = next(iter(columns.values()))
    if len({len(column) for column in sheet.columns}) > 1 or not len(first):
        raise InputError(f"{sheet.title} needs at least one case, and columns of one length.")
    reading.also_read += columns.values()
    count = {_COUNT: reading["count"]} if reading.look_for_count() else {}
    reading.warn_of_unused(count=holds_counts)
    return Records(columns | count, reading.closing_notes(), sheet.sources)


def _cases(
    title: str,
    columns: Mapping[str, Column],
    counts: np.ndarray,
    records: Records,
    states: Mapping[str, Sequence[Any]],
) -> Cases:
    notes, first = records.notes, next(iter(columns.values()))
    if unseen := [name for name in states if name not in columns]:
        notes += (f"{title} has no column for {listing(unseen)}, taken as never observed.",)
    positions = {name: _positions(column, states[name]) for name, column in columns.items()}
    unseen_states = {
        name: [state for i, state in enumerate(states[name]) if not counts[own == i].any()]
        for name, own in positions.items()
    }
    gaps = {name: int(counts[own < 0].sum()) for name, own in positions.items()}
    notes += _missing_note(title, gaps, int(counts.sum()))
    if never := [f"{name} = {state}" for name, own in unseen_states.items() for state in own]:
        notes += (f"States that were never seen in {title}: {listing(never, 20)}.",)
    input_warnings = tuple(
        f"The column {name!r} has {gaps[name]:,} empty cells, taken as missing, and never the state "
        f"{state!r}, which pandas reads as empty. If they are that state, pass the file's path, or read it "
        "with keep_default_na=False. If they are missing, write '?' in them."
        for name, own in unseen_states.items()
        for state in own
        if state in _EMPTY_TO_PANDAS and not records.sources and "" in columns[name].texts()
    )
    return Cases(positions, counts, first.place, notes, records.sources, input_warnings)


def _missing_note(title: str, gaps: Mapping[str, int], cases: int) -> tuple[str, ...]:
    if not (total := sum(gaps.values())):
        return ()
    worst = sorted((name for name in gaps if gaps[name]), key=lambda name: -gaps[name])
    each = ", ".join(f"{gaps[name]:,} of {name!r}" for name in worst[:5])
    return (
        f"In {title}, {total:,} of {cases * len(gaps):,} cells are missing, and taken to be so at random: "
        f"{each}{', and others' if len(worst) > 5 else ''}.",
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
