"""Building a new dimension from quantities, or from elements of one."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension, merge_dimensions
from relbayes.core.graph.meaning import of_sum
from relbayes.core.graph.quantity import Apply, Constant, Quantity, take_elements


def stack(quantities: Sequence[Quantity], dim: Dimension, label: str = "") -> Quantity:
    """Quantities side by side along a new dimension."""
    outer = merge_dimensions(*(quantity.dimensions for quantity in quantities))
    dimensions = merge_dimensions(outer, (dim,))
    after = len(dimensions) - 1 - dimensions.index(dim)
    bounds = min(q.bounds[0] for q in quantities), max(q.bounds[1] for q in quantities)
    formula = partial(_stack, after)
    return Apply(
        f"stack:{after}",
        formula,
        quantities,
        dimensions=dimensions,
        within=outer,
        label=label,
        bounds=bounds,
        meaning=of_sum(*quantities),
    )


def _stack(after: int, xp: Namespace, *values: Array) -> Array:
    return xp.stack(xp.broadcast_arrays(*values), -1 - after)


def take(quantity: Quantity, indices: np.ndarray, dim: Dimension) -> Quantity:
    """Elements of a quantity that has one dimension, along a new one."""
    # The indices are an argument, so that a compiled likelihood can take others.
    args = [quantity, Constant(indices, (dim,))]
    return Apply(
        "take", take_elements, args, dimensions=(dim,), label=quantity.label, bounds=quantity.bounds
    )


def scatter(parts: Sequence[tuple[np.ndarray, Quantity]], dim: Dimension) -> Quantity:
    """Each quantity in the places that its mask marks, and 0 in those that none does."""
    places = np.concatenate([np.flatnonzero(mask) for mask, _ in parts])
    indices = np.full(len(dim.labels), places.size)
    indices[places] = np.arange(places.size)
    args = [Constant(indices, (dim,)), *(quantity for _, quantity in parts)]
    return Apply("scatter", _scatter, args, dimensions=(dim,), label=parts[0][1].label)


def _scatter(xp: Namespace, indices: Array, *values: Array) -> Array:
    return take_elements(
        xp, xp.concatenate([*values, xp.zeros_like(values[0][..., :1])], -1), indices
    )
