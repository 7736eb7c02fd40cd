"""Statistics of an array of draws, with their Monte Carlo errors. Draws run along the first axis."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from relbayes.inference.summaries import tails
from relbayes.inference.summaries.mixing import effective_size, halves
from relbayes.inference.summaries.tails import Orders

LEVELS = (0.5, 0.05, 0.95)


class FarTail(NamedTuple):
    """The effect on a mean of values beyond all the draws."""

    unsettled: tuple[str, ...]
    """The inputs whose unknown tails may decide the mean. The other fields are set only if it is empty."""
    mean: np.ndarray = np.asarray(np.nan)
    mcse: np.ndarray = np.asarray(np.nan)
    sd: np.ndarray = np.asarray(np.nan)


class Sample:
    """A quantity's draws and their statistics, each computed when first needed, with a value per element."""

    _search: Callable[[Sample], FarTail | None] | None = None

    def __init__(
        self,
        values: np.ndarray,
        chains: int,
        chained: bool,
        orders: Orders,
        noise: np.ndarray | None = None,
        search: Callable[[Sample], FarTail | None] | None = None,
    ) -> None:
        """Hold the draws. `chained` says whether they come from Markov chains.

        `noise` is the standard deviation that a simulation adds, and `search` looks beyond the draws.
        """
        self._search = search
        self.simulated, self.noise = noise is not None, 0.0 if noise is None else noise
        self.values, self.chains, self.chained, self.orders = values, chains, chained, orders

    @cached_property
    def ordered(self) -> np.ndarray:
        return np.sort(self.values, axis=0)

    @cached_property
    def constant(self) -> np.ndarray:
        return np.asarray(self.ordered[0] == self.ordered[-1])

    @cached_property
    def whole(self) -> bool:
        """Whether the quantity is a count, whose quantiles should be counts too."""
        return bool(np.all(self.values == np.floor(self.values)))

    @cached_property
    def infinite(self) -> np.ndarray:
        return np.asarray(np.isinf(self.ordered[0]) | np.isinf(self.ordered[-1]))

    @cached_property
    def heavy(self) -> np.ndarray:
        """Whether each element's tail is so heavy that a few draws decide its average."""
        return np.asarray((tails.pareto_shape(self.ordered) > tails.HEAVY) & ~self.infinite)

    @cached_property
    def dominated(self) -> np.ndarray:
        """Whether a few draws decide each average, even if the rest have all underflowed to one value."""
        if len(self.ordered) < 1000:
            return self.heavy
        with np.errstate(all="ignore"):
            gaps = self.ordered - self.ordered[len(self.ordered) // 2]
            return self.heavy | (np.maximum(gaps[-1], -gaps[0]) > 0.25 * np.abs(gaps).sum(axis=0))

    @cached_property
    def lacks_mean(self) -> np.ndarray:
        """Whether each element's mean does not exist, or may not."""
        if self.orders.sharp or self.orders.above > 1:
            return np.asarray(~self.constant & (self.orders.above <= 1))
        return self.heavy

    @cached_property
    def average(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.where(self.constant, self.ordered[0], self.values.mean(axis=0))

    @cached_property
    def error_of_average(self) -> np.ndarray:
        return np.hypot(self.spread / np.sqrt(self.effective), self.noise)

    @cached_property
    def far_tail(self) -> FarTail:
        search, self._search = self._search, None
        return (search and not self.lacks_mean.all() and search(self)) or FarTail(())

    @cached_property
    def weighted(self) -> np.ndarray:
        """Whether each plain average is wrong or unsteady, so that the weighted mean replaces it."""
        far = self.far_tail
        if np.isnan(far.mean).all():
            return np.zeros(self.average.shape, bool)
        wrong = np.abs(far.mean - self.average) > 2 * np.hypot(self.error_of_average, far.mcse)
        better = far.mcse < 0.2 * np.abs(far.mean)
        return np.asarray((wrong | (self.dominated & better)) & ~self.constant & ~self.lacks_mean)

    @cached_property
    def mean(self) -> np.ndarray:
        mean = np.where(self.weighted, self.far_tail.mean, self.average)
        return np.where(self.lacks_mean, np.nan, mean)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "far_tail": self.far_tail, "_search": None}

    @cached_property
    def _scale(self) -> np.ndarray:
        """The range of the draws. Dividing by it keeps the squares of tiny draws from underflowing."""
        with np.errstate(all="ignore"):
            spread = self.ordered[-1] - self.ordered[0]
        return np.where((spread > 0) & np.isfinite(spread), spread, 1.0)

    @cached_property
    def spread(self) -> np.ndarray:
        """The draws' own standard deviation, whether or not the distribution has one."""
        with np.errstate(all="ignore"):
            deviation = (self.values / self._scale).std(axis=0) * self._scale
        return np.where(self.constant, 0.0, np.where(self.infinite, np.inf, deviation))

    @cached_property
    def sd(self) -> np.ndarray:
        absent = self.lacks_mean | (~self.constant & (self.orders.sharp and self.orders.above <= 2))
        return np.where(absent, np.nan, np.where(self.weighted, self.far_tail.sd, self.spread))

    @cached_property
    def effective(self) -> np.ndarray:
        count = np.full(self.values.shape[1:], float(len(self.values)))
        if not self.chained or len(self.values) < 8 * self.chains:
            return count
        scaled = np.where(self.infinite, 0.0, self.values / self._scale)
        series = scaled.reshape(len(scaled), -1).T.reshape(count.size, self.chains, -1)
        size = effective_size(halves(series)).reshape(count.shape)
        return np.where(np.isfinite(size), size, count)

    @cached_property
    def mcse(self) -> np.ndarray:
        error = np.where(self.weighted, self.far_tail.mcse, self.error_of_average)
        return np.where(self.lacks_mean, np.nan, error)

    def summaries(
        self, levels: tuple[float, ...] = LEVELS
    ) -> tuple[list[list[float]], list[list[float]]]:
        """Return each element's mean and quantiles at `levels`, and their Monte Carlo errors."""
        values = [self.mean, *map(self.quantile, levels)]
        errors = [self.mcse, *map(self.quantile_error, levels)]
        return np.reshape(values, (4, -1)).T.tolist(), np.reshape(errors, (4, -1)).T.tolist()

    @cached_property
    def noise_share(self) -> np.ndarray:
        return np.asarray((self.noise / np.maximum(np.hypot(self.noise, self.spread), 1e-300)) ** 2)

    @property
    def limited_by_noise(self) -> bool:
        """Whether no number of further draws could lessen the error of the 90% interval by a ninth."""
        # The error of a normal's 5th percentile is 2.1 times that of its mean.
        from_draws = 2.1 * self.spread / np.sqrt(self.effective)
        return bool(np.all(self.noise >= 2 * from_draws) and not self.dominated.any())

    def quantile(self, p: float | np.ndarray) -> np.ndarray:
        """Return the quantile at `p`, which is one probability or one for each column."""
        ordered, count = self.ordered, len(self.ordered)
        place = np.broadcast_to(np.clip(p, 0, 1), ordered.shape[1:])
        place = (
            np.maximum(np.ceil(place * count - 1e-9) - 1, 0) if self.whole else place * (count - 1)
        )
        low, high = (
            np.take_along_axis(ordered, index.astype(int)[None], 0)[0]
            for index in (np.floor(place), np.ceil(place))
        )
        with np.errstate(invalid="ignore"):
            between = low + (place % 1) * (high - low)
        return np.where(np.isinf(low), low, np.where(np.isinf(high), high, between))

    def quantile_mcse(self, p: float) -> np.ndarray:
        step = np.sqrt(p * (1 - p) / self.effective)
        with np.errstate(invalid="ignore"):
            return np.hypot((self.quantile(p + step) - self.quantile(p - step)) / 2, self.noise)

    def quantile_error(self, p: float) -> np.ndarray:
        """Return the error that decides how many digits of a quantile are shown."""
        error = self.quantile_mcse(p)
        # Rounded to tens, a small count or a product of ratings would be a value that cannot happen.
        return np.where(self.whole & (np.abs(self.quantile(p)) < 1000), np.minimum(error, 1), error)

    def share(self, beyond: np.ufunc, limit: float) -> np.ndarray:
        return np.asarray(beyond(self.values, limit).mean(axis=0))

    def share_error(self, beyond: np.ufunc, limit: float) -> float:
        """Return the Monte Carlo error of the share of draws beyond a limit, with any simulation noise."""
        share = beyond(self.values, limit).mean()
        low, high = (beyond(self.values + side * self.noise, limit).mean() for side in (-1, 1))
        return float(np.hypot(np.sqrt(share * (1 - share) / self.effective), (high - low) / 2))

    def shortest(self, prob: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the shortest interval that holds a share `prob` of the draws."""
        from arviz_stats.base import array_stats

        with np.errstate(invalid="ignore"):
            ends = array_stats.hdi(self.values, prob, axis=0)
        return ends[..., 0], ends[..., 1]
