"""The first failure of a redundant system with repair, through the Markov chain of its items."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from functools import cache, reduce
from typing import Any

import numpy as np

from relbayes.core.distributions.markov import Markov, Move, Period
from relbayes.core.graph.linear import ONE
from relbayes.core.graph.nodes import walk
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.errors import InputError, TooLargeError, listing
from relbayes.systems.logic.events import BasicEvent, Event, PlainEvent
from relbayes.systems.logic.gates import Gate
from relbayes.systems.logic.state import (
    ChainStage,
    LocalChain,
    Periodicity,
    common_cycle,
    test_times,
)

MOST_STATES, MOST_STEPS = 5000, 2000


def without_repair(system: Event) -> Event:
    """Return a system with the same first failure, in which each redundant part with repair is one item."""
    system = system.static
    if not system.overlapping:
        return system
    parts: list[Event] = []
    for group in _independent_parts(system):
        part = group[0] if len(group) == 1 else Gate.any_of(group)
        parts.append(_as_one(part) if part.overlapping else part)
    return parts[0] if len(parts) == 1 else Gate.any_of(parts)


def _independent_parts(system: Event) -> list[list[Event]]:
    """Return the parts that are in series at the top, grouped so that no two groups share an item."""

    def opens(part: Event) -> bool:
        return isinstance(part, Gate) and part.kind == "vote" and part.least == 1

    leaves = [
        part for part in walk([system], lambda s: s.inputs if opens(s) else ()) if not opens(part)
    ]
    groups: list[tuple[set[BasicEvent], list[Event]]] = []
    for leaf in leaves:
        items, members = set(leaf.basic_events), [leaf]
        for other in [group for group in groups if group[0] & items]:
            groups.remove(other)
            items, members = items | other[0], other[1] + members
        groups.append((items, members))
    return [members for _, members in groups]


def _as_one(system: Event) -> BasicEvent:
    items = system.basic_events
    if others := [item.name for item in items if item.own_chain() is None]:
        raise InputError(
            "The first failure of a redundant system with repair needs constant rates and tests that "
            f"take no time, but {listing(others)} lacks that. Use unavailability() or failure_frequency(), "
            "or simulate a rb.PetriNet."
        )
    chain = _ProductChain(system, [local for item in items if (local := item.own_chain())])
    return PlainEvent(f"first failure {system.key}", chain.markov().life([{0}] * len(chain.times)))


Stretches = tuple[int, ...]
"""The index of the stage that each item's chain is in."""


