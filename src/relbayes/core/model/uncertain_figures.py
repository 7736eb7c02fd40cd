"""Reading counts, demands and exposures that are not known exactly into the options that each may have.

In the records, one typical number replaces such a cell, and is checked and converted like any other. The
cell's options stand in a further column.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution, DistributionLike, formulas_of
from relbayes.core.families.foreign import as_ours
from relbayes.core.graph.domains import NON_NEGATIVE, PROBABILITY
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.quantity import Quantity
from relbayes.core.graph.stated import unit_of
from relbayes.errors import InputError
from relbayes.signatures import checked
from relbayes.tables.columns.arguments import by_label
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.ranges import range_in
from relbayes.tables.columns.records import Records
from relbayes.tables.columns.table import Cells
from relbayes.tables.words.units import is_stated

ROLES = ("failures", "exposure", "demands")
# The normal scores at which a distribution is tabulated.
SCORES = np.linspace(-4.48, 4.48, 897)
_MOST_LISTED = 200


@checked
@dataclass(frozen=True)
class OneOf:
    """A count, a number of demands or an exposure that is one of several values, with stated probabilities.

    Args:
        weights: A dict from each value to its probability. The probabilities add up to 1.

    Example:
        >>> valve = rb.FailureProbability("valve", failures=rb.OneOf({1: 0.5, 3: 0.5}), demands=99)
        >>> round(rb.estimate(valve, seed=1).mean, 3)
        0.025
    """

    weights: Mapping[Any, float]

    def __post_init__(self) -> None:
        if not isinstance(weights := by_label(self.weights), Mapping) or not weights:
            raise InputError(
                "OneOf takes a dict from each value to its probability, such as {1: 0.3, 2: 0.7}."
            )
        object.__setattr__(self, "weights", dict(weights))

    def __repr__(self) -> str:
        return f"OneOf({self.weights})"


@checked
@dataclass(frozen=True)
class Between:
    """A figure that is known only to lie in a range, both ends included.

    For a count, nothing is assumed about where in the range it lies, and `upper` may be left out. For demands
    or an exposure, every value in the range is equally likely.

    Example:
        >>> pump = rb.FailureRate("pump", failures=rb.Between(2, 4), exposure=1e4)
        >>> f"{rb.estimate(pump, seed=1).mean:.1e}"
        '3.4e-04'
    """

    lower: Any = 0
    upper: Any = math.inf

    def __repr__(self) -> str:
        return f"Between({self.lower!r}, {self.upper!r})"


UncertainCells: TypeAlias = "Cells | Between | OneOf | DistributionLike"
"""The cells of a column, or what is known of an uncertain figure."""


class CountOptions(NamedTuple):
    """The ranges that a count may lie in, with their probabilities. An exact value has equal ends."""

    lower: np.ndarray
    upper: np.ndarray
    weights: np.ndarray

    def __str__(self) -> str:
        if self.weights.size > 1:
            return _listed(self.lower, self.weights)
        lower, upper = self.lower[0], self.upper[0]
        if lower == upper:
            return f"{lower:.12g}"
        return f"at least {lower:.12g}" if np.isinf(upper) else f"{lower:.12g} to {upper:.12g}"


class SizeOptions(NamedTuple):
    """The multiples of its typical value that an exposure or a number of demands may be."""

    factors: np.ndarray
    weights: np.ndarray | None = None
    """Each factor's probability, or None if the factors are a distribution's quantiles at the `SCORES`."""

    def text(self, typical: float) -> str:
        values = typical * self.factors
        if self.weights is not None and np.ptp(self.weights):
            return _listed(values, self.weights)
        if self.weights is not None and values.size < 4:
            return " or ".join(f"{value:.6g}" for value in values)
        if self.weights is not None or values[1] - values[0] < 1e-6 * np.ptp(values):
            return f"{_short(values[0])} to {_short(values[-1])}"
        lower, upper = np.interp(special.ndtri([0.05, 0.95]), SCORES, values)
        return f"about {_short(typical)} (90%: {_short(lower)} to {_short(upper)})"


def _short(value: float) -> str:
    return f"{float(f'{value:.4g}'):.9g}"


def _listed(values: np.ndarray, weights: np.ndarray) -> str:
    return " or ".join(f"{x:.6g} ({100 * w:.3g}%)" for x, w in zip(values, weights, strict=True))


def options_role(role: str) -> str:
    return f"{role} options"


def with_options(columns: Mapping[str, Column]) -> dict[str, Column]:
    """Return the columns with a typical value in each uncertain cell, and its options in a further column."""
    found = dict(columns)
    for role in (role for role in ROLES if role in columns and not _all_numbers(columns[role])):
        column = columns[role]
        cells, options = [*column.cells], list[Any]([None] * len(column))
        for row in range(len(column)):
            if (figure := _figure_in(column, row)) is not None:
                field = f"{column.place(row)}: {column.name}"
                cells[row], options[row] = (
                    _of_count(figure, field)
                    if role == "failures"
                    else _of_size(figure, field, role)
                )
        found[role] = replace(column, cells=cells)
        if any(each is not None for each in options):
            found[options_role(role)] = replace(column, cells=options)
    return found


def _all_numbers(column: Column) -> bool:
    try:
        column.numbers(optional=True)
    except InputError:
        return False
    return True


def _figure_in(column: Column, row: int) -> OneOf | Between | Distribution | None:
    cell = column.cells[row]
    if isinstance(cell, (OneOf, Between)):
        return cell
    if isinstance(cell, Quantity):
        column.refuse(
            row, f"is the quantity {cell.label!r}. If it is uncertain, give its distribution."
        )
    if isinstance(cell, Distribution) or hasattr(cell, "ppf"):
        return cell if isinstance(cell, Distribution) else as_ours(cell)
    if (stated := range_in(column, row)) is None:
        return None
    ends = [
        f"{end:.12e} {stated.unit}" if stated.unit and math.isfinite(end) else end
        for end in stated[:2]
    ]
    return Between(*ends)


def _weights_of(figure: OneOf, field: str) -> np.ndarray:
    weights = np.array(
        [
            as_number(w, f"{field}: the weight of {x!r}", PROBABILITY)
            for x, w in figure.weights.items()
        ]
    )
    if abs(weights.sum() - 1) > 1e-4:
        raise InputError(
            f"{field}: the weights of {figure!r} add up to {weights.sum():.6g}, not to 1."
        )
    return weights / weights.sum()


def _whole(value: Any, field: str) -> float:
    if (number := as_number(value, field, NON_NEGATIVE)) % 1:
        raise InputError(f"{field} must be in whole numbers, not {number:g}.")
    return number


def _is_open(end: Any) -> bool:
    return end is None or (isinstance(end, float) and math.isinf(end))


def _of_count(
    figure: OneOf | Between | Distribution, field: str
) -> tuple[float, CountOptions | None]:
    if isinstance(figure, Distribution):
        raise InputError(
            f"{field} is {figure!r}. For an uncertain count, use rb.OneOf or rb.Between."
        )
    if isinstance(figure, OneOf):
        weights = _weights_of(figure, field)
        values = np.array([_whole(x, field) for x in figure.weights])
        values, weights = values[weights > 0], weights[weights > 0]
        options = CountOptions(values, values, weights) if values.size > 1 else None
        return round(values @ weights), options
    lower = 0.0 if _is_open(figure.lower) else _whole(figure.lower, field)
    upper = math.inf if _is_open(figure.upper) else _whole(figure.upper, field)
    if lower > upper or (lower == 0 and math.isinf(upper)):
        raise InputError(
            f"{field} is {figure!r}. A range needs its lower end first, and must rule out some count."
        )
    typical = lower if math.isinf(upper) else (lower + upper + 1) // 2
    if lower < upper:
        return typical, CountOptions(np.array([lower]), np.array([upper]), np.ones(1))
    return typical, None


def _of_size(
    figure: OneOf | Between | Distribution, field: str, role: str
) -> tuple[Any, SizeOptions | None]:
    weights: np.ndarray | None = None
    if isinstance(figure, Distribution):
        if figure.uncertain or figure.dimensions or not figure.proper or figure.power == -1:
            raise InputError(
                f"{field} is {figure!r}, but needs a distribution of its own values with fixed numbers."
            )
        unit, values = figure.time_unit, formulas_of(figure).ppf(special.ndtr(SCORES))
        if values[0] <= 0 or not np.isfinite(values[-1]):
            raise InputError(
                f"{field} is {figure!r}, which may be 0 or less. Cut it with .truncated(lower=...)."
            )
    else:
        stated = [*figure.weights] if isinstance(figure, OneOf) else [figure.lower, figure.upper]
        if any(map(_is_open, stated)):
            raise InputError(
                f"{field} needs both ends of its range, since all values between them are taken as "
                f"equally likely."
            )
        unit = unit_of(given=stated)
        if unit and not all(map(is_stated, stated)):
            raise InputError(f"{field} is {figure!r}. Give a unit on all of those, or on none.")
        values = np.array(
            [
                _whole(x, field)
                if role == "demands"
                else as_number(x, field, NON_NEGATIVE.of("time"), unit)
                for x in stated
            ]
        )
        if isinstance(figure, OneOf):
            weights = _weights_of(figure, field)
            values, weights = values[weights > 0], weights[weights > 0]
        elif values[0] > values[1]:
            raise InputError(f"{field} is {figure!r}. A range needs its lower end first.")
        elif role == "demands" and np.ptp(values) < _MOST_LISTED:
            values = np.arange(values[0], values[1] + 1)
            weights = np.full(values.size, 1 / values.size)
        else:
            values = values[0] + np.ptp(values) * special.ndtr(SCORES)
    typical = float(values[SCORES.size // 2] if weights is None else values.max())
    typical = max(round(typical), 1) if role == "demands" and typical else typical
    cell = f"{typical:.15e} {unit.base.name}" if unit.base else typical
    return cell, (SizeOptions(values / typical, weights) if np.ptp(values) else None)


def excerpt_of(records: Records) -> dict[str, list[str]]:
    """Return the first records as text, with each uncertain figure in words."""
    excerpt = records.excerpt()
    for role in (role for role in ROLES if excerpt.pop(options_role(role), None)):
        for row, options in enumerate(records[options_role(role)].cells[: len(excerpt[role])]):
            if isinstance(options, SizeOptions):
                excerpt[role][row] = options.text(records[role].take([row]).numbers()[0])
            elif options is not None:
                excerpt[role][row] = str(options)
    return excerpt
