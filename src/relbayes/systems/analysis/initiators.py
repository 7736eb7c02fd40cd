"""The frequency of an initiating event while a system is down, where the two may share items."""

from __future__ import annotations

from dataclasses import replace

from relbayes.core.graph.independence import Part, dependence
from relbayes.core.graph.linear import ONE, terms
from relbayes.core.graph.meaning import FREQUENCY
from relbayes.core.graph.quantity import Alias, Quantity, Values, scaled
from relbayes.errors import warn_of
from relbayes.solvers.bdd.measures import FAILING
from relbayes.systems.analysis.availability import frequency, unavailability
from relbayes.systems.analysis.labels import at_each
from relbayes.systems.analysis.stand_ins import (
    Reading,
    dependence_warning,
    is_timeless,
    systems_behind,
)
from relbayes.systems.logic.events import Event
from relbayes.systems.logic.gates import Gate, substituted


def is_dependent(rate: Quantity, condition: Event) -> bool:
    """Return whether a rate and a condition have items in common, or both follow schedules."""
    own = rate.meaning
    if not own.depends_on:
        return False
    varies = bool(condition.timed(FREQUENCY, "average").schedule)
    parts = [Part("", own.depends_on, bool(own.schedule)), Part("", condition.depends_on, varies)]
    return dependence(parts) is not None


def frequency_while_down(rate: Quantity, condition: Event, t: Values | None, name: str) -> Quantity:
    """Return the frequency of the initiating events just after which `condition` is down.

    `rate` is the frequency of all those events, and `name` is what warnings call them.
    """
    if not is_dependent(rate, condition):
        return rate * unavailability(condition, t)
    time, found = None if t is None else condition.checked_time(t), []
    for factor, part in terms(rate, _is_frequency):
        joint = None
        if isinstance(part, Reading) and is_dependent(part, condition):
            joint = _jointly(part, condition, time)
        if joint is None:
            # The product warns of whatever dependence is left.
            down = Alias(unavailability(condition, time), label="what answers it")
            joint = Alias(part, label=name, meaning=replace(part.meaning, kind="frequency")) * down
        found.append(joint if factor == ONE else factor * joint)
    return sum(found[1:], found[0])


def _is_frequency(quantity: Quantity) -> bool:
    return isinstance(quantity, Reading) and quantity.measure == FAILING


def _jointly(start: Reading, condition: Event, time: Quantity | None) -> Quantity | None:
    """Return the exact frequency of a system's failures just after which `condition` is down.

    Return None if the two cannot be judged at one time.
    """
    if time != start.time and not is_timeless(condition):
        return None
    both: Event = Gate.all_of([start.system, condition])
    while systems := systems_behind(both, start.time)[0]:
        both = substituted(both, systems)
    if both.time_unit.mixed and start.time is not None:
        return None
    initiator, then = both.working.inputs
    value = scaled(
        frequency(initiator, start.time, then), start.time_unit.factor_to(both.time_unit)
    )
    return Alias(
        at_each(value, start.time),
        linked=[both],
        meaning=replace(both.judged(FAILING, start.time), unit=start.meaning.unit),
        input_warnings=warn_of(dependence_warning(both)),
    )
