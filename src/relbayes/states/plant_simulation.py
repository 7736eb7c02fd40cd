"""A plant that is simulated unit by unit, as a model of two states: it meets the demand, or it does not."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.curve_life import CurveLife
from relbayes.core.distributions.markov import Kind, Weights
from relbayes.core.families.exponential import Exponential
from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension, merge_dimensions
from relbayes.core.graph.linear import Pool, by_draw
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Apply, Constant, Quantity, operate
from relbayes.core.model.parameter import Noise
from relbayes.errors import InputError, TooLargeError
from relbayes.solvers.runtime.threads import in_parallel
from relbayes.solvers.simulation import plants
from relbayes.solvers.simulation.plants import (
    BREAKDOWNS,
    DOWN,
    DOWNTIME,
    FAILURES,
    LOSSES,
    PRODUCED,
    RECOVERIES,
)
from relbayes.states.simulators import (
    SETTLING,
    WINDOW,
    Delays,
    checked_for_events,
    checked_for_settling,
    history_seeds,
    no_horizon_error,
    unsettled,
)
from relbayes.states.upkeep import Delay, PreventiveMaintenance, SparePool
from relbayes.systems.items.kinds import Repairable
from relbayes.systems.system import Item

# The default numbers of histories: in each draw, and where nothing is uncertain so that one run serves all.
_HISTORIES, _FIXED_HISTORIES = 20, 200
# The limit on simulated numbers that are cached for the next figure.
_KEPT = 2**23
# The shares of a time at which a total is read, for its rate then and for its long-run average.
_WINDOW, _SETTLING = (1 - WINDOW, 1 + WINDOW), (SETTLING, (1 + SETTLING) / 2, 1.0)
_LEVELS = special.expit(np.linspace(-plants.REACH, plants.REACH, plants.POINTS))
_TOO_LONG = (
    f"One history takes more than {plants.MOST_EVENTS:,} events. Ask about a shorter time. "
    "A failure this rare has no simulated MTTF."
)


@dataclass(frozen=True)
class _Plan:
    layout: plants.Layout
    delays: Delays
    histories: int
    owner: str
    kept: dict[Any, np.ndarray] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "kept": {}}

    def tables(self, values: np.ndarray) -> np.ndarray:
        """Return the log quantiles of each delay, for each of some draws."""
        return np.log(np.clip(self.delays.quantiles(values, _LEVELS), 1e-300, 1e300))

    def _events(self, values: np.ndarray, time: float) -> float:
        """Return a low estimate of the events in one history, by each delay's 95th percentile."""
        long = np.exp(
            self.tables(values[None])[0, :, round((3 / plants.REACH + 1) * plants.POINTS / 2)]
        )
        waits = long[self.layout.repair].sum() + long[self.layout.lead].sum()
        return float(time * (2 / (long[self.layout.life] + waits)).sum())

    def _simulate(self, stop: bool, values: np.ndarray, times: np.ndarray) -> np.ndarray:
        if not stop and self._events(values[0], times[0].max()) > 2 * plants.MOST_EVENTS:
            raise TooLargeError(_TOO_LONG)
        seeds = history_seeds(self.owner, values, (self.histories,))
        # A few draws are shared out by their histories.
        shares = np.array_split(seeds, 4 if len(values) < 4 else 1)

        def some(task: tuple[slice, np.ndarray]) -> np.ndarray:
            asked = times[task[0]]
            found = np.zeros((*asked.shape, LOSSES + self.layout.life.size))
            work = plants.workspace(self.layout)
            for table, own, totals in zip(self.tables(values[task[0]]), asked, found, strict=True):
                order, result = np.argsort(own), np.zeros_like(totals)
                rising = own[order]
                for seed in task[1]:
                    if (
                        plants.history(self.layout, work, table, seed, rising, stop, result)
                        == plants.MOST_EVENTS
                    ):
                        raise TooLargeError(_TOO_LONG)
                totals[order] = result
            return found

        stride = min(max(len(values) // 8, 1), 16)
        parts = [slice(start, start + stride) for start in range(0, len(values), stride)]
        done = in_parallel(some, [(part, share) for part in parts for share in shares])
        totals = [sum(done[at : at + len(shares)]) for at in range(0, len(done), len(shares))]
        return np.concatenate(totals) / self.histories

    def run(
        self,
        column: int,
        shares: Sequence[float],
        weights: Sequence[float],
        stop: bool,
        values: np.ndarray,
        times: np.ndarray,
    ) -> np.ndarray:
        """Return a weighted sum of a column at some shares of each time. LOSSES gives one for each unit."""
        asked = np.multiply.outer(times, shares).reshape(len(times), -1)
        if (found := self.kept.get(key := (stop, values.tobytes(), asked.tobytes()))) is None:
            found = self._simulate(stop, values, asked)
            if sum(each.size for each in [*self.kept.values()]) > _KEPT:
                self.kept.clear()
            self.kept[key] = found
        own = found[..., column : None if column == LOSSES else column + 1]
        return np.einsum("dtsc,s->dtc", own.reshape(*times.shape, len(shares), -1), weights)


def _formula(run: Any, axis: int | None, xp: Namespace, *values: Array) -> Array:
    found = by_draw(run, *values)
    return found[..., 0] if axis is None else np.moveaxis(found, -1, axis)


def _by_unit(units: Sequence[Item], groups: Sequence[Any], owner: str, kind: str) -> list[int]:
    """Return the number of each unit's spare pool or maintenance, or -1 if it has none."""
    found = dict.fromkeys(units, -1)
    for number, group in enumerate(groups):
        for unit in group.units:
            if found.get(unit, 0) >= 0:
                problem = (
                    f"is in two {kind}s. Keep one"
                    if unit in found
                    else f"has a {kind}, but is in no stage"
                )
                raise InputError(f"{owner}: {unit.name!r} {problem}.")
            found[unit] = number
    return [*found.values()]


class StageRule(NamedTuple):
    """The ways in which a stage's output departs from the sum of its running units.

    `floor` and `ceiling` are shares of the demand.
    """

    floor: float = 0.0
    ceiling: float = math.inf
    standby: bool = False
    """Whether only the first of its working units runs."""


class PlantSimulation:
    """The engine of a simulated plant. State 0 meets the demand, and state 1 does not.

    The capacities in its stages are shares of the demand.
    """

    pairs = ((0, 1), (1, 0))
    classes = (np.arange(2),)

    def __init__(
        self,
        owner: str,
        stages: Sequence[Mapping[Item, float]],
        crews: int | None,
        spares: Sequence[SparePool],
        maintenance: Sequence[PreventiveMaintenance],
        histories: int | None,
        horizon: float | None,
        rules: Sequence[StageRule] = (),
    ) -> None:
        entries: dict[Item, list[tuple[int, float]]] = {}
        for number, stage in enumerate(stages):
            for unit, capacity in stage.items():
                entries.setdefault(unit, []).append((number, capacity))
        self.owner, self.units, self._horizon = owner, list(entries), horizon
        self._lives: list[Any] = [
            Exponential(rate=cast(Quantity, u.definition["rate"]))
            if isinstance(u, Repairable)
            else u.definition["life"]
            for u in self.units
        ]
        self._repairs: list[Any] = [
            Exponential(rate=1 / cast(Quantity, u.definition["downtime"]))
            if isinstance(u, Repairable)
            else u.definition["downtime"]
            for u in self.units
        ]
        self._leads, self._serviced = [pool.lead_time for pool in spares], bool(maintenance)
        self.keeps_time = any(each.first for each in maintenance)
        rows: dict[Delay, int] = {}

        def numbered(delays: Sequence[Delay | None]) -> np.ndarray:
            return np.array(
                [-1 if each is None else rows.setdefault(each, len(rows)) for each in delays], int
            )

        services = [
            maintenance[i] if i >= 0 else None
            for i in _by_unit(self.units, maintenance, owner, "PreventiveMaintenance")
        ]
        listed = [entry for own in entries.values() for entry in own]
        rules = rules or [StageRule()] * len(stages)
        ahead = {
            spare: self.units.index(unit)
            for stage, rule in zip(stages, rules, strict=True)
            if rule.standby
            for unit, spare in pairwise(stage)
        }
        layout = plants.Layout(
            life=numbered(self._lives),
            repair=numbered(self._repairs),
            service=numbered([each.duration if each else None for each in services]),
            interval=np.array([each.interval if each else math.inf for each in services]),
            first=np.array([each.first if each else 0.0 for each in services]),
            pool=np.array(_by_unit(self.units, spares, owner, "SparePool")),
            places=np.cumsum([0, *map(len, entries.values())]),
            stage=np.array([stage for stage, _ in listed]),
            capacity=np.array([capacity for _, capacity in listed]),
            installed=np.array([sum(stage.values()) for stage in stages]),
            stock=np.array([pool.stock for pool in spares], int),
            lead=numbered(self._leads),
            orders=np.cumsum([len(entries), *(pool.stock + len(pool.units) for pool in spares)]),
            crews=crews or len(entries),
            ahead=np.array([ahead.get(unit, -1) for unit in self.units]),
            floor=np.array([rule.floor for rule in rules], float),
            ceiling=np.array([rule.ceiling for rule in rules], float),
        )
        pool = Pool()
        delays = Delays.of(rows, pool)
        self.args = list(pool.places)
        count = histories or (
            _HISTORIES if any(arg.uncertain for arg in self.args) else _FIXED_HISTORIES
        )
        self.plan = _Plan(layout, delays, count, owner)
        self._shape = digest(layout, delays.definition, count, owner)
        self.key = digest("plant", self._shape, self.args, horizon)

    def _run(
        self,
        column: int,
        t: Quantity,
        shares: Sequence[float] = (1,),
        weights: Sequence[float] = (1,),
        stop: bool = False,
    ) -> Quantity:
        args = [t, *self.args, Noise()]
        within = merge_dimensions(*(arg.dimensions for arg in args))
        units = Dimension("item", tuple(unit.name for unit in self.units))
        dimensions = merge_dimensions(within, (units,)) if column == LOSSES else within
        axis = dimensions.index(units) - len(dimensions) if column == LOSSES else None
        return Apply(
            f"plant:{self._shape}:{digest(column, shares, weights, stop)}",
            partial(_formula, partial(self.plan.run, column, shares, weights, stop), axis),
            args,
            dimensions=dimensions if column == LOSSES else None,
            within=within,
            label="",
            bounds=NOT_NEGATIVE,
            costly=True,
        )

    def _long_time(self) -> Quantity:
        if self._horizon is not None:
            return Constant(self._horizon)
        rates = [life.constant_rate() for life in self._lives]
        if self._serviced or any(rate is None for rate in rates):
            raise no_horizon_error(self.owner)
        # Units that do not age forget their start within a few repairs and deliveries.
        delays = dict.fromkeys([*self._repairs, *self._leads])
        means = [100 * (each.mean() if isinstance(each, Distribution) else each) for each in delays]
        usual = 25 * len(rates) / operate("maximum", sum(rates[1:], rates[0]), 1e-100)
        return reduce(partial(operate, "maximum"), means, usual)

    def total(self, column: int, t: Quantity | None) -> Quantity:
        """Return a column's total up to `t`, or without `t` over the last four fifths of the horizon.

        The first fifth is left out because all units start new together.
        """
        return (
            self._run(column, self._long_time(), _SETTLING, (-1, 0, 1))
            if t is None
            else self._run(column, t)
        )

    def span(self, t: Quantity | None) -> Quantity:
        """Return the length of the time that `total` covers."""
        return (1 - SETTLING) * self._long_time() if t is None else operate("maximum", t, 1e-100)

    def with_validity_check(
        self, value: Quantity, column: int, t: Quantity | None, counted: int = FAILURES
    ) -> Quantity:
        """Return `value` with warnings if too few events were `counted`, or a long run has not settled."""
        if t is None:
            horizon = self._long_time()
            gap = self._run(column, horizon, _SETTLING, (1, -2, 1))
            value = checked_for_settling(value, self.total(column, None), gap, self.owner)
            if ageing := [
                life.mean() for life in dict.fromkeys(self._lives) if life.constant_rate() is None
            ]:
                excess = 5 * reduce(partial(operate, "maximum"), ageing) - horizon
                value = unsettled(
                    value, excess, self.owner, "a unit that ages has under five lives"
                )
        layout = self.plan.layout
        if counted == FAILURES and np.minimum(layout.installed, layout.ceiling).min() < 1 - 1e-9:
            counted = BREAKDOWNS
        return self._with_event_check(value, self.total(counted, t), t)

    def _with_event_check(self, value: Quantity, each: Quantity, t: Quantity | None) -> Quantity:
        return checked_for_events(value, each, t, self.owner, self.plan.histories)

    def _rate(self, column: int, t: Quantity, stop: bool = False) -> Quantity:
        time = operate("maximum", t, 1e-100)
        return self._run(column, time, _WINDOW, (-1, 1), stop) / (2 * WINDOW * time)

    def read(self, kind: Kind, t: Quantity, weights: Sequence[Weights]) -> Quantity:
        states, moves = weights[0]
        if kind == "settled" and self.keeps_time:
            kind = "at"
        counted = {pair: FAILURES if pair == (0, 1) else RECOVERIES for pair in moves}
        if kind == "at":
            down = self._run(DOWN, t)
            terms = [worth * (down if state else 1 - down) for state, worth in states.items()]
            terms += [moves[pair] * self._rate(column, t) for pair, column in counted.items()]
            seen = (
                operate("minimum", down, 1 - down)
                if states
                else 2 * WINDOW * t * self._rate(FAILURES, t)
            )
            return self._with_event_check(sum(terms, Constant(0)), seen, t)
        time = t if kind == "total" else None
        down = self.total(DOWNTIME, time)
        span = t if kind == "total" else self.span(None)
        terms = [
            worth * (down if state else operate("maximum", span - down, 0))
            for state, worth in states.items()
        ]
        terms += [moves[pair] * self.total(column, time) for pair, column in counted.items()]
        value = sum(terms, Constant(0))
        return self.with_validity_check(value if kind == "total" else value / span, DOWNTIME, time)

    def life(self, failed: Sequence[Collection[int]]) -> Distribution:
        if set(failed[0]) != {1}:
            raise InputError(
                f"{self.owner} is followed only to its first failure, not to another state."
            )
        cdf = partial(self._run, DOWN, stop=True)

        def validity_check(value: Quantity, t: Quantity) -> Quantity:
            return self._with_event_check(value, operate("minimum", cdf(t), 1 - cdf(t)), t)

        mean = self._run(PRODUCED, Constant(math.inf), stop=True)
        functions = cdf, lambda t: 1 - cdf(t), partial(self._rate, FAILURES, stop=True)
        return CurveLife(functions, mean, stepped=True, validity_check=validity_check)
