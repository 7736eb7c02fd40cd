"""The exponential family: a constant failure rate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.arguments import arguments, describe
from relbayes.core.distributions.base import DefaultPriors, Distribution
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.domains import DURATION, NON_NEGATIVE
from relbayes.core.graph.meaning import LIFETIME
from relbayes.core.graph.quantity import Alias, Quantity, Value, as_plain


@dataclass
class ExponentialFormulas(Formulas):
    rate: Array

    def logpdf(self, x: Array) -> Array:
        return self.xp.where(x < 0, -np.inf, self.xp.log(self.rate) - self.rate * x)

    def logsf(self, x: Array) -> Array:
        return -self.rate * self.xp.maximum(x, 0.0)

    def cdf(self, x: Array) -> Array:
        return -self.xp.expm1(self.logsf(x))

    def hazard(self, x: Array) -> Array:
        return self.rate * self.xp.ones_like(x)

    def mean(self) -> Array:
        return 1 / self.rate

    def variance(self) -> Array:
        return self.rate**-2.0

    def mode(self) -> Array:
        return 0.0 * self.rate

    def residual(self, x: Array) -> Array:
        return self.xp.ones_like(x) / self.rate

    def ppf(self, p: Array) -> Array:
        return -self.xp.log1p(-p) / self.rate

    def isf(self, p: Array) -> Array:
        return -self.xp.log(p) / self.rate

    def at_hazard(self, spent: Array) -> Array:
        return spent / self.rate


class Exponential(Distribution):
    """The life of a unit with a constant failure rate: reliability exp(-rate t).

    Args:
        rate: Failures per unit of time.
        mean: The mean life, 1 / rate, in place of `rate`.

    Example:
        >>> round(rb.estimate(rb.Exponential(rate=4.28e-4).reliability(730)).mean, 5)
        0.73166
    """

    anchor = ("rate", "rate")

    def __init__(self, *, rate: Value | None = None, mean: Value | None = None) -> None:
        forms = [{"rate": NON_NEGATIVE}, {"mean": DURATION}]
        given = arguments("Exponential", forms, rate=rate, mean=mean)
        own = given["rate"] if "rate" in given else 1 / given["mean"]
        shown = describe("Exponential", given)
        super().__init__(
            Spec(ExponentialFormulas, 1), [own], parameters={"rate": own}, shown=shown, like=given
        )

    def scaled_by(self, factor: float) -> Exponential:
        return Exponential(rate=as_plain(self.args[0] / factor))

    def constant_rate(self) -> Quantity:
        return self.args[0]

    def mttf(self) -> Quantity[float]:
        """Return the mean time to failure, 1 / rate."""
        # This is plain arithmetic, so that an estimate can prove when its mean does not exist.
        return Alias(1 / self.args[0], label="mttf", meaning=LIFETIME.per(self.time_unit))

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        return cls(rate=make.rate())
