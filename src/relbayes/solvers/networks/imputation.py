"""Imputation of the missing cells of a network's cases by exact inference, for several chains at once.

A case's missing variables fall into clusters that are independent, given what was seen. Small clusters
are enumerated, and like ones share the work. A case with a large one goes through the whole network.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from relbayes.solvers.networks.contraction import Contraction, Factor

# The fixed cost of a pass through the whole network, in entries for each table.
_OVERHEAD = 8000
_MOST_FILLINGS = 2**16
# A cluster with more than this many cases for each of its fillings is drawn as one multinomial.
_CROWDED = 4


class _Clusters(NamedTuple):
    """Clusters of missing cells that all have the same variables."""

    cells: np.ndarray
    """The entry that is used, or -1 for none, by cluster, filling and table."""
    cases: np.ndarray
    """The number of cases that have each cluster."""


class Imputation:
    """A sampler that fills the missing cells, and counts how often each table entry is then used.

    Entries are numbered through all the tables in turn. Arrays of them have a row for each chain. A missing
    variable with nothing observed below it says nothing of any table, and is not filled.
    """

    def __init__(
        self, factors: Sequence[Factor], cases: Mapping[int, np.ndarray], counts: np.ndarray
    ) -> None:
        self.factors, self._counts = factors, counts.astype(np.int64)
        self._sizes = {v: n for f in factors for v, n in zip(f.scope, f.index.shape, strict=True)}
        self._states = {v: cases.get(v, np.full(counts.size, -1)) for v in self._sizes}
        self.starts = np.cumsum([0, *(factor.index.size for factor in factors)])
        self.size = int(self.starts[-1])
        self.hidden = [v for v, states in self._states.items() if (states < 0).all()]
        self._informative = {v: states >= 0 for v, states in self._states.items()}
        for factor in sorted(factors, key=lambda factor: -factor.scope[-1]):
            for parent in factor.scope[:-1]:
                self._informative[parent] = (
                    self._informative[parent] | self._informative[factor.scope[-1]]
                )
        labels = self._labels()
        large = self._large(labels, Contraction(factors, cases, ()).held)
        labels[large] = -1
        self._complete = self._complete_counts(~large)
        self._enumerate(sorted(self._clusters(labels), key=lambda each: each.cells.shape[1]))
        self._large_cases = np.flatnonzero(large)
        self._whole = (
            Contraction(factors, {v: s[large] for v, s in cases.items()}, ())
            if large.any()
            else None
        )
        self.work = self._uses.nnz + 10 * self._single.size + 20 * self.size
        """The rough cost of one filling, in operations for each chain."""
        if self._whole:
            self.work += _OVERHEAD * len(factors) + self._whole.held * int(counts[large].sum())

    def _labels(self) -> np.ndarray:
        """Return each cell's cluster by case and variable, or -1 if the cell is not to be filled."""
        filled = np.column_stack(
            [self._informative[v] & (self._states[v] < 0) for v in self._sizes]
        )
        number = np.where(filled, filled.cumsum().reshape(filled.shape) - 1, -1)
        column, links = {v: i for i, v in enumerate(self._sizes)}, []
        for factor in self.factors:
            members = number[self._informative[factor.scope[-1]]][
                :, [column[v] for v in factor.scope]
            ]
            hubs = np.broadcast_to(members.max(axis=1, keepdims=True), members.shape)
            links.append(np.array([members[members >= 0], hubs[members >= 0]]))
        ends, count = np.hstack(links), int(filled.sum())
        if count:
            graph = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), (count, count))
            number[filled] = connected_components(graph, directed=False)[1]
        return number

    def _large(self, labels: np.ndarray, held: int) -> np.ndarray:
        """Return a mask of the cases that are cheaper to fill through the whole network."""
        cases, columns = np.nonzero(labels >= 0)
        own = labels[cases, columns]
        logs = np.bincount(own, np.log(list(self._sizes.values()))[columns])
        fillings = np.exp(np.minimum(logs, 100))[own]
        costs = np.bincount(cases, 3 * fillings, len(labels))
        excess = np.maximum(costs - held * self._counts, 0)
        if excess.sum() < _OVERHEAD * len(self.factors):
            excess[:] = 0
        excess[cases[fillings > _MOST_FILLINGS]] = 1
        return excess > 0

    def _entries(self, table: int, states: Mapping[int, np.ndarray]) -> np.ndarray:
        factor = self.factors[table]
        own = np.broadcast_arrays(*(states[v] for v in factor.scope))
        return self.starts[table] + np.ravel_multi_index(own, factor.index.shape)

    def _complete_counts(self, kept: np.ndarray) -> np.ndarray:
        counts = np.zeros(self.size)
        for table, factor in enumerate(self.factors):
            whole = kept & np.all([self._states[v] >= 0 for v in factor.scope], axis=0)
            entries = self._entries(table, {v: self._states[v][whole] for v in factor.scope})
            counts += np.bincount(entries, self._counts[whole], self.size)
        return counts

    def _clusters(self, labels: np.ndarray) -> Iterator[_Clusters]:
        cases, columns = np.nonzero(labels >= 0)
        if not cases.size:
            return
        members = np.zeros((labels.max() + 1, labels.shape[1]), bool)
        members[labels[cases, columns], columns] = True
        case_of = np.zeros(len(members), int)
        case_of[labels[cases, columns]] = cases
        sets, which = np.unique(np.packbits(members, axis=1), axis=0, return_inverse=True)
        order, names = np.argsort(which.ravel(), kind="stable"), np.array(list(self._sizes))
        groups = np.split(order, np.cumsum(np.bincount(which.ravel(), minlength=len(sets)))[:-1])
        for group in groups:
            if variables := names[members[group[0]]].tolist():
                yield self._like_clusters(variables, case_of[group])

    def _like_clusters(self, variables: list[int], cases: np.ndarray) -> _Clusters:
        tables = [i for i, f in enumerate(self.factors) if not set(variables).isdisjoint(f.scope)]
        near = {v for table in tables for v in self.factors[table].scope}
        seen = {v: np.maximum(self._states[v][cases], 0) for v in near}
        bases = np.column_stack(
            [
                np.where(
                    self._informative[self.factors[t].scope[-1]][cases], self._entries(t, seen), -1
                )
                for t in tables
            ]
        )
        bases, which = np.unique(bases, axis=0, return_inverse=True)
        grid = np.indices([self._sizes[v] for v in variables]).reshape(len(variables), -1)
        fillings = dict.fromkeys(near, np.zeros(1, int)) | dict(zip(variables, grid, strict=True))
        offsets = np.column_stack([self._entries(t, fillings) - self.starts[t] for t in tables])
        cells = np.where(bases[:, None] < 0, -1, bases[:, None] + offsets)
        return _Clusters(cells, np.bincount(which.ravel(), self._counts[cases]).astype(np.int64))

    def _enumerate(self, clusters: list[_Clusters]) -> None:
        """Build one matrix from all fillings of all clusters to the entries that they use."""
        none = np.zeros(0, int)
        rows = [each.cells.reshape(-1, each.cells.shape[2]) for each in clusters]
        used = np.concatenate([none, *(row[row >= 0] for row in rows)])
        ends = np.concatenate([[0], *((row >= 0).sum(axis=1) for row in rows)]).cumsum()
        self._uses = sparse.csr_array((np.ones(used.size), used, ends), (ends.size - 1, self.size))
        self._used_by = self._uses.T
        self._widths = np.concatenate(
            [none, *(np.full(*each.cells.shape[:2]) for each in clusters)]
        )
        self._first = self._widths.cumsum() - self._widths
        cases = np.concatenate([none, *(each.cases for each in clusters)])
        crowded = cases > _CROWDED * self._widths
        self._single = np.repeat(np.flatnonzero(~crowded), cases[~crowded])
        self._crowds = [
            (self._first[own, None] + np.arange(width), cases[own])
            for width in np.unique(self._widths[crowded])
            for own in [np.flatnonzero(crowded & (self._widths == width))]
        ]

    def counts(self, logs: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw the missing cells from tables with these `logs`, and return how often each entry is used."""
        counts = np.tile(self._complete, (len(logs), 1))
        if self._widths.size:
            counts += (self._used_by @ self._picked(logs, rng).T).T
        if self._whole:
            counts += self._through_the_network(self._whole, logs, rng)
        return counts

    def _picked(self, logs: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw how many cases take each filling."""
        odds = np.ascontiguousarray((self._uses @ logs.T).T)
        odds -= np.repeat(np.maximum.reduceat(odds, self._first, axis=1), self._widths, axis=1)
        np.exp(odds, out=odds)
        totals = np.append(0, odds.cumsum())
        first = (np.arange(len(odds))[:, None] * odds.shape[1] + self._first[self._single]).ravel()
        last = first + np.tile(self._widths[self._single], len(odds))
        levels = totals[first] + rng.random(first.size) * (totals[last] - totals[first])
        picks = np.minimum(totals.searchsorted(levels, "right"), last) - 1
        picked = np.bincount(picks, minlength=odds.size).reshape(odds.shape).astype(float)
        for fillings, cases in self._crowds:
            own = odds[:, fillings]
            picked[:, fillings] = rng.multinomial(cases, own / own.sum(axis=2, keepdims=True))
        return picked

    def _through_the_network(
        self, whole: Contraction, logs: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        shares, chains = np.exp(logs.T), len(logs)
        tables = [
            shares[start : start + f.index.size].reshape(*f.index.shape, chains)
            for f, start in zip(self.factors, self.starts, strict=False)
        ]
        each = np.repeat(np.arange(whole.count), self._counts[self._large_cases])
        states, entries = whole.filled(tables, each, rng), []
        for table, factor in enumerate(self.factors):
            own = self._entries(table, states) + self.size * np.arange(chains)
            entries.append(
                own[self._informative[factor.scope[-1]][self._large_cases[each]]].ravel()
            )
        return np.bincount(np.concatenate(entries), minlength=logs.size).reshape(logs.shape)

    def relabelled(self, variable: int, rng: np.random.Generator) -> np.ndarray:
        """Return where each entry goes if two random states of a variable swap their names."""
        names = np.arange(self._sizes[variable])
        pair = rng.permutation(names)[:2]
        names[pair] = pair[::-1]
        order = np.arange(self.size)
        for factor, start in zip(self.factors, self.starts, strict=False):
            if variable in factor.scope:
                own = order[start : start + factor.index.size]
                own[:] = (
                    own.reshape(factor.index.shape)
                    .take(names, factor.scope.index(variable))
                    .ravel()
                )
        return order
