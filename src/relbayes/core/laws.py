"""The formulas of probability distributions, on arrays.

Densities and distribution functions are written against `xp`, so they also serve as likelihoods.
Quantiles and draws are for NumPy alone.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np
from scipy import special

from relbayes.core.arrays import Array, Namespace
from relbayes.solvers.roots import first_true

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)

Size = tuple[int, ...]


@dataclass
class Law:
    """A distribution whose parameters have values."""

    xp: Namespace

    tabulated: ClassVar[bool] = False
    """Whether it builds a table, for which its parameters must be single fixed numbers."""

    def logpdf(self, x: Array) -> Array:
        raise NotImplementedError

    def logcdf(self, x: Array) -> Array:
        return log_complement(self.xp, self.logsf(x))

    def logsf(self, x: Array) -> Array:
        raise NotImplementedError

    def mean(self) -> Array:
        raise NotImplementedError

    def support(self) -> tuple[Array | None, Array | None]:
        """The ends of the range. None stands for an infinite one."""
        return 0.0, None

    def pdf(self, x: Array) -> Array:
        return self.xp.exp(self.logpdf(x))

    def cdf(self, x: Array) -> Array:
        return self.xp.exp(self.logcdf(x))

    def sf(self, x: Array) -> Array:
        return self.xp.exp(self.logsf(x))

    def hazard(self, x: Array) -> Array:
        return self.xp.exp(self.logpdf(x) - self.logsf(x))

    def ends(self) -> tuple[Array, Array]:
        lower, upper = self.support()
        return -np.inf if lower is None else lower, np.inf if upper is None else upper

    def ppf(self, p: Array) -> Array:
        return first_true(lambda x: self.logcdf(x) >= np.log(p), *self.ends())

    def isf(self, p: Array) -> Array:
        return first_true(lambda x: self.logsf(x) <= np.log(p), *self.ends())

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        return self.ppf(open_uniform(rng, size))


@dataclass(frozen=True)
class Recipe:
    """How to make a law from a flat list of values: first its parts' values, then its own."""

    law: type[Law]
    own: int
    parts: tuple[Recipe, ...] = ()
    options: tuple[Any, ...] = ()

    @cached_property
    def size(self) -> int:
        return self.own + sum(part.size for part in self.parts)

    @cached_property
    def name(self) -> str:
        return f"{self.law.__name__}{[part.name for part in self.parts]}{self.options}"

    def __call__(self, xp: Namespace, *values: Array) -> Any:
        if self.law.tabulated and not xp.symbolic:
            return _shared_law(self, xp, *(float(np.reshape(value, ())) for value in values))
        return self._make(xp, values)

    def _make(self, xp: Namespace, values: Sequence[Array]) -> Any:
        parts, used = [], 0
        for part in self.parts:
            parts.append(part(xp, *values[used : used + part.size]))
            used += part.size
        leading = [parts] if parts else []
        return self.law(xp, *leading, *self.options, *values[used:])


@lru_cache(maxsize=16)
def _shared_law(recipe: Recipe, xp: Namespace, *values: float) -> Any:
    return recipe._make(xp, [np.float64(value) for value in values])


def open_uniform(rng: np.random.Generator, size: Size) -> np.ndarray:
    """Uniform draws that are never exactly 0 or 1."""
    return np.maximum(rng.random(size), 2.0**-54)


def log_complement(xp: Namespace, log_p: Array) -> Array:
    """log(1 - p), keeping its digits at both ends."""
    return xp.where(log_p > -math.log(2), xp.log(-xp.expm1(log_p)), xp.log1p(-xp.exp(log_p)))


def log_rising(xp: Namespace, a: Array, n: Array) -> Array:
    """log Gamma(a + n) - log Gamma(a). Stirling's form takes over before the two cancel."""
    stirling = (a - 0.5) * xp.log1p(n / a) + n * (xp.log(a + n) - 1) - n / (12 * a * (a + n))
    return xp.where(a > 1e4, stirling, xp.gammaln(a + n) - xp.gammaln(a))


def _log_of(xp: Namespace, x: Array) -> Array:
    return xp.log(xp.maximum(x, 0.0))


@dataclass
class ExponentialLaw(Law):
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

    def ppf(self, p: Array) -> Array:
        return -self.xp.log1p(-p) / self.rate

    def isf(self, p: Array) -> Array:
        return -self.xp.log(p) / self.rate


@dataclass
class WeibullLaw(Law):
    shape: Array
    scale: Array

    def _log_hazard(self, x: Array) -> Array:
        xp = self.xp
        return xp.log(self.shape / self.scale) + xp.xlogy(self.shape - 1, x / self.scale)

    def logpdf(self, x: Array) -> Array:
        return self.xp.where(x < 0, -np.inf, self._log_hazard(x) + self.logsf(x))

    def logsf(self, x: Array) -> Array:
        return -((self.xp.maximum(x, 0.0) / self.scale) ** self.shape)

    def cdf(self, x: Array) -> Array:
        return -self.xp.expm1(self.logsf(x))

    def hazard(self, x: Array) -> Array:
        return self.xp.exp(self._log_hazard(x))

    def mean(self) -> Array:
        return self.scale * self.xp.exp(self.xp.gammaln(1 + 1 / self.shape))

    def ppf(self, p: Array) -> Array:
        return self.scale * (-self.xp.log1p(-p)) ** (1 / self.shape)

    def isf(self, p: Array) -> Array:
        return self.scale * (-self.xp.log(p)) ** (1 / self.shape)


