"""The best age of replacement for each class that wears out, and what it saves."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import NON_NEGATIVE, POSITIVE
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.quantity import Constant, Quantity, as_plain, operate
from relbayes.decisions.maintenance.replacement import AgeReplacement, BlockReplacement
from relbayes.errors import InputError, position
from relbayes.fleets.model import FleetModel
from relbayes.inference.draws.joint import Joint

ByClass: TypeAlias = float | Mapping[str, float] | None
EVERY_CLASS = "*"
STATED, OF_OVERHAULS, ASSUMED = "stated", "the overhauls' mean", "a fifth of a failure's, assumed"
_ASSUMED_SHARE, _LEAST_SAVING, _DRAWS = 0.2, 0.01, 200
# One age serves all assets of a class, whose lives differ. These quantiles stand for them.
_ASSETS = Dimension("asset", range(5))
_SCORES = special.ndtri((np.arange(5) + 0.5) / 5) / special.ndtri((np.arange(5) + 0.5) / 5).std()


@dataclass(frozen=True)
class Costs:
    """The costs that the user states. Each is one number, or a dict by class in which "*" is the rest."""

    preventive_cost: ByClass = None
    failure_cost: ByClass = None
    downtime_cost: ByClass = None

    def check(self, fleet: FleetModel) -> None:
        """Refuse costs that are invalid, name an unknown class, or need figures that the orders lack."""
        for option, given in vars(self).items():
            for name in given if isinstance(given, Mapping) else ():
                position(name, [*fleet.classes, EVERY_CLASS], f"{option}: the fleet has no class")
            for name in fleet.classes:
                self.of(option, name)
        if self.downtime_cost is not None:
            fleet.per_failure("downtime")
        if (
            self.failure_cost is None
            and (self.preventive_cost or self.downtime_cost)
            and "cost" not in fleet.amounts
        ):
            raise InputError("The orders give no costs, so state the cost of a failure too.")

    def of(self, option: str, name: str) -> float | None:
        """Return the cost that `option` states for a class, or None."""
        given = getattr(self, option)
        if isinstance(given, Mapping):
            given = given.get(name, given.get(EVERY_CLASS))
        domain = NON_NEGATIVE if option == "downtime_cost" else POSITIVE
        return None if given is None else as_number(given, option.replace("_", " "), domain)

    def of_failure(self, fleet: FleetModel, name: str) -> Quantity | None:
        """Return the whole cost of a failure, with that of its downtime."""
        stated, hourly = self.of("failure_cost", name), self.of("downtime_cost", name)
        if stated is None and "cost" not in fleet.amounts:
            return None
        cost = fleet.amounts["cost"].means[name] if stated is None else Constant(stated)
        return cost + hourly * fleet.amounts["downtime"].means[name] if hourly else cost


class Replacement(NamedTuple):
    """A class's best age of replacement, and what it saves."""

    age: float
    """The age, which is infinite if running to failure is as cheap."""
    basis: str
    """The source of the cost of a planned replacement."""
    share: Quantity | None
    """The saving in per cent, or None under minimal repair or with an infinite age."""
    money: Quantity | None
    """The saving in a year, or None if there is no `share` or no cost of a failure."""


def best_replacement(joint: Joint, fleet: FleetModel, name: str, costs: Costs) -> Replacement:
    """Return the age with the least expected cost rate over a class's assets, to two digits."""
    life, failure = fleet.aged[name], costs.of_failure(fleet, name)
    priced = failure is not None
    failure = Constant(1) if failure is None else failure
    planned, basis = _planned_cost(fleet, name, costs) if priced else (None, ASSUMED)
    preventive = _ASSUMED_SHARE * failure if planned is None else Constant(planned)
    spread = operate("sqrt", life.sigma**2 + float(np.log(life.records.sites).var()))
    if not fleet.renews:
        spread /= life.shape
    lives = Weibull(
        shape=life.shape, scale=life.scale * operate("exp", spread * Constant(_SCORES, (_ASSETS,)))
    )
    policy: AgeReplacement | BlockReplacement
    if fleet.renews:
        policy = AgeReplacement(lives, preventive_cost=preventive, failure_cost=failure)
    else:
        policy = BlockReplacement(
            lives, preventive_cost=preventive, failure_cost=failure, minimal_repair=True
        )

    def cost_rate(age: float | np.ndarray) -> Quantity:
        return as_plain(policy.cost_rate(age)).sum(_ASSETS.name) / _SCORES.size

    scale = float(joint.estimate(life.scale, _DRAWS).median)
    ages = np.unique([float(f"{age:.2g}") for age in scale * np.geomspace(0.03, 4, 50)])
    means = joint.estimate(cost_rate(ages), _DRAWS).sample.values.mean(axis=0)
    best = float(ages[np.argmin(means)])
    if not fleet.renews:
        return Replacement(best if best < ages[-1] else math.inf, basis, None, None)
    never = cost_rate(math.inf)
    if means.min() > (1 - _LEAST_SAVING) * joint.estimate(never, _DRAWS).sample.values.mean():
        return Replacement(math.inf, basis, None, None)
    assets = fleet.records.assets.iloc[life.records.rows]
    running = float((assets["duty"] * assets["in service"]).sum()) * 365 * fleet.records.per_day
    money = (never - cost_rate(best)) * running if priced else None
    return Replacement(best, basis, 100 * (1 - cost_rate(best) / never), money)


def _planned_cost(fleet: FleetModel, name: str, costs: Costs) -> tuple[float | None, str]:
    """Return the cost of a planned replacement, or None if it is unknown, and its source.

    Routine preventive orders renew nothing, so only overhauls show that cost.
    """
    if (stated := costs.of("preventive_cost", name)) is not None:
        return stated, STATED
    overhauls = fleet.records.overhauls
    own = overhauls["cost"][overhauls["asset"].isin(fleet.aged[name].records.rows)]
    return (float(own.mean()), OF_OVERHAULS) if own.mean() > 0 else (None, ASSUMED)
