"""What a system needs to know of each of its items."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relbayes.core.distributions.markov import Move
from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError

MOST_TESTS = 20_000
_DIVIDE = (
    f"The average would run over more than {MOST_TESTS:,} tests. Use test intervals that divide "
    f"one another, such as 730, 4380 and 8760 hours."
)


class State(NamedTuple):
    """An item at one time. The order is that of the inputs in `solvers.bdd.measures`."""

    down: Quantity
    up: Quantity
    failing: Quantity
    """The unconditional rate of going from up to down."""
    restoring: Quantity


class Schedule(NamedTuple):
    """The times of periodic tests."""

    first: float
    interval: float


class Recovery(Enum):
    """What follows an item's failure."""

    NONE = auto()
    REPAIR = auto()
    UNKNOWN = auto()
    """Only its probability at each time is known, and not how it fails or recovers."""


class Solution(Enum):
    """How an item's figures are found."""

    FORMULA = auto()
    STATES = auto()
    """From a model of states, which may change far more quickly just after a test or a phase than later."""
    SIMULATION = auto()


class EventRole(Enum):
    """Why a basic event is in the logic."""

    EQUIPMENT = auto()
    UNNAMED = auto()
    """It is a model of states that was given no name."""
    COMMON_CAUSE = auto()
    """It is a cause that fails several items at once."""
    BARRIER = auto()
    """An event tree made it, from a barrier that was given as a probability."""
    STAND_IN = auto()
    """A calculation made it, so it is no input."""


class Periodicity(Enum):
    """How an item keeps time, if its state depends on the clock however long it has run."""

    NONE = auto()
    TESTS = auto()
    """It is tested, or changes phase, at the times of its schedules."""
    STEPS = auto()
    """It moves only at whole times, together with all that do."""
    TIMETABLE = auto()
    """It fails and recovers only at the times of its schedules."""
    SIMULATED = auto()
    """A clock is always running in it, whose times show only in its histories."""
    UNLISTED = auto()
    """Its stays are of fixed length, but when they fall is not known."""


class ChainStage(NamedTuple):
    """How an item's own chain behaves up to one of its tests, and what that test then does."""

    moves: Sequence[Move]
    down: Collection[int]
    jump: Sequence[Move] = ()
    """Whole rows of probabilities. A state without a row stays."""


class LocalChain(NamedTuple):
    """An item as a Markov chain of its own, with a stretch for each of its schedules, or else one."""

    initial: Mapping[int, Quantity]
    stretches: Sequence[ChainStage]
    tests: tuple[Schedule, ...] = ()
    end: float = math.inf


def test_times(
    schedules: Iterable[Schedule], periodic: bool, start: float, end: float
) -> np.ndarray:
    """Every test between two times. If `periodic`, the schedules have always been running."""
    times = [np.empty(0)]
    for first, interval in schedules:
        lowest, highest = (
            math.ceil((start - first) / interval),
            math.floor((end - first) / interval),
        )
        lowest = lowest if periodic else max(lowest, 0)
        if sum(map(len, times)) + highest - lowest > MOST_TESTS:
            raise InputError(
                f"The average runs over more than {MOST_TESTS:,} tests. Average over a shorter "
                "time with interval_unavailability(t), or use test intervals that divide one another."
            ).for_workbooks(_DIVIDE)
        times.append(first + interval * np.arange(lowest, highest + 1))
    found = np.sort(np.concatenate(times))
    # Tests that coincide but for rounding are one test.
    distinct = np.diff(found, prepend=start) > 1e-9 * found
    return found[distinct & (found < end * (1 - 1e-9))]


def common_cycle(schedules: Iterable[Schedule]) -> float:
    """The shortest time after which all the tests repeat."""
    shortest, *others = sorted({schedule.interval for schedule in schedules})
    multiple = 1
    for interval in others:
        ratio = Fraction(interval / shortest).limit_denominator(MOST_TESTS)
        multiple = math.lcm(multiple, ratio.numerator)
        if multiple > MOST_TESTS or not math.isclose(ratio, interval / shortest, rel_tol=1e-12):
            listed = ", ".join(f"{each:g}" for each in (shortest, *others))
            raise InputError(
                f"The test intervals {listed} do not repeat together within {MOST_TESTS:,} tests, "
                "so the long-run average is out of reach. Average over the plant's life with "
                "interval_unavailability(t), or use intervals that divide one another."
            ).for_workbooks(_DIVIDE)
    return shortest * multiple
