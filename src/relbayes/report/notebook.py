"""The pictures that a notebook shows by itself: a system's diagram, and a distribution's shape."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.inference.summaries.display import html_text, rounded
from relbayes.report import shapes, style
from relbayes.report.content.pictures import Picture, Plot, picture
from relbayes.report.diagrams.systems import diagram_of
from relbayes.systems.system import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def as_html(model: Distribution | System) -> str | None:
    """Return HTML with a model's picture, or None for a distribution that is improper or not fixed."""
    if isinstance(model, System):
        canvases, whole = diagram_of(model, lambda event: "", 1)
        shown = Picture.of(canvases[0].svg().encode(), "", "diagram")
        rest = "" if whole else " This is the first page of its diagram."
    elif model.proper and not (model.uncertain or model.dimensions):
        shown, rest = picture(Plot(partial(_draw_shape, model), 2.0, "", 4.5)), ""
    else:
        return None
    return f'<div><p>{html_text(repr(model))}{rest}</p><img src="{shown.source}" alt="Its picture"></div>'


@np.errstate(all="ignore")
def _draw_shape(distribution: Distribution, ax: Axes) -> None:
    """Draw the probability in each step of a grid, which every family can give, unlike a density."""
    formulas, ax = formulas_of(distribution), style.new_axes(ax)
    start, lower, median, upper, end = np.ravel(
        formulas.ppf(np.array([0.002, 0.05, 0.5, 0.95, 0.998]))
    )
    log = not distribution.discrete and lower > 0 and style.wants_log(lower, upper)
    if distribution.discrete and end - start < 80:
        counts = np.arange(start, end + 1)
        ax.bar(counts, formulas.cdf(counts) - formulas.cdf(counts - 1), color=style.BLUE)
    elif start < end < np.inf:
        grid = shapes.grid_for(max(start, lower / 1e3) if log else start, end, log)
        ax.stairs(np.diff(formulas.cdf(grid)), grid, fill=True, color=style.BLUE, alpha=0.4)
    ax.set_yticks([])
    ax.spines["left"].set_visible(False)
    style.value_axis(ax, "x", distribution.time_unit.text(distribution.power or 1), log)
    style.finish(
        ax,
        f"median {rounded(median, 3)}",
        f"90% between {rounded(lower, 3)} and {rounded(upper, 3)}",
    )
