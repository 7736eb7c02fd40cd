"""Fault-tree logic, and its simplification into independent modules."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Literal, NamedTuple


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

    def holds(self, failed: Sequence[bool]) -> bool:
        """Return whether the top event is true, given whether each item has failed."""
        events = list(failed)
        for gate in self.gates:
            count = sum(events[i] for i in gate.inputs)
            true = {"vote": count >= gate.least, "not": not count, "xor": count % 2 == 1}
            events.append(true[gate.kind])
        return events[self.top]


def relevant_fixed_items(logic: Logic, fixed: Mapping[int, bool]) -> set[int]:
    """Return the fixed items on which the top event may depend, while the others stay fixed.

    Bit j of each mask stands for the case in which the j-th fixed item is unknown.
    """
    bit = {item: 1 << j for j, item in enumerate(fixed)}
    every = (1 << len(bit)) - 1
    true = [every & ~bit[i] if fixed.get(i) is True else 0 for i in range(logic.items)]
    false = [every & ~bit[i] if fixed.get(i) is False else 0 for i in range(logic.items)]
    touched = [bit.get(i, 0) for i in range(logic.items)]

    def at_least(count: int, masks: list[int]) -> int:
        if count == len(masks):
            return reduce(int.__and__, masks, every)
        reached = [every] + [0] * max(count, 0)
        for mask in masks:
            for k in range(count, 0, -1):
                reached[k] |= reached[k - 1] & mask
        return reached[-1]

    for gate in logic.gates:
        ones, zeros = [true[i] for i in gate.inputs], [false[i] for i in gate.inputs]
        if gate.kind == "vote":
            known = at_least(gate.least, ones), at_least(len(zeros) - gate.least + 1, zeros)
        else:
            known = (zeros[0], ones[0]) if gate.kind == "not" else (0, 0)
        true.append(known[0])
        false.append(known[1])
        below = reduce(int.__or__, (touched[i] for i in gate.inputs), 0)
        touched.append(below & ~(known[0] | known[1]))
    return {item for item in fixed if touched[logic.top] & bit[item]}


XOR, OR = 0, 1
FALSE, TRUE = 0, 1


class Graph:
    """Simplified logic, with no constants or repeated gates, and with each AND as a negated OR of negations.

    A literal is twice a node, plus 1 if negated. Node 0 is false, and the items follow it. A gate
    is XOR, or the number of its literals that must be true.
    """

    def __init__(self, logic: Logic, fixed: Mapping[int, bool]) -> None:
        self.gates: dict[int, tuple[int, list[int]]] = {}
        self._known: dict[tuple[int, ...], int] = {}
        self._next = logic.items + 1
        literals = [int(fixed[i]) if i in fixed else 2 * (i + 1) for i in range(logic.items)]
        for gate in logic.gates:
            literals.append(self._gate(gate, [literals[i] for i in gate.inputs]))
        self.top = literals[logic.top]
        self.modules: set[int] = set()
        self._flatten()
        for _ in range(6):
            if not self._factor():
                break
            self._flatten()
        for _ in range(8):
            self._find_modules()
            if not self._group_modules():
                break
        self._find_modules()

    def inputs(self, node: int) -> list[int]:
        return [literal >> 1 for literal in self.gates[node][1]]

    def below(self, root: int, *, whole: bool) -> Iterator[int]:
        """Yield the gates under `root`, children first. Other modules are left out unless `whole` is set."""
        seen = {root}
        stack = [(root, iter(self.inputs(root)))] if root in self.gates else []
        while stack:
            for node in stack[-1][1]:
                if node in self.gates and node not in seen and (whole or node not in self.modules):
                    seen.add(node)
                    stack.append((node, iter(self.inputs(node))))
                    break
            else:
                yield stack.pop()[0]

    def _gate(self, gate: Gate, inputs: list[int]) -> int:
        if gate.kind == "not":
            return inputs[0] ^ 1
        if gate.kind == "xor":
            a, b = sorted(inputs)
            return a ^ b if a <= TRUE or a >> 1 == b >> 1 else self._add(XOR, inputs)
        least, inputs = gate.least - inputs.count(TRUE), [i for i in inputs if i > TRUE]
        if not 0 < least <= len(inputs):
            return TRUE if least <= 0 else FALSE
        if least == 1:
            return self._either(inputs)
        if least == len(inputs):
            return self._either([literal ^ 1 for literal in inputs]) ^ 1
        return self._add(least, inputs)

    def _either(self, inputs: list[int]) -> int:
        distinct = dict.fromkeys(inputs)
        if any(literal ^ 1 in distinct for literal in distinct):
            return TRUE
        return inputs[0] if len(distinct) == 1 else self._add(OR, list(distinct))

    def _add(self, kind: int, inputs: list[int]) -> int:
        node = self._known.setdefault((kind, *sorted(inputs)), self._next)
        if node == self._next:
            self.gates[node] = (kind, inputs)
            self._next += 1
        return 2 * node

    def _flatten(self) -> None:
        """Merge each OR whose only user is another OR into that user."""
        order = list(self.below(self.top >> 1, whole=True))
        uses = Counter(child for node in order for child in self.inputs(node))
        gates, merged = {}, set()
        for node in reversed(order):
            kind, inputs = self.gates[node]
            if node in merged:
                continue
            if kind == OR:
                pending, inputs = inputs[::-1], []
                while pending:
                    child = (literal := pending.pop()) >> 1
                    if (
                        literal % 2 == 0
                        and uses[child] == 1
                        and self.gates.get(child, (XOR,))[0] == OR
                    ):
                        merged.add(child)
                        pending += self.gates[child][1][::-1]
                    else:
                        inputs.append(literal)
                inputs = list(dict.fromkeys(inputs))
            gates[node] = (kind, inputs)
        self.gates = gates
        self._known.clear()

    def _factor(self) -> bool:
        """Factor the ANDs under each OR, as in ab + ac = a(b + c), and return whether anything changed.

        The depth-first orders then keep together what belongs together, which often halves a diagram.
        """
        order = list(self.below(self.top >> 1, whole=True))
        uses, changed = Counter(child for node in order for child in self.inputs(node)), False
        for node in (node for node in order if self.gates[node][0] == OR):
            ands = {
                literal: self.gates[literal >> 1][1]
                for literal in self.gates[node][1]
                if literal & 1
                and uses[literal >> 1] == 1
                and self.gates.get(literal >> 1, (XOR,))[0] == OR
            }
            counts = Counter(each for inputs in ands.values() for each in inputs)
            groups = defaultdict(list)
            for literal, inputs in ands.items():
                groups[max(inputs, key=lambda each: (counts[each], -each))].append(literal)
            joined: dict[int, int] = {}
            for group in (group for group in groups.values() if len(group) > 1):
                if (factored := self._factored([ands[each] for each in group])) > TRUE:
                    joined |= dict.fromkeys(group, factored)
            if joined:
                self.gates[node] = (
                    OR,
                    [*dict.fromkeys(joined.get(each, each) for each in self.gates[node][1])],
                )
                changed = True
        self._skip_single_inputs()
        return changed

    def _factored(self, ands: list[list[int]]) -> int:
        """Return the OR of some ANDs, each of which is given as the negations of its inputs."""
        self._known.clear()
        shared = set(ands[0]).intersection(*ands)
        rests = [[each for each in inputs if each not in shared] for inputs in ands]
        terms = [self._either(rest) ^ 1 if rest else TRUE for rest in rests]
        either = self._gate(Gate("vote", (), 1), terms)
        common = [each for each in ands[0] if each in shared]
        return self._gate(Gate("vote", (), 1), [*common, either ^ 1]) ^ 1

    def _skip_single_inputs(self) -> None:
        same: dict[int, int] = {}

        def renamed(literal: int) -> int:
            return same.get(literal >> 1, literal & ~1) ^ (literal & 1)

        for node in list(self.below(self.top >> 1, whole=True)):
            kind, inputs = self.gates[node]
            self.gates[node] = (kind, [*map(renamed, inputs)])
            if kind == OR and len(inputs) == 1:
                same[node] = renamed(inputs[0])
        self.top = renamed(self.top)

    def _find_modules(self) -> None:
        """Find the gates that are the only way to all below them, in linear time (Dutuit and Rauzy 1996)."""
        root, clock = self.top >> 1, 0
        first, last, left = {root: 0}, {root: 0}, {}
        stack = [(root, iter(self.inputs(root)))] if root in self.gates else []
        while stack:
            clock += 1
            node = next(stack[-1][1], None)
            if node is None:
                left[stack.pop()[0]] = clock
                continue
            last[node] = clock
            if first.setdefault(node, clock) == clock and node in self.gates:
                stack.append((node, iter(self.inputs(node))))
        self.modules = set()
        for node in left:
            inputs = self.inputs(node)
            earliest, latest = min(first[i] for i in inputs), max(last[i] for i in inputs)
            if first[node] < earliest and latest < left[node]:
                self.modules.add(node)
            first[node], last[node] = min(first[node], earliest), max(last[node], latest)

    def _group_modules(self) -> bool:
        """Join independent events that always appear together in ORs, and return whether any were joined."""
        parents: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for node in self.below(self.top >> 1, whole=True):
            for literal in self.gates[node][1]:
                if literal >> 1 in self.modules or literal >> 1 not in self.gates:
                    parents[literal >> 1].append((node, literal))
        groups: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for uses in parents.values():
            if all(self.gates[node][0] == OR and literal == uses[0][1] for node, literal in uses):
                groups[tuple(node for node, _ in uses)].append(uses[0][1])
        changed = False
        for users, members in groups.items():
            if len(members) < 2 or (
                len(users) == 1 and len(members) == len(self.gates[users[0]][1])
            ):
                continue
            self._known.clear()
            joined, inside, changed = self._add(OR, members), set(members), True
            for node in users:
                inputs = [
                    joined if literal in inside else literal for literal in self.gates[node][1]
                ]
                self.gates[node] = (OR, list(dict.fromkeys(inputs)))
        return changed
