"""The order of a diagram's nodes, and the slots of a circuit's values."""

from __future__ import annotations

import numpy as np

from relbayes.solvers.runtime.compiling import Kernel

SMALL = 20_000
"""The number of rows up to which plain Python is done before compiled code could be loaded."""


@Kernel
def allocate(terms: np.ndarray, first: int, outputs: np.ndarray) -> tuple:  # type: ignore[type-arg]
    """Drop what the outputs do not need, and give each value a slot that is reused after its last use.

    Row i of `terms` defines value `first + i`. Returns the steps, the inputs that are used, the
    outputs' slots and the number of slots.
    """
    count = first + len(terms)
    last_use = np.full(count, -1, np.int64)
    last_use[outputs] = count
    for value in range(count - 1, first - 1, -1):
        if last_use[value] >= 0:
            for operand in terms[value - first]:
                last_use[operand] = max(last_use[operand], value)
            # The backward pass reads a and b again.
            last_use[terms[value - first, 0]] = last_use[terms[value - first, 2]] = count
    inputs = np.flatnonzero(last_use[2:first] >= 0)
    slot = np.empty(count, np.int32)
    slot[0], slot[1] = 0, 1
    slot[inputs + 2] = np.arange(2, 2 + len(inputs))
    slots, free, spare = 2 + len(inputs), np.empty(count, np.int32), 0
    steps, made = np.empty((int(np.sum(last_use[first:] >= 0)), 5), np.int32), 0
    for value in range(first, count):
        if last_use[value] < 0:
            continue
        # The slot is taken before the operands' are freed, so that a step never overwrites what it reads.
        if spare:
            spare -= 1
            slot[value] = free[spare]
        else:
            slot[value] = slots
            slots += 1
        steps[made, 0] = slot[value]
        for column in range(4):
            operand = terms[value - first, column]
            steps[made, column + 1] = slot[operand]
            if operand >= first and last_use[operand] == value:
                last_use[operand] = count
                free[spare] = slot[operand]
                spare += 1
        made += 1
    return steps, inputs, slot[outputs], slots


@Kernel
def _visits(rows: np.ndarray) -> np.ndarray:
    """Return the place of each row in a depth-first walk."""
    seen, count = np.full(len(rows), -1, np.int64), 0
    stack = [len(rows) - 1]
    while stack:
        row = stack.pop()
        if row >= 0 and seen[row] < 0:
            seen[row], count = count, count + 1
            stack.append(rows[row, 1] - 2)
            stack.append(rows[row, 2] - 2)
    return seen


def depth_first(rows: np.ndarray) -> np.ndarray:
    """Return a module's rows level by level, in an order that does not depend on oxidd's hash tables.

    Within a level they follow a depth-first walk, which also keeps neighbours close in memory.
    """
    seen = _visits.sized(len(rows), 5 * SMALL)(rows)
    order = np.argsort(seen - rows[:, 3].astype(np.int64) * len(rows))
    renumbered = np.arange(len(rows) + 2).astype(np.int32)
    renumbered[order + 2] = np.arange(2, len(rows) + 2)
    result = rows[order]
    result[:, 1], result[:, 2] = renumbered[result[:, 1]], renumbered[result[:, 2]]
    return result
