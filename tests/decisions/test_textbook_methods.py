"""Recurrence times, superposition, discounting, replacement by state, and the quadratic loss."""

import numpy as np
import pytest
from scipy import integrate, linalg, stats
from support import ERRORS, assert_mean, close, value

import relbayes as rb

LIFE, LAW = rb.Weibull(shape=2.5, scale=10), stats.weibull_min(2.5, scale=10)
COSTS = {"preventive_cost": 1, "failure_cost": 6}


def within_error(quantity, simulated):
    assert abs(value(quantity) - simulated.mean()) < ERRORS * simulated.std() / simulated.size**0.5


@pytest.mark.parametrize("first", [None, 4])
@pytest.mark.parametrize("t", [7, 26])
def test_the_age_and_the_remaining_life_agree_with_simulation(t, first):
    gaps = LAW.rvs((200_000, 16), random_state=1)
    gaps[:, 0] *= (first or 10) / 10
    ends = gaps.cumsum(axis=1)
    process = rb.Renewal(life=LIFE, first=first and rb.Weibull(shape=2.5, scale=first))
    for found, times in [
        (process.age(t), t - np.where(ends <= t, ends, 0).max(axis=1)),
        (process.remaining_life(t), np.where(ends > t, ends, np.inf).min(axis=1) - t),
    ]:
        within_error(found.mean(), times)
        within_error(found.reliability(5), times > 5)
        within_error(found.unreliability(2), times <= 2)
        within_error(found.density(3) * 0.2, abs(times - 3) < 0.1)
        within_error(0.3, times < value(found.quantile(0.3)))


def test_an_erlang_life_has_closed_forms():
    """At t, the unit is in its second stage with the probability (1 - exp(-2t)) / 2."""
    process, second = rb.Renewal(life=rb.Gamma(shape=2, rate=1)), (1 - np.exp(-2)) / 2
    close(process.remaining_life(1).reliability(3), np.exp(-3) * (1 + 3 * (1 - second)), rel=1e-5)
    for settled in (
        process.age(),
        process.remaining_life(),
        process.stationary().remaining_life(1),
    ):
        close(settled.reliability([3, 40]), np.exp([-3, -40]) * [2.5, 21])
        close(settled.unreliability(1e-9), 5e-10)
    close(process.stationary().intensity([0, 3]), [0.5, 0.5])
    assert_mean(rb.estimate(process.stationary().predict_failures(3), seed=1, draws=500), 1.5)


def test_an_uncertain_life_gives_them_an_interval():
    rate = rb.Parameter("rate", rb.Gamma(shape=5, rate=4))
    left = rb.Renewal(life=rb.Exponential(rate=rate)).remaining_life(2)
    assert_mean(rb.estimate(left.reliability(1), seed=1, draws=300), 0.8**5)


def test_several_processes_side_by_side():
    rng, other = np.random.default_rng(1), rb.Gamma(shape=3, rate=0.5)
    machine = rb.Superposition([LIFE, LIFE, rb.Renewal(life=other)])
    parts = [
        LAW.rvs(100_000, random_state=rng),
        LAW.rvs(100_000, random_state=rng),
        rng.gamma(3, 2, 200_000),
    ]
    times = np.sort(np.concatenate([gaps.cumsum() for gaps in parts]))
    gaps, between = np.diff(times[times < 8e5])[::7], machine.time_between_failures()
    within_error(between.mean(), gaps)
    within_error(between.reliability(4), gaps > 4)
    within_error(between.density(2) * 0.2, abs(gaps - 2) < 0.1)
    looks = np.arange(100, 8e5, 31.7)
    within_error(
        machine.remaining_life().reliability(2), times[np.searchsorted(times, looks)] - looks > 2
    )
    total = 2 * rb.Renewal(life=LIFE).expected_failures(12) + rb.Renewal(
        life=other
    ).expected_failures(12)
    close(machine.expected_failures(12), value(total))
    assert_mean(rb.estimate(machine.predict_failures(12), seed=1), value(total))
    close(machine.intensity(150), 2 / LAW.mean() + 1 / 6, rel=1e-4)
    close(machine.remaining_life(0).reliability(4), LAW.sf(4) ** 2 * stats.gamma.sf(2, 3))


def test_like_parts_fail_independently():
    count = rb.estimate(rb.Superposition([rb.Exponential(rate=1)] * 4).predict_failures(1), seed=1)
    assert count.sd**2 == pytest.approx(4, abs=ERRORS * 0.06)


