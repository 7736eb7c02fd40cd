"""Age replacement and block replacement."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from relbayes.components.life.model_free import KaplanMeier
from relbayes.components.repair.model import RepairModel
from relbayes.components.repair.process import Process
from relbayes.core.graph.domains import DURATION
from relbayes.core.graph.inputs import as_number, as_whole
from relbayes.core.graph.meaning import COST, COST_RATE, FAILURE
from relbayes.core.graph.nodes import Node
from relbayes.core.graph.quantity import Constant, Quantity, Times, Value, Values, as_plain, operate
from relbayes.core.graph.renewal import over_failures, renewal
from relbayes.core.graph.stated import Fixed
from relbayes.core.graph.validity import ValidityCheck
from relbayes.decisions.maintenance import discounting
from relbayes.decisions.maintenance.policy import (
    NEVER,
    Policy,
    as_life_or_system,
    time_in_service,
    whole_part,
)
from relbayes.errors import InputError


class AgeReplacement(Policy):
    """A policy that replaces a unit when it fails or reaches an age, whichever comes first.

    Args:
        life: A distribution or a system; or a `KaplanMeier`, which knows no age beyond its records, and so
            cannot judge running to failure. Each replacement is new.
        preventive_cost: The cost of a planned replacement.
        failure_cost: The whole cost of a failure, its replacement included.
        preventive_downtime: The mean time that a planned replacement takes.
        failure_downtime: The mean time that a failure takes.
        discount_rate: The continuous rate at which later costs count for less, such as "0.05 per year".
            `cost_rate` is then the steady payment that has the same `present_value`.

    Raises:
        InputError: A `KaplanMeier` has no units that were observed from new, or `discount_rate` is given
            with downtimes or with a `KaplanMeier`.

    Example:
        >>> policy = rb.AgeReplacement(rb.Weibull(shape=3, scale=1000), preventive_cost=1, failure_cost=10)
        >>> f"{rb.estimate(policy.cost_rate(382.46)).mean:.5e}"
        '3.94935e-03'
    """

    def __init__(
        self,
        life: Node,
        *,
        preventive_cost: Value | None = None,
        failure_cost: Value | None = None,
        preventive_downtime: Value | None = None,
        failure_downtime: Value | None = None,
        discount_rate: Value | None = None,
    ) -> None:
        given = dict(
            preventive_cost=preventive_cost,
            failure_cost=failure_cost,
            preventive_downtime=preventive_downtime,
            failure_downtime=failure_downtime,
            discount_rate=discount_rate,
        )
        timeless = preventive_downtime is None and failure_downtime is None
        if discount_rate is not None and (isinstance(life, KaplanMeier) or not timeless):
            raise InputError(
                "AgeReplacement: discount_rate goes with a distribution or a system, and no downtimes."
            )
        if not isinstance(life, KaplanMeier):
            as_life_or_system(life, "AgeReplacement")
        elif life.begin:
            raise InputError(
                f"AgeReplacement needs units that were observed from new, but {life.name!r} has none before "
                f"{life.begin:g}. Use a rb.LifeModel."
            )
        else:
            self.doing_nothing = (None, "")
        super().__init__(life, **{k: v for k, v in given.items() if v is not None})

    def _per_time(self, kind: str, age: Values, name: str) -> Quantity:
        """Return the long-run "cost" or "downtime" per unit of time."""
        life: Any = self._subject
        limit, amounts = self._setting(age, "age"), self._amounts
        if not {f"preventive_{kind}", f"failure_{kind}"} <= amounts.keys():
            raise InputError(
                f"AgeReplacement: {name}() needs preventive_{kind} and failure_{kind}."
            )

        def per_cycle(kind: str) -> Quantity:
            planned, forced = (
                amounts.get(f"{why}_{kind}", Constant(0)) for why in ("preventive", "failure")
            )
            return (
                forced
                if limit == NEVER
                else planned * life.reliability(limit) + forced * life.unreliability(limit)
            )

        if "discount_rate" in amounts:
            return self._named(self._discounted(limit), name, limit)
        model_free = isinstance(life, KaplanMeier)
        served = life.restricted_mean(limit) if model_free else time_in_service(life, limit)
        share = per_cycle(kind) / (served + per_cycle("downtime"))
        return self._named(
            share, name, limit, FAILURE.at("average") if kind == "downtime" else COST_RATE
        )

    def cost_rate(self, age: Times) -> Quantity[Times]:
        """Return the long-run cost per unit of time. An infinite age means running to failure.

        Raises:
            InputError: The policy lacks `preventive_cost` or `failure_cost`.
        """
        return self._per_time("cost", age, "cost_rate")

    def _discounted(self, limit: Quantity) -> Quantity:
        """Return the discounted cost of one unit over its discounted time in service (Fox 1966)."""
        life: Any = self._subject
        rate = discounting.rate_of(self._amounts, "AgeReplacement")
        served = discounting.service(life, rate, limit)
        if limit == NEVER:
            cost = self._amounts["failure_cost"] * operate("maximum", 1 - rate * served, 0)
        else:
            planned = discounting.factor(rate, limit) * life.reliability(limit)
            cost = self._amounts["preventive_cost"] * planned
            cost += self._amounts["failure_cost"] * discounting.discounted(
                life.unreliability, rate, limit
            )
        return discounting.plausible(cost / served, rate, life.b_life(50))

    def present_value(self, age: Times) -> Quantity[Times]:
        """Return the discounted cost of all replacements to come, for a unit that is new and paid for.

        Raises:
            InputError: The policy lacks `discount_rate` or either cost.
        """
        rate = discounting.rate_of(self._amounts, "AgeReplacement")
        limit = self._setting(age, "age")
        return self._named(as_plain(self.cost_rate(age)) / rate, "present_value", limit, COST)

    def unavailability(self, age: Times) -> Quantity[Times]:
        """Return the long-run share of the time that replacements take.

        Raises:
            InputError: The policy lacks `preventive_downtime` or `failure_downtime`.
        """
        return self._per_time("downtime", age, "unavailability")


class BlockReplacement(Policy):
    """A policy that replaces a unit at fixed intervals whatever its age, and mends failures in between.

    Args:
        life: A distribution or a system; or a `RepairModel` or a process, which says what repairs do.
        preventive_cost: The cost of a planned replacement.
        failure_cost: The cost of each failure.
        minimal_repair: Whether a failure is patched up, and not replaced with a new unit.
        spares: How many failures can be replaced in one interval. After the next, the unit stays down.
        downtime_cost: The cost of each unit of time that the unit is down. It goes with `spares`.
        horizon: The time for which the unit is needed. The cost is then the mean over that time, with no
            replacement at its end, and "never" means not within it.
        discount_rate: The continuous rate of discount, as for `AgeReplacement`. It cannot go with `spares`.

    Example:
        >>> life = rb.Weibull(shape=2, scale=1000)
        >>> policy = rb.BlockReplacement(life, preventive_cost=1, failure_cost=4, minimal_repair=True)
        >>> round(rb.estimate(policy.cost_rate(500)).mean, 9)
        0.004
    """

    def __init__(
        self,
        life: Node,
        *,
        preventive_cost: Value,
        failure_cost: Value,
        minimal_repair: bool = False,
        spares: int | None = None,
        downtime_cost: Value | None = None,
        horizon: Fixed | None = None,
        discount_rate: Value | None = None,
    ) -> None:
        self._repaired = isinstance(life, (RepairModel, Process))
        if self._repaired + bool(minimal_repair) + (spares is not None) > 1:
            raise InputError(
                "BlockReplacement: give at most one of a model of repairs, minimal_repair and spares."
            )
        if (spares is None) != (downtime_cost is None):
            raise InputError("BlockReplacement: give spares and downtime_cost together.")
        if spares is not None and discount_rate is not None:
            raise InputError("BlockReplacement: discount_rate cannot go with spares.")
        self._spares = None if spares is None else as_whole(spares, "BlockReplacement: spares", 0)
        process: Any = life.fitted_process if isinstance(life, RepairModel) else life
        self._minimal = process.is_poisson if self._repaired else bool(minimal_repair)
        self.time_unit = unit = self._unit_of(
            life, horizon=horizon, downtime_cost=downtime_cost, discount_rate=discount_rate
        )
        self.horizon = (
            None
            if horizon is None
            else as_number(horizon, "BlockReplacement: horizon", DURATION, unit)
        )
        self.discounts = discount_rate is not None
        self.far_limit = self._minimal and not self.horizon and discount_rate is None
        if self._repaired and not self._minimal and not self.horizon:
            self.doing_nothing = (None, "")
        subject = life if self._repaired else as_life_or_system(life, "BlockReplacement")
        limited = {} if downtime_cost is None else {"downtime_cost": downtime_cost}
        limited |= {} if discount_rate is None else {"discount_rate": discount_rate}
        super().__init__(
            subject,
            (self._minimal, self._spares, *([self.horizon] if self.horizon else [])),
            preventive_cost=preventive_cost,
            failure_cost=failure_cost,
            **limited,
        )

    def _failures(self, interval: Quantity) -> Quantity:
        life: Any = self._subject
        if self._repaired:
            return life.expected_failures(interval)
        if self._minimal:
            return -life.log_reliability(interval)
        if self._spares is None:
            return renewal("failures", interval, life.unreliability)
        return renewal("failures_with", interval, life.unreliability, None, self._spares)

    def _cost_within(self, span: Quantity) -> Quantity:
        """Return the cost of a new unit's failures and downtime within `span`."""
        life: Any = self._subject
        if "discount_rate" in self._amounts:
            return self._amounts["failure_cost"] * self._discounted_failures(span)
        cost = self._amounts["failure_cost"] * self._failures(span)
        if self._spares is None:
            return cost
        idle = renewal("idle_share_with", span, life.unreliability, None, self._spares)
        return cost + self._amounts["downtime_cost"] * span * idle

    def _discounted_failures(self, span: Quantity) -> Quantity:
        life: Any = self._subject
        rate = discounting.rate_of(self._amounts, "BlockReplacement")
        if self._repaired or self._minimal:
            return discounting.discounted(self._failures, rate, span)
        if span == NEVER:
            return 1 / (rate * discounting.service(life, rate, span)) - 1
        weight = partial(discounting.factor, rate)
        return over_failures(span, life.unreliability, life.unreliability, weight, since=False)

    def _present_value(self, period: Quantity) -> Quantity:
        life: Any = self._subject
        rate = discounting.rate_of(self._amounts, "BlockReplacement")
        if period == NEVER and not self.horizon:
            value = self._cost_within(period)
        else:
            span, planned, rest = (
                self._over_the_horizon(period) if self.horizon else (period, NEVER, None)
            )
            replacing = self._amounts["preventive_cost"] * discounting.factor(rate, span)
            each = replacing + self._cost_within(span)
            value = each * operate("expm1", -rate * planned * span) / operate("expm1", -rate * span)
            if rest is not None:
                value += discounting.factor(rate, planned * span) * self._cost_within(rest)
        if self._repaired:
            return value if period == NEVER else discounting.plausible(value, rate, period)
        return discounting.plausible(value, rate, life.b_life(50))

    def present_value(self, interval: Times) -> Quantity[Times]:
        """Return the discounted cost of all future failures and replacements, for a new, paid-for unit.

        Raises:
            InputError: The policy lacks `discount_rate`.
        """
        period = self._setting(interval, "interval")
        return self._named(self._present_value(period), "present_value", period, COST)

    def _over_the_horizon(self, period: Quantity) -> tuple[Quantity, Quantity, Quantity]:
        """Return the interval, the number of planned replacements, and the time after the last."""
        horizon = Constant(self.horizon)
        span = horizon if period == NEVER else operate("minimum", period, horizon)
        # An interval that divides the horizon but for rounding has no replacement at its end.
        planned = whole_part(horizon / span * (1 - 1e-12))
        return span, planned, operate("maximum", horizon - planned * span, 0)

    def kinks_near(self, setting: float) -> list[float]:
        if not self.horizon:
            return []
        count = round(self.horizon / setting)
        reach = 3 + min(2 * math.isqrt(count), 30)
        return [self.horizon / n for n in range(max(count - reach, 1), count + reach + 1)]

    def cost_rate(self, interval: Times) -> Quantity[Times]:
        """Return the cost per unit of time, in the long run or over the `horizon`.

        An infinite interval means no planned replacement.

        Raises:
            InputError: The interval is infinite under imperfect repair, with no `horizon` or
                `discount_rate`.
        """
        life: Any = self._subject
        period, amounts = self._setting(interval, "interval"), self._amounts
        if "discount_rate" in amounts:
            discount = as_plain(amounts["discount_rate"])
            rate = discount * self._present_value(period)
            rate = rate / -operate("expm1", -discount * self.horizon) if self.horizon else rate
        elif self.horizon:
            span, planned, rest = self._over_the_horizon(period)
            each = amounts["preventive_cost"] + self._cost_within(span)
            rate = (planned * each + self._cost_within(rest)) / self.horizon
        elif period != NEVER:
            rate = (amounts["preventive_cost"] + self._cost_within(period)) / period
        elif self._minimal:
            limit, earlier = (self._failures(age) / age for age in (_FAR, _FAR / 1e100))
            rate = ValidityCheck(
                amounts["failure_cost"] * limit,
                earlier - 2 * limit,
                "Without planned replacement, the rate of failures falls towards 0 for ever in {share} "
                "of the draws. That limit is this cost, and no plant lives to see it. For the cost of "
                "never replacing, give the plant's life as horizon=.",
                beyond=0.5,
            )
        elif self._repaired:
            raise InputError(
                "BlockReplacement: under imperfect repair the interval must be finite."
            )
        else:
            rate = (
                amounts["failure_cost"] / life.mttf()
                if self._spares is None
                else amounts["downtime_cost"]
            )
        return self._named(rate, "cost_rate", period)


_FAR = Constant(1e200)
