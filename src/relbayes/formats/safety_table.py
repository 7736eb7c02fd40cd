"""Safety functions from a table with a row for each voted group, in the terms of a datasheet."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from relbayes.core.graph.given import Caption
from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError, warn
from relbayes.formats import amounts
from relbayes.formats.stated_figures import Rows, hourly, too_high, uncertain
from relbayes.formats.vocabulary.datasheets import SAFETY
from relbayes.signatures import checked
from relbayes.systems.safety.architecture import Demand, Route
from relbayes.systems.safety.functions import SafetyFunction
from relbayes.systems.safety.voted_groups import MOST_CHANNELS, VotedGroup
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.columns.rate_headings import rate_unit
from relbayes.tables.columns.reading import Reading, readings
from relbayes.tables.columns.records import Data, Records
from relbayes.tables.words import numbers

T = TypeVar("T")
_RATES = ("lambda_du", "lambda_dd", "lambda_s", "lambda_sd", "lambda_su")
# Per hour. The tables of IEC 61508-6 end at the first; the second is about one failure a year.
_UNUSUAL, _TOO_HIGH = 2.5e-5, 1e-4
_NOT_READ = {
    r"^(quantity|qty|count|number|n)$": "State the channels in the voting, as 4oo4 if all must work",
    r"\bdemands?\b": "With more than one demand a year, write high in a column 'demand'",
}
_DEMANDS: dict[str, Demand] = {"low": "low", "high": "high", "continuous": "high"}


@checked
def read_safety_functions(
    data: Data, *, demand: Demand | None = None, route: Route = "1H", high_rates: bool = False
) -> dict[str, SafetyFunction]:
    """Read safety functions, by name, from a table with a row for each voted group.

    docs/safety.md has the columns. Times become hours. With an error factor, a row's rates are the means of
    a lognormal, and keep their proportions. `failures` are dangerous undetected ones: they update that rate
    alone, and the row's other rates stay as stated.

    Args:
        data: A DataFrame, or the path of a table.
        demand: For functions whose rows do not state it. The default is "low".
        route: What limits the architecture: "1H", "2H" or "61511".
        high_rates: Take rates of 1e-4 per hour or more, which are usually slips of the unit.

    Example:
        >>> trip = rb.read_safety_functions(MODELS / "safety_functions.csv")["High pressure trip"]
        >>> trip.verdict(rb.fit(trip, seed=1)).met
        True
    """
    functions: dict[str, SafetyFunction] = {}
    for reading in readings(data, SAFETY, needs=[["voting"], ["lambda_du"]]):
        table = _Table(reading, route, high_rates)
        for name, rows in table.functions().items():
            if name in functions:
                reading["function"].refuse(
                    rows[0], f"{name!r} is in an earlier table too. Rename one."
                )
            functions[name] = table.function(name, rows, demand)
    return functions


class _Table(Rows):
    def __init__(self, reading: Reading, route: Route, high_rates: bool) -> None:
        for role in ("lambda_du", "voting", "interval", "function", "group", "target"):
            reading.require(role)
        for role in SAFETY:
            reading.look(role)
        for role in SAFETY:
            for column in reading.hinted(role):
                reading.ask(column, role)
        if route != "61511":
            reading.require("type")
        amounts.refuse_column_of_units(reading)
        for column in reading.free:
            for pattern, remedy in _NOT_READ.items():
                if column.kind == "number" and re.search(pattern, column.heading.text):
                    raise InputError(
                        f"{reading.sheet.title}: the column {column.name!r} may change the verdict, but "
                        f"is not read. {remedy}, and give {reading.options.ignoring(column.name)}."
                    )
        reading.doubt_figures()
        super().__init__(reading)
        self._route = route
        self.read(amounts.rates, *_RATES)
        unit = rate_unit(reading["lambda_du"]).unit
        self.read(
            lambda r, role: amounts.times(r, role, unit), "interval", "mttr", "overhaul", "exposure"
        )
        self.read(lambda r, role: amounts.shares(r[role], 0.49), "beta", "beta_d")
        self.read(lambda r, role: amounts.shares(r[role]), "test_coverage", "sff")
        self.read(lambda r, role: r[role].numbers(optional=True), "error_factor", "failures")
        self._check_rates(high_rates)
        self.refuse_too_low(*_RATES)
        reading["lambda_du"].check(self.figures["lambda_du"] >= 0, "must be a rate")
        reading["interval"].check(self.figures["interval"] > 0, "must be above 0")
        if "lambda_dd" not in reading:
            reading.note("There is no lambda_dd, so no dangerous failure is taken to be detected.")
        self._names = self.filled_down(reading["function"]).names()
        self._origin = Records({}, reading.closing_notes(), reading.sheet.sources)

    def _check_rates(self, allowed: bool) -> None:
        units = {r: rate_unit(self.reading[r]).words for r in _RATES if r in self.reading}
        for role, unit in units.items():
            column, values = self.reading[role], self.figures[role]
            if not unit and any(units.values()) and not column.states_units() and np.nansum(values):
                column.refuse(0, "states no unit, as other rates do. Put it in the heading.")
            for row in np.flatnonzero(values > _UNUSUAL) if not allowed else ():
                if values[row] >= _TOO_HIGH:
                    too_high(self.reading, role, int(row), values[row], "for a safety device")
                if role == "lambda_du":
                    warn(
                        f"{column.place(int(row))}: {column.name} is {values[row]:g} per hour, which is "
                        "unusually high for a safety device. Check its unit."
                    )

    def functions(self) -> dict[str, list[int]]:
        rows = defaultdict(list)
        for row, name in enumerate(self._names):
            rows[name].append(row)
        return rows

    def function(self, name: str, rows: list[int], demand: Demand | None) -> SafetyFunction:
        names = self.reading["group"].take(rows).unique_names()
        groups = [self._group(name, own, row) for own, row in zip(names, rows, strict=True)]
        if (target := self._alike("target", rows, _target)) is None:
            self.refuse("target", rows[0], f"is missing for {name!r}. Give its SIL, from 1 to 4.")
        stated = self._alike("demand", rows, _demand)
        if stated and demand and stated != demand:
            self.refuse("demand", rows[0], f"is {stated}, but {demand} is asked for. Keep one.")
        mode = stated or demand or "low"
        if target < 1 and (target < 1e-5) != (mode == "high") and target != 1e-5:
            self.refuse(
                "target",
                rows[0],
                f"is {target:g}, which is no limit for {mode} demand. Give the SIL.",
            )
        return SafetyFunction(
            name, *groups, target=target, demand=mode, route=self._route
        ).with_origin(self._origin)

    def _alike(self, role: str, rows: list[int], read: Callable[[Column, int], T]) -> T | None:
        """What a function's rows say once, or alike."""
        stated = {row: read(self.reading[role], row) for row in rows if self.text(role, row)}
        first = next(iter(stated.values()), None)
        for row in (row for row, value in stated.items() if value != first):
            self.refuse(role, row, "differs from an earlier row of its function. State it once.")
        return first

    def _group(self, function: str, name: str, row: int) -> VotedGroup:
        k, n = _voting(self.reading["voting"], row)
        given, whole = self.row(row), f"{function}: {name}"
        hidden, detected = given["lambda_du"], given.get("lambda_dd", 0)
        parts = [given[role] for role in ("lambda_sd", "lambda_su") if role in given]
        safe = given.get("lambda_s", sum(parts) if parts or "lambda_s" in self.reading else None)
        if parts and not math.isclose(safe or 0, sum(parts), rel_tol=0.01):
            self.refuse("lambda_s", row, "is not the sum of lambda_sd and lambda_su. Correct one.")
        if k < n and "beta" not in given:
            self.refuse("beta", row, f"is missing for a {k}oo{n} group. Give it, or 0 for none.")
        for role in ("beta", "beta_d"):
            if given.get(role) == 1:
                self.refuse(role, row, "is 1, which may mean 1% or 100%. Write 1% or 0.01.")
        if "mttr" not in given and (detected or (safe and k > 1)):
            self.refuse("mttr", row, "is missing. Give the mean time to restore a channel.")
        if given.get("mttr", 0) > given["interval"]:
            self.refuse("mttr", row, "is longer than the interval between tests. Check both units.")
        if not hidden and given.keys() & {"failures", "error_factor"}:
            self.refuse("lambda_du", row, "is 0, which takes no records and no error factor.")
        fraction = 1 - hidden / (hidden + detected + (safe or 0) or 1)
        if abs(given.get("sff", fraction) - fraction) > 0.011:
            self.refuse(
                "sff",
                row,
                f"is {given['sff']:.1%}, but the rates give {fraction:.1%}. Correct them, or give "
                f"{self.reading.options.ignoring(self.reading['sff'].name)}.",
            )
        rate: Quantity = uncertain(self, row, f"{whole} (lambda DU)", hidden, on_demand=False)
        kind = re.sub(r"^type ?", "", self.text("type", row).casefold()).upper()
        if kind not in ("A", "B") and (kind or self._route != "61511"):
            self.refuse("type", row, f"must be A or B, not {kind!r}. Take B if in doubt.")
        capability = self._capability(row)
        # An error factor is of the whole datasheet. Records tell of the undetected failures alone.
        dangerous, tripping = (
            _beside(rate, hidden, hidden + detected),
            _beside(rate, hidden, safe or 0),
        )
        coverage: Any = detected and detected / (hidden + detected)
        if "failures" in given:
            dangerous, tripping = rate + hourly(detected) if detected else rate, hourly(safe or 0)
            coverage = detected and 1 / (1 + rate / hourly(detected))
        with self.at(row):
            group = VotedGroup(
                whole,
                k,
                n,
                rate=dangerous,
                coverage=coverage,
                safe_rate=None if safe is None else tripping,
                beta=given.get("beta"),
                beta_detected=given.get("beta_d"),
                interval=f"{given['interval']!r} h",
                downtime=given.get("mttr", 0),
                test_coverage=given.get("test_coverage", 1),
                overhaul=given.get("overhaul"),
                element_type=kind or None,  # type: ignore[arg-type]
                systematic_capability=capability,
            )
        return group.replaced(
            caption=Caption(name, self.text("description", row), self.source(row))
        )

    def _capability(self, row: int) -> int | None:
        if not (text := self.text("sc", row)):
            return None
        if not (
            found := re.fullmatch(r"(?:sc|sil)? ?([1-4])(?:[.,]0)?(?: capable)?", text.casefold())
        ):
            self.refuse("sc", row, f"must be from 1 to 4, not {text!r}.")
        return int(found[1])


