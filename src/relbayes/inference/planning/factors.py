"""Finding the group effects of a model: vectors whose elements each touch their own records."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.families.beta import BetaFormulas
from relbayes.core.families.gamma import GammaFormulas
from relbayes.core.families.normal import NormalFormulas
from relbayes.core.graph.dimensions import shape_of
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.indexing import is_take
from relbayes.core.graph.quantity import Quantity
from relbayes.core.model.parameter import DefaultParameter, Parameter
from relbayes.inference.planning.blocks import Block

MOST_SHARED = 80
"""The most numbers that a multilevel model may have besides its group effects."""
# A vector with a fixed prior, such as the coefficients of a category, is shared up to this size.
_FEW_COEFFICIENTS = 12
UNTOUCHED = -1
"""The level of a term that does not depend on a factor."""


def size_of(parameter: Parameter) -> int:
    return math.prod(shape_of(parameter.dimensions))


def has_frame(prior: Distribution) -> bool:
    """Return whether a prior is near enough to a normal, on some scale, to be that of group effects."""
    formulas = prior.spec.formulas
    return prior.proper and (
        issubclass(formulas, NormalFormulas) or formulas in (GammaFormulas, BetaFormulas)
    )


def is_coefficient(parameter: Parameter) -> bool:
    """Return whether a parameter is one number, or a few that do not pool."""
    pools = parameter.prior.uncertain and not isinstance(parameter, DefaultParameter)
    return not parameter.dimensions or (size_of(parameter) <= _FEW_COEFFICIENTS and not pools)


def multiplier_of(block: Block, parameter: Parameter) -> Quantity | None:
    """Return the standard deviation in a model that writes its effects as `sd * z`, for this vector `z`."""
    if block.priors[parameter].spec.formulas is not NormalFormulas:
        return None
    for node in steps(arg for evidence in block.evidence for arg in evidence.source.args):
        for sd, other in (node.args, node.args[::-1]) if node.operation == "multiply" else ():
            own = (other.args[0] if is_take(other) else other) == parameter
            if (
                own
                and sd.uncertain
                and sd.bounds[0] >= 0
                and not any(q.dimensions for q in steps([sd]))
            ):
                return sd
    return None


def candidates(block: Block) -> list[Parameter]:
    """Return the vectors that are factors if their elements turn out to touch separate records."""
    return [
        parameter
        for parameter, prior in block.priors.items()
        if len(parameter.dimensions) == 1
        and has_frame(prior)
        and (not is_coefficient(parameter) or multiplier_of(block, parameter) is not None)
    ]


def is_multilevel(block: Block) -> bool:
    """Return whether a block's form allows a multilevel model, without evaluating its likelihood."""
    found = candidates(block)
    shared = block.size - sum(map(size_of, found))
    return bool(found) and shared <= MOST_SHARED and not block.multimodal


def levels_touched(terms: Callable[[np.ndarray], np.ndarray], size: int) -> np.ndarray | None:
    """Return the one element of a vector that each term depends on, or None if any depends on several.

    `terms` takes rows that mark the elements to move. For each binary digit, the elements whose index has
    that digit set are moved, and then all the others. A term that depends on one element changes in just one
    of the two moves, which gives that digit of the element's index. This holds for any formula, and the
    chains verify it as they run.
    """
    digits = 2 ** np.arange(max((size - 1).bit_length(), 1))
    ones = (np.arange(size) & digits[:, None]) > 0
    found = terms(np.vstack([np.zeros(size, bool), ones, ~ones]))
    by_ones, by_zeros = np.split(~np.isclose(found[1:], found[0], rtol=1e-11, atol=0), 2)
    touched = (by_ones | by_zeros).any(axis=0)
    if (by_ones == by_zeros)[:, touched].any():
        return None
    return np.where(touched, digits @ by_ones, UNTOUCHED)
