"""The units at risk, and the failures, at each step of a model-free curve."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from relbayes.core.model.lifetimes import Lives
from relbayes.solvers.numerics import turnbull

MOST_STEPS, MOST_OVERLAPS = 2000, 800
# A time that was converted from another unit may fall short of a step by rounding alone.
JUST_ABOVE = 1 + 1e-12


class Steps(NamedTuple):
    """The ages at which units were found failed, with the failures and the units at risk at each."""

    times: np.ndarray
    failures: np.ndarray
    at_risk: np.ndarray


def _total_below(values: np.ndarray, counts: np.ndarray, t: np.ndarray, side: Any) -> np.ndarray:
    order = np.argsort(values)
    return np.append(0, counts[order].cumsum())[np.searchsorted(values[order], t, side)]


def known_working(lives: Lives, t: np.ndarray) -> np.ndarray:
    """Return how many units under observation are known to have worked at each age."""
    failed, count = lives.failed, lives.count
    entered = _total_below(np.where(lives.entry > 0, lives.entry, -1), count, t, "left")
    gone = _total_below(lives.upper[failed], count[failed], t, "right")
    return np.maximum(
        entered - gone - _total_below(lives.lower[~failed], count[~failed], t, "left"), 0
    )


def steps_of(lives: Lives) -> Steps | None:
    """Return the curve's steps, or None if intervals overlap so that the order of failures is unknown."""
    seen = lives.count > 0
    ends = np.unique([*lives.lower[seen], *lives.upper[seen], *lives.entry[seen]])
    failed = lives.failed & seen
    if (
        np.searchsorted(ends, lives.upper[failed])
        > np.searchsorted(ends, lives.lower[failed], "right")
    ).any():
        return None
    times, places = np.unique(lives.upper[failed], return_inverse=True)
    failures = np.bincount(places, lives.count[failed], times.size)
    return Steps(times, failures, known_working(lives, times) + failures)


def observed_span(lives: Lives) -> tuple[float, float]:
    """Return the first span of ages in which some unit was always under observation."""
    seen = lives.count > 0
    order = np.argsort(lives.entry[seen])
    entries = lives.entry[seen][order]
    reached = np.maximum.accumulate(np.where(lives.failed, lives.upper, lives.lower)[seen][order])
    return float(entries[0]), float(reached[np.argmax(np.append(entries[1:], np.inf) > reached)])


def merged_on_grid(steps: Steps, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the end of each span of the grid that has failures, and the alpha and beta of its hazard.

    That beta distribution has the mean and variance of the span's steps together.
    """
    inside = steps.times <= grid[-1]
    a, b = steps.failures[inside], (steps.at_risk - steps.failures + 1)[inside]
    used, span = np.unique(np.searchsorted(grid, steps.times[inside]), return_inverse=True)
    log_lasting = np.bincount(span, np.log1p(-a / (a + b)), used.size)
    scatter = np.expm1(np.bincount(span, np.log1p(a / (b * (a + b + 1))), used.size))
    lasting, failing = np.exp(log_lasting), -np.expm1(log_lasting)
    worth = failing / (lasting * scatter) - 1
    return grid[used], failing * worth, lasting * worth


def overlapping(lives: Lives) -> tuple[turnbull.Cells, np.ndarray]:
    """Return Turnbull's cells and the records' counts, with records that allow the same cells joined."""
    seen = lives.count > 0
    cells = turnbull.cells_of(lives.lower[seen], lives.upper[seen], lives.entry[seen])
    kinds, places = np.unique(np.column_stack(cells[2:]), axis=0, return_inverse=True)
    return turnbull.Cells(*cells[:2], *kinds.T), np.bincount(places.ravel(), lives.count[seen])
