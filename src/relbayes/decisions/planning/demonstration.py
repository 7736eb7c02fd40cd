"""Planning a test: how large it must be, and how likely it is to be passed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution, DistributionLike, formulas_of
from relbayes.core.distributions.counts import BinomialFormulas
from relbayes.core.distributions.inputs import as_distribution
from relbayes.core.distributions.scaled import in_unit
from relbayes.core.distributions.transforms import tabulate_product, transform_of
from relbayes.core.distributions.truncation import confine
from relbayes.core.families.binomial import Binomial
from relbayes.core.families.poisson import Poisson
from relbayes.core.graph.arrays import NUMPY
from relbayes.core.graph.domains import (
    DURATION,
    NON_NEGATIVE,
    OPEN_PROBABILITY,
    POSITIVE,
    POSITIVE_RATE,
)
from relbayes.core.graph.inputs import as_limit, as_number, as_quantity, as_whole
from relbayes.core.graph.meaning import PER_TIME, SPAN, SUCCESS
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Alias, Quantity, Value
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.core.graph.units import UNKNOWN
from relbayes.core.model.evidence import SufficientStats
from relbayes.core.model.updating import update
from relbayes.decisions.direction import require_less_is_better
from relbayes.decisions.shares import estimate_with_warnings, mean_of, table_of
from relbayes.errors import InputError
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries.figures import Setting
from relbayes.signatures import checked

if TYPE_CHECKING:
    import pandas as pd

MOST_UNITS = 2**40


def _fixed_prior(given: DistributionLike, upper: float, owner: str) -> Distribution:
    prior = as_distribution(given, f"{owner}: prior")
    if prior.uncertain or prior.dimensions or prior.discrete:
        raise InputError(
            f"{owner}: the prior must be one continuous distribution with fixed numbers, "
            "such as an estimate's as_prior()."
        )
    return confine(prior, (0, upper), owner)


def _posterior_below(prior: Distribution, stats: SufficientStats, limit: float) -> float:
    with np.errstate(all="ignore"):
        after = update(prior, stats) if stats.size else prior
        return float(formulas_of(after).cdf(np.float64(limit))) if after.proper else 0.0


def _least(enough: Callable[[int], bool], start: int, complaint: str) -> int:
    """Return the least whole number from `start` that is `enough`, by doubling and then bisection."""
    low, high = start - 1, start
    while not enough(high):
        if high >= MOST_UNITS:
            raise InputError(complaint)
        low, high = high, 2 * high + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


@checked
def demonstration_size(
    *,
    reliability: float,
    confidence: float,
    failures: int = 0,
    prior: DistributionLike | None = None,
    shape: float | None = None,
    missions: float | None = None,
) -> int:
    """Return the fewest units, or demands, that show a reliability if at most `failures` of them fail.

    Args:
        reliability: The target, for one demand or one mission.
        confidence: The classical confidence; or with a prior, the posterior probability.
        failures: The number that may fail.
        prior: A prior on the probability of failing one demand or mission. The answer is 0 if the prior
            alone shows the target.
        shape: For a Weibull test: the life's shape, taken as known. Take it low if `missions` is above 1.
        missions: For a Weibull test: how many missions' time each unit runs.

    Raises:
        InputError: No test of up to about 1e12 units shows the target. The prior may rule it out.

    Example:
        >>> rb.demonstration_size(reliability=0.9, confidence=0.9)
        22
    """
    owner = "demonstration_size"
    target, level = (
        as_number(v, f"{owner}: {f}", OPEN_PROBABILITY)
        for f, v in (("reliability", reliability), ("confidence", confidence))
    )
    allowed = as_whole(failures, f"{owner}: failures", 0)
    if (shape is None) != (missions is None):
        raise InputError(f"{owner}: give shape and missions together, for a Weibull test.")
    with np.errstate(over="ignore"):
        wear = (
            1.0
            if shape is None
            else float(
                np.float64(as_number(missions, f"{owner}: missions", POSITIVE))
                ** as_number(shape, f"{owner}: shape", POSITIVE)
            )
        )
    belief = None if prior is None else _fixed_prior(prior, 1, owner)
    enough = _confidence_after_pass(target, allowed, belief)
    complaint = (
        f"{owner}: no test of up to {MOST_UNITS:.1e} units shows that. "
        "The prior may rule the target out."
    )
    return _least(lambda units: enough(units, wear) >= level - 1e-12, allowed, complaint)


def _confidence_after_pass(
    target: float, failures: int, prior: Distribution | None
) -> Callable[[int, float], float]:
    """Return a function that gives the confidence in the target after a passed test.

    Its arguments are the number of units, and the wear of each as a multiple of one mission's.
    """

    def sureness(units: int, wear: float) -> float:
        if prior is None:
            if units <= failures:
                return 0.0
            failing = -math.expm1(wear * math.log(target))
            return float(special.betainc(failures + 1, units - failures, failing))
        if wear == 1 or not units:
            seen = SufficientStats(True, np.asarray(failures, float), np.asarray(units, float))
            return _posterior_below(prior, seen, 1 - target)
        formulas = formulas_of(prior)
        table = tabulate_product(
            formulas,
            lambda p: BinomialFormulas(NUMPY, -np.expm1(wear * np.log1p(-p)), units).logpdf(
                failures
            ),
        )
        if table is None:
            return 0.0
        with np.errstate(all="ignore"):
            limit = transform_of(formulas).position(np.clip(1 - target, *formulas.ends()))
            return float(table.cdf(limit))

    return sureness


@checked
def demonstration_time(
    *,
    confidence: float,
    rate: Fixed | None = None,
    reliability: float | None = None,
    mission: Fixed | None = None,
    shape: float | None = None,
    units: int | None = None,
    failures: int = 0,
    prior: DistributionLike | None = None,
) -> float:
    """Return the least test time that shows a target if there are at most `failures`.

    For a constant rate, give `rate`, which is 1 / MTBF; a prior is then on the rate. For a Weibull life,
    give `reliability`, `mission`, `shape` and `units`; a prior is then on the probability of failing a
    mission. The other arguments are those of `demonstration_size`.

    Returns:
        The total time over all units for a constant rate, or each unit's time for a Weibull life. It is 0
            if the prior alone shows the target. If an argument states a unit, the time prints with its own.

    Raises:
        InputError: No test time shows the target. The prior may rule it out.

    Example:
        >>> round(rb.demonstration_time(rate=1e-3, confidence=0.9), 1)
        2302.6
    """
    from scipy import optimize

    owner = "demonstration_time"
    level = as_number(confidence, f"{owner}: confidence", OPEN_PROBABILITY)
    allowed = as_whole(failures, f"{owner}: failures", 0)
    if any((rate is None) == (each is None) for each in (reliability, mission, shape, units)):
        raise InputError(f"{owner}: give either rate; or reliability, mission, shape and units.")
    unit = unit_of(rate=rate, mission=mission, prior=prior)
    limit = math.nan if rate is None else as_number(rate, f"{owner}: rate", POSITIVE_RATE, unit)
    if rate is not None and isinstance(prior, Distribution):
        prior = in_unit(prior, unit, f"{owner}: prior")
    belief = None if prior is None else _fixed_prior(prior, 1 if rate is None else math.inf, owner)
    if rate is None:
        count = as_whole(units, f"{owner}: units", allowed + 1)
        power = 1 / as_number(shape, f"{owner}: shape", POSITIVE)
        scale = as_number(mission, f"{owner}: mission", DURATION, unit)
        weibull = _confidence_after_pass(
            as_number(reliability, f"{owner}: reliability", OPEN_PROBABILITY), allowed, belief
        )
    else:
        scale, power = 1 / limit, 1.0

    def short(log_size: float) -> float:
        size = math.exp(log_size)
        if rate is None:
            return level - weibull(count, size)
        if belief is None:
            return level - special.gammainc(allowed + 1, size)
        return level - _posterior_below(
            belief, SufficientStats(False, np.array(float(allowed)), np.array(size * scale)), limit
        )

    if short(-28) <= 0:
        return 0.0
    if not short(28) <= 0:
        raise InputError(f"{owner}: no test time shows that. The prior may rule the target out.")
    time = scale * math.exp(optimize.brentq(short, -28, 28, xtol=1e-10) * power)
    return Setting(time).meant_as(SPAN.per(unit)) if unit else float(time)


class PlannedTest(Node):
    """A test that has not been run yet, and is passed with at most `allowed` failures.

    Args:
        subject: A probability of failure, with `demands`; or a rate, with `exposure`. For a life test, it is
            `life.unreliability(duration)`, and `demands` is the number of units.
        demands: The number of demands.
        exposure: The total time on test.
        allowed: The most failures with which the test is passed.
        cost: The cost of the test, for `value_of_information`.

    Example:
        >>> valve = rb.FailureProbability("valve", rb.Beta(alpha=1, beta=99))
        >>> round(rb.estimate(rb.PlannedTest(valve, demands=99).passes(), seed=1).mean, 1)
        0.5
    """

    def __init__(
        self,
        subject: Value,
        *,
        demands: int | None = None,
        exposure: Fixed | None = None,
        allowed: int = 0,
        cost: float = 0,
    ) -> None:
        if (demands is None) == (exposure is None):
            raise InputError("PlannedTest: give demands for a probability, or exposure for a rate.")
        self.allowed = as_whole(allowed, "PlannedTest: allowed", 0)
        self.cost = as_number(cost, "PlannedTest: cost", NON_NEGATIVE)
        kind = subject.meaning.sure_kind if isinstance(subject, Quantity) else None
        if (isinstance(subject, Quantity) and subject.dimensions) or kind in (
            ("probability",) if demands is None else PER_TIME
        ):
            raise InputError(
                "PlannedTest takes one probability with demands, or one rate with exposure."
            )
        unit = unit_of(rate=subject, exposure=exposure)
        self.time_unit = unit if demands is None else UNKNOWN
        self.failure_count: Distribution = (
            Poisson(
                mean=as_quantity(
                    subject, "PlannedTest: the rate", NON_NEGATIVE.of("rate"), unit=unit
                )
                * as_number(exposure, "PlannedTest: exposure", DURATION, unit)
            )
            if demands is None
            else Binomial(trials=demands, probability=subject)
        )
        self.key = digest("planned test", self.failure_count, self.allowed)

    @property
    def links(self) -> Iterable[Node]:
        return (self.failure_count,)

    def passes(self) -> Quantity[float]:
        """Return the probability that the test is passed. The mean of its estimate is the assurance."""
        return Alias(
            self.failure_count.unreliability(self.allowed),
            label="probability of passing",
            meaning=SUCCESS,
        )

    def risks(
        self,
        posterior: Posterior,
        metric: Quantity,
        *,
        limit: Fixed,
        acceptable: Fixed | None = None,
    ) -> pd.DataFrame:
        """Return the assurance, and the posterior risks of the consumer and the producer.

        The consumer's risk is the probability that `metric` is above `limit` although the test was passed.
        The producer's risk is the probability that it is at most `acceptable` although the test was failed.

        Args:
            posterior: The fit that holds what is known before the test.
            metric: A rate or a probability of failure, such that less is better.
            limit: The most that the consumer can bear.
            acceptable: The value at which the producer is entitled to pass. The default is `limit`.

        Returns:
            A table with the rows "assurance", "consumer's risk" and "producer's risk", and the columns
                `probability` and `mcse`.

        Raises:
            InputError: Hardly any draws pass the test, or hardly any fail it. Raise draws, or change its
                size.
        """
        require_less_is_better(metric, "risks")
        estimate = estimate_with_warnings(posterior, metric, "risks")
        worst = as_limit(limit, "risks: limit", estimate)
        good = worst if acceptable is None else as_limit(acceptable, "risks: acceptable", estimate)
        if good > worst:
            raise InputError(
                f"risks: acceptable is {good:g}, and cannot be above the limit, {worst:g}."
            )
        values = estimate.sample.values
        passing = posterior[self.passes()].sample.values

        def given(event: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
            if weights.sum() ** 2 <= 20 * (weights**2).sum():
                raise InputError(
                    "Hardly any draws pass this test, or hardly any fail it. Raise draws, or change its size."
                )
            share = float(np.average(event, weights=weights))
            return share, mean_of((event - share) * weights / weights.mean(), posterior)[1]

        failing = posterior[self.failure_count.reliability(self.allowed)].sample.values
        rows = {
            "assurance": mean_of(passing, posterior),
            "consumer's risk": given(values > worst, passing),
            "producer's risk": given(values <= good, failing),
        }
        return table_of(rows, "figure")
