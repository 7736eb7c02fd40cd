"""Modes, limits, chips, feedback, joint priors and what a prior is worth."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import stats
from support import assert_mean, assert_quantiles, close, each_method, value

import relbayes as rb

LEVELS = [0.05, 0.5, 0.95]


@pytest.mark.parametrize("limits", [None, (0.02, 0.7)])
@pytest.mark.parametrize(
    "family", [rb.Beta, rb.Gamma, rb.LogNormal, rb.Weibull, rb.Normal, rb.LogitNormal]
)
def test_a_most_likely_value_and_a_range(family, limits):
    prior = rb.elicit(family, mode=0.2, lower=0.05, upper=0.5, limits=limits)
    grid = np.linspace(0.03, 0.6, 5701)
    assert grid[value(prior.density(grid)).argmax()] == pytest.approx(0.2, abs=1e-4)
    close(prior.unreliability(0.5) - prior.unreliability(0.05), 0.9)


def test_a_most_likely_value_and_one_end_in_a_unit():
    prior = rb.elicit(rb.Gamma, mode="0.1 per year", upper="0.5 per year")
    shape, rate = (float(prior.parameters[name]) for name in ("shape", "rate"))
    assert (shape - 1) / rate == pytest.approx(0.1 / 8760)
    assert stats.gamma.sf(0.5 / 8760 * rate, shape) == pytest.approx(0.05)


def test_limits_and_a_mode_give_pert():
    close(rb.elicit(rb.Beta, mode=30, limits=(10, 100)).mean(), (10 + 4 * 30 + 100) / 6)


@pytest.mark.parametrize(
    ("family", "law"),
    [
        (rb.Beta, stats.beta(2, 5, loc=10, scale=90)),
        (rb.Normal, stats.truncnorm(-0.5, 4, loc=20, scale=20)),
    ],
)
def test_quantiles_hold_within_hard_limits(family, law):
    prior = rb.elicit(family, dict(zip(LEVELS, law.ppf(LEVELS), strict=True)), limits=(10, 100))
    close(prior.quantile([0.001, 0.3, 0.999]), law.ppf([0.001, 0.3, 0.999]), rel=1e-5)
    assert_mean(rb.estimate(rb.Parameter("x", prior), seed=1), law.mean())


def test_chips_give_their_distribution_and_the_families_are_ranked():
    law, edges = stats.gamma(3, scale=10), [0, 10, 20, 30, 50, 80, np.inf]
    chips = {(a, b): 100 * (law.cdf(b) - law.cdf(a)) for a, b in pairwise(edges)}
    prior = rb.elicit(chips=chips)
    assert isinstance(prior, rb.Gamma)
    close(prior.parameters["shape"], 3)
    misses = [miss for _, miss in prior.elicitation.ranking]
    assert misses == sorted(misses) and misses[0] < 1e-5 < misses[1]
    assert isinstance(rb.elicit([rb.Normal, rb.Weibull], chips=chips), rb.Weibull)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ({"mode": 0.6, "lower": 0.1, "upper": 0.5}, "the mode, 0.6, must lie between"),
        ({"mode": 0.5, "lower": 0.01, "upper": 0.99}, "more than 0.9 of its probability"),
        (
            {"lower": 0.1, "upper": 0.5, "limits": (0, 0.4)},
            "the 0.95 quantile, 0.5, must lie between the limits",
        ),
        ({"mode": 0.3, "best": 0.3, "upper": 0.5}, "one kind of statement"),
        ({"chips": {(0, 0.2): 1, (0.1, 0.3): 2, (0.3, 1): 1}}, "from 0.1 to 0.3 .* overlaps"),
        ({"chips": {(0, 0.2): 1, (0.2, 0.3): 2}}, "at least three bins"),
    ],
)
def test_judgments_that_contradict_each_other(statement, message):
    with pytest.raises(rb.InputError, match=message):
        rb.elicit(rb.Beta, **statement)


def test_feedback_gives_other_quantiles_and_the_predicted_failures():
    law = stats.gamma(2, scale=1e-4)
    said = rb.feedback(rb.elicit(rb.Gamma, lower=law.ppf(0.05), upper=law.ppf(0.95)), exposure=5e4)
    assert said.quantiles == pytest.approx(
        {p: law.ppf(p) for p in (0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99)}
    )
    counts = stats.nbinom(2, 1 / 6)
    assert said.prob_none == pytest.approx(counts.pmf(0))
    assert [*said.failures.values()] == counts.ppf(LEVELS).tolist()
    said = rb.feedback(rb.Beta(alpha=2, beta=9), demands=40)
    assert [*said.failures.values()] == stats.betabinom(40, 2, 9).ppf(LEVELS).tolist()


@pytest.mark.parametrize("family", [rb.Weibull, rb.LogNormal, rb.LogLogistic, rb.Normal])
def test_a_life_keeps_both_judgments_although_they_overlap(family):
    life = rb.elicit_life(
        "x", family, failed={5000: rb.Beta(alpha=4, beta=6), 1000: rb.Beta(alpha=2, beta=8)}
    )
    posterior = rb.fit(life, seed=1, draws=25_000)
    assert_quantiles(posterior[life.unreliability(1000)], stats.beta(2, 8).ppf(LEVELS))
    assert_quantiles(posterior[life.unreliability(5000)], stats.beta(4, 6).ppf(LEVELS))
    assert posterior[life.unreliability(5000) - life.unreliability(1000)].prob_above(0) == 1


def test_a_life_from_two_b_lives():
    ages = {10: rb.LogNormal(mu=0, sigma=0.4), 50: rb.LogNormal(mu=0.9, sigma=0.3)}
    life = rb.elicit_life("x", rb.Weibull, b_lives=ages)
    assert_quantiles(rb.estimate(life.b_life(50), seed=1), np.exp(stats.norm(0.9, 0.3).ppf(LEVELS)))


@each_method
def test_records_update_such_a_life(method):
    """Judgments that hardly overlap are independent, so their draws can be weighted by the likelihood."""
    life = rb.elicit_life(
        "x", rb.Weibull, failed={1: rb.Beta(alpha=5, beta=195), 4: rb.Beta(alpha=30, beta=20)}
    )
    times, rng = np.array([1.5, 2, 2.2, 3, 3.5]), np.random.default_rng(1)
    early, late = -np.log1p(-rng.beta([[5], [30]], [[195], [20]], (2, 400_000)))
    shape = np.log(late / early) / np.log(4)
    weights = stats.weibull_min.pdf(times[:, None], shape, scale=early ** (-1 / shape)).prod(axis=0)
    found = rb.estimate(
        rb.LifeModel("m", life, time=times, failed=True).parameters["shape"], seed=1, method=method
    )
    assert_mean(found, np.average(shape, weights=weights), rounding=0.003)


def test_a_later_share_cannot_be_the_smaller():
    with pytest.raises(
        rb.InputError, match="point of the share failed by 9.* above that of the share failed by 2"
    ):
        rb.elicit_life(
            "x", rb.Weibull, failed={2: rb.Beta(alpha=5, beta=5), 9: rb.Beta(alpha=2, beta=8)}
        )


def test_a_row_from_the_margins_of_a_dirichlet_is_that_dirichlet():
    counts = {"good": 14, "worn": 5, "failed": 1}
    row = rb.elicit_dirichlet({state: rb.Beta(alpha=n, beta=20 - n) for state, n in counts.items()})
    assert row == pytest.approx(counts)
    network = rb.BayesianNetwork("n", [rb.ChanceNode("x", [*row], counts=row)])
    assert_quantiles(
        rb.estimate(network.probability("x", "worn"), seed=1), stats.beta(5, 15).ppf(LEVELS)
    )


def test_a_row_that_no_dirichlet_fits():
    with pytest.raises(rb.InputError, match=r"add up to 1.3, not to 1: 'a' 0.8, 'b' 0.5"):
        rb.elicit_dirichlet({"a": rb.Beta(alpha=8, beta=2), "b": rb.Beta(alpha=5, beta=5)})
    with pytest.warns(rb.RelbayesWarning, match="no Dirichlet fits"):
        rb.elicit_dirichlet(
            {
                "a": rb.Beta(alpha=6, beta=4),
                "b": rb.Beta(alpha=3, beta=7),
                "c": rb.Beta(alpha=50, beta=450),
            }
        )


@pytest.mark.parametrize("method", ["elir", "moment"])
def test_a_conjugate_prior_is_worth_its_own_size(method):
    for prior, size in [(rb.Gamma(shape=0.5, rate=4e4), 4e4), (rb.Beta(alpha=0.5, beta=99.5), 100)]:
        assert prior.effective_sample_size(method) == pytest.approx(size)
        # As a mixture it takes the general route.
        twice = rb.Mixture(distributions=[prior, prior], weights=[1, 1])
        assert twice.effective_sample_size(method) == pytest.approx(size, rel=1e-3)
    assert rb.Gamma.jeffreys().effective_sample_size(method) == 0


def test_what_a_lognormal_is_worth():
    prior, mean = rb.LogNormal(mu=-9, sigma=1), np.exp(-8.5)
    assert prior.effective_sample_size() == pytest.approx(np.exp(9.5), rel=1e-3)
    assert prior.effective_sample_size("moment") == pytest.approx(1 / (mean * (np.e - 1)))
    assert "demands, by its moments" in repr(
        prior.effective_sample_size("moment", of="probability")
    )


def test_a_hard_edge_has_only_the_size_by_moments():
    flat = rb.Uniform(lower=0.2, upper=0.4)
    assert flat.effective_sample_size() == pytest.approx(62) and "moments" in repr(
        flat.effective_sample_size()
    )
    with pytest.raises(rb.InputError, match="hard edges"):
        flat.effective_sample_size("elir")


def test_a_report_gives_it_beside_the_records(tmp_path):
    rate = rb.FailureRate("x", rb.Gamma(shape=2, rate="50000 h"), failures=3, exposure=2e4)
    rb.write_report(tmp_path / "r.html", rb.fit(rate, seed=1), {"rate": rate})
    page = (tmp_path / "r.html").read_text()
    assert (
        "worth an exposure of 50,000 hours" in page and "3 failures in an exposure of 20000" in page
    )


@pytest.mark.parametrize(
    "fleet",
    [
        rb.PlantRates("x", failures=[0, 1, 5, 3, 29, 2], exposure="3 years"),
        rb.PlantRates("x", rb.LogNormal, failures=[0, 1, 5, 3, 12, 2], exposure=1e4),
        rb.PlantProbabilities("x", failures=[0, 1, 5, 3, 9, 2], demands=100),
    ],
)
def test_a_new_plant_as_a_mixture_keeps_its_tails(fleet):
    new = rb.fit(fleet, seed=1)[fleet.new_plant]
    prior, levels = new.as_prior(rb.Mixture), [0.01, 0.05, 0.5, 0.95, 0.99]
    assert 1 < len(prior.distributions) < 5 and prior.time_unit == fleet.time_unit
    assert all(
        isinstance(part, rb.Beta if fleet.on_demand else rb.Gamma) for part in prior.distributions
    )
    assert_quantiles(new, value(prior.quantile(levels)), levels)


def test_a_mode_that_rules_out_one_end_of_the_range_is_a_poor_fit():
    with pytest.warns(rb.RelbayesWarning, match="share above 30 .* rules out"):
        rb.elicit(rb.Normal, mode=10, lower=8, upper=30)


def test_a_rate_may_be_in_per_cent():
    in_words = rb.elicit(rb.Gamma, mode="10% per year", upper="50 %/year")
    assert repr(in_words) == repr(rb.elicit(rb.Gamma, mode="0.1 per year", upper="0.5 per year"))
