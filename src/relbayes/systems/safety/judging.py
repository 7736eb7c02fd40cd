"""The computation of a safety function's verdict from a fit."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np

from relbayes.core.graph.domains import OPEN_PROBABILITY
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.quantity import Quantity, converted
from relbayes.core.graph.units import HOURS
from relbayes.core.model.parameter import parameters_in
from relbayes.errors import InputError, listing, quiet, warn_of
from relbayes.inference.posterior.posterior import Posterior
from relbayes.systems.safety.architecture import LEAST_COVERAGE, ROUTES, highest_sil
from relbayes.systems.safety.intervals import longest_interval
from relbayes.systems.safety.protection import Method
from relbayes.systems.safety.sil import limits_of
from relbayes.systems.safety.verdicts import GroupVerdict, Verdict
from relbayes.systems.safety.voted_groups import VotedGroup, safe_fraction

_CROSS_CHECK_DRAWS = 40


def verdict_of(function: Any, posterior: Posterior, confidence: float, method: Method) -> Verdict:
    """Return the verdict on a `SafetyFunction`, as its method `verdict` describes."""
    owner = f"SafetyFunction {function.name!r}"
    if not isinstance(posterior, Posterior):
        raise InputError(f"{owner}: verdict() takes a posterior, from rb.fit(function).")
    if function.target is None:
        raise InputError(f"{owner} has no target. Give it one, as in target=2.")
    level = as_number(confidence, f"{owner}: confidence", OPEN_PROBABILITY)
    if function.route == "2H" and level < 0.9:
        raise InputError(f"{owner}: route 2H needs a confidence of 0.9 or more, not {level:g}.")

    def figure(of: Any) -> Quantity:
        if function.demand == "low":
            return of.pfd(method=method)
        # The limits of IEC 61508 are per hour.
        rate = of.pfh(method=method)
        return converted(rate, HOURS) if rate.time_unit else rate

    unit = function.time_unit
    if unit and not unit.converts_to(HOURS):
        raise InputError(
            f"{owner} is in {unit.text()}, but a verdict needs its rates and tests in time."
        )
    metric = figure(function)
    value, limits = posterior[metric], limits_of(metric)
    limit = function.target if function.target < 1 else limits[int(function.target) - 1]
    # A PFD of 0.005 is asked of SIL 2, and one of 0.01 is its upper end. One above 0.1 asks for no SIL.
    target = int((limits >= limit * (1 - 1e-9)).sum())
    groups = tuple(_group_verdict(g, function, posterior, level, method) for g in function.groups)
    low = [
        f"For {each.group.name!r} the exact PFD is {each.exact_ratio:.2f} times that of the formula. "
        "Use the exact method."
        for each in groups
        if each.exact_ratio > 1.1
    ]
    fixed = [
        g.name for g in function.groups if not all(parameters_in([each.rate]) for each in g.devices)
    ]
    unproven = (
        f"Route 2H needs failure data at 90% confidence, but the rates of {listing(fixed)} state no "
        "uncertainty. They are taken to be such upper bounds already."
    )
    return Verdict(
        function,
        target,
        float(limit),
        value,
        value.prob_below(limit),
        level,
        method,
        sum(value.prob_below(each) >= level for each in limits),
        longest_interval(function, posterior, figure, value.sample, method, float(limit), level),
        groups,
        warn_of(
            *value.inherited,
            *low,
            *_coverage_warnings(function, posterior, level),
            unproven if fixed and function.route == "2H" else None,
        ),
    )


def _lower_bound(posterior: Posterior, share: Quantity, level: float) -> float:
    """Return the value that an uncertain share reaches with the confidence that is asked for."""
    return float(posterior[share].quantile(1 - level)) if share.uncertain else float(share)


def _coverage_warnings(function: Any, posterior: Posterior, level: float) -> list[str]:
    """Return a warning, under IEC 61511, if a type B device has a diagnostic coverage below 60%."""
    thin = [
        f"{group.short_name}: {each.name}"
        if len(group.devices) > 1 and each.name
        else group.short_name
        for group in (function.groups if function.route == "61511" else ())
        for each in group.devices
        if each.element_type == "B"
        and round(_lower_bound(posterior, each.coverage, level), 9) < LEAST_COVERAGE
    ]
    if not thin:
        return []
    return [
        f"In {function.name!r}, {listing(thin)} is of type B with a diagnostic coverage below 60%. IEC "
        f"61511 is understood to ask 60% of programmable devices. The verdict does not enforce that, so "
        f"check it."
    ]


def _group_verdict(
    group: VotedGroup, function: Any, posterior: Posterior, level: float, method: Method
) -> GroupVerdict:
    if group.element_type is None and function.route != "61511":
        raise InputError(
            f"VotedGroup {group.name!r} needs an element_type for {ROUTES[function.route]}: 'A' if all "
            "its failure modes are well known, or 'B' if it is complex, as with a microprocessor."
        )
    ratio = math.nan
    if method != "exact" and function.demand == "low":
        with suppress(InputError), quiet():
            both = group.pfd() / group.pfd(method=method)
            ratio = float(
                np.median(posterior.joint.estimate(both, _CROSS_CHECK_DRAWS).sample.values)
            )
    # The architecture is judged on each channel as a whole, and the weakest counts.
    judged = []
    for channel in {
        tuple(each.likeness for each in leaf): leaf for leaf in group.arrangement.leaves()
    }.values():
        fraction = _lower_bound(posterior, safe_fraction(channel), level)
        coverages = [
            _lower_bound(posterior, each.coverage, level)
            for each in channel
            if each.element_type == "B"
        ]
        kind = "B" if coverages else "A"
        tolerance = group.arrangement.tolerance
        judged.append(
            (
                highest_sil(
                    function.route,
                    function.demand,
                    kind,
                    tolerance,
                    fraction,
                    min(coverages, default=1),
                ),
                fraction,
            )
        )
    sil, fraction = min(judged)
    return GroupVerdict(group, fraction, sil, ratio)
