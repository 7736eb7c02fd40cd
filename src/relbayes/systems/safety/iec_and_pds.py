"""The approximate formulas of IEC 61508-6, annex B, and of the PDS method.

Both are sums over a group's minimal cut sets. For like channels these are the handbooks' own formulas. For
unlike ones, the standard's product is summed over every order in which the channels of a set can fail.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Literal, NamedTuple, TypeAlias

from relbayes.core.graph.quantity import Constant, Quantity, as_plain
from relbayes.core.graph.validity import ValidityCheck
from relbayes.errors import InputError
from relbayes.systems.safety.causes import DETECTED, Arrangement, Cause, Channel, Voting, divided

Handbook: TypeAlias = Literal["iec61508", "pds"]
Sets: TypeAlias = Counter[tuple[int, ...]]
"""The number of minimal cut sets of each sort. A sort is the sorted indices of the `_Part`s in a set."""
# The PDS handbook's (2021) factors on beta: for each n, by k from 1.
_VOTING = {
    2: (1.0,),
    3: (0.5, 2.0),
    4: (0.3, 1.1, 2.8),
    5: (0.2, 0.8, 1.6, 3.6),
    6: (0.15, 0.6, 1.2, 1.9, 4.5),
}


class _Part(NamedTuple):
    """The causes in series that fail one channel, or several together."""

    causes: Sequence[Cause]
    voting: tuple[int, int] | None
    """The k and n of the group that these causes are common to, or None if they fail one channel."""


def _product(one: Sets, other: Sets) -> Sets:
    found: Sets = Counter()
    for first, count in one.items():
        for second, more in other.items():
            found[tuple(sorted(first + second))] += count * more
    return found


def _any(size: int, channels: Sequence[Sets]) -> Sets:
    """Return the cut sets that fail any `size` of the channels."""
    by_size: list[Sets] = [Counter({(): 1}), *(Counter() for _ in range(size))]
    for channel in channels:
        for failed in range(size, 0, -1):
            by_size[failed] += _product(by_size[failed - 1], channel)
    return by_size[size]


class Formulas:
    """The cut sets of one group, from which each formula is computed."""

    def __init__(self, group: Arrangement) -> None:
        self._group, self._parts, self._numbers = group, list[_Part](), dict[object, int]()
        self._sets = self._of_group(divided(group, by_formula=True))

    def _single(self, part: _Part) -> Sets:
        key = (
            part.voting,
            *((c.kind, c.rate, c.whole, c.period, c.device.downtime) for c in part.causes),
        )
        if key not in self._numbers:
            self._numbers[key] = len(self._parts)
            self._parts.append(part)
        return Counter({(self._numbers[key],): 1})

    def _of_channel(self, channel: Channel) -> Sets:
        own: Sets = self._single(_Part(channel.causes, None)) if channel.causes else Counter()
        return sum(map(self._of_group, channel.groups), own)

    def _of_group(self, voting: Voting) -> Sets:
        channels, n = [*map(self._of_channel, voting.channels)], len(voting.channels)
        found = _any(n - voting.k + 1, channels)
        for struck, causes in voting.commons.items():
            others = [each for number, each in enumerate(channels) if number not in struck]
            common = self._single(_Part(causes, (voting.k, n) if len(struck) == n else (1, 2)))
            found += _product(common, _any(max(n - voting.k + 1 - len(struck), 0), others))
        return found

    def figure(self, method: Handbook, frequency: bool) -> Quantity:
        """Return the PFD or the PFH, whose estimate warns where the formula is out of its range."""
        value = self.computed(method, frequency, as_plain)
        name = f"The {'PDS' if method == 'pds' else 'IEC 61508'} formula for {self._group.name!r}"
        message = (
            f"{name} needs the rate times the test interval to be below 0.1, and it is not in {{share}} "
            f"of the draws. Use the exact method."
        )
        for devices in {
            tuple(each.likeness for each in leaf): leaf for leaf in self._group.leaves()
        }.values():
            load: Quantity = Constant(-0.1)
            for each in devices:
                interval = sum((share * period for _, share, period in each.hidden), Constant(0))
                load += as_plain(each.undetected) * interval + as_plain(each.rate) * as_plain(
                    each.downtime
                )
            value = ValidityCheck(value, load, message)
        staggered = Constant(self._group.staggered and len(self._group.channels) > 1)
        return ValidityCheck(
            value, staggered, f"{name} takes no credit for staggered tests. Use the exact method."
        )

    def computed(
        self,
        method: Handbook,
        frequency: bool,
        value: Callable[[Quantity], Any],
        interval: float | None = None,
    ) -> Any:
        """Return the PFD, or with `frequency` the PFH, at the stated proof-test interval or at `interval`.

        `value` turns each input into what the formula computes with: a quantity, or an array of draws.
        """

        def period(cause: Cause) -> float:
            return (
                cause.period
                if interval is None
                else cause.device.period_at(cause.kind, cause.period, interval)
            )

        formula = _pds if method == "pds" else _iec
        of_set = formula(self._group.name, self._parts, frequency, value, period)
        return _sum(
            [
                count * of_set(parts) if count > 1 else of_set(parts)
                for parts, count in self._sets.items()
            ]
        )


def _sum(terms: Sequence[Any]) -> Any:
    return sum(terms[1:], terms[0])


def _without(parts: tuple[int, ...], part: int) -> tuple[int, ...]:
    place = parts.index(part)
    return parts[:place] + parts[place + 1 :]


def _iec(
    name: str,
    parts: Sequence[_Part],
    frequency: bool,
    value: Callable[[Quantity], Any],
    period: Callable[[Cause], float],
) -> Callable[[tuple[int, ...]], Any]:
    """Return the function that gives one cut set's PFD or PFH by IEC 61508-6."""

    @cache
    def down(part: int, order: int) -> Any:
        """Return the part's own rate times the standard's mean down time for a failure of this order."""
        causes = parts[part].causes
        whole = _sum(
            [value(c.whole) * (period(c) / order + value(c.device.downtime)) for c in causes]
        )
        if all(c.rate == c.whole for c in causes):
            return whole
        return (
            whole
            * _sum([value(c.rate) for c in causes])
            / (_sum([value(c.whole) for c in causes]) + 1e-300)
        )

    def hidden(part: int) -> Any:
        causes = parts[part].causes
        return _sum(
            [value(c.rate) for c in causes if c.kind != DETECTED] or [0 * value(causes[0].rate)]
        )

    def over_orders(failed: tuple[int, ...], last: Callable[[int], Any]) -> Any:
        """Sum over which part fails last."""
        terms = [last(part) * count for part, count in Counter(failed).items()]
        if len(failed) == 1:
            return terms[0]
        return _sum(
            [
                term * overlap(_without(failed, part))
                for term, part in zip(terms, Counter(failed), strict=True)
            ]
        )

    @cache
    def overlap(failed: tuple[int, ...]) -> Any:
        return over_orders(failed, lambda part: down(part, len(failed) + 1))

    return (lambda failed: over_orders(failed, hidden)) if frequency else overlap


