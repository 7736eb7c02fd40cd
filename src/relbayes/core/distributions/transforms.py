"""Smooth maps from the whole real line onto a distribution's range, for samplers to work on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from relbayes.core.distributions.formulas import Formulas
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.solvers.numerics.density import DensityTable, tabulate


@dataclass
class Transform:
    """The log of the distance to a single end, the logit between two ends, or the identity."""

    xp: Namespace
    lower: Array | None
    upper: Array | None

    def value(self, u: Array) -> Array:
        xp = self.xp
        if self.lower is None:
            return u if self.upper is None else self.upper - xp.exp(-u)
        if self.upper is None:
            return self.lower + xp.exp(u)
        return self.lower + (self.upper - self.lower) * xp.expit(u)

    def position(self, x: Array) -> Array:
        xp = self.xp
        if self.lower is None:
            return x if self.upper is None else -xp.log(self.upper - x)
        if self.upper is None:
            return xp.log(x - self.lower)
        return xp.log(x - self.lower) - xp.log(self.upper - x)

    def log_jacobian(self, u: Array) -> Array:
        """Return the log of the derivative of `value`."""
        xp = self.xp
        if self.lower is None:
            return 0.0 * u if self.upper is None else -u
        if self.upper is None:
            return u
        return xp.log(self.upper - self.lower) - xp.logaddexp(0.0, u) - xp.logaddexp(0.0, -u)


def transform_of(formulas: Formulas) -> Transform:
    return Transform(formulas.xp, *formulas.support())


def tabulate_product(prior: Formulas, log_factor: Callable[[Array], Array]) -> DensityTable | None:
    """Return a table of the density proportional to `prior` times a factor, along the prior's transform."""
    transform = transform_of(prior)

    def log_density(u: np.ndarray) -> np.ndarray:
        x = transform.value(u)
        values = prior.logpdf(x) + transform.log_jacobian(u) + log_factor(x)
        # NaN marks a value that the model rules out.
        return np.where(values < np.inf, values, -np.inf)

    with np.errstate(all="ignore"):
        start = _starting_points(prior, transform)
        if not prior.proper:
            return tabulate(log_density, start)
        # A prior such as Gamma(0.001, 0.001) keeps much of its mass beyond the range of floats.
        ends = transform.value(start[[0, -1]])
        beyond = np.array([prior.logcdf(ends[0]), prior.logsf(ends[1])]) + log_factor(ends)
        first, last = np.where(beyond < np.inf, beyond, -np.inf)
        return tabulate(log_density, start, (first, last))


def _starting_points(prior: Formulas, transform: Transform) -> np.ndarray:
    """Return the prior's own quantiles, and a sweep over every scale in case the data lie far from those."""
    sweep = np.concatenate(
        [np.arange(-690.0, -60, 10), np.arange(-60.0, 60), np.arange(60.0, 691, 10)]
    )
    if transform.lower is None and transform.upper is None:
        points = np.concatenate([-np.exp(sweep / 2), np.exp(sweep / 2)])
    else:
        points = sweep
    if prior.proper:
        tails = special.ndtr(-np.linspace(0, 6, 31))
        quantiles = np.concatenate([prior.ppf(tails), prior.isf(tails)])
        points = np.concatenate([points, transform.position(quantiles)])
    x = transform.value(points)
    usable = np.abs(x) < 1e300
    for end in (transform.lower, transform.upper):
        if end is not None:
            # Closer than this, x no longer resolves the distance to the end.
            usable &= np.abs(x - end) > max(1e-11 * abs(end), 1e-300)
    return np.unique(points[usable])
