"""The member of a family that is closest to a set of draws."""

from __future__ import annotations

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.logit_normal import LogitNormal
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.normal import Normal
from relbayes.errors import InputError, warn
from relbayes.inference.summaries.closed import ExactSample
from relbayes.inference.summaries.sample import Sample

_LEVELS = np.array([0.05, 0.5, 0.95])


def closest(family: type[Distribution], sample: Sample, label: str) -> Distribution:
    """Return the member of a family that matches the draws' mean and variance.

    A lognormal matches them on the log scale, and a logit-normal on the scale of log odds.
    """
    families = (Gamma, Beta, LogNormal, LogitNormal, Normal)
    if family not in families:
        choices = ", ".join(f"rb.{each.__name__}" for each in families) + ", rb.Mixture"
        raise InputError(f"as_prior: family must be one of {choices}, not {family!r}.")
    values = sample.values
    lower = -np.inf if family is Normal else 0
    upper = 1 if family in (Beta, LogitNormal) else np.inf
    scaled = family in (LogNormal, LogitNormal)
    inside = (
        (values > lower) & (values < upper) if scaled else (values >= lower) & (values <= upper)
    )
    if sample.constant or sample.infinite or not inside.all():
        raise InputError(
            f"as_prior: the draws of {label!r} do not spread over the range of a {family.__name__}."
        )
    mean, sd = float(values.mean()), float(sample.spread)
    if isinstance(sample, ExactSample) and np.isfinite(sample.sd):
        mean, sd = float(sample.mean), float(sample.sd)
    fitted: Distribution
    if family is Gamma:
        fitted = Gamma(shape=(mean / sd) ** 2, rate=mean / sd / sd)
    elif family is Beta:
        worth = mean * (1 - mean) / sd / sd - 1
        fitted = Beta(alpha=mean * worth, beta=(1 - mean) * worth)
    elif family is Normal:
        fitted = Normal(mean=mean, sd=sd)
    else:
        linked = np.log(values) if family is LogNormal else special.logit(values)
        fitted = (LogNormal if family is LogNormal else LogitNormal)(
            mu=linked.mean(), sigma=linked.std()
        )
    wanted, got = np.quantile(values, _LEVELS), formulas_of(fitted).ppf(_LEVELS)
    if np.abs(got - wanted).max() > 0.1 * (wanted[-1] - wanted[0]):
        warn(
            f"{fitted!r} is a poor stand-in for the posterior of {label!r}: its 5th, 50th and 95th "
            f"percentiles are {_listed(got)}, not {_listed(wanted)}. Try another family, or fit the "
            "old and the new data together."
        )
    return fitted


def _listed(values: np.ndarray) -> str:
    return ", ".join(f"{value:.3g}" for value in values)
