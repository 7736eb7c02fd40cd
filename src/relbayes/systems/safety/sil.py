"""The probability of meeting each safety integrity level, and the longest test interval that meets one."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from relbayes.core.graph.domains import DURATION, OPEN_PROBABILITY, POSITIVE
from relbayes.core.graph.inputs import as_limit, as_number, as_whole, unit_for_trials
from relbayes.core.graph.meaning import PER_TIME, SPAN, Direction
from relbayes.core.graph.quantity import Quantity
from relbayes.core.graph.stated import Amount, Fixed, unit_of
from relbayes.core.graph.units import HOURS
from relbayes.errors import InputError, quiet, warn_of
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries.figures import Setting
from relbayes.inference.summaries.sample import Sample
from relbayes.signatures import checked
from relbayes.systems.safety.protection import Protection

if TYPE_CHECKING:
    import pandas as pd


def limits_of(metric: Quantity) -> np.ndarray:
    """Return the limits that a PFD or PFH must be below for SIL 1 to 4 (IEC 61508-1, tables 2 and 3)."""
    wanted = f"A SIL is judged on one average pfd() or pfh(), or a sum of them, not on {metric!r}."
    if not isinstance(metric, Quantity) or metric.dimensions:
        raise InputError(wanted)
    meaning = metric.meaning
    if meaning.timing in ("instant", "up to"):
        raise InputError(
            f"{wanted} That is of one time, and may be far from the average. Leave out t."
        )
    rate = meaning.kind in PER_TIME
    if not (rate or meaning.kind == "probability") or meaning.better is Direction.MORE:
        raise InputError(wanted)
    unit = meaning.unit.settled
    if rate and unit.factors:
        # This call warns if a factor can be read in two ways.
        HOURS.beside("a SIL's limit", unit, repr(metric.label))
    elif rate and unit and not unit.converts_to(HOURS):
        raise InputError(
            f"A SIL is judged on a frequency per hour, and {metric!r} is {meaning.unit_text}. Multiply its "
            f"rates by the {unit.text()} of an hour."
        )
    return 10.0 ** -np.arange(1, 5) * (1e-4 * unit.factor_to(HOURS) if rate else 1)


@checked
def sil_probabilities(posterior: Posterior, metric: Quantity) -> pd.DataFrame:
    """Return the probability that each SIL's numerical target is met.

    The standard's demands on architecture and on systematic faults are not judged.

    Args:
        posterior: A fit that holds the function.
        metric: A `pfd()`, for low demand; or a `pfh()`, which must be per hour, for high demand; or a
            sum of either. A figure at one time is refused.

    Returns:
        A DataFrame indexed by `SIL`, from 1 to 4. Its columns are "below" (the limit), "probability", and
            "mcse" (the Monte Carlo error of that probability).

    Raises:
        InputError: `metric` is not a single average probability of failure, or frequency in a unit of time.

    Example:
        >>> rate = rb.FailureRate("valve", rb.LogNormal(median=2.3e-7, error_factor=3))
        >>> valve = rb.VotedGroup("valve", 1, 1, rate=rate, interval=8760)
        >>> rb.sil_probabilities(rb.fit(valve, seed=1), valve.pfd())["probability"].round(1).tolist()
        [1.0, 1.0, 0.5, 0.0]
    """
    import pandas as pd

    limits, estimate = limits_of(metric), posterior[metric]
    # A table has no room for warnings, so they are given again.
    warn_of(*estimate.inherited)
    met = [estimate.prob_below(limit) for limit in limits]
    errors = [share.mcse for share in met]
    frame = pd.DataFrame(
        {"below": limits, "probability": met, "mcse": errors}, pd.Index(range(1, 5), name="SIL")
    )
    frame.attrs["digits"] = [1, 3, 1]
    return frame


@checked
def longest_test_interval(
    posterior: Posterior,
    function: Protection | Callable[[float], Quantity],
    *,
    sil: int | None = None,
    limit: Fixed | None = None,
    confidence: float = 0.9,
    bounds: tuple[Fixed, Fixed],
) -> float:
    """Return the longest proof-test interval that meets a target with a stated probability.

    A `VotedGroup` or a `SafetyFunction` is judged by its average PFD, or under high demand by its PFH.

    Args:
        posterior: A fit that holds the function's parameters.
        function: A `VotedGroup` or a `SafetyFunction`, all of whose groups get that interval; or a function
            from an interval to a `pfd()` or `pfh()`.
        sil: The level to meet.
        limit: In place of `sil`: what the figure must be below.
        confidence: The posterior probability with which that must hold.
        bounds: The shortest and longest interval to consider. No group's goes beyond its overhaul.

    Returns:
        The interval in the function's unit of time, rounded down to three digits. It is a float that has
            its Monte Carlo error as `.mcse`, and shows that when printed.

    Raises:
        InputError: The target is not met even at the shortest interval in `bounds`.

    Example:
        >>> valve = rb.VotedGroup("valve", 1, 1, rate=1e-6, interval=8760)
        >>> rb.longest_test_interval(rb.fit(valve), valve, sil=3, bounds=(100, 20_000))
        2000.0
    """
    owner = "longest_test_interval"
    if (sil is None) == (limit is None) or (
        sil is not None and as_whole(sil, f"{owner}: sil", 1) > 4
    ):
        raise InputError(f"{owner}: give either sil, from 1 to 4, or limit.")
    if not (callable(function) or isinstance(function, Protection)):
        raise InputError(
            f"{owner} takes a VotedGroup, a SafetyFunction or a function of the interval."
        )
    given = [*bounds] if np.iterable(bounds) else []
    if callable(function):
        unit = unit_for_trials(function, given).unit
    else:
        unit = function.time_unit or unit_of(bounds=given)
    span = SPAN.per(unit.inner)

    def metric(interval: float) -> Quantity:
        if callable(function):
            return function(Amount(interval).meant_as(span))
        tested = function.tested_every(interval)
        return tested.pfh() if function.demand == "high" else tested.pfd()

    ends = [as_number(end, f"{owner}: each bound", DURATION, unit) for end in given]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"{owner}: bounds must be a shorter and a longer interval.")
    level = as_number(confidence, f"{owner}: confidence", OPEN_PROBABILITY)
    # Trial intervals may cause warnings that do not apply. Only the answer's warnings are given.
    with quiet():
        figure = metric(ends[0])
        target = (
            as_limit(limit, f"{owner}: limit", figure, POSITIVE)
            if sil is None
            else limits_of(figure)[int(sil) - 1]
        )

        overhauls = [
            (group.needed_overhaul or math.inf) * group.time_unit.factor_to(unit)
            for group in getattr(function, "groups", ())
        ]
        last = max(min(ends[1], max(overhauls, default=math.inf)), ends[0])
        interval = longest_within(
            lambda t: posterior[metric(t)].sample, target, level, ends[0], last
        )
        alerts = posterior[metric(interval)].inherited
    beyond = (
        f"The target is still met at the upper bound, {last:g}, so a longer interval may do."
        if last == ends[1]
        else f"The overhaul, every {last:g}, meets the target without any proof test in between."
    )
    warn_of(*alerts, beyond if interval == last else None)
    return interval.meant_as(span)


def longest_within(
    sample: Callable[[float], Sample], target: float, level: float, first: float, last: float
) -> Setting:
    """Return the longest interval, to three digits, at which a quantile of the figure is below its target."""
    from scipy import optimize

    def excess(interval: float) -> float:
        return float(np.log(max(float(sample(interval).quantile(level)), 1e-300) / target))

    if excess(first) > 0:
        raise InputError(
            f"Even at an interval of {first:g}, the figure is below {target:g} with a probability of only "
            f"{float(sample(first).share(np.less, target)):.2f}. Testing alone cannot meet this target."
        )
    if excess(last) <= 0:
        return Setting(last)
    root = np.exp(
        optimize.brentq(
            lambda u: excess(float(np.clip(np.exp(u), first, last))),
            *np.log([first, last]),
            xtol=1e-5,
        )
    )
    digit = 10.0 ** (np.floor(np.log10(root)) - 2)
    # The error of the figure's quantile, over the slope at which that grows with the interval.
    low, high = max(root / 1.1, first), min(root * 1.1, last)
    slope = (excess(high) - excess(low)) / np.log(high / low)
    error = float(sample(root).quantile_mcse(level)) / target
    interval = max(float(f"{np.floor(root / digit) * digit:.3g}"), first)
    return Setting(interval, root * error / slope if slope > 0 else 0)
