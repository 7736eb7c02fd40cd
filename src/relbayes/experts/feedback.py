"""What an opinion implies, to be put to the expert who gave it."""

from __future__ import annotations

import bisect
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.definition import require_proper
from relbayes.core.distributions.inputs import as_distribution
from relbayes.core.distributions.truncation import confine
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.domains import DURATION
from relbayes.core.graph.inputs import as_number, as_whole
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.core.graph.units import HOURS, YEARS
from relbayes.errors import InputError
from relbayes.inference.summaries.display import text_table
from relbayes.signatures import checked

_LEVELS = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
_SCORES = np.arange(-5.995, 6, 0.01)


@dataclass(frozen=True)
class Feedback:
    """The implications of an opinion, beyond what the expert was asked.

    Attributes:
        quantiles: A dict from a probability to its quantile, for those that the expert did not state.
        failures: A dict from a probability to the number of failures that is not exceeded with at least
            that probability. It allows for both chance and the expert's doubt, and is empty without an
            exposure or demands.
        prob_none: The probability of no failure at all, or None without an exposure or demands.
    """

    quantiles: dict[float, float]
    failures: dict[float, int]
    prob_none: float | None
    text: str

    def __repr__(self) -> str:
        return self.text


@checked
def feedback(
    opinion: Distribution, *, exposure: Fixed | None = None, demands: int | None = None
) -> Feedback:
    """Return what an opinion implies, so that the expert can say whether that is what was meant.

    Args:
        opinion: A prior with fixed numbers, such as one from `elicit` or a pool.
        exposure: For a rate: a time in which to predict the failures.
        demands: For a probability: a number of demands in which to predict them.

    Returns:
        A `Feedback`, which prints as a table and sentences, and has `quantiles`, `failures` and
            `prob_none`.

    Example:
        >>> opinion = rb.elicit(rb.Gamma, mean=2e-5, exposure=5e4)
        >>> round(rb.feedback(opinion, exposure=5e4).prob_none, 3)
        0.5
    """
    prior = as_distribution(opinion, "feedback: opinion")
    require_proper(prior, "feedback")
    if prior.uncertain or prior.dimensions or (exposure is not None and demands is not None):
        raise InputError(
            "feedback takes a distribution with fixed numbers, and one of exposure and demands."
        )
    asked = {each.what for each in prior.elicitation.statements} if prior.elicitation else set()
    formulas = formulas_of(prior)
    quantiles = {
        p: float(formulas.ppf(np.float64(p))) for p in _LEVELS if f"{100 * p:g}%" not in asked
    }
    sentences = [_table(quantiles, prior)]
    if exposure is None and demands is None:
        return Feedback(quantiles, {}, None, "\n".join(sentences))
    if prior.power == 1 or (demands is not None and prior.power == -1):
        raise InputError(
            f"feedback: exposure goes with a rate and demands with a probability, not with {prior!r}."
        )
    on_demand = demands is not None
    unit = prior.time_unit or unit_of(exposure=exposure)
    size = (
        as_whole(demands, "feedback: demands", 1)
        if on_demand
        else as_number(exposure, "feedback: exposure", DURATION, unit)
    )
    prior = confine(prior, UNIT_INTERVAL if on_demand else NOT_NEGATIVE, "feedback")
    at_most = _Predictive(formulas_of(prior).ppf(special.ndtr(_SCORES)), size, on_demand)
    failures = {p: at_most.quantile(p) for p in (0.05, 0.5, 0.95)}
    within = (
        f"{size:,.9g} demands"
        if on_demand
        else f"an exposure of {size:,.9g} {unit.text() if unit else ''}".strip()
    )
    worth = prior.effective_sample_size(of="probability" if on_demand else "rate")
    sentences += [
        f"In {within}, it predicts a median of {failures[0.5]} failures, and from {failures[0.05]} to "
        f"{failures[0.95]} (90% predictive interval).",
        f"The probability of no failure is {at_most(0):.2g}.",
        f"The opinion is worth {worth}.",
    ]
    return Feedback(quantiles, failures, at_most(0), "\n".join(sentences))


def _table(quantiles: dict[float, float], prior: Distribution) -> str:
    """Return the quantiles as text. Hours are also given in years, which experts often think in."""
    unit, power = prior.time_unit, prior.power or 1
    units = [unit, YEARS] if unit.base == HOURS.base else [unit]
    names = [f"{'in ' if power > 0 else ''}{each.text(power)}" if each else "" for each in units]
    rows = [
        [f"{100 * p:g}%", *(f"{x * unit.factor_to(each) ** power:.3g}" for each in units)]
        for p, x in quantiles.items()
    ]
    return text_table(
        ["probability", f"of a value below, {names[0]}".strip(", "), *names[1:]], rows, range(3)
    )


@dataclass(frozen=True)
class _Predictive:
    """The distribution function of the failures, from the prior's quantiles at the `_SCORES`."""

    values: Any
    size: float
    on_demand: bool

    def __call__(self, count: int) -> float:
        if self.on_demand:
            shares = special.bdtr(min(count, self.size), int(self.size), self.values)
        else:
            shares = special.pdtr(count, self.values * self.size)
        return float(np.average(shares, weights=np.exp(-(_SCORES**2) / 2)))

    def quantile(self, p: float) -> int:
        return bisect.bisect_left(range(2**53), p, key=self)
