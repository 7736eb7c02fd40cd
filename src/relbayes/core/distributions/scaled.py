"""Distributions that are scaled or shifted, and their conversion to another unit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.graph.arithmetic import Bounds
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.curve import TIME
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.meaning import Meaning
from relbayes.core.graph.quantity import Alias, Constant, Quantity, as_plain
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError


@dataclass
class AcceleratedFormulas(Formulas):
    """A distribution whose values are those of its part times `factor`."""

    parts: list[Formulas]
    factor: Array

    def support(self) -> tuple[Array | None, Array | None]:
        lower, upper = (
            None if end is None else end * self.factor for end in self.parts[0].support()
        )
        return lower, upper

    def logpdf(self, x: Array) -> Array:
        return self.parts[0].logpdf(x / self.factor) - self.xp.log(self.factor)

    def log_hazard(self, x: Array) -> Array:
        return self.parts[0].log_hazard(x / self.factor) - self.xp.log(self.factor)

    def logsf(self, x: Array) -> Array:
        return self.parts[0].logsf(x / self.factor)

    def logcdf(self, x: Array) -> Array:
        return self.parts[0].logcdf(x / self.factor)

    def ppf(self, p: Array) -> Array:
        return self.factor * self.parts[0].ppf(p)

    def isf(self, p: Array) -> Array:
        return self.factor * self.parts[0].isf(p)

    def mean(self) -> Array:
        return self.factor * self.parts[0].mean()

    def variance(self) -> Array:
        return self.factor**2 * self.parts[0].variance()

    def mode(self) -> Array:
        return self.factor * self.parts[0].mode()

    def residual(self, x: Array) -> Array:
        return self.factor * self.parts[0].residual(x / self.factor)


@dataclass
class OffsetFormulas(Formulas):
    """A distribution whose values are those of its part plus `shift`."""

    parts: list[Formulas]
    shift: Array

    def support(self) -> tuple[Array | None, Array | None]:
        lower, upper = (
            None if end is None else end + self.shift for end in self.parts[0].support()
        )
        return lower, upper

    def logpdf(self, x: Array) -> Array:
        return self.parts[0].logpdf(x - self.shift)

    def logsf(self, x: Array) -> Array:
        return self.parts[0].logsf(x - self.shift)

    def logcdf(self, x: Array) -> Array:
        return self.parts[0].logcdf(x - self.shift)

    def ppf(self, p: Array) -> Array:
        return self.shift + self.parts[0].ppf(p)

    def isf(self, p: Array) -> Array:
        return self.shift + self.parts[0].isf(p)

    def mean(self) -> Array:
        return self.shift + self.parts[0].mean()

    def variance(self) -> Array:
        return self.parts[0].variance()

    def mode(self) -> Array:
        return self.shift + self.parts[0].mode()


class Stretched(Distribution):
    """A distribution on the unit interval, stretched from `lower` to `upper`."""

    def __init__(self, original: Distribution, lower: float, upper: float) -> None:
        super().__init__(
            Spec(OffsetFormulas, 1, (Spec(AcceleratedFormulas, 1, (original.spec,)),)),
            [*original.args, Constant(upper - lower), Constant(lower)],
            (lower, upper),
            shown=f"{original!r} stretched over [{lower:g}, {upper:g}]",
        )


class Converted(Distribution):
    """A distribution in another unit, which keeps the original's validity checks."""

    def __init__(self, original: Distribution, factor: float) -> None:
        self._original, self._factor = original.replaced(time_unit=original.time_unit.inner), factor
        super().__init__(
            Spec(AcceleratedFormulas, 1, (original.spec,)),
            [*original.args, Constant(factor)],
            (original.bounds[0] * factor, original.bounds[1] * factor),
            shown=repr(original),
        )
        self.known_until, self._values = original.known_until * factor, original._values

    @property
    def stepped(self) -> bool:
        return self._original.stepped

    def _original_time(self, t: Quantity) -> Quantity:
        return as_plain(as_plain(t) / self._factor)

    def constant_rate(self) -> Quantity | None:
        rate = self._original.constant_rate()
        return None if rate is None else as_plain(rate / self._factor)

    def heavy_tail(self) -> Quantity | None:
        return self._original.heavy_tail()

    def with_validity_check(self, value: Quantity, t: Quantity) -> Quantity:
        return self._original.with_validity_check(value, self._original_time(t))

    def formula(
        self,
        method: str,
        label: str,
        x: Quantity | None,
        bounds: Bounds,
        complement: Any = None,
        means: Meaning | None = None,
    ) -> Quantity:
        value = super().formula(method, label, x, bounds, complement, means)
        if x is None or TIME in steps([x]):
            return value
        return self.with_validity_check(value, value if method == "ppf" else x)

    def _mean(self, label: str, means: Meaning) -> Quantity:
        mean = as_plain(self._original._mean(label, means) * self._factor)
        return Alias(mean, label=label, meaning=self._in_own_unit(means))


def in_unit(distribution: Distribution, unit: TimeUnit, field: str) -> Distribution:
    """Return a distribution of a time or a rate in the unit of a model that takes it."""
    own = distribution.time_unit
    if not own:
        unit.require_plain(field, repr(distribution), "rb.Weibull(shape=2, scale='100 days')")
        return distribution
    if own == unit.inner:
        return distribution
    factor = own.factor_to(unit) ** (distribution.power or 1)
    if factor == 1:
        return distribution.stated_as(unit.inner, distribution.power)
    if distribution.discrete:
        raise InputError(
            f"{field} counts whole {own.text()}, so it cannot be converted to {unit.text()}. Give the "
            f"other parts in {own.text()}, or use a continuous family."
        )
    scaled = distribution.scaled_by(factor) or Converted(distribution, factor)
    kept = {name: getattr(distribution, name) for name in ("notes", "sources", "input_warnings")}
    return scaled.stated_as(unit.inner, distribution.power).replaced(**kept)
