"""A posterior in ArviZ's layout."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from relbayes.core.graph.dimensions import Dimensions
from relbayes.inference.planning.model import Model
from relbayes.inference.planning.naming import Names
from relbayes.inference.summaries.diagnostics import Run
from relbayes.inference.summaries.marginal import Marginal

MOST_LIKELIHOOD_VALUES = 50_000_000


def to_datatree(
    model: Model, marginals: Mapping[str, Marginal], runs: Sequence[Run], chains: int
) -> xr.DataTree:
    """Return the draws, the pointwise log likelihood, the data and the sampler's statistics as a tree."""
    names = Names(
        [*(m.dimensions for m in marginals.values()), *(e.dimensions for e in model.evidence)]
    )
    groups: dict[str, dict[str, Any]] = {"posterior": {}, "log_likelihood": {}, "observed_data": {}}

    def drawn(values: np.ndarray, dimensions: Dimensions) -> tuple[list[str], np.ndarray]:
        by_chain = values.reshape(chains, -1, *values.shape[1:])
        return ["chain", "draw", *names.dims(dimensions)], by_chain

    for name, marginal in marginals.items():
        variable = drawn(marginal.readable().copy(), marginal.dimensions)
        groups["posterior"][names.variable(name)] = (*variable, {"long_name": name})
    draws = {p: marginals[p.name].draws for p in model.parameters}
    count = max(map(len, draws.values()), default=0)
    with_likelihood = count * sum(e.observed.size for e in model.evidence) <= MOST_LIKELIHOOD_VALUES
    for evidence in (each for each in model.evidence if each.has_records):
        name = names.variable(evidence.title)
        if with_likelihood:
            groups["log_likelihood"][name] = drawn(
                evidence.log_likelihood(draws), evidence.dimensions
            )
        groups["observed_data"][name] = (names.dims(evidence.dimensions), evidence.observed)
    groups["sample_stats"] = {k: (["chain", "draw"], v) for k, v in _sample_stats(runs).items()}
    datasets = {group: xr.Dataset(variables) for group, variables in groups.items() if variables}
    return xr.DataTree.from_dict(
        {
            group: dataset.assign_coords(
                {
                    dim: names.coords.get(str(dim), range(size))
                    for dim, size in dataset.sizes.items()
                }
            )
            for group, dataset in datasets.items()
        }
    )


def _sample_stats(runs: Sequence[Run]) -> dict[str, np.ndarray]:
    """Return the sampler's statistics. With several runs, only the divergences can be combined."""
    if len(runs) == 1:
        return runs[0].stats
    return {"diverging": np.any([run.stats["diverging"] for run in runs], axis=0)} if runs else {}
