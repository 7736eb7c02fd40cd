"""The OR of two decision diagrams, with its least likely parts rounded up or down.

A diagram is rows of level, high and low. Rows 0 and 1 are false and true, and the last is its root.
"""

from __future__ import annotations

import numpy as np

from relbayes.solvers.runtime.compiling import Kernel


@Kernel
def probabilities(rows: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Return the probability that each row is true, given that of the variable at each level."""
    found = np.zeros(len(rows))
    found[1] = 1
    for row in range(2, len(rows)):
        q = chances[rows[row, 0]]
        found[row] = q * found[rows[row, 1]] + (1 - q) * found[rows[row, 2]]
    return found


@Kernel
def _slot(table: np.ndarray, rows: np.ndarray, level: int, one: int, two: int) -> int:
    """Return the slot of a hash table that holds such a row, or else the free slot for it."""
    mixed = (int(one) * 1640531527 + int(two) * 805459861 + int(level) * 40503) >> 7
    slot = mixed & (len(table) - 1)
    while table[slot]:
        row = table[slot]
        if rows[row, 1] == one and rows[row, 2] == two and rows[row, 0] == level:
            break
        slot = (slot + 1) & (len(table) - 1)
    return slot


@Kernel
def expand(
    f: np.ndarray, g: np.ndarray, chances: np.ndarray, upward: bool, cutoff: float, room: int
) -> tuple[np.ndarray, np.ndarray]:
    """Expand the OR of f and g as pairs of nodes, level by level, so that each pair's probability is known.

    A pair that could add or lose less than `cutoff` gives way to a simpler one. The first array returned has
    each pair's level, its two nodes and the pairs that it leads to. The second lists the pairs that branch,
    in order. Pair 2 leads to the root. Both are empty if `room`, a power of two, is too small.
    """
    in_f, in_g = probabilities(f, chances), probabilities(g, chances)
    pairs, table = np.empty((room, 6), np.int32), np.zeros(2 * room, np.int32)
    weight, order = np.zeros(room), np.empty(room, np.int32)
    waiting = np.zeros(len(chances) + 1, np.int32)
    pair, level, count, done, weight[2] = 2, 0, 3, 0, 1
    a, b, branches = len(f) - 1, len(g) - 1, False
    while True:
        for side in range(1 + branches):
            x, y, share = a, b, 1.0
            if branches:
                x = f[a, 1 + side] if f[a, 0] == level else a
                y = g[b, 1 + side] if g[b, 0] == level else b
                share = 1 - chances[level] if side else chances[level]
            child = int(x == 1 or y == 1)
            if not child and x + y:
                below = min(f[x, 0], g[y, 0])
                slot = _slot(table, pairs, below, x, y)
                if not table[slot]:
                    if count == room:
                        return pairs[:0], order[:0]
                    pairs[count, 0], pairs[count, 1], pairs[count, 2] = below, x, y
                    pairs[count, 5], waiting[below], table[slot] = waiting[below], count, count
                    count += 1
                child = table[slot]
                weight[child] += share * weight[pair]
            pairs[pair, 4] = -1
            pairs[pair, 3 + side] = child
        while level < len(chances) and not waiting[level]:
            level += 1
        if level == len(chances):
            return pairs[:count], order[:done]
        pair = waiting[level]
        waiting[level], a, b = pairs[pair, 5], pairs[pair, 1], pairs[pair, 2]
        less, more = min(in_f[a], in_g[b]), max(in_f[a], in_g[b])
        branches = False
        if upward and weight[pair] * (1 - more) < cutoff:
            a = 1
        elif not upward and weight[pair] * more < cutoff:
            a = b = 0
        elif not upward and a and b and weight[pair] * min(less, 1 - more) < cutoff:
            a, b = (a, 0) if in_f[a] == more else (0, b)
        else:
            branches, order[done] = True, pair
            done += 1


@Kernel
def reduce(pairs: np.ndarray, order: np.ndarray, levels: int, room: int) -> tuple[np.ndarray, int]:
    """Return the reduced diagram of the pairs from `expand`, and its root."""
    rows, table = np.empty((len(order) + 2, 3), np.int32), np.zeros(2 * room, np.int32)
    rows[:2] = levels
    node, count = np.arange(len(pairs)), 2
    for pair in order[::-1]:
        high, low = node[_followed(pairs, pairs[pair, 3])], node[_followed(pairs, pairs[pair, 4])]
        node[pair] = low
        if high != low:
            slot = _slot(table, rows, pairs[pair, 0], high, low)
            if not table[slot]:
                rows[count, 0], rows[count, 1], rows[count, 2] = pairs[pair, 0], high, low
                table[slot], count = count, count + 1
            node[pair] = table[slot]
    return rows[:count], node[_followed(pairs, 2)]


@Kernel
def _followed(pairs: np.ndarray, pair: int) -> int:
    while pair > 1 and pairs[pair, 4] < 0:
        pair = pairs[pair, 3]
    return pair