def _beside(rate: Quantity, stated: float, other: float) -> Quantity:
    """Another rate of the row, which moves with the one that was stated."""
    return rate * (other / stated) if rate.uncertain and other else hourly(other)


def _voting(column: Column, row: int) -> tuple[int, int]:
    text = column.texts()[row]
    found = re.fullmatch(r"(\d+)[ -]*(?:oo|out[ -]of|of|v)[ -]*(\d+) *(d?)", text.casefold())
    if found and found[3]:
        column.refuse(
            row,
            f"is {text!r}, for which there is no formula here. Write {found[1]}oo{found[2]}, which "
            "takes no credit for switching over on a diagnosis.",
        )
    if not found or not 1 <= int(found[1]) <= int(found[2]) <= MOST_CHANNELS:
        shown = "empty" if is_empty(text) else repr(text)
        column.refuse(
            row,
            f"is {shown}, which is no voting. Write how many channels must work out of how many, with "
            "two letters o between, as in 1oo1 or 2oo3.",
        )
    return int(found[1]), int(found[2])


def _target(column: Column, row: int) -> float:
    text = column.texts()[row]
    word, figure = re.findall(r"^(sil|rrf|pfd|pfh|)[ -]*(.*)", text.casefold(), re.S)[0]
    word = word or "rrf" * ("rrf" in column.heading.text)
    value = numbers.parse(figure, column.decimal or ".") or 0
    value = 1 / value if word == "rrf" and value > 1 else value
    if not (value in (1, 2, 3, 4) and word in ("", "sil")) and not (
        0 < value < 1 and word != "sil"
    ):
        column.refuse(
            row,
            f"is {text!r}. Give a SIL from 1 to 4, a limit such as 0.005, or a factor such as RRF 200.",
        )
    return value


def _demand(column: Column, row: int) -> Demand:
    text = column.texts()[row]
    if (word := text.casefold().split()[0]) not in _DEMANDS:
        column.refuse(row, f"must be low, high or continuous, not {text!r}.")
    return _DEMANDS[word]
