"""Common-cause events whose order is uncertain, against enumeration."""

import itertools

import numpy as np
import pytest
from scipy import optimize, stats
from support import assert_mean, assert_quantiles

import relbayes as rb

SURE, DOUBTED = [20, 1, 0], [0.4, 0, 0, 0.6]
VECTORS = [DOUBTED, DOUBTED, [0.5, 0, 0.3, 0.2], DOUBTED, [0, 0, 1, 0]]


def outcomes(shared):
    """Each set of counts with its probability. The `shared` events have one outcome."""
    for orders in itertools.product(range(4), repeat=len(VECTORS)):
        if len({orders[k] for k in shared}) < 2:
            chances = [VECTORS[k][order] for k, order in enumerate(orders) if k not in shared[1:]]
            if weight := np.prod(chances):
                yield weight, SURE + np.bincount(orders, minlength=4)[1:]


@pytest.mark.parametrize("shared", [[], [0, 1, 3]])
def test_the_factors_are_the_average_of_the_dirichlets(shared):
    factors = rb.AlphaFactors(
        "x",
        prior=[1, 1, 1],
        staggered=False,
        events=SURE,
        impact_vectors=VECTORS,
        same_cause=[[k + 1 for k in shared]],
    )
    parts = [(w, stats.beta(1 + counts[2], 2 + counts[:2].sum())) for w, counts in outcomes(shared)]
    found = rb.estimate(factors.alphas.sel(order=3), seed=1)
    assert_mean(found, sum(w * part.mean() for w, part in parts))
    points = [
        optimize.brentq(lambda x, p=p: sum(w * part.cdf(x) for w, part in parts) - p, 0, 1)
        for p in (0.05, 0.5, 0.95)
    ]
    assert_quantiles(found, points)


def test_their_sum_is_asked_for_by_name():
    factors = rb.AlphaFactors(
        "x",
        prior=[1, 1, 1],
        staggered=False,
        events=SURE,
        impact_vectors=VECTORS,
        averaging="counts",
    )
    posterior = rb.fit(factors, seed=1)
    assert_quantiles(
        posterior[factors.alphas.sel(order=3)], stats.beta(3, 24.3).ppf([0.05, 0.5, 0.95])
    )
    assert "too narrow" in repr(posterior)


def test_a_group_learns_from_them():
    """With a known rate, the events of a C factor are Poisson, so its gamma prior is conjugate."""
    c = rb.Parameter("c", rb.Gamma(shape=1, rate=10))
    group = rb.CommonCauseGroup("g", [rb.NonRepairable(n, rate=1) for n in "AB"], rb.CFactor(c))
    seen = group.evidence(
        events=[9, 1], impact_vectors=[[0.5, 0, 0.5]] * 2, same_cause=[[1, 2]], group_exposure=5
    )
    found = rb.estimate(c, seen, seed=1)
    points = [
        optimize.brentq(lambda x, p=p: stats.gamma.cdf(15 * x, [2, 4]).mean() - p, 0, 9)
        for p in (0.05, 0.5, 0.95)
    ]
    assert_quantiles(found, points)


@pytest.mark.parametrize(
    ("same_cause", "message"),
    [([[1, 3]], "events 1 and 3 .* same impact vector"), ([[1, 9]], "event 9"), ([1, 2], "lists")],
)
def test_a_bad_same_cause_is_named(same_cause, message):
    with pytest.raises(rb.InputError, match=message):
        rb.AlphaFactors(
            "x", prior=[1, 1, 1], staggered=False, impact_vectors=VECTORS, same_cause=same_cause
        )
