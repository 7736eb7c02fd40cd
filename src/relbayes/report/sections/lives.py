"""Lives that are learned from records. Each failure mode has a life of its own."""

# ruff: noqa: RUF001  The formulas are for readers, so they have the proper signs.
from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from relbayes.components.life.mode_model import ModeModel
from relbayes.components.life.model import LifeModel
from relbayes.components.life.risk_sets import steps_of
from relbayes.core.families.weibull import Weibull
from relbayes.inference.fitting import fit
from relbayes.report import life_plots, stress_plots, style
from relbayes.report.content.pictures import WIDE, Plot
from relbayes.report.content.section import Assumption, Section
from relbayes.report.content.subjects import Subjects
from relbayes.report.content.words import kind_in_words
from relbayes.report.sections import multilevel
from relbayes.report.sections.curves import curves

_MOST_STEPS = 500


def _assumptions(subjects: Subjects, study: ModeModel) -> Iterator[Assumption]:
    said = [f"Its family is the {kind_in_words(type(study.base).__name__)}."]
    if isinstance(study.base, Weibull):
        said.append("Its reliability at the age t is exp(−(t / scale)^shape).")
    said.append(
        "Units fail independently. One that is still running counts up to its age, and why observation ended "
        "says nothing of when it would have failed. A unit that fails is not replaced."
    )
    if study.predictor and not study.shape_predictor:
        scaled = "life" if study.on_life else "hazard"
        said.append(
            f"All groups and conditions share one shape, and differ only by a factor on the {scaled}."
        )
    if study.is_mode:
        said.append("The failure modes compete independently, and the first to come ends the life.")
    if study.profile or (study.changes and study.on_life):
        said.append(
            "Where conditions change, what is left of a life depends only on how much is used up."
        )
    if study.dead is not None:
        said.append(
            "Units that failed at age 0 have a probability of their own, and are no part of it."
        )
    yield Assumption(f"The life of “{study.name}”", " ".join(said))
    yield from multilevel.assumptions(study.name, study.predictor)


def _plots(subjects: Subjects, study: ModeModel) -> Iterator[Plot]:
    posterior, unit, life = subjects.posterior, subjects.time_unit, LifeModel.around(study)
    # The results may be for conditions of use, which the plots then show too.
    views = (
        n for n in subjects.cover.views if isinstance(n, LifeModel) and n.first_mode_model == study
    )
    asked = next((view for view in views if view.seen_conditions and not view.dimensions), life)
    asked = life.with_changes(conditions=asked.seen_conditions or None)
    draw = partial(life_plots.plot_probability, posterior, asked, time_unit=unit)
    yield Plot(draw, 5.6, f"Probability plot of {study.name}", WIDE)
    for column in study.covariates.numbers:
        draw = partial(stress_plots.plot_life_against, posterior, asked, column, unit)
        yield Plot(draw, 4.2, f"Life against {column} of {study.name}", WIDE)
    if not study.varies and not study.base.discrete:
        yield from curves(subjects, study.name, life, 1.25 * study.lives.span()[1])


def _checks(subjects: Subjects, study: ModeModel) -> Iterator[Plot]:
    life, lives = LifeModel.around(study), study.lives
    yield from multilevel.shrinkage(subjects, life)
    if study.varies:
        return
    if lives.lower.size > _MOST_STEPS and not steps_of(lives):
        subjects.left_out[f"Model-free plots of {study.name}"] = (
            "There are too many overlapping intervals."
        )
        return

    @cache
    def fitted() -> tuple[Any, Any]:
        ages = np.unique(lives.upper[lives.failed])
        curve = life.model_free(ages=[*ages[:: -(ages.size // 200)]] if ages.size > 400 else None)
        return fit(curve, seed=subjects.posterior.seed, draws=500, level=subjects.level.prob), curve

    def draw(view: Any, ax: Any) -> None:
        life_plots.plot_model_free(*fitted(), view, ax, time_unit=subjects.time_unit)

    for view in ("reliability", "cumulative_hazard", "total_time_on_test"):
        yield Plot(
            partial(draw, view),
            style.HEIGHT,
            f"Model-free {view.replace('_', ' ')} of {study.name}",
        )


SECTIONS = [Section(ModeModel, _assumptions, _plots, _checks)]
