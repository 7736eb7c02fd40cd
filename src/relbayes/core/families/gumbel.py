"""The Gumbel families, of the smallest and of the largest value."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.base import DefaultPriors, Distribution
from relbayes.core.distributions.formulas import Formulas, log_complement
from relbayes.core.graph.arithmetic import UNBOUNDED
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.domains import POSITIVE, REAL
from relbayes.core.graph.quantity import Value


def _log_extreme(xp: Namespace, z: Array) -> Array:
    """Return log(1 - exp(-exp(z))), which is z itself long before exp(z) underflows."""
    return xp.where(z < -36, z, log_complement(xp, -xp.exp(xp.maximum(z, -36.0))))


@dataclass
class SmallestGumbelFormulas(Formulas):
    location: Array
    scale: Array

    def support(self) -> tuple[Array | None, Array | None]:
        return None, None

    def _score(self, x: Array) -> Array:
        return (x - self.location) / self.scale

    def log_hazard(self, x: Array) -> Array:
        return self._score(x) - self.xp.log(self.scale)

    def logpdf(self, x: Array) -> Array:
        return self.log_hazard(x) + self.logsf(x)

    def logsf(self, x: Array) -> Array:
        return -self.xp.exp(self._score(x))

    def logcdf(self, x: Array) -> Array:
        return _log_extreme(self.xp, self._score(x))

    def ppf(self, p: Array) -> Array:
        return self.location + self.scale * self.xp.log(-self.xp.log1p(-p))

    def isf(self, p: Array) -> Array:
        return self.location + self.scale * self.xp.log(-self.xp.log(p))

    def mean(self) -> Array:
        return self.location - np.euler_gamma * self.scale

    def variance(self) -> Array:
        return (math.pi * self.scale) ** 2 / 6

    def mode(self) -> Array:
        return self.location


@dataclass
class LargestGumbelFormulas(Formulas):
    location: Array
    scale: Array

    def _mirror(self) -> SmallestGumbelFormulas:
        return SmallestGumbelFormulas(self.xp, -self.location, self.scale)

    def support(self) -> tuple[Array | None, Array | None]:
        return None, None

    def logpdf(self, x: Array) -> Array:
        return self._mirror().logpdf(-x)

    def logsf(self, x: Array) -> Array:
        return self._mirror().logcdf(-x)

    def logcdf(self, x: Array) -> Array:
        return self._mirror().logsf(-x)

    def ppf(self, p: Array) -> Array:
        return -self._mirror().isf(p)

    def isf(self, p: Array) -> Array:
        return -self._mirror().ppf(p)

    def mean(self) -> Array:
        return -self._mirror().mean()

    def variance(self) -> Array:
        return self._mirror().variance()

    def mode(self) -> Array:
        return self.location


class SmallestGumbel(Distribution):
    """The weakest of many links: reliability exp(-exp((t - location) / scale)).

    As an item's life, its share below 0 has failed from the start.

    Example:
        >>> round(rb.estimate(rb.SmallestGumbel(location=900, scale=50).reliability(900)).mean, 3)
        0.368
    """

    anchor = ("location", "shift")

    def __init__(self, *, location: Value, scale: Value) -> None:
        self._define(
            SmallestGumbelFormulas, UNBOUNDED, location=(location, REAL), scale=(scale, POSITIVE)
        )

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        return make.through(cls, scale=make.width("scale"))


class LargestGumbel(Distribution):
    """The largest of many values: unreliability exp(-exp(-(t - location) / scale)).

    As an item's life, its share below 0 has failed from the start.

    Example:
        >>> round(rb.estimate(rb.LargestGumbel(location=900, scale=50).reliability(900)).mean, 3)
        0.632
    """

    anchor = ("location", "shift")

    def __init__(self, *, location: Value, scale: Value) -> None:
        self._define(
            LargestGumbelFormulas, UNBOUNDED, location=(location, REAL), scale=(scale, POSITIVE)
        )

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        return make.through(cls, scale=make.width("scale"))
