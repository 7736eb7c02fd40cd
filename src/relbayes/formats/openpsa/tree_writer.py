"""Event trees as Open-PSA elements."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError
from relbayes.systems.analysis.initiators import is_dependent
from relbayes.systems.logic.events import Event
from relbayes.systems.logic.gates import Gate
from relbayes.systems.plant.paths import ONE, Path, ways

_Way = tuple[Sequence[Event], Path]
"""The events that are still to be collected on the way to a path's sequence."""


def _asked(branch: Event) -> tuple[Event, bool]:
    """Return the event that a branch asks about, and whether it occurs on that branch."""
    negated = isinstance(branch, Gate) and branch.kind == "not"
    return (branch.inputs[0], False) if negated else (branch, True)


class TreeWriter:
    """The writer of a model's event trees.

    SCRAM takes neither a frequency nor a consequence, so those go into attributes, which relbayes reads.
    """

    def __init__(self, model: Any) -> None:
        trees = getattr(model, "trees", None)
        parts = trees if isinstance(trees, tuple) else [model]
        self.paths: list[Path] = [
            path for part in parts for each in part.sequences.values() for path in each.paths
        ]
        self._ends: dict[Path, list[str]] = defaultdict(list)
        for name, outcome in model.end_states.items():
            for path in outcome.paths:
                self._ends[path].append(name)
        for path in self.paths:
            if isinstance(path.frequency, Event) or (
                isinstance(path.frequency, Quantity)
                and is_dependent(path.frequency, path.condition)
            ):
                raise InputError(
                    f"write_openpsa cannot write {path.initiator!r}, whose frequency is a "
                    "system's: the format has no such initiating event."
                )
        self.events = [
            _asked(branch)[0]
            for path in self.paths
            for way in ways(path.condition)
            for branch in way
        ]
        self.events += [path.trigger for path in self.paths if path.trigger is not None]

    def write(self, writer: Any, root: Any) -> tuple[str, ...]:
        """Add the initiating events and their trees to `root`, and return what was lost."""
        self._writer, make = writer, writer.make
        trees: dict[tuple[Any, ...], list[Path]] = defaultdict(list)
        for path in self.paths:
            trees[path.initiator, path.frequency, path.trigger].append(path)
        for place, ((name, frequency, trigger), paths) in enumerate(trees.items()):
            self._functional: dict[Any, Any] = {}
            self._sequences: dict[tuple[str, ...], Any] = {}
            start = make(
                "initial-state",
                *self._branch([(way, path) for path in paths for way in ways(path.condition)]),
            )
            tree = writer.define(
                "event-tree",
                (name, place, "tree"),
                f"{name}_tree",
                *self._functional.values(),
                *self._sequences.values(),
                start,
            )
            body = [] if trigger is None else [writer.reference(trigger)]
            if trigger is None and frequency is not None:
                parameter = writer.frequency(f"{name}_frequency", frequency, paths[0].per)
                body = [writer.attribute("frequency", parameter)]
            if trigger is not None:
                writer.unread["an initiating event holds an event"].append(name)
            if any(path.factor != ONE for path in paths) and any(
                way for path in paths for way in ways(path.condition)
            ):
                writer.unread["an event tree collects both expressions and formulas"].append(name)
            initiator = writer.define("initiating-event", (name, place), name, *body)
            initiator.set("event-tree", tree.get("name"))
            root[2 * place : 2 * place] = initiator, tree
        several = any(len(each) > 1 for each in self._ends.values())
        return (
            "Frequencies and end states are attributes, which other tools may not read.",
            *(["Of a sequence's end states, only the first is kept."] if several else []),
        )

    def _branch(self, ways: list[_Way]) -> list[Any]:
        """Return the elements of a branch. Ways that begin alike share a path of its fork."""
        make = self._writer.make
        if len(ways) == 1 and not ways[0][0]:
            return self._end(ways[0][1])
        groups: dict[Any, list[_Way]] = defaultdict(list)
        for number, (branches, path) in enumerate(ways):
            groups[_asked(branches[0]) if branches else number].append((branches[1:], path))
        first = next(iter(groups))
        asked = first[0] if isinstance(first, tuple) else None
        key = (len(self._functional), asked)
        # A tool may require functional events to be asked in the order of their definitions.
        self._functional[key] = self._writer.define(
            "functional-event", (id(self._functional), key), self._writer.unused("F")
        )
        fork = make("fork", **{"functional-event": self._functional[key].get("name")})
        for number, (branch, rest) in enumerate(groups.items(), 1):
            state, collect = f"way{number}", []
            if isinstance(branch, tuple):
                reference = self._writer.reference(branch[0])
                collect = [
                    make("collect-formula", reference if branch[1] else make("not", reference))
                ]
                if branch[0] == asked:
                    state = "fails" if branch[1] else "works"
            fork.append(make("path", *collect, *self._branch(rest), state=state))
        return [fork]

    def _end(self, path: Path) -> list[Any]:
        make, key = self._writer.make, (path.sequence, *self._ends[path][:1])
        if key not in self._sequences:
            body = [self._writer.attribute("end-state", name) for name in key[1:]]
            self._sequences[key] = self._writer.define(
                "sequence", (path.initiator, key), path.sequence, *body
            )
        factor = (
            []
            if path.factor == ONE
            else [make("collect-expression", self._writer.value(path.factor))]
        )
        return [*factor, make("sequence", name=self._sequences[key].get("name"))]
