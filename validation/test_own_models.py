"""Published models, each stated from its own priors, against the published posteriors."""

import numpy as np
import pandas as pd
import pytest

import relbayes as rb


def vague(names, sd=1000):
    return [rb.Parameter(name, rb.Normal(mean=0, sd=sd)) for name in names.split()]


def sd_of_a_vague_precision():
    return rb.Parameter("precision", rb.Gamma(shape=0.001, rate=0.001)) ** -0.5


def effect_of(labels, sd):
    return rb.Parameter("effect", rb.Normal(mean=0, sd=sd), coords={"unit": labels})[labels]


def seeds(table):
    a0, a1, a2, a12 = vague("alpha0 alpha1 alpha2 alpha12")
    sigma = rb.Parameter("sigma", rb.Uniform(lower=0, upper=10))
    odds = (
        a0
        + table.x1 * a1
        + table.x2 * a2
        + table.x1 * table.x2 * a12
        + effect_of(table.plate, sigma)
    )
    events = rb.Binomial(trials=table.trials, probability=rb.expit(odds))
    return rb.Observed("events", events, value=table.events), {}


def salm(table):
    (alpha, beta, gamma), sigma = vague("alpha beta gamma"), sd_of_a_vague_precision()
    trend = alpha + beta * np.log(table.dose + 10) + gamma * table.dose / 1000
    mean = np.exp(trend + effect_of(table.index.to_series(), sigma))
    return rb.Observed("count", rb.Poisson(mean=mean), value=table["count"]), {"sigma": sigma}


def kidney(table):
    alpha, age, sex, *diseases = vague(
        "alpha beta.age beta.sex beta.dis[2] beta.dis[3] beta.dis[4]", 100
    )
    r, sigma = rb.Parameter("r", rb.Gamma(shape=1, rate=0.001)), sd_of_a_vague_precision()
    disease = sum(each * (table.disease == i) for i, each in enumerate(diseases, 2))
    log_mu = alpha + age * table.age + sex * table.sex + disease + effect_of(table.patient, sigma)
    life = rb.Weibull(shape=r, scale=np.exp(-log_mu / r))
    seen = rb.Observed("time", life, lower=table.time, upper=table.time.where(table.failed == 1))
    return seen, {"sigma": sigma}


def stagnant(table):
    (alpha, before, after), sigma = vague("alpha beta[1] beta[2]"), sd_of_a_vague_precision()
    change = rb.Parameter("x.change", rb.Uniform(lower=-0.94, upper=0.85))
    mean = alpha + rb.where(table.x < change, before, after) * (table.x - change)
    return rb.Observed("y", rb.Normal(mean=mean, sd=sigma), value=table.y), {"sigma": sigma}


def fitted(seen):
    posterior = rb.fit(seen, seed=1)
    assert posterior.diagnostics.trusted
    assert not [
        check
        for check in posterior.check()
        if check.name == "prior-data conflict" and not check.passed
    ]
    return posterior


@pytest.mark.parametrize("model", [seeds, salm, kidney, stagnant])
def test_the_bugs_examples(model, data):
    folder = data / "multilevel"
    seen, derived = model(pd.read_csv(folder / f"{model.__name__}.csv"))
    posterior, misses = fitted(seen), {}
    for row in pd.read_csv(folder / f"{model.__name__}_published.csv").itertuples():
        found = posterior[derived.get(row.parameter, row.parameter)]
        misses[row.parameter] = abs(found.mean - row.mean) / row.sd
        assert abs(found.mean - row.mean) < max(
            0.2 * row.sd, 4 * np.hypot(row.mc_error, found.mcse)
        )
    print(
        f"\n{model.__name__}: the worst mean is {max(misses.values()):.2f} standard deviations off"
    )


def test_the_o_rings(data):
    """Kelly and Smith (2011), table 11.1."""
    table, (a, b, c) = pd.read_csv(data / "multilevel/o_rings.csv"), vague("a b c")
    rings = rb.Binomial(trials=6, probability=rb.expit(a + b * table.temp + c * table.press))
    posterior = fitted(rb.Observed("distress", rings, value=table.distress))
    for parameter, mean, sd in ((a, 2.24, 3.74), (b, -0.105, 0.05), (c, 0.01, 0.009)):
        assert abs(posterior[parameter].mean - mean) < 0.2 * sd


def test_a_trend_with_extra_scatter(data):
    """Kelly and Smith (2011), table 7.1."""
    table, (a, b) = pd.read_csv(data / "multilevel/extra_poisson.csv"), vague("a b")
    sigma = rb.Parameter("sigma", rb.Uniform(lower=0, upper=10))
    rate = np.exp(a + b * table.age + effect_of(table.age, sigma))
    slope = fitted(rb.Counts(rate, failures=table.failures, exposure=table.exposure))[b]
    assert abs(slope.upper - 0.03) < 0.2 * slope.sd
