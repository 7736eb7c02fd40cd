"""The normal family, whole or cut off at 0."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from relbayes.core.distributions.arguments import ANY, ANY_POSITIVE, arguments, describe
from relbayes.core.distributions.base import DefaultPriors, Distribution
from relbayes.core.distributions.formulas import Formulas, Size
from relbayes.core.distributions.truncation import Truncated
from relbayes.core.graph.arithmetic import UNBOUNDED
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.quantity import Value

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@dataclass
class NormalFormulas(Formulas):
    """The normal, and through `link` every distribution that is normal on another scale."""

    mu: Array
    sigma: Array

    def link(self, x: Array) -> Array:
        return x

    def unlink(self, y: Array) -> Array:
        return y

    def log_jacobian(self, x: Array) -> Array:
        """Return the log of the derivative of `link`."""
        return 0.0

    def support(self) -> tuple[Array | None, Array | None]:
        return None, None

    def _score(self, x: Array) -> Array:
        return (self.link(x) - self.mu) / self.sigma

    def logpdf(self, x: Array) -> Array:
        xp, score = self.xp, self._score(x)
        density = self.log_jacobian(x) - 0.5 * score**2 - xp.log(self.sigma) - _LOG_ROOT_TWO_PI
        return xp.where(xp.abs(score) >= np.inf, -np.inf, density)

    def logcdf(self, x: Array) -> Array:
        return self.xp.log_ndtr(self._score(x))

    def logsf(self, x: Array) -> Array:
        return self.xp.log_ndtr(-self._score(x))

    def mean(self) -> Array:
        return self.mu * self.xp.ones_like(self.sigma)

    def ppf(self, p: Array) -> Array:
        return self.unlink(self.mu + self.sigma * self.xp.ndtri(p))

    def isf(self, p: Array) -> Array:
        return self.unlink(self.mu - self.sigma * self.xp.ndtri(p))

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        scores = rng.standard_normal(size)
        scores *= self.sigma
        scores += self.mu
        return self.unlink(scores)


class Normal(Distribution):
    """The normal distribution. As an item's life, its share below 0 has failed from the start.

    Args:
        mean: Its mean.
        sd: Its standard deviation.

    Example:
        >>> rb.estimate(rb.Normal(mean=500, sd=40).reliability(500)).mean
        0.5
    """

    anchor = ("mean", "shift")

    def __init__(self, *, mean: Value, sd: Value) -> None:
        self._define(NormalFormulas, UNBOUNDED, mean=(mean, ANY), sd=(sd, ANY_POSITIVE))

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        return make.through(cls, sd=make.width("sd"))


class TruncatedNormal(Truncated):
    """A normal distribution cut off below 0 and renormalised.

    Args:
        mu: The mean before the cut.
        sigma: The standard deviation before the cut.

    Example:
        >>> round(rb.estimate(rb.TruncatedNormal(mu=0, sigma=1).mttf()).mean, 4)
        0.7979
    """

    _powers: ClassVar = {"mu": 1, "sigma": 1}

    def __init__(self, *, mu: Value, sigma: Value) -> None:
        given = arguments(
            "TruncatedNormal", [{"mu": ANY, "sigma": ANY_POSITIVE}], mu=mu, sigma=sigma
        )
        whole = Normal(mean=given["mu"], sd=given["sigma"]).stated_as(given.time_unit, given.power)
        super().__init__(whole, (0, math.inf))
        self._parameters, self._shown = given, describe("TruncatedNormal", given)

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        whole = Normal.through(make.anchor, make.failed("level"), {"sd": make.width("sigma")})
        return cls(mu=whole.parameters["mean"], sigma=whole.parameters["sd"])
