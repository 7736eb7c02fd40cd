"""Adaptive integration of one function for many draws at once.

A function takes `rows`, the draw that each panel belongs to, and the panels' points, one row of
points for each entry of `rows`.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np

from relbayes.errors import RelbayesError

Integrand: TypeAlias = Callable[[np.ndarray, np.ndarray], np.ndarray]

_TANH_SINH_STEPS = np.arange(1 / 32, 4, 1 / 16)
TAIL_SHARES = 1 / (1 + np.exp(np.pi * np.sinh(_TANH_SINH_STEPS)))
TAIL_WEIGHTS = np.pi / 16 * np.cosh(_TANH_SINH_STEPS) * TAIL_SHARES * (1 - TAIL_SHARES)
"""The tanh-sinh rule over a quantile function. Each weight counts once in each tail, at its share."""

# The gap between the 9- and 17-point rules. The 17-point result is several digits better still.
_TOLERANCE = 1e-7
_DEEPEST, _MOST_PANELS = 60, 10_000
_LOG_RANGE = (-690.0, 690.0)


def _clenshaw_curtis(intervals: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the points and weights of the Clenshaw-Curtis rule on [0, 1]."""
    points = -np.cos(np.pi * np.arange(intervals + 1) / intervals)
    moments = [0.0 if k % 2 else 1 / (1 - k * k) for k in range(intervals + 1)]
    basis = np.polynomial.chebyshev.chebvander(points, intervals)
    return (points + 1) / 2, np.linalg.solve(basis.T, moments)


# A rule with its ends included cannot miss a sharp step that lies close to one of them.
_POINTS, _FINE = _clenshaw_curtis(16)
_COARSE = _clenshaw_curtis(8)[1]


def integrate(
    function: Integrand, count: int, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    """Return the integral of a function that is not negative, over the panels of each of `count` draws.

    The function may jump at the edge of a panel.
    """
    total = np.zeros(count)
    for _ in range(_DEEPEST):
        if not rows.size:
            return total
        width = upper - lower
        values = function(rows, _within(lower, upper))
        fine, coarse = width * (values @ _FINE), width * (values[:, ::2] @ _COARSE)
        so_far = total + np.bincount(rows, fine, count)
        # A floor under each panel's share lets a kink or a singular end finish in a few splits.
        rough = np.abs(fine - coarse) > _TOLERANCE * np.maximum(fine, 1e-2 * so_far[rows]) + 1e-300
        total += np.bincount(rows[~rough], fine[~rough], count)
        rows, lower, upper = _halve(rows[rough], lower[rough], upper[rough])
    raise RelbayesError("An integral over time did not converge. Check for an infinite rate.")


def _within(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Return each panel's points. Its ends are moved just inside, since the function may jump there."""
    width = upper - lower
    points = lower[:, None] + width[:, None] * _POINTS
    inset = np.minimum(1e-11 * np.maximum(np.abs(lower), np.abs(upper)), 1e-3 * width)
    points[:, 0] += inset
    points[:, -1] -= inset
    return points


def resolving_grid(
    function: Integrand, rows: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Return points and weights for all these draws, with their values; or None if it takes too many."""
    lower, upper, total = edges[:-1], edges[1:], np.zeros((rows.size, 1))
    kept: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
    while lower.size:
        if (
            len(kept) > _DEEPEST
            or (lower.size + sum(len(each[0]) for each in kept) / _POINTS.size) > _MOST_PANELS
        ):
            return None
        width, points = upper - lower, _within(lower, upper)
        values = function(rows, points.reshape(1, -1)).reshape(rows.size, *points.shape)
        fine, coarse = width * (values @ _FINE), width * (values[..., ::2] @ _COARSE)
        least = 1e-2 * (total + fine.sum(axis=1, keepdims=True))
        rough = (np.abs(fine - coarse) > _TOLERANCE * np.maximum(fine, least) + 1e-300).any(axis=0)
        total += fine[:, ~rough].sum(axis=1, keepdims=True)
        weights = np.outer(width[~rough], _FINE)
        kept.append(
            (points[~rough].ravel(), weights.ravel(), values[:, ~rough].reshape(rows.size, -1))
        )
        _, lower, upper = _halve(rows, lower[rough], upper[rough])
    points, weights, values = (np.concatenate(each, axis=-1) for each in zip(*kept, strict=True))
    return points, weights, values


def _halve(
    rows: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    middle = (lower + upper) / 2
    return np.tile(rows, 2), np.concatenate([lower, middle]), np.concatenate([middle, upper])


def integrate_survival(survival: Integrand, count: int) -> np.ndarray:
    """Return each draw's integral from 0 to infinity of a function that never rises.

    No time scale is assumed. Halving on a log scale finds where the function falls, since its
    values at a panel's ends bound the panel's integral from both sides.
    """

    def at(rows: np.ndarray, log_time: np.ndarray) -> np.ndarray:
        return survival(rows, np.exp(log_time)[:, None])[:, 0]

    rows = np.arange(count)
    lower, upper = np.full(count, _LOG_RANGE[0]), np.full(count, _LOG_RANGE[1])
    left, right = at(rows, lower), at(rows, upper)
    last = right * np.exp(upper)
    flat, least = np.where(np.isnan(left + right), np.nan, 0.0), last.copy()
    while rows.size and upper[0] - lower[0] > 2:
        middle = (lower + upper) / 2
        value = at(rows, middle)
        np.maximum.at(least, rows, value * np.exp(middle))
        rows, lower, upper = _halve(rows, lower, upper)
        left, right = np.concatenate([left, value]), np.concatenate([value, right])
        span = np.exp(upper) - np.exp(lower)
        falls = (left - right) * span > 1e-11 * least[rows]
        flat += np.bincount(rows[~falls], ((left + right) / 2 * span)[~falls], count)
        rows, lower, upper, left, right = (x[falls] for x in (rows, lower, upper, left, right))

    def on_log_scale(rows: np.ndarray, log_time: np.ndarray) -> np.ndarray:
        time = np.exp(log_time)
        return survival(rows, time) * time

    total = flat + integrate(on_log_scale, count, rows, lower, upper)
    return np.where(last > 1e-9 * total, np.inf, total)


_legendre_rule = cache(np.polynomial.legendre.leggauss)


def gauss_legendre(edges: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Return Gauss-Legendre points and weights for the panels between edges that rise along the last axis."""
    points, weights = _legendre_rule(order)
    half = np.diff(edges)[..., None] / 2
    shape = (*edges.shape[:-1], half.shape[-2] * order)
    placed = edges[..., :-1, None] + half * (1 + points)
    return placed.reshape(shape), (half * weights).reshape(shape)
