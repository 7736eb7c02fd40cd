"""Lives whose hazard is constant between given ages."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from relbayes.core.distributions.arguments import describe
from relbayes.core.distributions.base import DefaultPriors, Distribution
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.domains import DURATION, POSITIVE_RATE
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.quantity import Constant, Value
from relbayes.core.graph.stated import unit_of
from relbayes.errors import InputError

_FAILURES_PER_PIECE, _MOST_PIECES = 8, 8


class PiecewiseFormulas(Formulas):
    """A life with a constant hazard in each piece. Its values are the breaks, and then the rates."""

    def __init__(self, xp: Namespace, *values: Array) -> None:
        breaks, rates = values[: len(values) // 2], values[len(values) // 2 :]
        self.xp, self.pieces = xp, list(zip([0.0, *breaks], [*breaks, np.inf], rates, strict=True))

    def log_hazard(self, x: Array) -> Array:
        rate = self.pieces[0][2] * self.xp.ones_like(x)
        for start, _, later in self.pieces[1:]:
            rate = self.xp.where(x > start, later, rate)
        return self.xp.log(rate)

    def logpdf(self, x: Array) -> Array:
        return self.xp.where(x < 0, -np.inf, self.log_hazard(x) + self.logsf(x))

    def logsf(self, x: Array) -> Array:
        xp = self.xp
        return -sum(
            r * xp.maximum(xp.minimum(x, end) - start, 0.0) for start, end, r in self.pieces
        )

    def at_hazard(self, spent: Array) -> Array:
        return sum(
            np.clip((spent + self.logsf(start)) / rate, 0, end - start)
            for start, end, rate in self.pieces
        )

    def ppf(self, p: Array) -> Array:
        return self.at_hazard(-np.log1p(-p))

    def isf(self, p: Array) -> Array:
        return self.at_hazard(-np.log(p))

    def mean(self) -> Array:
        return self.residual(0.0)

    def residual(self, x: Array) -> Array:
        xp, total = self.xp, 0.0
        for start, end, rate in self.pieces:
            begin = xp.maximum(start, x)
            within = -xp.expm1(-rate * xp.maximum(end - begin, 0.0)) / rate
            total = total + xp.exp(self.logsf(begin) - self.logsf(x)) * within
        return total

    def mode(self) -> Array:
        best: Array = 0.0
        top = -np.inf
        for start, _, rate in self.pieces:
            logp = np.log(rate) + self.logsf(start)
            best, top = np.where(logp > top, start, best), np.maximum(logp, top)
        return best


class PiecewiseExponential(Distribution):
    """A life whose hazard is constant between given ages.

    Args:
        breaks: The rising ages after which the hazard changes; fixed numbers.
        rates: The hazard up to each break, and then after the last one.

    Example:
        >>> life = rb.PiecewiseExponential(breaks=[100], rates=[1e-3, 2e-4])
        >>> round(rb.estimate(life.cumulative_hazard(600)).mean, 6)
        0.2
    """

    def __init__(self, *, breaks: Sequence[float], rates: Sequence[Value]) -> None:
        owner = "PiecewiseExponential"
        if not (np.iterable(breaks) and np.iterable(rates)) or len(rates) != len(breaks) + 1:
            raise InputError(f"{owner} needs a list of breaks, and a list of one more rate.")
        unit = self.time_unit = unit_of(breaks=breaks, rates=rates)
        self.power = 1 if unit else None
        self.breaks = tuple(as_number(x, f"{owner}: each break", DURATION, unit) for x in breaks)
        if any(later <= age for age, later in pairwise(self.breaks)):
            raise InputError(f"{owner}: the breaks must rise, but are {list(self.breaks)}.")
        given = {
            f"rate {i}": as_quantity(rate, f"{owner}: rate {i}", POSITIVE_RATE, unit=unit)
            for i, rate in enumerate(rates, 1)
        }
        args = [*map(Constant, self.breaks), *given.values()]
        shown = describe(owner, given).replace("(", f"(breaks={list(self.breaks)}, ", 1)
        super().__init__(Spec(PiecewiseFormulas, len(args)), args, parameters=given, shown=shown)

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        breaks = make.breaks
        if breaks is None:
            pieces = int(np.clip(make.records.failures // _FAILURES_PER_PIECE, 1, _MOST_PIECES))
            ages = np.unique(make.times)
            cuts = np.unique(make.quantiles(np.arange(1, pieces) / pieces))
            # Each break lies between two failures, so that no piece ends just at a failure.
            breaks = [float(cut + ages[ages > cut][0]) / 2 for cut in cuts if cut < ages[-1]]
        if not np.iterable(breaks):
            raise InputError(f"LifeModel {make.name!r}: breaks must be a list of ages.")
        rates = [make.rate(f"rate {i + 1}") for i in range(len(breaks) + 1)]
        return cls(breaks=breaks, rates=rates)
