"""The sheet of gates or blocks, as systems over the components."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, cast

from relbayes.core.graph.given import Caption
from relbayes.errors import suggestion
from relbayes.formats.stated_figures import Rows
from relbayes.formats.system_tables.upkeep import capacities, whole_number
from relbayes.formats.vocabulary.datasheets import GATES
from relbayes.states.capacities import Block
from relbayes.states.cold_standby import cold_standby
from relbayes.systems import gates
from relbayes.systems.dynamic import gates as dynamic
from relbayes.systems.items.kinds import Repairable
from relbayes.systems.logic.state import EventRole
from relbayes.systems.system import Combination, System
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.reading import Reading

_KINDS: dict[str, Callable[..., System]] = {
    "or": gates.or_gate,
    "and": gates.and_gate,
    "not": gates.not_gate,
    "xor": gates.xor_gate,
    "series": gates.series,
    "parallel": gates.parallel,
    "pand": dynamic.pand_gate,
    "priority and": dynamic.pand_gate,
    "cold spare": dynamic.spare_gate,
}
_ARRANGEMENTS: dict[str, Any] = {
    "or": "series",
    "series": "series",
    "and": "vote",
    "parallel": "vote",
    "cold spare": "standby",
}
_STANDBY = r"(cold )?(spare|stand-? ?by)( gate)?|duty ?[/ -] ?stand-?by"
_SIZES = {"not": 1, "xor": 2}
_VOTE = re.compile(
    r"(?:vote|voting|at ?least)? ?(?P<k>\d+)?(?: ?(?P<of>oo|out of|of|/) ?(?P<n>\d+))?(?: "
    r"(?P<side>fail|work)\w*)?"
)
_INPUT = rf"({GATES['inputs'].names})( \d+)?"


def input_columns(reading: Reading) -> list[Column]:
    """Return the columns that list inputs. A list may run on into columns without a heading."""
    found: list[Column] = []
    for before, column in zip([None, *reading.sheet.columns], reading.sheet.columns, strict=False):
        spilt = found and found[-1] is before and column.name.startswith("(column ")
        if (
            spilt
            or column is reading.found.get("inputs")
            or re.fullmatch(_INPUT, column.heading.bare)
        ):
            found.append(column)
    return found


class Logic(Rows):
    """The sheet of gates or blocks, with a `Block` for each name."""

    def __init__(self, reading: Reading, items: Mapping[str, Block]) -> None:
        self._inputs = input_columns(reading)
        reading.also_read += self._inputs
        role = next((role for role in ("gate", "block", "name") if reading.look(role)), "gate")
        column = reading.require(role)
        reading.require("type")
        for optional in ("k", "description", "crews", "capacity"):
            reading.look(optional)
        super().__init__(reading)
        self.read(lambda own, role: own[role].numbers(optional=True), "crews")
        self.read(capacities, "capacity")
        self._rows: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(self.filled_down(column).names()):
            if name in items:
                column.refuse(row, f"{name!r} is the name of a component too. Rename one of them.")
            self._rows[name].append(row)
        kinds = {text.casefold() for text in reading["type"].texts()}
        self._blocks = role == "block" or (role == "name" and bool(kinds & {"series", "parallel"}))
        self._known = {*items, *self._rows}
        self.inputs = {name: self._inputs_of(name) for name in self._rows}
        built = dict(items)
        try:
            order = [
                name for name in TopologicalSorter(self.inputs).static_order() if name in self._rows
            ]
        except CycleError as error:
            cycle = error.args[1][::-1]
            column, row = self.inputs[cycle[-2]][cycle[-1]]
            column.refuse(
                row,
                f"names {cycle[-1]!r}, which closes a cycle: {' -> '.join(cycle[:20])}. Nothing can be "
                "among its own inputs, so take one of these links out.",
            )
        for name in order:
            built[name] = self._gate(name, [built[each] for each in self.inputs[name]])
        self.blocks = {name: built[name] for name in self._rows}
        for name in (
            name for inputs in self.inputs.values() for name in inputs if name in self._rows
        ):
            if self.crews(name) and built[name].kind != "standby":
                self.refuse(
                    "crews",
                    self._rows[name][0],
                    f"is given for {name!r}. Crews are for a whole system, or for a cold spare.",
                )

    def crews(self, name: str) -> int | None:
        return whole_number(self, "crews", self._rows[name], 1)

    def _inputs_of(self, gate: str) -> dict[str, tuple[Column, int]]:
        found: dict[str, tuple[Column, int]] = {}
        for row in self._rows[gate]:
            for column in self._inputs:
                for name in self._split(column.take([row]).texts()[0]):
                    if name not in self._known:
                        column.refuse(
                            row,
                            f"names {name!r}, which is no component and no gate or block. "
                            f"{suggestion(name, sorted(self._known))} Correct it, or give it a row.",
                        )
                    if name in found:
                        column.refuse(row, f"names {name!r} twice. Give each unit its own name.")
                    found[name] = column, row
        if not found:
            self._inputs[0].refuse(
                self._rows[gate][0], f"is empty for {gate!r}. List them, as in A; B."
            )
        return found

    def _split(self, text: str) -> list[str]:
        """Split a cell into names, by the strictest separator that gives only known names."""
        for separator in (r"$^", r"[;\n]", r"[;,\n]", r"[;,\s]"):
            names = [each.strip() for each in re.split(separator, text) if each.strip()]
            if self._known.issuperset(names):
                return names
        return [
            each.strip()
            for each in re.split(r"[;\n]" if ";" in text else r"[,\n]", text)
            if each.strip()
        ]

    def _gate(self, name: str, blocks: list[Block]) -> Block:
        inputs = [each.system for each in blocks]
        rows = self._rows[name]
        typed = {" ".join(self.text("type", row).casefold().split()): row for row in rows[::-1]}
        if len(typed.keys() - {""}) != 1:
            self.refuse(
                "type", rows[-1], f"of {name!r} must be stated once, as in and, or, or series."
            )
        kind, row = max(typed.items())
        kind = "cold spare" if re.fullmatch(_STANDBY, kind) else kind.removesuffix(" gate")
        if len(inputs) != _SIZES.get(kind, len(inputs)):
            self.refuse(
                "type", row, f"is {kind}, which takes {_SIZES[kind]} inputs, not {len(inputs)}."
            )
        repaired = [item.name for each in inputs for item in each.items if item.repaired]
        if repaired and kind == "cold spare":
            gate = self._standby(name, row, blocks)
        elif repaired and kind in ("pand", "priority and"):
            self.refuse(
                "type",
                row,
                f"is {kind}, whose inputs cannot be repaired or tested, as {repaired[0]!r} is. Make it "
                f"an and, which errs on the safe side.",
            )
        elif kind in _KINDS:
            with self.at(row):
                gate = _KINDS[kind](*inputs)
        else:
            gate = self._vote(kind, row, inputs)
        text = next(filter(None, (self.text("description", each) for each in rows)), "")
        return Block(
            name,
            gate.replaced(caption=Caption(name, text, self.source(row))),
            self.place(row),
            min(self.row(each).get("capacity", math.inf) for each in rows),
            _ARRANGEMENTS.get(kind, "other" if kind in _KINDS else "vote"),
            tuple(blocks),
            1 if kind in _KINDS else len(inputs) + 1 - cast(Combination, gate).least,
        )

    def _standby(self, name: str, row: int, trains: list[Block]) -> System:
        """Return a standby of repaired units. A cause that fails all its trains is in series with it."""
        units = [train.system.items for train in trains]
        common = [
            item
            for item in units[0]
            if item.role is EventRole.COMMON_CAUSE and all(item in each for each in units)
        ]
        own = [[item for item in each if item not in common] for each in units]
        for train, items in zip(trains, own, strict=True):
            alone = all(
                sum(item in each for each in own) == 1 and item.role is not EventRole.COMMON_CAUSE
                for item in items
            )
            plain = all(isinstance(item, Repairable) for item in items)
            if not (items and alone and plain and train.system.structure.in_series):
                self.refuse(
                    "type",
                    row,
                    f"is a cold spare with repair, so {train.name!r} must be a unit with a rate and an "
                    f"mttr, or such units in series that are its own. Change that, or make this a "
                    f"parallel, which errs on the safe side.",
                )
        with self.at(row):
            chain = cold_standby(name, cast(list[list[Repairable]], own), self.crews(name))
        return gates.any_of([chain, *common])

    def _vote(self, kind: str, row: int, inputs: list[System]) -> System:
        found, n = _VOTE.fullmatch(kind), len(inputs)
        if not found or not (stated := found["k"] or self.text("k", row)).isdecimal():
            self.refuse(
                "type",
                row,
                f"is {self.text('type', row)!r}, which is not known. Write {', '.join(_KINDS)}, or a "
                f"vote such as '2 of {n} fail' or '2 of {n} work'.",
            )
        k = int(stated)
        if int(found["n"] or n) != n or not 1 <= k <= n:
            self.refuse(
                "type", row, f"is {kind!r}, but there are {n} inputs. Correct one of the two."
            )
        side = found["side"] or ("work" if self._blocks else "fail")
        if found["of"] == "oo" and not (self._blocks or found["side"] or 2 * k == n + 1):
            self.refuse(
                "type",
                row,
                f"is {kind!r}, which may mean that {k} must work, or in a fault tree that {k} must fail. "
                f"Write '{k} of {n} work' or '{k} of {n} fail'.",
            )
        working = k if side == "work" else n - k + 1
        return (
            gates.k_of_n(working, *inputs)
            if self._blocks
            else gates.vote_gate(n - working + 1, *inputs)
        )
