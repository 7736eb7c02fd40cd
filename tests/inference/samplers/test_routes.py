"""Which route a block takes, and that the quick ones give what quadrature gives."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy import signal, stats
from support import assert_mean, assert_same_mean, pump_fleet

import relbayes as rb
from relbayes.inference.backend import nutpie_adapter, nuts_chains
from relbayes.inference.samplers import metropolis
from relbayes.inference.summaries import mixing
from relbayes.solvers.numerics.condensing import condensed

SHAPE = rb.Parameter("shape", rb.LogNormal(mu=0.5, sigma=0.6))
SCALE = rb.Parameter("scale", rb.LogNormal(mu=7, sigma=1))


def lives(rows):
    rng = np.random.default_rng(rows)
    life, end = 1000 * rng.weibull(2, rows), rng.uniform(0, 2000, rows)
    return np.minimum(life, end), life < end


@np.errstate(all="ignore")
def by_quadrature(time, failed, posterior):
    """The means of shape and scale, over a grid that reaches far beyond the draws."""
    shapes, scales = (
        np.exp(float(logs.mean()) + float(logs.std()) * np.linspace(-7, 7, 121))
        for logs in (np.log(posterior[each].draws) for each in (SHAPE, SCALE))
    )
    k, count = shapes[:, None], failed.sum()
    spent = np.array([[np.sum(time**shape)] for shape in shapes]) / scales**k
    logs = count * np.log(k / scales**k) + (k - 1) * np.log(time[failed]).sum() - spent
    logs += stats.norm.logpdf(np.log(k), 0.5, 0.6) + stats.norm.logpdf(np.log(scales), 7, 1)
    weights = np.nan_to_num(np.exp(logs - np.nanmax(logs)))
    return np.average(shapes, weights=weights.sum(1)), np.average(scales, weights=weights.sum(0))


@pytest.mark.parametrize("rows", [3, 40, 50_000])
def test_metropolis_against_quadrature(rows):
    time, failed = lives(rows)
    life = rb.LifeModel("x", rb.Weibull(shape=SHAPE, scale=SCALE), time=time, failed=failed)
    posterior = rb.fit(life, seed=1)
    assert set(posterior.summary().method) == {"Metropolis"} and posterior.diagnostics.ess > 2500
    for parameter, mean in zip((SHAPE, SCALE), by_quadrature(time, failed, posterior), strict=True):
        assert_mean(posterior[parameter], mean)
    assert any("weighted records" in note for note in posterior.notes) == (rows > 1000)


def test_a_forecast_and_a_comparison_from_a_long_table():
    time, failed = lives(6000)
    fits = {f: rb.LifeModel("x", f, time=time, failed=failed) for f in (rb.Weibull, rb.LogNormal)}
    posteriors = {f.__name__: rb.fit(model, seed=1, draws=500) for f, model in fits.items()}
    posterior, life = posteriors["Weibull"], fits[rb.Weibull]
    k, s = (
        posterior[life.parameters[name]].draws.values.reshape(-1, 1) for name in ("shape", "scale")
    )
    ages = time[~failed]
    expected = -np.expm1((ages / s) ** k - ((ages + 200) / s) ** k).sum(axis=1).mean()
    assert_mean(posterior[life.forecast(200)], expected)
    # With many records, leaving one out costs one unit of log likelihood for each parameter.
    peak = posterior.maximum_likelihood({"shape": life.parameters["shape"]}).attrs["log_likelihood"]
    assert rb.compare_models(posteriors).table.elpd["Weibull"] == pytest.approx(peak - 2, abs=0.5)


def test_a_short_version_that_misses_is_not_used(monkeypatch):
    time, failed = lives(2000)
    life = rb.LifeModel("x", rb.Weibull(shape=SHAPE, scale=SCALE), time=time, failed=failed)

    def wrong(points, weights, bins):
        nodes, shares = condensed(points, weights, bins)
        return nodes + 0.03, shares

    monkeypatch.setattr("relbayes.core.model.lifetimes.condensed", wrong)
    posterior = rb.fit(life, seed=1, draws=600)
    assert not any("weighted records" in note for note in posterior.notes)
    assert_mean(posterior[SCALE], by_quadrature(time, failed, posterior)[1])


def test_many_plants_by_an_interpolated_likelihood():
    rng = np.random.default_rng(1)
    years = rng.uniform(1, 10, 1000)
    counts = rng.poisson(rng.gamma(1.5, 1 / 5, 1000) * years)
    rate = rb.Parameter("rate", rb.LogNormal(mu=1, sigma=1))
    fleet = rb.PlantRates("x", rb.Gamma(shape=SHAPE, rate=rate), failures=counts, exposure=years)
    posterior = rb.fit(fleet, seed=1, draws=1000)
    a, b = np.meshgrid(np.geomspace(0.8, 4, 60), np.geomspace(2.5, 13, 60))
    logs = stats.nbinom.logpmf(counts, a[..., None], b[..., None] / (b[..., None] + years)).sum(-1)
    logs += stats.norm.logpdf(np.log(a), 0.5, 0.6) + stats.norm.logpdf(np.log(b), 1, 1)
    assert_mean(posterior[SHAPE], np.average(a, weights=np.exp(logs - logs.max())))
    assert any("interpolated" in note for note in posterior.notes)


def test_gauss_nodes_keep_sums_of_smooth_functions():
    rng = np.random.default_rng(1)
    points, weights = np.sort(rng.normal(size=20_000)), rng.integers(1, 9, 20_000) * 1.0
    nodes, shares = condensed(points, weights, 16)
    assert nodes.size < 200
    assert shares @ np.exp(nodes) == pytest.approx(weights @ np.exp(points), rel=1e-9)


@pytest.mark.slow
def test_nuts_takes_over_and_says_why(monkeypatch, tmp_path):
    fleet = pump_fleet()
    quick = rb.fit(fleet, seed=1)
    monkeypatch.setattr(metropolis, "_WORST", 0)
    slow = rb.fit(fleet, seed=1, draws=600)
    assert slow.summary().method["shape"] == "NUTS" and "NUTS took over" in slow.notes[0]
    assert "pymc" in slow.joint.versions and "pymc" not in quick.joint.versions
    assert_same_mean(quick[fleet.plants], slow[fleet.plants])
    report = rb.write_report(tmp_path / "r.html", quick, {"x": fleet[1]}).read_text("utf-8")
    drawn = report.partition("Parameters drawn")[2].partition("</tr>")[0]
    assert "by Metropolis" in drawn and "exactly" in drawn


@pytest.mark.slow
def test_chains_of_nuts_are_the_same_in_turn_on_threads_and_on_workers(monkeypatch):
    def draws(**options):
        return rb.fit(pump_fleet(), seed=1, draws=500, method="mcmc", **options)["shape"].draws

    with monkeypatch.context() as patch:
        patch.setattr(
            nutpie_adapter, "_python_model", pytest.fail
        )  # So that it cannot stand in unnoticed.
        in_turn = draws()
    monkeypatch.setattr(nuts_chains, "cores", lambda: 1)
    assert (draws() == in_turn).all()
    monkeypatch.setattr(nutpie_adapter, "_native_model", nutpie_adapter._python_model)
    assert (draws() == in_turn).all()
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as workers:
        assert (draws(executor=workers) == in_turn).all()


@pytest.mark.parametrize(("memory", "shift"), [(0, 0), (0.6, 0), (0.97, 0), (-0.4, 0), (0.3, 0.5)])
def test_the_diagnostics_are_those_of_arviz(memory, shift):
    from arviz_stats.base import array_stats

    noise = np.random.default_rng(1).standard_t(5, size=(4, 1000))
    chains = signal.lfilter([1], [1, -memory], noise) + shift * np.arange(4)[:, None]
    found = mixing.mixing_of(chains.ravel(), 4)
    assert found.r_hat == pytest.approx(array_stats.rhat(chains), abs=1e-3)
    assert found.ess_bulk == pytest.approx(array_stats.ess(chains, method="bulk"), rel=0.02)
    tail = array_stats.ess(chains, method="tail", prob=(0.05, 0.95))
    assert found.ess_tail == pytest.approx(tail, rel=0.02)


def test_r_hat_is_that_of_arviz_on_skewed_chains_of_unlike_spreads():
    from arviz_stats.base import array_stats

    rng = np.random.default_rng(1)
    for _ in range(50):
        chains = np.exp(rng.normal(size=(4, 200)) * rng.uniform(1, 1.6, (4, 1)))
        assert mixing.mixing_of(chains.ravel(), 4).r_hat == pytest.approx(
            array_stats.rhat(chains), abs=1e-9
        )
