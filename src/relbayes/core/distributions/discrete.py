"""The shared formulas of lives that are counted in cycles or demands."""

from __future__ import annotations

import numpy as np

from relbayes.core.distributions.formulas import Formulas
from relbayes.core.graph.arrays import Array


class DiscreteFormulas(Formulas):
    """A distribution on 0, 1, 2 and so on. Its subclasses are asked only about whole numbers from 0."""

    discrete = True

    def log_mass(self, k: Array) -> Array:
        raise NotImplementedError

    def log_up_to(self, k: Array) -> Array:
        raise NotImplementedError

    def log_beyond(self, k: Array) -> Array:
        raise NotImplementedError

    def size_biased(self) -> Formulas:
        """Return the distribution of k - 1, where each k is weighted by itself."""
        raise NotImplementedError

    def _whole(self, x: Array) -> Array:
        return self.xp.floor(self.xp.minimum(self.xp.maximum(x, 0.0), 1e15))

    def logpdf(self, x: Array) -> Array:
        k = self._whole(x)
        return self.xp.where((x < 0) | (x > k), -np.inf, self.log_mass(k))

    def logcdf(self, x: Array) -> Array:
        return self.xp.where(x < 0, -np.inf, self.log_up_to(self._whole(x)))

    def logsf(self, x: Array) -> Array:
        return self.xp.where(x < 0, 0.0, self.log_beyond(self._whole(x)))

    def residual(self, x: Array) -> Array:
        return self.mean() * self.xp.exp(self.size_biased().logsf(x - 1) - self.logsf(x)) - x
