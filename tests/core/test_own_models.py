"""Vectors, any prior and any likelihood, against closed forms and SciPy. The data are illustrative."""

import runpy

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate, special, stats
from support import ROOT, assert_mean, assert_quantiles, value

import relbayes as rb
from relbayes.inference.backend.compiled import quiet_import
from relbayes.inference.planning.blocks import plan
from relbayes.inference.planning.model import Model
from relbayes.inference.samplers.multilevel.guides import guided

TABLE = pd.DataFrame(
    {"plant": list("bacab"), "age": [1.0, 2, 3, 4, 5], "wear": [1.1, 2.3, 2.8, 4.2, 5.1]},
    index=[7, 3, 9, 4, 1],
)
LEVELS = [0.05, 0.5, 0.95]
X = rb.Parameter("x", rb.Uniform(lower=0, upper=10))
EFFECT = rb.Parameter("effect", rb.Normal(mean=0, sd=1), coords={"plant": TABLE.plant})
POSTERIOR = rb.fit(X, EFFECT, seed=1, draws=50)


def draws(quantity):
    return POSTERIOR[quantity].sample.values


def test_a_parameter_has_a_value_for_each_distinct_label_and_a_column_indexes_it():
    assert list(POSTERIOR[EFFECT].mean.plant) == ["b", "a", "c"]
    assert np.array_equal(draws(EFFECT[TABLE.plant]), draws(EFFECT)[:, [0, 1, 2, 1, 0]])
    assert np.array_equal(draws(EFFECT[["c", "c"]]), draws(EFFECT)[:, [2, 2]])
    assert EFFECT["a"] == EFFECT.sel(plant="a")


@pytest.mark.parametrize("column", [TABLE.age, xr.DataArray(TABLE.age.to_numpy(), dims="row")])
def test_a_column_is_an_operand_on_either_side(column):
    x, age = draws(X)[:, None], np.asarray(column)
    for quantity, right in [
        (column * X - column, age * x - age),
        (column - X, age - x),
        (column**X / (X + column), age**x / (x + age)),
        (np.minimum(column, X), np.minimum(age, x)),
        (rb.where(column < X, column, -X), np.where(age < x, age, -x)),
        (rb.where(column > 2, X, 0), np.where(age > 2, x, 0)),
        (np.cumsum(column * X), np.cumsum(age * x, axis=1)),
    ]:
        np.testing.assert_allclose(draws(quantity), right)


def test_conditions_combine_and_convert_their_units():
    x = draws(X)
    assert np.array_equal(draws(~((X > 2) & (X <= 7)) | (X >= 6)), ~((x > 2) & (x <= 7)) | (x >= 6))
    assert np.array_equal(draws(X.in_unit("days") < "48 h"), x < 2)
    with pytest.raises(TypeError, match="rb.where"):
        max(X, 3)
    with pytest.raises(TypeError, match="cannot work along"):
        np.max(EFFECT)


def test_the_links_keep_their_digits():
    far = X + 50
    np.testing.assert_allclose(draws(1 - rb.expit(far)), special.expit(-draws(far)))
    np.testing.assert_allclose(draws(1 - rb.ndtr(X)), special.ndtr(-draws(X)))
    np.testing.assert_allclose(draws(rb.logit(rb.expit(-far))), -draws(far))


def test_a_regression_with_vague_priors_is_least_squares():
    a, b = (rb.Parameter(name, rb.Normal(mean=0, sd=1e6)) for name in "ab")
    seen = rb.Observed("wear", rb.Normal(mean=a + b * TABLE.age, sd=0.2), value=TABLE.wear[::-1])
    posterior = rb.fit(seen, seed=1)
    slope = np.polyfit(TABLE.age, TABLE.wear, 1)[0]
    assert_quantiles(posterior[b], stats.norm(slope, 0.2 / np.sqrt(10)).ppf(LEVELS))
    assert posterior.check().passed


