"""Priors that depend on one another, by a Gaussian copula."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.definition import require_proper
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.distributions.inputs import as_distribution
from relbayes.core.families.normal import NormalFormulas
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.quantity import Apply, Constant, Quantity, as_plain
from relbayes.core.model.parameter import Parameter
from relbayes.errors import InputError
from relbayes.signatures import checked
from relbayes.tables.words.labelled import is_frame


def _normal_score(formulas: Formulas, x: Array) -> Array:
    xp = formulas.xp
    if isinstance(formulas, NormalFormulas):
        return (formulas.link(x) - formulas.mu) / formulas.sigma
    below, above = formulas.cdf(x), formulas.sf(x)
    size = xp.ndtri(xp.maximum(xp.minimum(below, above), 1e-300))
    return xp.where(below < above, size, -size)


@dataclass
class CopulaFormulas(Formulas):
    """The distribution of its part, given that the normal score has this mean and standard deviation."""

    parts: list[Formulas]
    centre: Array
    spread: Array

    def support(self) -> tuple[Array | None, Array | None]:
        return self.parts[0].support()

    def _conditional_score(self, x: Array) -> Array:
        return (_normal_score(self.parts[0], x) - self.centre) / self.spread

    def logpdf(self, x: Array) -> Array:
        tilt = (_normal_score(self.parts[0], x) ** 2 - self._conditional_score(x) ** 2) / 2
        return self.parts[0].logpdf(x) + tilt - self.xp.log(self.spread)

    def logcdf(self, x: Array) -> Array:
        return self.xp.log_ndtr(self._conditional_score(x))

    def logsf(self, x: Array) -> Array:
        return self.xp.log_ndtr(-self._conditional_score(x))

    def _at_score(self, given: Array) -> Array:
        score = self.centre + self.spread * given
        tail = special.ndtr(-np.abs(score))
        return np.where(score < 0, self.parts[0].ppf(tail), self.parts[0].isf(tail))

    def ppf(self, p: Array) -> Array:
        return self._at_score(special.ndtri(p))

    def isf(self, p: Array) -> Array:
        return self._at_score(-special.ndtri(p))


def _score_of(spec: Spec, xp: Namespace, x: Array, *values: Array) -> Array:
    return _normal_score(spec(xp, *values), x)


@checked
def correlated(
    priors: Mapping[str, Distribution], correlation: float | Iterable[Any]
) -> tuple[Parameter, ...]:
    """Return parameters that each have their own prior, and are correlated.

    The correlation is that of their normal scores, as in a Gaussian copula. So for normal priors it is that
    of the values, and for lognormal ones that of the logarithms. It is within 0.02 of the rank correlation.

    Args:
        priors: A dict from each parameter's name to its prior.
        correlation: One number for every pair, or a matrix in the order of `priors`.

    Returns:
        A tuple with one `Parameter` for each prior, in the order of `priors`.

    Raises:
        InputError: No set of parameters can have these correlations, or a prior is improper, is discrete or
            has dimensions.

    Example:
        >>> wide = rb.LogNormal(median=1e-5, error_factor=3)
        >>> a, b = rb.correlated({"pump A": wide, "pump B": wide}, 0.9)
        >>> round(rb.estimate(a / b, seed=1).upper, 1)
        1.6
    """
    if not isinstance(priors, Mapping) or len(priors) < 2:
        raise InputError("correlated takes a dict from each name to its prior, with at least two.")
    root = _cholesky_factor(correlation, [*priors])
    parameters, innovations = [], list[Quantity]()
    for (name, given), row in zip(priors.items(), root.tolist(), strict=True):
        own = as_distribution(given, f"correlated: the prior of {name!r}")
        require_proper(own, "a correlated prior")
        if own.stepped or own.dimensions:
            raise InputError(
                f"correlated: the prior of {name!r} must be continuous, and of one number."
            )
        centre = sum((w * each for w, each in zip(row, innovations, strict=False)), Constant(0))
        spread, prior = row[len(innovations)], own
        if centre.uncertain:
            spec, shown = Spec(CopulaFormulas, 2, (own.spec,)), f"{own!r}, correlated"
            prior = Distribution(
                spec, [*own.args, centre, Constant(spread)], own.bounds, None, shown, own
            )
        parameters.append(Parameter(name, prior))
        args = [as_plain(parameters[-1]), *own.args]
        score = Apply(f"score:{own.spec.name}", partial(_score_of, own.spec), args, label=name)
        innovations.append((score - centre) / spread)
    return tuple(parameters)


def _cholesky_factor(correlation: Any, names: list[str]) -> np.ndarray:
    """Return the Cholesky factor of a checked matrix of correlations."""
    size = len(names)
    if is_frame(correlation) and {*correlation.columns} == {*names}:
        correlation = correlation.loc[names, names]
    try:
        matrix = np.array(correlation, float)
        if matrix.ndim == 0:
            matrix = np.where(np.eye(size), 1.0, matrix)
        if (
            matrix.shape == (size, size)
            and np.allclose(matrix, matrix.T)
            and np.allclose(np.diag(matrix), 1)
        ):
            return np.linalg.cholesky(matrix)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"correlated: correlation must be a number between -1 and 1, or a symmetric {size} by {size} matrix "
        "with ones on its diagonal; and it must be possible, which is positive definite."
    )
