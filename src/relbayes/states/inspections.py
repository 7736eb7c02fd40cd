"""The likelihood of states that are seen only at inspections (Kalbfleisch and Lawless 1985)."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.counts import UnitsFormulas
from relbayes.core.distributions.formulas import Spec
from relbayes.core.distributions.markov import Move
from relbayes.core.graph.arrays import NUMPY, Array, Namespace
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Apply, as_plain
from relbayes.core.model.evidence import Evidence, record_dimensions
from relbayes.core.model.lifetimes import binned
from relbayes.errors import InputError, TooLargeError, UnknownNameError
from relbayes.solvers.markov.intervals import Intervals
from relbayes.solvers.numerics.differences import gradients
from relbayes.states.definition import Naming
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.records import Records

_MOST_STATES = 40
# The number of lengths that stand for all intervals between two states.
_NODES = 13


class InspectionGaps(NamedTuple):
    """The times from one inspection of a unit to the next, with the two states and the later one's row."""

    before: np.ndarray
    after: np.ndarray
    length: np.ndarray
    rows: np.ndarray


def state_numbers(naming: Naming, column: Column) -> np.ndarray:
    """Return the number of the state in each cell, or -1 for an empty one."""
    texts, numbers = column.texts(), {"": -1}
    for row, text in enumerate(texts):
        if text not in numbers:
            try:
                numbers[text] = naming.number(text)
            except UnknownNameError as error:
                raise InputError(f"{column.place(row)}: {error}") from None
    return np.array([numbers[text] for text in texts])


def intervals_of(naming: Naming, records: Records, start: int | None) -> InspectionGaps:
    """Return the gaps between inspections. `start` is the state of every unit at time 0, if that is known."""
    times, states = records["time"].amounts(), state_numbers(naming, records["state"])
    records["state"].check(
        states >= 0, "must be the state that was seen", "Leave out a look that told nothing."
    )
    labels = records["unit"].names() if "unit" in records else [""] * times.size
    units = np.unique(labels, return_inverse=True)[1]
    if "unit" not in records:
        records["time"].check(
            np.diff(times, prepend=0) >= 0,
            "must not fall from row to row",
            "For several units, give unit.",
        )
    rows = np.lexsort((times, units))
    first = np.diff(units[rows], prepend=-1) > 0
    before = np.where(first, -1 if start is None else start, np.roll(states[rows], 1))
    length = times[rows] - np.where(first, 0, np.roll(times[rows], 1))
    for row in rows[(length == 0) & (before >= 0) & (before != states[rows])][:1]:
        records["state"].refuse(
            row, "differs from the unit's state at the same time. Correct one of the two."
        )
    kept = (before >= 0) & (length > 0)
    if not kept.any():
        records["time"].refuse(
            0, "gives no unit two looks at different times, so there is nothing to learn."
        )
    return InspectionGaps(before[kept], states[rows][kept], length[kept], rows[kept])


class Inspections(Evidence):
    """Evidence from the intervals between inspections.

    Each interval gives a probability, or a density where it ends with the entry into an `exact` state.
    """

    def __init__(
        self,
        label: str,
        naming: Naming,
        moves: Sequence[Move],
        exact: Collection[int],
        looks: InspectionGaps,
        column: Column,
    ) -> None:
        if (size := len(naming.states)) > _MOST_STATES:
            raise TooLargeError(
                f"{label}: the chain has {size:,} states, and the limit here is {_MOST_STATES}."
            )
        source, target = np.array([move[:2] for move in moves]).T
        self._intervals = Intervals(
            size, source, target, np.isin(np.arange(size), [*exact]), *looks[:3]
        )
        self._rates = stack(
            [as_plain(rate) for _, _, rate in moves], Dimension("move", range(len(moves)))
        )
        self._rows = looks.rows
        self._require_possible(naming, column)
        terms = self._source(self._intervals)
        super().__init__(label, terms, np.ones(looks.rows.size), terms.dimensions)
        self.assumption = (
            f"Its {looks.rows.size} intervals between inspections follow the chain, the states are seen "
            "without error, and when a unit is inspected says nothing of its state."
        )

    def _require_possible(self, naming: Naming, column: Column) -> None:
        own = self._intervals
        # With every rate at 1, all that can happen at all has some chance within a time of 1.
        logs = replace(own, length=np.ones(own.length.size)).log_likelihoods(
            np.ones((1, own.source.size))
        )
        for k in np.flatnonzero(np.isneginf(logs[0]))[:1]:
            before, after = naming.states[own.before[k]], naming.states[own.after[k]]
            column.refuse(
                self._rows[k],
                f"is {after!r}, but the chain has no way there from {before!r}, the unit's state before. Add "
                "that rate, or start a new unit after each repair.",
            )

    def _source(self, intervals: Intervals) -> Distribution:
        terms = Apply(
            f"inspections:{digest([*vars(intervals).values()])}",
            partial(_log_likelihoods, intervals),
            [self._rates],
            dimensions=record_dimensions(intervals.length.size),
            label="inspections",
        )
        return Distribution(Spec(UnitsFormulas, 1), [terms])

    def condensed(self, bins: int | None) -> Sequence[Evidence]:
        """Return the intervals between each pair of states as a few lengths."""
        own = self._intervals
        table, counts = np.unique(
            [own.before * own.size + own.after, own.length], axis=1, return_counts=True
        )
        pairs, lengths, weights = table[0].astype(int), table[1], 1.0 * counts
        if bins:
            pairs, lengths, weights = binned(
                pairs, lengths, weights, pairs, _NODES if bins <= 16 else 16
            )
        before, after = np.divmod(pairs, own.size)
        source = self._source(replace(own, before=before, after=after, length=lengths))
        return [Evidence(self.label, source, weights, source.dimensions)]

    def by_record(self) -> np.ndarray:
        return np.column_stack([self._rows, self._intervals.length])

    def __repr__(self) -> str:
        return f"<{self.label}: {self._rows.size} intervals>"


def _log_likelihoods(intervals: Intervals, xp: Namespace, rates: Array) -> Array:
    if xp.symbolic:
        return xp.kernel(
            partial(_log_likelihoods, intervals, NUMPY), partial(_slopes, intervals), rates, 1
        )
    found = intervals.log_likelihoods(np.reshape(rates, (-1, intervals.source.size)))
    return found.reshape(*np.shape(rates)[:-1], -1)


def _slopes(intervals: Intervals, weights: np.ndarray, rates: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        found = gradients(
            lambda rows: intervals.log_likelihoods(rows) @ weights, rates[None], 1e-5 * rates[None]
        )
    return np.where(np.isfinite(found[0]), found[0], 0.0)
