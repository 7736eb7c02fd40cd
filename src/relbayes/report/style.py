"""The colours, axes and labels that all plots share. Users' text is never read as markup."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from relbayes.core.graph.meaning import PER_TIME, SPAN, Meaning
from relbayes.core.graph.units import TimeUnit
from relbayes.inference.summaries.display import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, RED, GREY = "#0072B2", "#E69F00", "#D55E00", "#666666"
WIDTH, HEIGHT = 5.6, 3.1


def new_axes(ax: Axes | None, height: float = HEIGHT) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(WIDTH, height), layout="constrained")[1]


def short(text: object, most: int = 28) -> str:
    """Shorten a text by cutting its middle, since names in a plant often differ only at the end."""
    plain = printable(text)
    return plain if len(plain) <= most else f"{plain[: most // 2]}…{plain[1 - most // 2 :]}"


def finish(ax: Axes, title: str, remark: str = "", *, alarm: bool = False) -> Axes:
    """Add the title, and a line under it that says what the picture shows."""
    lines = textwrap.wrap(printable(remark), 78)
    heading = textwrap.fill(short(title, 110), 56)
    ax.set_title(heading, loc="left", fontsize=11, pad=6 + 12 * len(lines), parse_math=False)
    ax.annotate(
        "\n".join(lines),
        (0, 1),
        (0, 5),
        xycoords="axes fraction",
        textcoords="offset points",
        va="bottom",
        fontsize=8.5,
        color=RED if alarm else GREY,
        parse_math=False,
    )
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=9)
    return ax


def unit_label(meaning: Meaning, time_unit: str | None) -> str:
    """Return the label of an axis. A figure's own unit comes before `time_unit`, which only names one."""
    own = meaning.unit.settled.base if meaning.unit_text else None
    name = printable(own.name if own else time_unit or "")
    kind = meaning.kind if own else meaning.sure_kind
    if kind == "time":
        return f"time ({name})" if name else "time"
    if kind in PER_TIME or (own and meaning.power == -1 and kind != "cost"):
        return f"rate per {name or 'unit of time'}"
    return (
        f"cost per {name}" if kind == "cost" and meaning.power == -1 and name else kind or "value"
    )


def time_label(unit: TimeUnit, time_unit: str | None) -> str:
    """Return the label of the time axis of a model in `unit`."""
    return unit_label(SPAN.per(unit), time_unit)


def wants_log(lower: Any, upper: Any) -> bool:
    """Return whether values span so many decades that a linear axis would hide the small ones."""
    least, most = np.min(lower), np.max(upper)
    return bool(least > 0 and most / 20 > least)


def value_axis(ax: Axes, which: str, label: str, log: bool) -> None:
    """Label and scale an axis. Each tick shows its full value, with no offset or multiplier to overlook."""
    from matplotlib import ticker

    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_label_text(label, fontsize=9.5, parse_math=False)
    if log:
        (ax.set_xscale if which == "x" else ax.set_yscale)("log")
        start, end = axis.get_data_interval()
        few = 0 < start < end < 60 * start
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if few else (1,), numticks=7))
        axis.set_minor_formatter(ticker.NullFormatter())
    else:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(ticker.FuncFormatter(lambda x, _: _tick(x, axis.get_majorticklocs())))
    axis.grid(True, color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)


def _tick(x: float, ticks: Any) -> str:
    """Return a tick's label, in the same notation as all other ticks of its axis."""
    if x == 0 or all(tick == 0 or 0.99e-3 <= abs(tick) <= 1e6 for tick in ticks):
        return f"{x:.12g}"
    mantissa, power = f"{x:.9e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(power)}"


def row_labels(ax: Axes, labels: Sequence[object], most: int = 28) -> None:
    ax.set_yticks(range(len(labels)), [short(label, most) for label in labels], parse_math=False)
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)


def legend(ax: Axes, columns: int = 3) -> None:
    """Add the legend below the axes, where it covers nothing."""
    from matplotlib.transforms import offset_copy

    below = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-34, units="points")
    box = ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=columns,
        frameon=False,
        fontsize=8.5,
    )
    for text in box.get_texts():
        text.set_parse_math(False)
