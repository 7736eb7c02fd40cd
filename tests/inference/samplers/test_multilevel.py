"""The sampler of group effects, against closed forms, quadrature and NUTS."""

import warnings

import numpy as np
import pandas as pd
import pytest
from calibration import calibrate, is_calibrated
from multilevel_cases import MULTILEVEL
from scipy import special, stats
from support import assert_mean, assert_quantiles, assert_same_mean

import relbayes as rb
from relbayes.inference.planning.blocks import plan
from relbayes.inference.planning.factors import levels_touched
from relbayes.inference.planning.model import Model
from relbayes.inference.samplers import condensing
from relbayes.inference.samplers.density import Density
from relbayes.inference.samplers.exact import log_likelihood
from relbayes.inference.samplers.routes import Sampling

NAME = "Metropolis-within-Gibbs"


def fitted(model):
    posterior = rb.fit(model, seed=1)
    assert [run.sampler for run in posterior.joint.runs] == [NAME] and posterior.diagnostics.trusted
    return posterior


@pytest.mark.parametrize("levels", [(3, 5), (14, 16)])
@pytest.mark.parametrize("form", ["added", "centred", "scaled"])
def test_normal_effects_against_their_closed_form(levels, form):
    """With the effects summed out, the records are normal for each standard deviation on a grid."""
    rng = np.random.default_rng(5)
    a, b = (pd.Series(rng.permutation(120) % count) for count in levels)
    inner = a * 2 + rng.integers(2, size=120)
    y = 3 + rng.normal(size=20)[a] + rng.normal(0, 0.7, 20)[b] + rng.normal(0, 0.5, 120)
    mean, sd = (
        rb.Parameter("mean", rb.Normal(mean=0, sd=10)),
        rb.Parameter("sd", rb.Gamma(shape=2, rate=2)),
    )
    crossed = rb.Parameter("b", rb.Normal(mean=0, sd=0.7), coords={"b": b})[b]
    own = rb.Parameter("a", rb.Normal(mean=0, sd=1 if form == "scaled" else sd), coords={"a": a})
    own = sd * own if form == "scaled" else own
    if form == "centred":
        labels = pd.Index(inner.unique(), name="inner")
        above = mean + own[pd.Series(labels // 2, labels)]
        centre = rb.Parameter("inner", rb.Normal(mean=above, sd=0.3))[inner]
    else:
        centre = (
            mean
            + own[a]
            + rb.Parameter("inner", rb.Normal(mean=0, sd=0.3), coords={"i": inner})[inner]
        )
    posterior = fitted(rb.Observed("y", rb.Normal(mean=centre + crossed, sd=0.5), value=y))

    same = [np.equal.outer(each.values, each.values) for each in (a, b, inner)]
    grid = np.linspace(0.01, 6, 300)
    covariances = [
        100 + s**2 * same[0] + 0.49 * same[1] + 0.09 * same[2] + 0.25 * np.eye(120) for s in grid
    ]
    logs = [stats.multivariate_normal.logpdf(y, cov=each) for each in covariances]
    weights = special.softmax(logs + np.log(grid) - 2 * grid)
    solved = np.array([np.linalg.solve(each, y) for each in covariances])
    assert_quantiles(
        posterior[sd], np.interp([0.05, 0.5, 0.95], weights.cumsum() - weights / 2, grid)
    )
    assert_mean(posterior[mean], 100 * weights @ solved.sum(axis=1))
    assert_mean(posterior[own[0]], weights @ (grid**2 * (solved @ (a == 0))))


def test_a_fleet_of_repairs_against_quadrature():
    """Its default prior is on the failures expected of all units, which ties their effects together."""
    ends, ages = np.array([4.0, 9]), [np.array([3.0]), np.array([1.0, 2, 5, 6, 7, 8.5])]
    log = {"unit": [0] * 2 + [1] * 7, "time": [3, 4, *ages[1], 9], "failed": [1, 0, *[1] * 6, 0]}
    model = rb.RepairModel("x", rb.PowerLaw, data=log, priors={"shape": 1.5})
    spread, gap = np.ix_(np.linspace(0.005, 8, 800), np.linspace(-9, 9, 601))
    # Given their total, the counts are binomial, with odds that follow the gap between the effects.
    odds = np.sqrt(2) * spread * gap + 1.5 * np.log(ends[1] / ends[0])
    weights = (
        spread
        * np.exp(-2 * spread)
        * stats.norm.pdf(gap)
        * stats.binom.pmf(6, 7, special.expit(odds))
    )
    weights /= weights.sum()
    posterior = fitted(model)
    assert_mean(posterior[model.parameters["unit dispersion"]], (weights * spread).sum())
    ratio = np.log(model.unit_factors[1] / model.unit_factors[0])
    assert_mean(posterior[ratio], (weights * np.sqrt(2) * spread * gap).sum())
    total = posterior["x (failures expected in the records)"]
    prior = posterior.joint.model.named[total.label].prior
    shape, rate = (float(prior.parameters[name]) for name in ("shape", "rate"))
    assert_quantiles(total, stats.gamma.ppf([0.05, 0.5, 0.95], shape + 7, scale=1 / (rate + 1)))


def test_the_levels_of_terms_are_found_by_moving_the_elements():
    def terms(moved):
        return np.column_stack([moved[:, 4], moved[:, 0], np.ones(len(moved)), moved[:, 3]])

    assert levels_touched(terms, 5).tolist() == [4, 0, -1, 3]
    assert levels_touched(lambda moved: 1.0 * moved[:, :1] + 2 * moved[:, 4:], 5) is None


def test_effects_that_share_their_records_take_another_route():
    sd = rb.Parameter("sd", rb.Gamma(shape=4, rate=4))
    steps = rb.Parameter("step", rb.Normal(mean=0, sd=sd), coords={"year": range(4)})
    seen = rb.Observed("y", rb.Normal(mean=steps.cumsum("year"), sd=1), value=[0.3, 1, 2, 1.5])
    posterior = rb.fit(seen, seed=1)
    assert [run.sampler for run in posterior.joint.runs] == ["Metropolis"] and not posterior.notes


def long_tables():
    rng = np.random.default_rng(6)
    table = pd.DataFrame({"a": rng.integers(9, size=2000), "b": rng.integers(4, size=2000)})
    table = table.assign(x=rng.integers(3, size=2000), size=rng.integers(1, 9, 2000))
    counts = table.assign(failures=rng.binomial(table["size"], 0.2))
    options = {"formula": "x + (1|a) + (1|b)"}
    yield rb.LogLinearRate("x", data=counts, exposure="size", **options)
    yield rb.LogisticProbability("x", data=counts, demands="size", **options)
    times = rng.weibull(2, 2000)
    yield rb.LifeModel("x", rb.Weibull, time=times, failed=rng.random(2000) < 0.6, group=table.a)
    log = (
        table[["a"]]
        .assign(time=times, failed=1, x=table.a % 2 + (times > 1))
        .sort_values(["a", "time"])
    )
    yield rb.RepairModel("x", rb.PowerLaw, data=log, unit="a", formula="x")


@pytest.mark.parametrize("model", [*long_tables()], ids=lambda model: type(model).__name__)
def test_a_long_table_is_condensed_by_level(model):
    (block,) = plan(Model([model]), exact=True).blocks
    draws = fitted(model).joint.draws_of(block.priors)
    short = condensing.by_level(block.evidence, {p: each[:20] for p, each in draws.items()})
    others = {p: each[::500] for p, each in draws.items()}
    assert sum(each.observed.size for each in short) < 300
    np.testing.assert_allclose(
        log_likelihood(short, others), log_likelihood(block.evidence, others), atol=0.01
    )
    assert np.isfinite(Density(block)(Density(block).positions(others))).all()


def test_a_run_says_what_it_is_doing():
    (block,) = plan(
        Model([MULTILEVEL["counts, two levels"](np.random.default_rng(1))[0]]), exact=True
    ).blocks
    heard = []
    Sampling(1, 4, 500, "auto")(block, lambda share, doing="": heard.append((share, doing)))
    doings = [*dict.fromkeys(doing for _, doing in heard)]
    assert doings[:4] == ["finding the posterior", "warming up", "drawing", "checking the chains"]
    assert all(0 <= share <= 1 for share, _ in heard)


@pytest.mark.slow
def test_it_is_calibrated_where_levels_have_no_failure():
    assert is_calibrated(calibrate(MULTILEVEL["counts, few failures"], 50))


@pytest.mark.slow
def test_nuts_agrees():
    model, truths = MULTILEVEL["lives, nested"](np.random.default_rng(1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rb.RelbayesWarning)
        ours, nuts = fitted(model), rb.fit(model, seed=1, method="mcmc", draws=1000)
    for quantity, _ in truths[:-1]:
        assert_same_mean(ours[quantity], nuts[quantity])
