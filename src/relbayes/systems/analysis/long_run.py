"""The long-run average of a figure of several items, over the schedule that they have in common."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from relbayes.core.graph import curve
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, Bounds
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.quantity import Alias, Apply, Constant, Quantity, operate
from relbayes.core.model.parameter import Noise
from relbayes.errors import InputError, listing, warn_of
from relbayes.solvers.numerics.quadrature import gauss_legendre
from relbayes.systems.logic.events import BasicEvent
from relbayes.systems.logic.state import (
    Periodicity,
    Schedule,
    Solution,
    State,
    common_cycle,
    test_times,
)

StateAt: TypeAlias = Callable[[BasicEvent, Quantity], State]
Figure: TypeAlias = Callable[[StateAt, Quantity], Quantity]
"""A formula over the items' states at one time."""

# The name sorts after every other, so that this is the last dimension.
PHASE = "\U0010ffff"
_SAMPLED_TIMES = 1024
# Shares of the time between two tests, which follow a transient down to a millionth of it.
_GRADED = np.append(0, np.geomspace(1e-6, 1, 11))
_GOLDEN = (math.sqrt(5) - 1) / 2


def from_new(item: BasicEvent, t: Quantity) -> State:
    """Return the state at `t` of an item that was new at time 0."""
    return item.state_at(t, False)


class LongRun:
    """The long-run averaging of a figure over some items.

    Items that depend on the clock are `followed` together through their common cycle. Each of the others
    enters with its own average. With `copies`, the figure takes an item's state for that of several like
    units. `counted` are the items whose failures the figure counts.
    """

    def __init__(
        self,
        items: Iterable[BasicEvent],
        *,
        copies: bool = False,
        counted: Sequence[BasicEvent] = (),
    ) -> None:
        periodic = [item for item in items if item.periodicity is not Periodicity.NONE]
        if len(periodic) == 1 and not copies and periodic[0].mean_state() is not None:
            periodic = []
        unlisted = [item for item in periodic if item.periodicity is Periodicity.UNLISTED]
        if not _listable([item for item in periodic if item not in unlisted]):
            unlisted += [item for item in periodic if item.periodicity is Periodicity.TIMETABLE]
        clocked = (Periodicity.TIMETABLE, Periodicity.SIMULATED)
        sudden = [
            i for i in periodic if i.periodicity in clocked and i in counted and i not in unlisted
        ]
        self.followed = [item for item in periodic if item not in (*unlisted, *sudden)]
        self._keys = {item.key for item in self.followed}
        self._schedules = _schedules(self.followed)
        self._warning = unlisted and (
            f"The stays of {listing(item.name for item in unlisted)} are of fixed length, but no common "
            "schedule with the other items can be listed, so their averages are multiplied. That is "
            "wrong if they keep in step. Give the stays as fixed numbers that divide one cycle."
        )
        if sudden:
            self._warning = (
                f"{listing(item.name for item in sudden)} runs to a clock, as other items here do, but its "
                "failures are counted against their averages. That is wrong if they keep in step. Use "
                "unavailability(), or put all that keep time in one state model."
            )

    def state(self, item: BasicEvent, t: Quantity) -> State:
        """Return an item's long-run state: at phase `t` if it is followed, and otherwise its average."""
        return (item.key not in self._keys and item.mean_state()) or item.state_at(t, True)

    def average(self, figure: Figure, bounds: Bounds) -> Quantity:
        at = partial(figure, self.state)
        if self._simulated:
            times, weights = self._sampled()
            value = operate("minimum", (at(times) * weights).sum(PHASE), bounds[1])
        elif self._schedules:
            jumps = partial(test_times, self._schedules, True)
            cycle = Constant(common_cycle(self._schedules))
            value = curve.average(at, Constant(0), cycle, jumps, label="", bounds=bounds)
        else:
            value = at(Constant(0))
        return self.with_validity_check(value)

    def with_validity_check(self, value: Quantity) -> Quantity:
        return Alias(value, input_warnings=warn_of(self._warning)) if self._warning else value

    @property
    def _simulated(self) -> list[BasicEvent]:
        return [item for item in self.followed if item.periodicity is Periodicity.SIMULATED]

    def points(self) -> tuple[Quantity, Quantity | None]:
        """Return the times and weights, along PHASE, that average a figure. A constant needs no weights."""
        if self._simulated:
            return self._sampled()
        if not self._schedules:
            return Constant(0), None
        cycle = common_cycle(self._schedules)
        edges = np.concatenate([[0], test_times(self._schedules, True, 0, cycle), [cycle]])
        graded = any(
            item.solution is not Solution.FORMULA and item.periodicity is not Periodicity.STEPS
            for item in self.followed
        )
        panels = edges[:-1, None] + np.diff(edges)[:, None] * (
            _GRADED if graded else np.array([0, 1])
        )
        times, weights = gauss_legendre(panels, 8 if graded else 16)
        dimensions = (Dimension(PHASE, range(times.size)),)
        return Constant(times.ravel(), dimensions), Constant(weights.ravel() / cycle, dimensions)

    def _sampled(self) -> tuple[Quantity, Quantity]:
        """Return times that fall into step with no schedule, and their weights.

        A random shift makes their error part of the Monte Carlo noise.
        """
        end = max(item.simulated_until or 0 for item in self._simulated)
        span = 0.8 * end
        if self._schedules and end:
            cycle = common_cycle(self._schedules)
            if cycle > span:
                raise InputError(
                    f"The tests repeat only after {cycle:g}, so {self._simulated[0].name!r} needs a "
                    f"horizon of at least {cycle / 0.8:g} to be averaged together with them."
                )
            span = cycle * math.floor(span / cycle + 1e-9)
        dimensions = (Dimension(PHASE, range(_SAMPLED_TIMES)),)
        steps = Constant(np.arange(_SAMPLED_TIMES) * _GOLDEN, dimensions)
        shares = Apply("wrapped", _wrapped, [steps + Noise()], label="", bounds=NOT_NEGATIVE)
        return end - span + span * shares, Constant(
            np.full(_SAMPLED_TIMES, 1 / _SAMPLED_TIMES), dimensions
        )


def _wrapped(xp: Namespace, x: Array) -> Array:
    return x - xp.floor(x)


def _schedules(items: Iterable[BasicEvent]) -> tuple[Schedule, ...]:
    return tuple(sorted({schedule for item in items for schedule in item.repeats_with()}))


def _listable(items: Sequence[BasicEvent]) -> bool:
    """Return whether the items' schedules have a common cycle that is short enough to list."""
    if schedules := _schedules(items):
        try:
            test_times(schedules, True, 0, common_cycle(schedules))
        except InputError:
            return False
    return True
