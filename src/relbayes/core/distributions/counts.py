"""The distributions of observed counts, and of counts with their rate or probability summed out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.formulas import Formulas, Size, log_rising
from relbayes.core.graph.arrays import Array, Namespace

_LARGEST_POISSON_MEAN = 1e18


def _log_choose(xp: Namespace, n: Array, k: Array) -> Array:
    return log_rising(xp, n - k + 1, k) - xp.gammaln(k + 1)


def _poisson_draws(rng: np.random.Generator, mean: Array, size: Size) -> Array:
    # Past NumPy's limit the scatter is below one part in a billion, so the mean is the draw.
    large = mean > _LARGEST_POISSON_MEAN
    return np.where(large, mean, rng.poisson(np.where(large, 0, mean), size))


@dataclass
class PoissonFormulas(Formulas):
    rate: Array
    exposure: Array

    def logpdf(self, x: Array) -> Array:
        mean = self.rate * self.exposure
        return self.xp.xlogy(x, mean) - mean - self.xp.gammaln(x + 1)

    def mean(self) -> Array:
        return self.rate * self.exposure

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        return _poisson_draws(rng, self.rate * self.exposure, size)


@dataclass
class BinomialFormulas(Formulas):
    probability: Array
    demands: Array

    def logpdf(self, x: Array) -> Array:
        xp, p = self.xp, self.probability
        return _log_choose(xp, self.demands, x) + xp.xlogy(x, p) + xp.xlog1py(self.demands - x, -p)

    def mean(self) -> Array:
        return self.probability * self.demands

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        return rng.binomial(np.asarray(self.demands).astype(np.int64), self.probability, size) * 1.0


@dataclass
class GammaPoissonFormulas(Formulas):
    shape: Array
    rate: Array
    exposure: Array

    def logpdf(self, x: Array) -> Array:
        xp, ratio = self.xp, self.exposure / self.rate
        ways = log_rising(xp, self.shape, x) - xp.gammaln(x + 1)
        return ways + xp.xlogy(x, ratio) - (self.shape + x) * xp.log1p(ratio)

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        rates = rng.standard_gamma(self.shape, size) / self.rate
        return _poisson_draws(rng, rates * self.exposure, size)


@dataclass
class BetaBinomialFormulas(Formulas):
    alpha: Array
    beta: Array
    demands: Array

    def logpdf(self, x: Array) -> Array:
        xp, alpha, beta = self.xp, self.alpha, self.beta
        return (
            _log_choose(xp, self.demands, x)
            + log_rising(xp, alpha, x)
            + log_rising(xp, beta, alpha)
            - log_rising(xp, beta + self.demands - x, alpha + x)
        )

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        probabilities = rng.beta(self.alpha, self.beta, size)
        return BinomialFormulas(self.xp, probabilities, self.demands).sample(rng, size)


@dataclass
class UnitsFormulas(Formulas):
    """The likelihood of x identical units, each of whose records has a known log likelihood."""

    log_likelihood: Array

    def logpdf(self, x: Array) -> Array:
        return x * self.log_likelihood

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        raise NotImplementedError("Records cannot be simulated without their censoring scheme.")
