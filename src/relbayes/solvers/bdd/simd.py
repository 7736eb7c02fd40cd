"""The steps of a circuit as vector instructions on one row of draws.

Written as loops, each step would first check at run time whether its rows overlap, and that check
takes longer than the arithmetic.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from relbayes.solvers.runtime.numba_adapter import array_data

SIMD_WIDTH = 16
"""The number of draws that run together: enough for vector instructions, and few enough for the cache."""

_AHEAD = 24
_VECTOR = ir.VectorType(ir.DoubleType(), SIMD_WIDTH)


class _Rows:
    """The rows of a C-contiguous array of doubles that is SIMD_WIDTH wide."""

    def __init__(self, context: Any, builder: Any, kind: Any, array: Any) -> None:
        data = array_data(context, builder, kind, array)
        self.builder, self.data = builder, builder.bitcast(data, _VECTOR.as_pointer())

    def __getitem__(self, row: Any) -> Any:
        return self.builder.load(self.builder.gep(self.data, [row]), align=8)

    def __setitem__(self, row: Any, value: Any) -> None:
        self.builder.store(value, self.builder.gep(self.data, [row]), align=8)

    def stream(self, row: Any, value: Any) -> None:
        """Store past the cache, which a long tape would flush. The array must be aligned."""
        store = self.builder.store(value, self.builder.gep(self.data, [row]), align=64)
        store.set_metadata("nontemporal", self.builder.module.add_metadata([ir.IntType(32)(1)]))

    def fetch(self, row: Any) -> None:
        """Prefetch a row that is read once. The row need not exist."""
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        module, name = self.builder.module, "llvm.prefetch.p0"
        prefetch = module.globals.get(name) or ir.Function(module, kind, name)
        start = self.builder.bitcast(self.builder.gep(self.data, [row]), byte)
        for line in range(0, 8 * SIMD_WIDTH, 64):
            address = self.builder.gep(start, [word(line)])
            self.builder.call(prefetch, [address, word(0), word(0), word(1)])


def _vectorised(emit: Any, *kinds: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        emit(
            builder,
            *(_Rows(context, builder, k, v) if isinstance(k, types.Array) else v for k, v in pairs),
        )

    return types.void(*kinds), generate


def _step(ops: Any, work: _Rows, out: Any, a: Any, x: Any, b: Any, y: Any) -> None:
    work[out] = ops.fadd(ops.fmul(work[a], work[x]), ops.fmul(work[b], work[y]))


def _taped_step(
    ops: Any, work: _Rows, gaps: _Rows, i: Any, out: Any, a: Any, x: Any, b: Any, y: Any
) -> None:
    high, low = work[x], work[y]
    work[out] = ops.fadd(ops.fmul(work[a], high), ops.fmul(work[b], low))
    gaps.stream(i, ops.fsub(high, low))


def _back_step(
    ops: Any,
    slope: _Rows,
    work: _Rows,
    gaps: _Rows,
    i: Any,
    out: Any,
    a: Any,
    x: Any,
    b: Any,
    y: Any,
) -> None:
    gaps.fetch(ops.sub(i, i.type(_AHEAD)))
    through = slope[out]
    slope[out] = ir.Constant(_VECTOR, None)
    for target, factor in ((a, gaps[i]), (x, work[a]), (y, work[b])):
        slope[target] = ops.fadd(slope[target], ops.fmul(through, factor))


@intrinsic
def step(_: Any, work: Any, out: Any, a: Any, x: Any, b: Any, y: Any) -> Any:
    """Set work[out] to work[a] * work[x] + work[b] * work[y]."""
    return _vectorised(_step, work, out, a, x, b, y)


@intrinsic
def taped_step(
    _: Any, work: Any, gaps: Any, i: Any, out: Any, a: Any, x: Any, b: Any, y: Any
) -> Any:
    """Take a step, and keep work[x] - work[y] in gaps[i] for the backward pass."""
    return _vectorised(_taped_step, work, gaps, i, out, a, x, b, y)


@intrinsic
def back_step(
    _: Any, slope: Any, work: Any, gaps: Any, i: Any, out: Any, a: Any, x: Any, b: Any, y: Any
) -> Any:
    """Pass the slope in a step's result back to a, x and y, and clear it for the slot's earlier value."""
    return _vectorised(_back_step, slope, work, gaps, i, out, a, x, b, y)
