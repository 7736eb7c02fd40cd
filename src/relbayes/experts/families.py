"""The member of a family that comes closest to some quantiles, or has a given most likely value."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.scaled import Stretched
from relbayes.core.families.beta import Beta, BetaFormulas
from relbayes.core.families.exponential import Exponential
from relbayes.core.families.gamma import Gamma, GammaFormulas
from relbayes.core.families.logit_normal import LogitNormal
from relbayes.core.families.lognormal import Z95, LogNormal
from relbayes.core.families.normal import Normal
from relbayes.core.families.uniform import Uniform
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arrays import NUMPY
from relbayes.core.graph.domains import OPEN_PROBABILITY, POSITIVE, REAL, Domain
from relbayes.errors import InputError

# The spreads that are tried for a stated mode, in rising order.
_SPREADS = np.geomspace(1e-7, 1e4, 133)


@dataclass(frozen=True)
class Form:
    """A family whose quantiles lie on a straight line, once both axes are transformed."""

    domain: Domain
    link: Callable[[np.ndarray], np.ndarray]
    score: Callable[[np.ndarray], np.ndarray]
    make: Callable[[float, float], Distribution]
    """A function from the line's intercept and slope to a member. For gamma and beta it is only a start."""


def _weibull_score(p: np.ndarray) -> np.ndarray:
    return np.log(-np.log1p(-p))


FORMS: dict[type, Form] = {
    Normal: Form(REAL, np.asarray, special.ndtri, lambda a, b: Normal(mean=a, sd=b)),
    Uniform: Form(REAL, np.asarray, np.asarray, lambda a, b: Uniform(lower=a, upper=a + b)),
    LogNormal: Form(
        POSITIVE,
        np.log,
        special.ndtri,
        lambda a, b: LogNormal(median=np.exp(a), error_factor=np.exp(Z95 * b)),
    ),
    LogitNormal: Form(
        OPEN_PROBABILITY,
        special.logit,
        special.ndtri,
        lambda a, b: LogitNormal(mu=a, sigma=b),
    ),
    Weibull: Form(
        POSITIVE,
        np.log,
        _weibull_score,
        lambda a, b: Weibull(shape=1 / b, scale=np.exp(a)),
    ),
    Exponential: Form(POSITIVE, np.log, _weibull_score, lambda a, b: Exponential(rate=np.exp(-a))),
    Gamma: Form(
        POSITIVE,
        np.log,
        special.ndtri,
        lambda a, b: Gamma(shape=b**-2 + 1 / b, rate=(b**-2 + 1 / b) * np.exp(-a)),
    ),
    Beta: Form(
        OPEN_PROBABILITY,
        special.logit,
        special.ndtri,
        lambda a, b: Beta(
            alpha=(b**-2 + 1 / b) * (1 + np.exp(a)), beta=(b**-2 + 1 / b) * (1 + np.exp(-a))
        ),
    ),
}


def through_quantiles(family: type, levels: np.ndarray, values: np.ndarray) -> Distribution:
    """Return the member whose quantiles come closest, by least squares on the family's own scale."""
    form = FORMS[family]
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


Limits = tuple[float, float]


def on_own_scale(family: type, values: Any, limits: Limits | None) -> Any:
    """Return values on the family's own scale. For a stretched family, the limits map to 0 and 1."""
    if limits is None or not is_stretched(family):
        return values
    return (values - limits[0]) / (limits[1] - limits[0])


def is_stretched(family: type) -> bool:
    """Return whether a family lies on the unit interval, and so is stretched between limits."""
    return family in (Beta, LogitNormal)


def within(member: Distribution, limits: Limits | None) -> Distribution:
    """Return a member of a family between hard limits: stretched over them, or else cut to them."""
    if limits is None or (is_stretched(type(member)) and limits == (0, 1)):
        return member
    if is_stretched(type(member)):
        return Stretched(member, *limits)
    return member.truncated(lower=limits[0], upper=limits[1])


def through_quantiles_within(
    family: type, levels: np.ndarray, values: np.ndarray, limits: Limits | None
) -> Distribution:
    """Return the member whose quantiles come closest once it is between the limits."""
    if limits is None or is_stretched(family):
        return within(
            through_quantiles(family, levels, on_own_scale(family, values, limits)), limits
        )
    from scipy.optimize import least_squares

    form = FORMS[family]
    scores, linked = form.score(levels), form.link(values)
    slope = 1.0 if family is Exponential else np.ptp(linked) / np.ptp(scores)
    intercept = np.mean(linked - slope * scores)

    def member(step: np.ndarray) -> Distribution:
        return within(form.make(intercept + slope * step[0], slope * np.exp(step[1])), limits)

    def misses(step: np.ndarray) -> np.ndarray:
        try:
            return np.nan_to_num(
                (form.link(formulas_of(member(step)).ppf(levels)) - linked) / slope, nan=1e3
            )
        except InputError:  # The member has no mass between the limits.
            return np.full(levels.size, 1e3)

    with np.errstate(all="ignore"):
        return member(least_squares(misses, np.zeros(2), bounds=([-20, -5], [20, 3]), xtol=1e-12).x)


def _with_mode(family: type, mode: float, spread: float, width: float) -> Distribution:
    if family is Normal:
        return Normal(mean=mode, sd=spread * width)
    if family is Gamma:
        return Gamma(shape=1 + spread**-2, rate=spread**-2 / mode)
    if family is Weibull:
        return Weibull(shape=1 + 1 / spread, scale=mode * (1 + spread) ** (spread / (1 + spread)))
    if family is Beta:
        return Beta(alpha=1 + mode / spread**2, beta=1 + (1 - mode) / spread**2)
    if family is LogNormal:
        return LogNormal(mu=np.log(mode) + spread**2, sigma=spread)
    return LogitNormal(mu=special.logit(mode) - spread**2 * (2 * mode - 1), sigma=spread)


def around_mode(
    family: type, mode: float, ends: Limits, prob: float, limits: Limits | None
) -> Distribution | None:
    """Return the narrowest member with this mode that has only `prob` between the ends, if there is one."""
    from scipy.optimize import brentq

    width = max(abs(end - mode) for end in ends if np.isfinite(end))

    def member(spread: float) -> Distribution:
        return within(_with_mode(family, on_own_scale(family, mode, limits), spread, width), limits)

    def surplus(spread: float) -> float:
        formulas = formulas_of(member(spread))
        below = formulas.cdf(np.float64(ends[0])) if np.isfinite(ends[0]) else 0
        above = formulas.sf(np.float64(ends[1])) if np.isfinite(ends[1]) else 0
        return float(1 - below - above - prob)

    # A wider logit-normal has two peaks, and a wider lognormal overflows.
    most = {LogitNormal: 1.4, LogNormal: 10}.get(family, np.inf)
    with np.errstate(all="ignore"):
        for narrow, wide in pairwise(_SPREADS[most > _SPREADS]):
            if surplus(wide) < 0 <= surplus(narrow):
                return member(brentq(surplus, narrow, wide, xtol=1e-16))
    return None
