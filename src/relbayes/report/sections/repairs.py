"""Equipment that is repaired, and equipment that wears."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from relbayes.components.degradation.model import DegradationModel
from relbayes.components.repair.model import RepairModel
from relbayes.report import repair_plots
from relbayes.report.content.pictures import Plot
from relbayes.report.content.section import Assumption, Section, assuming
from relbayes.report.content.subjects import Subjects
from relbayes.report.content.words import kind_in_words


def _assumptions(subjects: Subjects, model: RepairModel) -> Iterator[Assumption]:
    process = model.fitted_process
    repair = "A repair leaves a unit as it was just before. " if process.is_poisson else ""
    units = ""
    if len(model.spells.units) > 1:
        differ = "unit dispersion" in model.parameters
        units = (
            f" The units share one trend, and {'differ by a factor' if differ else 'are alike'}."
        )
    yield Assumption(
        f"The repairs of “{model.name}”",
        f"Each unit's failures follow the {kind_in_words(type(process).__name__)} process over its age. "
        f"{repair}Repairs take no time, and why observation ended says nothing of later failures.{units}",
    )


def _records(plot: Any, subjects: Subjects, model: Any) -> Iterator[Plot]:
    draw = partial(plot, subjects.posterior, model, time_unit=subjects.time_unit)
    yield Plot(draw, repair_plots.HEIGHT, f"Records and model of {model.name}")


SECTIONS = [
    Section(RepairModel, _assumptions, partial(_records, repair_plots.plot_cumulative_count)),
    assuming(
        DegradationModel,
        "Degradation",
        "A unit fails when its wear first reaches the threshold.",
        plots=partial(_records, repair_plots.plot_degradation),
    ),
]
