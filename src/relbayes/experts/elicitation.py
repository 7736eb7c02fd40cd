"""One expert's statement as a prior."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.families.beta import Beta
from relbayes.core.families.exponential import Exponential
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.logit_normal import LogitNormal
from relbayes.core.families.uniform import Uniform
from relbayes.core.graph.domains import (
    DURATION,
    NON_NEGATIVE,
    OPEN_PROBABILITY,
    POSITIVE,
    REAL,
    Domain,
)
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.stated import Fixed, plain_numbers, unit_of
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError, warn
from relbayes.experts.families import (
    FORMS,
    Limits,
    around_mode,
    is_stretched,
    on_own_scale,
    through_quantiles_within,
    within,
)
from relbayes.inference.summaries.display import text_table
from relbayes.signatures import checked
from relbayes.tables.words.units import amount_of, is_stated

# A larger miss, in standard normal units, is a poor fit: 5% taken for 8%, or 50% for 60%.
POOR = 0.25
_ANY = Domain(-np.inf, np.inf, "a number", True, True).of("either")


class Statement(NamedTuple):
    """One figure that an expert stated, beside the fitted distribution's value for it."""

    what: str
    asked: float
    achieved: float


@dataclass(frozen=True)
class Elicitation:
    """A comparison of what an expert said with what the fitted distribution says."""

    statements: tuple[Statement, ...]
    ranking: tuple[tuple[Distribution, float], ...] = ()
    """Each family's best member and its miss, the best first, if several families were tried."""

    def __repr__(self) -> str:
        rows = [
            [what, f"{asked:.4g}", f"{achieved:.4g}"] for what, asked, achieved in self.statements
        ]
        table = text_table(["", "asked", "achieved"], rows, range(1, 3))
        if not self.ranking:
            return table
        ranks = [[repr(member), f"{miss:.3f}"] for member, miss in self.ranking]
        return f"{table}\n\n{text_table(['family', 'miss'], ranks, range(1, 2))}"


