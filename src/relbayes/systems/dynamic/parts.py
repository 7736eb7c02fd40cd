"""A system with dynamic gates as a numbered tree."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NoReturn, cast

from relbayes.core.families.exponential import Exponential
from relbayes.core.graph.nodes import check_unique_names, digest
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.errors import InputError
from relbayes.signatures import internal
from relbayes.solvers.dynamic.tree import RESTRICTIONS, Node, Tree, members, union, waiting
from relbayes.systems.logic.events import Dynamics, Event, PlainEvent
from relbayes.systems.logic.gates import Gate


@internal
class Rule(Gate):
    """A gate whose failure depends on the order of events, or a rule that is laid on its first input."""

    def __init__(
        self,
        rule: str,
        inputs: tuple[Event, ...],
        strict: bool = False,
        figures: Mapping[str, Quantity] = {},
        histories: int | None = None,
    ) -> None:
        """Make the gate. `figures` has the dormancies, or the probability of a dependence.

        Its keys are item names, with "" for all other items.
        """
        super().__init__(rule, "dynamic", inputs, strict)
        self.figures, self.histories, self.dynamic = figures, histories, cast(Dynamics, self)
        self.key = digest("rule", rule, self.inputs, strict, sorted(figures.items()), histories)

    @property
    def links(self) -> tuple[Event | Quantity, ...]:
        return (*self.inputs, *self.figures.values())


class SpareGateError(InputError):
    """A fault in how spare gates are joined."""

    gate: Event


def _refuse(gate: Event, problem: str) -> NoReturn:
    error = SpareGateError(problem)
    error.gate = gate
    raise error


class Parts:
    """A system with dynamic gates, translated into the solver's numbered `tree`.

    `events` has the event that each node stands for, and `dormancies` the factor of each event that can
    wait.
    """

    def __init__(self, top: Event) -> None:
        check_unique_names(top.parts)
        self.events: list[Event] = []
        self._nodes: list[Node] = []
        self._pairs: list[tuple[int, int]] = []
        number: dict[str, int] = {}
        restricted = {
            item.key
            for part in top.parts
            if isinstance(part, Rule) and part.shown in RESTRICTIONS
            for each in part.inputs[1:]
            for item in each.basic_events
        }
        for part in top.parts:
            inputs = tuple(number[each.key] for each in part.inputs)
            number[part.key] = self._translated(part, inputs, part.key in restricted)
        nodes, root = tuple(self._nodes), number[top.key]
        self.tree = Tree(nodes, tuple(self._pairs), waiting(nodes, root), root)
        self.histories = max(
            (p.histories or 0 for p in top.parts if isinstance(p, Rule)), default=0
        )
        self._require_separate_spares()
        self.dormancies = self._dormancies()

    def _add(self, event: Event, kind: str, inputs: tuple[int, ...] = (), size: int = 0) -> int:
        self.events.append(event)
        self._nodes.append(Node(kind, inputs, size))
        return len(self._nodes) - 1

    def _translated(self, part: Event, inputs: tuple[int, ...], restricted: bool) -> int:
        if not isinstance(part, Gate):
            item = part.as_item()
            if item is None or item.chance is None:
                return self._add(part, "event", size=1)
            demand = self._add(part, "demand")
            if not restricted:
                return demand
            # A restricted demand triggers an event, which fails as soon as the restriction allows.
            held = self._add(
                PlainEvent(f"{item.name} in its turn", Exponential(rate=0)), "event", size=1
            )
            self._pairs.append((demand, held))
            return held
        if not isinstance(part, Rule):
            return self._add(part, part.kind, inputs, part.least)
        if part.shown in RESTRICTIONS:
            self._add(part, part.shown, inputs[1:])
        elif part.shown == "dependence":
            trigger = inputs[1]
            for place, dependent in enumerate(inputs[2:]):
                # A strict dependence draws one chance for all its dependents.
                if part.figures[""] != Constant(1) and not (place and part.least):
                    passes = PlainEvent(f"dependence {digest(part, place)[:8]}", part.figures[""])
                    trigger = self._add(part, "vote", (inputs[1], self._add(passes, "demand")), 2)
                self._pairs.append((trigger, dependent))
        else:
            return self._add(part, part.shown, inputs, part.least)
        return inputs[0]

    def name(self, node: int) -> str:
        """Return a node's name for a message. A gate is named by its first item."""
        first = self.events[node].basic_events[0].name
        return repr(first) if self.events[node].as_item() else f"the gate over {first!r}"

    def _require_separate_spares(self) -> None:
        nodes, primaries = self.tree.nodes, set()
        own: list[int] = []
        for number, node in enumerate(nodes):
            below = 0 if node.kind == "spare" else union(own[each] for each in node.inputs)
            own.append(1 << number | below)
        users: dict[int, int] = {}
        spares = {each for gate in self.tree.of_kind("spare") for each in nodes[gate].inputs[1:]}
        for gate in self.tree.of_kind("spare"):
            if (primary := nodes[gate].inputs[0]) in primaries:
                _refuse(
                    self.events[gate],
                    f"Two spare gates have {self.name(primary)} as their primary, but only one can use it. "
                    "Give each its own primary; spares may be shared.",
                )
            primaries.add(primary)
            for each in nodes[gate].inputs:
                # What the top reaches by plain gates is active in any case.
                for part in members(own[each] & ~own[self.tree.top]):
                    if (other := users.setdefault(part, each)) != each and {each, other} & spares:
                        _refuse(
                            self.events[gate],
                            f"Spare modules overlap: {self.name(part)} is in two, so it would be dormant and "
                            "active at once. Share a whole spare, or make it the trigger of a dependence.",
                        )

    def _dormancies(self) -> dict[int, Quantity]:
        """Return each waiting event's dormancy, from the innermost gate that has it as a spare."""
        tree, found = self.tree, dict[int, tuple[int, Quantity]]()
        for gate in tree.of_kind("spare"):
            rule = self.events[gate]
            assert isinstance(rule, Rule)
            under = union(tree.below[each] | 1 << each for each in tree.nodes[gate].inputs[1:])
            for event in members(under & tree.dormant):
                if item := self.events[event].as_item():
                    factor = rule.figures.get(item.event_name, rule.figures[""])
                    first, stated = found.setdefault(event, (gate, factor))
                    if stated != factor and not tree.below[gate] >> first & 1:
                        _refuse(
                            rule,
                            f"Two spare gates give {item.name!r} different dormancies. Give it one.",
                        )
        return {event: factor for event, (_, factor) in found.items()}
