"""Burning in, so that weak units fail before they are shipped."""

from __future__ import annotations

from typing import Any

from relbayes.core.graph.domains import AGE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import COST
from relbayes.core.graph.quantity import Constant, Quantity, Times, Value, fixed_value, operate
from relbayes.core.model.lifetimes import HasLife
from relbayes.decisions.maintenance.policy import Policy, as_life_or_system, time_in_service


class BurnIn(Policy):
    """A policy that runs each new unit in the works for a time, and ships only those that last.

    Args:
        life: A distribution or a system. The duration is in time at the conditions of use.
        mission: The time in the field for which a failure counts, such as the warranty.
        running_cost: The cost of burning in one unit for one unit of time.
        reject_cost: The cost of a unit that fails in the works.
        failure_cost: The cost of a unit that fails in the field.

    Example:
        >>> life = rb.Exponential(rate=1e-4)
        >>> policy = rb.BurnIn(life, mission=1000, running_cost=0.01, reject_cost=5, failure_cost=100)
        >>> rb.optimize(rb.fit(life), policy.cost, bounds=(0, 500)).do_nothing
        True
    """

    doing_nothing = (0.0, "no burn-in")

    def __init__(
        self,
        life: HasLife,
        *,
        mission: Value,
        running_cost: Value,
        reject_cost: Value,
        failure_cost: Value,
    ) -> None:
        super().__init__(
            as_life_or_system(life, "BurnIn"),
            mission=mission,
            running_cost=running_cost,
            reject_cost=reject_cost,
            failure_cost=failure_cost,
        )

    def cost(self, duration: Times) -> Quantity[Times]:
        """Return the expected cost for each unit that is shipped, after a burn-in of this duration."""
        life: Any = self._subject
        time = as_quantity(duration, "duration", AGE, "time", self.time_unit)
        amounts = self._amounts
        running = amounts["running_cost"] * time_in_service(life, time)
        works = running + amounts["reject_cost"] * life.unreliability(time)
        lasting = life.log_reliability(time + amounts["mission"]) - life.log_reliability(time)
        cost = works / life.reliability(time) - amounts["failure_cost"] * operate("expm1", lasting)
        if not time.uncertain:
            # Without any burn-in, units that are dead on arrival are shipped too.
            run = Constant(fixed_value(time) > 0, time.dimensions)
            untried = amounts["failure_cost"] * life.unreliability(amounts["mission"])
            cost = cost if run == Constant(1) else run * cost + (1 - run) * untried
        return self._named(cost, "cost", time, COST)
