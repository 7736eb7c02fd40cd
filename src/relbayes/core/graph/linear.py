"""Many quantities as multiples of a few, so that a solver takes few arguments."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from relbayes.core.graph.arrays import Array
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.quantity import Alias, Constant, Quantity
from relbayes.solvers.markov.chains import Entries

ONE = Constant(1)


def split(quantity: Quantity) -> tuple[float, Quantity]:
    """Return a quantity as a fixed factor and the quantity that the factor multiplies."""
    if isinstance(quantity, Constant) and not quantity.dimensions:
        return float(quantity.value), ONE
    if quantity.operation == "multiply":
        for number, other in (quantity.args, quantity.args[::-1]):
            if isinstance(number, Constant) and not number.dimensions and number.value >= 0:
                factor, base = split(other)
                return float(number.value) * factor, base
    return 1.0, quantity


def terms(
    quantity: Quantity, wanted: Callable[[Quantity], bool]
) -> list[tuple[Quantity, Quantity]]:
    """Return a quantity as a sum of (factor, part) pairs, expanded as far as the parts that are `wanted`."""

    def holds(part: Quantity) -> bool:
        return any(map(wanted, steps([part])))

    if not wanted(quantity) and holds(quantity):
        args = quantity.args
        if isinstance(quantity, Alias) or quantity.operation == "add":
            return [term for arg in args for term in terms(arg, wanted)]
        if quantity.operation == "divide" and not holds(args[1]):
            return [(factor / args[1], part) for factor, part in terms(args[0], wanted)]
        if quantity.operation == "multiply":
            for one, other in (args, args[::-1]):
                if not holds(other):
                    return [(factor * other, part) for factor, part in terms(one, wanted)]
    return [(ONE, quantity)]


def by_base(*weights: Mapping[Any, Quantity]) -> dict[Quantity, tuple[dict[Any, float], ...]]:
    """Split mappings of weights by base quantity.

    For each base, the result has one mapping for each of `weights`, with the factors on that base. No factor
    is negative.
    """
    found: dict[Quantity, tuple[dict[Any, float], ...]] = {}
    for index, mapping in enumerate(weights):
        for key, weight in mapping.items():
            factor, base = split(weight)
            factors = found.setdefault(-base if factor < 0 else base, tuple({} for _ in weights))
            factors[index][key] = abs(factor)
    return found


class Pool:
    """The distinct quantities that the entries of some sparse matrices are multiples of."""

    def __init__(self, args: Iterable[Quantity] = (ONE,)) -> None:
        self.places = {arg: place for place, arg in enumerate(args)}

    def place(self, quantity: Quantity) -> int:
        return self.places.setdefault(quantity, len(self.places))

    def entries(
        self, terms: Iterable[tuple[int, int, Quantity]], keep_zeros: bool = False
    ) -> Entries:
        """Return (row, column, quantity) terms as a sparse matrix, and add their bases to the pool."""
        found = []
        for row, column, quantity in terms:
            factor, base = split(quantity)
            if factor or keep_zeros:
                found.append((row, column, self.place(base), factor))
        table = np.array(found, float).reshape(-1, 4)
        rows, columns, which = (table[:, i].astype(np.int64) for i in range(3))
        return Entries(rows, columns, which, table[:, 3].copy())


def by_draw(
    solve: Callable[[np.ndarray, np.ndarray], np.ndarray], t: Array, *values: Array
) -> Array:
    """Run a solver once for all the times that share their values. The solver's last axis stays last."""
    shape = np.broadcast_shapes(np.shape(t), *{np.shape(value) for value in values})
    own = np.broadcast_shapes((1,) * len(shape), *{np.shape(value) for value in values})
    order: Any = np.argsort([size == 1 for size in own], kind="stable")
    rows = np.column_stack([np.broadcast_to(value, own).ravel() for value in values])
    times = np.broadcast_to(t, shape).transpose(order)
    result = solve(rows, np.array(times, float).reshape(len(rows), -1))
    return result.reshape(*times.shape, -1).transpose([*np.argsort(order), len(shape)])
