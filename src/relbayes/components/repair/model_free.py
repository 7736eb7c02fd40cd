"""The mean cumulative count and the tests of trend, which need records of repairs but no process."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from relbayes.components.repair.histories import Spells
from relbayes.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def mean_count(spells: Spells, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Nelson's estimate of the mean cumulative count at each age, and its variance.

    The variance is the larger of the Poisson variance and Lawless and Nadeau's (1995).
    """
    owners, starts, ends = spells.windows()
    failed = spells.failures > 0
    times, counts, units = spells.end[failed], spells.failures[failed], spells.unit[failed]
    at_risk = np.searchsorted(np.sort(starts), times, "right") - np.searchsorted(
        np.sort(ends), times
    )
    order, size = np.argsort(times), len(spells.units)
    shares = np.append(0, (counts / at_risk**2)[order].cumsum())
    means, variances = np.empty((2, ages.size))
    for i, age in enumerate(ages.ravel()):
        own = np.bincount(units, counts / at_risk * (times <= age), size)
        through = shares[np.searchsorted(times[order], np.minimum(ends, age), "right")]
        before = shares[np.searchsorted(times[order], starts)]
        due = np.bincount(owners, np.maximum(through - before, 0), size)
        poisson = shares[np.searchsorted(times[order], age, "right")]
        means[i], variances[i] = own.sum(), max(((own - due) ** 2).sum(), poisson)
    return means.reshape(ages.shape), variances.reshape(ages.shape)


def covered(spells: Spells) -> tuple[np.ndarray, np.ndarray]:
    """Return the starts and ends of the spans of age in which some unit was observed."""
    _, starts, ends = spells.windows()
    order = np.argsort(starts)
    starts, reached = starts[order], np.maximum.accumulate(ends[order])
    opens = np.append(True, starts[1:] > reached[:-1])
    return starts[opens], reached[np.roll(opens, -1)]


def trend_tests(spells: Spells) -> pd.DataFrame:
    """Return the table of the Laplace and MIL-HDBK-189 tests against a constant intensity."""
    import pandas as pd

    run = np.cumsum(spells.position == 0) - 1
    # Times are taken on a clock that stands still while a unit is not observed.
    unseen = spells.unseen.cumsum()
    observed = spells.end - (unseen - (unseen - spells.unseen)[spells.position == 0][run])
    ends, unbounded = observed[spells.closing], (spells.start == spells.end)[spells.closing]
    # Where observation stopped at a failure, that failure's time is the end and not an event.
    stopped = np.append(spells.closing[1:], False) & unbounded[run]
    counted = (spells.failures > 0) & ~stopped & (ends[run] > 0)
    if spells.grouped or not counted.any():
        raise InputError(
            "The tests of trend need the times of failures before the end of observation."
        )
    times, spans = observed[counted], ends[run][counted]
    laplace = (times - spans / 2).sum() / np.sqrt((spans**2).sum() / 12)
    handbook = 2 * np.log(spans / np.where(times > 0, times, spells.resolution / 2)).sum()
    below, above = special.chdtr(2 * times.size, handbook), special.chdtrc(2 * times.size, handbook)
    rows = {
        "Laplace": (laplace, 0.0, 2 * special.ndtr(-abs(laplace))),
        "MIL-HDBK-189": (handbook, 2.0 * times.size, 2 * min(below, above)),
    }
    frame = pd.DataFrame.from_dict(
        rows, orient="index", columns=["statistic", "without trend", "p"]
    )
    frame.attrs["digits"] = [4, 9, 2]
    return frame.rename_axis("test")
