"""Pictures of what drives a result: tornado charts, a PFD against the SIL bands, and experts' answers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from relbayes.core.graph.quantity import Quantity
from relbayes.core.model.parameter import parameters_in
from relbayes.errors import InputError
from relbayes.experts.panel import Judgments
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries.display import row_name
from relbayes.inference.summaries.estimates import Estimate
from relbayes.report import shapes, style
from relbayes.report.plots import finish
from relbayes.report.style import BLUE, GREY, ORANGE
from relbayes.signatures import checked
from relbayes.systems.safety.protection import Protection

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS, CURVE_DRAWS = 10, 1000


def swings(posterior: Posterior, quantity: Quantity, estimate: Estimate) -> dict[str, np.ndarray]:
    """Return the result's median while each parameter is in its lowest and its highest tenth.

    The widest swings come first, and those within the Monte Carlo noise are left out.
    """
    joint, values, found = posterior.joint, estimate.sample.values, {}
    if estimate.dimensions or estimate.sample.constant or joint.count < 100:
        raise InputError(
            "A tornado chart needs 100 draws of one uncertain value. Pick one with .sel()."
        )
    tenth = joint.count // 10
    for parameter in parameters_in([quantity]):
        marginal = joint.marginals[parameter.name]
        columns = marginal.readable().reshape(joint.count, -1).T
        points = joint.estimate_of(marginal).points() if marginal.dimensions else ()
        names = [row_name(marginal.name, point.coords) for point in points] or [marginal.name]
        for name, column in zip(names, columns, strict=False):
            order = np.argpartition(column, [tenth, -tenth])
            found[name] = np.median([values[order[:tenth]], values[order[-tenth:]]], axis=1)
    # About three standard errors of the difference between two such medians.
    noise = (
        4
        * (estimate.quantile(0.75) - estimate.quantile(0.25))
        / np.sqrt(estimate.sample.effective / 10)
    )
    finite = {name: ends for name, ends in found.items() if noise < np.ptp(ends) < np.inf}
    if not finite:
        raise InputError(f"{estimate.label!r} is infinite too often, or no one parameter moves it.")
    return dict(sorted(finite.items(), key=lambda pair: -np.ptp(pair[1]))[:MOST_BARS])


def draw_shares(names: list[str], values: np.ndarray, title: str, interval: str, ax: Axes) -> Axes:
    """Draw shares as bars. Each row of `values` is a share and the ends of its interval, in per cent."""
    ax, rows, (shares, lower, upper) = style.new_axes(ax), range(len(names)), values.T
    ax.barh(rows, shares, 0.6, color=BLUE, alpha=0.55)
    ax.hlines(rows, lower, upper, color="black", linewidth=1)
    style.value_axis(ax, "x", "%", False)
    style.row_labels(ax, names, 44)
    return style.finish(
        ax, title, f"share of the mean, and {interval}" if (lower < upper).any() else "share"
    )


def draw_overview(
    names: list[str],
    values: np.ndarray,
    title: str,
    unit: str,
    remark: str,
    ax: Axes,
    limit: float | None = None,
) -> Axes:
    """Draw a row for each result. Each row of `values` is a median and the ends of its interval."""
    median, lower, upper = values.T
    shapes.intervals(ax := style.new_axes(ax), lower, median, upper, unit)
    if limit is not None:
        ax.axvline(limit, color=ORANGE, linewidth=1.2)
        least, most = ax.get_xlim()
        ax.set_xlim(min(least, limit / 1.5), max(most, limit * 1.5))
    style.row_labels(ax, names, 44)
    return style.finish(ax, title, remark)


def draw_tornado(
    ends: dict[str, np.ndarray], estimate: Estimate, ax: Axes | None, title: str | None, unit: str
) -> Axes:
    ax, middle = style.new_axes(ax, shapes.rows_height(len(ends)) + 0.4), float(estimate.median)
    low, high = np.array([*ends.values()]).T
    for values, colour, label in ((low, BLUE, "parameter low"), (high, ORANGE, "parameter high")):
        ax.barh(range(len(ends)), values - middle, 0.6, left=middle, color=colour, label=label)
    ax.axvline(middle, color=GREY, linewidth=0.8)
    ax.use_sticky_edges = False
    style.value_axis(ax, "x", unit, style.wants_log([low, high], [low, high]))
    style.row_labels(ax, [*ends], round(6 * ax.figure.bbox.width / ax.figure.dpi))
    style.legend(ax)
    return finish(
        ax, estimate, title, "its median while each parameter is in its lowest or highest tenth"
    )


@checked
def plot_tornado(
    posterior: Posterior,
    quantity: Quantity,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    time_unit: str | None = None,
) -> Axes:
    """Draw how far each of the ten most influential parameters moves a result, and return the axes.

    A bar ends at the result's median among the draws in which that parameter is in its lowest, or its
    highest, tenth. So correlated parameters move together. The other arguments are those of `plot`.

    Raises:
        InputError: The result is not one uncertain value, there are under 100 draws, or no parameter moves
            it.

    Example:
        >>> a = rb.FailureRate("a", failures=1, exposure=1e4)
        >>> b = rb.FailureRate("b", failures=9, exposure=1e5)
        >>> [each.get_text() for each in rb.plot_tornado(rb.fit(a, b, seed=1), a + b).get_yticklabels()]
        ['a', 'b']
    """
    estimate = posterior[quantity]
    unit = style.unit_label(estimate.meaning, time_unit)
    return draw_tornado(swings(posterior, quantity, estimate), estimate, ax, title, unit)


@checked
def plot_pfd(
    posterior: Posterior,
    function: Protection,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    time_unit: str | None = None,
) -> Axes:
    """Draw the PFD of a `SafetyFunction` or a `VotedGroup` against the SIL bands, and return the axes.

    The curve is that of the exact model, over the tests. A SIL is judged on its average, which is drawn too.
    The other arguments are those of `plot`.

    Example:
        >>> valve = rb.VotedGroup("valve", 1, 1, rate=1e-6, interval=8760)
        >>> rb.plot_pfd(rb.fit(valve), valve).get_ylabel()
        'PFD'
    """
    if not isinstance(function, Protection):
        raise InputError(f"plot_pfd needs a SafetyFunction or a VotedGroup, not {function!r}.")
    groups = [device for group in function.groups for device in group.devices]
    end = max(g.needed_overhaul or 2 * g.interval for g in groups)
    periods = {period for g in groups for _, _, period in g.hidden if end / period <= 60}
    tests = np.concatenate([[0], *(np.arange(period, end * 0.999, period) for period in periods)])
    # A test mends within hours what has built up over months.
    times = np.unique(
        [*np.linspace(0, end, 121), *tests, *(tests[:, None] + end * np.array([1e-3, 3e-3])).flat]
    )
    estimate = posterior.joint.estimate(function.pfd(times), CURVE_DRAWS // 2)
    lower, median, upper = shapes.band(estimate)
    average = float(np.median(np.trapezoid(estimate.sample.values, times) / end)) or 1e-9
    ax = style.new_axes(ax)
    bottom = 10 ** np.floor(np.log10(average / 5))
    top = 10 ** np.ceil(np.log10(max(upper.max(), average) * 1.05))
    for sil in range(1, 5):
        band = 10.0 ** -(sil + 1), 10.0**-sil
        if band[1] > bottom * 1.01 and band[0] < top * 0.99:
            ax.axhspan(*band, color="#000000", alpha=0.03 + 0.05 * (sil % 2), linewidth=0)
            place: Any = ax.get_yaxis_transform()
            ax.text(
                1.01, 10 ** -(sil + 0.5), f"SIL {sil}", transform=place, va="center", fontsize=9
            )
    ax.fill_between(times, lower, upper, color=BLUE, alpha=0.2, linewidth=0)
    ax.plot(times, median, color=BLUE, linewidth=1.3, label="median")
    ax.axhline(average, color=ORANGE, linestyle="--", label="average over time")
    style.value_axis(ax, "x", style.time_label(function.time_unit, time_unit), False)
    style.value_axis(ax, "y", "PFD", True)
    ax.set(xlim=(0, end), ylim=(bottom, top))
    style.legend(ax)
    return finish(
        ax,
        estimate,
        function.name if title is None else title,
        f"median and {estimate.interval_name}",
    )


def draw_judgments(
    answers: Judgments, pool: np.ndarray, estimate: Estimate | None, title: str, unit: str, ax: Axes
) -> Axes:
    """Draw each expert's range beside that of the pool.

    `pool` has the pool's quantiles at the experts' own levels. `estimate` is the posterior, if records
    updated the pool.
    """
    picks = [0, len(answers.levels) // 2, -1]
    rows = [*answers.quantiles, pool]
    names = [
        f"{style.short(e, 18)} ({w:.0%})"
        for e, w in zip(answers.experts, answers.weights, strict=True)
    ]
    names.append("the pool")
    if estimate is not None:
        rows.append(np.array([float(estimate.sample.quantile(p)) for p in answers.levels]))
        names.append("with the records")
    lower, middle, upper = np.array(rows)[:, picks].T
    shapes.intervals(ax, lower, middle, upper, unit)
    last = np.arange(len(answers.experts), len(rows))
    ax.hlines(last, lower[last], upper[last], color=ORANGE, linewidth=3)
    style.row_labels(ax, names)
    levels = [f"{100 * answers.levels[i]:g}%" for i in picks]
    return style.finish(
        ax, title, f"the {levels[0]}, {levels[1]} and {levels[2]} points; weights in brackets"
    )
