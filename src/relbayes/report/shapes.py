"""The three pictures of an estimate: a density, a curve with its band, and a forest."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from relbayes.errors import InputError
from relbayes.inference.summaries.display import label_text
from relbayes.inference.summaries.estimates import Estimate
from relbayes.report import style
from relbayes.report.style import BLUE, GREY

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS = 30
MOST_CURVES = 5
CURVE_STYLES = [
    (BLUE, "-"),
    (style.ORANGE, "--"),
    ("#009E73", "-."),
    ("#CC79A7", ":"),
    ("#000000", "-"),
]


def band(estimate: Estimate) -> list[np.ndarray]:
    """Return the lower end of an estimate's interval, its median and the upper end."""
    return [estimate.sample.quantile(p) for p in estimate.level.quantiles]


def rows_height(count: int) -> float:
    return 1.5 + 0.2 * max(min(count, MOST_ROWS), 4)


def height_of(estimate: Estimate) -> float:
    names = [axis.name for axis in estimate.dimensions]
    return (
        rows_height(estimate.sample.constant.size)
        if names and not is_curve(estimate)
        else style.HEIGHT
    )


def is_curve(estimate: Estimate) -> bool:
    last = estimate.dimensions[-1] if estimate.dimensions else None
    return (
        last is not None
        and len(last.labels) > 1
        and all(isinstance(label, float) for label in last.labels)
    )


def smooth_density(values: np.ndarray, grid: np.ndarray, log: bool) -> np.ndarray:
    """Return a histogram blurred by a normal kernel. On a log axis it is the density of the logarithm."""
    from scipy.ndimage import gaussian_filter1d

    with np.errstate(all="ignore"):
        values, grid = (np.log10(values), np.log10(grid)) if log else (values, grid)
    step = grid[1] - grid[0]
    edges = np.append(grid, grid[-1] + step) - step / 2
    counts = np.histogram(values[np.isfinite(values)], edges)[0]
    lower, upper = np.quantile(values[np.isfinite(values)], [0.25, 0.75], method="nearest")
    width = 0.9 * (upper - lower) * len(values) ** -0.2 / step
    return gaussian_filter1d(
        counts / (len(values) * step), np.clip(np.nan_to_num(width), 1, 30), mode="reflect"
    )


def grid_for(lower: float, upper: float, log: bool) -> np.ndarray:
    return np.geomspace(lower, upper, 240) if log else np.linspace(lower, upper, 240)


def density(estimate: Estimate, ax: Axes, label: str) -> str:
    """Draw the distribution of a single value, and return the remark for under the title."""
    sample = estimate.sample
    finite = sample.ordered[np.isfinite(sample.ordered)]
    _, median, lower, upper = next(estimate.points()).figures
    remark = f"median {median}, {estimate.interval_name} {lower} to {upper}"
    ax.set_yticks([])
    ax.spines["left"].set_visible(False)
    if not finite.size or finite[0] == finite[-1]:
        ax.vlines(finite[:1], 0, 1, color=BLUE)
        style.value_axis(ax, "x", label, log=False)
        return f"{median}, with no uncertainty" if sample.constant else remark
    start, end = np.quantile(finite, [0.002, 0.998], method="nearest")
    log = False
    if sample.whole and end - start < 80:
        counts, times = np.unique(finite[finite <= end], return_counts=True)
        inside = (counts >= estimate.lower) & (counts <= estimate.upper)
        ax.bar(counts, times / len(sample.values), color=np.where(inside, BLUE, "#b8d6e8"))
    else:
        start = finite[finite > 0][0] if start == 0 and estimate.lower > 0 else start
        log = style.wants_log(estimate.lower, estimate.upper) and start > 0
        start = max(start, estimate.lower / 1e3) if log else start
        grid = grid_for(start, end if end > start else finite[-1], log)
        heights = smooth_density(sample.values, grid, log)
        ax.plot(grid, heights, color=BLUE, linewidth=1.4)
        inside = (grid >= estimate.lower) & (grid <= estimate.upper)
        ax.fill_between(grid, heights, where=inside.tolist(), color=BLUE, alpha=0.25, linewidth=0)
        ax.vlines(estimate.median, 0, np.interp(estimate.median, grid, heights), color=BLUE)
    ax.set_ylim(bottom=0)
    style.value_axis(ax, "x", label, log)
    return remark


