"""Processes whose stays have any distribution."""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.curve_life import CurveLife, remainder
from relbayes.core.distributions.inputs import as_duration
from relbayes.core.distributions.markov import Kind, Markov, Period, Weights
from relbayes.core.graph.domains import DURATION, PROBABILITY
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.linear import ONE, by_base
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Apply, Constant, Quantity, Value
from relbayes.core.graph.renewal import on_grid
from relbayes.core.graph.stated import unit_of
from relbayes.errors import TooLargeError
from relbayes.solvers.markov.semi_markov import semi_markov
from relbayes.states.chains import states_in
from relbayes.states.definition import Naming, States, pairs_of, summing_to_one
from relbayes.states.model import StateModel
from relbayes.states.timetable import Timetable, timetable
from relbayes.systems.logic.state import Periodicity

MOST_FOLLOWED = 20


class _Edge(NamedTuple):
    source: int
    target: int
    share: Quantity
    stay: Distribution | Quantity


class _Engine:
    """The engine of a semi-Markov process. Its long run is that of the chain with the same mean stays."""

    def __init__(self, size: int, start: int, edges: Sequence[_Edge]) -> None:
        self.size, self.start, self.edges = size, start, edges
        means: dict[int, Quantity] = {}
        for edge in edges:
            mean = edge.share * (edge.stay if isinstance(edge.stay, Quantity) else edge.stay.mean())
            means[edge.source] = means[edge.source] + mean if edge.source in means else mean
        moves = [(edge.source, edge.target, edge.share / means[edge.source]) for edge in edges]
        self.alike = Markov(size, {start: ONE}, [Period(math.inf, moves)])
        self.key, self.args = digest("semi-Markov", start, edges), self.alike.args
        self.pairs = {(edge.source, edge.target) for edge in edges}

    @property
    def classes(self) -> Sequence[np.ndarray]:
        return self.alike.classes

    @cached_property
    def timetable(self) -> Timetable | Periodicity:
        return timetable(
            self.start, [(e.source, e.target, e.stay) for e in self.edges], self.classes
        )

    def read(self, kind: Kind, t: Quantity, weights: Sequence[Weights]) -> Quantity:
        if kind == "settled" and isinstance(self.timetable, Timetable) and weights[0].states:
            return self._read_timetable(self.timetable, t, weights[0])
        if kind in ("settled", "long run"):
            return self.alike.read(kind, t, weights)
        stays = [edge.stay for edge in self.edges if isinstance(edge.stay, Distribution)]
        first = [
            (edge, stay)
            for edge, stay in zip(self.edges, stays, strict=False)
            if edge.source == self.start
        ]
        if len(stays) < len(self.edges) or self.size > MOST_FOLLOWED:
            return Apply("unfollowed", _refuse, [t], label="")
        if not first:
            return weights[0].states.get(self.start, Constant(0)) * (t if kind == "total" else t**0)
        curves = [
            lambda t: sum(
                (edge.share * stay.unreliability(t) for edge, stay in first), Constant(0)
            ),
            *(stay.unreliability for stay in stays),
            *(lambda t, share=edge.share: share for edge in self.edges),
        ]
        pairs, total = [(edge.source, edge.target) for edge in self.edges], Constant(0) * t
        for base, (states, moves) in by_base(*weights[0]).items():
            shape = (
                pairs,
                self.start,
                [states.get(i, 0) for i in range(self.size)],
                [moves.get(p, 0) for p in pairs],
                kind == "total",
            )
            per_time = (1 if moves else 0) - (1 if kind == "total" else 0)
            value = on_grid(
                digest(shape),
                partial(semi_markov, *shape),
                t,
                curves,
                per_time,
                self.size**2,
            )
            for edge, stay in first if kind == "at" else ():
                if factor := moves.get((edge.source, edge.target)):
                    value += factor * edge.share * stay.density(t)
            total += base * value
        return total

    def _read_timetable(self, kept: Timetable, t: Quantity, weights: Weights) -> Quantity:
        total = 0 * t
        for source, target, _, stay in self.edges:
            if source in weights.states and source in kept.offsets:
                assert isinstance(stay, Quantity)
                often = self.alike.read("long run", t, [Weights(moves={(source, target): ONE})])
                total += weights.states[source] * often * kept.under_way(source, float(stay), t)
        return total

    def life(self, failed: Sequence[Collection[int]]) -> Distribution:
        down = failed[0]
        stopped = _Engine(
            self.size, self.start, [edge for edge in self.edges if edge.source not in down]
        )
        entering = Weights(moves={pair: ONE for pair in stopped.pairs if pair[1] in down})

        def cdf(t: Quantity) -> Quantity:
            return stopped.read("at", t, [Weights(dict.fromkeys(down, ONE))])

        mean = self.alike.life(failed).mean()
        functions = (cdf, lambda t: remainder(cdf(t)), lambda t: stopped.read("at", t, [entering]))
        return CurveLife(functions, mean, resolved=1e-5)


