"""A system's logic as a decision diagram, and the quantities that are read from it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED, UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Apply, Constant, Quantity
from relbayes.errors import TooLargeError
from relbayes.solvers.bdd import diagram, measures
from relbayes.solvers.bdd.circuit import Circuit
from relbayes.solvers.bdd.diagram import Diagram
from relbayes.solvers.bdd.logic import Logic, relevant_fixed_items
from relbayes.solvers.bdd.measures import DOWN, FAILING, PER_ITEM, RESTORING, UP
from relbayes.solvers.bdd.minimal_sets import Family, minimal_sets
from relbayes.systems.logic.state import State

# A likelihood with more steps than this compiles slowly, and calls the kernel instead.
_MOST_UNROLLED = 40
_ONE = Constant(1)

Leaf = TypeVar("Leaf", bound=Node)


class _Solved:
    """The diagram and circuits of one logic, shared by systems that differ only in their items' figures."""

    def __init__(self, built: diagram.Diagram | None = None) -> None:
        self.diagram = built
        self.circuits: dict[int, Circuit] = {}
        self.flipped: set[_Solved] = set()
        """The solutions with one fixed item flipped, which are kept for the next system of this logic."""


_SOLVED: WeakValueDictionary[Hashable, _Solved] = WeakValueDictionary()


class Structure(Generic[Leaf]):
    """The compiled logic over some items, of which those in `fixed` are certain to be up or down."""

    def __init__(
        self, items: Sequence[Leaf], logic: Logic, fixed: Mapping[int, bool] | None = None
    ) -> None:
        self.items, self.logic, self.fixed = items, logic, fixed or {}
        self.negates = any(gate.kind != "vote" for gate in logic.gates)
        self._solved = _SOLVED.setdefault((logic, frozenset(self.fixed.items())), _Solved())

    @property
    def diagram(self) -> diagram.Diagram:
        self._solved.diagram = self._solved.diagram or diagram.build(self.logic, self.fixed)
        return self._solved.diagram

    def fits(self, nodes: int) -> bool:
        """Return whether the diagram is already built, or can be built with at most `nodes` nodes."""
        with suppress(TooLargeError):
            self._solved.diagram = self._solved.diagram or diagram.build(
                self.logic, self.fixed, most=nodes
            )
        return self._solved.diagram is not None

    def with_diagram(self, other: Diagram) -> Structure[Leaf]:
        """Return a structure over the same items with another diagram, such as a bound on its own."""
        twin = Structure(self.items, self.logic, self.fixed)
        twin._solved = _Solved(other)
        return twin

    @cached_property
    def relevant(self) -> list[Leaf]:
        """The items that the top event depends on."""
        return [self.items[i] for i in self.diagram.relevant()]

    @cached_property
    def unfolded(self) -> Structure[Leaf]:
        """The structure with no item fixed, so that an event of probability 0 has cut sets and a RAW."""
        return Structure(self.items, self.logic) if self.fixed else self

    @cached_property
    def possible(self) -> Structure[Leaf]:
        """The structure with only the events of probability 0 fixed."""
        return Structure(
            self.items, self.logic, {i: False for i, down in self.fixed.items() if not down}
        )

    def flipped(self, item: int) -> Structure[Leaf] | None:
        """Return the structure with a fixed item in its other state, or None if that cannot matter."""
        if item not in self._relevant_fixed:
            return None
        other = Structure(self.items, self.logic, {**self.fixed, item: not self.fixed[item]})
        self._solved.flipped.add(other._solved)
        return other

    @cached_property
    def _relevant_fixed(self) -> set[int]:
        return relevant_fixed_items(self.logic, self.fixed)

    @cached_property
    def cuts(self) -> Family:
        return minimal_sets(self.diagram)

    @cached_property
    def paths(self) -> Family:
        return minimal_sets(self.diagram, paths=True)

    def circuit(self, measure: int) -> Circuit:
        if measure not in self._solved.circuits:
            self._solved.circuits[measure] = (
                measures.frequency(self.diagram)
                if measure == FAILING
                else measures.probability(self.diagram, measure)
            )
        return self._solved.circuits[measure]

    def measure(
        self, measure: int, state_of: Callable[[Leaf], State], *, logs: bool = False
    ) -> Quantity:
        """Return the system's DOWN, UP or FAILING from its items' states. With `logs`, all are logarithms."""
        circuit = self.circuit(measure)
        wanted = [divmod(index, PER_ITEM) for index in circuit.inputs.tolist()]
        states = {item: state_of(self.items[item]) for item in {item for item, _ in wanted}}
        bounds = NOT_NEGATIVE if measure == FAILING else UNIT_INTERVAL
        if logs:
            bounds = UNBOUNDED
        return evaluated(circuit, [states[item][part] for item, part in wanted], bounds, logs=logs)

    @cached_property
    def in_series(self) -> bool:
        gates = self.logic.gates
        return all(gate.kind == "vote" and gate.least == 1 for gate in gates)

    @cached_property
    def holds_without_failures(self) -> bool:
        """Whether the top event is true while every item works."""
        return self.logic.holds([False] * len(self.items))

    @property
    def coherent(self) -> bool:
        return not self.negates or not self.helped_by_failing(self.relevant)

    def not_fatal(self, items: Iterable[Leaf]) -> list[Leaf]:
        """Return those of `items` that the system can work without."""
        return (
            [] if self.in_series else self._items_with_positive(UP, items, {DOWN: 0.0, UP: -np.inf})
        )

    def helped_by_failing(self, items: Iterable[Leaf]) -> list[Leaf]:
        """Return those of `items` whose failure can bring the system back, and whose repair can fail it."""
        return self._items_with_positive(FAILING, items, {RESTORING: 0.0}) if self.negates else []

    def _items_with_positive(
        self, measure: int, items: Iterable[Leaf], own: dict[int, float]
    ) -> list[Leaf]:
        """Return the items for which the measure is above zero when their log inputs are set to `own`."""
        position = {item.key: index for index, item in enumerate(self.items)}
        items, found = list(items), []
        for start in range(0, len(items), 256):
            batch = items[start : start + 256]
            logs = np.full((len(self.items), PER_ITEM, len(batch)), -np.inf)
            logs[:, [DOWN, UP]] = np.log(0.5)
            for part, value in own.items():
                logs[[position[item.key] for item in batch], part, range(len(batch))] = value
            circuit = self.circuit(measure)
            values = circuit.run(list(logs.reshape(-1, len(batch))[circuit.inputs]), logs=True)[0]
            possible = np.broadcast_to(values > -np.inf, len(batch))
            found += [item for item, can in zip(batch, possible, strict=True) if can]
        return found


