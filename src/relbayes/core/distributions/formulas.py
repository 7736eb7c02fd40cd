"""What the formulas of every probability distribution have in common.

Densities and distribution functions are written against `xp`, so they also serve as likelihoods.
Quantiles and draws are for NumPy alone.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar, Literal

import numpy as np
from scipy import special

from relbayes.core.graph.arrays import Array, Namespace
from relbayes.solvers.numerics.roots import first_true, highest

Size = tuple[int, ...]


@dataclass
class Formulas:
    """A distribution whose parameters have values."""

    xp: Namespace

    tabulated: ClassVar[bool] = False
    """Whether it builds a table, for which its parameters must be single fixed numbers."""

    proper: ClassVar[bool] = True
    discrete: ClassVar[bool] = False

    numeric: ClassVar[bool] = False
    """Whether its formulas need NumPy."""

    integrates: ClassVar[bool] = False
    """Whether each value takes a quadrature, so that many are best computed in pieces."""

    multimodal: ClassVar[bool] = False
    """Whether it is known to give a posterior separate modes, as a prior or as a likelihood."""

    heavy: ClassVar[bool] = False
    """Whether its upper tail may be too heavy for some of its moments."""

    @classmethod
    def stored_name(cls) -> str:
        """Return the name that stands in stored fits, and in the keys that seed their predictions.

        It comes from the class's name, so a subclass must never be renamed.
        """
        return cls.__name__.replace("Formulas", "Law")

    def logpdf(self, x: Array) -> Array:
        raise NotImplementedError

    def logcdf(self, x: Array) -> Array:
        return log_complement(self.xp, self.logsf(x))

    def logsf(self, x: Array) -> Array:
        raise NotImplementedError

    def mean(self) -> Array:
        raise NotImplementedError

    def variance(self) -> Array:
        raise NotImplementedError

    def residual(self, x: Array) -> Array:
        """Return the mean residual life beyond `x`."""
        raise NotImplementedError

    def landmarks(self) -> list[Array]:
        """Return points between which the density has no narrow peak."""
        return [self.ppf(p) for p in special.expit(np.linspace(-12, 8, 41))]

    def mode(self) -> Array:
        return highest(self.logpdf, [self.ends()[0], *self.landmarks()])

    def support(self) -> tuple[Array | None, Array | None]:
        """Return the ends of the range. None stands for an infinite one."""
        return 0.0, None

    def pdf(self, x: Array) -> Array:
        return self.xp.exp(self.logpdf(x))

    def cdf(self, x: Array) -> Array:
        return self.xp.exp(self.logcdf(x))

    def sf(self, x: Array) -> Array:
        return self.xp.exp(self.logsf(x))

    def log_hazard(self, x: Array) -> Array:
        return self.logpdf(x) - self.logsf(x)

    def hazard(self, x: Array) -> Array:
        return self.xp.exp(self.log_hazard(x))

    def step_hazard(self, x: Array) -> Array:
        """Return the probability of the whole number `x`, given a value of at least `x`."""
        return self.xp.exp(self.logpdf(x) - self.logsf(self.xp.ceil(x) - 1))

    def cumulative_hazard(self, x: Array) -> Array:
        xp, failed = self.xp, self.cdf(x)
        return xp.where(failed < 0.5, -xp.log1p(-failed), -self.logsf(x))

    def spent(self, x: Array) -> Array:
        """Return the cumulative hazard of a life, with a finite gradient at 0."""
        xp = self.xp
        return xp.where(x > 0, -self.logsf(xp.where(x > 0, x, 1.0)), 0.0)

    def at_hazard(self, spent: Array) -> Array:
        """Return the value at which the cumulative hazard reaches `spent`."""
        if np.any(spent > 700):
            return first_true(lambda x: -self.logsf(x) >= spent, *self.ends())
        return np.where(spent < 0.7, self.ppf(-np.expm1(-spent)), self.isf(np.exp(-spent)))

    def ends(self) -> tuple[Array, Array]:
        lower, upper = self.support()
        return (-np.inf if lower is None else lower), (np.inf if upper is None else upper)

    def ppf(self, p: Array) -> Array:
        return first_true(lambda x: self.logcdf(x) >= np.log(p), *self.ends())

    def isf(self, p: Array) -> Array:
        return first_true(lambda x: self.logsf(x) <= np.log(p), *self.ends())

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        return self.ppf(open_uniform(rng, size))


class PlainFormulas(Formulas):
    """Formulas that are written in probabilities, and take their logarithms from them."""

    numeric = True

    def logpdf(self, x: Array) -> Array:
        return np.log(self.pdf(x))

    def logcdf(self, x: Array) -> Array:
        return np.log(self.cdf(x))

    def logsf(self, x: Array) -> Array:
        failed = self.cdf(x)
        return (
            np.log1p(-failed)
            if np.all(failed < 0.5)
            else np.where(failed < 0.5, np.log1p(-failed), np.log(self.sf(x)))
        )


@dataclass(frozen=True)
class Spec:
    """A class of formulas, with its parts and fixed options.

    Called with values, it gives the first to its parts and the last `own` of them to the class itself.
    """

    formulas: type[Formulas]
    own: int
    parts: tuple[Spec, ...] = ()
    options: tuple[Any, ...] = ()

    @cached_property
    def size(self) -> int:
        return self.own + sum(part.size for part in self.parts)

    @cached_property
    def name(self) -> str:
        return f"{self.formulas.stored_name()}{[part.name for part in self.parts]}{self.options}"

    def any_is(self, trait: Literal["discrete", "numeric", "multimodal", "heavy"]) -> bool:
        return any(getattr(each, trait) for each in self._all_formulas)

    def has(self, method: str) -> bool:
        """Return whether the distribution and all its parts override a method of `Formulas`."""
        general = getattr(Formulas, method)
        return all(getattr(each, method) is not general for each in self._all_formulas)

    @cached_property
    def _all_formulas(self) -> frozenset[type[Formulas]]:
        return frozenset([self.formulas]).union(*(part._all_formulas for part in self.parts))

    def __call__(self, xp: Namespace, *values: Array) -> Any:
        if self.formulas.tabulated and not xp.symbolic:
            return _shared_formulas(self, xp, *(float(np.reshape(value, ())) for value in values))
        return self._make(xp, values)

    def _make(self, xp: Namespace, values: Sequence[Array]) -> Any:
        parts, used = [], 0
        for part in self.parts:
            parts.append(part(xp, *values[used : used + part.size]))
            used += part.size
        leading = [parts] if parts else []
        return self.formulas(xp, *leading, *self.options, *values[used:])


@lru_cache(maxsize=16)
def _shared_formulas(spec: Spec, xp: Namespace, *values: float) -> Any:
    return spec._make(xp, [np.float64(value) for value in values])


def open_uniform(rng: np.random.Generator, size: Size) -> np.ndarray:
    """Return uniform draws that are never exactly 0 or 1."""
    return np.maximum(rng.random(size), 2.0**-54)


def log_complement(xp: Namespace, log_p: Array) -> Array:
    """Return log(1 - p) from log(p), keeping its digits at both ends."""
    # The inner choice keeps the gradient of the unused branch finite.
    near = log_p > -math.log(2)
    return xp.where(near, xp.log(-xp.expm1(log_p)), xp.log1p(-xp.exp(xp.where(near, -1.0, log_p))))


def log_rising(xp: Namespace, a: Array, n: Array) -> Array:
    """Return log Gamma(a + n) - log Gamma(a). Stirling's form takes over before the two cancel."""
    stirling = (a - 0.5) * xp.log1p(n / a) + n * (xp.log(a + n) - 1) - n / (12 * a * (a + n))
    return xp.where(a > 1e4, stirling, xp.gammaln(a + n) - xp.gammaln(a))


def log_of(xp: Namespace, x: Array) -> Array:
    return xp.log(xp.maximum(x, 0.0))