def _refuse(*_: Any) -> None:
    raise TooLargeError(
        f"A SemiMarkov process has figures at a given time only with at most {MOST_FOLLOWED} states, and no "
        "stay of fixed length. Use its long-run figures and MTTF, or simulate a rb.PetriNet."
    )


class SemiMarkov(StateModel):
    """A process that picks its next state on entering one, and then stays for a time of any distribution.

    Long-run figures and the MTTF are exact. Those at a time solve renewal equations to about five digits.
    Computing one raises `TooLargeError` if there are more than 20 states, or any stay of fixed length;
    simulate a `PetriNet` instead.

    Args:
        transitions: A dict from a pair of states to the stay before that move: a distribution, or a number.
            Where a state has several moves, give each as a pair of its probability and its stay.
        initial: The state that it enters at time 0.
        failed: The states in which it is down.
        name: Its name as an item.

    Raises:
        InputError: The probabilities of the moves from a state do not add up to 1.
        UnknownNameError: `initial` or `failed` names a state that is in no pair.

    Example:
        >>> life = rb.Gamma(shape=3, scale=330)
        >>> moves = {("up", "fix"): (0.9, life), ("up", "swap"): (0.1, life)}
        >>> moves |= {("fix", "up"): 5, ("swap", "up"): 55}
        >>> pump = rb.SemiMarkov(moves, initial="up", failed=["fix", "swap"])
        >>> round(rb.estimate(pump.unavailability()).mean, 9)
        0.01
    """

    def __init__(
        self,
        transitions: Mapping[
            tuple[Any, Any], Distribution | Value | tuple[Value, Distribution | Value]
        ],
        *,
        initial: Hashable,
        failed: States,
        name: str | None = None,
    ) -> None:
        owner = "SemiMarkov" + (f" {name!r}" if name else "")
        given = pairs_of(owner, transitions, "a stay")
        naming, edges = Naming(owner, states_in(given)), []
        stays = [stay[-1] if isinstance(stay, tuple) else stay for _, _, stay in given]
        unit = self.time_unit = unit_of(stays=stays)
        for state in naming.states:
            own = [
                (other, value if isinstance(value, tuple) and len(value) == 2 else (1, value))
                for one, other, value in given
                if one == state
            ]
            field = f"{owner}: the probabilities from {state!r}"
            shares = [as_quantity(share, field, PROBABILITY) for _, (share, _) in own]
            for (other, (_, stay)), share in zip(
                own, summing_to_one(shares, field) if own else [], strict=True
            ):
                field = f"{owner}: the stay from {state!r} to {other!r}"
                held = (
                    as_duration(stay, field, unit)
                    if isinstance(stay, Distribution)
                    else as_quantity(stay, field, DURATION, unit=unit)
                )
                if share != Constant(0):
                    edges.append(_Edge(naming.number(state), naming.number(other), share, held))
        self._first_state = naming.number(initial)
        self._process = _Engine(len(naming.states), self._first_state, edges)
        input_warnings = naming.input_warnings(given, [self._process.start], [failed])
        super().__init__(name, naming, self._process, [naming.some(failed)], input_warnings)
        kept = self._process.timetable
        self.periodicity = Periodicity.TIMETABLE if isinstance(kept, Timetable) else kept
        self.schedules = kept.schedules if isinstance(kept, Timetable) else ()

    def _ever(self, targets: Collection[int]) -> Quantity:
        return self._process.alike.ever_reaches(targets)
