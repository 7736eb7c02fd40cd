"""Plots that several kinds of model share."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import SPAN
from relbayes.core.graph.quantity import Quantity
from relbayes.core.graph.stated import unit_of
from relbayes.inference.summaries.estimates import Estimate
from relbayes.report import analysis_plots, plots, style
from relbayes.report.content.pictures import WIDE, Plot
from relbayes.report.content.subjects import Subjects


def curves(subjects: Subjects, name: str, life: Any, end: float) -> Iterator[Plot]:
    """Yield the plots of reliability and hazard up to the age `end`."""
    grid = as_quantity(np.linspace(0, 1, 61)[1:] ** 1.5 * end, "ages", dim="time")
    ages = grid.replaced(meaning=SPAN.per(unit_of(end=end)))

    def draw(view: str, title: str, ax: Any) -> None:
        plots.plot_curve(
            subjects.estimate(getattr(life, view)(ages)), title, subjects.time_unit, ax
        )

    for view in ("reliability", "hazard"):
        title = f"{name}: {view}"
        yield Plot(partial(draw, view, title), style.HEIGHT, title)


def tornado(
    subjects: Subjects, quantity: Quantity, estimate: Estimate, name: str
) -> Iterator[Plot]:
    """Yield a result's tornado chart, if several parameters move it."""
    description = f"Tornado chart of {name}"
    if estimate.dimensions or estimate.sample.constant:
        return
    with subjects.attempt(description):
        if len(ends := analysis_plots.swings(subjects.posterior, quantity, estimate)) > 1:
            unit = style.unit_label(estimate.meaning, subjects.clock_of(estimate.meaning))
            draw = partial(
                analysis_plots.draw_tornado, ends, estimate, title=f"What moves {name}", unit=unit
            )
            yield Plot(draw, 1.7 + 0.22 * len(ends), description, WIDE)
