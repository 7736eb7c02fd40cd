"""A Markov chain over numbered states, whose rates are quantities."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, partial
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.curve_life import CurveLife
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED, UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace, numerically
from relbayes.core.graph.dimensions import Dimension, merge_dimensions
from relbayes.core.graph.linear import ONE, Pool, by_draw
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Apply, Constant, Quantity, operate
from relbayes.errors import InputError, TooLargeError
from relbayes.solvers.markov.chains import MOST_PHASED, Chain, Stage

MOST_STATES = 50_000

Move: TypeAlias = tuple[int, int, Quantity]
Kind: TypeAlias = Literal["at", "total", "settled", "long run"]
"""A way to read a chain.

It is read at a time, integrated up to a time, read at a time in a cycle that has always been running, or
averaged for ever.
"""
_SUMMED = ("total", "long run")


class Period(NamedTuple):
    """One phase of a chain: its duration, the rates of its moves, and the jump at its end."""

    duration: float
    moves: Sequence[Move]
    jump: Sequence[Move] | None = None
    """The probabilities of the jump, in whole rows. A state without a row stays as it is."""


class Weights(NamedTuple):
    """The reward for a unit of time in each state, and for each move from one state to another."""

    states: Mapping[int, Quantity] = {}
    moves: Mapping[tuple[int, int], Quantity] = {}


class Engine(Protocol):
    """A solver of a model of states. Its methods take sequences with an entry for each phase."""

    @property
    def key(self) -> str: ...
    @property
    def pairs(self) -> Collection[tuple[int, int]]: ...
    @property
    def args(self) -> Sequence[Quantity]: ...
    @property
    def classes(self) -> Sequence[np.ndarray]: ...
    def read(self, kind: Kind, t: Quantity, weights: Sequence[Weights]) -> Quantity: ...
    def life(self, failed: Sequence[Collection[int]]) -> Distribution: ...


class Markov:
    """A Markov chain in one or more phases, which repeat from the phase `repeat_from` unless that is None.

    `stepwise` is for a chain in discrete time, whose one jump counts as its moves.
    """

    def __init__(
        self,
        size: int,
        initial: Mapping[int, Quantity],
        periods: Sequence[Period],
        repeat_from: int | None = 0,
        stepwise: bool = False,
        solver: type[Chain] = Chain,
    ) -> None:
        self.size, self.initial, self.periods = size, initial, periods
        self.repeat_from, self.stepwise = repeat_from, stepwise
        limit = MOST_STATES if math.isinf(periods[0].duration) else MOST_PHASED
        if size > limit + 1:
            raise TooLargeError(
                f"This chain has {size:,} states, and the limit for its kind is {limit:,}."
            )
        pool, shared = Pool(), {}
        for period in periods:
            if id(period.moves) not in shared:
                shared[id(period.moves)] = pool.entries(
                    move for move in period.moves if move[0] != move[1]
                )
        stages = tuple(
            Stage(
                p.duration,
                shared[id(p.moves)],
                None if p.jump is None else pool.entries(self._with_all_rows(p.jump)),
            )
            for p in periods
        )
        start = pool.entries((state, 0, share) for state, share in initial.items())
        self.chain = solver(size, start, stages, repeat_from, stepwise)
        self.args = list(pool.places)
        self.key = digest("markov", size, start, stages, repeat_from, stepwise, self.args)
        self._shape = digest(size, start, stages, repeat_from, stepwise)

    def _with_all_rows(self, jump: Sequence[Move] | None) -> list[Move]:
        listed = {i for i, _, _ in jump or ()}
        return [*(jump or ()), *((i, i, ONE) for i in range(self.size) if i not in listed)]

    def _flows(self, period: Period) -> Sequence[Move]:
        return (period.jump or ()) if self.stepwise else period.moves

    @cached_property
    def pairs(self) -> set[tuple[int, int]]:
        return {(i, j) for period in self.periods for i, j, _ in self._flows(period)}

    def _jumps(self, period: Period) -> Sequence[Move]:
        return () if self.stepwise else (period.jump or ())

    @property
    def end(self) -> float:
        """The time after which nothing is known."""
        return sum(p.duration for p in self.periods) if self.repeat_from is None else math.inf

    @property
    def classes(self) -> Sequence[np.ndarray]:
        return self.chain.classes

    def _apply(
        self,
        kind: str,
        t: Quantity,
        weights: Sequence[Weights] | None,
        dim: Dimension | None = None,
    ) -> Quantity:
        pool, reading = Pool(self.args), None
        if weights is not None:
            reading = [
                pool.entries(
                    [(i, 0, weight) for i, weight in each.states.items()]
                    + _weighted(self._flows(period), each, 0)
                    + _weighted(self._jumps(period) if kind in _SUMMED else (), each, 1)
                )
                for period, each in zip(self.periods, weights, strict=True)
            ]
        args, name = [t, *pool.places], f"chain:{kind}:{self._shape}:{digest(reading)}"
        solve = partial(_solved, self.chain, kind, reading)
        if dim is None:
            signed = any(
                q.bounds[0] < 0 for each in weights or () for part in each for q in part.values()
            )
            formula = partial(numerically, partial(_single_figure, solve))
            return Apply(
                name,
                formula,
                args,
                label="chain",
                bounds=UNBOUNDED if signed else NOT_NEGATIVE,
                costly=True,
            )
        within = merge_dimensions(*(arg.dimensions for arg in args))
        dimensions = merge_dimensions(within, (dim,))
        formula = partial(_state_probabilities, solve, dimensions.index(dim) - len(dimensions))
        return Apply(
            name,
            formula,
            args,
            dimensions=dimensions,
            within=within,
            label="chain",
            bounds=UNIT_INTERVAL,
            costly=True,
        )

    def read(self, kind: Kind, t: Quantity, weights: Sequence[Weights]) -> Quantity:
        kind = "long run" if kind == "settled" and self.chain.plain else kind
        return self._apply(kind, Constant(0) if kind == "long run" else t, weights)

    def each_state(self, kind: Kind, t: Quantity, dim: Dimension) -> Quantity:
        return self._apply(kind, t, None, dim)

    def stopped(self, failed: Sequence[Collection[int]]) -> Markov:
        """Return the chain that moves to an added absorbing state when it meets a failed state of a phase."""
        end = self.size

        def cut(moves: Sequence[Move], now: Collection[int], after: Collection[int]) -> list[Move]:
            return [(i, end if j in after else j, rate) for i, j, rate in moves if i not in now]

        periods, known = [], {}
        for phase, period in enumerate(self.periods):
            last = phase == len(failed) - 1
            again = phase if self.repeat_from is None else self.repeat_from
            now, after = failed[phase], failed[again if last else phase + 1]
            if (key := (id(period.moves), frozenset(now))) not in known:
                known[key] = cut(period.moves, now, now)
            jump = None if self.chain.plain else cut(self._with_all_rows(period.jump), now, after)
            periods.append(Period(period.duration, known[key], jump))
        initial = {i: share for i, share in self.initial.items() if i not in failed[0]}
        if dead := [share for i, share in self.initial.items() if i in failed[0]]:
            initial[end] = sum(dead[1:], dead[0])
        return Markov(end + 1, initial, periods, self.repeat_from, self.stepwise)

    def _into_last(self) -> list[Weights]:
        return [
            Weights(moves={pair: ONE for pair in self.pairs if pair[0] != pair[1] == self.size - 1})
        ] * len(self.periods)

    def ever_reaches(self, targets: Collection[int]) -> Quantity:
        stopped = self.stopped([targets] * len(self.periods))
        later = stopped._apply("until stopped", Constant(0), stopped._into_last())
        return operate("minimum", later + stopped.initial.get(self.size, 0), 1)

    def life(self, failed: Sequence[Collection[int]]) -> Distribution:
        stopped, count = self.stopped(failed), len(self.periods)
        working = [Weights(dict.fromkeys(range(self.size), ONE))] * count
        if self.repeat_from is None:
            mean: Quantity | str = (
                "The phases do not repeat, so there is no MTTF. Use reliability(t)."
            )
        elif stopped.chain.sojourn.certain:
            mean = stopped._apply("until stopped", Constant(0), working)
        else:
            mean = Constant(math.inf)
        stepped = any(i != j == self.size for p in stopped.periods for i, j, _ in p.jump or ())
        return CurveLife(
            (
                lambda t: stopped.read("at", t, [Weights({self.size: ONE})] * count),
                lambda t: stopped.read("at", t, working),
                lambda t: stopped.read("at", t, stopped._into_last()),
            ),
            mean,
            stepped=stepped,
            end=self.end,
        )


def _weighted(moves: Sequence[Move], weights: Weights, column: int) -> list[Move]:
    return [
        (i, column, size if weights.moves[i, j] is ONE else size * weights.moves[i, j])
        for i, j, size in moves
        if (i, j) in weights.moves
    ]


def _solved(chain: Chain, kind: str, reading: Array, t: Array, *values: Array) -> Array:
    if kind in ("long run", "until stopped"):
        solve = partial(chain.long_run if kind == "long run" else chain.until_stopped, reading)
    else:
        solve = partial(chain.at, reading, kind == "total", kind == "settled")
    return by_draw(partial(chain.in_batches, solve), t, *values)


def _single_figure(solve: Array, xp: Namespace, *values: Array) -> Array:
    return solve(*values)[..., 0]


def _state_probabilities(solve: Array, place: int, xp: Namespace, *values: Array) -> Array:
    if xp.symbolic:
        raise InputError(
            "Put evidence on probability(state), not on the probabilities of all states."
        )
    return np.moveaxis(np.minimum(solve(*values), 1), -1, place)
