"""Pictures of repairs and of wear."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from relbayes.components.degradation.model import DegradationModel
from relbayes.components.repair.model import RepairModel
from relbayes.components.repair.model_free import covered
from relbayes.errors import InputError
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries.estimates import Estimate
from relbayes.report import shapes, style
from relbayes.report.plots import finish
from relbayes.report.style import BLUE, GREY, ORANGE
from relbayes.signatures import checked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HEIGHT = 3.5


def _band(
    ax: Axes, x: np.ndarray, estimate: Estimate, colour: str, dashes: str, label: str
) -> None:
    lower, median, upper = shapes.band(estimate)
    ax.fill_between(x, lower, upper, color=colour, alpha=0.2, linewidth=0)
    ax.plot(x, median, dashes, color=colour, linewidth=1.3, label=label)


@checked
def plot_cumulative_count(
    posterior: Posterior,
    model: RepairModel,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    time_unit: str | None = None,
) -> Axes:
    """Draw the records' mean cumulative count beside the fitted expected failures, and return the axes.

    A curve that bends upward means that things are getting worse. The other arguments are those of `plot`.

    Example:
        >>> pump = rb.RepairModel("pump", rb.HomogeneousPoisson, time=[40, 90, 120], failed=[1, 1, 0])
        >>> rb.plot_cumulative_count(rb.fit(pump, seed=1), pump).get_ylabel()
        'failures per unit'
    """
    if not isinstance(model, RepairModel):
        raise InputError(f"plot_cumulative_count needs a RepairModel, not {model!r}.")
    model, spells = model.whole_fleet, model.spells
    last, events = spells.end.max(), np.unique(spells.end[spells.failures > 0])
    events = events[:: 1 + events.size // 150]
    ages = np.unique([0, last, *events, *([] if spells.grouped else np.nextafter(events, 0))])
    ax, grid = style.new_axes(ax, HEIGHT), last * np.linspace(0, 1, 13) ** 1.3
    _band(
        ax,
        ages,
        posterior.joint.estimate(model.mean_cumulative_count(ages), 1000),
        ORANGE,
        "-",
        "records",
    )
    starts, ends = covered(spells)
    whole = not starts.any()
    grid = grid if whole else np.union1d(grid, [*starts[:20], *ends[:20]])
    fitted = posterior.joint.estimate(
        model.expected_failures(grid) if whole else model.expected_while_observed(grid), 400
    )
    _band(ax, grid, fitted, BLUE, "--", "fitted process")
    style.value_axis(ax, "x", style.time_label(model.time_unit, time_unit), False)
    style.value_axis(
        ax, "y", "failures per unit" + (", while observed" if not whole else ""), False
    )
    style.legend(ax)
    heading = f"{model.name}: mean cumulative count" if title is None else title
    return finish(ax, fitted, heading, f"median and {fitted.interval_name}")


@checked
def plot_degradation(
    posterior: Posterior,
    model: DegradationModel,
    unit: object = None,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    time_unit: str | None = None,
) -> Axes:
    """Draw all the readings, the threshold and one unit's predicted readings, and return the axes.

    The default unit is the one that is closest to the threshold. The other arguments are those of `plot`.

    Raises:
        UnknownNameError: The model has no such unit.

    Example:
        >>> wear = {"time": [1, 2, 3], "reading": [0.9, 2.1, 2.9], "threshold": 9}
        >>> rate = rb.Parameter("rate", rb.LogNormal(median=1, error_factor=3))
        >>> pad = rb.DegradationModel("pad", rb.GammaProcess(rate=rate, scale=0.05), **wear)
        >>> rb.plot_degradation(rb.fit(pad, seed=1), pad).get_ylabel()
        'reading'
    """
    if not isinstance(model, DegradationModel):
        raise InputError(f"plot_degradation needs a DegradationModel, not {model!r}.")
    readings, title = model.readings, model.name if title is None else title
    if model.destructive:
        ax = style.new_axes(ax, HEIGHT)
        ax.plot(readings.time, readings.value, "o", color=BLUE, markersize=3, label="one unit each")
        return style.finish(_with_threshold(ax, model, time_unit), title)
    if unit is None:
        left = model.sign * (model.threshold - readings.value[np.append(readings.first[1:], True)])
        unit = readings.units[np.argmin(np.where(left > 0, left, np.inf))]
    last, ax = model.followed(unit).last, style.new_axes(ax, HEIGHT)
    for index in range(0, len(readings.units), 1 + len(readings.units) // 100):
        rows = readings.unit == index
        ax.plot(readings.time[rows], readings.value[rows], color=GREY, alpha=0.35, linewidth=0.8)
    rows, seen = readings.unit == readings.unit[last], readings.time[last]
    ax.plot(
        readings.time[rows],
        readings.value[rows],
        "o",
        color=BLUE,
        markersize=3,
        label=f" unit {style.short(unit)}",
    )
    reach = readings.time.max() / 4
    if model.sign * (model.threshold - readings.value[last]) > 0:
        reach = np.clip(
            posterior.joint.estimate(model.remaining_life(unit), 400).upper, reach, 40 * reach
        )
    grid = seen + reach * np.linspace(1e-3, 1, 30)
    estimate = posterior.joint.estimate(model.predict_reading(grid, unit), 2000)
    _band(ax, grid, estimate, BLUE, "--", "predicted")
    return finish(
        _with_threshold(ax, model, time_unit),
        estimate,
        title,
        f"median and {estimate.level.words(True)}",
    )


def _with_threshold(ax: Axes, model: DegradationModel, time_unit: str | None) -> Axes:
    ax.axhline(model.threshold, color=ORANGE, label="threshold")
    style.value_axis(ax, "x", style.time_label(model.time_unit, time_unit), False)
    style.value_axis(ax, "y", "reading", False)
    style.legend(ax)
    return ax
