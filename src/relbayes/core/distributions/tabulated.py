"""Distributions that are reweighted by data, and read from a table."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relbayes.core.distributions.formulas import Formulas
from relbayes.core.distributions.transforms import tabulate_product, transform_of
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.errors import InputError
from relbayes.solvers.numerics.density import DensityTable


class TabulatedFormulas(Formulas):
    """A distribution with fixed parameters, times a factor.

    Only its density is exact. The rest is read from a table that is good to about six digits.
    """

    parts: list[Formulas]
    log_total: Array
    tabulated = True

    def log_factor(self, x: Array) -> Array:
        raise NotImplementedError

    @cached_property
    def table(self) -> DensityTable:
        table = tabulate_product(self.parts[0], self.log_factor)
        if table is None:
            raise InputError("The data are impossible under this prior. Widen the prior.")
        return table

    def support(self) -> tuple[Array | None, Array | None]:
        return self.parts[0].support()

    def logpdf(self, x: Array) -> Array:
        prior = self.parts[0].logpdf(x)
        return self.xp.where(prior <= -np.inf, -np.inf, prior + self.log_factor(x) - self.log_total)

    def _position(self, x: Array) -> Array:
        return transform_of(self).position(np.clip(x, *self.ends()))

    def logcdf(self, x: Array) -> Array:
        return np.log(self.table.cdf(self._position(x)))

    def logsf(self, x: Array) -> Array:
        return np.log(self.table.mirrored().cdf(-self._position(x)))

    def ppf(self, p: Array) -> Array:
        return transform_of(self).value(self.table.quantile(p))

    def isf(self, p: Array) -> Array:
        return transform_of(self).value(-self.table.mirrored().quantile(p))

    def places(self) -> np.ndarray:
        """Return the value at which each of the table's masses lies."""
        points = self.table.points
        middles = (points[:-1] + points[1:]) / 2
        return transform_of(self).value(np.concatenate([points[:1], middles, points[-1:]]))

    def mean(self) -> Array:
        masses = self.table.masses
        return np.sum(masses * self.places(), where=masses > 0)


@dataclass
class UpdatedFormulas(TabulatedFormulas):
    """A prior times the likelihood of failures in an exposure, or in a number of demands."""

    parts: list[Formulas]
    on_demand: bool
    failures: Array
    size: Array
    log_total: Array

    def log_factor(self, x: Array) -> Array:
        xp = self.xp
        survivals = xp.xlog1py(self.size - self.failures, -x) if self.on_demand else -self.size * x
        return xp.xlogy(self.failures, x) + survivals


class LogPoolFormulas(TabulatedFormulas):
    """A weighted geometric mean of densities."""

    @classmethod
    def stored_name(cls) -> str:
        return "_LogPoolLaw"

    def __init__(self, xp: Namespace, parts: list[Formulas], *values: Array) -> None:
        self.xp, self.parts = xp, parts
        *self.weights, self.log_total = values

    def log_factor(self, x: Array) -> Array:
        logs = [part.logpdf(x) for part in self.parts]
        return sum(w * log for w, log in zip(self.weights, logs, strict=True)) - logs[0]
