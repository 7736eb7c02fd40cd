"""Scanning a cost over its choices, on the same draws."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from relbayes.core.graph.meaning import PLAIN, Meaning
from relbayes.core.graph.quantity import Quantity, Value, converted
from relbayes.core.graph.stated import Amount
from relbayes.decisions.maintenance.policy import Policy
from relbayes.errors import InputError, RelbayesError
from relbayes.inference.draws.joint import as_metric
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.progress import progress
from relbayes.inference.summaries.estimates import Estimate

# A range is scanned with this many draws and points. Its best point is then refined with all draws.
DRAWS, _POINTS, _CLOSER = 2000, 33, 16
# Costs that agree to this are equal: metrics are computed to about six digits.
_TIE = 2e-6
_BATCHES = 20
_UNDEFINED = (RelbayesError, ArithmeticError, ValueError)


class Search:
    """A search for the choice with the least mean cost.

    `tried` is the meaning of the numbers that are tried, if their unit is known.
    """

    def __init__(
        self, posterior: Posterior, cost: Callable[[Any], Value], tried: Meaning = PLAIN
    ) -> None:
        self.tried = tried
        self._first: Quantity | None = None
        self.posterior, self.cost, self.maximize, self.spread = posterior, cost, False, math.inf

    @property
    def sign(self) -> float:
        return -1.0 if self.maximize else 1.0

    def figure(self, choice: Any) -> Quantity:
        """Return the cost of a choice, in the unit of the first that was tried."""
        if self.tried.unit and isinstance(choice, float):
            choice = Amount(choice).meant_as(self.tried)
        figure = as_metric(self.cost(choice))
        if self._first is None:
            self._first = figure
        first = self._first.time_unit.settled
        if not first or not figure.time_unit or figure.time_unit.base == self._first.time_unit.base:
            return figure
        return converted(figure, first.beside("the first choice", figure.time_unit, repr(choice)))

    @property
    def policy(self) -> Policy | None:
        """The policy that the cost is a method of, or None."""
        owner = self.cost.__self__ if inspect.ismethod(self.cost) else None
        return owner if isinstance(owner, Policy) else None

    def estimate(self, choice: Any, most: int | None = None) -> Estimate:
        found = self.posterior.joint.estimate(self.figure(choice), most)
        if found.dimensions or found.predictive:
            raise InputError(
                f"optimize needs one expected cost for each choice, but {found.label!r} is "
                + (
                    "a list. Pick one with .sel(), or add them with .sum()."
                    if found.dimensions
                    else "a prediction. Use its mean given the parameters, such as expected_failures."
                )
            )
        return found

    def scan(self, choices: Sequence[Any], most: int | None) -> np.ndarray:
        """Return the costs by draw and choice, signed so that less is better."""
        columns = []
        with progress("Optimising") as bar:
            for choice in choices:
                columns.append(self.estimate(choice, most).sample.values)
                bar.show(len(columns) / len(choices))
        return self.sign * np.column_stack(columns)

    def slack(self, cost: Any) -> Any:
        """Return the tolerance within which costs tie. A large fixed cost must not hide a real difference."""
        size = np.where(np.isfinite(cost), np.abs(cost), 0)
        return _TIE * np.minimum(size, self.spread) + 1e-14 * size

    def compared(self, costs: np.ndarray) -> np.ndarray:
        """Return the mean costs. Unless they are a policy's, keep their range as the scale for `slack`."""
        means = _means(costs)
        if self.policy is None:
            self.spread = float(np.ptp(means[np.isfinite(means)]))
        return means

    def mean(self, choice: Any) -> float:
        return float(self.scan([choice], None).mean())

    def lowest(self, lower: float, upper: float) -> float:
        """Return the lower bound, or a point just above it if it is 0 and the cost is undefined there."""
        if lower != 0:
            return lower
        for choice in (0.0, *(upper * 10.0**-power for power in (6, 4, 3, 2))):
            with suppress(*_UNDEFINED):
                self.estimate(choice, DRAWS // 8)
                return choice
        return lower

    def only_falls(self, lower: float, upper: float) -> bool:
        """Return whether the mean cost never rises, from well below the bounds to far beyond them."""
        points = np.geomspace(lower / 100, upper * 1e4, 4 * _POINTS).tolist()
        means = self.scan(points, DRAWS // 8).mean(axis=0)
        return bool(np.all(means[1:] <= means[:-1] + self.slack(means[:-1])))

    def error_of_best(self, grid: np.ndarray, costs: np.ndarray) -> float:
        """Return the Monte Carlo error of a range's best point, by a jackknife over batches of draws."""
        batches = np.array_split(np.arange(len(costs)), min(_BATCHES, len(costs)))
        if len(batches) < 2:
            return 0.0
        means = np.array([np.delete(costs, batch, axis=0).mean(axis=0) for batch in batches])
        # All batches use the same three points, since a change of points would pass for an error.
        near = np.clip(costs.mean(axis=0).argmin(), 1, grid.size - 2) + np.arange(-1, 2)
        points = _vertices(grid[near], means[:, near])[0]
        spread = points.std() if np.ptp(points) else 0.0
        return float(
            spread * math.sqrt((len(batches) - 1) * len(costs) / self.posterior.joint.count)
        )

    def over_range(
        self, lower: float, upper: float
    ) -> tuple[float, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Return the best point, the grid, the costs on the grid, and each draw's best point and cost."""
        from scipy import optimize as solver

        spaced = np.geomspace if lower > 0 and upper > 8 * lower else np.linspace
        grid = spaced(lower, upper, _POINTS)
        costs = self.scan(grid.tolist(), DRAWS)
        first, last = np.quantile(costs.argmin(axis=1), [0.05, 0.95]).astype(int)
        first, last = max(first - 1, 0), min(last + 1, _POINTS - 1)
        if (parts := _CLOSER // (last - first) + 1) > 1:
            closer = np.delete(
                spaced(grid[first], grid[last], (last - first) * parts + 1), np.s_[::parts]
            )
            grid, order = np.unique([*grid, *closer], return_index=True)
            costs = np.hstack([costs, self.scan(closer.tolist(), DRAWS)])[:, order]
        at = int(self.compared(costs).argmin())
        near = grid[max(at - 2, 0)], grid[min(at + 2, grid.size - 1)]
        with np.errstate(all="ignore"):
            found = solver.minimize_scalar(
                self.mean, bounds=near, options={"xatol": 1e-4 * (near[1] - near[0])}
            )
        best, least = float(found.x), float(found.fun)
        for end, column in ((lower, 0), (upper, -1)):
            level = costs[:, column].mean() <= costs[:, at].mean() + self.slack(least)
            if (level or end in near) and (there := self.mean(end)) <= least + self.slack(least):
                best, least = float(end), there
        return best, grid, costs, *_vertices(grid, costs)

    def beaten_beyond(self, ends: Sequence[float], nothing: float) -> list[float]:
        """Return the bounds beyond which some choice is better than doing nothing."""
        idle, found = self.scan([nothing], DRAWS // 8).mean(), []
        for end, other in zip(ends, ends[::-1], strict=True):
            if math.isfinite(nothing) and (nothing - end) * (end - other) >= 0:
                beyond = np.linspace(end, nothing, 10)[1:-1]
            else:
                beyond = (
                    end * np.geomspace(1.3, 1e4, 20) ** np.sign(end - other)
                    if end > 0
                    else np.empty(0)
                )
            # The cost need not be defined beyond the bounds.
            with suppress(*_UNDEFINED):
                if any(
                    self.scan([x], DRAWS // 8).mean() < idle - 100 * self.slack(idle)
                    for x in beyond.tolist()
                ):
                    found.append(end)
        return found


def _means(costs: np.ndarray) -> np.ndarray:
    means = costs.mean(axis=0)
    if not np.isfinite(means.min()):
        raise InputError("optimize: no choice has a finite expected cost.")
    return means


def _vertices(grid: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each draw's best point and cost, from a parabola around its best grid point."""
    at, draws = costs.argmin(axis=1), np.arange(len(costs))
    middle = np.clip(at, 1, grid.size - 2)
    a, b, c = (grid[middle + k] for k in (-1, 0, 1))
    left, low, right = (costs[draws, middle + k] for k in (-1, 0, 1))
    with np.errstate(all="ignore"):
        fall, rise = (low - left) / (b - a), (right - low) / (c - b)
        bend = (rise - fall) / (c - a)
        point = np.clip((a + b) / 2 - fall / (2 * bend), a, c)
        value = left + (point - a) * (fall + bend * (point - b))
    curved = (bend > 0) & np.isfinite(value) & (at == middle)
    return np.where(curved, point, grid[at]), np.where(curved, value, costs[draws, at])
