"""The predictions for one unit, given its own readings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from relbayes.components.degradation.formulas import WienerPassage
from relbayes.components.degradation.paths import (
    GammaProcess,
    LogarithmicPath,
    Trend,
    WanderingPath,
    Wear,
)
from relbayes.components.degradation.readings import Readings
from relbayes.components.degradation.wandering import Rotation
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Spec
from relbayes.core.families.normal import Normal
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED
from relbayes.core.graph.meaning import LIFETIME
from relbayes.core.graph.nodes import Node
from relbayes.core.graph.quantity import Alias, Constant, Quantity, as_plain, operate
from relbayes.core.model.evidence import record_dimensions
from relbayes.core.model.parameter import Chance
from relbayes.errors import InputError


@dataclass(frozen=True)
class FollowedUnit:
    """One unit of a `DegradationModel`, with what is needed to predict its wear."""

    model: Node
    readings: Readings
    last: int
    """The index of the unit's last reading."""
    pace: Quantity
    start: Quantity
    path: Wear
    """The model of wear under the unit's own stress."""
    levels: np.ndarray
    turned: Rotation | None
    sign: float
    threshold: float

    @property
    def _name(self) -> object:
        return self.readings.units[self.readings.unit[self.last]]

    def _level(self) -> Quantity:
        """Return the unit's true level of wear at its last reading. On a wandering path it is normal."""
        path, readings, last, pace = self.path, self.readings, self.last, self.pace
        if self.turned is None or not isinstance(path, WanderingPath):
            return Constant(self.levels[last])
        rows = readings.unit == readings.unit[last]
        dimensions = record_dimensions(int(rows.sum()))
        levels, starts, times, variances, lasts = (
            Constant(x[rows], dimensions) for x in self.turned
        )
        strayed, noise = path.volatility**2 * variances, path.parameters["noise"] ** 2
        real = lasts * strayed / (strayed + noise)
        mean = (real * (levels - self.start * starts - pace * path.worn(times))).sum("record")
        spread = operate("maximum", (real * lasts).sum("record") * noise, 0) ** 0.5
        score = Normal(mean=0, sd=1).formula(
            "ppf", "", Chance("level", self.model, last), UNBOUNDED
        )
        return self.start + pace * path.worn(Constant(readings.time[last])) + mean + spread * score

    def remaining_life(self) -> Quantity:
        path, readings, last, pace = self.path, self.readings, self.last, self.pace
        noisy = isinstance(path, Trend)
        passed = self.sign * readings.value >= self.sign * self.threshold
        # An earlier reading beyond the threshold may have been noise, but a process is read exactly.
        if noisy:
            passed &= np.arange(passed.size) == last
        else:
            passed &= readings.unit == readings.unit[last]
        readings.check(
            ~passed, f"already at or past the threshold {self.threshold:g}, so it has no life left."
        )
        limit = self.sign * path.starting_level(Constant(self.threshold))
        distance = limit - (self.start if noisy else self._level())
        scatter = pace * path.scatter_of if isinstance(path, GammaProcess) else path.scatter_of
        passage = path.passage_time
        if isinstance(path, WanderingPath):
            distance = operate("maximum", limit - self._level(), 1e-12 * abs(distance))
            passage, scatter = WienerPassage, path.volatility
        args = [distance, scatter, *(pace * rate for rate in path.rates_of)]
        formulas = Distribution(Spec(passage, len(args)), args)
        chance = Chance("remaining", self.model, last)
        if noisy and self.turned is None:
            # The path is settled given the parameters, but this is still one unit's outcome.
            time = formulas.formula("reaching", "", distance + 0 * chance, NOT_NEGATIVE)
            if isinstance(path, LogarithmicPath):
                time = path.onset * operate("expm1", time)
            time -= readings.time[last]
        else:
            time = formulas.formula("ppf", "", chance, NOT_NEGATIVE)
        label = f"remaining life of unit {self._name}"
        return Alias(
            operate("maximum", time, 0),
            label=label,
            linked=[self.model],
            meaning=LIFETIME.per(self.model.time_unit),
        )

    def reading_at(self, time: Quantity) -> Quantity:
        path, seen = self.path, self.readings.time[self.last]
        chance = Chance("reading", self.model, self.last)
        if isinstance(path, Trend) and self.turned is None:
            level = self.start + path.to_come(self.pace, time, chance)
        elif time.bounds[0] <= seen:
            raise InputError(
                f"Ask about an age after the last reading of unit {self._name}, at {seen:g}."
            )
        else:
            level = self._level() + path.to_come(self.pace, time - seen, chance)
        label = f"reading of unit {self._name} at {time.label}"
        return Alias(as_plain(path.reading_of(self.sign * level)), label=label, linked=[self.model])
