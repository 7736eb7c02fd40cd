"""The simulator of a dynamic fault tree, for many histories at once. Arrays are by node and history."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from relbayes.solvers.dynamic.tree import RESTRICTIONS, Tree, members, union


class _States(NamedTuple):
    failed: np.ndarray
    safe: np.ndarray
    claimed: np.ndarray
    used: np.ndarray
    """The place of the input that a spare gate uses."""

    def columns(self, kept: np.ndarray) -> _States:
        return _States(*(each[:, kept] for each in self))


@np.errstate(divide="ignore", invalid="ignore")
def failure_times(tree: Tree, lives: np.ndarray, dormancies: np.ndarray) -> np.ndarray:
    """Return the time at which the top fails in each history.

    `lives` has those of the events and demands, in order, and `dormancies` how fast each passes while it is
    dormant. A demand's life is 0 or infinite. A life does not pass while a restriction forbids its end.
    """
    basic, count = np.array(tree.of_kind("event", "demand"), int), lives.shape[1]
    shape = len(tree.nodes), count
    states = _States(*(np.zeros(shape, kind) for kind in (bool, bool, bool, np.int16)))
    for gate in tree.of_kind("spare"):
        states.claimed[tree.nodes[gate].inputs[0]] = True
    fresh, demands = np.zeros(shape, bool), np.isin(basic, tree.of_kind("demand"))
    fresh[basic[demands]] = lives[demands] == 0
    active = np.repeat([[not tree.dormant >> n & 1] for n in range(shape[0])], count, axis=1)
    restricted = [*members(union(tree.below[each] for each in tree.of_kind(*RESTRICTIONS)))]
    restricted = [node for node in restricted if node in basic or node in tree.triggers]
    result, going, now, left = np.full(count, np.inf), np.arange(count), np.zeros(count), lives
    while going.size:
        _propagate(tree, states, fresh)
        result[going[states.failed[tree.top]]] = now[states.failed[tree.top]]
        _wake(tree, states, active)
        able = ~states.failed
        for node in restricted:
            trial = np.zeros_like(able)
            trial[node] = True
            able[node] &= _propagate(tree, _States(*map(np.copy, states)), trial)
        speeds = np.where(active[basic], 1, dormancies) * able[basic]
        waits = np.where(speeds > 0, left / speeds, np.inf)
        first, wait = basic[waits.argmin(axis=0)], waits.min(axis=0)
        for trigger, dependent in reversed(tree.dependences):
            due = states.failed[trigger] & able[dependent]
            first[due], wait[due] = dependent, 0
        kept = np.flatnonzero(~states.failed[tree.top] & (wait < np.inf))
        left = np.maximum(left[:, kept] - speeds[:, kept] * wait[kept], 0)
        going, now, dormancies = going[kept], (now + wait)[kept], dormancies[:, kept]
        states, active = states.columns(kept), active[:, kept]
        fresh = np.arange(shape[0])[:, None] == first[kept]
    return result


def _propagate(tree: Tree, states: _States, fresh: np.ndarray) -> np.ndarray:
    """Fail the `fresh` nodes and the gates above them, and return where the restrictions still hold."""
    failed, safe, claimed, used = states
    before, allowed = failed.copy(), np.ones(failed.shape[1], bool)
    failed |= fresh
    for gate, (kind, inputs, count) in enumerate(tree.nodes):
        down = failed[list(inputs)]
        if kind == "vote":
            failed[gate] |= down.sum(axis=0, dtype=np.int16) >= count
        elif kind == "spare":
            looking = np.zeros_like(allowed)
            for place, each in enumerate(inputs):
                takes = looking & ~down[place] & ~claimed[each]
                used[gate, takes], claimed[each] = place, claimed[each] | takes
                looking = looking & ~takes | (used[gate] == place) & down[place] & ~failed[gate]
            failed[gate] |= looking
        elif kind == "exclusion":
            allowed &= down.sum(axis=0) <= 1
        elif inputs:
            broken = (down[1:] & ~(down[:1] if kind == "por" else down[:-1])).any(axis=0)
            if kind == "sequence":
                allowed &= ~broken
                continue
            safe[gate] |= broken | bool(count) & ((down & ~before[list(inputs)]).sum(axis=0) > 1)
            failed[gate] |= (down[0] if kind == "por" else down.all(axis=0)) & ~safe[gate]
    return allowed


def _wake(tree: Tree, states: _States, active: np.ndarray) -> None:
    """Activate the inputs of each active gate. A spare gate activates only the input that it uses."""
    # A trigger or a restriction outside the spares wakes nothing.
    for gate, (kind, inputs, _) in reversed(list(enumerate(tree.nodes))):
        for place, each in enumerate(inputs):
            if tree.dormant >> each & 1 and (kind == "spare" or tree.dormant >> gate & 1):
                active[each] |= active[gate] & (kind != "spare" or states.used[gate] == place)
