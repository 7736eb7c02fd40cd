"""A dynamic fault tree over numbered nodes, and which of its nodes affect which.

A set of nodes is a whole number, with a bit for each.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

RESTRICTIONS, PRIORITIES = ("sequence", "exclusion"), ("pand", "por")


class Node(NamedTuple):
    kind: str
    """The node's kind: an "event" that fails in time, a "demand" at the start, a gate or a restriction."""
    inputs: tuple[int, ...] = ()
    size: int = 0
    """The phases of an event, the number of inputs that fail a vote, or 1 for a strict priority gate."""


def members(nodes: int) -> Iterator[int]:
    """Yield the nodes in a set, the lowest first."""
    while nodes:
        yield (lowest := nodes & -nodes).bit_length() - 1
        nodes ^= lowest


def as_set(nodes: Iterable[int]) -> int:
    return union(1 << node for node in nodes)


def union(sets: Iterable[int]) -> int:
    return reduce(int.__or__, sets, 0)


@dataclass(frozen=True)
class Tree:
    nodes: tuple[Node, ...]
    """The nodes, each after its inputs."""
    dependences: tuple[tuple[int, int], ...]
    """The pairs of a trigger and its dependent, in the order in which the dependents fail."""
    dormant: int
    """The nodes that wait until a spare gate uses them."""
    top: int

    def of_kind(self, *kinds: str) -> list[int]:
        return [number for number, node in enumerate(self.nodes) if node.kind in kinds]

    @cached_property
    def below(self) -> list[int]:
        """The set of nodes under each node, at any depth."""
        found: list[int] = []
        for node in self.nodes:
            found.append(union(found[each] | 1 << each for each in node.inputs))
        return found

    @cached_property
    def triggers(self) -> dict[int, list[int]]:
        found = defaultdict(list)
        for trigger, dependent in self.dependences:
            found[dependent].append(trigger)
        return dict(found)

    @cached_property
    def influences(self) -> list[int]:
        """The set of nodes that directly affect each node."""
        found = [
            as_set((*node.inputs, *self.triggers.get(i, ()))) for i, node in enumerate(self.nodes)
        ]
        claimants: dict[int, int] = defaultdict(int)
        for gate in self.of_kind("spare"):
            for each in self.nodes[gate].inputs:
                claimants[each] |= 1 << gate
            for each in members(self.below[gate] & self.dormant):
                found[each] |= 1 << gate
        for rivals in claimants.values():
            for gate in members(rivals):
                found[gate] |= rivals
        for restriction in self.of_kind(*RESTRICTIONS):
            for each in members(self.below[restriction]):
                found[each] |= 1 << restriction
        return found

    def gathered(self, own: Sequence[int]) -> list[int]:
        """Return each node's entry of `own`, united with those of all the nodes that affect it."""
        found, before = list(own), None
        others = [list(members(each)) for each in self.influences]
        while found != before:
            before = list(found)
            for number, sources in enumerate(others):
                for each in sources:
                    found[number] |= found[each]
        return found

    @cached_property
    def cones(self) -> list[int]:
        """The set of nodes that decide when each node fails, itself included."""
        return self.gathered([1 << number for number in range(len(self.nodes))])

    def part(self, top: Node) -> tuple[Tree, list[int]]:
        """Return the tree that decides a new gate over some of these nodes, and its nodes' old numbers."""
        kept = [*members(union(self.cones[each] for each in top.inputs))]
        number = {old: new for new, old in enumerate(kept)}
        nodes = [
            node._replace(inputs=tuple(map(number.__getitem__, node.inputs)))
            for node in (*(self.nodes[old] for old in kept), top)
        ]
        pairs = tuple((number[a], number[b]) for a, b in self.dependences if b in number)
        dormant = as_set(number[old] for old in members(self.dormant) if old in number)
        return Tree(tuple(nodes), pairs, dormant, len(kept)), kept


def waiting(nodes: Sequence[Node], top: int) -> int:
    """Return the nodes that start dormant: those under a spare, unless the top also reaches them directly."""
    spared, used = 0, 1 << top
    for number, node in reversed(list(enumerate(nodes))):
        if node.kind == "spare":
            own, spares = node.inputs[:1], node.inputs[1:]
        else:
            own, spares = node.inputs, ()
        spared |= as_set(spares) | (as_set(own) if spared >> number & 1 else 0)
        used |= as_set(own) if used >> number & 1 else 0
    return spared & ~used
