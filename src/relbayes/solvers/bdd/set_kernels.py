"""The compiled loops for minimal cut sets: Rauzy's (1993) algorithm on a zero-suppressed diagram."""

from __future__ import annotations

from typing import Any

import numpy as np

from relbayes.solvers.runtime.compiling import Kernel, inlined

EMPTY, UNIT = 0, 1
"""The terminal nodes: the family with no sets, and the family of the empty set alone."""
_PLAIN = 1000


@inlined
def _hash(a: int, b: int, c: int, size: int) -> int:
    mixed = int(a) * 0x2545F4914F6CDD1D + int(b) * 0x1E3779B97F4A7C15 + int(c) * 0x3F58476D1CE4E5B9
    return (mixed ^ (mixed >> 31) ^ (mixed >> 47)) & (size - 1)


@Kernel
def _node(nodes: Any, table: Any, count: Any, level: int, high: int, low: int) -> int:
    """Return the unique node with these parts, adding it if it is new, or -1 if there is no room."""
    if high == EMPTY:
        return low
    at = _hash(level, high, low, len(table))
    while table[at]:
        n = table[at]
        if nodes[n, 0] == level and nodes[n, 1] == high and nodes[n, 2] == low:
            return n
        at = (at + 1) & (len(table) - 1)
    n = count[0]
    if n == len(nodes):
        return -1
    nodes[n, 0], nodes[n, 1], nodes[n, 2], table[at], count[0] = level, high, low, n, n + 1
    return n


@Kernel
def _without(nodes: Any, table: Any, count: Any, memo: Any, stack: Any, f: int, g: int) -> int:
    """Return the sets of f that hold no set of g.

    Each frame of the stack is f, g, the stage reached, and a partial result.
    """
    depth, result = 0, 0
    stack[0, 0], stack[0, 1], stack[0, 2] = f, g, 0
    while depth >= 0 and result >= 0:
        f, g, stage = stack[depth, 0], stack[depth, 1], stack[depth, 2]
        if stage == 0:
            while g > UNIT and nodes[g, 0] < nodes[f, 0]:
                g = nodes[g, 2]
            if g <= UNIT or not f or f == g:
                result, depth = f if g == EMPTY else EMPTY, depth - 1
                continue
            at = _hash(f, g, 0, len(memo))
            if memo[at, 0] == f and memo[at, 1] == g:
                result, depth = memo[at, 2], depth - 1
                continue
            stack[depth, 1] = g
        shared = nodes[f, 0] == nodes[g, 0]
        rest = nodes[g, 2] if shared else g
        if stage == 0:
            first, second, stack[depth, 2] = nodes[f, 1], rest, 1 if shared else 2
        elif stage == 1:
            first, second, stack[depth, 2] = result, nodes[g, 1], 2
        elif stage == 2:
            first, second, stack[depth, 2], stack[depth, 3] = nodes[f, 2], rest, 3, result
        else:
            result = _node(nodes, table, count, nodes[f, 0], stack[depth, 3], result)
            at = _hash(f, g, 0, len(memo))
            memo[at, 0], memo[at, 1], memo[at, 2] = f, g, result
            depth -= 1
            continue
        depth += 1
        stack[depth, 0], stack[depth, 1], stack[depth, 2] = first, second, 0
    return result


@Kernel
def _fill(rows: Any, nodes: Any, table: Any, count: Any, memo: Any, stack: Any, sets: Any) -> bool:
    for i in range(len(rows)):
        low = sets[rows[i, 2]]
        high = _without(nodes, table, count, memo, stack, sets[rows[i, 1]], low)
        sets[i + 2] = _node(nodes, table, count, rows[i, 0], high, low) if high >= 0 else -1
        if sets[i + 2] < 0:
            return False
    return True


@Kernel
def _mark(nodes: Any, kept: Any) -> None:
    for n in range(len(kept) - 1, 1, -1):
        if kept[n]:
            kept[nodes[n, 1]], kept[nodes[n, 2]] = True, True


def minimal_sets(rows: np.ndarray, room: int) -> np.ndarray:
    """Return one module's minimal true sets, as rows of level, high and low that end with the root.

    `rows` is the module's diagram, in the same form. The result is empty if `room` nodes, a power of 2, are
    too few.
    """
    # Only the loops are kernels, since whole-array steps take many seconds to compile.
    nodes, table = np.zeros((room, 3), np.int32), np.zeros(2 * room, np.int32)
    # A vote has few nodes, but meets most pairs of them. A memo too small for those takes exponential time.
    pairs = max(room, 1 << min((len(rows) ** 2).bit_length(), 18))
    memo, sets = np.zeros((pairs, 3), np.int32), np.arange(len(rows) + 2)
    nodes[:2, 0] = rows[:, 0].max() + 1
    stack = np.empty((nodes[0, 0] + 3, 4), np.int64)
    if not _fill.sized(len(rows), _PLAIN)(rows, nodes, table, np.array([2]), memo, stack, sets):
        return nodes[:0]
    kept = np.zeros(sets[-1] + 1, bool)
    kept[:2], kept[-1] = True, True
    _mark.sized(len(rows), _PLAIN)(nodes, kept)
    result = nodes[: len(kept)][kept][2:]
    result[:, 1:] = (np.cumsum(kept) - 1)[result[:, 1:]]
    return result


@Kernel
def cheapest(
    condition: np.ndarray, high: np.ndarray, low: np.ndarray, costs: np.ndarray
) -> np.ndarray:
    """Return the least total cost of any set of each node."""
    first = 2 + len(costs)
    best = np.empty(first + len(condition))
    best[EMPTY], best[UNIT] = np.inf, 0.0
    for i in range(len(costs)):
        best[2 + i] = costs[i]
    for i in range(len(condition)):
        best[first + i] = min(best[condition[i]] + best[high[i]], best[low[i]])
    return best
