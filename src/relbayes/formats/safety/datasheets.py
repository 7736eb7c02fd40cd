"""The rows that state a device's figures, in a table of loops or on a sheet of devices."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError, warn
from relbayes.formats import amounts
from relbayes.formats.handbook import Generics
from relbayes.formats.stated_figures import Rows, hourly, too_high, uncertain
from relbayes.formats.vocabulary.datasheets import SAFETY
from relbayes.tables.columns.rate_headings import rate_unit
from relbayes.tables.columns.reading import Reading

RATES = ("lambda_du", "lambda_dd", "lambda_s", "lambda_sd", "lambda_su")
RECORDS = ("failures", "exposure")
# Per hour. The tables of IEC 61508-6 end at the first; the second is about one failure a year.
_UNUSUAL, _TOO_HIGH = 2.5e-5, 1e-4
_NOT_READ = {
    r"^(quantity|qty|count|number|n)$": "State the channels in the voting, as 4oo4 if all must work",
    r"\bdemands?\b": "With more than one demand a year, write high in a column 'demand'",
}


class Datasheet(Rows):
    """A table of devices' rates, times and shares, checked for slips of the unit."""

    def __init__(self, reading: Reading, generics: Generics, high_rates: bool) -> None:
        for role in SAFETY:
            reading.look(role)
        for role in SAFETY:
            for column in reading.hinted(role):
                reading.ask(column, role)
        amounts.refuse_column_of_units(reading)
        for column in reading.free:
            for pattern, remedy in _NOT_READ.items():
                if column.kind == "number" and re.search(pattern, column.heading.text):
                    raise InputError(
                        f"{reading.sheet.title}: the column {column.name!r} may change the verdict, but "
                        f"is not read. {remedy}, and give {reading.options.ignore_hint(column.name)}."
                    )
        reading.warn_of_unused_numbers()
        super().__init__(reading)
        self._generics = generics
        self.read(amounts.rates, *RATES)
        unit = rate_unit(reading["lambda_du"]).unit if "lambda_du" in reading else None
        times = ("interval", "mttr", "overhaul", "exposure", "useful_life", "partial_interval")
        self.read(lambda r, role: amounts.times(r, role, unit), *times)
        self.read(lambda r, role: amounts.shares(r[role], 0.49), "beta", "beta_d")
        self.read(
            lambda r, role: amounts.shares(r[role]), "test_coverage", "partial_coverage", "sff"
        )
        self.read(
            lambda r, role: r[role].numbers(optional=True),
            "error_factor",
            "failures",
            "partial_tests",
        )
        self._check_rates(high_rates)
        self.refuse_too_low(*RATES)
        if "lambda_du" in reading and "lambda_dd" not in reading:
            reading.note("There is no lambda_dd, so no dangerous failure is taken to be detected.")

    def _check_rates(self, allowed: bool) -> None:
        units = {r: rate_unit(self.reading[r]).words for r in RATES if r in self.reading}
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

    def has_rate(self, row: int) -> bool:
        return "lambda_du" in self.row(row) or bool(self.text("generic", row))

    def rates(self, row: int, name: str) -> dict[str, Any]:
        """Return a row's rates as the arguments of a device. `name` is given to its uncertain rate."""
        given, prior = self.row(row), self._generics.of_row(self, row)
        if prior and (prior.power == 0 or given.keys() & {"lambda_du", "error_factor"}):
            self.refuse(
                "generic",
                row,
                "must be the code of a rate, in the place of lambda_du and its error factor.",
            )
        hidden, detected = given.get("lambda_du"), given.get("lambda_dd", 0)
        parts = [given[role] for role in ("lambda_sd", "lambda_su") if role in given]
        safe = given.get("lambda_s", sum(parts) if parts or "lambda_s" in self.reading else None)
        if parts and not math.isclose(safe or 0, sum(parts), rel_tol=0.01):
            self.refuse("lambda_s", row, "is not the sum of lambda_sd and lambda_su. Correct one.")
        if hidden == 0 and given.keys() & {"failures", "error_factor"}:
            self.refuse("lambda_du", row, "is 0, which takes no records and no error factor.")
        if hidden is not None:
            self._check_fraction(row, 1 - hidden / (hidden + detected + (safe or 0) or 1))
        rate: Quantity = uncertain(self, row, f"{name} (lambda DU)", hidden, False, prior)
        # An error factor applies to all the row's rates. Records and generic priors apply to the undetected
        # failures alone.
        coverage: Any
        tripping: Quantity
        if hidden is None or "failures" in given:
            dangerous = rate + hourly(detected) if detected else rate
            tripping = hourly(safe or 0)
            coverage = detected and 1 / (1 + rate / hourly(detected))
        else:
            dangerous = _in_proportion(rate, hidden, hidden + detected)
            tripping = _in_proportion(rate, hidden, safe or 0)
            coverage = detected and detected / (hidden + detected)
        return {
            "rate": dangerous,
            "coverage": coverage,
            "safe_rate": None if safe is None else tripping,
        }

    def _check_fraction(self, row: int, fraction: float) -> None:
        if abs((stated := self.row(row).get("sff", fraction)) - fraction) > 0.011:
            self.refuse(
                "sff",
                row,
                f"is {stated:.1%}, but the rates give {fraction:.1%}. Correct them, or give "
                f"{self.reading.options.ignore_hint(self.reading['sff'].name)}.",
            )

    def settings(self, row: int) -> dict[str, Any]:
        """Return what a row states beside its rates and records, by role."""
        given: dict[str, Any] = {
            role: value for role, value in self.row(row).items() if role not in (*RATES, *RECORDS)
        }
        for role in ("beta", "beta_d"):
            if given.get(role) == 1:
                self.refuse(role, row, "is 1, which may mean 1% or 100%. Write 1% or 0.01.")
        if kind := re.sub(r"^type ?", "", self.text("type", row).casefold()).upper():
            if kind not in ("A", "B"):
                self.refuse("type", row, f"must be A or B, not {kind!r}. Take B if in doubt.")
            given["type"] = kind
        if text := self.text("sc", row):
            found = re.fullmatch(r"(?:sc|sil)? ?([1-4])(?:[.,]0)?(?: capable)?", text.casefold())
            if not found:
                self.refuse("sc", row, f"must be from 1 to 4, not {text!r}.")
            given["sc"] = int(found[1])
        return given


