"""Damage that shocks add up: a compound Poisson process."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from relbayes.core.distributions.arguments import arguments, describe
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.counts import PoissonFormulas
from relbayes.core.distributions.formulas import PlainFormulas, Spec
from relbayes.core.families.exponential import Exponential
from relbayes.core.families.gamma import Gamma
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.domains import AGE, POSITIVE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import LIFETIME, SEVERITY
from relbayes.core.graph.quantity import Alias, Quantity, Times, Value, as_plain
from relbayes.errors import InputError, TooLargeError

MOST_SHOCKS = 5000


@dataclass
class ShockFormulas(PlainFormulas):
    rate: Array
    shape: Array
    level: Array
    """The threshold over the scale of one shock's damage."""

    def _counts(self) -> range:
        """Return the numbers of shocks that a unit may survive."""
        most = np.max((self.level + 9 * np.sqrt(self.level) + 40) / self.shape)
        if most > MOST_SHOCKS:
            raise TooLargeError(
                f"A unit may survive more than {MOST_SHOCKS:,} shocks. So many small ones "
                "are a rb.GammaProcess."
            )
        return range(int(np.nan_to_num(most)) + 2)

    def _survives(self, n: int) -> Array:
        return special.gammainc(n * self.shape, self.level) if n else 1.0

    def _broken(self, n: int) -> Array:
        return special.gammaincc(n * self.shape, self.level) if n else 0.0

    def _shocks(self, x: Array) -> Iterator[tuple[int, Array]]:
        formulas = PoissonFormulas(self.xp, self.rate, np.clip(x, 0, 1e300 / (1 + self.rate)))
        return ((n, formulas.pdf(n)) for n in self._counts())

    def sf(self, x: Array) -> Array:
        return np.minimum(sum(chance * self._survives(n) for n, chance in self._shocks(x)), 1)

    def cdf(self, x: Array) -> Array:
        more = special.gammainc(len(self._counts()), self.rate * np.maximum(x, 0))
        return np.minimum(more + sum(chance * self._broken(n) for n, chance in self._shocks(x)), 1)

    def pdf(self, x: Array) -> Array:
        return self.rate * sum(
            chance * (self._broken(n + 1) - self._broken(n)) for n, chance in self._shocks(x)
        )

    def mean(self) -> Array:
        return sum(self._survives(n) for n in self._counts()) / self.rate


class ShockDamage(Distribution):
    """The life of a unit that fails when the damage of random shocks adds up to a threshold.

    Args:
        rate: Shocks per unit of time.
        damage: The damage of one shock, as a `Gamma` or an `Exponential`. Shocks are independent.
        threshold: The total damage that is a failure.

    Raises:
        TooLargeError: When a metric is estimated, if a unit may survive more than 5,000 shocks. Use a
            `GammaProcess`.

    Example:
        >>> life = rb.ShockDamage(rate=0.1, damage=rb.Exponential(rate=1), threshold=9)
        >>> round(rb.estimate(life.mttf()).mean, 6)
        100.0
    """

    _values = LIFETIME

    def __init__(self, *, rate: Value, damage: Distribution, threshold: Value) -> None:
        given = arguments(
            "ShockDamage",
            [{"rate": POSITIVE, "threshold": POSITIVE}],
            rate=rate,
            threshold=threshold,
        )
        if not isinstance(damage, (Gamma, Exponential)) or not damage.proper:
            raise InputError(
                f"ShockDamage: damage must be a rb.Gamma or a rb.Exponential, not {damage!r}. A gamma "
                "can have any mean and scatter."
            )
        self._each = damage.mean()
        shape = damage.parameters.get("shape", as_quantity(1, ""))
        args = [given["rate"], shape, given["threshold"] * damage.parameters["rate"]]
        super().__init__(
            Spec(ShockFormulas, 3),
            args,
            parameters=given,
            shown=describe("ShockDamage", given),
            like=given,
        )

    def mean_damage(self, t: Times) -> Quantity[Times]:
        """Return the total damage expected by `t`, if the shocks went on after a failure.

        A list gives the dimension `time`.
        """
        time = as_quantity(t, "The time t", AGE, "time", self.time_unit)
        return Alias(
            as_plain(self.args[0] * as_plain(self._each) * time),
            label=f"mean_damage({time.label})",
            meaning=SEVERITY,
        )
