"""The plant simulator, against exact chains and closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, stats
from support import assert_mean, value

import relbayes as rb

T = rb.Transition
A, B, C = (
    rb.Repairable(name, rate=rate, downtime=time)
    for name, rate, time in [("a", 0.02, 10), ("b", 0.03, 5), ("c", 0.01, 8)]
)
STAGES = [{A: 60, B: 70}, {C: 100, A: 20}]


def agrees(simulated, exact):
    assert_mean(
        rb.estimate(simulated, seed=1, draws=1),
        value(exact) if isinstance(exact, rb.Quantity) else exact,
    )


@pytest.mark.parametrize("crews", [None, 1])
def test_it_agrees_with_the_exact_chain(crews):
    ample = rb.SparePool([A, B], stock=1000, lead_time=1)
    exact, plant = (
        rb.Production("p", STAGES, demand=65, crews=crews, spares=s) for s in ([], [ample])
    )
    assert plant.states == ("up", "down") and len(exact.states) >= 8
    for metric in (
        "unavailability",
        "production_availability",
        "failure_frequency",
        "mean_downtime",
        "mttf",
    ):
        agrees(getattr(plant, metric)(), getattr(exact, metric)())
    for metric in (
        "unavailability",
        "production_availability",
        "interval_availability",
        "reliability",
    ):
        agrees(getattr(plant, metric)([30, 60]), getattr(exact, metric)([30, 60]))
    agrees(
        rb.series(plant, rb.OnDemand("x", probability=0.1)).availability(),
        0.9 * exact.availability(),
    )
    waiting = exact.reward_rate(lambda m: sum(m[f"{x} waiting"] for x in "abc")) if crews else 0
    failing = exact.reward_rate(lambda m: sum(m[f"{x.name} up"] * x.rate for x in (A, B, C)))
    agrees(exact.crew_wait(), waiting / failing)


def test_spares_with_a_lead_time():
    pumps = [rb.Repairable(name, rate=0.02, downtime=5) for name in "abc"]
    pool = rb.SparePool(pumps, stock=1, lead_time=rb.Exponential(rate=1 / 30))
    plant = rb.Production("p", [dict.fromkeys(pumps, 50)], demand=100, crews=1, spares=[pool])
    places = {"up": 3, "bare": 0, "stock": 1, "ordered": 0, "fitted": 0}
    transitions = [
        T("fail", "up", ["bare", "ordered"], rate=lambda m: 0.02 * m["up"]),
        T("deliver", "ordered", "stock", rate=lambda m: m["ordered"] / 30),
        T("take", ["bare", "stock"], "fitted"),
        T("mend", "fitted", "up", rate=1 / 5),
    ]
    net = rb.PetriNet("net", places, transitions, failed=lambda m: m["up"] < 2)
    failing = net.reward_rate(lambda m: 0.02 * m["up"])
    agrees(plant.unavailability(), net.unavailability())
    agrees(plant.spare_wait(), net.reward_rate(lambda m: m["bare"]) / failing)
    agrees(plant.crew_wait(), net.reward_rate(lambda m: max(m["fitted"] - 1, 0)) / failing)


def test_maintenance_by_age():
    unit = rb.AlternatingRenewal(
        "u", life=rb.Weibull(shape=3, scale=100), downtime=rb.LogNormal(mean=20, error_factor=2)
    )
    service = rb.PreventiveMaintenance(unit, interval=60, duration=2)
    plant = rb.Production("p", [{unit: 1}], demand=1, maintenance=[service], horizon=2e4)
    life = stats.weibull_min(3, scale=100)
    running = integrate.quad(life.sf, 0, 60)[0]
    agrees(plant.availability(), running / (running + 20 * life.cdf(60) + 2 * life.sf(60)))


def test_maintenance_by_the_calendar_waits_for_the_crew():
    units = [rb.Repairable(name, rate=1e-12, downtime=1) for name in "ab"]
    service = rb.PreventiveMaintenance(units, interval=100, duration=10, first=30)
    for crews, lost in [(1, 2 * 10 * 0.25), (2, 10)]:
        plant = rb.Production(
            "p", [dict.fromkeys(units, 0.75)], demand=1, crews=crews, maintenance=[service]
        )
        assert value(plant.production_availability(300)) == pytest.approx(1 - lost / 100)


@pytest.mark.slow
def test_two_hundred_independent_units():
    means = np.linspace(500, 1500, 200)
    units = [
        rb.AlternatingRenewal(
            f"u{i}", life=rb.Gamma(shape=2, scale=mean / 2), downtime=rb.Uniform(lower=10, upper=30)
        )
        for i, mean in enumerate(means)
    ]
    plant = rb.Production(
        "p",
        [dict.fromkeys(units[i : i + 2], 1) for i in range(0, 200, 2)],
        demand=1,
        horizon=3e4,
        histories=40,
    )
    down = 20 / (20 + means)
    stages = down[::2] * down[1::2]
    agrees(plant.availability(), math.prod(1 - stages))
    agrees(plant.failure_frequency(), math.prod(1 - stages) * np.sum(stages / 10 / (1 - stages)))


def test_each_units_share_of_the_loss():
    plant = rb.Production("p", [{A: 30, B: 70}, {C: 100}], demand=100)
    a, b, c = (value(each.unavailability()) for each in (A, B, C))
    # While both stages have stopped, they share the loss.
    own = np.array([0.3 * a, 0.7 * b]) * (1 - c) + np.array([0.3, 0.7]) * a * b * c / 2
    losses = np.append(own, c * (1 - a * b / 2))
    agrees(plant.loss_shares(), losses / losses.sum())


def test_uncertain_rates_give_an_interval():
    rate = rb.FailureRate("rate", failures=20, exposure=2000)
    units = [rb.Repairable(str(i), rate=rate, downtime=1) for i in range(30)]
    plant = rb.Production("p", [{unit: 1} for unit in units], demand=1)
    posterior = rb.fit(plant, seed=1, draws=25)
    found, exact = posterior[plant.availability()], posterior[(1 + rate) ** -30]
    assert_mean(found, exact.mean)
    assert np.corrcoef(found.draws.values.ravel(), exact.draws.values.ravel())[0, 1] > 0.99


def test_too_few_failures_and_too_short_a_horizon_are_said():
    units = [rb.Repairable(str(i), rate=1e-3, downtime=1) for i in range(20)]
    with pytest.warns(rb.RelbayesWarning, match="too rare to simulate"):
        rb.estimate(
            rb.Production("p", [dict.fromkeys(units, 1)], demand=1).unavailability(), seed=1
        )
    worn = rb.AlternatingRenewal(
        "w", life=rb.Weibull(shape=3, scale=1e5), downtime=rb.Exponential(rate=1)
    )
    stages = [{unit: 1} for unit in [*units, worn]]
    with pytest.warns(rb.RelbayesWarning, match="under five lives"):
        rb.estimate(rb.Production("p", stages, demand=1, horizon=1e4).unavailability(), seed=1)
    with pytest.raises(rb.InputError, match="needs horizon="):
        rb.Production("p", stages, demand=1).unavailability()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spares": [rb.SparePool(A, stock=1, lead_time=1)] * 2}, "'a' is in two SparePools"),
        (
            {"maintenance": [rb.PreventiveMaintenance(C, interval=1, duration=1)]},
            "'c' has a Prev.* no stage",
        ),
        ({"spares": 3}, "must be a list of rb.SparePool"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(rb.InputError, match=message):
        rb.Production("p", [{A: 1}], demand=1, **options)


@pytest.mark.slow
@pytest.mark.parametrize(("histories", "draws_used"), [(16, 1000), (150, 4000)])
def test_a_summary_takes_few_draws_only_where_the_noise_decides_its_error(histories, draws_used):
    rate = rb.FailureRate("rate", rb.LogNormal(median=0.01, error_factor=3))
    pump = rb.Repairable("pump", rate=rate, downtime=20)
    spares = [rb.SparePool(pump, stock=1, lead_time=20)]
    plant = rb.Production("plant", [{pump: 1}], demand=1, spares=spares, histories=histories)
    made = plant.production_availability(1000)
    posterior = rb.fit(made, seed=1, draws=1000)
    summary, whole = posterior.joint.to_summarise(made), posterior[made]
    assert (summary.draws.size, whole.draws.size) == (draws_used, 4000)
    assert abs(summary.mean - whole.mean) < 4.5 * whole.sd / np.sqrt(1000)
