"""A stated unit reaches the verdict, whatever it passes through on the way."""

from datetime import timedelta

import pytest

import relbayes as rb

YEARLY = "0.01 per year"
MOVES = {("up", "down"): YEARLY, ("down", "up"): "5 per day"}
OPINION = rb.LogNormal(median=YEARLY, error_factor=2)


def stops(name, rate):
    return rb.Repairable(name, rate=rate, downtime="5 h").failure_frequency()


def personal(frequency):
    return rb.Risk({"a": (frequency, 1)}).individual(exposed=1)


def met(frequency):
    posterior = rb.fit(frequency, seed=1, draws=50)
    return rb.mem_acceptance(posterior, personal(frequency)).loc["met", "probability"]


@pytest.mark.parametrize(
    "frequency",
    [
        rb.RedundantGroup("g", 1, 1, rate=YEARLY, downtime="5 h").failure_frequency(),
        rb.MarkovChain(MOVES, initial="up", failed="down").visit_frequency("down"),
        1 / rb.MultiphaseChain([rb.Phase("1 year", MOVES)], initial="up", failed="down").mttf(),
        rb.FailureRate("r", rb.elicit(rb.LogNormal, lower="0.005 per year", upper="0.02 per year")),
        rb.FailureRate("r", rb.elicit(rb.Gamma, mean=YEARLY, exposure="900 years")),
        rb.FailureRate("r", rb.power_prior(weight=0.5, failures=40, exposure="4000 years")),
        rb.FailureRate("r", rb.logarithmic_pool([OPINION, OPINION])),
    ],
)
def test_a_hundredth_a_year_is_not_taken_for_a_millionth(frequency):
    assert met(frequency) == 0


def test_a_posterior_that_is_carried_on_keeps_its_unit():
    first = rb.estimate(rb.FailureRate("r", failures=40, exposure="4000 years"), seed=1)
    assert met(rb.FailureRate("next", first.as_prior())) == 0


@pytest.mark.parametrize(
    "yearly",
    [
        lambda f: f * 24 * 365,
        lambda f: 365.25 * (f * 24),
        lambda f: f * "1 year",
        lambda f: f * timedelta(days=365),
    ],
)
def test_a_year_is_a_year_however_it_is_written(yearly):
    assert met(yearly(stops("x", "1e-6 per year"))) == 1
    assert met(yearly(stops("x", "1e-4 per year"))) == 0


def test_a_reliability_is_not_taken_for_a_probability_of_failure():
    works = rb.NonRepairable("a", rate=1e-4).reliability(100)
    with pytest.raises(rb.InputError, match="less is better"):
        rb.choose_redundancy(rb.fit(1), {"a": (works, 1)}, budget=3)
    with pytest.raises(rb.InputError, match="less is better"):
        rb.robustness(works, limit=0.1)
    with pytest.warns(rb.RelbayesWarning, match="is one of success"):
        rb.OnDemand("x", probability=works)


def test_a_plain_interval_beside_a_stated_rate_is_doubted():
    for make in (rb.Tested, lambda name, **given: rb.VotedGroup(name, 1, 1, **given)):
        with pytest.warns(rb.RelbayesWarning, match="is taken in hours"):
            make("a", rate="2000 FIT", interval=1)
        make("a", rate="2000 FIT", interval="1 h")
