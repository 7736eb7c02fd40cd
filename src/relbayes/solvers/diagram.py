"""Binary decision diagrams of fault-tree logic, built by oxidd and handed on as arrays."""

from __future__ import annotations

import tempfile
from collections import Counter
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from relbayes.errors import InputError

MOST_NODES = 1 << 26

FALSE, TRUE = 0, 1
FIRST_ITEM = 2


class Gate(NamedTuple):
    """A gate over items and earlier gates. A vote is true when `least` of its inputs are."""

    kind: Literal["vote", "not", "xor"]
    inputs: tuple[int, ...]
    least: int = 0


@dataclass(frozen=True)
class Logic:
    """A fault tree. Events are numbered with the items first and the gates after them."""

    items: int
    gates: tuple[Gate, ...]
    top: int


@dataclass(frozen=True)
class Diagram:
    """Nodes are numbered FALSE, TRUE, the items, and then the rows of these arrays.

    A row is true as `high` is where its `condition` is true, and as `low` is elsewhere. Each row
    refers only to earlier nodes, and to conditions of a greater `level` through `high` and `low`.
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
        nodes = np.unique(self.condition)
        return nodes[nodes < self.first_row] - FIRST_ITEM


def build(logic: Logic) -> Diagram:
    from oxidd.bdd import BDDManager
    from oxidd.util import DDMemoryError

    order = _variable_order(logic)
    manager = BDDManager(MOST_NODES, 1 << min(22, 10 + len(logic.gates).bit_length() * 2), 1)
    manager.add_vars(len(order))
    functions = {item: manager.var(level) for level, item in enumerate(order)}
    try:
        for index, gate in enumerate(logic.gates, logic.items):
            functions[index] = _apply(manager, gate, [functions[i] for i in gate.inputs])
    except DDMemoryError:
        raise InputError(
            f"This system's decision diagram needs more than {MOST_NODES:,} nodes. "
            "Analyse its parts separately."
        ) from None
    return _export(manager, functions[logic.top], order, logic.items)


def _variable_order(logic: Logic) -> list[int]:
    """Depth first, taking the most shared input of each gate first."""
    uses = Counter(i for gate in logic.gates for i in gate.inputs)
    order, seen, stack = [], set(), [logic.top]
    while stack:
        event = stack.pop()
        if event in seen:
            continue
        seen.add(event)
        if event < logic.items:
            order.append(event)
        else:
            inputs = logic.gates[event - logic.items].inputs
            stack.extend(sorted(inputs, key=lambda i: (-uses[i], i >= logic.items))[::-1])
    return order


def _apply(manager: Any, gate: Gate, inputs: list[Any]) -> Any:
    if gate.kind == "not":
        return ~inputs[0]
    if gate.kind == "xor":
        return inputs[0] ^ inputs[1]
    # Joining from the bottom of the order upwards leaves the part below as it is.
    inputs.sort(key=lambda function: -(function.node_level() or 0))
    if gate.least == 1:
        return reduce(lambda below, each: each | below, inputs, manager.false())
    if gate.least == len(inputs):
        return reduce(lambda below, each: each & below, inputs, manager.true())
    at_least = [manager.true()] + [manager.false()] * gate.least
    for function in inputs:
        for count in range(gate.least, 0, -1):
            at_least[count] = function.ite(at_least[count - 1], at_least[count])
    return at_least[gate.least]


def _export(manager: Any, top: Any, order: list[int], items: int) -> Diagram:
    """Read the nodes from a DDDMP file, which is far quicker than visiting them from Python."""
    if top.node_level() is None:
        empty = np.empty(0, np.int32)
        return Diagram(items, empty, empty, empty, empty, TRUE if top.valid() else FALSE)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram.dddmp")
        manager.export_dddmp(path, [top], ascii=True)
        with path.open() as file:
            header = {}
            while (line := file.readline().split()) != [".nodes"]:
                header[line[0]] = line[1:]
            terminals = [TRUE if file.readline().split()[1] == "T" else FALSE for _ in range(2)]
            rows = np.loadtxt(file, np.int32, comments=".", ndmin=2)
    node = np.concatenate([[-1], terminals, FIRST_ITEM + items + np.arange(len(rows))])
    level = np.array(header[".ids"], np.int32)[rows[:, 1]]
    condition = FIRST_ITEM + np.array(order, np.int32)[level]
    root = int(node[int(header[".rootids"][0])])
    return Diagram(items, condition, node[rows[:, 2]], node[rows[:, 3]], level, root)
