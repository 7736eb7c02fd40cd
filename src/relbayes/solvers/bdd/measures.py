"""The circuits that give a diagram's probability and the frequency with which it becomes true.

Each item offers four inputs, in the order of the constants below.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import Any

import numpy as np

from relbayes.errors import TooLargeError
from relbayes.solvers.bdd.circuit import FIRST_INPUT, ONE, ZERO, Circuit
from relbayes.solvers.bdd.diagram import FIRST_ITEM, Diagram
from relbayes.solvers.bdd.logic import FALSE, TRUE

DOWN, UP, FAILING, RESTORING = range(4)
PER_ITEM = 4

MOST_FREQUENCY_STEPS = 3_000_000


def _probability_terms(diagram: Diagram) -> tuple[np.ndarray, np.ndarray]:
    """Return the numbers of the values for each node being true and false, and the terms that define them."""
    items = FIRST_INPUT + PER_ITEM * np.arange(diagram.items)
    rows = FIRST_INPUT + PER_ITEM * diagram.items + 2 * np.arange(len(diagram.condition))
    true = np.concatenate([[ZERO, ONE], items + DOWN, rows])
    false = np.concatenate([[ONE, ZERO], items + UP, rows + 1])
    values = np.stack([true, false], axis=1).astype(np.int32)
    terms = np.empty((len(rows), 2, 4), np.int32)
    terms[:, :, 0], terms[:, :, 1] = values[diagram.condition, :1], values[diagram.high]
    terms[:, :, 2], terms[:, :, 3] = values[diagram.condition, 1:], values[diagram.low]
    return values, terms.reshape(-1, 4)


def probability(diagram: Diagram, side: int) -> Circuit:
    """Return the circuit for the probability that the top event is true (DOWN) or false (UP)."""
    values, terms = _probability_terms(diagram)
    return Circuit.build(PER_ITEM * diagram.items, terms, [values[diagram.root, side]])


def frequency(diagram: Diagram) -> Circuit:
    """Return the circuit for the rate at which the top event turns true."""
    builder = _Frequency(diagram)
    top = builder.solve(("turns", diagram.root, DOWN))
    terms = np.concatenate([builder.base, np.array(builder.terms, np.int32).reshape(-1, 4)])
    return Circuit.build(PER_ITEM * diagram.items, terms, [top])


_Goal = tuple[str, int, int]
_Steps = Generator[_Goal, int, int]


class _Frequency:
    """A builder of the terms for the rate at which a diagram turns true.

    A node turns true when a child does, or when its condition flips while the children differ. The
    probability that they differ is computed directly. As a difference of two probabilities, it would lose a
    highly redundant part beside an unreliable one.
    """

    def __init__(self, diagram: Diagram) -> None:
        values, self.base = _probability_terms(diagram)
        self.values, self.first = values.tolist(), diagram.first_row
        self.rows = np.stack(
            [diagram.condition, diagram.high, diagram.low, diagram.level], 1
        ).tolist()
        self.offset = FIRST_INPUT + PER_ITEM * diagram.items + len(self.base)
        self.terms: list[tuple[int, int, int, int]] = []

    def solve(self, goal: _Goal) -> int:
        """Run the recursions below with a memo, on a stack that cannot overflow."""
        solved: dict[_Goal, int] = {}
        stack = [(goal, getattr(self, goal[0])(*goal[1:]))]
        answer: Any = None
        while stack:
            try:
                need = stack[-1][1].send(answer)
            except StopIteration as done:
                answer = solved[stack.pop()[0]] = done.value
                continue
            answer = solved.get(need)
            if answer is None:
                stack.append((need, getattr(self, need[0])(*need[1:])))
        return int(answer)

    def add(self, a: int, x: int, b: int, y: int) -> int:
        one, other = ((ZERO, ZERO) if ZERO in pair else pair for pair in ((a, x), (b, y)))
        if one == other == (ZERO, ZERO):
            return ZERO
        if len(self.terms) >= MOST_FREQUENCY_STEPS:
            raise TooLargeError(
                f"This system's failure frequency needs more than {MOST_FREQUENCY_STEPS:,} steps. "
                "Ask for it on the system's parts."
            )
        self.terms.append((*one, *other))
        return self.offset + len(self.terms) - 1

    def turns(self, node: int, side: int) -> _Steps:
        """Return the value for the rate at which `node` turns true (DOWN) or false (UP)."""
        if node < self.first:
            item = FIRST_INPUT + PER_ITEM * (node - FIRST_ITEM)
            return ZERO if node < FIRST_ITEM else item + FAILING + side
        condition, high, low, _ = self.rows[node - self.first]
        true, false = self.values[condition]
        within = self.add(true, (yield "turns", high, side), false, (yield "turns", low, side))
        for flip, (first, second) in ((side, (high, low)), (1 - side, (low, high))):
            if rate := (yield "turns", condition, flip):
                within = self.add(ONE, within, rate, (yield "only", first, second))
        return within

    def only(self, first: int, second: int) -> _Steps:
        """Return the value for the probability that `first` is true and `second` is false."""
        if first in (second, FALSE) or second == TRUE:
            return ZERO
        if second == FALSE or first == TRUE:
            return int(self.values[first][DOWN] if second == FALSE else self.values[second][UP])
        rows = self.rows[first - self.first], self.rows[second - self.first]
        condition, _, _, level = min(rows, key=lambda row: row[3])
        highs, lows = zip(
            *(
                row[1:3] if row[3] == level else (n, n)
                for row, n in zip(rows, (first, second), strict=True)
            ),
            strict=True,
        )
        true, false = self.values[condition]
        return self.add(
            true, (yield "only", highs[0], highs[1]), false, (yield "only", lows[0], lows[1])
        )
