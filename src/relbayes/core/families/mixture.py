"""Mixtures of distributions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from relbayes.core.distributions.base import DefaultPriors, Distribution
from relbayes.core.distributions.definition import require_proper
from relbayes.core.distributions.formulas import Formulas, Size, Spec
from relbayes.core.distributions.inputs import as_distribution, in_one_unit
from relbayes.core.distributions.scaled import Converted
from relbayes.core.families.beta import Beta
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.domains import NON_NEGATIVE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import FAILURE, SPAN
from relbayes.core.graph.quantity import Quantity, Value
from relbayes.errors import InputError
from relbayes.signatures import internal


class MixtureFormulas(Formulas):
    multimodal = True

    def __init__(self, xp: Namespace, parts: list[Formulas], *weights: Array) -> None:
        total = sum(weights)
        self.xp, self.parts, self.weights = xp, parts, [weight / total for weight in weights]

    def _mixed(self, log_values: Callable[[Formulas], Array]) -> Array:
        pairs = zip(self.weights, self.parts, strict=True)
        return reduce(self.xp.logaddexp, [self.xp.log(w) + log_values(part) for w, part in pairs])

    def support(self) -> tuple[Array | None, Array | None]:
        lowers, uppers = zip(*(part.support() for part in self.parts), strict=True)
        return (
            None if any(end is None for end in lowers) else reduce(self.xp.minimum, lowers),
            None if any(end is None for end in uppers) else reduce(self.xp.maximum, uppers),
        )

    def logpdf(self, x: Array) -> Array:
        return self._mixed(lambda part: part.logpdf(x))

    def logcdf(self, x: Array) -> Array:
        return self.xp.minimum(self._mixed(lambda part: part.logcdf(x)), 0.0)

    def logsf(self, x: Array) -> Array:
        return self.xp.minimum(self._mixed(lambda part: part.logsf(x)), 0.0)

    def mean(self) -> Array:
        return sum(w * part.mean() for w, part in zip(self.weights, self.parts, strict=True))

    def variance(self) -> Array:
        mean, pairs = self.mean(), zip(self.weights, self.parts, strict=True)
        total = sum(w * (part.variance() + (part.mean() - mean) ** 2) for w, part in pairs)
        return self.xp.where(mean < np.inf, total, np.inf)

    def residual(self, x: Array) -> Array:
        xp, lasting = self.xp, self.logsf(x)
        shares = [
            w * xp.exp(p.logsf(x) - lasting) for w, p in zip(self.weights, self.parts, strict=True)
        ]
        return sum(
            xp.where(s > 0, s * p.residual(x), s) for s, p in zip(shares, self.parts, strict=True)
        )

    def landmarks(self) -> list[Array]:
        return [point for part in self.parts for point in part.landmarks()]

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        pick, passed = rng.random(size), 0.0
        draws = np.zeros(size)
        for weight, part in zip(self.weights, self.parts, strict=True):
            draws = np.where(pick >= passed, part.sample(rng, size), draws)
            passed = passed + weight
        return draws


class Mixture(Distribution):
    """A distribution whose value comes from one of several others, picked with the given weights.

    Args:
        distributions: The parts.
        weights: A weight for each part, none negative. They are divided by their sum.

    Attributes:
        distributions: The parts.
        weights: The weights, as quantities that add up to 1.

    Example:
        >>> parts = [rb.Gamma(shape=2, rate=2e5), rb.Gamma(shape=2, rate=1e4)]
        >>> prior = rb.Mixture(distributions=parts, weights=[1, 1])
        >>> f"{rb.estimate(prior.mean()).mean:.3g}"
        '0.000105'
    """

    def __init__(
        self, *, distributions: Sequence[Distribution], weights: Sequence[Value] | np.ndarray
    ) -> None:
        parts, shares = weighted_parts("Mixture", distributions, weights)
        parts, self.time_unit, self.power = in_one_unit(parts, "Mixture")
        self.distributions, self.weights = parts, shares
        listed = ", ".join(repr(w.label) if w.uncertain else w.label for w in shares)
        super().__init__(
            Spec(MixtureFormulas, len(parts), tuple(part.spec for part in parts)),
            [*(arg for part in parts for arg in part.args), *shares],
            (min(part.bounds[0] for part in parts), max(part.bounds[1] for part in parts)),
            {
                f"{word} {i}": value
                for i, (part, share) in enumerate(zip(parts, shares, strict=True), 1)
                for word, value in {"weight": share, **part.inner_parameters}.items()
            },
            f"Mixture(distributions={list(parts)}, weights=[{listed}])",
        )

    def scaled_by(self, factor: float) -> Mixture:
        parts = [part.scaled_by(factor) or Converted(part, factor) for part in self.distributions]
        return self.rebuilt(parts, self.weights)

    @internal
    def rebuilt(self, distributions: Sequence[Distribution], weights: Any) -> Mixture:
        return Mixture(distributions=distributions, weights=weights)

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        # The order of the scales tells the two parts apart.
        middle = make.new("middle scale", LogNormal(median=make.age, error_factor=5), SPAN)
        apart = 1 + make.shape("scale ratio's root less 1", factor=4)
        share = make.new("weight 1", Beta(alpha=2, beta=2), FAILURE)
        parts = [
            Weibull(shape=make.shape(f"shape {i}", median=2, factor=3), scale=scale)
            for i, scale in enumerate((middle / apart, middle * apart), 1)
        ]
        return cls(distributions=parts, weights=[share, 1 - share])


def weighted_parts(
    owner: str, distributions: Any, weights: Any
) -> tuple[tuple[Distribution, ...], tuple[Quantity, ...]]:
    """Check distributions and their weights, and scale the weights to add up to 1."""
    if not np.iterable(distributions) or not np.iterable(weights):
        raise InputError(f"{owner}: distributions and weights must each be a list.")
    parts = tuple(
        as_distribution(each, f"{owner}: each of distributions") for each in distributions
    )
    raw = [as_quantity(w, f"{owner}: weight {i + 1}", NON_NEGATIVE) for i, w in enumerate(weights)]
    if not parts or len(parts) != len(raw):
        raise InputError(
            f"{owner} needs one weight for each distribution, and at least one of them. "
            f"It was given {len(parts)} distributions and {len(raw)} weights."
        )
    for part in parts:
        require_proper(part, f"a part of a {owner}")
    if len({part.discrete for part in parts}) > 1:
        raise InputError(f"{owner}: the distributions must be all discrete or all continuous.")
    total = sum(raw[1:], raw[0])
    if math.isclose(total.bounds[1], 0):
        raise InputError(f"{owner}: the weights are all zero. Give at least one a positive weight.")
    return parts, tuple(weight / total for weight in raw)
