"""Redundant units with shared crews, standby, load sharing and common cause, without writing a matrix."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from operator import attrgetter
from typing import Literal

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.curve_life import CurveLife, remainder
from relbayes.core.distributions.inputs import as_duration
from relbayes.core.graph import curve
from relbayes.core.graph.domains import DURATION, NON_NEGATIVE, PROBABILITY, RATE
from relbayes.core.graph.inputs import as_quantity, as_whole
from relbayes.core.graph.nodes import checked_name
from relbayes.core.graph.quantity import Constant, Quantity, Value, as_plain, operate
from relbayes.core.graph.renewal import on_grid
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError, listing, position, warn_of
from relbayes.signatures import checked
from relbayes.solvers.markov import semi_markov
from relbayes.states.chains import MarkovChain
from relbayes.systems.common_cause.models import no_beta
from relbayes.systems.gates import all_of, any_of
from relbayes.systems.items.kinds import NonRepairable, OnDemand
from relbayes.systems.logic.events import BasicEvent
from relbayes.systems.system import System

MOST_UNITS, MOST_STANDBY = 300, 12
_ZERO = Constant(0)


class RedundantGroup(MarkovChain):
    """A group of like units of which k must work. Its states are the numbers of units that are down.

    Units that still work go on running, and failing, while the group is down.

    Args:
        name: Its name as an item.
        k: How many must work.
        n: How many there are.
        rate: The failure rate of a running unit.
        downtime: The mean time that one repair takes. Without it, nothing is repaired.
        crews: How many repairs can go on at once. The default is n.
        standby_rate: If given, only k units run, and the others fail at this rate while they wait: 0 for
            cold standby, `rate` for hot.
        switch_failure: The probability that a waiting unit fails to take over. It is then down, and the next
            is tried.
        load_exponent: If all units run and share a load, each one's rate is `rate` times (n / the number that
            work) to this power.
        beta: The share of `rate` that fails all units at once. A unit's own rates fall by that share. A
            redundant group warns if it is left out; 0 states that the units are independent.

    Example:
        >>> pumps = rb.RedundantGroup("pumps", 1, 2, rate=1e-3, downtime=24, standby_rate=0, beta=0)
        >>> round(rb.estimate(pumps.mttf()).mean, 2)
        43666.67
    """

    def __init__(
        self,
        name: str,
        k: int,
        n: int,
        *,
        rate: Value,
        downtime: Value | None = None,
        crews: int | None = None,
        standby_rate: Value | None = None,
        switch_failure: Value = 0,
        load_exponent: Value = 0,
        beta: Value | None = None,
    ) -> None:
        owner = f"RedundantGroup {checked_name(name, 'RedundantGroup')!r}"
        k, n = as_whole(k, f"{owner}: k", 1), as_whole(n, f"{owner}: n", 1)
        if not k <= n <= MOST_UNITS:
            raise InputError(
                f"{owner}: k is {k} and n is {n}. k cannot be above n, nor n above {MOST_UNITS}."
            )
        unit = unit_of(rate=rate, downtime=downtime, standby_rate=standby_rate)
        whole = as_quantity(rate, f"{owner}: rate", RATE, unit=unit)
        load = as_quantity(load_exponent, f"{owner}: load_exponent", NON_NEGATIVE)
        stuck, common = (
            as_quantity(v, f"{owner}: {f}", PROBABILITY)
            for f, v in (("switch_failure", switch_failure), ("beta", 0 if beta is None else beta))
        )
        waiting = (
            None
            if standby_rate is None
            else as_quantity(standby_rate, f"{owner}: standby_rate", RATE, unit=unit)
        )
        if (stuck if waiting is None else load) != _ZERO:
            raise InputError(
                f"{owner}: switch_failure needs a standby_rate, and load_exponent cannot go with one."
            )
        if crews is not None and downtime is None:
            raise InputError(f"{owner}: crews needs a downtime.")
        crew_count = n if crews is None else as_whole(crews, f"{owner}: crews", 1)
        own = whole if common == _ZERO else whole * (1 - common)
        rates: dict[tuple[int, int], Quantity] = {}

        def add(down: int, more: int, rate: Quantity) -> None:
            pair = (down, down + more)
            rates[pair] = rates[pair] + rate if pair in rates else rate

        for down in range(n):
            spares = 0 if waiting is None else max(n - down - k, 0)
            running = (n - down - spares) * (
                own if load == _ZERO else own * (n / (n - down)) ** load
            )
            for missed in range(spares + 1 if stuck != _ZERO else 1):
                share = stuck**missed * (1 - stuck if missed < spares else 1)
                add(down, 1 + missed, running if stuck == _ZERO or not spares else running * share)
            if spares and waiting is not None and waiting != _ZERO:
                add(down, 1, spares * (waiting if common == _ZERO else waiting * (1 - common)))
            if common != _ZERO:
                add(down, n - down, common * whole)
        if downtime is not None:
            repair = 1 / as_quantity(downtime, f"{owner}: downtime", DURATION, unit=unit)
            rates |= {(down, down - 1): min(down, crew_count) * repair for down in range(1, n + 1)}
        # Made plain, so that a factor for the number of units is not read as a conversion of the time unit.
        plain = {pair: as_plain(rate) for pair, rate in rates.items()}
        super().__init__(plain, initial=0, failed=range(n - k + 1, n + 1), name=name)
        self.time_unit = unit
        if beta is None and k < n and not self.input_warnings:
            self.input_warnings = warn_of(no_beta(owner))


@checked
def standby(
    name: str,
    lives: Sequence[Distribution | System],
    *,
    kind: Literal["cold", "warm", "hot"] = "cold",
    standby_rate: Value | None = None,
    switch_failure: Value = 0,
) -> System:
    """Return a system of one running unit and its spares, with any lives and no repair.

    For repair, see `RedundantGroup`. Cold and warm standby with lives that are not alike and exponential is
    solved to about six digits.

    Args:
        name: Its name as an item.
        lives: Each unit's life when running, in the order of use; from 2 to 12 of them. A system stands for
            its `life`, and one that is listed twice for two like systems.
        kind: A "cold" spare cannot fail while it waits, and a "hot" one ages as if it ran. A "warm" one fails
            at `standby_rate`, and is otherwise new when it starts.
        standby_rate: The failure rate of a warm spare while it waits.
        switch_failure: The probability that a spare fails to take over. The next is then tried.

    Raises:
        InputError: Different systems share an item, or a system's life is simulated or ends in steps. Use
            `spare_gate` for those.

    Example:
        >>> pumps = rb.standby("pumps", [rb.Exponential(rate=1e-3)] * 2, switch_failure=0.015)
        >>> round(rb.estimate(pumps.reliability(1000)).mean, 6)
        0.730241
    """
    owner = f"standby {checked_name(name, 'standby')!r}"
    position(kind, ["cold", "warm", "hot"], f"{owner} has no kind")
    if not isinstance(lives, (list, tuple)) or not 2 <= len(lives) <= MOST_STANDBY:
        raise InputError(
            f"{owner}: lives must be a list of 2 to {MOST_STANDBY} distributions or systems."
        )
    if (kind == "warm") != (standby_rate is not None):
        raise InputError(f"{owner}: give kind='warm' and standby_rate together.")
    held = _items_by_unit(owner, lives)
    if rough := [each for each in lives if isinstance(each, System) and each.life.stepped]:
        raise InputError(
            f"{owner}: the life of {rough[0]!r} is simulated or ends in steps, so it has no density. "
            "Use rb.spare_gate."
        )
    unit = unit_of(lives=lives, standby_rate=standby_rate)
    own = [
        as_duration(each.life if isinstance(each, System) else each, f"{owner}: each life", unit)
        for each in lives
    ]
    waiting = as_quantity(
        0 if standby_rate is None else standby_rate, f"{owner}: standby_rate", RATE, unit=unit
    )
    return _standby(name, owner, own, held, kind == "hot", waiting, switch_failure, unit)


def _items_by_unit(owner: str, lives: Sequence[object]) -> list[tuple[BasicEvent, ...]]:
    """Return the items inside each unit. Those of a system that is listed twice go with its first place."""
    held = [
        tuple(
            sorted(
                (each for item in unit.basic_events for each in (item, *item.holds)),
                key=attrgetter("key"),
            )
        )
        if isinstance(unit, System) and unit not in lives[:place]
        else ()
        for place, unit in enumerate(lives)
    ]
    counts = Counter(item for items in held for item in items)
    if shared := sorted(item.name for item, count in counts.items() if count > 1):
        raise InputError(
            f"{owner}: its systems share {listing(shared)}, so their lives are not independent. Put what "
            "they all need in series with the standby, or use rb.spare_gate."
        )
    return held


def _standby(
    name: str,
    owner: str,
    lives: Sequence[Distribution],
    by_unit: Sequence[tuple[BasicEvent, ...]],
    hot: bool,
    waiting: Quantity,
    switch_failure: Value,
    unit: TimeUnit,
) -> System:
    stuck = as_quantity(switch_failure, f"{owner}: switch_failure", PROBABILITY)
    if hot:
        first, *spares = (
            NonRepairable(f"{name} {i + 1}", life=life).replaced(holds=by_unit[i], time_unit=unit)
            for i, life in enumerate(lives)
        )
        return all_of(
            [
                first,
                *(any_of([OnDemand(f"{s.name} switch", probability=stuck), s]) for s in spares),
            ]
        )
    held = tuple(sorted((item for items in by_unit for item in items), key=attrgetter("key")))
    if len(set(lives)) == 1 and (rate := lives[0].constant_rate()) is not None:
        return RedundantGroup(
            name, 1, len(lives), rate=rate, standby_rate=waiting, switch_failure=stuck, beta=0
        ).replaced(holds=held, time_unit=unit)

    def unusable(t: Quantity) -> Quantity:
        return stuck - (1 - stuck) * operate("expm1", -waiting * t)

    def solved(density: bool, t: Quantity) -> Quantity:
        curves = [*(life.unreliability for life in lives), unusable]
        value = on_grid(
            f"standby:{density}", partial(semi_markov.standby, density), t, curves, density
        )
        return value + lives[0].density(t) * unusable(t) ** (len(lives) - 1) if density else value

    def far(density: bool, t: Quantity) -> Quantity:
        first = lives[0]
        curves = [
            # The solver takes its floor from the first curve.
            lambda t: operate("minimum", first.unreliability(t), first.reliability(t) + 1e-24),
            *(each for life in lives for each in (life.unreliability, life.reliability)),
            unusable,
        ]
        read = partial(semi_markov.standby_survival, density)
        value = on_grid(f"standby survival:{density}", read, t, curves, density)
        alone = (
            first.density(t) * unusable(t) ** (len(lives) - 1) if density else first.reliability(t)
        )
        return value + alone

    cdf, mean = partial(solved, False), _mean(lives, waiting, stuck)
    tails = [tail for life in lives if (tail := life.heavy_tail()) is not None]
    life = CurveLife(
        (cdf, lambda t: remainder(cdf(t)), partial(solved, True)),
        mean,
        tail=CurveLife((cdf, partial(far, False), partial(far, True)), mean, resolved=1e-28),
        heavy_tail=sum(tails[1:], tails[0]) if tails else None,
    )
    return NonRepairable(name, life=life).replaced(holds=held, time_unit=unit)


def _mean(lives: Sequence[Distribution], waiting: Quantity, stuck: Quantity) -> Quantity:
    """Return the standby's mean life: the sum of each unit's, times the chance that it gets to run."""

    @cache
    def lost(unit: int, order: int) -> Quantity:
        """Return the chance that one of `order` waiting units fails while `unit` runs."""
        rate = order * waiting
        return rate * curve.area(
            lambda t: operate("exp", -rate * t) * lives[unit].reliability(t), label=""
        )

    @cache
    def kept(unit: int, order: int) -> Quantity:
        """Return the chance that `order` waiting units all last until `unit` is called on."""
        if waiting == _ZERO:
            return Constant(1)
        if unit == 1:
            return 1 - lost(0, order)
        return kept(unit - 1, order) - (1 - stuck) * kept(unit - 1, order + 1) * lost(
            unit - 1, order
        )

    return sum(
        ((1 - stuck) * kept(i, 1) * lives[i].mean() for i in range(1, len(lives))), lives[0].mean()
    )
