import numpy as np
import pytest
from scipy import stats
from support import ERRORS, assert_mean, value

import relbayes as rb

RATE = rb.FailureRate("valve", rb.Gamma(shape=2, rate=8e6))


def group(k, n, **more):
    return rb.VotedGroup("x", k, n, **{"rate": 0.21e-6, "interval": 2190, "beta": 0, **more})


def test_worked_cases():
    pfds = [
        value(each.pfd())
        for each in (group(1, 1), group(1, 2), group(2, 3), group(1, 2, staggered=True))
    ]
    assert pfds == pytest.approx(
        [2.299148e-4, 7.047836e-8, 2.113865e-7, 4.405201e-8], rel=3e-7, abs=0
    )


def test_cells_of_the_standard():
    # IEC 61508-6, tables B.2, B.9 and B.13.
    common = {"downtime": 8, "coverage": 0.6, "beta": 0.02, "beta_detected": 0.01}
    assert (
        f"{value(group(1, 3, rate=2.5e-6, interval=4380, **common).pfd(method='iec61508')):.1e}"
        == "4.4e-05"
    )
    assert (
        f"{value(group(1, 2, rate=2.5e-7, interval=8760, **common).pfh(method='iec61508')):.1e}"
        == "2.1e-09"
    )
    common |= {"beta": 0.1, "beta_detected": 0.05, "test_coverage": 0.9, "overhaul": 87_600}
    assert (
        f"{value(group(1, 2, rate=5e-6, interval=8760, **common).pfd(method='iec61508')):.1e}"
        == "2.0e-03"
    )


@pytest.mark.parametrize(("k", "n"), [(1, 1), (1, 2), (2, 2), (2, 3), (1, 3), (2, 4)])
@pytest.mark.parametrize("beta", [0, 0.1])
def test_the_formulas_are_the_limit_of_the_exact_model(k, n, beta):
    channels = group(k, n, rate=1e-8, beta=beta * (k < n))
    for metric in (channels.pfd, channels.pfh):
        for method in ["iec61508"] + ["pds"] * (not beta or (k, n) == (1, 2)):
            assert value(metric(method=method)) == pytest.approx(value(metric()), rel=1e-4, abs=0)


def test_pds_voting_factor_and_the_range_of_the_formulas():
    assert value(group(2, 3, beta=0.1).pfd(method="pds")) == pytest.approx(
        0.1 * 4.599e-4 + 4.599e-4**2
    )
    with pytest.warns(rb.RelbayesWarning, match="below 0.1, and it is not in 100%"):
        assert rb.estimate(group(1, 2, rate=1e-4).pfd(method="iec61508")).warnings


def test_every_option_at_once_against_simulation():
    options = {"coverage": 0.5, "beta": 0.2, "beta_detected": 0.1, "downtime": 3, "staggered": True}
    options |= {"test_coverage": 0.9, "overhaul": 240, "partial_tests": 2, "partial_coverage": 0.6}
    channels, rng, count = (
        group(1, 2, rate=0.01, interval=60, **options),
        np.random.default_rng(1),
        100_000,
    )
    asked = rng.uniform(480, 720, count)

    def down(rate, first=None, period=None):
        clock, result = np.zeros(count), np.zeros(count, bool)
        while clock.min() < 720:
            fails = clock + rng.exponential(1 / rate, count)
            found = fails if period is None else first + period * np.ceil((fails - first) / period)
            clock = found + rng.exponential(3, count)
            result |= (fails < asked) & (asked < clock)
        return result

    own = [
        down(4.5e-3) | down(2.4e-3, f, 20) | down(1.2e-3, f, 60) | down(4e-4, 0, 240)
        for f in (30, 60)
    ]
    failed = (
        (own[0] & own[1]) | down(5e-4) | down(6e-4, 0, 10) | down(3e-4, 0, 30) | down(1e-4, 0, 240)
    )
    assert value(channels.pfd()) == pytest.approx(failed.mean(), abs=ERRORS * stats.sem(failed))


