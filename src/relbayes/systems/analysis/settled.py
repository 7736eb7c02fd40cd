"""Importance where settled events, those of probability 0 or 1, are kept out of the diagram.

Exported plant models switch whole trees off with such events, and a diagram with them all is too large.
Each measure is derived from a figure that adds up over sequences, so a plant's importance uses these
functions too.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED, UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension, align, merge_dimensions
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Apply, Quantity
from relbayes.errors import InputError
from relbayes.solvers.bdd.measures import DOWN
from relbayes.systems.analysis.importance import conditional
from relbayes.systems.analysis.long_run import LongRun, from_new
from relbayes.systems.logic.events import BasicEvent
from relbayes.systems.logic.structure import Structure

# What each measure needs for each event: the frequency with it "down" or "up", or a difference of two.
NEEDS = {
    "birnbaum": "birnbaum",
    "improvement_potential": "improvement_potential",
    "criticality": "improvement_potential",
    "fussell_vesely": "improvement_potential",
    "differential": "improvement_potential",
    "differential_uniform": "birnbaum",
    "raw": "down",
    "rrw": "up",
}


def ratio(above: Quantity, below: Quantity, neither: int) -> Quantity:
    """Return `above` / `below`, or the value `neither` where both are 0."""
    return Apply(f"ratio or {neither}", partial(_divided, neither), [above, below], label="")


def _divided(neither: int, xp: Namespace, above: Array, below: Array) -> Array:
    return xp.where((above == 0) & (below == 0), float(neither), above / below)


def probability(structure: Structure[BasicEvent], t: Quantity | None) -> Quantity:
    """Return the probability of a structure's top event at `t`, or its long-run average."""
    if t is not None:
        return structure.measure(DOWN, lambda item: from_new(item, t))
    if lasting := [item.name for item in structure.relevant if item.never_repaired()]:
        raise InputError(
            f"importance() needs the mission time t, as in t=720, because {lasting[0]!r} fails over time."
        ).for_workbooks("--importance needs the mission time, as in --time 720.")
    return LongRun(structure.relevant).average(
        lambda state_at, at: structure.measure(DOWN, lambda item: state_at(item, at)), UNIT_INTERVAL
    )


def figure_by_item(structure: Structure[BasicEvent], need: str, t: Quantity | None) -> Quantity:
    """Return one of the figures in `NEEDS` along `item`. Each settled item needs a diagram of its own."""
    top, others = probability(structure, t), {}
    for index, down in structure.fixed.items():
        wanted = need == "birnbaum" or down == (need != "down")
        if wanted and (flipped := structure.flipped(index)):
            other = probability(flipped, t)
            if need in ("down", "up"):
                others[index] = other
            else:
                others[index] = top - other if down else other - top
    own = conditional(structure, need, t)
    if not others:
        return own
    dim = next(each for each in own.dimensions if each.name == "item")
    kept = np.where(np.isin(range(len(dim.labels)), [*others]), -1, range(len(dim.labels)))
    again = stack([*others.values()], Dimension("item", tuple(dim.labels[i] for i in others)))
    return sum_by_position([(own, kept), (again, np.array([*others]))], [], dim)


def sum_by_position(
    parts: Sequence[tuple[Quantity, np.ndarray]],
    rests: Sequence[tuple[Quantity, np.ndarray]],
    dim: Dimension,
) -> Quantity:
    """Return a sum along `dim`, to which each of `parts` adds at the positions that it comes with.

    A position of -1 adds nothing. Each of `rests` lacks the dimension, and is added at all positions but
    those that it comes with.
    """
    args = [each for each, _ in (*parts, *rests)]
    outer = merge_dimensions(*(tuple(d for d in a.dimensions if d.name != dim.name) for a in args))
    dimensions = merge_dimensions(outer, (dim,))
    names = [each.name for each in dimensions]
    layouts = [tuple(name in [d.name for d in a.dimensions] for name in names) for a in args]
    absent = np.ones((len(rests), len(dim.labels)))
    for row, (_, places) in zip(absent, rests, strict=True):
        row[places] = 0
    columns = [places for _, places in parts]
    return Apply(
        f"added:{digest(columns, absent)}",
        partial(_added, columns, absent, names.index(dim.name) - len(names), layouts),
        args,
        dimensions=dimensions,
        label="",
        bounds=NOT_NEGATIVE if all(a.bounds[0] >= 0 for a in args) else UNBOUNDED,
    )


def _added(
    columns: list[np.ndarray],
    absent: np.ndarray,
    axis: int,
    layouts: list[tuple[bool, ...]],
    xp: Namespace,
    *values: Array,
) -> Array:
    given = [
        np.moveaxis(align(np.asarray(v), layout), axis, -1)
        for v, layout in zip(values, layouts, strict=True)
    ]
    shape = np.broadcast_shapes(*(each.shape[:-1] for each in given))
    result = np.zeros((*shape, absent.shape[1]))
    if rests := [np.broadcast_to(each, (*shape, 1)) for each in given[len(columns) :]]:
        result += np.concatenate(rests, -1) @ absent
    for places, part in zip(columns, given, strict=False):
        result[..., places[places >= 0]] += part[..., places >= 0]
    return np.moveaxis(result, -1, axis)


def measured(measure: str, each: Quantity, total: Quantity, dim: str) -> Quantity:
    """Return an importance measure from the figure that it `NEEDS` for `each` event, and the `total`."""
    if measure.startswith("differential"):
        return ratio(each, each.sum(dim), 0)
    if measure == "rrw":
        return ratio(total, each, 1)
    if measure == NEEDS[measure]:
        return each
    return ratio(each, total, 1 if measure == "raw" else 0)


def importance(structure: Structure[BasicEvent], measure: str, t: Quantity | None) -> Quantity:
    each = figure_by_item(structure, NEEDS[measure], t)
    return measured(measure, each, probability(structure, t), "item")
