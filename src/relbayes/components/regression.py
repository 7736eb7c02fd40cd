"""Rates and demand probabilities that depend on covariates, or on the calendar."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from relbayes.components.predictor.covariates import Conditions, Covariates
from relbayes.components.predictor.formula import columns_to_read, read_formula
from relbayes.components.predictor.predictor import Basis, Predictor
from relbayes.components.predictor.priors import Priors
from relbayes.components.predictor.results import Multilevel, described
from relbayes.components.review import cross_check
from relbayes.components.stress import Linear, Stresses
from relbayes.core.distributions.base import DistributionLike
from relbayes.core.distributions.inputs import as_distribution
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import weak_rate_prior
from relbayes.core.graph.domains import OPEN_PROBABILITY, POSITIVE_RATE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import of_counts
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Alias, Constant, Quantity, Value, operate
from relbayes.core.graph.units import UNKNOWN
from relbayes.core.model.counted import CheckedCounts
from relbayes.core.model.evidence import record_dimensions, records_in
from relbayes.core.model.parameter import DefaultParameter, Parameter
from relbayes.core.model.uncertain_counts import Averaging
from relbayes.core.model.uncertain_figures import UncertainCells, excerpt_of, with_options
from relbayes.errors import InputError, listing
from relbayes.inference.posterior.findings import Review
from relbayes.signatures import internal
from relbayes.tables.columns.arguments import gather
from relbayes.tables.columns.records import Data, Records

if TYPE_CHECKING:
    from relbayes.inference.posterior.posterior import Posterior


class Regression(Multilevel, Node):
    """A regression of counts on covariates: the base of `LogLinearRate` and `LogisticProbability`."""

    _on_demand: ClassVar[bool]

    def __init__(
        self,
        name: str,
        prior: DistributionLike | None,
        data: Data,
        counts: dict[str, Any],
        stress: Any,
        formula: str | None,
        priors: Mapping[str, Any] | None,
        averaging: Averaging,
    ) -> None:
        self.name = checked_name(name, type(self).__name__)
        self._owner = owner = f"{type(self).__name__} {name!r}"
        terms, stated = read_formula(owner, formula, data, stress), Priors(owner, priors)
        if not (terms or terms.text):
            raise InputError(
                f"{owner}: give a formula, such as 'age + (1|site)', or stress must name at least one column."
            )
        wanted = {**counts, **columns_to_read(terms)}
        records = (
            data if isinstance(data, Records) else gather(owner, data, wanted, prepare=with_options)
        )
        unit = UNKNOWN if prior is None else as_distribution(prior, f"{owner}: prior").time_unit
        records, self.time_unit = records_in(records, unit, owner)
        tally = CheckedCounts.read(owner, records, self._on_demand, averaging)
        failures, size = tally.failures, tally.size
        if not size.any():
            raise InputError(
                f"{owner}: there is no {list(counts)[1]}, so there is nothing to learn."
            )
        basis = Basis(failures, size > 0)
        covariates = Covariates.read([terms], records, basis.weights, data)
        self._predictor = predictor = Predictor(name, terms, covariates, basis, stated)
        self._meaning = of_counts(self._on_demand, self.time_unit)
        intercept = stated.take("intercept", f"{name} (intercept)")
        stated.require_used()
        if intercept is not None and prior is not None:
            raise InputError(
                f"{owner}: prior and priors['intercept'] both set the baseline. Keep one."
            )
        if intercept is None:
            self._level = self._baseline(prior, failures.sum(), size.sum())
        else:
            self._level = intercept - predictor.at_zero()
        each: Quantity = Alias(self._value(covariates.of_rows(np.arange(size.size))), label=name)
        if not each.dimensions:
            each = each * Constant(np.ones(size.size), record_dimensions(size.size))
        warnings = [*predictor.cautions]
        if predictor.unsettled:
            warnings.append(
                f"The failures of {name!r} are not spread over {listing(predictor.unsettled)}, so "
                "the default prior decides the size of that effect."
            )
        seen = tally.evidence(each, identity=name)
        self._evidence = seen.owned_by(name, " ".join(warnings) or None)
        self.notes, self.sources = records.notes + covariates.notes, records.sources
        self.excerpt = excerpt_of(records)
        self.key = digest("regression", self._evidence)

    def _baseline(self, prior: DistributionLike | None, failures: float, size: float) -> Quantity:
        """Return the log of the rate, or the log odds, where the predictor is 0."""
        label = f"{self.name} (at {self._predictor.where()})"
        default = Beta.jeffreys() if self._on_demand else weak_rate_prior(failures, size)
        baseline = DefaultParameter(label, default) if prior is None else Parameter(label, prior)
        baseline = baseline.replaced(meaning=self._meaning)
        level = as_quantity(baseline, label, OPEN_PROBABILITY if self._on_demand else POSITIVE_RATE)
        return operate("log", level / (1 - level) if self._on_demand else level)

    @property
    def links(self) -> Iterable[Node]:
        return (self._evidence, *self._predictor.links)

    @internal
    def predictor_and_evidence(self) -> tuple[Predictor, Node]:
        return self._predictor, self

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        """Each term's coefficient, each grouping's standard deviation as "sd(site)", and the `intercept`.

        A category has a coefficient for each level but its first, along a dimension. The intercept is the log
        of the rate, or the log odds, where every number is 0 and every category at its first level.
        """
        predictor = self._predictor
        found = dict(predictor.parameters)
        if predictor.formula.text or all(
            type(s) is Linear for s in predictor.formula.stresses.values()
        ):
            found["intercept"] = self._level + predictor.at_zero()
        return MappingProxyType(
            {k: Alias(v, label=f"{self.name} ({k})", linked=[self]) for k, v in found.items()}
        )

    def at(self, /, **conditions: Any) -> Quantity:
        """Return the rate or the probability under some conditions, as in `at(age=3, site=rb.NEW)`.

        Every numeric column must be given. `rb.NEW` stands for a level of a grouping that has no records.

        Returns:
            A rate per unit of the exposure, or a probability on demand. A list gives a dimension with the
                column's name, and so does a category or a grouping that is left out.

        Raises:
            InputError: If a numeric column is left out, or a column is not in the model.
            UnknownNameError: If a level is not in the records.
        """
        covariates = self._predictor.covariates
        given = covariates.stated(self._owner, conditions)
        label = f"{self.name} at {described(given)}" if given else self.name
        value = self._value(covariates.completed(given))
        return Alias(value, label=label, linked=[self], meaning=self._meaning)

    def _value(self, conditions: Conditions) -> Quantity:
        linked = self._level + self._predictor.value(conditions)
        if self._on_demand:
            return operate("expit", linked).replaced(label=self.name)
        return operate("exp", linked)

    @internal
    def review(self, posterior: Posterior) -> Review:
        return cross_check(posterior, self.name, self.parameters)

    def __repr__(self) -> str:
        return "\n".join(
            [f"{type(self).__name__}({self.name!r}, {self._evidence.in_words})", *self.notes]
        )


class LogLinearRate(Regression):
    """A failure rate whose logarithm is linear in covariates and group effects. A date gives it a trend.

    Each record's failures are Poisson. `at(...)` gives the rate, per unit of the exposure.

    Args:
        name: Its name in every output.
        prior: The prior of the rate at the baseline: the average failure's covariates, in the median group.
            The default is weak. An industry or expert prior here is the centre of the hierarchy.
        data: A DataFrame, a dict of columns or the path of a table.
        failures: The column of counts.
        exposure: The column of times observed.
        stress: A dict from column to relationship, or a list of columns, which are then `Linear`.
        formula: The terms, such as `"age + maker + (1|site)"`. See docs/multilevel.md.
        priors: A dict from a name in `parameters` to its prior, or to a quantity or a fixed number.
        averaging: How to treat uncertain records; see `FailureRate`.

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
        prior: DistributionLike | None = None,
        *,
        data: Data,
        failures: UncertainCells | None = None,
        exposure: UncertainCells | None = None,
        stress: Stresses | None = None,
        formula: str | None = None,
        priors: Mapping[str, DistributionLike | Value] | None = None,
        averaging: Averaging = "posterior",
    ) -> None:
        counts = {"failures": failures, "exposure": exposure}
        super().__init__(name, prior, data, counts, stress, formula, priors, averaging)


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
        prior: DistributionLike | None = None,
        *,
        data: Data,
        failures: UncertainCells | None = None,
        demands: UncertainCells | None = None,
        stress: Stresses | None = None,
        formula: str | None = None,
        priors: Mapping[str, DistributionLike | Value] | None = None,
        averaging: Averaging = "posterior",
    ) -> None:
        counts = {"failures": failures, "demands": demands}
        super().__init__(name, prior, data, counts, stress, formula, priors, averaging)
