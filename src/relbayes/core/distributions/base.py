"""What every distribution offers, whether it serves as a prior or as a lifetime."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, Literal, Protocol, Self, cast

import numpy as np

from relbayes.core.distributions.arguments import POWERS, arguments, describe, power_of, with_units
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.distributions.sample_size import sample_size
from relbayes.core.distributions.truncated_formulas import TruncatedFormulas, log_mass_of
from relbayes.core.graph import meaning
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED, UNIT, Bounds
from relbayes.core.graph.arrays import NUMPY, Array, Namespace, numerically
from relbayes.core.graph.curve import area
from relbayes.core.graph.dimensions import Dimensions, align, merge_dimensions, presence
from relbayes.core.graph.domains import (
    AGE,
    DURATION,
    NON_NEGATIVE,
    OPEN_PROBABILITY,
    PERCENT,
    PROBABILITY,
    REAL,
    Domain,
)
from relbayes.core.graph.evaluation import evaluate, steps
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.meaning import Meaning
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.notebook import picture_of
from relbayes.core.graph.quantity import (
    Alias,
    Apply,
    Quantity,
    Value,
    Values,
    fixed_value,
    operate,
    with_meaning,
)
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError, listing
from relbayes.signatures import internal

WIDE = 15
"""A shape's default error factor, with which intervals cover from infant mortality to steep wear-out."""

_LASTING, _FAILED = meaning.SUCCESS.at("up to"), meaning.FAILURE.at("up to")
_HAZARD = meaning.HAZARD.at("instant")
# What each formula of a distribution means, where it is a life.
_MEANINGS = {
    "sf": _LASTING,
    "cdf": _FAILED,
    "pdf": Meaning("rate", meaning.Better.UNKNOWN, "instant"),
    "hazard": _HAZARD,
    "step_hazard": _HAZARD,
    "cumulative_hazard": meaning.FAILURES.at("up to"),
    "residual": meaning.LIFETIME,
}


class HasUnit(Protocol):
    @property
    def time_unit(self) -> TimeUnit: ...
    @property
    def power(self) -> float | None: ...


class AppliedFormula(Apply):
    """One of a distribution's formulas, applied."""

    def __init__(self, spec: Spec, method: str, args: Sequence[Quantity], **rest: Any) -> None:
        self.spec, self.method = spec, method
        super().__init__(f"{method}:{spec.name}", partial(_call, spec, method), args, **rest)


