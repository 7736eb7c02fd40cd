"""The solver for a dynamic tree's Markov chain, whose states each lead only to earlier ones."""

from __future__ import annotations

from functools import cached_property
from itertools import count

import numpy as np
from scipy import sparse

from relbayes.solvers.markov.chains import Chain, Reading
from relbayes.solvers.runtime.compiling import Kernel

# The limit on jumps of the uniformised chain. For longer times, repeated squaring is quicker.
_MOST_JUMPS = 500
# A chain with more than `_MOST_PLAIN` moves uses the compiled loop, which takes `_DRAWS` draws at once.
_MOST_PLAIN, _DRAWS = 1000, 32


@Kernel
def _jump(
    edges: np.ndarray,
    targets: np.ndarray,
    kinds: np.ndarray,
    chances: np.ndarray,
    worth: np.ndarray,
) -> None:
    """Update each state's `worth` in place, to look one jump further ahead.

    States are taken from the last down, so that each still sees its targets' old worth.
    """
    flow = np.empty(worth.shape[1])
    for state in range(len(worth) - 1, 1, -1):
        own = worth[state]
        flow[:] = 0
        for move in range(edges[state], edges[state + 1]):
            chance, other = chances[kinds[move]], worth[targets[move]]
            for draw in range(flow.size):
                flow[draw] += chance[draw] * (other[draw] - own[draw])
        for draw in range(flow.size):
            own[draw] += flow[draw]


class Acyclic(Chain):
    """A chain without cycles, whose moves are sorted by their sources.

    State 0 is the failure, and state 1 never leads to it.
    """

    @cached_property
    def _edges(self) -> np.ndarray:
        """The index at which each state's moves begin."""
        return np.searchsorted(self.stages[0].moves.rows, np.arange(self.size + 1))

    @cached_property
    def _out(self) -> sparse.csr_array:
        """The matrix that adds up the moves out of each state."""
        each = np.arange(self._edges[-1])
        return sparse.csr_array((np.ones(each.size), each, self._edges), (self.size, each.size))

    @cached_property
    def _kinds(self) -> tuple[np.ndarray, np.ndarray]:
        """One move for each distinct rate, and each move's place among those."""
        moves = self.stages[0].moves
        pairs = moves.which + 1j * moves.factors
        return np.unique(pairs, return_index=True, return_inverse=True)[1:]

    def _batch(self, held: int) -> int:
        return _DRAWS if self._edges[-1] > _MOST_PLAIN and held < 2**18 else super()._batch(held)

    def at(
        self, reading: Reading, totals: bool, settled: bool, values: np.ndarray, times: np.ndarray
    ) -> np.ndarray:
        """Return the reading at each time by Jensen's series, whose terms serve for all times at once."""
        moves, starts = self.stages[0].moves, self.initial.rows
        rates = values.T[moves.which] * moves.factors[:, None]
        leaving = self._out @ rates
        # Some chance of staying keeps the digits of the smallest probabilities.
        pace = np.maximum(1.02 * leaving.max(axis=0), 1e-300)
        jumps = times.T * pace
        if reading is None or totals or not (longest := jumps.max()) <= _MOST_JUMPS:
            return super().at(reading, totals, settled, values, times)
        worth = np.ascontiguousarray(reading[0].dense(values, self.size, 1)[..., 0].T)
        rates, stay, weight = rates / pace, 1 - leaving / pace, np.exp(-jumps)
        compiled = len(rates) > _MOST_PLAIN and len(values) >= _DRAWS // 2
        shares = self.initial.of(values).T
        chances = rates[self._kinds[0]] if compiled else None
        result, most = np.zeros(jumps.shape), worth.max(axis=0)
        for step in count(1):
            result += weight * np.einsum("sd,sd->d", shares, worth[starts])
            weight *= jumps / step
            # What is left of the series is then below twice this weight.
            if step > 2 * longest and not (weight * most > 1e-16 * result).any():
                break
            if compiled:
                _jump(self._edges, moves.columns, self._kinds[1], chances, worth)
            else:
                worth = stay * worth + self._out @ (rates * worth[moves.columns])
        return result.T[..., None]

    def mean(self, values: np.ndarray, _: np.ndarray) -> np.ndarray:
        """Return the mean time to failure, by one pass from the failure backwards."""
        moves, times = self.stages[0].moves, np.zeros((self.size, len(values)))
        rates, edges = moves.of(values).T, self._edges
        times[1] = np.inf
        for state in range(2, self.size):
            own = slice(edges[state], edges[state + 1])
            onward = _weighted(rates[own], times[moves.columns[own]])
            times[state] = (1 + onward) / rates[own].sum(axis=0)
        return _weighted(self.initial.of(values).T, times[self.initial.rows])[:, None, None]


def _weighted(weights: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.where(weights > 0, weights * times, 0).sum(axis=0)
