"""A fit in the form that the installed ArviZ takes, with draws of the prior and simulated records."""

from __future__ import annotations

from typing import Any

import numpy as np

from relbayes.inference.draws.joint import Joint
from relbayes.inference.planning.model import Model
from relbayes.inference.planning.seeds import stream
from relbayes.inference.samplers.exact import Draws, prior_draws
from relbayes.inference.storage.datatree import MOST_LIKELIHOOD_VALUES, to_datatree

_PRIOR_DRAWS = 1000


def draws_of_the_prior(model: Model, rng: np.random.Generator, count: int) -> Draws:
    """Return draws of each parameter that has a proper prior, and whose ancestors all have one."""
    proper = [
        p for p in model.parameters if all(model.priors[a].proper for a in model.ancestry([p]))
    ]
    return prior_draws({p: model.priors[p] for p in proper}, rng, count)


@np.errstate(all="ignore")
def to_arviz(joint: Joint) -> Any:
    import xarray as xr

    from relbayes.inference.backend.compiled import quiet_import

    model, rng = joint.whole_model("to_arviz"), stream(joint.seed, "arviz")
    tree = to_datatree(model, joint.marginals, joint.runs, joint.chains)
    groups = {str(name): node.to_dataset() for name, node in tree.children.items()}

    def add(group: str, like: xr.DataArray, values: np.ndarray, chains: int) -> None:
        dims = [dim for dim in like.dims if dim not in ("chain", "draw")]
        shaped = values.reshape(chains, -1, *values.shape[1:])
        coords = {"chain": range(chains), "draw": range(shaped.shape[1])} | {
            d: like[d] for d in dims
        }
        array = xr.DataArray(shaped, coords, ["chain", "draw", *dims], attrs=like.attrs)
        groups[group] = groups.get(group, xr.Dataset()).assign({like.name: array})

    before, after = draws_of_the_prior(model, rng, _PRIOR_DRAWS), joint.draws_of(model.parameters)
    for parameter, like in zip(model.parameters, groups.get("posterior", {}).values(), strict=True):
        if parameter in before:
            add("prior", like, parameter.readable(before[parameter]), 1)
    evidence = [each for each in model.evidence if each.has_records]
    small = joint.count * sum(each.observed.size for each in evidence) <= MOST_LIKELIHOOD_VALUES
    for each, like in zip(evidence, [*groups.get("observed_data", {}).values()], strict=True):
        groups["observed_data"][like.name] = like.copy(data=each.values_seen())
        for group, draws, count, chains in (
            ("prior_predictive", before, _PRIOR_DRAWS, 1),
            ("posterior_predictive", after, joint.count, joint.chains),
        ):
            if small and set(model.depends[id(each)]) <= draws.keys():
                found = each.simulated_safely(draws, rng, count)
                if found is not None:
                    add(group, like, found, chains)
    with quiet_import():
        import arviz

    # ArviZ 1 takes xarray's own tree, in place of its former class.
    return (
        arviz.InferenceData(**groups)
        if arviz.__version__.startswith("0.")
        else xr.DataTree.from_dict(groups)
    )
