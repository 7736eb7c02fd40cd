"""A whole fleet: its rankings as pictures, and what its model assumes."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import pandas as pd

from relbayes.fleets.lives import LEAST_FAILURES
from relbayes.fleets.model import FleetModel
from relbayes.fleets.overview import FleetOverview
from relbayes.report import analysis_plots, shapes
from relbayes.report.content.listing import capital
from relbayes.report.content.pictures import Plot
from relbayes.report.content.section import Assumption, Section
from relbayes.report.content.subjects import Subjects

_MOST_ROWS = 15


def _assumptions(subjects: Subjects, fleet: FleetModel) -> Iterator[Assumption]:
    yield Assumption(
        "The fleet's rates",
        "The failures of a class at a site are a Poisson count. The log of its rate is a sum of normal "
        "effects, of the class, the site, the class at that site and any further group, whose spreads "
        "are learned. A class's rate is the average over the exposure that it had. The log is taken to "
        "have every failure in its window.",
    )
    if fleet.shares is not None:
        yield Assumption(
            "Failure modes", "A failure without a mode is taken to be like those that have one."
        )
    if fleet.lives:
        repair = "makes its asset new" if fleet.renews else "leaves its asset as old as it was"
        yield Assumption(
            "Lives and bad actors",
            f"Each class has a Weibull life in running time. A repair {repair}, an overhaul makes it "
            f"new, and routine work changes nothing. What happened between installation and the start "
            f"of the log is summed out. Each site and each asset has a factor on the life; those of the "
            f"sites are taken as known. A class with fewer than {LEAST_FAILURES} failures has a "
            f"constant rate. A stated prior informs a class's rate, and not its life.",
        )
    if fleet.records.window:
        yield Assumption(
            "The fleet's forecasts",
            "The assets in service run as they have, from their present ages, and none is added, "
            "retired or overhauled. A trend is not carried forward, beyond what ageing gives. Costs are "
            "those of the orders, without inflation.",
        )


def _ranking(subjects: Subjects, table: pd.DataFrame, column: str, title: str, unit: str) -> Plot:
    shown = table.head(_MOST_ROWS)
    values = shown[[column, f"{column} lower", f"{column} upper"]].to_numpy(float)
    remark = f"median and {subjects.level.words('next' in column)}"
    if len(shown) < len(table):
        remark += f"; the first {len(shown)} of {len(table)}"
    draw = partial(
        analysis_plots.draw_overview, [*map(str, shown.index)], values, title, unit, remark
    )
    return Plot(draw, shapes.rows_height(len(shown)), title)


def _plots(subjects: Subjects, fleet: FleetModel) -> Iterator[Plot]:
    for overview in subjects.results.others.values():
        if not isinstance(overview, FleetOverview) or overview.fleet != fleet:
            continue
        classes = overview.classes
        for column in (name for name in reversed(classes.columns) if f"{name} lower" in classes):
            unit = fleet.time_unit.text(-1) if column == "rate" else column.split()[0]
            ordered = classes.sort_values(column, ascending=False, kind="stable")
            yield _ranking(subjects, ordered, column, f"{capital(column)}, by class", unit)
        if len(overview.bad_actors):
            yield _ranking(
                subjects, overview.bad_actors, "factor", "Bad actors", "rate over that of its peers"
            )


SECTIONS = [Section(FleetModel, _assumptions, _plots)]
