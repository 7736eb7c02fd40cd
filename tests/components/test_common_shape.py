"""The check that groups, and levels of a stress, share one shape."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import relbayes as rb
from relbayes.components.life import shapes
from relbayes.core.model.lifetimes import Lives


def shape_checks(model):
    with rb.errors.quiet():
        checks = rb.fit(model, seed=1, draws=1000).check()
    return {check.subject: check for check in checks if check.name == "common shape"}


def lives_of(lower, upper, entry=0.0):
    ones = np.ones(lower.size)
    return Lives(lower, upper, ones, entry * ones, None, np.inf * ones)


@pytest.mark.parametrize("effect", ["aft", "ph"])
@pytest.mark.parametrize(("second", "status"), [(1.5, "pass"), (5, "fail")])
def test_groups_with_other_shapes_fail(effect, second, status):
    rng = np.random.default_rng(1)
    time = np.append(900 * rng.weibull(1.5, 30), 700 * rng.weibull(second, 30))
    table = {"time": np.minimum(time, 1200), "failed": time < 1200, "lot": np.repeat([*"ab"], 30)}
    life = rb.LifeModel("x", rb.Weibull, data=table, group="lot", effect=effect)
    (check,) = shape_checks(life).values()
    assert check.status == status
    assert ("most for 'a', and least for 'b'" in check.verdict) == (status == "fail")


@pytest.mark.parametrize("values", [np.repeat([10, 20, 30], 30), np.linspace(10, 30, 90)])
@pytest.mark.parametrize(("highest", "status"), [(0.3, "pass"), (1.2, "fail")])
def test_a_stress_that_changes_the_scatter_fails(values, highest, status):
    sigma = np.repeat([0.3, 0.3, highest], 30)
    time = np.random.default_rng(2).lognormal(9 - 0.1 * values, sigma)
    table = pd.DataFrame({"time": time, "failed": 1, "volts": values})
    found = shape_checks(rb.LifeModel("x", rb.LogNormal, data=table, stress=["volts"]))
    assert found["volts in 'x'"].status == status


def test_groups_with_too_few_failures_are_not_checked():
    life = rb.LifeModel(
        "x",
        rb.Weibull,
        time=[1, 2, 3, 4, 5, 6, 7],
        failed=[1, 1, 1, 1, 1, 1, 0],
        group=[*"aaaabbb"],
    )
    assert not shape_checks(life)


def test_the_profile_is_the_weibulls_likelihood_at_its_best_scale():
    lower = np.array([0.4, 0.9, 1.3, 0.5, 1.0, 0.0, 2.0, 1.5])
    upper = np.array([0.4, 0.9, 1.3, 1.0, 1.5, 0.5, np.inf, np.inf])
    entry = np.array([0, 0.2, 0, 0.1, 0, 0, 1.0, 0])

    def best(shape):
        def cost(log_scale):
            life = stats.weibull_min(shape, scale=np.exp(log_scale))
            seen = np.where(
                lower == upper, life.pdf(upper.clip(max=9)), life.sf(lower) - life.sf(upper)
            )
            return -np.log(seen / life.sf(entry)).sum()

        return -optimize.minimize_scalar(cost, bounds=(-2, 2), options={"xatol": 1e-9}).fun

    tried = slice(18, 34)
    expected = [best(shape) - np.log(shape) for shape in np.exp(shapes._COARSE[tried])]
    found = shapes._profile(lives_of(lower, upper, entry), np.arange(8))[tried]
    np.testing.assert_allclose(np.diff(found), np.diff(expected), atol=1e-6)


@pytest.mark.parametrize(("groups", "size"), [(2, 20), (8, 5)])
def test_sound_models_give_uniform_p_values(groups, size):
    rng, found = np.random.default_rng(3), []
    sets = shapes._Sets(np.repeat(range(groups), size), [*map(str, range(groups))])
    for _ in range(150):
        time = rng.exponential(size=groups * size)
        lives = lives_of(np.minimum(time, 2), np.where(time < 2, time, np.inf))
        found += [check.statistic for check in shapes._check("x", lives, lives, sets, "")]
    assert stats.kstest(found, "uniform").pvalue > 0.001