@pytest.mark.parametrize("age", [6.0, np.inf])
def test_a_discounted_age_of_replacement(age):
    policy = rb.AgeReplacement(LIFE, discount_rate=0.08, **COSTS)
    failed = integrate.quad(lambda t: np.exp(-0.08 * t) * LAW.pdf(t), 0, age)[0]
    planned = np.exp(-0.08 * age) * LAW.sf(age)
    close(policy.present_value(age), right := (6 * failed + planned) / (1 - failed - planned))
    close(policy.cost_rate(age), 0.08 * right)


def test_a_tiny_discount_changes_nothing():
    for kind in (rb.AgeReplacement, rb.BlockReplacement):
        close(
            kind(LIFE, discount_rate=1e-9, **COSTS).cost_rate(7),
            value(kind(LIFE, **COSTS).cost_rate(7)),
            rel=1e-5,
        )


@pytest.mark.parametrize(
    ("interval", "horizon"), [(4.0, None), (np.inf, None), (4.0, 10), (np.inf, 10)]
)
@pytest.mark.parametrize("minimal", [False, True])
def test_discounted_block_replacement(minimal, interval, horizon):
    """An Erlang life has its hazard and its renewal density in closed form."""

    def discounted(t):
        age = t % interval
        return np.exp(-0.1 * t) * (age / (1 + age) if minimal else (1 - np.exp(-2 * age)) / 2)

    end = horizon or 400
    starts = np.arange(0, end, min(interval, end))
    failures = sum(integrate.quad(discounted, a, min(a + interval, end))[0] for a in starts)
    right = 6 * failures + np.exp(-0.1 * starts[1:]).sum()
    policy = rb.BlockReplacement(
        rb.Gamma(shape=2, rate=1),
        minimal_repair=minimal,
        horizon=horizon,
        discount_rate=0.1,
        **COSTS,
    )
    close(policy.present_value(interval), right, rel=1e-5)
    close(policy.cost_rate(interval), right * 0.1 / (1 - np.exp(-0.1 * end)), rel=1e-5)


def test_a_yearly_discount_beside_hours_is_warned_of():
    life = rb.Weibull(
        shape=2, scale=rb.Parameter("scale", rb.LogNormal(median=2e4, error_factor=2))
    )
    with pytest.warns(rb.RelbayesWarning, match="0.05 per year"):
        rb.estimate(
            rb.AgeReplacement(life, discount_rate=0.05, **COSTS).cost_rate(9e3), seed=1, draws=100
        )


WEAR = {(0, 1): 0.5, (1, 0): 0.2, (1, 2): 0.4, (0, 2): 0.05, (2, 3): 0.6, (1, 3): 0.1, (3, 0): 9}
CHAIN = rb.MarkovChain(WEAR, initial=0, failed=3)


def generator():
    moves = np.zeros((4, 4))
    moves[tuple(np.transpose([*WEAR]))] = [*WEAR.values()]
    moves[3] = 0
    return moves - np.diag(moves.sum(axis=1))


def test_replacement_by_a_state_that_is_watched():
    times = np.linalg.inv(-generator()[:2, :2])[0]
    policy, failing = rb.StateBased(CHAIN, replace_in=2, **COSTS), times[1] * 0.1
    close(policy.failure_share(), failing)
    close(policy.cost_rate(), (1 + 5 * failing) / times.sum())
    close(rb.StateBased(CHAIN, replace_in=[], **COSTS).cost_rate(), value(policy.cost_rate(np.inf)))


@pytest.mark.parametrize("downtime_cost", [None, 3])
def test_replacement_by_a_state_that_is_inspected(downtime_cost):
    step = linalg.expm(1.5 * generator())
    up = integrate.quad_vec(lambda t: 1 - linalg.expm(t * generator())[:2, 3], 0, 1.5)[0]
    visits = np.linalg.inv(np.eye(2) - step[:2, :2])[0]
    cost = visits @ (step[:2, 2] + 6 * step[:2, 3])
    if downtime_cost:
        right = (cost + 0.1 * visits.sum() + 3 * visits @ (1.5 - up)) / (1.5 * visits.sum())
    else:
        right = (cost + 0.1 * visits @ (1 - step[:2, 3])) / (visits @ up)
    policy = rb.StateBased(
        CHAIN, replace_in=2, inspection_cost=0.1, downtime_cost=downtime_cost, **COSTS
    )
    close(policy.cost_rate([1.5, 2]).sel(time=1.5), right)


def test_the_quadratic_loss():
    close(
        rb.quadratic_loss(LIFE, target=8, cost=50, deviation=4),
        LAW.expect(lambda x: 50 * (x - 8) ** 2 / 16),
    )
