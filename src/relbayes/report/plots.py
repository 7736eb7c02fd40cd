"""The plots that users ask for. Each takes `ax`, returns the axes, and changes no global setting."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from relbayes.components.plants import Fleet
from relbayes.components.predictor.results import Multilevel
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.quantity import Quantity
from relbayes.decisions.choices.optimum import Decision
from relbayes.errors import InputError
from relbayes.inference.planning.model import Model
from relbayes.inference.planning.seeds import stream
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.samplers.exact import prior_draws
from relbayes.inference.summaries.display import rounded
from relbayes.inference.summaries.estimates import Estimate
from relbayes.report import shapes, style
from relbayes.report.diagrams.event_trees import event_tree
from relbayes.report.diagrams.systems import diagram_of
from relbayes.report.style import BLUE, GREY, ORANGE
from relbayes.signatures import checked
from relbayes.systems.plant.event_trees import EventTree
from relbayes.systems.system import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def finish(ax: Axes, estimate: Estimate, title: str | None, remark: str) -> Axes:
    """Add the title and the remark, which also says if the estimate is prior only or has a warning."""
    marks = ["prior only"] if estimate.prior_only else []
    if estimate.inherited:
        marks.append("HAS A WARNING")
    remark = "; ".join([remark, *marks])
    return style.finish(
        ax, estimate.label if title is None else title, remark, alarm=bool(estimate.inherited)
    )


@checked
def plot(
    estimate: Estimate | System | EventTree | Decision,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    time_unit: str | None = None,
) -> Axes:
    """Draw an estimate, the diagram of a system or an event tree, or a decision's cost at each choice.

    A single value becomes a density with its interval shaded; values over time, a curve with a
    band; and values over plants or items, a sorted forest plot. Values that span decades get a log
    axis. A system is drawn as it was stated: as a fault tree, a block diagram or its states. A large system
    shows only its first page, and a report has the rest.

    Args:
        estimate: An estimate from `posterior[quantity]`, a system, an event tree, or what `optimize`
            returned.
        ax: The axes to draw on. The default is a new figure.
        title: The plot's title. The default is the estimate's label.
        time_unit: The name of the unit of time for the axes, such as "hour". Nothing is converted.

    Returns:
        The Matplotlib axes. Save the plot with their `.figure.savefig(path)`.

    Raises:
        InputError: The estimate has more than five curves. Pick one with `.sel()`.

    Example:
        >>> pump = rb.FailureRate("pump", failures=3, exposure=61_000)
        >>> rb.plot(rb.estimate(pump, seed=1), time_unit="hour").get_xlabel()
        'rate per hour'
    """
    if isinstance(estimate, System):
        return diagram_of(estimate, lambda event: "", 1)[0][0].draw(ax, title)
    if isinstance(estimate, EventTree) and estimate.sequences:
        routes = next(iter(estimate.sequences.values())).scope.routes
        return event_tree(routes, lambda sequence: "", "")[0].draw(ax, title)
    if isinstance(estimate, Decision):
        return _plot_decision(estimate, ax, title, time_unit)
    if not isinstance(estimate, Estimate):
        raise InputError(
            f"plot takes an estimate, such as posterior[quantity], or a system, not {estimate!r}."
        )
    ax = style.new_axes(ax, shapes.height_of(estimate))
    label = style.unit_label(estimate.meaning, time_unit)
    if not estimate.dimensions:
        remark = shapes.density(estimate, ax, label)
    elif shapes.is_curve(estimate):
        remark = shapes.curve(
            estimate, ax, label, style.time_label(estimate.meaning.unit, time_unit)
        )
    else:
        remark = shapes.forest(estimate, ax, label)
    return finish(ax, estimate, title, remark)


def plot_curve(estimate: Estimate, title: str, time_unit: str | None, ax: Axes) -> Axes:
    """Draw a smooth curve over time, on linear axes from 0."""
    label = style.unit_label(estimate.meaning, time_unit)
    time = style.time_label(estimate.meaning.unit, time_unit)
    remark = shapes.curve(estimate, ax, label, time, plain=True)
    ax.set_xlim(left=0)
    if estimate.meaning.kind == "rate":
        # A falling hazard is infinite at age 0.
        later = estimate.sample.quantile(0.95)[8:]
        ax.set_ylim(0, 1.05 * later[np.isfinite(later)].max(initial=1e-300))
    return finish(ax, estimate, title, remark)


def _plot_decision(
    decision: Decision, ax: Axes | None, title: str | None, time_unit: str | None
) -> Axes:
    curve = decision.curve
    if not shapes.is_curve(curve):
        return plot(curve, ax, title=title)
    ax = style.new_axes(ax, style.HEIGHT + 0.4)
    x, mean = np.array(curve.dimensions[0].labels), curve.sample.values.mean(axis=0)
    remark = shapes.curve(
        curve, ax, curve.label.replace("_", " "), "", plain=bool(decision.choice.kind)
    )
    if decision.choice.kind:
        ax.set_xlabel(style.unit_label(decision.choice, time_unit), parse_math=False)
        # Very short intervals cost so much that they would flatten the rest.
        if 0 < (level := max(float(decision.value.upper), mean[np.argmax(x)])) < mean.max() / 2:
            ax.set_ylim(0, 2 * level)
    ax.lines[0].set_label("median")
    ax.plot(np.sort(x), mean[np.argsort(x)], "--", color=GREY, label="mean")
    if x.min() <= decision.best <= x.max():
        ax.axvline(decision.best, color=ORANGE, label=f"best: {rounded(decision.best, 3)}")
    else:
        ax.axhline(
            decision.value.sample.values.mean(), color=ORANGE, label=f"best: {decision.idle}"
        )
    style.legend(ax)
    return finish(ax, curve, title, remark)


@checked
def plot_update(
    posterior: Posterior,
    quantity: Quantity,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    time_unit: str | None = None,
) -> Axes:
    """Draw the prior beside the posterior, and return the axes.

    `quantity` is a parameter, or any quantity without dimensions. An improper prior is left out, and the
    plot says so. The other arguments are those of `plot`.

    Raises:
        InputError: The quantity is fixed, a list or a prediction.

    Example:
        >>> pump = rb.FailureRate("pump", rb.Gamma(shape=1.5, rate=4e4), failures=3, exposure=61_000)
        >>> [line.get_label() for line in rb.plot_update(rb.fit(pump, seed=1), pump).lines]
        ['prior', 'posterior']
    """
    estimate = posterior[quantity]
    if (
        estimate.dimensions
        or estimate.predictive
        or estimate.sample.constant
        or not isinstance(quantity, Quantity)
    ):
        raise InputError(
            "plot_update needs one uncertain quantity that is not a prediction. Pick one with .sel()."
        )
    model = Model([quantity]) if posterior.joint.model is None else posterior.joint.model
    priors = {p: model.priors[p] for p in model.ancestry([quantity])}
    samples = {"posterior": estimate.sample.values}
    if all(prior.proper for prior in priors.values()):
        drawn = evaluate(
            [quantity], prior_draws(priors, stream(posterior.seed, "prior plot"), 20_000)
        )[0]
        samples = {"prior": drawn[~np.isnan(drawn)], **samples}
    ends = np.array(
        [np.quantile(s[np.isfinite(s)], [0.003, 0.05, 0.95, 0.997]) for s in samples.values()]
    )
    log = (
        ends[-1, 1] > 0
        and style.wants_log(np.maximum(ends[:, 1], 1e-300), ends[:, 2])
        and quantity.bounds[0] >= 0
    )
    start = max(ends[:, 0].min(), ends[-1, 1] / 1e5) if log else ends[:, 0].min()
    grid = shapes.grid_for(start, ends[:, 3].max(), log)
    ax = style.new_axes(ax)
    for name, values in samples.items():
        heights = shapes.smooth_density(values, grid, log)
        colour, dashes = (ORANGE, "--") if name == "prior" else (BLUE, "-")
        ax.plot(grid, heights, dashes, color=colour, linewidth=1.4, label=name)
        ax.fill_between(grid, heights, color=colour, alpha=0.15, linewidth=0)
    ax.set(yticks=[], ylim=(0, None))
    ax.spines["left"].set_visible(False)
    style.value_axis(ax, "x", style.unit_label(estimate.meaning, time_unit), log)
    style.legend(ax)
    remark = (
        "before and after the data"
        if "prior" in samples
        else "the prior is improper, so it has no curve"
    )
    return finish(ax, estimate, title, remark)


@checked
def plot_shrinkage(
    posterior: Posterior,
    fleet: Fleet | Multilevel,
    ax: Axes | None = None,
    *,
    grouping: str | None = None,
    title: str | None = None,
    time_unit: str | None = None,
) -> Axes:
    """Draw each plant's own estimate, its posterior and the population's median, and return the axes.

    For a model with a formula, draw each level's factor beside the factor that fits its own records best.
    `grouping` names the levels, if there are several groupings. The other arguments are those of `plot`.

    Raises:
        InputError: The model has no groups, or it has several groupings and none is named.
        UnknownNameError: The model has no such grouping.

    Example:
        >>> fleet = rb.PlantRates("seal", rb.Gamma(shape=2, rate=4e4), failures=[0, 9], exposure=5e4)
        >>> len(rb.plot_shrinkage(rb.fit(fleet, seed=1), fleet).get_yticks())
        2
    """
    own: Any
    if isinstance(fleet, Multilevel):
        from relbayes.inference.draws.groups import unpooled

        estimate, middle = posterior[fleet.level_factors(grouping)], 1.0
        model = posterior.joint.whole_model("This plot")
        effects = fleet.group_term(grouping).effects
        own = np.exp(unpooled(model, posterior.joint.draws_of(model.parameters), effects))
    elif isinstance(fleet, Fleet) and (stats := fleet.own_evidence.stats):
        estimate, middle = posterior[fleet.plants], posterior[fleet.new_plant].median
        with np.errstate(invalid="ignore"):
            own = stats.failures / stats.size
    else:
        raise InputError(
            f"plot_shrinkage needs PlantRates or PlantProbabilities, or a model with groups, not {fleet!r}."
        )
    labels = estimate.dimensions[0].labels
    lower, median, upper = shapes.band(estimate)
    rows, cut = shapes.extremes(np.argsort(-median, kind="stable"), both_ends=True)
    ax = style.new_axes(ax, shapes.rows_height(len(labels)) + 0.3)
    log = shapes.intervals(
        ax, lower[rows], median[rows], upper[rows], style.unit_label(estimate.meaning, time_unit)
    )
    own, places = own[rows], np.arange(rows.size)
    hidden = (log & (own == 0)) | np.isinf(own)
    ax.plot(
        own[~hidden],
        places[~hidden],
        "x",
        color=ORANGE,
        markeredgewidth=1.6,
        label="own records alone",
    )
    for edge, marker, chosen in ((0.01, "<", hidden & (own == 0)), (0.99, ">", np.isinf(own))):
        if chosen.any():
            across = ax.get_yaxis_transform()
            ax.plot(
                np.full(chosen.sum(), edge),
                places[chosen],
                marker,
                color=ORANGE,
                transform=across,
                label="no failures",
            )
    ax.axvline(middle, color=GREY, linestyle=":", label="population median")
    style.row_labels(ax, [labels[row] for row in rows])
    style.legend(ax, 2 if hidden.any() else 3)
    return finish(ax, estimate, title, f"median and {estimate.interval_name}{cut}")
