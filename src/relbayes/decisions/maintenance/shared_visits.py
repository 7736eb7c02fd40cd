"""Replacing when a visit is made anyway: together with others, or at a stop that comes by chance."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from relbayes.core.graph import curve
from relbayes.core.graph.domains import AGE
from relbayes.core.graph.inputs import as_quantity, as_whole
from relbayes.core.graph.nodes import Node
from relbayes.core.graph.quantity import Quantity, Times, Value, as_plain, operate, scaled
from relbayes.core.graph.stated import unit_of
from relbayes.core.model.lifetimes import HasLife
from relbayes.decisions.maintenance.policy import NEVER, Policy, as_life_or_system, time_in_service
from relbayes.decisions.maintenance.replacement import BlockReplacement
from relbayes.errors import InputError


class GroupReplacement(Policy):
    """A policy that replaces several items at regular visits, which share one cost of setting up.

    Args:
        policies: Each item's own `BlockReplacement`, whose `preventive_cost` leaves the setting up out.
        setup_cost: The cost of one visit, however many items it replaces.
        multiples: The number of visits from one replacement of each item to the next. The default is 1 for
            all.

    Raises:
        InputError: A policy has a `horizon`, or no multiple is 1.

    Example:
        >>> life = rb.Weibull(shape=2, scale=1000)
        >>> each = rb.BlockReplacement(life, preventive_cost=1, failure_cost=4, minimal_repair=True)
        >>> round(rb.estimate(rb.GroupReplacement([each, each], setup_cost=6).cost_rate(1000)).mean, 9)
        0.016
    """

    def __init__(
        self,
        policies: Sequence[BlockReplacement],
        *,
        setup_cost: Value,
        multiples: Sequence[int] | None = None,
    ) -> None:
        own = [*policies] if isinstance(policies, (list, tuple)) else []
        if not own or not all(isinstance(each, BlockReplacement) for each in own):
            raise InputError("GroupReplacement: policies must be a list of rb.BlockReplacement.")
        if any(each.horizon for each in own):
            raise InputError("GroupReplacement: its cost is of the long run, so leave horizon out.")
        if any(each.discounts for each in own):
            raise InputError(
                "GroupReplacement: the cost of a visit is not discounted, so leave discount_rate out of its "
                "policies."
            )
        stated = [1] * len(own) if multiples is None else multiples
        counts = [
            as_whole(k, "GroupReplacement: each multiple", 1) for k in np.ravel(stated).tolist()
        ]
        if len(counts) != len(own) or min(counts) > 1:
            raise InputError(
                "GroupReplacement: give one multiple for each policy, and at least one of 1, so that every "
                "visit has work."
            )
        self._members = [*zip(own, counts, strict=True)]
        self.far_limit = any(each.far_limit for each in own)
        if any(each.doing_nothing[0] != math.inf for each in own):
            self.doing_nothing = (None, "")
        self.time_unit = unit_of(policies=own)
        for policy in (each for each in own if not each.time_unit):
            self.time_unit.require_plain("GroupReplacement: a policy", repr(policy), "'100 days'")
        super().__init__(own[0], self._members, setup_cost=setup_cost)

    @property
    def links(self) -> Iterable[Node]:
        return (*(policy for policy, _ in self._members), *self._amounts.values())

    def cost_rate(self, interval: Times) -> Quantity[Times]:
        """Return the long-run cost per unit of time, for this time between visits."""
        period = self._setting(interval, "interval")
        own = (
            scaled(
                as_plain(policy.cost_rate(math.inf if period == NEVER else k * period)),
                1 / policy.time_unit.factor_to(self.time_unit),
            )
            for policy, k in self._members
        )
        return self._named(sum(own, self._amounts["setup_cost"] / period), "cost_rate", period)

    def __repr__(self) -> str:
        multiples = [k for _, k in self._members]
        return f"GroupReplacement(setup_cost={self._amounts['setup_cost'].label}, {multiples=})"


class OpportunisticReplacement(Policy):
    """A policy that replaces a unit at the first opportunity after an age, or when it fails.

    Opportunities, such as stops for other causes, come as a Poisson process (Dekker and Dijkstra 1992).

    Args:
        life: A distribution or a system. Each replacement is new.
        opportunity_rate: Opportunities per unit of time.
        preventive_cost: The cost of a replacement at an opportunity.
        failure_cost: The whole cost of a failure, its replacement included.

    Example:
        >>> life, costs = rb.Weibull(shape=3, scale=1000), {"preventive_cost": 1, "failure_cost": 10}
        >>> policy = rb.OpportunisticReplacement(life, opportunity_rate=0.01, **costs)
        >>> round(rb.optimize(rb.fit(life), policy.cost_rate, bounds=(50, 2000)).best, -1)
        290.0
    """

    def __init__(
        self, life: HasLife, *, opportunity_rate: Value, preventive_cost: Value, failure_cost: Value
    ) -> None:
        owner = "OpportunisticReplacement"
        super().__init__(
            as_life_or_system(life, owner),
            opportunity_rate=opportunity_rate,
            preventive_cost=preventive_cost,
            failure_cost=failure_cost,
        )

    def cost_rate(self, age: Times) -> Quantity[Times]:
        """Return the long-run cost per unit of time, if opportunities are taken from this age on."""
        life: Any = self._subject
        amounts, rate = self._amounts, self._amounts["opportunity_rate"]
        if isinstance(age, float) and age == math.inf:
            return self._named(amounts["failure_cost"] / life.mttf(), "cost_rate", NEVER)
        limit = as_quantity(age, "age", AGE, "time", self.time_unit)
        waiting = curve.area(
            lambda t: life.reliability(limit + t) * operate("exp", -rate * t), label=""
        )
        planned = operate("minimum", rate * waiting, 1)
        cost = amounts["preventive_cost"] * planned + amounts["failure_cost"] * (1 - planned)
        return self._named(cost / (time_in_service(life, limit) + waiting), "cost_rate", limit)
