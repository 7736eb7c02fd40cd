"""Records of repairs, as the spells between one event and the next."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from relbayes.core.graph.dimensions import Dimensions
from relbayes.core.graph.indexing import take
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.core.model.evidence import record_dimensions
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.records import Records

_KINDS = ("failed", "overhaul", "other", "end", "start")
_FAILURE, _OVERHAUL, _OTHER, _END, _START = range(5)
Event = tuple[float, int, int]
"""An event's age, kind and row."""


@dataclass(frozen=True)
class Spells:
    """The spells between one event and the next, in order of unit and time.

    Ages count from new, or from the last overhaul.

    Each run from new to an overhaul or the end closes with a spell that has no failure, and may have
    no length.
    """

    units: tuple[Any, ...]
    unit: np.ndarray
    start: np.ndarray
    end: np.ndarray
    failures: np.ndarray
    position: np.ndarray
    """The number of earlier spells in each spell's run."""
    resolution: float
    """The step that the times are recorded in."""
    grouped: bool = False
    """Whether a spell's failures came at any time within it, and not at its end."""
    reordered: str = ""
    """A warning, if the rows had to be sorted."""
    row: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    """The row of the record that ends each spell."""
    removed: frozenset[Any] = frozenset()
    """The units that were taken out of service."""

    @cached_property
    def dimensions(self) -> Dimensions:
        return record_dimensions(self.start.size)

    @property
    def closing(self) -> np.ndarray:
        """Whether each spell is the last of its run."""
        return np.append(self.position[1:] == 0, True)

    @property
    def unseen(self) -> np.ndarray:
        """The time before each spell in which its unit was not observed."""
        return self.start - np.where(self.position > 0, np.roll(self.end, 1), 0)

    @property
    def late(self) -> np.ndarray:
        """Whether each spell is the first of a unit whose observation began after it was new."""
        return (self.position == 0) & (self.start > 0)

    def windows(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the unit, start and end of each stretch of observation."""
        runs = self.merged(None)
        return runs.unit, runs.start, runs.end

    def merged(self, alike: np.ndarray | None) -> Spells:
        """Return one spell for each unbroken run of spells with the same value in `alike`.

        A merged spell's `row` is the index of the first spell in it.
        """
        opens = (self.position == 0) | (self.unseen > 0)
        if alike is not None:
            opens |= np.diff(alike, prepend=-1) != 0
        firsts = np.flatnonzero(opens)
        own = dict(unit=self.unit[opens], start=self.start[opens], end=self.end[np.roll(opens, -1)])
        failures = np.add.reduceat(self.failures, firsts)
        return replace(self, **own, failures=failures, position=0 * firsts, row=firsts)  # type: ignore[arg-type]

    @property
    def ties(self) -> np.ndarray:
        """Whether each spell ends in a failure at the very time that it starts."""
        return (self.failures > 0) & (self.start == self.end)

    @property
    def exposure(self) -> float:
        return float((self.end - self.start).sum())

    def constant(self, values: np.ndarray) -> Constant:
        return Constant(values, self.dimensions)

    def last_of(self, unit: int) -> int:
        return int(np.searchsorted(self.unit, unit, "right")) - 1

    def __str__(self) -> str:
        units = f"{len(self.units)} units" if len(self.units) > 1 else "one unit"
        return f"{self.failures.sum():.12g} failures of {units} in a time of {self.exposure:.6g}"


def only(quantity: Quantity, rows: np.ndarray) -> Quantity:
    """Return a quantity at the marked records. A quantity without dimensions is returned as it is."""
    return (
        take(quantity, np.flatnonzero(rows), record_dimensions(int(rows.sum()))[0])
        if quantity.dimensions
        else quantity
    )


def read_spells(records: Records) -> Spells:
    """Return the spells in a log of repairs, and refuse events that cannot be in that order."""
    column = records["gap" if "gap" in records else "time"]
    times, grouped = column.amounts().copy(), "failures" in records
    counts = records["failures"].counts() if grouped else np.ones(times.size)
    kinds = np.full(times.size, _FAILURE)
    for kind, word in enumerate(() if grouped else _KINDS):
        kinds[np.asarray(records["kind"].cells) == word] = kind
    entries = np.full(times.size, np.nan)
    if "entry" in records:
        entries = records["entry"].numbers(optional=True)
        records["entry"].check(~(entries < 0), "cannot be negative")
    rows_of: dict[Any, list[int]] = {}
    for row, label in enumerate(
        records["unit"].labels() if "unit" in records else [1] * times.size
    ):
        rows_of.setdefault(label, []).append(row)
    reordered = (
        "" if "gap" in records else _check_order(column, times, kinds, rows_of, "unit" in records)
    )
    spells = []
    for unit, (label, listed) in enumerate(rows_of.items()):
        rows, who = np.array(listed), f"unit {label!r}" if "unit" in records else "the unit"
        if "gap" in records:
            times[rows] = times[rows].cumsum() + np.nan_to_num(np.fmin.reduce(entries[rows]))
        events = [(times[row], kinds[row], row) for row in listed]
        if "entry" in records:
            events += _entries(records, rows, times, entries)
        for start, end, failed, position, row in _history(column, sorted(events), who):
            if grouped and failed and start == end:
                column.refuse(
                    row, f"ends a period of no length for {who}. Give each period's end once."
                )
            spells.append((unit, start, end, counts[row] if failed else 0, position, row))
    units, starts, ends, failures, positions, rows = np.array(spells, float).T
    if not times.any():
        column.check(times > 0, "must be above 0 on at least one row")
    if not (ends > starts).any():
        column.refuse(0, "is where observation began, and no unit was observed for any time.")
    return Spells(
        tuple(rows_of),
        units.astype(int),
        starts,
        ends,
        failures,
        positions.astype(int),
        _step_of(times),
        grouped,
        reordered,
        rows.astype(int),
        frozenset(label for label, own in rows_of.items() if _is_removed(records, own, times)),
    )


def _is_removed(records: Records, rows: list[int], times: np.ndarray) -> bool:
    """Return whether a unit's record ends with its removal, and it was not put back afterwards."""
    if "removed" not in records:
        return False
    last = times[rows].max()
    return any(records["removed"].cells[row] for row in rows if times[row] == last)


def _entries(
    records: Records, rows: np.ndarray, times: np.ndarray, entries: np.ndarray
) -> list[Event]:
    """Return an event for the start of each window of observation, which each new entry opens."""
    stated = rows[~np.isnan(entries[rows])]
    ages, firsts = np.unique(entries[stated], return_index=True)
    column = records["entry"].take(stated.tolist())
    column.check(entries[stated] <= times[stated], "cannot be after the event")
    latest = ages[np.maximum(np.searchsorted(ages, times[stated]) - 1, 0)] if ages.size else ages
    column.check(
        entries[stated] >= latest,
        "must not lie before the start of a later window of the unit that holds this event",
    )
    return [(age, _START, row) for age, row in zip(ages, stated[firsts], strict=True)]


def _history(
    column: Column, events: list[Event], who: str
) -> Iterator[tuple[float, float, bool, int, int]]:
    """Yield one unit's spells: the start, the end, whether a failure ends it, the position and the row."""
    # At one age, observation begins before anything happens, and resumes after it has ended.
    if opening := next((e for e in events if e[1] == _START and e[0] == events[0][0]), None):
        events = [opening, *(event for event in events if event is not opening)]
    start, seen, origin, position = 0.0, 0.0, 0.0, 0
    ended: Event | None = None
    resumptions = {time for time, kind, _ in events if kind == _START}
    for time, kind, row in events:
        if kind == _START or (ended and time > ended[0] and time in resumptions):
            if seen > start:
                yield start, seen, False, position, row
                position += 1
            start, seen, ended = time - origin, time - origin, None
        if kind == _START:
            continue
        if ended and (kind != _OTHER or time > ended[0]):
            what = "a second end" if kind == _END else "an event after the end"
            column.refuse(
                row,
                f"is {what} of observation of {who}, which ended at {ended[0]:g} "
                f"({column.place(ended[2])}). A row without a failure ends a unit's record; mark an "
                "overhaul as PM, or with preventive, and the end of a gap as 'start'.",
            )
        seen = time - origin
        if kind == _END:
            ended = time, kind, row
        elif kind != _OTHER:
            yield start, seen, kind == _FAILURE, position, row
            if kind == _FAILURE:
                start, position = seen, position + 1
            else:
                start, origin, position = 0.0, time, 0
            seen = start
    yield start, seen, False, position, events[-1][2]


def _check_order(
    column: Column, times: np.ndarray, kinds: np.ndarray, rows_of: dict[Any, list[int]], named: bool
) -> str:
    """Return a warning if a unit's times fall and must be sorted, or refuse them if they may be gaps.

    Sorting gaps would lose most of the time.
    """
    runs = [[row for row in rows if not named or kinds[row] < _END] for rows in rows_of.values()]
    pairs = [pair for rows in runs for pair in pairwise(rows)]
    falls = [(before, row) for before, row in pairs if times[row] < times[before]]
    restarted = all(kinds[before] == _OVERHAUL for before, _ in falls)
    if not falls or not (restarted or any(times[row] > times[before] for before, row in pairs)):
        return ""
    advice = "Times count from new, also after an overhaul. For times between rows, use gap"
    if restarted or not named:
        column.refuse(
            falls[0][1],
            f"is less than on the unit's row before. {advice}; for several units, name their column "
            "with unit; or else sort the rows.",
        )
    return (
        f"{column.place(falls[0][1])}: {column.name} is less than on the unit's row before, so the rows "
        f"were sorted. {advice}."
    )


def _step_of(times: np.ndarray) -> float:
    """Return the times' greatest common divisor, but at least a thousandth of their least difference."""
    digit = 10.0 ** (np.floor(np.log10(times.max())) - 10)
    whole = np.unique(np.round(np.append(times, 0) / digit)).astype(np.int64)
    return float(max(np.gcd.reduce(whole), np.diff(whole).min() / 1000) * digit)
