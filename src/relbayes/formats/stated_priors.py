"""The prior that a row of a table states by its family and numbers."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.logit_normal import LogitNormal
from relbayes.core.families.lognormal import LogNormal
from relbayes.errors import InputError

FAMILIES = {"gamma": Gamma, "beta": Beta, "lognormal": LogNormal, "logitnormal": LogitNormal}
PRIORS = (*FAMILIES, "jeffreys", "constrained")
_FORMS = {
    "gamma": (("alpha", "beta"), ("mean", "error_factor"), ("mean", "sd")),
    "beta": (("alpha", "beta"), ("mean", "error_factor"), ("mean", "sd")),
    "lognormal": (("median", "error_factor"), ("mean", "error_factor"), ("mean", "sd")),
    "constrained": (("mean",),),
}
# Published tables round their parameters, and their error factors more still.
_AGREEMENT = 0.1


@lru_cache(maxsize=1024)
def stated_prior(
    family: str, numbers: tuple[tuple[str, float], ...], on_demand: bool, has_data: bool
) -> Distribution | None:
    """Return the prior that a family and its numbers state, or None for the Jeffreys prior.

    It is cached, since components of one type share a generic prior.
    """
    return _prior(family, dict(numbers), on_demand, has_data)


def _prior(
    family: str, numbers: dict[str, float], on_demand: bool, has_data: bool
) -> Distribution | None:
    if not numbers and family in ("", "jeffreys"):
        return None
    if not family and has_data and {"alpha", "beta"} <= numbers.keys():
        family = "beta" if on_demand else "gamma"
    if family not in _FORMS:
        raise InputError(
            f"the column prior must say which family {', '.join(numbers) or 'the numbers'} belong to: "
            "gamma, beta, lognormal or constrained."
        )
    form = next((form for form in _FORMS[family] if numbers.keys() >= set(form)), None)
    if form is None:
        raise InputError(
            f"a {family} prior needs {', or '.join(' and '.join(f) for f in _FORMS[family])}."
        )
    arguments = {name: numbers[name] for name in form}
    prior: Distribution
    if family == "constrained":
        prior = (Beta if on_demand else Gamma).constrained_noninformative(**arguments)
    elif family == "gamma" and "alpha" in arguments:
        prior = Gamma(shape=arguments["alpha"], rate=arguments["beta"])
    else:
        prior = FAMILIES[family](**arguments)
    _check_agreement(prior, {name: value for name, value in numbers.items() if name not in form})
    return prior


def _check_agreement(prior: Distribution, spare: dict[str, float]) -> None:
    """Refuse spare numbers, beyond those that define the prior, unless they describe it."""
    if not spare:
        return
    implied = {}
    if prior.proper:
        formulas = formulas_of(prior)
        median, upper = formulas.ppf(np.array([0.5, 0.95]))
        implied = {"mean": float(formulas.mean()), "median": median, "error_factor": upper / median}
        if "sd" in spare:
            implied["sd"] = math.sqrt(float(prior.variance()))
    for name, value in spare.items():
        if name not in implied:
            raise InputError(f"{name} has no meaning for {prior!r}. Leave it empty.")
        if not math.isclose(value, implied[name], rel_tol=_AGREEMENT):
            hint = " A gamma's beta is its rate, not its scale." if isinstance(prior, Gamma) else ""
            raise InputError(
                f"{name} is {value:g}, but that of {prior!r} is {implied[name]:.3g}.{hint}"
            )
