"""Comparing models by how well each predicts the records that it is not shown."""

from __future__ import annotations

import copy
import textwrap
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from relbayes.core.model.dirichlet import WeightedFormulas
from relbayes.core.model.parameter import DefaultParameter, Parameter
from relbayes.errors import InputError, listing, suggestion
from relbayes.inference.draws.pointwise import pointwise_log_likelihood
from relbayes.inference.planning.model import Model
from relbayes.inference.posterior.findings import Review
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries import display
from relbayes.signatures import Checked, checked, internal
from relbayes.solvers.numerics.special import log_sum
from relbayes.tables.columns.column import is_empty
from relbayes.tables.columns.table import Cells

if TYPE_CHECKING:
    import pandas as pd

# Below this a difference is small whatever its standard error (Sivula and others 2020).
_SMALL = 4
_EVEN = 0.5
# Above the first number of values the draws are thinned. A grouped record counts as the second number.
_MOST_VALUES, _FOR_GROUPS = 30_000_000, 64


@dataclass(frozen=True)
class Comparison(Checked):
    """Models from best to worst, and what to make of the differences.

    Attributes:
        table: One row for each model, with its leave-one-out score.
        verdict: The conclusion, in plain words.
        decisive: Whether the best model predicts clearly better than every other.
    """

    table: pd.DataFrame
    verdict: str
    decisive: bool

    @property
    def best(self) -> str:
        """The name of the model with the best score."""
        return self.table.index[0]

    @internal
    def reported(self, name: str) -> Review:
        return Review({name: self.table}, [self.verdict], answer=[self.verdict])

    def __repr__(self) -> str:
        table = display.text_table(*display.frame_cells(self.table))
        return f"{table}\n{textwrap.fill(display.printable(self.verdict), 100)}"


@checked
def compare_models(
    posteriors: Mapping[str, Posterior], *, leave_out: Cells | None = None
) -> Comparison:
    """Compare fits of the same records by leave-one-out cross-validation (PSIS-LOO).

    In a hierarchy a whole plant is left out, so its model is judged on predicting a new plant.

    Args:
        posteriors: A dict from a name to each fit.
        leave_out: Leave out whole groups, so that each model is judged on predicting a new one. It is the
            name of a grouping in any of the models, such as "site"; or each record's label.

    Returns:
        A `Comparison`, whose `table` is indexed by `model` from best to worst. It has each model's expected
        log predictive density `elpd`, its `difference` from the best with the standard error `se`, and the
        number of `unreliable` records, whose Pareto k is above 0.7.

    Raises:
        InputError: If the fits have different records, or one has fewer than two records or 100 draws, uses
            posterior averaging, learns from a network's cases, or was loaded without its model.

    Example:
        >>> records = {"failures": [0, 1, 30, 2, 45, 0], "exposure": 1e4}
        >>> pooled, apart = rb.FailureRate("x", **records), rb.PlantRates("x", **records)
        >>> rb.compare_models({"pooled": rb.fit(pooled, seed=1), "apart": rb.fit(apart, seed=1)}).best
        'apart'
    """
    import pandas as pd

    if (
        not isinstance(posteriors, Mapping)
        or len(posteriors) < 2
        or not all(isinstance(p, Posterior) for p in posteriors.values())
    ):
        raise InputError("compare_models takes a dict from name to posterior, with at least two.")
    groups = None if leave_out is None else _groups(leave_out, posteriors)
    fits = {name: _leave_one_out(name, posterior, groups) for name, posterior in posteriors.items()}
    first, *others = fits
    if differing := [name for name in others if not np.array_equal(fits[name][0], fits[first][0])]:
        raise InputError(
            f"{listing(differing)} was not fitted to the same records as {first!r}, in the same order, "
            "so their predictions cannot be compared."
        )
    order = sorted(fits, key=lambda name: -fits[name][1] @ fits[name][3])
    rows = {}
    for name in order:
        _, elpd, shapes, units = fits[name]
        gaps = elpd - fits[order[0]][1]
        scatter = units @ (gaps - np.average(gaps, weights=units)) ** 2 / (units.sum() - 1)
        unreliable = int(units @ (shapes > 0.7))
        rows[name] = (units @ elpd, units @ gaps, np.sqrt(units.sum() * scatter), unreliable)
    table = pd.DataFrame.from_dict(
        rows, orient="index", columns=["elpd", "difference", "se", "unreliable"]
    )
    close = [
        name for name in order[1:] if not _clearly_above(fits[order[0]][1] - fits[name][1], units)
    ]
    verdict = (
        f"{order[0]!r} predicts best, but the data cannot tell it from {listing(close)}."
        if close
        else f"{order[0]!r} predicts clearly better than {listing(order[1:])}."
    )
    if shaky := [name for name in order if rows[name][3]]:
        left_out = "records" if groups is None else "groups"
        verdict += f" Single {left_out} sway {listing(shaky)} strongly, so that score is rough."
    if failed := [name for name in order if not posteriors[name].diagnostics.trusted]:
        verdict += f" The sampling of {listing(failed)} is not to be trusted."
    table.attrs["digits"] = [6, 3, 3, 9]
    return Comparison(table.rename_axis("model"), verdict, not close and not failed)


