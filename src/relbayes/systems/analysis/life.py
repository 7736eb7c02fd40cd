"""The time to a system's first failure, as a distribution."""

from __future__ import annotations

import math
from functools import partial

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.curve_life import CurveLife
from relbayes.core.families.exponential import Exponential
from relbayes.core.graph.quantity import Quantity, as_plain
from relbayes.errors import InputError
from relbayes.solvers.bdd.measures import DOWN, FAILING, UP
from relbayes.systems.analysis import first_failure
from relbayes.systems.logic.events import Event


def life_of(system: Event, same: Event) -> Distribution:
    """Return the distribution of the time to a system's first failure. `same` is as in `first_failure`."""
    return _life(system, same).linked_to(system).stated_as(system.time_unit)


def _life(system: Event, same: Event) -> Distribution:
    first_failure.require_lifetime(same, "reliability")
    if (alone := same.as_item()) and alone.lifetime:
        return alone.lifetime
    lives = [item.lifetime for item in same.structure.relevant if item.lifetime]
    if not lives:
        raise InputError(
            "This system has no life, since none of its items fails over time. Use unreliability()."
        )
    if (rate := first_failure.constant_rate(system)) is not None:
        return Exponential(rate=as_plain(rate))

    def validity_check(value: Quantity, t: Quantity) -> Quantity:
        for life in lives:
            value = life.with_validity_check(value, t)
        return value

    mean: Quantity | str
    try:
        mean = first_failure.mttf(system, same)
    except InputError as refusal:
        mean = str(refusal)
    down, up, failing = (
        partial(first_failure.measured, same, each) for each in (DOWN, UP, FAILING)
    )
    return CurveLife(
        (down, up, failing),
        mean,
        stepped=any(life.stepped for life in lives),
        end=min((life.known_until for life in lives), default=math.inf),
        validity_check=validity_check,
        heavy_tail=first_failure.heavy_tail(same),
    )
