"""Special functions, for the tails where SciPy's own underflow or fail."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

_UNDERFLOW = 1e-280


def log_gammainc(shape: ArrayLike, x: ArrayLike) -> np.ndarray:
    """Return the log of the regularised lower incomplete gamma function."""
    shape, x = np.broadcast_arrays(np.asarray(shape, float), np.asarray(x, float))
    lower = special.gammainc(shape, x)
    with np.errstate(divide="ignore"):
        result = np.where(lower > 0.5, np.log1p(-special.gammaincc(shape, x)), np.log(lower))
    far = (lower < _UNDERFLOW) & (x > 0)
    if far.any():
        a, z = shape[far], x[far]
        series = special.hyp1f1(1, a + 1, z)
        result[far] = a * np.log(z) - z - special.gammaln(a + 1) + np.log(series)
    return result


def log_gammaincc(shape: ArrayLike, x: ArrayLike) -> np.ndarray:
    """Return the log of the regularised upper incomplete gamma function."""
    shape, x = np.broadcast_arrays(np.asarray(shape, float), np.asarray(x, float))
    upper = special.gammaincc(shape, x)
    with np.errstate(divide="ignore"):
        result = np.where(upper > 0.5, np.log1p(-special.gammainc(shape, x)), np.log(upper))
    far = (upper < _UNDERFLOW) & np.isfinite(x)
    if far.any():
        a, z = shape[far], x[far]
        # Legendre's continued fraction, which needs few terms this far out.
        tail = np.zeros_like(z)
        for n in range(30, 0, -1):
            tail = n * (a - n) / (z - a + 2 * n + 1 + tail)
        result[far] = a * np.log(z) - z - special.gammaln(a) - np.log(z - a + 1 + tail)
    return result


def poisson_quantile(p: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Return the smallest count whose Poisson distribution function reaches `p`."""
    return _count_quantile(lambda k: special.gammaincc(k + 1, mean) >= p, mean, np.inf)


def binomial_quantile(p: np.ndarray, trials: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """Return the smallest count whose binomial distribution function reaches `p`."""

    def reached(k: np.ndarray) -> np.ndarray:
        return np.asarray((k >= trials) | (special.betaincc(k + 1, trials - k, chance) >= p))

    return _count_quantile(reached, trials * chance, trials)


def _count_quantile(
    reached: Callable[[np.ndarray], np.ndarray], mean: np.ndarray, most: ArrayLike
) -> np.ndarray:
    # No uniform draw lies beyond these limits. SciPy's own search gives NaN for huge means.
    reach = 10 * np.sqrt(mean) + 30
    below, above = np.floor(np.maximum(mean - reach, -1)), np.minimum(np.ceil(mean + reach), most)
    for _ in range(64):
        middle = np.ceil(below / 2 + above / 2)
        hit = reached(middle)
        below, above = np.where(hit, below, middle), np.where(hit, middle, above)
        if not np.any(above - below > 1):
            break
    return np.where(np.isfinite(mean), above, mean)


def log_sum(logs: np.ndarray) -> np.ndarray:
    """Return the log-sum-exp along the first axis. SciPy's spends longer on its checks than on the sum."""
    top = np.maximum(logs.max(axis=0), -1e300)
    with np.errstate(divide="ignore"):
        return top + np.log(np.exp(logs - top).sum(axis=0))
