"""The markings in which a Petri net spends time, and the ways between them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.inputs import as_duration
from relbayes.core.distributions.markov import MOST_STATES
from relbayes.core.graph.domains import DURATION, POSITIVE
from relbayes.core.graph.inputs import as_quantity, as_whole
from relbayes.core.graph.linear import ONE
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError, TooLargeError, listing, position
from relbayes.states.definition import as_rate
from relbayes.states.transitions import Marking, Transition

Tokens = tuple[int, ...]
_MOST_IMMEDIATE = 300


class Outcome(NamedTuple):
    """A marking that a firing can lead to, once the immediate transitions have fired, and its probability."""

    target: int
    share: Quantity
    interrupted: frozenset[int]
    """The clocks of delays that were disabled on the way."""
    level: float | None
    kept: tuple[int, ...]
    """The fewest tokens that waited in each queue on the way."""


class Firing(NamedTuple):
    """A timed transition that is enabled in a marking, with its clock's speed and its outcomes."""

    clock: int
    speed: Quantity
    outcomes: list[Outcome]


class _Rule:
    def __init__(
        self,
        owner: str,
        transition: Transition,
        places: Mapping[str, int],
        capacities: Mapping[int, int],
        unit: TimeUnit,
    ) -> None:
        self.given, self.field = transition, f"{owner}: transition {transition.name!r}"
        self.takes, gives, self.blocks = (
            self._arcs(arcs, places)
            for arcs in (transition.inputs, transition.outputs, transition.inhibitors)
        )
        self.changes = {p: gives.get(p, 0) - self.takes.get(p, 0) for p in (*self.takes, *gives)}
        for place, most in capacities.items():
            if (change := self.changes.get(place, 0)) > 0:
                self.blocks[place] = min(self.blocks.get(place, most + 1), most - change + 1)
        timings = sum(
            each is not None for each in (transition.rate, transition.delay, transition.at_level)
        )
        if timings > 1 or (transition.factor and transition.rate is None):
            raise InputError(
                f"{self.field}: give at most one of rate, delay and at_level; factor goes with rate."
            )
        if transition.per_token and not (self.takes and timings and transition.at_level is None):
            raise InputError(
                f"{self.field}: per_token needs an input place, and a rate or a delay."
            )
        self.timed = bool(timings)
        self.weight = as_quantity(transition.weight, f"{self.field}: weight", POSITIVE)
        fixed = transition.rate is not None and not callable(transition.rate)
        self.rate = as_rate(transition.rate, f"{self.field}: rate", unit) if fixed else ONE
        if isinstance(delay := transition.delay, Distribution):
            self.given = replace(transition, delay=as_duration(delay, f"{self.field}: delay", unit))
        elif delay is not None:
            delay = as_quantity(delay, f"{self.field}: delay", DURATION, unit=unit)
            self.given = replace(transition, delay=delay)

    def _arcs(self, arcs: Any, places: Mapping[str, int]) -> dict[int, int]:
        if isinstance(arcs, str):
            listed = [(arcs, 1)]
        elif isinstance(arcs, Mapping):
            listed = list(arcs.items())
        else:
            listed = [(p, 1) for p in arcs]
        found: dict[int, int] = {}
        for place, count in listed:
            index = position(place, list(places), f"{self.field}: there is no place")
            found[index] = found.get(index, 0) + as_whole(
                count, f"{self.field}: the weight of an arc", 1
            )
        return found

    def enabled(self, marking: Marking) -> bool:
        tokens, guard = marking.counts, self.given.guard
        return (
            all(tokens[place] >= count for place, count in self.takes.items())
            and all(tokens[place] < count for place, count in self.blocks.items())
            and (guard is None or bool(guard(marking)))
        )

    def waiting(self, tokens: Tokens) -> int:
        """Return how many times over the transition's input tokens are there."""
        return min((tokens[place] // count for place, count in self.takes.items()), default=1)

    def fired(self, tokens: Tokens) -> Tokens:
        after = list(tokens)
        for place, change in self.changes.items():
            after[place] += change
        return tuple(after)


class Reachability:
    """A net's reachability graph. `firings` has a list for each marking, and `first` the start's outcomes."""

    def __init__(
        self,
        owner: str,
        places: Mapping[str, int],
        transitions: Sequence[Transition],
        capacities: Mapping[str, int],
        times: Sequence[Any],
    ) -> None:
        """Explore the net. `times` are its other times and rates, which share its transitions' unit."""
        self.owner, self.places = owner, {place: index for index, place in enumerate(places)}
        start = tuple(
            as_whole(count, f"{owner}: the tokens in {place!r}", 0)
            for place, count in places.items()
        )
        limits = {}
        for place, most in capacities.items():
            index = position(place, list(places), f"{owner}: capacities: there is no place")
            limits[index] = as_whole(
                most, f"{owner}: the capacity of {place!r}", max(start[index], 1)
            )
        given = [*times, *(each for t in transitions for each in (t.rate, t.delay))]
        self.unit = unit_of(
            times=[_value_at_start(each, Marking(self.places, start)) for each in given]
        )
        rules = [
            _Rule(owner, transition, self.places, limits, self.unit) for transition in transitions
        ]
        self.timed = [rule for rule in rules if rule.timed]
        self.immediate = [rule for rule in rules if not rule.timed]
        self.delayed = [
            clock for clock, rule in enumerate(self.timed) if rule.given.delay is not None
        ]
        # Delays with the same inputs run for the same tokens, so a token that leaves takes all its clocks.
        own = [self.timed[clock] for clock in self.delayed if self.timed[clock].given.per_token]
        self.queues = list({frozenset(rule.takes.items()): rule for rule in own}.values())
        self.markings: list[Marking] = []
        self._settled: dict[Tokens, list[Outcome]] = {}
        self.first = self._settle(start, ())
        self.firings = [self._firings(marking) for marking in self.markings]

    def _rate(self, value: Any, field: str) -> Quantity:
        # A function may show its unit only at a later marking.
        self.unit = self.unit or unit_of(rate=value)
        return as_rate(value, field, self.unit)

    def shared_clocks(self) -> list[str]:
        """Return a warning for each delay that several tokens can wait on, unless `per_token` was stated."""
        most: dict[int, int] = {}
        for marking, firings in zip(self.markings, self.firings, strict=True):
            for clock in (firing.clock for firing in firings if firing.clock in self.delayed):
                most[clock] = max(most.get(clock, 1), self.timed[clock].waiting(marking.counts))
        return [
            f"{self.timed[clock].field} has one clock for up to {count} tokens, so they wait one after "
            "another. Give per_token=True if each ages or is served on its own, or per_token=False if "
            "one clock is meant."
            for clock, count in most.items()
            if count > 1 and self.timed[clock].given.per_token is None
        ]

    def _firings(self, marking: Marking) -> list[Firing]:
        found = []
        for clock, rule in enumerate(self.timed):
            if rule.enabled(marking):
                rate = rule.given.rate
                speed = (
                    self._rate(rate(marking), f"{rule.field}: the rate at {marking}")
                    if callable(rate)
                    else rule.rate
                )
                if rule.given.per_token and rate is not None:
                    speed = rule.waiting(marking.counts) * speed
                if speed != _ZERO:
                    outcomes = self._settle(rule.fired(marking.counts), ())
                    found.append(Firing(clock, speed, [_after(rule, each) for each in outcomes]))
        return found

    def _settle(self, tokens: Tokens, just_fired: tuple[tuple[Tokens, str], ...]) -> list[Outcome]:
        """Return where the immediate transitions lead. `just_fired` holds those that have just fired."""
        if tokens in self._settled:
            return self._settled[tokens]
        marking = Marking(self.places, tokens)
        if len(just_fired) > _MOST_IMMEDIATE or any(tokens == earlier for earlier, _ in just_fired):
            names = listing(dict.fromkeys(name for _, name in just_fired))
            raise InputError(
                f"{self.owner}: the immediate transitions {names} form a loop, in which "
                "no time passes. Give one a rate or a delay."
            )
        if len(self._settled) > 4 * MOST_STATES or len(self.markings) >= MOST_STATES:
            self._refuse(marking)
        off = frozenset(clock for clock in self.delayed if not self.timed[clock].enabled(marking))
        waiting = tuple(rule.waiting(tokens) for rule in self.queues)
        ready = [rule for rule in self.immediate if rule.enabled(marking)]
        ready = [
            rule
            for rule in ready
            if rule.given.priority == max(each.given.priority for each in ready)
        ]
        if not ready:
            self.markings.append(marking)
            shares: dict[Any, Quantity] = {(len(self.markings) - 1, off, None, waiting): ONE}
        else:
            shares, total = {}, sum((rule.weight for rule in ready[1:]), ready[0].weight)
            for rule in ready:
                for outcome in self._settle(
                    rule.fired(tokens), (*just_fired, (tokens, rule.given.name))
                ):
                    target, share, interrupted, level, kept = _after(rule, outcome)
                    share = share if len(ready) == 1 else share * rule.weight / total
                    key = (target, interrupted | off, level, tuple(map(min, kept, waiting)))
                    shares[key] = shares[key] + share if key in shares else share
        self._settled[tokens] = [
            Outcome(target, share, *rest) for (target, *rest), share in shares.items()
        ]
        return self._settled[tokens]

    def _refuse(self, marking: Marking) -> None:
        fullest = max(
            marking,
            key=lambda place: marking[place] - self.markings[0][place] if self.markings else 0,
        )
        raise TooLargeError(
            f"{self.owner} has more than {MOST_STATES:,} markings, and may be unbounded: "
            f"{fullest!r} has reached {marking[fullest]} tokens. "
            "Give it a capacity, or split the net into independent items."
        )


_ZERO = Constant(0)


def _after(rule: _Rule, outcome: Outcome) -> Outcome:
    return (
        outcome
        if outcome.level is not None or rule.given.set_level is None
        else outcome._replace(level=rule.given.set_level)
    )


def _value_at_start(given: Any, start: Marking) -> Any:
    """Return a value, or what a function of the marking gives at the start, where it need not apply."""
    if not callable(given):
        return given
    with suppress(ArithmeticError, LookupError, ValueError):
        return given(start)
    return None
