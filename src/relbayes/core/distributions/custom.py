"""Families of lifetimes that users define by a cumulative hazard."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar

import numpy as np

from relbayes.core.distributions.arguments import arguments, describe
from relbayes.core.distributions.base import DefaultPriors, Distribution
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.distributions.inputs import as_distribution
from relbayes.core.distributions.user_formula import UserFormula
from relbayes.core.graph.arrays import Array, Namespace, numerically
from relbayes.core.graph.domains import POSITIVE, PROBABILITY, REAL
from relbayes.core.graph.quantity import Value
from relbayes.errors import ArgumentError, InputError, position


class CustomFormulas(Formulas):
    numeric = multimodal = heavy = True

    def __init__(self, xp: Namespace, definition: UserFormula, *values: Array) -> None:
        self.xp, self.definition, self.values = xp, definition, values

    def logsf(self, x: Array) -> Array:
        return -numerically(self.definition.cumulative_hazard, self.xp, x, *self.values)

    def log_hazard(self, x: Array) -> Array:
        return self.xp.log(numerically(self.definition.hazard, self.xp, x, *self.values))

    def logpdf(self, x: Array) -> Array:
        lasting = self.logsf(x)
        return self.xp.where(lasting > -np.inf, self.log_hazard(x) + lasting, -np.inf)


class LifeFamily(Distribution):
    """The base of a family of lifetimes of your own, which serves as a life, a prior and a model.

    Give it the static method `cumulative_hazard_of(t, ...)`: minus the logarithm of the reliability, in
    NumPy, with the family's arguments after `t`. All else is computed from that. The hazard is its
    numerical derivative, good to about eight digits where the formula is smooth and loses no digits.

    Attributes:
        cumulative_hazard_of: The formula, as a static method of `t` and the arguments.
        hazard_of: An optional static method for the hazard. It is checked against the cumulative hazard.
        signed: The names of the arguments that may be 0 or negative.
        shares: The names of the arguments that lie from 0 to 1. All other arguments are above 0.
        default_priors: The prior of each argument, for a `LifeModel` of the bare family. Without one, a
            `scale` (a time), a `rate` (per time) and a `shape` (a pure number) get wide priors.

    Example:
        >>> import numpy as np
        >>> class Gompertz(rb.LifeFamily):
        ...     @staticmethod
        ...     def cumulative_hazard_of(t, shape, scale):
        ...         return shape * np.expm1(t / scale)
        >>> round(rb.estimate(Gompertz(shape=0.01, scale=200).b_life(10)).mean, 1)
        489.1
    """

    cumulative_hazard_of: ClassVar[Callable[..., Any]]
    hazard_of: ClassVar[Callable[..., Any] | None] = None
    signed: ClassVar[Collection[str]] = ()
    shares: ClassVar[Collection[str]] = ()
    default_priors: ClassVar[Mapping[str, Distribution]] = {}
    _definition: ClassVar[UserFormula | None] = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if hasattr(cls, "cumulative_hazard_of"):
            cls._definition = UserFormula(cls)
            cls.signed, cls.shares = (
                [n] if isinstance(n, str) else n for n in (cls.signed, cls.shares)
            )
            for name in (*cls.signed, *cls.shares, *cls.default_priors):
                position(name, cls._definition.names, f"{cls.__name__} has no argument")
        for name, member in vars(cls).items():
            if isinstance(member, staticmethod) and hasattr(Distribution, name):
                raise InputError(
                    f"{cls.__name__}.{name} is computed for you. A formula is named "
                    "cumulative_hazard_of or hazard_of."
                )

    def __init__(self, *unnamed: object, **values: Value) -> None:
        name, definition = type(self).__name__, self._defined()
        if unnamed:
            raise ArgumentError(
                f"Name the arguments, as in {name}({'=, '.join(definition.names)}=)."
            )
        form = (
            dict.fromkeys(definition.names, POSITIVE)
            | dict.fromkeys(self.signed, REAL)
            | dict.fromkeys(self.shares, PROBABILITY)
        )
        given = arguments(name, [form], **definition.defaults | values)
        spec = Spec(CustomFormulas, len(given), (), (definition,))
        super().__init__(
            spec, [*given.values()], parameters=given, shown=describe(name, given), like=given
        )

    @classmethod
    def _defined(cls) -> UserFormula:
        if cls._definition is None:
            raise InputError(
                f"{cls.__name__} has no formula. Subclass it, with a static method "
                "cumulative_hazard_of(t, ...)."
            )
        return cls._definition

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        def parameter(name: str) -> Value:
            if name in cls.default_priors:
                prior = as_distribution(
                    cls.default_priors[name], f"{cls.__name__}: the prior of {name}"
                )
                return make.new(name, prior)
            medians = {"shape": 1, "scale": float(make.age), "rate": 1 / float(make.age)}
            if name not in medians or name in (*cls.signed, *cls.shares):
                raise InputError(
                    f"{cls.__name__} has no default prior for {name!r}. Add one to its "
                    "default_priors, or give the family with its arguments, which may be "
                    "rb.Parameter."
                )
            return make.shape(name, medians[name], 100)

        return cls(**{name: parameter(name) for name in cls._defined().names})
