"""The logit-normal family, for a probability."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import log_of
from relbayes.core.families.normal import NormalFormulas
from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.domains import POSITIVE, REAL
from relbayes.core.graph.quantity import Value


@dataclass
class LogitNormalFormulas(NormalFormulas):
    def link(self, x: Array) -> Array:
        return log_of(self.xp, x) - self.xp.log1p(-self.xp.minimum(x, 1.0))

    def unlink(self, y: Array) -> Array:
        return self.xp.expit(y)

    def log_jacobian(self, x: Array) -> Array:
        return -self.xp.log(x) - self.xp.log1p(-x)

    def support(self) -> tuple[Array | None, Array | None]:
        return 0.0, 1.0

    def mean(self) -> Array:
        # The trapezoid rule on this smooth integrand is good to nine digits up to a sigma of 15.
        scores = np.linspace(-14, 14, 561)
        weights = np.exp(-0.5 * scores**2)
        values = self.xp.expit(self.mu[..., None] + self.sigma[..., None] * scores)
        return (values * (weights / weights.sum())).sum(axis=-1)


class LogitNormal(Distribution):
    """A distribution of a probability p whose log odds, log(p / (1 - p)), are normal.

    Args:
        mu: The mean of the log odds.
        sigma: The standard deviation of the log odds.

    Example:
        >>> rb.estimate(rb.LogitNormal(mu=0, sigma=1).quantile(0.5)).mean
        0.5
    """

    def __init__(self, *, mu: Value, sigma: Value) -> None:
        self._define(LogitNormalFormulas, UNIT_INTERVAL, mu=(mu, REAL), sigma=(sigma, POSITIVE))
