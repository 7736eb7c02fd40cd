"""Derivatives by central differences, with all the points in one call of the function."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

Rows = Callable[[np.ndarray], np.ndarray]
"""A function that takes points, one in each row, and returns a number for each."""
_STEP = 0.02


def derivative(function: Callable[[Any], Any], x: Any, step: Any) -> Any:
    """Return the derivative element by element, for arrays or for symbols."""
    return (function(x + step) - function(x - step)) / (2 * step)


def gradients(function: Rows, points: np.ndarray, steps: Any) -> np.ndarray:
    """Return the gradient at points that lie along the last axis. `steps` broadcasts against them."""
    size = points.shape[-1]
    moves = np.eye(size) * np.broadcast_to(steps, points.shape)[..., None]
    ends = np.stack([points[..., None, :] + moves, points[..., None, :] - moves])
    above, below = function(ends.reshape(-1, size)).reshape(2, *points.shape)
    return (above - below) / (2 * steps)


@np.errstate(all="ignore")
def gradient_and_hessian(
    function: Rows, points: np.ndarray, frames: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the gradient and the Hessian at each point, along the columns of its frame."""
    size = points.shape[1]
    rows, columns = np.triu_indices(size, 1)
    moves = np.vstack([np.eye(size), np.eye(size)[rows] + np.eye(size)[columns]])
    offsets = _STEP * np.vstack([np.zeros(size), moves, -moves])
    found = function((points[:, None] + offsets @ frames.mT).reshape(-1, size)).reshape(
        len(points), -1
    )
    above, below = np.split(found[:, 1:] - found[:, :1], 2, axis=1)
    bends = (above + below) / _STEP**2
    hessians = bends[:, :size, None] * np.eye(size)
    crossed = (bends[:, size:] - bends[:, rows] - bends[:, columns]) / 2
    hessians[:, rows, columns] = hessians[:, columns, rows] = crossed
    return (above - below)[:, :size] / (2 * _STEP), hessians


def by_gradients(
    gradient: Callable[[np.ndarray], np.ndarray], points: np.ndarray, frames: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return what `gradient_and_hessian` does, from a function that gives exact gradients."""
    around = points[:, None] + _STEP / 10 * np.concatenate([0 * frames[:, :1], frames.mT], axis=1)
    with np.errstate(all="ignore"):
        slopes = np.apply_along_axis(gradient, 2, around) @ frames
        bends = (slopes[:, 1:] - slopes[:, :1]) / (_STEP / 10)
        return slopes[:, 0], (bends + bends.mT) / 2
