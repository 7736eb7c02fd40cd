"""One column of data, with checks that name the row at fault."""

from __future__ import annotations

import math
import numbers as abstract
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn, TypeGuard

import numpy as np

from relbayes.errors import InputError
from relbayes.tables import numbers, units

MISSING = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "nan", "null", "none"}
_TOTALS = {"total", "totals", "sum", "grand total", "subtotal"}
_TRUTHS = {
    **dict.fromkeys(["true", "yes", "y"], True),
    **dict.fromkeys(["false", "no", "n"], False),
}
_STATES = {
    **dict.fromkeys(["failed", "failure", "fail"], True),
    **dict.fromkeys(
        ["s", "c", "suspended", "suspension", "censored", "running", "survived"], False
    ),
}
_ENDLESS = {"inf", "+inf", "infinity", "\u221e"}


@dataclass(frozen=True, eq=False)
class Column:
    """Cells as they were given: numbers, text, or None where empty."""

    name: str
    cells: Sequence[Any] | np.ndarray
    place: Callable[[int], str]
    """Where the cell with this index is, in words that the user can find."""
    decimal: str | None = "."
    """None where the table does not show which mark it uses."""
    from_text: bool = False

    def __len__(self) -> int:
        return len(self.cells)

    def __reduce__(self) -> tuple[Any, ...]:
        # Its errors are long past when a model is sent to another process, and `place` cannot go.
        return Column, (self.name, (), str)

    def take(self, rows: Sequence[int]) -> Column:
        """Some of the rows. Errors still name their original places."""
        cells = self.cells
        cells = cells.take(rows) if isinstance(cells, np.ndarray) else [cells[i] for i in rows]
        return Column(self.name, cells, lambda i: self.place(rows[i]), self.decimal, self.from_text)

    def refuse(self, row: int, problem: str) -> NoReturn:
        raise InputError(f"{self.place(row)}: {self.name} {problem}")

    def check(self, valid: np.ndarray, requirement: str) -> None:
        """Refuse the first row that is not `valid`."""
        if not np.asarray(valid).all():
            row = int(np.argmin(valid))
            cell = self.cells[row]
            shown = repr(cell) if isinstance(cell, str) else str(cell).removesuffix(".0")
            self.refuse(row, f"{requirement}, but is {shown}.")

    def numbers(self, *, optional: bool = False, endless: bool = False) -> np.ndarray:
        """Numbers. If allowed, they are NaN for empty cells, and may be infinite."""
        if _is_numeric(self.cells):
            values = np.array(self.cells, float)
        elif (values := self._plain_numbers()) is None:
            values = np.array([self._number(i, cell) for i, cell in enumerate(self.cells)], float)
        if np.isfinite(values).all():
            return values
        if not optional and np.isnan(values).any():
            self.refuse(
                int(np.argmax(np.isnan(values))),
                "is missing (empty or NaN). Fill it in, or leave the record out.",
            )
        self.check(~np.isinf(values) | (endless & (values > 0)), "must be finite")
        return values

    def _plain_numbers(self) -> Any:
        """All at once, if every cell is empty or a number that can be read in only one way."""
        if not numbers.all_plain(self.cells, self.decimal):
            return None
        cells = self.cells if self.decimal != "," else [c.replace(",", ".") for c in self.cells]
        try:
            return np.fromiter(map(float, [cell or "nan" for cell in cells]), float, len(cells))
        except ValueError:
            return None

    def states_units(self) -> bool:
        if isinstance(self.cells, np.ndarray) or numbers.all_plain(self.cells, "."):
            return False
        return any(map(units.is_stated, self.cells))

    def in_hours(self) -> Column:
        """For times of which some state their unit. A bare number among them could be in any."""
        stated = [row for row, cell in enumerate(self.cells) if units.is_stated(cell)]
        hours = np.array(
            [0 if units.is_stated(c) else self._number(i, c) for i, c in enumerate(self.cells)],
            float,
        )
        bare = np.flatnonzero(np.isfinite(hours) & (hours != 0))
        remedy = "Give a unit on all the times, or on none."
        if bare.size > len(stated):
            self.refuse(
                stated[0], f"must be a plain number, not {str(self.cells[stated[0]])!r}. {remedy}"
            )
        if bare.size:
            self.refuse(int(bare[0]), f"is {hours[bare[0]]:g}, without a unit. {remedy}")
        for row in stated:
            field = f"{self.place(row)}: {self.name}"
            hours[row] = units.in_hours(self.cells[row], field, "time", self.from_text).value
        return replace(self, cells=hours)

    def amounts(self) -> np.ndarray:
        """Numbers that are not negative."""
        values = self.numbers()
        self.check(values >= 0, "cannot be negative")
        return values

    def counts(self) -> np.ndarray:
        values = self.amounts()
        self.check(values == np.floor(values), "must be a whole number")
        return values

    def _words(self) -> list[str]:
        texts = [*map(str, self.cells.tolist() if _is_numeric(self.cells) else self.cells)]
        words = {text: text.strip().casefold() for text in set(texts)}
        return [*map(words.__getitem__, texts)]

    def is_spelled_out(self) -> bool:
        """Whether every cell says in words if its unit failed, so that its heading does not matter."""
        return self._states().keys() >= set(self._words())

    def _states(self) -> dict[str, bool]:
        # F is a failure beside another state, and false beside T, so alone it could be either.
        words = set(self._words())
        return {**_STATES, "f": True} if words & _STATES.keys() else _STATES

    def flags(self, *, one_failed: bool = True) -> np.ndarray:
        """Whether each unit failed. Without `one_failed`, 1, true and yes mean that it did not."""
        if _is_numeric(self.cells) and np.isin(self.cells, (0, 1)).all():
            return np.equal(self.cells, one_failed)
        words = self._words()
        states = self._states()
        truths = (
            {**_TRUTHS, "t": True, "f": False} if "t" in words and "f" not in states else _TRUTHS
        )
        if set(words) == {"f"}:
            self.refuse(0, "is F on every row, which could be failed or false. Write it out.")
        meanings = {}
        for word in sorted(dict.fromkeys(words), key="f".__eq__):
            truth = truths.get(word, numbers.parse(word.replace(",", "."), "."))
            if word not in states and truth not in (0, 1):
                marks = "1 for a failure or 0" if one_failed else "0 for a failure or 1"
                self.refuse(
                    words.index(word), f"must be {marks} for a unit still working, not {word!r}."
                )
            meanings[word] = states.get(word, truth == one_failed)
        return np.fromiter(map(meanings.__getitem__, words), bool, len(words))

    def texts(self) -> list[str]:
        """Text, which is "" for an empty cell."""
        return [_text(cell) for cell in self.cells]

    def names(self) -> list[str]:
        """Text that identifies something, so it is never empty and has one spelling."""
        texts = self.texts()
        spellings: dict[str, str] = {}
        for row, text in enumerate(texts):
            folded = " ".join(text.casefold().split())
            if not text:
                self.refuse(row, "is empty. Fill it in on every row.")
            if folded.rstrip(":") in _TOTALS and self.from_text:
                self.refuse(row, f"is {text!r}, which looks like a sum of other rows. Remove it.")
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
        """Names, as integers where all are, so that numbered plants are looked up by number."""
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


def _is_numeric(cells: object) -> TypeGuard[np.ndarray]:
    return isinstance(cells, np.ndarray) and cells.dtype.kind in "iufb"


def _text(cell: Any) -> str:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return unicodedata.normalize("NFC", str(cell)).replace("\u00a0", " ").strip()
