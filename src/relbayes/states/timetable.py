"""The schedule that a semi-Markov process keeps for ever if its stays are all of fixed length."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.quantity import Apply, Constant, Quantity
from relbayes.solvers.markov.periods import arrivals, period_of
from relbayes.systems.logic.state import Periodicity, Schedule


class Timetable(NamedTuple):
    """A schedule in which each state can be entered only at its offset, plus a whole number of periods."""

    period: float
    offsets: Mapping[int, float]

    @property
    def schedules(self) -> tuple[Schedule, ...]:
        firsts = {offset or self.period for offset in self.offsets.values()}
        return tuple(Schedule(first, self.period) for first in sorted(firsts))

    def under_way(self, state: int, stay: float, t: Quantity) -> Quantity:
        """Return the factor that turns the frequency of such stays into the chance of being in one at `t`."""
        given = map(Constant, (self.offsets[state], stay, self.period))
        return Apply("under way", _under_way, [t, *given], label="", bounds=NOT_NEGATIVE)


def _under_way(xp: Namespace, t: Array, offset: Array, stay: Array, period: Array) -> Array:
    return period * (xp.floor((t - offset) / period) - xp.floor((t - offset - stay) / period))


def timetable(
    start: int,
    edges: Sequence[tuple[int, int, Distribution | Quantity]],
    classes: Sequence[np.ndarray],
) -> Timetable | Periodicity:
    """Return the process's timetable, or else the kind of periodicity that it has.

    That is NONE if a random stay recurs, or there is no single recurring class. It is UNLISTED if the process
    may keep a schedule that cannot be worked out.
    """
    recurrent = set(classes[0].tolist()) if len(classes) == 1 else set()
    stays = [stay for source, _, stay in edges if source in recurrent]
    if not stays or any(isinstance(stay, Distribution) for stay in stays):
        return Periodicity.NONE
    reached = arrivals(start, [(i, j, 0) for i, j, _ in edges])
    moves = []
    for source, target, stay in (edge for edge in edges if edge[0] in reached):
        if isinstance(stay, Distribution) or stay.uncertain or stay.dimensions:
            return Periodicity.UNLISTED
        moves.append((source, target, Fraction(float(stay)).limit_denominator(10**9)))
    period = period_of(min(recurrent), [move for move in moves if move[0] in recurrent])
    times = arrivals(start, moves)
    if not period or any((times[i] + stay - times[j]) % period for i, j, stay in moves):
        return Periodicity.UNLISTED
    return Timetable(float(period), {state: float(times[state] % period) for state in recurrent})
