"""The negative binomial family."""

from __future__ import annotations

from dataclasses import dataclass

from relbayes.core.distributions.base import DefaultPriors, Distribution
from relbayes.core.distributions.counts import GammaPoissonFormulas
from relbayes.core.distributions.discrete import DiscreteFormulas
from relbayes.core.distributions.formulas import Formulas
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.domains import OPEN_PROBABILITY, POSITIVE
from relbayes.core.graph.quantity import Value


@dataclass
class NegativeBinomialFormulas(DiscreteFormulas):
    shape: Array
    probability: Array

    def log_mass(self, k: Array) -> Array:
        p = self.probability
        return GammaPoissonFormulas(self.xp, self.shape, p, 1 - p).logpdf(k)

    def log_up_to(self, k: Array) -> Array:
        return self.xp.log(self.xp.betainc(self.shape, k + 1, self.probability))

    def log_beyond(self, k: Array) -> Array:
        return self.xp.log(self.xp.betaincc(self.shape, k + 1, self.probability))

    def size_biased(self) -> Formulas:
        return NegativeBinomialFormulas(self.xp, self.shape + 1, self.probability)

    def mean(self) -> Array:
        return self.shape * (1 - self.probability) / self.probability

    def variance(self) -> Array:
        return self.mean() / self.probability

    def mode(self) -> Array:
        return self.xp.floor(self.xp.maximum(self.shape - 1, 0.0) * self.mean() / self.shape)


class NegativeBinomial(Distribution):
    """The number of harmless demands, from 0, before the `shape`-th harmful one.

    Its mean is shape (1 - probability) / probability. It also serves for counts that scatter more
    than a Poisson's.

    Args:
        shape: The number of harmful demands, which need not be whole.
        probability: The probability that one demand is harmful.

    Example:
        >>> rb.estimate(rb.NegativeBinomial(shape=2, probability=0.25).mean()).mean
        6.0
    """

    def __init__(self, *, shape: Value, probability: Value) -> None:
        self._define(
            NegativeBinomialFormulas,
            shape=(shape, POSITIVE),
            probability=(probability, OPEN_PROBABILITY),
        )

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        shape = make.shape(median=2, factor=20)
        return cls(shape=shape, probability=shape / (shape + make.mean()))
