"""The sheet of components, as items. What a row states decides which kind each is."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from typing import Any

import numpy as np

from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.given import Caption
from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError, suggestion, warn
from relbayes.formats import amounts
from relbayes.formats.handbook import Generics
from relbayes.formats.stated_figures import Rows, too_high, uncertain
from relbayes.formats.system_tables.upkeep import capacities, whole_number
from relbayes.formats.vocabulary.datasheets import ITEMS
from relbayes.states.capacities import Block
from relbayes.states.upkeep import SparePool
from relbayes.systems.common_cause.group import CommonCauseGroup
from relbayes.systems.common_cause.models import BetaFactor
from relbayes.systems.items.kinds import NonRepairable, OnDemand, Repairable
from relbayes.systems.items.tested import Tested
from relbayes.systems.system import Item, System
from relbayes.tables.columns.rate_headings import rate_unit
from relbayes.tables.columns.reading import Reading

_FORMS = ("rate", "mtbf", "probability", "shape", "generic")
_OWN = (*_FORMS, "scale", "error_factor", "failures", "exposure", "demands")
# A rate that gives more failures than this in each of these times looks like a slip of the unit.
_MOST_FAILURES = {"interval": 1, "mttr": 0.05, "mission": 3}
_OUTLYING = 300


class Items(Rows):
    """The sheet of components, with an item for each row."""

    def __init__(self, reading: Reading, mission: float | None, high_rates: bool) -> None:
        # A rate per demand is a probability.
        for column in reading.candidates("rate"):
            if re.search(r"(per |/ ?)demand\W*$", column.label.casefold()) and not reading.look(
                "probability"
            ):
                reading.found["probability"] = column
        for role in (role for role in ITEMS if role not in ("count", "name")):
            reading.look(role)
        reading.require("name")
        for column in reading.hinted("rate"):
            reading.ask(column, "rate", "probability")
        for column in reading.hinted("count"):
            raise InputError(
                f"{reading.sheet.title}: the column {column.name!r} may count units, but a row is one "
                "unit. Give each its own row, with the column like; or give "
                f"{reading.options.ignore_hint(column.name)}."
            )
        amounts.refuse_column_of_units(reading)
        reading.warn_of_unused_numbers()
        super().__init__(reading)
        self.read(amounts.rates, "rate")
        self.refuse_too_low("rate")
        unit = rate_unit(reading["rate"]).unit if "rate" in reading else None
        self.read(
            lambda r, role: amounts.times(r, role, unit),
            "mtbf",
            "scale",
            "interval",
            "mttr",
            "exposure",
            "lead_time",
        )
        self.read(capacities, "capacity")
        self.read(lambda r, role: amounts.shares(r[role], 0.49), "ccf_beta")
        if "probability" in reading:
            typed = all(isinstance(cell, str | None) for cell in reading["probability"].cells)
            self.figures["probability"] = amounts.shares(reading["probability"], 0 if typed else 1)
        self.read(
            lambda r, role: r[role].numbers(optional=True),
            "shape",
            "error_factor",
            "failures",
            "demands",
            "spares",
        )
        self._mission, self._checked = mission, not high_rates
        self.rows = {name: row for row, name in enumerate(reading["name"].unique_names())}
        self._generics = Generics(reading.options)
        self._figures: dict[int, tuple[str, Any]] = {}
        self.items = {name: self._item(name, row) for name, row in self.rows.items()}
        self._generics.require_used()
        self._warn_of_outlier()

    def _stated(self, row: int, roles: tuple[str, ...]) -> list[str]:
        return [role for role in roles if self.text(role, row)]

    def _row_with_figures(self, row: int) -> int:
        """Return the row that has this row's figures: itself, or the one that its column `like` names."""
        if not (other := self.text("like", row)):
            return row
        if other not in self.rows:
            self.refuse(
                "like", row, f"is {other!r}, which is no component. {suggestion(other, self.rows)}"
            )
        if self.text("like", self.rows[other]):
            self.refuse(
                "like", row, f"is {other!r}, which has no figures itself. Name the row that has."
            )
        for role in self._stated(row, _OWN):
            self.refuse(role, row, f"is given, but the row is like {other!r}. Keep one of the two.")
        return self.rows[other]

    def _figure(self, row: int) -> tuple[str, Any]:
        """Return "rate", "probability" or "life", as an item's argument is named, and the row's value."""
        if row in self._figures:
            return self._figures[row]
        name, given = self.text("name", row), self.row(row)
        form, *others = self._stated(row, _FORMS) or [""]
        if others:
            self.refuse(others[0], row, f"is given beside {self.reading[form].name}. Keep one.")
        if ("scale" in given) != (form == "shape"):
            self.refuse(
                "scale", row, "and shape go together, for a Weibull life. Give both or neither."
            )
        if not form and "failures" not in given:
            self.refuse("name", row, f"{name!r} needs a rate, an MTBF, a probability or records.")
        if form == "shape":
            for role in self._stated(row, ("error_factor", "failures")):
                self.refuse(role, row, "does not go with a Weibull life, which is fixed. Empty it.")
            with self.at(row):
                return "life", Weibull(shape=given["shape"], scale=f"{given['scale']!r} h")
        if form == "mtbf" and not given["mtbf"]:
            self.refuse("mtbf", row, "must be above 0.")
        prior = self._generics.of_row(self, row)
        on_demand = form == "probability" or (
            prior.power == 0 if prior else not form and "demands" in given
        )
        if (wrong := "exposure" if on_demand else "demands") in given:
            kind = "a probability on demand" if on_demand else "a rate"
            self.refuse(wrong, row, f"does not go with {kind}. Give the other kind of record.")
        mean = 1 / given["mtbf"] if form == "mtbf" else given.get(form)
        figure = uncertain(self, row, name, mean, on_demand, prior)
        return self._figures.setdefault(row, ("probability" if on_demand else "rate", figure))

    def _item(self, name: str, row: int) -> Item:
        model = self._row_with_figures(row)
        (kind, figure), given = self._figure(model), self.row(model) | self.row(row)
        times = {role: f"{given[role]!r} h" for role in ("interval", "mttr") if role in given}
        if kind != "rate" and times:
            self.refuse(
                next(iter(times)), row, f"goes with a rate, and {name!r} has a {kind}. Empty it."
            )
        if self._checked and kind == "rate":
            self._require_plausible(model, given)
        item: Item
        with self.at(row):
            if kind == "probability":
                item = OnDemand(name, probability=figure)
            elif "interval" in times:
                downtime = times["mttr"] if given.get("mttr") else 0
                item = Tested(name, rate=figure, interval=times["interval"], downtime=downtime)
            elif times:
                item = Repairable(name, rate=figure, downtime=times["mttr"])
            else:
                item = NonRepairable(name, **{kind: figure})
        return item.replaced(caption=Caption("", self.text("description", row), self.source(row)))

    def _require_plausible(self, row: int, given: dict[str, float]) -> None:
        role = "mtbf" if "mtbf" in given else "rate"
        rate = 1 / given["mtbf"] if role == "mtbf" else given.get("rate", 0)
        spans = given | {"mission": self._mission or 0}
        span = next(each for each in _MOST_FAILURES if each in spans)
        if rate * spans[span] > _MOST_FAILURES[span] or rate > 0.1:
            words = {"interval": "tests every", "mttr": "repairs of", "mission": "a mission of"}
            why = f"beside {words[span]} {spans[span]:g} hours" if spans[span] else "for equipment"
            too_high(self.reading, role, row, rate, why)

    def _warn_of_outlier(self) -> None:
        rates = np.nan_to_num(self.figures.get("rate", np.zeros(0)))
        if self._checked and np.count_nonzero(rates) > 2:
            second, first = np.argsort(rates)[-2:]
            if rates[first] > _OUTLYING * rates[second]:
                warn(
                    f"{self.place(int(first))}: {self.reading['rate'].name} is "
                    f"{rates[first] / rates[second]:.0f} times that of any other row. Check its unit."
                )

    def blocks(self) -> dict[str, Block]:
        found = {}
        for name, system in self._systems().items():
            row = self.rows[name]
            given = self.row(self._row_with_figures(row)) | self.row(row)
            found[name] = Block(name, system, self.place(row), given.get("capacity", math.inf))
        return found

    def pools(self) -> list[SparePool]:
        """Return the stocks of spares. A row that is like another shares its stock, unless it states one."""
        served = defaultdict(list)
        for name, row in self.rows.items():
            stated = self.row(row).keys() & {"spares", "lead_time"}
            if len(stated) == 1:
                (role,) = stated
                self.refuse(
                    role,
                    row,
                    f"needs both the spares in stock, which may be 0, and their lead time. Add the "
                    f"other, or give {self.reading.options.ignore_hint(self.reading[role].name)}.",
                )
            owner = row if stated else self._row_with_figures(row)
            if "spares" in self.row(owner):
                served[owner].append(self.items[name])
        pools = []
        for row, units in served.items():
            stock, lead = whole_number(self, "spares", [row], 0) or 0, self.row(row)["lead_time"]
            with self.at(row):
                pools.append(SparePool(units, stock=stock, lead_time=f"{lead!r} h"))
        return pools

    def _systems(self) -> dict[str, System]:
        """Return the items, with those of a common-cause group as its members."""
        groups = defaultdict(list)
        for name, row in self.rows.items():
            if group := self.text("ccf_group", row):
                groups[group].append(name)
            elif self.row(row).get("ccf_beta"):
                self.refuse(
                    "ccf_beta", row, "needs the name of its group, in a column 'ccf group'."
                )
        found: dict[str, System] = {**self.items}
        for group, names in groups.items():
            found |= zip(
                names, self._group(group, [self.rows[name] for name in names]), strict=True
            )
        return found

    def _group(self, name: str, rows: list[int]) -> list[System]:
        betas: dict[float | Quantity, int] = {
            given["ccf_beta"]: row for row in rows if "ccf_beta" in (given := self.row(row))
        }
        if len(betas) != 1:
            self.refuse(
                "ccf_beta",
                max(betas.values(), default=rows[0]),
                f"of {name!r} must be stated once.",
            )
        items = [self.items[self.text("name", row)] for row in rows]
        for row, item in zip(rows, items, strict=True):
            if item.definition != items[0].definition:
                self.refuse(
                    "ccf_group",
                    row,
                    f"is {name!r}, whose members must be alike. In place of this row's figures, write "
                    f"{items[0].name!r} in a column 'like'.",
                )
        if len(rows) < 2:
            self.refuse(
                "ccf_group",
                rows[0],
                f"is {name!r}, which no other row is in. Give it a second member, or empty it.",
            )
        with self.at(rows[0]):
            group = CommonCauseGroup(name, items, BetaFactor(next(iter(betas))))
        return [*group]
