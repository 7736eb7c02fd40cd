"""The array namespace that formulas are written against.

A formula takes the namespace as `xp`. It then runs on NumPy draws for a metric, and on PyTensor
symbols (see `inference.symbols`) for a likelihood.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from relbayes.errors import InputError
from relbayes.solvers.special import log_gammainc, log_gammaincc

Array: TypeAlias = Any
"""A NumPy array or a PyTensor symbol. Named dimensions come last, after any axis of draws."""

Namespace: TypeAlias = Any


class Numbers:
    """The namespace for NumPy arrays."""

    symbolic = False

    exp, expm1, log, log1p, sqrt = np.exp, np.expm1, np.log, np.log1p, np.sqrt
    abs, floor, ceil = np.abs, np.floor, np.ceil
    maximum, minimum, logaddexp = np.maximum, np.minimum, np.logaddexp
    where, ones_like = staticmethod(np.where), staticmethod(np.ones_like)
    stack, broadcast_arrays = staticmethod(np.stack), staticmethod(np.broadcast_arrays)
    xlogy, xlog1py, expit = special.xlogy, special.xlog1py, special.expit
    gammaln, log_ndtr, ndtri = special.gammaln, special.log_ndtr, special.ndtri
    betainc, betaincc = special.betainc, special.betaincc
    log_gammainc, log_gammaincc = staticmethod(log_gammainc), staticmethod(log_gammaincc)

    def __init__(self, *, strict: bool) -> None:
        self.strict = strict

    def require(self, value: Array, valid: Array, complaint: Callable[[float], str]) -> Array:
        """Return `value` where it is valid. Elsewhere refuse it, or give NaN if not strict."""
        if np.all(valid):
            return value
        if self.strict:
            raise InputError(complaint(float(np.asarray(value)[~np.asarray(valid)][0])))
        return np.where(valid, value, np.nan)


NUMPY = Numbers(strict=True)

SEARCHING = Numbers(strict=False)
"""For a sampler, which must be free to try values that turn out to be impossible."""