def test_a_start_is_found_where_nearly_every_draw_of_the_prior_is_impossible():
    table = pd.DataFrame({"load": [500.0, 600, 700, 800], "failed": [1, 3, 6, 9]})
    a, b = (rb.Parameter(name, rb.Normal(mean=0, sd=1000)) for name in "ab")
    seen = rb.Demands(1 / (1 + np.exp(-a - b * table.load)), failures=table.failed, demands=10)
    level, slope = np.meshgrid(np.linspace(-3, 3, 201), np.linspace(-0.01, 0.05, 201))
    chances = special.expit(level[..., None] + slope[..., None] * (table.load.to_numpy() - 650))
    weights = stats.binom.pmf(table.failed, 10, chances).prod(axis=-1)
    for options in ({}, {"initvals": {a: -9, "b": 0.014}}):
        assert_mean(rb.estimate(b, seen, seed=1, **options), np.average(slope, weights=weights))


def test_initvals_find_a_narrow_range_that_no_search_would():
    a, b = (rb.Parameter(name, rb.Normal(mean=0, sd=1e4)) for name in "ab")
    inside = (abs(a - 5000) < 1) & (abs(b + 3000) < 1)
    walls = rb.Potential(
        "walls", rb.where(inside, -((a - 5000) ** 2 + (b + 3000) ** 2) * 50, -np.inf)
    )
    assert_mean(rb.estimate(a, walls, seed=1, initvals={a: 5000.2, b: -3000.1}), 5000)


@pytest.mark.parametrize(
    "prior", [rb.HalfNormal(scale=100), rb.Uniform(lower=0, upper=1000), stats.halfcauchy(scale=50)]
)
def test_a_flat_prior_is_in_no_conflict(prior):
    sd = rb.Parameter("sd", prior)
    seen = rb.Observed("y", rb.Normal(mean=1, sd=sd), value=[1.02, 0.91, 1.13, 0.97, 1.08, 0.88])
    assert rb.fit(seen, seed=1).check().passed


def test_censored_and_counted_records():
    seen = rb.Observed(
        "y",
        rb.Normal(mean=X, sd=2),
        value=[3, None, None, None],
        lower=[None, 5, -np.inf, 1],
        upper=[None, np.inf, 2, 4],
        count=[2, 1, 3, 1],
    )
    normal = stats.norm(2.5, 2)
    right = (
        2 * normal.logpdf(3)
        + normal.logsf(5)
        + 3 * normal.logcdf(2)
        + np.log(normal.cdf(4) - normal.cdf(1))
    )
    assert seen.log_likelihood({X: np.array([2.5])}).sum() == pytest.approx(right)
    whole = rb.Observed("n", rb.Poisson(mean=X), lower=[3, 2, 0], upper=[None, 4, 1])
    poisson = stats.poisson(2.5)
    right = poisson.sf(2) * poisson.pmf([2, 3, 4]).sum() * poisson.cdf(1)
    assert whole.log_likelihood({X: np.array([2.5])}).sum() == pytest.approx(np.log(right))


def test_the_catalogue_s_evidence_is_observed_evidence():
    rate = rb.FailureRate("rate", rb.Gamma(shape=2, rate=10))
    counts = rb.Counts(rate, failures=[1, 2], exposure=[4, 6])
    lives = rb.Lifetimes(rb.Exponential(rate=rate), time=[3, 7], failed=[1, 0])
    own = [
        rb.Observed("n", rb.Poisson(mean=rate * pd.Series([4, 6])), value=[1, 2]),
        rb.Observed("t", rb.Exponential(rate=rate), lower=[3, 7], upper=[3, None]),
    ]
    assert isinstance(counts, rb.Observed) and isinstance(lives, rb.Observed)
    assert rb.estimate(rate, counts, lives).as_prior() == rb.Gamma(shape=6, rate=30)
    assert_quantiles(rb.estimate(rate, *own, seed=1), stats.gamma(6, scale=1 / 30).ppf(LEVELS))


def test_the_check_of_fit_finds_a_wrong_family():
    values = np.random.default_rng(1).standard_cauchy(80)
    mean, sd = (
        rb.Parameter("mean", rb.Normal(mean=0, sd=10)),
        rb.Parameter("sd", rb.HalfNormal(scale=10)),
    )
    wrong, right = rb.Normal(mean=mean, sd=sd), rb.StudentT(df=1, location=mean, scale=sd)
    fits = [rb.fit(rb.Observed("y", family, value=values), seed=1) for family in (wrong, right)]
    assert [each.check().passed for each in fits] == [False, True]
    assert rb.compare_models({"normal": fits[0], "t": fits[1]}).table.index[0] == "t"


