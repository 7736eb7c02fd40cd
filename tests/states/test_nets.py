import numpy as np
import pytest
from scipy import integrate
from support import assert_mean, value

import relbayes as rb
from relbayes.states import reachability

T = rb.Transition


def test_arcs_capacities_and_immediate_choices():
    share = rb.Parameter("share", rb.Beta(alpha=3, beta=1))
    transitions = [
        T("arrive", (), {"queue": 2}, rate=1),
        T("serve", "queue", "sorting", rate=3, inhibitors="scrap"),
        T("pass", "sorting", weight=share),
        T("reject", "sorting", "scrap", weight=1 - share),
        T("never", "sorting", {"scrap": 5}, priority=-1),
        T("clear", "scrap", rate=2),
    ]
    net = rb.PetriNet(
        "x",
        {"queue": 0, "sorting": 0, "scrap": 0},
        transitions,
        failed=lambda m: m["scrap"],
        capacities={"queue": 2},
    )
    rates = {("0", "2"): 1, ("0s", "2s"): 1, **{(f"{n}s", f"{n}"): 2 for n in range(3)}}
    for n in (1, 2):
        rates |= {(f"{n}", f"{n - 1}"): 3 * share, (f"{n}", f"{n - 1}s"): 3 * (1 - share)}
    chain = rb.MarkovChain(rates, initial="0", failed=lambda state: "s" in state)
    posterior = rb.fit(net, seed=1, draws=20)
    assert len(net.states) == 6
    np.testing.assert_allclose(
        posterior[net.unavailability()].draws, posterior[chain.unavailability()].draws
    )


def test_a_fixed_delay_races_a_life_and_is_wound_again():
    life = rb.Weibull(shape=3, scale=100)
    transitions = [
        T("fail", "up", "down", delay=life),
        T("due", "up", "service", delay=70),
        T("mend", "down", "up", delay=20),
        T("done", "service", "up"),
    ]
    net = rb.PetriNet(
        "x",
        {"up": 1, "down": 0, "service": 0},
        transitions,
        failed=lambda m: m["down"],
        horizon=20_000,
    )
    policy = rb.AgeReplacement(life, preventive_downtime=0, failure_downtime=20)
    assert_mean(rb.estimate(net.unavailability(), seed=1), value(policy.unavailability(70)))


def test_noise_does_not_pass_for_uncertainty():
    rate = rb.FailureRate("x", rb.LogNormal(median=0.01, error_factor=2))
    transitions = [T("fail", "up", "down", rate=rate), T("mend", "down", "up", delay=20)]
    shares = []
    for histories in (2, 200):
        net = rb.PetriNet(
            "x",
            {"up": 1, "down": 0},
            transitions,
            failed=lambda m: m["down"],
            horizon=1000,
            histories=histories,
        )
        posterior = rb.fit(net, seed=1, draws=100)
        estimate = posterior[net.unavailability()]
        shares.append(
            (estimate.noise_share > 0.1, any("noise" in warning for warning in estimate.warnings))
        )
    assert shares == [(True, True), (False, False)]
    # With shared random numbers, the error varies less between draws than the noise that is stated.
    error = posterior[net.unavailability() - 20 * rate / (1 + 20 * rate)]
    assert error.sd < np.sqrt(estimate.noise_share) * estimate.sd


def test_a_rate_that_follows_a_level():
    heat = rb.Level(start=20, flow=5, decay=0.05, lower=0, upper=120)
    transitions = [
        T("burn", "up", "down", rate=1e-3, factor=lambda x: np.exp(x / 25)),
        T("melt", "up", "down", at_level=90),
    ]
    net = rb.PetriNet(
        "x",
        {"up": 1, "down": 0},
        transitions,
        failed=lambda m: m["down"],
        level=heat,
        histories=20_000,
    )
    hazard = integrate.quad(lambda t: 1e-3 * np.exp(4 - 3.2 * np.exp(-0.05 * t)), 0, 41)[0]
    # That no history lasts to 42 cannot be told from a rare survival.
    with pytest.warns(rb.RelbayesWarning, match="too rare to simulate"):
        found = rb.estimate(net.reliability([41, 42]), seed=1)
    assert_mean(found, [np.exp(-hazard), 0])


