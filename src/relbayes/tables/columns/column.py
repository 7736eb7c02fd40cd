"""One column of data, with checks that name the row at fault."""

from __future__ import annotations

import itertools
import math
import numbers as abstract
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NoReturn, TypeGuard

import numpy as np

from relbayes.errors import InputError
from relbayes.tables.words import numbers, units
from relbayes.tables.words.dates import is_date
from relbayes.tables.words.headings import Heading, heading_of
from relbayes.tables.words.vocabulary import MISSING, TOTAL, UNCALCULATED

_ENDLESS = {"inf", "+inf", "infinity", "\u221e"}


@dataclass(frozen=True, eq=False)
class Column:
    """A named column of cells as they were given: numbers, text, or None where empty."""

    name: str
    cells: Sequence[Any] | np.ndarray
    place: Callable[[int], str]
    """A function from a cell's index to its location, in words by which the user can find it."""
    decimal: str | None = "."
    """The decimal mark, or None if the table does not show which it uses."""
    from_text: bool = False
    under: str = ""
    """The text under the heading in a row of units."""
    merged: str = ""
    """The location of the first cell that is merged with the cell above, or ""."""

    @property
    def label(self) -> str:
        return f"{self.name} ({self.under})" if self.under else self.name

    @property
    def heading(self) -> Heading:
        return heading_of(self.label)

    @cached_property
    def kind(self) -> Literal["number", "date", "text", "empty"]:
        """The kind of most of the first 200 cells that are not empty."""
        filled = (cell for cell in self.cells if not is_empty(cell))
        sample = [*itertools.islice(filled, 200)]
        if not sample:
            return "empty"
        # A column of formulas without values must be read, and so refused, rather than ignored.
        if not (sample := [cell for cell in sample if not str(cell).endswith(UNCALCULATED)]):
            return "number"
        if 2 * sum(map(is_date, sample)) >= len(sample):
            return "date"
        return "number" if 2 * sum(map(is_number, sample)) >= len(sample) else "text"

    def __len__(self) -> int:
        return len(self.cells)

    def __reduce__(self) -> tuple[Any, ...]:
        # `place` cannot be pickled, and the cells have been checked before a model is sent anywhere.
        return Column, (self.name, (), str)

    def take(self, rows: Sequence[int]) -> Column:
        """Return a column of some of the rows. Errors still name their original places."""
        cells = self.cells
        cells = cells.take(rows) if isinstance(cells, np.ndarray) else [cells[i] for i in rows]
        return Column(
            self.name,
            cells,
            lambda i: self.place(rows[i]),
            self.decimal,
            self.from_text,
            self.under,
            self.merged,
        )

    def refuse(self, row: int, problem: str) -> NoReturn:
        """Raise an error that names a cell and its problem."""
        raise InputError(f"{self.place(row)}: {self.name} {problem}")

    def check(self, valid: np.ndarray, requirement: str, remedy: str = "") -> None:
        """Refuse the first row that is not `valid`."""
        if not np.asarray(valid).all():
            row = int(np.argmin(valid))
            cell = self.cells[row]
            shown = repr(cell) if isinstance(cell, str) else str(cell).removesuffix(".0")
            shown = "empty" if is_empty(cell) else shown.removesuffix(" 00:00:00")
            self.refuse(row, f"{requirement}, but is {shown}. {remedy}".rstrip())

    def numbers(self, *, optional: bool = False, infinite: bool = False) -> np.ndarray:
        """Return the cells as numbers. `optional` allows empty cells, as NaN, and `infinite` allows +inf."""
        values = np.array(self.cells if _is_numeric(self.cells) else self._parsed, float)
        if np.isfinite(values).all():
            return values
        if not optional and np.isnan(values).any():
            self.refuse(
                int(np.argmax(np.isnan(values))),
                "is missing (empty or NaN). Fill it in, or leave the record out.",
            )
        self.check(~np.isinf(values) | (infinite & (values > 0)), "must be finite")
        return values

    @cached_property
    def _parsed(self) -> np.ndarray:
        # This is the fast path, for cells that are all empty or unambiguous numbers.
        if numbers.all_plain(self.cells, self.decimal):
            cells = self.cells if self.decimal != "," else [c.replace(",", ".") for c in self.cells]
            with suppress(ValueError):
                return np.fromiter(map(float, [cell or "nan" for cell in cells]), float, len(cells))
        return np.array([self._number(i, cell) for i, cell in enumerate(self.cells)], float)

    def states_units(self) -> bool:
        """Return whether any cell states a unit, as "24 h" does."""
        if isinstance(self.cells, np.ndarray) or numbers.all_plain(self.cells, "."):
            return False
        return any(map(units.is_stated, self.cells))

    def stated_unit(self) -> units.Unit:
        """Return the unit of the first cell that states one: the hour for any time."""
        row = next(row for row, cell in enumerate(self.cells) if units.is_stated(cell))
        return self._amount(row).unit

    def _amount(self, row: int) -> units.StatedValue:
        field = f"{self.place(row)}: {self.name}"
        return units.amount_of(self.cells[row], field, "time", self.from_text)

    def in_unit(self, unit: units.Unit, own: units.Unit | None = None) -> Column:
        """Return a column of times in `unit`, where some cells state a unit of their own.

        `own` is the unit of the other cells, if it is known.
        """
        alike = own is not None and own.measure == unit.measure
        factor = own.size / unit.size if own and alike else None
        stated = [row for row, cell in enumerate(self.cells) if units.is_stated(cell)]
        values = (factor or 1) * np.array(
            [0 if units.is_stated(c) else self._number(i, c) for i, c in enumerate(self.cells)],
            float,
        )
        bare = np.flatnonzero(np.isfinite(values) & (values != 0) & (factor is None))
        remedy = "Give a unit on all the times, or on none."
        if stated and bare.size > len(stated):
            self.refuse(
                stated[0], f"must be a plain number, not {str(self.cells[stated[0]])!r}. {remedy}"
            )
        if bare.size:
            self.refuse(int(bare[0]), f"is {values[bare[0]]:g}, without a unit. {remedy}")
        for row in stated:
            value, _, written = self._amount(row)
            if written.measure != unit.measure:
                self.refuse(
                    row, f"is in {written.plural}, which cannot be converted to {unit.plural}."
                )
            values[row] = value * written.size / unit.size
        return replace(self, cells=values)

    def amounts(self) -> np.ndarray:
        """Return the cells as numbers, which must not be negative."""
        values = self.numbers()
        self.check(values >= 0, "cannot be negative")
        return values

    def counts(self) -> np.ndarray:
        """Return the cells as numbers, which must be whole and not negative."""
        values = self.amounts()
        self.check(values == np.floor(values), "must be a whole number")
        return values

    def coded(self) -> tuple[list[str], np.ndarray]:
        """Return the distinct texts in lower case, as they first appear, and each cell's index in them."""
        return self._coded

    @cached_property
    def _coded(self) -> tuple[list[str], np.ndarray]:
        cells = self.cells.tolist() if isinstance(self.cells, np.ndarray) else self.cells
        words: dict[str, int] = {}
        places = {
            cell: words.setdefault(" ".join(_text(cell).casefold().split()), len(words))
            for cell in dict.fromkeys(cells)
        }
        return list(words), np.fromiter(map(places.__getitem__, cells), int, len(cells))

    def texts(self) -> list[str]:
        """Return the cells as text, with "" for an empty cell."""
        return [_text(cell) for cell in self.cells]

    def names(self) -> list[str]:
        """Return the cells as names, which must not be empty or be spelled in two ways."""
        texts = self.texts()
        spellings: dict[str, str] = {}
        firsts = dict(zip(reversed(texts), reversed(range(len(texts))), strict=True))
        for text in dict.fromkeys(texts):
            row = firsts[text]
            folded = " ".join(text.casefold().split())
            if not text:
                self.refuse(row, "is empty. Fill it in on every row.")
            if self.from_text and re.fullmatch(TOTAL, folded.rstrip(":")):
                self.refuse(
                    row, f"is {text!r}, but the row is not the sum of others. Correct or remove it."
                )
            if spellings.setdefault(folded, text) != text and self.from_text:
                self.refuse(
                    row,
                    f"is {text!r}, and {spellings[folded]!r} on an earlier row. "
                    "Spell them alike if they are the same, or tell them apart more clearly.",
                )
        return texts

    def unique_names(self) -> list[str]:
        names, seen = self.names(), set()
        for row, name in enumerate(names):
            if name in seen:
                self.refuse(row, f"{name!r} is on an earlier row too. Give each row its own name.")
            seen.add(name)
        return names

    def labels(self) -> list[str] | list[int]:
        """Return the names, as integers if all are, so that numbered plants are looked up by number."""
        texts = self.names()
        numeric = self.from_text or not any(isinstance(cell, str) for cell in self.cells)
        if numeric and all(t.isascii() and t.isdigit() and len(t) < 16 for t in texts):
            whole = [int(text) for text in texts]
            if list(map(str, whole)) == texts:
                return whole
        return texts

    def _number(self, row: int, cell: Any) -> float:
        if cell is None:
            return math.nan
        if isinstance(cell, (abstract.Real, np.bool_)) and not isinstance(cell, np.timedelta64):
            return float(cell)
        text = str(cell).strip()
        if text.casefold() in MISSING:
            return math.nan
        if text.casefold() in _ENDLESS:
            return math.inf
        if self.decimal is None and numbers.is_ambiguous(text):
            as_point, as_comma = numbers.parse(text, "."), numbers.parse(text, ",")
            self.refuse(
                row,
                f"is {text!r}, which may mean {as_point:g} or {as_comma:g}. Write it without digit "
                "groups, or state the decimal mark: --decimal, or rb.Table(path, decimal=...).",
            )
        value = numbers.parse(text, self.decimal or ".")
        if value is None:
            mark = " with a decimal comma" if self.decimal == "," else ""
            self.refuse(row, f"must be a plain number{mark}, not {text!r}.")
        return value


def is_empty(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip().casefold() in MISSING
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def is_number(cell: Any) -> bool:
    """Return whether a cell is a number, with either decimal mark and any unit or sign of censoring."""
    if not isinstance(cell, str):
        return isinstance(cell, (abstract.Number, np.bool_)) or units.is_stated(cell)
    text = cell.strip("<>+ ")
    return (
        any(numbers.parse(text, mark) is not None for mark in ".,")
        or text.casefold() in _ENDLESS
        or units.is_stated(text)
    )


def _is_numeric(cells: object) -> TypeGuard[np.ndarray]:
    return isinstance(cells, np.ndarray) and cells.dtype.kind in "iufb"


def _text(cell: Any) -> str:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return unicodedata.normalize("NFC", str(cell)).replace("\u00a0", " ").strip()
