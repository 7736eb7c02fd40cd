"""Draws from another program, and a joint posterior as next year's prior. The data are illustrative."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from support import assert_mean

import relbayes as rb

RNG = np.random.default_rng(1)
P = RNG.beta(2, 98, (4, 1000))
DRAWS = xr.Dataset({"p": (("chain", "draw"), P), "twice": (("draw", "chain"), 2 * P.T)})
OUTSIDE = rb.from_draws(xr.DataTree.from_dict({"posterior": DRAWS}))


def test_the_draws_stay_joint_and_count_once():
    posterior = rb.fit(OUTSIDE["p"], OUTSIDE["twice"], seed=1)
    assert posterior[OUTSIDE["twice"] / OUTSIDE["p"]].sd == pytest.approx(0, abs=1e-12)
    found = posterior[rb.OnDemand("valve", probability=OUTSIDE["p"]).unavailability()]
    assert_mean(found, P.mean())
    assert found.mcse == pytest.approx(P.std() / np.sqrt(P.size), rel=0.2) and not found.prior_only


def test_further_evidence_is_weighed_in_or_refused():
    p = OUTSIDE["p"]
    posterior = rb.fit(p, rb.Demands(p, failures=2, demands=50), seed=1)
    assert_mean(posterior[p], 4 / 150)
    assert "weighted by further evidence" in posterior.notes[0]
    with pytest.raises(rb.InputError, match="too far.*as_prior"):
        rb.fit(p, rb.Demands(p, failures=60, demands=300))
    other = rb.Parameter("other", rb.Beta(alpha=1, beta=1))
    with pytest.raises(rb.InputError, match="rests both on the draws"):
        rb.fit(rb.Demands(p * other, failures=1, demands=30))


def test_they_go_into_a_saved_fit_and_a_report(tmp_path):
    p = OUTSIDE["p"]
    top = rb.parallel(*(rb.OnDemand(name, probability=p) for name in "ab")).unavailability()
    posterior = rb.fit(top, seed=1)
    posterior.save(tmp_path / "f.nc")
    assert rb.load(tmp_path / "f.nc", top)[top].median == posterior[top].median
    page = rb.write_report(tmp_path / "r.html", posterior, {"top": top}).read_text("utf-8")
    assert "come from another program" in page


def test_draws_that_did_not_mix_or_are_out_of_range_do_not_pass():
    apart = rb.from_draws(
        xr.Dataset({"x": (("chain", "draw"), RNG.normal([[0], [3]], size=(2, 500)))})
    )
    with pytest.warns(rb.RelbayesWarning, match="Sampling is not to be trusted"):
        assert "chains disagree" in rb.estimate(apart["x"] * 2, seed=1).warnings[0]
    with pytest.raises(rb.InputError, match="between 0 and 1"):
        rb.estimate(rb.OnDemand("a", probability=apart["x"]).unavailability())
    with pytest.raises(rb.InputError, match="no variable 'y'"):
        apart["y"]


AGES = stats.weibull_min(2, scale=1000).ppf((np.arange(120) + 0.5) / 120)
EARLY = {"age (days)": np.minimum(AGES, 320), "failed": AGES < 320}


def test_a_joint_prior_keeps_a_weibull_s_correlation_and_its_unit():
    life = rb.LifeModel("seal", rb.Weibull, data=EARLY)
    before = rb.fit(life, seed=1)
    shape, scale = before.as_prior(*life.parameters.values(), names=["shape", "scale"])
    carried = rb.Weibull(shape=shape, scale=scale)
    old, new = before[life.b_life(10)], rb.estimate(carried.b_life(10), seed=2)
    assert new.unit == "days"
    np.testing.assert_allclose(new.interval(), old.interval(), atol=0.1 * old.sd)
    later = {"age (days)": AGES[5::12], "failed": [1] * 10}
    together = rb.estimate(life.b_life(10), rb.Lifetimes(life, data=later), seed=1)
    updated = rb.estimate(carried.b_life(10), rb.Lifetimes(carried, data=later), seed=1)
    assert abs(updated.mean - together.mean) < 0.1 * together.sd
    assert updated.sd == pytest.approx(together.sd, rel=0.1)


def test_carrying_correlated_parameters_singly_warns():
    life = rb.LifeModel("seal", rb.Weibull, data=EARLY)
    posterior = rb.fit(life, seed=1)
    with pytest.warns(rb.RelbayesWarning) as caught:
        [posterior[each].as_prior(rb.LogNormal) for each in life.parameters.values()]
    assert any("posterior.as_prior(one, other)" in str(each.message) for each in caught)


def test_a_poor_approximation_is_warned_of_and_a_redundant_quantity_refused():
    x = rb.Parameter("x", rb.Normal(mean=0, sd=1))
    y = rb.Parameter("y", rb.StudentT(df=0.3))
    posterior = rb.fit(x, y, seed=1)
    with pytest.warns(rb.RelbayesWarning, match="poor stand-in"):
        posterior.as_prior(x, y)
    with pytest.raises(rb.InputError, match="follows from the others"):
        posterior.as_prior(x, 2 * x)


def test_a_scipy_prior_does_not_make_a_small_fit_import_pymc():
    code = """
import sys, scipy.stats, relbayes as rb
mean, sd = rb.Parameter("mean", scipy.stats.laplace()), rb.Parameter("sd", scipy.stats.halfcauchy())
rb.fit(rb.Observed("y", rb.Normal(mean=mean, sd=sd), value=[1.2, 0.7, 1.9, 1.4, 0.2]), seed=1)
sys.exit("pymc" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
