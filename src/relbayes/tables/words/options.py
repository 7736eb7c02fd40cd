"""The options for reading a table, and the notes that reading it leaves."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from relbayes.errors import warn


@dataclass(frozen=True)
class Options:
    """The user's options for reading a table. `Table` documents most of them."""

    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    words: Mapping[str, str] = field(default_factory=dict)
    dates: str | None = None
    as_of: Any = None
    since: Any = None
    time_unit: str | None = None
    returns_only: bool = False
    inspections: str | None = None
    ends: str | None = None
    repeats: str | None = None
    priors: Any = None
    """A company's handbook of priors, or its table."""
    one_means: str | None = None
    all_failed: bool = False
    elsewhere: str = ""
    """The name of a sheet to skip, because another reader takes it."""
    flags: frozenset[str] | None = None
    """The roles that have a flag of their own on the command line, or None in a call from Python."""

    def option_hint(self, option: str, value: Any = True) -> str:
        """Return how to give an option, on the command line or in Python, for use in a message."""
        if self.flags is None:
            return f"rb.Table(..., {option}={value!r})"
        return f"--{option.replace('_', '-')}" + (
            f" {shlex.quote(str(value))}" if value is not True else ""
        )

    def naming(self, role: str, heading: str = "COLUMN") -> str:
        """Return how to name the column that has a role."""
        if self.flags is None:
            return self.option_hint("columns", {role: heading})
        if role in self.flags:
            return self.option_hint(role, heading)
        return self.option_hint("column", f"{role}={heading}")

    def ignore_hint(self, heading: str) -> str:
        """Return how to have a column ignored."""
        return self.option_hint("ignore", [heading] if self.flags is None else heading)

    def wording(self, word: str, meaning: str) -> str:
        """Return how to give a word its meaning."""
        if self.flags is None:
            return self.option_hint("words", {word: meaning})
        return self.option_hint("word", f"{word}={meaning}")


class Notice(str):
    """A note on what was left out of a table or assumed about it. It is shown above the results."""

    __slots__ = ()


class ReadingWarning(Notice):
    """A note that the table may mean something else. It is a warning, and stays with the results."""

    __slots__ = ()

    @classmethod
    def warned(cls, text: str) -> ReadingWarning:
        """Issue the text as a warning, and return it as a note."""
        warn(text)
        return cls(text)
