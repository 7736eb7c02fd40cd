"""Maximum-likelihood estimates, as a cross-check on a posterior."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from relbayes.core.distributions.base import formulas_of
from relbayes.core.distributions.transforms import transform_of
from relbayes.core.graph.dimensions import shape_of
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.nodes import walk
from relbayes.core.graph.quantity import Quantity, unaliased
from relbayes.core.model.evidence import Evidence
from relbayes.core.model.parameter import DefaultParameter, Effects, Parameter, parameters_in
from relbayes.errors import InputError, listing
from relbayes.inference.draws.joint import Joint
from relbayes.inference.planning.factors import size_of
from relbayes.inference.planning.model import Model
from relbayes.inference.samplers import condensing
from relbayes.inference.samplers.exact import Draws, log_likelihood
from relbayes.inference.samplers.modes import climb
from relbayes.solvers.numerics.differences import derivative, gradient_and_hessian, gradients

if TYPE_CHECKING:
    import pandas as pd


# The step of the finite differences, in posterior standard deviations.
_STEP = 1e-3
_FLAT = 0.01
_MOST_ELEMENTS = 40


def tied_to(model: Model, wanted: Sequence[Parameter]) -> tuple[list[Parameter], list[Evidence]]:
    """Return the parameters that share a likelihood with those wanted, and the evidence on them."""

    def bearing(parameter: Parameter) -> list[Evidence]:
        return [e for e in model.evidence if parameter in model.depends[id(e)]]

    found = walk(wanted, lambda p: [q for e in bearing(p) for q in model.depends[id(e)]])

    def pooled(parameter: Parameter) -> bool:
        # The default prior of a coefficient may rest on those of its interactions, which pools nothing.
        rests = model.parents[parameter] and not isinstance(parameter, DefaultParameter)
        return bool(rests) or isinstance(parameter, Effects) or size_of(parameter) > _MOST_ELEMENTS

    if layered := [p.name for p in found if pooled(p) or not bearing(p)]:
        raise InputError(
            f"There is no maximum-likelihood fit, because {listing(layered, 3)} is part of a "
            "hierarchy or has no data."
        )
    if not found:
        raise InputError("There is no maximum-likelihood fit, because nothing is uncertain.")
    return found, [e for e in model.evidence if model.depends[id(e)][0] in found]


def mode(model: Model, evidence: Sequence[Evidence], draws: Draws) -> tuple[Draws, float]:
    """Return the maximum-likelihood values and the log likelihood there.

    The search starts from the best draw, in coordinates in which the posterior is round.
    """
    transforms = {p: transform_of(formulas_of(model.priors[p], draws)) for p in draws}
    with np.errstate(all="ignore"):
        cloud = np.column_stack([transforms[p].position(values) for p, values in draws.items()])
    cloud = cloud[np.isfinite(cloud).all(axis=1)]
    size, spread = cloud.shape[1], cloud.std(axis=0)
    if len(cloud) < 10 * size or not spread.all():
        raise InputError("The search for the maximum likelihood needs more draws.")
    centre = cloud.mean(axis=0)
    root = spread[:, None] * np.linalg.cholesky(np.atleast_2d(np.corrcoef(cloud.T)))

    def values(points: np.ndarray) -> Draws:
        pieces = np.split(centre + points @ root.T, np.cumsum([*map(size_of, draws)])[:-1], axis=1)
        return {
            p: transform.value(u.reshape(-1, *shape_of(p.dimensions)))
            for (p, transform), u in zip(transforms.items(), pieces, strict=True)
        }

    short = condensing.shortest(evidence, draws)

    def logps(points: np.ndarray, of: Sequence[Evidence] = short) -> np.ndarray:
        return np.nan_to_num(log_likelihood(of, values(points)), nan=-1e30, neginf=-1e30)

    def gradient(points: np.ndarray, of: Sequence[Evidence] = short) -> np.ndarray:
        return gradients(partial(logps, of=of), points, _STEP)

    def along_each(point: np.ndarray, way: float) -> np.ndarray:
        return gradient(point + way * np.eye(size))

    with np.errstate(all="ignore"):
        starts = np.linalg.solve(root, (cloud[:: max(len(cloud) // 200, 1)] - centre).T).T
        start = starts[[np.argmax(logps(starts))]]
        top = climb(logps, partial(gradient_and_hessian, logps), start, np.full(size, 4.0))[
            0
        ].position
        # Newton's method gives the last digits, in the end from all the records.
        for records in (short, short, short, evidence):
            curvature = -np.nan_to_num(derivative(partial(along_each, top), 0, 10 * _STEP))
            if flat := np.linalg.eigvalsh(curvature).min() < _FLAT:
                break
            top = top + (step := np.linalg.solve(curvature, gradient(top, records)))
        if flat or np.abs(step).max() > 0.01:
            raise InputError(
                "There is no maximum-likelihood fit: the likelihood has no peak inside the range of "
                "the parameters."
            )
        return values(top[None]), float(logps(top[None], evidence)[0])


def _one_by_one(name: str, quantity: Quantity) -> Iterator[tuple[str, Quantity]]:
    """Yield a vector of coefficients element by element, and anything else as it is."""
    if (
        isinstance(quantity, Quantity)
        and len(quantity.dims) == 1
        and isinstance(unaliased(quantity), Parameter)
    ):
        yield from (
            (f"{name}[{label}]", quantity[label]) for label in quantity.dimensions[0].labels
        )
    else:
        yield name, quantity


def beside_the_posterior(joint: Joint, results: Mapping[str, Quantity]) -> pd.DataFrame:
    """Return the table of `Posterior.maximum_likelihood`."""
    import pandas as pd

    model = joint.whole_model("maximum_likelihood")
    results = dict(
        each for name, quantity in results.items() for each in _one_by_one(name, quantity)
    )
    estimates = {name: joint[quantity] for name, quantity in results.items()}
    if odd := [name for name, each in estimates.items() if each.dimensions or each.predictive]:
        raise InputError(
            f"maximum_likelihood takes single values, and {odd[0]!r} is a list or a prediction."
        )
    metrics = [as_quantity(quantity, "A result") for quantity in results.values()]
    parameters, evidence = tied_to(model, parameters_in(metrics))
    best, logp = mode(model, evidence, joint.draws_of(parameters))
    rows = [
        (value.item(), each.median, each.lower, each.upper)
        for value, each in zip(evaluate(metrics, best), estimates.values(), strict=True)
    ]
    columns = ["maximum likelihood", "median", *joint.level.heads]
    frame = pd.DataFrame(rows, pd.Index(list(results), name="result"), columns)
    frame.attrs.update(log_likelihood=logp, digits=[6, 3, 3, 3])
    return frame
