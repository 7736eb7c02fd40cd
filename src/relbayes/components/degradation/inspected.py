"""A gamma process that is read at fixed intervals, and replaced at the first reading past an alarm.

Levels are in units of the process's scale, and times in units of its shape.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from relbayes.core.graph.arrays import Array
from relbayes.errors import TooLargeError
from relbayes.solvers.numerics.quadrature import gauss_legendre

_MOST_INSPECTIONS = 5000


def _time_beyond(step: Array, gap: Array) -> Array:
    """Return the mean time within one interval for which the wear has grown by more than `gap`."""
    reach = 6 * np.sqrt(gap)
    first, last = np.clip(gap - reach, 0, step), np.minimum(gap + reach + 10, step)
    times, weights = gauss_legendre(np.stack([first, last], -1), 6 if np.max(step) < 5 else 12)
    return (special.gammaincc(times, gap[..., None]) * weights).sum(axis=-1) + step - last


def cycle(step: Array, alarm: Array, top: Array) -> tuple[Array, Array, Array]:
    """Return the mean number of inspections, the chance that the last finds a failure, and the mean downtime.

    Only the last interval can hold the failure, so each level below the alarm counts by how often an
    inspection finds the unit there.
    """
    step, alarm, top = np.broadcast_arrays(step, np.maximum(alarm, 1e-300), top)
    needed = np.ceil((alarm + 7 * np.sqrt(alarm) + 15) / step)
    if needed.max() > _MOST_INSPECTIONS:
        raise TooLargeError(
            f"A unit may pass over {_MOST_INSPECTIONS:,} inspections. Try a longer interval, or leave it "
            "out for a unit that is watched all the time."
        )
    lowest = np.clip(top - step - 7 * np.sqrt(step) - 20, 0, alarm)
    points = int(np.clip(3 * np.sqrt(step.max()) + 20, 20, 200))
    levels, weights = gauss_legendre(np.stack([lowest, alarm], -1), points)
    inspections, visits, logs = np.ones(step.shape), np.zeros(levels.shape), np.log(levels)
    for n in range(1, int(needed.max()) + 1):
        rows = needed >= n
        shape = n * step[rows]
        inspections[rows] += special.gammainc(shape, alarm[rows])
        visits[rows] += np.exp(
            (shape - 1)[:, None] * logs[rows] - levels[rows] - special.gammaln(shape)[:, None]
        )

    def total(of: Array) -> Array:
        # The value at level 0 is subtracted, as the visits have an infinite density there.
        new = of(step, top)
        later = of(step[..., None], top[..., None] - levels) - new[..., None]
        return new * inspections + (later * visits * weights).sum(axis=-1)

    return inspections, np.clip(total(special.gammaincc), 0, 1), np.maximum(total(_time_beyond), 0)
