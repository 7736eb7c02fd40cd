"""Forecasts of how many of the units now in service will fail."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np

from relbayes.components.life import replacements
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.domains import AGE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import FAILURES
from relbayes.core.graph.quantity import Alias, Apply, Constant, Quantity, Times, Values
from relbayes.core.graph.units import TimeUnit
from relbayes.core.model.evidence import record_dimensions, records_in
from relbayes.core.model.lifetimes import HasLife, has_life
from relbayes.core.model.parameter import Chance
from relbayes.errors import InputError, position, warn
from relbayes.signatures import checked
from relbayes.tables.columns.arguments import gather
from relbayes.tables.columns.records import Data
from relbayes.tables.columns.table import Cells
from relbayes.tables.words.options import Notice

FailedUnits: TypeAlias = Literal["removed", "replaced", "repaired"]
_BINS = 500


@checked
def forecast_failures(
    life: HasLife,
    period: Times,
    *,
    age: Cells | None = None,
    count: Cells | None = None,
    data: Data = None,
    name: str | None = None,
    failed_units: FailedUnits = "removed",
) -> Quantity[Times]:
    """Return the number of failures among working units within a further `period`.

    Units fail independently, given the parameters.

    Args:
        life: A distribution or a system.
        period: The further time that each unit runs. A list gives the dimension `time`.
        age: Each unit's present age.
        count: The number of units of each age.
        data: A DataFrame or the path of a table, if `age` and `count` are column names.
        name: Its label. The same arguments mean the same units, so two like fleets need two names.
        failed_units: What becomes of a unit that fails. It is "removed", "replaced" by a new one, or
            "repaired" to what it was just before. The last two can fail again, and take only one period.

    Returns:
        A count whose estimate has a predictive interval.

    Raises:
        InputError: If the life has dimensions of its own, such as groups; or if units are replaced or
            repaired and the life is discrete or `period` is a list.

    Example:
        >>> life = rb.Weibull(shape=2, scale=1000)
        >>> coming = rb.forecast_failures(life, 100, age=[200, 900], count=[50, 20])
        >>> round(rb.estimate(coming, seed=1).mean)
        6
    """
    if not has_life(life):
        raise InputError(f"forecast_failures needs a distribution or a system, not {life!r}.")
    records = gather("forecast_failures", data, {"age": age}, {"count": count})
    if "count" not in records and (aside := [n for n in records.notes if isinstance(n, Notice)]):
        warn(
            " ".join(["forecast_failures takes each row as one unit, as it has no count.", *aside])
        )
    records, unit = records_in(records, life.time_unit, "forecast_failures")
    unit = life.time_unit if life.time_unit.mixed else unit
    ages, places = np.unique(records["age"].amounts(), return_inverse=True)
    counts = np.bincount(places, records["count"].counts() if "count" in records else None)
    return failures_among(life, ages, counts, period, name, unit, failed_units)


def failures_among(
    life: HasLife,
    ages: np.ndarray,
    counts: np.ndarray,
    period: Values,
    name: str | None,
    unit: TimeUnit,
    failed_units: FailedUnits = "removed",
) -> Quantity:
    """Return the forecast of `forecast_failures`, for ages and counts that are already read."""
    position(failed_units, ["removed", "replaced", "repaired"], "failed_units cannot be")
    further = as_quantity(period, "period", AGE, "time", unit)
    if further.uncertain or further.dims not in ((), ("time",)):
        raise InputError("period must be a fixed number, or a list of them.")
    if ages.size > 2 * _BINS and not life.discrete:
        ages, counts = _binned(ages, counts)
    dimensions = record_dimensions(ages.size)
    age = Constant(ages, dimensions)
    now = life.log_reliability(age)
    if now.dimensions != dimensions:
        raise InputError(
            "The life has dimensions of its own. Pick one group and one set of conditions."
        )
    lasting = life.log_reliability(age + further) - now
    args = [Chance("forecast", now, counts, name), lasting, Constant(counts, dimensions), further]
    within = "a further time" if further.dimensions else further.label
    label = name or f"failures within {within} among {counts.sum():.12g} units, none replaced"
    first = Apply(
        "forecast",
        _count,
        args,
        dimensions=further.dimensions,
        label=label,
        bounds=(0, counts.sum()),
        meaning=FAILURES.per(unit.at(further.meaning.unit)),
    )
    if failed_units == "removed":
        return first
    if further.dimensions or life.discrete:
        raise InputError(
            f"A forecast with failed units {failed_units} takes one period, and a continuous life."
        )
    chance = Chance("further failures", first)
    if failed_units == "repaired":
        total = replacements.after_repairs(lasting, counts, chance)
    else:
        total = replacements.after_replacements(life, ages, counts, float(further), chance)
    return Alias(
        total, label=name or label.replace("none replaced", f"each {failed_units}")
    ).replaced(meaning=first.meaning)


def _binned(ages: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean age and count of units of nearly one age. Bins are narrow in both age and log age."""
    ages, counts = ages[counts > 0], counts[counts > 0]
    steps = (
        np.linspace(0, 1, _BINS // 2) * ages.max(),
        np.geomspace(1e-4, 1, _BINS // 2) * ages.max(),
    )
    bins = np.unique(np.searchsorted(np.union1d(*steps), ages), return_inverse=True)[1]
    totals = np.bincount(bins, counts)
    return np.bincount(bins, counts * ages) / totals, totals


def _count(xp: Namespace, chance: Array, lasting: Array, counts: Array, period: Array) -> Array:
    """Count the failures in each draw. `chance` fixes when each unit fails, so all periods agree."""
    from relbayes.solvers.simulation.counting import points_below

    failed = -np.expm1(np.minimum(lasting, 0)).reshape(-1, counts.size, period.size)
    if np.isnan(failed).any():
        raise InputError("A unit is at an age that the life cannot reach in some draws.")
    ages = np.arange(counts.size)[:, None]
    result = points_below(chance[:, None, None], ages, counts[:, None], failed).sum(axis=1)
    return result.reshape(-1, *period.shape)
