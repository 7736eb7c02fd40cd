"""A distribution's formulas as quantities."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from relbayes.core.distributions.formulas import Spec
from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.arrays import Array, Namespace, numerically
from relbayes.core.graph.quantity import Apply, Quantity
from relbayes.solvers.runtime.threads import in_small_batches


class AppliedFormula(Apply):
    """The value of one of a distribution's formulas."""

    def __init__(self, spec: Spec, method: str, args: Sequence[Quantity], **rest: Any) -> None:
        self.spec, self.method = spec, method
        super().__init__(f"{method}:{spec.name}", partial(_call, spec, method), args, **rest)


def _call(spec: Spec, method: str, xp: Namespace, *values: Array) -> Array:
    if xp.symbolic and spec.any_is("numeric"):
        return numerically(partial(_call, spec, method), xp, *values)
    if spec.formulas.integrates:
        return in_pieces(spec, method, xp, *values)
    result = _formula(spec, method, xp, values)
    if xp.symbolic:
        return result
    # A mode or a variance may leave out an argument, and with it that argument's dimensions.
    result = np.asarray(result)
    shape = _common_shape(result.shape, *map(np.shape, values))
    return result if result.shape == shape else np.broadcast_to(result, shape)


_common_shape = lru_cache(maxsize=256)(np.broadcast_shapes)


def _formula(spec: Spec, method: str, xp: Namespace, values: Sequence[Array]) -> Array:
    return getattr(spec(xp, *values[: spec.size]), method)(*values[spec.size :])


def in_pieces(spec: Spec, method: str, xp: Namespace, *values: Array) -> Array:
    """Evaluate a formula on about 500 values at a time, on all cores. It may add axes at the end."""
    columns = np.broadcast_arrays(*values)
    split = [np.array_split(each.ravel(), 1 + each.size // 500) for each in columns]
    formula = np.errstate(all="ignore")(partial(_formula, spec, method, xp))
    results = np.concatenate(in_small_batches(formula, list(zip(*split, strict=True))))
    return results.reshape(columns[0].shape + results.shape[1:])


def infinite_where(heavy_tail: Quantity | None, mean: Quantity) -> Quantity:
    """Return `mean`, made infinite in the draws where `heavy_tail` is above 0."""
    if heavy_tail is None:
        return mean
    return Apply(
        "infinite where", _infinite_where, [heavy_tail, mean], label="", bounds=NOT_NEGATIVE
    )


def _infinite_where(xp: Namespace, heavy_tail: Array, mean: Array) -> Array:
    return xp.where(heavy_tail > 1e-100, math.inf, mean)
