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

_SHORTEST, _LONGEST = 24.0, 30 * YEAR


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
    """Return a verdict's longest interval in hours: 0 if a day is too long, and infinite if 30 years do.

    `figure` gives a function's PFD or PFH, and `now` has its draws at the present intervals.
    """
    hours = function.time_unit.factor_to(HOURS)

    def exactly(interval: float) -> Sample:
        return posterior[figure(function.tested_every(interval / hours))].sample

    formula = cache(
        _by_formula(function, posterior, "iec61508" if method == "exact" else method, now)
    )
    with quiet():
        longest = _search(formula, limit, level)
        if method == "exact":
            longest = _corrected(cache(exactly), formula, longest, limit, level)
    if longest in (0, _LONGEST):
        return math.inf if longest else 0.0
    return cast(Amount, longest).meant_as(SPAN.per(HOURS if function.time_unit else UNKNOWN))


def _search(sample: Callable[[float], Sample], limit: float, level: float) -> float:
    if sample(_SHORTEST).quantile(level) > limit:
        return 0.0
    return longest_within(sample, limit, level, _SHORTEST, _LONGEST)


def _corrected(
    exactly: Callable[[float], Sample],
    formula: Callable[[float], Sample],
    guess: float,
    limit: float,
    level: float,
) -> float:
    """Search with the formula, scaled to the exact model at the last guess, until the guess stays put."""
    for _ in range(5):
        at = max(float(guess), _SHORTEST)
        exact, rough = (float(each(at).quantile(level)) for each in (exactly, formula))
        if not (exact > 0 and rough > 0):
            break
        before, guess = guess, _search(formula, limit * rough / exact, level)
        if guess == before:
            return guess
    return _search(exactly, limit, level)
