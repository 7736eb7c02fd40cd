"""The `Job` that a command hands to the shared steps, and the options that say how to read its table."""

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
    """A command's work: the results to fit, and how to present them."""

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
    """The claims that answer the job's question, and so open every output."""
    details: Collection[str] = ()
    """The results that a report has in its appendix."""
    views: Sequence[object] = ()
    """Models under the conditions that the results are for, which a report draws."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """The label that the model's files give to each coded name."""
    dimensions: Mapping[str, str] = field(default_factory=dict)
    """The user's own word for a dimension."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The units of the results that do not know their own."""
    changes: Callable[[Mapping[str, Any], Mapping[str, Any]], Sequence[str]] | None = None
    """A function from the JSON of an earlier run and of this one to the job's own sentences on changes."""
    write: Callable[[Mapping[str, Any]], str] | None = None
    """A function that writes the job's own file from the `later` results, and returns a message to print."""


def pairs(option: str, given: Sequence[str], example: str, first: bool = False) -> dict[str, str]:
    """Return an option's NAME=VALUE pairs as a dict.

    Each is split at its last "=", or with `first` at its first, since the user's own text may hold "=" too.
    """
    parts = [each.partition("=") if first else each.rpartition("=") for each in given]
    found = {name: value for name, equals, value in parts if equals and value}
    if len(found) < len(parts):
        raise InputError(f"Write {option} once for each name, as in {option} {example}.")
    return found


def table_of(arguments: Namespace, *others: Path) -> Table:
    """Return the command's tables as one `Table`, with the options for reading it."""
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
