"""A failure rate or a failure probability that learns from its own records."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from relbayes.core.distributions.base import Distribution, DistributionLike
from relbayes.core.distributions.inputs import as_distribution, require_kind
from relbayes.core.distributions.truncation import confine
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.domains import PROBABILITY, RATE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import of_counts
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Alias, Constant, Quantity, Value, as_plain
from relbayes.core.model.counted import CheckedCounts, CountEvidence
from relbayes.core.model.evidence import records_in
from relbayes.core.model.lifetimes import read_lives
from relbayes.core.model.parameter import Parameter
from relbayes.core.model.uncertain_counts import Averaging
from relbayes.core.model.uncertain_figures import UncertainCells, with_options
from relbayes.errors import InputError
from relbayes.layouts.lives.reader import gather_lives
from relbayes.signatures import internal
from relbayes.tables.columns.arguments import gather
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.records import Data, Records
from relbayes.tables.columns.table import Cells
from relbayes.tables.words.units import HOUR_AND_FOOT


def _as_recorded(
    value: Quantity, owner: str, on_demand: bool, detection: Value, false_alarms: Value
) -> Quantity:
    """Return the rate or probability of what a test records, if it misses failures or reports false ones."""
    if (
        not isinstance(detection, Quantity)
        and not isinstance(false_alarms, Quantity)
        and (detection, false_alarms) == (1, 0)
    ):
        return value
    found = as_quantity(detection, f"{owner}: detection", PROBABILITY)
    if on_demand:
        false = as_quantity(false_alarms, f"{owner}: false_alarms", PROBABILITY)
        if not (found - false).uncertain and (found - false).bounds[1] <= 0:
            raise InputError(
                f"{owner}: detection must be above false_alarms, or the test tells nothing."
            )
        return Alias(found * value + false * (1 - value), label=value.label)
    if found == Constant(0):
        raise InputError(f"{owner}: detection must be above 0, or the records tell nothing.")
    false = as_quantity(false_alarms, f"{owner}: false_alarms", RATE, unit=value.time_unit)
    return Alias(found * as_plain(value) + as_plain(false), label=value.label)


class Counted(Parameter[float]):
    """A rate or a probability with its counts: the base of `FailureRate` and `FailureProbability`."""

    on_demand: ClassVar[bool]

    def __init__(
        self,
        name: str,
        prior: DistributionLike | None,
        data: Data,
        counts: dict[str, Any],
        averaging: Averaging,
        test: tuple[Value, Value],
    ) -> None:
        owner = f"{type(self).__name__} {checked_name(name, type(self).__name__)!r}"
        if prior is None:
            prior = Beta.jeffreys() if self.on_demand else Gamma.jeffreys()
        bounds = UNIT_INTERVAL if self.on_demand else NOT_NEGATIVE
        prior = confine(as_distribution(prior, f"{owner}: prior"), bounds, owner)
        require_kind(prior, "probability" if self.on_demand else "rate", f"{owner}: prior")
        if data is None and all(value is None for value in counts.values()):
            self._define(name, prior)
            self.meaning = of_counts(self.on_demand, prior.time_unit.inner)
            self.own_evidence: tuple[CountEvidence, ...] = ()
            return
        records = (
            data if isinstance(data, Records) else gather(owner, data, counts, prepare=with_options)
        )
        if prior.time_unit.base == HOUR_AND_FOOT and records.clock:
            raise InputError(
                f"{owner}: the prior is per hour and foot, but the exposure is a time. Give hours "
                "times feet, as a plain number."
            )
        records, unit = records_in(records, prior.time_unit, owner)
        tally = CheckedCounts.read(owner, records, self.on_demand, averaging)
        for row, record in tally.uncertain.items():
            if (
                not prior.proper
                and averaging == "posterior"
                and record.sizes.min() < 1e-4 * tally.size[row]
            ):
                records["exposure"].refuse(
                    row,
                    "may be next to 0, which leaves the rate without a mean. Give the least that it can be, "
                    "or a proper prior.",
                )
        self._records = records
        self._define(name, prior, self.on_demand, *tally.identity)
        self.meaning = of_counts(self.on_demand, unit)
        self.notes, self.sources = records.notes, records.sources
        if (recorded := _as_recorded(self, owner, self.on_demand, *test)) is not self:
            self.key = digest(self, recorded)
            recorded = _as_recorded(self, owner, self.on_demand, *test)
            detection, false_alarms = (getattr(each, "label", each) for each in test)
            self.notes += (
                f"The records of {name!r} come from a test with the detection {detection}, and the false "
                f"alarms {false_alarms}. The results are for the true failures.",
            )
        self.own_evidence = (tally.evidence(recorded).owned_by(name),)

    @internal
    def under(self, name: str, prior: Distribution, factor: float = 1) -> Self:
        """Return a component with the same records under another prior, and each exposure times `factor`."""
        columns, (evidence,) = dict(self._records.columns), self.own_evidence
        if not self.on_demand:
            own = columns["exposure"]
            columns["exposure"] = Column("exposure", factor * own.amounts(), own.place)
        averaging = getattr(next(iter(evidence.companions), None), "averaging", "posterior")
        kind: Any = type(self)
        return kind(name, prior, data=Records(columns, (), self.sources), averaging=averaging)

    @property
    def links(self) -> Iterable[Node]:
        return (self.prior, *self.own_evidence)

    def __repr__(self) -> str:
        data = "".join(f", {evidence.in_words}" for evidence in self.own_evidence)
        return f"{type(self).__name__}({self.name!r}, {self.prior!r}{data})"


class FailureRate(Counted):
    """A constant failure rate, per unit of the exposure, that learns from counts of failures.

    Failures are taken to come as a Poisson process. A gamma prior gives a gamma posterior. Any
    other prior, such as a lognormal, is updated as itself by quadrature. If the prior states a unit, the
    exposure is converted to that.

    Args:
        name: Its name in every output.
        prior: Its distribution before the data. The default is the Jeffreys prior, which needs data.
        failures: A count, an array of counts that are pooled, or a column name. A count may be uncertain:
            `rb.OneOf`, `rb.Between`, or text such as "2-4" or "at least 3".
        exposure: The time observed, summed over all units. It may be uncertain too, or a distribution.
        data: A DataFrame or the path of a table, if the other arguments are column names.
        averaging: How to treat figures that have weights or a distribution. "posterior" keeps those as
            stated, and "likelihood" lets the prior and the other records change them. See docs/imperfect.md.
        detection: The probability that a failure is recorded. It may be a quantity.
        false_alarms: The rate of recorded failures that were not real. It may be a quantity.

    Example:
        >>> pump = rb.FailureRate("pump", rb.Gamma(shape=1.5, rate=4e4), failures=3, exposure=61_000)
        >>> f"{rb.estimate(pump, seed=1).median:.1e}"
        '4.1e-05'
    """

    on_demand = False

    def __init__(
        self,
        name: str,
        prior: DistributionLike | None = None,
        *,
        failures: UncertainCells | None = None,
        exposure: UncertainCells | None = None,
        data: Data = None,
        averaging: Averaging = "posterior",
        detection: Value = 1,
        false_alarms: Value = 0,
    ) -> None:
        counts = {"failures": failures, "exposure": exposure}
        super().__init__(name, prior, data, counts, averaging, (detection, false_alarms))

    @classmethod
    def from_lifetimes(
        cls,
        name: str,
        prior: DistributionLike | None = None,
        *,
        time: Cells | None = None,
        failed: Cells | None = None,
        data: Data = None,
    ) -> Self:
        """Return a rate that learns from exponential lives: each unit's `time`, and whether it `failed`.

        Raises:
            InputError: If a failure's time is not exact, or is truncated. Use a `LifeModel` of
                `rb.Exponential`.

        Example:
            >>> rb.FailureRate.from_lifetimes("seal", time=[90, 310, 600], failed=[1, 1, 0])
            FailureRate('seal', Gamma(shape=0.5, rate=0), 2 failures in an exposure of 1000)
        """
        records = gather_lives(f"FailureRate {name!r}", data, {"time": time, "failed": failed})
        lives = read_lives(records)
        lives.column.check(
            (lives.exact | ~lives.failed) & np.isinf(lives.truncation),
            "must be an exact time that is not truncated",
            "Use a LifeModel of rb.Exponential.",
        )
        exposure = (lives.count * (lives.lower - lives.entry)).sum()
        totals = gather(name, None, {"failures": lives.failures, "exposure": exposure})
        return cls(name, prior, data=replace(records, columns=totals.columns))


class FailureProbability(Counted):
    """A probability of failure on demand that learns from counts of failures and demands.

    Demands are taken to be independent. A beta prior gives a beta posterior. A prior that reaches
    above 1, such as a lognormal, is truncated there, and `fit` warns if that cuts more than 0.1%.

    Args:
        name: Its name in every output.
        prior: Its distribution before the data. The default is the Jeffreys prior, Beta(0.5, 0.5).
        failures: A count, an array of counts that are pooled, or a column name.
        demands: How many demands there were. Both counts may be uncertain, as for `FailureRate`.
        data: A DataFrame or the path of a table, if the other arguments are column names.
        averaging: How to treat uncertain records; see `FailureRate`.
        detection: The probability that a failure is recorded as one. It may be a quantity.
        false_alarms: The probability that a success is recorded as a failure. It may be a quantity.

    Example:
        >>> valve = rb.FailureProbability("valve", rb.Beta(alpha=0.5, beta=400), failures=1, demands=320)
        >>> f"{rb.estimate(valve, seed=1).mean:.1e}"
        '2.1e-03'
    """

    on_demand = True

    def __init__(
        self,
        name: str,
        prior: DistributionLike | None = None,
        *,
        failures: UncertainCells | None = None,
        demands: UncertainCells | None = None,
        data: Data = None,
        averaging: Averaging = "posterior",
        detection: Value = 1,
        false_alarms: Value = 0,
    ) -> None:
        counts = {"failures": failures, "demands": demands}
        super().__init__(name, prior, data, counts, averaging, (detection, false_alarms))
