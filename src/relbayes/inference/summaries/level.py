"""The probability that an interval holds, and the words for it."""

from __future__ import annotations

from typing import NamedTuple

from relbayes.core.graph.domains import Domain
from relbayes.core.graph.inputs import as_number
from relbayes.errors import InputError

PROB = 0.9
_ANY = Domain(0, 100, "a probability such as 0.95", has_lower=False, has_upper=True)


class Level(NamedTuple):
    """The probability of an interval with equal tails."""

    prob: float = PROB

    @classmethod
    def of(cls, given: object, field: str = "level") -> Level:
        prob = as_number(given, field, _ANY)
        if prob >= 1:
            example = f"{prob / 100:g}" if 1 < prob < 100 else "0.95"
            raise InputError(f"{field} is a probability below 1, such as {example}, not {prob:g}.")
        return cls(prob)

    @property
    def quantiles(self) -> tuple[float, float, float]:
        """The probabilities below the lower end, the median and the upper end."""
        return round((1 - self.prob) / 2, 15), 0.5, round((1 + self.prob) / 2, 15)

    @property
    def heads(self) -> list[str]:
        """The headings of the two ends, such as "5%" and "95%"."""
        return [f"{100 * end:.10g}%" for end in self.quantiles[::2]]

    @property
    def columns(self) -> list[str]:
        return ["mean", "median", *self.heads]

    def words(self, predictive: bool = False) -> str:
        return f"{100 * self.prob:.10g}% {'predictive' if predictive else 'credible'} interval"


USUAL = Level()
