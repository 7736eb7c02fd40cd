"""The Weibull family with a time before which nothing fails."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.arguments import arguments, describe
from relbayes.core.distributions.base import WIDE, DefaultPriors, Distribution
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.families.weibull import Weibull, WeibullFormulas
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.domains import NON_NEGATIVE, POSITIVE
from relbayes.core.graph.quantity import Value


@dataclass
class ShiftedFormulas(Formulas):
    """A life that cannot end before `location`."""

    multimodal = True

    parts: list[Formulas]
    location: Array

    def support(self) -> tuple[Array | None, Array | None]:
        return self.location, None

    def _after(self, method: str, x: Array, before: float) -> Array:
        # The inner choice keeps the gradient finite before the start.
        begun = x > self.location
        inner = getattr(self.parts[0], method)(self.xp.where(begun, x - self.location, 1.0))
        return self.xp.where(begun, inner, before)

    def logpdf(self, x: Array) -> Array:
        return self._after("logpdf", x, -np.inf)

    def log_hazard(self, x: Array) -> Array:
        return self._after("log_hazard", x, -np.inf)

    def logsf(self, x: Array) -> Array:
        return self._after("logsf", x, 0.0)

    def ppf(self, p: Array) -> Array:
        return self.location + self.parts[0].ppf(p)

    def isf(self, p: Array) -> Array:
        return self.location + self.parts[0].isf(p)

    def mean(self) -> Array:
        return self.location + self.parts[0].mean()

    def variance(self) -> Array:
        return self.parts[0].variance()

    def mode(self) -> Array:
        return self.location + self.parts[0].mode()


class Weibull3(Distribution):
    """A Weibull life that starts at `location`: no unit fails before then.

    Example:
        >>> rb.estimate(rb.Weibull3(shape=2, scale=1000, location=300).reliability(250)).mean
        1.0
    """

    def __init__(self, *, shape: Value, scale: Value, location: Value) -> None:
        form = {"shape": POSITIVE, "scale": POSITIVE, "location": NON_NEGATIVE}
        given = arguments("Weibull3", [form], shape=shape, scale=scale, location=location)
        spec = Spec(ShiftedFormulas, 1, (Spec(WeibullFormulas, 2),))
        super().__init__(
            spec, [*given.values()], parameters=given, shown=describe("Weibull3", given), like=given
        )

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        start = make.before_any_failure()
        after = Weibull.through(
            make.anchor - start, make.failed(), {"shape": make.shape(wide=WIDE)}
        )
        return cls(**after.inner_parameters, location=start)
