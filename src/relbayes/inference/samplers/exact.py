"""Drawing without a Markov chain: from a known distribution, or from a one-dimensional posterior."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.formulas import open_uniform
from relbayes.core.distributions.transforms import tabulate_product, transform_of
from relbayes.core.graph.arrays import SEARCHING
from relbayes.core.graph.dimensions import shape_of
from relbayes.core.model.evidence import Evidence
from relbayes.core.model.parameter import Parameter
from relbayes.errors import InputError
from relbayes.inference.planning.blocks import Block, improper_error
from relbayes.solvers.numerics.density import DensityTable

Draws = dict[Parameter, np.ndarray]


def draw_from(
    distribution: Distribution,
    parameter: Parameter,
    parents: Mapping[Parameter, np.ndarray],
    rng: np.random.Generator,
    count: int,
) -> np.ndarray:
    """Return `count` draws of a parameter from a distribution, given the draws of its parents."""
    with np.errstate(all="ignore"):
        formulas = formulas_of(distribution, parents, parameter.dimensions)
        return np.asarray(formulas.sample(rng, (count, *shape_of(parameter.dimensions))), float)


def prior_draws(
    priors: Mapping[Parameter, Distribution], rng: np.random.Generator, count: int
) -> Draws:
    """Draw from priors that are listed after their parents. A draw is NaN where a parent is out of range."""
    draws: Draws = {}
    with np.errstate(all="ignore"):
        for parameter, prior in priors.items():
            formulas = formulas_of(prior, draws, parameter.dimensions, SEARCHING)
            draws[parameter] = formulas.sample(rng, (count, *shape_of(parameter.dimensions)))
    return draws


def log_likelihood(evidence: Sequence[Evidence], draws: Draws) -> np.ndarray:
    """Return the total log likelihood of each draw. It is NaN where a value is outside its domain."""
    count = len(next(iter(draws.values())))
    total = np.zeros(count)
    for each in evidence:
        stride = max(2**16 // each.observed.size, 1)
        for start in range(0, count, stride):
            part = {p: values[start : start + stride] for p, values in draws.items()}
            terms = each.log_likelihood(part, SEARCHING)
            total[start : start + stride] += terms.reshape(len(terms), -1).sum(axis=1)
    return total


def posterior_table(block: Block) -> DensityTable:
    """Tabulate the posterior of a block with one parameter, on its prior's unconstrained scale."""
    ((parameter, prior),) = block.priors.items()
    table = tabulate_product(
        formulas_of(prior), lambda x: log_likelihood(block.evidence, {parameter: x})
    )
    if table is None:
        raise impossible_error(block)
    if not prior.proper and table.masses[-3:].sum() > 1e-12:
        raise improper_error(parameter)
    return table


def draw_one_dimensional(block: Block, rng: np.random.Generator, count: int) -> Draws:
    ((parameter, prior),) = block.priors.items()
    positions = posterior_table(block).quantile(open_uniform(rng, (count,)))
    return {parameter: transform_of(formulas_of(prior)).value(positions)}


def impossible_error(block: Block) -> InputError:
    return InputError(
        f"The data ({'; '.join(evidence.label for evidence in block.evidence[:5])}) are impossible "
        f"at every value of {', '.join(map(repr, block.names[:5]))} that was tried. "
        "Check the data and their units, and the ranges of the priors. If you know values that are "
        "possible, give them as initvals."
    )
