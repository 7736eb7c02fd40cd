"""Computing quantities from the values of the parameters under them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any, Protocol, TypeVar

import numpy as np

from relbayes.core.graph.arrays import NUMPY, Array, Namespace
from relbayes.core.graph.nodes import Node, walk


class Computable(Protocol):
    """What evaluation needs of a quantity."""

    key: str
    uncertain: bool

    @property
    def args(self) -> Sequence[Computable]: ...
    def compute(self, xp: Namespace, *values: Array) -> Array: ...


Q = TypeVar("Q", bound=Node)


def steps(roots: Iterable[Q]) -> list[Q]:
    """Return the quantities to compute for `roots`, in order. Parameters are leaves."""
    return walk(roots, attrgetter("args"))


def evaluate(
    roots: Sequence[Computable], known: Mapping[Any, Array], xp: Namespace = NUMPY
) -> list[Array]:
    """Return the values of `roots`, given the `known` values of the parameters under them."""
    if not any(root.uncertain or root.args for root in roots):
        return [root.compute(xp) for root in roots]
    order = walk(roots, lambda quantity: () if quantity in known else quantity.args)
    uses = Counter(arg.key for node in order if node not in known for arg in node.args)
    uses.update(root.key for root in roots)
    values: dict[str, Array] = {}
    # Infinities and zeros are answers here. A NaN is caught where an estimate is made.
    with np.errstate(all="ignore"):
        for node in order:
            if node in known:
                values[node.key] = known[node]
                continue
            values[node.key] = np.asarray(node.compute(xp, *(values[a.key] for a in node.args)))
            for arg in node.args:
                uses[arg.key] -= 1
                if not uses[arg.key]:
                    del values[arg.key]
    return [values[root.key] for root in roots]
