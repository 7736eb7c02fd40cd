"""The metrics of a system up to its first failure.

Throughout, `same` is the result of `overlap.without_repair(system)`: a system with the same first failure,
in which no repair matters.
"""

from __future__ import annotations

import math
from functools import partial

from relbayes.core.distributions.applied import infinite_where
from relbayes.core.distributions.curve_life import within_phases
from relbayes.core.graph import curve
from relbayes.core.graph.domains import PERCENT
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import FAILURE, LIFETIME, PLAIN, SUCCESS
from relbayes.core.graph.quantity import Constant, Quantity, Values
from relbayes.errors import InputError, listing
from relbayes.solvers.bdd.measures import DOWN, FAILING, UP
from relbayes.systems.analysis.labels import named
from relbayes.systems.logic.events import BasicEvent, Event
from relbayes.systems.logic.state import State

_EVER = Constant(1e300, label="inf")


def survival(system: Event, same: Event, side: int, t: Values | None) -> Quantity:
    """Return the unreliability (`side` DOWN) or the reliability (UP) at `t`, as a labelled metric."""
    name = "reliability" if side == UP else "unreliability"
    require_lifetime(same, name)
    time: Quantity | None
    if system.dynamic and isinstance(t, float) and t == math.inf:
        time = _EVER
    else:
        time = None if t is None else system.checked_time(t)
    if time is None:
        system.require_time(name, lambda item: item.lifetime is not None, "fails over time")
    # Without repair, having failed by a time is being down at it.
    repaired = any(item.repaired for item in system.basic_events)
    return named(
        system,
        measured(same, side, Constant(0) if time is None else time),
        name,
        system.timed(SUCCESS if side == UP else FAILURE, "up to"),
        time,
        complement=partial(survival, system, same, 1 - side, time),
        reads=None if repaired else side,
    )


def mttf(system: Event, same: Event) -> Quantity:
    alone = (system.dynamic and system.dynamic.as_one(system.working)) or same.as_item()
    if alone and alone.lifetime and alone.lifetime.bounds[0] >= 0:
        return named(system, alone.lifetime.mttf(), "mttf", LIFETIME)
    require_lifetime(same, "mttf")
    rate = constant_rate(system)
    mean = curve.area(partial(measured, same, UP), label="") if rate is None else 1 / rate
    return named(system, infinite_where(heavy_tail(same), mean), "mttf", LIFETIME)


def heavy_tail(same: Event) -> Quantity | None:
    """Return a quantity that is above 0 where heavy tails make the system's mean life infinite.

    That is where items with such tails can keep it working on their own. Return None if no item has one.
    """
    lives = {item.key: item.lifetime for item in same.structure.relevant if item.lifetime}
    tails = {key: tail for key, life in lives.items() if (tail := life.heavy_tail()) is not None}

    def state(item: BasicEvent) -> State:
        last, tail = item.first_failure(_EVER), tails.get(item.key)
        return last if tail is None else last._replace(down=1 - tail, up=tail)

    return same.structure.measure(UP, state) if tails else None


def b_life(system: Event, same: Event, percent: Values) -> Quantity:
    require_lifetime(same, "b_life")
    failed = as_quantity(percent, "percent", PERCENT, dim="percent")
    lives = [item.lifetime for item in same.structure.relevant if item.lifetime]
    end = min((life.known_until for life in lives), default=math.inf)
    time = found = curve.crossing(partial(measured, same, DOWN), failed / 100, label="", end=end)
    for life in lives:
        time = life.with_validity_check(time, found)
    return named(system, within_phases(time, end), "b_life", LIFETIME, failed)


def logarithm(system: Event, same: Event, measure: int, t: Quantity) -> Quantity:
    """Return the log of the unreliability, the reliability or the density at `t`, for a likelihood."""
    require_lifetime(same, "Lifetimes" if measure == FAILING else "reliability")
    value = same.structure.measure(measure, lambda item: item.log_first_failure(t), logs=True)
    return named(system, value, "log", PLAIN, t, exact=True)


def constant_rate(system: Event) -> Quantity | None:
    """Return the sum of the items' rates if all are constant and in series, and otherwise None."""
    if not system.structure.in_series:
        return None
    lives = [item.lifetime for item in system.structure.items]
    rates = [rate for life in lives if life and (rate := life.constant_rate()) is not None]
    return sum(rates[1:], rates[0]) if rates and len(rates) == len(lives) else None


def require_lifetime(same: Event, metric: str) -> None:
    """Refuse a metric of the first failure that this system does not have."""
    same.refuse_probability_only(metric)
    ageing = [item for item in same.structure.relevant if item.lifetime is not None]
    stepped = [item.name for item in ageing if item.lifetime and item.lifetime.stepped]
    if stepped and metric not in ("reliability", "unreliability", "b_life"):
        raise InputError(
            f"{metric}() is not available: the life of {listing(stepped)} ends in steps, since it is in "
            "whole cycles, simulated, or changed by phases. Use reliability(t) or b_life()."
        )
    same.refuse_recovery(metric, ageing, "unavailability(t)")


def measured(same: Event, measure: int, t: Quantity) -> Quantity:
    """Return the unreliability (DOWN), reliability (UP) or density (FAILING) at `t`, without a label."""
    states: dict[object, State] = {}

    def state(item: BasicEvent) -> State:
        """Return an item's state. Items with one life share it, and the density is left out if unused."""
        life, usual = item.lifetime, type(item).first_failure is BasicEvent.first_failure
        if life is None or item.timeless or not usual:
            return item.first_failure(t)
        if life not in states:
            density = life.density(t) if measure == FAILING else Constant(0)
            states[life] = State(life.unreliability(t), life.reliability(t), density, Constant(0))
        return states[life]

    return same.structure.measure(measure, state)
