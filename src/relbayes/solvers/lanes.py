"""The steps of a circuit as vector instructions on one row of draws.

Written as loops, each step would first check at run time whether its rows overlap, and that check
takes longer than the arithmetic.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 16
"""Draws that go through the circuit together: enough for vector instructions, few enough for cache."""

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Rows:
    """The rows of a C-contiguous array of doubles that is LANES wide."""

    def __init__(self, context: Any, builder: Any, kind: Any, array: Any) -> None:
        data = context.make_array(kind)(context, builder, array).data
        self.builder, self.data = builder, builder.bitcast(data, _VECTOR.as_pointer())

    def __getitem__(self, row: Any) -> Any:
        return self.builder.load(self.builder.gep(self.data, [row]), align=8)

    def __setitem__(self, row: Any, value: Any) -> None:
        self.builder.store(value, self.builder.gep(self.data, [row]), align=8)


def _vectorised(emit: Any, *kinds: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        emit(
            builder,
            *(_Rows(context, builder, k, v) if isinstance(k, types.Array) else v for k, v in pairs),
        )
        return context.get_dummy_value()

    return types.void(*kinds), generate


def _step(ops: Any, work: _Rows, out: Any, a: Any, x: Any, b: Any, y: Any) -> None:
    work[out] = ops.fadd(ops.fmul(work[a], work[x]), ops.fmul(work[b], work[y]))


def _gap(ops: Any, work: _Rows, gaps: _Rows, i: Any, x: Any, y: Any) -> None:
    gaps[i] = ops.fsub(work[x], work[y])


def _spread(ops: Any, slope: _Rows, target: Any, source: Any, factors: _Rows, row: Any) -> None:
    slope[target] = ops.fadd(slope[target], ops.fmul(slope[source], factors[row]))


def _clear(ops: Any, slope: _Rows, row: Any) -> None:
    slope[row] = ir.Constant(_VECTOR, None)


@intrinsic
def step(_: Any, work: Any, out: Any, a: Any, x: Any, b: Any, y: Any) -> Any:
    """work[out] = work[a] * work[x] + work[b] * work[y]"""
    return _vectorised(_step, work, out, a, x, b, y)


@intrinsic
def gap(_: Any, work: Any, gaps: Any, i: Any, x: Any, y: Any) -> Any:
    """gaps[i] = work[x] - work[y]"""
    return _vectorised(_gap, work, gaps, i, x, y)


@intrinsic
def spread(_: Any, slope: Any, target: Any, source: Any, factors: Any, row: Any) -> Any:
    """slope[target] += slope[source] * factors[row]"""
    return _vectorised(_spread, slope, target, source, factors, row)


@intrinsic
def clear(_: Any, slope: Any, row: Any) -> Any:
    """slope[row] = 0"""
    return _vectorised(_clear, slope, row)
