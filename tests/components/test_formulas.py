"""Formulas, against design matrices written by hand, quadrature and closed forms."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats
from support import assert_mean, assert_quantiles, assert_same_mean

import relbayes as rb
from relbayes.core.graph.evaluation import evaluate
from relbayes.inference.planning.model import Model

RNG = np.random.default_rng(8)
TABLE = pd.DataFrame(
    {
        "site": RNG.choice(["North", "South", "East"], 60),
        "kind": RNG.choice(["gate", "ball"], 60),
        "maker": RNG.choice(["B", "A", "C"], 60),
        "age": RNG.uniform(1, 20, 60),
        "celsius": RNG.uniform(40, 90, 60),
        "exposure": RNG.uniform(1, 3, 60),
    }
)
TABLE["failures"] = RNG.poisson(TABLE.exposure * np.exp(0.08 * TABLE.age + (TABLE.maker == "B")))
TABLE["lot"] = TABLE.site + RNG.choice(["1", "2"], 60)


def rate(formula, data=TABLE, **options):
    return rb.LogLinearRate("leaks", data=data, formula=formula, **options)


def some_values(model, seed=0):
    """Any one value of each parameter, in its range."""
    rng = np.random.default_rng(seed)
    return {
        p: rng.uniform(0.1, 0.6, (1, *(len(dim.labels) for dim in p.dimensions)))
        for p in Model([model]).parameters
    }


def at(quantity, values):
    return evaluate([quantity], values)[0][0]


def log_likelihood(model, values):
    return sum(each.log_likelihood(values).sum() for each in Model([model]).evidence)


def test_each_record_has_the_sum_of_its_terms():
    model = rate("age * maker + log(celsius) + (age|site) + (1|site:kind)")
    values = {p: value / 10 for p, value in some_values(model).items()}
    own = {name: at(quantity, values) for name, quantity in model.parameters.items()}
    maker = TABLE.maker.map({"A": 0, "B": 1, "C": 2})
    linked = own["intercept"] + own["log(celsius)"] * np.log(TABLE.celsius)
    linked += (
        np.append(0, own["maker"])[maker]
        + (own["age"] + np.append(0, own["age:maker"])[maker]) * TABLE.age
    )
    pairs = TABLE.site + ":" + TABLE.kind
    for name, labels, slope in (
        ("site", TABLE.site, 1),
        ("age|site", TABLE.site, TABLE.age),
        ("site:kind", pairs, 1),
    ):
        linked += np.log(at(model.level_factors(name)[labels], values)) * slope
    expected = stats.poisson.logpmf(TABLE.failures, np.exp(linked) * TABLE.exposure).sum()
    assert log_likelihood(model, values) == pytest.approx(expected, rel=1e-10)
    for row in TABLE[["age", "maker", "celsius", "site", "kind"]].head(5).itertuples():
        conditions = row._asdict()
        wanted = np.exp(linked[conditions.pop("Index")])
        assert at(model.at(**conditions), values) == pytest.approx(wanted, rel=1e-10)


def test_the_best_fit_is_that_of_a_poisson_regression():
    model = rate("age * maker")
    design = np.column_stack([np.ones(60), TABLE.age, TABLE.maker == "B", TABLE.maker == "C"])
    design = np.column_stack([design, design[:, 2:] * design[:, 1:2]])
    best = optimize.root(
        lambda b: design.T @ (TABLE.failures - TABLE.exposure * np.exp(design @ b)),
        np.zeros(6),
        tol=1e-12,
    ).x
    table = rb.fit(model, seed=1).maximum_likelihood(model.parameters)["maximum likelihood"]
    names = ["intercept", "age", "maker[B]", "maker[C]", "age:maker[B]", "age:maker[C]"]
    np.testing.assert_allclose(table[names], best, atol=1e-5)


def test_a_spline_passes_through_what_it_was_fitted_to():
    ages = np.arange(1.0, 21)
    truth = 1e4 * np.exp(0.01 * (ages - 8) ** 2)
    model = rate(
        "bs(age, df=4)", {"age": ages, "failures": truth.round(), "exposure": 1 + 0 * ages}
    )
    found = rb.estimate(model.at(age=[2.5, 8, 17.5]), seed=1).median
    np.testing.assert_allclose(
        found, 1e4 * np.exp(0.01 * (np.array([2.5, 8, 17.5]) - 8) ** 2), rtol=0.005
    )


@pytest.mark.parametrize(
    "formula", ["age * celsius", "maker * celsius", "celsius + I(celsius ** 2)"]
)
def test_the_default_priors_depend_on_no_unit_and_no_origin(formula):
    few, found = (
        TABLE.head(12).assign(maker=[*"AB"] * 6, exposure=0.2, failures=[1, 0, 0, 2, 1, 1] * 2),
        [],
    )
    for size, zero in ((1, 0), (1.8, 491.67)):
        model = rate(formula, few.assign(celsius=size * few.celsius + zero, age=size * few.age))
        conditions = {"age": 25 * size, "celsius": 120 * size + zero, "maker": "B"}
        conditions = {name: value for name, value in conditions.items() if name in formula}
        found.append(rb.estimate(np.log(model.at(**conditions)), seed=1))
    assert_same_mean(*found)
    assert found[0].sd == pytest.approx(
        found[1].sd, rel=0.06
    )  # Four errors, at 2,000 effective draws.


def test_a_relationship_in_a_formula_is_the_stress():
    lives = TABLE.assign(time=TABLE.exposure * np.exp(-TABLE.celsius / 30), failed=1)[
        ["time", "failed", "celsius"]
    ]
    stated = rb.LifeModel("x", rb.Weibull, data=lives, stress={"celsius": rb.Arrhenius()})
    assert rb.LifeModel("x", rb.Weibull, data=lives, formula="arrhenius(celsius)") == stated


def test_a_relationship_may_differ_by_category():
    model = rate("arrhenius(celsius) * kind")
    values = some_values(model)
    energy = at(
        model.parameters["celsius"] + model.parameters["arrhenius(celsius):kind"]["gate"], values
    )
    ratio = model.contrast({"celsius": 80, "kind": "gate"}, {"celsius": 50, "kind": "gate"})
    assert at(ratio, values) == pytest.approx(
        np.exp(energy / 8.617333262e-5 * (1 / 323.15 - 1 / 353.15))
    )


def test_a_hierarchy_against_quadrature():
    failures, exposure = np.array([0, 3, 11, 0]), np.array([1, 2, 3, 0.5])
    model = rate(
        "(1|site)",
        {"site": [*"ABCD"], "failures": failures, "exposure": exposure},
        prior=rb.LogNormal(mu=0, sigma=1),
    )
    level, spread, effect = np.ix_(
        np.linspace(-5, 5, 151), np.linspace(0.02, 6, 150), np.linspace(-8, 8, 321)
    )
    rates = np.exp(level + spread * effect)
    each = [
        stats.poisson.pmf(k, rates * t) * stats.norm.pdf(effect)
        for k, t in zip(failures, exposure, strict=True)
    ]
    others = (
        stats.norm.pdf(level)
        * spread
        * np.exp(-2 * spread)
        * np.prod([x.sum(2, keepdims=True) for x in each[1:]], 0)
    )
    weights = others * each[0] / (others * each[0]).sum()
    posterior = rb.fit(model, seed=1)
    assert "Metropolis-within-Gibbs passed" in repr(posterior.diagnostics)
    assert_mean(posterior[model.parameters["sd(site)"]], (weights * spread).sum())
    assert_mean(posterior[np.log(model.at(site="A"))], (weights * np.log(rates)).sum())
    assert_mean(posterior[np.log(model.at(site=rb.NEW))], (weights * level).sum())


def test_new_levels_are_as_varied_as_the_others_and_each_has_its_own_effect():
    model = rate("(1|site) + (1|site:kind)", priors={"sd(site)": 0.3, "sd(site:kind)": 0.4})
    posterior = rb.fit(model, seed=1)
    gate, ball = (np.log(model.at(site=rb.NEW, kind=kind)) for kind in ("gate", "ball"))
    levels = stats.norm.ppf([0.05, 0.5, 0.95])
    assert_quantiles(posterior[gate - model.parameters["intercept"]], 0.5 * levels)
    assert_quantiles(posterior[gate - ball], 0.4 * np.sqrt(2) * levels)
    assert not posterior[gate].predictive
    both = posterior[np.log(model.at(site=["North", rb.NEW])).sel(site="new", kind="gate")]
    np.testing.assert_allclose(both.draws, posterior[gate].draws)


def test_a_level_that_is_left_out_follows_the_one_that_is_nested_in_it():
    model = rate("(1|site) + (1|lot)")
    values = some_values(model)
    assert model.at().dims == ("lot",)
    assert at(model.at(lot="East2"), values) == at(model.at(site="East", lot="East2"), values)
    assert model.at(site="East").dimensions[0].labels == ("East1", "East2")
    lots = at(model.at(lot="East1") / model.at(lot="North2"), values)
    assert at(model.contrast({"lot": "East1"}, {"lot": "North2"}), values) == pytest.approx(lots)
    sites = at(model.level_factors("site")["East"] / model.level_factors("site")["North"], values)
    assert at(model.contrast({"site": "East"}, {"site": "North"}), values) == pytest.approx(sites)


@pytest.mark.parametrize(
    "formula", ["C(maker)", "T(maker, 'B')", "S(maker)", "maker / age", "(maker + age) ** 2"]
)
def test_a_level_can_be_chosen_however_its_category_is_coded(formula):
    model, ages = rate(formula), {"age": 3} if "age" in formula else {}
    values = some_values(model)
    each = [at(model.at(maker=maker, **ages), values) for maker in "ABC"]
    assert len(set(each)) == 3
    np.testing.assert_allclose(each, at(model.at(**ages), values))


def test_a_covariate_named_age_is_not_given_the_unit_of_the_exposure():
    model = rate("age", TABLE.rename(columns={"exposure": "hours"}))
    shown = repr(rb.estimate(model.at(age=[5, 15]), seed=1))
    assert "per hour" in shown and "age (hours)" not in shown


def test_a_b_spline_is_not_extended():
    with pytest.raises(rb.InputError, match=r"says nothing beyond the records.*cr\(\)"):
        rate("bs(age, df=4)").at(age=30)


def test_a_piecewise_hazard_with_groups_keeps_its_baseline_among_them():
    rng, site = np.random.default_rng(1), np.arange(400) % 8
    table = {"site": site, "time": np.exp(rng.normal(0, 0.3, 8))[site] * rng.weibull(2, 400)}
    life = rb.LifeModel("x", rb.PiecewiseExponential, data=table, failed=True, formula="(1|site)")
    posterior = rb.fit(life, seed=1)
    assert [run.sampler for run in posterior.joint.runs] == ["Metropolis-within-Gibbs"]
    assert 0.25 < posterior[np.log(life.level_factors()).sum()].prob_above(0) < 0.75


@pytest.mark.slow
def test_leaving_out_a_group_of_many_effects_whose_spread_is_uncertain():
    site, y = pd.Series(np.arange(48) // 8), np.random.default_rng(4).normal(0, 1.1, 48)
    sd = rb.Parameter("sd", rb.Exponential(rate=2))
    own = rb.Parameter("own", rb.Normal(mean=0, sd=sd), coords={"unit": range(48)})[
        pd.Series(range(48))
    ]
    fit = rb.fit(rb.Observed("y", rb.Normal(mean=own, sd=1), value=y), seed=1)
    grid = np.linspace(0.001, 4, 2000)
    logs = stats.norm.logpdf(y, 0, np.hypot(1, grid[:, None])).reshape(-1, 6, 8).sum(axis=2)
    whole = logs.sum(axis=1, keepdims=True) - 2 * grid[:, None]
    expected = (special.logsumexp(whole) - special.logsumexp(whole - logs, axis=0)).sum()
    table = rb.compare_models({"one": fit, "again": fit}, leave_out=site).table
    assert table.elpd["one"] == pytest.approx(
        expected, abs=0.15
    )  # Six scores, each to about 0.015.


def test_variance_shares():
    model = rate("age + maker + (1|site)")
    values = some_values(model)
    own = {name: at(quantity, values) for name, quantity in model.parameters.items()}
    makers = TABLE.maker.map({"A": 0, "B": own["maker"][0], "C": own["maker"][1]})
    parts = np.array([np.var(own["age"] * TABLE.age), np.var(makers), own["sd(site)"] ** 2])
    np.testing.assert_allclose(at(model.variance_shares(), values), parts / parts.sum())


def test_a_result_goes_into_a_system_and_is_stored(tmp_path):
    model = pickle.loads(
        pickle.dumps(rate("bs(age, df=3) + np.log(celsius) + maker + (1|site:kind)"))
    )
    leak = model.at(age=4, celsius=60, maker="B", site=rb.NEW, kind="gate")
    valve = rb.NonRepairable("valve", rate=leak)
    posterior = rb.fit(valve, seed=1)
    expected = np.exp(-0.1 * posterior[leak].draws)
    posterior.save(tmp_path / "fit.nc")
    np.testing.assert_allclose(
        rb.load(tmp_path / "fit.nc", valve)[valve.reliability(0.1)].draws, expected
    )


def test_a_stated_prior_is_the_centre_of_plants():
    prior = rb.Gamma(shape=400, rate=4e6)
    fleet = rb.PlantRates("x", failures=[0, 0, 0], exposure=1e-6, prior=prior)
    assert_mean(rb.estimate(fleet.parameters["mean"], seed=1), 1e-4)


STRETCHES = pd.DataFrame(
    {
        "pump": [2, 1, 1, 3, 1, 3],
        "start": [0, 4, 0, 2, 6, 5],
        "stop": [7, 6, 4, 5, 9, 8],
        "failed": [1, 0, 0, 0, 1, 0],
        "load": [1.0, 2, 0, 1, 3, 0],
    }
)


def changing(data=STRETCHES, **options):
    life = rb.Weibull(shape=2, scale=rb.Parameter("scale", rb.Gamma(shape=2, rate=1)))
    columns = dict(entry="start", time="stop", formula="load", priors={"load": 0.3})
    return rb.LifeModel("seal", life, data=data, **columns, **options)


def test_conditions_that_change_use_up_life_at_their_own_pace():
    model = changing(unit="pump")
    ((scale, value),) = (values := some_values(model)).items()
    pace, life = np.exp(-0.3 * (np.arange(4) - 2)), stats.weibull_min(2, scale=value[0])
    expected = life.logpdf(7 * pace[1]) + np.log(pace[1])
    expected += life.logpdf(4 * pace[0] + 2 * pace[2] + 3 * pace[3]) + np.log(pace[3])
    expected += life.logsf(5 * pace[1] + 3 * pace[0]) - life.logsf(2 * pace[1])
    assert scale.name == "scale" and log_likelihood(model, values) == pytest.approx(expected)
    assert model.lives.in_service.tolist() == [False] * 5 + [True]


def test_under_proportional_hazards_the_hazard_follows_the_present_conditions():
    model = changing(effect="ph")
    values = some_values(model)
    scale, factor = (
        at(model.at(load=2).parameters["scale"], values),
        np.exp(0.3 * (STRETCHES.load - 2)),
    )
    expected = STRETCHES.failed @ np.log(factor * 2 * STRETCHES.stop / scale**2)
    expected -= factor @ (STRETCHES.stop**2 - STRETCHES.start**2) / scale**2
    assert log_likelihood(model, values) == pytest.approx(expected)


def test_stretches_need_their_units_where_that_changes_the_answer():
    ordered = STRETCHES.sort_values(["pump", "start"])
    with pytest.raises(rb.InputError, match="may be stretches of units.*or separate units"):
        changing(ordered)
    with pytest.raises(rb.InputError, match="would count several times"):
        changing(ordered, effect="ph").forecast(1)
    with pytest.raises(rb.InputError, match="must be the unit's last if it is a failure"):
        changing(STRETCHES.assign(failed=1), unit="pump")
    with pytest.raises(rb.InputError, match="starts no earlier than the unit's row before"):
        changing(STRETCHES.assign(start=0), unit="pump")


def test_each_supplier_may_have_its_own_shape():
    rng = np.random.default_rng(3)
    own = {"North": 1000 * rng.weibull(1.2, 400), "South": 900 * rng.weibull(5, 400)}
    table = pd.DataFrame(
        {"time": np.concatenate([*own.values()]), "supplier": np.repeat([*own], 400)}
    )
    life = rb.LifeModel(
        "x", rb.Weibull, data=table, failed=True, formula="supplier", shape_formula="supplier"
    )
    posterior = rb.fit(life, seed=1)
    for supplier, times in own.items():
        shape, _, scale = stats.weibull_min.fit(times, floc=0)
        best = posterior.maximum_likelihood({"B10": life.at(supplier=supplier).b_life(10)}).iloc[
            0, 0
        ]
        assert best == pytest.approx(stats.weibull_min.ppf(0.1, shape, scale=scale), rel=1e-4)
    assert all(check.passed for check in posterior.check() if check.name == "common shape")
    with pytest.raises(rb.InputError, match="no one factor holds at all ages"):
        life.contrast({"supplier": "North"}, {"supplier": "South"})


LOG = pd.DataFrame(
    {
        "pump": [*"AAABBCCCCDD"],
        "site": ["North", None, None, "North", None, "South", None, None, None, "South", None],
        "time": [2, 5, 9, 4, 8, 1, 3, 6, 7, 5, 6],
        "failed": [1, 1, 0, 1, 0, 1, 1, 1, 0, 1, 0],
    }
)


def test_repairs_have_the_factors_of_their_site_and_their_unit():
    model = rb.RepairModel("x", rb.PowerLaw, data=LOG, formula="site + (1|pump)")
    values = some_values(model)
    shape, scale, south = (
        at(model.parameters[name], values) for name in ("shape", "scale", "site")
    )
    factor = at(model.unit_factors[LOG.pump], values) * np.exp(south * ((LOG.pump > "B") - 4 / 7))
    expected = LOG.failed @ np.log(factor * shape / scale * (LOG.time / scale) ** (shape - 1))
    expected -= (1 - LOG.failed) @ (factor * (LOG.time / scale) ** shape)
    assert log_likelihood(model, values) == pytest.approx(expected)
    assert "sd(pump)" in model.parameters and "unit dispersion" not in model.parameters
    own = model.at(site="South", pump="C").intensity(3)
    assert at(own, values) == pytest.approx(at(model["C"].intensity(3), values))


def test_wear_takes_longer_by_the_factor_of_its_lot():
    rng, time = np.random.default_rng(2), np.tile([1.0, 2, 3], 12)
    table = pd.DataFrame(
        {"unit": np.repeat(range(12), 3), "time": time, "lot": np.repeat([*"PQ"], 18)}
    )
    table["reading"] = time * np.where(table.lot == "P", 1, 0.25) + rng.normal(0, 0.002, 36)
    model = rb.DegradationModel(
        "x", rb.LinearPath, threshold=9, data=table, formula="lot + (1|unit)"
    )
    posterior = rb.fit(model, seed=1)
    assert posterior[model.contrast({"lot": "Q"}, {"lot": "P"})].median == pytest.approx(
        4, rel=0.01
    )
    assert posterior[model.at(lot="Q").life.b_life(50)].median == pytest.approx(36, rel=0.01)


@pytest.mark.slow
def test_leaving_out_a_group_against_its_closed_form():
    y = (
        np.array([1.2, 0.8, 1.1, -0.7, -1.0, -0.2, 0.3, 0.1, 0.6, 2.0, 1.5, 1.4] * 2)
        + np.arange(24) / 50
    )
    site = pd.Series(np.arange(24) // 3)
    mean = rb.Parameter("mean", rb.Normal(mean=0, sd=2))
    effect = rb.Parameter("effect", rb.Normal(mean=0, sd=1), coords={"site": site})
    fits = {
        name: rb.fit(rb.Observed("y", rb.Normal(mean=centre, sd=0.5), value=y), seed=1)
        for name, centre in {"sites": mean + effect[site], "pooled": mean}.items()
    }
    table = rb.compare_models(fits, leave_out="site").table
    covariance = 4 + np.equal.outer(site.values, site.values) + 0.25 * np.eye(24)
    kept = [np.flatnonzero(site != each) for each in range(8)]
    others = sum(stats.multivariate_normal.logpdf(y[k], cov=covariance[np.ix_(k, k)]) for k in kept)
    expected = 8 * stats.multivariate_normal.logpdf(y, cov=covariance) - others
    # Each of eight scores errs by about 0.01.
    assert table.elpd["sites"] == pytest.approx(expected, abs=0.12) and table.index[0] == "sites"
    pd.testing.assert_frame_equal(rb.compare_models(fits, leave_out=site).table, table)
    with pytest.raises(rb.InputError, match="no model has the grouping 'sit'.*'site'"):
        rb.compare_models(fits, leave_out="sit")


def test_the_shrinkage_plot_marks_each_level_by_itself():
    table = {"site": [*"ABC"], "failures": [0, 4, 30], "exposure": [1, 2, 3]}
    model = rate("(1|site)", table, priors={"intercept": 1.0})
    lines = {
        line.get_label(): line for line in rb.plot_shrinkage(rb.fit(model, seed=1), model).lines
    }
    np.testing.assert_allclose(
        lines["own records alone"].get_xdata()[:2], np.array([10, 2]) / np.e, rtol=0.03
    )
    assert lines["own records alone"].get_xdata()[2] == 0


def test_a_level_without_failures_is_warned_of():
    model = rate("maker", TABLE.assign(failures=TABLE.failures * (TABLE.maker != "C")))
    with pytest.warns(rb.RelbayesWarning, match=r"No failure was seen for maker 'C'.*\(1\|maker\)"):
        rb.fit(model, seed=1)


def test_the_odds_of_demands():
    table = {"maker": [*"AB"], "failures": [1000, 3000], "demands": [10_000] * 2}
    model = rb.LogisticProbability("x", data=table, formula="maker")
    found = rb.estimate(model.parameters["maker"]["B"], seed=1)
    assert_mean(found, special.logit(0.3) - special.logit(0.1), rounding=0.001)


REFUSED = {
    "agee": "no column 'agee'.*'age'",
    "age + twice": "'age', 'twice' only change together",
    "site + lot": "'site', 'lot' only change together",
    "site + (1|site)": r"\(1\|site\) and site divide the records in the same way",
    "(1|lot) + (1|site:lot)": "divide the records in the same way",
    "(1|one)": "'one' has only the level 'x'",
    "one": "'one' is 'x' on every row",
    "gap": "row 3.*gap is missing",
    "(1|hole)": "row 3.*hole is needed on every row",
    "log(age - 5)": r"log\(age - 5\) has no finite value where age is",
    "(year|site)": r"center\(year\)",
    "failures ~ age": "only the right-hand side",
    "0 + maker": "always has a baseline",
    "age + age**2": r"I\(age \*\* 2\)",
    "log(age) ** 2": r"I\(age \*\* 2\)",
    "site * lot": "No record has both the site 'East' and the lot 'North1'",
    "factor(site)": r"write C\(\)",
    "typo": "row 3.*typo must be spelt as on the earlier rows",
    "age +": "cannot be read",
    "lg(age)": "no function 'lg'.*'log'",
    "print(age)": "no function 'print'",
    "np.save(age)": "no function 'np.save'",
    "I(C.mro(age))": "no function 'C.mro'",
    "arrhenius(celsius):kind": "must also be a term of its own",
    "celsius + arrhenius(celsius)": "both a plain term and a stress",
}


@pytest.mark.parametrize("formula", REFUSED)
def test_a_formula_that_is_refused(formula):
    third = TABLE.index == 2
    table = TABLE.assign(twice=2 * TABLE.age, one="x", year=2000 + TABLE.age)
    table["typo"] = np.where(third, "acme", "Acme")
    table = table.assign(gap=TABLE.age.mask(third), hole=TABLE.site.mask(third)).to_dict("list")
    with pytest.raises(rb.InputError, match=REFUSED[formula]):
        rate(formula, table)


def test_questions_that_are_refused():
    model = rate("age + maker + (1|site/lot)")
    for conditions, message in (
        (dict(age=1, site="Nort"), "has no site 'Nort'.*'North'"),
        (dict(age=1, sight="North"), "It was given 'age', 'sight'.*'site'"),
        (dict(site="North"), "needs a value for each of 'age'"),
        (dict(age=1, maker=rb.NEW), r"make it a grouping alone, as in \(1\|maker\)"),
        (dict(age=1, site="North", lot="East1"), "belongs to the site 'East'"),
    ):
        with pytest.raises(rb.InputError, match=message):
            model.at(**conditions)
    with pytest.raises(rb.InputError, match=r"priors names 'sd\(sit\)'.*'sd\(site\)'"):
        rate("(1|site)", priors={"sd(sit)": 1})