def curve(estimate: Estimate, ax: Axes, label: str, time_label: str, plain: bool = False) -> str:
    """Draw the median and its band along the last dimension, and return the remark for under the title."""
    *others, along = estimate.dimensions
    order = np.argsort(along.labels)
    x = np.array(along.labels)[order]
    lower, median, upper = (each.reshape(-1, x.size)[:, order] for each in band(estimate))
    if len(median) > MOST_CURVES:
        raise InputError(
            f"{estimate.label!r} has {len(median)} curves, and more than {MOST_CURVES} cannot be read "
            "in one plot. Pick one with .sel()."
        )
    firsts = [*estimate.points()][:: x.size]
    names = [", ".join(map(label_text, list(p.coords.values())[:-1])) for p in firsts]
    # A curve that starts at exactly 0 can still have a log axis, which leaves that point out.
    shown = upper > 0
    log = (
        not plain
        and bool(shown.any())
        and (median[~shown] == 0).all()
        and style.wants_log(lower[shown], upper[shown])
    )
    for i, (colour, dashes) in enumerate(CURVE_STYLES[: len(median)]):
        keep = np.isfinite(upper[i]) & (shown[i] | (not log))
        ax.fill_between(
            x[keep], lower[i, keep], upper[i, keep], color=colour, alpha=0.2, linewidth=0
        )
        marker = "o" if x.size <= 12 else ""
        # The space keeps Matplotlib from hiding a name that starts with an underscore.
        ax.plot(
            x[keep],
            median[i, keep],
            dashes,
            color=colour,
            marker=marker,
            markersize=3,
            label=f" {style.short(names[i])}",
        )
    even = np.allclose(np.diff(x), x[1] - x[0])
    style.value_axis(
        ax,
        "x",
        time_label if along.name == "time" else along.name,
        not (even or plain) and style.wants_log(x, x),
    )
    style.value_axis(ax, "y", label, log)
    if others:
        style.legend(ax)
    return f"median and {estimate.interval_name}"


def extremes(order: np.ndarray, both_ends: bool) -> tuple[np.ndarray, str]:
    """Return as many rows as can be read, and a remark if some were left out."""
    if order.size <= MOST_ROWS:
        return order, ""
    if both_ends:
        half = MOST_ROWS // 2
        ends = np.concatenate([order[:half], order[-half:]])
        return ends, f"; the highest and lowest {half} of {order.size}"
    return order[:MOST_ROWS], f"; the highest {MOST_ROWS} of {order.size}"


def intervals(
    ax: Axes, lower: np.ndarray, median: np.ndarray, upper: np.ndarray, label: str
) -> bool:
    """Draw one row for each interval, and return whether the axis is logarithmic."""
    finite = np.concatenate([each[np.isfinite(each)] for each in (lower, median, upper)])
    log = finite.size > 0 and style.wants_log(np.min(median), finite) and lower.min() > 0
    edge = (finite.max() if finite.size else 1.0) * (3 if log else 1.15)
    rows = np.arange(median.size)
    ax.hlines(rows, np.minimum(lower, edge), np.minimum(upper, edge), color=BLUE, linewidth=1.5)
    ax.plot(median, rows, "o", color=BLUE, markersize=4.5, label="posterior")
    if (infinite := np.isinf(upper)).any():
        ax.plot(np.full(infinite.sum(), edge), rows[infinite], ">", color=GREY, markersize=5)
    style.value_axis(ax, "x", label, log)
    if log and lower.min() < median.min() / 1e4:
        ax.set_xlim(left=median.min() / 1e4)
    return log


def forest(estimate: Estimate, ax: Axes, label: str) -> str:
    """Draw a sorted forest plot, and return the remark for under the title."""
    names = [", ".join(map(label_text, point.coords.values())) for point in estimate.points()]
    lower, median, upper = (each.ravel() for each in band(estimate))
    rows, cut = extremes(np.argsort(-median, kind="stable"), estimate.dimensions[0].name == "plant")
    intervals(ax, lower[rows], median[rows], upper[rows], label)
    style.row_labels(ax, [names[row] for row in rows])
    infinite = "; an arrow is infinite" if np.isinf(upper[rows]).any() else ""
    return f"median and {estimate.interval_name}{cut}{infinite}"
