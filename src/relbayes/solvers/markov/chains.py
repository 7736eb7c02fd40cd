"""Markov chains, with or without phases, for many draws at once.

`values` has a row for each draw. Every rate, probability and reward is a multiple of one of its columns.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from relbayes.errors import InputError, TooLargeError
from relbayes.solvers.markov import chain_kernels, plain_chains
from relbayes.solvers.markov.elimination import Sojourn, Stationary, closed_classes
from relbayes.solvers.markov.periods import period_of
from relbayes.solvers.runtime.threads import cores, in_parallel

MOST_PHASED = 400
# The arithmetic that one draw may take, and the numbers that a batch of draws may hold.
_BUDGET, _WORKSPACE = 3e11, 2**20


class Entries(NamedTuple):
    """A sparse matrix whose entries are the columns `which` of the values, times `factors`.

    A vector has all its `columns` at 0.
    """

    rows: np.ndarray
    columns: np.ndarray
    which: np.ndarray
    factors: np.ndarray

    def of(self, values: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(values[:, self.which] * self.factors)

    def dense(self, values: np.ndarray, rows: int, columns: int) -> np.ndarray:
        result = np.zeros((rows, columns, len(values)))
        np.add.at(result, (self.rows, self.columns), self.of(values).T)
        return np.moveaxis(result, -1, 0)


class Stage(NamedTuple):
    duration: float
    moves: Entries
    jump: Entries | None
    """The probabilities of the states just after the stage, given those at its end."""


Reading = Sequence[Entries] | None
"""The weights on the states in each phase, or None to read every state by itself.

