"""What every distribution offers, whether it serves as a prior or as a lifetime."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any, Self

from relbayes.core.arithmetic import NOT_NEGATIVE, UNBOUNDED, UNIT, Bounds
from relbayes.core.arrays import NUMPY, Array, Namespace
from relbayes.core.domains import NON_NEGATIVE, OPEN_PROBABILITY, PERCENT, REAL
from relbayes.core.graph import Axes, Node, align, digest, merge_axes, presence
from relbayes.core.laws import ImproperGammaLaw, Law, Recipe
from relbayes.core.quantity import Alias, Apply, Quantity, Values, as_quantity, evaluate
from relbayes.errors import InputError

UNITS = {
    **dict.fromkeys(
        ["reliability", "unreliability", "availability", "unavailability"], "probability"
    ),
    **dict.fromkeys(["interval_availability", "interval_unavailability"], "probability"),
    **dict.fromkeys(["hazard", "density", "failure_frequency"], "rate"),
    **dict.fromkeys(["mttf", "b_life", "mean_uptime", "mean_downtime"], "time"),
}
"""The kind of unit of each metric."""


class Distribution(Node):
    """A probability distribution, as a prior or as a lifetime.

    Its parameters may be quantities, and its methods return quantities. A time `t` is a number, a
    quantity, or a list of numbers, which gives the result the dimension `time`. Times are in any one
    unit, and rates are per that unit.

    Attributes:
        parameters: Its parameters by name, as quantities.

    Example:
        >>> life = rb.Weibull(shape=2, scale=1000)
        >>> round(rb.estimate(life.reliability(500)).mean, 4)
        0.7788
    """

    def __init__(
        self,
        recipe: Recipe,
        args: Sequence[Quantity],
        bounds: Bounds = NOT_NEGATIVE,
        parameters: Mapping[str, Quantity] | None = None,
        shown: str = "",
    ) -> None:
        self.recipe, self.args, self.bounds = recipe, tuple(args), bounds
        self._parameters = dict(parameters or {})
        self._shown = shown or recipe.law.__name__
        self.axes = merge_axes(*(arg.axes for arg in self.args))
        self.uncertain = any(arg.uncertain for arg in self.args)
        self.key = digest("distribution", recipe.name, self.args)

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        return MappingProxyType(self._parameters)

    @property
    def links(self) -> Iterable[Node]:
        return self.args

    @property
    def proper(self) -> bool:
        """Whether its density has a finite integral. Only the Jeffreys prior for a rate has not."""
        return self.recipe.law is not ImproperGammaLaw

    def reliability(self, t: Values) -> Quantity:
        """The probability of lasting beyond `t`."""
        time = self._time(t)
        return self._at("sf", "reliability", time, UNIT, partial(self.unreliability, time))

    def unreliability(self, t: Values) -> Quantity:
        """The probability of failing by `t`. A small one keeps all its digits."""
        time = self._time(t)
        return self._at("cdf", "unreliability", time, UNIT, partial(self.reliability, time))

    def density(self, t: Values) -> Quantity:
        """The probability density at `t`, per unit of time."""
        return self._at("pdf", "density", self._time(t), NOT_NEGATIVE)

    def hazard(self, t: Values) -> Quantity:
        """The failure rate at `t` of a unit that has lasted until then, per unit of time."""
        return self._at("hazard", "hazard", self._time(t), NOT_NEGATIVE)

    def mean(self) -> Quantity:
        """The mean of the distribution."""
        return self._at("mean", "mean", None, self.bounds)

    def mttf(self) -> Quantity:
        """The mean time to failure, which is the mean under its name as a lifetime."""
        return self._at("mean", "mttf", None, self.bounds)

    def quantile(self, p: Values) -> Quantity:
        """The value that a share `p` of the distribution lies below."""
        share = as_quantity(p, "p", OPEN_PROBABILITY, dim="p")
        return self._at("ppf", "quantile", share, self.bounds)

    def b_life(self, percent: Values) -> Quantity:
        """The time by which `percent` in a hundred have failed: `b_life(10)` is B10."""
        failed = as_quantity(percent, "percent", PERCENT, dim="percent")
        return Alias(
            self._at("ppf", "", failed / 100, self.bounds),
            label=f"b_life({failed.label})",
            unit="time",
        )

    def _log_density(self, t: Quantity) -> Quantity:
        return self._at("logpdf", "log density", t, UNBOUNDED)

    def _log_reliability(self, t: Quantity) -> Quantity:
        return self._at("logsf", "log reliability", t, UNBOUNDED)

    def _constant_rate(self) -> Quantity | None:
        """Its hazard, if that does not change with time."""
        return None

    def _time(self, t: Values) -> Quantity:
        return as_quantity(t, "The time t", NON_NEGATIVE if self.bounds[0] >= 0 else REAL, "time")

    def _at(
        self, method: str, label: str, x: Quantity | None, bounds: Bounds, complement: Any = None
    ) -> Quantity:
        require_proper(self, f"{label or 'quantile'}()")
        return Apply(
            f"{method}:{self.recipe.name}",
            partial(_call, self.recipe, method),
            self.args if x is None else (*self.args, x),
            label=label if x is None else f"{label}({x.label})",
            bounds=bounds,
            complement=complement,
            unit=UNITS.get(label, ""),
        )

    def _bringing(self, component: Node) -> Self:
        """The same distribution, such that all that is obtained from it brings `component`."""
        twin = copy.copy(self)
        args = tuple(Alias(arg, brings=[component]) for arg in self.args)
        twin.__dict__.update(
            args=args,
            _parameters={k: Alias(v, brings=[component]) for k, v in self._parameters.items()},
            key=digest("distribution", self.recipe.name, args),
        )
        return twin

    def __repr__(self) -> str:
        return self._shown


def _call(recipe: Recipe, method: str, xp: Namespace, *values: Array) -> Array:
    return getattr(recipe(xp, *values[: recipe.size]), method)(*values[recipe.size :])


def law_of(
    distribution: Distribution,
    known: Mapping[Any, Array] | None = None,
    axes: Axes = (),
    xp: Namespace = NUMPY,
) -> Law:
    """The distribution's law in each draw, lined up with values that have the dimensions `axes`."""
    axes = merge_axes(axes, distribution.axes)
    values = evaluate(distribution.args, known or {}, xp)
    layouts = [presence(arg.axes, axes) for arg in distribution.args]
    return distribution.recipe(xp, *map(align, values, layouts))


def as_distribution(value: object, field: str) -> Distribution:
    if isinstance(value, Distribution):
        return value
    raise InputError(
        f"{field} must be a distribution with its arguments, such as "
        f"rb.LogNormal(median=1e-5, error_factor=3), not {value!r}."
    )


def require_proper(distribution: Distribution, use: str) -> None:
    if not distribution.proper:
        raise InputError(
            f"{distribution!r} is improper, so it cannot be used for {use}. It can only be the "
            "prior of a rate that has data."
        )


def describe(family: str, given: Mapping[str, Quantity]) -> str:
    """A distribution as its maker wrote it."""
    shown = {name: repr(q.label) if q.uncertain else q.label for name, q in given.items()}
    return f"{family}({', '.join(f'{name}={value}' for name, value in shown.items())})"
