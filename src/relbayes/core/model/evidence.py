"""Data tied to a quantity."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.counts import UnitsFormulas
from relbayes.core.graph.arrays import NUMPY, SEARCHING, Array, Namespace
from relbayes.core.graph.dimensions import Dimension, Dimensions, RowLabels, shape_of
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Quantity
from relbayes.core.graph.units import TimeUnit
from relbayes.core.model.parameter import Parameter
from relbayes.errors import InputError, listing
from relbayes.signatures import internal
from relbayes.tables.columns.arguments import Prepare, gather
from relbayes.tables.columns.records import TIMES, Data, Records
from relbayes.tables.words.units import Unit


@dataclass(frozen=True)
class SufficientStats:
    """Failures and their demands or exposure, which are all that data say about a probability or a rate."""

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


class Quotient(NamedTuple):
    """A positive parameter that the likelihood uses only through `value`, the parameter over `divisor`."""

    parameter: Parameter
    value: Quantity
    divisor: Quantity


class Evidence(Node):
    """Observed values, and the distribution that they came from."""

    target: Quantity | None = None
    stats: SufficientStats | None = None
    """The totals, if the data are counts on `target` and so may allow an exact update."""

    owner: str | None = None
    """The name of the component that it belongs to."""

    warning: str | None = None
    """A warning for every estimate that rests on it."""

    timed: tuple[Quantity, ...] = ()
    """The times and rates that it informs. Those without a unit of their own are in that of its records."""
    weights: np.ndarray | None = None
    """The number of identical units that each record stands for, or None if that is always one."""

    assumption = ""
    """The assumption that a report states for it, if the catalogue has no model that describes it."""
    quotient: Quotient | None = None
    """Any parameter that is divided by a sum over group effects, which a sampler must work around."""
    complete = True
    """Whether it holds all its failures. If other evidence holds some, its fit cannot be checked alone."""
    covers: tuple[str, ...] = ()
    """The owners of other evidence that holds the same failures, such as the modes of a log of repairs."""
    has_records = True
    """Whether it has records, which a bare term of the log density has not."""
    choices: tuple[np.ndarray, ...] = ()
    """The weights of the values that each uncertain figure may have, under posterior averaging."""
    version: Callable[[Sequence[int]], Sequence[Evidence]]
    """A function that returns the evidence with one value picked for each of the `choices`."""
    companions: tuple[Evidence, ...] = ()
    """Further records that need another likelihood, and come into any fit with this evidence."""
    _keeps_arguments = False

    def __init__(
        self,
        label: str,
        source: Distribution,
        observed: np.ndarray,
        dimensions: Dimensions,
        identity: str = "",
    ) -> None:
        """Define the evidence. `identity` tells apart two components with equal records and parameters."""
        self.label, self.source = label, source
        self.observed, self.dimensions = observed, dimensions
        self.key = digest("evidence", source, observed, identity)

    @property
    def links(self) -> Iterable[Node]:
        return (self.source, *self.companions)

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
        others = tuple(each.owned_by(name, warning) for each in self.companions)
        return self.replaced(owner=name, warning=warning or self.warning, companions=others)

    @internal
    def informing(self, timed: Iterable[Quantity], unit: TimeUnit) -> Self:
        """Return this evidence, marked with its records' `unit` and the times and rates that it informs."""
        timed = tuple(timed)
        others = tuple(each.informing(timed, unit) for each in self.companions)
        return self.replaced(timed=timed, time_unit=unit, companions=others)

    @internal
    def in_unit(self, unit: TimeUnit) -> Evidence | None:
        """Return the same records in another unit, or None if they cannot be converted."""
        return self if self.time_unit.base == unit.base else None

    @internal
    def by_record(self) -> np.ndarray:
        """Return what was seen in each record, in a form on which two models of the same data agree."""
        return self.observed

    @internal
    def condensed(self, bins: int | None) -> Sequence[Evidence]:
        """Return fewer records with nearly the same total likelihood. More `bins` bring it closer."""
        return [self]

    @internal
    def levels(
        self, draws: Mapping[Any, np.ndarray], rng: np.random.Generator
    ) -> np.ndarray | None:
        """Return numbers for each draw that are uniform if the model is right, for the check of fit.

        Evidence overrides this where the formulas of its `source` give no such numbers.
        """
        return None

    @internal
    def values_seen(self) -> np.ndarray:
        """Return one number for each record, to be shown beside simulated ones."""
        return self.observed

    @internal
    def simulated(
        self, draws: Mapping[Any, np.ndarray], rng: np.random.Generator, count: int
    ) -> np.ndarray | None:
        """Return records like `values_seen` for each of `count` draws, or None if none can be made."""
        formulas = formulas_of(self.source, draws, self.dimensions, SEARCHING)
        if isinstance(formulas, UnitsFormulas):
            return None
        return np.asarray(formulas.sample(rng, (count, *shape_of(self.dimensions))))

    @internal
    def simulated_safely(
        self, draws: Mapping[Any, np.ndarray], rng: np.random.Generator, count: int
    ) -> np.ndarray | None:
        """Return `simulated`, with NaN for the draws of a vague prior that the model rules out."""
        with np.errstate(all="ignore"):
            values = evaluate(self.source.args, draws, SEARCHING)
            usable = np.ones(count, bool)
            for arg, value in zip(self.source.args, values, strict=True):
                if arg.uncertain:
                    usable &= ~np.isnan(value).reshape(count, -1).any(axis=1)
            some = {parameter: each[usable] for parameter, each in draws.items()}
            try:
                found = self.simulated(some, rng, int(usable.sum())) if usable.any() else None
            except NotImplementedError:
                return None
        if found is None:
            return None
        whole = np.full((count, *found.shape[1:]), np.nan)
        whole[usable] = found
        return whole

    @internal
    def log_likelihood(self, known: Mapping[Any, Array], xp: Namespace = NUMPY) -> Array:
        """Return the log likelihood of each observed value in each draw."""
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


def records_along(
    dimensions: Dimensions, owner: str, data: Data, prepare: Prepare = dict, /, **columns: Any
) -> Records:
    """Gather the records of evidence. If what they inform has a dimension, they are lined up with it."""
    if not dimensions:
        return gather(owner, data, columns, prepare=prepare)
    name, labels = dimensions[0]
    if len(dimensions) > 1:
        raise InputError(
            f"{owner}: records can be lined up with one dimension, but there are "
            f"{listing(each.name for each in dimensions)}. Pick from the others with .sel()."
        )
    label = {} if data is None or name in (*columns, *TIMES, "record") else {name: None}
    records = gather(owner, data, columns, label, texts=label, prepare=prepare)
    return records.lined_up(owner, name, labels, isinstance(labels, RowLabels))
