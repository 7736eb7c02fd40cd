"""Priors that pool a panel of experts."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.graph.nodes import reach
from relbayes.core.model.parameter import Parameter
from relbayes.report import analysis_plots, style
from relbayes.report.content.pictures import WIDE, Plot
from relbayes.report.content.section import Assumption, Section
from relbayes.report.content.subjects import Subjects


def _pools(parameter: Parameter) -> list[Any]:
    nodes = () if parameter.prior.uncertain else reach([parameter.prior])
    return [node for node in nodes if isinstance(node, Distribution) and node.judgments]


def _assumptions(subjects: Subjects, parameter: Parameter) -> Iterator[Assumption]:
    if _pools(parameter):
        yield Assumption(
            "Experts",
            "By Cooke's classical model, each expert's accuracy and information are scored on "
            "questions whose answers are known. The pool is the weighted mean of their "
            "distributions. It is zero beyond the range of all their answers, widened by a tenth, so "
            "no records can move a result beyond that.",
        )


def _judgments(subjects: Subjects, parameter: Parameter) -> Iterator[Plot]:
    """Yield a plot of each expert beside the pool, and beside the posterior if records updated it."""
    marginals = subjects.posterior.joint.marginals
    informed = marginals[parameter.name].informed
    for pool in _pools(parameter):
        others = (
            n for n in subjects.nodes if isinstance(n, Parameter) and marginals[n.name].informed
        )
        if not informed and any(pool in _pools(other) for other in others):
            continue
        answers, estimate = pool.judgments, subjects.posterior[parameter.name]
        quantiles = formulas_of(pool).ppf(np.array(answers.levels))
        unit = style.unit_label(estimate.meaning, subjects.time_unit)
        after = estimate if informed else None
        draw = partial(
            analysis_plots.draw_judgments, answers, quantiles, after, parameter.name, unit
        )
        yield Plot(
            draw, 1.5 + 0.25 * (len(answers.experts) + 2), f"Experts on {parameter.name}", WIDE
        )


SECTIONS = [Section(Parameter, _assumptions, _judgments)]
