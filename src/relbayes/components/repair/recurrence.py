"""The age and the remaining life of the unit that is in place in a renewal process (Cox 1962)."""

from __future__ import annotations

from functools import partial

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.curve_life import CurveLife
from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.curve import area_beyond, average_up_to
from relbayes.core.graph.quantity import Quantity, as_plain, operate
from relbayes.core.graph.renewal import delayed, in_a_later_life, over_failures


def in_the_long_run(life: Distribution) -> Distribution:
    """Return the long-run distribution that the age and the remaining life share.

    Its density is the reliability divided by the mean life.
    """
    mean = as_plain(life.mean())

    def failed(x: Quantity) -> Quantity:
        near = operate("minimum", x, mean / 2)
        small = near * average_up_to(life.reliability, near, UNIT_INTERVAL) / mean
        return operate("where", x < mean / 2, small, 1 - lasting(x))

    def lasting(x: Quantity) -> Quantity:
        return area_beyond(life.reliability, x) / mean

    functions = failed, lasting, lambda x: life.reliability(x) / mean
    return CurveLife(functions, (as_plain(life.variance()) / mean + mean) / 2)


def _of_the_remainder(
    figure: str, first: Distribution, life: Distribution, t: Quantity, x: Quantity
) -> Quantity:
    """Return the remaining life's unreliability, reliability or density at `x`, as `figure` says."""
    if figure == "failed":
        own = first.unreliability(t + x) - first.unreliability(t)
    else:
        own = first.reliability(t + x) if figure == "lasting" else as_plain(first.density(t + x))
    return own + in_a_later_life(figure, t, x, first.unreliability, life.unreliability)


def remaining_at(t: Quantity, first: Distribution, life: Distribution) -> Distribution:
    """Return the distribution of the time from `t` to the next failure. Its mean is from Wald's identity."""
    failed, lasting, density = (
        partial(_of_the_remainder, figure, first, life, t)
        for figure in ("failed", "lasting", "density")
    )
    failures = delayed("failures", t, first.unreliability, life.unreliability)
    mean = as_plain(first.mean()) + as_plain(life.mean()) * failures - t
    return CurveLife((failed, lasting, density), operate("maximum", mean, 0))


def age_at(t: Quantity, first: Distribution, life: Distribution) -> Distribution:
    """Return the distribution of the time since the last failure before `t`. It is `t` if there was none."""

    def over_the_last(figure: str, beyond: float, x: Quantity) -> Quantity:
        span = operate("minimum", x, t)
        return operate(
            "where", x < t, _of_the_remainder(figure, first, life, t - span, span), beyond
        )

    def density(x: Quantity) -> Quantity:
        then = operate("maximum", t - x, 0)
        later = delayed("later_failure_rate", then, first.unreliability, life.unreliability)
        return operate(
            "where", x < t, (as_plain(first.density(then)) + later) * life.reliability(x), 0
        )

    since = over_failures(
        t, first.unreliability, life.unreliability, lambda x: x * life.reliability(x), since=True
    )
    functions = partial(over_the_last, "failed", 1), partial(over_the_last, "lasting", 0), density
    return CurveLife(functions, t * first.reliability(t) + since, stepped=True)
