import numpy as np
import pytest
from scipy import stats

import relbayes as rb


def test_each_published_mean_and_percentile_follows_from_its_parameters():
    table = rb.industry_priors()
    assert len(table) == 349 and table.code.is_unique
    for row in table.itertuples():
        formulas = (
            stats.beta(row.alpha, row.beta)
            if row.unit == "demand"
            else stats.gamma(row.alpha, scale=1 / row.beta)
        )
        # The initiators' shapes are printed with one decimal.
        close = 0.03 if "year" in row.unit else 0.007
        assert [formulas.mean(), formulas.ppf(0.95)] == pytest.approx(
            [row.mean, row.q95], rel=close
        ), row.code
        shape, other = map(float, rb.industry_prior(row.code).args)
        assert (shape, other) == (row.alpha, row.beta) or row.widened
        assert shape / (other + shape * (row.unit == "demand")) == pytest.approx(
            row.mean, rel=close
        )
        assert shape <= 0.5 or row.method == "EB"


def test_a_pooled_mean_is_widened_and_the_output_says_so(tmp_path):
    def updated(**options):
        prior = rb.industry_prior("AOV-ILS", **options)
        rate = rb.FailureRate("valve", prior, failures=4, exposure=1e6)
        return rb.fit(rate, seed=1), rate

    posterior, rate = updated()
    assert posterior[rate].mean == pytest.approx(4.5 / (0.5 / 3.2e-8 + 1e6))
    page = rb.write_report(tmp_path / "r.html", posterior, {"rate": rate}).read_text("utf-8")
    assert all(words in page for words in ("INL/EXT-21-65055", "per hour", "widened"))
    posterior, rate = updated(widen=False)
    assert posterior[rate].mean == pytest.approx(39.5 / 1.111e9) and "as published" in str(
        posterior
    )


@pytest.mark.parametrize(
    ("code", "exposure", "rate"),
    [
        ("MDP-FTR>1H", "7 years", 62_900 + 61_320),
        ("PO.LOOP", "7 years", 59.8),
        ("PO.LOOP", 7, 59.8),
    ],
)
def test_an_exposure_is_put_in_the_unit_of_the_prior(code, exposure, rate):
    prior = rb.industry_prior(code)
    own, bare = rb.FailureRate("x", prior, failures=3, exposure=exposure), rb.Parameter("x", prior)
    for found in (
        rb.estimate(own),
        rb.estimate(bare, rb.Counts(bare, failures=3, exposure=exposure)),
    ):
        assert found.mean == pytest.approx((float(prior.args[0]) + 3) / rate)


def test_units_that_do_not_go_together():
    with pytest.raises(rb.InputError, match="one of a probability"):
        rb.FailureRate("x", rb.industry_prior("AOV-FTC"))
    with pytest.raises(rb.InputError, match="hours times feet"):
        rb.FailureRate("x", rb.industry_prior("PIPE-SWS-ELS"), failures=0, exposure="7 years")
    with pytest.raises(rb.InputError, match="These match: 'EDG-FTS'"):
        rb.industry_prior("diesel start")


def test_a_prior_per_year_meets_hours():
    prior = rb.industry_prior("PO.LOOP")
    yearly = rb.Exponential(rate=rb.FailureRate("x", prior))
    found = rb.estimate(yearly.unreliability("8760 h"), seed=1)
    shape, rate = map(float, prior.args)
    assert found.mean == pytest.approx(1 - (1 + 1 / rate) ** -shape, abs=4 * found.mcse)


def test_the_generic_common_cause_prior_has_its_published_means():
    for size, last in ((2, 0.0205), (4, 0.0025), (8, 0.000239)):
        factors = rb.AlphaFactors.generic("a", size, staggered=True)
        posterior = rb.fit(factors, seed=1)
        found = posterior[factors.alphas.sel(order=size)]
        assert np.isclose(found.mean, last, rtol=0.005, atol=4.5 * found.mcse)
        assert "INL/EXT-21-62940" in str(posterior)
