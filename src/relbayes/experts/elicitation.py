"""One expert's statement as a prior."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.families.beta import Beta, BetaFormulas
from relbayes.core.families.exponential import Exponential
from relbayes.core.families.gamma import Gamma, GammaFormulas
from relbayes.core.families.logit_normal import LogitNormal
from relbayes.core.families.lognormal import Z95, LogNormal
from relbayes.core.families.normal import Normal
from relbayes.core.families.uniform import Uniform
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arrays import NUMPY
from relbayes.core.graph.domains import DURATION, OPEN_PROBABILITY, POSITIVE, REAL, Domain
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.stated import plain_numbers, unit_of
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError, warn
from relbayes.inference.summaries.display import text_table
from relbayes.signatures import checked
from relbayes.tables.units import amount_of, is_stated

D = TypeVar("D", bound=Distribution)

# In standard normal units: 5% taken for 8%, or the median for the 60th percentile.
_POOR = 0.25


class Statement(NamedTuple):
    what: str
    asked: float
    achieved: float


@dataclass(frozen=True)
class Elicitation:
    """What an expert said, beside what the fitted distribution says."""

    statements: tuple[Statement, ...]

    def __repr__(self) -> str:
        rows = [
            [what, f"{asked:.4g}", f"{achieved:.4g}"] for what, asked, achieved in self.statements
        ]
        return text_table(["", "asked", "achieved"], rows, range(1, 3))


@dataclass(frozen=True)
class _Form:
    """A family whose quantiles lie on a straight line, once both axes are transformed."""

    domain: Domain
    link: Callable[[np.ndarray], np.ndarray]
    score: Callable[[np.ndarray], np.ndarray]
    make: Callable[[float, float], Distribution]
    """From the line's intercept and slope. For gamma and beta this is only a start."""


def _weibull_score(p: np.ndarray) -> np.ndarray:
    return np.log(-np.log1p(-p))


_FORMS: dict[type, _Form] = {
    Normal: _Form(REAL, np.asarray, special.ndtri, lambda a, b: Normal(mean=a, sd=b)),
    Uniform: _Form(REAL, np.asarray, np.asarray, lambda a, b: Uniform(lower=a, upper=a + b)),
    LogNormal: _Form(
        POSITIVE,
        np.log,
        special.ndtri,
        lambda a, b: LogNormal(median=np.exp(a), error_factor=np.exp(Z95 * b)),
    ),
    LogitNormal: _Form(
        OPEN_PROBABILITY,
        special.logit,
        special.ndtri,
        lambda a, b: LogitNormal(mu=a, sigma=b),
    ),
    Weibull: _Form(
        POSITIVE,
        np.log,
        _weibull_score,
        lambda a, b: Weibull(shape=1 / b, scale=np.exp(a)),
    ),
    Exponential: _Form(POSITIVE, np.log, _weibull_score, lambda a, b: Exponential(rate=np.exp(-a))),
    Gamma: _Form(
        POSITIVE,
        np.log,
        special.ndtri,
        lambda a, b: Gamma(shape=b**-2 + 1 / b, rate=(b**-2 + 1 / b) * np.exp(-a)),
    ),
    Beta: _Form(
        OPEN_PROBABILITY,
        special.logit,
        special.ndtri,
        lambda a, b: Beta(
            alpha=(b**-2 + 1 / b) * (1 + np.exp(a)), beta=(b**-2 + 1 / b) * (1 + np.exp(-a))
        ),
    ),
}