@dataclass
class GammaLaw(Law):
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
        return special.gammaincinv(self.shape, p) / self.rate

    def isf(self, p: Array) -> Array:
        return special.gammainccinv(self.shape, p) / self.rate

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        return rng.standard_gamma(self.shape, size) / self.rate


@dataclass
class ImproperGammaLaw(Law):
    """A gamma density with rate 0, which has no finite integral."""

    shape: Array

    def logpdf(self, x: Array) -> Array:
        return self.xp.xlogy(self.shape - 1, x)


@dataclass
class BetaLaw(Law):
    alpha: Array
    beta: Array

    def support(self) -> tuple[Array | None, Array | None]:
        return 0.0, 1.0

    def logpdf(self, x: Array) -> Array:
        xp = self.xp
        kernel = xp.xlogy(self.alpha - 1, x) + xp.xlog1py(self.beta - 1, -x)
        constant = log_rising(xp, self.beta, self.alpha) - xp.gammaln(self.alpha)
        return xp.where((x < 0) | (x > 1), -np.inf, kernel + constant)

    def _clip(self, x: Array) -> Array:
        return self.xp.minimum(self.xp.maximum(x, 0.0), 1.0)

    def logcdf(self, x: Array) -> Array:
        return self.xp.log(self.xp.betainc(self.alpha, self.beta, self._clip(x)))

    def logsf(self, x: Array) -> Array:
        return self.xp.log(self.xp.betaincc(self.alpha, self.beta, self._clip(x)))

    def mean(self) -> Array:
        return self.alpha / (self.alpha + self.beta)

    def ppf(self, p: Array) -> Array:
        return special.betaincinv(self.alpha, self.beta, p)

    def isf(self, p: Array) -> Array:
        return special.betainccinv(self.alpha, self.beta, p)

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        return rng.beta(self.alpha, self.beta, size)


@dataclass
class NormalLaw(Law):
    """The normal, and through `link` every distribution that is normal on another scale."""

    mu: Array
    sigma: Array

    def link(self, x: Array) -> Array:
        return x

    def unlink(self, y: Array) -> Array:
        return y

    def log_slope(self, x: Array) -> Array:
        """The log of the derivative of `link`."""
        return 0.0

    def support(self) -> tuple[Array | None, Array | None]:
        return None, None

    def _score(self, x: Array) -> Array:
        return (self.link(x) - self.mu) / self.sigma

    def logpdf(self, x: Array) -> Array:
        xp, score = self.xp, self._score(x)
        density = self.log_slope(x) - 0.5 * score**2 - xp.log(self.sigma) - _LOG_ROOT_TWO_PI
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


@dataclass
class LogNormalLaw(NormalLaw):
    def link(self, x: Array) -> Array:
        return _log_of(self.xp, x)

    def unlink(self, y: Array) -> Array:
        return self.xp.exp(y)

    def log_slope(self, x: Array) -> Array:
        return -self.xp.log(x)

    def support(self) -> tuple[Array | None, Array | None]:
        return 0.0, None

    def mean(self) -> Array:
        return self.xp.exp(self.mu + self.sigma**2 / 2)


@dataclass
class LogitNormalLaw(NormalLaw):
    def link(self, x: Array) -> Array:
        return _log_of(self.xp, x) - self.xp.log1p(-self.xp.minimum(x, 1.0))

    def unlink(self, y: Array) -> Array:
        return self.xp.expit(y)

    def log_slope(self, x: Array) -> Array:
        return -self.xp.log(x) - self.xp.log1p(-x)

    def support(self) -> tuple[Array | None, Array | None]:
        return 0.0, 1.0

    def mean(self) -> Array:
        # The trapezoid rule on this smooth integrand is good to nine digits up to a sigma of 15.
        scores = np.linspace(-14, 14, 561)
        weights = np.exp(-0.5 * scores**2)
        values = self.xp.expit(self.mu[..., None] + self.sigma[..., None] * scores)
        return (values * (weights / weights.sum())).sum(axis=-1)


@dataclass
class UniformLaw(Law):
    lower: Array
    upper: Array

    def support(self) -> tuple[Array | None, Array | None]:
        return self.lower, self.upper

    def _log_share(self, length: Array) -> Array:
        return _log_of(self.xp, self.xp.minimum(length / (self.upper - self.lower), 1.0))

    def logpdf(self, x: Array) -> Array:
        inside = (x >= self.lower) & (x <= self.upper)
        return self.xp.where(inside, -self.xp.log(self.upper - self.lower), -np.inf)

    def logcdf(self, x: Array) -> Array:
        return self._log_share(x - self.lower)

    def logsf(self, x: Array) -> Array:
        return self._log_share(self.upper - x)

    def mean(self) -> Array:
        return (self.lower + self.upper) / 2

    def ppf(self, p: Array) -> Array:
        return self.lower + p * (self.upper - self.lower)

    def isf(self, p: Array) -> Array:
        return self.upper - p * (self.upper - self.lower)
