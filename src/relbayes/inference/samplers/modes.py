"""The search for a posterior's modes: Newton's method from many starts at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from relbayes.inference.samplers.density import Density
from relbayes.inference.samplers.exact import impossible_error
from relbayes.inference.samplers.starts import better_starts
from relbayes.solvers.numerics.differences import gradient_and_hessian

LogDensities: TypeAlias = Callable[[np.ndarray], np.ndarray]
Derivatives: TypeAlias = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""A function from points, each with a frame (a matrix of axes), to the gradients and Hessians in them."""

NOTABLE = 1e-4
"""The share of the posterior below which a mode is ignored."""

_STEP = 0.02
_LENGTHS = np.array([4, 2, 1, 0.5, 0.2, 0.03])
_MOST_STEPS, _MOST_SEARCHES = 60, 4
# The work allowed, about a second, in evaluations of the likelihood times its records.
_BUDGET = 2e7


class Mode(NamedTuple):
    """A local maximum of the posterior, with its normal approximation."""

    position: np.ndarray
    root: np.ndarray
    """A square root of the covariance of the normal approximation."""
    logp: float
    found: int = 1
    """The number of starts that led to this mode."""

    @property
    def log_mass(self) -> float:
        return self.logp + float(np.linalg.slogdet(self.root)[1])


@dataclass(frozen=True)
class ModeSearch:
    """The modes that a search found."""

    modes: list[Mode]
    """The modes, by falling posterior mass."""
    complete: bool
    """Whether the last starts that were tried led to no notable new mode."""

    @property
    def shares(self) -> np.ndarray:
        """Each mode's rough share of the posterior, by Laplace's approximation."""
        masses = np.exp([mode.log_mass - self.modes[0].log_mass for mode in self.modes])
        return masses / masses.sum()

    def above(self, share: float) -> ModeSearch:
        return replace(self, modes=self.modes[: max(int(np.sum(self.shares > share)), 1)])


