"""Counts of failures as evidence. They can be pooled, which often gives an exact update."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.counts import BinomialFormulas, PoissonFormulas
from relbayes.core.distributions.formulas import Spec
from relbayes.core.graph.dimensions import shape_of
from relbayes.core.graph.domains import PROBABILITY, RATE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.nodes import digest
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
from relbayes.core.model.uncertain_counts import Averaging, UncertainCounts, UncertainRecord
from relbayes.core.model.uncertain_figures import (
    CountOptions,
    UncertainCells,
    options_role,
    with_options,
)
from relbayes.errors import InputError
from relbayes.signatures import internal
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.records import Data, Records


def read_counts(records: Records, on_demand: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the checked columns of failures, and of demands or exposure."""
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


class CheckedCounts(NamedTuple):
    """Checked records of counts.

    An uncertain record has typical figures in the arrays, and its options in `uncertain`.
    """

    on_demand: bool
    failures: np.ndarray
    size: np.ndarray
    uncertain: dict[int, UncertainRecord]
    averaging: Averaging

    @classmethod
    def read(
        cls, owner: str, records: Records, on_demand: bool, averaging: Averaging
    ) -> CheckedCounts:
        if averaging not in ("posterior", "likelihood"):
            raise InputError(
                f"{owner}: averaging must be 'posterior' or 'likelihood', not {averaging!r}."
            )
        failures, size = read_counts(records, on_demand)
        roles = [
            options_role(role) for role in ("failures", "demands" if on_demand else "exposure")
        ]
        uncertain = {}
        if any(role in records for role in roles):
            columns = [
                records[role].cells if role in records else [None] * size.size for role in roles
            ]
            for row, (count, sizes) in enumerate(zip(*columns, strict=True)):
                if count is not None or sizes is not None:
                    count = count or CountOptions(failures[[row]], failures[[row]], np.ones(1))
                    uncertain[row] = UncertainRecord.of(count, size[row], sizes, on_demand)
                    _require_possible(records["failures"], row, uncertain[row], on_demand)
        return cls(on_demand, failures, size, uncertain, averaging)

    @property
    def identity(self) -> tuple[object, ...]:
        """The values that tell these records from others, for a key."""
        options = [(row, each.terms(), self.averaging) for row, each in self.uncertain.items()]
        return (self.failures, self.size, *options)

    def evidence(
        self, target: Quantity, places: np.ndarray | None = None, identity: str = ""
    ) -> CountEvidence:
        """Return the records as evidence. With `places`, those of each element of the target are added up."""
        return CountEvidence(
            target,
            self.on_demand,
            *self.exact(places),
            identity,
            self.others(target, places, identity),
        )

    def exact(self, places: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return the failures and the sizes, with 0 in the place of an uncertain record."""
        figures = np.array([self.failures, self.size])
        figures[:, [*self.uncertain]] = 0
        failures, size = (
            figures if places is None else (np.bincount(places, each) for each in figures)
        )
        return failures, size

    def others(
        self, target: Quantity, places: np.ndarray | None = None, identity: str = ""
    ) -> tuple[Evidence, ...]:
        """Return the evidence of the uncertain records, if there are any."""
        if not self.uncertain:
            return ()
        rows, records = np.array([*self.uncertain]), [*self.uncertain.values()]
        label = f"Uncertain {'demands' if self.on_demand else 'counts'} on {target.label!r}"
        own = rows if places is None else places[rows]
        found = UncertainCounts(
            label, target, self.on_demand, records, own, self.averaging, identity
        )
        return (found.replaced(version=partial(_version, found)),)


def _require_possible(column: Column, row: int, record: UncertainRecord, on_demand: bool) -> None:
    count, fewest = record.failures, record.sizes.min()
    most = np.where(np.isinf(count.upper), count.lower, count.upper).max()
    if most > fewest and (on_demand or not fewest):
        limit = f"there may be only {fewest:g} demands" if on_demand else "the exposure may be 0"
        column.refuse(row, f"may be {most:g}, but {limit}. Narrow one of the two.")


def _version(whole: UncertainCounts, picks: Sequence[int]) -> Sequence[Evidence]:
    """Return the evidence with one option picked for each figure.

    The records that are then exact become plain counts, which often allow an exact update.
    """
    target = whole.counted
    records = [each.version(*picks[2 * i : 2 * i + 2]) for i, each in enumerate(whole.records)]
    exact = np.array([each.failures.lower[0] == each.failures.upper[0] for each in records])
    places = whole.places if target.dimensions else np.zeros(exact.size, int)
    figures = (
        np.array([(each.failures.lower[0], each.sizes[0]) for each in records]) * exact[:, None]
    )
    failures, size = (
        np.bincount(places, each, math.prod(shape_of(target.dimensions))) for each in figures.T
    )
    found: list[Evidence] = [CountEvidence(target, whole.on_demand, failures, size)]
    if ranged := [each for each, known in zip(records, exact, strict=True) if not known]:
        found.append(
            UncertainCounts(
                whole.label, target, whole.on_demand, ranged, places[~exact], "likelihood"
            )
        )
    return found


class CountEvidence(Observed):
    """Failures in demands or in an exposure."""

    def __init__(
        self,
        target: Quantity,
        on_demand: bool,
        failures: np.ndarray,
        size: np.ndarray,
        identity: str = "",
        companions: tuple[Evidence, ...] = (),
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
        if companions:
            self.companions, self.key = companions, digest(self, companions)

    @property
    @internal
    def in_words(self) -> str:
        exact = [str(self.stats)] if self.informative or not self.companions else []
        return "; ".join([*exact, *(repr(each)[1:-1] for each in self.companions)])

    def __repr__(self) -> str:
        return f"<{self.label}: {self.in_words}>"

    def levels(self, draws: Mapping[Any, np.ndarray], rng: np.random.Generator) -> None:
        """Return nothing, since small counts are judged better by their distance from the mean."""

    def in_unit(self, unit: TimeUnit) -> Evidence | None:
        if self.owner or self.companions or not self.time_unit.converts_to(unit):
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
        averaging: How uncertain records are combined; see `FailureRate`.

    Raises:
        InputError: The table cannot be read, a record has failures but no exposure, or the records do not
            line up with the dimension of `rate`.

    Example:
        >>> rate = rb.FailureRate("pump", rb.Gamma(shape=1.5, rate=4e4))
        >>> seen = rb.Counts(rate, failures=3, exposure=61_000)
        >>> rb.estimate(rate, seen, seed=1).as_prior()
        Gamma(shape=4.5, rate=101000)
    """

    def __init__(
        self,
        rate: Value,
        *,
        failures: UncertainCells | None = None,
        exposure: UncertainCells | None = None,
        data: Data = None,
        averaging: Averaging = "posterior",
    ) -> None:
        target = as_quantity(rate, "Counts: rate", RATE, unit=(own := unit_of(rate=rate)).inner)
        owner = f"Counts on {target.label!r}"
        records = records_along(
            target.dimensions, owner, data, with_options, failures=failures, exposure=exposure
        )
        records, self.time_unit = records_in(records, own, owner)
        self.timed = (target,)
        self.notes, self.sources = records.notes, records.sources
        tally = CheckedCounts.read(owner, records, False, averaging)
        others = tuple(each.informing(self.timed, self.time_unit) for each in tally.others(target))
        super().__init__(target, False, *tally.exact(), companions=others)


class Demands(CountEvidence):
    """Evidence on a probability: failures in independent demands.

    Hand it to `fit`. Each object counts once, however often it is passed.

    Args:
        probability: Any quantity that is the probability of failing one demand.
        failures: A count, an array of counts, or a column name.
        demands: How many demands there were.
        data: A DataFrame or the path of a table, if the other arguments are column names.
        averaging: How uncertain records are combined; see `FailureRate`.

    Raises:
        InputError: The table cannot be read, a record has more failures than demands, or the records do not
            line up with the dimension of `probability`.

    Example:
        >>> valve = rb.FailureProbability("valve", rb.Beta(alpha=0.5, beta=400))
        >>> rb.estimate(valve, rb.Demands(valve, failures=1, demands=320), seed=1).as_prior()
        Beta(alpha=1.5, beta=719)
    """

    def __init__(
        self,
        probability: Value,
        *,
        failures: UncertainCells | None = None,
        demands: UncertainCells | None = None,
        data: Data = None,
        averaging: Averaging = "posterior",
    ) -> None:
        target = as_quantity(probability, "Demands: probability", PROBABILITY)
        owner = f"Demands on {target.label!r}"
        records = records_along(
            target.dimensions, owner, data, with_options, failures=failures, demands=demands
        )
        self.notes, self.sources = records.notes, records.sources
        tally = CheckedCounts.read(owner, records, True, averaging)
        super().__init__(target, True, *tally.exact(), companions=tally.others(target))