def test_a_thermostat():
    level = rb.Level(start=0, flow=lambda m: 3 * m["on"] - 1, lower=0, upper=9)
    transitions = [T("stop", "on", "off", at_level=8), T("start", "off", "on", at_level=2)]
    net = rb.PetriNet(
        "x", {"on": 1, "off": 0}, transitions, failed=lambda m: m["off"], level=level, histories=1
    )
    assert value(net.interval_unavailability(22)) == pytest.approx(12 / 22)


def test_production():
    lives = [
        rb.Weibull(shape=2, scale=100),
        rb.Gamma(shape=3, scale=40),
        rb.LogNormal(mu=5, sigma=0.5),
    ]
    a, b, c = units = [
        rb.AlternatingRenewal(n, life=life, downtime=rb.Uniform(lower=5, upper=35))
        for n, life in zip("abc", lives, strict=True)
    ]
    p, q, r = (value(unit.availability()) for unit in units)
    plant = rb.Production("x", [{a: 60, b: 70}, {c: 100}], demand=100, horizon=10_000)
    assert_mean(
        rb.estimate(plant.production_availability(), seed=1),
        r * (p * q + 0.6 * p * (1 - q) + 0.7 * q * (1 - p)),
    )
    trains = {rb.Repairable(name, rate=0.01, downtime=25): 50 for name in "abc"}
    group = rb.RedundantGroup("x", 2, 3, rate=0.01, downtime=25, crews=1, beta=0)
    exact = rb.Production("x", [trains], demand=100, crews=1)
    assert value(exact.production_availability(80)) == pytest.approx(
        value(group.total_reward({0: 1, 1: 1, 2: 0.5}, 80)) / 80
    )
    assert value(exact.mttf()) == pytest.approx(value(group.mttf()))


@pytest.mark.parametrize(
    ("transitions", "message"),
    [
        ([T("grow", "a", ["a", "b"], rate=1)], "unbounded: 'b' has reached"),
        ([T("go", "a", "b"), T("back", "b", "a")], "'go', 'back' form a loop"),
        ([T("spawn", "a", ["a", "b"])], "'spawn' form a loop"),
        ([T("go", "a", "c", rate=1)], "'go': there is no place 'c'"),
        ([T("go", "a", "b", rate=lambda m: -m["a"])], "'go': the rate at a=1 must be"),
        ([T("go", "a", "b", rate=lambda m: m["A"])], "no place 'A'"),
        ([T("go", "a", "b", at_level=3)], "the net has none"),
    ],
)
def test_bad_nets(transitions, message, monkeypatch):
    monkeypatch.setattr(reachability, "MOST_STATES", 2000)
    with pytest.raises(rb.RelbayesError, match=message):
        rb.PetriNet("x", {"a": 1, "b": 0}, transitions, failed=lambda m: m["b"])


def test_a_failure_too_rare_to_simulate_is_not_a_certain_zero():
    transitions = [T("fail", "up", "down", rate=1e-12), T("mend", "down", "up", delay=20)]
    net = rb.PetriNet("x", {"up": 1, "down": 0}, transitions, failed=lambda m: m["down"])
    with pytest.warns(rb.RelbayesWarning, match="as few as 0 times"):
        found = rb.estimate(net.unreliability(100), seed=1)
    assert "too rare to simulate" in repr(found)
    assert found.mcse == 1 / 200


def mended_unit(failure, **settings):
    moves = [rb.Transition("f", "u", "d", **failure), rb.Transition("r", "d", "u", delay=10)]
    return rb.PetriNet("n", {"u": 1, "d": 0}, moves, failed=lambda m: m["d"] > 0, **settings)


def test_another_item_does_not_hide_that_no_history_failed():
    both = rb.series(mended_unit({"rate": 1e-9}), rb.Repairable("x", rate=1e-7, downtime=1))
    with pytest.warns(rb.RelbayesWarning, match="too rare to simulate"):
        rb.estimate(both.unavailability(1000), seed=1)


def test_a_horizon_shorter_than_a_life_is_flagged():
    net = mended_unit({"delay": rb.Weibull(shape=3, scale=5e4)}, horizon=3e4, histories=5000)
    with pytest.warns(rb.RelbayesWarning, match="has not settled"):
        rb.estimate(net.unavailability(), seed=1)


def test_a_unit_of_a_plant_cannot_also_stand_beside_it():
    unit = rb.Repairable("A", rate=0.01, downtime=25)
    one, two = (rb.Production(name, [{unit: 100}], demand=100) for name in "pq")
    for other in (unit, two):
        with pytest.raises(rb.InputError, match="'A' is inside"):
            rb.estimate(rb.parallel(one, other).unavailability())
