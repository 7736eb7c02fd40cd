"""The simulator of a repairable plant. It follows each unit, and lists no states.

A unit's random numbers depend only on the history, the unit and their count, so all draws share them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from relbayes.solvers.runtime.compiling import Kernel, inlined
from relbayes.solvers.simulation.variates import child, uniform

REACH, POINTS = 20.0, 1025
"""A delay's log quantile is tabulated at so many log odds, up to this far from 0."""
MOST_EVENTS = 50_000_000

DOWN, DOWNTIME, PRODUCED, FAILURES, RECOVERIES, BREAKDOWNS, CREW_WAIT, SPARE_WAIT, LOSSES = range(9)
"""The columns of a result. The first is at a time, and the others are totals up to it; a loss by unit."""
_RUNNING, _WAITING, _IN_HAND = range(3)


class Layout(NamedTuple):
    """By unit, unless it says otherwise. A delay is a row of the table, and -1 is none."""

    life: np.ndarray
    repair: np.ndarray
    service: np.ndarray
    interval: np.ndarray
    first: np.ndarray
    """The time of its first service; or 0, if services go by its age."""
    pool: np.ndarray
    places: np.ndarray
    """Unit u has the entries from `places[u]` to `places[u + 1]` of `stage` and `capacity`."""
    stage: np.ndarray
    capacity: np.ndarray
    """As a share of the demand."""
    installed: np.ndarray
    """By stage."""
    stock: np.ndarray
    lead: np.ndarray
    orders: np.ndarray
    """By pool: where its clocks for deliveries start, after those of the units."""
    crews: int
    ahead: np.ndarray
    """The unit that is used before this one, or -1. A cold spare waits while any unit ahead of it runs."""
    floor: np.ndarray
    ceiling: np.ndarray
    """By stage: the running capacity below which it gives nothing, and the most that it gives."""


@Kernel
def _tournament(slots: int) -> tuple[np.ndarray, np.ndarray]:
    """A binary tree of keys and of their slots, with the least at place 1."""
    leaves = 1
    while leaves < slots:
        leaves *= 2
    return np.full(2 * leaves, np.inf), np.arange(-leaves, leaves)


@inlined
def _enter(keys: np.ndarray, slots: np.ndarray, slot: int, key: float) -> None:
    place = keys.size // 2 + slot
    keys[place] = key
    while place > 1:
        rival = keys[place ^ 1]
        slot = slots[place ^ 1] if rival < key else slot
        key, place = min(key, rival), place >> 1
        keys[place], slots[place] = key, slot


@inlined
def _delay(
    table: np.ndarray, row: int, streams: np.ndarray, used: np.ndarray, stream: int
) -> float:
    u = uniform(streams[stream], used[stream])
    used[stream] += 1
    place = min(
        max((np.log(u / (1 - u)) + REACH) * ((POINTS - 1) / (2 * REACH)), 0.0), POINTS - 1.001
    )
    low, high = table[row, int(place)], table[row, int(place) + 1]
    return np.exp(low + (high - low) * (place - int(place)))


@inlined
def _output(running: float, tie: float, floor: float, ceiling: float) -> float:
    return tie if running < floor - 1e-9 else min(running, ceiling + tie)


@inlined
def _waits(ahead: np.ndarray, state: np.ndarray, unit: int) -> bool:
    unit = ahead[unit]
    while unit >= 0 and state[unit] != _RUNNING:
        unit = ahead[unit]
    return unit >= 0


@Kernel
def history(
    plant: Layout,
    table: np.ndarray,
    seed: np.uint64,
    times: np.ndarray,
    stop: bool,
    result: np.ndarray,
) -> int:
    """Add one to `result`, at the rising `times`, and count its events. With `stop`, a failure is its end."""
    life, repair, service, interval, first, pool, places, stage, capacity, installed = plant[:10]
    units, stock, orders, crews = life.size, plant.stock.copy(), plant.orders, plant.crews
    # Each use of a field would count a reference, which takes longer than an event.
    ahead, floor, ceiling, lead = plant.ahead, plant.floor, plant.ceiling, plant.lead
    streams = np.empty(units + stock.size, np.uint64)
    for each in range(streams.size):
        streams[each] = child(seed, each)
    used, state = np.zeros(streams.size, np.int64), np.full(units, _RUNNING)
    when, whose = _tournament(orders[-1])
    rank, queued = _tournament(units)
    output, weakest = _tournament(installed.size)
    fails, due, losses = np.empty(units), np.empty(units), np.zeros(units)
    # Each pool has a stack of idle clocks, and a queue of the units that wait for it.
    idle, busy = np.arange(orders[-1]), orders[:-1].copy()
    behind, head, tail = np.full(units, -1), np.full(stock.size, -1), np.full(stock.size, -1)
    # A stage's blame is the loss for each unit of its missing capacity. Its handicap settles ties fairly.
    blame, missing, absent = (
        np.zeros(installed.size),
        np.zeros(installed.size),
        np.zeros(installed.size),
    )
    handicap = installed.copy()
    for each in range(installed.size):
        handicap[each] += 1e-11 * uniform(seed, streams.size + each)
        _enter(
            output,
            weakest,
            each,
            _output(handicap[each], handicap[each] - installed[each], floor[each], ceiling[each]),
        )
    totals, best, now, asked = (
        np.zeros(LOSSES),
        min(installed.min(), ceiling.min(), 1.0),
        0.0,
        0,
    )
    for unit in range(units):
        fails[unit] = _delay(table, life[unit], streams, used, unit)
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
            own = np.searchsorted(orders, clock, "right") - 1
            busy[own] -= 1
            idle[busy[own]], stock[own], unit = clock, stock[own] + 1, head[own]
            _enter(when, whose, clock, np.inf)
            if unit >= 0:
                head[own], for_spare, for_crew = behind[unit], for_spare - 1, for_crew + 1
                _enter(rank, queued, unit, unit)
        elif state[unit] == _IN_HAND:
            state[unit], change, crews = _RUNNING, -1, crews + 1
            fails[unit] = now + _delay(table, life[unit], streams, used, unit)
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
            fails[unit] = now + _delay(table, life[unit], streams, used, unit)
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
                    now + _delay(table, lead[own], streams, used, units + own),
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
                _enter(when, whose, unit, now + _delay(table, repair[unit], streams, used, unit))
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
                running, tie = handicap[each] - missing[each], handicap[each] - installed[each]
                _enter(output, weakest, each, _output(running, tie, floor[each], ceiling[each]))
            if not (crews and rank[1] < np.inf):
                break
            unit = queued[1]
            change = int(state[unit] == _RUNNING)
            state[unit], crews, for_crew = _IN_HAND, crews - 1, for_crew - 1 + change
            _enter(rank, queued, unit, np.inf)
            row = service[unit] if change else repair[unit]
            _enter(when, whose, unit, now + _delay(table, row, streams, used, unit))
        if (output[1] < 1 - 1e-9) != down:
            down = not down
            totals[FAILURES if down else RECOVERIES] += 1
    return MOST_EVENTS