def test_it_is_saved_and_reported(tmp_path):
    def model(wear):
        return rb.Observed(
            "wear", rb.Normal(mean=X * TABLE.age + EFFECT[TABLE.plant], sd=0.5), value=wear
        )

    things = [model(TABLE.wear), rb.Potential("small", -X)]
    posterior = rb.fit(things, seed=1)
    posterior.save(tmp_path / "f.nc")
    assert rb.load(tmp_path / "f.nc", *things)[X * 2].mean == posterior[X * 2].mean
    with pytest.raises(rb.InputError, match="has changed"):
        rb.load(tmp_path / "f.nc", model(TABLE.wear + 1), things[1])
    page = rb.write_report(tmp_path / "r.html", posterior, {"slope": X}).read_text("utf-8")
    assert "Its 5 records come independently" in page and "It adds -x" in page and "<td" in page
    assert [*posterior.to_datatree()["log_likelihood"]] == ["wear"]


SCIPY = [
    stats.norm(2, 3),
    stats.lognorm(0.5, scale=4),
    stats.gamma(2, scale=3),
    stats.gamma(2, loc=1),
    stats.expon(scale=3),
    stats.beta(2, 5),
    stats.beta(2, 5, scale=4),
    stats.uniform(1, 3),
    stats.weibull_min(2, scale=3),
    stats.halfnorm(scale=2),
    stats.halfcauchy(scale=5),
    stats.t(4, 1, 2),
    stats.truncnorm(-1, 2, 2, 1),
    stats.invgamma(3, scale=2),
    stats.triang(0.3, 0, 4),
    stats.loguniform(0.1, 10),
]


@pytest.mark.parametrize("frozen", SCIPY, ids=lambda each: each.dist.name)
def test_a_scipy_prior(frozen):
    x = rb.Parameter("x", frozen)
    assert_quantiles(rb.estimate(x, seed=1), frozen.ppf(LEVELS), rounding=1e-6)
    seen = rb.Observed("y", rb.Normal(mean=x, sd=0.5), value=[0.9])
    ends = max(frozen.support()[0], -3), min(frozen.support()[1], 5)
    moments = [
        integrate.quad(lambda v, k=k: v**k * frozen.pdf(v) * stats.norm.pdf(0.9, v, 0.5), *ends)[0]
        for k in (0, 1)
    ]
    assert_mean(rb.estimate(x, seen, seed=1), moments[1] / moments[0])


def test_scipy_s_distributions_serve_wherever_ours_do():
    life = stats.fatiguelife(0.5, scale=1000)
    item = rb.NonRepairable("a", life=life)
    assert value(item.unreliability(500)) == pytest.approx(life.cdf(500))
    assert value(item.mttf()) == pytest.approx(life.mean())
    renewing = rb.AlternatingRenewal("b", life=life, downtime=stats.uniform(5, 10))
    assert value(renewing.unavailability()) == pytest.approx(10 / (10 + life.mean()))
    assert value(rb.linear_pool([stats.expon(scale=900), life]).mean()) == pytest.approx(
        450 + life.mean() / 2
    )
    rate = rb.FailureRate("c", stats.gamma(2, scale=0.1), failures=1, exposure=10)
    assert rb.estimate(rate).as_prior() == rb.Gamma(shape=3, rate=20)


def test_a_preliz_prior():
    with quiet_import():
        # The last PreliZ for Python 3.11 does not import beside the pinned Matplotlib.
        preliz = pytest.importorskip("preliz")
    for theirs in (
        preliz.Gamma(mu=2, sigma=1),
        preliz.HalfNormal(2),
        preliz.InverseGamma(3, 2),
        preliz.HalfCauchy(5),
    ):
        x = rb.Parameter("x", theirs)
        assert_quantiles(rb.estimate(x, seed=1), theirs.ppf(LEVELS), rounding=1e-6)
        flat = rb.Observed("y", rb.Normal(mean=np.minimum(x, 1), sd=1e4), value=[0])
        assert_quantiles(rb.estimate(x, flat, seed=1), theirs.ppf(LEVELS))


