"""Laplace's approximation to a multilevel posterior, which is where the chains start."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from relbayes.core.distributions.base import formulas_of
from relbayes.core.model.evidence import Evidence
from relbayes.core.model.parameter import DefaultParameter, Effects
from relbayes.inference.planning.blocks import Block
from relbayes.inference.progress import Report
from relbayes.inference.samplers import condensing
from relbayes.inference.samplers.density import Density
from relbayes.inference.samplers.exact import Draws
from relbayes.inference.samplers.metropolis import RouteFailed
from relbayes.inference.samplers.modes import Mode, climb
from relbayes.inference.samplers.multilevel.frames import Scored, State, framed
from relbayes.inference.samplers.multilevel.structure import ENTANGLED, Structure, structure_of
from relbayes.inference.samplers.pooled_counts import pooled
from relbayes.inference.samplers.starts import better_starts
from relbayes.solvers.numerics.differences import gradient_and_hessian

_GUESSES, _CLIMBERS, _MOST_ROUNDS, _MOST_NEWTON_STEPS = 60, 2, 20, 20
_LENGTHS = np.array([0, 0.01, 0.05, 0.2, 0.5, 1])
# The moves that `_level_by_level` tries, in standard deviations of the population.
_MOVES = np.append(0, np.outer([1, -1], 4 / 2.0 ** np.arange(10)))
_FAR_BETTER = 20
_SCAN = np.concatenate([np.arange(-40.0, -12, 4), np.arange(-12, 12, 2), np.arange(12, 41, 4)])
# The most terms of the log posterior that are computed in one batch.
_BATCH = 2**16


class Approximation(NamedTuple):
    """The model in its frames, and a normal distribution for its shared positions."""

    model: Scored
    centre: np.ndarray
    root: np.ndarray

    @property
    def spread(self) -> np.ndarray:
        """The standard deviation of each shared position, given the others."""
        return (
            1 / np.linalg.norm(np.linalg.inv(self.root), axis=0) if self.root.size else self.centre
        )

    def on(self, evidence: Sequence[Evidence]) -> Approximation:
        """Return the approximation on another version of the records, with the structure probed again."""
        model, before = self.model, self.model.structure
        probe = model.values(model.at(self.centre[None]))
        structure = Structure(before.block, evidence, [f.parameter for f in before.factors], probe)
        if structure.entangled:
            raise RouteFailed(ENTANGLED)
        return self._replace(model=Scored(structure, model.frames))

    def drawn(self, rng: np.random.Generator, count: int) -> State:
        """Return possible points with roughly the posterior's spread."""
        shared = rng.standard_normal((count, self.centre.size)) @ self.root.T
        scores = [rng.standard_normal((count, f.size)) for f in self.model.structure.factors]
        shrunk = np.ones((count, 1))
        for _ in range(12):
            state = self.model.at(self.centre + shrunk * shared, [shrunk * each for each in scores])
            # A point behind a steep wall would take long to come back.
            levels = state.log_posterior
            far = ~(levels > np.median(levels) - 30 - 5 * np.sqrt(self.model.structure.block.size))
            if not far.any():
                break
            shrunk[far] /= 2
        return state


def _starting_values(density: Density, rng: np.random.Generator) -> Draws | None:
    """Return plausible values with the best first, or None if none is possible."""
    points = density.positions(density.guesses(rng, _GUESSES))
    logps = density(points)
    block = density.block
    # Default priors are centred on the records, so their draws are good enough as starts.
    usual = (
        all(isinstance(p, (DefaultParameter, Effects)) for p in block.priors) and not block.initvals
    )
    if (
        not (usual and np.isfinite(logps).any())
        and (ordinary := better_starts(density, logps)) is not None
    ):
        points, logps = ordinary, density(ordinary)
    order = np.argsort(-logps, kind="stable")[: np.isfinite(logps).sum()]
    return density.values(points[order]) if order.size else None


