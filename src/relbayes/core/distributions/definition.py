"""What defines a distribution: its formulas, its arguments and its unit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Protocol, Self

from relbayes.core.distributions.applied import AppliedFormula
from relbayes.core.distributions.arguments import POWERS, arguments, describe, power_of, with_units
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.graph import meaning
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, Bounds
from relbayes.core.graph.dimensions import merge_dimensions
from relbayes.core.graph.domains import NON_NEGATIVE, REAL, Domain
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import Meaning
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Alias, Quantity, Value, Values
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError
from relbayes.signatures import internal

LASTING, FAILED = meaning.SUCCESS.at("up to"), meaning.FAILURE.at("up to")
_HAZARD = meaning.HAZARD.at("instant")
# What each formula of a distribution means, where it is a life.
_MEANINGS = {
    "sf": LASTING,
    "cdf": FAILED,
    "pdf": Meaning("rate", meaning.Direction.UNKNOWN, "instant"),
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


class Definition(Node):
    """The part of a `Distribution` that turns its formulas into quantities."""

    judgments: Any = None
    """What each expert said, if this distribution is the pool of a panel."""
    elicitation: Any = None
    """What was asked and what was fitted, if `elicit` made this distribution."""
    anchor: ClassVar[tuple[str, str] | None] = None
    """The name of the argument that moves the distribution along the time axis, and how it does so."""

    _values: Meaning = meaning.PLAIN
    """The meaning of the mean and the quantiles. Alone, a family could be a life, a downtime or a prior."""

    power: float | None = None
    """The power of its unit, if that was stated: 1 for a time, -1 for a rate and 0 for a probability."""
    _powers: ClassVar[Mapping[str, int]] = POWERS
    known_until = math.inf
    """The time after which nothing is known of the distribution."""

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
        """Define the distribution.

        It takes its unit and power from `like`, such as a result of `arguments`.
        """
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
        """Construct a member of a family that has one form. Each argument comes with its domain."""
        name, form = type(self).__name__, {key: domain for key, (_, domain) in stated.items()}
        given = arguments(name, [form], **{key: value for key, (value, _) in stated.items()})
        shown = describe(name, given)
        Definition.__init__(
            self, Spec(formulas, len(given)), [*given.values()], bounds, given, shown, given
        )

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        """The parameters by name, as a read-only mapping of quantities. Times and rates carry their unit."""
        return with_units(self._parameters, self.time_unit, self._powers, self.power or 1)

    @property
    @internal
    def inner_parameters(self) -> Mapping[str, Quantity]:
        """The parameters as they are stored, for the formulas of a model in the same unit."""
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
    def depends_on(self) -> frozenset[str]:
        return meaning.of_any_formula(*self.args).depends_on

    @property
    def proper(self) -> bool:
        """Whether the density has a finite integral.

        Only a gamma with rate 0, such as the Jeffreys prior for a rate, is improper.
        """
        return self.spec.formulas.proper

    @property
    @internal
    def discrete(self) -> bool:
        return self.spec.any_is("discrete")

    @internal
    def stated_as(self, unit: TimeUnit, power: float | None = 1) -> Self:
        """Return the distribution with the same numbers, known to be in `unit` to this power."""
        if (unit, power) == (self.time_unit, self.power) or not (unit or power == 0):
            return self
        return self.replaced(time_unit=unit, power=power)

    @property
    @internal
    def stepped(self) -> bool:
        """Whether its distribution function jumps, so that it has no density."""
        return self.discrete

    @internal
    def require_settled(self) -> None:
        """Raise an error if something that the distribution depends on is still to be stated."""

    @internal
    def constant_rate(self) -> Quantity | None:
        """Return the hazard if it does not change with time, or else None."""
        return None

    @internal
    def heavy_tail(self) -> Quantity | None:
        """Return a quantity that is above 0 where the tail is heavier than any power of time, or None.

        Quadrature may not see such a tail.
        """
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
        """Return a method of the distribution's `Formulas` as a quantity, at `x` if it takes a value."""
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
    def with_validity_check(self, value: Quantity, t: Quantity) -> Quantity:
        """Return a figure that rests on this distribution up to `t`, with any warning that goes with that."""
        return value

    @internal
    def linked_to(self, component: Node) -> Self:
        """Return this distribution, such that every figure of it brings `component` into a fit."""
        args = tuple(Alias(arg, linked=[component]) for arg in self.args)
        named = {k: Alias(v, linked=[component]) for k, v in self._parameters.items()}
        key = digest("distribution", self.spec.name, args)
        return self.replaced(args=args, _parameters=named, key=key)

    def __repr__(self) -> str:
        return self._shown


def require_proper(distribution: Definition, use: str) -> None:
    if not distribution.proper:
        raise InputError(
            f"{distribution!r} is improper, so it cannot be used for {use}. It can only be the "
            "prior of a rate that has data."
        )
