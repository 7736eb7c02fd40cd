import math

import numpy as np
import pytest
from scipy import optimize, special, stats
from support import ERRORS, assert_mean, assert_quantiles, value

import relbayes as rb

LIFE = rb.Weibull(shape=3, scale=1000)
COSTS = {"preventive_cost": 1, "failure_cost": 10}
N = 200_000


def assert_ratio(quantity, costs, lengths=1.0):
    """A long-run rate against simulated cycles."""
    lengths = np.broadcast_to(lengths, costs.shape)
    ratio = costs.mean() / lengths.mean()
    assert value(quantity) == pytest.approx(
        ratio, abs=ERRORS * stats.sem(costs - ratio * lengths) / lengths.mean()
    )


def test_age_replacement_case():
    decision = rb.optimize(
        rb.fit(LIFE), rb.AgeReplacement(LIFE, **COSTS).cost_rate, bounds=(50, 2000)
    )
    assert decision.best == pytest.approx(382.46, abs=0.006)
    assert decision.value.mean == pytest.approx(3.94935e-3, abs=5e-9)
    assert not decision.on_bound and not decision.do_nothing and decision.expected_loss < 1e-8


def test_an_exponential_life_is_never_replaced():
    life = rb.Exponential(rate=rb.FailureRate("x", failures=4, exposure=400))
    posterior = rb.fit(life, seed=1, draws=100)
    for policy in (
        rb.AgeReplacement(life, **COSTS),
        rb.BlockReplacement(life, **COSTS),
        rb.BlockReplacement(life, **COSTS, minimal_repair=True),
    ):
        decision = rb.optimize(posterior, policy.cost_rate, bounds=(50, 20_000))
        assert (
            decision.best == math.inf and decision.do_nothing and "never replace" in repr(decision)
        )
        assert decision.best_by_draw.lower == math.inf
        assert_mean(decision.value, 10 * 4.5 / 400)


def test_bounds_that_miss_the_optimum_are_not_taken_for_doing_nothing():
    decision = rb.optimize(
        rb.fit(LIFE), rb.AgeReplacement(LIFE, **COSTS).cost_rate, bounds=(10, 50)
    )
    assert decision.best == 50 and decision.on_bound and "Widen the bounds" in repr(decision)


def test_verdicts_on_flat_curves():
    posterior, worn = rb.fit(LIFE), rb.AgeReplacement(LIFE, **COSTS)
    late = rb.optimize(posterior, worn.cost_rate, bounds=(3500, 50_000))
    assert late.on_bound and "Widen the bounds" in repr(late)
    young = rb.AgeReplacement(rb.Weibull(shape=0.8, scale=1000), **COSTS)
    assert rb.optimize(posterior, lambda t: 8760 * young.cost_rate(t), bounds=(10, 1e5)).on_bound
    fixed = rb.optimize(posterior, lambda t: 1e7 + (t - 3) ** 2, bounds=(0, 10), nothing=0)
    assert fixed.best == pytest.approx(3, abs=1e-3)


def test_the_whole_posterior_decides():
    # The cost is 1/T + 4 T x, so the best interval is 1 / (2 sqrt(x)), and its cost 4 sqrt(x).
    x = rb.Parameter("x", rb.Gamma(shape=3, rate=3e6))
    policy = rb.BlockReplacement(
        rb.Weibull(shape=2, scale=x**-0.5), preventive_cost=1, failure_cost=4, minimal_repair=True
    )
    posterior = rb.fit(policy, seed=1)
    decision = rb.optimize(posterior, policy.cost_rate, bounds=(50, 20_000))
    assert decision.best == pytest.approx(0.5 / np.sqrt(float(posterior[x].draws.mean())), rel=1e-4)
    assert_quantiles(
        decision.best_by_draw, 0.5 / np.sqrt(stats.gamma.isf([0.05, 0.5, 0.95], 3, scale=1 / 3e6))
    )
    assert_mean(decision.regret, 4e-3 * (1 - special.gamma(3.5) / 2 / np.sqrt(3)))
    assert rb.plot(decision).get_xlabel() == "time"


