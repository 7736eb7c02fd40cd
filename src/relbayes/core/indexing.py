"""Building a new dimension from quantities, or from elements of one."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from relbayes.core.arrays import Array, Namespace
from relbayes.core.graph import Axis, digest, merge_axes
from relbayes.core.quantity import Apply, Quantity


def stack(quantities: Sequence[Quantity], axis: Axis, label: str = "") -> Quantity:
    """Quantities side by side along a new dimension."""
    outer = merge_axes(*(quantity.axes for quantity in quantities))
    axes = merge_axes(outer, (axis,))
    after = len(axes) - 1 - axes.index(axis)
    bounds = min(q.bounds[0] for q in quantities), max(q.bounds[1] for q in quantities)
    formula = partial(_stack, after)
    return Apply(
        f"stack:{after}", formula, quantities, axes=axes, within=outer, label=label, bounds=bounds
    )


def _stack(after: int, xp: Namespace, *values: Array) -> Array:
    return xp.stack(xp.broadcast_arrays(*values), -1 - after)


def take(quantity: Quantity, indices: np.ndarray, axis: Axis) -> Quantity:
    """Elements of a quantity that has one dimension, along a new one."""
    name, formula = f"take:{digest(indices)}", partial(_take, indices)
    return Apply(
        name, formula, [quantity], axes=(axis,), label=quantity.label, bounds=quantity.bounds
    )


def _take(indices: np.ndarray, xp: Namespace, value: Array) -> Array:
    return value[..., indices]
