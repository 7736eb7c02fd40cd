"""Renewal equations, for many draws at once.

Counts are taken as linear between the points of a grid, and each survival function as its mean over
a cell. That keeps every mean exact, so a downtime may be far shorter than a cell. The equations are
then a quotient of power series, which a damped FFT solves. The grid is refined until its limit settles.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relbayes.errors import TooLargeError
from relbayes.solvers.numerics.quadrature import Integrand, gauss_legendre

_TOLERANCE, _ENOUGH, _MOST_CELLS = 1e-6, 1e-3, 2**14
_START = 1e-250
_POINTS, _WEIGHTS = gauss_legendre(np.array([0.0, 1.0]), 3)
# The first cell may hold a singularity, or a whole distribution.
_NEAR, _NEAR_WEIGHTS = gauss_legendre(np.append(0, 2.0 ** np.arange(-20.0, 1)), 5)


@dataclass
class Grid:
    """Equal cells from 0 to each draw's `end`, on which renewal equations are solved.

    This class's figures take the `curves` as the distribution functions of a life and perhaps a downtime.
    """

    curves: Sequence[Integrand]
    rows: np.ndarray
    end: np.ndarray
    cells: int

    @property
    def width(self) -> np.ndarray:
        return self.end / self.cells

    def at(self, cdf: Integrand, positions: np.ndarray) -> np.ndarray:
        return cdf(self.rows, self.width[:, None] * positions)

    def edges(self, cdf: Integrand) -> np.ndarray:
        return self.at(cdf, np.arange(self.cells + 1.0))

    def means(self, cdf: Integrand) -> np.ndarray:
        inner = self.at(cdf, (np.arange(1, self.cells)[:, None] + _POINTS).ravel())
        later = inner.reshape(self.rows.size, -1, _POINTS.size) @ _WEIGHTS
        return np.column_stack([self.at(cdf, _NEAR) @ _NEAR_WEIGHTS, later])

    def _lasting(self, cdf: Integrand) -> np.ndarray:
        return 1 - self.means(cdf)

    def lean(self, cdf: Integrand, starts: np.ndarray) -> np.ndarray:
        """Return a correction for short spells, which see the end of the last cell and not its middle."""
        return (
            (1 - self.at(cdf, _NEAR))
            @ (_NEAR_WEIGHTS * (0.5 - _NEAR))
            * (starts[:, -1] - starts[:, -2])
        )

    @cached_property
    def _damping(self) -> np.ndarray:
        return 1e-3 ** (np.arange(self.cells) / self.cells)

    def series(self, values: np.ndarray) -> np.ndarray:
        return np.fft.rfft(values * self._damping, 4 * self.cells)

    def terms(self, series: np.ndarray) -> np.ndarray:
        return np.fft.irfft(series)[:, : self.cells] / self._damping

    @cached_property
    def failed(self) -> np.ndarray:
        return self.edges(self.curves[0])

    @cached_property
    def difference(self) -> np.ndarray:
        return self.series(np.append([1.0, -1.0], np.zeros(self.cells - 2)))

    @cached_property
    def _out(self) -> np.ndarray:
        return np.zeros(1) if not self.curves[1:] else self.series(self._lasting(self.curves[1]))

    @cached_property
    def _failures(self) -> np.ndarray:
        up, out = self.series(self._lasting(self.curves[0])), self._out
        return self.series(self.failed[:, 1:]) / (up + out - self.difference * up * out)

    def rate(self, starts: np.ndarray, cdf: np.ndarray) -> np.ndarray:
        """Return the rate at which spells end at the grid's end, given how many started in each cell."""
        return (starts[:, ::-1] * np.diff(cdf)).sum(axis=1) / self.width

    def failures_by_cell(self) -> np.ndarray:
        return self.terms(self._failures)

    def failures(self) -> np.ndarray:
        return self.failures_by_cell().sum(axis=1)

    def later_failure_rate(self) -> np.ndarray:
        """Return the rate of all failures but the first."""
        repairs = self.terms(self._failures * (1 - self.difference * self._out))
        return self.rate(repairs, self.failed)

    def repair_rate(self) -> np.ndarray:
        return self.rate(self.terms(self._failures), self.edges(self.curves[1]))

    def unavailability(self) -> np.ndarray:
        lean = self.lean(self.curves[1], self.terms(self._failures))
        return self.terms(self._failures * self._out)[:, -1] + lean

    @cached_property
    def _renewed(self) -> np.ndarray:
        return 1 - self.difference * self.series(self._lasting(self.curves[0]))

    def failures_with(self, spares: int) -> np.ndarray:
        """Return the mean number of failures, if nothing is replaced once the spares are used."""
        share = (1 - self._renewed ** (spares + 1)) / (1 - self._renewed)
        return self.terms(self.series(self.failed[:, 1:]) * share)[:, -1]

    def idle_share_with(self, spares: int) -> np.ndarray:
        """Return the share of the time that is left after the last spare has failed."""
        out = self.terms(self.series(self.failed[:, 1:]) * self._renewed**spares)
        return (out.sum(axis=1) - out[:, -1] / 2) / self.cells