def test_named_choices_and_a_benefit():
    gains = {"safe": 0.4, "bold": rb.Parameter("x", rb.Uniform(lower=0, upper=1))}
    decision = rb.optimize(rb.fit(gains, seed=1), gains.get, choices=gains, maximize=True)
    assert decision.best == "bold"
    assert_mean(decision.regret, 0.08)
    assert decision.to_frame().prob_best.tolist() == pytest.approx([0.4, 0.6], abs=ERRORS * 0.005)


def test_age_replacement_against_simulation():
    lives = 1000 * np.random.default_rng(1).weibull(3, N)
    policy = rb.AgeReplacement(LIFE, **COSTS, preventive_downtime=4, failure_downtime=90)
    down = np.where(lives < 600, 90, 4)
    assert_ratio(policy.cost_rate(600), np.where(lives < 600, 10, 1), np.minimum(lives, 600) + down)
    assert_ratio(policy.unavailability(600), down, np.minimum(lives, 600) + down)


def test_block_replacement_against_simulation():
    rng = np.random.default_rng(1)
    failures = 1000 * rng.weibull(3, (N, 12)).cumsum(axis=1)
    assert_ratio(
        rb.BlockReplacement(LIFE, **COSTS).cost_rate(2200),
        1 + 10 * (failures < 2200).sum(axis=1),
        2200,
    )
    limited = rb.BlockReplacement(LIFE, **COSTS, spares=1, downtime_cost=0.05)
    costs = (
        1 + 10 * (failures[:, :2] < 2200).sum(axis=1) + 0.05 * np.maximum(2200 - failures[:, 1], 0)
    )
    assert_ratio(limited.cost_rate(2200), costs, 2200)
    patched = 1000 * rng.exponential(size=(N, 12)).cumsum(axis=1) ** (1 / 3)
    for policy in (
        rb.BlockReplacement(LIFE, **COSTS, minimal_repair=True),
        rb.BlockReplacement(rb.PowerLaw(shape=3, scale=1000), **COSTS),
    ):
        assert_ratio(policy.cost_rate(900), 1 + 10 * (patched < 900).sum(axis=1), 900)


@pytest.mark.parametrize("detection", [1, 0.6, 0.05])
@pytest.mark.parametrize("fixed", [True, False])
def test_inspection_against_simulation(detection, fixed):
    rng = np.random.default_rng(1)
    missed = (250 if fixed else 1000 * rng.weibull(3, N)) < 400 * (
        rng.geometric(detection, N) - rng.random(N)
    )
    policy = rb.Inspection(
        250 if fixed else LIFE,
        defect_rate=2e-3,
        inspection_cost=1,
        repair_cost=3,
        failure_cost=50,
        detection=detection,
    )
    assert_ratio(policy.cost_rate(400), 1 / 400 + 2e-3 * np.where(missed, 50, 3))
    assert value(policy.cost_rate(math.inf)) == pytest.approx(0.1)


@pytest.mark.parametrize("jumps", [True, False])
@pytest.mark.parametrize(("alarm", "lead"), [(7, 1.0), (9.6, 0.1), (1, 6.0)])
def test_condition_based_against_simulation(jumps, alarm, lead):
    rng, count = np.random.default_rng(1), 40_000
    pace = rng.lognormal(0, 0.3, count)
    if jumps:
        # Halving a gamma bridge finds the first passage, and how far it jumped, to the last digit.
        def passage(level):
            early, late, low, high = (
                np.zeros(count),
                np.full(count, 200.0),
                np.zeros(count),
                rng.gamma(500, 0.8 * pace),
            )
            for _ in range(22):
                half = 2.5 * (late - early) / 2
                middle, there = (early + late) / 2, low + (high - low) * rng.beta(half, half)
                over = there >= level
                early, late, low, high = np.where(
                    over, [early, middle, low, there], [middle, late, there, high]
                )
            return late, high

        warned, worn = passage(alarm)
        rest = np.where(worn < 10, passage(10 - worn)[0], 0)
        process = rb.GammaProcess(rate=2, scale=0.8, dispersion=0.3)
    else:
        warned, rest = (rng.wald(d / 2 / pace, d * d / 0.49) for d in (alarm, 10 - alarm))
        process = rb.WienerProcess(rate=2, volatility=0.7, dispersion=0.3)
    policy = rb.ConditionBased(process.life(10), lead_time=lead, **COSTS)
    assert_ratio(
        policy.cost_rate(alarm), np.where(rest < lead, 10, 1), warned + np.minimum(rest, lead)
    )


