"""Functions of quantities that a user's own model needs, beyond NumPy's."""

from __future__ import annotations

from relbayes.core.graph.quantity import Quantity, Value, operate
from relbayes.signatures import checked


@checked
def where(condition: Value, if_true: Value, if_false: Value) -> Quantity:
    """Return one value where a condition holds and another where it does not, in each draw.

    Args:
        condition: A comparison of quantities, or a Series of true and false.
        if_true: The value where it holds: a number, a quantity or a Series.
        if_false: The value elsewhere, in the same forms. If both state a unit, they are converted to one.

    Example:
        >>> load = rb.Parameter("load", rb.Uniform(lower=0, upper=10))
        >>> round(rb.estimate(rb.where(load > 8, 100, 0), seed=1).mean, -1)
        20.0
    """
    return operate("where", condition, if_true, if_false)


@checked
def expit(log_odds: Value) -> Quantity:
    """Return the probability that has these log odds.

    A small result keeps all its digits, and so does a small `1 - expit(x)`.

    Example:
        >>> rb.estimate(rb.expit(0)).mean
        0.5
    """
    return operate("expit", log_odds)


@checked
def logit(probability: Value) -> Quantity:
    """Return the log odds of a probability.

    Example:
        >>> rb.estimate(rb.logit(0.5)).mean
        0.0
    """
    return operate("logit", probability)


@checked
def ndtr(score: Value) -> Quantity:
    """Return the probability that a standard normal value is below `score`, as in a lognormal fragility.

    Example:
        >>> round(rb.estimate(rb.ndtr(1.645)).mean, 3)
        0.95
    """
    return operate("ndtr", score)
