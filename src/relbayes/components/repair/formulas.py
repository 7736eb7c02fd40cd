"""The time to the first failure under linear and log-linear intensities."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.formulas import Formulas, log_of
from relbayes.core.graph.arrays import Array


class IntensityFormulas(Formulas):
    def logpdf(self, x: Array) -> Array:
        return self.log_hazard(x) + self.logsf(x)


@dataclass
class LinearFormulas(IntensityFormulas):
    intercept: Array
    slope: Array

    def log_hazard(self, x: Array) -> Array:
        return log_of(self.xp, self.intercept + self.slope * x)

    def logsf(self, x: Array) -> Array:
        # A falling intensity stays at 0 once it gets there.
        xp = self.xp
        over = self.intercept + self.slope * x < 0
        span = xp.where(over, -self.intercept / xp.where(over, self.slope, -1.0), x)
        return -span * (self.intercept + self.slope * span / 2)


@dataclass
class LogLinearFormulas(IntensityFormulas):
    intercept: Array
    slope: Array

    def log_hazard(self, x: Array) -> Array:
        return self.intercept + self.slope * x

    def logsf(self, x: Array) -> Array:
        xp, rise = self.xp, self.slope * x
        flat = xp.abs(rise) < 1e-8
        safe = xp.where(flat, 1.0, rise)
        return -xp.exp(self.intercept) * x * xp.where(flat, 1 + rise / 2, xp.expm1(safe) / safe)

    def at_hazard(self, spent: Array) -> Array:
        plain = spent * np.exp(-self.intercept)
        return np.where(
            self.slope == 0, plain, np.log1p(np.maximum(self.slope * plain, -1)) / self.slope
        )
