"""The binary decision diagram of fault-tree logic, as arrays that join those of its independent modules."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relbayes.solvers.bdd.logic import FALSE, OR, TRUE, Graph, Logic
from relbayes.solvers.bdd.module_diagrams import MOST_NODES, Module, search

FIRST_ITEM = 2


@dataclass(frozen=True)
class Diagram:
    """A binary decision diagram of a whole fault tree, as arrays with one row for each decision.

    Nodes are numbered FALSE, TRUE, the items, and then the rows. A row has the value of `high` where its
    `condition` is true, and that of `low` elsewhere. A condition is an item or the root of an independent
    module. Each row refers only to earlier nodes; within a module, to those of a greater `level`. Each
    module's rows lie together and end with its root.
    """

    items: int
    condition: np.ndarray
    high: np.ndarray
    low: np.ndarray
    level: np.ndarray
    root: int

    @property
    def first_row(self) -> int:
        return FIRST_ITEM + self.items

    def relevant(self) -> np.ndarray:
        """Return the items that the top event depends on."""
        used = np.zeros(self.first_row + len(self.condition), bool)
        used[self.condition] = True
        return np.flatnonzero(used[FIRST_ITEM : self.first_row])


def build(
    logic: Logic, fixed: Mapping[int, bool] | None = None, *, most: int = MOST_NODES
) -> Diagram:
    """Return the diagram of a fault tree. `fixed` gives the items whose state is known."""
    graph = Graph(logic, fixed or {})
    constants: dict[int, int] = {0: FALSE}
    built = {}
    for node in graph.below(graph.top >> 1, whole=True):
        if node in graph.modules:
            built[node] = build_module(graph, node, constants, most)
            if (constant := built[node].constant) is not None:
                constants[node] = constant
    return joined(graph, logic.items, built)


def joined(graph: Graph, items: int, built: dict[int, Module]) -> Diagram:
    """Return one diagram made of those of the modules, which `built` lists with inner ones first."""
    root = graph.top >> 1
    if root in built:
        constant = built[root].constant
    elif root:
        constant = None
    else:
        constant = FALSE
    if constant is not None:
        empty = np.empty(0, np.int32)
        return Diagram(items, empty, empty, empty, empty, constant ^ (graph.top & 1))
    built.setdefault(root, Module(np.array([[root, TRUE, FALSE, 0]])))
    needed = {root}
    for node in reversed(built):
        if node in needed:
            needed.update(np.unique(built[node].rows[:, 0]).tolist())
    number = np.arange(1, max(items, *built) + 2, dtype=np.int32)
    blocks, start = [], FIRST_ITEM + items
    # An inner module is negated if need be, so that it is false while all items work. Its true side is then
    # the small probability, whose differences keep their digits.
    turned = np.zeros(number.size, bool)
    for node in (node for node in built if node in needed):
        rows = built[node].rows.astype(np.int32)
        rows[:, 1:3] = np.where(turned[rows[:, :1]], rows[:, 2:0:-1], rows[:, 1:3])
        at_rest = len(rows) + 1
        while at_rest > TRUE:
            at_rest = rows[at_rest - 2, 2]
        flip = turned[node] = graph.top & 1 if node == root else at_rest
        rows[:, 0] = number[rows[:, 0]]
        rows[:, 1:3] = np.where(rows[:, 1:3] > TRUE, rows[:, 1:3] + start - 2, rows[:, 1:3] ^ flip)
        blocks.append(rows)
        start += len(rows)
        number[node] = start - 1
    condition, high, low, level = np.ascontiguousarray(np.vstack(blocks).T)
    return Diagram(items, condition, high, low, level, start - 1)


def build_module(graph: Graph, root: int, constants: Mapping[int, int], most: int) -> Module:
    """Return the diagram of the module under `root`, within a budget of `most` nodes."""
    gates = list(graph.below(root, whole=False))
    kind, literals = graph.gates[root]
    nodes = graph.inputs(root)
    if len(gates) == 1 and kind == OR and len(set(nodes) - constants.keys()) == len(nodes):
        # Most modules are a plain OR, which is a chain.
        rows = []
        for i, literal in enumerate(literals):
            rest = i + 1 if i else FALSE
            rows.append(
                (literal >> 1, *((rest, TRUE) if literal & 1 else (TRUE, rest)), len(nodes) - i)
            )
        return Module(np.array(rows))
    return search(graph, gates, constants, most)
