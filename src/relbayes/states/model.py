"""The base of every state model, with the metrics that it adds to those of a system."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.markov import Engine, Kind, Markov, Weights
from relbayes.core.graph import meaning
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import REAL
from relbayes.core.graph.given import Caption, kept
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.linear import ONE
from relbayes.core.graph.meaning import Direction, Meaning
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import (
    Constant,
    Quantity,
    QuantityArray,
    Times,
    Value,
    Values,
    operate,
)
from relbayes.errors import InputError, listing
from relbayes.signatures import internal
from relbayes.solvers.bdd.measures import DOWN, UP
from relbayes.states.definition import Naming, States, pairs_of
from relbayes.systems.analysis.labels import named
from relbayes.systems.logic.state import (
    ChainStage,
    EventRole,
    LocalChain,
    Recovery,
    Schedule,
    Solution,
    State,
)
from relbayes.systems.system import Item

_PER_TIME = REAL.of("either")


class StateModel(Item):
    """A model of states, some of which are failed. It has the metrics of a system, and can be an item in one.

    Where a metric asks for `states`, give one, a list, or a function that says of each whether it is meant.
    Leaving out `t` gives the long-run average. A model has no long run if that depends on where it starts,
    if its phases do not repeat, or if it is simulated and lacks a `horizon` that it needs.

    Attributes:
        states: The states, in order.

    Example:
        >>> chain = rb.MarkovChain({("up", "down"): 1, ("down", "up"): 9}, initial="up", failed="down")
        >>> round(rb.estimate(chain.reward_rate({"up": 100, "down": -50})).mean, 9)
        85.0
    """

    solution = Solution.STATES
    _keeps_arguments = True
    _first_state = 0

    def __init__(
        self,
        name: str | None,
        naming: Naming,
        engine: Engine,
        failed: Sequence[Collection[int]],
        input_warnings: tuple[str, ...] = (),
    ) -> None:
        if input_warnings:
            self.input_warnings = input_warnings
        self._naming, self._engine, self._failed = naming, engine, failed
        self.states = naming.states
        definition = digest(
            engine.key, [sorted(each) for each in failed], list(map(str, self.states))
        )
        self.name = (
            f"chain {definition[:6]}" if name is None else checked_name(name, type(self).__name__)
        )
        self.definition = {}
        self.role = EventRole.UNNAMED if name is None else EventRole.EQUIPMENT
        self.key = digest("item", self.name, definition)
        recovers = len(set(map(frozenset, failed))) > 1 or any(
            i in failed[0] and j not in failed[0] for i, j in self._all_pairs()
        )
        self.recovery = Recovery.REPAIR if recovers else Recovery.NONE

    @internal
    def diagram(
        self,
    ) -> tuple[Collection[int], Collection[int], dict[tuple[int, int], Quantity | None]]:
        """Return the initial states, the failed states, and each move with its rate, if it has one."""
        engine = self._engine
        moves: dict[tuple[int, int], Quantity | None] = dict.fromkeys(self._all_pairs())
        if not isinstance(engine, Markov):
            return [self._first_state], self._failed[0], moves
        for period in engine.periods if len(engine.periods) == 1 else ():
            for one, other, rate in (period.jump or ()) if engine.stepwise else period.moves:
                before = moves.get((one, other))
                moves[one, other] = rate if before is None else before + rate
        return engine.initial, self._failed[0], moves

    @internal
    def numbers_of(self, states: States) -> frozenset[int]:
        return self._naming.some(states)

    def _all_pairs(self) -> Collection[tuple[int, int]]:
        return self._engine.pairs

    @property
    def links(self) -> Iterable[Node]:
        return self._engine.args

    @cached_property
    def lifetime(self) -> Distribution:  # type: ignore[override]
        return self._engine.life(self._failed)

    @property
    def life(self) -> Distribution:
        """The distribution of the time to the model's first failure."""
        return self.lifetime.linked_to(self).stated_as(self.time_unit)

    def never_repaired(self) -> bool:
        return all(
            set(members.tolist()) <= set(failed)
            for members in self._engine.classes
            for failed in self._failed
        )

    def _read(self, kind: Kind, t: Quantity, weights: Weights | Sequence[Weights]) -> Quantity:
        if kind in ("settled", "long run"):
            self._require_steady()
        return self._engine.read(
            kind, t, [weights] * len(self._failed) if isinstance(weights, Weights) else weights
        )

    def _require_steady(self) -> None:
        if len(classes := self._engine.classes) > 1:
            raise InputError(
                f"The steady state of {self.name!r} depends on where it starts: once at "
                f"{self.states[classes[0][0]]!r} it never reaches {self.states[classes[1][0]]!r}, "
                "nor the other way round. Give a time t, or ask for first_passage_probability()."
            )

    def _side(self, side: int) -> list[Weights]:
        everything = range(len(self.states))
        return [
            Weights({i: ONE for i in everything if (i in failed) == (side == DOWN)})
            for failed in self._failed
        ]

    def _entering(self, inside: Collection[int], outward: bool = False) -> Weights:
        """Return a weight of 1 on each move into the states `inside`, or with `outward` on each move out."""
        return Weights(
            moves={
                (i, j): ONE
                for i, j in self._engine.pairs
                if (i in inside) == outward and (j in inside) != outward
            }
        )

    def state_at(self, t: Quantity, settled: bool) -> State:
        return self._state_by("settled" if settled else "at", t)

    def mean_state(self) -> State:
        return self._state_by("long run", Constant(0))

    def _state_by(self, kind: Kind, t: Quantity) -> State:
        read = partial(self._read, kind, t)
        down, up = (_at_most_one(read(self._side(side))) for side in (DOWN, UP))
        entering, leaving = (
            read([self._entering(each, out) for each in self._failed]) for out in (False, True)
        )
        return State(down, up, entering, leaving)

    def repeats_with(self) -> tuple[Schedule, ...]:
        if not (self.schedules and isinstance(self._engine, Markov)):
            return self.schedules
        self._require_steady()
        whole = self.schedules[0].interval * self._engine.chain.period
        return (*self.schedules, Schedule(whole, whole))

    def _average(self, measure: int, start: Quantity, end: Quantity) -> Quantity:
        if start == Constant(0) and end.bounds[0] > 0:
            return _at_most_one(self._read("total", end, self._side(measure)) / end)
        return super()._average(measure, start, end)

    def own_chain(self) -> LocalChain | None:
        engine = self._engine
        if not isinstance(engine, Markov):
            return None
        stretches = [
            ChainStage(period.moves, down, period.jump or ())
            for period, down in zip(engine.periods, self._failed, strict=True)
        ]
        return LocalChain(engine.initial, stretches, self.schedules, engine.end)

    def _metric(self, name: str, weights: Weights, t: Values | None, means: Meaning) -> Quantity:
        time = None if t is None else self.checked_time(t)
        value = (
            self._read("long run", Constant(0), weights)
            if time is None
            else self._read("at", time, weights)
        )
        value = _at_most_one(value) if means.kind == "probability" else value
        return named(
            self, value, name, self.timed(means, "average" if time is None else "instant"), time
        )

    def _meaning_of(self, states: States, kind: meaning.Kind) -> Meaning:
        """Return the meaning of a metric of some states.

        Less is better if they are all failed. More is better for the probability of all the working states.
        Otherwise the direction is unknown.
        """
        inside, everything = self._naming.some(states), set(range(len(self.states)))
        if all(inside <= set(down) for down in self._failed):
            return Meaning(kind, Direction.LESS)
        working = kind == "probability" and all(inside == everything - set(d) for d in self._failed)
        return Meaning(kind, Direction.MORE if working else Direction.UNKNOWN)

    def _in(self, states: States) -> Weights:
        return Weights(dict.fromkeys(self._naming.some(states), ONE))

    def probability(self, states: States, t: Times | None = None) -> Quantity[Times]:
        """Return the probability of being in any of the `states` at `t`, or in the long run.

        Raises:
            UnknownNameError: The model has no such state.
            InputError: `t` is left out, and the model has no long run.
        """
        return self._metric(
            "probability", self._in(states), t, self._meaning_of(states, "probability")
        )

    def probabilities(self, t: Values | None = None) -> QuantityArray:
        """Return the probability of each state at `t`, or in the long run.

        Returns:
            A quantity along the dimension `state`. A state that is no string or integer is labelled by its
                text.

        Raises:
            InputError: `t` is left out, and the model has no long run.
        """
        labels = tuple(
            state if isinstance(state, (str, int)) else str(state) for state in self.states
        )
        time, dim = None if t is None else self.checked_time(t), Dimension("state", labels)
        if isinstance(self._engine, Markov):
            if time is None:
                self._require_steady()
            value = self._engine.each_state(
                "long run" if time is None else "at", Constant(0) if time is None else time, dim
            )
        else:
            value = stack(
                [
                    self._metric("", Weights({i: ONE}), t, meaning.CHANCE)
                    for i in range(len(labels))
                ],
                dim,
            )
        means = Meaning("probability", Direction.UNKNOWN)
        return named(
            self,
            value,
            "probabilities",
            self.timed(means, "average" if time is None else "instant"),
            time,
        )

    def interval_probability(self, states: States, t: Times) -> Quantity[Times]:
        """Return the expected share of the time from 0 to `t` that is spent in any of the `states`.

        Raises:
            UnknownNameError: The model has no such state.
        """
        time = operate("maximum", self.checked_time(t), 1e-100)
        return named(
            self,
            _at_most_one(self._read("total", time, self._in(states)) / time),
            "interval_probability",
            self.timed(self._meaning_of(states, "probability"), "average", time.key),
            self.checked_time(t),
        )

    def visit_frequency(self, states: States, t: Times | None = None) -> Quantity[Times]:
        """Return how often the `states` are entered from the others, at `t` or in the long run.

        The frequency is per unit of the model's time.

        Raises:
            UnknownNameError: The model has no such state.
            InputError: `t` is left out, and the model has no long run. Or, when the figure is computed, the
                end of a phase can itself lead into those states.
        """
        return self._metric(
            "visit_frequency",
            self._entering(self._naming.some(states)),
            t,
            self._meaning_of(states, "frequency"),
        )

    def _rewards(self, rewards: Any, per_transition: Any) -> Weights:
        if not (rewards is None or callable(rewards) or isinstance(rewards, Mapping)):
            raise InputError(
                f"rewards must be a dict from state to amount, or a function of the state, not {rewards!r}."
            )
        given = (
            {state: rewards(state) for state in self.states} if callable(rewards) else rewards or {}
        )
        # A plain reward is per unit of the model's time, however that came about.
        unit, moves = self.time_unit.inner, {}
        for one, other, amount in pairs_of("per_transition", per_transition or {}, "an amount"):
            if (
                pair := (self._naming.number(one), self._naming.number(other))
            ) not in self._all_pairs():
                raise InputError(f"{self.name!r} has no transition from {one!r} to {other!r}.")
            moves[pair] = as_quantity(amount, f"The reward from {one!r} to {other!r}", REAL)
        states = {
            self._naming.number(k): as_quantity(
                v if isinstance(v, str) else 1.0 * v, f"The reward in {k!r}", _PER_TIME, unit=unit
            )
            for k, v in given.items()
        }
        return Weights(states, moves)

    def reward_rate(
        self,
        rewards: Mapping[Any, Value] | Callable[[Any], Value] | None = None,
        t: Times | None = None,
        *,
        per_transition: Mapping[Any, Value] | None = None,
    ) -> Quantity[Times]:
        """Return the expected cost or production per unit of the model's time, at `t` or in the long run.

        Args:
            rewards: The amount per unit of time in each state, as a dict or a function. The default is 0.
            t: The time. Leave it out for the long run.
            per_transition: A dict from a pair of states to the amount for each such move.

        Raises:
            UnknownNameError: A reward is for a state that the model lacks.
            InputError: A reward is for a move that the model lacks, or there is no `t` and no long run.
        """
        rate = self._metric(
            "reward_rate",
            self._rewards(rewards, per_transition),
            t,
            replace(meaning.UNDIRECTED, power=-1 if per_transition else 0),
        )
        return _with_rewards(rate, rewards, per_transition)

    def total_reward(
        self,
        rewards: Mapping[Any, Value] | Callable[[Any], Value] | None,
        t: Times,
        *,
        per_transition: Mapping[Any, Value] | None = None,
    ) -> Quantity[Times]:
        """Return the expected cost or production from 0 to `t`: the integral of `reward_rate`.

        Raises:
            UnknownNameError: A reward is for a state that the model lacks.
            InputError: A reward is for a move that the model lacks.
        """
        time = self.checked_time(t)
        total = self._read("total", time, self._rewards(rewards, per_transition))
        metric = named(self, total, "total_reward", meaning.UNDIRECTED, time)
        return _with_rewards(metric, rewards, per_transition)

    def first_passage_probability(self, states: States, t: Times | None = None) -> Quantity[Times]:
        """Return the probability of having been in any of the `states` by `t`, or without `t` ever.

        Raises:
            UnknownNameError: The model has no such state.
            InputError: `t` is left out for a model that has phases or is simulated.
        """
        targets, time = self._naming.some(states), None if t is None else self.checked_time(t)
        if time is not None:
            value = self._engine.life([targets] * len(self._failed)).unreliability(time)
        else:
            value = self._ever(targets)
        means = self._meaning_of(states, "probability").at("up to")
        return named(self, value, "first_passage_probability", means, time)

    def _ever(self, targets: Collection[int]) -> Quantity:
        engine = self._engine
        if not isinstance(engine, Markov) or not (engine.chain.plain or engine.stepwise):
            raise InputError(f"first_passage_probability() of {self.name!r} needs a time t.")
        return engine.ever_reaches(targets)

    def mean_first_passage(self, states: States) -> Quantity[float]:
        """Return the mean time until one of the `states` is first entered, in the model's unit of time.

        It is infinite if they may never be entered.

        Raises:
            UnknownNameError: The model has no such state.
            InputError: The model's phases do not repeat.
        """
        life = self._engine.life([self._naming.some(states)] * len(self._failed))
        means = self._meaning_of(states, "time")
        return named(
            self, life.mean(), "mean_first_passage", replace(means, better=means.better.times(-1))
        )

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r}, states {listing(self.states, 4)})"


def _at_most_one(value: Quantity) -> Quantity:
    """Return a probability capped at 1, which only rounding can pass."""
    return operate("minimum", value, 1)


def _with_rewards(metric: Quantity, rewards: Any, per_transition: Any) -> Quantity:
    """Return the metric with its rewards as arguments, so that a report lists them."""
    given = kept(reward=rewards, reward_per_transition=per_transition)
    return metric.replaced(arguments=given, caption=Caption(metric.label.replace("_", " ")))
