"""The evidence of each group on its own: its unpooled effect, and its likelihood as a new group."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from relbayes.core.distributions.base import formulas_of
from relbayes.core.graph.arrays import SEARCHING
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.model.parameter import Parameter
from relbayes.errors import InputError
from relbayes.inference.planning.blocks import Block
from relbayes.inference.planning.factors import UNTOUCHED, has_frame, levels_touched, size_of
from relbayes.inference.planning.model import Model
from relbayes.inference.samplers.exact import Draws
from relbayes.inference.samplers.multilevel.frames import Frame, Scored, framed
from relbayes.inference.samplers.multilevel.structure import Structure

Values = Mapping[Any, np.ndarray]
# The number of importance samples that sum out a group's own effects in one draw.
_SAMPLES = 64
_GRID = np.linspace(-8, 8, 321)


def _with_quotients(model: Model, draws: Values) -> dict[Any, np.ndarray]:
    """Add the quotients' values to the draws, so that a baseline stays fixed when the effects move."""
    values = [each.quotient.value for each in model.evidence if each.quotient]
    return {**draws, **dict(zip(values, evaluate(values, draws), strict=True))}


def _terms(model: Model, known: Values) -> np.ndarray:
    parts = [each.log_likelihood(known, SEARCHING) for each in model.evidence]
    return np.hstack([part.reshape(len(part), -1) for part in parts])


def _rows(known: Values, rows: Any) -> dict[Any, np.ndarray]:
    return {key: values[rows] for key, values in known.items()}


def members(model: Model, draws: Values) -> dict[Parameter, np.ndarray]:
    """Return, for each vector of group effects, the element that each record depends on."""
    known, found = _with_quotients(model, _rows(draws, [0, -1])), {}
    for parameter in model.parameters:
        if len(parameter.dimensions) == 1:
            here, there = known[parameter]
            there = np.where(there == here, np.nextafter(here, 0) * 0.99, there)

            def terms(
                moved: np.ndarray, p: Parameter = parameter, ends: Any = (there, here)
            ) -> np.ndarray:
                return _terms(model, _rows(known, [0] * len(moved)) | {p: np.where(moved, *ends)})

            if (levels := levels_touched(terms, size_of(parameter))) is not None:
                found[parameter] = levels
    return found


def _nested(
    found: Mapping[Parameter, np.ndarray], groups: np.ndarray
) -> dict[Parameter, np.ndarray]:
    """Return the group of each element, for the effects none of whose elements reaches into two groups."""
    nested = {}
    for parameter, levels in found.items():
        touched, own = levels != UNTOUCHED, np.full(size_of(parameter), UNTOUCHED)
        own[levels[touched]] = groups[touched]
        if touched.any() and (own[levels[touched]] == groups[touched]).all():
            nested[parameter] = own
    return nested


def unpooled(model: Model, draws: Values, effects: Parameter) -> np.ndarray:
    """Return the effect that fits each level's records best, with all else at its median.

    It is infinite where the records set no limit, as without a failure. Effects that are nested in these are
    taken as typical, since they are part of what the level's records show.
    """
    found = members(model, draws)
    groups, size = found[effects], size_of(effects)
    known = _with_quotients(
        model, {p: np.median(x, axis=0, keepdims=True) for p, x in draws.items()}
    )
    for parameter in _nested(found, groups).keys() - {effects}:
        formulas = formulas_of(model.priors[parameter], known, parameter.dimensions)
        known[parameter] = formulas.ppf(np.full((1, size_of(parameter)), 0.5))
    grid = _GRID * max(np.abs(known[effects]).max() / 4, min(4 * draws[effects].std(), 1))
    touched = groups != UNTOUCHED
    totals = [
        np.bincount(
            groups[touched],
            _terms(model, known | {effects: np.full((1, size), x)})[0, touched],
            size,
        )
        for x in grid
    ]
    heights = np.nan_to_num(totals, nan=-np.inf)
    best, top = grid[heights.argmax(axis=0)], heights.max(axis=0) - 1e-9
    return np.where(heights[0] >= top, -np.inf, np.where(heights[-1] >= top, np.inf, best))


@np.errstate(all="ignore")
def as_new_groups(model: Model, draws: Values, kept: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return the log likelihood of each group's records in the `kept` draws, its own effects summed out.

    Given those effects, a group is fitted so closely that reweighting the draws to leave it out would fail
    (Merkle, Furr and Rabe-Hesketh, 2019). They are summed out by importance sampling, in the frames of their
    sampler, which follow the other parameters from draw to draw.
    """
    count, nested = groups.max() + 1, _nested(members(model, draws), groups)

    def by_group(terms: np.ndarray, labels: np.ndarray) -> np.ndarray:
        return np.array([np.bincount(labels + 1, row, count + 1)[1:] for row in terms])

    informed = model.ancestry([arg for each in model.evidence for arg in each.source.args])
    block = Block({p: model.priors[p] for p in informed}, model.evidence)
    factors = sorted(
        (p for p in informed if p in nested and has_frame(block.priors[p])), key=size_of
    )
    if not factors:
        return by_group(_terms(model, _rows(draws, kept)), groups)
    scored = _framed(block, factors, {p: draws[p] for p in informed})
    start = scored.of_values(_rows(draws, kept))
    labels = [
        _groups_of_scores(nested[p], frame) for p, frame in zip(factors, scored.frames, strict=True)
    ]
    # Heavy tails guard a few effects. For many, they would only spread the weights.
    freedom = 6 + 2 * sum(map(size_of, factors)) / count
    rng, totals = np.random.default_rng(0), []
    for _ in range(_SAMPLES):
        scores = [rng.standard_t(freedom, each.scores.shape) for each in start.factors]
        state = scored.after(start, 0, scores)
        total = by_group(state.records, groups)
        for parameter, own, placed in zip(factors, labels, state.factors, strict=True):
            total += by_group(placed.log_prior, nested[parameter])
            total += by_group(placed.log_scale - _log_student(placed.scores, freedom), own)
        totals.append(total)
    return special.logsumexp(np.nan_to_num(totals, nan=-np.inf), axis=0) - np.log(_SAMPLES)


def _framed(block: Block, factors: list[Parameter], draws: Draws) -> Scored:
    """Return the model with frames around the middle of its draws."""
    structure = Structure(block, block.evidence, factors, _rows(draws, [0]))
    if structure.entangled:
        raise InputError(
            f"compare_models: the effects {structure.entangled[0].name!r} cannot be summed out."
        )
    flat = Scored(structure)
    some = flat.of_values(_rows(draws, slice(None, None, max(len(draws[factors[0]]) // 200, 1))))
    effects = [each.effects.mean(axis=0, keepdims=True) for each in some.factors]
    middle = flat.at(some.shared.mean(axis=0, keepdims=True), effects=effects)
    return framed(flat, middle, some.shared.std(axis=0) + 1e-12)


def _groups_of_scores(groups: np.ndarray, frame: Frame) -> np.ndarray:
    """Return the group of each score, where `groups` are those of the effects."""
    if frame.rotation is None:
        return groups
    own = groups[np.abs(frame.rotation).argmax(axis=0)]
    if np.abs(frame.rotation[groups[:, None] != own]).max(initial=0) > 1e-6:
        raise InputError(
            "compare_models: effects that are crossed within a group cannot be summed out."
        )
    return own


def _log_student(x: np.ndarray, freedom: float) -> np.ndarray:
    constant = special.betaln(0.5, freedom / 2) + np.log(freedom) / 2
    return -(freedom + 1) / 2 * np.log1p(x**2 / freedom) - constant
