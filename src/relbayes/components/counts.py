"""A failure rate or a failure probability that learns from its own records."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.inputs import as_distribution, require_kind
from relbayes.core.distributions.truncation import confine
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT
from relbayes.core.graph.meaning import of_counts
from relbayes.core.graph.nodes import Node, checked_name
from relbayes.core.model.counted import CountEvidence, read_counts
from relbayes.core.model.evidence import records_in
from relbayes.core.model.lifetimes import read_lives
from relbayes.core.model.parameter import Parameter
from relbayes.errors import InputError
from relbayes.tables.lives import gather_lives
from relbayes.tables.records import Data, Records, gather
from relbayes.tables.units import HOUR_AND_FOOT


class Counted(Parameter):
    """A parameter with the counts that inform it."""

    on_demand: ClassVar[bool]

    def __init__(
        self, name: str, prior: Distribution | None, data: Data, counts: dict[str, Any]
    ) -> None:
        owner = f"{type(self).__name__} {checked_name(name, type(self).__name__)!r}"
        if prior is None:
            prior = Beta.jeffreys() if self.on_demand else Gamma.jeffreys()
        bounds = UNIT if self.on_demand else NOT_NEGATIVE
        prior = confine(as_distribution(prior, f"{owner}: prior"), bounds, owner)
        require_kind(prior, "probability" if self.on_demand else "rate", f"{owner}: prior")
        if data is None and all(value is None for value in counts.values()):
            self._define(name, prior)
            self.meaning = of_counts(self.on_demand, prior.time_unit.inner)
            self.own_evidence: tuple[CountEvidence, ...] = ()
            return
        records = data if isinstance(data, Records) else gather(owner, data, counts)
        if prior.time_unit.base == HOUR_AND_FOOT and records.clock:
            raise InputError(
                f"{owner}: the prior is per hour and foot, but the exposure is a time. Give hours "
                "times feet, as a plain number."
            )
        records, unit = records_in(records, prior.time_unit, owner)
        failures, size = read_counts(records, self.on_demand)
        self._define(name, prior, self.on_demand, failures, size)
        self.meaning = of_counts(self.on_demand, unit)
        self.notes, self.sources = records.notes, records.sources
        self.own_evidence = (CountEvidence(self, self.on_demand, failures, size).owned_by(name),)

    @property
    def links(self) -> Iterable[Node]:
        return (self.prior, *self.own_evidence)

    def __repr__(self) -> str:
        data = "".join(f", {evidence.stats}" for evidence in self.own_evidence)
        return f"{type(self).__name__}({self.name!r}, {self.prior!r}{data})"


class FailureRate(Counted):
    """A constant failure rate, per unit of the exposure, that learns from counts of failures.

    Failures are taken to come as a Poisson process. A gamma prior gives a gamma posterior. Any
    other prior, such as a lognormal, is updated as itself by quadrature. If the prior states a unit, the
    exposure is converted to that.

    Args:
        name: Its name in every output.
        prior: Its distribution before the data. The default is the Jeffreys prior, which needs data.
        failures: A count, an array of counts that are pooled, or a column name.
        exposure: The time observed, summed over all units.
        data: A DataFrame or the path of a table, if the other arguments are column names.

    Example:
        >>> pump = rb.FailureRate("pump", rb.Gamma(shape=1.5, rate=4e4), failures=3, exposure=61_000)
        >>> f"{rb.estimate(pump, seed=1).median:.1e}"
        '4.1e-05'
    """

    on_demand = False

    def __init__(
        self,
        name: str,
        prior: Distribution | None = None,
        *,
        failures: Any = None,
        exposure: Any = None,
        data: Data = None,
    ) -> None:
        super().__init__(name, prior, data, {"failures": failures, "exposure": exposure})

    @classmethod
    def from_lifetimes(
        cls,
        name: str,
        prior: Distribution | None = None,
        *,
        time: Any = None,
        failed: Any = None,
        data: Data = None,
    ) -> Self:
        """A rate from exponential lifetimes: each unit's `time`, and whether it then `failed`.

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
        demands: How many demands there were.
        data: A DataFrame or the path of a table, if the other arguments are column names.

    Example:
        >>> valve = rb.FailureProbability("valve", rb.Beta(alpha=0.5, beta=400), failures=1, demands=320)
        >>> f"{rb.estimate(valve, seed=1).mean:.1e}"
        '2.1e-03'
    """

    on_demand = True

    def __init__(
        self,
        name: str,
        prior: Distribution | None = None,
        *,
        failures: Any = None,
        demands: Any = None,
        data: Data = None,
    ) -> None:
        super().__init__(name, prior, data, {"failures": failures, "demands": demands})
