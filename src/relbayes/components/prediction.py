"""Future outcomes, whose intervals hold chance as well as uncertainty about the parameters."""

from __future__ import annotations

from itertools import accumulate
from typing import Any, Protocol, runtime_checkable

import numpy as np

from relbayes.core.families.exponential import Exponential
from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.domains import AGE, NON_NEGATIVE, PROBABILITY, RATE
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import FAILURES
from relbayes.core.graph.quantity import (
    Alias,
    Apply,
    Constant,
    MoreTimes,
    Quantity,
    Times,
    Value,
    fixed_value,
)
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import UNKNOWN
from relbayes.core.model.lifetimes import HasLife
from relbayes.core.model.parameter import Chance
from relbayes.errors import InputError
from relbayes.signatures import checked, implements
from relbayes.solvers.numerics.special import binomial_quantile, poisson_quantile


@runtime_checkable
class _HasBLife(Protocol):
    def b_life(self, percent: Any) -> Quantity: ...


@checked
def predict_failures(
    rate_or_probability: Value,
    *,
    exposure: Times | None = None,
    demands: MoreTimes | None = None,
    name: str | None = None,
) -> Quantity[Times | MoreTimes]:
    """Return the number of failures to come in an exposure, or in a number of demands.

    Args:
        rate_or_probability: A constant failure rate, or a probability of failure on demand.
        exposure: The time to come, for a rate. A list gives the dimension `time`.
        demands: The demands to come, for a probability. A list gives the dimension `demands`.
        name: Its label. The same arguments mean the same outcome, so two separate periods of the
            same length need two names. Other arguments mean a separate period; for the counts by
            several times in one period, give a list.

    Returns:
        A Poisson count for a rate, or a binomial count for a probability. Its estimate has a predictive
            interval.

    Example:
        >>> pump = rb.FailureRate("pump", failures=3, exposure=61_000)
        >>> rb.estimate(rb.predict_failures(pump, exposure=87_600), seed=1).median
        4.0
    """
    if (exposure is None) == (demands is None):
        raise InputError(
            "predict_failures: give exposure for a rate, or demands for a probability."
        )
    unit = UNKNOWN
    if demands is None:
        unit = unit_of(rate=rate_or_probability, exposure=exposure)
        source = as_quantity(rate_or_probability, "predict_failures: the rate", RATE, unit=unit)
        size = as_quantity(exposure, "predict_failures: exposure", AGE, "time", unit)
        formula, label = _poisson, f"failures of {source.label} in {size.label}"
    else:
        source = as_quantity(rate_or_probability, "predict_failures: the probability", PROBABILITY)
        size = as_quantity(demands, "predict_failures: demands", NON_NEGATIVE, dim="demands")
        if not size.uncertain and np.any(fixed_value(size) % 1):
            raise InputError("predict_failures: demands must be a whole number.")
        formula, label = _binomial, f"failures of {source.label} in {size.label} demands"

    def count(step: Quantity, *which: int) -> Quantity:
        chance = Chance(formula.__name__, source, size, name, *which, dimensions=source.dimensions)
        return Apply(
            formula.__name__,
            formula,
            [chance, source, step],
            label=name or label,
            bounds=NOT_NEGATIVE,
            meaning=FAILURES.per(unit),
        )

    if (
        size.uncertain
        or len(size.dimensions) != 1
        or size.dims[0] not in {"time", "demands"} - set(source.dims)
    ):
        return count(size)
    # A list follows one history, so that the difference of two counts is what came between.
    ends, places = np.unique(fixed_value(size), return_inverse=True)
    steps = (count(Constant(step), i) for i, step in enumerate(np.diff(ends, prepend=0)))
    totals = list(accumulate(steps))
    return stack([totals[place] for place in places], size.dimensions[0], label=name or label)


def poisson_count(chance: Chance, mean: Quantity) -> Quantity:
    """Return a Poisson process's count by the time that `mean` are expected.

    Counts with the same `chance` follow one history.
    """
    return Apply("arrivals", _arrivals, [chance, mean], label="count", bounds=NOT_NEGATIVE)


def _arrivals(xp: Namespace, chance: Array, mean: Array) -> Array:
    from relbayes.solvers.simulation.counting import arrivals_by

    return arrivals_by(chance, mean)


def _poisson(xp: Namespace, chance: Array, source: Array, size: Array) -> Array:
    return poisson_quantile(chance, source * size)


def _binomial(xp: Namespace, chance: Array, source: Array, size: Array) -> Array:
    whole = xp.require(size, size % 1 == 0, lambda bad: f"demands must be whole, not {bad:g}.")
    return binomial_quantile(chance, whole, source)


@checked
def predict_lifetime(life: HasLife | Value, *, name: str | None = None) -> Quantity[float]:
    """Return the time to failure of the next unit. Its estimate has a predictive interval.

    Args:
        life: A distribution, a system, or a constant failure rate.
        name: Its label. The same arguments mean the same unit, so two units need two names.

    Example:
        >>> rate = rb.FailureRate("seal", rb.Gamma(shape=4, rate=3000))
        >>> lifetime = rb.estimate(rb.predict_lifetime(rate), seed=1)
        >>> round(lifetime.prob_above(1000), 1)  # (1 + 1000 / 3000) ** -4
        0.3
    """
    if not implements(life, _HasBLife):
        life = Exponential(rate=as_quantity(life, "predict_lifetime: the rate", RATE))
    median = life.b_life(50)
    chance = Chance("lifetime", median, name, dimensions=median.dimensions)
    return Alias(life.b_life(100 * chance), label=name or "next lifetime")
