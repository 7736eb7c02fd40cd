"""The ranges that a number may be required to lie in."""

from __future__ import annotations

import math
from dataclasses import dataclass

from relbayes.core.arrays import Array


@dataclass(frozen=True)
class Domain:
    """An interval of the real line, with the words that describe it in an error."""

    lower: float
    upper: float
    words: str
    has_lower: bool = False
    has_upper: bool = False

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
PROBABILITY = Domain(0, 1, "between 0 and 1", has_lower=True, has_upper=True)
OPEN_PROBABILITY = Domain(0, 1, "above 0 and below 1")
PERCENT = Domain(0, 100, "above 0 and below 100")
