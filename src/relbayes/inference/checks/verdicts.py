"""The outcome of a check."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple

from relbayes.inference.summaries import display

if TYPE_CHECKING:
    import pandas as pd

SURPRISING = 0.01
"""The p-value below which a check fails. A sound model fails such a check about this often."""


class Check(NamedTuple):
    """One check of one part of a model.

    Attributes:
        name: The kind of check.
        subject: The parameter or the evidence that was checked.
        status: "pass", "fail", or "note" for what a reviewer should know although the model allows for it.
        verdict: The conclusion, in plain words.
        statistic: The number that the verdict rests on.
    """

    name: str
    subject: str
    status: Literal["pass", "note", "fail"]
    verdict: str
    statistic: float

    @property
    def passed(self) -> bool:
        """Whether the status is "pass". It is False for a note."""
        return self.status == "pass"


def chance(p: float, least: float = 1e-4) -> str:
    """Write a p-value, as an upper bound if it is no more than `least`."""
    return f"p < {least:.1g}" if p <= least else f"p = {min(p, 1):.2g}"


class Checks(tuple[Check, ...]):
    """All the checks of a fit, the failed ones first."""

    def __new__(cls, checks: Iterable[Check]) -> Checks:
        return super().__new__(
            cls, sorted(checks, key=lambda c: ("fail", "note", "pass").index(c.status))
        )

    @property
    def passed(self) -> bool:
        """Whether no check failed. There may still be notes."""
        return all(check.status != "fail" for check in self)

    def to_frame(self) -> pd.DataFrame:
        """Return a table with a row for each `Check`, and its attributes as the columns."""
        import pandas as pd

        return pd.DataFrame(list(self), columns=Check._fields)

    def __repr__(self) -> str:
        lines = [f"{c.status.upper():4}  {c.name}, {c.subject}: {c.verdict}" for c in self]
        return "\n".join(
            textwrap.fill(display.printable(line), 100, subsequent_indent=" " * 6) for line in lines
        )

    def _repr_html_(self) -> str:
        rows = [[c.status, c.name, c.subject, c.verdict] for c in self]
        return display.html_table(["", "check", "of", "verdict"], rows, range(0))
