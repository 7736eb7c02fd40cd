"""One module's decision diagram, built by oxidd in the best variable order that fits."""

from __future__ import annotations

import operator
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from relbayes.errors import TooLargeError
from relbayes.solvers.bdd import layout, oxidd_adapter
from relbayes.solvers.bdd.logic import FALSE, OR, TRUE, XOR, Graph
from relbayes.solvers.bdd.ordering import candidate_orders, supports
from relbayes.solvers.runtime.memory import affordable

MOST_NODES = 40_000_000
# Each round is a budget of nodes, and how many orders it tries among those that have come furthest.
_ROUNDS = [
    (60_000, 6),
    (300_000, 3),
    (1_500_000, 2),
    (6_000_000, 1),
    (1_500_000, 6),
    (6_000_000, 2),
]
_LAST_ROUNDS = [(6_000_000, 6), (MOST_NODES, 2)]
# Up to the first budget, a round tries its other orders for a smaller diagram. Above the second, garbage is
# collected.
_RETRY_UP_TO, _COLLECT_ABOVE = 60_000, 6_000_000
_SMALL = 100
_BYTES_PER_NODE = 70


@dataclass(frozen=True)
class Module:
    """One module's diagram, as rows of variable, high, low and level.

    Its nodes are numbered FALSE, TRUE and then the rows.
    """

    rows: np.ndarray
    constant: int | None = None


class _Attempt(NamedTuple):
    top: Any
    """The module's function, or None if it did not fit the budget."""
    progress: tuple[int, int]
    """The number of gates that were built, and the total number of inputs that were joined."""
    nodes_used: int


def search(graph: Graph, gates: Sequence[int], constants: Mapping[int, int], most: int) -> Module:
    """Return a module's diagram, trying variable orders under growing budgets. `gates` ends with its root."""
    orders = candidate_orders(graph, gates)
    reached, tried = [(0, 0)] * len(orders), [0] * len(orders)
    gates_within: dict[int, int] = defaultdict(int)
    for number, (wanted, count) in enumerate([*_ROUNDS, *_LAST_ROUNDS]):
        if number == len(_ROUNDS) and _is_hopeless(graph, gates, gates_within):
            break
        # Where oxidd cannot allocate, it aborts the process.
        budget, best = affordable(min(wanted, most), _BYTES_PER_NODE), None
        for place in sorted(range(len(orders)), key=reached.__getitem__, reverse=True)[:count]:
            if tried[place] >= budget:
                continue
            top, reached[place], work = _attempt(graph, gates, orders[place], constants, budget)
            tried[place] = budget
            gates_within[wanted] = max(gates_within[wanted], reached[place][0])
            if top is None:
                continue
            if budget > _RETRY_UP_TO or top.node_count() < _SMALL:
                return _export(top, orders[place])
            if best is None or top.node_count() < best[0]:
                best = (top.node_count(), top, orders[place])
            budget = min(budget, 2 * work)
        if best is not None:
            return _export(*best[1:])
    memory = (
        ", and this process may not have the memory for more" if budget < min(wanted, most) else ""
    )
    raise TooLargeError(
        f"This system's decision diagram needs more than {max(tried):,} nodes in each variable order "
        f"that was tried{memory}. unavailability_bounds(), or --bounds, gives rigorous bounds instead."
    )


def _is_hopeless(graph: Graph, gates: Sequence[int], gates_within: Mapping[int, int]) -> bool:
    """Return whether many gates as wide as the one that failed are left, and more nodes built few more."""
    before, built = (
        (gates_within[budget] for budget in sorted(gates_within)[-2:])
        if len(gates_within) > 1
        else (0, 0)
    )
    size = {node: bits.bit_count() for node, bits in supports(graph, gates).items()}
    wide = sum(size[gate] >= size[gates[min(built, len(gates) - 1)]] for gate in gates[built:])
    return wide > 50 and built + 3 * (built - before) < len(gates)


def _attempt(
    graph: Graph, gates: Sequence[int], order: list[int], constants: Mapping[int, int], budget: int
) -> _Attempt:
    from oxidd.util import DDMemoryError

    manager = oxidd_adapter.new_manager(len(order), len(gates), budget)
    terminals = (manager.false(), manager.true())
    functions = {
        (v, 0): terminals[constants[v]] if v in constants else manager.var(i)
        for i, v in enumerate(order)
    }
    uses = Counter(child for gate in gates for child in graph.inputs(gate))

    def function(literal: int) -> Any:
        node, sign = divmod(literal, 2)
        if (node, sign) not in functions:
            functions[node, sign] = ~functions[node, 1 - sign]
        return functions[node, sign]

    built, joined = 0, 0
    collect_at = np.inf if budget <= _COLLECT_ABOVE else budget // 2
    try:
        for gate in gates:
            kind, literals = graph.gates[gate]
            # Negating a diagram copies it, so an OR is built as an AND if that needs fewer negations.
            missing = sum((i >> 1, i & 1) not in functions for i in literals)
            missing_negated = sum((i >> 1, 1 - i % 2) not in functions for i in literals)
            sign = 1 if kind == OR and missing > missing_negated else 0
            inputs = [function(literal ^ sign) for literal in literals]
            for so_far in _joining(terminals, len(inputs) if sign else kind, inputs):
                functions[gate, sign], joined = so_far, joined + 1
                if budget <= _COLLECT_ABOVE and manager.num_inner_nodes() > budget:
                    return _Attempt(None, (built, joined), budget)
            del inputs, so_far
            for child in graph.inputs(gate):
                uses[child] -= 1
                if not uses[child]:
                    functions.pop((child, 0), None)
                    functions.pop((child, 1), None)
            if manager.num_inner_nodes() > collect_at:
                manager.gc()
                collect_at = (manager.num_inner_nodes() + budget) // 2
            if manager.num_inner_nodes() > budget:
                return _Attempt(None, (built, joined), budget)
            built += 1
        return _Attempt(function(2 * gates[-1]), (built, joined), manager.num_inner_nodes())
    except DDMemoryError:
        return _Attempt(None, (built, joined), budget)


def _joining(terminals: tuple[Any, Any], least: int, inputs: list[Any]) -> Iterator[Any]:
    """Yield the gate's function over more and more of its inputs."""
    # Joining from the bottom of the order upwards leaves the part below as it is.
    inputs.sort(key=lambda function: -(function.node_level() or 0))
    if least in (XOR, OR, len(inputs)):
        yield from accumulate(
            inputs, {XOR: operator.xor, OR: operator.or_}.get(least, operator.and_)
        )
        return
    at_least = [terminals[TRUE]] + [terminals[FALSE]] * least
    for function in inputs:
        for count in range(least, 0, -1):
            at_least[count] = function.ite(at_least[count - 1], at_least[count])
        yield at_least[least]


def _export(top: Any, order: list[int]) -> Module:
    if top.node_level() is None:
        return Module(np.empty((0, 4), np.int32), TRUE if top.valid() else FALSE)
    table = oxidd_adapter.nodes(top)
    table[:, 0] = np.array(order, np.int32)[table[:, 3]]
    return Module(layout.depth_first(table))
