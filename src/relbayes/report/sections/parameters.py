"""Parameters with their priors, counts of failures, and plants that differ."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from relbayes.components.counts import FailureProbability, FailureRate
from relbayes.components.plants import Fleet
from relbayes.core.model.evidence import Evidence
from relbayes.core.model.parameter import ExternalParameter, Parameter
from relbayes.report import plots, shapes, style
from relbayes.report.content.pictures import Plot
from relbayes.report.content.section import Assumption, Section, assuming
from relbayes.report.content.subjects import Subjects


def _uncertainty(subjects: Subjects, parameter: Parameter) -> Iterator[Assumption]:
    yield Assumption(
        "Uncertainty",
        "Each uncertain input has a prior, which its records update by Bayes' rule. Every result is "
        "computed for many draws of all the inputs together. The median has half of the draws below it, "
        f"and the {subjects.level.words()} leaves {subjects.level.heads[0]} on each side. The intervals "
        "allow for the inputs, not for a wrong model.",
    )


def _update(subjects: Subjects, parameter: Parameter) -> Iterator[Plot]:
    plain = not (
        parameter.dimensions
        or parameter.prior.uncertain
        or isinstance(parameter, ExternalParameter)
    )
    marginals = subjects.posterior.joint.marginals
    failed_a_check = parameter.name in subjects.failing
    if (
        plain
        and marginals[parameter.name].informed
        and (failed_a_check or len(marginals) <= _MOST_UPDATES)
    ):
        draw = partial(
            plots.plot_update, subjects.posterior, parameter, time_unit=subjects.time_unit
        )
        yield Plot(draw, style.HEIGHT, f"Prior and posterior of {parameter.name}")


def _shrinkage(subjects: Subjects, fleet: Fleet) -> Iterator[Plot]:
    draw = partial(plots.plot_shrinkage, subjects.posterior, fleet, time_unit=subjects.time_unit)
    yield Plot(draw, shapes.rows_height(len(fleet)) + 0.3, f"Shrinkage of {fleet.name}")


def _own_evidence(subjects: Subjects, evidence: Evidence) -> Iterator[Assumption]:
    if evidence.assumption:
        yield Assumption(f"The evidence “{evidence.title}”", evidence.assumption)


# Among more parameters than this, only those that fail a check have their update drawn.
_MOST_UPDATES = 12
SECTIONS = [
    Section(Parameter, _uncertainty, checks=_update),
    assuming(
        FailureRate,
        "Failure rates",
        "A rate is constant, and its failures come independently, as a Poisson process.",
    ),
    assuming(
        FailureProbability,
        "Failures on demand",
        "Demands fail independently, with one probability.",
    ),
    assuming(
        Fleet,
        "Several plants",
        "Each has its own figure, drawn from one population that is learned from all.",
        checks=_shrinkage,
    ),
    Section(Evidence, _own_evidence),
    assuming(
        ExternalParameter,
        "Draws from another program",
        "They are taken as they came. Their model and priors are not shown here.",
    ),
]
