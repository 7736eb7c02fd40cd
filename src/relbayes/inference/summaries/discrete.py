"""Summaries of a quantity whose few values have known probabilities, so that it needs no draws."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from relbayes.inference.summaries.sample import Sample
from relbayes.inference.summaries.tails import Orders


class DiscreteSample(Sample):
    """The exact summaries of a quantity that takes a few whole values.

    `chances` has a row for each element, and a column for each of the values `levels`, which are ascending.
    """

    whole = True

    def __init__(
        self,
        levels: np.ndarray,
        chances: np.ndarray,
        draw: Callable[[], np.ndarray],
        size: tuple[int, int],
        orders: Orders,
    ) -> None:
        """Take `size` as the number of chains and of all draws."""
        self._levels, self._chances, self._draw = levels, chances, draw
        self.chains, self.effective = size[0], np.full(len(chances), float(size[1]))
        self.simulated, self.noise, self.chained, self.orders = False, 0.0, False, orders
        self.constant = np.count_nonzero(chances, axis=1) == 1
        self.infinite = self.heavy = self.dominated = self.lacks_mean = np.zeros(len(chances), bool)
        self.average = np.where(self.constant, levels[chances.argmax(axis=1)], chances @ levels)
        self.spread = np.sqrt((chances * (levels - self.average[:, None]) ** 2).sum(axis=1))

    @cached_property
    def values(self) -> np.ndarray:  # type: ignore[override]
        return self._draw()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "values": self.values, "_draw": None}

    def quantile(self, p: float | np.ndarray) -> np.ndarray:
        short = self._chances.cumsum(axis=1) < np.clip(
            np.reshape(p, (-1, 1)) - 1e-9, 1e-12, 1 - 1e-9
        )
        return self._levels[short.sum(axis=1)]

    def quantile_mcse(self, p: float) -> np.ndarray:
        return np.zeros(len(self._chances))

    def share(self, beyond: np.ufunc, limit: float) -> np.ndarray:
        return np.minimum(self._chances @ beyond(self._levels, limit), 1.0)
