"""Periodic inspection for defects that give warning of a failure."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.inputs import as_life
from relbayes.core.graph import curve
from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.domains import AGE, Domain
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import FAILURE
from relbayes.core.graph.quantity import Constant, Quantity, Times, Value, operate
from relbayes.decisions.maintenance.policy import NEVER, Policy, whole_part
from relbayes.errors import TooLargeError

_DETECTION = Domain(0, 1, "above 0 and at most 1", has_upper=True)
_MOST_INSPECTIONS = 5000


class Inspection(Policy):
    """A policy that looks for defects at fixed intervals, and mends them before they become failures.

    This is the delay-time model. Defects arise at a constant rate, and inspections miss them independently.

    Args:
        pf_interval: The time from when a defect can first be seen until it is a failure: a
            distribution, or a number.
        defect_rate: Defects per unit of time.
        inspection_cost: The cost of one inspection.
        repair_cost: The cost of mending a defect that is found.
        failure_cost: The cost of a defect that is not found in time.
        detection: The probability that one inspection finds a defect that is there.

    Example:
        >>> costs = {"inspection_cost": 1, "repair_cost": 5, "failure_cost": 100}
        >>> policy = rb.Inspection(600, defect_rate=1e-3, detection=0.9, **costs)
        >>> round(rb.estimate(policy.missed_share(300)).mean, 9)
        0.01
    """

    doing_nothing = (math.inf, "never inspect")

    def __init__(
        self,
        pf_interval: Distribution | Value,
        *,
        defect_rate: Value,
        inspection_cost: Value,
        repair_cost: Value,
        failure_cost: Value,
        detection: Value = 1,
    ) -> None:
        field = "Inspection: pf_interval"
        given = (
            as_life(pf_interval, field)
            if isinstance(pf_interval, Distribution)
            else as_quantity(pf_interval, field, AGE)
        )
        super().__init__(
            given,
            defect_rate=defect_rate,
            inspection_cost=inspection_cost,
            repair_cost=repair_cost,
            failure_cost=failure_cost,
            detection=as_quantity(detection, "Inspection: detection", _DETECTION),
        )

    def missed_share(self, interval: Times) -> Quantity[Times]:
        """Return the probability that a defect becomes a failure before an inspection finds it.

        Raises:
            TooLargeError: On evaluation, a defect may be missed by over 5,000 inspections. Try longer
                intervals.
        """
        period = self._setting(interval, "interval")
        found = self._amounts["detection"]
        delay = cast(Distribution | Quantity, self._subject)
        if period == NEVER:
            share: Quantity = Constant(1)
        elif isinstance(delay, Quantity):
            looks = delay / period
            share = (1 - found) ** whole_part(looks) * (1 - found * (looks - whole_part(looks)))
        else:
            # Time is counted in intervals, up to where the defect is all but surely found or has failed.
            enough = -30 / operate("log1p", -operate("minimum", found, 1 - 1e-15))
            last = whole_part(operate("minimum", enough, delay.quantile(1 - 1e-12) / period)) + 1

            def late(looks: Quantity) -> Quantity:
                return (1 - found) ** whole_part(looks) * delay.unreliability(looks * period)

            within = curve.average(
                late, Constant(0), last, _inspections, label="", bounds=UNIT_INTERVAL
            )
            share = found * last * within + (1 - found) ** last * delay.unreliability(last * period)
        return self._named(operate("minimum", share, 1), "missed_share", period, FAILURE)

    def cost_rate(self, interval: Times) -> Quantity[Times]:
        """Return the long-run cost per unit of time. An infinite interval means no inspection.

        Raises:
            TooLargeError: The interval is too short, as for `missed_share`.
        """
        period = self._setting(interval, "interval")
        amounts = self._amounts
        missed = self.missed_share(interval)
        defect = amounts["failure_cost"] * missed + amounts["repair_cost"] * (1 - missed)
        return self._named(
            amounts["inspection_cost"] / period + amounts["defect_rate"] * defect,
            "cost_rate",
            period,
        )


def _inspections(start: float, end: float) -> np.ndarray:
    if end > _MOST_INSPECTIONS:
        raise TooLargeError(
            f"A defect may be missed by over {_MOST_INSPECTIONS:,} inspections. Try longer intervals."
        )
    return np.arange(1.0, end)
