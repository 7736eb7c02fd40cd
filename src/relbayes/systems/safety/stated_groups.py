"""A voted group as it was stated, and the checks that turn that into an arrangement of channels."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from relbayes.core.graph.domains import PROBABILITY
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError, listing
from relbayes.systems.safety.causes import Arrangement, Member
from relbayes.systems.safety.devices import Device, Figures

MOST_UNLIKE = 8


@dataclass(frozen=True)
class StatedGroup:
    """A voted group's arguments, before its devices' figures are checked and converted.

    `defaults` fill in what a device does not state. Without `channels`, they define the only device.
    """

    name: str
    k: int
    n: int
    staggered: bool
    defaults: dict[str, Any]
    channels: Sequence[Sequence[Device | StatedGroup]] | None
    """The members of each channel, or of one channel that all are like."""

    def __post_init__(self) -> None:
        count = len(self.channels) if self.channels else 1
        nested = any(isinstance(each, StatedGroup) for each in self._members)
        if count not in (1, self.n):
            raise InputError(
                f"{self._owner} is {self.k}oo{self.n}, but has {count} channels. List all {self.n}, or "
                f"one that all are like. Devices in series go in a list of their own, as in "
                f"channels=[[valve, solenoid]]."
            )
        if (nested or count > 1) and self.n > MOST_UNLIKE:
            raise InputError(
                f"{self._owner}: with unlike channels or groups within it, n can be at most {MOST_UNLIKE}."
            )
        if nested and self.staggered:
            raise InputError(
                f"{self._owner}: only a group of devices can be staggered. Stagger the groups within it."
            )

    @property
    def _owner(self) -> str:
        return f"VotedGroup {self.name!r}"

    @property
    def _members(self) -> list[Device | StatedGroup]:
        return [member for channel in self.channels or () for member in channel]

    def devices(self) -> Iterator[dict[str, Any]]:
        """Yield the arguments of each device, and the defaults."""
        yield self.defaults
        for member in self._members:
            yield from [member.stated] if isinstance(member, Device) else member.devices()

    def without_beta(self) -> Iterator[str]:
        """Yield the names of the redundant groups that do not say how much their channels have in common."""
        own = [isinstance(each, Device) and "beta" in each.stated for each in self._members]
        if self.k < self.n and self.defaults["beta"] is None and not (own and all(own)):
            yield self.name
        for member in self._members:
            yield from member.without_beta() if isinstance(member, StatedGroup) else ()

    def arranged(self, unit: TimeUnit) -> Arrangement:
        """Return the group with all n channels listed, and its devices' figures checked and in `unit`."""
        listed: list[list[Member]] = [
            [self._resolved(member, unit) for member in channel] for channel in self.channels or ()
        ]
        listed = listed or [[Figures(self._owner, "", self.defaults, unit)]]
        self._check_tags(listed)
        return Arrangement(
            self.name, self.k, listed if len(listed) == self.n else listed * self.n, self.staggered
        )

    def _resolved(self, member: Device | StatedGroup, unit: TimeUnit) -> Member:
        if isinstance(member, StatedGroup):
            betas = {}
            for key in ("beta", "beta_detected", "beta_safe"):
                value = self.defaults["beta"] if self.defaults[key] is None else self.defaults[key]
                betas[key] = as_quantity(
                    0 if value is None else value, f"{self._owner}: {key}", PROBABILITY
                )
            return member.arranged(unit)._replace(betas=betas)
        own = member.stated
        # A device's own partial tests take the place of the group's, in whichever way either is stated.
        if own.keys() & {"partial_tests", "partial_interval"}:
            own = {"partial_tests": 0, "partial_interval": None} | own
        owner = f"{self._owner}, device {member.name!r}" if member.name else self._owner
        figures = Figures(owner, member.name, self.defaults | own, unit, member.tags)
        figures.caption = member.caption
        return figures

    def _check_tags(self, listed: Sequence[Sequence[Member]]) -> None:
        copies, tags = self.n // len(listed), Counter[str]()
        for member in (member for channel in listed for member in channel):
            if isinstance(member, Arrangement):
                for tag in {
                    tag for leaf in member.leaves() for device in leaf for tag in device.tags
                }:
                    tags[tag] += copies
            elif len(member.tags) in (0, 1, copies):
                tags.update(member.tags)
            else:
                raise InputError(
                    f"{self._owner}: the tags {listing(member.tags)} are for a device that is in "
                    f"{copies} of its channels. Give one for each."
                )
        if twice := [tag for tag, count in tags.items() if count > 1]:
            raise InputError(
                f"{self._owner}: the tag {listing(twice)} is in several places. A device that its "
                f"channels share is in series with them, so make it a group of its own."
            )
