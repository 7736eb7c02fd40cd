"""A device in a channel of a safety function, with the figures of its datasheet."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from relbayes.core.graph.domains import AGE, DURATION, PROBABILITY, RATE
from relbayes.core.graph.given import Caption
from relbayes.core.graph.inputs import as_number, as_quantity, as_whole
from relbayes.core.graph.nodes import checked_name, digest
from relbayes.core.graph.quantity import Constant, Quantity, Value
from relbayes.core.graph.stated import Fixed
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError, position
from relbayes.signatures import Checked
from relbayes.systems.items.tested import with_downtime_warning, with_unit_warning

PARTIAL, UNDETECTED, OVERHAUL = "found by partial test", "undetected", "found by overhaul"
TIMES = ("interval", "downtime", "overhaul", "partial_interval", "useful_life")
NONE = Constant(0)


class Device(Checked):
    """One device in a channel of a `VotedGroup`, such as a valve, its actuator or its solenoid.

    The arguments are those of `VotedGroup`. Whatever is left out is as the group states it.

    Args:
        name: Its kind. Devices with one name and the same figures are alike, and so share common causes.
        tag: The identity of the thing itself; or in a group of like channels, a list with one for each.
            Groups that have one tag share that device, which a layer-of-protection analysis then counts
            exactly.

    Example:
        >>> leg = [rb.Device("valve", rate="1400 FIT"), rb.Device("solenoid", rate="600 FIT")]
        >>> legs = rb.VotedGroup("legs", 1, 2, channels=[leg], beta=0.1, interval="1 year")
        >>> f"{rb.estimate(legs.pfd(method='iec61508')).mean:.2e}"
        '9.59e-04'
    """

    def __init__(
        self,
        name: str,
        *,
        rate: Value,
        coverage: Value | None = None,
        safe_rate: Value | None = None,
        beta: Value | None = None,
        beta_detected: Value | None = None,
        beta_safe: Value | None = None,
        interval: Fixed | None = None,
        downtime: Value | None = None,
        test_coverage: Value | None = None,
        overhaul: Fixed | None = None,
        useful_life: Fixed | None = None,
        partial_tests: int | None = None,
        partial_interval: Fixed | None = None,
        partial_coverage: Value | None = None,
        element_type: Literal["A", "B"] | None = None,
        systematic_capability: int | None = None,
        tag: str | Sequence[str] = (),
    ) -> None:
        given = {
            key: value
            for key, value in locals().items()
            if key not in ("self", "name", "tag", "__class__")
        }
        self.name = checked_name(name, "Device")
        self.stated: dict[str, Any] = {
            key: value for key, value in given.items() if value is not None
        }
        tags = [tag] if isinstance(tag, str) or not isinstance(tag, Sequence) else tag
        self.tags = tuple(checked_name(each, f"Device {name!r}: tag") for each in tags)
        self.caption = Caption()

    def __repr__(self) -> str:
        return f"Device({self.name!r})"


class Figures:
    """A device's checked figures, in the unit of its group.

    Attributes:
        hidden: Each kind of undetected failure, with its share and the time between the tests that find it.
        likeness: A digest that is equal for devices that are alike.
    """

    def __init__(
        self,
        owner: str,
        name: str,
        given: Mapping[str, Any],
        unit: TimeUnit,
        tags: tuple[str, ...] = (),
    ) -> None:
        self.name, self.tags, self.stated, self._owner = name, tags, dict(given), owner
        self.caption = Caption()
        if given["interval"] is None:
            raise InputError(f"{owner}: give the interval between its proof tests.")
        position(given["element_type"], [None, "A", "B"], f"{owner}: there is no element_type")
        position(
            given["systematic_capability"],
            [None, 1, 2, 3, 4],
            f"{owner}: no systematic_capability is",
        )
        self.element_type: str | None = given["element_type"]
        self.systematic_capability: int | None = given["systematic_capability"] and int(
            given["systematic_capability"]
        )
        rate = as_quantity(given["rate"], f"{owner}: rate", RATE, unit=unit)
        self.rate = with_unit_warning(rate, given["interval"], owner)
        self.safe_rate: Quantity | None = None
        if given["safe_rate"] is not None:
            self.safe_rate = as_quantity(given["safe_rate"], f"{owner}: safe_rate", RATE, unit=unit)
        self.interval = as_number(given["interval"], f"{owner}: interval", DURATION, unit)
        self.overhaul, self.useful_life, self.partial_interval = (
            None if given[key] is None else as_number(given[key], f"{owner}: {key}", DURATION, unit)
            for key in ("overhaul", "useful_life", "partial_interval")
        )
        repair = as_quantity(given["downtime"], f"{owner}: downtime", AGE, unit=unit)
        self.downtime = with_downtime_warning(repair, self.interval, owner)
        self.coverage, self.beta, self.beta_detected, self.beta_safe, self.test_coverage = map(
            self._share, ("coverage", "beta", "beta_detected", "beta_safe", "test_coverage")
        )
        self.undetected = self.rate * (1 - self.coverage)
        # Where proof tests find everything, an overhaul has nothing left to find.
        self.needed_overhaul = (
            None if self.test_coverage == Constant(1) else self.overhaul or self.useful_life
        )
        if self.test_coverage != Constant(1) and (self.needed_overhaul or 0) < self.interval:
            raise InputError(
                f"{owner}: with a test_coverage below 1, give an overhaul no shorter than the interval."
            )
        self.hidden = self._kinds()
        self.likeness = digest(name, [*self.quantities()], self.coverage, self.hidden)

    def _share(self, key: str) -> Quantity:
        value = self.stated["beta"] if self.stated[key] is None else self.stated[key]
        return as_quantity(0 if value is None else value, f"{self._owner}: {key}", PROBABILITY)

    def _kinds(self) -> list[tuple[str, Quantity, float]]:
        owner, partly = self._owner, self._share("partial_coverage")
        between = as_whole(self.stated["partial_tests"], f"{owner}: partial_tests", 0)
        period = self.partial_interval or self.interval / (between + 1)
        if between and not math.isclose(period, self.interval / (between + 1), rel_tol=0.02):
            raise InputError(f"{owner}: partial_tests and partial_interval disagree. Keep one.")
        if bool(between or self.partial_interval) == (partly == NONE):
            raise InputError(
                f"{owner}: give partial_tests, or a partial_interval, and partial_coverage together."
            )
        if period > self.interval:
            raise InputError(
                f"{owner}: the partial_interval, {period:g}, is longer than the interval between proof "
                f"tests, {self.interval:g}. State the units of both."
            )
        rest = self.test_coverage if partly == NONE else self.test_coverage - partly
        kinds = [
            (PARTIAL, partly, period),
            (
                UNDETECTED,
                as_quantity(rest, f"{owner}: test_coverage less partial_coverage", PROBABILITY),
                self.interval,
            ),
            (OVERHAUL, 1 - self.test_coverage, self.needed_overhaul or 0.0),
        ]
        return [kind for kind in kinds if kind[1] != NONE]

    def quantities(self) -> tuple[Quantity, ...]:
        safe = NONE if self.safe_rate is None else self.safe_rate
        return (self.rate, self.beta, self.beta_detected, self.beta_safe, self.downtime, safe)

    def input_warnings(self) -> list[str]:
        found = []
        if self.overhaul is not None and self.overhaul < self.interval:
            found.append(
                f"{self._owner}: the overhaul, {self.overhaul:g}, is shorter than the interval, "
                f"{self.interval:g}. Are they in one unit? State units, as in overhaul='10 years'. With "
                f"a test_coverage of 1 the overhaul plays no part."
            )
        kept = max(self.overhaul or 0, self.interval)
        if self.useful_life is not None and kept > self.useful_life * (1 + 1e-9):
            found.append(
                f"{self._owner} is kept for {kept:g}, which is beyond its useful life of "
                f"{self.useful_life:g}. Its constant rate holds only that long, so replace it sooner."
            )
        return found

    def period_at(self, kind: str, period: float, interval: float) -> float:
        """Return the time between tests of one kind, if proof tests came at another `interval`."""
        own = min(interval, self.needed_overhaul or interval)
        if kind == PARTIAL:
            return min(period, own) if self.partial_interval else period * own / self.interval
        return own if kind == UNDETECTED else period
