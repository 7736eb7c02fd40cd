"""Poisson processes: each repair leaves the unit exactly as it was just before it failed."""

from __future__ import annotations

from typing import ClassVar

from relbayes.components.prediction import poisson_count
from relbayes.components.repair.formulas import LinearFormulas, LogLinearFormulas
from relbayes.components.repair.process import ZERO, EndOfRecord, Process
from relbayes.core.distributions.arguments import arguments
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Spec
from relbayes.core.families.exponential import Exponential
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.domains import NON_NEGATIVE, POSITIVE, REAL
from relbayes.core.graph.quantity import Constant, Quantity, Value, operate
from relbayes.core.model.parameter import Chance
from relbayes.errors import InputError
from relbayes.tables.words.units import is_stated


class PoissonProcess(Process):
    """A process whose intensity depends on the unit's age alone, and not on its repairs."""

    is_poisson = True

    def next_failure_after(self, now: EndOfRecord, chance: Chance) -> Quantity:
        reached = self.spent(Constant(now.end)) - operate("log", chance)
        return operate(
            "maximum", self.lifetime.formula("at_hazard", "", reached, NOT_NEGATIVE) - now.end, 0
        )

    def to_come(self, now: EndOfRecord, period: Quantity, chance: Chance) -> Quantity:
        mean = operate("maximum", self._intensity_integral(Constant(now.end), ZERO, period), 0)
        return poisson_count(chance, mean)


class HomogeneousPoisson(PoissonProcess):
    """A Poisson process with failures at a constant `rate`, per unit of time.

    Example:
        >>> rb.estimate(rb.HomogeneousPoisson(rate=0.02).expected_failures(100)).mean
        2.0
    """

    def __init__(self, *, rate: Value) -> None:
        given = arguments("HomogeneousPoisson", [{"rate": NON_NEGATIVE}], rate=rate)
        super().__init__(Exponential(**given).stated_as(given.time_unit), given)

    def trend_of(self) -> None:
        return None


class PowerLaw(PoissonProcess):
    """The Crow-AMSAA process, with (t / scale)^shape failures expected by age t.

    A shape above 1 means that the unit is getting worse, and one below 1 is reliability growth.

    Example:
        >>> round(rb.estimate(rb.PowerLaw(shape=2, scale=100).intensity(300)).mean, 9)
        0.06
    """

    def __init__(self, *, shape: Value, scale: Value) -> None:
        given = arguments(
            "PowerLaw",
            [{"shape": POSITIVE, "scale": POSITIVE.of("time")}],
            shape=shape,
            scale=scale,
        )
        super().__init__(Weibull(**given).stated_as(given.time_unit), given)


class LinearIntensity(PoissonProcess):
    """A Poisson process with the intensity intercept + slope t, or 0 once that is negative.

    Example:
        >>> rb.estimate(rb.LinearIntensity(intercept=1, slope=-0.5).expected_failures(9)).mean
        1.0
    """

    _powers: ClassVar = {"intercept": -1, "slope": -2}

    def __init__(self, *, intercept: Value, slope: Value) -> None:
        form = {"intercept": NON_NEGATIVE.of("rate"), "slope": REAL.of("either")}
        if is_stated(slope):
            raise InputError(
                f"LinearIntensity: slope is per time squared, not {slope!r}. Give a number."
            )
        given = arguments("LinearIntensity", [form], intercept=intercept, slope=slope)
        super().__init__(
            Distribution(Spec(LinearFormulas, 2), [*given.values()]).stated_as(given.time_unit),
            given,
        )


class LogLinearIntensity(PoissonProcess):
    """The Cox-Lewis process: a Poisson process with the intensity exp(intercept + slope t).

    Example:
        >>> rb.estimate(rb.LogLinearIntensity(intercept=0, slope=0).expected_failures(9)).mean
        9.0
    """

    _powers: ClassVar = {"slope": -1}

    def __init__(self, *, intercept: Value, slope: Value) -> None:
        form = {"intercept": REAL, "slope": REAL.of("rate")}
        given = arguments("LogLinearIntensity", [form], intercept=intercept, slope=slope)
        super().__init__(
            Distribution(Spec(LogLinearFormulas, 2), [*given.values()]).stated_as(given.time_unit),
            given,
        )
