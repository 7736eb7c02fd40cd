"""The clocks of a simulated net: one for each timed transition, or for each token that waits on it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.states.reachability import Firing, Outcome, Reachability

# A delay whose 90% range is below this share of its median keeps its phase for very many cycles.
_NARROW = 0.2


class Clocks:
    """The clocks of a net. `rules` gives each clock's transition, and `firings` each marking's, by clock."""

    def __init__(self, net: Reachability) -> None:
        self._timed = net.timed
        inputs = [rule.takes for rule in net.queues]
        queues = [
            inputs.index(rule.takes) if clock in net.delayed and rule.given.per_token else -1
            for clock, rule in enumerate(net.timed)
        ]
        self._waiting = np.array(
            [[rule.waiting(marking.counts) for rule in net.queues] for marking in net.markings],
            int,
        )
        counts = [max(self._waiting[:, queue].max(), 1) if queue >= 0 else 1 for queue in queues]
        firsts = np.cumsum([0, *counts]).tolist()
        self.rules = np.repeat(np.arange(len(counts)), counts)
        self._queues = np.repeat(queues, counts)
        self._slots = np.arange(self.rules.size) - np.repeat(firsts[:-1], counts)
        self.firings = [
            [
                firing._replace(clock=firsts[firing.clock] + slot)
                for firing in own
                for slot in range(waiting[queues[firing.clock]] if queues[firing.clock] >= 0 else 1)
            ]
            for own, waiting in zip(net.firings, self._waiting, strict=True)
        ]
        self._narrow = [_is_narrow(rule.given.delay) for rule in net.timed]

    def queues(self, outcomes: Sequence[Outcome]) -> tuple[np.ndarray, ...]:
        """Return the last four arrays of an `events.Graph`."""
        return self._queues, self._slots, self._waiting, np.array([o.kept for o in outcomes], int)

    def is_fixed(self, firing: Firing) -> bool:
        given = self._timed[self.rules[firing.clock]].given
        return given.rate is None and not isinstance(given.delay, Distribution)

    def is_steady(self, firing: Firing) -> bool:
        """Return whether a firing's delay is fixed, or so narrow that it keeps its phase for many cycles."""
        return self.is_fixed(firing) or self._narrow[self.rules[firing.clock]]


def _is_narrow(delay: object) -> bool:
    if not isinstance(delay, Distribution) or delay.uncertain or delay.dimensions:
        return False
    lower, median, upper = formulas_of(delay).ppf(np.array([0.05, 0.5, 0.95]))
    return bool(upper - lower < _NARROW * median)
