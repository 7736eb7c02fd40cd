"""The ways in which a reading moves towards its threshold."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from relbayes.components.degradation import formulas
from relbayes.core.distributions.arguments import arguments, describe, with_units
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Spec
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED, Bounds
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.domains import DURATION, NON_NEGATIVE, POSITIVE, REAL, Domain
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.meaning import LIFETIME
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Apply, Constant, Quantity, Value, operate
from relbayes.core.model.parameter import Chance
from relbayes.errors import InputError
from relbayes.signatures import internal


def _simulated(kernel: str, chance: Chance, time: Quantity, bounds: Bounds = UNBOUNDED) -> Quantity:
    return Apply(kernel, partial(_history, kernel), [chance, time], label="", bounds=bounds)


def _history(kernel: str, xp: Namespace, chance: Array, time: Array) -> Array:
    from relbayes.solvers.simulation import wear

    return getattr(wear, kernel)(chance, time)


class WearLife(Distribution):
    """The time until a new unit's wear first reaches its threshold."""

    _values = LIFETIME

    def __init__(self, path: Wear, start: Quantity, threshold: float, sign: float) -> None:
        self.path, self.threshold, self.sign, self.start = path, threshold, sign, start
        distance = sign * (path.starting_level(Constant(threshold)) - path.starting_level(start))
        passage = [
            as_quantity(distance, "The way from the start to the threshold", POSITIVE),
            *path.passage_terms(),
        ]
        spec = Spec(formulas.PacedFormulas, 1, (Spec(path.passage_time, len(passage)),))
        args = [*passage, path.parameters["dispersion"]]
        if isinstance(path, LogarithmicPath):
            spec, args = Spec(formulas.LogTimeFormulas, 1, (spec,)), [*args, path.onset]
        super().__init__(spec, args, shown=f"Time for {path!r} to reach {threshold:g}")
        self.time_unit = path.time_unit
        self.power = 1 if path.time_unit else None

    def heavy_tail(self) -> Quantity | None:
        spread = self.path.parameters["dispersion"]
        slows = isinstance(self.path, LogarithmicPath) and spread != Constant(0)
        return operate("minimum", spread, 1) if slows else None


class Wear(Node):
    """A model of wear. Rates are speeds towards the threshold, whether readings rise or fall.

    Each unit wears at a pace of its own. Paces are lognormal with median 1, and `dispersion` is the
    standard deviation of their logarithm.
    """

    passage_time: ClassVar[type[formulas.Passage]]
    _powers: ClassVar[Mapping[str, int]] = {"rate": -1}
    scatter_of: Quantity

    def __init__(self, form: Mapping[str, Domain], **values: Value) -> None:
        self._parameters = arguments(
            type(self).__name__, [{**form, "dispersion": NON_NEGATIVE}], **values
        )
        self.time_unit = self._parameters.time_unit
        self.rates_of = [
            value
            for name, value in self._parameters.items()
            if name.startswith(("rate", "coefficient"))
        ]
        self.key = digest("wear", type(self).__name__, [*self._parameters.values()])

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        """The model's parameters by name, as quantities with their units."""
        return with_units(self._parameters, self.time_unit, self._powers)

    @internal
    def timed_parameters(self) -> list[Quantity]:
        return steps(self.rates_of)

    @property
    def links(self) -> Iterable[Node]:
        return self._parameters.values()

    @internal
    def starting_level(self, reading: Quantity) -> Quantity:
        """Return a reading as a level, which is on the scale on which wear adds up."""
        return reading

    @internal
    def reading_of(self, level: Quantity) -> Quantity:
        return level

    @internal
    def worn(self, t: Quantity) -> Quantity:
        """Return the median unit's mean wear by the time `t`."""
        return sum(
            (rate * t**power for power, rate in enumerate(self.rates_of[1:], 2)),
            self.rates_of[0] * t,
        )

    @internal
    def passage_terms(self) -> list[Quantity]:
        return [self.scatter_of, *self.rates_of]

    @internal
    def hastened(self, factor: Quantity) -> Self:
        """Return the same wear with time passing `factor` times as fast."""
        return self.replaced(key=digest(self, factor), **self._hastened(factor))

    def _hastened(self, factor: Quantity) -> dict[str, Any]:
        return {"rates_of": [rate * factor**k for k, rate in enumerate(self.rates_of, 1)]}

    @internal
    def to_come(self, pace: Quantity, span: Quantity, chance: Chance) -> Quantity:
        """Return the wear that a unit shows after `span`, in the history that `chance` decides."""
        raise NotImplementedError

    def life(self, threshold: float, *, start: float | None = None) -> Distribution:
        """Return the distribution of a new unit's time to reach `threshold`.

        A process starts at `start`, or else at 0. A path has a start of its own.

        Raises:
            InputError: If `start` is given for a path, or if the path's start is uncertain. For an uncertain
                start, take the life from a `DegradationModel`.
        """
        limit = as_number(threshold, "threshold", REAL)
        if "start" in self._parameters and start is not None:
            raise InputError(f"{type(self).__name__} has a start of its own.")
        origin = self._parameters.get(
            "start", Constant(0 if start is None else as_number(start, "start", REAL))
        )
        if origin.uncertain:
            raise InputError("With an uncertain start, take the life from a rb.DegradationModel.")
        return WearLife(self, origin, limit, np.sign(limit - float(origin)))

    def __repr__(self) -> str:
        return describe(type(self).__name__, self._parameters)


