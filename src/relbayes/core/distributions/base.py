"""`Distribution`, which serves as a prior or as a lifetime, and the ways to make one from another."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, Self, TypeAlias, cast

import numpy as np

from relbayes.core.distributions.definition import require_proper
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.distributions.metrics import Metrics
from relbayes.core.distributions.sample_size import sample_size
from relbayes.core.distributions.truncated_formulas import TruncatedFormulas, log_mass_of
from relbayes.core.graph.arrays import NUMPY, Array, Namespace
from relbayes.core.graph.dimensions import Dimensions, align, merge_dimensions, presence
from relbayes.core.graph.domains import DURATION, OPEN_PROBABILITY, PERCENT, Domain
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.meaning import Meaning
from relbayes.core.graph.notebook import picture_of
from relbayes.core.graph.quantity import Quantity, Value, fixed_value, operate
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.errors import InputError, listing
from relbayes.signatures import internal

WIDE = 15
"""A shape's default error factor, wide enough for anything from infant mortality to steep wear-out."""


class Distribution(Metrics):
    """A probability distribution, as a prior or as a lifetime.

    Its parameters may be quantities, and its methods return quantities. A time `t` is a number, a
    quantity, or a list of numbers, which gives the result the dimension `time`. A plain time is in the
    distribution's own unit, and one that states a unit is converted to that. An improper prior has no
    figures, and raises InputError if it is asked for one.

    Attributes:
        parameters: Its parameters by name, as quantities.
        elicitation: What was asked and what was achieved, if it came from `elicit`, or else None.

    Example:
        >>> life = rb.Weibull(shape=2, scale=1000)
        >>> round(rb.estimate(life.reliability(500)).mean, 4)
        0.7788
    """

    @classmethod
    @internal
    def with_default_priors(cls, make: DefaultPriors) -> Distribution | None:
        """Return the member that a `LifeModel` fits when it is given the bare family, or None."""
        return None

    @internal
    def scaled_by(self, factor: float) -> Distribution | None:
        """Return the member of the same family whose values are `factor` times as large, or None."""
        return None

    @classmethod
    def from_b_life(cls, *, percent: Value, life: Value, **shape: Value) -> Self:
        """Return the member of the family with this B-life, and the given `shape` (or `sigma`, or `sd`).

        Raises:
            InputError: One point does not fix a member of this family, as for `Weibull3` or `Mixture`.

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
        """Return the member of the family with this reliability at `time`, and the given `shape`.

        Raises:
            InputError: One point does not fix a member of this family, as for `Weibull3` or `Mixture`.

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
        """Return the member of the family with the given `shape` whose share `failed` fails by `time`."""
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
            InputError: The distribution is discrete or improper, or has no mass in that range.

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
        return found.replaced(notes=self.notes, input_warnings=self.input_warnings, time_unit=unit)

    def effective_sample_size(
        self,
        method: Literal["elir", "moment"] | None = None,
        *,
        of: Literal["rate", "probability"] | None = None,
    ) -> float:
        """Return the exposure, or the number of demands, that this prior is worth.

        A gamma is worth its rate, and a beta the sum of its parameters.

        Args:
            method: "elir" is the expected local information ratio (Neuenschwander and others 2020). "moment"
                takes the gamma or the beta with the same mean and variance, which undervalues a prior
                with a long tail. The default is "elir", unless that has no value, as at a hard edge.
            of: What the prior describes. The default is a probability if the prior cannot be above 1.

        Returns:
            A float. An exposure is in the prior's unit of time. When printed, the result says whether it is
                an exposure or demands, and which method gave it.

        Raises:
            InputError: The prior's arguments are not fixed numbers, it is not of a rate or a probability, or
                "elir" was asked for and has no value.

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

    def _repr_html_(self) -> str | None:
        return picture_of(self)


class _HasCdf(Protocol):
    def cdf(self, x: Any, /) -> Any: ...


class _PyMCVariable(Protocol):
    def eval(self) -> Any: ...


DistributionLike: TypeAlias = Distribution | _HasCdf | _PyMCVariable
"""A distribution of relbayes, or one of SciPy, PreliZ or PyMC with fixed arguments."""


class DefaultPriors(Protocol):
    """A maker of the parameters of a family's default model, with weak priors that suit some records.

    `age` is a typical age of failure. `failed` makes the share that has failed by the age `anchor`.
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


def formulas_of(
    distribution: Distribution,
    known: Mapping[Any, Array] | None = None,
    dimensions: Dimensions = (),
    xp: Namespace = NUMPY,
) -> Formulas:
    """Return the distribution's formulas in each draw, lined up with values that have these `dimensions`."""
    dimensions = merge_dimensions(dimensions, distribution.dimensions)
    values = evaluate(distribution.args, known or {}, xp)
    layouts = [presence(arg.dimensions, dimensions) for arg in distribution.args]
    return distribution.spec(xp, *map(align, values, layouts))
