"""Quantities and likelihoods that are prepared once, and then computed many thousands of times."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.counts import UnitsFormulas
from relbayes.core.distributions.formulas import Formulas
from relbayes.core.graph.arrays import SEARCHING
from relbayes.core.graph.dimensions import Dimensions, align, merge_dimensions, presence
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.indexing import is_take
from relbayes.core.graph.nodes import walk
from relbayes.core.graph.quantity import Alias, Apply, Quantity, fixed_value
from relbayes.core.model.evidence import Evidence

Known = Mapping[Any, np.ndarray]
_IN_PLACE = ("add", "subtract", "multiply", "divide", "negative", "exp", "log")


class Program:
    """A prepared form of `evaluate`, with the order of steps and all fixed values worked out beforehand.

    `given` are quantities whose values are supplied, although they are not parameters.
    """

    def __init__(self, roots: Sequence[Quantity], given: Collection[Quantity] = ()) -> None:
        order = walk(roots, lambda node: node.args if node.uncertain and node not in given else ())
        slots = {node.key: slot for slot, node in enumerate(order)}
        self._fixed: list[Any] = [None] * len(order)
        self._inputs: list[tuple[int, Quantity]] = []
        computed = []
        for slot, node in enumerate(order):
            if not node.uncertain:
                self._fixed[slot] = evaluate([node], {}, SEARCHING)[0]
            elif node in given or not node.args:
                self._inputs.append((slot, node))
            elif (same := _unchanged(node)) is not None:
                slots[node.key] = slots[same.key]
            else:
                computed.append((slot, node, [slots[arg.key] for arg in node.args]))
        self._roots = [slots[root.key] for root in roots]
        # A value is dropped after its last use, or written over, so that few arrays pass through the cache.
        last = {arg: slot for slot, _, args in computed for arg in args if arg not in self._roots}
        fresh = {slot for slot, node, _ in computed if _is_fresh(node)}
        # Any other formula may return a view of its argument, which must then stay as it is.
        fresh -= {arg for _, node, args in computed if not _is_fresh(node) for arg in args}
        self._steps = []
        for slot, node, args in computed:
            finished = [arg for arg in args if last.get(arg) == slot]
            spare = [i for i, arg in enumerate(args) if arg in finished and arg in fresh]
            spare = [i for i in spare if node.args[i].dimensions == node.dimensions]
            self._steps.append((slot, _formula(node, spare), args, finished))

    def __call__(self, known: Known) -> list[np.ndarray]:
        values = self._fixed.copy()
        for slot, node in self._inputs:
            values[slot] = known[node]
        for slot, formula, args, finished in self._steps:
            values[slot] = formula(*[values[arg] for arg in args])
            for arg in finished:
                values[arg] = None
        return [values[slot] for slot in self._roots]


def _unchanged(node: Quantity) -> Quantity | None:
    """Return the argument that a node only passes on, if it does."""
    if isinstance(node, Alias) and node.domain is None:
        return node.args[0]
    if node.operation == "add":
        for zero, other in (node.args, node.args[::-1]):
            if zero.bounds == (0, 0) and not zero.uncertain and other.dimensions == node.dimensions:
                return other
    return None


def _is_fresh(node: Quantity) -> bool:
    """Return whether a node's value is a new array, which a later step may overwrite."""
    return bool(node.dimensions) and (node.operation in _IN_PLACE or is_take(node))


def _formula(node: Quantity, spare: list[int]) -> Callable[..., np.ndarray]:
    """Return the function that computes a node. It may overwrite the `spare` arguments."""
    if is_take(node):
        indices = fixed_value(node.args[1]).astype(np.intp)
        return lambda values, _: values.take(indices, axis=-1)
    if spare and isinstance(node, Apply) and node.operation in _IN_PLACE:
        function, layout, place = getattr(np, str(node.operation)), node.layout, spare[0]
        return lambda *values: function(*map(align, values, layout), out=values[place])
    return partial(node.compute, SEARCHING)


class PreparedFormulas:
    """A prepared form of `formulas_of` for one distribution."""

    def __init__(
        self, distribution: Distribution, dimensions: Dimensions, given: Collection[Quantity] = ()
    ) -> None:
        dimensions = merge_dimensions(dimensions, distribution.dimensions)
        self._spec, self._args = distribution.spec, Program(distribution.args, given)
        self._layouts = [presence(arg.dimensions, dimensions) for arg in distribution.args]
        self._fixed = None if distribution.uncertain else self._made({})

    def _made(self, known: Known) -> Formulas:
        return self._spec(SEARCHING, *map(align, self._args(known), self._layouts))

    def __call__(self, known: Known) -> Formulas:
        return self._made(known) if self._fixed is None else self._fixed


class RecordTerms:
    """The log likelihood of each record of some evidence, side by side, with a row for each point."""

    def __init__(self, evidence: Sequence[Evidence], given: Collection[Quantity] = ()) -> None:
        self._parts = [_terms_of(each, given) for each in evidence]
        self.size = sum(each.observed.size for each in evidence)

    def __call__(self, known: Known) -> np.ndarray:
        parts = [terms(known) for terms in self._parts]
        parts = [part.reshape(len(part), -1) for part in parts]
        return np.hstack(parts) if len(parts) > 1 else parts[0]


def _terms_of(evidence: Evidence, given: Collection[Quantity]) -> Callable[[Known], np.ndarray]:
    source = evidence.source
    if (
        source.spec.formulas is UnitsFormulas
        and source.dimensions == evidence.dimensions
        and (evidence.observed == 1).all()
    ):
        program = Program(source.args, given)
        return lambda known: program(known)[0]
    formulas = PreparedFormulas(source, evidence.dimensions, given)
    return lambda known: formulas(known).logpdf(evidence.observed)
