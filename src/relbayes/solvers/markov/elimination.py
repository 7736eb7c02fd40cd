"""Steady states and times to absorption, by sparse elimination that is planned once for all draws."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from relbayes.errors import TooLargeError
from relbayes.solvers.markov import chain_kernels, plain_chains

MOST_FILL = 20_000_000


def _graph(size: int, source: np.ndarray, target: np.ndarray) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(source.size), (source, target)), (size, size))


def reached(size: int, source: np.ndarray, target: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Return a mask of the `starts` and of the states that the edges lead to from them."""
    graph = _graph(
        size + 1,
        np.append(source, np.full(len(starts), size)),
        np.append(target, starts).astype(int),
    )
    return np.isin(
        np.arange(size), csgraph.breadth_first_order(graph, size, return_predecessors=False)
    )


def closed_classes(size: int, source: np.ndarray, target: np.ndarray) -> list[np.ndarray]:
    """Return up to 20 sets of states that all reach one another, and that are never left."""
    count, labels = csgraph.connected_components(_graph(size, source, target), connection="strong")
    left = labels[source][labels[source] != labels[target]]
    return [np.flatnonzero(labels == label) for label in np.setdiff1d(np.arange(count), left)[:20]]


class Stationary:
    """A solver for the steady state of the closed class `members`. Call it with the rates of all edges."""

    def __init__(
        self, size: int, source: np.ndarray, target: np.ndarray, members: np.ndarray
    ) -> None:
        used = np.flatnonzero(np.isin(source, members) & (source != target))
        count, place = members.size, np.zeros(size, int)
        place[members] = np.arange(count)
        pattern = _graph(count, place[source[used]], place[target[used]])
        pattern = pattern + pattern.T
        order = _fewest_neighbours_first(pattern)
        self.size, self.members = size, members[order]
        place[self.members] = np.arange(count)
        self.used = used[np.argsort(place[source[used]], kind="stable")]
        self.edges = np.searchsorted(place[source[self.used]], np.arange(count + 1))
        self.target = place[target[self.used]]
        self.upper = _filled(sparse.triu(pattern[order][:, order], 1, "csr"))
        self.lower = self.upper.T.tocsr()
        self.lower.sort_indices()

    def __call__(self, rates: np.ndarray) -> np.ndarray:
        count, own = self.members.size, np.ascontiguousarray(rates[:, self.used])
        if count <= plain_chains.MOST_ELIMINATED:
            source = np.repeat(np.arange(count), np.diff(self.edges))
            weights = plain_chains.eliminate(count, source, self.target, own)
        else:
            fill = (self.lower.indptr, self.lower.indices, self.upper.indptr, self.upper.indices)
            weights = chain_kernels.eliminate(self.edges, self.target, own, *fill)
        result = np.zeros((len(rates), self.size))
        result[:, self.members] = weights / weights.sum(axis=1, keepdims=True)
        return result


def _fewest_neighbours_first(pattern: sparse.csr_matrix) -> np.ndarray:
    """Return SuperLU's minimum-degree order. An incomplete factorisation gives it at little cost."""
    dominant = (sparse.diags(np.ravel(pattern.sum(axis=1)) + 1) - pattern).tocsc()
    options = {"SymmetricMode": True}
    factors = linalg.spilu(
        dominant, 0.9, 1, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options
    )
    return np.argsort(factors.perm_c)


def _filled(upper: sparse.csr_matrix) -> sparse.csr_matrix:
    """Return the pattern with its fill-in: each row passes its later columns on to the first of them."""
    rows, total = [np.sort(row) for row in np.split(upper.indices, upper.indptr[1:-1])], 0
    for row in rows:
        if row.size > 1:
            rows[row[0]] = np.union1d(rows[row[0]], row[1:])
        if (total := total + row.size) > MOST_FILL:
            raise TooLargeError(
                f"Solving this chain needs more than {MOST_FILL:,} entries. Split it into parts that are "
                "independent, and join those as items of a system."
            )
    starts = np.append(0, np.cumsum([row.size for row in rows]))
    return sparse.csr_matrix((np.ones(total, bool), np.concatenate(rows), starts), upper.shape)


class Sojourn:
    """A solver for the mean time in each state until one of `stops` is entered, or can no longer be."""

    def __init__(
        self,
        size: int,
        source: np.ndarray,
        target: np.ndarray,
        starts: np.ndarray,
        stops: np.ndarray,
    ) -> None:
        moving = ~np.isin(source, stops)
        visited = reached(size, source[moving], target[moving], starts)
        hopeful = reached(size, target[moving], source[moving], stops)
        self.certain = not (visited & ~hopeful).any()
        inside = visited & hopeful & ~np.isin(np.arange(size), stops)
        # One more state stands for all the ends, and starts the chain again at a rate of 1.
        self.starts = starts[inside[starts]]
        source = np.append(source, np.full(self.starts.size, size))
        target = np.append(np.where(inside[target], target, size), self.starts)
        self.solve = Stationary(size + 1, source, target, np.flatnonzero(np.append(inside, True)))

    def __call__(self, rates: np.ndarray, initial: np.ndarray) -> np.ndarray:
        weights = self.solve(np.hstack([rates, initial[:, self.starts]]))
        return weights[:, :-1] / weights[:, -1:]
