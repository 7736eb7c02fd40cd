"""Rows that state a rate or a probability as one figure, perhaps with an error factor and records."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePath
from typing import Any, NoReturn

import numpy as np

from relbayes.components.counts import FailureProbability, FailureRate
from relbayes.core.distributions.base import Distribution
from relbayes.core.graph.given import Caption
from relbayes.core.graph.meaning import Meaning
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.core.graph.units import HOURS
from relbayes.errors import InputError
from relbayes.formats.stated_priors import stated_prior
from relbayes.inference.summaries.display import rounded
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.columns.reading import Reading
from relbayes.tables.words.options import Notice

_LOWEST_RATE = 1e-13


class Rows:
    """A table's figures and texts by role, where any column may be absent."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.figures: dict[str, np.ndarray] = {}
        self._texts = {role: column.texts() for role, column in reading.found.items()}
        self.place = next(iter(reading.found.values())).place

    def read(self, how: Callable[[Reading, str], np.ndarray], *roles: str) -> None:
        """Store the figures that `how` reads, for each of these roles that has a column."""
        self.figures |= {role: how(self.reading, role) for role in roles if role in self.reading}

    def row(self, row: int) -> dict[str, float]:
        """Return a row's figures by role, without the empty ones."""
        own = {role: float(values[row]) for role, values in self.figures.items()}
        return {role: value for role, value in own.items() if not math.isnan(value)}

    def text(self, role: str, row: int) -> str:
        text = self._texts[role][row] if role in self._texts else ""
        return "" if is_empty(text) else text

    def filled_down(self, column: Column) -> Column:
        """Fill empty cells from above, since a name is often written on its first row only."""
        texts = column.texts()
        for row in range(1, len(texts)):
            texts[row] = texts[row] or texts[row - 1]
        if texts != column.texts():
            self.reading.note(f"Rows with an empty {column.name!r} belong to the one above.")
        return replace(column, cells=texts)

    def refuse_too_low(self, *roles: str) -> None:
        """Refuse implausibly low rates, such as one per hour that was typed under a heading in FIT."""
        for role in (role for role in roles if role in self.figures):
            rates = self.figures[role]
            for row in np.flatnonzero((rates > 0) & (rates < _LOWEST_RATE)):
                self.refuse(
                    role,
                    int(row),
                    f"is {self.text(role, int(row))}, or {rates[row]:g} per hour, which is far below "
                    "any equipment's. Check its unit. If it is negligible, write 0.",
                )

    def source(self, row: int) -> str:
        """Return the source that a row states for its figures, with the row's place in its file."""
        file, comma, rest = self.place(row).partition(", ")
        where = f"{PurePath(file).name}{comma}{rest}"
        return f"{stated} ({where})" if (stated := self.text("source", row)) else where

    def refuse(self, role: str, row: int, problem: str) -> NoReturn:
        name = self.reading[role].name if role in self.reading else role
        raise InputError(f"{self.place(row)}: {name} {problem}")

    @contextmanager
    def at(self, row: int) -> Iterator[None]:
        """Put the row's place in front of any `InputError`."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.place(row)}: {error}") from None


def hourly(rate: float) -> Constant:
    return Constant(rate, meaning=Meaning("rate", unit=HOURS))


def too_high(reading: Reading, role: str, row: int, rate: float, why: str) -> NoReturn:
    """Refuse a rate as implausibly high. `why` continues the words "far too often"."""
    column = reading[role]
    allow = "high_rates=True" if reading.options.flags is None else "--high-rates"
    column.refuse(
        row,
        f"is {column.texts()[row]}, or one failure in {rounded(1 / rate, 2)} hours, which is far too "
        f"often {why}. Check its unit and exponent. A unit goes in the heading or the cell, as in "
        f"'(FIT)', '(per million hours)' or '0.01 per year'. If it is right, give {allow}.",
    )


def uncertain(
    rows: Rows,
    row: int,
    name: str,
    mean: float | None,
    on_demand: bool,
    prior: Distribution | None = None,
) -> Quantity:
    """Return a row's rate or probability, updated by the row's records.

    With an error factor, `mean` is the mean of a lognormal. Without one it is a constant, or if there are
    records, the mean of the constrained noninformative prior.
    """
    given, size = rows.row(row), "demands" if on_demand else "exposure"
    counts: dict[str, Any] = {role: given[role] for role in ("failures", size) if role in given}
    if len(counts) == 1:
        lacking = size if "failures" in counts else "failures"
        rows.refuse(lacking, row, f"is missing. Give failures and {size} together.")
    if counts and (counts["failures"] < 0 or counts["failures"] % 1):
        rows.refuse("failures", row, "must be a whole number, 0 or more.")
    if (factor := given.get("error_factor", 1)) < 1:
        rows.refuse("error_factor", row, f"must be 1 or more, not {factor:g}.")
    if mean is not None and not counts and (factor == 1 or not mean):
        return Constant(mean) if on_demand else hourly(mean)
    notes = []
    with rows.at(row):
        if mean is not None and factor > 1:
            prior = stated_prior(
                "lognormal", (("mean", mean), ("error_factor", factor)), on_demand, True
            )
        elif mean is not None:
            prior = stated_prior("constrained", (("mean", mean),), on_demand, True)
            notes.append(
                Notice(
                    f"{name!r} has records but no error factor, so its stated figure is the mean of a wide "
                    "prior, the constrained noninformative one."
                )
            )
        if prior and not on_demand and not prior.time_unit:
            prior = prior.stated_as(HOURS, -1)
        if counts and not on_demand:
            counts[size] = f"{counts[size]!r} h"
        found = (FailureProbability if on_demand else FailureRate)(name, prior, **counts)
    return found.replaced(notes=tuple(notes), caption=Caption(source=rows.source(row)))
