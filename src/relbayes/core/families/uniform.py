"""The uniform family."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.arguments import ANY, arguments, describe
from relbayes.core.distributions.base import DefaultPriors, Distribution
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.domains import POSITIVE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import SPAN
from relbayes.core.graph.quantity import Alias, Value


@dataclass
class UniformFormulas(Formulas):
    lower: Array
    upper: Array

    def support(self) -> tuple[Array | None, Array | None]:
        return self.lower, self.upper

    def _log_share(self, length: Array) -> Array:
        # The inner choice keeps the gradient finite outside the range.
        xp, share = self.xp, self.xp.minimum(length / (self.upper - self.lower), 1.0)
        return xp.where(share > 0, xp.log(xp.where(share > 0, share, 1.0)), -np.inf)

    def logpdf(self, x: Array) -> Array:
        inside = (x >= self.lower) & (x <= self.upper)
        return self.xp.where(inside, -self.xp.log(self.upper - self.lower), -np.inf)

    def logcdf(self, x: Array) -> Array:
        return self._log_share(x - self.lower)

    def logsf(self, x: Array) -> Array:
        return self._log_share(self.upper - x)

    def mean(self) -> Array:
        return (self.lower + self.upper) / 2

    def variance(self) -> Array:
        return (self.upper - self.lower) ** 2 / 12

    def mode(self) -> Array:
        return self.mean()

    def ppf(self, p: Array) -> Array:
        return self.lower + p * (self.upper - self.lower)

    def isf(self, p: Array) -> Array:
        return self.upper - p * (self.upper - self.lower)


class Uniform(Distribution):
    """The distribution in which every value from `lower` to `upper` is equally likely.

    Example:
        >>> rb.estimate(rb.Uniform(lower=4, upper=12).mean()).mean
        8.0
    """

    def __init__(self, *, lower: Value, upper: Value) -> None:
        given = arguments("Uniform", [{"lower": ANY, "upper": ANY}], lower=lower, upper=upper)
        low, high = given.values()
        width = as_quantity(high - low, "Uniform: upper - lower", POSITIVE)
        # The check of the width is part of an argument, so that it is made in each draw.
        args = [low, low + width if isinstance(width, Alias) else high]
        bounds = (low.bounds[0], high.bounds[1])
        super().__init__(
            Spec(UniformFormulas, 2), args, bounds, given, describe("Uniform", given), given
        )

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        last = max(make.records.lower.max(), float(make.age))
        beyond = make.new(
            f"life beyond {make.text(last)}", LogNormal(median=last, error_factor=100), SPAN
        )
        return cls(lower=make.before_any_failure(), upper=last + beyond)
