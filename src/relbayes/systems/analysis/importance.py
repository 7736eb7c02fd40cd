"""Importance measures for all items, from one backward pass through the diagram."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from relbayes.core.graph import curve
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED, UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension, merge_dimensions
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Apply, Constant, Quantity
from relbayes.errors import InputError, TooLargeError, position
from relbayes.solvers.bdd.circuit import Circuit
from relbayes.solvers.bdd.measures import DOWN, PER_ITEM, UP
from relbayes.solvers.numerics.quadrature import gauss_legendre
from relbayes.systems.analysis.availability import frequency
from relbayes.systems.analysis.first_failure import require_lifetime
from relbayes.systems.analysis.long_run import PHASE, LongRun, from_new
from relbayes.systems.logic.events import BasicEvent, Event
from relbayes.systems.logic.state import Periodicity, State
from relbayes.systems.logic.structure import Structure

MEASURES = (
    "birnbaum",
    "structural",
    "improvement_potential",
    "criticality",
    "fussell_vesely",
    "diagnostic",
    "differential",
    "differential_uniform",
    "raw",
    "rrw",
    "cut_set_share",
    "barlow_proschan",
)
_MOST_SHARE_STEPS = 3_000_000
_HALF = State(*[Constant(0.5)] * 4)


def importance(system: Event, measure: str, time: Quantity | None) -> Quantity:
    """Return an importance measure of a static system along `item`, at `time` or in the long run."""
    position(measure, MEASURES, "There is no importance measure")
    structure = system.structure.unfolded
    dim = Dimension("item", tuple(item.name for item in structure.items))
    if measure == "structural":
        return _from_slopes(structure, "birnbaum", lambda item: _HALF, dim, None)
    if measure in ("cut_set_share", "barlow_proschan") and not structure.coherent:
        raise InputError(f"{measure} is defined only for a coherent system. Use 'criticality'.")
    if measure == "barlow_proschan" and any(item.never_repaired() for item in structure.relevant):
        return _first_failure_shares(system, dim, time)
    run, at, weights = LongRun([]), time, None
    if at is None:
        system.require_time(
            "importance",
            lambda item: item.never_repaired(),
            "fails over time and is never repaired",
        )
        run = LongRun(structure.relevant)
        at, weights = run.points()
    state_of = partial(run.state if time is None else from_new, t=at)
    if measure == "cut_set_share":
        return run.with_validity_check(_cut_set_shares(structure, state_of, dim, weights))
    if measure == "barlow_proschan":
        frequency(system, time)  # It refuses what has no frequency.
        if (
            any(item.periodicity is Periodicity.STEPS for item in structure.relevant)
            and system.count_periodic() > 1
        ):
            raise InputError(
                "barlow_proschan is not defined where items can change in the same step. Use 'criticality'."
            )
    return run.with_validity_check(_from_slopes(structure, measure, state_of, dim, weights))


def conditional(structure: Structure[BasicEvent], figure: str, time: Quantity | None) -> Quantity:
    """Return a figure for each item that adds up over the sequences of a plant.

    `figure` is "birnbaum" or "improvement_potential", or else "down" or "up" for the top event's
    probability with the item in that state.
    """
    run = LongRun(structure.relevant if time is None else [])
    at, weights = run.points() if time is None else (time, None)
    state_of = partial(run.state if time is None else from_new, t=at)
    relevant = set(structure.relevant)
    dim = Dimension("item", tuple(item.name for item in structure.items))
    return run.with_validity_check(
        _from_slopes(
            structure,
            figure,
            lambda item: state_of(item) if item in relevant else _HALF,
            dim,
            weights,
        )
    )


def shapley_parts(
    structure: Structure[BasicEvent], down: Callable[[BasicEvent], Quantity]
) -> Quantity:
    """Divide the top's probability among its items, along `item`, given the probability of each.

    An item's part is its Shapley value, so those of a cut set share it equally. That is the integral of its
    Birnbaum importance as all probabilities grow from 0 to their values (Owen, 1972).
    """
    shares, weights = (each.ravel() for each in gauss_legendre(np.array([0.0, 1.0]), 4))
    along = (Dimension(PHASE, range(shares.size)),)

    def state_of(item: BasicEvent) -> State:
        scaled = Constant(shares, along) * down(item)
        return State(scaled, 1 - scaled, Constant(0), Constant(0))

    dim = Dimension("item", tuple(item.name for item in structure.items))
    return _from_slopes(
        structure, "improvement_potential", state_of, dim, Constant(weights / shares, along)
    )


def _from_slopes(
    structure: Structure[BasicEvent],
    measure: str,
    state_of: Callable[[BasicEvent], State],
    dim: Dimension,
    weights: Quantity | None,
) -> Quantity:
    """Return a measure from the derivatives of the top event's probability, averaged with any `weights`."""
    states = [state_of(item) for item in structure.items]
    args = [part for state in states for part in state[:2]]
    if measure == "barlow_proschan":
        args += [state.failing for state in states]
    outer = merge_dimensions(
        *(arg.dimensions for arg in args), weights.dimensions if weights is not None else ()
    )
    if "item" in [each.name for each in outer]:
        raise InputError(
            "importance: a parameter already has the dimension 'item'. Pick one with .sel()."
        )
    dimensions = merge_dimensions(tuple(each for each in outer if each.name != PHASE), (dim,))
    circuit, after = structure.circuit(DOWN), len(dimensions) - 1 - dimensions.index(dim)
    if measure in ("diagnostic", "barlow_proschan", "down", "up"):
        bounds = UNIT_INTERVAL
    elif measure in ("raw", "rrw"):
        bounds = NOT_NEGATIVE
    else:
        bounds = UNBOUNDED if structure.negates else UNIT_INTERVAL
    formula = partial(
        _measure,
        circuit,
        measure,
        len(states),
        weights.value if isinstance(weights, Constant) else None,
        after,
        bounds,
    )
    name = f"importance:{measure}:{circuit.digest}:{digest(circuit.inputs, weights)}"
    return Apply(
        name, formula, args, dimensions=dimensions, within=outer, label=measure, bounds=bounds
    )


