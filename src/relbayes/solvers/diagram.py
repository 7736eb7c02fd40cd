"""Binary decision diagrams of fault-tree logic, built by oxidd and handed on as arrays."""

from __future__ import annotations

import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from relbayes.errors import TooLargeError
from relbayes.solvers.logic import OR, XOR, Graph, Logic
from relbayes.solvers.ordering import candidate_orders

MOST_NODES = 40_000_000
# Every order is tried within each budget of nodes before any gets the next.
_BUDGETS = (1_000_000, 6_000_000, MOST_NODES)
_SMALL = 100

FALSE, TRUE = 0, 1
FIRST_ITEM = 2


@dataclass(frozen=True)
class Diagram:
    """Nodes are numbered FALSE, TRUE, the items, and then the rows of these arrays.

    A row is true as `high` is where its `condition` is true, and as `low` is elsewhere. A condition
    is an item or the root of an independent module. Each row refers only to earlier nodes; within a
    module, to those of a greater `level`. Each module's rows lie together and end with its root.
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
        """The items that the top event depends on."""
        used = np.zeros(self.first_row + len(self.condition), bool)
        used[self.condition] = True
        return np.flatnonzero(used[FIRST_ITEM : self.first_row])


@dataclass(frozen=True)
class _Module:
    """Rows of variable, high, low and level, whose nodes are FALSE, TRUE and then the rows."""

    rows: np.ndarray
    constant: int | None = None


def build(
    logic: Logic, fixed: Mapping[int, bool] | None = None, *, budgets: Sequence[int] = _BUDGETS
) -> Diagram:
    """`fixed` gives the items whose state is known."""
    graph = Graph(logic, fixed or {})
    root = graph.top >> 1
    constants: dict[int, int] = {0: FALSE}
    built = {}
    for node in graph.below(root, whole=True):
        if node in graph.modules:
            built[node] = _build_module(graph, node, constants, budgets)
            if (constant := built[node].constant) is not None:
                constants[node] = constant
    if root in constants:
        empty = np.empty(0, np.int32)
        return Diagram(logic.items, empty, empty, empty, empty, constants[root] ^ (graph.top & 1))
    built.setdefault(root, _Module(np.array([[root, TRUE, FALSE, 0]])))
    needed = {root}
    for node in reversed(built):
        if node in needed:
            needed.update(np.unique(built[node].rows[:, 0]).tolist())
    number = np.arange(1, max(logic.items, *built) + 2, dtype=np.int32)
    blocks, start = [], FIRST_ITEM + logic.items
    # Each inner module is turned so that it is false while all items work. Its true side is then the
    # small probability, whose differences keep their digits.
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
    return Diagram(logic.items, condition, high, low, level, start - 1)


def _build_module(
    graph: Graph, root: int, constants: Mapping[int, int], budgets: Sequence[int]
) -> _Module:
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
        return _Module(np.array(rows))
    orders = candidate_orders(graph, gates)
    for budget in budgets:
        best: tuple[int, Any, list[int]] | None = None
        for order in orders:
            if (result := _attempt(graph, gates, order, constants, budget)) is None:
                continue
            top, work = result
            if best is None or top.node_count() < best[0]:
                best = (top.node_count(), top, order)
            if best[0] < _SMALL or budget >= MOST_NODES:
                break
            budget = min(budget, 2 * work)
        if best is not None:
            return _export(*best[1:])
    raise TooLargeError(
        f"This system's decision diagram needs more than {budgets[-1]:,} nodes in each variable order "
        "that was tried. unavailability_bounds() gives rigorous bounds instead."
    )


def _attempt(
    graph: Graph, gates: Sequence[int], order: list[int], constants: Mapping[int, int], budget: int
) -> tuple[Any, int] | None:
    """The diagram, and how many nodes it took to get there; or None if that is over the budget."""
    from oxidd.bdd import BDDManager
    from oxidd.util import DDMemoryError

    # With room to spare oxidd never collects garbage on its own, so the outcome is repeatable.
    manager = BDDManager(
        budget + budget // 4 + (1 << 17), min(budget // 4, 1 << min(len(gates) + 8, 23)) + 256, 1
    )
    manager.add_vars(len(order))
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

    try:
        for gate in gates:
            kind, literals = graph.gates[gate]
            # An AND is built as one, since negating a diagram copies it.
            sign = int(
                kind == OR
                and sum(
                    ((i >> 1, i & 1) not in functions) - ((i >> 1, 1 - i % 2) not in functions)
                    for i in literals
                )
                > 0
            )
            inputs = [function(literal ^ sign) for literal in literals]
            functions[gate, sign] = _apply(terminals, len(inputs) if sign else kind, inputs)
            del inputs
            for child in graph.inputs(gate):
                uses[child] -= 1
                if not uses[child]:
                    functions.pop((child, 0), None), functions.pop((child, 1), None)
            if budget >= MOST_NODES and manager.num_inner_nodes() > budget // 2:
                manager.gc()
            if manager.num_inner_nodes() > budget:
                return None
        return function(2 * gates[-1]), manager.num_inner_nodes()
    except DDMemoryError:
        return None


def _apply(terminals: tuple[Any, Any], least: int, inputs: list[Any]) -> Any:
    if least == XOR:
        return inputs[0] ^ inputs[1]
    # Joining from the bottom of the order upwards leaves the part below as it is.
    inputs.sort(key=lambda function: -(function.node_level() or 0))
    if least == 1:
        return reduce(lambda below, each: each | below, inputs)
    if least == len(inputs):
        return reduce(lambda below, each: each & below, inputs)
    at_least = [terminals[TRUE]] + [terminals[FALSE]] * least
    for function in inputs:
        for count in range(least, 0, -1):
            at_least[count] = function.ite(at_least[count - 1], at_least[count])
    return at_least[least]


def _export(top: Any, order: list[int]) -> _Module:
    """Read the nodes from a DDDMP file, which is far quicker than visiting them from Python."""
    if top.node_level() is None:
        return _Module(np.empty((0, 4), np.int32), TRUE if top.valid() else FALSE)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram.dddmp")
        top.manager.export_dddmp(path, [top], ascii=True)
        with path.open() as file:
            header = {}
            while (line := file.readline().split()) != [".nodes"]:
                header[line[0]] = line[1:]
            terminals = [TRUE if file.readline().split()[1] == "T" else FALSE for _ in range(2)]
            rows = np.loadtxt(file, np.int32, comments=".", ndmin=2)
    from relbayes.solvers.kernels import depth_first

    node = np.concatenate([[-1], terminals, 2 + np.arange(len(rows))]).astype(np.int32)
    level = np.array(header[".ids"], np.int32)[rows[:, 1]]
    table = np.stack(
        [np.array(order, np.int32)[level], node[rows[:, 2]], node[rows[:, 3]], level], 1
    )
    return _Module(depth_first(table))