def _pds(
    name: str,
    parts: Sequence[_Part],
    frequency: bool,
    value: Callable[[Quantity], Any],
    period: Callable[[Cause], float],
) -> Callable[[tuple[int, ...]], Any]:
    """Return the function that gives one cut set's PFD or PFH by the PDS method."""
    rates, loads = [], []
    for part in parts:
        k, n = part.voting or (1, 2)
        if n not in _VOTING:
            raise InputError(
                f"The PDS method has voting factors for up to 6 channels, and {name!r} has {n}."
            )
        hidden = [
            (_VOTING[n][k - 1] * value(c.whole), period(c))
            for c in part.causes
            if c.kind != DETECTED
        ]
        nothing = 0 * value(part.causes[0].whole)
        rates.append(_sum([rate for rate, _ in hidden] or [nothing]))
        loads.append(_sum([rate * time for rate, time in hidden] or [nothing]))

    def product(failed: tuple[int, ...], start: Any) -> Any:
        for part, count in Counter(failed).items():
            start = start * (loads[part] if count == 1 else loads[part] ** count)
        return start

    def of_set(failed: tuple[int, ...]) -> Any:
        if not frequency:
            return product(failed, 1 / (len(failed) + 1))
        shares = Counter(failed).items()
        return _sum(
            [
                product(_without(failed, part), rates[part] * (count / len(failed)))
                for part, count in shares
            ]
        )

    return of_set
