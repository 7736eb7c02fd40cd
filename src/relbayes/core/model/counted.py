"""Counts of failures as evidence. They can be pooled, which often gives an exact update."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.counts import BinomialFormulas, PoissonFormulas
from relbayes.core.distributions.formulas import Spec
from relbayes.core.graph.dimensions import shape_of
from relbayes.core.graph.domains import PROBABILITY, RATE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.quantity import Constant, Quantity, Value, fixed_value
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import TimeUnit
from relbayes.core.model.evidence import (
    Evidence,
    SufficientStats,
    record_dimensions,
    records_along,
    records_in,
)
from relbayes.core.model.observed import Observed
from relbayes.errors import InputError
from relbayes.tables.records import Data, Records


def read_counts(records: Records, on_demand: bool) -> tuple[np.ndarray, np.ndarray]:
    """The checked columns of failures, and of demands or exposure."""
    column = records["failures"]
    failures = column.counts()
    if on_demand:
        demands = records["demands"].counts()
        column.check(failures <= demands, "cannot be more than the demands")
        return failures, demands
    exposure = records["exposure"].amounts()
    records["exposure"].check(
        (exposure > 0) | (failures == 0), "must be above 0 where there are failures"
    )
    return failures, exposure


class CountEvidence(Observed):
    """Failures in demands or in an exposure."""

    def __init__(
        self,
        target: Quantity,
        on_demand: bool,
        failures: np.ndarray,
        size: np.ndarray,
        identity: str = "",
    ) -> None:
        kind = "Demands" if on_demand else "Counts"
        dimensions = target.dimensions or record_dimensions(failures.size)
        if failures.shape != shape_of(dimensions):
            raise InputError(
                f"{kind}: {target.label!r} has {shape_of(dimensions)[0]} values along "
                f"{target.dims[0]!r}, but there are {failures.size} records. Give one record for "
                "each, in the same order, or pick one value with .sel()."
            )
        self.target = target
        totals = (failures, size) if target.dimensions else (failures.sum(), size.sum())
        self.stats = SufficientStats(on_demand, np.asarray(totals[0]), np.asarray(totals[1]))
        spec = Spec(BinomialFormulas if on_demand else PoissonFormulas, 2)
        source = Distribution(spec, [target, Constant(size, dimensions)])
        self._distribution, self._lower, self._upper = source, failures, failures
        Evidence.__init__(
            self, f"{kind} on {target.label!r}", source, failures, dimensions, identity
        )

    def levels(self, draws: Mapping[Any, np.ndarray], rng: np.random.Generator) -> None:
        """Return nothing, since small counts are judged better by their distance from the mean."""

    def in_unit(self, unit: TimeUnit) -> Evidence | None:
        if self.owner or not self.time_unit.converts_to(unit):
            return super().in_unit(unit)
        target, size = self.source.args
        exposure = fixed_value(size) * self.time_unit.factor_to(unit)
        return CountEvidence(target, False, self.observed, exposure).informing(self.timed, unit)


class Counts(CountEvidence):
    """Evidence on a rate: failures that came as a Poisson process during an exposure.

    Hand it to `fit`. Each object counts once, however often it is passed.

    Args:
        rate: Any quantity that is a rate. If its unit is known, the exposure is converted to that.
        failures: A count, an array of counts, or a column name.
        exposure: The time observed, summed over all units.
        data: A DataFrame or the path of a table, if the other arguments are column names.

    Example:
        >>> rate = rb.FailureRate("pump", rb.Gamma(shape=1.5, rate=4e4))
        >>> seen = rb.Counts(rate, failures=3, exposure=61_000)
        >>> rb.estimate(rate, seen, seed=1).as_prior()
        Gamma(shape=4.5, rate=101000)
    """

    def __init__(
        self, rate: Value, *, failures: Any = None, exposure: Any = None, data: Data = None
    ) -> None:
        target = as_quantity(rate, "Counts: rate", RATE, unit=(own := unit_of(rate=rate)).inner)
        owner = f"Counts on {target.label!r}"
        records = records_along(
            target.dimensions, owner, data, failures=failures, exposure=exposure
        )
        records, self.time_unit = records_in(records, own, owner)
        self.timed = (target,)
        self.notes, self.sources = records.notes, records.sources
        super().__init__(target, False, *read_counts(records, False))


class Demands(CountEvidence):
    """Evidence on a probability: failures in independent demands.

    Hand it to `fit`. Each object counts once, however often it is passed.

    Args:
        probability: Any quantity that is the probability of failing one demand.
        failures: A count, an array of counts, or a column name.
        demands: How many demands there were.
        data: A DataFrame or the path of a table, if the other arguments are column names.

    Example:
        >>> valve = rb.FailureProbability("valve", rb.Beta(alpha=0.5, beta=400))
        >>> rb.estimate(valve, rb.Demands(valve, failures=1, demands=320), seed=1).as_prior()
        Beta(alpha=1.5, beta=719)
    """

    def __init__(
        self, probability: Value, *, failures: Any = None, demands: Any = None, data: Data = None
    ) -> None:
        target = as_quantity(probability, "Demands: probability", PROBABILITY)
        owner = f"Demands on {target.label!r}"
        records = records_along(target.dimensions, owner, data, failures=failures, demands=demands)
        self.notes, self.sources = records.notes, records.sources
        super().__init__(target, True, *read_counts(records, True))
