"""The formulas of a periodically tested item with any life."""

from __future__ import annotations

from functools import partial

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.curve_life import CurveLife
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.graph import curve
from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.arrays import Array, Namespace, numerically
from relbayes.core.graph.quantity import Apply, Constant, Quantity, operate
from relbayes.errors import TooLargeError
from relbayes.systems.items.proof_tests import since_test
from relbayes.systems.logic.state import Schedule, State

_MOST_TESTS = 1000
# Beyond this many intervals a life is smooth over one, and the Euler-Maclaurin formula sums the rest.
_SUMMED = 64


def renewed_life(life: Distribution, tests: Schedule) -> Distribution:
    """Return the distribution of the time to the first failure, where each test makes the item new."""
    first, interval = map(Constant, tests)

    def passed(t: Quantity) -> tuple[Quantity, Quantity]:
        """Return the log probability of passing all tests up to `t`, and the time since the last."""
        age = since_test(t, tests, False)
        later = operate("maximum", (t - age - first) / interval, 0)
        begun = operate("minimum", (t - age) / first, 1) if tests.first else 0
        logs = [operate("maximum", life.log_reliability(each), -1e3) for each in (first, interval)]
        return begun * logs[0] + later * logs[1], age

    def log_lasting(t: Quantity) -> Quantity:
        before, age = passed(t)
        return before + life.log_reliability(age)

    def density(t: Quantity) -> Quantity:
        before, age = passed(t)
        return operate("exp", before) * life.density(age)

    def worked(end: Quantity) -> Quantity:
        return end * curve.average_up_to(life.reliability, end, NOT_NEGATIVE)

    mean = worked(first) + life.reliability(first) * worked(interval) / life.unreliability(interval)
    return CurveLife(
        (
            lambda t: abs(operate("expm1", log_lasting(t))),
            lambda t: operate("exp", log_lasting(t)),
            density,
        ),
        mean,
    )


def left_to_age(life: Distribution, tests: Schedule, t: Quantity, settled: bool) -> State:
    """Return the state at `t` of an item that a test replaces only if it has failed."""
    tests = Schedule(tests.first or tests.interval, tests.interval)
    first, interval = map(Constant, tests)
    age = since_test(t, tests, settled)

    def part(failing: bool, age: Quantity) -> Quantity:
        formula = partial(_settled if settled else _from_new, life.spec, failing)
        args = [age, interval, *([] if settled else [t, first]), *life.args]
        name = f"left to age:{life.spec.name}:{failing}:{settled}"
        return Apply(name, partial(numerically, formula), args, label="", bounds=NOT_NEGATIVE)

    # A life and its wait for the next test make up one cycle, which is counted in intervals.
    cycle: Quantity | int = 1
    if settled:
        waiting = curve.average_up_to(partial(part, False), interval, NOT_NEGATIVE)
        cycle = life.mean() / interval + waiting
    down = operate("minimum", part(False, age) / cycle, 1)
    return State(down, 1 - down, part(True, age) / cycle, Constant(0))


def _fails_within(life: Formulas, failing: bool, age: Array, further: Array) -> Array:
    """Return the probability that a life ends in a `further` time after `age`.

    If `failing`, return the density at the end of that time instead.
    """
    if failing:
        return life.pdf(age + further)
    # A new unit may be dead at age 0.
    lasts = np.where(age > 0, life.logsf(age), 0)
    return np.where(
        lasts > -np.inf, -np.exp(lasts) * np.expm1(life.logsf(age + further) - lasts), 0
    )


def _settled(
    spec: Spec, failing: bool, xp: Namespace, since: Array, interval: Array, *values: Array
) -> Array:
    life, last = spec(xp, *values), _SUMMED * interval
    before, at, after = (
        _fails_within(life, failing, last + k * interval, since) for k in (-1, 0, 1)
    )
    start, middle, end = (life.sf(last + share * since) for share in (0, 0.5, 1))
    integral = end if failing else since * (start + 4 * middle + end) / 6
    rest = integral / interval + at / 2 - (after - before) / 24
    return rest + sum(_fails_within(life, failing, k * interval, since) for k in range(_SUMMED))


def _from_new(
    spec: Spec,
    failing: bool,
    xp: Namespace,
    since: Array,
    interval: Array,
    t: Array,
    first: Array,
    *values: Array,
) -> Array:
    life = spec(xp, *values)
    done = np.where(since < t, np.rint((t - since - first) / interval) + 1, 0)
    most = int(np.max(done, initial=0))
    if most > _MOST_TESTS:
        raise TooLargeError(
            f"An item that tests do not renew is followed through at most {_MOST_TESTS:,} tests. Ask about "
            "an earlier time, or leave t out for the long run."
        )
    result = _fails_within(life, failing, t - since, since)
    spans = [_fails_within(life, False, k * interval, interval) for k in range(most)]
    replaced: list[Array] = []
    for test in range(most):
        original = (
            _fails_within(life, False, first + (test - 1) * interval, interval)
            if test
            else life.cdf(first)
        )
        replaced.append(original + sum(new * spans[test - 1 - k] for k, new in enumerate(replaced)))
        age = np.maximum(done - 1 - test, 0) * interval
        result = result + np.where(
            test < done, replaced[-1] * _fails_within(life, failing, age, since), 0
        )
    return result
