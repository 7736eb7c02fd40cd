"""Chains that go through phases of fixed length, with a test or a change between them."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import accumulate
from typing import Any

from relbayes.core.distributions.markov import Kind, Markov, Period, Weights
from relbayes.core.graph.domains import DURATION
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.meaning import Meaning
from relbayes.core.graph.quantity import Alias, Apply, Quantity, Value, Values
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.errors import InputError, warn_of
from relbayes.signatures import checked
from relbayes.states.chains import jump_of, rates_of, states_in
from relbayes.states.definition import Naming, States, pairs_of
from relbayes.states.model import StateModel
from relbayes.systems.logic.state import Periodicity, Schedule


@checked
@dataclass(frozen=True)
class Phase:
    """One phase of a `MultiphaseChain`.

    Args:
        duration: The length of the phase, as a fixed number.
        rates: The rates during the phase, as for a `MarkovChain`.
        then: The probabilities of moves at its end, as for a `DiscreteChain`: a test, a repair or a switch.
        failed: The states that are down in this phase, if they are not the chain's.

    Example:
        >>> rb.Phase(8760, {("up", "down"): 1e-6}, then={("down", "up"): 0.9}).duration
        8760
    """

    duration: Fixed
    rates: Mapping[tuple[Any, Any], Value]
    _: KW_ONLY
    then: Mapping[tuple[Any, Any], Value] | None = None
    failed: States = None


class MultiphaseChain(StateModel):
    """A Markov chain whose rates change at fixed times: periodic tests, inspections or a phased mission.

    At the instant that a phase ends, the chain has the value from just before.

    Args:
        phases: The `Phase`s, in order.
        initial: The state at time 0, or a dict from state to probability.
        failed: The states in which it is down, for each phase that names none.
        repeat: Whether the phases start again after the last. A mission does not.
        name: Its name as an item.

    Raises:
        UnknownNameError: `initial` or `failed` names a state that is in no phase.
        TooLargeError: It is over the limit of 400 states.

    Example:
        >>> test = rb.Phase(2190, {("up", "hidden"): 0.21e-6}, then={("hidden", "up"): 1})
        >>> sensor = rb.MultiphaseChain([test], initial="up", failed="hidden")
        >>> f"{rb.estimate(sensor.unavailability()).mean:.6e}"
        '2.299148e-04'
    """

    def __init__(
        self,
        phases: Sequence[Phase],
        *,
        initial: Hashable | Mapping[Any, Value],
        failed: States = None,
        repeat: bool = True,
        name: str | None = None,
    ) -> None:
        owner = "MultiphaseChain" + (f" {name!r}" if name else "")
        if (
            not isinstance(phases, (list, tuple))
            or not phases
            or not all(isinstance(p, Phase) for p in phases)
        ):
            raise InputError(f"{owner} takes a list of rb.Phase.")
        if failed is None and any(phase.failed is None for phase in phases):
            raise InputError(f"{owner}: give failed, for the chain or for every phase.")
        given = [
            (pairs_of(owner, p.rates, "a rate"), pairs_of(owner, p.then or {}, "a probability"))
            for p in phases
        ]
        naming = Naming(
            owner, [state for both in given for part in both for state in states_in(part)]
        )
        unit = self.time_unit = unit_of(phases=[[phase.duration, phase.rates] for phase in phases])
        self._periods = periods = [
            Period(
                as_number(phase.duration, f"{owner}: a phase's duration", DURATION, unit),
                rates_of(naming, rates, unit),
                jump_of(naming, then),
            )
            for phase, (rates, then) in zip(phases, given, strict=True)
        ]
        ends, self._repeats = list(accumulate(period.duration for period in periods)), bool(repeat)
        self.schedules = tuple(Schedule(end, ends[-1]) for end in ends)
        self.periodicity = Periodicity.TESTS
        engine = Markov(len(naming.states), naming.initial(initial), periods, 0 if repeat else None)
        down = [failed if phase.failed is None else phase.failed for phase in phases]
        written = [move for both in given for part in both for move in part]
        input_warnings = naming.input_warnings(written, engine.initial, down)
        super().__init__(name, naming, engine, [*map(naming.some, down)], input_warnings)

    def _all_pairs(self) -> Collection[tuple[int, int]]:
        return {
            (i, j) for period in self._periods for i, j, _ in (*period.moves, *(period.jump or ()))
        }

    def never_repaired(self) -> bool:
        return not self._repeats or super().never_repaired()

    def _require_steady(self) -> None:
        if not self._repeats:
            raise InputError(
                f"The phases of {self.name!r} do not repeat, so it has no long run. Give a time t."
            )
        super()._require_steady()

    def _entering(self, inside: Collection[int], outward: bool = False) -> Weights:
        weights = super()._entering(inside, outward)
        jumps = any(
            i not in inside and j in inside for p in self._periods for i, j, _ in p.jump or ()
        )
        shifting = inside in self._failed and len(set(map(frozenset, self._failed))) > 1
        return _Sudden(*weights) if not outward and (jumps or shifting) else weights

    def _metric(self, name: str, weights: Weights, t: Values | None, means: Meaning) -> Quantity:
        value = super()._metric(name, weights, t, means)
        sudden = {(i, j) for period in self._periods for i, j, _ in period.jump or ()}
        if t is None or isinstance(weights, _Sudden) or sudden.isdisjoint(weights.moves):
            return value
        doubt = (
            f"A rate at one time leaves out the moves that {self.name!r} makes at the end of a phase. "
            "total_reward(), and the rate without t, count them."
        )
        return Alias(value, input_warnings=warn_of(doubt))

    def _read(self, kind: Kind, t: Quantity, weights: Weights | Sequence[Weights]) -> Quantity:
        value = super()._read(kind, t, weights)
        if any(
            isinstance(each, _Sudden)
            for each in ([weights] if isinstance(weights, Weights) else weights)
        ):
            # The error waits for evaluation, since a system asks for every rate and may not use this one.
            return Apply("sudden", _refuse, [value], label=value.label)
        return value


class _Sudden(Weights):
    """Weights on moves into states that the end of a phase can also lead to."""


def _refuse(*_: Any) -> None:
    raise InputError(
        "A frequency is not available here, because the end of a phase can itself lead into those states. "
        "Give that change a short phase of its own, with a rate."
    )
