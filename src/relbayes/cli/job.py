"""What a command hands to the steps that all commands share."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relbayes.core.graph.nodes import Node
from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError
from relbayes.inference.posterior.findings import Claim
from relbayes.inference.posterior.posterior import Posterior
from relbayes.tables.columns.table import Table

if TYPE_CHECKING:
    import pandas as pd


_PASSED_ON = (
    "decimal", "encoding", "sheet", "ignore", "dates", "as_of", "since", "time_unit",
    "returns_only", "inspections", "ends", "repeats", "priors",
)  # fmt: skip


@dataclass(frozen=True)
class Job:
    results: dict[str, Quantity]
    evidence: Sequence[Node] = ()
    notes: Sequence[str] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    rivals: Mapping[str, Node | Sequence[Any]] = field(default_factory=dict)
    """Models of the same records, to compare. The first is the one that the results rest on."""
    carried: bool = False
    """Whether the results are rates and probabilities that users carry into other tools."""
    later: Callable[[Posterior], Mapping[str, Any]] | None = None
    """Further results, which need the fit: decisions, verdicts, tables, and figures that rest on those."""
    leads: Sequence[Claim] = ()
    """What answers its question, and so opens every output."""
    details: Collection[str] = ()
    """The results that a report has in its appendix."""
    views: Sequence[object] = ()
    """Models under the conditions that the results are for, which a report draws."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """What the model's files call the things that have a code."""
    dimensions: Mapping[str, str] = field(default_factory=dict)
    """The user's own word for a dimension."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Of the results that do not know their own."""
    changes: Callable[[Mapping[str, Any], Mapping[str, Any]], Sequence[str]] | None = None
    """What it says itself of the JSON of an earlier run and that of this one."""
    write: Callable[[Mapping[str, Any]], str] | None = None
    """Writes a file of its own from the further results, and returns what to say of that."""


def pairs(option: str, given: Sequence[str], example: str, first: bool = False) -> dict[str, str]:
    """The part that the user's own text is in may hold "=" too."""
    parts = [each.partition("=") if first else each.rpartition("=") for each in given]
    found = {name: value for name, equals, value in parts if equals and value}
    if len(found) < len(parts):
        raise InputError(f"Write {option} once for each name, as in {option} {example}.")
    return found


def table_of(arguments: Namespace, *others: Path) -> Table:
    given = vars(arguments)
    flags = given.get("roles", ())
    table = Table(
        [arguments.table, *others, *given.get("more", ())],
        columns=pairs("--column", arguments.column, "count=Weight", first=True)
        | {role: given[role] for role in flags if given[role] is not None},
        words=pairs("--word", given.get("word", ()), "scrapped=failed"),
        **{name: given[name] for name in _PASSED_ON if name in given},
    )
    return table.with_options(
        flags=frozenset(flags),
        one_means=given.get("one_means"),
        all_failed=given.get("all_failed", False),
    )
