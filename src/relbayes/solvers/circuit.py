"""A straight-line program in which every step is a * x + b * y.

Every probability and frequency of a decision diagram has this form. Nothing is subtracted, so each
result keeps its relative precision however small it is.
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

ZERO, ONE = 0, 1
FIRST_INPUT = 2


@dataclass(frozen=True)
class Circuit:
    steps: np.ndarray
    """Rows of slots: the result, a, x, b, y."""
    inputs: np.ndarray
    """Which of the inputs on offer it reads, in the order that it wants them."""
    outputs: np.ndarray
    slots: int

    @classmethod
    def build(cls, offered: int, terms: np.ndarray, outputs: Sequence[int]) -> Circuit:
        """Values are numbered ZERO, ONE, the `offered` inputs, and then the rows of `terms`."""
        from relbayes.solvers import kernels

        terms = np.ascontiguousarray(terms, np.int32).reshape(-1, 4)
        return cls(*kernels.allocate(terms, FIRST_INPUT + offered, np.array(outputs, np.int64)))

    @cached_property
    def digest(self) -> str:
        layout = self.steps.tobytes() + self.outputs.tobytes() + str(len(self.inputs)).encode()
        return hashlib.blake2b(layout, digest_size=16).hexdigest()

    def run(self, values: Sequence[Any], *, logs: bool = False) -> np.ndarray:
        """The outputs along the first axis, for inputs that broadcast together."""
        from relbayes.solvers import kernels

        shape = np.broadcast_shapes(*{np.shape(value) for value in values})
        inputs = np.empty((len(values), *shape))
        for row, value in enumerate(values):
            inputs[row] = value
        flat = inputs.reshape(len(values), int(np.prod(shape)))
        return kernels.run(self.steps, self.slots, flat, self.outputs, logs).reshape(-1, *shape)

    def unroll(self, xp: Any, values: Sequence[Any], *, logs: bool = False) -> list[Any]:
        """The outputs as expressions in symbolic inputs."""
        work = dict(enumerate([*((-np.inf, 0.0) if logs else (0.0, 1.0)), *values]))
        for out, *operands in self.steps.tolist():
            pairs = [pair for pair in (operands[:2], operands[2:]) if ZERO not in pair]
            products = [work[a] + work[x] if logs else work[a] * work[x] for a, x in pairs]
            work[out] = reduce(
                xp.logaddexp if logs else lambda u, v: u + v, products or [work[ZERO]]
            )
        return [work[slot] for slot in self.outputs.tolist()]
