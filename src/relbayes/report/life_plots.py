"""Pictures of life data: probability paper, and the curves that need no family."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from scipy import special

from relbayes.components.life.model import LifeModel
from relbayes.components.life.model_free import KaplanMeier
from relbayes.components.life.positions import plotting_positions
from relbayes.components.predictor.results import described
from relbayes.core.distributions.base import Distribution
from relbayes.core.families.gumbel import LargestGumbel, SmallestGumbel
from relbayes.core.families.loglogistic import LogLogistic
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.normal import Normal, TruncatedNormal
from relbayes.core.model.lifetimes import Lives
from relbayes.errors import InputError, position
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries.display import rounded
from relbayes.report import shapes, style
from relbayes.report.plots import finish
from relbayes.signatures import checked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HEIGHT = 3.9
_MOST_MARKS = 300
_TICKS = [*(10.0**k for k in range(-8, -1)), 0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999]


class ProbabilityPaper(NamedTuple):
    name: str
    height: Callable[[Any], Any]
    log_time: bool


_WEIBULL = ProbabilityPaper("Weibull", lambda p: np.log(-np.log1p(-p)), True)
_PAPERS: dict[type, ProbabilityPaper] = {
    LogNormal: ProbabilityPaper("lognormal", special.ndtri, True),
    Normal: ProbabilityPaper("normal", special.ndtri, False),
    TruncatedNormal: ProbabilityPaper("normal", special.ndtri, False),
    LogLogistic: ProbabilityPaper("log-logistic", special.logit, True),
    SmallestGumbel: ProbabilityPaper("smallest Gumbel", _WEIBULL.height, False),
    LargestGumbel: ProbabilityPaper("largest Gumbel", lambda p: -np.log(-np.log(p)), False),
}


def _series(posterior: Posterior, life: LifeModel) -> Iterator[tuple[str, Distribution, Lives]]:
    """Yield a label, a model and its records for each set of conditions.

    If there are many sets, or the conditions change with age, all records are moved to one set.
    """
    study, lives = life.first_mode_model, life.lives
    if study.profile:
        view = life
        if not life.seen_conditions:
            levels = study.covariates.of_row(0) | {
                k: float(v) for k, v in study.covariates.baseline().items()
            }
            view = life.at(**levels)
        yield (
            f"moved to {described(view.seen_conditions)}",
            view,
            life.moved_to(view, posterior.joint.medians()),
        )
        return
    if (alike := study.covariates.kinds()) is None:
        yield "", life, lives
        return
    whole = life.with_changes(conditions=None)

    def of_row(row: int) -> tuple[str, LifeModel]:
        values = study.covariates.of_row(row)
        texts = {
            key: f"{each:g}" if isinstance(each, float) else str(each)
            for key, each in values.items()
        }
        words = [text if key == "group" else f"{key} {text}" for key, text in texts.items()]
        return ", ".join(words), whole.at(**values)

    _, firsts, kinds = np.unique(alike, return_index=True, return_inverse=True)
    if firsts.size <= shapes.MOST_CURVES and not study.changes:
        for kind, row in enumerate(firsts):
            yield *of_row(row), replace(lives, count=lives.count * (kinds == kind))
        return
    label, view = of_row(int(np.argmax(np.bincount(kinds, lives.count * lives.failed)[kinds])))
    yield f"moved to {label}", view, whole.moved_to(view, posterior.joint.medians())


def _mark(
    ax: Axes, posterior: Posterior, life: LifeModel, paper: ProbabilityPaper, single: bool
) -> None:
    """Mark the suspensions, the level of a Weibull's scale, and the values of the parameters."""
    lives, edge = life.lives, ax.get_xaxis_transform()
    running = np.unique(lives.lower[~lives.failed & (lives.count > 0) & (lives.lower > 0)])
    if running.size:
        shown = running[:: running.size // _MOST_MARKS + 1]
        ax.plot(
            shown,
            np.full(shown.size, 0.02),
            "|",
            color=style.GREY,
            markersize=7,
            transform=edge,
            gid="suspensions",
        )
    if paper is _WEIBULL:
        ax.axhline(0, color=style.ORANGE, linestyle="--", linewidth=1)
        ax.annotate(
            "63.2%",
            (1, 0),
            (-2, -10),
            ax.get_yaxis_transform(),
            "offset points",
            ha="right",
            fontsize=8.5,
        )
    unsure = f", {lives.unsure:g} uncertain" if lives.unsure else ""
    lines = [
        f"{lives.failures:g} failed{unsure}, {lives.count.sum() - lives.failures - lives.unsure:g} suspended"
        + (" (ticks below)" if running.size else "")
    ]
    for name, parameter in life.parameters.items():
        if not parameter.dimensions and (single or name in ("shape", "sigma")) and len(lines) < 6:
            median, lower, upper = (
                rounded(x, 3) for x in next(posterior[parameter].points()).values[1:]
            )
            lines.append(
                f"{style.short(name)} {median}"
                + (f" ({lower} to {upper})" if lower != upper else "")
            )
    frame = {"facecolor": "white", "edgecolor": "#cccccc", "alpha": 0.9}
    ax.text(
        0.98,
        0.08,
        "\n".join(lines),
        transform=ax.transAxes,
        ha="right",
        va="bottom",
        multialignment="left",
        fontsize=8.5,
        bbox=frame,
        parse_math=False,
    )


@checked
def plot_probability(
    posterior: Posterior,
    life: LifeModel,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    time_unit: str | None = None,
) -> Axes:
    """Draw a life model's failures on probability paper, and return the axes.

    The posterior is a line with its band, and points that bend away from the band speak against the family.
    Up to five sets of conditions or groups get a line each. With more, the fitted model moves every record
    to the set with the most failures. After `at`, the life under those conditions is drawn too. The other
    arguments are those of `plot`.

    Example:
        >>> seal = rb.LifeModel("seal", rb.Exponential, time=[90, 310, 600], failed=[1, 1, 0])
        >>> rb.plot_probability(rb.fit(seal, seed=1), seal).get_ylabel()
        'share failed'
    """
    if not isinstance(life, LifeModel):
        raise InputError(f"plot_probability needs a LifeModel, not {life!r}.")
    paper = _PAPERS.get(type(life.first_mode_model.base), _WEIBULL)
    series = [(*each, *plotting_positions(each[2])) for each in _series(posterior, life)]
    numbers, reach = {*life.first_mode_model.covariates.numbers}, []
    if numbers and numbers <= life.seen_conditions.keys() and not life.dimensions:
        label = f"use: {described(life.seen_conditions)}"
        series.append((label, life, life.lives, np.empty(0), np.empty(0)))
        # The line for the conditions of use may lie far beyond the records.
        reach = [float(posterior[life.b_life(50)].median)]
    ages = [*reach, *(age for _, _, lives, _, _ in series for age in lives.span())]
    spans = np.array([age for age in ages if np.isfinite(age) and age > 0])
    grid = shapes.grid_for(spans.min() / 1.5, spans.max() * 1.2, paper.log_time)[::4]
    ax, heights = style.new_axes(ax, HEIGHT), []
    for i, (label, model, _, times, shares) in enumerate(series):
        colour, dashes = (*shapes.CURVE_STYLES, (style.GREY, "--"))[i]
        estimate = posterior[model.unreliability(grid)]
        lower, median, upper = (
            paper.height(np.clip(estimate.sample.quantile(p), 1e-30, 1 - 1e-12))
            for p in estimate.level.quantiles
        )
        ax.fill_between(grid, lower, upper, color=colour, alpha=0.16, linewidth=0)
        ax.plot(
            grid, median, dashes, color=colour, linewidth=1.3, label=f" {style.short(label, 44)}"
        )
        shown = np.flatnonzero((shares < 1 - 1e-6) & (times > 0))
        shown = (
            shown[np.unique(np.geomspace(1, max(shown.size, 1), _MOST_MARKS).astype(int)) - 1]
            if shown.size > _MOST_MARKS
            else shown
        )
        marks = paper.height(shares[shown])
        ax.plot(times[shown], marks, "os^vD*"[i], color=colour, markersize=3.5)
        heights += [*marks, median[-1]] if marks.size else [median[-1], median[-1] - 1]
    bottom = max(min(heights) - 1, paper.height(1e-8))
    top = max(min(max(heights) + 0.5, paper.height(0.9995)), bottom + 2)
    top = max(top, paper.height(0.75)) if paper is _WEIBULL else top
    ticks: list[float] = []
    for tick in _TICKS:
        spaced = not ticks or paper.height(tick) - paper.height(ticks[-1]) > (top - bottom) / 15
        if bottom <= paper.height(tick) <= top and spaced:
            ticks.append(tick)
    style.value_axis(ax, "x", style.time_label(series[0][1].time_unit, time_unit), paper.log_time)
    style.value_axis(ax, "y", "share failed", False)
    ax.set_yticks(paper.height(np.array(ticks)), [f"{100 * tick:g}%" for tick in ticks])
    ax.set(xlim=(grid[0], grid[-1]), ylim=(bottom, top))
    _mark(ax, posterior, life, paper, not series[0][0])
    if series[0][0]:
        style.legend(ax, 3 if max(len(each[0]) for each in series) < 16 else 2)
    remark = f"{paper.name} paper: median and {estimate.interval_name}"
    if life.lives.unsure:
        remark += "; no points, as some modes are uncertain"
    elif life.lives.failures and not any(each[3].size for each in series):
        remark += "; records of failures alone have no plotting positions"
    return finish(ax, estimate, life.name if title is None else title, remark)


@checked
def plot_model_free(
    posterior: Posterior,
    curve: KaplanMeier,
    view: Literal["reliability", "cumulative_hazard", "total_time_on_test"] = "reliability",
    ax: Axes | None = None,
    *,
    title: str | None = None,
    time_unit: str | None = None,
) -> Axes:
    """Draw a `KaplanMeier` with its band, and return the axes.

    `view` chooses the Kaplan-Meier reliability, the Nelson-Aalen cumulative hazard or the total time on
    test. The other arguments are those of `plot`.

    Raises:
        InputError: The total time on test is asked of records with fewer than two ages of failure.

    Example:
        >>> seen = rb.KaplanMeier("seal", time=[90, 310, 600], failed=[1, 1, 0])
        >>> rb.plot_model_free(rb.fit(seen, seed=1), seen).get_ylabel()
        'reliability'
    """
    if not isinstance(curve, KaplanMeier):
        raise InputError(f"plot_model_free needs a KaplanMeier, not {curve!r}.")
    position(view, ["reliability", "cumulative_hazard", "total_time_on_test"], "There is no view")
    ax, remark = style.new_axes(ax), f"median and {posterior.joint.level.words()}"
    if view == "total_time_on_test":
        x = np.linspace(0, 1, 101)
        ax.plot([0, 1], [0, 1], ":", color=style.GREY)
        remark += "; above the diagonal, the hazard rises"
        labels = ("share of the failures", "share of the running time")
    else:
        x = curve.plot_ages()
        if curve.begin:
            remark += f"; for units that reached {curve.begin:g}"
        labels = (style.time_label(curve.time_unit, time_unit), view.replace("_", " "))
    estimate = posterior[getattr(curve, view)(x)]
    lower, median, upper = shapes.band(estimate)
    ax.fill_between(x, lower, upper, color=style.BLUE, alpha=0.2, linewidth=0)
    ax.plot(
        x,
        median,
        "o:" if x.size < 30 and not curve.exact_ages else "-",
        color=style.BLUE,
        markersize=3,
    )
    style.value_axis(ax, "x", labels[0], False)
    style.value_axis(ax, "y", labels[1], False)
    names = {"reliability": "Kaplan-Meier", "cumulative_hazard": "Nelson-Aalen"}
    heading = f"{curve.name}: {names.get(view, 'total time on test')}"
    return finish(ax, estimate, heading if title is None else title, remark)
