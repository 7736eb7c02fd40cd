"""Minimal cut and path sets, held as a diagram so that they can be counted without being listed."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relbayes.errors import TooLargeError
from relbayes.solvers.bdd import set_kernels
from relbayes.solvers.bdd.circuit import FIRST_INPUT, ONE, ZERO, Circuit
from relbayes.solvers.bdd.diagram import FIRST_ITEM, Diagram
from relbayes.solvers.bdd.logic import FALSE, TRUE, Gate, Logic

MOST_NODES = 2**26


@dataclass(frozen=True)
class Family:
    """A family of sets of items, as a zero-suppressed diagram.

    Its nodes are numbered as a `Diagram`'s. A row has the sets of `low`, and each set of `high` joined with
    each set of `condition`.
    """

    items: int
    condition: np.ndarray
    high: np.ndarray
    low: np.ndarray
    root: int

    @cached_property
    def rows(self) -> list[list[int]]:
        return np.stack([self.condition, self.high, self.low], 1).tolist()

    def count(self, max_order: int | None = None) -> int:
        if max_order is None:
            counts = [0, 1] + [1] * self.items
            for condition, high, low in self.rows:
                counts.append(counts[condition] * counts[high] + counts[low])
            return counts[self.root]
        # One long integer holds a count for each order, so multiplying two convolves them.
        width, orders = self.count().bit_length() + 1, min(max_order, self.items) + 1
        counts, mask = [0, 1] + [1 << width] * self.items, (1 << width * orders) - 1
        for condition, high, low in self.rows:
            counts.append((counts[condition] * counts[high] + counts[low]) & mask)
        return sum(counts[self.root] >> width * k & (1 << width) - 1 for k in range(orders))

    def in_order(self, costs: np.ndarray) -> Iterator[tuple[int, ...]]:
        """Yield the sets, the cheapest first.

        The best completion of each partial set is known, so no work is wasted.
        """
        cheapest = set_kernels.cheapest.sized(self.condition.size, 100_000)
        best, first = cheapest(self.condition, self.high, self.low, costs), FIRST_ITEM + self.items
        # Among equal costs the newest goes first, which finishes one set before starting others.
        clock = itertools.count(0, -1)
        heap: list[Any] = (
            [(best[self.root], 0, (self.root,), ())] if math.isfinite(best[self.root]) else []
        )
        while heap:
            cost, _, pending, chosen = heapq.heappop(heap)
            while pending:
                node, pending = pending[-1], pending[:-1]
                if node < first:
                    if node != TRUE:
                        chosen += (node - FIRST_ITEM,)
                    continue
                condition, high, low = (
                    int(a[node - first]) for a in (self.condition, self.high, self.low)
                )
                ways = sorted(
                    [(best[condition] + best[high], (high, condition)), (best[low], (low,))]
                )
                if math.isfinite(ways[1][0]):
                    heapq.heappush(
                        heap,
                        (cost + ways[1][0] - ways[0][0], next(clock), pending + ways[1][1], chosen),
                    )
                pending += ways[0][1]
            yield chosen

    @cached_property
    def sum_of_products(self) -> Circuit:
        terms = np.stack([self.condition, self.high, np.full(len(self.low), ONE), self.low], 1)
        return Circuit.build(self.items, terms, [self.root])

    def union_holding(self, item: int) -> Logic:
        """Return the logic of the event that some set which holds `item` has all its items true."""
        gates = [Gate("vote", (), 1), Gate("vote", (), 0)]

        def either(condition: int, high: int, low: int) -> int:
            gates.append(Gate("vote", (condition, high), 2))
            gates.append(Gate("vote", (self.items + len(gates) - 1, low), 1))
            return self.items + len(gates) - 1

        never = self.items
        unions = [never, never + 1, *range(self.items)]
        holding = [never, never, *(i if i == item else never for i in range(self.items))]
        for condition, high, low in self.rows:
            unions.append(either(unions[condition], unions[high], unions[low]))
            if holding[condition] != never:
                holding.append(either(holding[condition], unions[high], never))
            elif holding[high] != never:
                holding.append(either(unions[condition], holding[high], holding[low]))
            else:
                holding.append(holding[low])
        return Logic(self.items, tuple(gates), holding[self.root])


def products(items: int, sets: Iterable[Sequence[int]], *, summed: bool) -> Circuit:
    """Return a circuit for the product of the inputs in each set, or for the sum of those products."""
    terms: list[tuple[int, int, int, int]] = []
    outputs = [ZERO]
    for members in sets:
        value = ONE
        for item in members:
            terms.append((FIRST_INPUT + item, value, ZERO, ZERO))
            value = FIRST_INPUT + items + len(terms) - 1
        if summed:
            terms.append((ONE, value, ONE, outputs[-1]))
        outputs.append(FIRST_INPUT + items + len(terms) - 1 if summed else value)
    return Circuit.build(items, np.array(terms), outputs[-1:] if summed else outputs[1:])


def minimal_sets(diagram: Diagram, *, paths: bool = False) -> Family:
    """Return the minimal cut sets, or with `paths` the minimal path sets.

    A cut set's failed items fail the top while all others work. A path set is the reverse.
    """
    first = diagram.first_row
    roots = (
        np.union1d(diagram.condition[diagram.condition >= first], [diagram.root])
        .astype(int)
        .tolist()
    )
    # For each condition: whether it is true when no item is in the set, and the node that holds its sets.
    at_rest = np.full(first + len(diagram.condition), paths)
    at_rest[[FALSE, TRUE]] = False, True
    number = np.arange(at_rest.size)
    blocks, start, made = [np.empty((0, 3), int)], first, first
    for root in roots if diagram.root >= first else []:
        part = slice(start - first, root + 1 - first)
        condition, level = diagram.condition[part], diagram.level[part]
        branches = np.stack([diagram.high[part], diagram.low[part]], 1)
        branches = np.where(at_rest[condition, None], branches[:, ::-1], branches)
        node = root
        while node >= first:
            node = branches[node - start, 1]
        at_rest[root] = node == TRUE
        rows = np.column_stack(
            [level, np.where(branches >= first, branches - start + 2, branches ^ node)]
        )
        sets = _module_sets(rows.astype(np.int32)).astype(int)
        variables = np.zeros(level.max() + 1, int)
        variables[level] = number[condition]
        blocks.append(
            np.column_stack(
                [
                    variables[sets[:, 0]],
                    np.where(sets[:, 1:] > TRUE, sets[:, 1:] + made - 2, sets[:, 1:]),
                ]
            )
        )
        start, made = root + 1, made + len(sets)
        number[root] = made - 1
    if at_rest[diagram.root] != paths:
        root = TRUE
    elif made > first:
        root = made - 1
    else:
        root = FALSE
    condition, high, low = np.ascontiguousarray(np.vstack(blocks).T)
    return Family(diagram.items, condition, high, low, root)


def _module_sets(rows: np.ndarray) -> np.ndarray:
    room = min(1 << (4 * len(rows) + 8).bit_length(), MOST_NODES)
    while not len(sets := set_kernels.minimal_sets(rows, room)):
        if room == MOST_NODES:
            raise TooLargeError(
                f"This system's minimal sets need a diagram of more than {MOST_NODES:,} nodes."
            )
        room = min(4 * room, MOST_NODES)
    return sets
