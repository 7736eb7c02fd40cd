"""The frequencies of initiating events, from a dict or a table."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from relbayes.core.families.lognormal import LogNormal
from relbayes.core.graph.domains import NON_NEGATIVE
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.meaning import FREQUENCY
from relbayes.core.graph.quantity import Alias, Quantity
from relbayes.core.graph.units import YEARS, TimeUnit
from relbayes.core.model.parameter import Parameter
from relbayes.tables.columns.arguments import gather
from relbayes.tables.columns.rate_headings import rate_unit
from relbayes.tables.columns.records import Records
from relbayes.tables.words.units import HOUR, is_stated

_RATE = NON_NEGATIVE.of("rate")


def read_frequencies(given: Any, uncertainty: bool) -> tuple[dict[str, Quantity], Records]:
    """Return the frequencies by name, and the table's records, which are empty for a dict.

    With an error factor, a frequency is the mean of a lognormal.
    """
    listed = isinstance(given, Mapping) and any(
        isinstance(each, (list, tuple, np.ndarray)) for each in given.values()
    )
    if given is None or (
        (isinstance(given, Mapping) or getattr(given, "ndim", 2) == 1) and not listed
    ):
        pairs = () if given is None else given.items()
        return {
            str(name): as_quantity(each, f"The frequency of {name!r}", _RATE)
            for name, each in pairs
        }, Records({})
    records = gather(
        "frequencies",
        given,
        {"initiator": None, "frequency": None},
        {"error_factor": None},
        ["initiator"],
    )
    column, names = records["frequency"], records["initiator"].unique_names()
    per = rate_unit(column)
    if (
        per.unit
        and column.heading.unit
        and not re.search(r"/|\bper\b|-1|\u207b", column.label.casefold())
    ):
        column.refuse(
            0, f"may hold times or frequencies. Write (1/{per.unit.name}) for frequencies."
        )
    # Plants count their initiators per year, so any unit of time but the hour becomes the year.
    unit = TimeUnit(per.unit) if per.unit in (None, HOUR) or not per.unit.hours else YEARS
    if column.states_units():
        column.check(np.array([*map(is_stated, column.cells)]), "must state its unit, as others do")
        unit = YEARS
        values = [
            as_number(cell, f"{column.place(i)}: the frequency", _RATE, unit)
            for i, cell in enumerate(column.cells)
        ]
    else:
        values = (column.amounts() * per.factor / TimeUnit(per.unit).factor_to(unit)).tolist()
    factors = (
        records["error_factor"].numbers(optional=True)
        if "error_factor" in records
        else np.ones(len(names))
    )
    if "error_factor" in records:
        records["error_factor"].check(~(factors < 1), "must be 1 or more")
    found: dict[str, Quantity] = {}
    for name, value, factor in zip(names, values, factors.tolist(), strict=True):
        each = (
            Parameter(name, LogNormal(mean=value, error_factor=factor).stated_as(unit, -1))
            if factor > 1 and value and uncertainty
            else as_quantity(value, name)
        )
        found[name] = (
            Alias(each, meaning=FREQUENCY.per(unit), identity=unit.base.name) if unit.base else each
        )
    return found, records
