"""The Metropolis steps of a sweep. Each moves all walkers at once, and costs one pass over the records."""

from __future__ import annotations

from typing import Any

import numpy as np

from relbayes.inference.planning.factors import UNTOUCHED
from relbayes.inference.samplers.multilevel.frames import Placed, Scored, State
from relbayes.inference.samplers.multilevel.structure import Structure

# The degrees of freedom of a proposal. Its tails must be heavier than the posterior's.
_FREEDOM = 4.0
_WANTED_ACCEPTANCE = 0.35
# The directions of a crossed factor that are moved together. They are those that the records settle least.
MOST_TOGETHER = 12


class Proposal:
    """A Metropolis proposal that leaves a t distribution invariant, so it does best where that t fits.

    A `reach` of 1 is a fresh draw, and a small one is a random walk (Cotter and others, 2013). With a
    matrix for its `root`, all coordinates move together. With a vector, each is a step of its own.
    """

    def __init__(self, centre: np.ndarray, root: np.ndarray) -> None:
        self.together = root.ndim == 2
        self._place(centre, root)
        self.reach = np.ones(1 if self.together else centre.size)
        self._seen: list[np.ndarray] = []

    def _place(self, centre: np.ndarray, root: np.ndarray) -> None:
        self.centre, self.root = centre, root
        self._inverse = np.linalg.inv(root).T if self.together else 1 / root

    def standardised(self, points: np.ndarray) -> np.ndarray:
        offsets = points - self.centre
        return offsets @ self._inverse if self.together else offsets * self._inverse

    def _lengths(self, scores: np.ndarray) -> np.ndarray:
        return _FREEDOM + ((scores**2).sum(axis=1, keepdims=True) if self.together else scores**2)

    def __call__(self, here: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Return the proposed points, and the log of the ratio that corrects for proposing them."""
        scores = self.standardised(here)
        before = self._lengths(scores)
        half = (_FREEDOM + (here.shape[1] if self.together else 1)) / 2
        # A short step now and then frees a walker from a corner that the fit does not cover.
        reach = self.reach * np.where(rng.random((len(here), 1)) < 0.1, 0.3, 1)
        spread = np.sqrt(before / (2 * rng.standard_gamma(half, before.shape)))
        scores = np.sqrt(1 - reach**2) * scores + reach * spread * rng.standard_normal(here.shape)
        there = self.centre + (scores @ self.root.T if self.together else scores * self.root)
        return there, half * np.log(self._lengths(scores) / before)

    def learn(self, points: np.ndarray, accepted: np.ndarray) -> None:
        """Tune the reach, and keep the points for `refit`. This is for the warm-up alone."""
        pace = min(0.15 * np.sqrt(len(points)), 0.8)
        change = np.exp(pace * (accepted.mean(axis=0) - _WANTED_ACCEPTANCE))
        self.reach = np.clip(self.reach * change, 1e-3, 1)
        self._seen.append(points)

    def forget(self) -> None:
        """Go back to the standard scores, as when the frames have changed."""
        size = self.centre.size
        self._place(np.zeros(size), np.eye(size) if self.together else np.ones(size))

    def refit(self) -> float:
        """Fit to the later points seen. Return how far the centre moved, in standard deviations."""
        points, self._seen = np.vstack(self._seen[len(self._seen) // 4 :]), []
        scores = self.standardised(points)
        # The old fit counts for some points too, since these are few and not independent.
        weight = len(points) / (len(points) + 20 * (points.shape[1] if self.together else 2))
        shift = scores.mean(axis=0)
        scores = scores - shift
        if self.together:
            moments = weight * scores.T @ scores / len(points) + (1 - weight) * np.eye(shift.size)
            self._place(points.mean(axis=0), self.root @ np.linalg.cholesky(moments))
        else:
            moments = weight * (scores**2).mean(axis=0) + 1 - weight
            self._place(self.centre + weight * shift * self.root, self.root * np.sqrt(moments))
        return float(np.sqrt(np.mean(shift**2)))


def _keep_accepted(accepted: np.ndarray, new: Any, old: Any) -> Any:
    """Return the new arrays, or lists and dicts of them, with the old rows for walkers that rejected."""
    if new is old or isinstance(new, float):
        return old
    if isinstance(new, np.ndarray):
        chosen = new if new.flags.writeable else new.copy()
        chosen[~accepted] = old[~accepted]
        return chosen
    if isinstance(new, dict):
        return {key: _keep_accepted(accepted, value, old[key]) for key, value in new.items()}
    parts = [_keep_accepted(accepted, *pair) for pair in zip(new, old, strict=True)]
    return parts if isinstance(new, list) else type(new)(*parts)


def _accept_or_reject(
    old: State, new: State, ratio: np.ndarray, rng: np.random.Generator
) -> tuple[State, Any]:
    """Accept or reject each walker's new state, and return the result and which were accepted."""
    gain = new.log_posterior - old.log_posterior + ratio[:, 0]
    accepted = gain > -rng.standard_exponential(gain.shape)
    return _keep_accepted(accepted, new, old), accepted[:, None]


class SharedMove:
    """A move of all shared parameters together, with every effect carried along."""

    def __init__(self, centre: np.ndarray, root: np.ndarray) -> None:
        self.proposal = Proposal(centre, root)

    def __call__(
        self, model: Scored, state: State, rng: np.random.Generator, tuning: bool
    ) -> State:
        shared, ratio = self.proposal(state.shared, rng)
        state, accepted = _accept_or_reject(
            state, model.at(shared, [f.scores for f in state.factors]), ratio, rng
        )
        if tuning:
            self.proposal.learn(state.shared, accepted)
        return state


class LeapMove:
    """A move of one bounded shared parameter by decades, to cross the long flat tail of a vague prior."""

    def __init__(self, bounded: np.ndarray) -> None:
        self.coordinates = np.flatnonzero(bounded)
        self._tried, self._taken = np.zeros((2, bounded.size))

    def __call__(
        self, model: Scored, state: State, rng: np.random.Generator, tuning: bool
    ) -> State:
        shared, count = state.shared.copy(), len(state.shared)
        chosen = rng.choice(self.coordinates, count)
        shared[np.arange(count), chosen] += rng.choice([-1, 1], count) * rng.uniform(1.5, 8, count)
        new = model.at(shared, [each.scores for each in state.factors])
        state, accepted = _accept_or_reject(state, new, np.zeros((count, 1)), rng)
        np.add.at(self._tried, chosen, 1)
        np.add.at(self._taken, chosen, accepted[:, 0])
        return state

    def narrow(self) -> None:
        """Give up the coordinates in which a leap is hardly ever accepted."""
        self.coordinates = np.flatnonzero(self._taken > 0.02 * self._tried)


class CrossedMove:
    """A joint move of a crossed factor's least certain directions, with the finer factors carried along."""

    def __init__(self, index: int, size: int) -> None:
        self._index, self._count = index, min(size, MOST_TOGETHER)
        self.proposal = Proposal(np.zeros(self._count), np.eye(self._count))

    def __call__(
        self, model: Scored, state: State, rng: np.random.Generator, tuning: bool
    ) -> State:
        own, *finer = (each.scores for each in state.factors[self._index :])
        moved, ratio = self.proposal(own[:, : self._count], rng)
        new = model.after(state, self._index, [np.hstack([moved, own[:, self._count :]]), *finer])
        state, accepted = _accept_or_reject(state, model.with_tie(new), ratio, rng)
        if tuning:
            self.proposal.learn(state.factors[self._index].scores[:, : self._count], accepted)
        return state


class _ByLevel:
    """The base of the moves that accept or reject each element of a factor on its own."""

    def __init__(
        self, structure: Structure, index: int, elements: np.ndarray, walkers: int
    ) -> None:
        self.index, self.size = index, structure.factors[index].size
        # The terms that follow no element share a last column, which never changes.
        elements = np.where(elements == UNTOUCHED, self.size, elements)
        places = [slice(0, structure.records.size), *structure.prior_terms[index:]]
        self._elements = [elements[place] for place in places]
        rows = (self.size + 1) * np.arange(walkers)[:, None]
        self._bins = [(rows + each).ravel() for each in self._elements]

    def accepted(
        self, changes: list[np.ndarray], ratio: Any, rng: np.random.Generator
    ) -> np.ndarray:
        shape = len(changes[0]), self.size + 1
        gain = np.zeros(shape)
        for bins, change in zip(self._bins, changes, strict=True):
            gain += np.bincount(bins, change.ravel(), gain.size).reshape(shape)
        gain[:, :-1] += ratio
        gain[:, -1] = -np.inf
        return (gain < np.inf) & (gain > -rng.standard_exponential(shape))

    def merged(
        self, model: Scored, old: State, new: State, accepted: np.ndarray, rng: np.random.Generator
    ) -> State:
        records, *factors = (accepted.take(each, axis=1) for each in self._elements)
        placed = old.factors[: self.index]
        pairs = zip(new.factors[self.index :], old.factors[self.index :], strict=True)
        for taken, (after, before) in zip(factors, pairs, strict=True):
            placed.append(
                Placed(*(np.where(taken, *pair) for pair in zip(after, before, strict=True)))
            )
        state = old._replace(factors=placed, records=np.where(records, new.records, old.records))
        if not model.structure.shared.quotients:
            return state
        # The step so far ignores the tied term, so a second Metropolis decision corrects for it.
        state = model.with_tie(state)
        gain = np.asarray(state.tied - old.tied)
        return _keep_accepted(gain > -rng.standard_exponential(gain.shape), state, old)


class LevelMove(_ByLevel):
    """A move of each level of a factor on its own, with the levels that are nested in it carried along."""

    def __init__(self, structure: Structure, index: int, walkers: int) -> None:
        super().__init__(structure, index, structure.owners[index], walkers)
        self.proposal = Proposal(np.zeros(self.size), np.ones(self.size))

    def __call__(
        self, model: Scored, state: State, rng: np.random.Generator, tuning: bool
    ) -> State:
        own, *finer = (each.scores for each in state.factors[self.index :])
        moved, ratio = self.proposal(own, rng)
        new = model.after(state, self.index, [moved, *finer])
        changes = [
            after.log_prior + after.log_scale - before.log_prior - before.log_scale
            for after, before in zip(
                new.factors[self.index :], state.factors[self.index :], strict=True
            )
        ]
        accepted = self.accepted([new.records - state.records, *changes], ratio, rng)
        state = self.merged(model, state, new, accepted, rng)
        if tuning:
            self.proposal.learn(state.factors[self.index].scores, accepted[:, :-1])
        return state


class PlainMove(_ByLevel):
    """A move of each level of a crossed factor on its own, while all other effects stay as they are."""

    proposal = None

    def __init__(self, structure: Structure, index: int, walkers: int) -> None:
        super().__init__(structure, index, structure.levels[index], walkers)

    def __call__(
        self, model: Scored, state: State, rng: np.random.Generator, tuning: bool
    ) -> State:
        own, *finer = (each.effects for each in state.factors[self.index :])
        # Steps that are seldom short go further than normal ones (Yang and Rodriguez, 2013).
        steps = rng.choice([-2.2, 2.2], own.shape) + 0.7 * rng.standard_normal(own.shape)
        moved = own + steps * model.spreads(state)[self.index]
        new = model.after(state, self.index, effects=[moved, *finer])
        changes = [
            after.log_prior - before.log_prior
            for after, before in zip(
                new.factors[self.index :], state.factors[self.index :], strict=True
            )
        ]
        accepted = self.accepted([new.records - state.records, *changes], 0.0, rng)
        state = self.merged(model, state, new, accepted, rng)
        # Each score rests on many of these effects, so all are worked out again.
        effects = [each.effects for each in state.factors[self.index :]]
        return model.after(state, self.index, effects=effects, records=state.records)