class Distribution(Node):
    """A probability distribution, as a prior or as a lifetime.

    Its parameters may be quantities, and its methods return quantities. A time `t` is a number, a
    quantity, or a list of numbers, which gives the result the dimension `time`. A plain time is in the
    distribution's own unit, and one that states a unit is converted to that.

    Attributes:
        parameters: Its parameters by name, as quantities.

    Example:
        >>> life = rb.Weibull(shape=2, scale=1000)
        >>> round(rb.estimate(life.reliability(500)).mean, 4)
        0.7788
    """

    judgments: Any = None
    """What each expert said, if this distribution is the pool of a panel."""
    anchor: ClassVar[tuple[str, str] | None] = None
    """The argument that moves it along the time axis, and how."""

    _values: Meaning = meaning.PLAIN
    """What its mean and quantiles are. Alone, a family could be a life, a downtime or a prior."""

    power: float | None = None
    """If its arguments or its source stated units: 1 for a time, -1 for a rate and 0 for a probability."""
    _powers: ClassVar[Mapping[str, int]] = POWERS
    known_until = math.inf
    """The time after which nothing is known of it."""

    _keeps_arguments = False

    def __init__(
        self,
        spec: Spec,
        args: Sequence[Quantity],
        bounds: Bounds = NOT_NEGATIVE,
        parameters: Mapping[str, Quantity] | None = None,
        shown: str = "",
        like: HasUnit | None = None,
    ) -> None:
        """`like` has the unit of its values, as the result of `arguments` does."""
        if like is not None:
            self.time_unit, self.power = like.time_unit, like.power
        self.spec, self.args, self.bounds = spec, tuple(args), bounds
        self._parameters = dict(parameters or {})
        self._shown = shown or spec.formulas.stored_name()
        self.dimensions = merge_dimensions(*(arg.dimensions for arg in self.args))
        self.uncertain = any(arg.uncertain for arg in self.args)
        self.key = digest("distribution", spec.name, self.args)

    def _define(
        self,
        formulas: type[Formulas],
        bounds: Bounds = NOT_NEGATIVE,
        /,
        **stated: tuple[Value, Domain],
    ) -> None:
        """The constructor of a family with one form. Each argument comes with its domain."""
        name, form = type(self).__name__, {key: domain for key, (_, domain) in stated.items()}
        given = arguments(name, [form], **{key: value for key, (value, _) in stated.items()})
        shown = describe(name, given)
        Distribution.__init__(
            self, Spec(formulas, len(given)), [*given.values()], bounds, given, shown, given
        )

    @classmethod
    @internal
    def with_default_priors(cls, make: DefaultPriors) -> Distribution | None:
        """The member that a `LifeModel` fits when it is given the bare family, if there is one."""
        return None

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        return with_units(self._parameters, self.time_unit, self._powers, self.power or 1)

    @property
    @internal
    def inner_parameters(self) -> Mapping[str, Quantity]:
        """Return its parameters for the formulas of a model that is in its unit."""
        return self._parameters

    @internal
    def timed_parameters(self) -> list[Quantity]:
        """Return the quantities behind its times and rates, without those behind its pure numbers."""
        timed = [v for k, v in self._parameters.items() if power_of(k, self._powers) != 0]
        pure = set(steps(v for k, v in self._parameters.items() if power_of(k, self._powers) == 0))
        return [q for q in steps(timed if self._parameters else self.args) if q not in pure]

    def _in_own_unit(self, means: Meaning, x: Quantity | None = None) -> Meaning:
        """Return the meaning of one of its figures, perhaps at a time `x` that stated the unit."""
        unit = self.time_unit.at(x.meaning.unit) if x is not None else self.time_unit
        if means is self._values and not means.kind and self.power:
            return means.measured_in(unit, self.power)
        return means.per(unit)

    @property
    def links(self) -> Iterable[Node]:
        return self.args

    @property
    def rests_on(self) -> frozenset[str]:
        return meaning.of_any_formula(*self.args).rests_on

    @property
    def proper(self) -> bool:
        """Whether its density has a finite integral. Only the Jeffreys prior for a rate has not."""
        return self.spec.formulas.proper

    @property
    @internal
    def discrete(self) -> bool:
        return self.spec.any_is("discrete")

    @internal
    def stated_as(self, unit: TimeUnit, power: float | None = 1) -> Self:
        """Return the same numbers, known to be in `unit` to this power."""
        if (unit, power) == (self.time_unit, self.power) or not (unit or power == 0):
            return self
        return self.replaced(time_unit=unit, power=power)

    @internal
    def scaled_by(self, factor: float) -> Distribution | None:
        """Return the member of its own family whose values are `factor` times its own, if there is one."""
        return None

    @property
    @internal
    def stepped(self) -> bool:
        """Whether its distribution function jumps, so that it has no density."""
        return self.discrete

    @classmethod
    def from_b_life(cls, *, percent: Value, life: Value, **shape: Value) -> Self:
        """The member of the family with this B-life, and the given `shape` (or `sigma`, or `sd`).

        Example:
            >>> b10 = rb.Parameter("B10", rb.LogNormal(median=4000, error_factor=2))
            >>> life = rb.Weibull.from_b_life(percent=10, life=b10, shape=2)
            >>> round(rb.estimate(life.unreliability(b10), seed=1).median, 9)
            0.1
        """
        failed = as_quantity(percent, "from_b_life: percent", PERCENT) / 100
        return cls._through_stated(life, "from_b_life: life", failed, shape)

    @classmethod
    def from_reliability(cls, *, time: Value, reliability: Value, **shape: Value) -> Self:
        """The member of the family with this reliability at `time`, and the given `shape`.

        Example:
            >>> life = rb.Weibull.from_reliability(time=1000, reliability=0.99, shape=2)
            >>> round(rb.estimate(life.parameters["scale"]).mean)
            9975
        """
        failed = 1 - as_quantity(reliability, "from_reliability: reliability", OPEN_PROBABILITY)
        return cls._through_stated(time, "from_reliability: time", failed, shape)

    @classmethod
    def _through_stated(
        cls, time: Value, field: str, failed: Quantity, shape: Mapping[str, Value]
    ) -> Self:
        spreads = {name: value for name, value in shape.items() if cls._powers.get(name)}
        unit = unit_of(time=time, **spreads)
        spreads = {name: as_quantity(x, name, DURATION, unit=unit) for name, x in spreads.items()}
        point = as_quantity(time, field, DURATION, unit=unit)
        return cls.through(point, failed, {**shape, **spreads}).stated_as(unit)

    @classmethod
    @internal
    def through(cls, time: Quantity, failed: Quantity, shape: Mapping[str, Value]) -> Self:
        if cls.anchor is None or cls.anchor[0] in shape:
            raise InputError(
                f"{cls.__name__} cannot be set by one point of its curve and {listing(shape)}. "
                "Give its own arguments."
            )
        (name, how), family = cls.anchor, cast(Any, cls)
        standard = family(**shape, **{name: 0 if how.endswith("shift") else 1})
        point = standard.formula("ppf", "quantile", failed, standard.bounds)
        if how == "log shift":
            time, point = operate("log", time), operate("log", point)
        if how == "scale":
            # The gradient of a plain quotient overflows where the shape is small.
            value = time * operate("exp", -operate("log", point))
        else:
            value = point / time if how == "rate" else time - point
        return cast(Self, family(**shape, **{name: value}))

    def truncated(self, *, lower: Fixed | None = None, upper: Fixed | None = None) -> Distribution:
        """Return this distribution cut to a range, and scaled to a total of 1 again.

        Raises:
            InputError: It is discrete, or has no mass in that range.

        Example:
            >>> half_cauchy = rb.StudentT(df=1, scale=5).truncated(lower=0)
            >>> round(rb.estimate(half_cauchy.quantile(0.5)).mean, 6)
            5.0
        """
        require_proper(self, "truncated()")
        unit = self.time_unit.beside(repr(self), unit_of(lower=lower, upper=upper), "its limit")
        domain = Domain(-math.inf, math.inf, "a number", True, True).of("either")
        ends = [
            own
            if given is None
            else pick(own, as_number(given, "truncated: a limit", domain, unit))
            for given, own, pick in zip((lower, upper), self.bounds, (max, min), strict=True)
        ]
        cuts = [None if end == own else end for end, own in zip(ends, self.bounds, strict=True)]
        if cuts == [None, None]:
            return self
        mass = log_mass_of(self.spec, self.args, *cuts)
        if (
            self.stepped
            or ends[0] >= ends[1]
            or (not mass.uncertain and np.min(fixed_value(mass)) == -np.inf)
        ):
            raise InputError(
                f"{self!r} must be continuous, and have some mass from {ends[0]:g} to {ends[1]:g}, to be "
                "cut to that range."
            )
        spec = Spec(TruncatedFormulas, 1, (self.spec,), tuple(cuts))
        shown = f"{self!r} cut to [{ends[0]:g}, {ends[1]:g}]"
        found = Distribution(
            spec, [*self.args, mass], (ends[0], ends[1]), self._parameters, shown, self
        )
        return found.replaced(notes=self.notes, doubts=self.doubts, time_unit=unit)

    def reliability(self, t: Values) -> Quantity:
        """The probability of lasting beyond `t`."""
        time = self._time(t)
        return self.formula("sf", "reliability", time, UNIT, partial(self.unreliability, time))

    def unreliability(self, t: Values) -> Quantity:
        """The probability of failing by `t`. A small one keeps all its digits."""
        time = self._time(t)
        return self.formula("cdf", "unreliability", time, UNIT, partial(self.reliability, time))

    def density(self, t: Values) -> Quantity:
        """The probability density at `t`, per unit of time."""
        return self.formula("pdf", "density", self._time(t), NOT_NEGATIVE)

    def hazard(self, t: Values) -> Quantity:
        """The failure rate at `t` of a unit that has lasted until then, per unit of time.

        For a life in whole cycles, it is the probability of failing in cycle `t`, once begun.
        """
        method = "step_hazard" if self.discrete else "hazard"
        return self.formula(method, "hazard", self._time(t), NOT_NEGATIVE)

    def cumulative_hazard(self, t: Values) -> Quantity:
        """Minus the logarithm of the reliability at `t`."""
        return self.formula("cumulative_hazard", "cumulative_hazard", self._time(t), NOT_NEGATIVE)

    def conditional_reliability(self, t: Values, *, age: Values) -> Quantity:
        """The probability that a unit which works at `age` lasts a further time `t`."""
        return self._conditional(True, *self._time_and_age(t, age))

    def conditional_unreliability(self, t: Values, *, age: Values) -> Quantity:
        """The probability that a unit which works at `age` fails within a further time `t`."""
        return self._conditional(False, *self._time_and_age(t, age))

    def mean(self) -> Quantity:
        """The mean of the distribution."""
        return self._mean("mean", self._values)

    def mttf(self) -> Quantity:
        """The mean time to failure, which is the mean under its name as a lifetime."""
        return self._mean("mttf", meaning.LIFETIME)

    def variance(self) -> Quantity:
        """The variance of the distribution, in its unit squared."""
        squared = meaning.UNDIRECTED
        if self.time_unit:
            squared = squared.measured_in(self.time_unit, 2 * (self.power or 1))
        if self.spec.has("variance") and self.spec.has("mean"):
            return self.formula("variance", "variance", None, NOT_NEGATIVE, means=squared)
        mean = self.mean()

        def further(square: Quantity) -> Quantity:
            gap = operate("sqrt", square)
            return self.formula("sf", "", mean + gap, UNIT) + self.formula(
                "cdf", "", mean - gap, UNIT
            )

        return with_meaning(area(further, label="variance"), squared)

    def mode(self) -> Quantity:
        """Where the density is highest. That of a uniform is taken as its middle."""
        if self.discrete and self.spec.parts:
            raise InputError("mode() is not available for a mixture of discrete distributions.")
        return self.formula("mode", "mode", None, self.bounds, means=self._values)

    def mean_residual_life(self, t: Values) -> Quantity:
        """The mean further life of a unit that works at `t`."""
        time, name = self._time(t), "mean_residual_life"
        if self.spec.has("residual"):
            return self.formula("residual", name, time, NOT_NEGATIVE)
        left = area(lambda further: self._conditional(True, further, time), label="")
        left = infinite_where(self.endless(), left)
        return Alias(
            left, label=f"{name}({time.label})", meaning=self._in_own_unit(meaning.LIFETIME, time)
        )

    def quantile(self, p: Values) -> Quantity:
        """The value that a share `p` of the distribution lies below."""
        share = as_quantity(p, "p", OPEN_PROBABILITY, dim="p")
        return self.formula("ppf", "quantile", share, self.bounds, means=self._values)

    def b_life(self, percent: Values) -> Quantity:
        """The time by which `percent` in a hundred have failed: `b_life(10)` is B10."""
        failed = as_quantity(percent, "percent", PERCENT, dim="percent")
        return Alias(
            self.formula("ppf", "", failed / 100, self.bounds),
            label=f"b_life({failed.label})",
            meaning=self._in_own_unit(meaning.LIFETIME),
        )

    def effective_sample_size(
        self,
        method: Literal["elir", "moment"] | None = None,
        *,
        of: Literal["rate", "probability"] | None = None,
    ) -> float:
        """Return the exposure, or the number of demands, that this prior is worth.

        For a gamma that is its rate, and for a beta the sum of its parameters. Printed, the result says
        which it is, and by which method.

        Args:
            method: "elir" is the expected local information ratio (Neuenschwander and others 2020). "moment"
                takes the gamma or the beta with the same mean and variance, which makes too little of a
                prior with a long tail. The default is the first, unless that has no value, as at a hard edge.
            of: What it is a prior of. By default it is of a probability if it cannot be above 1.

        Raises:
            InputError: Its arguments are not fixed numbers, or it is no prior of a rate or a probability.

        Example:
            >>> rb.Beta(alpha=0.5, beta=199.5).effective_sample_size()
            200 demands, by the expected local information ratio
        """
        owner = "effective_sample_size"
        if method not in (None, "moment", "elir") or of not in (None, "rate", "probability"):
            raise InputError(
                f"{owner}: method must be 'elir' or 'moment', and of 'rate' or 'probability'."
            )
        if self.uncertain or self.dimensions:
            raise InputError(
                f"{owner} needs a prior with fixed numbers. For a new plant, or any parameter under this "
                "prior, take posterior[parameter].as_prior(rb.Mixture)."
            )
        if self.bounds[0] < 0 or self.stepped or self.power == 1:
            raise InputError(f"{owner} needs the prior of a rate or a probability, not {self!r}.")
        on_demand = of == "probability" if of else self.bounds[1] <= 1 and self.power != -1
        prior = self.truncated(upper=1) if on_demand and self.bounds[1] > 1 else self
        return sample_size(formulas_of(prior), prior.spec, on_demand, self.time_unit.inner, method)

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
            meaning=self._in_own_unit(_LASTING if lasts else _FAILED, age + t),
        )

    @internal
    def hazard_change(self, start: Value, end: Value, name: str = "hazard_growth") -> Quantity:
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
        mean = area(lambda t: self.formula("sf", "", t, UNIT), label="")
        if self.bounds[0] < 0:
            mean -= area(lambda t: self.formula("cdf", "", -t, UNIT), label="")
        return Alias(mean, label=label, meaning=self._in_own_unit(means))

    @internal
    def require_settled(self) -> None:
        """Refuse to be used while something that it depends on is still to be stated."""

    def _time_and_age(self, t: Values, age: Values) -> tuple[Quantity, Quantity]:
        unit = self.time_unit or unit_of(t=t, age=age)
        return self._time(t, unit), as_quantity(age, "age", AGE, "age", unit)

    @internal
    def constant_rate(self) -> Quantity | None:
        """Its hazard, if that does not change with time."""
        return None

    @internal
    def endless(self) -> Quantity | None:
        """Above 0 where its tail is heavier than any power of time, which quadrature may not see."""
        return None

    def _time(self, t: Values, unit: TimeUnit | None = None) -> Quantity:
        domain = NON_NEGATIVE if self.bounds[0] >= 0 else REAL
        domain = domain.of("rate" if self.power == -1 else "time")
        return as_quantity(t, "The time t", domain, "time", unit or self.time_unit)

    @internal
    def formula(
        self,
        method: str,
        label: str,
        x: Quantity | None,
        bounds: Bounds,
        complement: Any = None,
        means: Meaning | None = None,
    ) -> Quantity:
        self.require_settled()
        require_proper(self, f"{label or 'quantile'}()")
        means = means or _MEANINGS.get(method)
        return AppliedFormula(
            self.spec,
            method,
            self.args if x is None else (*self.args, x),
            label=label if x is None else f"{label}({x.label})",
            bounds=bounds,
            complement=complement,
            meaning=means and self._in_own_unit(means, None if method == "ppf" else x),
        )

    @internal
    def vouched(self, value: Quantity, t: Quantity) -> Quantity:
        """A figure that rests on this distribution up to `t`, with any warning that goes with that."""
        return value

    @internal
    def bringing(self, component: Node) -> Self:
        """The same distribution, such that all that is obtained from it brings `component`."""
        args = tuple(Alias(arg, brings=[component]) for arg in self.args)
        named = {k: Alias(v, brings=[component]) for k, v in self._parameters.items()}
        key = digest("distribution", self.spec.name, args)
        return self.replaced(args=args, _parameters=named, key=key)

    def __repr__(self) -> str:
        return self._shown

    def _repr_html_(self) -> str | None:
        return picture_of(self)


