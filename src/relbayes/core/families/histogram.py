"""A distribution that is uniform within each of several bins."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.graph.arrays import Array


@dataclass
class HistogramFormulas(Formulas):
    edges: tuple[float, ...]
    masses: tuple[float, ...]
    logarithmic: bool
    """Whether the edges are logarithms, and the bins are uniform on that scale."""
    multimodal = True

    def _scaled(self, x: Array) -> Array:
        xp = self.xp
        return (xp.log(xp.maximum(x, 1e-308)) if self.logarithmic else x + np.zeros(()))[..., None]

    def _unscaled(self, y: Array) -> Array:
        return np.exp(y) if self.logarithmic else y

    def support(self) -> tuple[Array | None, Array | None]:
        return self._unscaled(self.edges[0]), self._unscaled(self.edges[-1])

    def logpdf(self, x: Array) -> Array:
        y, edges = self._scaled(x), np.array(self.edges)
        tops = np.append(edges[1:-1], np.nextafter(edges[-1], np.inf))
        density = (((y >= edges[:-1]) & (y < tops)) * (self.masses / np.diff(edges))).sum(axis=-1)
        return self.xp.log(density) - (y[..., 0] if self.logarithmic else 0.0)

    def _log_mass(self, lengths: Array) -> Array:
        shares = self.xp.minimum(self.xp.maximum(lengths / np.diff(self.edges), 0.0), 1.0)
        return self.xp.minimum(self.xp.log((shares * np.array(self.masses)).sum(axis=-1)), 0.0)

    def logcdf(self, x: Array) -> Array:
        return self._log_mass(self._scaled(x) - np.array(self.edges[:-1]))

    def logsf(self, x: Array) -> Array:
        return self._log_mass(np.array(self.edges[1:]) - self._scaled(x))

    def ppf(self, p: Array) -> Array:
        return self._unscaled(np.interp(p, np.cumsum([0, *self.masses]), self.edges))

    def isf(self, p: Array) -> Array:
        return self._unscaled(np.interp(p, np.cumsum([0, *self.masses[::-1]]), self.edges[::-1]))

    def mean(self) -> Array:
        starts, widths = np.array(self.edges[:-1]), np.diff(self.edges)
        means = np.exp(starts) * special.exprel(widths) if self.logarithmic else starts + widths / 2
        return means @ self.masses


class Histogram(Distribution):
    """A distribution with the given weight in each bin, and uniform within it."""

    def __init__(
        self, edges: np.ndarray, weights: np.ndarray, logarithmic: bool, shown: str
    ) -> None:
        options = (tuple(edges.tolist()), tuple((weights / weights.sum()).tolist()), logarithmic)
        lower, upper = (np.exp(edges) if logarithmic else edges)[[0, -1]].tolist()
        super().__init__(Spec(HistogramFormulas, 0, (), options), [], (lower, upper), shown=shown)
