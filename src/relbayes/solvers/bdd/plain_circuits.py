"""Circuits run on NumPy, a step at a time. This serves small circuits, and checks the kernels.

Rows of `inputs` are values and columns are draws. The arithmetic is that of the kernels, in the same order.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

_WORKSPACE = 2**21


def _batches(rows: int, draws: int) -> Iterator[slice]:
    stride = min(max(_WORKSPACE // rows, 64), 8192)
    return (slice(start, start + stride) for start in range(0, draws, stride))


@np.errstate(all="ignore")
def run(
    steps: np.ndarray,
    slots: int,
    inputs: np.ndarray,
    sources: np.ndarray,
    outputs: np.ndarray,
    logs: bool,
) -> np.ndarray:
    result, program = np.empty((len(outputs), inputs.shape[1])), steps.tolist()
    times, plus = (np.add, np.logaddexp) if logs else (np.multiply, np.add)
    for part in _batches(slots, inputs.shape[1]):
        own = inputs[:, part]
        work = [np.float64(-np.inf if logs else 0), np.float64(0 if logs else 1)]
        work += [own[i] if i >= 0 else 1 - own[~i] for i in sources.tolist()]
        work += work[:1] * (slots - len(work))
        for out, a, x, b, y in program:
            work[out] = plus(times(work[a], work[x]), times(work[b], work[y]))
        for row, slot in zip(result, outputs.tolist(), strict=True):
            row[part] = work[slot]
    return result


@np.errstate(all="ignore")
def birnbaum(
    steps: np.ndarray, slots: int, inputs: np.ndarray, output: int, wanted: np.ndarray
) -> np.ndarray:
    """Return a row for each draw: the slope in each slot `wanted`, and then the probability."""
    result, program = np.empty((inputs.shape[1], len(wanted) + 1)), steps.tolist()
    for part in _batches(2 * slots + len(steps), inputs.shape[1]):
        work, slope = np.zeros((2, slots, len(result[part])))
        work[1], work[2 : 2 + len(inputs)], gaps = 1, inputs[:, part], []
        for out, a, x, b, y in program:
            gaps.append(work[x] - work[y])
            work[out] = work[a] * work[x] + work[b] * work[y]
        slope[output] = 1
        for out, a, x, b, y in reversed(program):
            through, slope[out] = slope[out].copy(), 0
            for target, factor in ((a, gaps.pop()), (x, work[a]), (y, work[b])):
                slope[target] += through * factor
        slope[0] = 0
        result[part, :-1], result[part, -1] = slope[wanted].T, work[output]
    return result
