"""Walking the event trees of a model."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from relbayes.core.graph.quantity import Quantity
from relbayes.core.graph.units import HOURS
from relbayes.errors import InputError, suggestion
from relbayes.formats.openpsa import initiators
from relbayes.formats.openpsa.document import Definition
from relbayes.formats.openpsa.elements import Element
from relbayes.formats.openpsa.events import PathContexts
from relbayes.formats.openpsa.expressions import Expressions, PathContext, located
from relbayes.formats.openpsa.instructions import Walk, follow
from relbayes.systems.gates import all_of, any_of
from relbayes.systems.plant.names import Route
from relbayes.systems.plant.paths import ONE, Path, in_one_unit
from relbayes.systems.system import System

MOST_PATHS = 100_000
_PARTS = ("initial-state", "define-branch", "define-functional-event")


class Sequences:
    """The paths from each initiating event to each sequence that it can reach."""

    def __init__(
        self,
        contexts: PathContexts,
        frequencies: initiators.Frequencies,
        phases: Sequence[Walk],
        constrain: Callable[[System], System],
    ) -> None:
        self._contexts, self._frequencies, self._constrain = contexts, frequencies, constrain
        self._document, self._collected = contexts.reading.document, cache(self._value)
        self._parts: dict[tuple[Definition, str, str], Element] = {}
        for tree in self._document.definitions["event-tree"]:
            for part in tree.element.children():
                if part.tag not in (*_PARTS, "define-sequence", "define-initiating-event-group"):
                    part.unsupported()
                key = (tree, part.tag, "" if part.tag == "initial-state" else part["name"])
                if self._parts.setdefault(key, part) is not part:
                    part.refuse(
                        f"{key[2]!r} is defined twice; the first is at {self._parts[key].place}."
                    )
        self.routes: dict[Route, None] = {}
        self.continued: set[tuple[str, str]] = set()
        """The pairs of initiating event and sequence that go on as the start of another tree."""
        self._trees = initiators.trees(self._document)
        self._phases = phases
        self._open = set[Definition]()
        # Two files with the same initiating event and tree state one thing.
        found: dict[Path, list[Path]] = {}
        for initiator, tree in self._trees.items():
            with located(initiator.element, initiator.name):
                own = defaultdict(list)
                for path in self._paths(initiator, tree, phases):
                    own[path].append(path)
                found = found | {path: like for path, like in own.items() if path not in found}
        paths = [path for like in found.values() for path in like]
        try:
            self.paths = in_one_unit(paths)[0]
        except InputError:
            # Each initiator still has its own figures. Only their sum is refused.
            self.paths = [in_one_unit([path])[0][0] for path in paths]

    def _paths(
        self, initiator: Definition, tree: Definition, phases: Sequence[Walk]
    ) -> Iterator[Path]:
        ends: dict[tuple[Path, int], list[System]] = defaultdict(list)
        earlier = self._leading_to(initiator)
        for phase in phases:
            start = replace(phase, context=phase.context._replace(initiator=initiator.name))
            start = follow(self._contexts, initiators.instructions(initiator), start)
            own = self._frequencies.of(initiator, start.context)
            starts = earlier if earlier and own[0] is None else [own]
            for count, (sequence, walk) in enumerate(self._tree(tree, start)):
                if count > MOST_PATHS:
                    initiator.element.refuse(
                        f"{initiator.name!r} leads to more than {MOST_PATHS:,} paths."
                    )
                self.routes[Route(initiator.name, walk.branches, sequence)] = None
                formulas = [*walk.phase]
                factor: Quantity = ONE
                for value in (self._collected(*each) for each in walk.collected):
                    if isinstance(value, Quantity):
                        factor = factor * value
                    else:
                        formulas.append(value)
                if len({then.settings for _, then in walk.collected}) > 1:
                    _require_one_version(formulas, sequence)
                # Paths of logic alone are joined by OR. One with a factor stands alone, and is added.
                for frequency, trigger in starts:
                    path = Path(initiator.name, frequency, any_of([]), factor, sequence, trigger)
                    ends[path, -1 if factor == ONE else len(ends)].append(all_of(formulas))
        for (path, _), ways in ends.items():
            yield path._replace(condition=self._constrain(any_of(ways)))

    def _leading_to(self, initiator: Definition) -> list[tuple[Quantity | None, System | None]]:
        """Return the frequency and the logic of each way to the consequence that starts this tree."""
        if (reference := initiators.consequence_of(initiator)) is None:
            return []
        if initiator in self._open:
            reference.refuse(f"{initiator.name!r} is a consequence of itself.")
        self._open.add(initiator)
        pairs = self._pairs(self._document.find(reference.tag, reference))
        self.continued |= pairs
        paths = [
            path
            for each, tree in self._trees.items()
            if any(each.name == name for name, _ in pairs)
            for path in self._paths(each, tree, self._phases)
            if (path.initiator, path.sequence) in pairs
        ]
        self._open.remove(initiator)
        ways: dict[System, Any] = {}
        for path in paths:
            if not isinstance(path.frequency, Quantity):
                return []
            rate = path.frequency * path.factor
            ways[path.logic] = ways[path.logic] + rate if path.logic in ways else rate
        return [(rate, logic) for logic, rate in ways.items()]

    def _pairs(self, defined: Definition) -> set[tuple[str, str]]:
        """Return the initiating event and the sequence of a consequence, or of each in a group."""
        document, pairs = self._document, set()
        single = defined.kind == "consequence"
        for one in [defined] if single else initiators.members(document, defined, "consequence"):
            parts = {part.tag: part for part in one.element.children(2, 2)}
            if parts.keys() != {"initiating-event", "sequence"}:
                one.element.refuse(
                    f"the consequence {one.name!r} needs an initiating event and a sequence."
                )
            start, end = (
                document.find(tag, parts[tag]).name for tag in ("initiating-event", "sequence")
            )
            pairs.add((start, end))
        return pairs

    def _value(self, step: Element, context: PathContext) -> Quantity | System:
        if step.tag == "collect-formula":
            return self._contexts[context].formula(step.only())
        value = Expressions(self._contexts.reading, context).value(
            step.only(), f"{step.path.stem} line {step.xml.sourceline}"
        )
        value, reading = initiators.fixed_in_time(value, step), self._contexts.reading
        if reading.units.power(step.only()) == -1:
            # SCRAM has no initiating frequency, so its users collect that with the probabilities.
            return initiators.frequency_per(reading.records.unit or HOURS, value)
        return value

    def _part(self, tree: Definition, tag: str, name: str, reference: Element) -> Element:
        if (tree, tag, name) not in self._parts:
            hint = suggestion(name, [key[2] for key in self._parts if key[:2] == (tree, tag)])
            reference.refuse(f"the {tag.removeprefix('define-')} {name!r} is not defined. {hint}")
        return self._parts[tree, tag, name]

    def _tree(self, tree: Definition, walk: Walk) -> Iterator[tuple[str, Walk]]:
        start = self._part(tree, "initial-state", "", tree.element)
        return self._branch(tree, start, replace(walk, link=None))

    def _branch(self, tree: Definition, element: Element, walk: Walk) -> Iterator[tuple[str, Walk]]:
        *instructions, end = element.children(1)
        walk = follow(self._contexts, instructions, walk)
        if end.tag == "fork":
            event = end["functional-event"]
            self._part(tree, "define-functional-event", event, end)
            for path in end.children(1):
                states = frozenset({**dict(walk.context.states), event: path["state"]}.items())
                context = walk.context._replace(states=states)
                branches = (*walk.branches, (event, path["state"]))
                yield from self._branch(
                    tree, path, replace(walk, context=context, branches=branches)
                )
        elif end.tag == "branch":
            yield from self._branch(tree, self._part(tree, "define-branch", end["name"], end), walk)
        elif end.tag == "sequence":
            walk = follow(
                self._contexts, self._document.find("sequence", end).element.children(), walk
            )
            yield from [(end["name"], walk)] if walk.link is None else self._tree(walk.link, walk)
        else:
            end.refuse(f"a branch ends in a fork, a branch or a sequence, not in <{end.tag}>.")

    def labels(self) -> dict[str, str]:
        """Return the label of each name. An initiating event without one takes its tree's name."""
        found = {
            start.name: start.element.label or tree.name for start, tree in self._trees.items()
        }
        found |= {each.name: each.element.label for each in self._document.definitions["sequence"]}
        parts: dict[str, set[str]] = defaultdict(set)
        for (_, tag, name), part in self._parts.items():
            parts[name] |= {part.label} if tag == "define-functional-event" else set()
        # Two trees may give one code to different things.
        found |= {
            name: own.pop() for name, own in parts.items() if len(own) == 1 and name not in found
        }
        return {
            name: label for name, label in found.items() if label and not label.startswith(name)
        }

    def consequences(self) -> dict[str, list[Path]]:
        """Return the paths of each consequence and of each consequence group."""
        document = self._document
        pairs: dict[str, set[tuple[str, str]]] = defaultdict(set)
        for each in (
            *document.definitions["consequence-group"],
            *document.definitions["consequence"],
        ):
            pairs[each.name] |= self._pairs(each)
            for start, end in pairs[each.name] - {
                (path.initiator, path.sequence) for path in self.paths
            }:
                each.element.refuse(f"{start!r} does not lead to {end!r}.")
        for sequence in document.definitions["sequence"]:
            if name := sequence.element.attribute("end-state"):
                pairs[name] |= {(path.initiator, sequence.name) for path in self.paths}
        found = {
            name: [p for p in self.paths if (p.initiator, p.sequence) in own]
            for name, own in pairs.items()
        }
        return {name: paths for name, paths in found.items() if paths}


def _require_one_version(formulas: Sequence[System], sequence: str) -> None:
    seen: dict[str, object] = {}
    for item in all_of(formulas).basic_events:
        if seen.setdefault(item.event_name, item) != item:
            raise InputError(
                f"the sequence {sequence!r} asks about {item.event_name!r} both before and after "
                "its probability is changed, so that could be one event or two. "
                'Set it with direction="both", or define a second event.'
            )
