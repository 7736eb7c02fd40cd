"""One rule for all draws gives what the adaptive method gives for each."""

import numpy as np
import pytest
from scipy import integrate, special

import relbayes as rb
from relbayes.solvers.numerics.shared_rules import integrate_alike, pilot_order


def test_an_average_over_tests_that_seldom_coincide_equals_quadrature_in_every_draw():
    rates = [rb.FailureRate(name, rb.LogNormal(median=2e-5, error_factor=10)) for name in "ab"]
    items = [
        rb.Tested(name, rate=rate, interval=every)
        for name, rate, every in zip("xy", rates, (168, 730), strict=True)
    ]
    posterior = rb.fit(system := rb.parallel(*items), seed=1, draws=500)
    a, b = (posterior[rate].sample.values[:, None] for rate in rates)
    edges = np.union1d(np.arange(366) * 168, np.arange(85) * 730)
    points, weights = np.polynomial.legendre.leggauss(12)
    times = (edges[:-1, None] + np.diff(edges)[:, None] * (points + 1) / 2).ravel()
    right = (np.expm1(-a * (times % 168)) * np.expm1(-b * (times % 730))) @ np.outer(
        np.diff(edges) / 2, weights
    ).ravel()
    np.testing.assert_allclose(
        posterior[system.unavailability()].sample.values, right / edges[-1], rtol=1e-7
    )


def test_an_uncertain_repair_time_gives_the_same_as_each_draw_alone():
    rate, repair = (
        rb.Parameter(x, rb.LogNormal(median=m, error_factor=5)) for x, m in (("a", 1e-4), ("b", 10))
    )

    def pair(rate, repair):
        return rb.parallel(
            *(rb.Tested(f"{x}", rate=rate, interval=x, downtime=repair) for x in (2190, 8760))
        )

    posterior = rb.fit(pair(rate, repair), seed=1, draws=500)
    found, rates, repairs = (
        posterior[q].sample.values for q in (pair(rate, repair).unavailability(), rate, repair)
    )
    for row in (0, 1, rates.argmax(), rates.argmin(), repairs.argmax(), repairs.argmin()):
        assert found[row] == pytest.approx(
            rb.estimate(pair(rates[row], repairs[row]).unavailability()).mean, rel=1e-7
        )


def test_mean_lives_equal_their_closed_form_in_every_draw():
    shape, scale = (
        rb.Parameter(x, rb.LogNormal(median=m, error_factor=2)) for x, m in (("a", 2), ("b", 1e4))
    )
    system = rb.parallel(
        *(rb.NonRepairable(x, life=rb.Weibull(shape=shape, scale=scale)) for x in "xy")
    )
    posterior = rb.fit(system, seed=1, draws=500)
    k, s = (posterior[each].sample.values for each in (shape, scale))
    np.testing.assert_allclose(
        posterior[system.mttf()].sample.values,
        s * special.gamma(1 + 1 / k) * (2 - 2 ** (-1 / k)),
        rtol=1e-7,
    )


def test_a_draw_unlike_the_pilots_is_left_to_the_adaptive_method():
    rates = np.random.default_rng(1).uniform(1, 2, 1000)
    order = pilot_order([rates], 1000)
    rates[order[-1]] = 40
    found = integrate_alike(
        lambda rows, times: np.exp(-rates[rows, None] * times), order, np.array([0.0, 1.0])
    )
    assert np.flatnonzero(np.isnan(found)).tolist() == [order[-1]]
    assert found[order[-2]] == pytest.approx(
        integrate.quad(lambda t: np.exp(-rates[order[-2]] * t), 0, 1)[0], rel=1e-8
    )
