"""Whether a strength withstands its loads."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.inputs import as_life
from relbayes.core.graph import curve
from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.domains import AGE, POSITIVE, RATE, REAL, Domain
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import FAILURE, SPAN, SUCCESS
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import (
    Alias,
    Apply,
    Constant,
    Quantity,
    Times,
    Value,
    operate,
    with_meaning,
)
from relbayes.core.graph.stated import unit_of
from relbayes.errors import InputError
from relbayes.solvers.numerics.quadrature import gauss_legendre

# The range of the strength's normal score, which leaves out a probability of 1e-44 and one of 1e-15.
_SCORES = (-14.0, 8.0)
_MOMENTS, _WEIGHTS = gauss_legendre(np.array([0, 0.1, 0.6, 0.9, 0.98, 1]), 6)


class LoadStrength(Node):
    """A unit with one random strength, which fails at the first load above it. Loads are independent.

    Args:
        load: A distribution, such as one from `measured`; or a number.
        strength: A distribution or a number, in the same unit as the load.

    Example:
        >>> part = rb.LoadStrength(load=rb.Normal(mean=350, sd=30), strength=rb.Normal(mean=500, sd=40))
        >>> round(rb.estimate(part.reliability()).mean, 6)
        0.99865
    """

    def __init__(self, *, load: Distribution | Value, strength: Distribution | Value) -> None:
        self._load, self._strength = (
            as_life(value, f"LoadStrength: {field}")
            if isinstance(value, Distribution)
            else as_quantity(value, f"LoadStrength: {field}", REAL)
            for field, value in (("load", load), ("strength", strength))
        )
        if isinstance(self._load, Quantity) and isinstance(self._strength, Quantity):
            raise InputError(
                "LoadStrength: at least one must be a distribution. For two quantities, "
                "use the estimate of their difference."
            )
        self.key = digest("load and strength", self._load, self._strength)

    @property
    def links(self) -> Iterable[Node]:
        return (self._load, self._strength)

    def _exceeds(self, level: Quantity) -> Quantity:
        load = self._load
        if isinstance(load, Distribution):
            return load.formula("sf", "", level, UNIT_INTERVAL)
        return Apply("above", _above, [load, level], label="", bounds=UNIT_INTERVAL)

    def _over_strengths(self, fails: Callable[[Quantity], Quantity]) -> Quantity:
        """Return the mean of `fails` over the distribution of the strength."""
        strength = self._strength
        if isinstance(strength, Quantity):
            return fails(strength)

        def weighted(score: Quantity) -> Quantity:
            level = strength.formula(
                "ppf",
                "",
                Apply("ndtr", _share_below, [score], label="", bounds=UNIT_INTERVAL),
                strength.bounds,
            )
            return fails(level) * operate("exp", -(score**2) / 2)

        start, end = _SCORES
        mean = curve.average(
            weighted,
            Constant(start),
            Constant(end),
            _panels,
            label="",
            bounds=UNIT_INTERVAL,
            variable=_SCORES,
        )
        return operate("minimum", mean * (end - start) / np.sqrt(2 * np.pi), 1)

    def failure_probability(self, loads: Times | int = 1) -> Quantity[Times]:
        """Return the probability of failing under a number of loads. A list gives the dimension `loads`."""
        count = as_quantity(loads, "loads", POSITIVE, "loads")
        if isinstance(self._load, Quantity) and isinstance(self._strength, Distribution):
            value = self._strength.formula("cdf", "", self._load, UNIT_INTERVAL) * count**0
        else:
            value = self._over_strengths(
                lambda level: abs(operate("expm1", count * operate("log1p", -self._exceeds(level))))
            )
        return Alias(
            value, label=f"failure_probability({count.label})", linked=[self], meaning=FAILURE
        )

    def reliability(self, loads: Times | int = 1) -> Quantity[Times]:
        """Return the probability of withstanding a number of loads. A list gives the dimension `loads`."""
        failing = self.failure_probability(loads)
        label = f"reliability({as_quantity(loads, 'loads', dim='loads').label})"
        return Alias(
            1 - failing,
            label=label,
            complement=partial(self.failure_probability, loads),
            meaning=SUCCESS,
        )

    def failure_by(
        self, t: Times, *, rate: Value, retained: Callable[[Quantity], Value] | None = None
    ) -> Quantity[Times]:
        """Return the probability of failing by `t`, under loads that come as a Poisson process.

        Args:
            t: The time. A list gives the dimension `time`.
            rate: Loads per unit of time.
            retained: A smooth function from the age to the share of its strength that a unit still has, such
                as `lambda age: np.exp(-decay * age)`. The result is then good to about four digits.
        """
        unit = unit_of(t=t, rate=rate)
        time = as_quantity(t, "The time t", AGE, "time", unit)
        often = as_quantity(rate, "failure_by: rate", RATE, unit=unit)
        # The function gets ages that know their unit, so that it can divide them by "10 years".
        ages = with_meaning(time, SPAN.per(unit.inner)) if unit else time
        if retained is not None and (not callable(retained) or isinstance(self._load, Quantity)):
            raise InputError(
                "failure_by: retained must be a function of the age, and needs a load with a distribution."
            )
        moments = (
            [(Constant(1), 1.0)]
            if retained is None
            else [
                (
                    as_quantity(
                        retained(ages * float(x)),
                        "The share of the strength retained",
                        Domain(
                            0,
                            5,
                            "a share such as 0.9, and at most 5",
                            has_lower=True,
                            has_upper=True,
                        ),
                    ),
                    float(w),
                )
                for x, w in zip(_MOMENTS, _WEIGHTS, strict=True)
            ]
        )

        def fails(level: Quantity) -> Quantity:
            chance = sum(
                (weight * self._exceeds(level * share) for share, weight in moments), Constant(0)
            )
            return abs(operate("expm1", -often * time * chance))

        return Alias(
            self._over_strengths(fails),
            label=f"failure_by({time.label})",
            linked=[self],
            meaning=FAILURE.at("up to").per(unit),
        )

    def __repr__(self) -> str:
        return f"LoadStrength(load={self._load!r}, strength={self._strength!r})"


def _above(xp: Namespace, load: Array, level: Array) -> Array:
    return xp.where(load > level, 1.0, 0.0)


def _share_below(xp: Namespace, score: Array) -> Array:
    return special.ndtr(score)


def _panels(start: float, end: float) -> np.ndarray:
    return np.arange(start + 2, end, 2)
