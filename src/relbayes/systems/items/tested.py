"""Items whose failures stay hidden until a periodic test."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial, reduce
from typing import Any

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.inputs import as_duration
from relbayes.core.families.exponential import Exponential
from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.arrays import numerically
from relbayes.core.graph.domains import AGE, DURATION, RATE
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Alias, Apply, Constant, Quantity, Value, operate
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.core.graph.validity import ValidityCheck
from relbayes.errors import InputError, warn_of
from relbayes.signatures import internal
from relbayes.systems.items.proof_tests import since_test, still_up, tested, under_test
from relbayes.systems.items.wearing import left_to_age, renewed_life
from relbayes.systems.logic.state import (
    ChainStage,
    LocalChain,
    Periodicity,
    Recovery,
    Schedule,
    State,
)
from relbayes.systems.system import Item

_NEVER = Constant(0)


class Tested(Item):
    """An item whose failure stays hidden until a periodic test, which makes it as good as new.

    Tests are perfect. At the instant at which one starts the item has its value from just
    before. Its average unavailability is close to rate x interval / 2.

    Args:
        name: Its name.
        rate: Its constant rate of hidden failures, per unit of time.
        life: The distribution of its time to failure, in place of `rate`.
        interval: The time from the start of one test to that of the next; a fixed number.
        first_test: The time of the first test, for staggering. The default is `interval`.
        downtime: The mean of the exponential time that a repair takes, once a test has found a failure.
            It goes with `rate`.
        test_duration: For how long each test keeps it down; a fixed number. That counts in its
            unavailability, but is no failure. What a test mends or renews, it does at its end.
        renews: With `life`: False if a test replaces only a failed item, and leaves a working one as old
            as it is. For an item that wears out, that gives a far higher unavailability.

    Example:
        >>> sensor = rb.Tested("sensor", rate=0.21e-6, interval=2190)
        >>> f"{rb.estimate(sensor.unavailability()).mean:.4e}"
        '2.2991e-04'
    """

    __test__ = False  # pytest would collect a class with this name from users' test files.
    recovery, periodicity = Recovery.REPAIR, Periodicity.TESTS

    def __init__(
        self,
        name: str,
        *,
        rate: Value | None = None,
        life: Distribution | None = None,
        interval: Fixed,
        first_test: Fixed | None = None,
        downtime: Value = 0,
        test_duration: Fixed = 0,
        renews: bool = True,
        _alone: bool = True,
    ) -> None:
        owner = f"Tested {name!r}"
        if (rate is None) == (life is None):
            raise InputError(f"{owner}: give either rate or life.")
        if renews not in (True, False):
            raise InputError(f"{owner}: renews must be True or False, not {renews!r}.")
        times = [interval, first_test, downtime, test_duration]
        unit = self.time_unit = unit_of(rate=rate, life=life, times=times)
        if life is not None:
            life = as_duration(life, f"{owner}: life", unit)
            rate = life.constant_rate()
        period = as_number(interval, f"{owner}: interval", DURATION, unit)
        first = (
            period
            if first_test is None
            else as_number(first_test, f"{owner}: first_test", AGE, unit)
        )
        repair = as_quantity(downtime, f"{owner}: downtime", AGE, unit=unit)
        if _alone:
            repair = with_downtime_warning(repair, period, owner)
        self.repair_rate = None if repair == _NEVER else 1 / operate("maximum", repair, 1e-100)
        self._duration = as_number(test_duration, f"{owner}: test_duration", AGE, unit)
        if self._duration >= period:
            raise InputError(
                f"{owner}: test_duration must be shorter than the interval, {period:g}."
            )
        self.planned = self._duration > 0
        ends = Schedule(first + self._duration, period)
        self.schedules = (ends, Schedule(first, period)) if self.planned else (ends,)
        stated: dict[str, Any] = {"interval": Constant(period), "first_test": Constant(first)}
        stated |= {} if self.repair_rate is None else {"downtime": repair}
        stated |= {"test_duration": Constant(self._duration)} if self.planned else {}
        self._wearing = life if rate is None else None
        self._renews = bool(renews)
        if self._wearing is None:
            constant = as_quantity(rate, f"{owner}: rate", RATE, unit=unit.inner if life else unit)
            self._rate = with_unit_warning(constant, interval, owner) if _alone else constant
            super().__init__(name, rate=self._rate, **stated)
            self.lifetime = Exponential(rate=self._rate)
        elif self.repair_rate is not None:
            raise InputError(
                f"{owner}: a downtime goes with a constant rate. For a life, simulate a rb.PetriNet."
            )
        else:
            super().__init__(name, life=self._wearing, **stated, renews=Constant(self._renews))
            self.lifetime = renewed_life(self._wearing, ends) if renews else self._wearing

    @property
    @internal
    def plain(self) -> bool:
        """Whether the item's rate is constant and its tests take no time."""
        return self._wearing is None and not self.planned

    @classmethod
    @internal
    def on_schedules(
        cls, name: str, rate: Quantity, tests: Collection[Schedule], downtime: Value = 0
    ) -> Tested:
        """Return an event that any of several tests reveals. A downtime goes with only one schedule."""
        first, *others = sorted(tests)
        item = cls(
            name,
            rate=rate,
            interval=first.interval,
            first_test=first.first,
            downtime=downtime,
            _alone=False,
        )
        return (
            item.replaced(schedules=(first, *others), key=digest(item, others)) if others else item
        )

    def state_at(self, t: Quantity, settled: bool) -> State:
        own = self._between_tests(t, settled)
        if not self.planned:
            return own
        out = under_test(t, self.schedules[1], self._duration, settled)
        return State(out + (1 - out) * own.down, *((1 - out) * part for part in own[1:]))

    def _between_tests(self, t: Quantity, settled: bool) -> State:
        if (life := self._wearing) and self._renews:
            age = since_test(t, self.schedules[0], settled)
            return State(life.unreliability(age), life.reliability(age), life.density(age), _NEVER)
        if life:
            return left_to_age(life, self.schedules[0], t, settled)
        if self.repair_rate is not None:
            first, interval = map(Constant, self.schedules[0])
            args = [self._rate, self.repair_rate, first, t, interval]

            def chance(name: str, formula: Callable[..., Any], *more: Quantity) -> Quantity:
                return Apply(
                    f"tested:{name}:{settled}",
                    partial(numerically, formula),
                    [*more, *args],
                    label="",
                    bounds=UNIT_INTERVAL,
                )

            down, in_repair = (chance(str(part), partial(tested, part, settled)) for part in (0, 2))
            up = chance("up", partial(still_up, settled), down)
            return State(down, up, self._rate * up, self.repair_rate * in_repair)
        found = self.schedules[:1] if self.planned else self.schedules
        ages = [since_test(t, tests, settled) for tests in found]
        return self.first_failure(reduce(partial(operate, "minimum"), ages))

    def own_chain(self) -> LocalChain | None:
        if not self.plain:
            return None
        repairs = [] if self.repair_rate is None else [(2, 0, self.repair_rate)]
        # The states are 0 for up, 1 for failed unseen, and 2 for under repair.
        found = [(1, 2 if repairs else 0, Constant(1))]
        stretch = ChainStage([(0, 1, self._rate), *repairs], {1, 2}, found)
        return LocalChain({0: Constant(1)}, [stretch] * len(self.schedules), self.schedules)


def with_unit_warning(rate: Quantity, interval: object, owner: str) -> Quantity:
    """Return `rate`, with a warning if it is per hour and a plain interval looks like years or months."""
    if rate.time_unit.text() != "hours" or not isinstance(interval, (int, float)) or interval > 12:
        return rate
    message = (
        f"{owner}: the rate states a unit, so the interval, {interval:g}, is taken in hours. State its "
        f"unit too, as in interval='{interval:g} year' or '{interval:g} h'."
    )
    return Alias(rate, input_warnings=warn_of(message))


def with_downtime_warning(downtime: Quantity, interval: float, owner: str) -> Quantity:
    """Return `downtime`, with a warning if it is longer than the time between tests."""
    if downtime.bounds[1] <= interval:
        return downtime
    message = (
        f"{owner}: the downtime, {downtime.label}, is longer than the interval between tests, "
        f"{interval:g}. Are they in one unit? State units, as in interval='1 year' and downtime='24 h'."
    )
    if not isinstance(downtime, Constant):
        return ValidityCheck(downtime, downtime - interval, message, beyond=0.5)
    return Alias(downtime, input_warnings=warn_of(message))
