"""Starting points for a search or a chain, for when draws of the prior are useless, as with a vague one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from relbayes.core.distributions.transforms import transform_of
from relbayes.core.graph.dimensions import shape_of
from relbayes.core.graph.quantity import Quantity, constant_of, unaliased
from relbayes.errors import InputError, position
from relbayes.inference.planning.model import Model
from relbayes.inference.planning.seeds import stream
from relbayes.inference.samplers.density import Density
from relbayes.inference.samplers.exact import Draws

_TRIED, _KEPT = 400, 40
# The margin in log density by which an ordinary value must beat every draw of the prior to be used.
_FAR_BETTER = 20
# A value is no start if the log of the prior's tail probability there is below this.
_RULED_OUT = -12


def checked_initvals(model: Model, given: Mapping[Any, Any]) -> Draws:
    """Return a user's starting values by parameter, each with its parameter's shape."""
    if not isinstance(given, Mapping):
        raise InputError("fit: initvals must be a dict from a parameter, or its name, to a value.")
    found = {}
    for key, value in given.items():
        name = unaliased(key).label if isinstance(key, Quantity) else key
        position(name, [*model.named], "fit: initvals has no parameter")
        parameter, field = model.named[name], f"fit: the initial value of {name!r}"
        shape, (lower, upper) = shape_of(parameter.dimensions), model.priors[parameter].bounds
        if np.ndim(value) and np.shape(value) != shape:
            raise InputError(f"{field} must be one number, or have the shape {shape}.")
        numbers = np.reshape(
            constant_of(np.ravel(value), field, "element", None).value, np.shape(value)
        )
        if not np.all((lower < numbers) & (numbers < upper)):
            raise InputError(
                f"{field} must be inside its range, which is from {lower:g} to {upper:g}."
            )
        found[parameter] = np.broadcast_to(numbers, shape)
    return found


@np.errstate(all="ignore")
def _ordinary(density: Density, rng: np.random.Generator) -> np.ndarray:
    """Return positions where most parameters are near 0, 1 or the middle of their range, as in Stan."""
    values, guesses = Draws(), density.guesses(rng, _TRIED)
    for parameter in density.block.priors:
        size = (_TRIED, *shape_of(parameter.dimensions))
        each_row = (_TRIED, *[1] * len(parameter.dimensions))
        coordinates = density.coordinates(parameter, values)
        transform = transform_of(coordinates.formulas)
        # Slopes on large covariates must start very small.
        nearby = rng.uniform(-2, 2, size) * 10.0 ** -rng.integers(0, 7, each_row)
        if parameter in density.block.initvals:
            start = transform.position(density.block.initvals[parameter])
            values[parameter] = transform.value(start + 1e-3 * nearby * (abs(start) + 1e-9))
        elif density.block.priors[parameter].uncertain and coordinates.guide:
            values[parameter] = coordinates.value(nearby / 2)
        else:
            # A prior that rules out ordinary values says where to start itself.
            formulas, value = coordinates.formulas, transform.value(nearby)
            tail = (
                np.minimum(formulas.logsf(value), formulas.logcdf(value)) if formulas.proper else 0
            )
            values[parameter] = np.where(tail > _RULED_OUT, value, guesses[parameter])
    return density.positions(values)


def better_starts(density: Density, logps: np.ndarray) -> np.ndarray | None:
    """Return positions to start from, or None if draws with these log densities are good enough."""
    best = np.max(logps, initial=-np.inf, where=np.isfinite(logps))
    # A separate stream leaves the random numbers of the sampler as they are.
    others = _ordinary(density, stream(0, "starts", *density.block.names))
    heights = density(others)
    if not density.block.initvals and not heights.max() > best + _FAR_BETTER:
        return None
    kept = np.argsort(-heights, kind="stable")[:_KEPT]
    kept = kept[np.isfinite(heights[kept])]
    return others[kept] if kept.size else None
