"""A net with general delays or a level, simulated in each draw."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.curve_life import CurveLife
from relbayes.core.distributions.markov import Kind, Weights
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import NON_NEGATIVE, REAL, Domain
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.linear import ONE, Pool, by_base, by_draw
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Apply, Constant, Quantity, operate
from relbayes.core.model.parameter import Noise
from relbayes.errors import InputError, TooLargeError
from relbayes.solvers.markov.chains import Entries
from relbayes.solvers.markov.elimination import Sojourn, closed_classes
from relbayes.solvers.runtime.threads import in_small_batches
from relbayes.states.clocks import Clocks
from relbayes.states.reachability import Firing, Reachability
from relbayes.states.simulators import (
    SETTLING,
    WINDOW,
    Delays,
    checked_for_events,
    checked_for_settling,
    count_in_window,
    history_seeds,
    no_horizon_error,
)
from relbayes.states.transitions import Level, Marking

_FACTOR_POINTS = 513

_ENDS = Dimension("end", ("late", "middle", "early"))


@dataclass(frozen=True)
class _Plan:
    graph: tuple[np.ndarray, ...]
    speeds: Entries
    chances: Entries
    flows: Entries
    delays: Delays
    histories: int
    owner: str

    def run(
        self,
        weights: np.ndarray,
        counted: np.ndarray,
        stops: np.ndarray,
        total: bool,
        values: np.ndarray,
        times: np.ndarray,
    ) -> np.ndarray:
        from relbayes.solvers.simulation import events

        graph = events.Graph(*self.graph)
        streams = history_seeds(self.owner, values, (self.histories, graph.table.size + 1))
        levels = special.ndtr(events.SCORES)

        def one(draw: int) -> np.ndarray:
            own, order = values[draw : draw + 1], np.argsort(times[draw])
            result = np.zeros((2, order.size))
            with np.errstate(all="ignore"):
                delays = np.log(self.delays.quantiles(own, levels)[0])
            speeds, chances, flows = (
                each.of(own)[0] for each in (self.speeds, self.chances, self.flows)
            )
            hopeless = not draw and times[0].max() > events.MOST_EVENTS * _longest_wait(
                graph, speeds, delays, stops
            )
            if hopeless or not events.simulate(
                graph,
                speeds,
                chances,
                delays,
                flows,
                weights,
                counted,
                stops,
                times[draw, order],
                streams,
                result,
            ):
                raise TooLargeError(
                    f"One history takes more than {events.MOST_EVENTS:,} events. "
                    "Ask about a shorter time, and look for a transition that fires over and over. "
                    "A failure this rare needs constant rates."
                )
            return result[1 if total else 0, np.argsort(order)] / self.histories

        return np.array(in_small_batches(one, range(len(values))))[..., None]


def _longest_wait(graph: Any, speeds: np.ndarray, delays: np.ndarray, stops: np.ndarray) -> float:
    """Return a generous time from one event to the next, in the state where that is longest."""
    clocks, sizes = graph.clock[: graph.runs[-1]], np.diff(graph.runs)
    if stops.any() or not sizes.all():
        return math.inf
    # The last of these is for an exponential delay.
    long = np.append(np.exp(delays[:, delays.shape[1] * 2 // 3]), 4)
    with np.errstate(divide="ignore"):
        waits = np.where(
            np.isnan(graph.trigger[clocks]),
            long[graph.table[clocks]] / speeds[: clocks.size],
            np.inf,
        )
    return float(np.minimum.reduceat(waits, graph.runs[:-1]).max())


def _simulated(run: Any, xp: Namespace, *values: Array) -> Array:
    return by_draw(run, *values)[..., 0]


class Simulation:
    """The engine of a net that is simulated."""

    def __init__(
        self, net: Reachability, level: Level | None, histories: int, horizon: float | None
    ) -> None:
        self.owner, self.horizon, self.size = net.owner, horizon, len(net.markings)
        limits, inside = _range_of(net, level)
        stated: list[Any] = []
        pool, rows, triggers, acceptance, tops = Pool(), [], [], [], []
        for rule in net.timed:
            given, field = rule.given, rule.field
            rows.append(-1 if given.delay is None else len(stated))
            if given.delay is not None:
                stated.append(given.delay)
            triggers.append(
                np.nan
                if given.at_level is None
                else as_number(given.at_level, f"{field}: at_level", inside)
            )
            points = np.linspace(limits[1], limits[2], _FACTOR_POINTS).tolist()
            factors = np.array(
                [
                    as_number(given.factor(x), f"{field}: factor({x:g})", NON_NEGATIVE)
                    if given.factor
                    else 1
                    for x in points
                ]
            )
            tops.append(float(factors.max()))
            acceptance.append(factors / (tops[-1] or 1))
        for rule in (*net.timed, *net.immediate):
            if rule.given.set_level is not None:
                as_number(rule.given.set_level, f"{rule.field}: set_level", inside)
        delays, clocks = Delays.of(stated, pool), Clocks(net)
        runs = [firing for own in clocks.firings for firing in own] + [Firing(0, ONE, net.first)]
        sources = [
            i for i, own in enumerate(clocks.firings) for firing in own for _ in firing.outcomes
        ]
        outcomes = [outcome for firing in runs for outcome in firing.outcomes]
        self.steps = list(
            zip(sources + [-1] * len(net.first), (each.target for each in outcomes), strict=True)
        )
        self.pairs = {pair for pair in self.steps if pair[0] >= 0}
        self.starts = np.unique([outcome.target for outcome in net.first])
        rewound = np.zeros((len(outcomes), len(net.timed)), bool)
        for row, outcome in enumerate(outcomes):
            rewound[row, list(outcome.interrupted)] = True
        flow, decay = (0, 0) if level is None else (level.flow, level.decay)
        flows = [
            as_quantity(_flow_in(flow, m), f"{net.owner}: the flow", REAL.of("rate"), unit=net.unit)
            for m in net.markings
        ]
        flows.append(
            as_quantity(decay, f"{net.owner}: the decay", NON_NEGATIVE.of("rate"), unit=net.unit)
        )
        graph = (
            np.cumsum([0, *map(len, clocks.firings)]),
            np.array([firing.clock for firing in runs]),
            np.cumsum([0, *(len(firing.outcomes) for firing in runs)]),
            np.array([outcome.target for outcome in outcomes]),
            np.ascontiguousarray(rewound[:, clocks.rules]),
            np.array(
                [np.nan if outcome.level is None else outcome.level for outcome in outcomes], float
            ),
            np.array(rows)[clocks.rules],
            np.array(triggers, float)[clocks.rules],
            np.array(acceptance, float)[clocks.rules],
            np.array(limits, float),
            *clocks.queues(outcomes),
        )
        tops = [tops[rule] for rule in clocks.rules]
        speeds = [
            run.speed if tops[run.clock] == 1 else tops[run.clock] * run.speed for run in runs
        ]
        entries = [
            pool.entries(((0, 0, q) for q in each), True)
            for each in (speeds, [o.share for o in outcomes], flows)
        ]
        self.plan = _Plan(graph, entries[0], entries[1], entries[2], delays, histories, net.owner)
        self.args = list(pool.places)
        self._shape = digest(graph, entries, delays.definition, histories, net.owner)
        self._steady = [any(map(clocks.is_steady, own)) for own in clocks.firings]
        self._random = len(outcomes) > len(runs) or not all(map(clocks.is_fixed, runs[:-1]))
        self.key = digest("simulation", self._shape, self.args, horizon)

    @cached_property
    def _edges(self) -> tuple[np.ndarray, np.ndarray]:
        source, target = np.array(sorted(self.pairs), int).reshape(-1, 2).T
        return source, target

    @cached_property
    def classes(self) -> Sequence[np.ndarray]:
        return closed_classes(self.size, *self._edges)

    @property
    def keeps_time(self) -> bool:
        """Whether a clock of fixed length is always running, so that the net may never lose its phase."""
        return any(all(self._steady[state] for state in members) for members in self.classes)

    def _run(
        self, total: bool, t: Quantity, states: Any, moves: Any, stops: Collection[int] = ()
    ) -> Quantity:
        weights = np.array([states.get(i, 0.0) for i in range(self.size)], float)
        counted = np.array([moves.get(pair, 0.0) for pair in self.steps], float)
        arrays = (weights, counted, np.isin(np.arange(self.size), list(stops)), total)
        formula = partial(_simulated, partial(self.plan.run, *arrays))
        bounds = NOT_NEGATIVE if min(weights.min(), counted.min()) >= 0 else UNBOUNDED
        return Apply(
            f"simulation:{self._shape}:{digest(arrays)}",
            formula,
            [t, *self.args, Noise()],
            label="",
            bounds=bounds,
            costly=True,
        )

    def read(self, kind: Kind, t: Quantity, weights: Sequence[Weights]) -> Quantity:
        own = "at" if kind == "settled" and self.keeps_time and self.horizon else kind
        return self._with_event_check(self._read(own, t, weights), kind, t, weights[0])

    def _with_event_check(
        self,
        value: Quantity,
        kind: Kind,
        t: Quantity,
        weights: Weights,
        stops: Collection[int] = (),
    ) -> Quantity:
        """Return `value` with a warning for when too few histories had the event.

        The event is a counted move, or a state whose weight differs from that of the first state.
        """
        usual = weights.states.get(int(self.starts[0]))
        others = {i: 1.0 for i in range(self.size) if weights.states.get(i) != usual}
        moves = dict.fromkeys(weights.moves, 1.0)
        entries = moves | {(i, j): 1.0 for i, j in self.pairs if j in others and i not in others}
        if not (self._random and entries):
            return value
        if kind != "at":
            t = t if kind == "total" else Constant(self.horizon)
            share = self._run(True, t, {}, entries)
        elif others:
            share = self._run(False, t, others, {}, stops)
            share = operate("minimum", share, 1 - share)
        else:
            share = self._in_window(t, moves, stops)
        return checked_for_events(value, share, t, self.owner, self.plan.histories)

    def _in_window(self, t: Quantity, moves: Any, stops: Collection[int]) -> Quantity:
        return count_in_window(lambda time: self._run(True, time, {}, moves, stops), t)

    def _read(
        self, kind: Kind, t: Quantity, weights: Sequence[Weights], stops: Collection[int] = ()
    ) -> Quantity:
        value: Quantity = Constant(0)
        for base, (states, moves) in by_base(*weights[0]).items():
            if kind == "total":
                part = self._run(True, t, states, moves)
            elif kind == "at":
                part = self._run(False, t, states, {}, stops) if states else Constant(0)
                if moves:
                    time = operate("maximum", t, 1e-100)
                    part += self._in_window(time, moves, stops) / (2 * WINDOW * time)
            elif self.horizon is None:
                raise no_horizon_error(self.owner)
            else:
                ends = Constant(
                    self.horizon * np.array([1, (1 + SETTLING) / 2, SETTLING]), (_ENDS,)
                )
                totals = self._run(True, ends, states, moves)
                late, middle, early = (totals.sel(end=end) for end in _ENDS.labels)
                average = (late - early) / ((1 - SETTLING) * self.horizon)
                part = checked_for_settling(
                    average, late - early, late - 2 * middle + early, self.owner
                )
            value += base * part
        return value

    def life(self, failed: Sequence[Collection[int]]) -> Distribution:
        down = set(failed[0])
        up = set(range(self.size)) - down
        entering = Weights(moves={(i, j): ONE for i, j in self.pairs if i in up and j in down})
        cdf, sf, pdf = (
            partial(self._read, "at", weights=[each], stops=down)
            for each in (
                Weights(dict.fromkeys(down, ONE)),
                Weights(dict.fromkeys(up, ONE)),
                entering,
            )
        )
        certain = Sojourn(self.size, *self._edges, self.starts, np.array(sorted(down), int)).certain
        mean = (
            self._run(True, Constant(math.inf), dict.fromkeys(up, 1.0), {}, down)
            if certain
            else Constant(math.inf)
        )
        validity_check = partial(self._checked_up_to, down)
        return CurveLife((cdf, sf, pdf), mean, stepped=True, validity_check=validity_check)

    def _checked_up_to(self, down: Collection[int], value: Quantity, t: Quantity) -> Quantity:
        return self._with_event_check(value, "at", t, Weights(dict.fromkeys(down, ONE)), down)


def _flow_in(flow: Any, marking: Marking) -> Any:
    given = flow(marking) if callable(flow) else flow
    return float(given) if isinstance(given, (bool, np.bool_)) else given


def _range_of(net: Reachability, level: Level | None) -> tuple[list[float], Domain]:
    if level is None:
        for rule in (*net.timed, *net.immediate):
            if any(
                each is not None
                for each in (rule.given.at_level, rule.given.factor, rule.given.set_level)
            ):
                raise InputError(
                    f"{rule.field} refers to a level, but the net has none. Give level=rb.Level(...)."
                )
        return [0.0, 0.0, 0.0], REAL
    lower = as_number(level.lower, f"{net.owner}: the level's lower", REAL)
    upper = as_number(
        level.upper, f"{net.owner}: the level's upper", Domain(lower, math.inf, f"above {lower:g}")
    )
    inside = Domain(
        lower, upper, f"between {lower:g} and {upper:g}", has_lower=True, has_upper=True
    )
    return [as_number(level.start, f"{net.owner}: the level's start", inside), lower, upper], inside
