"""Figures that know the time at which they hold."""

from __future__ import annotations

from typing import Any

import numpy as np

from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.meaning import SPAN
from relbayes.core.graph.quantity import Alias, Quantity, fixed_value
from relbayes.core.graph.stated import Amount
from relbayes.core.graph.units import TimeUnit


class Metric(Alias):
    """A figure of a system, with the time at which it holds."""

    def __init__(self, value: Quantity, time: Quantity | None, **rest: Any) -> None:
        self.time = time
        super().__init__(value, **rest)


def time_in(time: float, unit: TimeUnit) -> Amount:
    """Return a time that knows its unit, since a system's parts may each be in another."""
    return Amount(time).meant_as(SPAN.per(unit.settled.inner))


def time_of(quantity: Quantity) -> float | None:
    """Return the last time of the metrics that a quantity is made from, or None unless they agree on it."""
    found = {}
    for step in steps([quantity]):
        if isinstance(step, Metric) and step.time is not None and not step.time.uncertain:
            times = np.ravel(fixed_value(step.time))
            if (finite := times[np.isfinite(times)]).size:
                time = time_in(finite.max(), step.time.time_unit or step.meaning.unit)
                if step is quantity:
                    return time
                found[float(time)] = time
    return found.popitem()[1] if len(found) == 1 else None
