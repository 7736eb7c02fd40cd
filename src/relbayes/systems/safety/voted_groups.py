"""A voted group of channels, with its tests and common causes."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce
from typing import Any, Literal, Self, TypeAlias

from relbayes.core.graph.domains import DURATION
from relbayes.core.graph.inputs import as_number, as_whole
from relbayes.core.graph.meaning import MARGIN, SPAN
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Alias, Constant, Quantity, Value, operate
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.core.model.counted import Demands
from relbayes.core.model.evidence import records_in
from relbayes.errors import InputError, warn_of
from relbayes.signatures import internal
from relbayes.systems.analysis.labels import named
from relbayes.systems.analysis.settled import ratio
from relbayes.systems.common_cause.models import no_beta
from relbayes.systems.gates import any_of
from relbayes.systems.safety.causes import divided
from relbayes.systems.safety.devices import TIMES, Device, Figures
from relbayes.systems.safety.exact_model import failing_events
from relbayes.systems.safety.iec_and_pds import Formulas
from relbayes.systems.safety.protection import Protection
from relbayes.systems.safety.stated_groups import StatedGroup
from relbayes.systems.system import System
from relbayes.tables.columns.arguments import gather
from relbayes.tables.columns.records import Data
from relbayes.tables.columns.table import Cells

Stated: TypeAlias = "Device | VotedGroup"
MOST_CHANNELS = 50
_NONE = Constant(0)
_OF_THE_GROUP = ("name", "k", "n", "channels", "staggered")


class VotedGroup(Protection):
    """A group of channels of which k must work, such as 2oo3 transmitters. It is also a system.

    Each kind of dangerous failure comes and is repaired independently in each channel, and common causes
    fail all the channels. Tests take no time.

    Args:
        name: Its name. Its items are named after it.
        k: How many channels must work.
        n: How many there are.
        rate: One channel's rate of dangerous failures, if all are alike and are one device each.
        channels: In place of `rate`: a list with one channel that all are like, or with each of the n. A
            channel is a `Device`, another `VotedGroup`, or a list of those in series. The other arguments
            then hold for each device that does not state its own. docs/safety.md says what unlike channels
            have in common.
        interval: The time between proof tests; a fixed number.
        coverage: The share of those failures that diagnostics detect at once.
        beta: The share of undetected failures that are common to all channels. A redundant
            group warns if it is left out; 0 states that the channels are independent.
        beta_detected: The same for detected ones. The default is `beta`.
        downtime: The mean time to repair a failure, once it is known.
        test_coverage: The share of undetected failures that a proof test finds.
        overhaul: The interval at which the rest are found; a fixed number.
        useful_life: For how long its rates hold. It serves as the overhaul if there is none, and a later
            overhaul gets a warning.
        partial_interval: The time between partial tests, in place of `partial_tests`.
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
        rate: Value | None = None,
        interval: Fixed | None = None,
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
        partial_interval: Fixed | None = None,
        useful_life: Fixed | None = None,
        channels: Sequence[Stated | Sequence[Stated]] | None = None,
    ) -> None:
        self._arguments: dict[str, Any] = {
            key: value for key, value in locals().items() if key not in ("self", "__class__")
        }
        self.name, self.groups = checked_name(name, "VotedGroup"), (self,)
        owner = f"VotedGroup {name!r}"
        self.k, self.n = as_whole(k, f"{owner}: k", 1), as_whole(n, f"{owner}: n", 1)
        if not self.k <= self.n <= MOST_CHANNELS:
            raise InputError(
                f"{owner}: k is {k} and n is {n}. k cannot be above n, nor n above {MOST_CHANNELS}."
            )
        if (rate is None) == (channels is None):
            raise InputError(f"{owner}: give either rate or channels.")
        self.staggered = bool(staggered)
        defaults = {
            key: value for key, value in self._arguments.items() if key not in _OF_THE_GROUP
        }
        self.as_stated = StatedGroup(
            name, self.k, self.n, self.staggered, defaults, _stated_channels(channels)
        )
        stated = [*self.as_stated.devices()]
        rates = [each.get(key) for each in stated for key in ("rate", "safe_rate")]
        self.time_unit = unit_of(
            rate=rates, times=[each.get(key) for each in stated for key in TIMES]
        )
        self.arrangement = self.as_stated.arranged(self.time_unit)
        self._devices = [
            *{
                (each.likeness, each.tags): each
                for leaf in self.arrangement.leaves()
                for each in leaf
            }.values()
        ]
        self._take_figures()
        unshared = [no_beta(f"VotedGroup {each!r}") for each in self.as_stated.without_beta()]
        self.input_warnings = warn_of(
            *unshared, *(warning for each in self._devices for warning in each.input_warnings())
        )
        self.voting = divided(self.arrangement)
        super().__init__(owner, "vote", failing_events(self.voting, self.time_unit), 1)
        self.key = digest(self, list(self._links()))

    def _take_figures(self) -> None:
        """Set the figures of the whole group. With several devices, the rates are its first channel's."""
        devices, first = self._devices, next(self.arrangement.leaves())
        types = [each.element_type for each in devices]
        capabilities = [each.systematic_capability for each in devices]
        self.element_type = None if None in types else max(map(str, types))
        self.systematic_capability = (
            None if None in capabilities else min(filter(None, capabilities))
        )
        self.interval = max(each.interval for each in devices)
        self.needed_overhaul = max(each.needed_overhaul or 0 for each in devices) or None
        self.rate, self.undetected = (
            _total([getattr(each, key) for each in first]) for key in ("rate", "undetected")
        )
        stated = all(each.safe_rate is not None for each in devices)
        self.safe_rate = _total([each.safe_rate for each in first]) if stated else None
        own = first[0]
        self.coverage = (
            own.coverage if len(first) == 1 else 1 - ratio(self.undetected, self.rate, 1)
        )
        self.beta, self.beta_detected, self.beta_safe = own.beta, own.beta_detected, own.beta_safe
        self.downtime, self.test_coverage = own.downtime, own.test_coverage
        self.overhaul, self.hidden = own.overhaul, own.hidden

    @property
    @internal
    def devices(self) -> list[Figures]:
        """The group's distinct devices, including those of the groups within it."""
        return self._devices

    @cached_property
    def _formulas(self) -> Formulas:
        return Formulas(self.arrangement)

    @property
    @internal
    def formulas(self) -> Formulas:
        return self._formulas

    def _links(self) -> Iterable[Node]:
        return [quantity for each in self._devices for quantity in each.quantities()]

    @internal
    def figures(self) -> list[Quantity]:
        return [
            value
            for each in self.as_stated.devices()
            for value in each.values()
            if isinstance(value, Quantity)
        ]

    @property
    def links(self) -> Iterable[Node]:
        return (*self.inputs, *self._links())

    @property
    @internal
    def short_name(self) -> str:
        return self.caption.name or self.name

    def safe_failure_fraction(self) -> Quantity[float]:
        """Return the share of a channel's failures that are safe or detected.

        Without a `safe_rate`, only detected failures count. For unlike channels, the least share is
        returned.
        """
        shares = dict.fromkeys(map(safe_fraction, self.arrangement.leaves()))
        return named(
            self, reduce(partial(operate, "minimum"), shares), "safe_failure_fraction", MARGIN
        )

    @internal
    def spurious(self) -> System:
        """Return a system whose failure is a spurious trip of this group."""
        if self.safe_rate is None:
            raise InputError(f"VotedGroup {self.name!r} has no safe_rate. Give one, or 0.")
        if self.k > 1 and any(
            each.downtime == _NONE and each.safe_rate != _NONE for each in self._devices
        ):
            raise InputError(
                f"VotedGroup {self.name!r} trips only if safe failures overlap, so give its downtime."
            )
        return any_of(
            failing_events(divided(self.arrangement, safe=True), self.time_unit, safe=True)
        )

    def _changed(self, change: Callable[[dict[str, Any]], dict[str, Any]]) -> Self:
        """Return the group with each device's arguments updated by what `change` returns for them."""

        def changed(member: Stated) -> Stated:
            if isinstance(member, VotedGroup):
                return member._changed(change)
            twin = copy.copy(member)
            twin.stated = member.stated | change(self.as_stated.defaults | member.stated)
            return twin

        arguments, channels = dict(self._arguments), self._arguments["channels"]
        if channels is None:
            arguments |= change(self.as_stated.defaults)
        else:
            arguments["channels"] = [[*map(changed, in_series(channel))] for channel in channels]
        return type(self)(**arguments).replaced(caption=self.caption)

    @internal
    def tested_every(self, interval: float) -> Self:
        """Return the group with another proof-test interval, capped at each device's overhaul."""

        def change(stated: dict[str, Any]) -> dict[str, Any]:
            device = Figures(self.name, "", stated, self.time_unit)
            own = min(interval, device.needed_overhaul or interval)
            changed: dict[str, Any] = {"interval": self._stated(own), "useful_life": None}
            changed["overhaul"] = device.needed_overhaul and self._stated(device.needed_overhaul)
            if device.partial_interval:
                # Partial tests that divide the interval keep the cycle short.
                period = own / math.ceil(own / device.partial_interval - 1e-9)
                changed |= {"partial_interval": self._stated(period), "partial_tests": 0}
            return changed

        return self._changed(change)

    def _stated(self, time: float) -> Constant:
        return Constant(time, meaning=SPAN.per(self.time_unit.inner))

    def with_interval(self, interval: Fixed) -> Self:
        """Return the same group with every device proof-tested at `interval`."""
        # A plain interval stays in the group's unit, even if only the old one stated that.
        restated = self.time_unit and not unit_of(interval=interval) and not self.rate.time_unit
        if restated and not self.time_unit.mixed:
            interval = self._stated(as_number(interval, "with_interval: interval", DURATION))  # type: ignore[assignment]
        return self._changed(lambda stated: {"interval": interval})

    def proof_tests(
        self,
        *,
        failures: Cells | None = None,
        tests: Cells | None = None,
        interval: Cells | None = None,
        data: Data = None,
    ) -> list[Demands]:
        """Return evidence from proof tests of single channels, of which `failures` were found failed.

        Args:
            failures: A count for each record; or with `tests=1`, 1 or 0 for each test.
            tests: How many channels were tested.
            interval: The time since their previous test. The default is the group's.
            data: A DataFrame or the path of a table, if the other arguments are column names.

        Returns:
            A list to hand to `fit`, with one `Demands` for each distinct interval.

        Raises:
            InputError: The table cannot be read, or the group has several different devices. Give each
                device's records to its own rate.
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
        if len(self._devices) > 1:
            raise InputError(
                f"{owner}: the group has several devices. Give each one's records to its own rate."
            )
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


def _total(rates: Sequence[Any]) -> Quantity:
    return sum(rates[1:], rates[0])


def safe_fraction(channel: Sequence[Figures]) -> Quantity:
    """Return the share of a channel's failures that are safe or detected."""
    whole = _total(
        [each.rate if each.safe_rate is None else each.rate + each.safe_rate for each in channel]
    )
    return 1 - ratio(_total([each.undetected for each in channel]), whole, 1)


def _stated_channels(channels: object) -> list[list[Device | StatedGroup]] | None:
    if channels is None:
        return None
    listed = [*map(in_series, channels)] if isinstance(channels, (list, tuple)) else []
    if not listed or not all(
        each and all(isinstance(member, (Device, VotedGroup)) for member in each) for each in listed
    ):
        raise InputError(
            "VotedGroup: channels must be a list, in which each is a Device, a VotedGroup or a list of those."
        )
    return [
        [
            replace(each.as_stated, name=each.short_name) if isinstance(each, VotedGroup) else each
            for each in channel
        ]
        for channel in listed
    ]


def in_series(channel: Any) -> list[Any]:
    """Return the members of a channel as a list, whether it was given as one member or several."""
    return [*channel] if isinstance(channel, (list, tuple)) else [channel]
