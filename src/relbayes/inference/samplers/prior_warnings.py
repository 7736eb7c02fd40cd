"""Warnings for priors that act in a way that nobody asked for: cut off, or pulling as a default."""

from __future__ import annotations

import math

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.truncation import Truncated
from relbayes.core.graph.arrays import SEARCHING
from relbayes.core.graph.evaluation import evaluate, steps
from relbayes.core.graph.quantity import Alias, unaliased
from relbayes.core.model.parameter import DefaultShape, Parameter
from relbayes.errors import listing
from relbayes.inference.planning.blocks import Block
from relbayes.inference.planning.seeds import stream
from relbayes.inference.samplers.exact import Draws, prior_draws

_NOTABLE = 1e-3
# A long table gets fewer draws, which would otherwise fill the memory.
_PRIOR_DRAWS, _MOST_VALUES = 10_000, 5_000_000
# The pull that is warned of, in posterior standard deviations. A 90% interval then covers about 80%.
_PULL = 0.6


def of_prior(parameter: Parameter, prior: Distribution, draws: Draws) -> list[str]:
    """Return a warning if a notable share of a prior was cut off to fit its parameter's domain."""
    if type(prior) is not Truncated:  # A TruncatedNormal was cut on purpose.
        return []
    if -math.expm1(prior.log_mass.bounds[0]) <= _NOTABLE:
        return []
    share = float(np.mean(-np.expm1(evaluate([prior.log_mass], draws)[0])))
    message = (
        f"{100 * share:.3g}% of the prior of {parameter.name!r} lies outside the range from "
        f"{prior.bounds[0]:g} to {prior.bounds[1]:g}. It was cut off and the rest renormalised, "
        "which moves the prior's mean. A prior that stays in range avoids this."
    )
    return [message] if share > _NOTABLE else []


def of_block(block: Block, seed: int) -> list[str]:
    """Return a warning for each expression, such as 3 * p as a probability, whose range cuts the prior."""
    sources = [*block.priors.values(), *(evidence.source for evidence in block.evidence)]
    held = [
        node
        for node in steps(arg for source in sources for arg in source.args)
        if isinstance(node, Alias) and node.domain and not isinstance(unaliased(node), Parameter)
    ]
    if not held or not all(prior.proper for prior in block.priors.values()):
        return []
    count = int(np.clip(_MOST_VALUES // block.cost, _PRIOR_DRAWS // 100, _PRIOR_DRAWS))
    draws = prior_draws(block.priors, stream(seed, "range", *block.names), count)
    shares = [float(np.isnan(values).mean()) for values in evaluate(held, draws, SEARCHING)]
    return [
        f"{node.label!r} must be {node.domain.words if node.domain else ''}, but is not in "
        f"{100 * share:.2g}% of the prior of {listing(block.names, 4)}. That part was cut off and "
        "the rest renormalised."
        for node, share in zip(held, shares, strict=True)
        if share > _NOTABLE
    ]


def of_default(parameter: Parameter, draws: np.ndarray) -> list[str]:
    """Return a warning if the data put a shape far into the tail of its lognormal default prior."""
    if not isinstance(parameter, DefaultShape):
        return []
    (centre, width), logs = map(float, parameter.prior.args), np.log(draws)
    gradient = (logs.mean() - centre) / width**2
    # A prior that is flat in the log of the scale has a gradient of 1 here, and exact coverage.
    pull = (abs(gradient) - 1) * logs.std()
    message = (
        f"The data put {parameter.name!r} far {'above' if gradient > 0 else 'below'} what its default prior "
        f"expects, so that prior pulls it {'down' if gradient > 0 else 'up'}. Give the family with priors of "
        "your own."
    )
    return [message] if pull > _PULL else []
