"""A table's entries, checked and sorted into fixed numbers, Dirichlet entries and quantities."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relbayes.core.graph.domains import NON_NEGATIVE, PROBABILITY, Domain
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError, listing, position
from relbayes.networks.nodes import States, Table
from relbayes.tables.columns.arguments import by_label

# Files print a third as 0.3333333. A row this close to 1 is divided by its sum.
TOLERANCE = 1e-5
_ONE = Domain(1 - TOLERANCE, 1 + TOLERANCE, "1", has_lower=True, has_upper=True)


@dataclass
class Entries:
    """The checked entries of one table. The arrays are indexed by row and state."""

    table: Table
    shape: tuple[int, ...]
    """The number of states of each parent, and then of the node itself."""
    conditions: list[str]
    means: np.ndarray
    """The mean of each entry, with a placeholder above 0 where the entry is a quantity."""
    counts: np.ndarray
    """The Dirichlet parameters, which are 0 for entries of any other kind."""
    quantities: dict[int, Quantity] = field(default_factory=dict)
    """The entries that are quantities, by position in the flattened table."""
    sums: list[Quantity] = field(default_factory=list)
    """Checks, to be made in each draw, that a row adds up to 1."""

    def label(self, flat: int) -> str:
        row, state = divmod(flat, self.shape[-1])
        return f"{self.table.states[state]}{self.conditions[row]}"


def read_entries(table: Table, states: States, samples: float | None) -> Entries:
    """Return a table's checked entries. `samples` is the number of cases that each row is worth."""
    sizes = [states[parent] for parent in table.parents]
    conditions = [f" | {', '.join(map(str, c))}" if c else "" for c in itertools.product(*sizes)]
    size = (len(conditions), len(table.states))
    entries = Entries(
        table, (*map(len, sizes), size[1]), conditions, np.zeros(size), np.zeros(size)
    )
    for index, row in enumerate(table.rows):
        where = f"{table.place}: " if table.place else ""
        where += f"the row{conditions[index].replace(' | ', ' for ', 1)} of {table.owner!r}"
        values = _cells(table, row, where)
        if any(isinstance(value, Quantity) for value in values):
            _add_quantities(entries, index, values, where)
            continue
        total = sum(values)
        if table.counts and not total:
            raise InputError(f"{where} has counts that are all zero.")
        if not table.counts and abs(total - 1) > TOLERANCE:
            raise InputError(f"{where} sums to {total:.8g}, not to 1.")
        entries.means[index] = np.array(values) / total
        if np.count_nonzero(values) > 1:
            if samples is None and not table.counts:
                raise InputError(
                    f"Say how well the table of {table.owner!r} is known: equivalent_samples is the "
                    "number of cases that each row is worth, or math.inf for an exact table."
                )
            worth = total if table.counts else samples
            entries.counts[index] = entries.means[index] * (0 if worth == np.inf else worth or 0)
    return entries


def _cells(table: Table, row: Any, where: str) -> list[Any]:
    """Return a row as one float or quantity for each state."""
    width, row = len(table.states), by_label(row)
    if isinstance(row, Mapping):
        given = {
            position(state, table.states, f"{where} names the unknown state"): v
            for state, v in row.items()
        }
    elif np.iterable(row) and len(row := list(row)) == width:
        given = dict(enumerate(row))
    else:
        raise InputError(f"{where} needs one value for each of the states {listing(table.states)}.")
    domain = NON_NEGATIVE if table.counts else PROBABILITY
    cells: list[Any] = [None] * width
    for index, value in given.items():
        if not (isinstance(value, float) and domain.contains(value)):
            value = as_quantity(value, f"In {where}, {table.states[index]!r}", domain)
            value = value if value.uncertain or value.dimensions else float(value)
        cells[index] = value
    if table.counts and not all(isinstance(cell, float) for cell in cells):
        raise InputError(
            f"{where} needs a fixed count for each of the states {listing(table.states)}."
        )
    absent = [index for index, cell in enumerate(cells) if cell is None]
    if len(absent) > 1 or (absent and width == 1):
        raise InputError(
            f"{where} can leave out only one state, not {listing(table.states[i] for i in absent)}."
        )
    if absent:
        first, *others = (cell for cell in cells if cell is not None)
        rest = 1 - sum(others, first)
        cells[absent[0]] = (
            as_quantity(rest, f"The remainder of {where}", PROBABILITY)
            if isinstance(rest, Quantity)
            else max(rest, 0.0)
        )
    return cells


def _add_quantities(entries: Entries, row: int, values: list[Any], where: str) -> None:
    entries.sums.append(as_quantity(sum(values[1:], values[0]), f"The sum of {where}", _ONE))
    for state, value in enumerate(values):
        if isinstance(value, Quantity):
            entries.quantities[row * len(values) + state] = value
        entries.means[row, state] = 0.5 if isinstance(value, Quantity) else value
