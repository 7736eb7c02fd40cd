"""A straight-line program in which every step is a * x + b * y.

Every probability and frequency of a decision diagram has this form. Nothing is subtracted, so each
result keeps its relative precision however small it is.
"""

from __future__ import annotations

import hashlib
import math
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from relbayes.solvers.bdd import layout, plain_circuits
from relbayes.solvers.runtime.threads import cores, in_parallel

ZERO, ONE = 0, 1
FIRST_INPUT = 2
# NumPy takes a fifth of a second for `_PLAIN` steps times draws. A step's overhead is that of `_CALL` draws.
_PLAIN, _CALL = 5e7, 1500
_work_done: Counter[str] = Counter()


@dataclass(frozen=True)
class Circuit:
    """A straight-line program over a workspace of `slots` rows."""

    steps: np.ndarray
    """The steps, each as a row of five slots: the result, a, x, b and y."""
    inputs: np.ndarray
    """The indices of the offered inputs that the circuit reads, in the order in which it takes them."""
    outputs: np.ndarray
    slots: int

    @classmethod
    def build(cls, offered: int, terms: np.ndarray, outputs: Sequence[int]) -> Circuit:
        """Return the circuit that computes `outputs` from rows of `terms`, each of which is a, x, b and y.

        Values are numbered ZERO, ONE, the `offered` inputs, and then the rows of `terms`.
        """
        terms = np.ascontiguousarray(terms, np.int32).reshape(-1, 4)
        allocate = layout.allocate.sized(len(terms), layout.SMALL)
        return cls(*allocate(terms, FIRST_INPUT + offered, np.array(outputs, np.int64)))

    @cached_property
    def digest(self) -> str:
        whole = self.steps.tobytes() + self.outputs.tobytes() + str(len(self.inputs)).encode()
        return hashlib.blake2b(whole, digest_size=16).hexdigest()

    def run(
        self, values: Sequence[Any], *, logs: bool = False, sources: np.ndarray | None = None
    ) -> np.ndarray:
        """Return the outputs along the first axis, for inputs that broadcast together.

        `sources` says which of the values each input is. ~i stands for one minus value i.
        """
        sources = np.arange(len(values)) if sources is None else sources
        if (rows := _rows_in_one_table(values)) is None:
            inputs, shape = _stacked(values)
        else:
            inputs, shape = values[0].base, values[0].shape
            sources = np.where(
                sources >= 0, rows[np.maximum(sources, 0)], ~rows[np.maximum(~sources, 0)]
            )
        result = np.empty((len(self.outputs), inputs.shape[1]))
        arguments = self.steps, inputs, sources, self.outputs, logs, result
        if not self._compiled("run", arguments, self.slots, inputs.shape[1], alike=not logs):
            result = plain_circuits.run(self.steps, self.slots, inputs, sources, self.outputs, logs)
        return result.reshape(-1, *shape)

    def slopes(self, values: Sequence[Any], wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a diagram's probability, and its Birnbaum importance in each of the inputs `wanted`.

        Those inputs are numbered as they were offered, and run along the last axis of the importances.
        """
        inputs, shape = _stacked(values)
        slots = np.where(
            np.isin(wanted, self.inputs), FIRST_INPUT + np.searchsorted(self.inputs, wanted), ZERO
        )
        result = np.empty((inputs.shape[1], len(wanted) + 1))
        top, sources = self.outputs[0], np.arange(len(inputs))
        arguments = self.steps, self.slots, inputs, sources, top, slots, result
        rows = 2 * self.slots + len(self.steps)
        if not self._compiled("birnbaum", arguments, rows, len(result), alike=True):
            result = plain_circuits.birnbaum(self.steps, self.slots, inputs, top, slots)
        result = result.reshape(*shape, -1)
        return result[..., -1], result[..., :-1]

    def value(self, logs: bool, inputs: np.ndarray) -> np.ndarray:
        return self.run(list(inputs), logs=logs)[0]

    def gradient(self, logs: bool, weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        """Return the slope of the first output in each input, times `weights`."""
        from relbayes.solvers.bdd import kernels

        inputs, weights = np.array(inputs, order="C"), np.array(weights)
        return kernels.gradient(self.steps, self.slots, inputs, self.outputs[0], logs, weights)

    def _compiled(
        self, name: str, arguments: tuple[Any, ...], rows: int, draws: int, *, alike: bool
    ) -> bool:
        """Run a kernel unless NumPy is quick enough, and return whether it was run.

        The choice may depend on earlier calls only if the kernel and NumPy are `alike` to the last bit.
        """
        loaded = sys.modules.get("relbayes.solvers.bdd.kernels")
        ready = alike and getattr(getattr(loaded, name, None), "ready", False)
        work = len(self.steps) * (draws + _CALL)
        # Many small circuits are worth compiling for too.
        _work_done[name] += work * (4 if name == "birnbaum" else 1)
        ready = ready or (alike and _work_done[name] > 5 * _PLAIN)
        if work < _PLAIN and not ready:
            return False
        from relbayes.solvers.bdd import kernels

        kernel = partial(getattr(kernels, name), *arguments)
        kernel(kernels.rows(2), 0, 0)
        self._on_all_cores(kernel, rows, draws)
        return True

    def _on_all_cores(self, kernel: Callable[..., None], rows: int, draws: int) -> None:
        """Run a kernel in short pieces, so that the cores share the work evenly and Ctrl-C is heard."""
        from relbayes.solvers.bdd import kernels

        def piece(start: int, size: int) -> None:
            kernel(kernels.rows(rows), start, min(start + size, draws))

        work = (len(self.steps) + 4 * len(self.inputs) + 1) * draws
        if work < 12_000_000:
            piece(0, draws)
            return
        pieces = max(cores(), work // 2_000_000_000)
        size = 16 * math.ceil(draws / pieces / 16)
        in_parallel(partial(piece, size=size), range(0, draws, size))

    def unroll(self, xp: Any, values: Sequence[Any], *, logs: bool = False) -> list[Any]:
        """Return the outputs as expressions in symbolic inputs."""
        work = dict(enumerate([*((-np.inf, 0.0) if logs else (0.0, 1.0)), *values]))
        for out, *operands in self.steps.tolist():
            pairs = [pair for pair in (operands[:2], operands[2:]) if ZERO not in pair]
            products = [work[a] + work[x] if logs else work[a] * work[x] for a, x in pairs]
            work[out] = reduce(
                xp.logaddexp if logs else lambda u, v: u + v, products or [work[ZERO]]
            )
        return [work[slot] for slot in self.outputs.tolist()]


def _rows_in_one_table(values: Sequence[Any]) -> np.ndarray | None:
    """Return each value's row, if all are whole rows of one array, as draws made together are."""
    table = getattr(values[0], "base", None) if len(values) > 8 else None
    if not (
        isinstance(table, np.ndarray)
        and table.ndim == 2
        and table.dtype == float
        and table.flags.carray
    ):
        return None
    whole_row = (table.shape[1:], table.strides[1:])
    if not all(
        getattr(each, "base", None) is table and (each.shape, each.strides) == whole_row
        for each in values
    ):
        return None
    rows, offsets = np.divmod(
        np.array([each.ctypes.data for each in values]) - table.ctypes.data, table.strides[0]
    )
    return None if offsets.any() else rows


def _stacked(values: Sequence[Any]) -> tuple[np.ndarray, tuple[int, ...]]:
    shape = np.broadcast_shapes(*{np.shape(value) for value in values})
    inputs = np.empty((len(values), *shape))
    for row, value in enumerate(values):
        inputs[row] = value
    return inputs.reshape(len(values), math.prod(shape)), shape