class FixedOutages(Grid):
    """A grid whose second curve is the fixed length of every downtime. Quadrature would miss that step."""

    @cached_property
    def _length(self) -> np.ndarray:
        return self.at(self.curves[1], np.ones(1)) / self.width[:, None]

    @cached_property
    def _out(self) -> np.ndarray:
        return self.series(np.clip(self._length - np.arange(self.cells), 0, 1))

    def lean(self, cdf: Integrand, starts: np.ndarray) -> np.ndarray:
        whole, part = np.divmod(np.minimum(self._length[:, 0], self.cells), 1)
        # The spells that are just ending began in this cell.
        cell = np.clip(self.cells - 1 - whole.astype(int), 1, None)[:, None]
        slope = np.take_along_axis(np.diff(starts), cell - 1, 1)[:, 0]
        return part * (1 - part) / 2 * slope


class Delayed(Grid):
    """A grid whose first two curves are the distribution functions of the first life and of later ones."""

    @cached_property
    def _failures(self) -> np.ndarray:
        return self.series(self.failed[:, 1:]) / self.series(self._lasting(self.curves[1]))

    def later_failure_rate(self) -> np.ndarray:
        return self.rate(self.terms(self._failures), self.edges(self.curves[1]))

    def total(self, since: bool) -> np.ndarray:
        """Return the third curve summed over all failures, at the time of each or the time `since` it."""
        means = self.means(self.curves[2])
        return (self.terms(self._failures) * (means[:, ::-1] if since else means)).sum(axis=1)

    def total_slope(self) -> np.ndarray:
        """Return the third curve's slope summed over all failures, at the time since each."""
        return self.rate(self.terms(self._failures), self.edges(self.curves[2]))


def solve(
    read: Callable[[Grid], np.ndarray],
    curves: Sequence[Integrand],
    end: np.ndarray,
    per_time: int,
    bulk: int,
) -> np.ndarray:
    """Return the figure that `read` takes from ever finer grids, extrapolated to a width of 0, by draw.

    The figure is per time to the power `per_time`, and takes `bulk` times the usual memory.
    """
    result, rows, end = np.zeros(end.size), np.arange(end.size), np.maximum(end, _START)
    # What is far smaller than the chance of any failure is lost in rounding.
    floor = 1e-6 * curves[0](rows, end[rows, None])[:, 0] / end[rows] ** per_time + 1e-300
    values, limit, cells = np.empty((0, rows.size)), np.full(rows.size, np.inf), 16
    while rows.size:
        parts = np.array_split(rows, 1 + bulk * rows.size * cells // 2**19)
        finer = np.concatenate(
            [read(Grid(curves, part, end[part], cells)) for part in parts if part.size]
        )
        values = np.vstack([values[-2:], finer])
        if len(values) == 3:
            before, change = np.diff(values, axis=0)
            # The order is 2 for a smooth life, and less for one whose density is infinite at 0.
            better = finer + change / (np.clip(np.nan_to_num(before / change, nan=4), 2, 4) - 1)
            error = np.abs(better - limit) / np.maximum(np.abs(better), floor)
            done = ~(error > (_TOLERANCE if cells < _MOST_CELLS else _ENOUGH))
            if cells >= _MOST_CELLS and not done.all():
                raise TooLargeError(
                    "A renewal equation did not settle: the time is too many lives long for a life "
                    "with so little scatter. Use the long-run figure."
                )
            result[rows] = np.where(
                (better < 1e-200) & (end[rows] == _START), 0, np.maximum(better, 0)
            )
            rows, values, limit, floor = rows[~done], values[:, ~done], better[~done], floor[~done]
        cells *= 2
    return result