def _in_proportion(rate: Quantity, stated: float, other: float) -> Quantity:
    """Return the rate `other`, in proportion to the uncertain `rate` whose stated value is `stated`."""
    return rate * (other / stated) if rate.uncertain and other else hourly(other)


class DeviceTypes:
    """The sheets of devices. Each type has one uncertain rate, which all its records update."""

    def __init__(self, sheets: Sequence[Datasheet]) -> None:
        self.sheets = sheets
        self._rows: dict[str, list[tuple[Datasheet, int]]] = defaultdict(list)
        self.names: dict[str, str] = {}
        self._rates: dict[str, dict[str, Any]] = {}
        for sheet in sheets:
            for row, name in enumerate(sheet.filled_down(sheet.reading["device"]).names()):
                self.names.setdefault(name.casefold(), name)
                self.add(name, sheet, row)

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self.names

    def add(self, name: str, table: Datasheet, row: int) -> None:
        """Take a further row of a type, which may have records and must not have other rates."""
        self._rows[name.casefold()].append((table, row))

    def stated(self, name: str) -> tuple[Datasheet, int]:
        """Return the row that states a type's rates."""
        rows = self._rows[name.casefold()]
        sheet, first = next(((table, row) for table, row in rows if table.has_rate(row)), rows[0])
        if not sheet.has_rate(first):
            sheet.refuse(
                "lambda_du",
                first,
                f"is missing for {name!r}. Give it, or the code of a generic prior.",
            )
        return sheet, first

    def rates(self, name: str) -> dict[str, Any]:
        """Return a type's rates as the arguments of a device, updated by the records of all its rows."""
        key = name.casefold()
        if key not in self._rates:
            sheet, first = self.stated(name)
            own, totals = sheet.row(first), dict.fromkeys(RECORDS, 0.0)
            for table, row in self._rows[key]:
                given = table.row(row)
                for role in given.keys() & {*RATES, "error_factor"}:
                    if not math.isclose(given[role], own.get(role, 0), rel_tol=1e-9):
                        table.refuse(
                            role,
                            row,
                            f"of {name!r} differs from that at {sheet.place(first)}. One name has one "
                            f"value, so state it once, or use two names.",
                        )
                if len(records := given.keys() & totals) == 1:
                    table.refuse(
                        min(totals.keys() - records),
                        row,
                        "is missing. Give failures and exposure together.",
                    )
                totals = {role: total + given.get(role, 0) for role, total in totals.items()}
            for role, total in totals.items() if any(totals.values()) else ():
                empty = np.full(len(sheet.reading["device"]), np.nan)
                sheet.figures.setdefault(role, empty)[first] = total
            self._rates[key] = sheet.rates(first, self.names[key])
        return self._rates[key]
