"""The compiled loops that evaluate a circuit for many draws."""

from __future__ import annotations

import numpy as np

from relbayes.solvers.bdd.simd import SIMD_WIDTH, back_step, step, taped_step
from relbayes.solvers.runtime.compiling import Kernel, lean, lean_helper


def rows(count: int) -> np.ndarray:
    """Return a workspace of zeros whose rows start on cache lines.

    NumPy allocates it because, unlike Numba, it asks for huge pages.
    """
    memory = np.empty(count * SIMD_WIDTH + 8)
    memory[:] = 0
    skip = (-memory.ctypes.data % 64) // 8
    return memory[skip : skip + count * SIMD_WIDTH].reshape(count, SIMD_WIDTH)


@lean_helper
def _fill(work: np.ndarray, row: int, value: float) -> None:
    # An assignment to a slice takes much longer to compile.
    for lane in range(SIMD_WIDTH):
        work[row, lane] = value


@lean_helper
def _operands(steps: np.ndarray, i: int) -> tuple[int, int, int, int, int]:
    return steps[i, 0], steps[i, 1], steps[i, 2], steps[i, 3], steps[i, 4]


@lean_helper
def _load(work: np.ndarray, inputs: np.ndarray, sources: np.ndarray, start: int, used: int) -> None:
    for row in range(len(sources)):
        source = sources[row]
        # With slices, and the choice outside the loop, the compiler copies whole vectors.
        values, slot = (
            inputs[source if source >= 0 else ~source, start : start + used],
            work[2 + row],
        )
        if source >= 0:
            for lane in range(used):
                slot[lane] = values[lane]
        else:
            for lane in range(used):
                slot[lane] = 1 - values[lane]


@lean
def run(
    steps: np.ndarray,
    inputs: np.ndarray,
    sources: np.ndarray,
    outputs: np.ndarray,
    logs: bool,
    result: np.ndarray,
    work: np.ndarray,
    begin: int,
    end: int,
) -> None:
    """Fill `result` for the draws from `begin` to `end`. With `logs`, every value is a logarithm."""
    _fill(work, 0, -np.inf if logs else 0.0)
    _fill(work, 1, 0.0 if logs else 1.0)
    for start in range(begin, end, SIMD_WIDTH):
        used = min(SIMD_WIDTH, end - start)
        _load(work, inputs, sources, start, used)
        for i in range(len(steps)):
            out, a, x, b, y = _operands(steps, i)
            if logs:
                for lane in range(used):
                    one, other = work[a, lane] + work[x, lane], work[b, lane] + work[y, lane]
                    work[out, lane] = np.logaddexp(one, other)
            else:
                step(work, out, a, x, b, y)
        for row in range(len(outputs)):
            for lane in range(used):
                result[row, start + lane] = work[outputs[row], lane]


@lean
def birnbaum(
    steps: np.ndarray,
    slots: int,
    inputs: np.ndarray,
    sources: np.ndarray,
    output: int,
    wanted: np.ndarray,
    result: np.ndarray,
    work: np.ndarray,
    begin: int,
    end: int,
) -> None:
    """Compute a probability's slope in each input that is an `a`, while its `b` moves the opposite way.

    Each draw's row of `result` gets the slope in each slot `wanted`, and then the probability.
    """
    work, slope, gaps = work[:slots], work[slots : 2 * slots], work[2 * slots :]
    _fill(work, 1, 1.0)
    for start in range(begin, end, SIMD_WIDTH):
        used = min(SIMD_WIDTH, end - start)
        _load(work, inputs, sources, start, used)
        for i in range(len(steps)):
            out, a, x, b, y = _operands(steps, i)
            taped_step(work, gaps, i, out, a, x, b, y)
        for row in range(2 + len(sources)):
            _fill(slope, row, 0.0)
        _fill(slope, output, 1.0)
        for i in range(len(steps) - 1, -1, -1):
            out, a, x, b, y = _operands(steps, i)
            back_step(slope, work, gaps, i, out, a, x, b, y)
        _fill(slope, 0, 0.0)
        for lane in range(used):
            for column in range(len(wanted)):
                result[start + lane, column] = slope[wanted[column], lane]
            result[start + lane, len(wanted)] = work[output, lane]


@Kernel
def gradient(
    steps: np.ndarray, slots: int, inputs: np.ndarray, output: int, logs: bool, weights: np.ndarray
) -> np.ndarray:
    """Return the slope of any circuit's output in each input, times `weights`, one draw at a time."""
    result, partials = np.empty(inputs.shape), np.empty((len(steps), 4))
    work = np.zeros(slots)
    work[0], work[1] = (-np.inf, 0.0) if logs else (0.0, 1.0)
    for column in range(inputs.shape[1]):
        work[2 : 2 + len(inputs)] = inputs[:, column]
        for i in range(len(steps)):
            a, x, b, y = work[steps[i, 1]], work[steps[i, 2]], work[steps[i, 3]], work[steps[i, 4]]
            value = np.logaddexp(a + x, b + y) if logs else a * x + b * y
            if logs:
                share = np.exp(a + x - value) if value > -np.inf else 0.0
                x, a, y, b = share, share, 1 - share, 1 - share
            partials[i, 0], partials[i, 1], partials[i, 2], partials[i, 3] = x, a, y, b
            work[steps[i, 0]] = value
        slope = np.zeros(slots)
        slope[output] = weights[column]
        for i in range(len(steps) - 1, -1, -1):
            through, slope[steps[i, 0]] = slope[steps[i, 0]], 0.0
            for operand in range(4):
                slope[steps[i, operand + 1]] += through * partials[i, operand]
        result[:, column] = slope[2 : 2 + len(inputs)]
    return result
