"""Guides for a user's own effects under NUTS, read from the frames of Laplace's approximation.

Without a guide, normal effects are sampled as multiples of their standard deviation. That suits effects
with few records each. Where the records settle each effect, it makes a narrow, bent ridge.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from relbayes.core.families.normal import NormalFormulas
from relbayes.core.model.parameter import Effects
from relbayes.errors import RelbayesError
from relbayes.inference.planning.blocks import Block
from relbayes.inference.planning.seeds import stream
from relbayes.inference.progress import no_progress
from relbayes.inference.samplers.metropolis import RouteFailed
from relbayes.inference.samplers.multilevel.approximation import approximation_of


@np.errstate(all="ignore")
def guided(block: Block) -> Block:
    """Return the block with a guide for each vector of normal effects that their own records settle."""
    wanted = [
        parameter
        for parameter, prior in block.priors.items()
        if prior.uncertain
        and issubclass(prior.spec.formulas, NormalFormulas)
        and not (isinstance(parameter, Effects) or parameter in block.sufficient_stats)
    ]
    if not any(parameter.dimensions for parameter in wanted):
        return block
    try:
        found = approximation_of(block, stream(0, "guides", *block.names), no_progress)
    except (RouteFailed, RelbayesError, np.linalg.LinAlgError):
        # NUTS meets any fault of the model too, and says what it is.
        return block
    model, state, guides = found.model, found.model.at(found.centre[None]), {}
    for factor, frame, placed in zip(
        model.structure.factors, model.frames, state.factors, strict=True
    ):
        population, effects = factor.population(model.known(state)), placed.effects[0]
        pull = np.ravel(frame.curvature * population.sd**2)
        # Effects about a fixed mean trade off against an intercept, so their records must say much more.
        least = 1 if block.priors[factor.parameter].args[0].uncertain else 10
        if (
            factor.parameter in wanted
            and np.all(population.multiplier == 1)
            and np.median(pull) >= least
        ):
            shrunk = np.where(pull > 0, (effects - np.ravel(population.mean)) / pull, 0)
            guides[factor.parameter] = np.asarray(frame.curvature), effects + shrunk
    return replace(block, guides=guides)