class Trend(Wear):
    """A smooth path that is read with normal errors."""

    passage_time: ClassVar[type[formulas.Passage]] = formulas.PathPassage

    def __init__(self, start: Domain, rates: Mapping[str, Domain], /, **values: Value) -> None:
        super().__init__(
            {"start": start, **rates, "noise": POSITIVE, "start_sd": NON_NEGATIVE}, **values
        )
        self.scatter_of = self._parameters["start_sd"]

    def to_come(self, pace: Quantity, span: Quantity, chance: Chance) -> Quantity:
        return pace * self.worn(span) + self._parameters["noise"] * _simulated(
            "error_at", chance, span
        )


class LinearPath(Trend):
    """Wear that grows by `rate` in each unit of time, read with an error.

    Args:
        start: The mean reading of a new unit.
        rate: The median unit's speed towards the threshold.
        noise: The standard deviation of a reading's error.
        dispersion: The standard deviation of the log of the units' speeds.
        start_sd: The standard deviation of the units' true starts.

    Example:
        >>> path = rb.LinearPath(start=0, rate=0.002, noise=0.2, dispersion=0.2)
        >>> round(rb.estimate(path.life(10).b_life(50)).mean)
        5000
    """

    def __init__(
        self, *, start: Value, rate: Value, noise: Value, dispersion: Value = 0, start_sd: Value = 0
    ) -> None:
        super().__init__(
            REAL,
            {"rate": POSITIVE},
            start=start,
            rate=rate,
            noise=noise,
            dispersion=dispersion,
            start_sd=start_sd,
        )


class ExponentialPath(Trend):
    """A `LinearPath` in the logarithm of the reading, so its noise and `start_sd` are relative.

    Example:
        >>> path = rb.ExponentialPath(start=100, rate=1e-4, noise=0.01, dispersion=0.2)
        >>> round(rb.estimate(path.life(70).b_life(50)).mean)
        3567
    """

    def __init__(
        self, *, start: Value, rate: Value, noise: Value, dispersion: Value = 0, start_sd: Value = 0
    ) -> None:
        super().__init__(
            POSITIVE,
            {"rate": POSITIVE},
            start=start,
            rate=rate,
            noise=noise,
            dispersion=dispersion,
            start_sd=start_sd,
        )

    def starting_level(self, reading: Quantity) -> Quantity:
        return operate(
            "log", as_quantity(reading, "A reading or threshold on an ExponentialPath", POSITIVE)
        )

    def reading_of(self, level: Quantity) -> Quantity:
        return operate("exp", level)


class PolynomialPath(Trend):
    """Wear that speeds up. The other arguments are those of `LinearPath`.

    Args:
        coefficients: The median unit's wear is the first times t, plus the second times t^2, and so on. No
            coefficient is negative, so that the path never turns back.

    Example:
        >>> path = rb.PolynomialPath(start=0, coefficients=[0, 0.1], noise=0.2, dispersion=0.2)
        >>> round(rb.estimate(path.life(10).b_life(50)).mean, 4)
        10.0
    """

    def __init__(
        self,
        *,
        start: Value,
        coefficients: Sequence[Value],
        noise: Value,
        dispersion: Value = 0,
        start_sd: Value = 0,
    ) -> None:
        rates = {
            f"coefficient {k}": c
            for k, c in enumerate(coefficients if np.iterable(coefficients) else [], 1)
        }
        super().__init__(
            REAL,
            dict.fromkeys(rates, NON_NEGATIVE),
            start=start,
            noise=noise,
            dispersion=dispersion,
            start_sd=start_sd,
            **rates,
        )
        if not any(rate.bounds[1] > 0 for rate in self.rates_of):
            raise InputError(
                "PolynomialPath: coefficients must be a list, with at least one above 0."
            )


