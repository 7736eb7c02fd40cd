"""A system's availability, unavailability and failure frequency, at a time or in the long run."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.quantity import Quantity, Values
from relbayes.errors import InputError, listing
from relbayes.solvers.bdd.measures import DOWN, FAILING
from relbayes.systems.analysis.frequency import failing
from relbayes.systems.analysis.labels import named
from relbayes.systems.analysis.long_run import LongRun, StateAt, from_new
from relbayes.systems.analysis.stand_ins import systems_behind
from relbayes.systems.logic.events import Event
from relbayes.systems.logic.gates import substituted
from relbayes.systems.logic.state import Periodicity

NAMES = ("unavailability", "availability", "failure_frequency")


def unavailability(system: Event, t: Values | None) -> Quantity:
    return condition(system, DOWN, t)


def measure_at(system: Event, measure: int, state_at: StateAt, t: Quantity) -> Quantity:
    """Return a system's DOWN, UP or FAILING at `t`, with each item's state from `state_at`."""
    return system.structure.measure(measure, lambda item: state_at(item, t))


def condition(system: Event, measure: int, t: Values | None) -> Quantity:
    """Return a system's DOWN, UP or FAILING as a labelled metric, at `t` or in the long run."""
    name, time = NAMES[measure], None if t is None else system.checked_time(t)
    exact = None if measure == FAILING else _with_systems_behind(system.as_given, measure, time)
    system = system.working
    if measure == FAILING:
        value = frequency(system, time)
    elif exact is not None:
        value = exact
    elif time is None:
        value = _long_run(system, name).average(partial(measure_at, system, measure), UNIT_INTERVAL)
    else:
        value = measure_at(system, measure, from_new, time)
    return named(
        system,
        value,
        name,
        system.judged(measure, time),
        time,
        complement=None if measure == FAILING else partial(condition, system, 1 - measure, time),
        reads=measure,
        exact=exact is not None,
    )


def _with_systems_behind(system: Event, measure: int, time: Quantity | None) -> Quantity | None:
    """Return the exact measure where dependent items stand for other systems, and otherwise None."""
    systems, when = systems_behind(system, time)
    # If the joined system has no such figure, the caller keeps the stand-ins and warns.
    with suppress(InputError):
        return condition(substituted(system, systems), measure, when) if systems else None
    return None


def _long_run(system: Event, metric: str) -> LongRun:
    system.require_time(
        metric, lambda item: item.never_repaired(), "fails over time and is never repaired"
    )
    return LongRun(system.structure.relevant)


def frequency(system: Event, time: Quantity | None, then: Event | None = None) -> Quantity:
    """Return the frequency of a system's failures, or of those just after which `then` is down."""
    if planned := [item.name for item in system.structure.relevant if item.planned]:
        raise InputError(
            f"A frequency is not available: {listing(planned)} is also down during its tests, which may or "
            "may not count as failures. Leave test_duration out for the frequency of real ones."
        )
    for part in (system, then) if then else ():
        part.require_static("An initiating event that shares items with a barrier")
    name, relevant = NAMES[FAILING], system.structure.relevant
    system.refuse_probability_only(name)
    if all(item.timeless for item in relevant):
        raise InputError(
            f"{name}() needs an item that fails over time. For failures on demand, "
            "multiply unavailability() by the frequency of demands."
        )
    tested = [
        item for item in relevant if item.periodicity in (Periodicity.TESTS, Periodicity.STEPS)
    ]
    system.refuse_recovery(name, tested, "unavailability()")
    items = [*dict.fromkeys([*relevant, *(then.structure.relevant if then else ())])]
    if time is not None:
        stepping = [
            item for item in items if item.periodicity is Periodicity.STEPS and items != [item]
        ]
        return failing(system, then, stepping, from_new, time)
    for part in filter(None, [system, then]):
        _long_run(part, name)
    run = LongRun(items, counted=relevant)
    stepping = [item for item in run.followed if item.periodicity is Periodicity.STEPS]
    return run.average(partial(failing, system, then, stepping), NOT_NEGATIVE)
