"""The records in which an item describes itself to a system, and the times of periodic tests."""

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
    """An item's state at one time. The fields are in the order of the inputs in `solvers.bdd.measures`."""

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
    """Only the item's probability at each time is known, and not how it fails or recovers."""


class Solution(Enum):
    """How an item's figures are found."""

    FORMULA = auto()
    STATES = auto()
    """A state model gives the figures, which may change very quickly just after a test or a new phase."""
    SIMULATION = auto()


class EventRole(Enum):
    """Why a basic event is in the logic."""

    EQUIPMENT = auto()
    UNNAMED = auto()
    """The event is a state model that was given no name."""
    COMMON_CAUSE = auto()
    """The event is a cause that fails several items at once."""
    BARRIER = auto()
    """An event tree made the event, from a barrier that was given as a probability."""
    STAND_IN = auto()
    """A calculation made the event, so it is not one of the model's inputs."""


class Periodicity(Enum):
    """The way in which an item's state depends on the clock, however long it has run."""

    NONE = auto()
    TESTS = auto()
    """The item is tested, or changes phase, at the times of its schedules."""
    STEPS = auto()
    """The item moves only at whole times, together with all other such items."""
    TIMETABLE = auto()
    """The item fails and recovers only at the times of its schedules."""
    SIMULATED = auto()
    """A clock is always running in the item, whose times show only in its simulated histories."""
    UNLISTED = auto()
    """The item's stays are of fixed length, but when they fall is not known."""


class ChainStage(NamedTuple):
    """The behaviour of an item's Markov chain up to one of its tests, and the effect of that test."""

    moves: Sequence[Move]
    down: Collection[int]
    jump: Sequence[Move] = ()
    """The test's transition probabilities, in whole rows. A state without a row does not change."""


class LocalChain(NamedTuple):
    """An item as a Markov chain, with one stage in `stretches` for each schedule, or one if it has none."""

    initial: Mapping[int, Quantity]
    stretches: Sequence[ChainStage]
    tests: tuple[Schedule, ...] = ()
    end: float = math.inf


def test_times(
    schedules: Iterable[Schedule], periodic: bool, start: float, end: float
) -> np.ndarray:
    """Return the times of all tests between `start` and `end`.

    If `periodic`, the schedules have always been running, so tests also come before the first.
    """
    times = [np.empty(0)]
    for first, interval in schedules:
        lowest = math.ceil((start - first) / interval)
        highest = math.floor((end - first) / interval)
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
    """Return the shortest time after which all the tests repeat."""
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
