"""Parameters whose draws another program made, and any further evidence on them."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from relbayes.core.model.parameter import ExternalParameter
from relbayes.errors import InputError, listing
from relbayes.inference.planning.model import Model
from relbayes.inference.planning.seeds import stream
from relbayes.inference.samplers.exact import Draws, log_likelihood
from relbayes.inference.summaries import tails
from relbayes.inference.summaries.diagnostics import LEAST_ESS

_REMEDY = (
    "Put the evidence into the model that made the draws, with rb.to_pymc(model=, given=); or turn the "
    "draws into a prior with posterior.as_prior."
)


def outside_draws(model: Model, count: int, seed: int) -> tuple[Draws, list[str]]:
    """Return `count` draws of each parameter that another program drew, and remarks for the reader.

    Draws from one source stay joint. They keep their order and any repeats are adjacent, so that Monte Carlo
    errors count each draw once.
    """
    sources: dict[str, list[ExternalParameter]] = defaultdict(list)
    for parameter in model.parameters:
        if isinstance(parameter, ExternalParameter):
            sources[parameter.source].append(parameter)
    found: Draws = {}
    remarks: list[str] = []
    for source, parameters in sources.items():
        given: Draws = {parameter: parameter.values for parameter in parameters}
        weights = _weights(model, given)
        if weights is None:
            kept = np.arange(count) * len(parameters[0].values) // count
        else:
            levels = (np.arange(count) + stream(seed, "outside", source).random()) / count
            kept = np.searchsorted(weights.cumsum(), levels).clip(max=weights.size - 1)
            remarks.append(
                f"The draws of {listing(p.name for p in parameters)} were weighted by further evidence. "
                f"They are worth {1 / (weights @ weights):.0f} of their {weights.size}."
            )
        found |= {parameter: values[kept] for parameter, values in given.items()}
    return found, remarks


def _weights(model: Model, given: Draws) -> np.ndarray | None:
    """Return the weight that further evidence gives each draw, if there is any and it can be trusted."""
    names = listing(parameter.name for parameter in given)
    evidence = []
    for each in model.evidence:
        ancestry = set(model.ancestry(model.depends[id(each)]))
        if others := ancestry - given.keys() if ancestry & given.keys() else None:
            raise InputError(
                f"{each.label} rests both on the draws of {names} and on "
                f"{listing(sorted(p.name for p in others))}, so it cannot be weighed in. {_REMEDY}"
            )
        if each.choices and ancestry & given.keys():
            raise InputError(
                f"{each.label} needs posterior averaging, which the draws of {names} do not allow. Choose "
                "another averaging, or turn the draws into a prior with posterior.as_prior."
            )
        if ancestry & given.keys():
            evidence.append(each)
    if not evidence:
        return None
    with np.errstate(all="ignore"):
        logs = np.nan_to_num(log_likelihood(evidence, given), nan=-np.inf, neginf=-np.inf)
        weights = np.nan_to_num(np.exp(logs - logs.max()))
        weights /= weights.sum()
    worth = 1 / (weights @ weights)
    if not worth >= min(LEAST_ESS, weights.size / 4) or (
        worth < weights.size / 2 and tails.pareto_shape(np.sort(weights)) > tails.HEAVY
    ):
        raise InputError(
            f"The further evidence moves {names} too far for their draws to be weighted: the "
            f"{weights.size} would be worth {np.nan_to_num(worth):.0f}. {_REMEDY}"
        )
    return weights
