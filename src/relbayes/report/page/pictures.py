"""The plots of a report, and which of them these results call for."""

from __future__ import annotations

import base64
import io
import itertools
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from relbayes.components.degradation.model import DegradationModel
from relbayes.components.life.model import LifeModel
from relbayes.components.life.model_free import steps_of
from relbayes.components.life.study import Study
from relbayes.components.plants import Fleet
from relbayes.components.repair.model import RepairModel
from relbayes.core.distributions.base import formulas_of
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import SPAN
from relbayes.core.graph.nodes import reach
from relbayes.core.graph.stated import unit_of
from relbayes.core.model.parameter import Outside, Parameter
from relbayes.decisions.fmeca import FMECA
from relbayes.errors import InputError
from relbayes.inference.fitting import fit
from relbayes.report import (
    analysis_plots,
    life_plots,
    plots,
    repair_plots,
    risk_plots,
    shapes,
    style,
)
from relbayes.report.page.subjects import Subjects
from relbayes.systems.safety.protection import Protection

MOST_PICTURES, _MOST_STEPS = 12, 500
WIDE = 9.0


class Picture(NamedTuple):
    source: str
    description: str
    kind: str = ""
    """ "wide" takes the page's width, and "diagram" keeps its own."""

    @classmethod
    def of(cls, svg: bytes, description: str, kind: str) -> Picture:
        """Inside an image, nothing in an SVG can touch the page."""
        return cls(f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}", description, kind)


def picture(
    draw: Callable[..., Any], height: float, description: str, width: float = style.WIDTH
) -> Picture:
    figure = Figure((width, height), layout="constrained")
    draw(ax=figure.add_subplot())
    svg = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "relbayes"}),
        warnings.catch_warnings(),
    ):
        # The browser draws the text, with fonts that Matplotlib need not have.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return Picture.of(svg.getvalue(), description, "wide" * (width > style.WIDTH))


def first(pictures: Iterator[Picture]) -> list[Picture]:
    return [*itertools.islice(pictures, MOST_PICTURES)]


def of_results(subjects: Subjects, single: bool) -> Iterator[Picture]:
    """Those of one value each, or the curves and lists."""
    for entry in subjects.results.entries:
        estimate = entry.estimate
        if (
            estimate is None
            or single == bool(estimate.dimensions)
            or (single and estimate.sample.constant)
        ):
            continue
        if estimate.dimensions and estimate.dimensions[0].name == "group" and subjects.verdicts:
            continue
        # Too many curves for one plot: the table has them.
        with suppress(InputError):
            draw = partial(
                plots.plot, estimate, title=entry.name, time_unit=_clock(subjects, estimate.meaning)
            )
            yield picture(draw, shapes.height_of(estimate), f"Plot of {entry.name}")


def _clock(subjects: Subjects, meaning: Any) -> str | None:
    return None if meaning.kind == "frequency" and subjects.outcomes else subjects.time_unit


def of_answer(subjects: Subjects) -> Iterator[Picture]:
    """What the field expects beside these results. A view that the records do not allow is left out."""
    posterior, unit = subjects.posterior, subjects.time_unit
    for study in (node for node in subjects.nodes if isinstance(node, Study)):
        with suppress(InputError):
            draw = partial(
                life_plots.plot_probability, posterior, LifeModel.around(study), time_unit=unit
            )
            yield picture(draw, 5.6, f"Probability plot of {study.name}", WIDE)
    for name, decision in subjects.decisions.items():
        with suppress(InputError):
            draw = partial(plots.plot, decision, title=name, time_unit=unit)
            yield picture(
                draw, shapes.height_of(decision.curve) + 0.9, f"Cost curve of {name}", WIDE
            )
    yield from _judgments(subjects)
    yield from _curves(subjects)
    for node in subjects.nodes:
        if isinstance(node, FMECA):
            for after in (False, True)[: 1 + node.acted]:
                draw = partial(risk_plots.plot_risk_matrix, node, after=after)
                yield picture(draw, risk_plots.HEIGHT, "Risk matrix" + " after the actions" * after)
        if isinstance(node, (RepairModel, DegradationModel)):
            plot: Any = (
                repair_plots.plot_cumulative_count
                if isinstance(node, RepairModel)
                else repair_plots.plot_degradation
            )
            with suppress(InputError):
                draw = partial(plot, posterior, node, time_unit=unit)
                yield picture(draw, repair_plots.HEIGHT, f"Records and model of {node.name}")
    yield from _tornado(subjects)


def _curves(subjects: Subjects) -> Iterator[Picture]:
    """Reliability and hazard over the ages that matter."""
    lives: list[tuple[str, Any, float]] = [
        (node.name, LifeModel.around(node), 1.25 * node.lives.span()[1])
        for node in subjects.nodes
        if isinstance(node, Study) and not node.varies and not node.base.discrete
    ]
    lives += [
        (each.model.caption.name or each.name, each.model, each.time)
        for each in subjects.systems
        if each.time and _is_quick(each.model)
    ]
    for name, life, end in lives[:2]:
        grid = as_quantity(np.linspace(0, 1, 61)[1:] ** 1.5 * end, "ages", dim="time")
        ages = grid.replaced(meaning=SPAN.per(unit_of(end=end)))
        for view in ("reliability", "hazard"):
            with suppress(InputError):
                estimate = subjects.estimate(getattr(life, view)(ages))
                title = f"{name}: {view}"
                draw = partial(plots.plot_curve, estimate, title, subjects.time_unit)
                yield picture(draw, style.HEIGHT, title)