@checked
def elicit(
    family: type[Distribution] | Sequence[type[Distribution]] | None = None,
    quantiles: Mapping[float, Fixed] | None = None,
    *,
    best: Fixed | None = None,
    lower: Fixed | None = None,
    upper: Fixed | None = None,
    prob: float = 0.9,
    mean: Fixed | None = None,
    tests: float | None = None,
    exposure: Fixed | None = None,
    sd: Fixed | None = None,
    mode: Fixed | None = None,
    limits: tuple[Fixed, Fixed] | None = None,
    chips: Mapping[tuple[Any, Any], float] | None = None,
) -> Distribution:
    """Return the member of a family that best fits what an expert said.

    Give `quantiles`; or `chips`; or two or three of `best`, `lower` and `upper`; or `mode` with `lower`,
    `upper` or both; or `mean` with `sd`, `tests` or `exposure`. Quantiles are fitted by least squares on
    the family's natural scale (log, log odds or linear). A poor fit gives a warning.

    Args:
        family: A class, such as `rb.LogNormal`, or a list of classes. From a list, the family that fits the
            quantiles best is taken, and `.elicitation` ranks them. The default is every family that suits
            the values.
        quantiles: A dict from a probability to the value that the truth lies below with that probability.
        best: A best guess, taken as the median.
        lower: The low end of a range.
        upper: The high end of a range.
        prob: The probability that the truth is in the range, with equal tails. With `mode`, the tails may
            be unequal.
        mean: The expected probability, or the expected rate.
        tests: For `rb.Beta`: the expert is as sure as after this many demands.
        exposure: For `rb.Gamma`: the expert is as sure as after this much time observed.
        sd: The standard deviation.
        mode: The most likely value. With `limits` alone, `rb.Beta` gives the PERT distribution.
        limits: The least and the greatest value that are possible at all. A beta or a logit-normal is
            stretched between them, and any other family is cut to them.
        chips: A dict from the two ends of each bin to the number of chips that the expert put into it.

    Returns:
        A distribution with fixed numbers. Its `.elicitation` shows what was asked beside what was achieved.

    Raises:
        InputError: The statement contradicts itself, as with quantiles out of order, or no member of the
            family can meet it.

    Example:
        >>> rb.elicit(rb.LogNormal, {0.05: 1e-6, 0.95: 1e-4})
        LogNormal(median=1e-05, error_factor=10)
        >>> rb.elicit(rb.Beta, mean=0.02, tests=50)
        Beta(alpha=1, beta=49)
    """
    families = _families(family)
    ranged = any(x is not None for x in (best, mode, lower, upper))
    worth = any(x is not None for x in (mean, tests, exposure, sd))
    kinds_given = (quantiles is not None) + (chips is not None) + ranged + worth
    if kinds_given != 1 or (best is not None and mode is not None):
        raise InputError(
            "elicit takes one kind of statement: quantiles; or chips; or best, lower and upper; or "
            "mode, lower and upper; or mean with sd, tests or exposure."
        )
    if (worth or mode is not None) and len(families) > 1:
        raise InputError(
            "elicit: every family meets this statement exactly, so none fits best. Name one."
        )
    if worth and limits is not None:
        raise InputError(
            "elicit: limits goes with quantiles, chips or a range, and not with a mean."
        )
    if quantiles is not None and not isinstance(quantiles, Mapping):
        raise InputError("elicit: quantiles must be a dict, such as {0.05: 1e-6, 0.95: 1e-4}.")
    given = [
        mean,
        exposure,
        best,
        mode,
        lower,
        upper,
        *(quantiles or {}).values(),
        *_edges(chips, limits),
    ]
    unit = unit_of(given=given)
    if worth and tests is None and exposure is None:
        return _from_moments(families[0], mean, sd)
    if sd is not None:
        raise InputError("elicit: give one of sd, tests and exposure.")
    kinds = {amount_of(each, "elicit", "either").kind for each in given if is_stated(each)}
    if len(kinds) > 1 and not worth:
        raise InputError("elicit was given both a time and a rate. Give one kind.")
    hard, prob = _limits(limits, unit), as_number(prob, "elicit: prob", OPEN_PROBABILITY)
    if worth:
        mean = plain_numbers(mean, "elicit: mean", "rate" if families[0] is Gamma else None, unit)[
            0
        ]
        fitted = _from_worth(families[0], mean, tests, exposure, unit)
        report = Elicitation(
            (Statement("mean", float(mean or 0), float(formulas_of(fitted).mean())),)
        )
    elif mode is not None:
        fitted, report = _from_mode(families[0], mode, (lower, upper), prob, hard, unit)
    else:
        tail = round((1 - prob) / 2, 12)
        stated = quantiles or {
            p: x for p, x in {tail: lower, 0.5: best, 1 - tail: upper}.items() if x is not None
        }
        pairs = [*stated.items()] if chips is None else _quantiles_of(chips, unit)
        fitted, report = _best_of(families, pairs, hard, unit)
    return fitted.replaced(elicitation=report).stated_as(
        unit, -1 if worth or kinds == {"rate"} else 1
    )


def _families(family: Any) -> list[type]:
    if family is None:
        listed = [*FORMS]
    elif isinstance(family, (list, tuple)):
        listed = [*family]
    else:
        listed = [family]
    if not listed or not all(isinstance(each, type) and each in FORMS for each in listed):
        choices = ", ".join(f"rb.{each.__name__}" for each in FORMS)
        raise InputError(f"elicit: family must be one of {choices}, not {family!r}.")
    # Unless it is asked for, no family may rule out values that the expert did not.
    return [each for each in listed if family is not None or each is not Uniform]


def _edges(chips: Any, limits: Any) -> list[Any]:
    """Return the ends of the bins and the limits, once those are known to be pairs."""

    def is_pair(given: Any) -> bool:
        return isinstance(given, (tuple, list)) and len(given) == 2

    if chips is not None and not (isinstance(chips, Mapping) and all(map(is_pair, chips))):
        raise InputError(
            "elicit: chips must be a dict from a bin to its chips, such as {(0, 10): 1, (10, 20): 4}."
        )
    if limits is not None and not is_pair(limits):
        raise InputError(
            "elicit: limits must be the least and the greatest value, such as (0, 100)."
        )
    return [end for pair in (*(chips or ()), limits or ()) for end in pair]


def _limits(limits: Any, unit: TimeUnit) -> Limits | None:
    if limits is None:
        return None
    least, most = (as_number(end, "elicit: each limit", _ANY, unit) for end in limits)
    if least >= most:
        raise InputError(f"elicit: the limits are out of order: {least:g} must be below {most:g}.")
    return least, most


