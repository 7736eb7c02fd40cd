"""The gamma family: a life, and the conjugate prior of a rate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from relbayes.core.distributions.arguments import ANY_POSITIVE, arguments, describe
from relbayes.core.distributions.base import DefaultPriors, Distribution
from relbayes.core.distributions.formulas import Formulas, Size, Spec
from relbayes.core.graph.arrays import Array, Namespace, numerically
from relbayes.core.graph.domains import ABOVE_ONE, NON_NEGATIVE, POSITIVE
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.quantity import Constant, Value, as_plain, operate
from relbayes.core.graph.stated import unit_of
from relbayes.solvers.numerics.roots import first_true


def _gamma_quantile(xp: Namespace, shape: Array, p: Array) -> Array:
    return special.gammaincinv(shape, p)


@dataclass
class GammaFormulas(Formulas):
    shape: Array
    rate: Array

    def logpdf(self, x: Array) -> Array:
        xp, shape = self.xp, self.shape
        kernel = xp.xlogy(shape - 1, x) - self.rate * x
        return xp.where(x < 0, -np.inf, kernel + shape * xp.log(self.rate) - xp.gammaln(shape))

    def logcdf(self, x: Array) -> Array:
        return self.xp.log_gammainc(self.shape, self.rate * self.xp.maximum(x, 0.0))

    def logsf(self, x: Array) -> Array:
        return self.xp.log_gammaincc(self.shape, self.rate * self.xp.maximum(x, 0.0))

    def mean(self) -> Array:
        return self.shape / self.rate

    def ppf(self, p: Array) -> Array:
        return numerically(_gamma_quantile, self.xp, self.shape, p) / self.rate

    def variance(self) -> Array:
        return self.mean() / self.rate

    def mode(self) -> Array:
        return self.xp.maximum(self.shape - 1, 0.0) / self.rate

    def isf(self, p: Array) -> Array:
        return special.gammainccinv(self.shape, p) / self.rate

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        return rng.standard_gamma(self.shape, size) / self.rate


@dataclass
class ImproperGammaFormulas(Formulas):
    """A gamma density with rate 0, which has no finite integral."""

    proper = False
    shape: Array

    def logpdf(self, x: Array) -> Array:
        return self.xp.xlogy(self.shape - 1, x)


class Gamma(Distribution):
    """The gamma distribution, with mean shape / rate. It is the conjugate prior of a failure rate.

    Give `shape` with `rate` or `scale`, or give `mean` with `error_factor` or `sd`.

    Args:
        shape: The number of failures that it is worth as a prior. Industry tables call it alpha.
        rate: The exposure that it is worth as a prior. Industry tables call it beta.
        scale: 1 / rate.
        mean: shape / rate.
        error_factor: The 95th percentile over the median; a fixed number.
        sd: The standard deviation.

    Example:
        >>> rb.Gamma(shape=1.5, rate=4e4)
        Gamma(shape=1.5, rate=40000)
    """

    anchor = ("scale", "scale")

    def __init__(
        self,
        *,
        shape: Value | None = None,
        rate: Value | None = None,
        scale: Value | None = None,
        mean: Value | None = None,
        error_factor: Value | None = None,
        sd: Value | None = None,
    ) -> None:
        forms = [
            {"shape": POSITIVE, "rate": NON_NEGATIVE.of("either")},
            {"shape": POSITIVE, "scale": ANY_POSITIVE},
            {"mean": ANY_POSITIVE, "error_factor": ABOVE_ONE},
            {"mean": ANY_POSITIVE, "sd": ANY_POSITIVE},
        ]
        given = arguments(
            "Gamma",
            forms,
            shape=shape,
            rate=rate,
            scale=scale,
            mean=mean,
            error_factor=error_factor,
            sd=sd,
        )
        if "sd" in given:
            alpha = (given["mean"] / given["sd"]) ** 2
            beta = alpha / given["mean"]
        elif "mean" in given:
            factor = as_number(error_factor, "Gamma: error_factor", ABOVE_ONE)
            alpha = Constant(gamma_shape(factor))
            beta = alpha / given["mean"]
        else:
            alpha = given["shape"]
            beta = given["rate"] if "rate" in given else 1 / given["scale"]
        parameters = {"shape": alpha, "rate": beta, "scale": 1 / beta}
        improper = not beta.uncertain and beta.bounds == (0, 0)
        spec = Spec(ImproperGammaFormulas, 1) if improper else Spec(GammaFormulas, 2)
        args = [alpha, beta][: spec.size]
        super().__init__(
            spec, args, parameters=parameters, shown=describe("Gamma", given), like=given
        )

    @classmethod
    def jeffreys(cls) -> Gamma:
        """Return the Jeffreys prior for a rate, Gamma(0.5, 0). It is improper, so it needs data."""
        return cls(shape=0.5, rate=0)

    @classmethod
    def constrained_noninformative(cls, *, mean: Value) -> Gamma:
        """Return the least informative prior for a rate with this mean: shape 0.5 (Atwood 1996)."""
        unit = unit_of(mean=mean)
        rate = 0.5 * (1 / as_quantity(mean, "Gamma: mean", POSITIVE.of("rate"), unit=unit))
        return cls(shape=0.5, rate=rate).stated_as(unit, -1)

    def scaled_by(self, factor: float) -> Gamma:
        shape, rate = (self._parameters[name] for name in ("shape", "rate"))
        return Gamma(shape=shape, rate=as_plain(rate / factor))

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        # The exact quantile has no gradient in closed form. This approximation is close at both extremes.
        shape = make.shape(median=2, factor=10, wide=200)
        hazard = -operate("log1p", -make.failed("level"))
        point = shape * hazard ** (operate("sqrt", 1 + shape) / shape)
        return cls(shape=shape, rate=point / make.anchor)


def weak_rate_prior(failures: float, exposure: float) -> Gamma:
    """Return a proper prior for a rate that matches the Jeffreys prior wherever the data leave room.

    It falls away only far above the rate that the data suggest.
    """
    return Gamma(shape=0.5, rate=exposure / (failures + 0.5) / 2000)


def gamma_shape(error_factor: float) -> float:
    """Return the shape at which the 95th percentile is `error_factor` times the median."""

    def narrow_enough(shape: np.ndarray) -> np.ndarray:
        return special.gammaincinv(shape, 0.95) <= error_factor * special.gammaincinv(shape, 0.5)

    return float(first_true(narrow_enough, 1e-3, 1e30))
