"""The forward algorithm for a unit whose records do not say which repairs renewed it.

Spell i has `sizes[i]` terms, one for each repair that may have been the last renewal, the oldest
first. The last two inputs are the logs of the chances that a repair renews, and that it does not.
"""

from __future__ import annotations

import numpy as np

from relbayes.solvers.runtime.compiling import Kernel


@Kernel
def forward(sizes: np.ndarray, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each spell's log likelihood given those before, and each origin's log probability after it."""
    heights, origins, at = np.empty(sizes.size), np.empty(inputs.size - 2), 0
    for spell, size in enumerate(sizes):
        total = -np.inf
        for j in range(size):
            before = origins[at - size + 1 + j] + inputs[-1] if j < size - 1 else inputs[-2]
            origins[at + j] = inputs[at + j] + (before if size > 1 else 0.0)
            total = np.logaddexp(total, origins[at + j])
        origins[at : at + size] -= total
        heights[spell], at = total, at + size
    return heights, origins


@Kernel
def backward(sizes: np.ndarray, weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """Return the slope, in each input, of the weighted sum of the spells' log likelihoods."""
    origins, slopes, at = forward(sizes, inputs)[1], np.zeros(inputs.size), inputs.size - 2
    for spell in range(sizes.size - 1, -1, -1):
        size = sizes[spell]
        at -= size
        own = slopes[at : at + size]
        own += (weights[spell] - own.sum()) * np.exp(origins[at : at + size])
        if size > 1:
            slopes[at - size + 1 : at] = own[:-1]
            slopes[-2] += own[-1]
            slopes[-1] += own[:-1].sum()
    return slopes
