"""`read_galileo`, and the model that it returns."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from relbayes.core.graph.domains import PROBABILITY
from relbayes.core.graph.given import Caption
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Constant
from relbayes.errors import InputError, listing, suggestion, warn_of
from relbayes.formats.galileo import events
from relbayes.formats.galileo.statements import GATE, Statement, statements
from relbayes.formats.plant_records import PlantRecords
from relbayes.signatures import checked
from relbayes.systems.dynamic.gates import DynamicGate, checked_histories
from relbayes.systems.dynamic.parts import Parts, SpareGateError
from relbayes.systems.system import Combination, Item, System
from relbayes.tables.cells.files import decode, read_bytes, source_of
from relbayes.tables.columns.records import Data

_SPARES = {"csp": 0.0, "hsp": 1.0, "wsp": None, "spare": None}
_RULES = {"fdep": "dependence", "pdep": "dependence", "seq": "sequence", "mutex": "exclusion"}
_DORMANCY_WARNINGS = {
    "unstated": "No dorm is stated for {}, and tools differ on it: Storm takes 1, and DFTCalc 0. Here it is "
    "0 under a csp gate, and otherwise 1. State dorm= to be sure.",
    "contrary": "The dorm of {} is not that of its csp or hsp gate. As in Storm, the event's own counts. "
    "Make the gate a wsp, or change dorm=.",
}
_KEYWORDS = ["and", "or", "2of3", "pand", "por", *_SPARES, *_RULES]


class GalileoModel(Node):
    """A dynamic fault tree from a Galileo file. Passing it to `fit` fits all of it.

    Attributes:
        top: The top event, as a system, with all the file's dependences and restrictions.
        events: Every basic event, as an item.
    """

    _keeps_arguments = False

    def __init__(self, path: Path, data: Data, plant: object, histories: int | None) -> None:
        content = read_bytes(path)
        text, encoding = decode(content, path)
        reading = _Reading(path, text, data, plant, histories)
        self.events: Mapping[str, Item] = reading.items
        self.notes, self.sources = (*encoding, *reading.records.notes), (source_of(path, content),)
        self.top, self.time_unit = reading.top.with_origin(self), reading.records.unit
        self.key = digest("galileo", self.top)

    @property
    def links(self) -> Iterable[Node]:
        return [self.top]

    def __repr__(self) -> str:
        return "\n".join([f"GalileoModel({len(self.events)} basic events)", *self.notes])


class _Reading:
    def __init__(
        self, path: Path, text: str, data: Data, plant: object, histories: int | None
    ) -> None:
        self._histories, tops = histories, []
        self._defined: dict[str, Statement] = {}
        for each in statements(path, text):
            if each.keyword and each.name.lower() == "toplevel":
                tops.append(each)
            elif each.keyword and each.name == "param":
                each.refuse(
                    "parameters are not supported. Give numbers, and priors in a table of data."
                )
            elif not each.words:
                each.refuse(
                    f"{each.name!r} needs a gate and its inputs, or a rate as in lambda=0.001."
                )
            elif (first := self._defined.setdefault(each.name, each)) is not each:
                each.refuse(f"{each.name!r} is defined twice; the first is at {first.place}.")
        if len(tops) != 1 or len(tops[0].words) != 1:
            place = tops[-1].place if tops else f"{path}, line 1"
            raise InputError(f"{place}: a file names one top event, as in: toplevel System;")
        self._figures = {
            n: events.figures(each) for n, each in self._defined.items() if events.is_event(each)
        }
        self._gates = {
            n: self._keyword(each) for n, each in self._defined.items() if n not in self._figures
        }
        self._rules = [name for name in self._gates if self._kind(name) in _RULES]
        self.records = PlantRecords(data, plant, self._figures, (), ())
        self.items = {
            n: events.item(self._defined[n], each, self.records)
            for n, each in self._figures.items()
        }
        self._built: dict[str, System] = {**self.items}
        self._events_under = {name: {name} for name in self.items}
        self._events_to_warn_of: dict[str, list[str]] = {kind: [] for kind in _DORMANCY_WARNINGS}
        self._seq_warnings: list[str] = []
        (name,) = self._inputs(tops[0], tops[0].words, False)
        self._build_gates()
        self.top = self._with_rules(self._built[name])
        if self.top.dynamic:
            self._check()

    def _keyword(self, statement: Statement) -> re.Match[str]:
        if not (match := GATE.fullmatch(word := statement.words[0].lower())):
            statement.refuse(f"the keyword {word!r} is unknown. {suggestion(word, _KEYWORDS)}")
        return match

    def _kind(self, name: str) -> str:
        match = self._gates[name]
        return match["kind"] or match["priority"] or match["rule"] or "vote"

    def _inputs(self, statement: Statement, names: tuple[str, ...], skipping: bool) -> list[str]:
        """Return the inputs that can fail.

        Old files list a dependence or a restriction under a gate, which means nothing. `skipping` allows
        that.
        """
        for name in names:
            if name not in self._defined:
                hint = "Is a semicolon missing?" if "=" in name else suggestion(name, self._defined)
                statement.refuse(f"{name!r} is not defined. {hint}")
            if name in self._rules and not skipping:
                statement.refuse(f"{name!r} is a dependence or a restriction, which cannot fail.")
            if name in self._rules and self._kind(name) == "seq":
                self._seq_warnings.append(
                    f"{statement.place}: the seq {name!r} is an input of {statement.name!r}, and tools "
                    "differ on that. As in Storm, it only restricts the order here, and never fails. In "
                    "DFTCalc it fails once all its inputs have. For that, use an and gate over its inputs."
                )
        if not (found := [name for name in names if name not in self._rules]):
            statement.refuse(f"{statement.name!r} has no input that can fail.")
        return found

    def _build_gates(self) -> None:
        inputs = {
            name: self._inputs(each := self._defined[name], each.words[1:], True)
            for name in self._gates
            if name not in self._rules
        }
        try:
            order = [name for name in TopologicalSorter(inputs).static_order() if name in inputs]
        except CycleError as error:
            cycle = error.args[1][::-1]
            self._defined[cycle[0]].refuse(f"there is a cycle: {' -> '.join(cycle[:20])}.")
        forced = {
            n
            for rule in self._rules
            if "dep" in self._kind(rule)
            for n in self._defined[rule].words[2:]
        }
        names: dict[System, str] = {}
        for name in order:
            self._events_under[name] = set().union(
                *map(self._events_under.__getitem__, inputs[name])
            )
            gate = self._built[name] = self._gate(name, inputs[name]).replaced(
                caption=Caption(name)
            )
            twin = names.setdefault(gate, name)
            if twin != name and (self._kind(name) in _SPARES or {name, twin} & forced):
                shared = (
                    "have one primary"
                    if self._kind(name) in _SPARES
                    else "are alike, but one is a dependent"
                )
                self._defined[name].refuse(
                    f"{twin!r} and {name!r} {shared}. Give each its own events."
                )

    def _gate(self, name: str, names: list[str]) -> System:
        statement, match, kind = self._defined[name], self._gates[name], self._kind(name)
        inputs = tuple(self._built[each] for each in names)
        if len(set(names)) < len(names) and kind not in ("and", "or"):
            statement.refuse(f"{name!r} has one input twice.")
        if kind in _SPARES or match["priority"]:
            self._refuse_repair(name, names)
        if kind in _SPARES:
            waiting = sorted(set().union(*map(self._events_under.__getitem__, names[1:])))
            figures = {"": Constant(0)} | {
                each: Constant(self._dormancy(each, kind)) for each in waiting
            }
            return DynamicGate("spare", inputs, False, figures, self._histories)
        if match["priority"]:
            return DynamicGate(kind, inputs, match["ties"] in ("<", "-excl"), {}, self._histories)
        least = int(match["least"] or match["vote"] or (1 if kind == "or" else len(inputs)))
        if not 1 <= least <= len(inputs) or int(match["of"] or len(inputs)) != len(inputs):
            statement.refuse(f"{name!r} is a {match[0]} gate, but has {len(inputs)} inputs.")
        return Combination(
            f"VOTE {least}" if kind == "vote" else kind.upper(), "vote", inputs, least
        )

    def _refuse_repair(self, gate: str, names: list[str]) -> None:
        events = sorted({event for name in names for event in self._events_under[name]})
        if repaired := [name for name in events if self.items[name].repaired]:
            self._defined[repaired[0]].refuse(
                f"{repaired[0]!r} has repair=, which does not go with the {self._kind(gate)} gate "
                f"{gate!r}: tools differ on what a repair undoes there. Leave the repair out, or state "
                f"that gate with and, or and votes."
            )

    def _dormancy(self, event: str, kind: str) -> float:
        stated, implied = self._figures[event].get("dorm"), _SPARES[kind]
        if "prob" in self._figures[event] or self._figures[event].get("lambda") == 0:
            return 0
        if stated is None:
            self._events_to_warn_of["unstated"].append(event)
            return 1 if implied is None else implied
        if implied not in (None, stated):
            self._events_to_warn_of["contrary"].append(event)
        return stated

    def _with_rules(self, top: System) -> System:
        """Return the top event under all the file's dependences and restrictions."""
        for name in self._rules:
            statement, chance = self._defined[name], self._gates[name]["chance"]
            names = self._inputs(statement, statement.words[1:], False)
            rule = _RULES[self._kind(name)]
            fewest = 2 if rule == "dependence" else 1
            if len(set(names)) < max(len(names), fewest):
                statement.refuse(
                    f"{name!r} needs a trigger and its dependents, or its inputs, each once."
                )
            self._refuse_repair(name, [*names, *(item.name for item in top.items)])
            number = statement.number("pdep", chance) if chance else 1
            figures = {"": as_quantity(number, f"{statement.place}: pdep", PROBABILITY)}
            inputs = (top, *(self._built[each] for each in names))
            # As in Storm, one chance decides for all the dependents of a pdep.
            together = number != 1 and len(names) > 2
            top = DynamicGate(
                rule, inputs, together, figures if rule == "dependence" else {}, self._histories
            )
        return top

    def _check(self) -> None:
        """Refuse spare gates that cannot be solved, and warn where tools would read the file differently."""
        try:
            parts = Parts(self.top)
        except SpareGateError as error:
            name = next(name for name, gate in self._built.items() if gate == error.gate)
            self._defined[name].refuse(f"in {name!r}: {error}")
        waiting = {parts.events[node] for node in parts.dormancies}
        input_warnings = [
            _DORMANCY_WARNINGS[kind].format(listing(dict.fromkeys(found)))
            for kind, names in self._events_to_warn_of.items()
            if (found := [name for name in names if self.items[name] in waiting])
        ]
        self.top = self.top.replaced(input_warnings=warn_of(*input_warnings, *self._seq_warnings))


@checked
def read_galileo(
    path: str | os.PathLike[str],
    data: Data = None,
    *,
    plant: object = None,
    histories: int | None = None,
) -> GalileoModel:
    """Read a dynamic fault tree in the Galileo format.

    Args:
        path: The file.
        data: A component table, as for `relbayes update`. A row replaces the rate or probability of the basic
            event that it names. Its prior is the table's, or else the Jeffreys prior.
        plant: Where the table has records of several plants, the one that is modelled.
        histories: As for `pand_gate`.

    Returns:
        The model. Its `top` is the system to ask for metrics, and its `events` are the items by name.

    Raises:
        InputError: The file cannot be read, is malformed, or uses what is not supported, such as repair under
            a spare or priority gate; or a row of `data` matches no basic event.

    Example:
        >>> top = rb.read_galileo(MODELS / "flight_control.dft").top
        >>> f"{rb.estimate(top.unreliability(10)).mean:.1e}"
        '2.0e-06'
    """
    return GalileoModel(Path(path), data, plant, checked_histories("read_galileo", histories))
