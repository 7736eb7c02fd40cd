"""The figures that every distribution offers, each as a quantity."""

from __future__ import annotations

from functools import partial

from relbayes.core.distributions.applied import infinite_where
from relbayes.core.distributions.definition import FAILED, LASTING, Definition
from relbayes.core.graph import meaning
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED, UNIT_INTERVAL
from relbayes.core.graph.curve import area
from relbayes.core.graph.domains import AGE, OPEN_PROBABILITY, PERCENT, PROBABILITY
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import Meaning
from relbayes.core.graph.quantity import (
    Alias,
    MoreTimes,
    Quantity,
    Times,
    Value,
    Values,
    operate,
    with_meaning,
)
from relbayes.core.graph.stated import unit_of
from relbayes.errors import InputError
from relbayes.signatures import internal


class Metrics(Definition):
    """The part of a `Distribution` that gives users their figures."""

    def reliability(self, t: Times) -> Quantity[Times]:
        """Return the probability of lasting beyond `t`."""
        time = self._time(t)
        return self.formula(
            "sf", "reliability", time, UNIT_INTERVAL, partial(self.unreliability, time)
        )

    def unreliability(self, t: Times) -> Quantity[Times]:
        """Return the probability of failing by `t`. A small one keeps all its digits."""
        time = self._time(t)
        return self.formula(
            "cdf", "unreliability", time, UNIT_INTERVAL, partial(self.reliability, time)
        )

    def density(self, t: Times) -> Quantity[Times]:
        """Return the probability density at `t`, per unit of time."""
        return self.formula("pdf", "density", self._time(t), NOT_NEGATIVE)

    def hazard(self, t: Times) -> Quantity[Times]:
        """Return the failure rate at `t` of a unit that has lasted until then, per unit of time.

        For a life in whole cycles, it is the probability of failing in cycle `t`, once that cycle has begun.
        """
        method = "step_hazard" if self.discrete else "hazard"
        return self.formula(method, "hazard", self._time(t), NOT_NEGATIVE)

    def cumulative_hazard(self, t: Times) -> Quantity[Times]:
        """Return minus the logarithm of the reliability at `t`."""
        return self.formula("cumulative_hazard", "cumulative_hazard", self._time(t), NOT_NEGATIVE)

    def conditional_reliability(self, t: Times, *, age: MoreTimes) -> Quantity[Times | MoreTimes]:
        """Return the probability that a unit which works at `age` lasts a further time `t`.

        Returns:
            A probability. A list for `t` gives it the dimension `time`, and a list for `age` the dimension
                `age`.
        """
        return self._conditional(True, *self._time_and_age(t, age))

    def conditional_unreliability(self, t: Times, *, age: MoreTimes) -> Quantity[Times | MoreTimes]:
        """Return the probability that a unit which works at `age` fails within a further time `t`.

        Returns:
            A probability. A list for `t` gives it the dimension `time`, and a list for `age` the dimension
                `age`.
        """
        return self._conditional(False, *self._time_and_age(t, age))

    def mean(self) -> Quantity[float]:
        """Return the mean, in the distribution's unit. It may be infinite.

        Raises:
            InputError: The mean is not known, as for the life of a chain whose phases do not repeat.
        """
        return self._mean("mean", self._values)

    def mttf(self) -> Quantity[float]:
        """Return the mean time to failure, which is the mean of a lifetime. It may be infinite.

        Raises:
            InputError: The mean is not known, as for the life of a chain whose phases do not repeat.
        """
        return self._mean("mttf", meaning.LIFETIME)

    def variance(self) -> Quantity[float]:
        """Return the variance of the distribution, in its unit squared."""
        squared = meaning.UNDIRECTED
        if self.time_unit:
            squared = squared.measured_in(self.time_unit, 2 * (self.power or 1))
        if self.spec.has("variance") and self.spec.has("mean"):
            return self.formula("variance", "variance", None, NOT_NEGATIVE, means=squared)
        mean = self.mean()

        def further(square: Quantity) -> Quantity:
            gap = operate("sqrt", square)
            return self.formula("sf", "", mean + gap, UNIT_INTERVAL) + self.formula(
                "cdf", "", mean - gap, UNIT_INTERVAL
            )

        return with_meaning(area(further, label="variance"), squared)

    def mode(self) -> Quantity[float]:
        """Return the value at which the density is highest. For a uniform, it is the middle.

        Raises:
            InputError: The distribution is a mixture of discrete ones.
        """
        if self.discrete and self.spec.parts:
            raise InputError("mode() is not available for a mixture of discrete distributions.")
        return self.formula("mode", "mode", None, self.bounds, means=self._values)

    def mean_residual_life(self, t: Times) -> Quantity[Times]:
        """Return the mean further life of a unit that works at `t`, in the distribution's unit."""
        time, name = self._time(t), "mean_residual_life"
        if self.spec.has("residual"):
            return self.formula("residual", name, time, NOT_NEGATIVE)
        left = area(lambda further: self._conditional(True, further, time), label="")
        left = infinite_where(self.heavy_tail(), left)
        return Alias(
            left, label=f"{name}({time.label})", meaning=self._in_own_unit(meaning.LIFETIME, time)
        )

    def quantile(self, p: Times) -> Quantity[Times]:
        """Return the value that a share `p` of the distribution lies below.

        Returns:
            A quantity in the distribution's unit. A list of shares gives it the dimension `p`.
        """
        share = as_quantity(p, "p", OPEN_PROBABILITY, dim="p")
        return self.formula("ppf", "quantile", share, self.bounds, means=self._values)

    def b_life(self, percent: Times) -> Quantity[Times]:
        """Return the time by which `percent` in a hundred have failed: `b_life(10)` is B10.

        Returns:
            A time in the distribution's unit. A list of percentages gives it the dimension `percent`.
        """
        failed = as_quantity(percent, "percent", PERCENT, dim="percent")
        return Alias(
            self.formula("ppf", "", failed / 100, self.bounds),
            label=f"b_life({failed.label})",
            meaning=self._in_own_unit(meaning.LIFETIME),
        )

    @internal
    def log_density(self, t: Quantity) -> Quantity:
        return self.formula("logpdf", "log density", t, UNBOUNDED)

    @internal
    def log_reliability(self, t: Quantity) -> Quantity:
        return self.formula("logsf", "log reliability", t, UNBOUNDED)

    @internal
    def log_unreliability(self, t: Quantity) -> Quantity:
        return self.formula("logcdf", "log unreliability", t, UNBOUNDED)

    def _conditional(self, lasts: bool, t: Quantity, age: Quantity) -> Quantity:
        before, after = (
            self.formula("cumulative_hazard", "", x, NOT_NEGATIVE) for x in (age, age + t)
        )
        change = after - before
        change = operate("maximum", change, 0)
        value = operate("exp", -change) if lasts else abs(operate("expm1", -change))
        label = f"conditional_{'' if lasts else 'un'}reliability({t.label}, age={age.label})"
        return Alias(
            Alias(value, label=label),
            label=label,
            domain=PROBABILITY,
            field="A conditional reliability, which needs an age that over 1e-300 of the units reach,",
            complement=partial(self._conditional, not lasts, t, age),
            meaning=self._in_own_unit(LASTING if lasts else FAILED, age + t),
        )

    @internal
    def hazard_change(self, start: Value, end: Value, name: str = "hazard_growth") -> Quantity:
        """Return the hazard at `end` divided by the hazard at `start`."""
        unit = self.time_unit or unit_of(start=start, end=end)
        ages = self._time(start, unit), self._time(end, unit)
        first, last = (
            operate("log", self.formula("step_hazard", "", age, NOT_NEGATIVE))
            if self.discrete
            else self.formula("log_hazard", "", age, UNBOUNDED)
            for age in ages
        )
        label = f"{name}({ages[0].label}, {ages[1].label})"
        return Alias(operate("exp", last - first), label=label, meaning=meaning.RATIO)

    def _mean(self, label: str, means: Meaning) -> Quantity:
        if self.spec.has("mean"):
            return self.formula("mean", label, None, self.bounds, means=means)
        mean = area(lambda t: self.formula("sf", "", t, UNIT_INTERVAL), label="")
        if self.bounds[0] < 0:
            mean -= area(lambda t: self.formula("cdf", "", -t, UNIT_INTERVAL), label="")
        return Alias(mean, label=label, meaning=self._in_own_unit(means))

    def _time_and_age(self, t: Values, age: Values) -> tuple[Quantity, Quantity]:
        unit = self.time_unit or unit_of(t=t, age=age)
        return self._time(t, unit), as_quantity(age, "age", AGE, "age", unit)
