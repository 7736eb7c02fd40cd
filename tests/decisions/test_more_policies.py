"""Policies with inspections, shared visits and a horizon; and the planning of accelerated tests."""

import numpy as np
import pytest
from scipy import integrate, stats
from support import ERRORS, assert_mean, close, value

import relbayes as rb

COSTS = {"preventive_cost": 1, "failure_cost": 10}


@pytest.mark.parametrize(
    ("scale", "interval", "dispersion", "alarm"),
    [(0.5, 700, 0, 8), (0.05, 900, 0.3, 8.5), (2, 400, 0.2, 7), (0.5, 700, 0.3, 10)],
)
def test_periodic_inspection_of_wear_against_simulation(scale, interval, dispersion, alarm):
    rng, n, parts = np.random.default_rng(3), 100_000, 20
    paces, level = np.exp(dispersion * rng.standard_normal(n)), np.zeros(n)
    looks, down = np.zeros(n), np.zeros(n)
    while (live := np.flatnonzero(level < alarm)).size:
        jumps = rng.gamma(0.002 * interval / scale / parts, scale, (parts, live.size)) * paces[live]
        path = level[live] + jumps.cumsum(axis=0)
        down[live] = np.maximum((path >= 10).sum(axis=0) - 0.5, 0) * interval / parts
        level[live], looks[live] = path[-1], looks[live] + 1
    cost = 0.1 * looks + np.where(level >= 10, 10, 1) + 0.02 * down
    rate = cost.mean() / (interval * looks.mean())
    error = (cost - rate * interval * looks).std() / (interval * looks.mean()) / n**0.5
    life = rb.GammaProcess(rate=0.002, scale=scale, dispersion=dispersion).life(10)
    policy = rb.ConditionBased(
        life, interval=interval, inspection_cost=0.1, downtime_cost=0.02, **COSTS
    )
    assert value(policy.cost_rate(alarm)) == pytest.approx(rate, abs=ERRORS * error)
    assert value(policy.failure_share(alarm)) == pytest.approx(
        (level >= 10).mean(), abs=ERRORS * 0.5 / n**0.5
    )


def test_a_group_has_the_closed_form_interval():
    lives = [rb.Weibull(shape=2, scale=scale) for scale in (1000, 3000)]
    each = [rb.BlockReplacement(life, minimal_repair=True, **COSTS) for life in lives]
    group = rb.GroupReplacement(each, setup_cost=4, multiples=[1, 3])
    best = np.sqrt((4 + 1 + 1 / 3) / (10 / 1000**2 + 30 / 3000**2))
    assert rb.optimize(rb.fit(group), group.cost_rate, bounds=(50, 5000)).best == pytest.approx(
        best, rel=1e-3
    )
    with pytest.raises(rb.InputError, match="at least one of 1"):
        rb.GroupReplacement(each, setup_cost=4, multiples=[2, 4])


def test_opportunities_against_simulation():
    rng, n = np.random.default_rng(4), 1_000_000
    life, chance = 1000 * rng.weibull(3, n), 300 + rng.exponential(200, n)
    cost, time = np.where(life < chance, 10, 1), np.minimum(life, chance)
    rate = cost.mean() / time.mean()
    policy = rb.OpportunisticReplacement(
        rb.Weibull(shape=3, scale=1000), opportunity_rate=1 / 200, **COSTS
    )
    error = (cost - rate * time).std() / time.mean() / n**0.5
    close(policy.cost_rate(np.inf), 10 / stats.weibull_min(3, scale=1000).mean())
    assert value(policy.cost_rate(300)) == pytest.approx(rate, abs=ERRORS * error)


def test_never_is_judged_over_a_horizon():
    def decided(horizon):
        life = rb.Weibull(shape=2, scale=1000)
        policy = rb.BlockReplacement(life, minimal_repair=True, horizon=horizon, **COSTS)
        return policy, rb.optimize(rb.fit(life), policy.cost_rate, bounds=(50, 2000))

    policy, decision = decided(1200)
    close(policy.cost_rate(400), (2 + 3 * 10 * 0.4**2) / 1200)
    close(policy.cost_rate(np.inf), 10 * 1.2**2 / 1200)
    close(
        policy.cost_rate([500, 1500]), [(2 + 10 * (2 * 0.5**2 + 0.2**2)) / 1200, 10 * 1.2**2 / 1200]
    )
    # With n equal intervals the cost is n - 1 + 10 (horizon / 1000)^2 / n.
    assert decision.best == 300
    assert decided(500)[1].best == 250
    assert decided(400)[1].do_nothing


