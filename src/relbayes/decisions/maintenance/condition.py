"""Replacing a unit when its measured wear passes an alarm."""

from __future__ import annotations

from functools import partial
from typing import Any, cast

from relbayes.components.degradation.paths import GammaProcess, Trend, WearLife
from relbayes.core.distributions.applied import in_pieces
from relbayes.core.distributions.base import Distribution
from relbayes.core.graph.dimensions import Dimension, merge_dimensions
from relbayes.core.graph.domains import REAL, Domain
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import FAILURE
from relbayes.core.graph.quantity import Apply, Constant, Quantity, Times, Value, Values, operate
from relbayes.decisions.maintenance.policy import Policy
from relbayes.errors import InputError


class ConditionBased(Policy):
    """A policy that replaces a unit when its wear passes an alarm level.

    With `lead_time`, the wear is monitored continuously. The replacement comes that long after the alarm,
    or at once if the unit fails first. With `interval`, the wear is read at inspections. The replacement is
    made at the first inspection past the alarm, and a failure is found only then. Each replacement is new,
    and wears at a pace of its own. The cost is good to about three digits.

    Args:
        life: The `life` of a `DegradationModel`, or of a process, that is a Wiener or a gamma process.
        lead_time: The time from the alarm to a planned replacement.
        preventive_cost: The cost of a planned replacement.
        failure_cost: The whole cost of a failure, its replacement included.
        interval: In place of `lead_time`, for a gamma process: the time between inspections.
        inspection_cost: The cost of one inspection. It goes with `interval`.
        downtime_cost: The cost of each unit of time from a failure until it is found. It goes with
            `interval`.

    Raises:
        InputError: The life is not that of a Wiener or a gamma process, or `interval` is given for a Wiener
            process.

    Example:
        >>> life = rb.WienerProcess(rate=0.002, volatility=0.01).life(10)
        >>> policy = rb.ConditionBased(life, lead_time=500, preventive_cost=1, failure_cost=10)
        >>> round(rb.optimize(rb.fit(life), policy.cost_rate, bounds=(5, 10)).best, 1)
        8.3
    """

    def __init__(
        self,
        life: Distribution,
        *,
        lead_time: Value | None = None,
        preventive_cost: Value,
        failure_cost: Value,
        interval: Value | None = None,
        inspection_cost: Value | None = None,
        downtime_cost: Value | None = None,
    ) -> None:
        if not isinstance(life, WearLife) or isinstance(life.path, Trend):
            raise InputError(
                f"ConditionBased needs the .life of a Wiener or a gamma process, not {life!r}."
            )
        self.doing_nothing = (life.threshold, "run to failure")
        self.timed = False
        costs = {"preventive_cost": preventive_cost, "failure_cost": failure_cost}
        periodic: dict[str, Any] = {
            "interval": interval,
            "inspection_cost": inspection_cost,
            "downtime_cost": downtime_cost,
        }
        if any((each is None) == (lead_time is None) for each in periodic.values()):
            raise InputError(
                "ConditionBased: give lead_time for wear that is watched all the time; or else interval, "
                "inspection_cost and downtime_cost."
            )
        if lead_time is not None:
            super().__init__(life, lead_time=lead_time, **costs)
        elif not isinstance(life.path, GammaProcess):
            raise InputError(
                "ConditionBased: interval needs a gamma process. A Wiener process can pass the threshold "
                "and come back between two inspections."
            )
        else:
            super().__init__(life, **periodic, **costs)

    def _cycle(self, alarm: Values) -> tuple[Quantity, Quantity, Quantity, Quantity]:
        """Return the alarm level, and one unit's chance of failure, mean cycle time and further costs."""
        life = cast(WearLife, self._subject)
        level = as_quantity(alarm, "alarm", REAL, "alarm")
        amounts = self._amounts
        watched = "lead_time" in amounts
        if watched and level == Constant(life.threshold):
            return level, Constant(1), life.mttf(), Constant(0)
        low, high = sorted((float(life.start), life.threshold))
        within = Domain(low, high, f"between {low:g} and {high:g}", has_lower=True, has_upper=True)
        worn = life.sign * (as_quantity(level, "alarm", within) - life.start)
        args = [*life.args, worn, amounts["lead_time" if watched else "interval"]]
        shared = merge_dimensions(*(arg.dimensions for arg in args))
        both = Apply(
            f"{'lead' if watched else 'inspected'}:{life.spec.name}",
            partial(in_pieces, life.spec, "with_lead" if watched else "inspected"),
            args,
            dimensions=(*shared, Dimension("part", _PARTS[:2] if watched else _PARTS)),
            within=shared,
            label="",
            costly=True,
        )
        failing = operate("minimum", operate("maximum", both.sel(part="failing"), 0), 1)
        time = both.sel(part="time")
        if watched:
            return level, failing, time, Constant(0)
        looking = amounts["inspection_cost"] * time / amounts["interval"]
        return level, failing, time, looking + amounts["downtime_cost"] * both.sel(part="down")

    def failure_share(self, alarm: Times) -> Quantity[Times]:
        """Return the probability that a unit fails before it is replaced, for an alarm at this reading.

        A list of readings gives the dimension `alarm`.
        """
        level, failing, *_ = self._cycle(alarm)
        return self._named(failing, "failure_share", level, FAILURE)

    def cost_rate(self, alarm: Times) -> Quantity[Times]:
        """Return the long-run cost per unit of time, for an alarm at this reading.

        A list of readings gives the dimension `alarm`.
        """
        level, failing, time, further = self._cycle(alarm)
        cost = self._amounts["failure_cost"] * failing + self._amounts["preventive_cost"] * (
            1 - failing
        )
        return self._named((cost + further) / time, "cost_rate", level)


_PARTS = ("failing", "time", "down")