def find_modes(
    density: Density, rng: np.random.Generator, derivatives: Derivatives | None = None
) -> ModeSearch:
    """Climb from the best of many draws and from others at random, until no new modes turn up."""
    block, size = density.block, density.size
    cost, multimodal = block.cost + 5 * size, block.multimodal
    each = 15 * cost * (size if derivatives else size * size + size + 8)
    count = int(np.clip(_BUDGET / each, *((16, 64) if multimodal else (2, 16))))
    derivatives = derivatives or partial(gradient_and_hessian, density)
    tried = int(np.clip(_BUDGET / 4 / cost, 10 * count, 1000))
    modes: list[Mode] = []
    for search in range(_MOST_SEARCHES):
        points = np.vstack(
            [
                density.draw(rng, tried // 2, evenly=True),
                density.positions(density.guesses(rng, tried // 2)),
            ]
        )
        logps = density(points)
        wide = points[np.isfinite(points).all(axis=1)]
        if (ordinary := better_starts(density, logps)) is not None:
            points, logps = ordinary, density(ordinary)
        points, logps = points[np.isfinite(logps)], logps[np.isfinite(logps)]
        if not logps.size:
            continue
        # Tournaments of every size: the large ones find the best region, and the small ones the others.
        sizes = np.geomspace(len(points), 1, count).astype(int)
        starts = np.unique([max(rng.permutation(len(points))[:n], key=logps.item) for n in sizes])
        scale = _scale(density, points if ordinary is None or not len(wide) else wide)
        near = (
            None
            if ordinary is None
            else np.minimum(np.ptp(ordinary, axis=0) / 100 + scale / 1e9, scale)
        )
        known = len(modes)
        modes = _merged(
            [*modes, *climb(density, derivatives, points[starts], scale, near)], density
        )
        found = ModeSearch(sorted(modes, key=lambda mode: -mode.log_mass), True)
        notable = found.above(10 * NOTABLE).modes
        lucky = any(mode.found == 1 for mode in notable) and len(modes) > known
        if not lucky and (search or not multimodal or len(modes) == 1):
            return found
    if not modes:
        raise impossible_error(block)
    return replace(found, complete=not lucky)


def _scale(density: Density, points: np.ndarray) -> np.ndarray:
    """Return a first guess at how far each coordinate may range. A logarithm never ranges very far."""
    low, high = np.quantile(points, [0.25, 0.75], axis=0)
    spread, values = np.where(high > low, high - low, 1.0), density.values(points[:1])
    for parameter, place in density.places.items():
        if any(
            end is not None for end in density.coordinates(parameter, values).formulas.support()
        ):
            spread[place] = np.minimum(spread[place], 1.5)
    return spread


def climb(
    logps: LogDensities,
    derivatives: Derivatives,
    starts: np.ndarray,
    scale: np.ndarray,
    near: np.ndarray | None = None,
) -> list[Mode]:
    """Climb from each start by Newton's method, and return the maxima.

    Each start carries a frame in which the density nearby is round, so units and correlations do not matter.
    `scale` is how far each coordinate may range, and `near` how far to look at first, if that is less.
    """
    points, levels, size = starts.copy(), logps(starts), starts.shape[1]
    frames = np.tile(np.diag((scale if near is None else near) / 4), (len(points), 1, 1))
    found, active = np.ones(len(points), int), np.arange(len(points))
    for _ in range(_MOST_STEPS):
        gradients, hessians = derivatives(points[active], frames[active])
        # Derivatives that are not finite mean that a boundary is near, so the frame shrinks.
        blind = ~(np.isfinite(gradients).all(axis=1) & np.isfinite(hessians).all(axis=(1, 2)))
        gradients[blind], hessians[blind] = 0, -25 * np.eye(size)
        bends, axes = np.linalg.eigh(-hessians)
        bends = np.clip(np.abs(bends), 0.1, None)
        steps = frames[active] @ axes @ (axes.mT @ gradients[..., None] / bends[..., None])
        steps = steps[..., 0] / np.maximum(
            np.abs(steps[..., 0] / scale).max(axis=1, keepdims=True) / 2, 1
        )
        trials = points[active, None] + _LENGTHS[:, None] * steps[:, None]
        reached = logps(trials.reshape(-1, size)).reshape(len(active), -1)
        best = (np.arange(len(active)), reached.argmax(axis=1))
        gains = reached[best] - levels[active]
        moved = gains > 0
        points[active[moved]], levels[active[moved]] = trials[best][moved], reached[best][moved]
        before = frames[active]
        frames[active] = _within(
            before @ axes / np.sqrt(np.minimum(bends, 1e4))[:, None], 2 * scale
        )
        change = np.abs(np.linalg.slogdet(frames[active])[1] - np.linalg.slogdet(before)[1])
        tiny = np.abs(frames[active] / scale[:, None]).max(axis=(1, 2)) < 1e-9
        active = active[((gains > 2e-3) | (change > 0.1 * size)) & ~tiny]
        active = _drop_followers(active, points, frames, levels, found)
        if not active.size:
            break
    return [Mode(points[i], frames[i], levels[i], found[i]) for i in np.flatnonzero(found)]


def _within(frames: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Return the frames, clipped to be no wider than `scale` and never singular."""
    axes, widths, _ = np.linalg.svd(frames / scale[:, None])
    return scale[:, None] * axes * np.clip(widths, 1e-10, 1)[:, None]


def _drop_followers(
    active: np.ndarray,
    points: np.ndarray,
    frames: np.ndarray,
    levels: np.ndarray,
    found: np.ndarray,
) -> np.ndarray:
    """Return the climbers that stay active. One that is close behind a higher one is merged into it."""
    gaps = np.linalg.solve(frames[active], (points[None] - points[active, None]).mT)
    for index, distances in zip(active, np.linalg.norm(gaps, axis=1), strict=True):
        ahead = np.flatnonzero((distances < 0.3) & (levels > levels[index]) & (found > 0))
        if ahead.size:
            found[ahead[0]] += found[index]
            found[index] = 0
    return active[found[active] > 0]


def _merged(modes: list[Mode], logps: LogDensities) -> list[Mode]:
    """Merge the maxima that are close and have no valley between them."""
    kept: list[Mode] = []
    for mode in sorted(modes, key=lambda mode: -mode.logp):
        for index, higher in enumerate(kept):
            gap = mode.position - higher.position
            distance = np.linalg.norm(np.linalg.solve(higher.root, gap))
            between = higher.position + np.linspace(0.1, 0.9, 5)[:, None] * gap
            if distance < 0.5 or (distance < 3 and logps(between).min() > mode.logp - 0.05):
                kept[index] = higher._replace(found=higher.found + mode.found)
                break
        else:
            kept.append(mode)
    return kept
