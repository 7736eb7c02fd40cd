"""A voted group taken apart into its causes of failure: each channel's own, and those that channels share.

The exact model and the handbooks' formulas are both built from these causes.

Each device has its own beta. The devices that all channels have alike fail together at that share of their
rate. The rest of the channels differ, and fail together at the geometric mean of their shares, as in the PDS
method. Like devices in only some channels have what is left of their share in common. A group within a group
first gives up the outer group's share, and then divides the rest by its own beta.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from operator import mul
from typing import NamedTuple, TypeAlias

from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Constant, Quantity, as_plain, operate, scaled
from relbayes.systems.safety.devices import NONE, OVERHAUL, Figures

DETECTED, SAFE = "detected", "safe"
ONE = Constant(1)


class Arrangement(NamedTuple):
    """A group's channels with their checked devices, of which k must work. A channel's members are in
    series.
    """

    name: str
    k: int
    channels: Sequence[Sequence[Member]]
    staggered: bool
    betas: Mapping[str, Quantity] = {}
    """The betas of the group that this one is a channel of, under keys such as "beta_detected"."""

    @property
    def likeness(self) -> str:
        members = [[member.likeness for member in channel] for channel in self.channels]
        return digest(self.name, self.k, members, self.staggered, [*self.betas.values()])

    def leaves(self) -> Iterator[list[Figures]]:
        """Yield the devices of each channel that has any, including the channels of inner groups."""
        for channel in self.channels:
            if devices := [member for member in channel if isinstance(member, Figures)]:
                yield devices
            for inner in (member for member in channel if isinstance(member, Arrangement)):
                yield from inner.leaves()

    @property
    def tolerance(self) -> int:
        """The hardware fault tolerance: how many devices can fail, whichever they are, while it works."""
        least = sorted(
            min(
                1 + member.tolerance if isinstance(member, Arrangement) else 1 for member in channel
            )
            for channel in self.channels
        )
        return sum(least[: len(least) - self.k + 1]) - 1


Member: TypeAlias = "Figures | Arrangement"


class Cause(NamedTuple):
    """One kind of failure of one device, or of several together, with its rate and its tests."""

    name: str
    kind: str
    rate: Quantity
    whole: Quantity
    """The rate before its common share was taken off."""
    device: Figures
    period: float
    first: float
    """The time of the first test that can find it."""
    tags: frozenset[str]
    """The tags of the devices that this cause fails."""


class Channel(NamedTuple):
    """A channel's independent causes of failure, and the groups within it."""

    causes: list[Cause]
    groups: list[Voting]


class Voting(NamedTuple):
    """A voted group as its causes of failure: those of each channel, and the common ones."""

    k: int
    channels: list[Channel]
    commons: dict[frozenset[int], list[Cause]]
    """The common causes, by the set of channels that they fail."""

    def causes(self) -> Iterator[tuple[Cause, bool]]:
        """Yield every cause, and whether it is common to several channels."""
        for channel in self.channels:
            yield from ((cause, False) for cause in channel.causes)
            for inner in channel.groups:
                yield from inner.causes()
        for own in self.commons.values():
            yield from ((cause, True) for cause in own)


Kept: TypeAlias = Callable[[str], Quantity]
"""A function from the name of a beta to the share of the rates that outer groups have left."""


def _kinds(device: Figures, safe: bool) -> Iterator[tuple[str, str, Quantity, float]]:
    """Yield each kind of a device's failures, with the name of its beta, its rate and its test interval."""
    if safe:
        yield SAFE, "beta_safe", NONE if device.safe_rate is None else device.safe_rate, 0.0
        return
    for kind, share, period in device.hidden if device.coverage != ONE else ():
        yield kind, "beta", device.undetected * share, period
    if device.coverage != NONE:
        yield DETECTED, "beta_detected", device.rate * device.coverage, 0.0


def _typical(member: Member) -> Iterator[tuple[Figures, float]]:
    """Yield the devices of a member's average channel, each with its weight."""
    if isinstance(member, Figures):
        yield member, 1.0
        return
    weights: dict[str, float] = defaultdict(float)
    found = {}
    for inner in (each for channel in member.channels for each in channel):
        for device, weight in _typical(inner):
            weights[device.likeness] += weight / len(member.channels)
            found[device.likeness] = device
    yield from ((found[key], round(weight, 12)) for key, weight in weights.items())


def _beta(member: Member, name: str) -> Quantity:
    return getattr(member, name) if isinstance(member, Figures) else member.betas[name]


def _times(*factors: Quantity | float) -> Quantity:
    return reduce(mul, [each for each in factors if each not in (ONE, 1.0)] or [ONE])  # type: ignore[return-value]