def evaluated(
    circuit: Circuit, inputs: Sequence[Quantity], bounds: tuple[float, float], *, logs: bool = False
) -> Quantity:
    """Return the single output of a circuit over `inputs`, as a quantity."""
    # A plain 1 - x is left to the kernel, which saves an array of draws for each item.
    args: dict[Quantity, int] = {}
    sources = []
    for each in inputs:
        plain = each.operation == "subtract" and each.args[0] == _ONE
        index = args.setdefault(each.args[1] if plain else each, len(args))
        sources.append(~index if plain else index)
    order = np.array(sources, np.int64)
    name = f"circuit:{circuit.digest}:{digest(order)}:{logs}:{bounds}"
    return Apply(
        name, partial(_run, circuit, order, logs, bounds[1]), args, label="system", bounds=bounds
    )


def _run(
    circuit: Circuit, sources: np.ndarray, logs: bool, most: float, xp: Namespace, *given: Array
) -> Array:
    if not xp.symbolic:
        # Only rounding can pass the limit.
        return np.minimum(circuit.run(given, logs=logs, sources=sources)[0], most)
    values = [given[i] if i >= 0 else 1 - given[~i] for i in sources.tolist()]
    if len(circuit.steps) <= _MOST_UNROLLED:
        return circuit.unroll(xp, values, logs=logs)[0]
    return xp.columnwise(partial(circuit.value, logs), partial(circuit.gradient, logs), values)
