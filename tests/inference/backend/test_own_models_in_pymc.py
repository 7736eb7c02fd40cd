"""Models of one's own, in PyMC and ArviZ and back. The data are illustrative."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from support import assert_same_mean

import relbayes as rb
from relbayes.core.distributions.base import formulas_of
from relbayes.inference.backend.compiled import quiet_import
from relbayes.inference.planning.model import Model

with quiet_import():
    import arviz as az
    import pymc as pm

# Each piece as it is given to relbayes, and as SciPy has it.
SPREADS = [
    (rb.HalfNormal(scale=2), stats.halfnorm(scale=2)),
    (stats.halfcauchy(scale=1),) * 2,
    (stats.invgamma(3, scale=2),) * 2,
    (rb.Normal(mean=1, sd=1).truncated(lower=0.1), stats.truncnorm(-0.9, np.inf, 1, 1)),
]
LEVELS = [
    (rb.StudentT(df=4, scale=2), stats.t(4, scale=2)),
    (stats.laplace(0.5),) * 2,
    (rb.Normal(mean=0, sd=3), stats.norm(0, 3)),
]
FAMILIES = [
    (lambda m, s: rb.Normal(mean=m, sd=s), stats.norm),
    (lambda m, s: rb.StudentT(df=3, location=m, scale=s), lambda m, s: stats.t(3, m, s)),
    (
        lambda m, s: rb.Weibull(shape=1 + s, scale=np.exp(m)),
        lambda m, s: stats.weibull_min(1 + s, scale=np.exp(m)),
    ),
    (lambda m, s: rb.Poisson(mean=s * np.exp(m)), lambda m, s: stats.poisson(s * np.exp(m))),
    (
        lambda m, s: rb.Binomial(trials=9, probability=rb.expit(m * s)),
        lambda m, s: stats.binom(9, special.expit(m * s)),
    ),
]
# Each from a level, the records' ages, their effects, and the functions to use.
MEANS = [
    lambda a, age, effect, f: a + effect * age,
    lambda a, age, effect, f: f.where(age < a + 1, effect, age / 2),
    lambda a, age, effect, f: f.ndtr(a * age) - f.logit(f.expit(effect)),
    lambda a, age, effect, f: a + np.cumsum(effect) / 4,
]


class Numbers:
    where, ndtr, logit, expit = np.where, special.ndtr, special.logit, special.expit


@pytest.mark.parametrize("seed", range(20))
def test_a_random_model_has_the_log_density_of_scipy_in_both_programs(seed):
    rng = np.random.default_rng(seed)
    spread, level = (each[rng.integers(len(each))] for each in (SPREADS, LEVELS))
    family, mean = FAMILIES[seed % len(FAMILIES)], MEANS[seed % len(MEANS)]
    table = pd.DataFrame(
        {"site": rng.choice(list("pqr"), 6), "age": rng.uniform(0, 2, 6)}, rng.permutation(6)
    )
    sites = table.site.unique().tolist()
    at = {"s": rng.uniform(0.5, 1.5), "a": rng.normal(0, 0.5), "e": rng.normal(0, 0.5, len(sites))}

    effects = at["e"][[sites.index(each) for each in table.site]]
    theirs = family[1](mean(at["a"], table.age.to_numpy(), effects, Numbers), at["s"])
    values, whole = theirs.rvs(random_state=rng) * 1.0, hasattr(theirs, "pmf")
    # Exact, open above, open below, or in a range.
    kinds = rng.integers(4, size=6) * (rng.random() < 0.7)
    lower, upper = (
        np.where(kinds == 2, -np.inf, values),
        np.where(kinds == 1, np.inf, values + (kinds == 3)),
    )
    count = rng.integers(1, 4, 6) if rng.random() < 0.5 else None
    exact = theirs.logpmf(values) if whole else theirs.logpdf(values)
    with np.errstate(divide="ignore"):
        terms = np.where(kinds == 0, exact, np.log(theirs.cdf(upper) - theirs.cdf(lower - whole)))
    right = terms @ (np.ones(6) if count is None else count) - at["a"] ** 2
    right += (
        spread[1].logpdf(at["s"])
        + level[1].logpdf(at["a"])
        + stats.norm(0, at["s"]).logpdf(at["e"]).sum()
    )

    s, a = rb.Parameter("s", spread[0]), rb.Parameter("a", level[0])
    e = rb.Parameter("e", rb.Normal(mean=0, sd=s), coords={"site": table.site})
    ours = family[0](mean(a, table.age, e[table.site], rb), s)
    things = [
        rb.Observed("y", ours, lower=lower, upper=upper, count=count),
        rb.Potential("pull", -(a**2)),
    ]
    model = Model(things)
    point = {p: np.asarray(at[p.name])[None] for p in model.parameters}
    found = sum(each.log_likelihood(point).sum() for each in model.evidence)
    found += sum(
        formulas_of(model.priors[p], point, p.dimensions).logpdf(x).sum() for p, x in point.items()
    )
    assert found == pytest.approx(right, rel=1e-8)
    plain = pm.model.transform.conditioning.remove_value_transforms(rb.to_pymc(things))
    assert plain.compile_logp(mode="FAST_COMPILE")(at) == pytest.approx(right, rel=1e-7)


@pytest.mark.parametrize(
    "make",
    [
        lambda: pm.Normal.dist(1, 2),
        lambda: pm.HalfNormal.dist(2),
        lambda: pm.HalfCauchy.dist(5),
        lambda: pm.HalfStudentT.dist(nu=3, sigma=2),
        lambda: pm.Cauchy.dist(1, 2),
        lambda: pm.StudentT.dist(nu=4, mu=1, sigma=2),
        lambda: pm.Uniform.dist(0.2, 3),
        lambda: pm.Exponential.dist(lam=3),
        lambda: pm.Gamma.dist(alpha=2, beta=3),
        lambda: pm.InverseGamma.dist(alpha=3, beta=2),
        lambda: pm.Beta.dist(2, 3),
        lambda: pm.LogNormal.dist(0.3, 0.5),
        lambda: pm.Weibull.dist(alpha=2, beta=3),
        lambda: pm.Laplace.dist(1, 2),
        lambda: pm.Logistic.dist(1, 2),
        lambda: pm.Gumbel.dist(1, 2),
        lambda: pm.Pareto.dist(alpha=3, m=0.2),
        lambda: pm.Triangular.dist(lower=0, c=1, upper=3),
        lambda: pm.TruncatedNormal.dist(mu=1, sigma=2, lower=0),
    ],
)
def test_a_pymc_prior_has_its_density(make):
    theirs = make()
    found = formulas_of(rb.Parameter("x", theirs).prior).logpdf(np.array([0.3, 0.8]))
    np.testing.assert_allclose(
        found, pm.logp(theirs, np.array([0.3, 0.8])).eval(mode="FAST_COMPILE"), rtol=1e-6
    )


def test_what_pymc_cannot_give_is_refused():
    with pytest.raises(rb.InputError, match="random argument"):
        rb.Parameter("x", pm.Normal.dist(pm.Normal.dist()))
    with pm.Model() as model:
        named = pm.Normal("x")
    with pytest.raises(rb.InputError, match="given="):
        rb.Parameter("x", named)
    with pytest.raises(rb.InputError, match="has 'x' already"):
        rb.to_pymc(rb.Parameter("x", rb.Normal(mean=0, sd=1)), model=model)


@pytest.mark.slow
def test_our_components_in_a_model_that_pymc_samples_and_back():
    def line(rate, p):
        pumps = rb.parallel(*(rb.NonRepairable(name, rate=rate) for name in "AB"))
        return rb.series(pumps, rb.OnDemand("valve", probability=p)).unavailability(720)

    rate = rb.FailureRate("rate", failures=3, exposure=2e4)
    p = rb.FailureProbability("p", rb.Beta(alpha=1, beta=99), failures=1, demands=200)
    with pm.Model() as model:
        mine = pm.LogNormal("my rate", np.log(1e-4), 1)
        assert rb.to_pymc({"top": line(rate, p)}, model=model, given={rate: mine}) is model
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            trace = pm.sample(1500, tune=500, chains=2, cores=1, random_seed=1, progressbar=False)
    outside = rb.from_draws(trace)
    back = rb.fit(again := line(outside["my rate"], outside["p"]), outside["top"], seed=1)
    np.testing.assert_allclose(back[again].draws, back[outside["top"]].draws)
    same = rb.FailureRate("rate", rb.LogNormal(mu=np.log(1e-4), sigma=1), failures=3, exposure=2e4)
    assert_same_mean(back[again], rb.estimate(line(same, p), seed=1))


@pytest.mark.slow
def test_nuts_takes_a_scipy_prior_censoring_and_its_options():
    mean = rb.Parameter("mean", stats.laplace(1))
    sd = rb.Parameter("sd", stats.halfcauchy(scale=2))
    seen = rb.Observed(
        "y",
        rb.StudentT(df=5, location=mean, scale=sd),
        lower=[1, 2, 0.4, 3, 1.5],
        upper=[1, 2, 0.4, None, 2],
    )
    by_nuts = rb.fit(seen, seed=1, draws=600, method="mcmc", initvals={sd: 1}, target_accept=0.9)
    assert by_nuts.diagnostics.trusted
    assert by_nuts.to_datatree()["sample_stats"]["acceptance_rate"].mean() < 0.96
    assert_same_mean(by_nuts[mean], rb.estimate(mean, seen, seed=1))


def test_arviz_takes_the_fit():
    values = np.random.default_rng(1).normal(3, 1, 30)
    mean = rb.Parameter("mean", rb.Normal(mean=0, sd=5))
    fits = {
        name: rb.fit(
            rb.Observed("y", rb.Normal(mean=mean, sd=sd), value=values), seed=1, draws=500
        ).to_arviz()
        for name, sd in (("right", 1), ("wide", 3))
    }
    data = fits["right"]
    # The standard errors of a standard deviation from 1,000 and from 2,000 draws.
    assert float(data["prior_predictive"]["y"].std()) == pytest.approx(
        np.sqrt(26), rel=4 / np.sqrt(2000)
    )
    assert float(data["prior"]["mean"].std()) == pytest.approx(5, rel=4 / np.sqrt(2000))
    assert float(data["posterior_predictive"]["y"].std()) == pytest.approx(
        np.sqrt(31 / 30), rel=0.02
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert float(az.summary(data).loc["mean", "mean"]) == pytest.approx(values.mean(), abs=0.03)
        assert az.loo(data) is not None and az.compare(fits).index[0] == "right"
        plot = getattr(az, "plot_ppc_dist", None) or az.plot_ppc
        assert az.plot_trace(data) is not None and plot(data) is not None


def test_the_catalogue_s_records_are_simulated_too():
    life = rb.LifeModel("seal", rb.Weibull, time=[410, 650, 720, 980, 980], failed=[1, 1, 1, 1, 0])
    rate = rb.FailureRate("pump", failures=3, exposure=100)
    data = rb.fit(life, rate, seed=1).to_arviz()
    assert data["observed_data"]["seal data"].values.tolist() == [410, 650, 720, 980, 980]
    assert data["posterior_predictive"]["seal data"][..., -1].max() == 980
    # The variance of a count that is to come is 3.5 from chance and 3.5 from the rate.
    assert float(data["posterior_predictive"]["pump data"].mean()) == pytest.approx(
        3.5, abs=4 * np.sqrt(7e-4)
    )
    assert [*data["prior_predictive"].data_vars] == ["seal data"]
    assert rb.plot_prior_predictive(rb.Lifetimes(life, time=[500, 600], failed=1)).get_lines()
    with pytest.raises(rb.InputError, match="improper"):
        rb.plot_prior_predictive(rb.Exponential(rate=rate))
