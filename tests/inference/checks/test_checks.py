import numpy as np
import pytest
from scipy import integrate, stats
from support import ERRORS, pump_fleet

import relbayes as rb
from relbayes.inference.checks.sensitivity import _sensitivity
from relbayes.inference.draws.pointwise import pointwise_log_likelihood

ALIKE, UNLIKE = [4, 6, 5, 3, 7, 5, 4, 6], [0, 1, 30, 2, 0, 45, 1, 12]


def check(name, *model, **options):
    (found,) = [each for each in rb.fit(*model, seed=1, **options).check() if each.name == name]
    return found


def test_a_sound_model_passes_everything():
    rate = rb.FailureRate(
        "x", rb.LogNormal(median=1e-4, error_factor=10), failures=ALIKE, exposure=5e4
    )
    checks = rb.fit(rate, seed=1).check()
    assert len({each.name for each in checks}) == 5 and all(each.passed for each in checks)
    assert checks.passed and "PASS" in str(checks) and len(checks.to_frame()) == 5


def test_a_sampler_stopped_too_early():
    with pytest.warns(rb.ConvergenceWarning):
        assert check("convergence", pump_fleet(), draws=25).status == "fail"
    assert check("convergence", pump_fleet()).passed


@pytest.mark.parametrize("family", [rb.Gamma, rb.LogNormal])
@pytest.mark.parametrize(("mean", "status"), [(1e-6, "fail"), (1e-4, "pass")])
def test_a_prior_a_hundred_times_too_optimistic(family, mean, status):
    rate = rb.FailureRate("x", family(mean=mean, error_factor=5), failures=8, exposure=8e4)
    found = check("prior-data conflict", rate)
    assert found.status == status and ("far higher" in found.verdict) == (status == "fail")


def test_the_conflict_p_value_is_that_of_the_prior_predictive():
    found = check(
        "prior-data conflict",
        rb.FailureProbability("x", rb.Beta(alpha=2, beta=50), failures=9, demands=80),
    )
    tail = stats.betabinom.sf(8, 80, 2, 50)
    assert abs(found.statistic / 2 - tail) < ERRORS * np.sqrt(tail * (1 - tail) / 10_000)


@pytest.mark.parametrize(("failures", "status"), [(1, "pass"), (60, "fail")])
def test_conflict_through_a_system_and_in_a_network(failures, status):
    parts = [
        rb.OnDemand(n, probability=rb.FailureProbability(n, rb.Beta(alpha=2, beta=400)))
        for n in "ab"
    ]
    seen = rb.Demands(rb.series(*parts).unavailability(), failures=failures, demands=100)
    assert check("prior-data conflict", seen).status == status
    cases = {"v": ["ok", "bad"], "count": [100, failures]}
    net = rb.BayesianNetwork("n", [rb.ChanceNode("v", ["ok", "bad"], counts=[200, 2])], data=cases)
    assert check("prior-data conflict", net).status == status


@pytest.mark.parametrize(
    ("failures", "pooled", "apart"), [(ALIKE, "pass", "pass"), (UNLIKE, "fail", "note")]
)
def test_plants_that_plainly_differ(failures, pooled, apart):
    for one in (
        rb.FailureRate("x", failures=failures, exposure=5e4),
        rb.FailureProbability("x", failures=failures, demands=200),
    ):
        assert check("pooling", one).status == check("posterior predictive", one).status == pooled
    fleet = rb.PlantRates("x", failures=failures, exposure=5e4)
    assert check("pooling", fleet).status == apart and check("posterior predictive", fleet).passed


def test_the_pooling_p_value_is_the_exact_binomial_one():
    found = check("pooling", rb.FailureRate("x", failures=[2, 8], exposure=[1, 1]))
    exact = stats.binomtest(2, 10).pvalue
    assert abs(found.statistic - exact) < ERRORS * np.sqrt(exact * (1 - exact) / 4000)


@pytest.mark.parametrize(("shape", "status"), [(1, "pass"), (6, "fail")])
def test_a_wrong_family_of_life(shape, status):
    times = 100 * np.random.default_rng(1).weibull(shape, 60)
    seen = rb.Lifetimes(
        rb.Exponential(rate=rb.FailureRate("x")), time=np.minimum(times, 120), failed=times < 120
    )
    assert check("posterior predictive", seen).status == status


@pytest.mark.parametrize(
    ("failures", "exposure", "status"), [(0, 1e3, "note"), (200, 2e6, "pass"), (50, 5e4, "note")]
)
def test_sensitivity_to_the_prior(failures, exposure, status):
    rate = rb.FailureRate("x", rb.Gamma(shape=5, rate=5e4), failures=failures, exposure=exposure)
    assert check("prior sensitivity", rate).status == status


def test_the_sensitivity_is_that_of_arviz():
    from arviz_stats.base import array_stats

    values = np.random.default_rng(1).gamma([0.5, 3, 50], size=(2000, 3))
    log_density, powers = np.log(values) @ [1, -4, 9], (1 / 1.01, 1.01)
    weights = [np.exp((power - 1) * log_density)[None] for power in powers]
    theirs = [array_stats.power_scale_sense(column[None], *weights, *powers) for column in values.T]
    np.testing.assert_allclose(_sensitivity(values, log_density), np.ravel(theirs), rtol=1e-5)


@pytest.mark.parametrize(("failures", "decisive"), [(ALIKE, False), (UNLIKE * 2, True)])
def test_comparing_models(failures, decisive):
    records = {"failures": failures, "exposure": 5e4}
    models = {"one": rb.FailureRate("x", **records), "each": rb.PlantRates("x", **records)}
    comparison = rb.compare_models({name: rb.fit(model, seed=1) for name, model in models.items()})
    assert comparison.decisive == decisive and comparison.best == ("each" if decisive else "one")
    assert ("clearly better" in str(comparison)) == decisive


def test_leave_one_out_against_refitting():
    k = np.array(ALIKE)
    fits = {
        name: rb.fit(rb.FailureRate("x", failures=k, exposure=1), seed=seed)
        for seed, name in enumerate("ab")
    }
    exact = stats.nbinom.logpmf(k, k.sum() - k + 0.5, 7 / 8).sum()
    # The log likelihood has a variance of 1/2 for each parameter, which sets the error here.
    assert abs(rb.compare_models(fits).table.elpd["a"] - exact) < ERRORS * np.sqrt(0.5 / 10_000)
    with pytest.raises(rb.InputError, match="same records"):
        rb.compare_models({**fits, "c": rb.fit(rb.FailureRate("x", failures=k + 1, exposure=1))})


def test_a_lognormal_plant_is_summed_out_correctly():
    fleet = rb.PlantRates("x", rb.LogNormal, failures=UNLIKE, exposure=1)
    posterior = rb.fit(fleet, seed=1)
    model = posterior.joint.model
    draws = {p: values[:1] for p, values in posterior.joint.draws_of(model.parameters).items()}
    mu, sigma = (posterior[fleet.parameters[name]].draws.values[0, 0] for name in ("mu", "sigma"))
    expected = [
        integrate.quad(
            lambda u, k=k: stats.poisson.pmf(k, np.exp(u)) * stats.norm.pdf(u, mu, sigma),
            -30,
            8,
            points=[0, 3],
        )[0]
        for k in UNLIKE
    ]
    np.testing.assert_allclose(
        np.exp(pointwise_log_likelihood(model.evidence[0], model, draws, True)[0]),
        expected,
        rtol=1e-5,
    )
