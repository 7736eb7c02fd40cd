"""The formulas of a distribution that is cut to a range."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from relbayes.core.distributions.formulas import Formulas, Size, Spec, log_complement
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.quantity import Apply, Quantity
from relbayes.solvers.numerics.quadrature import TAIL_SHARES, TAIL_WEIGHTS


def log_mass_between(formulas: Formulas, lower: Array | None, upper: Array | None) -> Array:
    """Return the log probability of an interval, from whichever tail keeps more digits."""
    xp = formulas.xp
    if lower is None:
        return formulas.logcdf(upper)
    if upper is None:
        return formulas.logsf(lower)
    below, above = formulas.logcdf(upper), formulas.logsf(lower)
    early = below < above
    larger = xp.where(early, below, above)
    mass = larger + log_complement(
        xp, xp.where(early, formulas.logcdf(lower), formulas.logsf(upper)) - larger
    )
    return xp.where((xp.minimum(below, above) <= -np.inf) | (upper <= lower), -np.inf, mass)


@dataclass
class TruncatedFormulas(Formulas):
    parts: list[Formulas]
    lower: float | None
    upper: float | None
    log_mass: Array

    def support(self) -> tuple[Array | None, Array | None]:
        lower, upper = self.parts[0].support()
        return (
            self._tighter(self.xp.maximum, lower, self.lower),
            self._tighter(self.xp.minimum, upper, self.upper),
        )

    @staticmethod
    def _tighter(pick: Callable[..., Array], own: Array | None, cut: float | None) -> Array | None:
        if cut is None:
            return own
        return cut if own is None else pick(own, cut)

    def _clip(self, x: Array) -> Array:
        lower, upper = self.ends()
        return self.xp.minimum(self.xp.maximum(x, lower), upper)

    def logpdf(self, x: Array) -> Array:
        lower, upper = self.ends()
        inside = self.parts[0].logpdf(x) - self.log_mass
        return self.xp.where((x < lower) | (x > upper), -np.inf, inside)

    def logcdf(self, x: Array) -> Array:
        return log_mass_between(self.parts[0], self.lower, self._clip(x)) - self.log_mass

    def logsf(self, x: Array) -> Array:
        return log_mass_between(self.parts[0], self._clip(x), self.upper) - self.log_mass

    def _quantile(self, p_below: Array, p_above: Array) -> Array:
        formulas, mass = self.parts[0], np.exp(self.log_mass)
        below = p_below * mass + (0.0 if self.lower is None else formulas.cdf(self.lower))
        above = p_above * mass + (0.0 if self.upper is None else formulas.sf(self.upper))
        return self._clip(np.where(below < above, formulas.ppf(below), formulas.isf(above)))

    def ppf(self, p: Array) -> Array:
        return self._quantile(p, 1 - p)

    def isf(self, p: Array) -> Array:
        return self._quantile(1 - p, p)

    def mean(self) -> Array:
        rule = zip(TAIL_SHARES, TAIL_WEIGHTS, strict=True)
        return sum(weight * (self.ppf(share) + self.isf(share)) for share, weight in rule)

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        # Usually little is cut, and redrawing the few strays is far quicker than inverting.
        lower, upper = self.ends()
        draws = self.parts[0].sample(rng, size)
        for _ in range(3):
            stray = (draws < lower) | (draws > upper)
            if not stray.any():
                return draws
            draws = np.where(stray, self.parts[0].sample(rng, size), draws)
        return np.where((draws < lower) | (draws > upper), super().sample(rng, size), draws)


def log_mass_of(
    spec: Spec, args: Sequence[Quantity], lower: float | None, upper: float | None
) -> Quantity:
    """Return the log of the probability between the limits."""
    formula = partial(_log_mass, spec, lower, upper)
    return Apply(f"mass:{spec.name}:{lower}:{upper}", formula, args, label="log mass")


def _log_mass(
    spec: Spec, lower: float | None, upper: float | None, xp: Namespace, *values: Array
) -> Array:
    return log_mass_between(spec(xp, *values), lower, upper)