class LogarithmicPath(Trend):
    """Wear that slows down: `rate` times log(1 + t / onset). The other arguments are those of `LinearPath`.

    Slow units last so long that with any `dispersion` the mean life is infinite. Use B-lives.

    Args:
        rate: The median unit's wear each time that its age grows by the factor e, once well past `onset`.
        onset: The age up to which wear is about steady.

    Example:
        >>> path = rb.LogarithmicPath(start=0, rate=2, onset=100, noise=0.2, dispersion=0.1)
        >>> round(rb.estimate(path.life(10).b_life(50)).mean)
        14741
    """

    _powers: ClassVar = {"onset": 1}

    def __init__(
        self,
        *,
        start: Value,
        rate: Value,
        onset: Value,
        noise: Value,
        dispersion: Value = 0,
        start_sd: Value = 0,
    ) -> None:
        super().__init__(
            REAL,
            {"rate": POSITIVE, "onset": DURATION},
            start=start,
            rate=rate,
            onset=onset,
            noise=noise,
            dispersion=dispersion,
            start_sd=start_sd,
        )
        self.onset = self._parameters["onset"]

    def timed_parameters(self) -> list[Quantity]:
        return steps([self.onset])

    def worn(self, t: Quantity) -> Quantity:
        return self.rates_of[0] * operate("log1p", t / self.onset)

    def _hastened(self, factor: Quantity) -> dict[str, Any]:
        return {"onset": self.onset / factor}


class WanderingPath(Trend):
    """A `LinearPath` that the true wear strays from, as a Wiener process does. Readings have errors too.

    Args:
        volatility: The standard deviation of the true wear's straying in one unit of time.

    Example:
        >>> path = rb.WanderingPath(start=0, rate=0.002, volatility=0.01, noise=0.1)
        >>> round(rb.estimate(path.life(10).mttf()).mean)
        5000
    """

    passage_time: ClassVar[type[formulas.Passage]] = formulas.WanderingPassage

    def __init__(
        self,
        *,
        start: Value,
        rate: Value,
        volatility: Value,
        noise: Value,
        dispersion: Value = 0,
        start_sd: Value = 0,
    ) -> None:
        super().__init__(
            REAL,
            {"rate": POSITIVE, "volatility": POSITIVE},
            start=start,
            rate=rate,
            volatility=volatility,
            noise=noise,
            dispersion=dispersion,
            start_sd=start_sd,
        )
        self.volatility = self._parameters["volatility"]

    def passage_terms(self) -> list[Quantity]:
        return [self.volatility, self.scatter_of, *self.rates_of]

    def _hastened(self, factor: Quantity) -> dict[str, Any]:
        return super()._hastened(factor) | {"volatility": self.volatility * factor**0.5}

    def to_come(self, pace: Quantity, span: Quantity, chance: Chance) -> Quantity:
        strayed = self.volatility * _simulated("wiener_at", Chance("strayed", chance), span)
        return super().to_come(pace, span, chance) + strayed


class WienerProcess(Wear):
    """Wear with independent normal increments, which can also go back. Readings are exact.

    Args:
        rate: The median unit's drift towards the threshold, per unit of time.
        volatility: The standard deviation of the change in one unit of time.
        dispersion: The standard deviation of the log of the units' drifts.

    Example:
        >>> round(rb.estimate(rb.WienerProcess(rate=0.002, volatility=0.01).life(10).mttf()).mean)
        5000
    """

    passage_time = formulas.WienerPassage

    def __init__(self, *, rate: Value, volatility: Value, dispersion: Value = 0) -> None:
        super().__init__(
            {"rate": POSITIVE, "volatility": POSITIVE},
            rate=rate,
            volatility=volatility,
            dispersion=dispersion,
        )
        self.scatter_of = self._parameters["volatility"]

    def _hastened(self, factor: Quantity) -> dict[str, Any]:
        return super()._hastened(factor) | {"scatter_of": self.scatter_of * factor**0.5}

    def to_come(self, pace: Quantity, span: Quantity, chance: Chance) -> Quantity:
        return pace * self.worn(span) + self.scatter_of * _simulated("wiener_at", chance, span)


class GammaProcess(Wear):
    """Wear that comes in independent jumps and never goes back. Readings are exact.

    Args:
        rate: The median unit's mean wear per unit of time.
        scale: The variance of its wear over the mean: about the size of the larger jumps.
        dispersion: The standard deviation of the log of a factor on each unit's jumps.

    Example:
        >>> round(rb.estimate(rb.GammaProcess(rate=0.002, scale=0.1).life(10).mttf()).mean)
        5025
    """

    passage_time = formulas.GammaPassage

    def __init__(self, *, rate: Value, scale: Value, dispersion: Value = 0) -> None:
        super().__init__(
            {"rate": POSITIVE, "scale": POSITIVE}, rate=rate, scale=scale, dispersion=dispersion
        )
        self.scatter_of = self._parameters["scale"]

    def to_come(self, pace: Quantity, span: Quantity, chance: Chance) -> Quantity:
        shape = self.worn(span) / self.scatter_of
        return pace * self.scatter_of * _simulated("gamma_at", chance, shape, NOT_NEGATIVE)
