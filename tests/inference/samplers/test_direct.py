"""Lognormal priors, which are drawn by a method of their own."""

import numpy as np
import pytest
from scipy import stats
from support import ERRORS

import relbayes as rb


def rates(count):
    return [rb.FailureRate(f"r{i}", rb.LogNormal(mu=-9 + i / 50, sigma=0.7)) for i in range(count)]


def test_the_draws_are_lognormal_into_the_tails_and_independent():
    rate, other = rates(2)
    posterior = rb.fit(rate, other, seed=1, draws=500_000)
    z, beside = ((np.log(posterior[r].draws.values.ravel()) + 9) / 0.7 for r in (rate, other))
    assert stats.kstest(z, "norm").pvalue > 1e-3
    for limit in (2, 3, 4):
        expected = z.size * stats.norm.sf(limit)
        for seen in ((z > limit).sum(), (z < -limit).sum()):
            assert abs(seen - expected) < ERRORS * np.sqrt(expected)
    # The two halves share their radii.
    first, second = z.reshape(2, -1)
    for a, b in ((first, second), (first**2, second**2), (z[1:], z[:-1]), (z, beside)):
        assert abs(np.corrcoef(a, b)[0, 1]) < ERRORS / np.sqrt(a.size)


@pytest.mark.parametrize(("count", "draws"), [(12, 333), (220, 10_000)])
def test_the_draws_do_not_depend_on_what_is_drawn_with_them(count, draws):
    many = rates(count)
    posterior = rb.fit(many, seed=3, draws=draws, chains=1)
    assert posterior[sum(many)].mean > 0
    for rate in (many[0], many[-1]):
        alone = rb.estimate(rate, seed=3, draws=draws, chains=1)
        np.testing.assert_array_equal(posterior[rate].draws, alone.draws)


def test_a_prior_that_is_cut_at_one_keeps_its_shape_below_that():
    with pytest.warns(rb.TruncationWarning):
        posterior = rb.fit(rb.FailureProbability("p", rb.LogNormal(mu=-1, sigma=1)), seed=1)
    z = np.log(posterior["p"].draws.values.ravel()) + 1
    assert stats.kstest(z, stats.truncnorm(-np.inf, 1).cdf).pvalue > 1e-3
