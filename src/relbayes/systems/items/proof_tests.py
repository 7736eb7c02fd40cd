"""The formulas of a periodically tested item with a constant failure rate, and `mu` as its repair rate."""

from __future__ import annotations

from functools import partial

import numpy as np

from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.quantity import Apply, Constant, Quantity
from relbayes.systems.logic.state import Schedule


def mended(xp: Namespace, rate: Array, mu: Array, time: Array) -> tuple[Array, Array]:
    """Return the probabilities that an item under repair works after `time`, and that it has failed again."""
    gap = xp.maximum(xp.abs(mu - rate) * time, 1e-300)
    lasts = xp.exp(-xp.minimum(rate, mu) * time) * mu * time * (-xp.expm1(-gap) / gap)
    again = xp.maximum(-xp.expm1(-mu * time) - lasts, 0.0)
    return lasts, xp.where(mu * time > 1e15, -xp.expm1(-rate * time), again)


def tested(
    part: int,
    settled: bool,
    xp: Namespace,
    rate: Array,
    mu: Array,
    first: Array,
    t: Array,
    interval: Array,
) -> Array:
    """Return the probability that the item is down (`part` 0), up (1) or under repair (2) at `t`.

    Each test sends a failed item to repair, so what counts is whether it was down at the last test. At the
    instant of a test, the value is that from just before.
    """

    def after(down: Array, time: Array) -> Array:
        if part == 0 and np.all(rate < mu / 2) and np.all(mu < 1e15):
            # This form needs fewer exponentials, but would lose its digits where the rates are close.
            failed, scale = xp.expm1(-rate * time), down / (mu - rate)
            return np.clip(
                xp.exp(-mu * time) * (scale * mu) - failed * (1 + scale * rate) - scale * rate,
                0.0,
                1.0,
            )
        if part == 2:
            return down * xp.exp(-mu * time)
        lasts, again = mended(xp, rate, mu, time)
        if part == 0:
            return xp.minimum(
                down * (xp.exp(-mu * time) + again) - (1 - down) * xp.expm1(-rate * time), 1.0
            )
        return down * lasts + (1 - down) * xp.exp(-rate * time)

    cycles = xp.ceil((t * (1 - 1e-13) - first) / interval) - 1
    phase = t - first - cycles * interval
    # From test to test, down becomes fails + (1 - recovers - fails) down: a geometric series.
    fails, recovers = -xp.expm1(-rate * interval), mended(xp, rate, mu, interval)[0]
    pace = xp.maximum(fails + recovers, 1e-300)
    if settled:
        return after(fails / pace, phase)
    count = xp.maximum(cycles, 0.0)
    steady_share = xp.where(
        pace < 0.5, -xp.expm1(count * xp.log1p(-xp.minimum(pace, 0.5))), 1 - (1 - pace) ** count
    )
    down = -xp.expm1(-rate * first) * (1 - steady_share) + fails / pace * steady_share
    return after(xp.where(cycles < 0, 0.0, down), xp.where(cycles < 0, t, phase))


def still_up(settled: bool, xp: Namespace, down: Array, *arguments: Array) -> Array:
    """Return the probability that the item is up. Above a half, 1 - `down` keeps all its digits."""
    return 1 - down if np.max(down, initial=0) < 0.5 else tested(1, settled, xp, *arguments)


def since_test(t: Quantity, tests: Schedule, settled: bool) -> Quantity:
    """Return the time since the last test, or before the first test, since time 0."""
    formula, args = partial(_time_since_test, settled), [t, *map(Constant, tests)]
    return Apply(f"since test:{settled}", formula, args, label="age", bounds=NOT_NEGATIVE)


def under_test(t: Quantity, tests: Schedule, duration: float, settled: bool) -> Quantity:
    """Return 1 from just after a test's start until its end, and 0 at other times."""
    args = [t, *map(Constant, (*tests, duration))]
    return Apply(
        f"under test:{settled}", partial(_under_test, settled), args, label="", bounds=UNIT_INTERVAL
    )


def _under_test(
    settled: bool, xp: Namespace, t: Array, first: Array, interval: Array, duration: Array
) -> Array:
    within = xp.where(
        _time_since_test(True, xp, t, first, interval) <= duration + 1e-13 * t, 1.0, 0.0
    )
    return within if settled else xp.where(t > first, within, 0.0)


def _time_since_test(
    settled: bool, xp: Namespace, t: Array, first: Array, interval: Array
) -> Array:
    # The allowance keeps 3 * 0.1 at the third test of a schedule of 0.1, not just after it.
    earlier_tests = xp.ceil((t * (1 - 1e-13) - first) / interval)
    age = t - first - (earlier_tests - 1) * interval
    return age if settled else xp.where(earlier_tests > 0, age, t)
