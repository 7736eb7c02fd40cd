"""The futures of units whose repairs help, simulated side by side."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.errors import InputError, TooLargeError
from relbayes.solvers.simulation.streams import stratified, uniforms

PATHS = 128
MOST_FAILURES = 20_000


@dataclass(frozen=True)
class Simulator:
    """The simulation of a unit's future failures under one rule of repair.

    Its formulas take a seed; the horizon, age, relief and time since the last repair; the effectiveness; the
    ages at the repairs that it remembers; and then the life's arguments.
    """

    spec: Spec
    rule: str
    memory: int = 0

    def outcome(self, wanted: str, xp: Namespace, seed: Array, *values: Array) -> Array:
        """Return one future for each draw: its "count" of failures, or the time to the "first"."""
        seed, *columns = np.broadcast_arrays(seed, *values)
        seeds = seed.ravel()
        flat = [column.ravel() for column in columns]
        return self._run(wanted, xp, lambda step, rows: uniforms(seeds[rows], step), flat).reshape(
            seed.shape
        )

    def mean(self, wanted: str, xp: Namespace, seed: Array, *values: Array) -> Array:
        """Return the mean of the intensity's integral ("spent") or of its last value ("rate").

        The mean is over futures whose random numbers all draws share.

        The integral of the intensity has the mean of the count, and no noise under minimal repair.
        """
        seed, *columns = np.broadcast_arrays(seed, *values)
        result, random = np.empty(seed.size), partial(_shared, float(seed.flat[0]))
        for start in range(0, seed.size, 512):
            flat = [np.repeat(column.ravel()[start : start + 512], PATHS) for column in columns]
            result[start : start + 512] = (
                self._run(wanted, xp, random, flat).reshape(-1, PATHS).mean(axis=1)
            )
        return result.reshape(seed.shape)

    def _run(
        self,
        wanted: str,
        xp: Namespace,
        random: Callable[[int, np.ndarray], np.ndarray],
        columns: list[np.ndarray],
    ) -> np.ndarray:
        rows, result = np.arange(columns[0].size), np.zeros(columns[0].size)
        for step in range(MOST_FAILURES):
            left, age, relief, since, share, *args = columns
            recent, args = args[: self.memory], args[self.memory :]
            formulas, now = self.spec(xp, *args), age + since
            needed = -np.log(random(2 * step, rows))
            wait = _wait(formulas, now, relief, needed)
            if wanted == "first":
                return wait
            fails = wait < left
            if wanted == "count":
                result[rows] += fails
            elif wanted == "spent":
                result[rows] += np.where(
                    fails, needed, formulas.spent(now + left) - formulas.spent(now) - relief * left
                )
            else:
                result[rows] = formulas.hazard(now + left) - relief
            if not fails.any():
                return result
            old = now + wait
            if recent:
                recent = [recent[0] + since + wait, *recent[:-1]]
                on_age = self.rule.startswith("age")
                marks = (
                    recent if on_age else [np.where(t > 0, formulas.hazard(t), 0) for t in recent]
                )
                taken = share * sum((1 - share) ** back * mark for back, mark in enumerate(marks))
                age, relief = (np.maximum(recent[0] - taken, 0), relief) if on_age else (old, taken)
            elif self.rule == "hidden":
                age = np.where(random(2 * step + 1, rows) < share, 0, old)
            elif self.rule == "age one-step":
                age = (1 - share) * old + share * age
            elif self.rule.startswith("age"):
                age = (1 - share) * old
            elif self.rule == "intensity full":
                age, relief = old, share * formulas.hazard(old) + (1 - share) * relief
            else:
                age, relief = old, share * formulas.hazard(old)
            columns = [
                each[fails] for each in (left - wait, age, relief, 0 * since, share, *recent, *args)
            ]
            rows = rows[fails]
        raise TooLargeError(
            f"A unit fails more than {MOST_FAILURES:,} times in this period. Ask about a shorter one."
        )


def _shared(seed: float, step: int, rows: np.ndarray) -> np.ndarray:
    return stratified(seed, step, PATHS)[rows % PATHS]


def _wait(
    formulas: Formulas, age: np.ndarray, relief: np.ndarray, needed: np.ndarray
) -> np.ndarray:
    """Return the time that the integral of the intensity takes to reach `needed`."""
    spent = formulas.spent(age)
    wait = np.maximum(formulas.at_hazard(spent + needed) - age, 0)
    if not relief.any():
        return wait
    # The integral is convex, so after its first step Newton's method closes in from above.
    for _ in range(200):
        slope = formulas.hazard(age + wait) - relief
        if (slope < -1e-9 * relief).any():
            raise InputError("A reduction of intensity needs a life whose hazard never falls.")
        move = (formulas.spent(age + wait) - spent - relief * wait - needed) / np.maximum(slope, 0)
        wait = np.where(np.isfinite(move), wait - move, np.inf)
        if not (np.abs(move) > 1e-7 * wait).any():
            break
    return wait
