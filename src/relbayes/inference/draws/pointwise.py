"""The likelihood of each record, with a plant's own value summed out."""

from __future__ import annotations

import numpy as np

from relbayes.core.distributions.base import formulas_of
from relbayes.core.graph.arrays import NUMPY
from relbayes.core.graph.quantity import unaliased
from relbayes.core.model.counted import CountEvidence
from relbayes.core.model.evidence import Evidence
from relbayes.core.model.parameter import Parameter
from relbayes.core.model.updating import is_conjugate, marginal
from relbayes.inference.planning.coordinates import Coordinates, guide_for
from relbayes.inference.planning.model import Model
from relbayes.inference.samplers.exact import Draws

_SCORES = np.linspace(-8, 8, 129)


def pointwise_log_likelihood(
    evidence: Evidence, model: Model, draws: Draws, sum_out: bool
) -> np.ndarray:
    """Return the log likelihood by draw and record. With `sum_out`, a plant's own value is summed out.

    Given its own rate, a plant's count is fitted so closely that reweighting the draws to leave it
    out would fail.
    """
    plants = unaliased(evidence.target) if evidence.target is not None else None
    with np.errstate(all="ignore"):
        if (
            sum_out
            and isinstance(evidence, CountEvidence)
            and isinstance(plants, Parameter)
            and plants.dimensions
            and model.priors[plants].uncertain
        ):
            logs = _summed_out(evidence, plants, model, draws)
        else:
            logs = evidence.log_likelihood(draws)
    return logs.reshape(len(logs), -1)


def _summed_out(
    evidence: CountEvidence, plants: Parameter, model: Model, draws: Draws
) -> np.ndarray:
    prior, stats = model.priors[plants], evidence.stats
    assert stats is not None
    if is_conjugate(prior, stats):
        return formulas_of(
            marginal(prior, stats, plants.dimensions), draws, plants.dimensions
        ).logpdf(stats.failures)
    formulas = formulas_of(prior, draws, plants.dimensions)
    coordinates = Coordinates(formulas, guide_for(plants, prior, stats))
    if not coordinates.guide:
        return evidence.log_likelihood(draws)
    total = np.full(draws[plants].shape, -np.inf)
    for z in _SCORES:
        x = coordinates.value(z)
        term = (
            formulas.logpdf(x)
            + coordinates.log_jacobian(z)
            + evidence.source.spec(NUMPY, x, stats.size).logpdf(stats.failures)
        )
        total = np.logaddexp(total, np.nan_to_num(term, nan=-np.inf, neginf=-np.inf))
    return total + np.log(_SCORES[1] - _SCORES[0])
