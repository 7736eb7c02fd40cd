"""A life under stress: accelerated, or with a proportional hazard."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.distributions.scaled import AcceleratedFormulas
from relbayes.core.families.exponential import Exponential
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.quantity import Quantity, operate


@dataclass
class ProportionalFormulas(Formulas):
    """A life whose hazard is that of its part times `factor`."""

    parts: list[Formulas]
    factor: Array

    def support(self) -> tuple[Array | None, Array | None]:
        return self.parts[0].support()

    def log_hazard(self, x: Array) -> Array:
        return self.parts[0].log_hazard(x) + self.xp.log(self.factor)

    def logpdf(self, x: Array) -> Array:
        lasting = self.logsf(x)
        return self.xp.where(lasting > -np.inf, self.log_hazard(x) + lasting, -np.inf)

    def logsf(self, x: Array) -> Array:
        return self.factor * self.parts[0].logsf(x)

    def at_hazard(self, spent: Array) -> Array:
        return self.parts[0].at_hazard(spent / self.factor)

    def ppf(self, p: Array) -> Array:
        return self.at_hazard(-np.log1p(-p))

    def isf(self, p: Array) -> Array:
        return self.at_hazard(-np.log(p))

    def landmarks(self) -> list[Array]:
        return [*super().landmarks(), *self.parts[0].landmarks()]


def accelerated(life: Distribution, log_factor: Quantity) -> Distribution:
    """Return `life` times exp(log_factor), in the same family if that has a plain scale."""
    factor, given = operate("exp", log_factor), life.inner_parameters
    found: Distribution
    if type(life) is LogNormal:
        found = LogNormal(mu=given["mu"] + log_factor, sigma=given["sigma"])
    elif type(life) is Exponential:
        found = Exponential(rate=given["rate"] / factor)
    elif life.anchor == ("scale", "scale"):
        family: Any = type(life)
        found = family(shape=given["shape"], scale=given["scale"] * factor)
    else:
        spec = Spec(AcceleratedFormulas, 1, (life.spec,))
        bounds = (0 if life.bounds[0] >= 0 else -math.inf, math.inf)
        found = Distribution(spec, [*life.args, factor], bounds, shown=f"{life!r}, accelerated")
    return found.stated_as(life.time_unit, life.power)


def proportional(life: Distribution, log_factor: Quantity) -> Distribution:
    """Return the life whose hazard is exp(log_factor) times that of `life`."""
    if type(life) is Exponential:
        return accelerated(life, -log_factor)
    if type(life) is Weibull:
        return accelerated(life, -log_factor / life.parameters["shape"])
    spec = Spec(ProportionalFormulas, 1, (life.spec,))
    args = [*life.args, operate("exp", log_factor)]
    return Distribution(
        spec, args, life.bounds, shown=f"{life!r}, with a proportional hazard", like=life
    )
