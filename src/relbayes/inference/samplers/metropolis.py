"""Metropolis-Hastings with an independence proposal. All proposals are evaluated at once, on NumPy."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relbayes.errors import listing
from relbayes.inference.samplers import surrogate
from relbayes.inference.samplers.density import Density
from relbayes.inference.samplers.exact import Draws
from relbayes.inference.samplers.modes import NOTABLE, ModeSearch, find_modes
from relbayes.inference.samplers.proposal import Proposal
from relbayes.inference.summaries import tails
from relbayes.inference.summaries.diagnostics import LEAST_ESS, Run, assess

MOST_FITTED, MOST_FROM_REFERENCE = 24, 200
"""The largest block for which a proposal is fitted, and the largest for which the reference is tried."""

_MOST_ROUNDS, _ATTEMPTS, _MOST_MODES, _MORE_PARTS = 10, 3, 32, 10
# Limits on `Weighted.slowness`, in steps for each independent draw.
_GOOD, _FAIR, _WORST = 2.0, 5.0, 40.0
# The effective sample size that needs no further attempt, as a share of the draws.
_WANTED = 0.3
_MOST_THINNING, _WARM_UP = 16, 100
# It takes this many proposals to show the tail of their weights, however few draws were asked for.
_LEAST_PROPOSALS = 8000
# A tail matters once a single proposal has this share of all the weight.
_DOMINANT = 0.002
_BATCH = 10_000


class RouteFailed(Exception):
    """The signal that a route cannot sample a block. The message says why."""


class Weighted(NamedTuple):
    """Proposed points, with their log posterior and their importance weights."""

    points: np.ndarray
    logps: np.ndarray
    logs: np.ndarray
    """The log weights: the posterior's log density minus the proposal's."""

    @property
    def weights(self) -> np.ndarray:
        """The weights, normalised to add up to 1."""
        scaled = np.exp(self.logs - self.logs.max())
        return scaled / scaled.sum()

    @property
    def slowness(self) -> float:
        """The rough number of steps for each independent draw, from how long a chain stays at a point."""
        ordered = np.sort(self.weights)
        ordered = ordered[ordered > 0]
        leaving = (np.cumsum(ordered) / ordered + np.arange(ordered.size)[::-1]) / self.logs.size
        return float(ordered @ (2 / leaving - 1))

    @property
    def heavy(self) -> bool:
        """Whether the weights' tail shows a region that the proposal hardly reaches."""
        ordered = np.sort(self.weights)
        return bool(ordered[-1] > _DOMINANT and tails.pareto_shape(ordered) > tails.HEAVY)


def _weighted_proposals(
    proposal: Proposal,
    rng: np.random.Generator,
    count: int,
    report: Callable[[float], None] | None = None,
) -> Weighted:
    parts = []
    for start in range(0, count, _BATCH):
        points = proposal.draw(rng, min(_BATCH, count - start))
        logps = proposal.density(points)
        with np.errstate(invalid="ignore", over="ignore"):
            logs = logps - proposal.log_density(points)
        parts.append((points, logps, np.where(logs < np.inf, logs, -np.inf)))
        if report:
            report(start / count)
    found = Weighted(*map(np.concatenate, zip(*parts, strict=True)))
    if not np.isfinite(found.logs).any():
        raise RouteFailed("none of its proposals was possible")
    return found


def sample(
    density: Density,
    rng: np.random.Generator,
    chains: int,
    draws: int,
    report: Callable[[float], None],
) -> tuple[Draws, Run]:
    """Return draws that passed their checks, or failed only by being few. Otherwise raise `RouteFailed`."""
    if density.size > MOST_FITTED:
        return _chains(*_from_reference(density, rng), rng, chains, draws, report)
    found = find_modes(density, rng).above(NOTABLE / 1000)
    notable = len(found.above(NOTABLE).modes)
    if density.block.multimodal and not (found.complete and notable <= _MOST_MODES):
        return _chains(*_from_reference(density, rng), rng, chains, draws, report)
    fitted = surrogate.fit(density, found, rng)
    if fitted:
        density.likelihood = fitted
        try:
            values, run = _sample_around_modes(density, found, rng, chains, draws, report)
            if remark := fitted.verified(values, rng):
                return values, run.remarked(remark)
        except RouteFailed:
            pass
        finally:
            density.likelihood = density.exact_likelihood
    values, run = _sample_around_modes(density, found, rng, chains, draws, report)
    modes = f"{notable} separate peaks of {listing(density.block.names, 4)} were found and weighed."
    return values, run.remarked(modes if notable > 1 and density.block.multimodal else None)


def _from_reference(density: Density, rng: np.random.Generator) -> tuple[Proposal, float]:
    """Return the reference as a proposal, and its slowness. It suits any dimension if the data say little."""
    proposal = Proposal.of_reference(density)
    slowness = _weighted_proposals(proposal, rng, 2000).slowness
    if slowness > (_WORST / 2 if density.size > MOST_FITTED else _WORST):
        raise RouteFailed("" if density.size > MOST_FITTED else "it has too many peaks")
    return proposal, slowness