def _clearly_above(gaps: np.ndarray, units: np.ndarray) -> bool:
    """Return whether the gaps add up to a clear gain, by the Bayesian bootstrap.

    A few records make the gaps too skewed for a standard error.
    """
    rng = np.random.default_rng(0)
    above = [rng.standard_gamma(units) @ gaps > 0 for _ in range(2000)]
    return bool(units @ gaps >= _SMALL and np.mean(above) >= 0.975)


def _scored(posterior: Posterior) -> Model:
    """Return the model with each failure once: repairs are scored as a whole, and not by mode as well."""
    model = copy.copy(posterior.joint.whole_model("compare_models"))
    covered = {owner for each in model.evidence for owner in each.covers}
    model.evidence = [each for each in model.evidence if each.owner not in covered]
    return model


def _groups(leave_out: Any, posteriors: Mapping[str, Posterior]) -> np.ndarray:
    """Return the number of each record's group. It is -1 for a record that depends on none."""
    from relbayes.inference.draws.groups import members

    if isinstance(leave_out, str):
        found: dict[str, np.ndarray] = {}
        for posterior in posteriors.values():
            model = _scored(posterior)
            for effects, own in members(model, posterior.joint.draws_of(model.parameters)).items():
                found |= {} if isinstance(effects, DefaultParameter) else {effects.dims[0]: own}
        if leave_out not in found:
            hint = suggestion(leave_out, found) if found else "Give each record's label."
            raise InputError(f"compare_models: no model has the grouping {leave_out!r}. {hint}")
        return found[leave_out]
    if np.ndim(leave_out) != 1 or any(map(is_empty, leave_out)):
        raise InputError(
            "compare_models: leave_out must name a grouping, or give a label for each record."
        )
    groups = np.unique(np.asarray(leave_out).astype(str), return_inverse=True)[1]
    if not groups.any():
        raise InputError("compare_models: leave_out needs at least two groups.")
    return groups


def _leave_one_out(
    name: str, posterior: Posterior, groups: np.ndarray | None
) -> tuple[np.ndarray, Any, Any, Any]:
    """Return the records, the log predictive density and Pareto k of one unit of each, and their units."""
    model = _scored(posterior)
    units = np.concatenate(
        [
            [],
            *(np.ones(e.observed.size) if e.weights is None else e.weights for e in model.evidence),
        ]
    )
    if units.sum() < 2 or posterior.joint.count < 100:
        raise InputError(f"compare_models: {name!r} needs at least two records and 100 draws.")
    if any(e.source.spec.formulas is WeightedFormulas for e in model.evidence):
        raise InputError(
            f"compare_models: {name!r} learns from the cases of a network, which are not kept singly."
        )
    if any(e.choices for e in model.evidence):
        raise InputError(
            f"compare_models: {name!r} uses posterior averaging, which has no likelihood to leave out. Give "
            "averaging='likelihood'."
        )
    length = posterior.joint.count // posterior.joint.chains
    values = posterior.joint.count * units.size * (1 if groups is None else _FOR_GROUPS)
    thin = int(np.clip(values // _MOST_VALUES, 1, max(length // 100, 1)))
    kept = np.arange(posterior.joint.count).reshape(-1, length)[:, ::thin].ravel()
    every = posterior.joint.draws_of(model.parameters)
    if groups is None:
        logs = _by_record(model, {p: each[kept] for p, each in every.items()}) / np.maximum(
            units, 1
        )
    elif groups.size == units.size:
        from relbayes.inference.draws.groups import as_new_groups

        logs, units = as_new_groups(model, every, kept, groups), np.ones(groups.max() + 1)
    else:
        raise InputError(
            f"compare_models: leave_out has {groups.size} labels, but {name!r} has {units.size} records. "
            "For a log of repairs, whose records are spells, name a grouping."
        )
    if groups is not None and not np.isfinite(logs).all():
        raise InputError(
            f"compare_models: {name!r} gives some group no probability, so it has no score."
        )
    # Where leaving a record out hardly moves the weights, they have no tail to fit and need no smoothing.
    elpd, shapes = -log_sum(-logs) + np.log(len(logs)), np.zeros(units.size)
    if (uneven := np.ptp(logs, axis=0) > _EVEN).any():
        chained = logs[:, uneven].reshape(posterior.joint.chains, -1, uneven.sum())
        elpd[uneven], shapes[uneven] = _smoothed(
            chained, min(posterior.diagnostics.ess / kept.size, 1)
        )
    records = np.concatenate([e.by_record().ravel() for e in model.evidence])
    return records, elpd, shapes, units


def _by_record(model: Model, draws: dict[Parameter, np.ndarray]) -> np.ndarray:
    uses = [p for e in model.evidence for p in model.depends[id(e)]]
    own = [all(uses.count(p) == 1 for p in model.depends[id(e)]) for e in model.evidence]
    pairs = zip(model.evidence, own, strict=True)
    return np.hstack([pointwise_log_likelihood(e, model, draws, alone) for e, alone in pairs])


def _smoothed(logs: np.ndarray, efficiency: float) -> tuple[np.ndarray, np.ndarray]:
    import xarray as xr
    from arviz_stats import loo

    values = xr.Dataset({"y": (["chain", "draw", "record"], logs)})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Large Pareto k are reported in the verdict.
        result = loo(
            xr.DataTree.from_dict({"log_likelihood": values}), pointwise=True, reff=efficiency
        )
    return result.elpd_i.values, result.pareto_k.values
