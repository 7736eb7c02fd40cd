"""A voted group of like channels, with its tests and common causes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal, Self

from relbayes.core.graph.domains import AGE, DURATION, PROBABILITY, RATE
from relbayes.core.graph.inputs import as_number, as_quantity, as_whole
from relbayes.core.graph.meaning import MARGIN, SPAN
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Alias, Constant, Quantity, Value, operate, scaled
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.core.model.counted import Demands
from relbayes.core.model.evidence import records_in
from relbayes.errors import InputError, doubted, position
from relbayes.signatures import internal
from relbayes.systems.analysis.labels import named
from relbayes.systems.analysis.settled import ratio
from relbayes.systems.common_cause.models import no_beta
from relbayes.systems.gates import any_of
from relbayes.systems.items.kinds import Repairable
from relbayes.systems.items.tested import Tested, beside_hours, within_interval
from relbayes.systems.safety.protection import Protection
from relbayes.systems.system import Combination, System
from relbayes.tables.columns.records import Data, gather

_NONE = Constant(0)
MOST_CHANNELS = 50


class VotedGroup(Protection):
    """Like channels of which k must work, such as 2oo3 transmitters. It is also a system.

    Each kind of dangerous failure comes and is repaired independently in each channel, and common causes
    fail all the channels. Tests take no time.

    Args:
        name: Its name. Its items are named after it.
        k: How many channels must work.
        n: How many there are.
        rate: One channel's rate of dangerous failures.
        interval: The time between proof tests; a fixed number.
        coverage: The share of those failures that diagnostics detect at once.
        beta: The share of undetected failures that are common to all channels. A redundant
            group warns if it is left out; 0 states that the channels are independent.
        beta_detected: The same for detected ones. The default is `beta`.
        downtime: The mean time to repair a failure, once it is known.
        test_coverage: The share of undetected failures that a proof test finds.
        overhaul: The interval at which the rest are found; a fixed number.
        partial_tests: How many partial tests are spread evenly between two proof tests.
        partial_coverage: The share of undetected failures that a partial test finds.
        staggered: Whether the channels are tested in turn, evenly spread.
        safe_rate: One channel's rate of failures that call for a trip.
        beta_safe: The share of those that are common. The default is `beta`.
        element_type: For the limit on its architecture: "A" if its failure modes are all well known, or
            "B" if it is complex, as with a microprocessor.
        systematic_capability: From 1 to 4, as its certificate or its prior use shows.

    Example:
        >>> pair = rb.VotedGroup("transmitters", 1, 2, rate="210 FIT", interval="3 months", beta=0)
        >>> f"{rb.estimate(pair.pfd()).mean:.6e}"
        '7.047836e-08'
    """

    def __init__(
        self,
        name: str,
        k: int,
        n: int,
        *,
        rate: Value,
        interval: Fixed,
        coverage: Value = 0,
        beta: Value | None = None,
        beta_detected: Value | None = None,
        downtime: Value = 0,
        test_coverage: Value = 1,
        overhaul: Fixed | None = None,
        partial_tests: int = 0,
        partial_coverage: Value = 0,
        staggered: bool = False,
        safe_rate: Value | None = None,
        beta_safe: Value | None = None,
        element_type: Literal["A", "B"] | None = None,
        systematic_capability: int | None = None,
    ) -> None:
        self._arguments: dict[str, Any] = {
            key: value for key, value in locals().items() if key not in ("self", "__class__")
        }
        self.name, self.groups = checked_name(name, "VotedGroup"), (self,)
        owner = f"VotedGroup {name!r}"
        position(element_type, [None, "A", "B"], f"{owner}: there is no element_type")
        position(systematic_capability, [None, 1, 2, 3, 4], f"{owner}: no systematic_capability is")
        self.element_type = element_type
        self.systematic_capability = systematic_capability and int(systematic_capability)

        def share(field: str, value: Value | None) -> Quantity:
            stated = beta if value is None else value
            return as_quantity(0 if stated is None else stated, f"{owner}: {field}", PROBABILITY)

        self.k, self.n = as_whole(k, f"{owner}: k", 1), as_whole(n, f"{owner}: n", 1)
        if not self.k <= self.n <= MOST_CHANNELS:
            raise InputError(
                f"{owner}: k is {k} and n is {n}. k cannot be above n, nor n above {MOST_CHANNELS}."
            )
        unit = unit_of(rate=rate, safe_rate=safe_rate, times=[interval, downtime, overhaul])
        self.time_unit = unit
        self.rate = beside_hours(
            as_quantity(rate, f"{owner}: rate", RATE, unit=unit), interval, owner
        )
        self.staggered = bool(staggered)
        self.interval = as_number(interval, f"{owner}: interval", DURATION, unit)
        repair = as_quantity(downtime, f"{owner}: downtime", AGE, unit=unit)
        self.downtime = within_interval(repair, self.interval, owner)
        self.overhaul = (
            None if overhaul is None else as_number(overhaul, f"{owner}: overhaul", DURATION, unit)
        )
        self.coverage, self.beta = share("coverage", coverage), share("beta", beta)
        self.beta_detected, self.beta_safe = (
            share("beta_detected", beta_detected),
            share("beta_safe", beta_safe),
        )
        self.safe_rate = (
            None
            if safe_rate is None
            else as_quantity(safe_rate, f"{owner}: safe_rate", RATE, unit=unit)
        )
        self.test_coverage, partly = (
            share("test_coverage", test_coverage),
            share("partial_coverage", partial_coverage),
        )
        between = as_whole(partial_tests, f"{owner}: partial_tests", 0)
        if bool(between) == (partly == _NONE):
            raise InputError(f"{owner}: give partial_tests and partial_coverage together.")
        if self.test_coverage != Constant(1) and (self.overhaul or 0) < self.interval:
            raise InputError(
                f"{owner}: with a test_coverage below 1, give an overhaul no shorter than the interval."
            )
        # Where proof tests find everything, an overhaul has nothing left to find.
        self.needed_overhaul = None if self.test_coverage == Constant(1) else self.overhaul
        self.doubts = doubted(
            no_beta(owner) if beta is None and self.k < self.n else None,
            None
            if self.overhaul is None or self.overhaul >= self.interval
            else f"{owner}: the overhaul, {self.overhaul:g}, is shorter than the interval, "
            f"{self.interval:g}. Are they in one unit? State units, as in overhaul='10 years'. With a "
            "test_coverage of 1 the overhaul plays no part.",
        )
        rest = as_quantity(
            self.test_coverage - partly if between else self.test_coverage,
            f"{owner}: test_coverage less partial_coverage",
            PROBABILITY,
        )
        hidden = [
            ("found by partial test", partly, self.interval / (between + 1)),
            ("undetected", rest, self.interval),
            ("found by overhaul", 1 - self.test_coverage, self.overhaul or 0.0),
        ]
        self.hidden = [kind for kind in hidden if kind[1] != _NONE]
        self.undetected = self.rate * (1 - self.coverage)
        channels = [self._own(self._causes(i)) for i in range(self.n)]
        vote = Combination("vote", "vote", tuple(map(any_of, channels)), self.n - self.k + 1)
        super().__init__(f"VotedGroup {name!r}", "vote", (vote, *self._own(self._causes(None))), 1)
        self.key = digest(self, list(self._links()))

    def _links(self) -> Iterable[Node]:
        safe = _NONE if self.safe_rate is None else self.safe_rate
        return (self.rate, self.beta, self.beta_detected, self.beta_safe, self.downtime, safe)

    @internal
    def figures(self) -> list[Quantity]:
        return [each for each in self._arguments.values() if isinstance(each, Quantity)]

    @property
    def links(self) -> Iterable[Node]:
        return (*self.inputs, *self._links())

    @property
    @internal
    def short_name(self) -> str:
        return self.caption.name or self.name

    def safe_failure_fraction(self) -> Quantity:
        """The share of a channel's failures that are safe or detected; without a `safe_rate`, detected."""
        whole = self.rate if self.safe_rate is None else self.rate + self.safe_rate
        return named(self, 1 - ratio(self.undetected, whole, 1), "safe_failure_fraction", MARGIN)

    def _causes(self, channel: int | None) -> list[System]:
        """The failures of one channel, or those common to all."""
        who = f"{self.name} {'common' if channel is None else channel + 1}"
        found: list[System] = []
        for kind, part, period in self.hidden if self.coverage != Constant(1) else ():
            first = period
            if self.staggered and kind != "found by overhaul":
                # Partial tests keep in step with their channel's proof tests.
                offsets = sorted(
                    {
                        round(self.interval * (i + 1) / self.n % period / period, 12) % 1
                        for i in range(self.n)
                    }
                )
                if channel is None:
                    first = period = period / len(offsets)
                else:
                    first = (
                        round(self.interval * (channel + 1) / self.n / period, 12) % 1 or 1
                    ) * period
            if (rate := self._part(self.undetected * part, self.beta, channel)) is not None:
                found.append(
                    Tested(
                        f"{who} {kind}",
                        rate=rate,
                        interval=period,
                        first_test=first,
                        downtime=self.downtime,
                        _alone=False,
                    )
                )
        detected = self._part(self.rate * self.coverage, self.beta_detected, channel)
        if self.coverage == _NONE or detected is None:
            return found
        return [*found, Repairable(f"{who} detected", rate=detected, downtime=self._brief())]

    def _own(self, items: Iterable[System]) -> list[System]:
        return [item.replaced(time_unit=self.time_unit) for item in items]

    def _brief(self) -> Quantity:
        return Constant(1e-30) if self.downtime == _NONE else self.downtime

    def _part(self, rate: Quantity, beta: Quantity, channel: int | None) -> Quantity | None:
        if beta == _NONE or self.n == 1:
            return None if channel is None else scaled(rate)
        return scaled(rate * (beta if channel is None else 1 - beta))

    @internal
    def spurious(self) -> System:
        if self.safe_rate is None:
            raise InputError(f"VotedGroup {self.name!r} has no safe_rate. Give one, or 0.")
        if self.k > 1 and self.downtime == _NONE and self.safe_rate != _NONE:
            raise InputError(
                f"VotedGroup {self.name!r} trips only if safe failures overlap, so give its downtime."
            )
        *own, common = self._own(
            Repairable(
                f"{self.name} {i} safe",
                rate=scaled(
                    self.safe_rate * (self.beta_safe if i == "common" else 1 - self.beta_safe)
                ),
                downtime=self._brief(),
            )
            for i in (*range(1, self.n + 1), "common")
        )
        return any_of([Combination("vote", "vote", tuple(own), self.k), common])

    @internal
    def tested_every(self, interval: float) -> Self:
        """The same at another interval, but that an overhaul which comes sooner takes its place."""
        changed: dict[str, Any] = {
            "interval": self._stated(min(interval, self.needed_overhaul or interval)),
            "overhaul": self.needed_overhaul and self._stated(self.needed_overhaul),
        }
        return type(self)(**(self._arguments | changed))

    def _stated(self, time: float) -> Constant:
        return Constant(time, meaning=SPAN.per(self.time_unit.inner))

    def with_interval(self, interval: Fixed) -> Self:
        # A plain interval stays in the group's unit, even if only the old one stated that.
        restated = self.time_unit and not unit_of(interval=interval) and not self.rate.time_unit
        if restated and not self.time_unit.mixed:
            interval = self._stated(as_number(interval, "with_interval: interval", DURATION))  # type: ignore[assignment]
        return type(self)(**{**self._arguments, "interval": interval})

    def proof_tests(
        self, *, failures: Any = None, tests: Any = None, interval: Any = None, data: Data = None
    ) -> list[Demands]:
        """Evidence from tests of single channels, which found `failures` of them failed. Hand it to `fit`.

        Args:
            failures: A count for each record; or with `tests=1`, 1 or 0 for each test.
            tests: How many channels were tested.
            interval: The time since their test before. The default is the group's.
            data: A DataFrame or the path of a table, if the other arguments are column names.
        """
        owner = f"Proof tests of {self.name!r}"
        records = gather(
            owner, data, {"failures": failures, "tests": tests}, {"interval": interval}
        )
        records, unit = records_in(records, self.time_unit, owner)
        found, done = records["failures"].counts(), records["tests"].counts()
        records["failures"].check(found <= done, "cannot be more than the tests")
        spans = records["interval"].amounts() if "interval" in records else self.interval + 0 * done
        if "interval" in records:
            records["interval"].check(spans > 0, "must be above 0")
        # What a partial test can find has built up only since the last of those.
        hazards = [
            sum(
                (
                    part * (min(span, period) if "partial" in kind else span)
                    for kind, part, period in self.hidden
                    if "overhaul" not in kind
                ),
                _NONE,
            )
            for span in sorted(set(spans))
        ]
        evidence = [
            Demands(
                Alias(
                    abs(operate("expm1", -self.undetected * hazard)),
                    label=f"{self.name} found failed after {span:g}",
                ),
                failures=found[spans == span],
                demands=done[spans == span],
            )
            for span, hazard in zip(sorted(set(spans)), hazards, strict=True)
        ]
        return [each.with_origin(records).informing([self.rate], unit.inner) for each in evidence]

    def __repr__(self) -> str:
        return f"VotedGroup({self.name!r}, {self.k}oo{self.n}, interval={self.interval:g})"
