"""Imperfect records and the worth of a prior, against published results."""

import numpy as np
import pandas as pd
import pytest

import relbayes as rb

VALVE, WEIGHTS = rb.LogNormal(median=1e-3, error_factor=5), rb.OneOf({1: 0.1, 2: 0.2, 3: 0.7})
# Kelly and Smith (2011), chapter 10: the mean, and the 5th and 95th percentiles.
BOOK = [
    (
        rb.FailureRate("x", failures=4, exposure=rb.Between(24_140, 48_180)),
        [1.3e-4, 4.5e-5, 2.6e-4],
    ),
    (rb.FailureProbability("x", VALVE, failures=WEIGHTS, demands=187), [5.8e-3, 1.0e-3, 1.4e-2]),
    (
        rb.FailureProbability("x", VALVE, failures=WEIGHTS, demands=187, averaging="likelihood"),
        [3.7e-3, 5.3e-4, 1.065e-2],  # The last is printed as 0.01; this is by quadrature.
    ),
    (
        rb.FailureProbability("x", VALVE, failures=rb.Between(1, 3), demands=187),
        [2.9e-3, 4.6e-4, 8.1e-3],
    ),
]


@pytest.mark.parametrize(("model", "printed"), BOOK)
def test_uncertain_counts_and_exposure(model, printed):
    found = rb.estimate(model, seed=1, draws=25_000)
    misses = np.array([found.mean, found.lower, found.upper]) / printed - 1
    print(f"\n{model}: off by {misses.round(3)}")
    # Two printed digits that start with 1 are good to 5%.
    assert np.abs(misses).max() < 0.06


def test_impact_vectors(data):
    vectors = pd.read_csv(data / "imperfect/impact_vectors.csv")
    factors = rb.AlphaFactors(
        "x",
        prior=[1, 1, 1],
        staggered=False,
        events=[111, 0, 0],
        impact_vectors=vectors,
        same_cause=[[1, 2, 8]],
    )
    found = rb.estimate(factors.alphas.sel(order=3), seed=1, draws=25_000)
    assert [float(f"{x:.1g}") for x in (found.mean, found.lower, found.upper)] == [
        0.03,
        0.007,
        0.07,
    ]


def test_masked_causes(data):
    """Guo, Niu and Szidarovszky (2013)."""
    table = pd.read_csv(data / "imperfect/masked_series.csv").to_numpy()
    published = pd.read_csv(data / "imperfect/masked_series_published.csv", index_col=0).mle
    modes = ["|".join(map(str, np.flatnonzero(row) + 1)) for row in table[:, 1:4]]
    life = rb.LifeModel("x", rb.Weibull, time=table[:, 0], failed=True, mode=modes)
    named = {
        f"{word}{k}": life.parameters[f"{k} {word}"] for k in "123" for word in ("shape", "scale")
    }
    found = rb.fit(life, seed=1).maximum_likelihood(named)
    np.testing.assert_allclose(found["maximum likelihood"], published[found.index], rtol=5e-5)
    assert found.attrs["log_likelihood"] == pytest.approx(published["log_likelihood"], abs=1e-4)


def test_states_seen_at_inspections(data):
    """The heart transplants of R's msm, whose own search stopped at about three digits."""
    published = (
        pd.read_csv(data / "imperfect/panel_states_published.csv")
        .query("model == 'panel'")
        .set_index("parameter")
    )
    named = {
        name: rb.Parameter(name, rb.LogNormal(median=0.1, error_factor=30))
        for name in published.index[:-1]
    }
    chain = rb.MarkovChain(
        {(int(n[5]), int(n[7])): rate for n, rate in named.items()}, initial=1, failed=4
    )
    seen = chain.inspections(
        data=data / "imperfect/panel_states.csv", unit="PTNUM", time="years", exact=4
    )
    found = rb.fit(seen, seed=1).maximum_likelihood(named)
    np.testing.assert_allclose(found["maximum likelihood"], published.mle[:-1], atol=1e-4)
    assert -2 * found.attrs["log_likelihood"] == pytest.approx(published.mle.iloc[-1], abs=1e-3)


def test_the_sample_size_of_a_mixture(data):
    published = pd.read_csv(
        data / "multilevel/rbest_as_published.csv", index_col=[0, 1, 2]
    ).value.sort_index()
    parts = [published["beta_mixture", f"comp{k}"] for k in (1, 2)]
    prior = rb.Mixture(
        distributions=[rb.Beta(alpha=p.a, beta=p.b) for p in parts],
        weights=[p.weight for p in parts],
    )
    for method in ("elir", "moment"):
        assert (
            round(prior.effective_sample_size(method))
            == published["beta_mixture", "prior_sample_size", method]
        )
    robust = rb.robust_prior(prior, vague=rb.Beta(alpha=1, beta=1), weight=0.2)
    assert (
        round(robust.effective_sample_size())
        == published["robust_mixture", "prior_sample_size", "elir"]
    )
