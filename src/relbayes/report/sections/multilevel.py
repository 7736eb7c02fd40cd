"""The covariates, stresses and groups that a model depends on."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from relbayes.components.degradation.model import DegradationModel
from relbayes.components.predictor.predictor import Predictor
from relbayes.components.predictor.results import Multilevel
from relbayes.components.regression import Regression
from relbayes.components.repair.model import RepairModel
from relbayes.report import plots, shapes
from relbayes.report.content.pictures import Plot
from relbayes.report.content.section import Assumption, Section
from relbayes.report.content.subjects import Subjects


def assumptions(name: str, predictor: Predictor) -> Iterator[Assumption]:
    relationships = [
        f"For {column!r}: {covariate.stress.assumption}"
        for column, covariate in predictor.covariates.items()
        if covariate.stress
    ]
    if said := " ".join(filter(None, [predictor.assumption, *relationships])):
        yield Assumption(f"What “{name}” depends on", said)


def shrinkage(subjects: Subjects, model: Multilevel) -> Iterator[Plot]:
    for term in model.predictor_and_evidence()[0].groups:
        draw = partial(plots.plot_shrinkage, subjects.posterior, model, grouping=term.name)
        height = shapes.rows_height(len(term.dimension.labels)) + 0.3
        yield Plot(draw, height, f"Shrinkage of {model.name} by {term.name}")


def _assumptions(subjects: Subjects, model: Multilevel) -> Iterator[Assumption]:
    return assumptions(model.name, model.predictor_and_evidence()[0])


SECTIONS = [
    Section(kind, _assumptions, checks=shrinkage)
    for kind in (Regression, RepairModel, DegradationModel)
]
