"""The array namespace that formulas are written against.

A formula takes the namespace as `xp`. It then runs on NumPy draws for a metric, and on PyTensor
symbols (see `inference.backend.symbols`) for a likelihood.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from relbayes.errors import InputError, RelbayesError
from relbayes.solvers.numerics.differences import gradients
from relbayes.solvers.numerics.special import log_gammainc, log_gammaincc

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
    concatenate, zeros_like = staticmethod(np.concatenate), staticmethod(np.zeros_like)
    xlogy, xlog1py, expit = special.xlogy, special.xlog1py, special.expit
    gammaln, log_ndtr, ndtri = special.gammaln, special.log_ndtr, special.ndtri
    ndtr, logit, erf = special.ndtr, special.logit, special.erf
    cumsum = staticmethod(np.cumsum)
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
"""The namespace for samplers, which must be free to try values that turn out to be impossible."""


def numerically(formula: Callable[..., Array], xp: Namespace, *values: Array) -> Array:
    """Apply an elementwise formula that needs NumPy, whether the values are arrays or symbols.

    For symbols, the gradient is by central differences. NUTS weighs its moves with the exact value, so
    an error in the gradient can slow it but cannot bias it.
    """
    if not xp.symbolic:
        return formula(xp, *values)
    value = partial(_on_columns, formula)
    return xp.columnwise(value, partial(_differences, value), values)


def _on_columns(formula: Callable[..., Array], columns: np.ndarray) -> np.ndarray:
    result = np.full(columns.shape[1], np.nan)
    usable = ~np.isnan(columns).any(axis=0)
    if usable.any():
        with np.errstate(all="ignore"), suppress(RelbayesError):
            result[usable] = formula(SEARCHING, *columns[:, usable])
    return result


def _differences(
    value: Callable[[np.ndarray], np.ndarray], weights: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    with np.errstate(all="ignore"):
        found = weights * gradients(lambda rows: value(rows.T), columns.T, 1e-5 * columns.T).T
    return np.where(np.isfinite(found), found, 0.0)
