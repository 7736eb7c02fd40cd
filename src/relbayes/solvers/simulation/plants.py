"""The simulator of a repairable plant. It follows each unit, and lists no states.

A unit's random numbers depend only on the history, the unit and their count, so all draws share them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from relbayes.solvers.runtime.compiling import lean, lean_helper
from relbayes.solvers.simulation.streams import STEP
from relbayes.solvers.simulation.variates import child, uniform

REACH, POINTS = 20.0, 1025
"""The largest log odds at which a delay's log quantile is tabulated, and the number of points."""
MOST_EVENTS = 50_000_000

DOWN, DOWNTIME, PRODUCED, FAILURES, RECOVERIES, BREAKDOWNS, CREW_WAIT, SPARE_WAIT, LOSSES = range(9)
"""The columns of a result. DOWN is at a time, the others are totals up to it, and LOSSES has one by unit."""
_RUNNING, _WAITING, _IN_HAND = range(3)


class Layout(NamedTuple):
    """A plant as arrays for the simulator. They are by unit, unless stated otherwise.

    A delay is given as its row of the table, or as -1 if there is none.
    """

    life: np.ndarray
    repair: np.ndarray
    service: np.ndarray
    interval: np.ndarray
    first: np.ndarray
    """The time of each unit's first service, or 0 if services go by its age."""
    pool: np.ndarray
    places: np.ndarray
    """The bounds of each unit's entries in `stage` and `capacity`: from `places[u]` to `places[u + 1]`."""
    stage: np.ndarray
    capacity: np.ndarray
    """The capacity of each entry, as a share of the demand."""
    installed: np.ndarray
    """The total capacity of each stage."""
    stock: np.ndarray
    lead: np.ndarray
    """The lead time of each pool. `stock` is by pool too."""
    orders: np.ndarray
    """The first of each pool's clocks for deliveries, which follow those of the units."""
    crews: int
    ahead: np.ndarray
    """The unit that is used before this one, or -1. A cold spare waits while any unit ahead of it runs."""
    floor: np.ndarray
    ceiling: np.ndarray
    """The most that each stage gives. Below a running capacity of `floor`, it gives nothing."""


class Workspace(NamedTuple):
    """Room for the state of one history.

    Each pair of keys and slots is a tournament: a binary tree with the least key, and its slot, at place 1.
    """

    streams: np.ndarray
    """The state of the random numbers of each unit, and then of each pool."""
    when: np.ndarray
    whose: np.ndarray
    """The tournament of the clocks."""
    rank: np.ndarray
    queued: np.ndarray
    """The tournament of the units that wait for a crew."""
    output: np.ndarray
    weakest: np.ndarray
    """The tournament of the stages."""
    # By unit.
    state: np.ndarray
    fails: np.ndarray
    due: np.ndarray
    losses: np.ndarray
    behind: np.ndarray
    """The unit behind each one in its pool's queue, which runs from the pool's `head` to its `tail`."""
    # By stage.
    blame: np.ndarray
    """The loss for each unit of missing capacity."""
    missing: np.ndarray
    """The capacity of the stopped units."""
    absent: np.ndarray
    """The number of stopped units."""
    tie: np.ndarray
    """A tiny random capacity that settles ties fairly."""
    # By pool.
    stock: np.ndarray
    head: np.ndarray
    tail: np.ndarray
    busy: np.ndarray
    """The place in `idle` at which each pool's stack of free delivery clocks starts."""
    idle: np.ndarray
    totals: np.ndarray


def workspace(plant: Layout) -> Workspace:
    units, stages, pools = plant.life.size, plant.installed.size, plant.stock.size
    clocks = int(plant.orders[-1])

    def nodes(slots: int) -> int:
        return 2 << (slots - 1).bit_length()

    return Workspace(
        streams=np.empty(units + pools, np.uint64),
        when=np.empty(nodes(clocks)),
        whose=np.empty(nodes(clocks), int),
        rank=np.empty(nodes(units)),
        queued=np.empty(nodes(units), int),
        output=np.empty(nodes(stages)),
        weakest=np.empty(nodes(stages), int),
        state=np.empty(units, int),
        fails=np.empty(units),
        due=np.empty(units),
        losses=np.empty(units),
        behind=np.empty(units, int),
        blame=np.empty(stages),
        missing=np.empty(stages),
        absent=np.empty(stages),
        tie=np.empty(stages),
        stock=np.empty(pools, int),
        head=np.empty(pools, int),
        tail=np.empty(pools, int),
        busy=np.empty(pools, int),
        idle=np.empty(clocks, int),
        totals=np.empty(LOSSES),
    )


