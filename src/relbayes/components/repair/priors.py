"""The default priors of each process.

The level is set through the number of failures that the records should have held. The data fix that
independently of the shape and the effectiveness, and it is the same in any unit of time.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from relbayes.components.predictor.priors import Priors
from relbayes.components.repair import faults, imperfect, poisson, renewal
from relbayes.components.repair.covariates import UnitPredictor
from relbayes.components.repair.histories import Spells
from relbayes.components.repair.imperfect import Memory
from relbayes.components.repair.process import Process
from relbayes.core.distributions.base import WIDE, Distribution
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import weak_rate_prior
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.normal import Normal
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.domains import POSITIVE
from relbayes.core.graph.meaning import HAZARD, PLAIN, Meaning
from relbayes.core.graph.quantity import Quantity, operate
from relbayes.core.graph.units import TimeUnit
from relbayes.core.model.evidence import Quotient
from relbayes.core.model.parameter import DefaultParameter, DefaultShape


class Defaults:
    """The builder of each process's default priors for some records."""

    def __init__(
        self,
        name: str,
        spells: Spells,
        memory: Memory,
        terms: UnitPredictor,
        unit: TimeUnit,
        priors: Priors,
    ) -> None:
        self.terms, self.unit, self._priors = terms, unit, priors
        self.quotient: Quotient | None = None
        self.name, self.spells, self.memory = name, spells, memory
        self.made: list[DefaultParameter] = []
        self.last, self.failures = float(spells.end.max()), float(spells.failures.sum())

    def new(self, word: str, prior: Distribution, meaning: Meaning = PLAIN) -> Quantity:
        meaning = meaning.per(self.unit) if meaning.power else meaning
        self.made.append(DefaultParameter(f"{self.name} ({word})", prior).replaced(meaning=meaning))
        return self.made[-1]

    def level(self, trial: Process) -> Quantity:
        """Return the factor on the intensity of `trial`, from a prior on the failures that are expected."""
        expected = self.new("failures expected in the records", weak_rate_prior(self.failures, 1))
        total = self._total(trial.exposures(self.spells), np.arange(self.spells.unit.size))
        if trial.is_poisson:
            # The sum over whole runs is the same. It keeps the key, which seeds predictions from stored fits.
            runs = self.spells.merged(self.terms.covariates.kinds())
            total = self._total(trial.run_exposures(runs), runs.row).replaced(key=total.key)
        self.quotient = Quotient(self.made[-1], expected / total, total)
        return self.quotient.value

    def _total(self, exposures: Quantity, rows: np.ndarray) -> Quantity:
        return (operate("exp", self.terms.of_spells(rows)) * exposures).sum("record")

    def shape(self, word: str = "shape", factor: float = 5, wide: float | None = None) -> Quantity:
        if (stated := self._priors.take(word, f"{self.name} ({word})", POSITIVE)) is not None:
            return stated
        self.made.append(DefaultShape(f"{self.name} ({word})", 1, factor, wide))
        return self.made[-1]

    def weibull(self, trial: Callable[..., Process], shape: Quantity) -> Weibull:
        """Return the Weibull life of this shape that gives the process `trial` its default level."""
        level = self.level(trial(life=Weibull(shape=shape, scale=self.last)))
        return Weibull(shape=shape, scale=self.last / level ** (1 / shape))

    def homogeneous(self) -> Process:
        rate = self.new("rate", weak_rate_prior(self.failures, self.spells.exposure), HAZARD)
        return poisson.HomogeneousPoisson(rate=rate)

    def power_law(self) -> Process:
        life = self.weibull(lambda life: poisson.PowerLaw(**life.inner_parameters), self.shape())
        return poisson.PowerLaw(**life.inner_parameters)

    def linear(self) -> Process:
        late = self.new("last intensity over first and last", Beta(alpha=1, beta=1))
        intercept, slope = 1 - late, (2 * late - 1) / self.last
        level = self.level(poisson.LinearIntensity(intercept=intercept, slope=slope))
        return poisson.LinearIntensity(intercept=level * intercept, slope=level * slope)

    def log_linear(self) -> Process:
        slope = self.new("slope", Normal(mean=0, sd=5 / self.last))
        level = self.level(poisson.LogLinearIntensity(intercept=0, slope=slope))
        return poisson.LogLinearIntensity(intercept=operate("log", level), slope=slope)

    def renewal(self) -> Process:
        """Return a renewal process with a Weibull life.

        The gaps are lives, so where they differ the shape has a life's wide prior.
        """
        spells = self.spells
        gaps = (spells.end - spells.start)[spells.failures > 0]
        differ = gaps.size > 2 and np.ptp(gaps) > 2 * spells.resolution
        shape = self.shape(wide=WIDE if differ else None)
        return renewal.Renewal(life=self.weibull(renewal.Renewal, shape))

    def trend_renewal(self) -> Process:
        shape = self.shape("gap shape", 3)
        gaps = Weibull(shape=shape, scale=1 / Weibull(shape=shape, scale=1).mean())
        return renewal.TrendRenewal(trend=self.power_law(), gaps=gaps)

    def effectiveness(self) -> Quantity:
        return self.new("effectiveness", Beta(alpha=1, beta=1))

    def age_reduction(self) -> Process:
        process = partial(
            imperfect.AgeReduction, effectiveness=self.effectiveness(), memory=self.memory
        )
        return process(life=self.weibull(process, self.shape()))

    def intensity_reduction(self) -> Process:
        process = partial(
            imperfect.IntensityReduction, effectiveness=self.effectiveness(), memory=self.memory
        )
        return process(life=self.weibull(process, 1 + self.shape("shape less 1")))

    def brown_proschan(self) -> Process:
        share = self.effectiveness()
        life = self.weibull(partial(imperfect.AgeReduction, effectiveness=share), self.shape())
        return imperfect.BrownProschan(life=life, effectiveness=share)

    def musa(self) -> Process:
        rate = self.new("rate", LogNormal(median=1 / self.last, error_factor=10))
        return faults.Musa(faults=self.level(faults.Musa(faults=1, rate=rate)), rate=rate)

    def jelinski_moranda(self) -> Process:
        left = self.new(
            "faults remaining", LogNormal(median=np.sqrt(self.failures + 1), error_factor=30)
        )
        total = self.failures + left
        return faults.JelinskiMoranda(
            faults=total, rate=self.level(faults.JelinskiMoranda(faults=total, rate=1))
        )


MODELS: dict[type, Callable[[Defaults], Process]] = {
    poisson.HomogeneousPoisson: Defaults.homogeneous,
    poisson.PowerLaw: Defaults.power_law,
    poisson.LinearIntensity: Defaults.linear,
    poisson.LogLinearIntensity: Defaults.log_linear,
    renewal.Renewal: Defaults.renewal,
    renewal.TrendRenewal: Defaults.trend_renewal,
    imperfect.AgeReduction: Defaults.age_reduction,
    imperfect.IntensityReduction: Defaults.intensity_reduction,
    imperfect.BrownProschan: Defaults.brown_proschan,
    faults.Musa: Defaults.musa,
    faults.JelinskiMoranda: Defaults.jelinski_moranda,
}
