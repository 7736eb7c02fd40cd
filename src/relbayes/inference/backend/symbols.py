"""The array namespace for PyTensor symbols. Importing this imports PyTensor."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt

from relbayes.core.graph.arrays import Array
from relbayes.inference.backend.kernel_ops import Function, Kernel, WithGradients
from relbayes.inference.backend.pytensor_adapter import digamma
from relbayes.solvers.numerics.differences import derivative


def _double(value: Array) -> Array:
    # PyTensor makes a float32 of a Python float that fits one, and then computes with it as such.
    return np.float64(value) if isinstance(value, (int, float)) else value


def _by_differences(function: Callable[..., Array], *values: Array) -> Array:
    """Apply an incomplete gamma or beta function, with gradients by finite differences.

    PyTensor's own gradients go wrong for a large shape.
    """
    args = pt.broadcast_arrays(*(pt.as_tensor(_double(value)) for value in values))

    def gradient(i: int) -> Array:
        step = 1e-6 * args[i] / pt.sqrt(1 + args[i])
        found = derivative(lambda x: function(*args[:i], x, *args[i + 1 :]), args[i], step)
        return pt.where(pt.abs(found) < np.inf, found, 0.0)

    return WithGradients()(function(*args), *args, *map(gradient, range(len(args))))


class Symbols:
    """The PyTensor counterpart of `core.graph.arrays.Numbers`, with the same functions."""

    symbolic = True

    def __getattr__(self, name: str) -> Callable[..., Array]:
        function: Any = getattr(pt, name)
        return lambda *values: function(*map(_double, values))

    def stack(self, values: Sequence[Array], axis: int) -> Array:
        return pt.stack(list(values), axis)

    def concatenate(self, values: Sequence[Array], axis: int = 0) -> Array:
        return pt.concatenate(list(values), axis)

    def xlogy(self, x: Array, y: Array) -> Array:
        # The inner choice keeps the gradient finite where x and y are both 0.
        return x * pt.log(pt.where(pt.eq(x, 0) & pt.eq(y, 0), 1.0, y))

    def xlog1py(self, x: Array, y: Array) -> Array:
        return x * pt.log1p(pt.where(pt.eq(x, 0) & pt.eq(y, -1), 0.0, y))

    def gammaln(self, x: Array) -> Array:
        x = pt.as_tensor(_double(x))
        return WithGradients()(pt.gammaln(x), x, digamma(x))

    def log_ndtr(self, x: Array) -> Array:
        far, near = pt.minimum(x, -1.0) / -np.sqrt(2), pt.maximum(x, -1.0) / np.sqrt(2)
        return pt.where(x < -1, pt.log(pt.erfcx(far) / 2) - far**2, pt.log1p(-pt.erfc(near) / 2))

    def ndtr(self, x: Array) -> Array:
        return pt.erfc(-x / np.sqrt(2)) / 2

    def logit(self, p: Array) -> Array:
        return pt.log(p) - pt.log1p(-p)

    def cumsum(self, x: Array, axis: int) -> Array:
        return pt.cumsum(x, axis)

    def ndtri(self, p: Array) -> Array:
        return -np.sqrt(2) * pt.erfcinv(2 * p)

    def log_gammainc(self, shape: Array, x: Array) -> Array:
        return _by_differences(lambda *both: pt.log(pt.gammainc(*both)), shape, x)

    def log_gammaincc(self, shape: Array, x: Array) -> Array:
        # Legendre's continued fraction takes over before the function itself underflows.
        edge = shape + 25 * pt.sqrt(shape) + 250
        near, far = pt.minimum(x, edge), pt.maximum(x, edge)
        tail = 0.0
        for n in range(4, 0, -1):
            tail = n * (shape - n) / (far - shape + 2 * n + 1 + tail)
        beyond = shape * pt.log(far) - far - pt.gammaln(shape) - pt.log(far - shape + 1 + tail)
        return pt.where(
            x > edge,
            beyond,
            _by_differences(lambda *both: pt.log(pt.gammaincc(*both)), shape, near),
        )

    def betaincc(self, a: Array, b: Array, x: Array) -> Array:
        return self.betainc(b, a, 1 - x)

    def betainc(self, a: Array, b: Array, x: Array) -> Array:
        return _by_differences(pt.betainc, a, b, x)

    def kernel(self, function: Function, gradient: Function, x: Array, ndim: int) -> Array:
        """Apply a NumPy function to one symbolic array. The result has `ndim` dimensions."""
        return Kernel(function, gradient, ndim)(x)

    def columnwise(self, function: Function, gradient: Function, values: Sequence[Array]) -> Array:
        """Apply a NumPy function, which maps a matrix's columns to numbers, to broadcast inputs."""
        stacked = pt.stack(
            pt.broadcast_arrays(*values) if any(v.ndim for v in values) else list(values)
        )
        result = self.kernel(function, gradient, stacked.reshape((len(values), -1)), 1)
        return (
            result.reshape(stacked.shape[1:], ndim=stacked.ndim - 1)
            if stacked.ndim > 1
            else result[0]
        )

    def require(self, value: Array, valid: Array, complaint: Callable[[float], str]) -> Array:
        return pt.where(valid, value, np.nan)


SYMBOLS = Symbols()