@lean_helper
def _clear(keys: np.ndarray, slots: np.ndarray) -> None:
    for place in range(keys.size):
        keys[place], slots[place] = np.inf, place - keys.size // 2


@lean_helper
def _enter(keys: np.ndarray, slots: np.ndarray, slot: int, key: float) -> None:
    place = keys.size // 2 + slot
    keys[place] = key
    while place > 1:
        rival = keys[place ^ 1]
        slot = slots[place ^ 1] if rival < key else slot
        key, place = rival if rival < key else key, place >> 1
        keys[place], slots[place] = key, slot


@lean_helper
def _delay(table: np.ndarray, row: int, states: np.ndarray, stream: int) -> float:
    u = uniform(states[stream], 0)
    states[stream] += np.uint64(STEP)
    place = (np.log(u / (1 - u)) + REACH) * ((POINTS - 1) / (2 * REACH))
    place = min(max(place, 0.0), POINTS - 1.001)
    low, high = table[row, int(place)], table[row, int(place) + 1]
    return np.exp(low + (high - low) * (place - int(place)))


@lean_helper
def _output(running: float, tie: float, floor: float, ceiling: float) -> float:
    return tie if running + tie < floor - 1e-9 else min(running, ceiling) + tie


@lean_helper
def _waits(ahead: np.ndarray, state: np.ndarray, unit: int) -> bool:
    unit = ahead[unit]
    while unit >= 0 and state[unit] != _RUNNING:
        unit = ahead[unit]
    return unit >= 0


