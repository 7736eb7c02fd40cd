import math

import numpy as np
import pytest
from scipy import linalg, special, stats
from support import ERRORS, assert_mean, cluster, value

import relbayes as rb


def exactly(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def pair(rate=1e-3, **more):
    return rb.RedundantGroup("pair", 1, 2, rate=rate, downtime=24, **{"beta": 0, **more})


def test_worked_cases():
    assert value(pair().mttf()) == exactly(67_000 / 3)
    assert value(pair(standby_rate=0).mttf()) == exactly(131_000 / 3)
    triple = rb.RedundantGroup("x", 1, 3, rate=1e-9, downtime=1, crews=1, beta=0)
    for t in (None, 1e4, 1e200):
        assert value(triple.unavailability(t)) == exactly(5.999999982e-27)
    assert value(rb.RedundantGroup("x", 2, 3, rate=1, beta=0.1).mttf()) == pytest.approx(
        0.864662, abs=5e-7
    )
    cold = rb.standby("x", [rb.Exponential(rate=1e-3)] * 2, switch_failure=0.015)
    assert value(cold.reliability(1000)) == exactly(1.985 / math.e) and value(
        cold.mttf()
    ) == exactly(1985)
    shared = rb.RedundantGroup("x", 1, 2, rate=1, load_exponent=2, beta=0)
    assert value(shared.mttf()) == exactly(1 / 2 + 1 / 4)


@pytest.mark.parametrize(
    ("n", "states", "availability"), [(2, 276, 0.9999615335623628), (4, 820, 0.9999212408513793)]
)
def test_the_workstation_cluster(n, states, availability):
    net = cluster(n)
    assert len(net.states) == states
    assert value(net.unavailability()) == exactly(1 - availability)
    assert value(net.unavailability(400)) == exactly(1 - availability, 1e-8)


def test_a_random_chain_against_the_matrix_exponential():
    rng = np.random.default_rng(1)
    rates = rng.lognormal(0, 2, (7, 7)) * (rng.random((7, 7)) < 0.6) * (1 - np.eye(7))
    generator, t = rates - np.diag(rates.sum(axis=1)), [3.0, 0, 0.01, 40]
    chain = rb.MarkovChain(
        {(i, j): rates[i, j] for i in range(7) for j in range(7) if i != j},
        initial={0: 0.7, 1: 0.3},
        failed=[5, 6],
    )
    start = np.array([0.7, 0.3, 0, 0, 0, 0, 0])
    states = np.array([start @ linalg.expm(generator * x) for x in t])
    assert value(chain.probabilities(t)) == pytest.approx(states.T, rel=1e-9)
    steady = linalg.null_space(generator.T)[:, 0]
    steady /= steady.sum()
    assert value(chain.probabilities()) == exactly(steady)
    failing = steady[:5] @ rates[:5, 5:].sum(axis=1)
    assert value(chain.visit_frequency([5, 6])) == exactly(failing)
    assert value(chain.mean_downtime()) == exactly(steady[5:].sum() / failing)
    spent = start @ linalg.expm(3 * np.block([[generator, np.eye(7)], [np.zeros((7, 14))]]))[:7, 7:]
    assert value(chain.interval_unavailability(3)) == exactly(spent[5:].sum() / 3)
    i, j = np.argwhere(rates)[0].tolist()
    reward = chain.total_reward({0: 4, 2: -9}, 3, per_transition={(i, j): 2})
    assert value(reward) == exactly(4 * spent[0] - 9 * spent[2] + 2 * spent[i] * rates[i, j])
    inner = generator[:5, :5]
    assert value(chain.reliability(0.4)) == exactly((start[:5] @ linalg.expm(0.4 * inner)).sum())
    assert value(chain.mttf()) == exactly(np.linalg.solve(-inner.T, start[:5]).sum())
    assert value(chain.unreliability(chain.b_life(10))) == exactly(0.1)


def test_every_draw_is_solved_with_its_own_rates():
    rate = rb.FailureRate("x", rb.LogNormal(median=1e-3, error_factor=10))
    diagram = rb.parallel(*(rb.Repairable(name, rate=rate, downtime=24) for name in "ab"))
    posterior = rb.fit(rate, seed=1, draws=200)
    x = posterior[rate].draws
    np.testing.assert_allclose(
        posterior[diagram.mttf()].draws, (3 * x + 1 / 24) / (2 * x * x), rtol=1e-10
    )
    for metric in (
        "unavailability",
        "failure_frequency",
        "interval_unavailability",
        "unreliability",
        "hazard",
    ):
        one, other = (
            posterior[getattr(model, metric)([5, 900])].draws for model in (pair(rate), diagram)
        )
        np.testing.assert_allclose(one, other, rtol=1e-7)


def test_independent_items_as_a_chain_a_net_a_simulation_and_a_diagram():
    diagram = rb.k_of_n(2, *(rb.Repairable(name, rate=0.02, downtime=10) for name in "abc"))
    moves = [
        rb.Transition("fail", "up", "down", rate=lambda m: 0.02 * m["up"]),
        rb.Transition("mend", "down", "up", rate=lambda m: m["down"] / 10),
    ]
    net, simulated = (
        rb.PetriNet("x", {"up": 3, "down": 0}, moves, failed=lambda m: m["up"] < 2, **how)
        for how in ({}, {"histories": 4000, "horizon": 1000})
    )
    chain = rb.RedundantGroup("x", 2, 3, rate=0.02, downtime=10, beta=0)
    for metric, args in [
        ("unavailability", ()),
        ("unavailability", (15,)),
        ("interval_availability", (60,)),
        ("failure_frequency", ()),
        ("mean_uptime", ()),
        ("reliability", (50,)),
        ("mttf", ()),
    ]:
        expected = value(getattr(diagram, metric)(*args))
        assert [value(getattr(model, metric)(*args)) for model in (chain, net)] == exactly(
            [expected] * 2, 1e-8
        )
        estimate = rb.estimate(getattr(simulated, metric)(*args), seed=1)
        assert_mean(estimate, expected)
        assert estimate.mcse < 0.15 * expected


def test_a_chain_is_an_item():
    units = [rb.Repairable(name, rate=1e-3, downtime=24) for name in "ab"]
    for third in (
        rb.NonRepairable("c", life=rb.Weibull(shape=2, scale=9000)),
        rb.Repairable("c", rate=1e-2, downtime=3),
    ):
        join = rb.series if isinstance(third, rb.NonRepairable) else rb.parallel
        one, other = join(pair(), third), join(rb.parallel(*units), third)
        assert value(one.unavailability(300)) == exactly(value(other.unavailability(300)))
        assert value(one.mttf()) == exactly(value(other.mttf()), 1e-7)
    assert value(rb.series(pair(), rb.NonRepairable("c", rate=0)).mttf()) == exactly(
        67_000 / 3, 1e-7
    )


def test_redundant_tested_items_until_their_first_failure():
    together = rb.parallel(*(rb.Tested(name, rate=0.01, interval=30) for name in "ab"))
    lasts, within = 1 - np.expm1(-np.array([0.3, 0.1])) ** 2
    assert value(together.reliability(100)) == exactly(lasts**3 * within)
    assert value(together.mttf()) == exactly(
        (-200 * np.expm1(-0.3) + 50 * np.expm1(-0.6)) / (1 - lasts)
    )
    apart = rb.parallel(
        *(
            rb.Tested(name, rate=0.01, interval=30, first_test=first)
            for name, first in (("a", 15), ("b", 30))
        )
    )
    # Just after each test, one is known good, and the other has or has not failed in the last half interval.
    q = -np.expm1(-0.15)
    step = np.array([[(1 - q) ** 2 + q * (1 - q), q * (1 - q)], [1 - q, 0]])
    assert value(apart.reliability(90)) == exactly(np.linalg.matrix_power(step, 6)[0].sum())
    with pytest.raises(rb.InputError, match="needs constant rates"):
        rb.parallel(together, rb.NonRepairable("c", life=rb.Weibull(shape=2, scale=9))).mttf()


def test_rates_learn_from_stays():
    fail, mend = rb.FailureRate("fail"), rb.FailureRate("mend", rb.Gamma(shape=1, rate=9))
    chain = rb.MarkovChain(
        {("two", "one"): 2 * fail, ("one", "none"): fail, ("one", "two"): mend},
        initial="two",
        failed="none",
    )
    stays = chain.evidence(
        state=["two", "one", "two", "one"],
        duration=[400, 20, 300, 5],
        next=["one", "two", "one", None],
    )
    posterior = rb.fit(chain, stays, seed=1)
    assert posterior[fail].as_prior() == rb.Gamma(shape=2.5, rate=1425)
    assert posterior[mend].as_prior() == rb.Gamma(shape=2, rate=34)
    with pytest.raises(rb.InputError, match="row 1: next is 'none'"):
        chain.evidence(state=["two"], duration=[1], next=["none"])


def test_discrete_chains():
    walk = {(i, i + step): p for i in (1, 2, 3) for step, p in ((1, 0.6), (-1, 0.4))}
    ruin = rb.DiscreteChain(walk, initial=2, failed=0)
    assert value(ruin.first_passage_probability(0)) == exactly(4 / 13)
    assert value(ruin.mean_first_passage([0, 4])) == exactly(2 / 0.52)
    assert value(ruin.probability(0, [1, 2, 2.5, 4])).tolist() == exactly(
        [0, 0.16, 0.16, 0.16 * 1.48]
    )
    assert value(ruin.unreliability(4)) == exactly(0.16 * 1.48) and value(ruin.mttf()) == math.inf
    with pytest.raises(rb.InputError, match="depends on where it starts"):
        ruin.probabilities()
    seen = {("good", "good"): 88, ("good", "worn"): 11, ("worn", "good"): 10}
    belt = rb.DiscreteChain.from_counts("belt", seen, initial="good", failed="worn")
    posterior = rb.fit(belt, seed=1)
    assert_mean(posterior[belt.mttf()], 99 / 10.5)
    assert_mean(
        posterior[belt.unavailability()], stats.beta.expect(lambda p: p / (1 + p), (11.5, 88.5))
    )
    np.testing.assert_allclose(
        posterior[belt.failure_frequency()].draws, posterior[belt.unavailability()].draws
    )


def test_a_multiphase_chain_is_a_tested_item():
    rates = {("up", "hidden"): 0.01, ("repair", "up"): 0.2}
    chain = rb.MultiphaseChain(
        [rb.Phase(10, rates), rb.Phase(20, rates, then={("hidden", "repair"): 1})],
        initial="up",
        failed=["hidden", "repair"],
    )
    item, other = (
        rb.Tested("a", rate=0.01, interval=30, downtime=5),
        rb.Tested("b", rate=0.02, interval=20),
    )
    t = [0, 7, 30, 31, 1000]
    for one, same in ((chain, item), (rb.series(chain, other), rb.series(item, other))):
        for metric, args in [
            ("unavailability", ()),
            ("unavailability", (t,)),
            ("interval_unavailability", (t[1:4],)),
            ("failure_frequency", ()),
            ("reliability", (t,)),
            ("mttf", ()),
        ]:
            assert value(getattr(one, metric)(*args)) == exactly(
                value(getattr(same, metric)(*args)), 1e-7
            )


def test_a_phased_mission():
    rates = {(2, 1): 0.02, (1, 0): 0.01}
    phases = [
        rb.Phase(10, rates, failed=[0]),
        rb.Phase(1, rates, failed=[0, 1]),
        rb.Phase(5, rates, failed=[0]),
    ]
    flight = rb.MultiphaseChain(phases, initial=2, repeat=False)
    either = 1 - np.expm1(-np.array([0.1, 0.05])) ** 2
    assert value(flight.reliability([10, 11, 16])) == exactly(
        [either[0], np.exp(-0.22), np.exp(-0.22) * either[1]]
    )
    for use, message in (
        (lambda: flight.reliability(17), "end at 16"),
        (flight.mttf, "no MTTF"),
        (lambda: flight.failure_frequency(3), "end of a phase"),
    ):
        with pytest.raises(rb.InputError, match=message):
            value(use())


def test_a_semi_markov_process_of_gammas_is_a_chain_of_stages():
    two, quick = rb.Gamma(shape=2, rate=0.1), rb.Exponential(rate=2)
    process = rb.SemiMarkov(
        {
            ("a", "b"): (0.7, two),
            ("a", "c"): (0.3, two),
            ("b", "a"): quick,
            ("c", "a"): rb.Exponential(rate=0.3),
        },
        initial="a",
        failed="c",
    )
    chain = rb.MarkovChain(
        {("a", "a2"): 0.1, ("a2", "b"): 0.07, ("a2", "c"): 0.03, ("b", "a"): 2, ("c", "a"): 0.3},
        initial="a",
        failed="c",
    )
    t = [0, 2, 90]
    for metric, args in [
        ("unavailability", ()),
        ("mttf", ()),
        ("availability", (t,)),
        ("unavailability", (t,)),
        ("interval_availability", (90,)),
        ("failure_frequency", (t,)),
        ("reliability", (t,)),
        ("hazard", (t,)),
    ]:
        assert value(getattr(process, metric)(*args)) == pytest.approx(
            value(getattr(chain, metric)(*args)), rel=1e-5, abs=1e-100
        )
    one, other = (
        value(model.total_reward({"b": -3}, 90, per_transition={("c", "a"): 7}))
        for model in (process, chain)
    )
    assert one == exactly(other, 1e-5)


def test_standby_with_any_lives():
    gammas, t = [rb.Gamma(shape=s, rate=1) for s in (2, 0.7, 3)], np.array([1e-3, 2, 9])
    cold = rb.standby("x", gammas)
    assert value(cold.unreliability(t)) == exactly(special.gammainc(5.7, t), 1e-4)
    assert value(cold.hazard(2)) == exactly(stats.gamma.pdf(2, 5.7) / stats.gamma.sf(2, 5.7), 1e-5)
    rng = np.random.default_rng(1)
    lives = rng.gamma([2, 0.7, 3], size=(400_000, 3))
    switched, waited = rng.random(lives.shape) > 0.2, rng.exponential(1 / 0.15, lives.shape)
    warm = lives[:, 0]
    for i in (1, 2):
        warm = warm + lives[:, i] * switched[:, i] * (waited[:, i] > warm)
    hot = np.maximum(lives[:, 0], (lives * switched)[:, 1:].max(axis=1))
    for options, ends in (({"kind": "warm", "standby_rate": 0.15}, warm), ({"kind": "hot"}, hot)):
        system = rb.standby("x", gammas, switch_failure=0.2, **options)
        assert value(system.mttf()) == pytest.approx(ends.mean(), abs=ERRORS * stats.sem(ends))
        assert value(system.reliability(4)) == pytest.approx(
            np.mean(ends > 4), abs=ERRORS * stats.sem(ends > 4)
        )
    alike = rb.standby(
        "x", [rb.Weibull(shape=1, scale=2)] * 3, kind="warm", standby_rate=0.15, switch_failure=0.2
    )
    group = rb.RedundantGroup("x", 1, 3, rate=0.5, standby_rate=0.15, switch_failure=0.2, beta=0)
    assert value(alike.hazard(t)) == exactly(value(group.hazard(t)), 1e-5)
    assert value(alike.mttf()) == exactly(value(group.mttf()), 1e-7)


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (
            lambda: rb.MarkovChain({("a", "b"): -1}, initial="a", failed="b"),
            "rate from 'a' to 'b' must be",
        ),
        (
            lambda: rb.MarkovChain({("up", "down"): 1}, initial="up", failed="dwon"),
            "Did you mean 'down'",
        ),
        (lambda: rb.MarkovChain({("a", "b"): 1}, initial={"a": 0.5}, failed="b"), "must be 1"),
        (
            lambda: rb.MarkovChain({("a", "b"): 1}, initial="a", failed="b").availability(),
            "mission time",
        ),
        (
            lambda: rb.MarkovChain(
                {("a", "b"): 1, ("a", "c"): 1}, initial="a", failed="b"
            ).availability(),
            "where it starts",
        ),
        (
            lambda: rb.DiscreteChain({("a", "b"): 0.7, ("a", "c"): 0.7}, initial="a", failed="b"),
            "at most 1",
        ),
        (lambda: rb.RedundantGroup("x", 3, 2, rate=1), "k cannot be above n"),
    ],
)
def test_bad_input(use, message):
    with pytest.raises(rb.InputError, match=message):
        use()


def test_a_misspelt_source_is_flagged():
    rates = {("up", "worn"): 1e-3, ("Worn", "down"): 1e-3, ("down", "up"): 0.1}
    with pytest.warns(
        rb.RelbayesWarning, match="never enters the state 'Worn'. Did you mean 'worn'"
    ):
        rb.MarkovChain(rates, initial="up", failed="down")


def test_hot_standby_is_active_redundancy_with_common_causes_too():
    group = rb.RedundantGroup("g", 1, 2, rate=1e-3, beta=0.1, standby_rate=1e-3)
    assert value(group.mttf()) == pytest.approx(2 / 1e-3 - 1 / 1.9e-3)
