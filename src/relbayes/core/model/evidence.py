"""Data tied to a quantity."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.counts import BinomialFormulas, PoissonFormulas
from relbayes.core.distributions.formulas import Spec
from relbayes.core.graph.arrays import NUMPY, Array, Namespace
from relbayes.core.graph.dimensions import Dimension, Dimensions, shape_of
from relbayes.core.graph.domains import PROBABILITY, RATE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Constant, Quantity, Value, fixed_value
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError, listing
from relbayes.signatures import internal
from relbayes.tables.records import TIMES, Data, Records, gather
from relbayes.tables.units import Unit


@dataclass(frozen=True)
class SufficientStats:
    """Failures and what they happened in: all that data say about a rate or a probability."""

    on_demand: bool
    failures: np.ndarray
    size: np.ndarray
    """The number of demands, or the exposure."""

    def __add__(self, other: SufficientStats) -> SufficientStats:
        return SufficientStats(
            self.on_demand, self.failures + other.failures, self.size + other.size
        )

    def __str__(self) -> str:
        failures, size = self.failures.sum(), self.size.sum()
        within = f"{size:.12g} demands" if self.on_demand else f"an exposure of {size:.6g}"
        return f"{failures:.12g} failure{'' if failures == 1 else 's'} in {within}"


class Evidence(Node):
    """Observed values, and the distribution that they came from."""

    target: Quantity | None = None
    stats: SufficientStats | None = None
    """Set where the data are counts on `target` and so may allow an exact update."""

    owner: str | None = None
    """The name of the component that it belongs to."""

    warning: str | None = None
    """A warning for every estimate that rests on it."""

    timed: tuple[Quantity, ...] = ()
    """The times and rates that it informs. Those without a unit of their own are in that of its records."""
    weights: np.ndarray | None = None
    """How many like units each record stands for, if that is not one."""

    _keeps_arguments = False

    def __init__(
        self,
        label: str,
        source: Distribution,
        observed: np.ndarray,
        dimensions: Dimensions,
        identity: str = "",
    ) -> None:
        """`identity` tells apart two components whose records and parameters are alike."""
        self.label, self.source, self.observed, self.dimensions = (
            label,
            source,
            observed,
            dimensions,
        )
        self.key = digest("evidence", source, observed, identity)

    @property
    def links(self) -> Iterable[Node]:
        return (self.source,)

    @property
    @internal
    def title(self) -> str:
        return f"{self.owner} data" if self.owner else self.label

    @property
    @internal
    def informative(self) -> bool:
        return self.stats is None or bool(self.stats.size.any())

    @internal
    def owned_by(self, name: str, warning: str | None = None) -> Self:
        return self.replaced(owner=name, warning=warning or self.warning)

    @internal
    def informing(self, timed: Iterable[Quantity], unit: TimeUnit) -> Self:
        """Return the same, known to have its records in `unit` and to inform these times and rates."""
        return self.replaced(timed=tuple(timed), time_unit=unit)

    @internal
    def in_unit(self, unit: TimeUnit) -> Evidence | None:
        """Return the same records in another unit, if they can be converted."""
        return self if self.time_unit.base == unit.base else None

    @internal
    def by_record(self) -> np.ndarray:
        """What was seen, by record, such that two models of the same data agree on it."""
        return self.observed

    @internal
    def condensed(self, bins: int | None) -> Sequence[Evidence]:
        """Fewer records with nearly the same total likelihood, more nearly with more `bins`."""
        return [self]

    @internal
    def levels(
        self, draws: Mapping[Any, np.ndarray], rng: np.random.Generator
    ) -> np.ndarray | None:
        """For each draw, numbers that are uniform if the model is right, where its formulas give none."""
        return None

    @internal
    def log_likelihood(self, known: Mapping[Any, Array], xp: Namespace = NUMPY) -> Array:
        """For each draw and each observed value."""
        with np.errstate(all="ignore"):
            return formulas_of(self.source, known, self.dimensions, xp).logpdf(self.observed)

    def __repr__(self) -> str:
        return f"<{self.label}: {self.stats or f'{self.observed.size} records'}>"


def record_dimensions(count: int) -> Dimensions:
    return (Dimension("record", range(1, count + 1)),)


def records_in(records: Records, unit: TimeUnit, owner: str) -> tuple[Records, TimeUnit]:
    """Return records in the unit of the model that they inform, and the unit that both are then in."""
    times = [column for role, column in records.columns.items() if role in TIMES]
    if not times:
        return records, unit.settled
    own = TimeUnit(records.clock or (Unit(w, "", 1) if (w := records.unread_unit) else None))
    if not own:
        unit.require_plain(
            f"{owner}: {times[0].name}", times[0].texts()[0], "a heading such as '(days)'"
        )
    unit = unit.settled.beside("its model", own, f"{owner}: {times[0].name}").inner
    if unit.base is not None and own.converts_to(unit):
        records = records.in_unit(unit.base)
    return records, unit


def records_along(dimensions: Dimensions, owner: str, data: Data, **columns: Any) -> Records:
    """Gather the records of evidence. If what they inform has a dimension, they are lined up with it."""
    if not dimensions:
        return gather(owner, data, columns)
    name, labels = dimensions[0]
    if len(dimensions) > 1:
        raise InputError(
            f"{owner}: records can be lined up with one dimension, but there are "
            f"{listing(each.name for each in dimensions)}. Pick from the others with .sel()."
        )
    label = {} if data is None or name in columns or name in TIMES else {name: None}
    return gather(owner, data, columns, label, texts=label).lined_up(owner, name, labels)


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


class CountEvidence(Evidence):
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
        super().__init__(f"{kind} on {target.label!r}", source, failures, dimensions, identity)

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
