"""The reduction of a dynamic tree to static logic, in which each smallest dynamic module is one event."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cache

from relbayes.errors import InputError, listing, warn_of
from relbayes.solvers.dynamic.tree import Node, as_set, members, union
from relbayes.systems.dynamic.lives import Module
from relbayes.systems.dynamic.parts import Parts
from relbayes.systems.logic.events import BasicEvent, Event
from relbayes.systems.logic.gates import Gate

_STATIC = ("event", "demand", "vote", "not", "xor")
_SMALL = 3000


def as_one(top: Event) -> BasicEvent | None:
    """Return the whole tree as one module if that is a better way to its MTTF than an integral, else None."""
    items = top.static.basic_events
    modules = [item for item in items if isinstance(item, Module)]
    if len(items) == len(modules) == 1 and not top.static.structure.negates:
        return modules[0]
    # A simulated curve cannot be integrated, and a small chain is quicker.
    if not any(each.simulated for each in modules):
        others = [item.lifetime for item in items if item not in modules]
        if not modules or not all(life and life.constant_rate() is not None for life in others):
            return None
        if math.prod(each.states for each in modules) * 2 ** len(others) > _SMALL:
            return None
    parts = Parts(top)
    with suppress(InputError):
        return Module(parts, Node("vote", (parts.tree.top,), 1))
    return None


def static(top: Event) -> Event:
    """Return static logic with the same failure as a dynamic tree."""
    found = _Reduction(Parts(top)).top
    unsure = [
        item.name for item in found.basic_events if isinstance(item, Module) and item.ambiguous
    ]
    warning = (
        f"The order in which dependents fail can change {listing(unsure)}. They were taken to fail "
        "as they are listed. List them in another order to see the difference."
    )
    return Gate.any_of([found]).replaced(input_warnings=warn_of(warning)) if unsure else found


class _Reduction:
    """The search for a tree's modules, whose result is the static logic `top`.

    A set of nodes is an integer with a bit for each. A node's cone is the set that decides when it fails.
    """

    def __init__(self, parts: Parts) -> None:
        self._parts, self._tree = parts, (tree := parts.tree)
        users = [0] * len(tree.nodes)
        for node in members(tree.cones[tree.top]):
            for each in members(tree.influences[node]):
                users[each] |= 1 << node
        self._users = users
        self._operands = [
            (*node.inputs, *tree.triggers.get(i, ())) for i, node in enumerate(tree.nodes)
        ]
        self._plain = as_set(
            i
            for i, node in enumerate(tree.nodes)
            if node.kind in _STATIC
            and tree.influences[i] == as_set(self._operands[i])
            and not any(tree.cones[each] >> i & 1 for each in tree.triggers.get(i, ()))
        )
        self._changed = ~self._plain | as_set(tree.triggers)
        self._leaves, self._built = cache(self._find_leaves), cache(self._build)
        self.top = self._solved(tree.top)

    def _is_static(self, node: int) -> bool:
        return not (self._tree.cones[node] & self._changed or self._parts.events[node].dynamic)

    def _is_module(self, node: int) -> bool:
        cone = self._tree.cones[node]
        return not union(self._users[each] for each in members(cone ^ 1 << node)) & ~cone

    def _find_leaves(self, node: int) -> frozenset[tuple[int, int]]:
        """Return the variables of a node's static logic, each with the set of nodes that decide it."""
        cones = self._tree.cones
        if not self._plain >> node & 1:
            return frozenset([(node, cones[node])])
        if self._is_static(node):
            return frozenset(
                (each, 1 << each) for each in members(cones[node]) if not self._operands[each]
            )
        return frozenset([(node, 1 << node)] if not self._tree.nodes[node].inputs else []).union(
            *(
                [(each, cones[each])]
                if not self._is_static(each) and self._is_module(each)
                else self._leaves(each)
                for each in self._operands[node]
            )
        )

    def _are_apart(self, nodes: list[int]) -> bool:
        cones = [cone for _, cone in frozenset().union(*map(self._leaves, nodes))]
        return sum(cone.bit_count() for cone in cones) == union(cones).bit_count()

    def _solved(self, node: int) -> Event:
        """Return the static logic of a node that shares nothing with the rest of the tree."""
        tree = self._tree
        (kind, inputs, least), plain = tree.nodes[node], self._plain >> node & 1
        if plain and self._are_apart([node]):
            return self._as_gate(node)
        if not plain or kind != "vote" or least not in (1, len(inputs)) or node in tree.triggers:
            return Module(self._parts, Node("vote", (node,), 1))
        groups: list[tuple[int, list[int]]] = []
        for each in inputs:
            joined = [group for group in groups if group[0] & tree.cones[each]]
            groups = [group for group in groups if group not in joined]
            cone = union([tree.cones[each], *(cone for cone, _ in joined)])
            groups.append((cone, [*(other for _, others in joined for other in others), each]))
        found: list[Event] = []
        for _, group in groups:
            if len(group) == 1:
                found.append(self._solved(group[0]))
            elif self._are_apart(group):
                found += map(self._built, group)
            else:
                found.append(
                    Module(self._parts, Node("vote", tuple(group), min(least, len(group))))
                )
        return Gate.any_of(found) if least == 1 else Gate.all_of(found)

    def _build(self, node: int) -> Event:
        if self._is_static(node):
            return self._parts.events[node]
        alone = self._is_module(node) or not self._plain >> node & 1
        return self._solved(node) if alone else self._as_gate(node)

    def _as_gate(self, node: int) -> Event:
        """Return a node as a static gate. A dependent outside dynamic gates is an OR with its triggers."""
        own, (kind, inputs, least) = self._parts.events[node], self._tree.nodes[node]
        if inputs and not self._is_static(node):
            own = Gate(kind, kind, tuple(map(self._built, inputs)), least)
        triggers = [*map(self._built, self._tree.triggers.get(node, ()))]
        return Gate.any_of([own, *triggers]) if triggers else own