class _ProductChain:
    """The product of the items' Markov chains.

    State 0 is the system's failure. The others are the combinations of the items' states in which it works.
    """

    def __init__(self, system: Event, locals_: Sequence[LocalChain]) -> None:
        self.logic, self.locals = system.structure.logic, locals_
        self.stepping = [item.periodicity is Periodicity.STEPS for item in system.basic_events]
        self.numbers: dict[tuple[int, ...], int] = {}
        self.states: list[tuple[int, ...]] = [()]
        self._fails = cache(self._is_failed)
        self.schedules = sorted({schedule for local in locals_ for schedule in local.tests})
        self.times = np.array([math.inf])
        self.repeat_from: int | None = 0
        if math.isfinite(end := min(local.end for local in locals_)):
            self.times = np.append(test_times(self.schedules, False, 0, end), end)
            self.repeat_from = None
        elif self.schedules:
            begin = max(schedule.first for schedule in self.schedules)
            end = begin + common_cycle(self.schedules)
            self.times = np.append(test_times(self.schedules, False, 0, end), end)
            self.repeat_from = int(np.searchsorted(self.times, begin * (1 + 1e-9), "right"))
        if any(self.stepping) and self.times.size > MOST_STEPS:
            raise TooLargeError(
                f"The first failure of this system needs a cycle of over {MOST_STEPS:,} steps. Use "
                "failure_frequency(), or make the steps longer."
            )

    def _stages(self, stretches: Stretches) -> list[ChainStage]:
        return [local.stretches[i] for local, i in zip(self.locals, stretches, strict=True)]

    def _is_failed(self, state: tuple[int, ...], stretches: Stretches) -> bool:
        each = zip(state, self._stages(stretches), strict=True)
        return self.logic.holds([own in stretch.down for own, stretch in each])

    def _number(self, state: tuple[int, ...], stretches: Stretches) -> int:
        if self._fails(state, stretches):
            return 0
        if state not in self.numbers:
            self.numbers[state] = len(self.states)
            self.states.append(state)
            if len(self.states) > MOST_STATES:
                self._refuse()
        return self.numbers[state]

    def _refuse(self) -> None:
        raise TooLargeError(
            f"The first failure of this redundant system with repair needs more than {MOST_STATES:,} states. "
            "Make like units one rb.RedundantGroup, or use failure_frequency(), whose inverse is close to "
            "the MTTF when repairs are quick."
        )

    def _stages_before(self, time: float) -> tuple[Stretches, tuple[bool, ...]]:
        """Return each item's stage just before `time`, and whether that stage ends then."""
        stretches, due = [], []
        for local in self.locals:
            waits = [
                first + max(math.ceil((time * (1 - 2e-9) - first) / interval), 0) * interval - time
                for first, interval in local.tests
            ]
            index = int(np.argmin(waits)) if waits else 0
            # Identical stages get one index, so that their moves are shared.
            stretches.append(
                next(i for i, s in enumerate(local.stretches) if s is local.stretches[index])
            )
            due.append(bool(waits) and waits[index] <= 2e-9 * time)
        return tuple(stretches), tuple(due)

    def _moves(self, number: int, now: Stretches) -> list[Move]:
        state = self.states[number]
        return [
            (number, self._number((*state[:place], j, *state[place + 1 :]), now), rate)
            for place, each in enumerate(self._stages(now))
            for i, j, rate in each.moves
            if i == state[place]
        ]

    def _jump(
        self, number: int, now: Stretches, due: tuple[bool, ...], then: Stretches
    ) -> list[Move]:
        state = self.states[number]
        rows = [
            [(j, share) for i, j, share in each.jump if ends and i == own] or [(own, ONE)]
            for own, each, ends in zip(state, self._stages(now), due, strict=True)
        ]
        jump = []
        for after, share in _outcomes(rows):
            # A step comes before a test at the same instant, so it can fail the system first.
            stepped = tuple(
                b if steps else a for a, b, steps in zip(state, after, self.stepping, strict=True)
            )
            jump.append(
                (number, 0 if self._fails(stepped, now) else self._number(after, then), share)
            )
        return jump

    def markov(self) -> Markov:
        if math.prod(len(local.initial) for local in self.locals) > 4 * MOST_STATES:
            self._refuse()
        spans = [self._stages_before(time) for time in self.times.tolist()]
        last = spans[-1] if self.repeat_from is None else spans[self.repeat_from]
        turns = [(*span, after[0]) for span, after in zip(spans, [*spans[1:], last], strict=True)]
        initial: dict[int, Quantity] = {}
        for state, share in _outcomes([local.initial.items() for local in self.locals]):
            number = self._number(state, spans[0][0])
            if share != Constant(0):
                initial[number] = initial[number] + share if number in initial else share
        moves: dict[Stretches, list[Move]] = {now: [] for now, _ in spans}
        jumps: dict[Any, list[Move]] = {turn: [] for turn in turns if self.schedules}
        for number, state in itertools.islice(enumerate(self.states), 1, None):
            for now, found in moves.items():
                found += [] if self._fails(state, now) else self._moves(number, now)
            for turn, found in jumps.items():
                found += [] if self._fails(state, turn[0]) else self._jump(number, *turn)
        periods = [
            Period(span, moves[turn[0]], jumps.get(turn))
            for span, turn in zip(np.diff(self.times, prepend=0).tolist(), turns, strict=True)
        ]
        return Markov(len(self.states), initial, periods, self.repeat_from, any(self.stepping))


def _outcomes(
    choices: Sequence[Iterable[tuple[int, Quantity]]],
) -> Iterable[tuple[tuple[int, ...], Quantity]]:
    """Yield each combination of the items' states, with its probability."""
    for picks in itertools.product(*choices):
        yield tuple(own for own, _ in picks), reduce(_times, (p for _, p in picks))


def _times(a: Quantity, b: Quantity) -> Quantity:
    if a == ONE:
        return b
    return a if b == ONE else a * b