def test_model_free_figures_against_the_sample():
    ages = 1000 * np.random.default_rng(5).weibull(3, 400)
    seen = rb.KaplanMeier("seal", time=ages, failed=True)
    posterior = rb.fit(seen, seed=1)
    # The B10 is below an age as often as the share that has failed by then is above 10%.
    for age in np.sort(ages)[[34, 45]]:
        failed = posterior[seen.unreliability(age + 1e-6)].draws.values
        assert (posterior[seen.b_life(10)].draws.values <= age + 1e-6).mean() == (
            failed >= 0.1
        ).mean()
    # The half failure and the prior's one unit each move it by less than a unit's share.
    assert_mean(
        posterior[seen.restricted_mean([500, 900])],
        np.minimum.outer(ages, [500, 900]).mean(0),
        900 / 400,
    )
    policy = rb.AgeReplacement(seen, **COSTS)
    plain = (1 + 9 * (ages <= 400).mean()) / np.minimum(ages, 400).mean()
    assert_mean(posterior[policy.cost_rate(400)], plain, 9 / 400 / 400)
    assert 250 < rb.optimize(posterior, policy.cost_rate, bounds=(100, 1200)).best < 550


def test_a_model_free_b_life_beyond_the_records_is_not_made_up():
    seen = rb.KaplanMeier("seal", time=[90, 600], failed=[1, 0], count=[1, 30])
    with pytest.warns(rb.RelbayesWarning, match="later than that"):
        assert rb.estimate(seen.b_life(50), seed=1).median == np.inf


@pytest.mark.parametrize(
    ("life", "standard", "centre", "scatter"),
    [
        (rb.Weibull(shape=2, scale=5e4), stats.gumbel_l, np.log(5e4), 0.5),
        (rb.LogNormal(mu=11, sigma=0.8), stats.norm, 11, 0.8),
    ],
)
def test_a_plans_error_against_the_variance_of_its_score(life, standard, centre, scatter):
    plan, truth, information = {20: 30, 26: 5, 35: 15}, np.array([centre, -3, scatter]), 0

    def score(y, volts, failed):
        def height(mu, slope, sigma):
            own = standard(mu + slope * np.log(volts / 10), sigma)
            return own.logpdf(y) if failed else own.logsf(y)

        return (
            np.array([height(*truth + step) - height(*truth - step) for step in 1e-5 * np.eye(3)])
            / 2e-5
        )

    for volts, units in plan.items():
        own, end = standard(centre - 3 * np.log(volts / 10), scatter), np.log(3000)
        y = np.linspace(own.ppf(1e-12), end, 4001)
        failed, left = score(y, volts, True), score(end, volts, False)
        products = integrate.simpson(failed[:, None] * failed * own.pdf(y), x=y)
        information += units * (products + np.outer(left, left) * own.sf(end))
    wanted = np.array([1, 0, standard.ppf(0.1)])
    test = rb.AcceleratedTest(life, stress=rb.InversePower(exponent=3), use=10, duration=3000)
    close(test.log_error(plan), np.sqrt(wanted @ np.linalg.solve(information, wanted)))


def test_without_censoring_the_best_plan_stays_at_the_level_of_use():
    test = rb.AcceleratedTest(
        rb.Exponential(mean=10), stress=rb.Linear(slope=-1), use=0, duration=1e6
    )
    close(test.log_error({0: 25, 2: 7}), 1 / 5)
    close(test.expected_failures({0: 25, 2: 7}), 32)
    choices = test.plans(units=100, highest=2)
    assert min(rb.optimize(rb.fit(test), test.log_error, choices=choices).best) < 0.2


def test_shared_visits_refuse_a_policy_that_discounts():
    life = rb.Weibull(shape=2, scale=1000)
    policy = rb.BlockReplacement(life, preventive_cost=1, failure_cost=9, discount_rate=1e-5)
    with pytest.raises(rb.InputError, match="not discounted"):
        rb.GroupReplacement([policy], setup_cost=5)
