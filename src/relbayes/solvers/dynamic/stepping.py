"""The propagation of one failure through a dynamic fault tree.

A state is one whole number, with four bits for each node: failed, fail-safe (its inputs failed out of order),
claimed and active. Further bits hold the phases that each event has passed, and the input that each spare
gate uses.
"""

from __future__ import annotations

from itertools import accumulate

from relbayes.solvers.dynamic.tree import RESTRICTIONS, Tree, as_set, members


class Stepper:
    """The rules that take a tree from one state to the next."""

    def __init__(self, tree: Tree) -> None:
        self.tree, size = tree, len(tree.nodes)
        self._safe, self._claimed, self._active = size, 2 * size, 3 * size
        widths = [
            {"spare": len(node.inputs), "event": node.size}.get(node.kind, 0) for node in tree.nodes
        ]
        self._extra = [*accumulate(widths, initial=4 * size)]
        self._flags = [as_set([i, size + i, 2 * size + i]) for i in range(size)]
        self._fields = [
            flags | 1 << self._active + i | (1 << widths[i]) - 1 << self._extra[i]
            for i, flags in enumerate(self._flags)
        ]
        self._inputs = [as_set(node.inputs) for node in tree.nodes]
        self._gates = [
            i for i, node in enumerate(tree.nodes) if node.kind not in ("event", "demand")
        ]
        self._above = [[g for g in self._gates if tree.below[g] >> i & 1] for i in range(size)]
        self._forced = as_set(tree.triggers)

    def start(self, failed: int) -> int | None:
        """Return the first state, with these demands failed, or None if a restriction forbids that."""
        state = ((1 << len(self.tree.nodes)) - 1 & ~self.tree.dormant) << self._active
        for gate in self.tree.of_kind("spare"):
            state |= 1 << self._extra[gate] | 1 << self._claimed + self.tree.nodes[gate].inputs[0]
        return self._propagated(state, state | failed, self._gates)

    def is_active(self, state: int, event: int) -> bool:
        return bool(state >> self._active + event & 1)

    def advanced(self, state: int, event: int) -> int | None:
        """Return the state after an event's next phase, or None if a restriction forbids its failure."""
        failed, phases = self.failing(state, event), self.tree.nodes[event].size
        passed = (state >> self._extra[event] & (1 << phases) - 1).bit_count()
        last = failed is None or passed == phases - 1
        return failed if last else state | 1 << self._extra[event] + passed

    def failing(self, state: int, node: int) -> int | None:
        """Return the state after a node fails, or None if a restriction forbids that."""
        return self._propagated(state, state | 1 << node, self._above[node])

    def _propagated(self, before: int, state: int, gates: list[int]) -> int | None:
        for gate in gates:
            kind, inputs, count = self.tree.nodes[gate]
            if state >> gate & 1 or state >> self._safe + gate & 1:
                continue
            failed = (state & self._inputs[gate]).bit_count()
            if kind == "vote":
                if failed >= count:
                    state |= 1 << gate
            elif kind == "spare":
                state = self._claiming(state, gate)
            elif failed:
                ordered = all(
                    state >> each & 1 for each in inputs[: 1 if kind == "por" else failed]
                )
                if kind in RESTRICTIONS:
                    forbidden = failed > 1 if kind == "exclusion" else not ordered
                    if forbidden:
                        return None
                elif not ordered or (
                    count and (state & ~before & self._inputs[gate]).bit_count() > 1
                ):
                    state |= 1 << self._safe + gate
                elif kind == "por" or failed == len(inputs):
                    state |= 1 << gate
        return state

    def _used(self, state: int, gate: int) -> int:
        return (
            state >> self._extra[gate] & (1 << len(self.tree.nodes[gate].inputs)) - 1
        ).bit_length() - 1

    def _claiming(self, state: int, gate: int) -> int:
        inputs, used = self.tree.nodes[gate].inputs, self._used(state, gate)
        if not state >> inputs[used] & 1:
            return state
        for place, spare in enumerate(inputs[used + 1 :], used + 1):
            if not (state >> spare | state >> self._claimed + spare) & 1:
                state ^= (1 << used | 1 << place) << self._extra[gate] | 1 << self._claimed + spare
                return self._woken(state, spare) if self.is_active(state, gate) else state
        return state | 1 << gate

    def _woken(self, state: int, node: int) -> int:
        if not self.is_active(state, node):
            state |= 1 << self._active + node
            kind, inputs, _ = self.tree.nodes[node]
            for each in [inputs[self._used(state, node)]] if kind == "spare" else inputs:
                state = self._woken(state, each)
        return state

    def essence(self, state: int) -> tuple[int, int]:
        """Return the nodes that can still affect the top, and the part of the state that they need."""
        settled, influences = state | state >> self._safe & ~self._forced, self.tree.influences
        seen = fresh = 1 << self.tree.top
        kept = 0
        while fresh:
            found = 0
            for node in members(fresh):
                if settled >> node & 1:
                    kept |= self._flags[node]
                else:
                    kept |= self._fields[node]
                    found |= influences[node]
            fresh = found & ~seen
            seen |= found
        return seen & ~settled, state & kept