def _is_quick(system: Any) -> bool:
    items = system.items
    plain = not system.dynamic and not any(item.repaired or item.simulated for item in items)
    return plain and len(items) <= 200 and not all(item.timeless for item in items)


def _tornado(subjects: Subjects) -> Iterator[Picture]:
    """Of the first result that rests on several parameters of a system or a plant."""
    names = [
        each.name
        for each in (*subjects.outcomes, *subjects.systems)
        if not isinstance(each.model, Protection)
    ]
    for entry in (e for e in subjects.results.entries if e.name in names[:1] and e.estimate):
        yield from tornado(subjects, subjects.quantities[entry.name], entry.estimate, entry.name)


def tornado(subjects: Subjects, quantity: Any, estimate: Any, name: str) -> Iterator[Picture]:
    with suppress(InputError):
        if len(ends := analysis_plots.swings(subjects.posterior, quantity, estimate)) > 1:
            unit = style.unit_label(estimate.meaning, _clock(subjects, estimate.meaning))
            draw = partial(
                analysis_plots.draw_tornado, ends, estimate, title=f"What moves {name}", unit=unit
            )
            yield picture(draw, 1.7 + 0.22 * len(ends), f"Tornado chart of {name}", WIDE)


def _judgments(subjects: Subjects) -> Iterator[Picture]:
    """Each expert beside the pool, and beside the posterior where records updated it."""
    pools: dict[Any, Parameter] = {}
    marginals = subjects.posterior.joint.marginals
    for parameter in (
        n for n in subjects.nodes if isinstance(n, Parameter) and not n.prior.uncertain
    ):
        for pool in (each for each in reach([parameter.prior]) if hasattr(each, "judgments")):
            if pool not in pools or marginals[parameter.name].informed:
                pools[pool] = parameter
    for pool, parameter in pools.items():
        answers, estimate = pool.judgments, subjects.posterior[parameter.name]
        quantiles = formulas_of(pool).ppf(np.array(answers.levels))
        after = estimate if marginals[parameter.name].informed else None
        unit = style.unit_label(estimate.meaning, subjects.time_unit)
        draw = partial(
            analysis_plots.draw_judgments, answers, quantiles, after, parameter.name, unit
        )
        yield picture(
            draw, 1.5 + 0.25 * (len(answers.experts) + 2), f"Experts on {parameter.name}", WIDE
        )


def of_updates(subjects: Subjects) -> Iterator[Picture]:
    posterior, checks, unit = subjects.posterior, subjects.checks, subjects.time_unit
    flagged = {
        check.subject: rank for rank, check in reversed(list(enumerate(checks))) if not check.passed
    }
    fleets = [node for node in subjects.nodes if isinstance(node, Fleet)]
    for fleet in fleets[: MOST_PICTURES // 2]:
        draw = partial(plots.plot_shrinkage, posterior, fleet, time_unit=unit)
        yield picture(draw, shapes.rows_height(len(fleet)) + 0.3, f"Shrinkage of {fleet.name}")
    for model in subjects.multilevel:
        for term in model.predictor_and_evidence()[0].groups:
            draw = partial(plots.plot_shrinkage, posterior, model, grouping=term.name)
            height = shapes.rows_height(len(term.dimension.labels)) + 0.3
            yield picture(draw, height, f"Shrinkage of {model.name} by {term.name}")
    single = [
        n
        for n in subjects.nodes
        if isinstance(n, Parameter)
        and not (n.dimensions or n.prior.uncertain or isinstance(n, Outside))
    ]
    for parameter in sorted(single, key=lambda p: flagged.get(p.name, len(checks))):
        if posterior.joint.marginals[parameter.name].informed:
            with suppress(InputError):
                draw = partial(plots.plot_update, posterior, parameter, time_unit=unit)
                yield picture(draw, style.HEIGHT, f"Prior and posterior of {parameter.name}")


def without_a_model(subjects: Subjects) -> Iterator[Picture]:
    for study in (node for node in subjects.nodes if isinstance(node, Study)):
        if study.varies or (study.lives.lower.size > _MOST_STEPS and not steps_of(study.lives)):
            continue
        with suppress(InputError):
            ages = np.unique(study.lives.upper[study.lives.failed])
            curve = LifeModel.around(study).model_free(
                ages=[*ages[:: -(ages.size // 200)]] if ages.size > 400 else None
            )
            own = fit(curve, seed=subjects.posterior.seed, draws=500)
            for view in ("reliability", "cumulative_hazard", "total_time_on_test"):
                draw = partial(
                    life_plots.plot_model_free, own, curve, view, time_unit=subjects.time_unit
                )
                yield picture(
                    draw, style.HEIGHT, f"Model-free {view.replace('_', ' ')} of {study.name}"
                )
