"""Which parameters a result's uncertainty comes from."""

from __future__ import annotations

import numpy as np


def first_order_share(result: np.ndarray, parameter: np.ndarray) -> tuple[float, float]:
    """Var(E[result | parameter]) / Var(result), and its standard error, from bins of equal count."""
    bins = max(round(result.size ** (1 / 3) * 2), 2)
    groups = np.empty(result.size, int)
    groups[np.argsort(parameter, kind="stable")] = np.arange(result.size) * bins // result.size
    scores = (result - result.mean()) / np.ptp(result)
    scores /= scores.std()
    misses = scores - (np.bincount(groups, scores) / np.bincount(groups))[groups]
    # Allowing for the bins' degrees of freedom keeps a parameter of no importance at 0 on average.
    left = misses**2 * (result.size - 1) / (result.size - bins)
    error = np.std(left - left.mean() * scores**2) / np.sqrt(result.size)
    return float(1 - left.mean()), float(error)
