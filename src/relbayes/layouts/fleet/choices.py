"""What a user says about a fleet's records, and the questions that are still open."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from relbayes.errors import InputError
from relbayes.tables.columns.column import Column
from relbayes.tables.words.options import Notice, Options

_MOST_CELLS = 5


@dataclass(frozen=True)
class Choices:
    """`read_fleet` says what each means."""

    exposure: Literal["calendar", "running"] = "calendar"
    hours_since: Any = None
    hours_as_of: Any = None
    groups: Sequence[str] = ()
    follow_up_days: float = 0
    unknown_assets: Literal["drop", "add"] | None = None
    outside_service: Literal["drop", "extend"] | None = None
    twice: Literal["first", "last", "by-site"] | None = None
    leading_zeros: Literal["ignore", "keep"] | None = None
    undated: Literal["drop"] | None = None
    all_assets: bool = False


@dataclass
class Questions:
    """Collects all that stops a run, so that the user can answer it at once. The rest become notes."""

    options: Options
    choices: Choices
    notes: list[str] = field(default_factory=list)
    open: list[str] = field(default_factory=list)

    def saying(self, option: str, value: Any = True) -> str:
        """Return how to give an option, in the command or in Python."""
        if self.options.flags is None:
            return f"{option}={value!r}"
        return self.options.saying(option, value)

    def note(self, text: str) -> None:
        self.notes.append(Notice(text))

    def ask(self, text: str) -> None:
        self.open.append(text)

    def settle(self, found: str, option: str, ways: dict[str, str], matters: bool = True) -> None:
        """Ask for an option if what was `found` could change the answer. `ways` say what each value does."""
        chosen = getattr(self.choices, option)
        if chosen is not None:
            self.note(
                f"{found} {self.saying(option, chosen)} {ways.get(chosen, 'has no effect on that')}."
            )
        elif matters:
            offers = "; ".join(
                f"{self.saying(option, value)} {effect}" for value, effect in ways.items()
            )
            self.ask(f"{found} Correct that, or say what to do: {offers}.")
        else:
            self.note(f"{found} That cannot change the answer.")

    def require_answered(self) -> None:
        if len(self.open) == 1:
            raise InputError(self.open[0])
        if self.open:
            numbered = " ".join(f"({number}) {text}" for number, text in enumerate(self.open, 1))
            raise InputError(f"{len(self.open)} things need an answer. {numbered}")


def cells(column: Column, rows: Sequence[int] | np.ndarray) -> str:
    """Return the first few of some cells, each with its place."""
    shown = [int(row) for row in rows[:_MOST_CELLS]]
    texts = [text.removesuffix(" 00:00:00") for text in column.take(shown).texts()]
    listed = "; ".join(
        f"{column.place(row)}: {column.name} is {text!r}"
        for row, text in zip(shown, texts, strict=True)
    )
    more = f"; and {len(rows) - len(shown):,} more" if len(rows) > len(shown) else ""
    return listed + more


def number_of(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"
