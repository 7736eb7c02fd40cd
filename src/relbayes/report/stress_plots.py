"""The picture of an accelerated test: life against stress."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from relbayes.components.life.model import LifeModel
from relbayes.errors import InputError
from relbayes.inference.posterior.posterior import Posterior
from relbayes.report import shapes, style
from relbayes.report.plots import finish

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKS = 1000


def plot_life_against(
    posterior: Posterior, life: LifeModel, column: str, time_unit: str | None, ax: Axes
) -> Axes:
    """Draw the median and the B10 life from the levels of the records to the conditions of `life`, if any."""
    study, lives = life.first_mode_model, life.lives
    covariates, own = study.covariates, study.covariates[column]
    if study.profile or study.changes:
        raise InputError(
            "Its conditions change with age, so no record has one level to be drawn at."
        )
    use = {
        name: float(value) for name, value in life.seen_conditions.items() if not value.dimensions
    }
    ends = [own.values.min(), own.values.max(), use.get(column, own.reference)]
    grid = np.linspace(min(ends), max(ends), 25)
    others = covariates.of_row(0) | {
        name: covariates[name].reference for name in covariates.numbers
    }
    others |= {name: covariates[name].label(value) for name, value in use.items()}
    view = life.with_changes(conditions=None).at(**others | {column: grid.tolist()})
    ax = style.new_axes(ax)
    for percent, colour, label in ((50, style.BLUE, "median life"), (10, style.ORANGE, "B10 life")):
        estimate = posterior.joint.estimate(view.b_life(percent), 1000)
        lower, median, upper = shapes.band(estimate)
        ax.fill_between(grid, lower, upper, color=colour, alpha=0.16, linewidth=0)
        ax.plot(grid, median, color=colour, linewidth=1.3, label=label)
    # Records under other conditions would not belong on these lines.
    shown = (lives.count > 0) & (lives.typical > 0) & (len(covariates) == 1)
    for rows, marker, label in (
        (lives.failed, "o", "failed"),
        (~lives.failed, "^", "still running"),
    ):
        if (chosen := np.flatnonzero(rows & shown)).size:
            chosen = chosen[:: chosen.size // _MOST_MARKS + 1]
            face = style.GREY if marker == "o" else "none"
            ax.plot(
                own.values[chosen],
                lives.typical[chosen],
                marker,
                color=style.GREY,
                markersize=3.5,
                markerfacecolor=face,
                label=label,
            )
    if column in use:
        ax.axvline(use[column], color="black", linestyle=":", label=f"use: {use[column]:g}")
    style.value_axis(ax, "x", own.heading or column, False)
    style.value_axis(ax, "y", style.time_label(view.time_unit, time_unit), True)
    style.legend(ax, 5)
    fixed = [
        f"{name} {value:g}" if isinstance(value, float) else f"{name} {value}"
        for name, value in others.items()
        if name != column
    ]
    remark = "; ".join([f"median and {estimate.interval_name}", *fixed])
    return finish(ax, estimate, f"{life.name} against {column}", remark)
