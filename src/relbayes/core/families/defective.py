"""Lots in which only some units can fail."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.base import WIDE, DefaultPriors, Distribution
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.distributions.inputs import as_life
from relbayes.core.families.beta import Beta
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.domains import PROBABILITY
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.quantity import Value


@dataclass
class DefectiveFormulas(Formulas):
    """A life that a `share` of the units take from its part, while the others never fail."""

    multimodal = heavy = True

    parts: list[Formulas]
    share: Array

    def support(self) -> tuple[Array | None, Array | None]:
        return self.parts[0].support()[0], None

    def logpdf(self, x: Array) -> Array:
        return self.xp.log(self.share) + self.parts[0].logpdf(x)

    def logcdf(self, x: Array) -> Array:
        return self.xp.log(self.share) + self.parts[0].logcdf(x)

    def logsf(self, x: Array) -> Array:
        xp, inner = self.xp, self.parts[0].logsf(x)
        failed = -self.share * xp.expm1(inner)
        late = xp.logaddexp(xp.log1p(-self.share), xp.log(self.share) + inner)
        return xp.where(failed < 0.5, xp.log1p(-xp.minimum(failed, 0.5)), late)

    def ppf(self, p: Array) -> Array:
        return np.where(p < self.share, self.parts[0].ppf(np.minimum(p / self.share, 1)), np.inf)

    def mean(self) -> Array:
        return self.xp.where(self.share < 1, np.inf, self.parts[0].mean())

    def mode(self) -> Array:
        return self.parts[0].mode()


class DefectiveSubpopulation(Distribution):
    """The life of a lot in which only a share of the units can fail at all, so that the MTTF is infinite.

    Args:
        life: The life of a defective unit.
        share: The probability that a unit is defective.

    Example:
        >>> lot = rb.DefectiveSubpopulation(life=rb.Exponential(rate=0.1), share=0.02)
        >>> round(rb.estimate(lot.reliability(1e6)).mean, 6)
        0.98
    """

    def __init__(self, *, life: Distribution, share: Value) -> None:
        self.life = as_life(life, "DefectiveSubpopulation: life")
        part = as_quantity(share, "DefectiveSubpopulation: share", PROBABILITY)
        super().__init__(
            Spec(DefectiveFormulas, 1, (life.spec,)),
            [*life.args, part],
            (life.bounds[0], math.inf),
            {**life.inner_parameters, "share": part},
            f"DefectiveSubpopulation(life={life!r}, share={part.label})",
            life,
        )

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        failed = make.failed()
        share = failed + (1 - failed) * make.new("defective among the rest", Beta.jeffreys())
        life = Weibull.through(make.anchor, failed / share, {"shape": make.shape(wide=WIDE)})
        return cls(life=life, share=share)
