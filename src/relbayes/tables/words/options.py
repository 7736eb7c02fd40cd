"""What a user says about a table, and how a message tells them to say it."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from relbayes.errors import warn


@dataclass(frozen=True)
class Options:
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
    """A sheet that another reader takes."""
    flags: frozenset[str] | None = None
    """The roles that have a flag of their own in the command. None in Python."""

    def saying(self, option: str, value: Any = True) -> str:
        """How to give an option, in the command or in Python."""
        if self.flags is None:
            return f"rb.Table(..., {option}={value!r})"
        return f"--{option.replace('_', '-')}" + (
            f" {shlex.quote(str(value))}" if value is not True else ""
        )

    def naming(self, role: str, heading: str = "COLUMN") -> str:
        if self.flags is None:
            return self.saying("columns", {role: heading})
        if role in self.flags:
            return self.saying(role, heading)
        return self.saying("column", f"{role}={heading}")

    def ignoring(self, heading: str) -> str:
        return self.saying("ignore", [heading] if self.flags is None else heading)

    def wording(self, word: str, meaning: str) -> str:
        if self.flags is None:
            return self.saying("words", {word: meaning})
        return self.saying("word", f"{word}={meaning}")


class Notice(str):
    """A note on what was left out of a table or assumed of it. It stands above the results."""

    __slots__ = ()


class ReadingWarning(Notice):
    """A note that the table may mean something else. It is a warning, and stays with the results."""

    __slots__ = ()

    @classmethod
    def warned(cls, text: str) -> ReadingWarning:
        warn(text)
        return cls(text)
