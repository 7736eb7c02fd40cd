"""Lists of minimal sets, their shares of the unavailability, and the approximations that rest on them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED, UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.inputs import as_whole
from relbayes.core.graph.quantity import Apply, Quantity
from relbayes.errors import InputError, TooLargeError, position
from relbayes.solvers.bdd.circuit import Circuit
from relbayes.solvers.bdd.minimal_sets import Family, products
from relbayes.systems.analysis.availability import unavailability
from relbayes.systems.logic.events import BasicEvent, Event
from relbayes.systems.logic.gates import Gate
from relbayes.systems.logic.structure import evaluated

MOST_LISTED = 1_000_000
MOST_TERMS = 200_000
METHODS = ("rare_event", "upper_bound", "inclusion_exclusion")


def listed(
    family: Family,
    items: Sequence[BasicEvent],
    max_order: int | None,
    most: int | None,
    costs: np.ndarray | None = None,
) -> list[frozenset[str]]:
    """Return the sets of a family as item names, by rising sum of `costs`, or without those by size."""
    largest = math.inf if max_order is None else as_whole(max_order, "max_order", 0)
    if (
        min(family.count(max_order), math.inf if most is None else as_whole(most, "most", 1))
        > MOST_LISTED
    ):
        raise TooLargeError(
            f"There are {family.count(max_order):,} such sets, and at most {MOST_LISTED:,} are listed. "
            "Ask for fewer with max_order or most."
        )
    sets: Iterable[tuple[int, ...]] = family.in_order(
        np.ones(len(items)) if costs is None else costs
    )
    if costs is None:
        sets = itertools.takewhile(lambda members: len(members) <= largest, sets)
    elif max_order is not None:
        raise InputError("cut_sets: give max_order or by, not both.")
    found = [frozenset(items[i].name for i in members) for members in itertools.islice(sets, most)]
    return sorted(found, key=lambda names: (len(names), sorted(names))) if costs is None else found


def shares(system: Event, sets: Sequence[Iterable[str]], t: Any) -> Quantity:
    """Return the probability that all the items of each set are down, given that the system is."""

    names = [item.name for item in system.basic_events]
    named = dict(zip(names, system.basic_events, strict=True))
    if isinstance(sets, str) or not len(sets) or any(isinstance(members, str) for members in sets):
        raise InputError("cut_set_shares takes a list of cut sets, each a set of items' names.")
    ordered = [sorted(members) for members in sets]
    for name in {name for members in ordered for name in members} - named.keys():
        position(name, names, "The system has no item")
    events = [Gate.all_of([named[name] for name in members]) for members in ordered]
    if system.structure.negates:
        events = [Gate.all_of([event, system]) for event in events]
    dim = Dimension("cut_set", tuple(" & ".join(members) for members in ordered))
    return stack([unavailability(event, t) for event in events], dim) / unavailability(system, t)


def approximation(system: Event, method: str, terms: int, t: Any) -> Quantity:
    """Return the unavailability as one of `METHODS` approximates it from the minimal cut sets."""
    position(method, METHODS, "There is no approximation")
    structure = system.structure.unfolded
    cuts, count = structure.cuts, len(structure.items)

    def inputs(circuit: Circuit) -> list[Quantity]:
        return [unavailability(structure.items[i], t) for i in circuit.inputs.tolist()]

    if method == "rare_event":
        return evaluated(cuts.sum_of_products, inputs(cuts.sum_of_products), NOT_NEGATIVE)
    number = cuts.count()
    if method == "upper_bound":
        few = number <= 200
        circuit = (
            products(count, cuts.in_order(np.ones(count)), summed=False)
            if few and number
            else cuts.sum_of_products
        )
        return Apply(
            f"upper bound:{circuit.digest}",
            partial(_upper_bound, circuit, few),
            inputs(circuit),
            label="",
            bounds=UNIT_INTERVAL,
        )
    orders = range(1, min(as_whole(terms, "terms", 1), max(number, 1)) + 1)
    if (size := sum(math.comb(number, k) for k in orders)) > MOST_TERMS:
        raise TooLargeError(
            f"That needs {size:,} products, and the limit is {MOST_TERMS:,}. Ask for fewer terms."
        )
    sets, total = list(cuts.in_order(np.ones(count))), []
    for k in orders:
        unions = (sorted(set().union(*group)) for group in itertools.combinations(sets, k))
        circuit = products(count, unions, summed=True)
        total.append((-1) ** (k + 1) * evaluated(circuit, inputs(circuit), UNBOUNDED))
    return sum(total[1:], total[0])


def _upper_bound(circuit: Circuit, each: bool, xp: Namespace, *values: Array) -> Array:
    """Return 1 - the product of (1 - P(cut set)). For many sets, log(1 - x) is summed as a power series."""
    if xp.symbolic:
        raise InputError("Put evidence on the exact unavailability, not on its upper bound.")
    if each:
        return -np.expm1(np.log1p(-circuit.run(values)).sum(axis=0))
    total = 0.0
    for power in range(1, 2000):
        term = circuit.run([value**power for value in values])[0] / power
        total = total + term
        if np.all((term <= 1e-13 * total) | (total > 40)):
            return -np.expm1(-total)
    raise InputError(
        "The upper bound does not converge, because a cut set is all but certain. Use unavailability()."
    )
