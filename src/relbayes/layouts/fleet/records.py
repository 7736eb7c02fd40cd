"""A fleet's records once they are read, and what became of each row."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from relbayes.tables.cells.files import Source
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.words.units import Unit

USED, FAILURE, FOLLOW_UP, OVERHAUL = "used", "failure", "follow-up", "overhaul"
ONE_CLASS, NO_CLASS, NO_SITE = "all assets", "(no class)", "(no site)"


@dataclass(frozen=True)
class FleetRecords:
    """A fleet's assets, failures and overhauls, ready for a model. Dates are in days since 1970.

    Attributes:
        assets: A row for each asset that is used: `asset`, `class`, `site`, the `groups`, `units`,
            `failures` and `exposure`. From orders, it also has `installed`, the `start` and `end` of its
            observation, its `duty`, which is the share of the time that it runs, and whether it is `in
            service`.
        failures: A row for each failure: its `asset` as a position in `assets`, its `day`, `mode`, `cost`
            and `downtime`.
        overhauls: A row for each overhaul, with `asset`, `day` and `cost`.
        window: The first and last day of the log, or None for a table of totals.
        running: Whether the exposure is running time. `metered` says whether any asset has a duty of its own.
        ledgers: Every row of the user's tables, with its `fate`: how it is used, or why it is left out.
    """

    assets: pd.DataFrame
    clock: Unit | None
    groups: Sequence[str]
    notes: tuple[str, ...]
    sources: tuple[Source, ...]
    ledgers: dict[str, pd.DataFrame]
    failures: pd.DataFrame
    overhauls: pd.DataFrame
    window: tuple[float, float] | None = None
    running: bool = False
    metered: bool = False

    @property
    def per_day(self) -> float:
        """The length of a day in the records' unit of time."""
        return 24 / self.clock.size if self.clock else 1.0

    @property
    def single(self) -> bool:
        """Whether each row is one named asset."""
        return bool((self.assets["units"] == 1).all() and (self.assets["asset"] != "").all())

    @property
    def pace(self) -> np.ndarray:
        """The exposure that each asset will gain in one unit of calendar time."""
        duty = self.assets["duty"].to_numpy() if self.running else 1.0
        return self.assets["in service"].to_numpy() * duty


def labels(column: Column, missing: str = "") -> np.ndarray:
    """Return a column's texts, with one spelling for texts that differ only in case or spacing."""
    _, places = column.coded()
    firsts = column.take(np.unique(places, return_index=True)[1].tolist()).texts()
    return np.array(
        [missing if is_empty(text) else " ".join(text.split()) for text in firsts], object
    )[places]


def keys(names: Sequence[str] | np.ndarray | pd.Series, without_zeros: bool = False) -> np.ndarray:
    """Return identifiers in the form in which they are compared."""
    folded = [name.casefold() for name in names]
    return np.array(
        [name.lstrip("0") or name[:1] for name in folded] if without_zeros else folded, object
    )


def matches(column: Column, pattern: str, anywhere: bool = False) -> np.ndarray:
    """Return which cells have the pattern, as their whole text or `anywhere` in it."""
    words, places = column.coded()
    test = re.compile(pattern).search if anywhere else re.compile(pattern).fullmatch
    return np.array([bool(test(word)) for word in words])[places]
