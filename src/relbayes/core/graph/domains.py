"""The ranges that a number may be required to lie in."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from relbayes.core.graph.arrays import Array
from relbayes.core.graph.meaning import Kind
from relbayes.tables.words.units import Measure


@dataclass(frozen=True)
class Domain:
    """An interval of the real line, with the words that describe it in an error."""

    lower: float
    upper: float
    words: str
    has_lower: bool = False
    has_upper: bool = False
    measure: Measure | None = field(default=None, repr=False)
    """What text with a unit may state here: a time, a rate or either."""
    kind: Kind | None = field(default=None, repr=False)
    """The kind of quantity that is expected.

    A quantity that is known to be of another kind gets a warning.
    """

    def of(self, measure: Measure) -> Domain:
        return Domain(
            self.lower, self.upper, self.words, self.has_lower, self.has_upper, measure, self.kind
        )

    def contains(self, value: Array) -> Array:
        above = value >= self.lower if self.has_lower else value > self.lower
        below = value <= self.upper if self.has_upper else value < self.upper
        return above & below

    def covers(self, bounds: tuple[float, float]) -> bool:
        return self.lower <= bounds[0] and bounds[1] <= self.upper


REAL = Domain(-math.inf, math.inf, "a finite number")
POSITIVE = Domain(0, math.inf, "a finite number above 0")
NON_NEGATIVE = Domain(0, math.inf, "a finite number, 0 or more", has_lower=True)
ABOVE_ONE = Domain(1, math.inf, "a finite number above 1")
PROBABILITY = Domain(0, 1, "between 0 and 1", has_lower=True, has_upper=True, kind="probability")
OPEN_PROBABILITY = Domain(0, 1, "above 0 and below 1")
PERCENT = Domain(0, 100, "above 0 and below 100")
AGE = replace(NON_NEGATIVE, measure="time", kind="time")
DURATION = replace(POSITIVE, measure="time", kind="time")
RATE = replace(NON_NEGATIVE, measure="rate", kind="rate")
POSITIVE_RATE = replace(POSITIVE, measure="rate", kind="rate")
