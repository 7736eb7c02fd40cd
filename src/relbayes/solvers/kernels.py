"""The compiled loops that evaluate a circuit for many draws."""

from __future__ import annotations

import numpy as np
from numba import njit

LANES = 16
"""Draws that go through the circuit together: enough for vector instructions, few enough for cache."""


@njit(cache=True, nogil=True)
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
    inputs = np.flatnonzero(last_use[2:first] >= 0)
    slot = np.empty(count, np.int32)
    slot[0], slot[1] = 0, 1
    slot[inputs + 2] = np.arange(2, 2 + len(inputs))
    slots, free, spare = 2 + len(inputs), np.empty(count, np.int32), 0
    steps, made = np.empty((int(np.sum(last_use[first:] >= 0)), 5), np.int32), 0
    for value in range(first, count):
        if last_use[value] < 0:
            continue
        # Taken before the operands are freed, so that a step never overwrites what it reads.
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


@njit(cache=True, nogil=True, fastmath={"contract"})
def run(
    steps: np.ndarray, slots: int, inputs: np.ndarray, outputs: np.ndarray, logs: bool
) -> np.ndarray:
    """The outputs for each column of `inputs`. With `logs`, every value is held as its logarithm."""
    draws = inputs.shape[1]
    result = np.empty((len(outputs), draws))
    work = np.zeros((slots, LANES))
    work[0], work[1] = (-np.inf, 0.0) if logs else (0.0, 1.0)
    for start in range(0, draws, LANES):
        used = min(LANES, draws - start)
        for row in range(len(inputs)):
            for lane in range(used):
                work[2 + row, lane] = inputs[row, start + lane]
        for i in range(len(steps)):
            out, a, x = np.uint32(steps[i, 0]), np.uint32(steps[i, 1]), np.uint32(steps[i, 2])
            b, y = np.uint32(steps[i, 3]), np.uint32(steps[i, 4])
            if logs:
                for lane in range(used):
                    one, other = work[a, lane] + work[x, lane], work[b, lane] + work[y, lane]
                    work[out, lane] = np.logaddexp(one, other)
            else:
                for lane in range(LANES):
                    work[out, lane] = work[a, lane] * work[x, lane] + work[b, lane] * work[y, lane]
        for row in range(len(outputs)):
            for lane in range(used):
                result[row, start + lane] = work[outputs[row], lane]
    return result
