"""Orders of a module's variables. The order decides a diagram's size, and no one rule always wins."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from relbayes.solvers.bdd.logic import Graph


def supports(graph: Graph, gates: Sequence[int]) -> dict[int, int]:
    """Return the variables under each gate and variable, as a bit mask."""
    support: dict[int, int] = {}
    for gate in gates:
        support[gate] = 0
        for child in graph.inputs(gate):
            support[gate] |= support.setdefault(child, 1 << len(support))
    return support


def candidate_orders(graph: Graph, gates: Sequence[int]) -> list[list[int]]:
    """Return depth-first orders that differ in which input of a gate comes first.

    `gates` ends with the module's root.
    """
    inside = set(gates)
    uses = Counter(child for gate in gates for child in graph.inputs(gate))
    support = supports(graph, gates)
    size = {node: bits.bit_count() for node, bits in support.items()}

    def depth_first(key: Callable[[int, int], Any]) -> tuple[int, ...]:
        order, seen, stack, placed = [], set(), [gates[-1]], 0
        while stack:
            node = stack.pop()
            if node not in seen:
                seen.add(node)
                if node in inside:
                    stack += sorted(graph.inputs(node), key=lambda child: key(child, placed))[::-1]
                else:
                    order.append(node)
                    placed |= support[node]
        return tuple(order)

    rules: list[Callable[[int, int], Any]] = [
        lambda node, placed: (-uses[node], node in inside),
        lambda node, placed: -size[node],
        lambda node, placed: (size[node], -uses[node]),
        lambda node, placed: node not in inside,
        lambda node, placed: (node in inside, -size[node], -uses[node]),
        lambda node, placed: (
            (support[node] & ~placed).bit_count() / size[node],
            -uses[node],
            -size[node],
        ),
    ]
    return [list(order) for order in dict.fromkeys(map(depth_first, rules))]
