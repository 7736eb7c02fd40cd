"""Info-gap analysis: how wrong a density may be, as a fraction of itself, before a requirement fails."""

from __future__ import annotations

from relbayes.core.graph.domains import OPEN_PROBABILITY, PROBABILITY
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import MARGIN, SEVERITY
from relbayes.core.graph.quantity import Alias, Quantity, Times, Value, Values, operate
from relbayes.decisions.direction import require_less_is_better
from relbayes.signatures import checked


def _ratio(owner: str, failure_probability: Value, limit: Values) -> tuple[Quantity, str]:
    require_less_is_better(failure_probability, owner)
    bound = as_quantity(limit, f"{owner}: limit", OPEN_PROBABILITY, "limit")
    probability = as_quantity(failure_probability, f"{owner}: the probability", PROBABILITY)
    return bound / probability, f"{owner}({bound.label})"


@checked
def robustness(failure_probability: Value, *, limit: Times) -> Quantity[Times]:
    """Return the greatest fractional error in the density that keeps a probability of failure within a limit.

    This info-gap robustness is limit / probability - 1, or 0 if that is negative. A list of limits gives
    the curve, along the dimension `limit`. For a probability above one half the result is a lower bound.

    Example:
        >>> failing = rb.Normal(mean=0.05, sd=0.1).unreliability(-0.25)
        >>> round(rb.estimate(rb.robustness(failing, limit=0.01)).mean, 5)
        6.40797
    """
    ratio, label = _ratio("robustness", failure_probability, limit)
    return Alias(operate("maximum", ratio - 1, 0), label=label, meaning=MARGIN)


@checked
def opportuneness(failure_probability: Value, *, limit: Times) -> Quantity[Times]:
    """Return the least fractional error in the density that could bring a probability of failure to a limit.

    This info-gap opportuneness is 1 - limit / probability, or 0 if that is negative; less is better. A list
    of limits gives the curve, along the dimension `limit`.

    Example:
        >>> rb.estimate(rb.opportuneness(0.004, limit=0.001)).mean
        0.75
    """
    ratio, label = _ratio("opportuneness", failure_probability, limit)
    return Alias(operate("maximum", 1 - ratio, 0), label=label, meaning=SEVERITY)
