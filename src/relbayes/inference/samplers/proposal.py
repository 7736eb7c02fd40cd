"""The proposal of an independence sampler: Student's t distributions mixed with the reference."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from relbayes.inference.samplers.density import Density
from relbayes.inference.samplers.modes import ModeSearch
from relbayes.solvers.numerics.special import log_sum

# The least share of the reference in a proposal, which bounds the weights (Hesterberg 1995).
_DEFENSIVE = 0.03
_LEAST_SHARE = 0.002
_EM_STEPS = 6


@dataclass(frozen=True)
class Proposal:
    """A mixture of multivariate t distributions and the reference of a `Density`."""

    density: Density
    centres: np.ndarray
    roots: np.ndarray
    shares: np.ndarray
    """The mixture weight of each t, followed by that of the reference."""

    @classmethod
    def around(cls, density: Density, find_modes: ModeSearch) -> Proposal:
        """Return a proposal with a t on each mode. Small modes get extra weight, as masses are rough."""
        shares = np.sqrt(find_modes.shares) + 0.01
        reference = 0.3 if density.pools else 0.1
        return cls(
            density,
            np.array([mode.position for mode in find_modes.modes]),
            np.array([mode.root for mode in find_modes.modes]),
            np.append((1 - reference) * shares / shares.sum(), reference),
        )

    @classmethod
    def of_reference(cls, density: Density) -> Proposal:
        size = density.size
        return cls(density, np.empty((0, size)), np.empty((0, size, size)), np.ones(1))

    @property
    def _freedom(self) -> float:
        """The degrees of freedom. They grow with the dimension, or heavy tails would waste most draws."""
        return max(6.0, self.density.size + 2.0)

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        picks = rng.choice(self.shares.size, count, p=self.shares)
        points = np.empty((count, self.density.size))
        for index, (centre, root) in enumerate(zip(self.centres, self.roots, strict=True)):
            size = int(np.sum(picks == index))
            stretch = np.sqrt(self._freedom / rng.chisquare(self._freedom, (size, 1)))
            points[picks == index] = (
                centre + stretch * rng.standard_normal((size, len(centre))) @ root.T
            )
        if (rest := picks == len(self.centres)).any():
            points[rest] = self.density.draw(rng, int(rest.sum()))
        # A draw that has underflowed to the end of its range gets no weight.
        return np.clip(np.nan_to_num(points, nan=1e100), -1e100, 1e100)

    def distances(self, points: np.ndarray) -> np.ndarray:
        """Return the squared Mahalanobis distance of each point from each centre."""
        found = np.empty((len(self.centres), len(points)))
        for row, centre, inverse in zip(
            found, self.centres, np.linalg.inv(self.roots), strict=True
        ):
            scores = (points - centre) @ inverse.T
            np.einsum("nd,nd->n", scores, scores, out=row)
        return found

    def terms(self, distances: np.ndarray) -> np.ndarray:
        """Return the log of each t's share times its density."""
        freedom, size = self._freedom, self.density.size
        constant = special.gammaln((freedom + size) / 2) - special.gammaln(freedom / 2)
        constant -= size / 2 * math.log(freedom * math.pi)
        levels = constant + np.log(self.shares[:-1]) - np.linalg.slogdet(self.roots)[1]
        return levels[:, None] - (freedom + size) / 2 * np.log1p(distances / freedom)

    def _all_terms(self, distances: np.ndarray, reference: np.ndarray) -> np.ndarray:
        return np.vstack([self.terms(distances), math.log(self.shares[-1]) + reference])

    def log_density(self, points: np.ndarray) -> np.ndarray:
        return log_sum(self._all_terms(self.distances(points), self.density.log_reference(points)))

    def grown(self, points: np.ndarray) -> Proposal:
        """Return the proposal with a further t at each point, shaped like the t that covers it best."""
        nearest = self.terms(self.distances(points)).argmax(axis=0)
        shares = np.concatenate([self.shares[:-1], np.full(len(points), 0.08), self.shares[-1:]])
        roots = np.concatenate([self.roots, self.roots[nearest]])
        return Proposal(
            self.density, np.vstack([self.centres, points]), roots, shares / shares.sum()
        )

    def refitted(self, points: np.ndarray, weights: np.ndarray) -> Proposal:
        """Refit to weighted points by a few steps of EM (Cappé, Douc, Guillin, Marin and Robert 2008)."""
        fitted, reference, size = self, self.density.log_reference(points), self.density.size
        before = self.roots @ self.roots.mT
        for _ in range(_EM_STEPS):
            distances = fitted.distances(points)
            terms = fitted._all_terms(distances, reference)
            owned = weights * np.exp(terms - log_sum(terms))
            centres, roots = self.centres.copy(), self.roots.copy()
            for index, (own, distance) in enumerate(zip(owned, distances, strict=False)):
                if not (own @ own > 0):
                    continue
                # Few effective points move a t only part of the way.
                effective = own.sum() ** 2 / (own @ own)
                trust = effective / (effective + 2 * size + 2)
                pull = own * (self._freedom + size) / (self._freedom + distance)
                centre = pull @ points / pull.sum()
                gaps = points - centre
                covariance = (
                    trust * (gaps.T * pull) @ gaps / own.sum() + (1 - trust) * before[index]
                )
                centres[index] += effective / (effective + 2) * (centre - centres[index])
                roots[index] = _root(covariance)
            shares = np.maximum(owned.sum(axis=1) / owned.sum(), _LEAST_SHARE)
            shares[-1] = max(shares[-1], _DEFENSIVE)
            fitted = Proposal(self.density, centres, roots, shares / shares.sum())
        return replace(fitted, roots=fitted.roots * (1 + 0.05 / math.sqrt(size)))


def _root(covariance: np.ndarray) -> np.ndarray:
    scale = np.sqrt(np.diag(covariance))
    variances, axes = np.linalg.eigh(covariance / np.outer(scale, scale))
    return scale[:, None] * axes * np.sqrt(np.maximum(variances, 1e-14))
