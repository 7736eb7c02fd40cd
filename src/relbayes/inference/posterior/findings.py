"""What a model or a result hands to every kind of output, each thing with its role."""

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
"""A technical thing is for a statistician. A detail is one that the report's own section has in full.
A ledger has a row for each record, so only the workbook and the JSON have it."""


class Finding(str):
    """One or more sentences about the results. Plain text counts as one with the role "finding"."""

    role: Role = "finding"

    @classmethod
    def of(cls, role: Role, text: str) -> Finding:
        finding = cls(text)
        finding.role = role
        return finding


def marked(role: Role, table: pd.DataFrame) -> pd.DataFrame:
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
    """A sentence that comes first in the answer, even before the rulings."""


class Lead(NamedTuple):
    """A result that the answer gives, with the words that are the subject of its sentence."""

    result: str
    words: str


class Ranking(NamedTuple):
    """Results of which the answer gives the highest, among those with one unit."""

    results: Sequence[str]
    called: str = ""
    """What the figures of one result along a dimension are, in the plural, if they are no rates."""


class Longest(NamedTuple):
    """A result along one dimension, of which the answer names the level that is most likely the longest."""

    result: str


class Shares(NamedTuple):
    """A result that divides another into parts, of which the answer gives the largest."""

    result: str
    whole: str
    called: str = ""
    """What the whole is, unless the sentence before gives its mean."""


class TargetOutcome(NamedTuple):
    """Whether something meets its target. Of many, the answer gives the count and the worst."""

    subject: str
    met: bool
    probability: float
    sentences: Sequence[str]
    complete: bool = True
    """False where a requirement could not be judged."""


Claim: TypeAlias = "str | Lead | Longest | Ranking | Shares | TargetOutcome"
"""One point of the answer. Text stands as it is."""


class Review(NamedTuple):
    """What a node's `review(posterior)`, or a result's `reported(name)`, adds to a report."""

    tables: Mapping[str, pd.DataFrame]
    notes: Sequence[str]
    results: Mapping[str, Any] = {}
    warnings: Sequence[str] = ()
    about: Node | None = None
    """A node that then needs no review of its own."""
    answer: Sequence[Claim] = ()
    """What it adds to the opening."""
    details: Collection[str] = ()
    """The names of the results that a report puts in its appendix. A terminal does not print them."""
    leads_with_tables: bool = False
    """Whether its tables come before the results."""


@runtime_checkable
class Reviewed(Protocol):
    """A model that has something to say about its own fit."""

    def review(self, posterior: Any) -> Review: ...


@runtime_checkable
class Reported(Protocol):
    """A result that is no quantity, such as a decision, a comparison or a verdict."""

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