def test_a_function_averages_the_product_and_trips_spuriously():
    sensors = rb.VotedGroup(
        "sensors", 2, 3, rate=0, interval=100, safe_rate=1e-4, beta=0.1, downtime=8
    )
    valves = [rb.VotedGroup(name, 1, 1, rate=1e-3, interval=100, safe_rate=1e-6) for name in "ab"]
    trip = rb.SafetyFunction("trip", sensors, *valves)
    assert value(trip.pfd()) == pytest.approx(1 + np.expm1(-0.2) / 0.2)
    assert value(trip.hazardous_event_frequency(1e-5)) == pytest.approx(1e-5 * value(trip.pfd()))
    assert value(trip.spurious_trip_rate()) == pytest.approx(
        2e-6 + 1e-5 + 6 * 9e-5**2 * 8, rel=1e-3
    )


def test_sil_probabilities_and_the_longest_interval():
    valve = group(1, 1, rate=RATE, interval=8760)
    posterior = rb.fit(valve, seed=1)
    # 1 - (1 - exp(-x)) / x is 1e-3 at this x.
    most = 2.001334e-3
    table = rb.sil_probabilities(posterior, valve.pfd())
    assert table.probability[3] == pytest.approx(
        stats.gamma.cdf(8e6 * most / 8760, 2), abs=ERRORS * table.mcse[3]
    )
    assert rb.sil_probabilities(posterior, valve.pfh()).probability[2] == pytest.approx(
        stats.gamma.cdf(8, 2), abs=3e-3
    )
    longest = rb.longest_test_interval(posterior, valve, sil=3, confidence=0.9, bounds=(100, 1e5))
    assert 0 <= most / np.quantile(posterior[RATE].draws, 0.9) - longest < 10
    with pytest.raises(rb.InputError, match="Testing alone cannot"):
        rb.longest_test_interval(posterior, valve, sil=4, bounds=(5000, 1e5))


def test_proof_tests_update_the_rate():
    valve = group(1, 1, rate=RATE, interval=1e6, coverage=0.5)
    posterior = rb.fit(
        valve, valve.proof_tests(failures=[1, 0], tests=[9, 4], interval=[1e6, 2e6]), seed=1
    )
    # The likelihood is exp(-8e6 rate) - exp(-8.5e6 rate).
    rates = np.array([16e6, 16.5e6])
    assert_mean(posterior[RATE], 2 * np.diff(rates**-3)[0] / np.diff(rates**-2)[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": -1}, "rate must be"),
        ({"test_coverage": 0.9}, "give an overhaul"),
        ({"partial_tests": 2}, "together"),
        ({"beta": 5}, "between 0 and 1"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(rb.InputError, match=message):
        group(1, 2, **options)
    with pytest.raises(rb.InputError, match="k cannot be above n"):
        group(3, 2)


def test_an_overhaul_does_not_cut_another_groups_cycle_short():
    a = rb.VotedGroup("a", 1, 1, rate=1e-8, interval=2000, test_coverage=0.9, overhaul=8760)
    b = rb.VotedGroup("b", 1, 1, rate=1e-6, interval=43800)
    function, x = rb.SafetyFunction("f", a, b), 1e-6 * 43800
    works = (1 - value(a.pfd())) * -np.expm1(-x) / x
    assert value(function.pfd()) == pytest.approx(1 - works, rel=1e-6)
    assert value(function.pfh()) > value(b.pfh())


def test_spurious_trips_of_a_vote_need_a_downtime():
    with pytest.raises(rb.InputError, match="give its downtime"):
        rb.VotedGroup(
            "v", 2, 3, rate=1e-6, interval=8760, beta=0, safe_rate=1e-5
        ).spurious_trip_rate()


def test_the_longest_interval_under_high_demand_goes_by_the_pfh():
    pair = rb.VotedGroup("pair", 1, 2, rate=2e-6, beta=0, interval=8760)
    trip = rb.SafetyFunction("trip", pair, demand="high")
    longest = rb.longest_test_interval(rb.fit(trip), trip, sil=4, bounds=(100, 50_000))
    # A pair fails at about the rate squared times the interval.
    assert longest == pytest.approx(1e-8 / 2e-6**2, rel=0.02)


def test_a_report_gives_spurious_trips_in_years_whatever_the_unit(tmp_path):
    rates = {"rate": "0.01 per year", "safe_rate": "0.05 per year", "element_type": "A"}
    trip = rb.SafetyFunction("trip", rb.VotedGroup("v", 1, 1, **rates, interval="1 year"), target=1)
    posterior = rb.fit(trip, seed=1)
    page = rb.write_report(tmp_path / "r.html", posterior, {"trip": trip.verdict(posterior)})
    assert "once in 20 years" in page.read_text("utf-8")
