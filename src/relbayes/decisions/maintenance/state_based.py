"""Replacing a unit when it is found in a worn state of a Markov chain."""

from __future__ import annotations

import math
from typing import NamedTuple

from relbayes.core.distributions.markov import Markov, Period, Weights
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.linear import ONE
from relbayes.core.graph.meaning import FAILURE
from relbayes.core.graph.quantity import Constant, Quantity, Times, Value, as_plain
from relbayes.decisions.maintenance.policy import NEVER, Policy
from relbayes.errors import InputError, TooLargeError
from relbayes.states.chains import MarkovChain
from relbayes.states.definition import States

_MOST_KEPT = 15
_ZERO = Constant(0)


class _Step(NamedTuple):
    """A unit's chances of failure and of replacement from one state, and the time and intervals used."""

    failed: Quantity
    replaced: Quantity
    running: Quantity
    intervals: Quantity


class StateBased(Policy):
    """A policy that replaces a unit when it is found in a worn state, and when it fails.

    Each replacement takes no time, and starts in the chain's initial state. To choose the states, compare the
    costs of several policies.

    Args:
        chain: A `MarkovChain` of wear, with one initial state.
        replace_in: The states in which the unit is replaced: one, a list, or a function of the state.
        preventive_cost: The cost of a planned replacement.
        failure_cost: The whole cost of a failure, its replacement included.
        inspection_cost: The cost of one inspection.
        downtime_cost: The cost of each unit of time from a failure until the next inspection finds it.
            Without this cost, a failure is noticed at once.

    Raises:
        TooLargeError: The unit is kept in more than 15 states. Merge states, or replace in more of them.
        InputError: The chain does not start in one state in which the unit is kept, or it may never fail.

    Example:
        >>> wear = {("new", "worn"): 0.01, ("worn", "failed"): 0.02}
        >>> chain = rb.MarkovChain(wear, initial="new", failed="failed")
        >>> costs = {"preventive_cost": 1, "failure_cost": 10, "inspection_cost": 0.1}
        >>> policy = rb.StateBased(chain, replace_in="worn", **costs)
        >>> round(rb.optimize(rb.fit(chain), policy.cost_rate, bounds=(1, 200)).best)
        12
    """

    doing_nothing = (math.inf, "never inspect")

    def __init__(
        self,
        chain: MarkovChain,
        *,
        replace_in: States,
        preventive_cost: Value,
        failure_cost: Value,
        inspection_cost: Value = 0,
        downtime_cost: Value | None = None,
    ) -> None:
        if not isinstance(chain, MarkovChain):
            raise InputError(f"StateBased needs a rb.MarkovChain, not {chain!r}.")
        starts, self._failed, moves = chain.diagram()
        self._worn, self._size = chain.numbers_of(replace_in) - {*self._failed}, len(chain.states)
        self._start, *others = starts
        if others or self._start in {*self._worn, *self._failed}:
            raise InputError(
                "StateBased: the chain needs one initial state, in which the unit works and is kept."
            )
        self._moves = [
            (i, j, as_plain(rate))
            for (i, j), rate in moves.items()
            if rate is not None and i not in self._failed
        ]
        self._kept = [i for i in range(self._size) if i not in self._worn and i not in self._failed]
        if len(self._kept) > _MOST_KEPT:
            raise TooLargeError(
                f"StateBased: the unit is kept in {len(self._kept)} states, and the limit is {_MOST_KEPT}."
            )
        if stuck := [
            chain.states[members[0]]
            for members in Markov(
                self._size, {self._start: ONE}, [Period(math.inf, self._moves)]
            ).classes
            if not {*members.tolist()} & {*self._failed}
        ]:
            raise InputError(
                f"StateBased: from {stuck[0]!r} the chain never fails. Add the rates of its wear."
            )
        hidden = {} if downtime_cost is None else {"downtime_cost": downtime_cost}
        costs = {
            "preventive_cost": preventive_cost,
            "failure_cost": failure_cost,
            "inspection_cost": inspection_cost,
        }
        super().__init__(chain, sorted(self._worn), **costs, **hidden)

    def _step(self, state: int, interval: Quantity | None) -> tuple[dict[int, Quantity], _Step]:
        """Return the probability of each kept state at the next inspection, and the totals of that step.

        Under continuous monitoring `interval` is None, the probabilities are rates, and the time is 1.
        """
        running: Quantity
        if interval is None:
            reached, running = {j: rate for i, j, rate in self._moves if i == state}, ONE
        else:
            chain = Markov(self._size, {state: ONE}, [Period(math.inf, self._moves)])
            each = chain.each_state("at", interval, Dimension("state", range(self._size)))
            reached = {j: each.sel(state=j) for j in range(self._size)}
            running = chain.read(
                "total", interval, [Weights(dict.fromkeys([*self._kept, *self._worn], ONE))]
            )
        failed, replaced = (
            sum((reached.get(j, _ZERO) for j in ends), _ZERO) for ends in (self._failed, self._worn)
        )
        return {j: reached.get(j, _ZERO) for j in self._kept}, _Step(failed, replaced, running, ONE)

    def _service(self, interval: Quantity | None) -> _Step:
        """Return the totals over one unit's service. States are eliminated one by one."""
        rows = {state: self._step(state, interval) for state in self._kept}
        for state in sorted(self._kept, key=lambda each: each == self._start):
            onward, own = rows.pop(state)
            onward = {j: onward[j] for j in rows}
            leaving = sum(onward.values(), own.failed + own.replaced)
            own = _Step(*(each / leaving for each in own))
            for other, (row, step) in rows.items():
                through = {j: row[j] + row[state] * onward[j] / leaving for j in onward}
                rows[other] = (
                    through,
                    _Step(*(a + row[state] * b for a, b in zip(step, own, strict=True))),
                )
        return own

    def failure_share(self, interval: Times | None = None) -> Quantity[Times]:
        """Return the probability that a unit fails before it is replaced, with this time between inspections.

        Without an interval, the state is monitored continuously.
        """
        period = None if interval is None else self._setting(interval, "interval")
        share = (
            ONE
            if period == NEVER
            else self._service(None if period is None else as_plain(period)).failed
        )
        return self._named(share, "failure_share", _ZERO if period is None else period, FAILURE)

    def cost_rate(self, interval: Times | None = None) -> Quantity[Times]:
        """Return the long-run cost per unit of time, with this time between inspections.

        Without an interval, the state is monitored continuously at no cost. An infinite interval means no
        inspections.
        """
        amounts = {name: as_plain(each) for name, each in self._amounts.items()}
        chain = self._subject
        assert isinstance(chain, MarkovChain)
        period = None if interval is None else self._setting(interval, "interval")
        if period == NEVER:
            rate = amounts.get("downtime_cost", amounts["failure_cost"] / as_plain(chain.mttf()))
            return self._named(rate, "cost_rate", NEVER)
        service = self._service(None if period is None else as_plain(period))
        cost = (
            amounts["failure_cost"] * service.failed + amounts["preventive_cost"] * service.replaced
        )
        if period is None:
            return self._named(cost / service.running, "cost_rate", _ZERO)
        if "downtime_cost" not in amounts:
            cost += amounts["inspection_cost"] * (service.intervals - service.failed)
            return self._named(cost / service.running, "cost_rate", period)
        length = service.intervals * as_plain(period)
        cost += amounts["inspection_cost"] * service.intervals + amounts["downtime_cost"] * (
            length - service.running
        )
        return self._named(cost / length, "cost_rate", period)
