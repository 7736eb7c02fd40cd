"""Stacks of small matrices of probabilities, one for each draw."""

from __future__ import annotations

import numpy as np


def powers(matrices: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    """Return each matrix to its own whole power, by repeated squaring."""
    left = np.asarray(exponents, float)[..., None, None]
    result = np.eye(matrices.shape[-1]) * np.ones_like(matrices) * np.ones_like(left)
    while (left > 0).any():
        result = np.where(left % 2 == 1, result @ matrices, result)
        matrices, left = matrices @ matrices, np.where(np.isfinite(left), left // 2, 0)
    return result
