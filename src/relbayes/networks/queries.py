"""A contraction of a network's tables, as a quantity."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Spec
from relbayes.core.graph.arithmetic import Bounds
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimensions, align, merge_dimensions, presence
from relbayes.core.graph.meaning import CHANCE
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Apply, Quantity
from relbayes.core.model.dirichlet import IncompleteCases, Rows, WeightedFormulas
from relbayes.core.model.evidence import Evidence, record_dimensions
from relbayes.errors import InputError
from relbayes.networks.entries import Entries
from relbayes.solvers.networks.contraction import Contraction, Factor, Scope


@dataclass(frozen=True)
class Part:
    """A table with its variables' numbers, and the parameter behind its Dirichlet entries."""

    entries: Entries
    scope: Scope
    rows: Rows | None


class Query:
    """The product of some tables, summed over all variables but `keep`, for each case.

    Each table entry is an index into one vector, the source. That holds the Dirichlet weights, then the
    logs of the quantities, and then the logs of the fixed entries.
    """

    def __init__(
        self,
        parts: Sequence[Part],
        cases: Mapping[int, np.ndarray],
        keep: Scope,
        likelihoods: Mapping[int, np.ndarray] | None = None,
    ) -> None:
        self.weights = [part.rows for part in parts if part.rows is not None]
        self.quantities = [q for part in parts for q in part.entries.quantities.values()]
        self.sums = [check for part in parts for check in part.entries.sums]
        means = np.concatenate([part.entries.means.ravel() for part in parts])
        kinds = np.concatenate([_kinds(part.entries) for part in parts])
        free = np.concatenate([np.flatnonzero(kinds == kind) for kind in (0, 1)])
        constants, shared = np.unique(means[kinds == 2], return_inverse=True)
        index = np.empty(means.size, int)
        index[free], index[kinds == 2] = np.arange(free.size), free.size + shared
        pieces = np.split(index, np.cumsum([part.entries.means.size for part in parts])[:-1])
        factors = [
            Factor(p.scope, i.reshape(p.entries.shape)) for p, i in zip(parts, pieces, strict=True)
        ]
        self.contraction = Contraction(factors, cases, keep, likelihoods)
        with np.errstate(divide="ignore"):
            self.constants = np.log(constants)
        self._typical = np.concatenate([np.log(means[free]), self.constants])
        self.key = digest(
            [(f.scope, f.index) for f in factors],
            constants,
            list(cases.items()),
            keep,
            *(likelihoods or {}).items(),
        )

    def impossible(self) -> np.ndarray:
        """Return a mask of the cases that the zeros in the tables rule out."""
        logs = self.contraction.log_joint(self._typical[:, None])
        return (logs.reshape(-1, self.contraction.count) == -np.inf).all(axis=0)

    def quantity(
        self, form: str, dimensions: Dimensions, *, label: str, bounds: Bounds, linked: Node
    ) -> Quantity:
        """Return the query as a quantity.

        `form` is "conditional" for the probabilities given the one case, "table" for the product as it is,
        or "cases" for the log probability of each case.
        """
        outer = merge_dimensions(*(quantity.dimensions for quantity in self.quantities))
        merged = merge_dimensions(outer, dimensions)
        if len(merged) < len(outer) + len(dimensions):
            raise InputError(f"A table entry cannot have the dimension {dimensions[-1].name!r}.")
        names = [dim.name for dim in (*outer, *dimensions)]
        order = tuple(names.index(dim.name) - len(names) for dim in merged)
        layouts = tuple(presence(quantity.dimensions, outer) for quantity in self.quantities)
        sizes = tuple(len(dim.labels) for dim in dimensions)
        formula = partial(
            _contract,
            self.contraction,
            self.constants,
            form,
            len(self.weights),
            layouts,
            sizes,
            order,
        )
        args = [*self.weights, *self.quantities, *self.sums]
        name = f"{form}:{self.key}:{layouts}:{order}"
        return Apply(
            name,
            formula,
            args,
            dimensions=merged,
            label=label,
            bounds=bounds,
            linked=[linked],
            meaning=CHANCE,
        )

    def evidence(self, label: str, counts: np.ndarray, network: Node) -> Evidence | None:
        """Return the cases, seen `counts` times each, as evidence, or None if they inform no parameter."""
        dimensions = record_dimensions(counts.size)
        logs = self.quantity(
            "cases", dimensions, label="cases", bounds=(-math.inf, 0), linked=network
        )
        if logs.dimensions != dimensions:
            raise InputError("Cases cannot update a network whose table entries have dimensions.")
        if not logs.uncertain:
            return None
        source = Distribution(Spec(WeightedFormulas, 1), [logs])
        if self.quantities:
            return Evidence(label, source, counts, dimensions)
        cases = IncompleteCases(label, source, counts, dimensions)
        return cases.replaced(
            rows=self.weights, constants=self.constants, contraction=self.contraction
        )


def _kinds(entries: Entries) -> np.ndarray:
    """Return the kind of each entry: 0 for Dirichlet, 1 for a quantity and 2 for a fixed number."""
    kinds = np.where(entries.counts.ravel() > 0, 0, 2)
    kinds[list(entries.quantities)] = 1
    return kinds


def _contract(
    contraction: Contraction,
    constants: np.ndarray,
    form: str,
    weighted: int,
    layouts: tuple[tuple[bool, ...], ...],
    sizes: tuple[int, ...],
    order: tuple[int, ...],
    xp: Namespace,
    *values: Array,
) -> Array:
    outer = len(order) - len(sizes)
    blocks = [value[(..., *[None] * outer, slice(None))] for value in values[:weighted]]
    blocks += [
        xp.log(align(v, layout))[..., None]
        for v, layout in zip(values[weighted:], layouts, strict=False)
    ]
    if xp.symbolic:
        if outer:
            raise InputError("Evidence on a network needs table entries without dimensions.")
        source = xp.concatenate([*blocks, constants])[:, None]
        logs = xp.kernel(
            contraction.log_joint, contraction.gradient, source, len(contraction.keep) + 2
        ).ravel()
        if form == "cases":
            return logs
        log_total = xp.logsumexp(logs) if form == "conditional" else 0.0
        return xp.exp(logs - log_total).reshape(sizes)
    batch = np.broadcast_shapes(*(block.shape[:-1] for block in blocks))
    columns = [
        np.broadcast_to(b, (*batch, b.shape[-1])).reshape(-1, b.shape[-1]).T
        for b in (*blocks, constants)
        if b.size
    ]
    source = np.concatenate(columns, out=np.empty((sum(map(len, columns)), math.prod(batch))))
    logs = contraction.log_joint(source).reshape(-1, source.shape[1])
    if form == "cases":
        result = logs
    elif form == "conditional":
        result = special.softmax(logs, axis=0)
    else:
        result = np.exp(logs)
    shaped = result.T.reshape(*batch, *sizes)
    return np.moveaxis(shaped, order, range(-len(order), 0))
