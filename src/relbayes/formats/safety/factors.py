"""The factors of a layer-of-protection analysis, from its long table or from a worksheet."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NoReturn

from relbayes.errors import InputError, listing
from relbayes.formats import amounts
from relbayes.formats.safety.words import listed
from relbayes.formats.stated_figures import Rows
from relbayes.formats.vocabulary import lopa as vocabulary
from relbayes.tables.columns.column import Column, is_empty, is_number
from relbayes.tables.columns.rate_headings import rate_unit
from relbayes.tables.columns.reading import Reading
from relbayes.tables.words import units
from relbayes.tables.words.options import ReadingWarning
from relbayes.tables.words.vocabulary import YEAR

EVERY_CAUSE = "all"
_PLURALS = {"enabling": "enabling conditions", "layer": "layers", "modifier": "modifiers"}
_NUMBERS = ("error_factor", "lower", "upper", "alpha", "beta", "failures", "demands")


@dataclass
class Entry:
    """One factor of one cause. `numbers` has its value, and its prior and records; times are in years."""

    scenario: str
    cause: str
    kind: str
    name: str
    cell: tuple[Column, int]
    numbers: dict[str, float] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    devices: list[str] = field(default_factory=list)
    control: bool = False

    @property
    def place(self) -> str:
        return self.cell[0].place(self.cell[1])

    def refuse(self, problem: str) -> NoReturn:
        self.cell[0].refuse(self.cell[1], problem)


def yearly(column: Column, row: int) -> float:
    """Return a frequency per year, which its cell or its heading may state in another unit."""
    cell = column.cells[row]
    if units.is_stated(cell):
        return (
            units.in_hours(cell, f"{column.place(row)}: {column.name}", "rate", column.from_text)
            * YEAR
        )
    per, value = rate_unit(column), column.take([row]).numbers(optional=True)[0]
    if value < 0:
        column.refuse(row, "cannot be negative.")
    return float(value * (per.per_hour(column) * YEAR if per.unit else per.factor))


def _probability(column: Column, row: int) -> float:
    text, own = column.texts()[row], column.take([row])
    if (
        found := re.fullmatch(r"rrf *(.+)", text.casefold())
    ) or "rrf" in column.heading.text.split():
        factor = replace(own, cells=[found[1] if found else own.cells[0]]).numbers()[0]
        if factor < 1:
            column.refuse(row, f"is {text}, but a risk reduction factor is 1 or more.")
        return 1 / float(factor)
    if (
        not text.endswith("%")
        and "%" not in column.name
        and (value := own.numbers(optional=True)[0]) > 1
    ):
        column.refuse(
            row,
            f"is {text}, but must be a probability. For a risk reduction factor write RRF {value:g}.",
        )
    if not (share := float(amounts.shares(own)[0])):
        column.refuse(
            row, "is 0, which would mean that the harm cannot happen. For no credit, write 1."
        )
    return share


class Sheet(Rows):
    """The base of both layouts, with each row's scenario and each scenario's tolerable frequency."""

    def __init__(self, reading: Reading) -> None:
        reading.require("tolerable")
        for role in reading.roles:
            reading.look(role)
        super().__init__(reading)
        self.scenarios = self.filled_down(reading.require("scenario")).names()

    def tolerable(self) -> Iterator[tuple[str, float, int]]:
        """Yield the scenario, the frequency per year and the row of each stated tolerable frequency."""
        for row, scenario in enumerate(self.scenarios):
            if self.text("tolerable", row):
                yield scenario, yearly(self.reading["tolerable"], row), row

    def entries(self, functions: Collection[str]) -> list[Entry]:
        raise NotImplementedError


class LongTable(Sheet):
    """A table with a row for each factor."""

    def __init__(self, reading: Reading) -> None:
        for role in ("scenario", "kind", "name"):
            reading.require(role)
        super().__init__(reading)
        reading.warn_of_unused_numbers()
        self.read(lambda own, role: own[role].numbers(optional=True), *_NUMBERS)
        if "exposure" in reading:
            column = reading["exposure"]
            stated = column.heading.unit or column.states_units()
            if not stated and column.kind != "empty":
                reading.note(
                    f"{column.name!r} states no unit, so it is taken in years, as the frequencies are."
                )
            self.figures["exposure"] = (
                amounts.times(reading, "exposure") / YEAR
                if stated
                else column.numbers(optional=True)
            )

    def _kind(self, row: int) -> str:
        word = self.text("kind", row).casefold()
        found = [kind for kind, pattern in vocabulary.KINDS.items() if re.fullmatch(pattern, word)]
        if not found:
            self.refuse(
                "kind",
                row,
                f"must be initiator, enabling, layer, modifier or device, not {word!r}.",
            )
        return found[0]

    def _causes(self, rows: list[int], kinds: list[str]) -> dict[int, str]:
        """Return the cause of each row of a scenario, and refuse an empty cell that is ambiguous."""
        stated = {row: self.text("cause", row) for row in rows if kinds[row] != "device"}
        for row in (row for row in stated if kinds[row] == "initiator"):
            stated[row] = stated[row] or self.text("name", row)
        stated = {
            row: EVERY_CAUSE if name.casefold() in ("all", "all causes", "any") else name
            for row, name in stated.items()
        }
        order = [*stated.values()]
        named = Counter(name for name in order if name not in ("", EVERY_CAUSE))
        # A name that is written once above its rows has at least one row under it.
        heads = all(count == 1 for count in named.values()) and all(
            order[at + 1 :][:1] == [""] for at, name in enumerate(order) if name in named
        )
        current = next(iter(named), "") if len(named) == 1 else ""
        for row, name in stated.items():
            current = name if name in named else current
            if not name and named and not (current and (heads or len(named) == 1)):
                self.refuse(
                    "cause",
                    row,
                    "is empty, which may mean the cause above or every cause. Write the cause, or 'all'.",
                )
            stated[row] = name or current
        return stated

    def entries(self, functions: Collection[str]) -> list[Entry]:
        rows = range(len(self.scenarios))
        kinds, causes = [self._kind(row) for row in rows], dict[int, str]()
        for scenario in dict.fromkeys(self.scenarios):
            causes |= self._causes([row for row in rows if self.scenarios[row] == scenario], kinds)
        found = []
        for row, kind in enumerate(kinds):
            cause, numbers = causes.get(row, ""), self.row(row)
            name = self.text("name", row) or (cause if kind == "initiator" else "")
            if not name:
                self.refuse("name", row, "is empty. Give each factor a name.")
            if self.text("value", row):
                read = yearly if kind == "initiator" else _probability
                numbers["value"] = read(self.reading["value"], row)
            texts = {
                role: self.text(role, row)
                for role in ("generic", "prior", "source")
                if self.text(role, row)
            }
            control = bool(
                re.search(vocabulary.CONTROL, f"{name} {self.text('kind', row)}".casefold())
            )
            cell, devices = (self.reading["name"], row), listed(self.text("device", row))
            found.append(
                Entry(
                    self.scenarios[row], cause, kind, name, cell, numbers, texts, devices, control
                )
            )
        return found


class Worksheet(Sheet):
    """A table with a row for each cause, and a column for each layer, condition and modifier."""

    def __init__(self, reading: Reading) -> None:
        for role in ("scenario", "cause", "frequency"):
            reading.require(role)
        super().__init__(reading)

    def _error_factors(self) -> dict[int, Column]:
        """Return each column of error factors, by the `id` of the column just before it."""
        columns = self.reading.sheet.columns
        return {
            id(own): after
            for own, after in pairwise(columns)
            if re.search(r"\b(ef|error factor)$", after.heading.text)
        }

    def _factor_columns(self, functions: Collection[str]) -> Iterator[tuple[Column, Column | None]]:
        """Yield each column of factors, and the one before it if that has their names."""
        reading, columns = self.reading, self.reading.sheet.columns
        free = [column for column in reading.free if column not in self._error_factors().values()]
        for before, column in zip([None, *columns], columns, strict=False):
            if column not in free or column.kind == "empty":
                continue
            texts = [text for text in column.texts() if not is_empty(text)]
            names_functions = any(text in functions for text in (column.name, *texts))
            figures = any(
                is_number(text.removesuffix("%")) or text.casefold().startswith("rrf ")
                for text in texts
            )
            computed = _kind_of(column.name) == "layer" and re.search(
                vocabulary.COMPUTED, column.heading.text
            )
            if not names_functions and (not figures or computed):
                continue
            if not names_functions and re.search(r"credit|order", column.heading.text):
                raise InputError(
                    f"{reading.sheet.title}: the column {column.name!r} may hold orders of magnitude, "
                    f"where a 1 is a factor of 10 and not none. Give probabilities, or "
                    f"{reading.options.ignore_hint(column.name)}."
                )
            titled = re.search(r"\b(pfd|probability|prob|value)\b", column.heading.text)
            named = titled and before in free and before is not None and before.kind == "text"
            yield column, before if named else None

    def entries(self, functions: Collection[str]) -> list[Entry]:
        reading, spreads = self.reading, self._error_factors()
        causes = self.filled_down(reading["cause"]).names()
        columns = [*self._factor_columns(functions)]
        labels = [names for _, names in columns if names]
        columns = [
            (reading["frequency"], None),
            *(pair for pair in columns if pair[0] not in labels),
        ]
        found, taken = list[Entry](), defaultdict(list)
        for column, names in columns:
            title = (
                re.sub(
                    r"\s*\(?\b(pfd|probability)\)?$",
                    "",
                    names.name if names else column.name,
                    flags=re.I,
                )
                or column.name
            )
            kind = "initiator" if column is reading["frequency"] else _kind_of(title)
            spread = spreads.get(id(column))
            reading.also_read += [each for each in (column, names, spread) if each is not None]
            taken[kind].append(column.name)
            found += self._of_column(column, names, spread, kind, title, causes, functions)
            known = (
                re.search(vocabulary.SAFEGUARD, column.name.casefold())
                or names
                or column.name in functions
            )
            if (
                kind == "layer"
                and not known
                and not any(text in functions for text in column.texts())
            ):
                reading.notes.append(
                    ReadingWarning.warned(
                        f"{reading.sheet.title}: the column {column.name!r} is credited as a layer. If "
                        f"it is one, put PFD in its heading; otherwise give "
                        f"{reading.options.ignore_hint(column.name)}."
                    )
                )
        kinds = [
            f"{words}: {listing(taken[kind], 20)}"
            for kind, words in _PLURALS.items()
            if taken[kind]
        ]
        reading.note(
            f"The worksheet's columns are taken as {'; and as '.join(kinds) or 'no factors'}."
        )
        return found

    def _of_column(
        self,
        column: Column,
        names: Column | None,
        spread: Column | None,
        kind: str,
        title: str,
        causes: list[str],
        functions: Collection[str],
    ) -> Iterator[Entry]:
        """Yield a column's factors. A cause may go on over several rows, with a layer on each."""
        seen: dict[tuple[str, str], dict[str, float]] = {}
        for row, (scenario, cause) in enumerate(zip(self.scenarios, causes, strict=True)):
            text = column.texts()[row]
            if kind == "initiator":
                own = cause
            elif names:
                own = names.texts()[row]
            else:
                own = ""
            entry = Entry(scenario, cause, kind, "" if is_empty(own) else own, (column, row))
            if text in functions or (own in functions and is_empty(text)):
                entry.name = text if text in functions else own
            elif column.name in functions:
                entry.name = (
                    ""
                    if is_empty(text) or text.casefold() in ("1", "1.0", "no", "n")
                    else column.name
                )
            elif not is_empty(text):
                entry.numbers = {
                    "value": (yearly if kind == "initiator" else _probability)(column, row)
                }
                if spread is not None and not is_empty(spread.texts()[row]):
                    entry.numbers["error_factor"] = float(spread.take([row]).numbers()[0])
                # Without a name of its own, a column's cells are one quantity only where they agree.
                entry.name = (
                    entry.name or f"{title} ({', '.join(f'{x:g}' for x in entry.numbers.values())})"
                )
            elif kind == "initiator" and (scenario, cause) in seen:
                continue
            elif entry.name:
                column.refuse(
                    row, f"is missing for {entry.name!r}. Give its value, or 1 for no credit."
                )
            repeated = seen.get((scenario, cause)) == entry.numbers and (
                kind != "layer" or (column.merged and not names)
            )
            seen.setdefault((scenario, cause), entry.numbers)
            entry.control = bool(re.search(vocabulary.CONTROL, f"{title} {entry.name}".casefold()))
            if (
                entry.name
                and not repeated
                and (kind == "initiator" or entry.numbers != {"value": 1})
            ):
                yield entry


def _kind_of(heading: str) -> str:
    if re.search(vocabulary.ENABLING, heading.casefold()):
        return "enabling"
    return "modifier" if re.search(vocabulary.MODIFIER, heading.casefold()) else "layer"
