"""The exact model of a voted group: an item for each cause of failure, under the group's logic."""

from __future__ import annotations

from collections.abc import Sequence

from relbayes.core.graph.quantity import Constant, Quantity, as_plain
from relbayes.core.graph.units import TimeUnit
from relbayes.systems.gates import any_of
from relbayes.systems.items.kinds import Repairable
from relbayes.systems.items.tested import Tested
from relbayes.systems.safety.causes import DETECTED, SAFE, Cause, Voting
from relbayes.systems.safety.devices import NONE
from relbayes.systems.system import Combination, System

_BRIEF = Constant(1e-30)


def item_of(cause: Cause, unit: TimeUnit) -> System:
    """Return the item for one cause: repairable if its failure shows at once, and otherwise tested."""
    repair = cause.device.downtime
    item: System
    if cause.kind in (DETECTED, SAFE):
        item = Repairable(
            cause.name, rate=cause.rate, downtime=_BRIEF if repair == NONE else repair
        )
    else:
        item = Tested(
            cause.name,
            rate=cause.rate,
            interval=cause.period,
            first_test=cause.first,
            downtime=repair,
            _alone=False,
        )
    return item.replaced(time_unit=unit)


def failing_events(voting: Voting, unit: TimeUnit, safe: bool = False) -> tuple[System, ...]:
    """Return the events of which any one fails a group, or with `safe` trips it."""
    n, channels = len(voting.channels), []
    commons = {
        struck: [item_of(cause, unit) for cause in causes]
        for struck, causes in voting.commons.items()
    }
    for number, channel in enumerate(voting.channels):
        events = [item_of(cause, unit) for cause in channel.causes]
        events += [any_of(failing_events(inner, unit, safe)) for inner in channel.groups]
        events += [
            item
            for struck, items in commons.items()
            if number in struck and len(struck) < n
            for item in items
        ]
        channels.append(events[0] if safe and len(events) == 1 else any_of(events))
    vote = Combination("vote", "vote", tuple(channels), voting.k if safe else n - voting.k + 1)
    return (vote, *commons.get(frozenset(range(n)), ()))


class DeviceFailure(Combination):
    """The dangerous failure of one tagged device, through a cause of its own or a common one.

    Attributes:
        ways: Each event that fails the device, with its share of the device's failures. The first event
            stands for all the independent causes.
    """

    def __init__(self, tag: str, causes: Sequence[tuple[Cause, bool]], unit: TimeUnit) -> None:
        items = [item_of(cause, unit) for cause, _ in causes]
        super().__init__(f"Device {tag!r}", "vote", tuple(items), 1)
        rates = [as_plain(cause.rate) for cause, _ in causes]
        total = sum(rates, Constant(1e-300))
        common = [
            (item, rate / total)
            for item, rate, (_, shared) in zip(items, rates, causes, strict=True)
            if shared
        ]
        own = next(item for item, (_, shared) in zip(items, causes, strict=True) if not shared)
        self.ways: list[tuple[System, Quantity]] = [
            (own, 1 - sum((share for _, share in common), NONE)),
            *common,
        ]
