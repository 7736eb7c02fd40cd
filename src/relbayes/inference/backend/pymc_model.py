"""A model graph as a PyMC model, and as a compiled log density. Importing this imports PyMC."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from relbayes.core.distributions.formulas import Spec
from relbayes.core.graph.arrays import NUMPY, Array
from relbayes.core.graph.dimensions import align
from relbayes.errors import InputError, listing, warn
from relbayes.inference.backend.model_graph import Given, ModelGraph, Variable
from relbayes.inference.backend.pytensor_adapter import for_threads
from relbayes.inference.backend.symbols import SYMBOLS
from relbayes.inference.planning.coordinates import Coordinates
from relbayes.inference.planning.naming import Names


class _Unconstrain(Transform):  # type: ignore[misc]
    name = "free"
    ndim_supp = 0

    def __init__(self, spec: Spec, count: int) -> None:
        self.spec, self.count = spec, count

    def _coordinates(self, inputs: Sequence[Array]) -> Coordinates:
        # Whatever PyMC puts before them, the distribution's own arguments come last.
        values = inputs[len(inputs) - self.count :]
        size = self.spec.size
        return Coordinates(self.spec(SYMBOLS, *values[:size]), values[size:])

    def forward(self, value: Array, *inputs: Array) -> Array:
        return self._coordinates(inputs).position(value)

    def backward(self, value: Array, *inputs: Array) -> Array:
        return self._coordinates(inputs).value(value)

    def log_jac_det(self, value: Array, *inputs: Array) -> Array:
        return self._coordinates(inputs).log_jacobian(value)


def _logp(spec: Spec, value: Array, *values: Array) -> Array:
    return spec(SYMBOLS, *values[: spec.size]).logpdf(value)


def _random(spec: Spec, *values: Array, rng: np.random.Generator, size: Any) -> Array:
    shape = np.broadcast_shapes(*map(np.shape, values)) if size is None else tuple(size)
    return spec(NUMPY, *values[: spec.size]).sample(rng, shape)


def _start(values: np.ndarray, rv: Array, *_: Array) -> Array:
    return pt.zeros_like(rv) + values


def build(
    graph: ModelGraph,
    data: Sequence[Array],
    starts: Mapping[str, np.ndarray] | None = None,
    model: pm.Model | None = None,
) -> pm.Model:
    """Build the PyMC model, with `data` as the symbols for the graph's arrays.

    With `starts`, the model gets named dimensions and starting points, for a user to sample.
    """
    variables = [entry for entry in graph.entries if isinstance(entry, Variable)]
    model = pm.Model(model=None) if model is None else model
    if taken := [each.name for each in variables if each.name in model.named_vars]:
        raise InputError(
            f"to_pymc: the model has {listing(taken)} already. Rename one, or pass that variable in given=."
        )
    dimensions = [
        *(each.dimensions for each in variables),
        *(own for _, own in graph.metrics.values()),
    ]
    names = Names(dimensions, model.coords, model.named_vars)
    arrays, values = iter(data), list[Any]()
    with model:
        if starts:
            model.add_coords(
                {name: own for name, own in names.coords.items() if name not in model.coords}
            )
        for place, entry in enumerate(graph.entries):
            if isinstance(entry, np.ndarray):
                values.append(next(arrays))
            elif isinstance(entry, Given):
                values.append(pt.as_tensor(entry.variable))
            elif isinstance(entry, Variable):
                options: dict[str, Any] = {"shape": tuple(values[entry.values].shape)}
                if entry.observed:
                    options["observed"] = values[entry.values]
                else:
                    options["default_transform"] = _Unconstrain(
                        entry.spec, len(entry.args + entry.guide)
                    )
                if starts:
                    options["dims"] = names.dims(entry.dimensions)
                    if not entry.observed:
                        options["support_point"] = partial(_start, starts[entry.name])
                variable = pm.CustomDist(
                    names.variable(entry.name),
                    *map(align, (values[i] for i in entry.args), entry.layout),
                    *(values[i] for i in entry.guide),
                    logp=partial(_logp, entry.spec),
                    random=partial(_random, entry.spec),
                    class_name=entry.spec.formulas.__name__.removesuffix("Formulas"),
                    **options,
                )
                values.append(variable)
            else:
                node, inputs = entry
                values.append(_computed(node, [values[i] for i in inputs], place >= graph.needed))
        for name, (place, own) in graph.metrics.items():
            if values[place] is None:
                warn(
                    f"PyMC cannot compute {name!r}, so it is left out. Compute it from rb.from_draws instead."
                )
            else:
                pm.Deterministic(names.variable(name), values[place], dims=names.dims(own))
    return model


def _computed(node: Any, inputs: Sequence[Array], optional: bool) -> Array:
    """Return a formula's symbol, or None if it is `optional` and only NumPy can compute it."""
    if not optional:
        return pt.as_tensor(node.compute(SYMBOLS, *inputs))
    try:
        return None if any(each is None for each in inputs) else _computed(node, inputs, False)
    except (InputError, TypeError, ValueError, AttributeError, NotImplementedError):
        return None


def for_user(
    graph: ModelGraph, starts: Mapping[str, np.ndarray], model: pm.Model | None
) -> pm.Model:
    """Return the PyMC model that `to_pymc` gives, with the data as constants."""
    if model is not None and not isinstance(model, pm.Model):
        raise InputError(f"to_pymc: model must be a pm.Model, not {model!r}.")
    return build(graph, [pt.constant(array) for array in graph.data], starts, model)


@contextmanager
def compiling() -> Iterator[None]:
    """Apply the settings under which a density is built and first called, which compiles it."""
    # With fast math, fresh and cached code round differently, and a seed would not repeat.
    with warnings.catch_warnings(), pytensor.config.change_flags(numba__fastmath=False):
        # Neither concerns a user: no BLAS is used, and the fallback is only slower.
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")
        warnings.filterwarnings("ignore", "Numba will use object mode")
        yield


def log_density(graph: ModelGraph) -> tuple[Callable[..., Any], bool]:
    """Return the jitted log posterior and gradient, and whether another process could reuse its code."""
    shared = [pytensor.shared(array) for array in graph.data]
    model = build(graph, shared)
    inputs = [symbol.type() for symbol in shared]
    replacements = dict(zip(shared, inputs, strict=True))
    arrays = [i for i, entry in enumerate(graph.entries) if isinstance(entry, np.ndarray)]
    input_at = dict(zip(arrays, inputs, strict=True))
    free = [e for e in graph.entries if isinstance(e, Variable) and not e.observed]
    position, used = pt.dvector("position"), 0
    for variable, drawn in zip(free, model.free_RVs, strict=True):
        value = model.rvs_to_values[drawn]
        like = input_at[variable.values]
        piece = (
            position[used : used + like.size].reshape(like.shape) if like.ndim else position[used]
        )
        replacements[value], used = piece, used + (like.size if like.ndim else 1)
    logp = pytensor.graph.graph_replace(model.logp(), replacements, strict=False)
    function = pytensor.function(
        [position, *inputs],
        [logp, pytensor.grad(logp, position)],
        mode="NUMBA",
        on_unused_input="ignore",
    )
    return for_threads(function)