def test_a_truncated_prior_and_likelihood():
    cut = rb.Normal(mean=1, sd=2).truncated(lower=0, upper=3)
    assert_quantiles(
        rb.estimate(rb.Parameter("x", cut), seed=1),
        stats.truncnorm(-0.5, 1, 1, 2).ppf(LEVELS),
        rounding=1e-9,
    )
    seen = rb.Observed("y", rb.StudentT(df=3, location=X).truncated(lower=2), value=[2.5])
    right = stats.t(3, 1).logpdf(2.5) - stats.t(3, 1).logsf(2)
    assert seen.log_likelihood({X: np.array([1.0])}).sum() == pytest.approx(right)


def test_correlated_priors_keep_their_own_distributions():
    priors = {"a": stats.gamma(2), "b": stats.lognorm(1), "c": stats.beta(2, 3)}
    matrix = np.array([[1, 0.8, -0.3], [0.8, 1, 0], [-0.3, 0, 1]])
    posterior = rb.fit(parameters := rb.correlated(priors, matrix), seed=1)
    scores = [
        special.ndtri(prior.cdf(posterior[name].sample.values)) for name, prior in priors.items()
    ]
    assert np.abs(np.corrcoef(scores) - matrix).max() < 4 / np.sqrt(10_000)
    for parameter, prior in zip(parameters, priors.values(), strict=True):
        assert_quantiles(posterior[parameter], prior.ppf(LEVELS), rounding=1e-9)


def test_evidence_on_one_correlated_parameter_moves_the_other():
    a, b = rb.correlated({"a": rb.Normal(mean=0, sd=1), "b": rb.Normal(mean=0, sd=1)}, 0.6)
    seen = rb.Observed("y", rb.Normal(mean=b, sd=1), value=[2])
    assert_quantiles(rb.estimate(a, seen, seed=1), stats.norm(0.6, np.sqrt(1 - 0.18)).ppf(LEVELS))


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda: X * TABLE.age + TABLE.age[:3], "different records.*one table"),
        (lambda: X * TABLE.age.where(TABLE.age < 4), r"empty in the rows 4, 1"),
        (
            lambda: rb.Observed("y", rb.Normal(mean=X * TABLE.age, sd=1), value=[1, 2]),
            "5 values.*2 records",
        ),
        (
            lambda: rb.Observed(
                "y", rb.Normal(mean=X * TABLE.age, sd=1), value=TABLE.wear.reset_index(drop=True)
            ),
            "one record for each label",
        ),
        (lambda: EFFECT[["a", "z"]], "no plant 'z'.*coords"),
        (lambda: X[TABLE.plant], "coords="),
        (lambda: rb.Parameter("e", X.prior, coords={"plant": ["a", None]}), "is empty"),
        (
            lambda: rb.Observed("y", rb.LogNormal(mu=X, sigma=1), value=[1, -2]),
            "row 2.*within the range",
        ),
        (lambda: rb.Observed("y", rb.Poisson(mean=X), value=[1.5]), "whole number"),
        (
            lambda: rb.Observed(
                "y", rb.Binomial(trials=pd.Series([2, 9]), probability=X / 10), value=[3, 3]
            ),
            "trials",
        ),
        (lambda: rb.Observed("y", rb.Normal(mean=X, sd=1), lower=[3], upper=[2]), "upper end"),
        (lambda: rb.Observed("y", rb.Normal(mean=X, sd=1)), "give value"),
        (lambda: X * xr.DataArray(np.ones((2, 3)), dims=("chain", "draw")), "from_draws"),
        (lambda: rb.Parameter("x", stats.halfcauchy), "Call it with its arguments"),
        (lambda: rb.Parameter("x", stats.norm([1, 2])), "one fixed number"),
        (lambda: rb.Parameter("x", stats.norm(0, -1)), "outside its range"),
        (lambda: rb.Gamma(alpha=1, beta=2), "For alpha, use shape. For beta, use rate"),
        (lambda: rb.HalfNormal(scale=1).truncated(upper=-1), "some mass"),
        (lambda: rb.correlated(dict.fromkeys("abc", X.prior), -0.9), "positive definite"),
        (lambda: rb.fit(X, initvals={"x": 11}), "inside its range"),
        (lambda: rb.fit(X, initvals={"y": 1}), "no parameter 'y'"),
        (lambda: rb.fit(X, target_accept=95), "above 0 and below 1"),
    ],
)
def test_bad_input_says_what_to_do(use, message):
    with pytest.raises((rb.InputError, TypeError), match=message):
        use()


