"""Policies of replacement, and worksheets of failure modes."""

# ruff: noqa: RUF001  The formulas are for readers, so they have the proper signs.
from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from relbayes.decisions.design.fmeca import FMECA
from relbayes.decisions.maintenance.replacement import AgeReplacement
from relbayes.report import risk_plots
from relbayes.report.content.pictures import Plot
from relbayes.report.content.section import Assumption, Section, assuming
from relbayes.report.content.subjects import Subjects


def _replacement(subjects: Subjects, policy: AgeReplacement) -> Iterator[Assumption]:
    discounted = policy.arguments.get("discount_rate") is not None
    yield Assumption(
        "Replacement",
        "A unit is replaced at the age T or at its failure, and is then new. The long-run cost per unit of "
        "time is [preventive cost × R(T) + failure cost × (1 − R(T))] over the mean time in service, the "
        "integral of the reliability R up to T. The best age has the least cost on average over the "
        "uncertainty. "
        + (
            "Costs and times are discounted at the stated rate."
            if discounted
            else "Costs are not discounted."
        ),
    )


def _matrices(subjects: Subjects, sheet: FMECA) -> Iterator[Plot]:
    yield Plot(partial(risk_plots.plot_risk_matrix, sheet), risk_plots.HEIGHT, "Risk matrix")
    if sheet.has_actions:
        draw = partial(risk_plots.plot_risk_matrix, sheet, after=True)
        yield Plot(draw, risk_plots.HEIGHT, "Risk matrix after the actions")


SECTIONS = [
    Section(AgeReplacement, _replacement, as_stated=True),
    assuming(
        FMECA,
        "Ratings",
        "A range or several raters' scores are taken as the uncertainty of that rating.",
        plots=_matrices,
    ),
]
