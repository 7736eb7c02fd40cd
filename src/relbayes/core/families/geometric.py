"""The geometric family: demands to the first failure."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.base import DefaultPriors, Distribution
from relbayes.core.distributions.discrete import DiscreteFormulas
from relbayes.core.families.beta import Beta
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.domains import OPEN_PROBABILITY
from relbayes.core.graph.meaning import FAILURE
from relbayes.core.graph.quantity import Value


@dataclass
class GeometricFormulas(DiscreteFormulas):
    probability: Array

    def log_mass(self, k: Array) -> Array:
        xp, p = self.xp, self.probability
        return xp.where(k < 1, -np.inf, xp.log(p) + xp.xlog1py(k - 1, -p))

    def log_up_to(self, k: Array) -> Array:
        return self.xp.log(-self.xp.expm1(self.log_beyond(k)))

    def log_beyond(self, k: Array) -> Array:
        return self.xp.xlog1py(k, -self.probability)

    def mean(self) -> Array:
        return 1 / self.probability

    def variance(self) -> Array:
        return (1 - self.probability) / self.probability**2

    def mode(self) -> Array:
        return self.xp.ones_like(self.probability)

    def residual(self, x: Array) -> Array:
        return self.mean() + self.xp.floor(x) - x


class Geometric(Distribution):
    """The number of the demand at which a unit fails, counted from 1, if each demand is equally risky.

    Args:
        probability: The probability of failing one demand.

    Example:
        >>> round(rb.estimate(rb.Geometric(probability=0.1).reliability(2)).mean, 2)
        0.81
    """

    def __init__(self, *, probability: Value) -> None:
        self._define(GeometricFormulas, probability=(probability, OPEN_PROBABILITY))

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        return cls(probability=make.new("probability", Beta.jeffreys(), FAILURE))