def _measure(
    circuit: Circuit,
    measure: str,
    count: int,
    weights: Any,
    after: int,
    bounds: tuple[float, float],
    xp: Namespace,
    *values: Array,
) -> Array:
    if xp.symbolic:
        raise InputError("Evidence cannot rest on an importance measure.")
    wanted = [2 * (i // PER_ITEM) + i % PER_ITEM for i in circuit.inputs.tolist()]

    shape = np.broadcast_shapes(*{np.shape(value) for value in values}, np.shape(weights))
    inputs = [
        np.broadcast_to(values[i], shape) if not k else values[i] for k, i in enumerate(wanted)
    ]
    top, slopes = circuit.slopes(inputs, PER_ITEM * np.arange(count) + DOWN)
    top = np.broadcast_to(top, shape)[..., None]

    def across(parts: Any) -> np.ndarray:
        result = np.empty((len(parts), *shape))
        for row, part in enumerate(parts):
            result[row] = part
        return np.moveaxis(result, 0, -1)

    def mean(x: np.ndarray) -> np.ndarray:
        return x if weights is None else np.einsum("...pi,p->...i", x, weights)

    def down() -> np.ndarray:
        return across(values[0 : 2 * count : 2])

    def given(side: int) -> np.ndarray:
        """Return the top event's probability with each item in turn down, or up."""
        result = (
            top + across(values[1 : 2 * count : 2]) * slopes
            if side == DOWN
            else top - down() * slopes
        )
        # Where that cancels, as for an item in every cut set, run the diagram again with it fixed.
        for item in np.flatnonzero((result < 1e-6 * top).reshape(-1, count).any(axis=0)):
            known = {2 * item + side: 1.0, 2 * item + 1 - side: 0.0}
            result[..., item] = circuit.run([known.get(i, values[i]) for i in wanted])[0]
        return result

    if measure in ("birnbaum", "differential_uniform"):
        result = mean(np.broadcast_to(slopes, (*shape, count)))
    elif measure == "barlow_proschan":
        result = mean(across(values[2 * count :]) * slopes)
    elif measure in ("raw", "diagnostic"):
        result = mean(given(DOWN) if measure == "raw" else down() * given(DOWN)) / mean(top)
    elif measure in ("down", "up"):
        result = mean(given(DOWN if measure == "down" else UP))
    elif measure == "rrw":
        result = mean(top) / mean(given(UP))
    else:
        result = mean(down() * slopes)
        result = result / mean(top) if measure in ("criticality", "fussell_vesely") else result
    if measure in ("differential", "differential_uniform", "barlow_proschan"):
        result = result / result.sum(axis=-1, keepdims=True)
    # Only rounding can pass the bounds.
    return np.moveaxis(np.clip(result, *bounds), -1, -1 - after)


def _cut_set_shares(
    structure: Structure[BasicEvent],
    state_of: Callable[[BasicEvent], State],
    dim: Dimension,
    weights: Quantity | None,
) -> Quantity:
    cuts, count = structure.cuts, len(structure.items)
    if count * len(cuts.condition) > _MOST_SHARE_STEPS:
        raise TooLargeError(
            f"cut_set_share builds a diagram for each item, and is limited to {_MOST_SHARE_STEPS:,} items "
            "times cut-set nodes. Use 'fussell_vesely', which is close to it when failures are rare."
        )

    def probability(of: Structure[BasicEvent]) -> Quantity:
        value = of.measure(DOWN, state_of)
        return value if weights is None else (value * weights).sum(PHASE)

    unions = [probability(Structure(structure.items, cuts.union_holding(i))) for i in range(count)]
    return stack(unions, dim) / probability(structure)


def _first_failure_shares(system: Event, dim: Dimension, time: Quantity | None) -> Quantity:
    """Return the probability that each item's failure is the one that fails the system, given that it
    fails.
    """
    if system.overlapping:
        raise InputError(
            "barlow_proschan is not defined where some items are repaired and redundant, and others never."
        )
    system.refuse_probability_only("barlow_proschan importance")
    require_lifetime(system, "importance")
    structure = system.structure.unfolded
    circuit = structure.circuit(DOWN)
    parts: list[Quantity] = []
    zero: Quantity = Constant(0)
    one: Quantity = Constant(1)

    def slope(index: int, state_of: Callable[[BasicEvent], State]) -> Quantity:
        inputs = [
            state_of(structure.items[i // PER_ITEM])[i % PER_ITEM] for i in circuit.inputs.tolist()
        ]
        return Apply(
            f"slope:{circuit.digest}:{index}",
            partial(_slope, circuit, index),
            inputs,
            label="",
            bounds=UNIT_INTERVAL,
        )

    def in_service(index: int, life: Any, level: Quantity) -> Quantity:
        # Over the item's own probability of failure the range is finite and the integrand bounded.
        t = life.quantile(level)
        t = t if life.bounds[0] >= 0 else np.maximum(t, 0)
        return slope(index, lambda item: item.first_failure(t))

    def at_start(index: int, share: Quantity) -> Quantity:
        """Return an item's Birnbaum importance once a `share` of the failures on demand have come.

        Those come before all other failures, in a random order.
        """

        def state_of(item: BasicEvent) -> State:
            down = share * item.first_failure(zero).down if item.lifetime is None else zero
            return State(down, 1 - down, zero, zero)

        return slope(index, state_of)

    for index, item in enumerate(structure.items):
        if item not in structure.relevant:
            parts.append(zero)
            continue
        if item.lifetime is None:
            chance, end, function = item.first_failure(zero).down, one, partial(at_start, index)
        else:
            chance = end = one if time is None else item.lifetime.unreliability(time)
            function = partial(in_service, index, item.lifetime)
        parts.append(
            chance
            * curve.average(
                function,
                zero,
                end,
                curve.no_jumps,
                label="",
                bounds=UNIT_INTERVAL,
                variable=UNIT_INTERVAL,
            )
        )
    causes = stack(parts, dim)
    return causes / causes.sum("item")


def _slope(circuit: Circuit, item: int, xp: Namespace, *values: Array) -> Array:
    slope = circuit.slopes(values, np.array([PER_ITEM * item + DOWN]))[1][..., 0]
    return np.maximum(slope, 0)
