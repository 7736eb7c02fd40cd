"""Warranty returns: their records, and the returns to come."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from relbayes.components.life.model import LifeModel
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.inputs import as_whole
from relbayes.core.graph.meaning import FAILURES
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Apply, Constant, QuantityArray, operate
from relbayes.core.graph.stated import Fixed
from relbayes.core.graph.units import TimeUnit
from relbayes.core.model.evidence import record_dimensions
from relbayes.core.model.lifetimes import HasLife, has_life
from relbayes.core.model.parameter import Chance
from relbayes.errors import InputError, RelbayesError, TooLargeError, quiet, warn_of
from relbayes.inference.fitting import fit
from relbayes.inference.summaries.display import rounded
from relbayes.layouts.warranty.reader import Cohorts, read_cohorts
from relbayes.signatures import checked
from relbayes.tables.columns.arguments import gather
from relbayes.tables.columns.records import Data

if TYPE_CHECKING:
    import pandas as pd

_MOST_PERIODS, _BATCH = 240, 1_000_000
# Units that were sold on the days of one eighth of a period are forecast at their mean age.
_BINS_PER_PERIOD = 8
_TRIAL_DRAWS = 250


@checked
class Warranty:
    """Shipments and their returns. `read_warranty` makes one. Pass it as `data=` to a `LifeModel`.

    Attributes:
        notes: How it was read, and which convention gave the ages.
    """

    def __init__(self, cohorts: Cohorts) -> None:
        self.cohorts, self.life_records = cohorts, cohorts.records
        self.notes = cohorts.records.notes

    def to_frame(self) -> pd.DataFrame:
        """Return the records as a table, with ages in periods.

        Returns:
            A table in which `count` units came back after the age `lower` and by the age `upper`. For units
                that have not come back, `upper` is infinite.
        """
        import pandas as pd

        frame = pd.DataFrame(
            {name: column.cells for name, column in self.life_records.columns.items()}
        )
        return frame.groupby(["lower", "upper"], as_index=False).sum()

    def forecast(
        self, life: HasLife, periods: int = 12, *, planned: Sequence[float] = ()
    ) -> QuantityArray:
        """Return the number of returns in each coming period.

        Units fail independently, given the life, and count once: replacements are not followed. No
        unit comes back after the warranty's length. `.sum("period")` is the total, and the returns
        times a cost, which may be a quantity, are their cost.

        Args:
            life: Usually the `LifeModel` of these records. If its unit is not known, its ages are in periods.
            periods: How many periods to forecast.
            planned: The units to be shipped in each coming period, from the next.

        Returns:
            A count along the dimension `period`. Its estimate has predictive intervals.

        Raises:
            TooLargeError: If `periods` is above 240.
            InputError: If the life has dimensions of its own, or if `planned` is given and the table already
                has shipments to come.
        """
        if not has_life(life):
            raise InputError(
                f"forecast needs a life, such as the LifeModel of these records, not {life!r}."
            )
        if (periods := as_whole(periods, "periods", 1)) > _MOST_PERIODS:
            raise TooLargeError(f"A forecast is for at most {_MOST_PERIODS} periods.")
        cohorts = self.cohorts
        ages, counts = self._units(planned)
        reached = np.clip(ages[:, None] + np.arange(periods + 1), 0, cohorts.length)
        distinct, places = np.unique(np.append(0, reached).round(9), return_inverse=True)
        dimensions = record_dimensions(distinct.size)
        period = TimeUnit(cohorts.records.clock)
        unit = life.time_unit.beside("the life", period, "the table of returns")
        lasting = life.log_reliability(Constant(distinct * period.factor_to(unit), dimensions))
        if lasting.dimensions != dimensions:
            raise InputError(
                "The life has dimensions of its own. Pick one group and one set of conditions."
            )
        places = places[1:].reshape(reached.shape)
        labels = tuple(cohorts.timeline.label(int(cohorts.now) + k + 1) for k in range(periods))
        returns = Apply(
            f"returns:{digest(places, counts)}",
            partial(_returns, places, counts.astype(np.int64)),
            [Chance("returns", lasting, places, counts), lasting],
            dimensions=(Dimension("period", labels),),
            label="returns",
            bounds=(0, counts.sum()),
            meaning=FAILURES,
        )
        ends = reached[:, [0, -1]] * period.factor_to(unit)
        return returns.replaced(input_warnings=warn_of(self._other_convention(life, ends, counts)))

    def _other_convention(self, life: HasLife, ends: np.ndarray, counts: np.ndarray) -> str | None:
        """Return a warning if ages that are known only to the period would change the total much."""
        records = self.cohorts.as_intervals
        if records is None or not isinstance(life, LifeModel):
            return None
        if not np.array_equal(life.lives.count, self.life_records["count"].counts()):
            return None  # It was fitted to other records.
        dimensions = record_dimensions(counts.size)

        def expected(model: LifeModel) -> float:
            now, then = (model.log_reliability(Constant(age, dimensions)) for age in ends.T)
            total = (-operate("expm1", then - now) * Constant(counts, dimensions)).sum("record")
            return float(fit(total, seed=0, draws=_TRIAL_DRAWS)[total].sample.average)

        with quiet(), suppress(RelbayesError):
            exact, other = expected(life), expected(life.with_records(records))
            if abs(exact - other) > 0.1 * other:
                return (
                    f"With ages taken as exact, about {rounded(exact, 3)} returns are expected. If each is "
                    f"known only to its period, as is usual in a chart, about {rounded(other, 3)} are. For "
                    "that reading, give ages='interval', or --ages interval."
                )
        return None

    def _units(self, planned: Any) -> tuple[np.ndarray, np.ndarray]:
        """Return the ages and counts of the units that may yet come back."""
        cohorts = self.cohorts
        ages, counts = cohorts.ages, cohorts.survivors
        if np.size(planned):
            if (ages < 0).any():
                raise InputError(
                    "The table has shipments to come already. Put the planned ones there too."
                )
            more = gather("forecast", None, {"planned": planned})["planned"].counts()
            head = cohorts.head_start if cohorts.by_period else 0.5
            ages, counts = np.append(ages, head - 1 - np.arange(more.size)), np.append(counts, more)
        kept = (counts > 0) & (ages < cohorts.length)
        bins = np.unique(np.floor(ages[kept] * _BINS_PER_PERIOD), return_inverse=True)[1]
        totals = np.bincount(bins, counts[kept])
        return np.bincount(bins, (counts * ages)[kept]) / totals, totals

    def __repr__(self) -> str:
        counts = self.life_records["count"].numbers()
        back = np.isfinite(self.life_records["upper"].cells)
        head = (
            f"Warranty({counts[back].sum():.12g} of {counts.sum():.12g} units in service returned)"
        )
        return "\n".join([head, *self.notes])


def _returns(
    places: np.ndarray, counts: np.ndarray, xp: Namespace, chance: Array, lasting: Array
) -> Array:
    """Draw the period, if any, in which each shipment's units come back. `chance` seeds each draw."""
    lasting = np.broadcast_to(lasting, (chance.size, lasting.shape[-1]))
    returns = np.zeros((chance.size, places.shape[1] - 1))
    seeds, size = (chance * 2.0**53).astype(np.uint64).tolist(), _BATCH // max(places.size, 1) + 1
    for start in range(0, chance.size if counts.size else 0, size):
        own = lasting[start : start + size, places]
        failed = -np.expm1(np.minimum(own - own[..., :1], 0))
        if np.isnan(failed).any():
            raise InputError("A unit is at an age that the life cannot reach in some draws.")
        shares = np.maximum(np.diff(failed, append=1), 0)
        drawn = [
            np.random.default_rng(seed).multinomial(counts, each)
            for seed, each in zip(seeds[start : start + size], shares, strict=True)
        ]
        returns[start : start + size] = np.sum(drawn, axis=1)[:, :-1]
    return returns


