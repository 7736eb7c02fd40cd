"""The user's choices about a fleet's records, and the questions that are still open."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from relbayes.errors import InputError, listing, suggestion
from relbayes.layouts.fleet import vocabulary
from relbayes.tables.columns.column import Column
from relbayes.tables.words.options import Notice, Options

_MOST_CELLS = 5


@dataclass(frozen=True)
class Choices:
    """The user's choices on how to read a fleet's records. `read_fleet` documents each."""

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
    no_orders: Literal["drop", "keep"] | None = None
    split_orders: Literal["add", "once"] | None = None
    times_of: Literal["each", "all"] | None = None
    all_assets: bool = False


@dataclass
class Questions:
    """The questions that stop a run, collected so that the user can answer all at once, and the notes."""

    options: Options
    choices: Choices
    notes: list[str] = field(default_factory=list)
    open: list[str] = field(default_factory=list)
    seen: set[str] = field(default_factory=set)
    """The types and statuses that the tables have."""

    @cached_property
    def words(self) -> dict[str, str]:
        """The meaning that the user gives to each type or status."""
        stated = {
            " ".join(str(word).casefold().split()): each
            for word, each in self.options.words.items()
        }
        meanings = [*vocabulary.WORK, *vocabulary.ASSET_WORDS]
        for word, meaning in stated.items():
            if meaning not in meanings:
                raise InputError(
                    f"The word {word!r} cannot mean {meaning!r}. The meanings are {listing(meanings, 10)}."
                )
        return stated

    def with_meaning(self, column: Column, meanings: Collection[str], pattern: str) -> np.ndarray:
        """Return which cells the user gave one of `meanings`, or gave no meaning and match `pattern`."""
        words, places = column.coded()
        self.seen.update(words)
        found = [
            self.words[word] in meanings
            if word in self.words
            else bool(re.fullmatch(pattern, word))
            for word in words
        ]
        return np.array(found)[places]

    def option_hint(self, option: str, value: Any = True) -> str:
        """Return how to give an option, in the command or in Python."""
        if self.options.flags is None:
            return f"{option}={value!r}"
        return self.options.option_hint(option, value)

    def note(self, text: str) -> None:
        self.notes.append(Notice(text))

    def ask(self, text: str) -> None:
        self.open.append(text)

    def settle(self, found: str, option: str, ways: dict[str, str], matters: bool = True) -> None:
        """Ask for an option if what was `found` could change the answer. `ways` say what each value does."""
        chosen = getattr(self.choices, option)
        if chosen is not None:
            self.note(
                f"{found} {self.option_hint(option, chosen)} {ways.get(chosen, 'has no effect on that')}."
            )
        elif matters:
            offers = "; ".join(
                f"{self.option_hint(option, value)} {effect}" for value, effect in ways.items()
            )
            self.ask(f"{found} Correct that, or say what to do: {offers}.")
        else:
            self.note(f"{found} That cannot change the answer.")

    def require_answered(self) -> None:
        """Raise one error with all the open questions, if there are any."""
        for word in sorted(self.words.keys() - self.seen):
            self.ask(
                f"A meaning is given for {word!r}, which is no type or status here. "
                f"{suggestion(word, sorted(self.seen))}"
            )
        if len(self.open) == 1:
            raise InputError(self.open[0])
        if self.open:
            numbered = " ".join(f"({number}) {text}" for number, text in enumerate(self.open, 1))
            raise InputError(f"{len(self.open)} things need an answer. {numbered}")


def cells(column: Column, rows: Sequence[int] | np.ndarray) -> str:
    """Return the first few of some cells as text for a message, each with its place."""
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