@pytest.mark.parametrize("threshold", [15, 100])
@pytest.mark.parametrize("margin", [0.001, 0.5, 6])
def test_wear_that_jumps_past_both_the_alarm_and_the_threshold(threshold, margin):
    """With next to no lead time, failure is the tail of the overshoot: the integral of E1."""
    life = rb.GammaProcess(rate=1, scale=1).life(threshold)
    policy = rb.ConditionBased(life, lead_time=1e-6, **COSTS)
    share = value(policy.failure_share(threshold - margin))
    assert share == pytest.approx(special.expn(2, margin), rel=1e-3)


def test_burn_in_against_simulation():
    rng = np.random.default_rng(1)
    lives = np.where(rng.random(N) < 0.1, rng.exponential(30, N), 9000 * rng.weibull(3, N))
    life = rb.Mixture(
        distributions=[rb.Exponential(rate=1 / 30), rb.Weibull(shape=3, scale=9000)], weights=[1, 9]
    )
    policy = rb.BurnIn(life, mission=2000, running_cost=0.02, reject_cost=10, failure_cost=200)
    assert_ratio(
        policy.cost(50),
        0.02 * np.minimum(lives, 50) + np.where(lives < 50, 10, 200 * (lives < 2050)),
        lives >= 50,
    )
    best = optimize.minimize_scalar(lambda t: value(policy.cost(t)), bounds=(0, 500)).x
    assert rb.optimize(rb.fit(life), policy.cost, bounds=(0, 500)).best == pytest.approx(
        best, rel=1e-3
    )


def test_spares_hold_the_doubt_about_the_rate():
    rate = rb.FailureRate("x", rb.Gamma(shape=2, rate=1000))
    demand = rb.Renewal(life=rb.Exponential(rate=rate)).predict_failures(500, count=3)
    posterior = rb.fit(demand, seed=1)
    assert rb.spares_needed(posterior, demand, assurance=0.92) == stats.nbinom.ppf(0.92, 2, 0.4)
    with pytest.raises(rb.InputError, match="one predicted count"):
        rb.spares_needed(posterior, rate * 500)


def test_bad_input():
    with pytest.raises(rb.InputError, match="failure_cost must be .* 0 or more"):
        rb.AgeReplacement(LIFE, preventive_cost=1, failure_cost=-1)
    with pytest.raises(rb.InputError, match="a lower and a higher"):
        rb.optimize(rb.fit(LIFE), LIFE.hazard, bounds=(5, 1))
    with pytest.raises(rb.InputError, match="a prediction"):
        rb.optimize(rb.fit(LIFE), lambda t: rb.predict_failures(1e-3, exposure=t), choices=[1, 2])


def test_without_burn_in_the_dead_on_arrival_are_shipped():
    unit = rb.series(rb.OnDemand("dead", probability=0.1), rb.NonRepairable("wear", rate=1e-4))
    policy = rb.BurnIn(unit, mission=300, running_cost=0.01, reject_cost=5, failure_cost=100)
    lasting = np.exp(-0.03)
    expected = [100 * (1 - 0.9 * lasting), 5 / 9 + 100 * (1 - lasting)]
    assert value(policy.cost([0, 1e-6])) == pytest.approx(expected)
    assert not rb.optimize(rb.fit(unit), policy.cost, bounds=(0, 500)).do_nothing
