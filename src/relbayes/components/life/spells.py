"""Units whose conditions change with age, from a row for each stretch between a start and a stop."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from relbayes.components.predictor.covariates import category
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.indexing import take
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.core.model.evidence import record_dimensions
from relbayes.core.model.lifetimes import Lives
from relbayes.tables.columns.column import Column


@dataclass
class ResumedFormulas(Formulas):
    """A life that is used up at `pace` from the age `start` on, when `used` of it is already gone."""

    parts: list[Formulas]
    pace: Array
    used: Array
    start: Array

    def _used(self, x: Array) -> Array:
        return self.used + self.pace * self.xp.maximum(x - self.start, 0.0)

    def _age(self, used: Array) -> Array:
        return self.start + np.maximum(used - self.used, 0) / self.pace

    def logpdf(self, x: Array) -> Array:
        return self.parts[0].logpdf(self._used(x)) + self.xp.log(self.pace)

    def logsf(self, x: Array) -> Array:
        return self.parts[0].logsf(self._used(x))

    def ppf(self, p: Array) -> Array:
        return self._age(self.parts[0].ppf(p))

    def isf(self, p: Array) -> Array:
        return self._age(self.parts[0].isf(p))


class Histories:
    """Each unit's rows in order of age. A row's conditions hold since the unit's row before, or since new."""

    def __init__(self, units: Column, lives: Lives) -> None:
        unit = category(units.labels()).values
        self._order = np.lexsort((lives.lower, lives.entry, unit))
        self._places = np.argsort(self._order)
        opens = np.diff(unit[self._order], prepend=-1) != 0
        self._firsts = np.maximum.accumulate(np.where(opens, np.arange(opens.size), 0))
        self._start = np.where(opens, 0, np.roll(lives.lower[self._order], 1))[self._places]
        self._spans = (lives.lower - self._start)[self._order]
        last = np.roll(opens, -1)[self._places]
        lives.column.check(
            lives.entry >= self._start * (1 - 1e-12),
            "must end a stretch that starts no earlier than the unit's row before ended",
            "Give each row's start as entry.",
        )
        lives.column.check(
            last | ~lives.failed,
            "must be the unit's last if it is a failure",
            "For units that are repaired and run on, use rb.RepairModel.",
        )
        lives.column.check(lives.count == 1, "must be that of one unit where units are named")
        self.lives = replace(lives, removed=lives.removed | ~last)
        """The records, in which only a unit's last row can still be in service."""

    def life(self, base: Distribution, paces: Quantity, rows: np.ndarray) -> Distribution:
        """Return the life in some rows, under Nelson's (1980) cumulative exposure.

        `paces` has a value for every row, and not only for these.
        """
        (every,), (some,) = record_dimensions(self._order.size), record_dimensions(rows.size)
        used = take(paces, self._order, every) * Constant(self._spans, (every,))
        before, places = used.cumsum(every.name) - used, self._places[rows]
        own = take(before, places, some) - take(before, self._firsts[places], some)
        args = [*base.args, take(paces, rows, some), own, Constant(self._start[rows], (some,))]
        shown = f"{base!r}, under changing conditions"
        return Distribution(Spec(ResumedFormulas, 3, (base.spec,)), args, shown=shown)


def look_like_histories(lives: Lives) -> bool:
    """Return whether most rows that start late do so just where the row above stopped."""
    late = lives.entry[1:] > 0
    resumed = late & (lives.entry[1:] == lives.lower[:-1]) & ~lives.failed[:-1]
    return bool(resumed.any() and 2 * resumed.sum() > late.sum())
