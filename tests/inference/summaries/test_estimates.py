import math

import numpy as np
import pytest
from scipy import optimize, stats
from support import assert_mean, assert_quantiles

import relbayes as rb
from relbayes.inference.draws import evaluation
from relbayes.inference.summaries.display import figure


def gamma(shape, name="rate"):
    return rb.FailureRate(name, rb.Gamma(shape=shape, rate=1000))


def from_draws(quantity):
    """The same values, in a form that is not summarised exactly."""
    return np.sqrt(quantity**2)


def test_summaries():
    formulas, estimate = stats.gamma(4, scale=1e-3), rb.estimate(from_draws(gamma(4)), seed=1)
    draws = estimate.draws
    assert draws.dims == ("chain", "draw") and draws.shape == (4, 2500)
    assert (estimate.lower, estimate.upper) == estimate.interval()
    np.testing.assert_allclose(estimate.interval(0.5), np.quantile(draws, [0.25, 0.75]))
    np.testing.assert_allclose(estimate.quantile([0, 0.3, 1]), np.quantile(draws, [0, 0.3, 1]))
    assert estimate.sd == pytest.approx(float(draws.std())) == pytest.approx(100 * estimate.mcse)
    assert (
        estimate.prob_below(3e-3)
        == (draws < 3e-3).mean()
        == pytest.approx(1 - estimate.prob_above(3e-3))
    )
    assert_quantiles(estimate, formulas.ppf([0.05, 0.5, 0.95]))
    assert estimate.to_frame().iloc[0]["median"] == estimate.median


def test_the_highest_density_interval_is_the_shortest():
    formulas, estimate = stats.gamma(4, scale=1e-3), rb.estimate(from_draws(gamma(4)), seed=1)
    lower, upper = estimate.interval(0.9, kind="hdi")
    assert (
        (estimate.draws >= lower) & (estimate.draws <= upper)
    ).sum() == 9001  # ArviZ counts both ends.
    shortest = optimize.minimize_scalar(
        lambda p: formulas.ppf(p + 0.9) - formulas.ppf(p), bounds=(0, 0.1)
    ).fun
    error = math.sqrt(0.09 / 10_000) / formulas.pdf(upper)
    assert abs(upper - lower - shortest) < 4.5 * error


def test_a_curve_is_labelled_and_the_same_in_batches(monkeypatch):
    curve = rb.Exponential(rate=gamma(4)).reliability([10, 100])
    posterior = rb.fit(curve, seed=1)
    estimate = posterior[curve]
    assert estimate.draws.dims == ("chain", "draw", "time")
    assert_mean(estimate, (1 + np.array([10, 100]) / 1000) ** -4)
    assert estimate.to_frame().index.tolist() == [10, 100]
    assert estimate.prob_below(0.9).dims == estimate.interval(kind="hdi")[0].dims == ("time",)
    monkeypatch.setattr(evaluation, "_WORKSPACE", 1000)
    assert (posterior[curve].draws == estimate.draws).all()


@pytest.mark.parametrize("shape", [0.5, 1.0])
def test_a_mean_that_does_not_exist(shape):
    for quantity in (1 / gamma(shape), rb.NonRepairable("a", rate=gamma(shape)).mttf()):
        estimate = rb.estimate(quantity, seed=1)
        assert math.isnan(estimate.mean) and "does not exist" in estimate.warnings[0]
        assert str(estimate).split(": ")[1].startswith("median")
        assert_quantiles(estimate, 1000 / stats.gamma.ppf([0.95, 0.5, 0.05], shape))


def test_a_heavy_tail_is_found_from_the_draws_where_it_cannot_be_proved():
    def pair(shape):
        return rb.parallel(*(rb.NonRepairable(name, rate=gamma(shape)) for name in "AB")).mttf()

    assert "may not exist" in rb.estimate(pair(0.9), seed=1).warnings[0]
    light = rb.estimate(pair(4), seed=1)
    assert light.warnings == ()
    assert_mean(light, 1500 / 3)


def test_a_mean_that_exists_is_given_however_wide_the_draws():
    wide = rb.FailureRate("wide", rb.LogNormal(median=1e-6, error_factor=1000))
    estimate = rb.estimate(3 * wide + wide * gamma(2), seed=1)
    right = float(wide.prior.mean()) * (3 + rb.estimate(gamma(2)).mean)
    assert abs(estimate.mean - right) < 4 * estimate.mcse < 0.2 * right
    barely = rb.estimate(1 / gamma(1.5), seed=1)
    assert barely.mean > 0 and math.isnan(barely.sd)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (4.45545e-5, 2e-7, "4.46e-5"),
        (4.45545e-5, 6e-7, "4.5e-5"),
        (0.99999123, 2e-7, "0.9999912"),
        (33612.0, 200, "33600"),
        (0.09996, 1e-3, "0.100"),
        (-2.345e9, 1e10, "-2e9"),
        (1 / 3, 0, "0.333333"),
        (1 - 1.2341e-9, 0, "0.999999998766"),
        (250.0, 0, "250"),
        (math.inf, math.nan, "inf"),
        (math.nan, math.nan, "none"),
    ],
)
def test_digits_follow_the_monte_carlo_error(value, error, text):
    assert figure(value, error) == text


def test_names_stay_text():
    rate = gamma(2, "<b>$x$\x1b[31m")
    posterior = rb.fit(rate, seed=1)
    for shown in (posterior, posterior[rate]):
        assert "\x1b" not in str(shown) and "\\x1b[31m" in str(shown)
        assert "<b>$" not in shown._repr_html_() and "&lt;b&gt;" in shown._repr_html_()


def test_bad_input():
    estimate = rb.estimate(gamma(2), seed=1)
    with pytest.raises(rb.InputError, match="prob must be above 0 and below 1"):
        estimate.interval(90)
    with pytest.raises(rb.InputError, match="kind must be"):
        estimate.interval(kind="hpd")
    with pytest.raises(rb.InputError, match="their difference"):
        estimate.prob_below(gamma(2))


def test_draws_that_nearly_all_underflow_still_give_the_mean():
    found = rb.estimate(from_draws(gamma(1e-5)), seed=1)
    right = rb.estimate(gamma(1e-5)).mean
    assert abs(found.mean - right) < 4 * found.mcse < right and "heavy tail" in found.note()


def test_an_estimate_is_not_a_number():
    with pytest.raises(TypeError, match="Use its .mean"):
        f"{rb.estimate(gamma(2), seed=1):.3g}"
