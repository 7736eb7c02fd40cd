"""Lives that end by the first of several failure modes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from types import MappingProxyType
from typing import Any

import numpy as np

from relbayes.core.distributions.base import DefaultPriors, Distribution
from relbayes.core.distributions.formulas import Formulas, Size, Spec
from relbayes.core.distributions.inputs import as_life, in_one_unit
from relbayes.core.families.beta import Beta
from relbayes.core.families.exponential import Exponential
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.domains import RATE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import HAZARD
from relbayes.core.graph.quantity import Quantity, Value
from relbayes.core.graph.stated import unit_of
from relbayes.errors import InputError


@dataclass
class CompetingFormulas(Formulas):
    """The first of independent lives to end."""

    multimodal = True

    parts: list[Formulas]

    def support(self) -> tuple[Array | None, Array | None]:
        lowers, uppers = zip(*(part.support() for part in self.parts), strict=True)
        ends = [end for end in uppers if end is not None]
        return (
            None if any(end is None for end in lowers) else reduce(self.xp.minimum, lowers),
            reduce(self.xp.minimum, ends) if ends else None,
        )

    def log_hazard(self, x: Array) -> Array:
        return reduce(self.xp.logaddexp, [part.log_hazard(x) for part in self.parts])

    def logpdf(self, x: Array) -> Array:
        lasting = self.logsf(x)
        return self.xp.where(lasting > -np.inf, self.log_hazard(x) + lasting, -np.inf)

    def logsf(self, x: Array) -> Array:
        return sum(part.logsf(x) for part in self.parts)

    def landmarks(self) -> list[Array]:
        return [point for part in self.parts for point in part.landmarks()]

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        return reduce(np.minimum, [part.sample(rng, size) for part in self.parts])


class CompetingModes(Distribution):
    """The life of a unit that fails by whichever of several independent modes comes first.

    Args:
        modes: The life under each mode alone, as a dict by name or as a list.

    Attributes:
        modes: The life under each mode alone, by name.

    Example:
        >>> modes = {"wear": rb.Weibull(shape=3, scale=900), "shock": rb.Exponential(rate=1e-4)}
        >>> round(rb.estimate(rb.CompetingModes(modes=modes).mttf()).mean)
        768
    """

    def __init__(self, *, modes: Mapping[Any, Distribution] | Sequence[Distribution]) -> None:
        if not isinstance(modes, (Mapping, list, tuple)) or not modes:
            raise InputError("CompetingModes: modes must be a dict or a list of distributions.")
        named = modes if isinstance(modes, Mapping) else dict(enumerate(modes, 1))
        lives, self.time_unit, self.power = in_one_unit(
            [as_life(life, f"CompetingModes: mode {n!r}") for n, life in named.items()],
            "CompetingModes",
        )
        self._modes = dict(zip(named, lives, strict=True))
        super().__init__(
            Spec(CompetingFormulas, 0, tuple(life.spec for life in lives)),
            [arg for life in lives for arg in life.args],
            (min(life.bounds[0] for life in lives), min(life.bounds[1] for life in lives)),
            {
                f"{n} {k}": v
                for n, life in self._modes.items()
                for k, v in life.inner_parameters.items()
            },
            f"{type(self).__name__}({self._modes})",
        )

    @property
    def modes(self) -> Mapping[Any, Distribution]:
        """The life under each mode alone, by name. Modes that were given as a list are numbered from 1."""
        return MappingProxyType(self._modes)


class Bathtub(CompetingModes):
    """A life in which early failures, random failures and wear-out compete.

    Args:
        early: A life with a falling hazard.
        rate: The constant rate of random failures.
        wear: A life with a rising hazard.

    Example:
        >>> early, wear = rb.Weibull(shape=0.5, scale=1e5), rb.Weibull(shape=4, scale=2e4)
        >>> hazard = rb.Bathtub(early=early, rate=1e-5, wear=wear).hazard([10, 5e3, 3e4])
        >>> int(rb.estimate(hazard).mean.argmin("time"))
        1
    """

    def __init__(self, *, early: Distribution, rate: Value, wear: Distribution) -> None:
        unit = unit_of(early=early, rate=rate, wear=wear)
        random = Exponential(rate=as_quantity(rate, "Bathtub: rate", RATE, unit=unit))
        super().__init__(
            modes={"early": early, "random": random.stated_as(unit.inner), "wear": wear}
        )

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        def mode(word: str, shape: Quantity, age: float) -> Weibull:
            hazard = make.new(
                f"{word} cumulative hazard at {make.text(age)}", Gamma(shape=1, rate=0.3)
            )
            return Weibull(shape=shape, scale=age / hazard ** (1 / shape))

        early, late = make.quantiles([0.2, 0.9])
        return cls(
            early=mode("early", make.new("early shape", Beta(alpha=4, beta=3)), early),
            rate=make.new("random rate", Gamma(shape=1, rate=0.3 * late), HAZARD),
            wear=mode("wear", 1 + make.shape("wear shape less 1", median=2, factor=3), late),
        )