Column 0 is for each unit of time in a state, and column 1 for being in it when the phase ends.
"""


@dataclass(frozen=True)
class Chain:
    """A Markov chain over numbered states. It is `plain` if it has one stage that never ends."""

    size: int
    initial: Entries
    stages: tuple[Stage, ...]
    repeat_from: int | None
    inclusive: bool
    """Whether a jump has happened at its own instant."""

    @property
    def plain(self) -> bool:
        return math.isinf(self.stages[0].duration)

    def in_batches(
        self, function: Callable[..., np.ndarray], values: np.ndarray, times: np.ndarray
    ) -> np.ndarray:
        matrices = 0 if self.plain else self.size * len(self.stages)
        held = self.size * (times.shape[1] + matrices) + len(self.stages[0].moves.rows)
        stride = max(min(self._batch(held), -(-len(values) // cores())), 1)
        parts = [slice(start, start + stride) for start in range(0, len(values), stride)]

        def run(part: slice) -> np.ndarray:
            with np.errstate(all="ignore"):
                return function(values[part], times[part])

        return np.concatenate(
            in_parallel(run, parts) if held * len(values) > 20_000 else [*map(run, parts)]
        )

    def _batch(self, held: int) -> int:
        """Return how many draws to solve together, if each needs `held` numbers."""
        return min(_WORKSPACE // held, 2**16 // self.size)

    def _start(self, values: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(self.initial.dense(values, self.size, 1).swapaxes(1, 2))

    def _advance(
        self, stage: Stage, values: np.ndarray, starts: np.ndarray, times: np.ndarray, totals: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        edges = stage.moves.rows, stage.moves.columns, stage.moves.of(values)
        if self.size <= plain_chains.MOST_TRANSIENT:
            return plain_chains.transient(*edges, starts, times, totals)
        arrays = (np.array(each, float, order="C") for each in (starts, times))
        states, spent, done = chain_kernels.transient(*edges, *arrays, totals, _BUDGET)
        if not done:
            raise TooLargeError(
                f"A chain of {self.size:,} states cannot be followed for a time of {times.max():g}, which is "
                "very many of its quickest transitions. Ask for its long-run figures or its own MTTF."
            )
        return states, spent

    def _read(
        self, reading: Reading, phase: int, values: np.ndarray, states: np.ndarray, column: int = 0
    ) -> np.ndarray:
        if reading is None:
            return np.zeros(1) if column else states
        return states @ reading[phase].dense(values, self.size, 2)[..., [column]]

    def _earned(
        self, reading: Reading, phase: int, values: np.ndarray, ended: np.ndarray, spent: np.ndarray
    ) -> np.ndarray:
        """Return the reading's integral over a whole phase, its end included."""
        return self._read(reading, phase, values, spent) + self._read(
            reading, phase, values, ended, 1
        )

    def at(
        self, reading: Reading, totals: bool, settled: bool, values: np.ndarray, times: np.ndarray
    ) -> np.ndarray:
        """Return the reading, or with `totals` its integral, by draw and time.

        If `settled`, the cycle of phases has always been running.
        """
        if not self.plain:
            return self._phased(reading, totals, settled, values, times)
        order = np.argsort(times, axis=1)
        states, spent = self._advance(
            self.stages[0], values, self._start(values), np.take_along_axis(times, order, 1), totals
        )
        found = self._read(reading, 0, values, spent if totals else states)
        return np.take_along_axis(found, np.argsort(order, axis=1)[..., None], 1)

    def _steps(self, reading: Reading, values: np.ndarray, brief: bool = False) -> list[np.ndarray]:
        """Return each phase and its jump as a matrix, with one more column for the reading's integral."""
        size, steps = self.size, []
        starts, known = np.broadcast_to(np.eye(size), (len(values), size, size)), {}
        for phase, stage in enumerate(self.stages):
            if (key := (id(stage.moves), round(math.log(stage.duration), 12))) not in known:
                times = np.full((len(values), size), 1.0 if brief else stage.duration)
                known[key] = self._advance(stage, values, starts, times, reading is not None)
            moved, spent = known[key]
            step = np.zeros((len(values), size + 1, size + 1))
            step[:, :-1, :-1] = (
                moved if stage.jump is None else moved @ stage.jump.dense(values, size, size)
            )
            step[:, :-1, -1:] = (
                0 if reading is None else self._earned(reading, phase, values, moved, spent)
            )
            step[:, -1, -1] = 1
            steps.append(step)
        return steps

    def _phased(
        self, reading: Reading, totals: bool, settled: bool, values: np.ndarray, times: np.ndarray
    ) -> np.ndarray:
        edges = np.cumsum([0, *(stage.duration for stage in self.stages)])
        # The allowance keeps 3 * 0.1 at the end of the third phase of 0.1.
        nudged, cycles = times * (1 + 1e-13 if self.inclusive else 1 - 1e-13), np.zeros(times.shape)
        if self.repeat_from is not None:
            begin = edges[self.repeat_from]
            period = edges[-1] - begin
            cycles = np.clip(np.floor((nudged - begin) / period), 0, 2.0**200)
            times, nudged = times - cycles * period, nudged - cycles * period
            # After very many cycles, rounding must not carry a time back to before the first.
            nudged = np.where(cycles > 0, np.maximum(nudged, begin), nudged)
        elif nudged.max() > edges[-1]:
            raise InputError(
                f"The phases end at {edges[-1]:g} and do not repeat, so nothing is known after that."
            )
        phases = np.clip(np.searchsorted(edges, nudged, "right") - 1, 0, len(self.stages) - 1)
        steps, result = self._steps(reading if totals else None, values), np.zeros(1)
        state = self._settled(steps, values) if settled else self._start(values)
        state = np.concatenate([state, 0 * state[..., :1]], -1) * np.ones(times.shape)[..., None]
        for phase, (stage, step) in enumerate(zip(self.stages, steps, strict=True)):
            if phase == self.repeat_from:
                state = _repeated(state, reduce(np.matmul, steps[phase:]), cycles)
            if (here := phases == phase).any():
                within = np.where(here, np.clip(times - edges[phase], 0, stage.duration), 0)
                reached, spent = self._advance(stage, values, state[..., :-1], within, totals)
                found = self._read(reading, phase, values, spent if totals else reached)
                result = np.where(here[..., None], found + state[..., -1:], result)
            state = state @ step
        return result

    @cached_property
    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """The possible moves: of a plain chain, or from the start of one cycle to that of the next."""
        if self.plain:
            return self.stages[0].moves.rows, self.stages[0].moves.columns
        source, target = np.nonzero(self._possible(self.repeat_from or 0, None))
        return source, target

    def _possible(self, start: int, end: int | None) -> np.ndarray:
        def ones(entries: Entries) -> Entries:
            return entries._replace(which=0 * entries.which, factors=np.ones(entries.rows.size))

        stages = tuple(
            Stage(1.0, ones(s.moves), s.jump and ones(s.jump)) for s in self.stages[start:end]
        )
        steps = Chain(self.size, self.initial, stages, 0, False)._steps(None, np.ones((1, 1)), True)
        return reduce(
            lambda a, b: 1.0 * (a @ b > 0), [step[0, :-1, :-1] for step in steps], np.eye(self.size)
        )

    @cached_property
    def classes(self) -> list[np.ndarray]:
        return closed_classes(self.size, *self.edges)

    @cached_property
    def stationary(self) -> Stationary:
        return Stationary(self.size, *self.edges, self.classes[0])

    def _periodic(self, steps: Sequence[np.ndarray]) -> np.ndarray:
        return self.stationary(reduce(np.matmul, steps)[:, *self.edges])[:, None]

    @cached_property
    def period(self) -> int:
        """The number of cycles after which the states can recur, such as 2 where two take turns."""
        inside = np.isin(self.edges[0], self.classes[0])
        source, target = (ends[inside].tolist() for ends in self.edges)
        moves = [(i, j, 1) for i, j in zip(source, target, strict=True)]
        return int(period_of(int(self.classes[0][0]), moves))

    def _settled(self, steps: Sequence[np.ndarray], values: np.ndarray) -> np.ndarray:
        """Return the state probabilities at the start of a period, once very many have passed."""
        if self.period == 1:
            return self._periodic(steps)
        start = self._start(values)
        start = np.concatenate([start, 0 * start[..., :1]], -1)
        cycles = np.full(start.shape[:2], self.period * 2.0**60)
        return _repeated(start, reduce(np.matmul, steps), cycles)[..., :-1]

    def long_run(self, reading: Reading, values: np.ndarray, _: np.ndarray) -> np.ndarray:
        """Return the reading's long-run average in each draw."""
        if self.plain:
            return self._read(
                reading, 0, values, self.stationary(self.stages[0].moves.of(values))[:, None]
            )
        steps = self._steps(None, values)
        state, total = self._periodic(steps), np.zeros(1)
        for phase, (stage, step) in enumerate(zip(self.stages, steps, strict=True)):
            whole = np.full((len(values), 1), stage.duration)
            ended, spent = self._advance(stage, values, state, whole, True)
            total = total + self._earned(reading, phase, values, ended, spent)
            state = state @ step[:, :-1, :-1]
        return total / sum(stage.duration for stage in self.stages)

    @cached_property
    def sojourn(self) -> Sojourn:
        """The solver for the time in each state until the last state, which is never left."""
        starts = np.unique(self.initial.rows)
        if not self.plain:
            starts = np.flatnonzero(self._possible(0, self.repeat_from)[starts].any(axis=0))
        return Sojourn(self.size, *self.edges, starts, np.array([self.size - 1]))

    def until_stopped(self, reading: Reading, values: np.ndarray, _: np.ndarray) -> np.ndarray:
        """Return the reading's integral for as long as the last state is still to come."""
        start = self._start(values)
        if self.plain:
            return self._read(
                reading,
                0,
                values,
                self.sojourn(self.stages[0].moves.of(values), start[:, 0])[:, None],
            )
        steps = self._steps(reading, values)
        start = reduce(
            np.matmul, steps[: self.repeat_from], np.concatenate([start, 0 * start[..., :1]], -1)
        )
        cycle = reduce(np.matmul, steps[self.repeat_from :])
        visits = self.sojourn(cycle[:, *self.edges], start[:, 0, :-1])
        return start[..., -1:] + visits[:, None] @ cycle[:, :-1, -1:]


def _repeated(state: np.ndarray, step: np.ndarray, count: np.ndarray) -> np.ndarray:
    while (count > 0).any():
        state = np.where(count[..., None] % 2 == 1, state @ step, state)
        step, count = step @ step, count // 2
        step[:, :-1, :-1] /= step[:, :-1, :-1].sum(axis=-1, keepdims=True)
    return state
