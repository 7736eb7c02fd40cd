"""What a SIL may be judged on, and inputs of a safety function that cannot be meant."""

import numpy as np
import pytest
from scipy import optimize, stats

import relbayes as rb

FIXED = rb.fit(1)
VALVE = rb.VotedGroup("valve", 1, 1, rate=1e-6, interval=8760)


def average(x):
    return 1 + np.expm1(-x) / x


def sil(metric):
    return int(rb.sil_probabilities(FIXED, metric).probability.sum())


def test_an_overhaul_with_nothing_to_find_changes_nothing():
    group = rb.VotedGroup("v", 1, 1, rate=1e-6, interval=8760, overhaul=13_000)
    assert FIXED[group.pfd()].mean == pytest.approx(average(8.76e-3))


@pytest.mark.parametrize(
    "metric",
    [
        VALVE.pfd(8770),
        VALVE.pfd([10, 8770]).sel(time=10),
        VALVE.pfd() + VALVE.unavailability(10),
        VALVE.failure_frequency(10),
        VALVE.unreliability(10),
        rb.OnDemand("x", probability=VALVE.pfd(10)).unavailability(),
        VALVE.availability(),
        1 - VALVE.pfd(),
        VALVE.pfd() + VALVE.pfh(),
        VALVE.mttf(),
    ],
    ids=lambda metric: metric.label,
)
def test_only_an_average_of_failure_has_a_sil(metric):
    with pytest.raises(rb.InputError, match="A SIL is judged on"):
        sil(metric)


def test_sums_have_a_sil():
    # Each is 4.4e-3, and has a PFH of just under 1e-6.
    pfds = [rb.VotedGroup(name, 1, 1, rate=1e-6, interval=8760).pfd() for name in "abc"]
    assert [sil(sum(pfds[:count])) for count in (1, 2, 3)] == [2, 2, 1]
    assert sil(VALVE.pfd() + 6e-3) == sil(3 * VALVE.pfd(method="iec61508")) == 1
    assert (sil(VALVE.pfh()), sil(VALVE.pfh() + VALVE.pfh())) == (2, 1)
    assert sil(VALVE.pfh() * 8760) == 2
    assert sil(VALVE.interval_unavailability(87_600)) == 2


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (
            lambda: rb.VotedGroup("v", 1, 1, rate=2e-6, interval=1, downtime=24),
            "downtime, 24, is longer",
        ),
        (
            lambda: rb.Tested("v", rate=2e-6, interval=1, downtime="1 day"),
            "longer than the interval",
        ),
        (
            lambda: rb.VotedGroup("v", 1, 1, rate=2e-6, interval=8760, overhaul=10),
            "overhaul, 10, is shorter",
        ),
        (lambda: rb.VotedGroup("v", 1, 2, rate=2e-6, interval=8760), "states no beta"),
        (lambda: rb.RedundantGroup("v", 1, 2, rate=2e-6, downtime=8), "states no beta"),
    ],
)
def test_what_cannot_be_meant_is_warned_of_with_every_figure(use, message):
    with pytest.warns(rb.RelbayesWarning, match=message):
        metric = rb.series(use(), rb.OnDemand("x", probability=1e-5)).unavailability()
    assert message in repr(FIXED[metric]).splitlines()[0]
    with pytest.warns(rb.RelbayesWarning, match=message):
        sil(metric)


def test_an_uncertain_repair_that_is_too_long():
    repair = rb.Parameter("repair", rb.LogNormal(median=24, error_factor=2))
    slip, meant = (
        rb.VotedGroup("v", 1, 1, rate=2e-6, interval=t, downtime=repair) for t in (1, 8760)
    )
    posterior = rb.fit(repair, seed=1, draws=10)
    assert not posterior[meant.pfd()].warnings
    with pytest.warns(rb.RelbayesWarning, match="longer than the interval"):
        posterior[slip.pfd()]


def test_the_longest_interval_stops_at_the_overhaul():
    group = rb.VotedGroup("v", 1, 1, rate=1e-6, interval=100, test_coverage=0.9, overhaul=8000)

    def pfd(t):
        # Three whole intervals and the rest of a fourth lie before the overhaul.
        spans = [t, t, t, 8000 - 3 * t]
        return 1e-6 * (0.9 * np.square(spans).sum() / 8000 + 0.1 * 8000) / 2

    found = rb.longest_test_interval(FIXED, group, limit=1.4e-3, bounds=(100, 50_000))
    assert found == pytest.approx(optimize.brentq(lambda t: pfd(t) - 1.4e-3, 2000, 2600), abs=10)
    with pytest.warns(rb.RelbayesWarning, match="overhaul, every 8000, meets the target"):
        assert rb.longest_test_interval(FIXED, group, sil=2, bounds=(100, 50_000)) == 8000


def test_the_longest_interval_states_how_it_moves_between_seeds():
    rate = rb.FailureRate("v", rb.LogNormal(mu=np.log(2e-7), sigma=0.8))
    group, found = rb.VotedGroup("v", 1, 1, rate=rate, interval=8760), []
    for seed in range(30):
        posterior = rb.fit(group, seed=seed, draws=100)
        found.append(rb.longest_test_interval(posterior, group, sil=3, bounds=(100, 3e4)))
    truth = optimize.brentq(lambda x: average(x) - 1e-3, 1e-4, 1) / stats.lognorm(
        0.8, scale=2e-7
    ).ppf(0.9)
    error = np.mean([each.mcse for each in found])
    # The root mean square of 30 errors is good to 13%.
    assert np.sqrt(np.mean((np.array(found) - truth) ** 2)) == pytest.approx(error, rel=0.5)
    assert "Monte Carlo error" in str(found[0]) and f"{found[0]}" == str(float(found[0]))