def _log_marginal(model: Scored, shared: np.ndarray) -> np.ndarray:
    """Return the log posterior where all scores are 0. That is Laplace's marginal of these positions."""
    stride = max(_BATCH // model.structure.widest, 1)
    parts = [shared[start : start + stride] for start in range(0, len(shared), stride)]
    return np.concatenate([model.at(part).log_posterior for part in parts])


def _highest_mode(model: Scored, starts: np.ndarray, scale: np.ndarray, near: np.ndarray) -> Mode:
    heights = partial(_log_marginal, model)
    if not starts.shape[1]:
        return Mode(starts[0], np.zeros((0, 0)), float(heights(starts[:1])[0]))
    modes = climb(heights, partial(gradient_and_hessian, heights), starts, scale, near)
    return max(modes, key=lambda mode: mode.logp)


def _level_by_level(model: Scored, state: State) -> State:
    """Return one point with each effect in turn moved to the best of a few values, the finest first.

    Far from their best, effects may have a likelihood that bends the wrong way for Newton's method.
    """
    structure, many = model.structure, np.repeat(state.shared, _MOVES.size, axis=0)
    effects = [each.effects for each in state.factors]
    known = model.known(state)
    for index, factor in reversed([*enumerate(structure.factors)]):
        trials = [np.repeat(each, _MOVES.size, axis=0) for each in effects]
        trials[index] += _MOVES[:, None] * factor.population(known).sd
        terms = model.at(many, effects=trials).terms
        heights = [
            np.bincount(structure.levels[index] + 1, row, factor.size + 1)[1:] for row in terms
        ]
        best = np.nan_to_num(heights, nan=-np.inf).argmax(axis=0)
        effects[index] = np.take_along_axis(trials[index], best[None], axis=0)
    return model.at(state.shared, effects=effects)


def _fit_effects(
    found: Approximation, effects: list[np.ndarray]
) -> tuple[Scored, list[np.ndarray]]:
    """Return the effects that are likeliest with the shared positions at the centre, and frames around them.

    The search starts from these `effects`, or from those with scores of 0 if they are better.
    """
    model, centre = found.model, found.centre[None]
    state, many = model.at(centre, effects=effects), np.repeat(centre, _LENGTHS.size, axis=0)
    for step in range(_MOST_NEWTON_STEPS):
        # A full step of Newton's method may overshoot, so shorter ones are tried as well.
        trials = [
            here.effects + _LENGTHS[:, None] * np.nan_to_num(there.effects - here.effects)
            for here, there in zip(state.factors, model.at(centre).factors, strict=True)
        ]
        reached = np.nan_to_num(model.at(many, effects=trials).terms.sum(axis=1), nan=-np.inf)
        best = int(np.argmax(reached))
        overshot = not reached[-1] > reached[best] - 1
        if step and not overshot and not reached[best] - reached[0] > 0.1:
            break
        state = model.at(centre, effects=[each[best, None] for each in trials])
        state = _level_by_level(model, state) if overshot else state
        model = framed(model, state, found.spread)
    return model, [each.effects for each in state.factors]


def _scanned(model: Scored, position: np.ndarray) -> np.ndarray:
    """Return the position with each bounded coordinate in turn at its best, over very many decades.

    Under a vague prior, a standard deviation has long flat stretches on which Newton's method stalls.
    """
    shared = model.structure.shared
    stated = [place for p, place in shared.places.items() if not isinstance(p, DefaultParameter)]
    for coordinate in (
        k for place in stated for k in range(place.start, place.stop) if shared.bounded[k]
    ):
        points = np.tile(position, (_SCAN.size + 1, 1))
        points[1:, coordinate] = _SCAN
        position = points[np.argmax(_log_marginal(model, points))]
    return position


def _scale(structure: Structure, starts: Draws) -> np.ndarray:
    """Return how far each shared position may range. A logarithm never ranges very far."""
    best = {key: values[:1] for key, values in starts.items()}
    scale = np.full(structure.shared.size, 1.5)
    for parameter, place in structure.shared.places.items():
        if not structure.shared.bounded[place].any():
            formulas = formulas_of(structure.block.priors[parameter], best, parameter.dimensions)
            scale[place] = np.ravel(formulas.ppf(np.array(0.75)) - formulas.ppf(np.array(0.25)))
    return scale


def approximation_of(block: Block, rng: np.random.Generator, report: Report) -> Approximation:
    """Return the approximation on the coarsest records. Raise `RouteFailed` if it has no factor.

    It starts from the pooled fit, and then fits the effects and the rest in turn.
    """
    evidence = condensing.coarsest(block.evidence)
    starts = _starting_values(Density(replace(block, evidence=[*evidence])), rng)
    if starts is None:
        raise RouteFailed("")
    evidence = [pooled(each, starts) for each in evidence]
    if not (structure := structure_of(block, evidence, {p: x[:1] for p, x in starts.items()})):
        raise RouteFailed("")
    model = Scored(structure)
    points, scale = structure.shared.positions(starts), _scale(structure, starts)
    near = np.minimum(
        np.subtract(*np.quantile(points, [0.75, 0.25], axis=0)) / 100 + scale / 1e9, scale
    )
    points = points[np.argsort(-_log_marginal(model, points), kind="stable")[:_CLIMBERS]]
    mode = _highest_mode(model, np.vstack([points, _scanned(model, points[0])]), scale, near)
    if (scanned := _scanned(model, mode.position)).tolist() != mode.position.tolist():
        mode = _highest_mode(model, scanned[None], scale, near)
    # Here the records matter, which they may not at a draw of a vague prior. So they are probed again.
    found = Approximation(model, mode.position, mode.root).on(structure.evidence)
    together = model.at(found.centre[None])
    guessed = model.of_values({p: x[:1] for p, x in starts.items()})
    effects = [each.effects for each in together.factors]
    if guessed.records.sum() > together.records.sum() + _FAR_BETTER:
        # The model's own guesses are close, where the pooled fit may take all differences for noise.
        effects = [each.effects for each in guessed.factors]
        found = found._replace(centre=guessed.shared[0])
    for done in range(_MOST_ROUNDS):
        report(0, "finding the posterior")
        model, effects = _fit_effects(found, effects)
        start = found.centre if done else _scanned(model, found.centre)
        mode = _highest_mode(model, start[None], scale, 4 * found.spread)
        if not np.isfinite(mode.logp):
            break
        moved = np.linalg.solve(mode.root, mode.position - found.centre)
        # The frames hold only near the standard deviations that they were made for.
        furthest = np.abs(mode.position - start)[structure.shared.bounded].max(initial=1)
        found = Approximation(model, start + (mode.position - start) / furthest, mode.root)
        if done and np.linalg.norm(moved) < 0.5:
            break
    return found