def _sample_around_modes(
    density: Density,
    found: ModeSearch,
    rng: np.random.Generator,
    chains: int,
    draws: int,
    report: Callable[[float], None],
) -> tuple[Draws, Run]:
    """Adapt a proposal around the modes in rounds, and then run the chains."""
    proposal = Proposal.around(density, ModeSearch(found.modes[:_MOST_MODES], True))
    most, size = len(proposal.centres) + _MORE_PARTS, 1200 + 300 * density.size
    rounds: list[Weighted] = []
    for done in range(_MOST_ROUNDS):
        rounds.append(_weighted_proposals(proposal, rng, size))
        slowness = rounds[-1].slowness
        # The target is relaxed with each round.
        if done and slowness < _GOOD + done / _MOST_ROUNDS * _FAIR and not rounds[-1].heavy:
            break
        proposal = _improved(proposal, rounds, rng, grow=done > 0 and len(proposal.centres) < most)
    return _chains(proposal, min(each.slowness for each in rounds[-2:]), rng, chains, draws, report)


def _improved(
    proposal: Proposal, rounds: list[Weighted], rng: np.random.Generator, grow: bool
) -> Proposal:
    """Refit the proposal to all rounds, each counting by its effective size.

    With `grow`, it first gains components where the weights are high.
    """
    points, size = np.vstack([each.points for each in rounds]), proposal.density.size
    parts = []
    for each in rounds:
        weights = each.weights
        # Capping the few largest keeps a poor round from collapsing the fit onto them.
        if 1 / (weights @ weights) < 10 * size:
            possible = np.sort(weights[weights > 0])[::-1]
            weights = np.minimum(weights, possible[: 3 * size][-1])
            weights /= weights.sum()
        parts.append(weights / (each.weights @ each.weights))
    weights = np.concatenate(parts)
    weights /= weights.sum()
    if grow:
        short = rounds[-1].weights ** 3
        proposal = proposal.grown(
            rounds[-1].points[np.unique(rng.choice(short.size, 2, p=short / short.sum()))]
        )
    # Points of little weight are thinned out, and those that stay carry the weight of the others.
    floor = 1 / (2000 + 600 * size)
    kept = rng.random(weights.size) * floor < weights
    return proposal.refitted(points[kept], np.maximum(weights[kept], floor))


def _chains(
    proposal: Proposal,
    slowness: float,
    rng: np.random.Generator,
    chains: int,
    draws: int,
    report: Callable[[float], None],
) -> tuple[Draws, Run]:
    """Run thinned chains, and improve the proposal for another attempt while the checks fail."""
    density, passed = proposal.density, None
    for attempt in range(_ATTEMPTS):
        if slowness > _WORST * (1 + attempt) and not passed:
            raise RouteFailed("no proposal came close to its posterior")
        thin = min(math.ceil(0.7 * slowness * (1 + attempt / 2)), _MOST_THINNING)
        thin = max(thin, math.ceil(_LEAST_PROPOSALS / (chains * draws)))
        length = _WARM_UP + draws * thin
        found = _weighted_proposals(proposal, rng, chains * length, report)
        visited = _visited(found.logs.reshape(chains, length), rng)
        kept = visited[:, _WARM_UP + thin - 1 :: thin]
        values = density.values(found.points[kept.ravel()])
        moved = (visited[:, 1:] != visited[:, :-1])[:, _WARM_UP - 1 :].reshape(chains, draws, thin)
        stats = {
            "diverging": np.zeros(kept.shape, bool),
            "lp": found.logps[kept],
            "acceptance_rate": moved.mean(axis=2),
        }
        run = Run(assess(values, chains), stats, attempt > 0, "Metropolis")
        if not found.heavy and np.isfinite(stats["lp"]).all():
            if run.trusted:
                # Good enough to keep, but one more try is cheap beside the digits that it adds.
                if passed or run.least_ess > _WANTED * kept.size:
                    return values, run
                passed = values, run
            # With few draws no sampler passes, so the steps in between are judged.
            elif chains * draws < 2.5 * LEAST_ESS:
                every = density.values(found.points[visited[:, _WARM_UP:].ravel()])
                if Run(assess(every, chains), stats).trusted:
                    return values, run
        if len(proposal.centres):
            proposal = _improved(proposal, [found], rng, grow=True)
        slowness = found.slowness
    if passed:
        return passed
    raise RouteFailed("its weights had a heavy tail" if found.heavy else "its chains did not mix")


def _visited(logs: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the index of the proposal at which each chain stands after each step."""
    # A proposal is accepted if this exceeds the log weight of the chain's present point.
    offers = logs + rng.standard_exponential(logs.shape)
    visited = np.empty(logs.shape, int)
    for chain, (own, offered) in enumerate(zip(logs.tolist(), offers.tolist(), strict=True)):
        at, path = 0, []
        for step, offer in enumerate(offered):
            if offer > own[at]:
                at = step
            path.append(at)
        visited[chain] = path
    return visited + logs.shape[1] * np.arange(len(logs))[:, None]
