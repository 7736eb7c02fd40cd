"""Guides for a user's own effects, read from the likelihood where it is highest.

Without a guide, normal effects are sampled as multiples of their standard deviation. That suits effects
with few records each. Where the records settle each effect, it makes a narrow, bent ridge.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from relbayes.core.distributions.transforms import transform_of
from relbayes.core.families.normal import NormalFormulas
from relbayes.core.model.parameter import Effects, Parameter
from relbayes.errors import RelbayesError
from relbayes.inference.planning.blocks import Block
from relbayes.inference.planning.seeds import stream
from relbayes.inference.samplers.density import Density
from relbayes.inference.samplers.exact import Draws, log_likelihood
from relbayes.inference.samplers.modes import climb, survey
from relbayes.solvers.numerics.differences import by_differences

Guide = tuple[np.ndarray, np.ndarray]

# In values of the likelihood times its records, for one step of the search.
_MOST_WORK = 2e7
# The steps that are tried for a curvature, which may have any unit, and the least bend that is no rounding.
_STEPS, _LEAST_BEND = 10.0 ** np.arange(-7, 8), 1e-3


@np.errstate(all="ignore")
def guided(block: Block) -> Block:
    """Return the block with a guide for each vector of normal effects that their own records settle."""
    effects = [
        parameter
        for parameter, prior in block.priors.items()
        if len(parameter.dimensions) == 1
        and prior.uncertain
        and issubclass(prior.spec.formulas, NormalFormulas)
        and not isinstance(parameter, Effects)
        and parameter not in block.sufficient_stats
    ]
    if not effects or block.size**2 * (block.cost + 5 * block.size) > _MOST_WORK:
        return block
    density = Density(block)
    try:
        # This mode fits each effect to its own records alone. The next is near the posterior's centre.
        modes = survey(density, stream(0, "guides", *block.names)).modes
        best = density.values(max(modes, key=lambda mode: mode.logp).position[None])
        if not (first := _guides(density, effects, best)):
            return block
        density = Density(replace(block, guides=first))
        start = density.positions(best)
        scale = np.maximum(abs(start[0]), 1.5)
        (mode,) = climb(density, partial(by_differences, density), start, scale)
    except (RelbayesError, np.linalg.LinAlgError):
        # The sampler meets the same fault, and says what it is.
        return block
    return replace(block, guides=_guides(density, effects, density.values(mode.position[None])))


def _guides(density: Density, effects: list[Parameter], best: Draws) -> dict[Parameter, Guide]:
    return {p: guide for p in effects if (guide := _guide(density, p, best))}


def _guide(density: Density, parameter: Parameter, best: Draws) -> Guide | None:
    """Return the precision and centre of the likelihood in each element, or None if that would not help."""
    formulas = density.coordinates(parameter, best).formulas
    assert isinstance(formulas, NormalFormulas)
    transform = transform_of(formulas)
    here = transform.position(best[parameter])[0]

    def gains(moves: np.ndarray) -> np.ndarray:
        moves = np.vstack([np.zeros(here.size), moves])
        values = {p: np.repeat(value, len(moves), axis=0) for p, value in best.items()}
        values[parameter] = transform.value(here + moves)
        logs = log_likelihood(density.block.evidence, values)
        return np.asarray(logs[1:] - logs[0])

    precision, slope, taken = np.zeros((3, here.size))
    for step in _STEPS:
        up, down = gains(step * np.eye(here.size)), gains(-step * np.eye(here.size))
        first = (taken == 0) & (-(up + down) > _LEAST_BEND) & np.isfinite(up + down)
        precision[first] = -(up + down)[first] / step**2
        slope[first] = (up - down)[first] / (2 * step)
        taken[first] = step
    together, singly = gains(taken[None])[0], gains(np.diag(taken)).sum()
    share_records = not np.isclose(together, singly, atol=_LEAST_BEND / 100)
    # Effects about a fixed mean trade off against an intercept, so their records must say much more.
    least = 1 if density.block.priors[parameter].args[0].uncertain else 10
    if share_records or np.median(precision * formulas.sigma**2) < least:
        return None
    return precision, here + np.where(precision > 0, slope / precision, 0)
