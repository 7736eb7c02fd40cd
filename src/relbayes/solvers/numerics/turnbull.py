"""Turnbull's (1976) estimate of a life from intervals that overlap, for many weightings at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from relbayes.errors import InputError

# The log likelihood that may be left to gain. The draws themselves differ by far more.
_TOLERANCE = 0.02
_MOST_ROUNDS, _BATCH = 3000, 400_000


class Cells(NamedTuple):
    """The spans of age that can hold probability, and which of them each record allows.

    A last cell, which has no span here, is for lasting beyond them all.
    """

    starts: np.ndarray
    ends: np.ndarray
    first: np.ndarray
    beyond: np.ndarray
    entered: np.ndarray


def cells_of(lower: np.ndarray, upper: np.ndarray, entry: np.ndarray) -> Cells:
    """Return the cells for records that failed after `lower` and by `upper`. Equal ends are an exact time."""
    lower = np.where(lower == upper, np.nextafter(lower, -np.inf), lower)
    lefts, rights = np.unique(lower), np.unique([*upper[np.isfinite(upper)], *entry[entry > 0]])
    starts = np.append(-np.inf, lefts)[np.searchsorted(lefts, rights)]
    innermost = (starts >= np.append(-np.inf, rights[:-1])) & np.isfinite(starts)
    starts, ends = starts[innermost], rights[innermost]
    first, entered = (
        np.searchsorted(ends, each, "right") for each in (lower, np.where(entry > 0, entry, -1))
    )
    beyond = np.where(np.isfinite(upper), np.searchsorted(ends, upper, "right"), ends.size + 1)
    return Cells(starts, ends, first, beyond, entered)


def hazards(cells: Cells, weights: np.ndarray, tolerance: float = _TOLERANCE) -> np.ndarray:
    """Return the maximum-likelihood hazard in each cell, for each row of weights on the records."""
    size = max(_BATCH // (cells.first.size + cells.ends.size), 1)
    solver = _Solver(cells)
    return np.concatenate(
        [
            solver.solve(weights[at : at + size].T, tolerance).T
            for at in range(0, len(weights), size)
        ]
    )


class _Solver:
    """The EM algorithm, with the extrapolation of Varadhan and Roland (2008). Columns are weightings."""

    def __init__(self, cells: Cells) -> None:
        from scipy.sparse import csr_array

        self.cells, records = cells, np.arange(cells.first.size)

        def placed(rows: np.ndarray) -> csr_array:
            return csr_array(
                (np.ones(rows.size), (rows, records)), (cells.ends.size + 2, rows.size)
            )

        self.spanned = placed(cells.first) - placed(cells.beyond)
        self.entering = placed(cells.entered)

    def step(
        self, hazard: np.ndarray, weights: np.ndarray, waiting: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """Return the next hazards, the present log likelihood, and a bound on what that can still gain."""
        lasting = np.zeros((len(hazard) + 2, hazard.shape[1]))
        lasting[0], lasting[1:-1] = 1, np.cumprod(1 - hazard, axis=0)
        chances = np.maximum(lasting[self.cells.first] - lasting[self.cells.beyond], 1e-300)
        pull = (self.spanned @ (weights / chances)).cumsum(axis=0)[:-1]
        failing = np.maximum(pull, 0) * -np.diff(lasting, axis=0)
        at_risk = np.maximum(failing[::-1].cumsum(axis=0)[::-1][:-1] - waiting, 1e-300)
        following = np.clip(failing[:-1] / at_risk, 1e-14, 1 - 1e-12)
        height = (weights * np.log(chances / np.maximum(lasting[self.cells.entered], 1e-300))).sum(
            axis=0
        )
        gain = np.maximum(following / hazard, (1 - following) / (1 - hazard)) - 1
        return following, height, (gain * at_risk).max(axis=0)

    def solve(self, weights: np.ndarray, tolerance: float) -> np.ndarray:
        count = self.cells.ends.size
        waiting = weights.sum(axis=0) - (self.entering @ weights).cumsum(axis=0)[:count]
        found, open_ = np.empty(waiting.shape), np.arange(weights.shape[1])
        hazard = np.repeat(1 / np.arange(count + 1.0, 1, -1)[:, None], open_.size, axis=1)
        for _ in range(_MOST_ROUNDS):
            once, height, left = self.step(hazard, weights, waiting)
            found[:, open_], going = once, left > tolerance
            if not going.any():
                return found
            open_, height = open_[going], height[going]
            hazard, once, weights, waiting = (x[:, going] for x in (hazard, once, weights, waiting))
            twice = self.step(once, weights, waiting)[0]
            pace, bend = once - hazard, twice - 2 * once + hazard
            leap = np.clip(
                np.sqrt((pace**2).sum(axis=0) / ((bend**2).sum(axis=0) + 1e-300)), 1, 1e3
            )
            guess = np.clip(hazard + 2 * leap * pace + leap**2 * bend, twice / 10, (9 + twice) / 10)
            after, reached, _ = self.step(guess, weights, waiting)
            hazard = np.where(reached >= height - 0.1, after, twice)
        if left.max() < _TOLERANCE:
            return found
        raise InputError(
            "The model-free curve of these overlapping intervals did not settle. Round their ends, or "
            "use a LifeModel."
        )
