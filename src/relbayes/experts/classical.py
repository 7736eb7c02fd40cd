"""The arithmetic of Cooke's classical model (Cooke 1991), by the conventions of Excalibur."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

OVERSHOOT = 0.1


@dataclass(frozen=True)
class CalibrationData:
    """A panel's quantiles and the true values of its seeds, with the scores that follow from them.

    Each item is on its own scale, so a logarithmic item is held as logarithms.
    """

    levels: np.ndarray
    quantiles: np.ndarray
    """The answers by expert, item and level, with NaN where there is none."""
    realisations: np.ndarray
    """The true value of each item, or NaN for a target."""

    @cached_property
    def seeds(self) -> np.ndarray:
        return ~np.isnan(self.realisations)

    @cached_property
    def answered(self) -> np.ndarray:
        return ~np.isnan(self.quantiles[..., 0])

    @cached_property
    def ranges(self) -> np.ndarray:
        """The lower and upper end of each item's range, widened by the overshoot."""
        values = np.vstack([*self.quantiles.transpose(0, 2, 1), self.realisations])
        lower, upper = np.fmin.reduce(values), np.fmax.reduce(values)
        return np.stack([lower, upper], 1) + OVERSHOOT * np.outer(upper - lower, [-1, 1])

    @cached_property
    def expected(self) -> np.ndarray:
        """The probability of each bin between the quantiles."""
        return np.diff([0, *self.levels, 1])

    def edges(self, quantiles: np.ndarray) -> np.ndarray:
        ends = np.broadcast_to(self.ranges, (*quantiles.shape[:-1], 2))
        return np.concatenate([ends[..., :1], quantiles, ends[..., 1:]], axis=-1)

    def item_information(self, quantiles: np.ndarray) -> np.ndarray:
        """Return the relative entropy of each answer against the uniform on its item's range."""
        shares = np.diff(self.edges(quantiles)) / np.diff(self.ranges)
        return (self.expected * np.log(self.expected / shares)).sum(axis=-1)

    def information(self, quantiles: np.ndarray) -> np.ndarray:
        on_seeds = self.item_information(quantiles)[..., self.seeds]
        with np.errstate(invalid="ignore"):
            return np.nansum(on_seeds, axis=-1) / (~np.isnan(on_seeds)).sum(axis=-1)

    def accuracy(self, quantiles: np.ndarray) -> np.ndarray:
        """Return the statistical accuracy: the p-value of the realisations' counts between the quantiles."""
        counted = self.seeds & ~np.isnan(quantiles[..., 0])
        bins = (quantiles < self.realisations[:, None]).sum(axis=-1)
        hits = ((bins[..., None] == np.arange(self.expected.size)) & counted[..., None]).sum(
            axis=-2
        )
        with np.errstate(invalid="ignore"):
            shares = hits / hits.sum(axis=-1, keepdims=True)
        fewest = (self.answered & self.seeds).sum(axis=1).min()
        divergence = np.maximum(special.rel_entr(shares, self.expected).sum(axis=-1), 0)
        return special.chdtrc(self.levels.size, 2 * fewest * divergence)

    def weights(self, scheme: str, cutoff: float) -> np.ndarray:
        """Return the weights by expert and item, with NaN for an item that no weighted expert answered."""
        raw = np.ones(self.answered.shape)
        if scheme != "equal":
            accuracy = self.accuracy(self.quantiles)[:, None]
            information = (
                self.item_information(self.quantiles)
                if scheme == "item"
                else self.information(self.quantiles)[:, None]
            )
            # Experts with the same counts must tie, although their sums may round differently.
            raw = raw * np.where(accuracy >= cutoff * (1 - 1e-9), accuracy * information, 0)
        raw = np.where(self.answered, raw, 0)
        with np.errstate(invalid="ignore"):
            return raw / raw.sum(axis=0)

    def pool(self, weights: np.ndarray, item: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the corners of one item's pooled distribution function, as values and probabilities."""
        counted = weights[:, item] > 0
        edges = self._expert_edges[counted, item]
        corners = np.unique(edges)
        each = [np.interp(corners, row, [0, *self.levels, 1]) for row in edges]
        return corners, weights[counted, item] @ each

    @cached_property
    def _expert_edges(self) -> np.ndarray:
        return self.edges(self.quantiles)

    def pooled_quantiles(self, weights: np.ndarray) -> np.ndarray:
        result = np.full(self.quantiles.shape[1:], np.nan)
        for item in np.flatnonzero(~np.isnan(weights[0])):
            corners, levels = self.pool(weights, int(item))
            result[item] = np.interp(self.levels, levels, corners)
        return result

    def scores(self, weights: np.ndarray) -> tuple[float, float]:
        """Return the accuracy and information of the pool, scored like an expert."""
        pooled = self.pooled_quantiles(weights)
        return float(self.accuracy(pooled)), float(self.information(pooled))

    def best_cutoff(self, scheme: str) -> float:
        cutoffs = np.unique(self.accuracy(self.quantiles))
        products = [np.prod(self.scores(self.weights(scheme, cutoff))) for cutoff in cutoffs]
        return float(cutoffs[np.argmax(np.nan_to_num(products))])
