"""Rigorous bounds on the probability of a system whose diagram is too large."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.nodes import walk
from relbayes.core.graph.quantity import Apply, Constant, Quantity, operate
from relbayes.errors import quiet
from relbayes.inference.fitting import estimate
from relbayes.solvers.bdd.truncation import enclosing
from relbayes.systems.analysis.availability import unavailability
from relbayes.systems.analysis.settled import probability
from relbayes.systems.logic.events import Event

EXACT_NODES = 300_000


def bounds(
    system: Event, t: Quantity | None, exact_up_to: int, within: float
) -> tuple[Quantity, Quantity]:
    """Return a lower and an upper bound on a system's unavailability.

    They come from truncated diagrams. Where those stay too far apart, `gate_by_gate` tightens them.
    """
    structure = system.structure
    if structure.fits(EXACT_NODES):
        return (unavailability(system, t),) * 2
    *diagrams, ratio = enclosing(
        structure.logic, structure.fixed, _typical(structure.items, t), within, EXACT_NODES
    )
    lower, upper = (probability(structure.with_diagram(each), t) for each in diagrams)
    if ratio <= 1 + within:
        return lower, upper
    least, most = gate_by_gate(system, t, exact_up_to)
    return operate("maximum", lower, least), operate("minimum", upper, most)


def _typical(items: Sequence[Event], t: Quantity | None) -> list[float]:
    """Return each item's rough mean unavailability, which affects only how tight the bounds are."""
    each = stack(
        [unavailability(item, t) for item in items], Dimension("item", tuple(range(len(items))))
    )
    with quiet():
        draws = estimate(each, draws=100, seed=0).sample.values
    axis = 1 + [dim.name for dim in each.dimensions].index("item")
    return np.moveaxis(draws, axis, 0).reshape(len(items), -1).mean(axis=1).tolist()


def gate_by_gate(system: Event, t: Quantity | None, exact_up_to: int) -> tuple[Quantity, Quantity]:
    """Return a lower and an upper bound on a system's unavailability, by bounding each gate in turn.

    A part of at most `exact_up_to` items is solved exactly if its diagram is small. Above those parts,
    inputs without a common item are independent. Others are bounded by Fréchet's inequalities, and by
    Harris's where there is no negation, since shared causes then only make events more likely to come
    together.
    """
    support: dict[Event, int] = {}
    for part in system.parts:
        # Each item has a bit of its own, and a gate has the bits of all its items.
        below = reduce(int.__or__, map(support.__getitem__, part.inputs), 0)
        support[part] = below or 1 << len(support)
    found: dict[Event, tuple[Quantity, Quantity]] = {}

    def unsolved_inputs(part: Event) -> tuple[Event, ...]:
        if not part.inputs or (
            support[part].bit_count() <= exact_up_to and part.structure.fits(EXACT_NODES)
        ):
            found[part] = (unavailability(part, t),) * 2
            return ()
        return part.inputs

    for part in walk([system], unsolved_inputs):
        if part in found:
            continue
        gate = part.compiled(())
        lowers, uppers = zip(*(found[each] for each in part.inputs), strict=True)
        if gate.kind == "not":
            found[part] = 1 - uppers[0], 1 - lowers[0]
        elif gate.kind == "xor":
            gap = operate("maximum", lowers[0] - uppers[1], lowers[1] - uppers[0])
            found[part] = (
                operate("maximum", gap, Constant(0)),
                operate("minimum", uppers[0] + uppers[1], 1),
            )
        else:
            apart = (
                sum(support[each].bit_count() for each in part.inputs) == support[part].bit_count()
            )
            harris = not system.structure.negates
            rules = (
                _independent
                if apart or (harris and gate.least == len(lowers))
                else _least_possible,
                _independent if apart or (harris and gate.least == 1) else _most_possible,
            )
            lower, upper = (
                Apply(
                    f"{rule.__name__}:{gate.least}",
                    partial(rule, gate.least),
                    args,
                    label="",
                    bounds=UNIT_INTERVAL,
                )
                for rule, args in zip(rules, (lowers, uppers), strict=True)
            )
            found[part] = lower, upper
    return found[system]


def _independent(least: int, xp: Namespace, *values: Array) -> Array:
    at_least = [1.0] + [0.0] * least
    for value in values:
        for count in range(least, 0, -1):
            at_least[count] = value * at_least[count - 1] + (1 - value) * at_least[count]
    return np.minimum(at_least[least], 1)


def _least_possible(least: int, xp: Namespace, *values: Array) -> Array:
    """Return a lower bound on the probability of `least` or more events, whatever their dependence.

    It is the best of Markov's inequality on the j likeliest events, over all j.
    """
    sums = np.cumsum(-np.sort(-np.array(np.broadcast_arrays(*values)), axis=0), axis=0)
    options = [(sums[j - 1] - (least - 1)) / (j - least + 1) for j in range(least, len(values) + 1)]
    return np.clip(np.max(options, axis=0), 0, 1)


def _most_possible(least: int, xp: Namespace, *values: Array) -> Array:
    sums = np.cumsum(np.sort(np.array(np.broadcast_arrays(*values)), axis=0), axis=0)
    return np.minimum(
        np.min([sums[len(values) - j - 1] / (least - j) for j in range(least)], axis=0), 1
    )
