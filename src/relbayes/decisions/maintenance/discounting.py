"""Continuous discounting, in which a later cost counts for less by exp(-rate x time)."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.curve import area, average_up_to
from relbayes.core.graph.quantity import Quantity, as_plain, operate
from relbayes.core.graph.validity import ValidityCheck
from relbayes.decisions.maintenance.policy import NEVER
from relbayes.errors import InputError

# Costs that come later than FAR / rate count for nothing.
FAR = 40


def rate_of(amounts: Mapping[str, Quantity], owner: str) -> Quantity:
    if "discount_rate" not in amounts:
        raise InputError(
            f"{owner}: present_value() needs a discount_rate, such as '0.05 per year'."
        )
    return as_plain(amounts["discount_rate"])


def factor(rate: Quantity, t: Quantity) -> Quantity:
    return operate("exp", -rate * as_plain(t))


def discounted(total: Callable[[Quantity], Quantity], rate: Quantity, end: Quantity) -> Quantity:
    """Return the present value of all that comes by `end`, from its `total` up to each time."""
    end = operate("minimum", as_plain(end), FAR / rate)
    mean = average_up_to(lambda t: factor(rate, t) * as_plain(total(t)), end, NOT_NEGATIVE)
    return factor(rate, end) * as_plain(total(end)) + rate * end * mean


def service(life: Any, rate: Quantity, limit: Quantity) -> Quantity:
    """Return the mean discounted time for which a unit serves, if it is taken out at the age `limit`."""

    def serving(t: Quantity) -> Quantity:
        return factor(rate, t) * life.reliability(t)

    if limit == NEVER:
        return area(serving, label="")
    end = operate("minimum", as_plain(limit), FAR / rate)
    return end * average_up_to(serving, end, UNIT_INTERVAL)


def plausible(value: Quantity, rate: Quantity, life: Quantity) -> Quantity:
    """Return the value, with a warning if the rate looks like one per year beside times in hours."""
    return ValidityCheck(
        value,
        rate * as_plain(life) - 10,
        "At this discount_rate, a cost that is one life away counts for next to nothing in {share} of the "
        "draws. A plain rate is per unit of the life's time. Write it like '0.05 per year'.",
        beyond=0.5,
    )
