"""Published posteriors for counts of failures."""

import numpy as np
import pandas as pd
import pytest
from support import assert_mean, assert_quantiles, value

import relbayes as rb


def fit_fleet(path, rate_prior, draws=2500, **columns):
    shape, rate = rb.Parameter("alpha", rb.Exponential(rate=1)), rb.Parameter("beta", rate_prior)
    fleet = rb.PlantRates("theta", rb.Gamma(shape=shape, rate=rate), data=path, **columns)
    posterior = rb.fit(fleet, seed=1, draws=draws)
    print(posterior.diagnostics)
    assert posterior.diagnostics.divergences == 0 and posterior.diagnostics.r_hat <= 1.01
    return fleet, posterior


def test_ten_pumps_match_the_bugs_table(data):
    prior = rb.Gamma(shape=0.1, rate=1)
    _, posterior = fit_fleet(data / "counts/pumps.csv", prior, plant="pump", exposure="khours")
    published = pd.read_csv(data / "counts/pumps_posterior.csv", index_col="node")
    ours = posterior.summary().loc[published.index]
    misses = (ours["mean"] - published["mean"]) / np.hypot(ours.mcse, published.mc_error)
    print(f"largest miss of a mean: {misses.abs().max():.1f} standard errors")
    assert (misses.abs() < 4.5).all()


def test_scrams_match_nureg_6823(data):
    path, prior = data / "counts/scrams_1984.csv", rb.Gamma(shape=0.0625, rate=0.0625)
    fleet, posterior = fit_fleet(path, prior, 25_000, failures="scrams", exposure="critical_khours")
    assert_mean(posterior["alpha"], 1.3728, rounding=5e-5)
    assert_quantiles(posterior["alpha"], [0.937, 1.340, 1.919], rounding=5e-4)
    assert_mean(posterior["beta"], 1.2005, rounding=5e-5)
    published = pd.read_csv(data / "counts/scrams_1984_published.csv", dtype=str)
    for row in published[published.method == "hierarchical"].itertuples():
        ours = posterior[row.node if row.node in ("alpha", "beta") else fleet[row.node]]
        for got, text in [(ours.mean, row.mean), (ours.lower, row.q05), (ours.upper, row.q95)]:
            print(f"{row.node}: {got:.4g} against {text}")
            two_figures = len(text.replace(".", "").lstrip("0")) <= 2
            assert got == pytest.approx(float(text), rel=0.05 if two_figures else 0.025)


def test_conjugate_updates_match_nureg_6823(data):
    for row in pd.read_csv(data / "counts/nureg6823_table_6_4.csv").itertuples():
        prior = rb.Gamma(shape=row.prior_shape, rate=row.prior_rate)
        exact = rb.estimate(
            rb.FailureRate("x", prior, failures=row.events, exposure=row.years)
        ).as_prior()
        ours = [value(exact.mean()), *value(exact.quantile([0.05, 0.95]))]
        assert [float(f"{x:.2g}") for x in ours] == [row.mean, row.q05, row.q95]


def test_jeffreys_updates_match_the_industry_table(data):
    table = pd.read_csv(data / "counts/inl_2020.csv").dropna(subset="exposure")
    for row in table[table.method == "JNID"].itertuples():
        kind, size = (
            (rb.FailureProbability, "demands")
            if row.unit == "demand"
            else (rb.FailureRate, "exposure")
        )
        exact = rb.estimate(kind("x", failures=row.failures, **{size: row.exposure})).as_prior()
        # The table has three figures, from parameters that were rounded to three.
        np.testing.assert_allclose(
            value(exact.quantile([0.05, 0.5, 0.95])), [row.q05, row.median, row.q95], rtol=0.01
        )


def test_constrained_priors_match_nureg_6890(data):
    table = pd.read_csv(data / "counts/loop_nureg6890.csv")
    for row in table[table.method == "CNID"].itertuples():
        prior = rb.Gamma.constrained_noninformative(mean=(row.events + 0.5) / row.years)
        assert float(prior.parameters["rate"]) == pytest.approx(row.rate, abs=0.005)
