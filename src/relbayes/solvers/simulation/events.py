"""The event simulator: clocks that race in a graph of states, and one level that flows between events.

A clock holds an amount of work, which runs down at a speed that the state sets. Its random numbers depend
only on the history, the clock and how often the clock was wound, so all draws share them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from relbayes.solvers.runtime.compiling import Kernel, inlined
from relbayes.solvers.simulation.variates import uniform

SCORES = np.linspace(-6.5, 6.5, 261)
"""The normal scores at which a delay's log quantile is tabulated."""
MOST_EVENTS = 2_000_000


class Graph(NamedTuple):
    """A net's states, clocks and outcomes, as arrays for the simulator.

    State s runs the clocks `clock[runs[s] : runs[s + 1]]`. Each such run r leads to one of the states
    `target[outcomes[r] : outcomes[r + 1]]`. The last run belongs to no state, and leads to the first one.
    """

    runs: np.ndarray
    clock: np.ndarray
    outcomes: np.ndarray
    target: np.ndarray
    rewound: np.ndarray
    """Whether the clock was switched off on the way, by outcome and clock."""
    reset: np.ndarray
    """The value that each outcome sets the level to, or NaN."""
    table: np.ndarray
    """Each clock's row among the delays, or -1 for exponential work."""
    trigger: np.ndarray
    """The level at which each clock fires, or NaN."""
    acceptance: np.ndarray
    """The share of each clock's rate that acts, at even steps over the level's range."""
    limits: np.ndarray
    """The level's start, its least and its greatest value."""
    queue: np.ndarray
    """The queue of the token that each clock runs for, or -1."""
    slot: np.ndarray
    """The place of each clock's token in its queue. A transition's clocks lie side by side."""
    waiting: np.ndarray
    """The number of tokens, by state and queue."""
    kept: np.ndarray
    """The number of waiting tokens that are still there afterwards, by outcome and queue."""


@inlined
def _between(table: np.ndarray, share: float) -> float:
    place = min(max(share, 0.0), 1 - 1e-12) * (table.size - 1)
    low, high = table[int(place)], table[int(place) + 1]
    return low + (high - low) * (place - int(place)) if np.isfinite(high - low) else high


@inlined
def _arrival(level: float, goal: float, flow: float, decay: float) -> float:
    """Return how long a level that changes by flow - decay * level takes to reach a `goal`.

    The level must not be at the goal already.
    """
    slope = flow - decay * goal
    if (goal - level) * slope <= 0:
        return np.inf
    return (
        (goal - level) / slope if decay == 0 else np.log1p(decay * (goal - level) / slope) / decay
    )


@Kernel
def _leave(
    graph: Graph,
    work: np.ndarray,
    state: int,
    fired: int,
    outcome: int,
    stream: int,
    wound: np.ndarray,
) -> None:
    """Drop the clocks of the tokens that left a queue: the one whose clock fired, and others at random."""
    for queue in range(graph.kept.shape[1]):
        for count in range(graph.waiting[state, queue], graph.kept[outcome, queue], -1):
            if graph.queue[fired] == queue and count == graph.waiting[state, queue]:
                gone = graph.slot[fired]
            else:
                gone = min(int(uniform(stream, wound[-1]) * count), count - 1)
                wound[-1] += 1
            for clock in range(work.size):
                if graph.queue[clock] == queue and graph.slot[clock] == 0:
                    work[clock + gone] = work[clock + count - 1]
                    work[clock + count - 1] = np.nan


@Kernel
def simulate(
    graph: Graph,
    speeds: np.ndarray,
    chances: np.ndarray,
    delays: np.ndarray,
    flows: np.ndarray,
    weights: np.ndarray,
    counted: np.ndarray,
    stops: np.ndarray,
    times: np.ndarray,
    streams: np.ndarray,
    result: np.ndarray,
) -> bool:
    """Simulate one draw's histories into `result`, and return whether every history ended.

    At each of the rising `times`, row 0 sums the state's weight over the histories, and row 1 the integral of
    that weight plus the outcomes that are `counted`. `flows` ends with the decay.
    """
    # Each use of a field would count a reference, which takes longer than the event itself.
    runs, clock_of, outcomes, target, rewound, reset, table, trigger, acceptance, limits = graph[
        :10
    ]
    clocks, queues, decay = table.size, graph.kept.shape[1], flows[-1]
    work, wound = np.empty(clocks), np.empty(clocks + 1, np.int64)
    for stream in streams:
        work[:], wound[:] = np.nan, 0
        now, total, level, run, due = 0.0, 0.0, limits[0], clock_of.size - 1, 0
        state = -1
        for _ in range(MOST_EVENTS):
            if run >= 0:
                outcome = outcomes[run]
                if outcomes[run + 1] > outcome + 1:
                    pick, wound[-1] = uniform(stream[-1], wound[-1]), wound[-1] + 1
                    while outcome < outcomes[run + 1] - 1 and pick > chances[outcome]:
                        pick, outcome = pick - chances[outcome], outcome + 1
                if state >= 0 and queues:
                    _leave(graph, work, state, clock_of[run], outcome, stream[-1], wound)
                state, total = target[outcome], total + counted[outcome]
                level = level if np.isnan(reset[outcome]) else reset[outcome]
                for clock in range(clocks):
                    if rewound[outcome, clock]:
                        work[clock] = np.nan
            first, last = runs[state], runs[state if stops[state] else state + 1]
            wait, run = np.inf, -1
            for each in range(first, last):
                clock = clock_of[each]
                if not np.isnan(trigger[clock]):
                    left = _arrival(level, trigger[clock], flows[state], decay)
                    beyond = (flows[state] - decay * level) * (level - trigger[clock]) >= 0
                    left = 0.0 if beyond and flows[state] != decay * level else left
                else:
                    if np.isnan(work[clock]):
                        u = uniform(stream[clock], 2 * wound[clock])
                        if table[clock] < 0:
                            work[clock] = -np.log(u)
                        else:
                            turn = np.cos(2 * np.pi * uniform(stream[clock], 2 * wound[clock] + 1))
                            score = np.sqrt(-2 * np.log(u)) * turn
                            work[clock] = np.exp(_between(delays[table[clock]], score / 13 + 0.5))
                        wound[clock] += 1
                    left = work[clock] / speeds[each] if speeds[each] > 0 else np.inf
                if left < wait:
                    wait, run = left, each
            while due < times.size and (times[due] < now + wait or run < 0):
                result[0, due] += weights[state]
                result[1, due] += total + (
                    weights[state] * (times[due] - now) if weights[state] else 0.0
                )
                due += 1
            if due == times.size:
                break
            for each in range(first, last):
                work[clock_of[each]] = max(work[clock_of[each]] - wait * speeds[each], 0.0)
            now, total, clock = now + wait, total + weights[state] * wait, clock_of[run]
            work[clock] = np.nan
            if limits[2] > limits[1]:
                level += (flows[state] - decay * level) * (
                    wait if decay == 0 else -np.expm1(-decay * wait) / decay
                )
                level = min(max(level, limits[1]), limits[2])
                if wait > 0 and not np.isnan(trigger[clock]):
                    level = trigger[clock]
                share = _between(
                    acceptance[clock],
                    (level - limits[1]) / (limits[2] - limits[1]),
                )
                if share < 1 and uniform(stream[clock], 2 * wound[clock] - 1) > share:
                    run = -1
        else:
            return False
    return True
