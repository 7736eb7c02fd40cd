"""Models from formulas, against published results and against fixed truths."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import relbayes as rb

VAGUE = rb.Normal(mean=0, sd=1000)
VAGUE_SD = rb.Parameter("precision", rb.Gamma(shape=0.001, rate=0.001)) ** -0.5


def seeds(table):
    names = {"alpha0": "intercept", "alpha1": "x1", "alpha2": "x2", "alpha12": "x1:x2"}
    priors = dict.fromkeys(names.values(), VAGUE) | {"sd(plate)": rb.Uniform(lower=0, upper=10)}
    model = rb.LogisticProbability(
        "x",
        data=table,
        failures="events",
        demands="trials",
        formula="x1 * x2 + (1|plate)",
        priors=priors,
    )
    return model, {
        key: model.parameters[name] for key, name in (names | {"sigma": "sd(plate)"}).items()
    }


def salm(table):
    names = {"alpha": "intercept", "beta": "log(dose + 10)", "gamma": "I(dose / 1000)"}
    priors = dict.fromkeys(names.values(), VAGUE) | {"sd(dose:plate)": VAGUE_SD}
    formula = "log(dose + 10) + I(dose / 1000) + (1|dose:plate)"
    model = rb.LogLinearRate(
        "x", data=table, failures="count", exposure=1, formula=formula, priors=priors
    )
    return model, {key: model.parameters[name] for key, name in names.items()} | {"sigma": VAGUE_SD}


def kidney(table):
    priors = dict.fromkeys(["age", "sex", "C(disease)"], rb.Normal(mean=0, sd=100))
    priors |= {"sd(patient)": VAGUE_SD, "shape": rb.Gamma(shape=1, rate=0.001)}
    formula = "age + sex + C(disease) + (1|patient)"
    model = rb.LifeModel(
        "x", rb.Weibull, data=table, time="time", effect="ph", formula=formula, priors=priors
    )
    own = model.parameters
    hazard = (
        model.at(age=0, sex=0, disease=1, patient=1).cumulative_hazard(1) / model.level_factors()[1]
    )
    found = {
        "alpha": np.log(hazard),
        "beta.age": own["age"],
        "beta.sex": own["sex"],
        "r": own["shape"],
    }
    return model, found | {f"beta.dis[{k}]": own["C(disease)"][k] for k in (2, 3, 4)} | {
        "sigma": VAGUE_SD
    }


def read(data, name):
    return (pd.read_csv(data / f"multilevel/{name}{ending}.csv") for ending in ("", "_published"))


@pytest.mark.parametrize("case", [seeds, salm, kidney])
def test_the_bugs_examples(case, data):
    table, published = read(data, case.__name__)
    model, quantities = case(table)
    posterior, misses = rb.fit(model, seed=1), []
    for row in published.itertuples():
        found = posterior[quantities[row.parameter]]
        misses.append(abs(found.mean - row.mean) / row.sd)
        assert misses[-1] < max(0.2, 4 * np.hypot(row.mc_error, found.mcse) / row.sd), row.parameter
    print(f"\n{case.__name__}: the worst mean is {max(misses):.2f} standard deviations off")


def test_ships(data):
    """McCullagh and Nelder (1989), section 6.3.2."""
    table, published = read(data, "ships")
    formula = "type + C(year) + C(period)"
    model = rb.LogLinearRate(
        "x", data=table, failures="incidents", exposure="service", formula=formula
    )
    found = rb.fit(model, seed=1).maximum_likelihood(model.parameters)
    found, published = found.iloc[[-1, *range(8)]], published.head(9)
    np.testing.assert_allclose(found["maximum likelihood"], published.mle, atol=1e-4)
    misses = abs(found["median"].to_numpy() - published.mle) / published.se
    print(f"\nships: the worst median is {misses.max():.2f} errors off")


def test_the_heart_transplants(data):
    """A piecewise hazard stands in for that of Cox's model, so the two agree only closely."""
    table, published = read(data, "heart_transplant")
    columns = dict(entry="start", time="stop", failed="event", unit="id")
    model = rb.LifeModel(
        "x", rb.PiecewiseExponential, data=table, formula="(age + surgery) * transplant", **columns
    )
    posterior = rb.fit(model, seed=1)
    misses = [
        abs(posterior[model.parameters[r.parameter]].median - r.mle) / r.se
        for r in published.itertuples()
    ]
    print(f"\nheart transplants: the worst median is {max(misses):.2f} errors off")
    assert max(misses) < 0.3


@pytest.mark.parametrize("scale", [1, 0.5])
def test_the_meta_analytic_prior(scale, data):
    table, published = read(data, "rbest_as")
    priors = {"intercept": rb.Normal(mean=0, sd=2), "sd(study)": stats.halfnorm(scale=scale)}
    model = rb.LogisticProbability(
        "x", data=table, failures="r", demands="n", formula="(1|study)", priors=priors
    )
    posterior, own = rb.fit(model, seed=1), published.set_index([*published.columns[:3]]).value
    for name, quantity in {
        "tau": model.parameters["sd(study)"],
        "new_study": model.at(study=rb.NEW),
    }.items():
        mean, sd = (own[f"tau_halfnormal_{scale}", name, each] for each in ("mean", "sd"))
        print(
            f"\nrbest_as, {name}: {abs(posterior[quantity].mean - mean) / sd:.2f} standard deviations off"
        )
        assert abs(posterior[quantity].mean - mean) < 0.1 * sd


def held_by_the_defaults(number):
    """Whether the intervals under default priors hold the fixed truths of 8 sites and two makers."""
    rng, row = np.random.default_rng([2026, number]), np.arange(48)
    table = pd.DataFrame(
        {"site": row % 8, "maker": np.where(row // 8 % 2, "B", "A"), "age": rng.uniform(0, 20, 48)}
    )
    effects = rng.normal(0, 0.5, 9)
    table["failures"] = rng.poisson(
        np.exp(0.04 * table.age + 0.5 * (table.maker == "B") + effects[table.site])
    )
    model = rb.LogLinearRate("x", data=table, exposure=1e4, formula="age + maker + (1|site)")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        posterior = rb.fit(model, seed=number, chains=1, draws=1500)
    own, there = model.parameters, {"age": 0, "maker": "A"}
    truths = [(own["age"], 0.04), (own["maker"]["B"], 0.5), (own["sd(site)"], 0.5)]
    truths += [
        (model.at(site=site, **there), np.exp(effects[k]) / 1e4)
        for site, k in ((0, 0), (rb.NEW, 8))
    ]
    return [0.05 < posterior[quantity].prob_below(truth) < 0.95 for quantity, truth in truths]


def test_the_default_priors_cover_fixed_truths(executor):
    coverage = np.mean([*executor.map(held_by_the_defaults, range(400))], axis=0)
    print(f"\nslope, maker, sd, a site, a new site: {coverage.round(3)}")
    assert (abs(coverage - 0.9) < 4 * np.sqrt(0.09 / 400)).all()