class DefaultPriors(Protocol):
    """Makes the parameters of a family's default model, with weak priors that suit some records.

    `age` is a typical age of failure, and `anchor` the age at which `failed` is the share failed.
    """

    name: str
    breaks: Sequence[float] | None
    times: np.ndarray
    records: Any

    @property
    def age(self) -> Quantity: ...
    @property
    def anchor(self) -> Quantity: ...
    def text(self, value: float, /) -> str: ...
    def new(self, word: str, prior: Distribution, meaning: Meaning = ...) -> Quantity: ...
    def failed(self, word: str = ...) -> Quantity: ...
    def shape(
        self, word: str = ..., median: float = ..., factor: float = ..., wide: float | None = ...
    ) -> Quantity: ...
    def width(self, word: str) -> Quantity: ...
    def rate(self, word: str = ...) -> Quantity: ...
    def mean(self) -> Quantity: ...
    def before_any_failure(self) -> Quantity: ...
    def quantiles(self, levels: Any) -> np.ndarray: ...
    def through(self, family: Any, **shape: Quantity) -> Any: ...


def _call(spec: Spec, method: str, xp: Namespace, *values: Array) -> Array:
    if xp.symbolic and spec.any_is("numeric"):
        return numerically(partial(_call, spec, method), xp, *values)
    result = getattr(spec(xp, *values[: spec.size]), method)(*values[spec.size :])
    # A mode or a variance may leave out an argument, and with it that argument's dimensions.
    return result if xp.symbolic else np.broadcast_arrays(result, *values)[0]


def formulas_of(
    distribution: Distribution,
    known: Mapping[Any, Array] | None = None,
    dimensions: Dimensions = (),
    xp: Namespace = NUMPY,
) -> Formulas:
    """The distribution's formulas in each draw, lined up with values that have these `dimensions`."""
    dimensions = merge_dimensions(dimensions, distribution.dimensions)
    values = evaluate(distribution.args, known or {}, xp)
    layouts = [presence(arg.dimensions, dimensions) for arg in distribution.args]
    return distribution.spec(xp, *map(align, values, layouts))


def infinite_where(endless: Quantity | None, mean: Quantity) -> Quantity:
    if endless is None:
        return mean
    return Apply("infinite where", _infinite_where, [endless, mean], label="", bounds=NOT_NEGATIVE)


def _infinite_where(xp: Namespace, endless: Array, mean: Array) -> Array:
    return xp.where(endless > 1e-100, math.inf, mean)


def require_proper(distribution: Distribution, use: str) -> None:
    if not distribution.proper:
        raise InputError(
            f"{distribution!r} is improper, so it cannot be used for {use}. It can only be the "
            "prior of a rate that has data."
        )
