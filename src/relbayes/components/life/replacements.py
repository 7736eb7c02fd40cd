"""The failures to come among units that are replaced or repaired when they fail, and so can fail again."""

from __future__ import annotations

import numpy as np

from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.quantity import Apply, Constant, Quantity, as_plain, operate
from relbayes.core.model.evidence import record_dimensions
from relbayes.core.model.lifetimes import HasLife
from relbayes.core.model.parameter import Chance
from relbayes.solvers.simulation.counting import count_with

_CELLS, _AGES = 24, 24
# Points in time, measured in cells. The first cell is finer, as it may hold a singularity, or a whole life.
_NEAR = np.append(0, np.geomspace(1e-4, 1, 25))
_POINTS = np.concatenate([_NEAR, np.arange(1.5, _CELLS + 0.1, 0.5)])
# Above this many renewals in the period, the long-run variance is used.
_MANY = 4


def after_repairs(lasting: Quantity, counts: np.ndarray, chance: Chance) -> Quantity:
    """Return the Poisson count of failures of units that are as old after a repair as before it.

    `lasting` is the log of each unit's chance of having no failure.
    """
    mean = (-as_plain(lasting) * Constant(counts, record_dimensions(counts.size))).sum("record")
    return Apply(
        "count with moments", _count, [chance, mean, mean], label="failures", bounds=NOT_NEGATIVE
    )


def after_replacements(
    life: HasLife, ages: np.ndarray, counts: np.ndarray, period: float, chance: Chance
) -> Quantity:
    """Return the failures of units that are replaced by new ones. The life may have a value for each age."""
    new = as_plain(
        life.log_reliability(
            Constant(period / _CELLS * _POINTS, (Dimension("step", range(_POINTS.size)),))
        )
    )
    if "record" not in new.dims and ages.size > _AGES:
        order = np.argsort(ages)
        middles = (counts[order].cumsum() - counts[order] / 2) / counts.sum()
        bins = np.unique((_AGES * middles).astype(int), return_inverse=True)[1]
        totals = np.bincount(bins, counts[order])
        ages, counts = np.bincount(bins, (counts * ages)[order]) / np.maximum(totals, 1), totals
    records = record_dimensions(ages.size)
    age = Constant(ages, records)
    edges = Constant(
        period / _CELLS * np.arange(1, _CELLS + 1), (Dimension("step", range(_CELLS)),)
    )
    lasting = as_plain(life.log_reliability(age + edges)) - as_plain(life.log_reliability(age))
    failed = -operate("expm1", operate("minimum", lasting, 0))
    dimensions = (*records, Dimension("sum", range(2)))
    each = Apply(
        "moments of replacements",
        _moments,
        [failed, new],
        dimensions=dimensions,
        within=failed.dimensions,
        label="",
    )
    moments = (each * Constant(counts, records)).sum("record")
    args = [chance, moments.sel(sum=0), moments.sel(sum=1)]
    return Apply("count with moments", _count, args, label="failures", bounds=NOT_NEGATIVE)


def _moments(xp: Namespace, failed: Array, new: Array) -> Array:
    """Return the mean and the variance of each unit's count, from its first failure and a new unit's life.

    The renewal equation is solved with counts that are linear within each cell, which keeps every mean exact.
    """
    lasting, near = np.exp(new), _NEAR.size
    first_cell = np.trapezoid(lasting[..., :near], _NEAR)
    left = lasting[..., near - 1 : -1 : 2]
    middle = lasting[..., near::2]
    right = lasting[..., near + 1 :: 2]
    means = np.concatenate([first_cell[..., None], (left + 4 * middle + right) / 6], axis=-1)

    def solved(first: np.ndarray) -> np.ndarray:
        cells = np.zeros(np.broadcast_shapes(first.shape, means.shape))
        for cell in range(_CELLS):
            earlier = (cells[..., :cell] * means[..., cell:0:-1]).sum(axis=-1)
            cells[..., cell] = (first[..., cell] - earlier) / means[..., 0]
        return cells

    own, ordinary = solved(failed), solved(-np.expm1(new[..., near - 1 :: 2]))
    mean, reached = own.sum(axis=-1), (ordinary.cumsum(axis=-1) - ordinary / 2)[..., ::-1]
    variance = mean + 2 * (own * reached).sum(axis=-1) - mean**2
    scatter = 2 * np.trapezoid(lasting * _POINTS, _POINTS) / means.sum(axis=-1) ** 2 - 1
    variance = np.where(ordinary.sum(axis=-1) > _MANY, mean * scatter, variance)
    return np.stack([mean, np.maximum(variance, 0.01 * mean)], axis=-1)


def _count(xp: Namespace, chance: Array, mean: Array, variance: Array) -> Array:
    return count_with(chance, mean, variance)
