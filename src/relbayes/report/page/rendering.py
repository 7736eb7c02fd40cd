"""Filling in the report's template."""

from __future__ import annotations

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import jinja2
from markupsafe import Markup, escape

from relbayes.core.graph.dimensions import is_time
from relbayes.errors import InputError, quiet
from relbayes.inference.posterior.results import Results
from relbayes.inference.summaries import display
from relbayes.report import analysis_plots, style
from relbayes.report.cover import Cover
from relbayes.report.diagrams.systems import diagram_of
from relbayes.report.page import figures, inputs, logic, pictures, safety
from relbayes.report.page.answer import answer
from relbayes.report.page.contributors import contributors
from relbayes.report.page.listing import Listing, capital, without_empty_columns
from relbayes.report.page.methods import methods
from relbayes.report.page.subjects import Subjects

_FIGURES = ["mean", "median", "5%", "95%"]
# Tables for a statistician.
_TECHNICAL = ("cross-check of", "without a")


def _result_tables(subjects: Subjects) -> Iterator[Listing]:
    results = subjects.results
    for group in results.grouped():
        entry = group[0]
        if not (dims := [*entry.points[0].coords]):
            rows = [
                [each.name, subjects.unit(each), *own, *each.extras(), each.note]
                for each, own in zip(group, figures.even([e.points[0] for e in group]), strict=True)
            ]
            header = ["result", "unit", *_FIGURES, *results.extras, "note"]
            yield without_empty_columns(Listing("", header, rows, range(2, len(header) - 1)))
        elif not (dims == ["group"] and subjects.verdicts):
            points = entry.points[: inputs.MOST_POINTS]
            rows = [
                [*map(display.label_text, point.coords.values()), *own]
                for point, own in zip(points, figures.even(points, alike=True), strict=True)
            ]
            unit, clock = subjects.unit(entry), subjects.times_of(entry.meaning.unit)
            heads = [
                f"{dim} ({clock})"
                if clock and is_time(dim, points[0].coords[dim])
                else dim.replace("_", " ")
                for dim in dims
            ]
            cut = f"the first {len(points)} of {len(entry.points)}; export a table for all" * (
                len(entry.points) > len(points)
            )
            header = [*heads, f"mean ({unit})" if unit else "mean", *_FIGURES[1:]]
            note = capital("; ".join(filter(None, [entry.note, cut])))
            yield Listing(capital(entry.name), header, rows, range(len(dims), len(header)), note)


def _other_tables(subjects: Subjects) -> Iterator[Listing]:
    """But for those that the part on safety functions has in full."""
    covered = {f"architecture of {each.function.name}" for each in subjects.verdicts}
    covered |= {"verdicts", "outcomes"} if subjects.verdicts and subjects.cover.command else set()
    for name, frame in subjects.results.tables.items():
        if name not in covered:
            cut = f"The first {inputs.MOST_POINTS} of {len(frame)} rows." * (
                len(frame) > inputs.MOST_POINTS
            )
            yield Listing(capital(name), *display.frame_cells(frame.head(inputs.MOST_POINTS)), cut)


def _safety_pictures(subjects: Subjects, each: safety.Assessment) -> Iterator[pictures.Picture]:
    function, verdict = each.function, each.verdict
    yield from logic.pictures_of(diagram_of(function, lambda event: "", 2)[0])
    with suppress(InputError):
        if getattr(function, "demand", "low") == "low":
            draw = partial(
                analysis_plots.plot_pfd, subjects.posterior, function, time_unit=subjects.time_unit
            )
            yield pictures.picture(
                draw, style.HEIGHT + 0.5, f"PFD of {function.name} over time", pictures.WIDE
            )
    if verdict:
        figure = (function.pfd if function.demand == "low" else function.pfh)(method=verdict.method)
        yield from pictures.tornado(subjects, figure, verdict.value, f"the {verdict.figure}")


def _unbroken(text: str) -> Markup:
    """A line must not end within 1e-5."""
    plain = str(escape(display.printable(text)))
    return Markup(re.sub(r"\d[\d.]*e-\d+", r'<span class="figure">\g<0></span>', plain))


def render(results: Results, cover: Cover) -> str:
    # The results have their warnings already, and what the report adds rests on the same model.
    with quiet():
        return _rendered(Subjects(results, cover))


def _rendered(subjects: Subjects) -> str:
    results, joint, drivers = subjects.results, subjects.posterior.joint, [*contributors(subjects)]
    listed = [[m.name, m.prior, m.data] for m in joint.marginals.values()]
    tables = [*_other_tables(subjects)]
    technical = [table for table in tables if table.title.lower().startswith(_TECHNICAL)]
    said = {verdict.reported("").notes[0] for verdict in subjects.verdicts}
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("relbayes.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: (
            display.printable(value)
            if isinstance(value, str) and not hasattr(value, "__html__")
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
        answer=answer(subjects, [each.sentence for each in drivers if each.sentence]),
        unmet=any(not each.met for each in subjects.verdicts),
        tables=[
            *([safety.summary(subjects.verdicts)] if subjects.verdicts else []),
            *_result_tables(subjects),
            *(table for table in tables if table not in technical),
        ],
        findings=[
            each for each in results.findings if each not in said and "likelihood" not in each
        ],
        pictures=pictures.first(pictures.of_answer(subjects))
        + pictures.first(pictures.of_results(subjects, False)),
        drivers=[table for each in drivers for table in each.tables],
        functions=[
            (each, [*_safety_pictures(subjects, each)] if i < pictures.MOST_PICTURES else [])
            for i, each in enumerate(safety.assessments(subjects))
        ],
        diagrams=[*logic.diagrams(subjects, drivers)],
        stated=inputs.stated_inputs(subjects),
        parameters=[*inputs.parameters(subjects)],
        records=[*inputs.records(subjects)],
        definitions=inputs.definitions(subjects),
        methods=[*methods(subjects)],
        checks=subjects.checks,
        statuses=Counter(check.status for check in subjects.checks),
        updates=pictures.first(pictures.of_updates(subjects))
        + pictures.first(pictures.without_a_model(subjects)),
        densities=pictures.first(pictures.of_results(subjects, True)),
        technical=technical,
        remarks=[each for each in results.findings if "likelihood" in each],
        samplers=Counter(marginal.method for marginal in joint.marginals.values()),
        inputs_hash=hashlib.sha256(json.dumps(sorted(listed)).encode()).hexdigest(),
    )