@checked
def read_warranty(
    path: Data, *, ages: Literal["exact", "interval"] = "exact", length: Fixed | None = None
) -> Warranty:
    """Read a Nevada chart, or lists of sales and returns, as records for `LifeModel(data=)`.

    Ages are in the table's periods, or in months where it has dates. docs/warranty.md has the layouts.

    Args:
        path: A file or a DataFrame; a list of two, for sales and returns; or a `Table`.
        ages: The age of a return in the period after its shipment: "exact" makes it 1 period old, and
            "interval" anywhere from 0 to 1. Tools differ, and so do the forecasts.
        length: The length of the warranty, in periods or with a unit. Later failures are never seen.

    Returns:
        A `Warranty`, which is data for a `LifeModel` and offers `forecast` and `to_frame`.

    Raises:
        InputError: If the file cannot be read, or is in none of those layouts.

    Example:
        >>> chart = {"month": ["Jun", "Jul"], "shipped": [100, 140], "Jul": [3, 0], "Aug": [3, 2]}
        >>> sold = rb.read_warranty(chart, ages="interval", length="2 years")
        >>> life = rb.LifeModel("pump", rb.Exponential, data=sold)
        >>> round(rb.estimate(sold.forecast(life).sel(period="September"), seed=1).mean)
        6
    """
    if ages not in ("exact", "interval"):
        raise InputError(f"read_warranty: ages must be 'exact' or 'interval', not {ages!r}.")
    return Warranty(read_cohorts(path, ages, length))
