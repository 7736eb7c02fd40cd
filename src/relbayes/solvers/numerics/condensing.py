"""A few weighted points that give the sum of any smooth function over many."""

from __future__ import annotations

import numpy as np

_NODES = 3


def condensed(points: np.ndarray, weights: np.ndarray, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """Return points and weights by Gauss's rule in each bin, which keeps the bin's first six moments.

    The `points` must be distinct and rising. The bins are narrow both in width and in their share of the
    points, and shrink to single points at the ends, where a threshold or a steep tail may make each count.
    """
    count = points.size
    ends = np.unique(np.geomspace(1, count / 2, 2 * bins // 3).astype(int))
    by_width = np.searchsorted(points, np.linspace(points[0], points[-1], bins))
    by_rank = np.linspace(0, count, bins, endpoint=False).astype(int)
    starts = np.unique(np.concatenate([ends, count - ends, by_width, by_rank]))
    starts = starts[starts < count]
    sizes = np.diff(starts, append=count)
    few = np.repeat(sizes <= 2 * _NODES, sizes)
    if few.all():
        return points, weights
    sizes = sizes[sizes > 2 * _NODES]
    nodes, shares = gauss_rules(points[~few], weights[~few], sizes)
    return np.append(points[few], nodes), np.append(weights[few], shares)


def gauss_rules(
    points: np.ndarray, weights: np.ndarray, sizes: np.ndarray, count: int = _NODES
) -> tuple[np.ndarray, np.ndarray]:
    """Return `count` nodes and weights for each run of rising points. The runs have these `sizes`.

    The method is Stieltjes's recurrence and the eigenvalues of its matrix (Golub and Welsch 1969).
    """
    starts = np.cumsum(sizes) - sizes
    low, width = points[starts], points[starts + sizes - 1] - points[starts]
    x = (points - np.repeat(low, sizes)) / np.repeat(width, sizes)
    matrix, totals = np.zeros((sizes.size, count, count)), np.add.reduceat(weights, starts)
    before, now, last = np.zeros(x.size), np.ones(x.size), totals
    for order in range(count):
        squares = weights * now**2
        norm = np.maximum(np.add.reduceat(squares, starts), 1e-300)
        centre, ratio = np.add.reduceat(squares * x, starts) / norm, norm / last
        matrix[:, order, order] = centre
        if order:
            matrix[:, order, order - 1] = np.sqrt(ratio)
        step = (x - np.repeat(centre, sizes)) * now - np.repeat(ratio, sizes) * before
        before, now, last = now, step, norm
    nodes, vectors = np.linalg.eigh(matrix)
    placed = low[:, None] + width[:, None] * np.clip(nodes, 0, 1)
    return placed.ravel(), (totals[:, None] * vectors[:, 0] ** 2).ravel()
