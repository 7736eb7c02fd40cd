"""The Weibull family."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from relbayes.core.distributions.arguments import arguments, describe
from relbayes.core.distributions.base import WIDE, DefaultPriors, Distribution
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.arrays import NUMPY, Array, Namespace, numerically
from relbayes.core.graph.domains import DURATION, POSITIVE
from relbayes.core.graph.quantity import Apply, Quantity, Value, as_plain
from relbayes.solvers.numerics.roots import first_true


@dataclass
class WeibullFormulas(Formulas):
    shape: Array
    scale: Array

    def log_hazard(self, x: Array) -> Array:
        xp = self.xp
        return xp.log(self.shape / self.scale) + xp.xlogy(self.shape - 1, x / self.scale)

    def logpdf(self, x: Array) -> Array:
        return self.xp.where(x < 0, -np.inf, self.log_hazard(x) + self.logsf(x))

    def logsf(self, x: Array) -> Array:
        xp, age = self.xp, self.xp.maximum(x, 0.0)
        # A small shape allows a scale of 1e200, whose square overflows in a quotient's gradient.
        ratio = age / self.scale if xp is NUMPY else age * xp.exp(-xp.log(self.scale))
        return -(ratio**self.shape)

    def cdf(self, x: Array) -> Array:
        return -self.xp.expm1(self.logsf(x))

    def mean(self) -> Array:
        return self.scale * self.xp.exp(self.xp.gammaln(1 + 1 / self.shape))

    def variance(self) -> Array:
        xp, share = self.xp, 1 / self.shape
        return self.mean() ** 2 * xp.expm1(xp.gammaln(1 + 2 * share) - 2 * xp.gammaln(1 + share))

    def mode(self) -> Array:
        return self.scale * self.xp.maximum(1 - 1 / self.shape, 0.0) ** (1 / self.shape)

    def ppf(self, p: Array) -> Array:
        return self.scale * (-self.xp.log1p(-p)) ** (1 / self.shape)

    def isf(self, p: Array) -> Array:
        return self.at_hazard(-self.xp.log(p))

    def at_hazard(self, spent: Array) -> Array:
        return self.scale * spent ** (1 / self.shape)


def _shape(xp: Namespace, spread: Array) -> Array:
    """Return the shape at which the standard deviation is `spread` times the mean."""

    def narrow_enough(shape: np.ndarray) -> np.ndarray:
        return special.gammaln(1 + 2 / shape) - 2 * special.gammaln(1 + 1 / shape) <= np.log1p(
            spread**2
        )

    return first_true(narrow_enough, 1e-3, 1e7)


class Weibull(Distribution):
    """A life with reliability exp(-(t / scale)^shape). A shape above 1 means wear-out.

    Give `shape` with `scale`, or `mean` with `sd`.

    Args:
        shape: The slope on a Weibull plot, often written beta.
        scale: The characteristic life, often written eta, in units of time.
        mean: The mean life.
        sd: The standard deviation of the life.

    Example:
        >>> round(rb.estimate(rb.Weibull(shape=2, scale=1000).b_life(10)).mean, 1)
        324.6
    """

    anchor = ("scale", "scale")

    def __init__(
        self,
        *,
        shape: Value | None = None,
        scale: Value | None = None,
        mean: Value | None = None,
        sd: Value | None = None,
    ) -> None:
        forms = [{"shape": POSITIVE, "scale": POSITIVE}, {"mean": DURATION, "sd": DURATION}]
        given = arguments("Weibull", forms, shape=shape, scale=scale, mean=mean, sd=sd)
        parameters: dict[str, Quantity] = given
        if "mean" in given:
            spread = given["sd"] / given["mean"]
            power = Apply(
                "weibull shape",
                partial(numerically, _shape),
                [spread],
                label="shape",
                bounds=NOT_NEGATIVE,
            )
            unit = Weibull(shape=power, scale=1).mean()
            parameters = {"shape": power, "scale": given["mean"] / unit}
        super().__init__(
            Spec(WeibullFormulas, 2),
            [*parameters.values()],
            parameters=parameters,
            shown=describe("Weibull", given),
            like=given,
        )

    def scaled_by(self, factor: float) -> Weibull:
        shape, scale = self.args
        return Weibull(shape=shape, scale=as_plain(scale * factor))

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        return make.through(cls, shape=make.shape(wide=WIDE))
