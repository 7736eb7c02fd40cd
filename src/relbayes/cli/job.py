"""What a command hands to the steps that all commands share."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from relbayes.core.graph import Node
from relbayes.core.quantity import Quantity
from relbayes.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Job:
    results: dict[str, Quantity]
    evidence: Sequence[Node] = ()
    notes: Sequence[str] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    rivals: Mapping[str, Node] = field(default_factory=dict)
    """Models of the same records, to compare. The first is the one that the results rest on."""
    carried: bool = False
    """Whether the results are rates and probabilities that users carry into other tools."""


def table_of(arguments: Namespace) -> Table:
    return Table(
        arguments.table,
        decimal=arguments.decimal,
        encoding=arguments.encoding,
        sheet=arguments.sheet,
    )
