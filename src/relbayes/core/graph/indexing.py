"""Building a new dimension from quantities, or from elements of one."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from relbayes.core.graph.along import take_elements
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension, merge_dimensions
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.meaning import of_sum
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Alias, Apply, Constant, Quantity, fixed_value


def stack(quantities: Sequence[Quantity], dim: Dimension, label: str = "") -> Quantity:
    """Return quantities side by side along a new dimension."""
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


def take(quantity: Quantity, indices: np.ndarray, *dims: Dimension) -> Quantity:
    """Return elements of a quantity that has one dimension, along new ones."""
    # The indices are an argument, so that a compiled likelihood can take others.
    args = [quantity, Constant(indices, dims)]
    return Apply(
        "take", take_elements, args, dimensions=dims, label=quantity.label, bounds=quantity.bounds
    )


def is_take(quantity: Quantity) -> bool:
    """Return whether a quantity is some fixed elements of its first argument."""
    return (
        isinstance(quantity, Apply)
        and quantity.formula is take_elements
        and not quantity.args[1].uncertain
    )


def scatter(parts: Sequence[tuple[np.ndarray, Quantity]], dim: Dimension) -> Quantity:
    """Return each quantity in the places that its mask marks along `dim`, and 0 in all other places."""
    places = np.concatenate([np.flatnonzero(mask) for mask, _ in parts])
    indices = np.full(len(dim.labels), places.size)
    indices[places] = np.arange(places.size)
    args = [Constant(indices, (dim,)), *(quantity for _, quantity in parts)]
    return Apply("scatter", _scatter, args, dimensions=(dim,), label=parts[0][1].label)


def _scatter(xp: Namespace, indices: Array, *values: Array) -> Array:
    return take_elements(
        xp, xp.concatenate([*values, xp.zeros_like(values[0][..., :1])], -1), indices
    )


def log_sum_by(logs: Quantity, owners: np.ndarray, dim: Dimension) -> Quantity:
    """Return the log of the sum of the terms that belong to each element of `dim`.

    `owners` has the element of each term, in rising order.
    """
    sizes = np.bincount(owners)
    present = np.arange(sizes.max()) < sizes[:, None]
    members = np.zeros(present.shape)
    members[present] = np.arange(owners.size)
    dims = (dim, Dimension("member", range(sizes.max())))
    table = take(logs, members, *dims) + Constant(np.where(present, 0, -1e300), dims)
    return Apply("log sum", _log_sum, [table], dimensions=(dim,), label=logs.label)


def _log_sum(xp: Namespace, logs: Array) -> Array:
    top = xp.maximum(logs.max(axis=-1), -1e290)
    return top + xp.log(xp.exp(logs - top[..., None]).sum(axis=-1))


def rows_of(quantity: Quantity, rows: np.ndarray) -> Quantity | None:
    """Return some records of a quantity, computed from those alone, or None if they depend on the others."""
    whole = quantity.dimensions
    some = (Dimension(whole[0].name, range(1, rows.size + 1)),)
    rebuilt: dict[Quantity, Quantity] = {}
    for node in steps([quantity]):
        if not node.uncertain and node.dimensions == whole:
            rebuilt[node] = Constant(fixed_value(node)[rows], some)
        elif node.uncertain and any(arg in rebuilt for arg in node.args):
            taken = is_take(node) and node.args[0] not in rebuilt
            if node.dimensions != whole or not (taken or node.operation or isinstance(node, Alias)):
                return None
            args = tuple(rebuilt.get(arg, arg) for arg in node.args)
            rebuilt[node] = node.replaced(args=args, dimensions=some, key=digest(node, rows))
        elif node.dimensions == whole:
            return None
    return rebuilt.get(quantity)
