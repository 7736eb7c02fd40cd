"""Weighing separate modes after NUTS, whose chains each stay on the mode where they began.

Every draw makes Metropolis-Hastings jumps, from mode to mode and between the components of pooled priors.
The jumps leave the posterior as it is, and go on until the draws no longer depend on their starting mode.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from relbayes.core.model.parameter import Parameter
from relbayes.errors import listing
from relbayes.inference.samplers.density import Density
from relbayes.inference.samplers.modes import ModeSearch
from relbayes.inference.samplers.proposal import Proposal
from relbayes.solvers.numerics.special import log_sum

_SWEEPS = (4, 8, 16, 32, 64, 128)
_LEAST_GROUP, _MOST_FITTED = 20, 24
# A mode that seems to hold this share must not end up without draws.
_VISIBLE = 0.02


class Jumps:
    """The Metropolis-Hastings jumps between a block's modes, and between the components of its mixtures."""

    def __init__(
        self, density: Density, found: ModeSearch | None, rng: np.random.Generator
    ) -> None:
        self.density, self.found, self.rng = density, found, rng
        several = found is not None and len(found.modes) > 1
        self.modes = Proposal.around(density, found) if found and several else None
        self.fitted: Proposal | None = None
        """A proposal fitted to the draws so far, for draws that have no matching point on another mode."""

    @property
    def needed(self) -> bool:
        return bool(self.modes or self.density.pools)

    def weigh(self, positions: np.ndarray) -> tuple[np.ndarray, str | None]:
        """Return the draws after their jumps, and a warning if the modes' weights are in doubt."""
        positions, logps = positions.copy(), self.density(positions)
        labels = self._labels(positions)
        for done, sweeps in enumerate(_SWEEPS):
            if done > 1 and self.modes and self.density.size <= _MOST_FITTED:
                picks = positions[self.rng.integers(len(positions), size=4)]
                start = self.fitted.grown(picks) if self.fitted else self.modes
                self.fitted = start.refitted(positions, np.ones(len(positions)))
            for _ in range(sweeps):
                for proposed, correction in self._proposals(positions):
                    self._accept(positions, logps, proposed, correction)
            before, labels = labels, self._labels(positions)
            if done and all(map(_has_mixed, before, labels)):
                return positions, self._unvisited_warning(labels)
        return positions, self._warning("has separate peaks, whose weights did not settle")

    def _accept(
        self,
        positions: np.ndarray,
        logps: np.ndarray,
        proposed: np.ndarray,
        correction: np.ndarray,
    ) -> None:
        tried = np.flatnonzero(correction > -np.inf)
        if tried.size:
            reached = self.density(proposed[tried])
            with np.errstate(invalid="ignore"):
                gain = reached - logps[tried] + correction[tried]
            taken = gain > -self.rng.standard_exponential(tried.size)
            positions[tried[taken]], logps[tried[taken]] = proposed[tried[taken]], reached[taken]

    def _proposals(self, positions: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield proposed positions, each with the log of the Hastings ratio."""
        if self.modes:
            yield self._to_another_mode(self.modes, positions)
        if self.fitted:
            fresh = self.fitted.draw(self.rng, len(positions))
            yield fresh, self.fitted.log_density(positions) - self.fitted.log_density(fresh)
        pools = list(self.density.pools)
        for pool in pools:
            # Where either of two items can explain the data, both must change at once.
            partner = self.rng.integers(2 * len(pools), size=len(positions))
            rows = {p: np.flatnonzero((partner == i) | (p == pool)) for i, p in enumerate(pools)}
            yield self._redrawn(positions, rows)

    def _to_another_mode(
        self, modes: Proposal, positions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Propose the matching point on another mode (Pompe, Holmes and Łatuszyński 2020)."""
        odds, origin = modes.shares[:-1] / modes.shares[:-1].sum(), _nearest(modes, positions)
        goal = self.rng.choice(odds.size, len(positions), p=odds)
        # Symmetric roots rotate a draw as little as possible, so a skewed mode maps onto one like it.
        scale = np.linalg.norm(modes.roots[0], axis=1)
        axes, widths, _ = np.linalg.svd(modes.roots / scale[:, None])
        roots = scale[:, None] * (axes * widths[:, None]) @ axes.mT
        scores, proposed = np.empty(positions.shape), np.empty(positions.shape)
        for index, (centre, root) in enumerate(zip(modes.centres, roots, strict=True)):
            scores[origin == index] = np.linalg.solve(
                root, (positions[origin == index] - centre).T
            ).T
        for index, (centre, root) in enumerate(zip(modes.centres, roots, strict=True)):
            proposed[goal == index] = centre + scores[goal == index] @ root.T
        levels = np.log(widths).sum(axis=1) - np.log(odds)
        arrived = (goal != origin) & (_nearest(modes, proposed) == goal)
        return proposed, np.where(arrived, levels[goal] - levels[origin], -np.inf)

    @np.errstate(all="ignore")
    def _redrawn(
        self, positions: np.ndarray, rows: dict[Parameter, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        proposed, correction = positions.copy(), np.zeros(len(positions))
        for pool, own in rows.items():
            column = self.density.places[pool].start
            fresh = self.density.draw_evenly(pool, self.rng, own.size)
            proposed[own, column] = self.density.coordinates(pool, {}).position(fresh)
            for sign, where in ((1, positions), (-1, proposed)):
                correction[own] += sign * log_sum(self._components(pool, where[own, column]))
        return proposed, np.where(correction < np.inf, correction, -np.inf)

    @np.errstate(all="ignore")
    def _components(self, pool: Parameter, position: np.ndarray) -> np.ndarray:
        coordinates = self.density.coordinates(pool, {})
        logs = [part.logpdf(coordinates.value(position)) for part in self.density.pools[pool]]
        return np.array(logs) + coordinates.log_jacobian(position)

    def _labels(self, positions: np.ndarray) -> list[np.ndarray]:
        """Return each draw's likeliest component in each mixture, followed by its mode."""
        places = self.density.places
        labels = [
            self._components(p, positions[:, places[p].start]).argmax(axis=0)
            for p in self.density.pools
        ]
        return [*labels, _nearest(self.modes, positions)] if self.modes else labels

    def _unvisited_warning(self, labels: list[np.ndarray]) -> str | None:
        if self.found is None or not self.found.complete:
            # Without a list of the modes, only a visit shows that a component can be reached.
            pools = zip(self.density.pools.values(), labels, strict=False)
            if (
                any(np.unique(own).size < len(parts) for parts, own in pools)
                or not self.density.pools
            ):
                return self._warning("may have separate peaks that were never visited")
        if self.found and self.modes:
            seen = np.bincount(labels[-1], minlength=len(self.found.modes)) / labels[-1].size
            if ((self.found.shares > _VISIBLE) & (seen < self.found.shares / 30)).any():
                return self._warning("has a separate peak that the draws could not reach")
        return None

    def _warning(self, what: str) -> str:
        return (
            f"the posterior of {listing(self.density.block.names, 4)} {what}. Fit each expert or "
            "component on its own and compare, or use a simpler family or more informative priors"
        )


def _nearest(modes: Proposal, positions: np.ndarray) -> np.ndarray:
    return modes.terms(modes.distances(positions)).argmax(axis=0)


def _has_mixed(before: np.ndarray, after: np.ndarray) -> bool:
    """Return whether the draws' labels no longer depend on their start, and the shares have settled."""
    size = max(before.max(), after.max()) + 1
    table = np.bincount(before * size + after, minlength=size * size).reshape(size, size)
    began, shares = table.sum(axis=1), table.sum(axis=0) / before.size
    noise = 4 * np.sqrt(shares * (1 - shares) / np.maximum(began, 1)[:, None])
    memory = np.abs(table / np.maximum(began, 1)[:, None] - shares) - noise
    drift = np.abs(began / before.size - shares) - 4 * np.sqrt(2 * (shares + 1e-4) / before.size)
    return bool(memory[began >= min(_LEAST_GROUP, began.max())].max() < 0.05 and drift.max() < 0)
