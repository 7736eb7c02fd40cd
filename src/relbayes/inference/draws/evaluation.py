"""Computing a quantity in every draw."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial

import numpy as np

from relbayes.core.graph.dimensions import shape_of
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.quantity import Quantity
from relbayes.core.model.parameter import Noise
from relbayes.errors import InputError, TooLargeError
from relbayes.inference.progress import progress
from relbayes.solvers.runtime.threads import as_ready, is_picklable

# The most numbers that the steps of one quantity may hold at once. Draws beyond that go in batches.
_WORKSPACE = 2**23
# Formulas that solve or simulate something in each draw are worth spreading in smaller batches.
_COSTLY_BATCH = 1250
# In a smaller batch, the calls of a large model's many steps take longer than their arithmetic.
_LEAST_BATCH = 1000
MOST_DRAWS, MOST_NUMBERS = 10_000_000, 500_000_000
# The noise of a simulation is measured by running this many draws again, with this many other seeds.
_RERUN_DRAWS, _RERUNS = 40, 12

Known = Mapping[Quantity, np.ndarray]


def over_draws(
    metric: Quantity,
    order: Sequence[Quantity],
    known: Known,
    count: int,
    rng: np.random.Generator | None,
    executor: Executor | None,
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return a metric's value in each draw, and the standard deviation of its simulation noise.

    `order` is the metric's steps. `rng` seeds a simulation, and without it the noise is None.
    """
    require_room(count, math.prod(shape_of(metric.dimensions)), repr(metric.label))

    def run(leaves: Known, size: int) -> np.ndarray:
        seed: Known = {} if rng is None else {Noise(): np.full(size, rng.random())}
        return _in_batches(metric, order, {**leaves, **seed}, size, executor)

    values = run(known, count) if known else np.repeat(run({}, 1), count, axis=0)
    if rng is None:
        return values, None
    stride = max(count // _RERUN_DRAWS, 1) if known else count
    few = {node: draws[::stride] for node, draws in known.items()}
    reruns = [run(few, len(values[::stride])) for _ in range(_RERUNS)]
    with np.errstate(invalid="ignore"):
        return values, np.sqrt(np.nan_to_num(np.var(reruns, axis=0, ddof=1)).mean(axis=0))


def require_room(draws: int, values: int, what: str) -> None:
    """Raise `TooLargeError` if `draws` draws of `values` numbers each would pass the limits."""
    if draws > MOST_DRAWS or draws * values > MOST_NUMBERS:
        raise TooLargeError(
            f"{what} needs {draws:,} draws of {values:,} values. The limits are {MOST_DRAWS:,} draws and "
            f"{MOST_NUMBERS:,} numbers in all. Lower draws, or ask for fewer values at once."
        )


def _batch(metric: Quantity, known: Known) -> np.ndarray:
    return evaluate([metric], known)[0]


def _most_held(order: Sequence[Quantity], widths: Mapping[str, int]) -> int:
    """Return the most numbers of one draw that are held at once, as each is dropped after its last use."""
    last_use = {arg.key: place for place, node in enumerate(order) for arg in node.args}
    changes = np.zeros(len(order) + 1, int)
    for place, node in enumerate(order):
        changes[place] += widths.get(node.key, 0)
        changes[last_use.get(node.key, place) + 1] -= widths.get(node.key, 0)
    return int(changes.cumsum().max())


def _in_batches(
    metric: Quantity, order: Sequence[Quantity], known: Known, count: int, executor: Executor | None
) -> np.ndarray:
    """Compute a metric in batches of draws, which are the same with or without an executor."""
    result = np.empty((count, *shape_of(metric.dimensions)))
    widths = {node.key: math.prod(shape_of(node.dimensions)) for node in order if node.uncertain}
    # A step that spreads itself over the cores bounds its own memory, and gains from many draws.
    room = 16 * _WORKSPACE if any(node.self_parallel for node in order) else _WORKSPACE
    stride = max(room // max(sum(widths.values()), 1), 16)
    if stride < _LEAST_BATCH:
        stride = max(stride, min(_WORKSPACE // _most_held(order, widths), _LEAST_BATCH))
    if costly := any(node.costly and not node.self_parallel for node in order):
        stride = min(stride, _COSTLY_BATCH)
    parts = [slice(start, start + stride) for start in range(0, count, stride)]
    batches = [{node: draws[part] for node, draws in known.items()} for part in parts]
    spread = as_ready if costly and len(parts) > 1 else map
    found: Iterable[np.ndarray] = spread(partial(_batch, metric), batches)
    # An executor that has been shut down since the fit refuses work, which is then done here.
    with suppress(RuntimeError):
        if executor is not None and len(parts) > 1 and is_picklable(metric):
            found = executor.map(partial(_batch, metric), batches)
    with progress("Computing") as bar:
        for part, values in zip(parts, found, strict=True):
            result[part] = values
            bar.show(part.stop / count)
    undefined = np.isnan(result)
    if undefined.any():
        place = np.argwhere(undefined)[0, 1:]
        at = "".join(
            f" at {a.name} {a.labels[i]}" for a, i in zip(metric.dimensions, place, strict=True)
        )
        raise InputError(
            f"{metric.label!r} is undefined{at} in {100 * undefined[:, *place].mean():.3g}% of the draws. "
            "Look for 0 / 0, infinity times 0 (as in a falling hazard at time 0), or the log or root "
            "of a negative number."
        )
    return result