def _value(family: type, value: Any, what: str, limits: Limits | None, unit: TimeUnit) -> float:
    """Return a stated value, which must be possible for the family and within the limits."""
    stretched = limits is not None and is_stretched(family)
    if stretched and not np.isfinite(limits or 0).all():
        raise InputError(f"elicit: rb.{family.__name__} needs both limits.")
    domain = REAL if stretched else FORMS[family].domain
    domain = domain if domain.upper == 1 else domain.of("either")
    number = as_number(value, f"elicit: for rb.{family.__name__}, {what}", domain, unit)
    if limits and not limits[0] < number < limits[1]:
        raise InputError(
            f"elicit: {what}, {number:g}, must lie between the limits {limits[0]:g} and {limits[1]:g}."
        )
    return number


def _quantiles_of(chips: Mapping[Any, Any], unit: TimeUnit) -> list[tuple[float, float]]:
    """Return the share of the chips below each edge that has some on both sides."""
    bins = sorted(
        (
            *(as_number(end, f"elicit: each end of the bin {ends}", _ANY, unit) for end in ends),
            as_number(count, f"elicit: the chips in the bin {ends}", NON_NEGATIVE),
        )
        for ends, count in chips.items()
    )
    below, total, reached = 0.0, sum(count for *_, count in bins), -np.inf
    pairs: dict[float, float] = {}
    for start, end, count in bins:
        if start >= end or start < reached - 1e-12 * abs(reached):
            raise InputError(
                f"elicit: the bin from {start:g} to {end:g} is back to front, or overlaps another."
            )
        pairs |= {start: below, end: below + count}
        below, reached = below + count, end
    inner = [(count / total, edge) for edge, count in pairs.items() if 0 < count < total]
    if len({level for level, _ in inner}) < 2:
        raise InputError(
            "elicit: the chips must lie in at least three bins. Make the bins narrower."
        )
    return inner


def _best_of(
    families: Sequence[type],
    pairs: Sequence[tuple[Any, Any]],
    limits: Limits | None,
    unit: TimeUnit,
) -> tuple[Distribution, Elicitation]:
    fits, errors = [], []
    for family in families:
        try:
            levels, values = _checked(family, pairs, limits, unit)
        except InputError as error:
            errors.append(error)
            continue
        member = through_quantiles_within(family, levels, values, limits)
        with np.errstate(divide="ignore"):
            misses = np.abs(special.ndtri(formulas_of(member).cdf(values)) - special.ndtri(levels))
        fits.append((round(float(np.sqrt(np.mean(misses**2))), 6), member, misses, levels, values))
    if not fits:
        raise errors[0]
    # Among families that fit alike, one that allows no impossible value comes first.
    fits.sort(key=lambda fit: (fit[0], fit[1].bounds[0] < 0 < fit[4][0]))
    _, fitted, misses, levels, values = fits[0]
    statements = [
        Statement(f"{100 * p:.4g}%", x, float(formulas_of(fitted).ppf(p)))
        for p, x in zip(levels, values.tolist(), strict=True)
    ]
    if misses.max() > POOR:
        what, asked, achieved = statements[int(misses.argmax())]
        warn(
            f"elicit: {fitted!r} fits poorly. Its {what} point is {achieved:.3g}, where "
            f"{asked:.3g} was asked for. Try another family, or ask the expert again."
        )
    ranking = tuple((member, miss) for miss, member, *_ in fits) if len(families) > 1 else ()
    return fitted, Elicitation(tuple(statements), ranking)


def _checked(
    family: type, stated: Sequence[tuple[Any, Any]], limits: Limits | None, unit: TimeUnit
) -> tuple[np.ndarray, np.ndarray]:
    pairs = sorted(
        (
            as_number(p, "elicit: a quantile's probability", OPEN_PROBABILITY),
            _value(family, x, f"the {p} quantile", limits, unit),
        )
        for p, x in stated
    )
    if len(pairs) < (needed := 1 if family is Exponential else 2):
        raise InputError(f"elicit: rb.{family.__name__} needs at least {needed} values.")
    for (p, x), (q, y) in pairwise(pairs):
        if y <= x:
            raise InputError(
                f"elicit: the quantiles are out of order: the {100 * q:g}% point, {y:g}, must be "
                f"above the {100 * p:g}% point, {x:g}."
            )
    levels, values = np.array(pairs).T
    return levels, values