def test_the_seismic_model_has_the_closed_form_of_a_power_law_and_a_lognormal():
    model = runpy.run_path(str(ROOT / "models" / "seismic_fragility.py"))
    posterior = rb.fit(model["results"], model["evidence"], seed=1)
    capacity, beta, level, slope = (model[name] for name in ("capacity", "beta", "level", "slope"))
    closed = level * (capacity / 0.3) ** -slope * np.exp((slope * beta) ** 2 / 2)
    # The bins are 5% wide, and leave out earthquakes below 0.05 g.
    assert posterior[model["results"]["frequency of failure"] / closed].median == pytest.approx(
        1, abs=0.005
    )


def test_the_drifting_rate_widens_by_one_step_in_a_year_without_records():
    model = runpy.run_path(str(ROOT / "models" / "drifting_rate.py"))
    posterior, rate = rb.fit(model["results"], model["evidence"], seed=1), model["rate"]
    assert_mean(posterior[(np.log(rate[2026] / rate[2025]) / model["drift"]) ** 2], 1)
    assert posterior.diagnostics.trusted and posterior[rate].unit == "per year"


def test_a_sum_without_a_dimension_is_over_all():
    table = xr.DataArray([[1.0, 2, 3], [4, 5, 6]], {"site": [*"ab"], "year": [1, 2, 3]})
    x = rb.Parameter("x", rb.Uniform(lower=1, upper=2))
    assert rb.estimate((x * table).sum() / x, seed=1).median == pytest.approx(21)


def test_trials_in_a_plain_list_are_told_to_be_a_series():
    with pytest.raises(rb.InputError, match="pd.Series"):
        rb.Binomial(trials=[5, 8], probability=0.5)


def batches():
    """Six batches of five, whose records settle each batch's level far from 0."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"batch": np.repeat(range(6), 5)})
    table["y"] = rng.normal(rng.normal(1500, 60, 6)[table.batch], 5)
    centre = rb.Parameter("centre", rb.Normal(mean=0, sd=1e5))
    precision = rb.Parameter("precision", rb.Gamma(shape=0.001, rate=0.001))
    spread = precision**-0.5
    level = rb.Parameter("level", rb.Normal(mean=centre, sd=spread), coords={"batch": table.batch})
    return table, level, precision


def test_effects_that_their_records_settle_are_sampled_under_vague_priors():
    table, level, precision = batches()
    posterior = rb.fit(
        rb.Observed("y", rb.Normal(mean=level[table.batch], sd=5), value=table.y), seed=1
    )
    assert posterior.diagnostics.trusted
    assert [run.sampler for run in posterior.joint.runs] == ["Metropolis-within-Gibbs"]
    # With the levels and their centre summed out, the batches' means are normal.
    means, grid = table.groupby("batch").y.mean(), np.geomspace(1e-8, 1, 20_000)
    variance = 1 / grid + 25 / 5
    mass = grid**0.001 * np.exp(-0.001 * grid - 2.5 * means.var() / variance) / variance**2.5
    levels = np.array([0.05, 0.5, 0.95])
    assert_quantiles(
        posterior[precision], np.interp(levels, mass.cumsum() / mass.sum(), grid), levels
    )


def test_only_effects_with_their_own_records_are_guided_by_those():
    table, level, _ = batches()

    def guides(mean):
        seen = rb.Observed("y", rb.Normal(mean=mean[table.batch], sd=5), value=table.y)
        return guided(plan(Model([seen]), exact=True).blocks[0]).guides

    precision, centre = guides(level)[level]
    np.testing.assert_allclose(precision, 5 / 25, rtol=1e-5)
    np.testing.assert_allclose(centre, table.groupby("batch").y.mean(), rtol=1e-6)
    assert not guides(level.cumsum("batch"))
