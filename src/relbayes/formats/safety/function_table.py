"""Reading the rows of a table of safety functions into voted groups."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from relbayes.core.graph.given import Caption
from relbayes.core.graph.units import HOURS
from relbayes.errors import listing, suggestion, warn_of
from relbayes.formats.handbook import Generics
from relbayes.formats.safety import words
from relbayes.formats.safety.datasheets import RATES, RECORDS, Datasheet, DeviceTypes
from relbayes.systems.safety.architecture import Demand, Route
from relbayes.systems.safety.devices import NONE, Device, Figures
from relbayes.systems.safety.functions import SafetyFunction
from relbayes.systems.safety.voted_groups import VotedGroup
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.reading import Reading

T = TypeVar("T")
# The argument of a device that each role gives.
_ARGUMENTS = {
    "beta": "beta",
    "beta_d": "beta_detected",
    "mttr": "downtime",
    "type": "element_type",
    "sc": "systematic_capability",
    **{
        role: role
        for role in (
            "test_coverage",
            "overhaul",
            "useful_life",
            "partial_tests",
            "partial_interval",
            "partial_coverage",
        )
    },
}
_OF_THE_FIRST_ROW = ("interval", "mttr", "beta", "beta_d", "overhaul")
_UNSTATED = {
    **dict.fromkeys([*_ARGUMENTS.values(), "safe_rate", "beta_safe"]),
    "downtime": 0,
    "test_coverage": 1,
    "partial_tests": 0,
    "partial_coverage": 0,
}
_NO_TARGET = "; or to take it from a layer-of-protection analysis, run relbayes lopa"


class Asked(NamedTuple):
    """The caller's options for reading safety functions."""

    demand: Demand | None
    route: Route
    high_rates: bool
    for_lopa: bool = False
    """Whether targets may be left out, and a tag is one device wherever it stands."""


