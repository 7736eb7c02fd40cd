"""Sums of products of tables, for many draws and cases at once: exact inference in a network.

Every array has its variables first, and then the axes of cases and of draws.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from relbayes.errors import InputError

MOST_ENTRIES = 2**24
_WORKSPACE = 2**23

Scope = tuple[int, ...]


@dataclass(frozen=True)
class Factor:
    """A conditional table, whose last variable is the child."""

    scope: Scope
    index: np.ndarray
    """The row of the source that holds the log of each entry's unnormalised weight."""


class Contraction:
    """A plan of table products that gives the joint probability of the variables `keep` and of each case.

    `cases` gives each observed variable's state in each case, with -1 where it is missing. `likelihoods`
    weigh the states of other variables, alike in all cases.
    """

    def __init__(
        self,
        factors: Sequence[Factor],
        cases: Mapping[int, np.ndarray],
        keep: Scope,
        likelihoods: Mapping[int, np.ndarray] | None = None,
    ) -> None:
        from opt_einsum.paths import greedy

        self.factors, self.cases, self.keep = factors, cases, keep
        self.sizes = {v: n for f in factors for v, n in zip(f.scope, f.index.shape, strict=True)}
        self.count = max(map(len, cases.values()), default=1)
        self.fixed = {
            v: s
            for v, s in cases.items()
            if v in self.sizes and v not in (*keep, *(likelihoods or ())) and (s >= 0).all()
        }
        partial = {v: s for v, s in cases.items() if v in self.sizes and v not in self.fixed}
        self.indicators = [
            ((np.arange(self.sizes[v])[:, None] == s) | (s < 0))[..., None] * 1.0
            for v, s in partial.items()
        ]
        self.scopes = [tuple(v for v in f.scope if v not in self.fixed) for f in factors]
        self.scopes += [(v,) for v in partial]
        for variable, weights in (likelihoods or {}).items():
            self.indicators.append(weights[:, None, None])
            self.scopes.append((variable,))
        # A last factor of 1 makes sure that there is a step to put `keep` in order.
        self.indicators.append(np.ones((self.count, 1)))
        self.scopes.append(())
        self.steps: list[tuple[int, int]] = []
        live = list(range(len(self.scopes)))
        for group in greedy([frozenset(s) for s in self.scopes], frozenset(keep), self.sizes):  # type: ignore[arg-type]
            taken = [live.pop(i) for i in sorted(group, reverse=True)]
            while len(taken) > 1:
                a, b = taken.pop(), taken.pop()
                needed = {*keep, *(v for i in (*live, *taken) for v in self.scopes[i])}
                joined = dict.fromkeys((*self.scopes[a], *self.scopes[b]))
                self.steps.append((a, b))
                self.scopes.append(
                    tuple(v for v in joined if v in needed) if live or taken else keep
                )
                taken.append(len(self.scopes) - 1)
            live += taken
        unions = [{*self.scopes[a], *self.scopes[b]} for a, b in self.steps]
        largest = max(math.prod(self.sizes[v] for v in union) for union in unions)
        if largest > MOST_ENTRIES or max(map(len, unions)) > 30:
            raise InputError(
                f"The network is too densely connected for exact inference: this needs a table of "
                f"{largest:.3g} entries for each draw, and the limit is {MOST_ENTRIES:,}. Remove weak "
                "links, merge states, or use noisy-OR nodes."
            )
        self.held = largest + sum(math.prod(self.sizes[v] for v in s) for s in self.scopes)
        self.stride = max(_WORKSPACE // (self.held * self.count), 1)

    def log_joint(self, source: np.ndarray) -> np.ndarray:
        """Return the log of the joint probability, given a `source` of log weights by row and draw."""
        parts = []
        with np.errstate(all="ignore"):
            for start in range(0, source.shape[1], self.stride):
                batch = source[:, start : start + self.stride]
                joint = self._forward(self._tables(batch))[-1]
                result = np.log(joint)
                # Rare evidence can underflow. Those draws are done again in logarithms.
                totals = joint.reshape(-1, *joint.shape[-2:]).sum(axis=0)
                lost = np.flatnonzero((totals < 1e-200).any(axis=0))
                if lost.size:
                    result[..., lost] = self._log_forward(batch[:, lost])
                parts.append(result)
        return np.concatenate(parts, axis=-1)

    def gradient(self, weights: np.ndarray, source: np.ndarray) -> np.ndarray:
        """Return the gradient of the sum of `weights` times `log_joint`, with respect to the source."""
        with np.errstate(all="ignore"):
            tables = self._tables(source)
            values = self._forward(tables)
            slopes = {len(values) - 1: np.where(values[-1] > 0, weights / values[-1], 0.0)}
            for out, (a, b) in reversed(list(enumerate(self.steps, len(values) - len(self.steps)))):
                slope = slopes.pop(out)
                for own, other in ((a, b), (b, a)):
                    present = tuple(
                        v for v in self.scopes[own] if v in (*self.scopes[out], *self.scopes[other])
                    )
                    part = _einsum(
                        slope, self.scopes[out], values[other], self.scopes[other], present
                    )
                    part = _spread(part, present, self.scopes[own])
                    slopes[own] = np.broadcast_to(part, (*values[own].shape[:-2], *part.shape[-2:]))
            result = np.zeros(source.shape)
            for i, (factor, table) in enumerate(zip(self.factors, tables, strict=True)):
                slope = np.zeros(table.shape)
                places = self._cases_of(
                    np.arange(factor.index.size).reshape(*factor.index.shape, 1), factor
                )
                places = np.broadcast_to(places[..., 0], slopes[i].shape[:-1])
                np.add.at(slope.reshape(-1, source.shape[1]), places, slopes[i])
                slope *= table
                np.add.at(result, factor.index, slope - table * slope.sum(axis=-2, keepdims=True))
        return result

    def filled(
        self, tables: list[np.ndarray], cases: np.ndarray, rng: np.random.Generator
    ) -> dict[int, np.ndarray]:
        """Draw each variable's state given what was seen, by listed case and by draw of the tables."""
        values, draws = self._forward(tables, scaled=True), np.arange(tables[0].shape[-1])
        shape = (cases.size, draws.size)
        states = {v: np.broadcast_to(seen[cases, None], shape) for v, seen in self.fixed.items()}
        for pair in reversed(self.steps):
            free = list(dict.fromkeys(v for i in pair for v in self.scopes[i] if v not in states))
            if not free:
                continue
            grid = np.indices([self.sizes[v] for v in free]).reshape(len(free), -1)
            known, odds = states | dict(zip(free, grid[..., None, None], strict=True)), 1.0
            for i in pair:
                own = np.broadcast_to(values[i], (*values[i].shape[:-2], self.count, draws.size))
                odds = odds * own[(*(known[v] for v in self.scopes[i]), cases[:, None], draws)]
            totals = np.cumsum(odds, axis=0)
            picks = (totals[:-1] <= rng.random(shape) * totals[-1]).sum(axis=0)
            states.update(zip(free, grid[:, picks], strict=True))
        return states

    def _tables(self, source: np.ndarray) -> list[np.ndarray]:
        tables = []
        for factor in self.factors:
            table = source[factor.index]
            table -= table.max(axis=-2, keepdims=True)
            np.exp(table, out=table)
            table /= table.sum(axis=-2, keepdims=True)
            tables.append(table)
        return tables

    def _cases_of(self, table: np.ndarray, factor: Factor) -> np.ndarray:
        """Return the entries of a table that agree with each case."""
        fixed = [i for i, v in enumerate(factor.scope) if v in self.fixed]
        if not fixed:
            return table[..., None, :]
        picked = np.moveaxis(table, fixed, range(len(fixed)))[
            tuple(self.fixed[factor.scope[i]] for i in fixed)
        ]
        return np.moveaxis(picked, 0, -2)

    def _forward(self, tables: list[np.ndarray], scaled: bool = False) -> list[np.ndarray]:
        """Return the values of all the factors and steps.

        With `scaled`, each case's values are kept from underflowing, and only their ratios hold.
        """
        values = [*map(self._cases_of, tables, self.factors), *self.indicators]
        for a, b in self.steps:
            out = self.scopes[len(values)]
            value = _einsum(values[a], self.scopes[a], values[b], self.scopes[b], out)
            values.append(value / value.max(axis=tuple(range(len(out)))) if scaled else value)
        return values

    def _log_forward(self, source: np.ndarray) -> np.ndarray:
        values = [
            self._cases_of(special.log_softmax(source[f.index], axis=-2), f) for f in self.factors
        ]
        values += map(np.log, self.indicators)
        for a, b in self.steps:
            out = self.scopes[len(values)]
            union = tuple(dict.fromkeys((*out, *self.scopes[a], *self.scopes[b])))
            total = _spread(values[a], self.scopes[a], union) + _spread(
                values[b], self.scopes[b], union
            )
            summed = tuple(range(len(out), len(union)))
            values.append(special.logsumexp(total, axis=summed) if summed else total)
        return values[-1]


def _einsum(a: np.ndarray, of_a: Scope, b: np.ndarray, of_b: Scope, out: Scope) -> np.ndarray:
    number = {v: i for i, v in enumerate(dict.fromkeys((*of_a, *of_b)))}
    labels: list[Any] = [[*(number[v] for v in scope), ...] for scope in (of_a, of_b, out)]
    return np.einsum(a, labels[0], b, labels[1], labels[2])


def _spread(values: np.ndarray, scope: Scope, wider: Scope) -> np.ndarray:
    """Return `values` with an axis for each variable of `wider`, in that order."""
    order = [scope.index(v) for v in wider if v in scope]
    ordered = values.transpose(*order, -2, -1)
    return ordered[tuple(slice(None) if v in scope else None for v in wider)]
