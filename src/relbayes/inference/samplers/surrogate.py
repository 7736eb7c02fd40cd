"""A polynomial in place of the log likelihood of many records, over the region that holds the posterior."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from relbayes.errors import listing
from relbayes.inference.samplers.density import Density
from relbayes.inference.samplers.exact import Draws
from relbayes.inference.samplers.modes import Mode, ModeSearch

TOLERANCE = 0.01
"""The error allowed in the log likelihood. No probability changes by more than about this share of itself."""

_LEAST_RECORDS = 300
_DEGREES, _MOST_TERMS = (3, 4, 6, 8, 12), 800
_CHECKS = 24
# The share of a normal mode that lies outside the region.
_OUTSIDE = 1e-9


@dataclass(frozen=True)
class Surrogate:
    """A Chebyshev polynomial that stands in for the log likelihood near a mode. It is -inf elsewhere."""

    density: Density
    mode: Mode
    radius: float
    """The radius of the region, in the mode's standard deviations."""
    powers: np.ndarray
    coefficients: np.ndarray

    def __call__(self, positions: np.ndarray, values: Draws) -> np.ndarray:
        scores = np.linalg.solve(self.mode.root, (positions - self.mode.position).T).T / self.radius
        logs, inside = np.full(len(scores), -np.inf), np.linalg.norm(scores, axis=1) <= 1
        logs[inside] = _terms(scores[inside], self.powers) @ self.coefficients
        return logs

    def verified(self, values: Draws, rng: np.random.Generator) -> str | None:
        """Return a remark for the reader if the polynomial matches the likelihood at new draws, or None."""
        positions = self.density.positions(values)
        positions = positions[rng.integers(len(positions), size=_CHECKS)]
        some = self.density.values(positions)
        miss = np.abs(self(positions, some) - self.density.exact_likelihood(positions, some)).max()
        return remark("interpolated", self.density.block.names, miss) if miss <= TOLERANCE else None


def remark(how: str, names: list[str], miss: float) -> str:
    bound = 10.0 ** math.ceil(math.log10(max(miss, 1e-6)))
    return (
        f"The log likelihood of {listing(names, 4)} was {how}. At draws picked to check it, that is "
        f"within {bound:g} of the sum over all records."
    )


def _terms(scores: np.ndarray, powers: np.ndarray) -> np.ndarray:
    each = np.polynomial.chebyshev.chebvander(scores.T, powers.max())
    return math.prod(axis[:, power] for axis, power in zip(each, powers.T, strict=True))  # type: ignore[return-value]


def _powers(size: int, degree: int) -> np.ndarray:
    picks = itertools.combinations_with_replacement(range(size + 1), degree)
    return np.array([np.bincount(pick, minlength=size + 1)[:size] for pick in picks])


def fit(density: Density, found: ModeSearch, rng: np.random.Generator) -> Surrogate | None:
    """Return a surrogate, or None unless the records are many and a polynomial fits the one compact mode."""
    if density.block.cost < _LEAST_RECORDS or len(found.modes) > 1:
        return None
    mode, size = found.modes[0], density.size

    def placed(radii: np.ndarray) -> np.ndarray:
        directions = rng.standard_normal((len(radii), size))
        return directions * (radii / np.linalg.norm(directions, axis=1))[:, None]

    def exact(scores: np.ndarray) -> np.ndarray:
        positions = mode.position + scores @ mode.root.T
        with np.errstate(all="ignore"):
            return density.exact_likelihood(positions, density.values(positions))

    normal = math.sqrt(2 * special.gammainccinv(size / 2, _OUTSIDE))
    for radius in (normal, 1.5 * normal):
        edge = density(mode.position + placed(np.full(8 + 8 * size, radius)) @ mode.root.T)
        if edge.max() < mode.logp - 0.35 * normal**2:
            break
    else:
        return None
    scores, logs = np.empty((0, size)), np.empty(0)
    for degree in _DEGREES:
        if (count := math.comb(size + degree, size)) > _MOST_TERMS:
            break
        more = placed(radius * np.sqrt(rng.random(2 * count + _CHECKS - len(logs))))
        scores, logs = np.vstack([scores, more]), np.append(logs, exact(more))
        if not np.isfinite(logs).all():
            break
        # Far out, where little probability lies, a larger miss does no harm.
        allowed = TOLERANCE / 3 * np.exp(np.maximum((scores**2).sum(axis=1) - size - 4, 0) / 12)
        powers, level = _powers(size, degree), logs.max()
        terms = _terms(scores / radius, powers)
        coefficients = np.linalg.lstsq(terms / allowed[:, None], (logs - level) / allowed)[0]
        if (np.abs(terms @ coefficients + level - logs) <= allowed).all():
            coefficients[powers.sum(axis=1) == 0] += level
            return Surrogate(density, mode, radius, powers, coefficients)
    return None