class _Division:
    """The division of one arrangement's failures into independent and common causes. `voting` is the
    result.
    """

    def __init__(
        self, group: Arrangement, prefix: str, kept: Kept, safe: bool, by_formula: bool
    ) -> None:
        self._group, self._prefix, self._kept = group, prefix, kept
        self._safe, self._by_formula = safe, by_formula
        self._n = n = len(group.channels)
        # The handbooks leave common causes out where any one channel fails the group.
        self._has_common_causes = safe or (group.k < n if by_formula else n > 1)
        self._places: dict[tuple[str, int], dict[int, Member]] = defaultdict(dict)
        for number, channel in enumerate(group.channels):
            seen = Counter[str]()
            for member in channel:
                seen[member.likeness] += 1
                self._places[member.likeness, seen[member.likeness]][number] = member
        self._given_up: dict[str, list[Quantity]] = {}
        self.voting = Voting(group.k, [Channel([], []) for _ in range(n)], {})
        self._named = Counter[str]()
        for members in self._places.values():
            self._add(members)

    def _share_to_all(self, beta: str) -> list[Quantity]:
        """Return, for each channel, the part of its unlike members' common share that fails all channels."""
        if beta not in self._given_up:
            totals: list[Quantity] = [NONE] * self._n
            for members in (each for each in self._places.values() if len(each) < self._n):
                for number, member in members.items():
                    for device, weight in _typical(member):
                        for _, own, rate, _ in _kinds(device, self._safe):
                            if own == beta and _beta(member, beta) != NONE:
                                totals[number] += weight * _beta(member, beta) * as_plain(rate)
            mean = _times(*(total ** (1 / self._n) for total in totals))
            shares = [operate("minimum", mean / (total + 1e-300), 1) for total in totals]
            self._given_up[beta] = [NONE] * self._n if NONE in totals else shares
        return self._given_up[beta]

    def _independent_share(self, members: dict[int, Member], number: int, beta: str) -> Quantity:
        """Return the share of a member's failures that are independent."""
        share = _beta(members[number], beta) if self._has_common_causes else NONE
        if share != NONE and len(members) == 1 < self._n:
            share = _times(share, self._share_to_all(beta)[number])
        return _times(self._kept(beta), 1 - share)

    def _add(self, members: dict[int, Member]) -> None:
        first = next(iter(members.values()))
        self._named[first.name] += 1
        title = f" {first.name}" if first.name else ""
        if self._named[first.name] > 1:
            title += f" {self._named[first.name]}"
        for number, member in members.items():
            channel, who = self.voting.channels[number], f"{self._prefix} {number + 1}{title}"
            if isinstance(member, Arrangement):
                kept = {
                    beta: self._independent_share(members, number, beta) for beta in member.betas
                }
                channel.groups.append(
                    _Division(member, who, kept.__getitem__, self._safe, self._by_formula).voting
                )
                continue
            tags = self._tags(members, [number])
            if tags:
                # One tag for several like devices names them together.
                together = len(self._tags(members, members)) < len(members)
                who = f"{min(tags)} {number + 1}" if together else min(tags)
            for kind, beta, rate, period in _kinds(member, self._safe):
                own = scaled(_times(rate, self._independent_share(members, number, beta)))
                first_test = self._first_test(member, kind, period, number)
                channel.causes.append(
                    Cause(f"{who} {kind}", kind, own, rate, member, period, first_test, tags)
                )
        if self._has_common_causes:
            self._add_common(members, title)

    def _tags(
        self, members: dict[int, Member], numbers: Sequence[int] | dict[int, Member]
    ) -> frozenset[str]:
        found: set[str] = set()
        for number in numbers:
            member = members[number]
            if isinstance(member, Arrangement):
                found |= {
                    tag for devices in member.leaves() for device in devices for tag in device.tags
                }
            elif member.tags:
                found.add(member.tags[number if len(member.tags) > 1 else 0])
        return frozenset(found)

    def _add_common(self, members: dict[int, Member], title: str) -> None:
        member, every = next(iter(members.values())), frozenset(range(self._n))
        tags = self._tags(members, members)
        who = f"{'/'.join(sorted(tags))} common" if tags else f"{self._prefix} common{title}"
        for place, (device, weight) in enumerate(_typical(member), 1):
            named = who if device is member else f"{who} {device.name or place}"
            for kind, beta, rate, period in _kinds(device, self._safe):
                if _beta(member, beta) == NONE:
                    continue
                common = _times(rate, self._kept(beta), weight, _beta(member, beta))
                parts = {every: common}
                if len(members) < self._n:
                    shares = [self._share_to_all(beta)[number] for number in members]
                    # Each channel brings its part of the one common rate, with its own kinds of test.
                    parts = (
                        {every: common * sum(shares[1:], shares[0]) / self._n}
                        if NONE not in shares
                        else {}
                    )
                    if len(members) > 1:
                        parts[frozenset(members)] = common * (1 - shares[0])
                for struck, own in parts.items():
                    name = (
                        named
                        if struck == every
                        else f"{named} of {', '.join(str(each + 1) for each in sorted(struck))}"
                    )
                    often = self._common_period(device, kind, period, len(struck))
                    cause = Cause(
                        f"{name} {kind}", kind, scaled(own), own, device, often, often, tags
                    )
                    self.voting.commons.setdefault(struck, []).append(cause)

    def _staggers(self, kind: str, period: float) -> bool:
        return self._group.staggered and bool(period) and kind != OVERHAUL and not self._by_formula

    def _first_test(self, device: Figures, kind: str, period: float, number: int) -> float:
        """Return the time of a channel's first test of this kind. Partial tests follow its proof tests."""
        if not self._staggers(kind, period):
            return period
        return (round(device.interval * (number + 1) / self._n / period, 12) % 1 or 1) * period

    def _common_period(self, device: Figures, kind: str, period: float, struck: int) -> float:
        """Return the time between the tests that find a common failure, which any channel's test does."""
        if not self._staggers(kind, period) or struck < self._n:
            return period
        offsets = {
            round(device.interval * (i + 1) / self._n % period / period, 12) % 1
            for i in range(self._n)
        }
        return period / len(offsets)


def divided(group: Arrangement, *, safe: bool = False, by_formula: bool = False) -> Voting:
    """Return the causes of a group's dangerous failures, or of its `safe` ones."""
    return _Division(group, group.name, lambda beta: ONE, safe, by_formula).voting
