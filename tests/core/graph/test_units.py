"""Wherever a time or a rate is taken, text with a unit gives what its hours give."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import value

import relbayes as rb

DECAY = rb.Exponential(rate=1e-9)


@pytest.mark.parametrize(
    ("given", "hours"),
    [
        ("1 year", 8760),
        ("2.5 Years", 21_900),
        ("6 months", 4380),
        ("2 weeks", 336),
        ("3d", 72),
        (" 24 h ", 24),
        ("90 min", 1.5),
        ("1,5 h", 1.5),
        ("1e3 hrs", 1000),
        ("61 000 h", 61_000),
        ("1,000,000 h", 1e6),
        ("1800 s", 0.5),
        (timedelta(days=2, hours=3), 51),
        (pd.Timedelta("36h"), 36),
        (np.timedelta64(2, "D"), 48),
        (np.timedelta64(1, "Y"), 8760),
    ],
)
def test_times(given, hours):
    assert value(DECAY.cumulative_hazard(given)) == pytest.approx(1e-9 * hours, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("given", "rate"),
    [
        ("2000 FIT", 2e-6),
        ("1e-5/h", 1e-5),
        ("1e-5 h^-1", 1e-5),
        ("0.876 per year", 1e-4),
        ("0.876 / yr", 1e-4),
        ("3 per 1000 h", 3e-3),
        ("3 failures per million hours", 3e-6),
        ("3 fpmh", 3e-6),
        ("1 per 10 years", 1 / 87_600),
    ],
)
def test_rates(given, rate):
    assert value(rb.NonRepairable("a", rate=given).mttf()) == pytest.approx(1 / rate, rel=1e-12)


def test_lists_and_points_of_a_curve():
    expected = -np.expm1(-1e-9 * np.array([24, 8760]))
    spans = pd.to_timedelta([1, 365], "D")
    labelled = xr.DataArray(spans, {"case": ["a", "b"]})
    for times in (
        ["1 day", "1 year"],
        [24, "1 year"],
        spans,
        spans.values,
        pd.Series(spans),
        labelled,
    ):
        assert value(DECAY.unreliability(times)) == pytest.approx(expected, rel=1e-9, abs=0)
    curve = DECAY.unreliability([24, 8760])
    assert value(curve.sel(time="1 year")) == pytest.approx(expected[1], rel=1e-9)


def life(u):
    return rb.Weibull(shape=2, scale=u.year)


def chain(u):
    return {("up", "down"): u.rate, ("down", "up"): u.quick}


def voted(u):
    return rb.VotedGroup(
        "v",
        1,
        2,
        rate=u.rate,
        interval=u.year,
        downtime=u.day,
        beta=0.1,
        test_coverage=0.9,
        overhaul=u.decade,
        safe_rate=u.rate,
    )


def net(u):
    moves = [rb.Transition("f", "u", "d", rate=u.quick), rb.Transition("r", "d", "u", delay=u.day)]
    return rb.PetriNet("n", {"u": 1, "d": 0}, moves, failed=lambda m: m["d"], horizon=u.year)


COSTS = {"preventive_cost": 1, "failure_cost": 9}
USES = [
    lambda u: life(u).conditional_reliability(u.day, age=u.year),
    lambda u: life(u).mean_residual_life(u.day),
    lambda u: rb.Weibull3(shape=2, scale=u.year, location=u.day).mttf(),
    lambda u: rb.Weibull.from_b_life(percent=10, life=u.year, shape=2).mttf(),
    lambda u: rb.Weibull.from_reliability(time=u.year, reliability=0.9, shape=2).mttf(),
    lambda u: rb.Gamma(shape=2, scale=u.day).mttf(),
    lambda u: rb.LogNormal(median=u.day, error_factor=2).reliability(u.day),
    lambda u: rb.Normal(mean=u.year, sd=u.day).b_life(1),
    lambda u: rb.TruncatedNormal(mu=u.year, sigma=u.day).b_life(1),
    lambda u: rb.Uniform(lower=u.day, upper=u.year).mttf(),
    lambda u: rb.PiecewiseExponential(breaks=[u.day], rates=[u.quick, u.rate]).reliability(u.year),
    lambda u: rb.Parameter("t", rb.Uniform(lower=u.day, upper=u.year)),
    lambda u: rb.FailureRate("a", rb.LogNormal(median=u.rate, error_factor=3)),
    lambda u: rb.FailureRate("a", rb.Gamma(shape=2, rate=u.decade), failures=1, exposure=u.year),
    lambda u: rb.FailureRate("a", rb.Gamma.constrained_noninformative(mean=u.rate)),
    lambda u: rb.FailureRate("a", failures=[1, 2], exposure=[u.year, u.decade]),
    lambda u: rb.FailureRate("a", data={"failures": [1, 2]}, exposure=u.year),
    lambda u: rb.FailureRate.from_lifetimes("a", time=[u.day, u.year], failed=[1, 0]),
    lambda u: rb.FailureRate("a", rb.elicit(rb.LogNormal, lower=u.rate, upper=u.quick)),
    lambda u: rb.FailureRate("a", rb.elicit(rb.Gamma, mean=u.rate, exposure=u.decade)),
    lambda u: rb.FailureRate("a", rb.power_prior(failures=4, exposure=u.decade, weight=0.5)),
    lambda u: rb.KaplanMeier("a", time=[u.day, u.year], failed=[1, 0]).reliability(u.day),
    lambda u: rb.PowerLaw(shape=2, scale=u.year).expected_failures(u.decade),
    lambda u: rb.HomogeneousPoisson(rate=u.quick).intensity(u.day),
    lambda u: rb.Repairable("a", rate=u.rate, downtime=u.day).interval_availability(
        u.year, start=u.day
    ),
    lambda u: rb.Tested(
        "a", rate=u.rate, interval=u.year, first_test=u.day, downtime=u.day
    ).unavailability(u.decade),
    lambda u: voted(u).pfd(),
    lambda u: voted(u).pfd(u.year),
    lambda u: voted(u).spurious_trip_rate(),
    lambda u: voted(u).hazardous_event_frequency(u.quick),
    lambda u: rb.RedundantGroup(
        "g", 1, 2, rate=u.quick, downtime=u.day, standby_rate=u.rate, beta=0
    ).mttf(),
    lambda u: rb.standby("s", [life(u)] * 2, kind="warm", standby_rate=u.rate).mttf(),
    lambda u: rb.MarkovChain(chain(u), initial="up", failed="down").probability("down", u.day),
    lambda u: rb.MultiphaseChain(
        [rb.Phase(u.year, chain(u))], initial="up", failed="down"
    ).unavailability(),
    lambda u: rb.SemiMarkov(
        {("up", "down"): u.year, ("down", "up"): u.day}, initial="up", failed="down"
    ).unavailability(),
    lambda u: net(u).unavailability(),
    lambda u: (
        rb.EventTree(
            "i", frequency=u.rate, barriers={"a": 0.1}, sequences={"1": ({"a": "fails"}, "x")}
        )
        .end_states["x"]
        .frequency()
    ),
    lambda u: rb.Risk({"fire": (u.rate, 2)}).total(),
    lambda u: rb.AgeReplacement(
        life(u), preventive_downtime=u.day, failure_downtime=u.year
    ).unavailability(u.year),
    lambda u: rb.BlockReplacement(life(u), **COSTS).cost_rate(u.year),
    lambda u: rb.BurnIn(
        life(u), mission=u.year, running_cost=u.quick, reject_cost=1, failure_cost=9
    ).cost(u.day),
    lambda u: rb.Inspection(
        u.day, defect_rate=u.rate, inspection_cost=1, repair_cost=2, failure_cost=9
    ).cost_rate(u.year),
    lambda u: rb.LoadStrength(load=rb.Normal(mean=0, sd=1), strength=3).failure_by(
        u.year, rate=u.quick
    ),
    lambda u: rb.duty_rate(running_rate=u.rate, duty=0.5, start_failure=0.1, starts=u.quick),
    lambda u: rb.apportion({"a": u.rate, "b": u.quick}, rate=u.rate),
    lambda u: rb.PlannedTest(u.quick, exposure=u.day).passes(),
    lambda u: rb.PartsList("b", {"part": ["a"], "rate": [2]}, per=u.year).rate,
    lambda u: rb.predict_failures(u.quick, exposure=u.year),
    lambda u: rb.demonstration_time(rate=u.rate, confidence=0.9),
    lambda u: (
        rb.optimize(
            rb.fit(1), rb.AgeReplacement(life(u), **COSTS).cost_rate, bounds=(u.day, u.decade)
        ).best
    ),
    lambda u: rb.longest_test_interval(rb.fit(1), voted(u), sil=2, bounds=(u.year, u.decade)),
    lambda u: rb.estimate(rb.FailureRate("a", failures=1, exposure=8e5), seed=1).prob_below(u.rate),
]


class Text:
    day, year, decade, rate, quick = timedelta(1), "1 year", "10 years", "4000 FIT", "2 per 100 h"


class Hours:
    day, year, decade, rate, quick = 24, 8760, 87_600, 4e-6, 0.02


@pytest.mark.parametrize("number", range(len(USES)))
def test_text_gives_what_hours_give(number):
    text, hours = (rb.estimate(USES[number](units), seed=1, draws=5) for units in (Text, Hours))
    assert np.all(np.asarray(hours.mean) > 0)
    np.testing.assert_allclose(text.draws, hours.draws, rtol=1e-9)


def test_a_conversion_is_noted_and_labels_the_axis():
    rate = rb.FailureRate("a", failures=3, exposure="7 years")
    posterior = rb.fit(rate, seed=1)
    assert "exposure became hours" in posterior.notes[0]
    assert rb.plot(posterior[rate]).get_xlabel() == "rate per hour"
    assert rb.plot(posterior[1 / rate]).get_xlabel() == "time (hour)"
    assert rb.plot(posterior[rate * 24]).get_xlabel() == "value"


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda: rb.Tested("a", rate="1 year", interval=1), "rate must be a rate.*is a time"),
        (lambda: rb.Tested("a", rate=1, interval="20 FIT"), "interval must be a time.*is a rate"),
        (lambda: DECAY.reliability("20 FIT"), "must be a time"),
        (lambda: rb.Exponential(rate="1000 h"), "must be a rate"),
        (lambda: DECAY.reliability("3 m"), "minutes or months"),
        (lambda: DECAY.reliability("3 fortnights"), "unit is not known"),
        (lambda: DECAY.reliability("8,760 h"), "may mean 8760 or 8.76"),
        (lambda: DECAY.reliability("-1 day"), "0 or more"),
        (lambda: DECAY.reliability("720"), "must be a number"),
        (lambda: DECAY.reliability(np.timedelta64(5)), "states no length"),
        (lambda: rb.OnDemand("a", probability="1 year"), "must be a number"),
        (lambda: rb.Uniform(lower="1 FIT", upper="1 day"), "both a time and a rate"),
        (
            lambda: rb.FailureRate("a", rb.LogNormal(median="5 years", error_factor=3)),
            "distribution of a rate",
        ),
        (
            lambda: rb.NonRepairable("a", life=rb.LogNormal(median="5 FIT", error_factor=3)),
            "distribution of a time",
        ),
        (
            lambda: rb.FailureRate("a", failures=[1, 2], exposure=[7, "1 year"]),
            "row 1: exposure is 7, without a unit",
        ),
        (
            lambda: rb.estimate(DECAY.mttf() / 24).prob_below("1 year"),
            "not known to be a time or a rate",
        ),
    ],
)
def test_what_cannot_be_converted_is_refused(use, message):
    with pytest.raises(rb.InputError, match=message):
        use()
