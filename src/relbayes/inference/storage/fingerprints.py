"""Telling whether a prior or its data is still what a saved posterior was fitted with.

A fingerprint is the log density at a few of the saved draws. Unlike a node's key it depends on what
the model means and not on how it is built, so it holds from one release to the next.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.formulas import Spec
from relbayes.core.graph.arrays import SEARCHING
from relbayes.core.model.evidence import Evidence
from relbayes.core.model.parameter import Parameter

PROBES = 6

Draws = Mapping[Parameter, np.ndarray]


def _condensed(logs: np.ndarray) -> list[float]:
    """Return one weighted sum for each probe. Unequal weights make it notice records that swap places."""
    flat = np.nan_to_num(logs, nan=-1e3, posinf=1e3, neginf=-1e3).reshape(len(logs), -1)
    return (flat @ (1 + 0.5 * np.cos(np.arange(flat.shape[1])))).tolist()


def _probes(draws: Draws) -> Draws:
    return {parameter: values[:PROBES] for parameter, values in draws.items()}


def of_prior(parameter: Parameter, draws: Draws, prior: Distribution | None = None) -> list[float]:
    """Return the fingerprint of a parameter's prior, or of `prior` in its place."""
    probes, prior = _probes(draws), prior or parameter.prior
    with np.errstate(all="ignore"):
        return _condensed(
            formulas_of(prior, probes, parameter.dimensions, SEARCHING).logpdf(probes[parameter])
        )


def of_evidence(evidence: Evidence, draws: Draws) -> list[float]:
    return _condensed(evidence.log_likelihood(_probes(draws), SEARCHING))


def _tabulated(spec: Spec) -> bool:
    return spec.formulas.tabulated or any(map(_tabulated, spec.parts))


def same(now: Sequence[float], saved: Sequence[float], spec: Spec) -> bool:
    """Return whether two fingerprints agree. A density normalised by quadrature gets a wider tolerance."""
    return bool(np.allclose(now, saved, rtol=1e-9, atol=1e-5 if _tabulated(spec) else 1e-7))