@lean
def history(
    plant: Layout,
    work: Workspace,
    table: np.ndarray,
    seed: np.uint64,
    times: np.ndarray,
    stop: bool,
    result: np.ndarray,
) -> int:
    """Add one history to `result` at the rising `times`, and return its number of events.

    With `stop`, the history ends at the plant's first failure.
    """
    life, repair, service, interval, first, pool, places, stage, capacity, installed = plant[:10]
    _, lead, orders, crews, ahead, floor, ceiling = plant[10:]
    streams, when, whose, rank, queued, output, weakest, state, fails, due, losses = work[:11]
    behind, blame, missing, absent, tie, stock, head, tail, busy, idle, totals = work[11:]
    units, best, now, asked = life.size, 1.0, 0.0, 0
    _clear(when, whose)
    _clear(rank, queued)
    _clear(output, weakest)
    for each in range(totals.size):
        totals[each] = 0
    for each in range(idle.size):
        idle[each] = each
    for each in range(stock.size):
        streams[units + each] = child(seed, units + each)
        stock[each], busy[each], head[each] = plant.stock[each], orders[each], -1
    for each in range(installed.size):
        blame[each] = missing[each] = absent[each] = 0.0
        tie[each] = 1e-11 * uniform(seed, streams.size + each)
        best = min(best, min(installed[each], ceiling[each]))
        _enter(
            output, weakest, each, _output(installed[each], tie[each], floor[each], ceiling[each])
        )
    for unit in range(units):
        streams[unit], state[unit], losses[unit] = child(seed, unit), _RUNNING, 0.0
        fails[unit] = _delay(table, life[unit], streams, unit)
        due[unit] = first[unit] if first[unit] else interval[unit]
        _enter(when, whose, unit, min(fails[unit], due[unit]))
    down, for_crew, for_spare = output[1] < 1 - 1e-9, 0, 0
    for events in range(MOST_EVENTS):
        clock, until = whose[1], np.inf if stop and down else when[1]
        while True:
            later = min(until, times[asked])
            span, met = (later - now if later < np.inf or not down else 0.0), min(output[1], 1.0)
            totals[DOWNTIME] += span if down else 0.0
            totals[PRODUCED] += (0.0 if down else span) if stop else span * met
            totals[CREW_WAIT] += span * for_crew
            totals[SPARE_WAIT] += span * for_spare
            if met < best - 1e-9:
                blame[weakest[1]] += span * (best - met) / missing[weakest[1]]
            now = later
            if until < times[asked]:
                break
            totals[DOWN] = down
            for column in range(LOSSES):
                result[asked, column] += totals[column]
            for unit in range(units):
                result[asked, LOSSES + unit] += losses[unit]
                for entry in range(places[unit], places[unit + 1] if state[unit] else 0):
                    result[asked, LOSSES + unit] += capacity[entry] * blame[stage[entry]]
            asked += 1
            if asked == times.size:
                return events
        # The unit whose state changes, and whether it stops (1) or starts (-1).
        unit, change = clock, 0
        if clock >= units:
            own = 0
            while orders[own + 1] <= clock:
                own += 1
            busy[own] -= 1
            idle[busy[own]], stock[own], unit = clock, stock[own] + 1, head[own]
            _enter(when, whose, clock, np.inf)
            if unit >= 0:
                head[own], for_spare, for_crew = behind[unit], for_spare - 1, for_crew + 1
                _enter(rank, queued, unit, unit)
        elif state[unit] == _IN_HAND:
            state[unit], change, crews = _RUNNING, -1, crews + 1
            fails[unit] = now + _delay(table, life[unit], streams, unit)
            due[unit] = now + interval[unit]
            if first[unit]:
                passed = max(np.floor((now - first[unit]) / interval[unit] + 1e-9) + 1, 0)
                due[unit] = first[unit] + passed * interval[unit]
            _enter(when, whose, unit, min(fails[unit], due[unit]))
        elif due[unit] < fails[unit]:
            due[unit] = np.inf
            _enter(when, whose, unit, fails[unit])
            _enter(rank, queued, unit, units + unit)
        elif ahead[unit] >= 0 and _waits(ahead, state, unit):
            # Its rate is constant, so a failure that falls while it waits is simply drawn again.
            fails[unit] = now + _delay(table, life[unit], streams, unit)
            _enter(when, whose, unit, fails[unit])
        else:
            state[unit], change, own = _WAITING, 1, pool[unit]
            totals[BREAKDOWNS] += 1
            if own >= 0:
                stock[own] -= 1
                _enter(
                    when,
                    whose,
                    idle[busy[own]],
                    now + _delay(table, lead[own], streams, units + own),
                )
                busy[own] += 1
            if own >= 0 and stock[own] < 0:
                if head[own] < 0:
                    head[own] = unit
                else:
                    behind[tail[own]] = unit
                tail[own], behind[unit], for_spare = unit, -1, for_spare + 1
                _enter(when, whose, unit, np.inf)
                _enter(rank, queued, unit, np.inf)
            elif crews:
                state[unit], crews = _IN_HAND, crews - 1
                _enter(when, whose, unit, now + _delay(table, repair[unit], streams, unit))
            else:
                for_crew += 1
                _enter(when, whose, unit, np.inf)
                _enter(rank, queued, unit, unit)
        while True:
            for entry in range(places[unit], places[unit + 1]) if change else range(0):
                each = stage[entry]
                absent[each] += change
                missing[each] = missing[each] + change * capacity[entry] if absent[each] else 0.0
                losses[unit] -= change * capacity[entry] * blame[each]
                running = installed[each] - missing[each]
                _enter(
                    output, weakest, each, _output(running, tie[each], floor[each], ceiling[each])
                )
            if not (crews and rank[1] < np.inf):
                break
            unit = queued[1]
            change = int(state[unit] == _RUNNING)
            state[unit], crews, for_crew = _IN_HAND, crews - 1, for_crew - 1 + change
            _enter(rank, queued, unit, np.inf)
            row = service[unit] if change else repair[unit]
            _enter(when, whose, unit, now + _delay(table, row, streams, unit))
        if (output[1] < 1 - 1e-9) != down:
            down = not down
            totals[FAILURES if down else RECOVERIES] += 1
    return MOST_EVENTS
