"""The longest proof-test interval at which a safety function still meets its target."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any, cast

import numpy as np

from relbayes.core.graph.meaning import SPAN
from relbayes.core.graph.quantity import Quantity, fixed_value
from relbayes.core.graph.stated import Amount
from relbayes.core.graph.units import HOURS, UNKNOWN
from relbayes.errors import quiet
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries.sample import Sample
from relbayes.systems.safety.iec_and_pds import Handbook
from relbayes.systems.safety.protection import Method
from relbayes.systems.safety.sil import longest_within
from relbayes.tables.words.vocabulary import YEAR

_LONGEST = 30 * YEAR


def _by_formula(
    function: Any, posterior: Posterior, method: Handbook, figure: Sample
) -> Callable[[float], Sample]:
    """Return the figure's draws as a function of the interval in hours. Its inputs are computed only once."""
    high, joint = function.demand == "high", posterior.joint

    @cache
    def draws(quantity: Quantity) -> np.ndarray:
        return (
            joint.estimate(quantity).sample.values if quantity.uncertain else fixed_value(quantity)
        )

    def at(interval: float) -> Sample:
        total = np.zeros(joint.count)
        for group in function.groups:
            hours = (group.time_unit or function.time_unit).factor_to(HOURS)
            total += group.formulas.computed(method, high, draws, interval / hours) / (
                hours if high else 1
            )
        return Sample(total, joint.chains, figure.chained, figure.orders)

    return at


def longest_interval(
    function: Any,
    posterior: Posterior,
    figure: Any,
    now: Sample,
    method: Method,
    limit: float,
    level: float,
) -> float:
    hours = function.time_unit.factor_to(HOURS)

    def exactly(interval: float) -> Sample:
        return posterior[figure(function.tested_every(interval / hours))].sample

    sample = cache(exactly if method == "exact" else _by_formula(function, posterior, method, now))
    with quiet():
        if sample(24.0).quantile(level) > limit:
            return 0.0
        longest = longest_within(sample, limit, level, 24.0, _LONGEST)
    return (
        math.inf
        if longest == _LONGEST
        else cast(Amount, longest).meant_as(SPAN.per(HOURS if function.time_unit else UNKNOWN))
    )
