"""Our own functions and gradients as PyTensor operations. Importing this imports PyTensor."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.graph.rewriting.basic import node_rewriter
from pytensor.tensor.rewriting.basic import register_specialize

from relbayes.core.graph.arrays import Array

Function = Callable[..., np.ndarray]


class Kernel(Op):  # type: ignore[misc]
    """A NumPy function as a PyTensor operation.

    `gradient(weights, x)` is the gradient of the sum of `weights` times `function(x)`.
    """

    def __init__(self, function: Function, gradient: Function | None, ndim: int) -> None:
        self.function, self.gradient, self.ndim = function, gradient, ndim

    def make_node(self, *inputs: Array) -> Any:
        return Apply(
            self,
            [*map(pt.as_tensor, inputs)],
            [pt.tensor(dtype="float64", shape=(None,) * self.ndim)],
        )

    def perform(self, node: Any, inputs: list[np.ndarray], outputs: Any) -> None:
        outputs[0][0] = np.ascontiguousarray(self.function(*inputs))

    def pullback(
        self, inputs: list[Array], outputs: list[Array], weights: list[Array]
    ) -> list[Array]:
        assert self.gradient is not None
        gradient = Kernel(self.gradient, None, inputs[0].ndim)(weights[0], inputs[0])
        return [pt.specify_shape(gradient, inputs[0].type.shape)]


class WithGradients(Op):  # type: ignore[misc]
    """A value with given gradients. The inputs are the value, its arguments, and its gradient in each."""

    __props__ = ()

    def make_node(self, *inputs: Array) -> Any:
        return Apply(self, list(inputs), [inputs[0].type()])

    def perform(self, node: Any, inputs: list[np.ndarray], outputs: Any) -> None:
        outputs[0][0] = inputs[0].copy()

    def connection_pattern(self, node: Any) -> list[list[bool]]:
        return [[0 < i <= len(node.inputs) // 2] for i in range(len(node.inputs))]

    def pullback(
        self, inputs: list[Array], outputs: list[Array], weights: list[Array]
    ) -> list[Array]:
        gradients = inputs[len(inputs) // 2 + 1 :]
        found = [
            pt.where(pt.eq(weights[0], 0), 0.0, weights[0] * gradient) for gradient in gradients
        ]
        return [DisconnectedType()(), *found, *(DisconnectedType()() for _ in gradients)]


@register_specialize
@node_rewriter([WithGradients])
def _plain_value(graph: Any, node: Any) -> list[Array]:
    """Replace the operation by its value, since the gradient has been taken by this stage."""
    return [node.inputs[0]]


if not hasattr(Op, "pullback"):  # before PyTensor 3
    Kernel.L_op, WithGradients.L_op = Kernel.pullback, WithGradients.pullback
