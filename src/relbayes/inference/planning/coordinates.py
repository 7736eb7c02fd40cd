"""The unconstrained coordinates that the samplers move in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Formulas
from relbayes.core.distributions.transforms import transform_of
from relbayes.core.families.beta import BetaFormulas
from relbayes.core.families.gamma import GammaFormulas
from relbayes.core.families.logit_normal import LogitNormalFormulas
from relbayes.core.families.lognormal import LogNormalFormulas
from relbayes.core.families.normal import NormalFormulas
from relbayes.core.graph.arrays import Array
from relbayes.core.model.evidence import SufficientStats
from relbayes.core.model.parameter import Effects, Parameter


@dataclass
class Coordinates:
    """A parameter's transform, shifted and scaled if it has a guide.

    A guide is a rough likelihood for a member of a population: its counts if that is conjugate, or
    else a precision and a centre. Standardising by the resulting conditional posterior removes the
    funnel both for plants with little data (the non-centred form) and for those with much (the
    centred form). It changes how easily the posterior is sampled, not the posterior.
    """

    formulas: Formulas
    guide: Sequence[Array]

    def _frame(self) -> tuple[Array, Array]:
        if not self.guide:
            return 0.0, 1.0
        if isinstance(self.formulas, (GammaFormulas, BetaFormulas)):
            return conjugate_frame(self.formulas, *self.guide)
        assert isinstance(self.formulas, NormalFormulas)
        precision, centre = self.guide
        pull = precision * self.formulas.sigma**2
        mean = (self.formulas.mu + pull * centre) / (1 + pull)
        return mean, self.formulas.sigma / self.formulas.xp.sqrt(1 + pull)

    def value(self, z: Array) -> Array:
        shift, scale = self._frame()
        return transform_of(self.formulas).value(shift + scale * z)

    def position(self, x: Array) -> Array:
        shift, scale = self._frame()
        return (transform_of(self.formulas).position(x) - shift) / scale

    def log_jacobian(self, z: Array) -> Array:
        shift, scale = self._frame()
        unscaled = transform_of(self.formulas).log_jacobian(shift + scale * z)
        return unscaled + self.formulas.xp.log(scale)


def conjugate_frame(
    formulas: GammaFormulas | BetaFormulas, failures: Array, size: Array
) -> tuple[Array, Array]:
    """Return the approximate mean and standard deviation of the log, or log odds, after the counts."""
    if isinstance(formulas, GammaFormulas):
        a, b, variance = formulas.shape + failures, formulas.rate + size, 0.0
    else:
        a, b = formulas.alpha + failures, formulas.beta + size - failures
        variance = (1 + 1 / b) / b
    return formulas.xp.log(a / b), formulas.xp.sqrt(variance + (1 + 1 / a) / a)


def guide_for(
    parameter: Parameter, prior: Distribution, stats: SufficientStats | None
) -> tuple[Array, ...]:
    """Return a parameter's guide as two arrays or quantities, or () if it needs none. See `Coordinates`."""
    formulas = prior.spec.formulas
    if isinstance(parameter, Effects) and formulas is NormalFormulas:
        return parameter.guide
    if prior.uncertain and formulas in (GammaFormulas, BetaFormulas):
        counted = stats is not None and stats.on_demand == (formulas is BetaFormulas)
        return (stats.failures, stats.size) if stats and counted else (np.zeros(()), np.zeros(()))
    # A plain normal has no transform that would take out its unit.
    if not (
        formulas is NormalFormulas or (prior.uncertain and issubclass(formulas, NormalFormulas))
    ):
        return ()
    if stats is None or formulas is not (
        LogitNormalFormulas if stats.on_demand else LogNormalFormulas
    ):
        return np.zeros(()), np.zeros(())
    failures, size = stats.failures, np.where(stats.size > 0, stats.size, 1.0)
    if stats.on_demand:
        survivals = size - failures
        return failures * survivals / size, np.log((failures + 0.5) / (survivals + 0.5))
    return failures, np.log(np.maximum(failures, 0.5) / size)