class FunctionTable(Datasheet):
    """A table of safety functions, with a row for each voted group or device."""

    def __init__(
        self, reading: Reading, generics: Generics, types: DeviceTypes, asked: Asked
    ) -> None:
        if not (types.names or reading.look("generic")):
            reading.require("lambda_du")
        for role in ("voting", "interval", "function", "group"):
            reading.require(role)
        if not asked.for_lopa:
            reading.require("target", remedy=_NO_TARGET)
        super().__init__(reading, generics, asked.high_rates)
        if asked.route != "61511" and not types.names:
            reading.require("type")
        self._types, self._asked = types, asked
        self._names = self.filled_down(reading["function"]).names()
        self._in_channels = bool(reading.found.keys() & {"device", "channel", "tag"})
        self._groups = (
            self.filled_down(reading["group"]) if self._in_channels else reading["group"]
        ).names()
        for row in range(len(self._names)):
            if self.text("device", row) in types:
                types.add(self.text("device", row), self, row)

    def functions(self) -> dict[str, list[int]]:
        """Return the rows of each function, by its name."""
        rows = defaultdict(list)
        for row, name in enumerate(self._names):
            rows[name].append(row)
        return rows

    def function(self, name: str, rows: list[int], tagged: dict[str, Any]) -> SafetyFunction:
        """Return the safety function in these rows. `tagged` has the rates of each tag read so far."""
        self._function, self._tagged = name, tagged
        self._rows: dict[str, list[int]] = defaultdict(list)
        for row in rows:
            if self._groups[row] in self._rows and not any(
                self.text(role, row) for role in ("device", "channel", "tag")
            ):
                self.refuse(
                    "group",
                    row,
                    f"{self._groups[row]!r} is on an earlier row too. Give each row its own name; or if "
                    f"these are devices in series in each channel, name them in a column 'device'.",
                )
            self._rows[self._groups[row]].append(row)
        built = {each: self._group(each, ()) for each in self._rows}
        inner = {self.text("device", row) for row in rows if self._is_group(row)}
        outer = {each: group for each, group in built.items() if each not in inner}
        target, mode = self._target(rows)
        function = SafetyFunction(
            name, *outer.values(), target=target, demand=mode, route=self._asked.route
        )
        return function.replaced(input_warnings=warn_of(*self._split_leg_warnings(outer)))

    def _target(self, rows: list[int]) -> tuple[float | None, Demand]:
        target = self._common_value("target", rows, words.target)
        stated = self._common_value("demand", rows, words.demand)
        asked = self._asked.demand
        if target is None and not self._asked.for_lopa:
            self.refuse(
                "target",
                rows[0],
                f"is missing for {self._function!r}. Give its SIL, from 1 to 4{_NO_TARGET}.",
            )
        if stated and asked and stated != asked:
            self.refuse("demand", rows[0], f"is {stated}, but {asked} is asked for. Keep one.")
        mode = stated or asked or "low"
        if target and target < 1 and (target < 1e-5) != (mode == "high") and target != 1e-5:
            self.refuse(
                "target",
                rows[0],
                f"is {target:g}, which is no limit for {mode} demand. Give the SIL.",
            )
        return target, mode

    def _common_value(
        self, role: str, rows: list[int], read: Callable[[Column, int], T], whole: str = "function"
    ) -> T | None:
        """Return the one value that some rows state for a role, or None. Refuse rows that disagree."""
        stated = {row: read(self.reading[role], row) for row in rows if self.text(role, row)}
        first = next(iter(stated.values()), None)
        for row in (row for row, value in stated.items() if value != first):
            self.refuse(role, row, f"differs from an earlier row of its {whole}. State it once.")
        return first

    def _split_leg_warnings(self, groups: dict[str, VotedGroup]) -> list[str]:
        """Return a warning for neighbours that are voted alike and seem to be parts of one channel."""
        found: dict[str, None] = {}
        for (one, first), (other, second) in pairwise(groups.items()):
            names = [f"{name} {self.text('device', self._rows[name][0])}" for name in (one, other)]
            if (
                (first.k, first.n) == (second.k, second.n)
                and first.k < first.n
                and words.one_leg(*names)
            ):
                found |= dict.fromkeys([one, other])
        if not found:
            return []
        return [
            f"{self.place(self._rows[next(iter(found))][0])}: {listing(found)} of {self._function!r} "
            f"are each voted by themselves, so a failure of each in another channel does no harm. If "
            f"they are one leg, the PFD is higher than shown: give them one name as their group, and "
            f"their own in a column 'device'."
        ]

    def _is_group(self, row: int) -> bool:
        device = self.text("device", row)
        return device in self._rows and not (self.has_rate(row) or device in self._types)

    def _group(self, name: str, within: tuple[str, ...]) -> VotedGroup:
        rows = self._rows[name]
        k, n = self._common_value("voting", rows, words.voting, "group") or words.voting(
            self.reading["voting"], rows[0]
        )
        first = {
            role: value
            for role, value in self.settings(rows[0]).items()
            if role in _OF_THE_FIRST_ROW
        }
        members: dict[int, Device | VotedGroup] = {}
        shared: dict[tuple[str, object], dict[str, Any]] = {}
        for row in rows:
            if not self._is_group(row):
                members[row] = self._device(name, row, first, (k, n), shared)
            elif (inner := self.text("device", row)) in (name, *within):
                self.refuse(
                    "device",
                    row,
                    f"is {inner!r}, which would be a channel of itself. Give it its rates.",
                )
            elif (
                k < n
                and self._common_value(
                    "beta", rows, lambda _, at: self.figures["beta"][at], "group"
                )
                is None
            ):
                self.refuse(
                    "beta", row, f"is missing for a {k}oo{n} group. Give it, or 0 for none."
                )
            else:
                members[row] = self._group(inner, (name, *within))
        covered = {
            row: "test_coverage" in each.stated
            for row, each in members.items()
            if isinstance(each, Device)
        }
        for row in (row for row, stated in covered.items() if not stated and any(covered.values())):
            self.refuse(
                "test_coverage",
                row,
                "is empty, which may mean 100% or the same as on the group's other rows. Write it out.",
            )
        if n > 1:
            self._refuse_doubtful_tags([*covered], n)
        channels = self._channels(members, k, n)
        with self.at(rows[0]):
            group = VotedGroup(
                f"{self._function}: {name}",
                k,
                n,
                channels=channels,
                beta=first.get("beta"),
                beta_detected=first.get("beta_d") if len(members) > len(covered) else None,
            )
        return group.replaced(
            caption=Caption(name, self._description(rows[0]), self.source(rows[0]))
        )

    def _refuse_doubtful_tags(self, rows: list[int], n: int) -> None:
        """Refuse a device that the channels may share, and rows that may be the channels themselves."""
        tags = {row: words.listed(self.text("tag", row)) for row in rows}
        places = {row: len(words.listed(self.text("channel", row))) or n for row in rows}
        one_each = any(len(own) > 1 or places[row] < n for row, own in tags.items() if own)
        for row, own in tags.items():
            if (
                own
                and len({*own}) < places[row]
                and (one_each or len(own) > 1)
                and "/" not in own[0]
            ):
                self.refuse(
                    "tag",
                    row,
                    f"names {len({*own})} device for {places[row]} channels. If each has its own, give "
                    f"a tag for each. If they share it, put it in a 1oo1 group of its own.",
                )
        alike = defaultdict(list)
        for row in (row for row in rows if not self.text("channel", row)):
            alike[self.text("device", row) or self.text("lambda_du", row)].append(row)
        for same in (same for same in alike.values() if len(same) == n):
            self.refuse(
                "group",
                same[-1],
                f"has one device on {n} rows, which may be its {n} channels or devices in series in "
                f"each. Name each row's channel in a column 'channel'; or give the devices names of "
                f"their own.",
            )

    def _channels(self, members: dict[int, T], k: int, n: int) -> list[list[T]]:
        """Return the members of each channel. A row without a channel is in all of them."""
        named = {row: words.listed(self.text("channel", row).casefold()) for row in members}
        names = [*dict.fromkeys(name for own in named.values() for name in own)]
        if names and len(names) != n:
            row = next((row for row in members if self.text("voting", row)), min(members))
            self.refuse(
                "voting",
                row,
                f"is {k}oo{n}, but the group's rows name the channels {listing(names)}. Give rows for "
                f"each of the {n}; or if all are alike, leave the channel empty.",
            )
        return [
            [each for row, each in members.items() if name in named[row] or not named[row]]
            for name in names or [""]
        ]

    def _description(self, row: int) -> str:
        return self.text("description", row) or self.text("device", row)

    def _device(
        self,
        group: str,
        row: int,
        first: dict[str, Any],
        voting: tuple[int, int],
        shared: dict[tuple[str, object], dict[str, Any]],
    ) -> Device:
        kind, tag, (k, n) = self.text("device", row), self.text("tag", row), voting
        alone, source = len(self._rows[group]) == 1, self.source(row)
        name = kind or "device"
        given = first | self.settings(row)
        if kind in self._types:
            sheet, at = self._types.stated(kind)
            rates, source = self._types.rates(kind), sheet.source(at)
            given = first | sheet.settings(at) | self.settings(row)
        elif self.has_rate(row):
            rates = self._own_rates(
                row, f"{self._function}: {group}" + ("" if alone else f": {name}"), shared
            )
        else:
            hint = (
                f" No sheet of devices has {kind!r}. {suggestion(kind, self._types.names.values())}"
                if kind and self._types.names
                else ""
            )
            self.refuse("lambda_du", row, f"must be a rate, but is empty.{hint}")
        if not given.get("interval"):
            self.refuse(
                "interval", row, f"must be above 0, but is {self.text('interval', row) or 'empty'}."
            )
        if k < n and "beta" not in given:
            self.refuse("beta", row, f"is missing for a {k}oo{n} group. Give it, or 0 for none.")
        if "mttr" not in given and (
            rates["coverage"] != 0 or (k > 1 and rates["safe_rate"] not in (None, NONE))
        ):
            self.refuse("mttr", row, "is missing. Give the mean time to restore a channel.")
        if given.get("mttr", 0) > given["interval"]:
            self.refuse("mttr", row, "is longer than the interval between tests. Check both units.")
        if "type" not in given and self._asked.route != "61511":
            self.refuse("type", row, "must be A or B, not ''. Take B if in doubt.")
        arguments = {
            argument: given[role] for role, argument in _ARGUMENTS.items() if role in given
        }
        tags = words.listed(tag) if self._asked.for_lopa else []
        device = Device(name, interval=f"{given['interval']!r} h", tag=tags, **rates, **arguments)
        device.name = "" if alone else name
        device.caption = Caption(tag, self._description(row), source)
        with self.at(row):
            Figures(f"“{self._function}: {group}”", name, _UNSTATED | device.stated, HOURS)
        return device

    def _own_rates(
        self, row: int, name: str, shared: dict[tuple[str, object], dict[str, Any]]
    ) -> dict[str, Any]:
        """Return a row's rates. Equal rows of one device in a group share them, as do the rows of a tag."""
        given, tag = self.row(row), self.text("tag", row)
        figures = (
            tuple(given.get(role) for role in (*RATES, *RECORDS, "error_factor")),
            self.text("generic", row),
        )
        if self._asked.for_lopa and tag in self._tagged:
            if self._tagged[tag][0] != figures:
                self.refuse(
                    "tag",
                    row,
                    f"is {tag!r}, which has other rates at {self._tagged[tag][2]}. One name has one "
                    f"value, so state them alike, or use two tags.",
                )
            return self._tagged[tag][1]
        key = self.text("device", row), figures
        if key not in shared:
            again = sum(device == key[0] for device, _ in shared)
            shared[key] = self.rates(row, f"{name} {again + 1}" if again else name)
        if tag:
            self._tagged[tag] = figures, shared[key], self.place(row)
        return shared[key]
