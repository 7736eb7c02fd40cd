"""The likelihood of records with an uncertain count or size (Kelly and Smith 2011, chapter 10)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.counts import UnitsFormulas
from relbayes.core.distributions.formulas import Spec, open_uniform
from relbayes.core.families.binomial import BinomialCyclesFormulas
from relbayes.core.families.poisson import PoissonCyclesFormulas
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.indexing import log_sum_by, take
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Constant, Quantity, as_plain
from relbayes.core.model.evidence import Evidence, record_dimensions
from relbayes.core.model.observed import log_likelihoods
from relbayes.core.model.uncertain_figures import SCORES, CountOptions, SizeOptions

Averaging: TypeAlias = Literal["posterior", "likelihood"]

# A range of up to so many counts is summed term by term, which is quicker and keeps its digits far out.
_MOST_SUMMED = 12
_WIDEST_STRIDE = 28
_NOTES = {
    "range": "A count that is given as a range is taken as known only to lie in it. That is likelihood "
    "averaging with equal weights.",
    "posterior": "Uncertain records are combined by posterior averaging, which keeps their stated weights.",
    "likelihood": "Uncertain records are combined by likelihood averaging, in which the priors and the other "
    "records may change their stated weights.",
}


class UncertainRecord(NamedTuple):
    """One record: the options for its count, and the sizes that it may have with their probabilities."""

    failures: CountOptions
    sizes: np.ndarray
    weights: np.ndarray
    text: str

    @classmethod
    def of(
        cls, count: CountOptions, size: float, options: SizeOptions | None, on_demand: bool
    ) -> UncertainRecord:
        weights: np.ndarray = np.ones(1)
        sizes, amount = np.array([size]), f"{size:.6g}"
        if options is not None:
            factors, weights = _points(options, count.lower.max())
            sizes, amount = size * factors, options.text(size)
        if on_demand:
            sizes, places = np.unique(sizes.round(), return_inverse=True)
            weights = np.bincount(places, weights)
        within = f"{amount} demands" if on_demand else f"an exposure of {amount}"
        return cls(count, sizes, weights, f"{count} failures in {within}")

    def version(self, count: int, size: int) -> UncertainRecord:
        """Return the record with one of its options for each figure."""
        chosen = CountOptions(
            self.failures.lower[[count]], self.failures.upper[[count]], np.ones(1)
        )
        return self._replace(failures=chosen, sizes=self.sizes[[size]], weights=np.ones(1))

    def terms(self) -> np.ndarray:
        """Return a row for each term of its likelihood: the ends of the count, the size and the weight."""
        ranges = []
        for lower, upper, weight in zip(*self.failures, strict=True):
            if upper - lower < _MOST_SUMMED:
                ranges += [(k, k, weight) for k in np.arange(lower, upper + 1)]
            else:
                ranges.append((lower, upper, weight))
        lower, upper, weights = np.repeat(ranges, self.sizes.size, axis=0).T
        sizes, shares = np.tile([self.sizes, self.weights], len(ranges))
        return np.column_stack([lower, upper, sizes, weights * shares])


def _points(options: SizeOptions, failures: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the factors that a size may have, and their weights.

    A distribution is thinned to points that are still closer together than the count can tell apart.
    """
    if options.weights is not None:
        return options.factors, options.weights
    step = np.diff(np.log(options.factors[np.abs(SCORES) < 3])).max()
    stride = int(np.clip(1 / (step * np.sqrt(failures + 1) + 1e-9), 1, _WIDEST_STRIDE))
    kept = slice(SCORES.size // 2 % stride, None, stride)
    weights = np.exp(-(SCORES[kept] ** 2) / 2)
    return options.factors[kept], weights / weights.sum()


class UncertainCounts(Evidence):
    """Evidence from uncertain records on a rate or a probability.

    Its own likelihood is the weighted sum over each record's options. `places` has the element of the target
    that each record belongs to.
    """

    def __init__(
        self,
        label: str,
        target: Quantity,
        on_demand: bool,
        records: Sequence[UncertainRecord],
        places: np.ndarray,
        averaging: Averaging,
        identity: str = "",
    ) -> None:
        self.counted, self.on_demand = target, on_demand
        self.records, self.places = records, places
        self.averaging = averaging
        parts = [record.terms() for record in records]
        lower, upper, sizes, weights = np.vstack(parts).T
        owners = np.repeat(np.arange(len(records)), [*map(len, parts)])
        counts = self._distribution(owners, sizes)
        logs = log_likelihoods(counts, lower, upper, counts.dimensions)
        dimensions = record_dimensions(len(records))
        total = log_sum_by(
            logs + Constant(np.log(weights), counts.dimensions), owners, dimensions[0]
        )
        source = Distribution(Spec(UnitsFormulas, 1), [total])
        super().__init__(
            label, source, np.ones(len(records)), dimensions, digest(identity, averaging)
        )
        choices = tuple(
            each for record in records for each in (record.failures.weights, record.weights)
        )
        weighted = any(each.size > 1 for each in choices)
        self.choices = choices if weighted and averaging == "posterior" else ()
        ranged = any((record.failures.lower < record.failures.upper).any() for record in records)
        self.notes = tuple(
            _NOTES[key] for key, used in (("range", ranged), (averaging, weighted)) if used
        )

    def _distribution(self, owners: np.ndarray, sizes: np.ndarray) -> Distribution:
        """Return the distribution of the count for each size. `owners` has the record of each size."""
        dimension, value = Dimension("term", range(owners.size)), as_plain(self.counted)
        value = take(value, self.places[owners], dimension) if value.dimensions else value
        size = Constant(sizes, (dimension,))
        if self.on_demand:
            return Distribution(Spec(BinomialCyclesFormulas, 2), [size, value])
        return Distribution(Spec(PoissonCyclesFormulas, 1), [value * size])

    @property
    def title(self) -> str:
        return f"{self.owner} uncertain data" if self.owner else self.label

    def totals(self, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return the least and the greatest total count, the total size, and the failures that are expected.

        `values` are draws of the target, and each gets a version of the records by the stated weights.
        """
        values, found = values.reshape(len(values), -1), np.zeros((4, len(values)))
        for record, place in zip(self.records, self.places, strict=True):
            count = rng.choice(record.failures.weights.size, len(values), p=record.failures.weights)
            sizes = rng.choice(record.sizes, len(values), p=record.weights)
            most = np.minimum(record.failures.upper[count], sizes if self.on_demand else np.inf)
            own = values[:, place if self.counted.dimensions else 0]
            found += [record.failures.lower[count], most, sizes, own * sizes]
        return found

    def by_record(self) -> np.ndarray:
        return np.vstack([record.terms() for record in self.records])

    def levels(self, draws: Mapping[Any, np.ndarray], rng: np.random.Generator) -> np.ndarray:
        """Return the share of its distribution above each count, in a version drawn by its likelihood."""
        found = []
        for place, record in enumerate(self.records):
            lower, upper, sizes, weights = record.terms().T
            formulas = formulas_of(self._distribution(np.full(sizes.size, place), sizes), draws)
            most, least = formulas.sf(lower - 1), formulas.sf(np.minimum(upper, 1e15))
            chances = (weights * (most - least + 1e-300)).cumsum(axis=1)
            picks = (chances < rng.random((len(chances), 1)) * chances[:, -1:]).sum(
                axis=1, keepdims=True
            )
            most, least = (np.take_along_axis(each, picks, 1) for each in (most, least))
            found.append(least + (most - least) * open_uniform(rng, most.shape))
        return np.hstack(found)

    def __repr__(self) -> str:
        texts = "; ".join(record.text for record in self.records[:3])
        more = f"; and {len(self.records) - 3} more uncertain records" if self.records[3:] else ""
        return f"<{texts}{more}>"
