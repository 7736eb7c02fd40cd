"""Rates and demand probabilities that depend on covariates, or on the calendar."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from relbayes.components.review import cross_check
from relbayes.components.stress import Covariates, Linear, as_stresses, stress_columns
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.inputs import as_distribution
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import weak_rate_prior
from relbayes.core.graph.arithmetic import UNIT
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.domains import OPEN_PROBABILITY, POSITIVE_RATE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import of_counts
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Alias, Apply, Constant, Quantity, Values, operate
from relbayes.core.graph.units import UNKNOWN
from relbayes.core.model.counted import CountEvidence, read_counts
from relbayes.core.model.evidence import records_in
from relbayes.core.model.parameter import DefaultParameter, Parameter
from relbayes.errors import InputError, listing
from relbayes.inference.posterior.results import Review
from relbayes.signatures import internal
from relbayes.tables.records import Data, gather

if TYPE_CHECKING:
    from relbayes.inference.posterior.posterior import Posterior


class Regression(Node):
    """What `LogLinearRate` and `LogisticProbability` share."""

    _on_demand: ClassVar[bool]

    def __init__(
        self, name: str, prior: Distribution | None, data: Data, stress: Any, counts: dict[str, Any]
    ) -> None:
        self.name = checked_name(name, type(self).__name__)
        self._owner = owner = f"{type(self).__name__} {name!r}"
        stresses = as_stresses(owner, stress, data)
        if not stresses:
            raise InputError(f"{owner}: stress must name at least one column.")
        records = gather(owner, data, {**counts, **stress_columns(stresses)})
        stated = UNKNOWN if prior is None else as_distribution(prior, f"{owner}: prior").time_unit
        records, self.time_unit = records_in(records, stated, owner)
        failures, size = read_counts(records, self._on_demand)
        if not size.any():
            raise InputError(
                f"{owner}: there is no {list(counts)[1]}, so there is nothing to learn."
            )
        self._covariates = covariates = Covariates(
            name, stresses, records, failures, size > 0, False
        )
        label = f"{name} (at {covariates.where()})"
        default = (
            Beta.jeffreys() if self._on_demand else weak_rate_prior(failures.sum(), size.sum())
        )
        baseline = DefaultParameter(label, default) if prior is None else Parameter(label, prior)
        self._meaning = of_counts(self._on_demand, self.time_unit)
        baseline = baseline.replaced(meaning=self._meaning)
        level = as_quantity(baseline, label, OPEN_PROBABILITY if self._on_demand else POSITIVE_RATE)
        self._level = operate("log", level / (1 - level) if self._on_demand else level)
        each = Alias(self._value(covariates.of_rows(np.arange(size.size))), label=name)
        warning = (
            f"The failures of {name!r} are not spread over {listing(covariates.unsettled)}, so "
            "the default prior decides the size of that effect."
        )
        seen = CountEvidence(each, self._on_demand, failures, size, name)
        self._evidence = seen.owned_by(name, warning if covariates.unsettled else None)
        self.notes, self.sources = records.notes + covariates.notes, records.sources
        self.excerpt = records.excerpt()
        self.key = digest("regression", self._evidence)

    @property
    def links(self) -> Iterable[Node]:
        return (self._evidence,)

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        """Each covariate's coefficient; and if all are linear, the `intercept`, where they are 0."""
        covariates = self._covariates
        found = dict(covariates.coefficients)
        if all(type(stress) is Linear for stress in covariates.stresses.values()):
            found["intercept"] = self._level + covariates.predictor(
                dict.fromkeys(found, Constant(0))
            )
        return MappingProxyType(
            {k: Alias(v, label=f"{self.name} ({k})", brings=[self]) for k, v in found.items()}
        )

    def at(self, **conditions: Values) -> Quantity:
        """Its value under some conditions. A list gives a dimension with the covariate's name."""
        given = self._covariates.conditions(self._owner, conditions)
        label = (
            f"{self.name} at "
            f"{', '.join(f'{k} {v.label}' if not v.dimensions else k for k, v in given.items())}"
        )
        return Alias(self._value(given), label=label, brings=[self], meaning=self._meaning)

    def _value(self, conditions: Mapping[str, Quantity]) -> Quantity:
        linked = self._level + self._covariates.predictor(conditions)
        if self._on_demand:
            return Apply("expit", _expit, [linked], label=self.name, bounds=UNIT)
        return operate("exp", linked)

    @internal
    def review(self, posterior: Posterior) -> Review:
        return cross_check(posterior, self.name, self.parameters)

    def __repr__(self) -> str:
        return "\n".join(
            [f"{type(self).__name__}({self.name!r}, {self._evidence.stats})", *self.notes]
        )


def _expit(xp: Namespace, x: Array) -> Array:
    return xp.expit(x)


class LogLinearRate(Regression):
    """A failure rate whose logarithm is linear in covariates. With a date as one, it has a trend.

    Each record's failures are Poisson. `at(...)` gives the rate, per unit of the exposure.

    Args:
        name: Its name in every output.
        prior: Of the rate at the covariates' reference. The default is weak.
        data: A DataFrame, a dict of columns or the path of a table.
        failures: The column of counts.
        exposure: The column of times observed.
        stress: A dict from column to relationship, or a list of columns, which are then `Linear`.

    Example:
        >>> records = {"year": [2021, 2022, 2023], "failures": [19, 9, 4], "exposure": [1e4] * 3}
        >>> trips = rb.LogLinearRate("trip", data=records, stress=["year"])
        >>> rb.estimate(trips.parameters["year"], seed=1).prob_below(0) > 0.99
        True
    """

    _on_demand = False

    def __init__(
        self,
        name: str,
        prior: Distribution | None = None,
        *,
        data: Data,
        failures: Any = None,
        exposure: Any = None,
        stress: Any,
    ) -> None:
        super().__init__(name, prior, data, stress, {"failures": failures, "exposure": exposure})


class LogisticProbability(Regression):
    """A probability of failure on demand whose log odds are linear in covariates.

    The arguments are those of `LogLinearRate`, with `demands` for the exposure.

    Example:
        >>> records = {"celsius": [-10, 5, 20], "failures": [6, 2, 0], "demands": [20] * 3}
        >>> starts = rb.LogisticProbability("start", data=records, stress=["celsius"])
        >>> starts.at(celsius=[-20, 0]).dims
        ('celsius',)
    """

    _on_demand = True

    def __init__(
        self,
        name: str,
        prior: Distribution | None = None,
        *,
        data: Data,
        failures: Any = None,
        demands: Any = None,
        stress: Any,
    ) -> None:
        super().__init__(name, prior, data, stress, {"failures": failures, "demands": demands})
