"""Means that values beyond all the draws decide, against quadrature."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

import relbayes as rb

Z95 = special.ndtri(0.95)


def moment(mean, error_factor, function, upper=math.inf):
    """The mean of a function of a lognormal, which may be cut off above."""
    sigma = math.log(error_factor) / Z95
    mu = math.log(mean) - sigma**2 / 2
    top = min((math.log(upper) - mu) / sigma, 15)
    total, _ = integrate.quad(
        lambda z: function(math.exp(mu + sigma * z)) * stats.norm.pdf(z),
        -9,
        top,
        epsabs=0,
        limit=200,
    )
    return total / stats.norm.cdf(top)


def trains(name, count, probability):
    return [rb.OnDemand(f"{name} {i}", probability=probability) for i in range(count)]


def behind_a_tamer_term(items, size):
    other = rb.FailureProbability("other", rb.LogNormal(mean=size, error_factor=3))
    return rb.series(rb.parallel(*items), rb.OnDemand("other", probability=other))


@pytest.mark.parametrize("count", [1, 2, 3, 4])
@pytest.mark.parametrize("error_factor", [3, 5, 10, 15, 30])
@pytest.mark.parametrize("mean", [1e-5, 1e-3])
def test_like_trains_on_one_probability(count, error_factor, mean):
    p = rb.FailureProbability("p", rb.LogNormal(mean=mean, error_factor=error_factor))
    shared = moment(mean, error_factor, lambda x: x**count, 1)
    top = behind_a_tamer_term(trains("train", count, p), shared / 5)
    with rb.errors.quiet():
        found = rb.estimate(top.unavailability(), seed=count)
    assert not [warning for warning in found.warnings if "beyond all the draws" in warning]
    assert abs(found.mean - 1.2 * shared) < 4 * found.mcse < 0.7 * shared


@pytest.mark.parametrize("error_factor", [5, 15, 30])
def test_two_pairs_of_trains(error_factor):
    p, q = (
        rb.FailureProbability(x, rb.LogNormal(mean=1e-5, error_factor=error_factor)) for x in "pq"
    )
    shared = moment(1e-5, error_factor, lambda x: x**2, 1) ** 2
    top = behind_a_tamer_term(trains("a", 2, p) + trains("b", 2, q), shared / 5)
    found = rb.estimate(top.unavailability(), seed=1)
    assert abs(found.mean - 1.2 * shared) < 4 * found.mcse < 0.5 * shared


def test_a_curve_among_many_other_parameters():
    rate = rb.FailureRate("rate", rb.LogNormal(mean=1e-6, error_factor=15))
    pumps = rb.parallel(*(rb.NonRepairable(name, rate=rate) for name in "ABC"))
    others = [
        rb.FailureProbability(f"q{i}", rb.LogNormal(mean=1e-11, error_factor=3)) for i in range(30)
    ]
    top = rb.series(
        pumps, *(rb.OnDemand(f"other {i}", probability=q) for i, q in enumerate(others))
    )
    found = rb.estimate(top.unavailability([24, 720]), seed=1)
    right = [3e-10 + moment(1e-6, 15, lambda x, t=t: -(math.expm1(-x * t) ** 3)) for t in (24, 720)]
    assert np.all(abs(found.mean - right) < 4 * found.mcse)
    assert np.all(found.mcse < 0.1 * np.array(right)) and "mean by weighting" in found.note()
    assert np.array_equal(pickle.loads(pickle.dumps(found)).mean, found.mean)


def test_a_tail_that_is_not_known_is_warned_of():
    centre = rb.Parameter("centre", rb.Normal(mean=-11, sd=1))
    p = rb.Parameter("p", rb.LogitNormal(mu=centre, sigma=1.3))
    found = rb.estimate(behind_a_tamer_term(trains("train", 4, p), 2e-11).unavailability(), seed=1)
    assert (
        "values of 'p' beyond all the draws" in found.warnings[0] and "heavy tail" in found.note()
    )


def test_a_mean_that_the_draws_settle_is_their_average():
    p = rb.FailureProbability("p", rb.LogNormal(mean=1e-3, error_factor=3))
    found = rb.estimate(rb.parallel(*trains("train", 2, p)).unavailability(), seed=1)
    assert found.mean == found.sample.values.mean() and found.note() == "prior only"
