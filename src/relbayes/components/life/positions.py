"""The plotting positions of failures on probability paper."""

from __future__ import annotations

import numpy as np

from relbayes.components.life.risk_sets import overlapping, steps_of
from relbayes.core.model.lifetimes import Lives
from relbayes.solvers.numerics import turnbull


def plotting_positions(lives: Lives) -> tuple[np.ndarray, np.ndarray]:
    """Return the ages of failure, and the share failed at each.

    Both are empty if the records list only failures, or lack failures of uncertain mode.
    """
    if lives.truncated or lives.unsure:
        return np.empty(0), np.empty(0)
    steps = steps_of(lives)
    if steps is None:
        return _turnbull(lives)
    after = -np.expm1(np.cumsum(np.log(np.maximum(1 - steps.failures / steps.at_risk, 1e-300))))
    # An exact time is drawn halfway up its step. An inspection has seen the whole step.
    exact = np.isin(steps.times, lives.upper[lives.exact])
    return steps.times, np.where(exact, after - np.diff(after, prepend=0) / 2, after)


def _turnbull(lives: Lives) -> tuple[np.ndarray, np.ndarray]:
    cells, counts = overlapping(lives)
    hazards = turnbull.hazards(cells, counts[None], 1e-7)[0]
    failed = -np.expm1(np.log1p(-hazards).cumsum())
    shown = np.diff(failed, prepend=0) > 0.05 / counts.sum()
    return cells.ends[shown], failed[shown]
