"""Predicting a failure rate from a list of parts, and from how an item is used."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

import numpy as np

from relbayes.core.families.lognormal import LogNormal
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import DURATION, NON_NEGATIVE, PROBABILITY, RATE
from relbayes.core.graph.indexing import scatter
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.meaning import HAZARD, RATIO
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Alias, Constant, Quantity, Value
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.core.graph.units import HOURS, UNKNOWN
from relbayes.core.model.parameter import Parameter
from relbayes.decisions.design.vocabulary import PARTS
from relbayes.errors import InputError
from relbayes.signatures import checked
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.rate_headings import rate_unit
from relbayes.tables.columns.reading import Reading, readings
from relbayes.tables.columns.records import Data, Records, pooled
from relbayes.tables.words.headings import fold


def doubt(name: str, column: Column | None, dim: Dimension) -> Quantity:
    """Return independent lognormal factors with mean 1, for the rows that state an error factor."""
    factors = np.ones(1) if column is None else np.nan_to_num(column.numbers(optional=True), nan=1)
    if column is not None:
        column.check(factors >= 1, "must be 1 or more")
    if not (rows := factors > 1).any():
        return Constant(1)
    own = (
        Dimension(
            dim.name, tuple(label for label, row in zip(dim.labels, rows, strict=True) if row)
        ),
    )
    parameter = Parameter(name, LogNormal(mean=1, error_factor=Constant(factors[rows], own)))
    return scatter([(rows, parameter)], dim) + Constant(~rows, (dim,))


def _is_factor(heading: str) -> str | None:
    name = fold(heading)
    found = re.fullmatch(r"(pi|\u03c0)(_.+|[a-z]{1,2}(_error_factor)?)|error_factor", name)
    return name if found and name not in ("pin", "pins") else None


def _read(reading: Reading, per: float) -> Records:
    factors = {name: column for column in reading.free if (name := _is_factor(column.name))}
    reading.also_read += factors.values()
    reading.look("quantity", lambda column: not column.heading.unit)
    reading.require("part")
    rate = reading.require("rate")
    stated = rate_unit(rate)
    size = stated.per_hour(rate) if stated.unit else stated.factor
    if stated.words and not math.isclose(size, 1 / per):
        raise InputError(
            f"{reading.sheet.title}: {rate.name!r} has the unit {stated.words}, which is per "
            f"{1 / size:g} hours, but per is {per:g}. Make them agree."
        )
    reading.warn_of_unused_numbers()
    return Records(reading.found | factors, reading.closing_notes(), reading.sheet.sources)


class PartsList(Node):
    """A failure rate predicted from parts in series, by the parts count or the part stress method.

    The table has the columns `part` and `rate`, and optionally `quantity`, factors whose headings start with
    `pi`, and `error_factor` for the rate or, as in `pi_t_error_factor`, for a factor. Figures are means, and
    their doubt is lognormal, independent between rows, and shared by the parts in one.

    Args:
        name: The list's name in every output.
        data: A DataFrame, a dict of columns or the path of a table.
        per: The time that the table's rates are per, such as 1e6 or, for FIT, 1e9.
        factor: A factor on all parts, such as that of the environment. Put doubt about the handbook as a
            whole here, since independent doubts average out.

    Raises:
        InputError: The table cannot be read, has a row of totals, or states a unit that disagrees with
            `per`.

    Attributes:
        rate: The total rate, per unit of time. Use it as the rate of an item.
        rates: The rate of each row, along the dimension `part`.
        shares: Each row's share of the total.

    Example:
        >>> board = {"part": ["chip", "relay"], "rate": [0.2, 1.5], "quantity": [10, 2], "pi_q": [2, 1]}
        >>> round(1e6 * rb.estimate(rb.PartsList("board", board, per=1e6).rate).mean, 9)
        7.0
    """

    def __init__(self, name: str, data: Data, *, per: Fixed, factor: Value = 1) -> None:
        self.name, owner = checked_name(name, "PartsList"), f"PartsList {name!r}"
        hours = as_number(per, f"{owner}: per", DURATION, unit := unit_of(per=per))
        sheet = pooled(
            [
                _read(reading, hours)
                for reading in readings(data, PARTS, also=_is_factor, needs=[["part"], ["rate"]])
            ],
            {"quantity": 1},
        )
        names, base = sheet["part"], sheet["rate"]
        unit = unit or (HOURS if rate_unit(base).unit else UNKNOWN)
        dim = Dimension("part", tuple(names.unique_names()))
        rates = as_quantity(factor, f"{owner}: factor", NON_NEGATIVE) / hours
        factors = [
            c
            for role, c in sheet.columns.items()
            if _is_factor(role) and not role.endswith("error_factor")
        ]
        for column in (base, *factors):
            spread = sheet.columns.get(
                "error_factor" if column is base else f"{fold(column.name)}_error_factor"
            )
            rates = (
                rates
                * Constant(column.amounts(), (dim,))
                * doubt(f"{name} ({column.name} over its stated value)", spread, dim)
            )
        if "quantity" in sheet:
            rates = rates * Constant(sheet["quantity"].counts(), (dim,))
        for row, text in enumerate(names.texts()):
            if re.search(r"\b(sub)?total:?$", text, re.IGNORECASE):
                names.refuse(row, f"is {text!r}, which looks like a sum of other rows. Remove it.")
        self._rates, self.key = rates, digest("parts", name, rates)
        self.notes, self.sources, self.excerpt = sheet.notes, sheet.sources, sheet.excerpt()
        self.rates = Alias(rates, label=f"{name} rates", linked=[self], meaning=HAZARD.per(unit))
        self.rate = Alias(self.rates.sum("part"), label=name, meaning=HAZARD.per(unit))
        self.shares = Alias(self.rates / self.rate, label=f"shares of {name}", meaning=RATIO)

    @property
    def links(self) -> Iterable[Node]:
        return (self._rates,)

    def __repr__(self) -> str:
        return "\n".join(
            [f"PartsList({self.name!r}, {len(self.rates.dimensions[0].labels)} rows)", *self.notes]
        )


@checked
def duty_rate(
    *,
    running_rate: Value,
    duty: Value,
    standby_rate: Value = 0,
    start_failure: Value = 0,
    starts: Value = 0,
) -> Quantity[float]:
    """Return the failures per unit of calendar time of an item that runs, waits and is started.

    Args:
        running_rate: Failures per unit of running time.
        duty: The share of the time that it runs.
        standby_rate: Failures per unit of waiting time.
        start_failure: The probability of failing one start.
        starts: Starts per unit of calendar time.

    Example:
        >>> rate = rb.duty_rate(running_rate=4e-4, duty=0.25, start_failure=0.01, starts=0.01)
        >>> round(rb.estimate(rate).mean, 9)
        0.0002
    """
    given = {"running_rate": running_rate, "standby_rate": standby_rate, "starts": starts}
    unit = unit_of(**given)
    running, waiting, often = (
        as_quantity(v, f"duty_rate: {k}", RATE, unit=unit) for k, v in given.items()
    )
    share, stuck = (
        as_quantity(v, f"duty_rate: {k}", PROBABILITY)
        for k, v in (("duty", duty), ("start_failure", start_failure))
    )
    if (often == Constant(0)) != (stuck == Constant(0)):
        raise InputError("duty_rate: give start_failure and starts together.")
    return Alias(
        share * running + (1 - share) * waiting + often * stuck,
        label="duty rate",
        meaning=HAZARD.per(unit),
    )
