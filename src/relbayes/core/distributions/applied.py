"""A distribution's formulas as quantities."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from relbayes.core.distributions.formulas import Spec
from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.arrays import Array, Namespace, numerically
from relbayes.core.graph.quantity import Apply, Quantity


class AppliedFormula(Apply):
    """The value of one of a distribution's formulas."""

    def __init__(self, spec: Spec, method: str, args: Sequence[Quantity], **rest: Any) -> None:
        self.spec, self.method = spec, method
        super().__init__(f"{method}:{spec.name}", partial(_call, spec, method), args, **rest)


def _call(spec: Spec, method: str, xp: Namespace, *values: Array) -> Array:
    if xp.symbolic and spec.any_is("numeric"):
        return numerically(partial(_call, spec, method), xp, *values)
    result = getattr(spec(xp, *values[: spec.size]), method)(*values[spec.size :])
    # A mode or a variance may leave out an argument, and with it that argument's dimensions.
    return result if xp.symbolic else np.broadcast_arrays(result, *values)[0]


def infinite_where(heavy_tail: Quantity | None, mean: Quantity) -> Quantity:
    """Return `mean`, made infinite in the draws where `heavy_tail` is above 0."""
    if heavy_tail is None:
        return mean
    return Apply(
        "infinite where", _infinite_where, [heavy_tail, mean], label="", bounds=NOT_NEGATIVE
    )


def _infinite_where(xp: Namespace, heavy_tail: Array, mean: Array) -> Array:
    return xp.where(heavy_tail > 1e-100, math.inf, mean)
