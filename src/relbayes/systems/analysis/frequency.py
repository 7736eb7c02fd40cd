"""The failure frequency of a system, alone or with another system down just afterwards."""

from __future__ import annotations

from collections.abc import Callable, Collection

from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.quantity import Apply, Constant, Quantity
from relbayes.solvers.bdd.measures import DOWN, FAILING
from relbayes.systems.analysis.long_run import StateAt
from relbayes.systems.logic.events import BasicEvent, Event, PlainEvent
from relbayes.systems.logic.gates import Gate, substituted
from relbayes.systems.logic.state import EventRole, Periodicity, State

_NEVER = Constant(0)
_JUST_BEFORE = 1e-6


def failing(
    system: Event,
    then: Event | None,
    stepping: Collection[BasicEvent],
    state_at: StateAt,
    t: Quantity,
) -> Quantity:
    """Return the rate at `t` of the failures of `system` just after which `then`, if given, is down.

    The `stepping` items move together at the next whole time, and the others one at a time.
    """
    own = set(system.structure.relevant)
    shared = [] if then is None else [i for i in then.structure.relevant if i in own]
    free = own - {*shared, *stepping}

    def state_of(item: BasicEvent) -> State:
        state = state_at(item, t)
        return state if item in free else state._replace(failing=_NEVER, restoring=_NEVER)

    whole = system if then is None else Gate.all_of([system, then])
    total = whole.structure.measure(FAILING, state_of)
    for item in (item for item in shared if item not in stepping and not item.timeless):
        state, down, up = state_at(item, t), Gate.all_of([]), Gate.any_of([])
        changes = [(state.failing, up, down), (state.restoring, down, up)]
        for rate, before, after in changes if system.structure.negates else changes[:1]:
            worked = Gate.negation(substituted(system, {item.key: before}))
            total += rate * _chance(worked, substituted(whole, {item.key: after}), state_of)
    if moving := [item for item in stepping if item in own or item in whole.structure.relevant]:
        total += _in_the_step(system, whole, moving, state_at, t)
    return total


def _chance(before: Event, after: Event, state_of: Callable[[BasicEvent], State]) -> Quantity:
    return Gate.all_of([before, after]).structure.measure(DOWN, state_of)


def _in_the_step(
    system: Event, whole: Event, moving: Collection[BasicEvent], state_at: StateAt, t: Quantity
) -> Quantity:
    """Return the probability that `system` works before the next step, and `whole` is down after it."""
    moved = {}
    for item in moving:
        state = state_at(item, t)
        fails, recovers = (
            PlainEvent(f"{item.key} {move}", _given(both, start)).replaced(role=EventRole.STAND_IN)
            for move, both, start in (
                ("fails", state.failing, state.up),
                ("recovers", state.restoring, state.down),
            )
        )
        moved[item.key] = Gate.any_of(
            [
                Gate.all_of([Gate.negation(item), fails]),
                Gate.all_of([item, Gate.negation(recovers)]),
            ]
        )
    step = Apply("next step", _next_step, [t], label="", bounds=NOT_NEGATIVE)

    def state_of(item: BasicEvent) -> State:
        if item in moving:
            return state_at(item, t)
        # A step comes before a test at the same time, but a simulation at that time has seen the test.
        early = item.periodicity is Periodicity.SIMULATED
        return state_at(item, step - _JUST_BEFORE if early else step)

    return _chance(Gate.negation(system), substituted(whole, moved), state_of)


def _given(both: Quantity, condition: Quantity) -> Quantity:
    return Apply("given", _conditional, [both, condition], label="", bounds=UNIT_INTERVAL)


def _conditional(xp: Namespace, both: Array, condition: Array) -> Array:
    return xp.minimum(both / xp.maximum(condition, 1e-300), 1.0)


def _next_step(xp: Namespace, t: Array) -> Array:
    # The allowance is that of the chains, so that both agree on which step `t` is in.
    return xp.floor(t * (1 + 1e-13)) + 1
