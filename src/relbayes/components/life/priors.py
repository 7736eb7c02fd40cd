"""The weak priors from which each family of lifetimes makes its default model.

They rest on the share failed at a typical age of failure, which censored data fix almost
independently of the shape. That keeps the posterior round, and the same in any unit of time.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from relbayes.components.predictor.priors import Priors
from relbayes.core.distributions.base import Distribution
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import weak_rate_prior
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.graph.domains import POSITIVE
from relbayes.core.graph.meaning import FAILURE, HAZARD, PLAIN, SPAN, Meaning
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.core.model.lifetimes import Lives
from relbayes.core.model.parameter import DefaultParameter, DefaultShape
from relbayes.inference.summaries.display import rounded

_FEW_FAILURES = 5


class Defaults:
    """The builder of one family's default priors for some records."""

    def __init__(
        self,
        name: str,
        records: Lives,
        breaks: Sequence[float] | None,
        effects: int = 0,
        unit: TimeUnit = UNKNOWN,
        priors: Priors | None = None,
        pooled_pieces: bool = False,
    ) -> None:
        """Find the typical ages of the records.

        `effects` counts the groups and coefficients, each of which could explain one failure's age.
        """
        self.name, self.records, self.breaks, self.effects = name, records, breaks, effects
        self.unit, self._priors = unit, priors or Priors(name, None)
        self._pooled_pieces = pooled_pieces
        self.made: list[DefaultParameter] = []
        times = records.typical
        seen = (records.count > 0) & (times > 0)
        if (seen & records.failed).any():
            seen &= records.failed
        self.times = times[seen] if seen.any() else np.ones(1)
        self.counts = records.count[seen] if seen.any() else np.ones(1)

    text = staticmethod(rounded)

    def new(self, word: str, prior: Distribution, meaning: Meaning = PLAIN) -> Quantity:
        """Return a new parameter with a default prior, and add it to `made`."""
        meaning = meaning.per(self.unit) if meaning.power else meaning
        self.made.append(DefaultParameter(f"{self.name} ({word})", prior).replaced(meaning=meaning))
        return self.made[-1]

    @cached_property
    def age(self) -> Quantity:
        """The geometric mean age at failure, or of all records if none failed."""
        return Constant(np.exp(np.average(np.log(self.times), weights=self.counts)))

    @cached_property
    def anchor(self) -> Quantity:
        """The age at which the share failed has its prior: `age`, or with few failures the oldest age.

        A few failures allow so steep a curve that older units would be a wall for the sampler.
        """
        oldest = self.records.typical[self.records.count > 0].max()
        return (
            self.age if self.records.failures >= _FEW_FAILURES or not oldest else Constant(oldest)
        )

    @property
    def exposure(self) -> float:
        return (
            float(self.records.count @ np.maximum(self.records.typical - self.records.entry, 0))
            or 1.0
        )

    def failed(self, word: str = "unreliability") -> Quantity:
        """Return the share failed at `anchor`, with the Jeffreys prior."""
        return self.new(f"{word} at {rounded(float(self.anchor))}", Beta.jeffreys(), FAILURE)

    def shape(
        self,
        word: str = "shape",
        median: float = 1,
        factor: float = 5,
        wide: float | None = None,
    ) -> Quantity:
        """Return the shape, with the user's prior or else a lognormal one.

        `factor` is its error factor. `wide` replaces that for records that settle the shape by themselves.
        """
        if (stated := self._priors.take(word, f"{self.name} ({word})", POSITIVE)) is not None:
            return stated
        wide = wide if wide and self.scattered else None
        self.made.append(DefaultShape(f"{self.name} ({word})", median, factor, wide))
        return self.made[-1]

    @cached_property
    def scattered(self) -> bool:
        """Whether the records rule out both a life with no scatter and a life with unbounded scatter."""
        records, seen = self.records, self.records.count > 0
        ends = records.upper[seen & records.failed]
        enough = np.unique(ends).size >= 2 + self.effects
        return enough and bool(records.lower[seen].max() > ends.min())

    def width(self, word: str) -> Quantity:
        """Return a parameter for a spread in time. A few failures close together do not narrow its prior."""
        scatter = np.sqrt(np.cov(self.times, aweights=self.counts, ddof=0))
        prior = LogNormal(median=max(float(scatter), float(self.age) / 10), error_factor=20)
        return self.new(word, prior, SPAN)

    def through(self, family: Any, **shape: Quantity) -> Any:
        """Return the member of a family that has this shape, and the share `failed` at `anchor`."""
        return family.through(self.anchor, self.failed(), shape)

    def rate(self, word: str = "rate") -> Quantity:
        if self._pooled_pieces:
            # A weak prior on each piece would push the baseline up, and the groups' effects down to match.
            return self._typical_rate * self.new(
                f"{word} over the typical", LogNormal(mu=0, sigma=3)
            )
        return self.new(word, weak_rate_prior(self.records.failures, self.exposure), HAZARD)

    @cached_property
    def _typical_rate(self) -> Quantity:
        return self.new(
            "typical rate", weak_rate_prior(self.records.failures, self.exposure), HAZARD
        )

    def before_any_failure(self) -> Quantity:
        """Return a parameter for an age between 0 and the first failure."""
        first = min(self.records.upper[self.records.count > 0].min(), float(self.age))
        return first * self.new(f"start as a share of {rounded(first)}", Beta(alpha=1, beta=2))

    def quantiles(self, levels: Any) -> np.ndarray:
        return np.quantile(self.times, levels, weights=self.counts, method="inverted_cdf")

    def mean(self) -> Quantity:
        return self.new("mean", weak_rate_prior(self.exposure, max(self.records.failures, 0.5)))
