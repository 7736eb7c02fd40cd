"""Filling in the report's template."""

from __future__ import annotations

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import jinja2
from markupsafe import Markup, escape

from relbayes.errors import quiet
from relbayes.inference.posterior.findings import role_of
from relbayes.inference.posterior.results import Results
from relbayes.inference.summaries import display
from relbayes.report.content.pictures import drawn
from relbayes.report.content.section import Assumption, Section
from relbayes.report.content.subjects import Subjects
from relbayes.report.cover import Cover
from relbayes.report.page import inputs
from relbayes.report.page import results as shown
from relbayes.report.sections import (
    contributors,
    decisions,
    experts,
    fleets,
    lives,
    logic,
    lopa,
    multilevel,
    parameters,
    repairs,
    safety,
    systems,
)

_MODULES = (
    parameters,
    lives,
    repairs,
    fleets,
    multilevel,
    experts,
    systems,
    lopa,
    safety,
    decisions,
)
_FORECASTS = Assumption(
    "Forecasts",
    "A predictive interval holds a future outcome. It allows for chance as well as for the inputs.",
)


def _sections(subjects: Subjects) -> Iterator[tuple[Section, Any]]:
    """Yield each model with each section of its type."""
    for section in (section for module in _MODULES for section in module.SECTIONS):
        nodes = subjects.stated if section.as_stated else subjects.nodes
        yield from ((section, node) for node in nodes if isinstance(node, section.kind))


def _unbroken(text: str) -> Markup:
    """Escape a text, and keep a line from breaking within a number such as 1e-5."""
    plain = str(escape(display.printable(text)))
    return Markup(re.sub(r"\d[\d.]*e-\d+", r'<span class="figure">\g<0></span>', plain))


def render(results: Results, cover: Cover) -> str:
    """Return the whole report as HTML."""
    # The results have their warnings already, and what the report adds rests on the same model.
    with quiet():
        return _rendered(Subjects(results, cover))


def _rendered(subjects: Subjects) -> str:
    results, joint = subjects.results, subjects.posterior.joint
    drivers, models = [*contributors.contributors(subjects)], [*_sections(subjects)]
    listed = [[m.name, m.prior, m.data] for m in joint.marginals.values()]
    assumptions = [
        each for section, model in models for each in section.assumptions(subjects, model)
    ]
    if any(entry.predictive for entry in results.entries):
        assumptions.append(_FORECASTS)
    own_plots = [plot for section, model in models for plot in section.plots(subjects, model)]
    own_checks = [plot for section, model in models for plot in section.checks(subjects, model)]
    first = [*shown.overviews(subjects), *shown.cost_curves(subjects), *own_plots]
    driving = [
        *(plot for each in drivers for plot in each.plots),
        *contributors.first_tornado(subjects),
    ]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("relbayes.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: (
            display.printable(value)
            if isinstance(value, str) and not isinstance(value, Markup)
            else value
        ),
    )
    environment.filters["unbroken"] = _unbroken
    return environment.get_template("report.html").render(
        cover=subjects.cover,
        time_unit=subjects.time_unit,
        has_units=any(node.time_unit for node in subjects.nodes),
        results=results,
        joint=joint,
        level=subjects.level,
        driver=next((each.sentence for each in drivers if each.sentence), ""),
        unmet=any(not each.met for each in subjects.verdicts),
        tables=[
            *([safety.summary(subjects.verdicts)] if subjects.verdicts else []),
            *shown.tables(subjects),
        ],
        findings=[
            e for e in results.findings if role_of(e) == "finding" and e not in results.answer
        ],
        pictures=drawn(subjects, first) + drawn(subjects, shown.plots_of(subjects, False), 6),
        drivers=[table for each in drivers for table in each.tables],
        driving=drawn(subjects, driving),
        functions=[*safety.assessments(subjects)],
        diagrams=[*logic.diagrams(subjects, drivers)],
        stated=inputs.stated_inputs(subjects),
        parameters=[*inputs.parameters(subjects)],
        records=[*inputs.records(subjects)],
        definitions=inputs.definitions(subjects),
        methods=[*dict.fromkeys(assumptions)],
        checks=subjects.checks,
        statuses=Counter(check.status for check in subjects.checks),
        updates=drawn(subjects, own_checks),
        densities=drawn(subjects, shown.plots_of(subjects, True)),
        technical=[*shown.technical_tables(subjects)],
        remarks=[each for each in results.findings if role_of(each) == "technical"],
        left_out=subjects.left_out,
        samplers=Counter(marginal.method for marginal in joint.marginals.values()),
        inputs_hash=hashlib.sha256(json.dumps(sorted(listed)).encode()).hexdigest(),
    )
