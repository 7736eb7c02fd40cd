"""The fleet's model beside simulation, quadrature and the models that it is built from."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats
from simulated_fleets import MODES, WINDOW, simulate
from support import assert_mean, assert_same_mean

import relbayes as rb
from relbayes.solvers.markov import asset_lives, weibull_renewals
from relbayes.solvers.simulation.counting import count_with


@pytest.mark.parametrize("shape", [0.6, 1.0, 2.6])
@pytest.mark.parametrize("entry", [0.1, 1.3, 20.0])
def test_the_tabulated_hazards_are_those_of_the_renewal_equation(shape, entry):
    times = np.array([0.02, 0.4, 1.2])
    exact = rb.Renewal(life=rb.Weibull(shape=shape, scale=1)).remaining_life(entry)
    figures = [
        rb.estimate(q, draws=1, chains=1).mean.values
        for q in (exact.reliability(times), exact.hazard(times))
    ]
    arguments = np.array(shape), np.array(entry), times
    np.testing.assert_allclose(
        weibull_renewals.cumulative_hazard(*arguments), -np.log(figures[0]), rtol=0.005
    )
    np.testing.assert_allclose(
        np.exp(weibull_renewals.log_hazard(*arguments)), figures[1], rtol=0.005
    )


@pytest.mark.parametrize(
    "count",
    [
        stats.binom(12, 0.3),
        stats.poisson(0.4),
        stats.poisson(30),
        stats.nbinom(2.5, 0.2),
        stats.poisson(900),
    ],
)
def test_a_count_with_given_moments_has_the_quantiles_of_its_family(count):
    levels = np.linspace(0.0011, 0.9989, 401)
    found = count_with(levels, count.mean(), count.var())
    assert np.abs(found - count.ppf(levels)).max() <= (1 if count.mean() > 60 else 0)


def one_asset(renews, entry, gaps):
    """Its last gap has no failure."""
    gaps = np.array(gaps, float)
    entries = np.append(entry, np.zeros(gaps.size - 1) if renews else entry + gaps.cumsum()[:-1])
    runs, failed = (
        (np.array([entry]), gaps.sum(keepdims=True)),
        np.arange(gaps.size) < gaps.size - 1,
    )
    return asset_lives.Histories(
        renews, np.zeros(gaps.size, int), entries, gaps, failed, runs, np.ones(1), np.ones(1)
    )


def test_a_class_likelihood_is_the_integral_over_the_factor():
    gaps = [3.0, 1.2, 2.2, 4.1, 0.9, 1.5]
    tables, spread = asset_lives.ClassTables(one_asset(True, 0.0, gaps), True), 10

    def by_quadrature(shape, level):
        scale = tables.lattice.scale(np.array([shape]), np.array([level]))[0]
        sigma, share = asset_lives.SIGMAS[spread], asset_lives.SHARES[spread]

        def term(x):
            life = stats.weibull_min(shape, scale=scale / np.exp(x))
            prior = (1 - share) * stats.norm.pdf(x, 0, sigma) + share * stats.norm.pdf(
                x, np.log(4), 0.45
            )
            return prior * life.pdf(gaps[:-1]).prod() * life.sf(gaps[-1])

        return np.log(integrate.quad(term, -3, 3, points=[-1, 0, 1])[0])

    shapes, levels = np.array([[0.9, 1.7, 2.4, 3.3], [0.2, -0.5, 0.7, 0.0]])
    misses = tables.lattice.look_up(tables.log_likelihood, shapes, levels)[:, spread] - [
        *map(by_quadrature, shapes, levels)
    ]
    assert np.ptp(misses) < 0.02


@pytest.mark.parametrize(
    ("renews", "gaps", "period"),
    [(True, [1.0], 0.7), (True, [0.4, 0.6], 5), (False, [0.4, 0.6], 1)],
)
def test_the_failures_to_come_have_the_moments_of_a_simulation(renews, gaps, period):
    tables, rng, shape = (
        asset_lives.ClassTables(one_asset(renews, 1.5, gaps), True),
        np.random.default_rng(1),
        2.2,
    )
    point = np.array([shape]), np.zeros(1)
    scale, end = tables.lattice.scale(*point)[0], 1.5 + sum(gaps)
    logs, ratio = tables.lattice.look_up(tables.to_come(period), *point, np.zeros(1, int))[0]
    draws = rng.standard_exponential((200_000, 40))
    if renews:
        times = scale * (draws ** (1 / shape)).cumsum(axis=1) + (end - gaps[-1] if gaps[1:] else 0)
        times = times[~((times > end - gaps[-1]) & (times < end)).any(axis=1)]
    else:
        times = scale * (draws.cumsum(axis=1) + (end / scale) ** shape) ** (1 / shape)
    counts = ((times > end) & (times < end + period)).sum(axis=1)
    # One asset in 500 is an outlier under this spread, which the simulation leaves out.
    assert np.exp(logs) == pytest.approx(counts.mean(), rel=0.02)
    assert ratio == pytest.approx(counts.var() / counts.mean(), rel=0.08)


def test_rates_are_those_of_the_same_formula(fitted):
    fleet, posterior = fitted
    cells = fleet.pooled.cells.rename(columns={"class": "kind"})
    priors = {
        f"sd({name})": rb.Gamma(shape=2, rate=2 / scale)
        for name, scale in (("kind", 1.5), ("site", 0.7), ("kind:site", 0.5))
    }
    same = rb.LogLinearRate(
        "x", data=cells, formula="(1|kind) + (1|site) + (1|kind:site)", priors=priors
    )
    own = cells[cells["kind"] == "Relay"]
    mean = sum(
        same.at(kind="Relay", site=site) * hours
        for site, hours in zip(own["site"], own["exposure"], strict=True)
    )
    assert_same_mean(
        posterior[fleet.rate()["Relay"]],
        rb.estimate(mean / own["exposure"].sum(), seed=2, draws=1000),
    )


def test_the_rates_of_the_modes_add_up_and_have_their_shares(fitted):
    fleet, posterior = fitted
    assert (
        abs(posterior[fleet.rate("mode").sum("mode") / fleet.rate()].sample.values - 1).max()
        < 1e-12
    )
    for mode, share in MODES.items():
        assert (
            0.001
            < posterior[fleet.rate("mode").sel(mode=mode)["Fan"] / fleet.rate()["Fan"]].prob_below(
                share
            )
            < 0.999
        )


def test_wear_and_bad_actors_are_found(truth, fitted):
    fleet, posterior = fitted
    overview = rb.fleet_overview(posterior, fleet)
    assert overview.classes["wears out"]["Pump"] > 0.99 > overview.classes["wears out"]["Fan"]
    assert 0.001 < posterior[fleet.life("Pump").parameters["shape"]].prob_below(2.6) < 0.999
    likely = overview.bad_actors.query("probability > 0.8").index
    assert len(likely)
    assert (truth.assets.set_index("asset")["factor"][likely] == 4).all()
    with pytest.raises(rb.InputError, match="needs 5 dated failures"):
        fleet.life("Relay")


def test_the_best_age_is_that_of_the_true_life():
    truth = simulate(
        np.random.default_rng(1), {"Pump": (3, 1e4)}, each=150, sites={"One": 1}, bad=0
    )
    fleet = rb.read_fleet(*truth.plain, **WINDOW)
    posterior = rb.fit(fleet, seed=1, draws=500)
    found = rb.fleet_overview(
        posterior, fleet, preventive_cost=100, failure_cost=1000, lead_time="90 days"
    )
    life = stats.weibull_min(3, scale=1e4)
    best = optimize.minimize_scalar(
        lambda age: (100 + 900 * life.cdf(age)) / integrate.quad(life.sf, 0, age)[0],
        bounds=(1e3, 1e4),
    )
    row = found.replacement.loc["Pump"]
    assert row["age"] == pytest.approx(best.x, rel=0.08)
    assert row["saving (%)"] == pytest.approx(100 - best.fun * life.mean() / 10, abs=4)
    assert found.spares["spares"]["Pump"] == rb.spares_needed(
        posterior, fleet.forecast("90 days")["Pump"]
    )
    costs, failures = (posterior[fleet.forecast(what=what).sum()] for what in ("cost", "failures"))
    assert_mean(costs, failures.mean * posterior[fleet.per_failure("cost")["Pump"]].mean)


def test_a_class_that_fails_ever_more_often_is_worsening():
    classes = {"Old": (3, 3e4), **dict.fromkeys("ABC", (1, 2e4))}
    truth = simulate(np.random.default_rng(1), classes, each=25, bad=0, repaired=True)
    fleet = rb.read_fleet(*truth.plain, **WINDOW, failed_units="repaired")
    classes = rb.fleet_overview(rb.fit(fleet, seed=1, draws=500), fleet).classes
    assert classes.index[classes["worsening"] > 0.99].tolist() == ["Old"]


@pytest.mark.parametrize("unit", ["hours", "years"])
def test_a_stated_prior_of_one_class_is_updated_as_a_gamma(unit):
    table = {
        "class": ["Pump"],
        "failures": [3],
        f"exposure ({unit})": [87_600 if unit == "hours" else 10],
    }
    fleet = rb.read_fleet(table, generic={"Pump": "MDP-FTR>1H"})
    assert_mean(
        rb.estimate(fleet.rate()["Pump"].in_unit("hour"), seed=1), 3.511 / (62_900 + 87_600)
    )


def test_many_classes_keep_their_own_priors():
    names = [f"K{number}" for number in range(14)]
    table = pd.DataFrame({"class": [*names, "other"], "failures": np.arange(15), "hours": 1e5})
    generic = {name: rb.Gamma(shape=2 + number, rate="2e5 h") for number, name in enumerate(names)}
    fleet = rb.read_fleet(table, generic=generic)
    posterior = rb.fit(fleet, seed=1, draws=1000)
    for number in (0, 5, 13):
        assert_mean(posterior[fleet.rate()[names[number]]], (2 + 2 * number) / 3e5)


def test_a_prior_for_a_new_site_holds_the_sites_to_come():
    rng, inside = np.random.default_rng(1), []
    rates = (
        rng.lognormal(-10, 1, (12, 1))
        * rng.lognormal(0, 0.4, 230)
        * rng.lognormal(0, 0.3, (12, 230))
    )
    rows = [
        (f"K{k}", f"S{s}", rng.poisson(rates[k, s] * 5e5), 5e5)
        for k in range(12)
        for s in range(30)
    ]
    fleet = rb.read_fleet(pd.DataFrame(rows, columns=["class", "site", "failures", "hours"]))
    priors = rb.fleet_overview(rb.fit(fleet, seed=1, draws=500), fleet).priors
    for k in range(12):
        levels = special.gammainc(priors["alpha"][f"K{k}"], priors["beta"][f"K{k}"] * rates[k, 30:])
        inside.append((levels > 0.05) & (levels < 0.95))
    # Thirty sites give their spread to about 13%, and so the coverage to about 0.035.
    assert np.mean(inside) == pytest.approx(0.9, abs=0.08)


def test_a_saved_fit_opens_with_its_fleet(truth, fitted, tmp_path):
    fleet, posterior = fitted
    posterior.save(tmp_path / "fleet.nc")
    again = rb.read_fleet(*truth.plain, **WINDOW)
    assert (
        rb.load(tmp_path / "fleet.nc", again)[again.forecast().sum()].mean
        == posterior[fleet.forecast().sum()].mean
    )