def _from_mode(
    family: type,
    mode: Any,
    ends: tuple[Any, Any],
    prob: float,
    limits: Limits | None,
    unit: TimeUnit,
) -> tuple[Distribution, Elicitation]:
    if family in (Uniform, Exponential):
        raise InputError(
            f"elicit: rb.{family.__name__} has no most likely value to set. Use another family."
        )
    peak = _value(family, mode, "the mode", limits, unit)
    count = sum(end is not None for end in ends)
    if not count:
        if family is not Beta or limits is None:
            raise InputError(
                "elicit: mode goes with lower, upper or both; or for rb.Beta, with limits alone."
            )
        share = on_own_scale(family, peak, limits)
        pert = within(Beta(alpha=1 + 4 * share, beta=5 - 4 * share), limits)
        return pert, Elicitation((Statement("mode", peak, float(pert.mode())),))
    lower, upper = (
        open_end if end is None else _value(family, end, word, limits, unit)
        for end, word, open_end in zip(ends, ("lower", "upper"), (-np.inf, np.inf), strict=True)
    )
    if not lower < peak < upper:
        raise InputError(
            f"elicit: the mode, {peak:g}, must lie between lower, {lower:g}, and upper, {upper:g}."
        )
    inside = prob if count == 2 else (1 + prob) / 2
    if (fitted := around_mode(family, peak, (lower, upper), inside, limits)) is None:
        raise InputError(
            f"elicit: every rb.{family.__name__} with the mode {peak:g} has more than {inside:g} of its "
            f"probability between {lower:g} and {upper:g}. Ask the expert again, or try another family."
        )
    formulas, tail = formulas_of(fitted), (1 - prob) / 2
    statements = [Statement("mode", peak, float(fitted.mode()))]
    for word, end, share in (("below", lower, formulas.cdf), ("above", upper, formulas.sf)):
        if np.isfinite(end):
            statements.append(
                Statement(f"share {word} {end:.4g}", tail, float(share(np.float64(end))))
            )
    for what, _, achieved in statements[1:]:
        if achieved < tail / 100:
            warn(
                f"elicit: {fitted!r} fits poorly. Its {what} is {achieved:.2g}, which all but rules out "
                "that end of the range. Try a family with another skew, or ask the expert again."
            )
    return fitted, Elicitation(tuple(statements))


def _from_moments(family: Any, mean: Any, sd: Any) -> Distribution:
    if family in (Uniform, LogitNormal):
        raise InputError(f"elicit: rb.{family.__name__} takes quantiles, not a mean and an sd.")
    moments = {"mean": mean, "sd": sd}
    if (sd is None) != (family is Exponential) or mean is None:
        raise InputError(
            "elicit: mean goes with sd; with tests for rb.Beta; with exposure for rb.Gamma; and alone for "
            "rb.Exponential."
        )
    asked = {name: value for name, value in moments.items() if value is not None}
    fitted = family(**asked)
    achieved = {"mean": float(fitted.mean()), "sd": float(fitted.variance()) ** 0.5}
    statements = (
        Statement(name, as_number(value, f"elicit: {name}", REAL.of("either")), achieved[name])
        for name, value in asked.items()
    )
    return fitted.replaced(elicitation=Elicitation(tuple(statements)))


def _from_worth(family: type, mean: Any, tests: Any, exposure: Any, unit: TimeUnit) -> Distribution:
    """Return the beta or gamma with this mean that is worth so many tests, or so much exposure."""
    if family is Beta and exposure is None:
        p = as_number(mean, "elicit: mean", OPEN_PROBABILITY)
        n = as_number(tests, "elicit: tests", POSITIVE)
        return Beta(alpha=p * n, beta=(1 - p) * n)
    if family is Gamma and tests is None:
        rate = as_number(mean, "elicit: mean", POSITIVE)
        time = as_number(exposure, "elicit: exposure", DURATION, unit)
        return Gamma(shape=rate * time, rate=time)
    raise InputError("elicit: mean goes with tests for rb.Beta, and with exposure for rb.Gamma.")
