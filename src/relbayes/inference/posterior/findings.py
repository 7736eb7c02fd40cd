"""The records in which a model or a result tells every kind of output what to show."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import (
    TYPE_CHECKING,
    Any,
    Literal,
    NamedTuple,
    Protocol,
    Self,
    TypeAlias,
    runtime_checkable,
)

from relbayes.core.graph.nodes import Node
from relbayes.inference.summaries.level import Level

if TYPE_CHECKING:
    import pandas as pd

Role: TypeAlias = Literal["finding", "technical", "detail", "ledger"]
"""The role of a text or a table, which decides where it is shown.

"technical" is for a statistician. A "detail" is given in full in the report's own section. A "ledger" has a
row for each record, so only the workbook and the JSON have it.
"""


class Finding(str):
    """One or more sentences about the results. Plain text counts as one with the role "finding"."""

    role: Role = "finding"

    @classmethod
    def of(cls, role: Role, text: str) -> Finding:
        finding = cls(text)
        finding.role = role
        return finding


def marked(role: Role, table: pd.DataFrame) -> pd.DataFrame:
    """Give a table a role, and return it."""
    table.attrs["role"] = role
    return table


def noted(table: pd.DataFrame, note: str) -> pd.DataFrame:
    """Return the table, with a note that stands under it."""
    table.attrs["note"] = note
    return table


def role_of(thing: str | pd.DataFrame) -> Role:
    if isinstance(thing, str):
        return thing.role if isinstance(thing, Finding) else "finding"
    return thing.attrs.get("role", "finding")


class Headline(str):
    """A sentence that comes first in the answer, even before the outcomes of targets."""


class Lead(NamedTuple):
    """A result that the answer gives, with the words that are the subject of its sentence."""

    result: str
    words: str


class Ranking(NamedTuple):
    """A set of results, of which the answer gives the highest in each unit."""

    results: Sequence[str]
    called: str = ""
    """The plural name of the figures, for one result along a dimension that is not a rate."""


class Longest(NamedTuple):
    """A result along one dimension, of which the answer names the level that is most likely the longest."""

    result: str


class Shares(NamedTuple):
    """A result that divides another into parts, of which the answer gives the largest."""

    result: str
    whole: str
    called: str = ""
    """The name of the whole. It is empty if the sentence before gives the whole's mean."""


class TargetOutcome(NamedTuple):
    """The outcome of a comparison with a target. With many, the answer gives the count and the worst."""

    subject: str
    met: bool
    probability: float
    sentences: Sequence[str]
    complete: bool = True
    """Whether every requirement could be judged."""


Claim: TypeAlias = "str | Lead | Longest | Ranking | Shares | TargetOutcome"
"""One point of the answer. Text stands as it is."""


class Review(NamedTuple):
    """The additions to a report from a node's `review(posterior)`, or a result's `reported(name)`."""

    tables: Mapping[str, pd.DataFrame]
    notes: Sequence[str]
    results: Mapping[str, Any] = {}
    warnings: Sequence[str] = ()
    about: Node | None = None
    """A node that then needs no review of its own."""
    answer: Sequence[Claim] = ()
    """The claims that it adds to the opening."""
    details: Collection[str] = ()
    """The names of the results that a report puts in its appendix. A terminal does not print them."""
    leads_with_tables: bool = False
    """Whether its tables come before the results."""
    assumes_hours: bool = False
    """Whether it took times that state no unit for hours."""


@runtime_checkable
class Reviewed(Protocol):
    """A model that has something to say about its own fit."""

    def review(self, posterior: Any) -> Review: ...


@runtime_checkable
class Reported(Protocol):
    """A result that is not a quantity, such as a decision, a comparison or a verdict."""

    def reported(self, name: str) -> Review: ...


@runtime_checkable
class HasLevel(Protocol):
    """A result whose intervals can be shown at another level."""

    def with_level(self, level: Level) -> Self: ...


class Findings(NamedTuple):
    """A review that stands among a job's results."""

    review: Review

    def reported(self, name: str) -> Review:
        return self.review
