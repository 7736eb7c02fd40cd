"""Readings of wear by unit, and the rough fit that sets the scale of priors and of the sampler."""

from __future__ import annotations

import copy
from typing import Any, NamedTuple

import numpy as np

from relbayes.tables.columns.records import Records


class FirstGuess(NamedTuple):
    """Each unit's start and speed, the speed's precision, and the scatter that is left."""

    starts: np.ndarray
    speeds: np.ndarray
    speed_precision: np.ndarray
    scatter: float
    onset: float = 0
    """The onset of the clock log(1 + t / onset) that the speeds are on, or 0 for plain time."""


class Readings:
    """Readings of wear, in order of unit and time. `rows` are their places in the table."""

    def __init__(self, records: Records, each_its_own: bool = False) -> None:
        self.column = records["reading"]
        times, values = records["time"].amounts(), self.column.numbers()
        places: dict[Any, int] = {}
        labels = records["unit"].labels() if "unit" in records else [1] * times.size
        labels = [*range(1, times.size + 1)] if each_its_own else labels
        units = np.array([places.setdefault(label, len(places)) for label in labels])
        self.rows, self.units = np.lexsort((times, units)), tuple(places)
        self.unit, self.time, self.value = units[self.rows], times[self.rows], values[self.rows]
        dated = times.min() >= 1900 and times.max() <= 2100 and np.ptp(times) < 70
        records["time"].check(
            np.full(times.size, not dated), "must be the unit's age, not a calendar year"
        )
        self.first = np.diff(self.unit, prepend=-1) > 0
        records["time"].check(
            np.full(times.size, times.any()), "must be above 0 on at least one row"
        )

    def check(self, valid: np.ndarray, problem: str) -> None:
        """Refuse the first reading that is not `valid`, by its unit and row."""
        if (invalid := np.flatnonzero(~valid)).size:
            i = invalid[0]
            who = f"of unit {self.units[self.unit[i]]!r} at {self.time[i]:g}"
            self.column.refuse(int(self.rows[i]), f"{who} is {self.value[i]:g}, {problem}")

    def last_of(self, unit: int) -> int:
        return int(np.searchsorted(self.unit, unit, "right")) - 1

    def total(self, values: Any) -> np.ndarray:
        """Return the sum of `values` over each unit's readings."""
        return np.bincount(self.unit, values * np.ones(self.unit.size))

    def lines(self, levels: np.ndarray, floor: float) -> FirstGuess:
        """Fit a straight line through each unit's readings."""
        count = self.total(1)
        age, mean = self.total(self.time) / count, self.total(levels) / count
        offset = self.time - age[self.unit]
        spread = self.total(offset**2)
        speeds = self.total(offset * levels) / np.where(spread > 0, spread, np.inf)
        misses = levels - mean[self.unit] - speeds[self.unit] * offset
        scatter = max(float(np.sqrt(misses @ misses / max(levels.size - 2 * count.size, 1))), floor)
        return FirstGuess(mean - speeds * age, speeds, spread / scatter**2, scatter)

    def lines_from(self, start: float, levels: np.ndarray) -> FirstGuess:
        """Fit a straight line through each unit's readings, from a start that is known."""
        spread = self.total(self.time**2)
        speeds = self.total(self.time * (levels - start)) / np.where(spread > 0, spread, np.inf)
        misses = levels - start - speeds[self.unit] * self.time
        scatter = float(np.sqrt(misses @ misses / (levels.size - spread.size)))
        scatter = max(scatter, 1e-6 * np.abs(levels - start).max(), 1e-100)
        return FirstGuess(np.full(spread.size, start), speeds, spread / scatter**2, scatter)

    def lines_or_one(self, levels: np.ndarray, floor: float) -> FirstGuess:
        """Fit a line to each unit, and use one line through all readings for what a unit's cannot show."""
        own, offset = self.lines(levels, floor), self.time - self.time.mean()
        lone = own.speed_precision == 0
        spare = levels.size - 2 * lone.size + lone.sum()
        if not offset.any() or (spare and not lone.any()):
            return own
        slope = (offset @ levels) / (offset @ offset)
        speeds = np.where(
            lone, slope if lone.mean() > 0.5 else np.median(own.speeds[~lone]), own.speeds
        )
        starts = self.total(levels - speeds[self.unit] * self.time) / self.total(1)
        misses = levels - starts[self.unit] - speeds[self.unit] * self.time
        if not spare:
            # Error, and the units' differences in start and speed, share this scatter.
            misses, spare = levels - levels.mean() - slope * offset, 3 * max(levels.size - 2, 1)
        scatter = max(float(np.sqrt(misses @ misses / spare)), floor)
        scale = (own.scatter / scatter) ** 2
        return FirstGuess(starts, speeds, own.speed_precision * scale, scatter)

    def logarithmic(self, levels: np.ndarray, floor: float) -> FirstGuess:
        """Fit lines on the clock log(1 + t / onset), with the onset that leaves the least scatter."""
        fits, ages = [], self.time[self.time > 0]
        for onset in np.geomspace(ages.min() / 30, ages.max(), 25):
            retimed = copy.copy(self)
            retimed.time = np.log1p(self.time / onset)
            fits.append(retimed.lines_or_one(levels, floor)._replace(onset=float(onset)))
        return min(fits, key=lambda fit: fit.scatter)

    def shared_start(self) -> float | None:
        """Return the reading that all units share at age 0, or None. Such a reading was set, not measured."""
        firsts = self.value[self.first]
        later = self.total(self.time > 0).all()
        alike = firsts.size > 1 and not self.time[self.first].any() and not np.ptp(firsts)
        return float(firsts[0]) if alike and later else None

    def only(self, kept: np.ndarray) -> Readings:
        """Return the readings marked in `kept`, which must leave each unit at least one."""
        some = copy.copy(self)
        some.rows, some.unit, some.time, some.value = (
            each[kept] for each in (self.rows, self.unit, self.time, self.value)
        )
        some.first = np.diff(some.unit, prepend=-1) > 0
        return some

    def drifts(self, changes: np.ndarray, spans: np.ndarray, floor: float) -> FirstGuess:
        """Estimate each unit's mean speed from its increments."""
        length = self.total(spans)
        speeds = self.total(changes) / np.where(length > 0, length, np.inf)
        used = spans > 0
        squares = (changes - speeds[self.unit] * spans)[used] ** 2 / spans[used]
        scatter = max(float(np.sqrt(squares.sum() / max(used.sum() - length.size, 1))), floor)
        return FirstGuess(0 * speeds, speeds, length / scatter**2, scatter)

    def __str__(self) -> str:
        units = "units" if len(self.units) > 1 else "unit"
        return f"{self.time.size} readings of {len(self.units)} {units}"
