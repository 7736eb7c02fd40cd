"""A clock for each token, events that are too rare to simulate, and misspelt states."""

import numpy as np
import pytest
from support import assert_mean, value

import relbayes as rb

T = rb.Transition
WEAR = rb.Weibull(shape=2, scale=1000)


def three(*transitions, **settings):
    places = {"up": 3, "down": 0}
    return rb.PetriNet("t", places, transitions, failed=lambda m: m["up"] < 2, **settings)


@pytest.mark.parametrize(
    ("others", "hazard"),
    [
        ([], 0.25),
        ([T("shock", "up", "down", rate=1e-3, per_token=True)], 0.75),
        ([T("rust", "up", "down", delay=rb.Weibull(shape=4, scale=500), per_token=True)], 1.25),
    ],
)
def test_units_age_side_by_side(others, hazard):
    net = three(T("wear", "up", "down", delay=WEAR, per_token=True), *others, histories=40_000)
    q = -np.expm1(-hazard)
    assert_mean(rb.estimate(net.unreliability(500), seed=1), 3 * q**2 - 2 * q**3)


def test_each_keeps_its_own_age_through_the_others_repairs():
    moves = [
        T("wear", "up", "down", delay=WEAR, per_token=True),
        T("mend", "down", "up", delay=300, per_token=True),
    ]
    q = 300 / (300 + 500 * np.sqrt(np.pi))
    found = rb.estimate(three(*moves, horizon=2e5).unavailability(), seed=1)
    assert_mean(found, 3 * q**2 - 2 * q**3)


def test_a_rate_per_token_is_solved_exactly():
    assert value(three(T("fail", "up", "down", rate=1, per_token=True)).mttf()) == pytest.approx(
        5 / 6
    )


def test_one_clock_for_several_tokens_must_be_stated():
    with pytest.warns(rb.RelbayesWarning, match="'wear' has one clock for up to 3 tokens"):
        net = three(T("wear", "up", "down", delay=100))
    assert "per_token=True" in rb.estimate(net.mttf(), seed=1).warnings[0]
    assert value(
        three(T("wear", "up", "down", delay=100, per_token=False)).mttf()
    ) == pytest.approx(200)
    with pytest.raises(rb.InputError, match="per_token needs"):
        three(T("at once", "up", "down", per_token=True))


RARE = three(
    T("fail", "up", "down", rate=1e-6, per_token=True),
    T("mend", "down", "up", delay=40, per_token=False),
    horizon=2e5,
)
OTHER = rb.Repairable("x", rate=1e-3, downtime=8)


@pytest.mark.parametrize(
    "figure",
    [
        rb.series(RARE, OTHER).unreliability(8760),
        rb.series(RARE, OTHER).reliability([0, 8760]),
        rb.series(RARE, OTHER).b_life(10),
        rb.series(RARE, OTHER).failure_frequency(),
        rb.series(RARE, OTHER).mean_downtime(),
        rb.series(rb.NonRepairable("lumped", life=RARE.life), OTHER).unreliability(8760),
        RARE.interval_unavailability(8760) + 1e-3,
        RARE.first_passage_probability(lambda m: m["up"] == 0, 8760),
    ],
    ids=lambda figure: figure.label,
)
def test_no_figure_hides_that_the_event_was_not_seen(figure):
    with pytest.warns(rb.RelbayesWarning, match="too rare to simulate with the 200 histories"):
        found = rb.estimate(figure, seed=1)
    assert "PetriNet 't'" in found.warnings[0]
    assert np.all(found.mcse > 0)


def build(kind, moves):
    states = {"initial": "good", "failed": "down"}
    if kind is rb.MultiphaseChain:
        return kind([rb.Phase(9, dict.fromkeys(moves, 0.1))], **states)
    if kind is rb.SemiMarkov:
        sources = [one for one, _ in moves]
        return kind({move: (1 / sources.count(move[0]), WEAR) for move in moves}, **states)
    if kind == "counts":
        return rb.DiscreteChain.from_counts("x", dict.fromkeys(moves, 3), **states)
    return kind(dict.fromkeys(moves, 0.1), **states)


@pytest.mark.parametrize(
    "kind", [rb.MarkovChain, rb.DiscreteChain, rb.SemiMarkov, rb.MultiphaseChain, "counts"]
)
@pytest.mark.parametrize(
    ("moves", "message"),
    [
        ("good-worn wron-down down-good", "never enters the state 'wron'. Did you mean 'worn'"),
        ("good-wron worn-down down-good", "never enters the state 'worn'. Did you mean 'wron'"),
        ("good-worn worn-down down-godo", "never leaves the state 'godo'. Did you mean 'good'"),
        ("good-worn good-Down worn-down down-good", "never leaves the state 'Down'"),
        (
            "good-worn tired-down down-good",
            "never enters the state 'tired', nor any that is failed",
        ),
    ],
)
def test_a_misspelt_state(kind, moves, message):
    with pytest.warns(rb.RelbayesWarning, match=message):
        model = build(kind, [tuple(move.split("-")) for move in moves.split()])
    assert message[:30] in rb.estimate(model.unreliability(1), seed=1, draws=2).warnings[0]


def test_misspellings_in_tests_functions_and_places():
    phase = rb.Phase(9, {("good", "down"): 0.1}, then={("dwon", "good"): 1})
    with pytest.warns(rb.RelbayesWarning, match="'dwon'. Did you mean 'down'"):
        rb.MultiphaseChain([phase], initial="good", failed="down")
    with pytest.warns(rb.RelbayesWarning, match="true of none of its states"):
        rb.MarkovChain({("good", "down"): 1}, initial="good", failed=lambda state: state == "dwon")
    with pytest.raises(rb.InputError, match="no place 'dwon'. Did you mean 'down'"):
        rb.PetriNet(
            "x",
            {"up": 1, "down": 0},
            [T("f", "up", "down", rate=1)],
            failed=lambda m: m.get("dwon"),
        )


def test_states_that_are_only_alike_pass():
    rates = {("ok", "DU"): 1, ("ok", "DD"): 1, ("ok", "safe 1"): 1, ("ok", "safe 2"): 1}
    chain = rb.MarkovChain(rates, initial="ok", failed="DU")
    assert value(chain.first_passage_probability("DU")) == pytest.approx(0.25)


def test_a_state_written_as_a_number_and_as_text_is_doubted():
    with pytest.warns(rb.RelbayesWarning, match="both the state 0 and the state '0'"):
        rb.MarkovChain({(0, 1): 2e-4, (1, "0"): 0.02}, initial=0, failed=1)
