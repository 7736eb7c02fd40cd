"""The base class and the helpers that maintenance policies share."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.scaled import in_unit
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph import curve
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.domains import AGE, DURATION, NON_NEGATIVE, POSITIVE, RATE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import CHANCE, COST_RATE, Meaning
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Alias, Apply, Constant, Quantity, Value, Values, as_plain
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import TimeUnit
from relbayes.core.model.lifetimes import has_life
from relbayes.errors import InputError
from relbayes.signatures import internal

_DOMAINS = {
    **dict.fromkeys(["preventive_downtime", "failure_downtime", "lead_time", "mission"], AGE),
    "defect_rate": RATE,
    "opportunity_rate": POSITIVE.of("rate"),
    "interval": DURATION,
    "discount_rate": POSITIVE.of("rate"),
    # A cost for each unit of time, as in "500 per day".
    **dict.fromkeys(["downtime_cost", "running_cost"], NON_NEGATIVE.of("rate")),
}


class Policy(Node):
    """A maintenance rule with one setting, such as an age or an interval.

    Costs are in any one currency, and are discounted only at a stated rate.
    """

    doing_nothing: tuple[float | None, str] = (math.inf, "never replace")
    """The setting that means no action, and its description."""

    timed = True
    """Whether the setting is a time."""

    far_limit = False
    """Whether the cost of no action is a limit that may be reached only after any plant's life."""

    def __init__(self, subject: Node, options: object = None, /, **amounts: Value) -> None:
        timed = {name: value for name, value in amounts.items() if name in _DOMAINS}
        unit = self.time_unit or self._unit_of(subject, **timed)
        if isinstance(subject, Distribution) and self.timed:
            subject = in_unit(subject, unit, f"{type(self).__name__}: its life")
        elif isinstance(subject, Quantity):
            subject = as_quantity(subject, type(self).__name__, AGE, unit=unit)
        elif own := subject.time_unit.settled:
            subject = subject.replaced(time_unit=unit.inner) if own != unit.inner else subject
        else:
            unit.require_plain(f"{type(self).__name__}: its life", repr(subject), "'100 days'")
        self._subject, self.time_unit = subject, unit
        self._amounts = {
            name: as_quantity(
                value, f"{type(self).__name__}: {name}", _DOMAINS.get(name, NON_NEGATIVE), unit=unit
            )
            for name, value in amounts.items()
        }
        self.key = digest(
            "policy", type(self).__name__, subject, options, list(self._amounts.items())
        )

    def _unit_of(self, subject: Any, **times: Any) -> TimeUnit:
        unit = unit_of(subject=subject, **times)
        if isinstance(subject, Quantity) or (isinstance(subject, Distribution) and self.timed):
            return unit
        # A system or a model of records works in its own unit, so the other times go into that.
        own = unit_of(subject=subject)
        return unit if own.factor_to(unit) == 1 else replace(unit, base=own.base)

    @property
    def links(self) -> Iterable[Node]:
        return (self._subject, *self._amounts.values())

    @internal
    def kinks_near(self, setting: float) -> list[float]:
        """Return nearby settings at which the cost drops so sharply that a search would miss them."""
        return []

    def _setting(self, value: Values, name: str) -> Quantity:
        """Return a setting as a time above 0, or as `NEVER` if it is infinite."""
        return (
            NEVER
            if isinstance(value, float) and value == math.inf
            else as_quantity(value, name, DURATION, "time", self.time_unit)
        )

    def _named(
        self, value: Quantity, name: str, setting: Quantity, meaning: Meaning = COST_RATE
    ) -> Quantity:
        """Return a result with its label, its unit and a link to this policy."""
        means = meaning.per(self.time_unit.at(setting.meaning.unit))
        label = f"{name}({setting.label})"
        return Alias(as_plain(value), label=label, linked=[self], meaning=means)

    def __repr__(self) -> str:
        amounts = ", ".join(f"{name}={value.label}" for name, value in self._amounts.items())
        return f"{type(self).__name__}({self._subject!r}, {amounts})"


NEVER = Constant(math.inf)


def as_life_or_system(life: Any, owner: str) -> Any:
    """Return `life`, after checking that it is a continuous distribution or a system."""
    if not has_life(life) or life.discrete:
        hint = " Pass its .life." if hasattr(type(life), "life") else ""
        raise InputError(
            f"{owner} needs a continuous distribution or a system, not {life!r}.{hint}"
        )
    life.reliability(0)
    return life


def time_in_service(life: Any, limit: Quantity) -> Quantity:
    """Return the mean of a life that is cut off at the age `limit`."""
    if limit == NEVER:
        return life.mttf()
    if type(life) is Weibull:
        args = [
            life.inner_parameters["shape"],
            life.cumulative_hazard(limit),
            as_plain(limit / life.mttf()),
        ]
        return limit * Apply(
            "mean Weibull reliability",
            _mean_reliability,
            args,
            label="",
            bounds=UNIT_INTERVAL,
            meaning=CHANCE,
        )
    return limit * curve.average_up_to(life.reliability, limit, UNIT_INTERVAL)


def _mean_reliability(xp: Namespace, shape: Array, hazard: Array, lives: Array) -> Array:
    """Return a Weibull's mean reliability up to an age.

    `hazard` is the cumulative hazard at that age, and `lives` is the age over the mean life.
    """
    early = hazard < 1e-14
    return xp.where(
        early, 1.0, xp.exp(xp.log_gammainc(1 / shape, xp.where(early, 1.0, hazard))) / lives
    )


def _floor(xp: Namespace, x: Array) -> Array:
    return xp.floor(x)


def whole_part(x: Quantity) -> Quantity:
    return Apply("floor", _floor, [x], label=x.label, bounds=NOT_NEGATIVE)
