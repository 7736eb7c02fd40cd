"""Risk over time, under a schedule of outages."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from itertools import pairwise
from typing import Any

from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import AGE, DURATION
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.meaning import FAILURES
from relbayes.core.graph.quantity import Alias, Quantity, as_plain, converted
from relbayes.core.graph.stated import named_unit
from relbayes.core.graph.units import HOURS
from relbayes.errors import InputError
from relbayes.systems.logic.events import Event


class Outages:
    """An outcome's frequency from the first outage's start to the last one's end.

    Each outage is taken to be long beside the mission time, so the frequency changes in steps.

    Attributes:
        periods: The start and end, in hours, of each stretch in which the plant stays the same.
        frequency: The outcome's frequency in each period, along the dimension `period`.
        integral: The expected number of outcomes in all that time.
        added: The part of the integral that the outages add: the incremental probability, where it is small.
    """

    def __init__(
        self,
        schedule: Iterable[Any],
        per: str,
        frequency_with: Callable[[tuple[Any, ...]], Quantity],
    ) -> None:
        rows = [_outage(number, row) for number, row in enumerate(schedule, 1)]
        if not rows:
            raise InputError(
                "outages: the schedule is empty. Give each outage's start, end and events."
            )
        if not isinstance(per, str):
            raise InputError(f"outages: per must be a unit of time, such as 'year', not {per!r}.")
        hours = as_number(per if per[:1].isdigit() else f"1 {per}", "outages: per", DURATION, HOURS)
        unit = named_unit(per, "outages: per")

        @cache
        def given(out: tuple[Any, ...]) -> Quantity:
            rate = frequency_with(out)
            unit.beside(f"outages: per={per!r}", rate.time_unit, rate.quoted_name)
            return converted(rate, unit)

        usual = given(())
        self.periods = list(pairwise(sorted({time for row in rows for time in row[:2]})))
        levels = [
            given(
                tuple(event for first, last, out in rows if first <= start < last for event in out)
            )
            for start, _ in self.periods
        ]
        labels = tuple(f"{start:g} to {end:g} h" for start, end in self.periods)
        self.frequency = stack(levels, Dimension("period", labels), usual.label)
        spans = [(end - start) / hours for start, end in self.periods]

        def summed(label: str, terms: list[Quantity]) -> Quantity:
            parts = [span * term for span, term in zip(spans, terms, strict=True)]
            return Alias(as_plain(sum(parts[1:], parts[0])), label=label, meaning=FAILURES)

        self.integral = summed(f"integral of the {usual.label}", levels)
        self.added = summed("added by the outages", [level - usual for level in levels])


def _outage(number: int, row: Any) -> tuple[float, float, tuple[Any, ...]]:
    if not isinstance(row, (tuple, list)) or len(row) != 3:
        raise InputError(f"outages: row {number} must be a start, an end and events, not {row!r}.")
    start, end = (
        as_number(row[i], f"outages: the {word} in row {number}", AGE, HOURS)
        for i, word in enumerate(["start", "end"])
    )
    if end <= start:
        raise InputError(
            f"outages: row {number} ends at {end:g} h, which is not after its start at {start:g} h."
        )
    alone = isinstance(row[2], (str, Event)) or not isinstance(row[2], Iterable)
    return start, end, (row[2],) if alone else tuple(row[2])
