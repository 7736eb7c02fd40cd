"""Student's t, and the half-normal: the usual priors of an effect and of a standard deviation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from relbayes.core.distributions.arguments import ANY, ANY_POSITIVE, POWERS
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Formulas, Size, log_rising
from relbayes.core.families.normal import NormalFormulas
from relbayes.core.graph.arithmetic import UNBOUNDED
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.domains import POSITIVE
from relbayes.core.graph.quantity import Value


@dataclass
class StudentTFormulas(Formulas):
    df: Array
    location: Array
    scale: Array

    heavy = True

    def support(self) -> tuple[Array | None, Array | None]:
        return None, None

    def logpdf(self, x: Array) -> Array:
        xp, score = self.xp, (x - self.location) / self.scale
        height = log_rising(xp, self.df / 2, 0.5) - xp.log(self.scale * xp.sqrt(math.pi * self.df))
        return height - (self.df + 1) / 2 * xp.log1p(score**2 / self.df)

    def _log_below(self, score: Array) -> Array:
        xp = self.xp
        # The offset keeps the gradient finite at the centre, where a half-t is cut.
        tail = xp.betainc(self.df / 2, 0.5, self.df / (self.df + score**2 + 1e-300)) / 2
        return xp.where(score < 0, xp.log(tail), xp.log1p(-tail))

    def logcdf(self, x: Array) -> Array:
        return self._log_below((x - self.location) / self.scale)

    def logsf(self, x: Array) -> Array:
        return self._log_below((self.location - x) / self.scale)

    def ppf(self, p: Array) -> Array:
        return self.location + self.scale * special.stdtrit(self.df, p)

    def isf(self, p: Array) -> Array:
        return self.location - self.scale * special.stdtrit(self.df, p)

    def mean(self) -> Array:
        return self.xp.where(self.df > 1, self.location + 0 * self.scale, np.inf)

    def variance(self) -> Array:
        spread = self.scale**2 * self.df / self.xp.maximum(self.df - 2, 1e-300)
        return self.xp.where(self.df > 2, spread, np.inf)

    def mode(self) -> Array:
        return self.location

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        return self.location + self.scale * rng.standard_t(self.df, size)


class StudentT(Distribution):
    """Student's t distribution, whose heavy tails make a model robust to a few stray records.

    Args:
        df: Its degrees of freedom. With 1 it is the Cauchy, which has no mean; with many, the normal.
        location: Its centre.
        scale: Its width.

    Example:
        >>> round(rb.estimate(rb.StudentT(df=4, location=0, scale=1).quantile(0.975)).mean, 3)
        2.776
    """

    _powers: ClassVar = {**POWERS, "df": 0}

    def __init__(self, *, df: Value, location: Value = 0, scale: Value = 1) -> None:
        self._define(
            StudentTFormulas,
            UNBOUNDED,
            df=(df, POSITIVE),
            location=(location, ANY),
            scale=(scale, ANY_POSITIVE),
        )


@dataclass
class HalfNormalFormulas(Formulas):
    scale: Array

    def logpdf(self, x: Array) -> Array:
        whole = NormalFormulas(self.xp, 0.0, self.scale).logpdf(x)
        return self.xp.where(x < 0, -np.inf, whole + math.log(2))

    def logsf(self, x: Array) -> Array:
        return self.xp.log_ndtr(-self.xp.maximum(x, 0.0) / self.scale) + math.log(2)

    def logcdf(self, x: Array) -> Array:
        return self.xp.log(self.xp.erf(self.xp.maximum(x, 0.0) / self.scale / math.sqrt(2)))

    def ppf(self, p: Array) -> Array:
        return self.scale * math.sqrt(2) * special.erfinv(p)

    def isf(self, p: Array) -> Array:
        return self.scale * math.sqrt(2) * special.erfcinv(p)

    def mean(self) -> Array:
        return self.scale * math.sqrt(2 / math.pi)

    def variance(self) -> Array:
        return self.scale**2 * (1 - 2 / math.pi)

    def mode(self) -> Array:
        return 0 * self.scale


class HalfNormal(Distribution):
    """The distribution of the absolute value of a normal variable whose mean is 0.

    Args:
        scale: The standard deviation of that normal.

    Example:
        >>> round(rb.estimate(rb.HalfNormal(scale=2).quantile(0.95)).mean, 2)
        3.92
    """

    def __init__(self, *, scale: Value) -> None:
        self._define(HalfNormalFormulas, scale=(scale, ANY_POSITIVE))
