"""The prior predictive plot, of the records that a model's priors imply."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.graph.arrays import SEARCHING
from relbayes.core.graph.dimensions import shape_of
from relbayes.core.model.evidence import Evidence
from relbayes.core.model.parameter import parameters_in
from relbayes.errors import InputError, listing
from relbayes.inference.planning.model import Model
from relbayes.inference.planning.seeds import stream
from relbayes.inference.storage.arviz_groups import draws_of_the_prior
from relbayes.report import style
from relbayes.signatures import checked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWS, _CURVES, _VALUES = 1000, 40, 200


@checked
def plot_prior_predictive(
    subject: Evidence | Distribution,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    seed: int = 0,
) -> Axes:
    """Draw the records that the priors alone would give, so that they can be judged before any fit.

    Each thin line is the distribution function of one simulated set of records, and the thick one that of
    all together.

    Args:
        subject: An `Observed` or other evidence, whose own records are drawn too; or a distribution over
            parameters, such as a life.
        seed: The seed of the simulation.

    Returns:
        The Matplotlib axes.

    Raises:
        InputError: A prior is improper, or the records are uncertain or cannot be simulated.

    Example:
        >>> scale = rb.Parameter("scale", rb.LogNormal(median=1e4, error_factor=3))
        >>> rb.plot_prior_predictive(rb.Weibull(shape=2, scale=scale)).get_ylabel()
        'share of the records below'
    """
    if not isinstance(subject, (Evidence, Distribution)):
        raise InputError(
            f"plot_prior_predictive needs evidence or a distribution, not {subject!r}."
        )
    if isinstance(subject, Evidence) and subject.companions:
        raise InputError(
            "plot_prior_predictive needs exact records. For uncertain ones, see rb.feedback."
        )
    rng = stream(seed, "prior predictive")
    draws = draws_of_the_prior(Model([subject]), rng, _DRAWS)
    source = subject.source if isinstance(subject, Evidence) else subject
    if improper := [p.name for p in parameters_in(source.args) if p not in draws]:
        raise InputError(
            f"The prior of {listing(improper)} is improper, so it predicts nothing. Give a proper one."
        )
    with np.errstate(all="ignore"):
        if isinstance(subject, Evidence):
            found = subject.simulated_safely(draws, rng, _DRAWS)
        else:
            formulas = formulas_of(subject, draws, xp=SEARCHING)
            repeats = 1 if subject.dimensions else _VALUES
            found = np.moveaxis(
                formulas.sample(rng, (repeats, _DRAWS, *shape_of(subject.dimensions))), 0, 1
            )
    if found is None or not np.isfinite(found).any():
        raise InputError(f"No records can be simulated from the priors of {subject!r}.")
    sets = found.reshape(_DRAWS, -1)
    seen = subject.values_seen() if isinstance(subject, Evidence) else None
    ends = np.quantile(sets[np.isfinite(sets)], [0.01, 0.99])
    if seen is not None:
        ends = np.array([min(ends[0], seen.min()), max(ends[1], seen.max())])
    log, ax = style.wants_log(*ends), style.new_axes(ax)
    grid = (np.geomspace if log else np.linspace)(ends[0], ends[1], 300)

    def shares(values: np.ndarray) -> np.ndarray:
        return np.searchsorted(np.sort(values, axis=None), grid, "right") / values.size

    for number, each in enumerate(sets[:_CURVES] if sets.shape[1] > 1 else ()):
        label = None if number else "one simulated set"
        ax.plot(grid, shares(each), color=style.BLUE, alpha=0.2, linewidth=0.7, label=label)
    ax.plot(grid, shares(sets), color=style.BLUE, linewidth=2, label="all simulated")
    if seen is not None:
        ax.plot(grid, shares(seen), color=style.ORANGE, linewidth=2, label="the records")
    name = subject.title if isinstance(subject, Evidence) else "value"
    unit = (
        subject.time_unit.text()
        if isinstance(subject, Distribution) or subject.stats is None
        else ""
    )
    style.value_axis(ax, "x", style.short(f"{name} ({unit})" if unit else name, 60), log)
    style.value_axis(ax, "y", "share of the records below", False)
    style.legend(ax)
    return style.finish(ax, title or "What the priors predict")