@checked
def elicit(
    family: type[D],
    quantiles: Mapping[float, float] | None = None,
    *,
    best: float | None = None,
    lower: float | None = None,
    upper: float | None = None,
    prob: float = 0.9,
    mean: float | None = None,
    tests: float | None = None,
    exposure: float | None = None,
    sd: float | None = None,
) -> D:
    """The member of a family that best fits what an expert said.

    Give `quantiles`; or two or three of `best`, `lower` and `upper`; or `mean` with `sd`, `tests` or
    `exposure`. Quantiles are fitted by least squares on the family's natural scale (log, log odds
    or linear). The result's `.elicitation` shows what was asked beside what was achieved, and a
    poor fit gives a warning.

    Args:
        family: A class, such as `rb.LogNormal`.
        quantiles: From a probability to the value that the truth lies below with that probability.
        best: A best guess, taken as the median.
        lower: The low end of a range.
        upper: The high end of a range.
        prob: The probability that the truth is in the range, with equal tails.
        mean: The expected probability, or the expected rate.
        tests: For `rb.Beta`: the expert is as sure as after this many demands.
        exposure: For `rb.Gamma`: the expert is as sure as after this much time observed.
        sd: The standard deviation.

    Example:
        >>> rb.elicit(rb.LogNormal, {0.05: 1e-6, 0.95: 1e-4})
        LogNormal(median=1e-05, error_factor=10)
        >>> rb.elicit(rb.Beta, mean=0.02, tests=50)
        Beta(alpha=1, beta=49)
    """
    if not isinstance(family, type) or family not in _FORMS:
        choices = ", ".join(f"rb.{each.__name__}" for each in _FORMS)
        raise InputError(f"elicit: family must be one of {choices}, not {family!r}.")
    ranged = any(x is not None for x in (best, lower, upper))
    worth = any(x is not None for x in (mean, tests, exposure, sd))
    if (quantiles is not None) + ranged + worth != 1:
        raise InputError(
            "elicit takes one kind of statement: quantiles; or best, lower and upper; or mean with "
            "sd, tests or exposure."
        )
    fitted: Any
    given = [
        mean,
        exposure,
        best,
        lower,
        upper,
        *(quantiles.values() if isinstance(quantiles, Mapping) else ()),
    ]
    unit = unit_of(given=given)
    if worth and tests is None and exposure is None:
        return cast(D, _from_moments(family, mean, sd))
    if sd is not None:
        raise InputError("elicit: give one of sd, tests and exposure.")
    if worth:
        mean = plain_numbers(mean, "elicit: mean", "rate" if family is Gamma else None, unit)[0]
        fitted = _from_worth(family, mean, tests, exposure, unit)
        statements = [Statement("mean", float(mean or 0), float(formulas_of(fitted).mean()))]
    else:
        if quantiles is None:
            tail = round((1 - as_number(prob, "elicit: prob", OPEN_PROBABILITY)) / 2, 12)
            stated = {tail: lower, 0.5: best, 1 - tail: upper}
            quantiles = {level: value for level, value in stated.items() if value is not None}
        levels, values = _checked(family, quantiles, unit)
        fitted = _from_quantiles(family, levels, values)
        formulas = formulas_of(fitted)
        statements = [
            Statement(f"{100 * p:g}%", x, float(formulas.ppf(p)))
            for p, x in zip(levels, values.tolist(), strict=True)
        ]
        with np.errstate(divide="ignore"):
            misses = np.abs(special.ndtri(formulas.cdf(values)) - special.ndtri(levels))
        if misses.max() > _POOR:
            what, asked, achieved = statements[int(misses.argmax())]
            warn(
                f"elicit: {fitted!r} fits poorly. Its {what} point is {achieved:.3g}, where "
                f"{asked:.3g} was asked for. Try another family, or ask the expert again."
            )
    fitted = fitted.replaced(elicitation=Elicitation(tuple(statements)))
    kinds = {amount_of(each, "elicit", "either").kind for each in given if is_stated(each)}
    if len(kinds) > 1 and not worth:
        raise InputError("elicit was given both a time and a rate. Give one kind.")
    return fitted.stated_as(unit, -1 if worth or kinds == {"rate"} else 1)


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
    if family is Beta and exposure is None:
        p, n = (
            as_number(mean, "elicit: mean", OPEN_PROBABILITY),
            as_number(tests, "elicit: tests", POSITIVE),
        )
        return Beta(alpha=p * n, beta=(1 - p) * n)
    if family is Gamma and tests is None:
        rate, time = (
            as_number(mean, "elicit: mean", POSITIVE),
            as_number(exposure, "elicit: exposure", DURATION, unit),
        )
        return Gamma(shape=rate * time, rate=time)
    raise InputError("elicit: mean goes with tests for rb.Beta, and with exposure for rb.Gamma.")


def _checked(
    family: type, quantiles: Mapping[float, float], unit: TimeUnit
) -> tuple[np.ndarray, np.ndarray]:
    if not isinstance(quantiles, Mapping):
        raise InputError("elicit: quantiles must be a dict, such as {0.05: 1e-6, 0.95: 1e-4}.")
    domain = _FORMS[family].domain
    domain = domain if domain.upper == 1 else domain.of("either")
    pairs = sorted(
        (
            as_number(p, "elicit: a quantile's probability", OPEN_PROBABILITY),
            as_number(x, f"elicit: for rb.{family.__name__}, the {p} quantile", domain, unit),
        )
        for p, x in quantiles.items()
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


def _from_quantiles(family: type, levels: np.ndarray, values: np.ndarray) -> Distribution:
    form = _FORMS[family]
    x, y = form.score(levels), form.link(values)
    slope = 1.0 if family is Exponential else np.cov(x, y)[0, 1] / np.var(x, ddof=1)
    line = form.make(y.mean() - slope * x.mean(), slope)
    if family not in (Gamma, Beta):
        return line

    from scipy.optimize import least_squares

    def misses(logs: np.ndarray) -> np.ndarray:
        formulas = (GammaFormulas if family is Gamma else BetaFormulas)(NUMPY, *np.exp(logs))
        with np.errstate(all="ignore"):
            return np.nan_to_num(
                (form.link(formulas.ppf(levels)) - y) / slope, nan=1e3, posinf=1e3, neginf=-1e3
            )

    start = np.log([float(arg) for arg in line.args])
    first, second = np.exp(least_squares(misses, start, xtol=1e-14, ftol=1e-14, gtol=1e-14).x)
    if family is Gamma:
        return Gamma(shape=first, rate=second)
    return Beta(alpha=first, beta=second)
