"""Renewals whose log begins late, and forecasts in which failed units run on."""

import numpy as np
import pytest
from support import assert_mean, log_likelihood, value

import relbayes as rb


def test_a_late_log_has_the_likelihood_of_the_remaining_life():
    shape, scale = (
        rb.Parameter(name, rb.LogNormal(median=2, error_factor=3)) for name in ("shape", "scale")
    )
    rows = {
        "unit": [1, 1, 1, 2],
        "time": [7.5, 9.0, 9.8, 4.0],
        "failed": [1, 1, 0, 0],
        "entry": [7, 7, 7, 2],
    }
    model = rb.RepairModel("x", rb.Renewal(life=rb.Weibull(shape=shape, scale=scale)), data=rows)
    life = rb.Weibull(shape=2.5, scale=2)
    late = rb.Renewal(life=life).remaining_life
    parts = late(7).density(0.5), life.density(1.5), life.reliability(0.8), late(2).reliability(2)
    assert log_likelihood(model, shape=2.5, scale=2) == pytest.approx(
        np.log([*map(value, parts)]).sum(), abs=0.005
    )


def test_a_unit_without_a_failure_in_a_late_log_has_an_unknown_age():
    scale = rb.Parameter("scale", rb.Uniform(lower=2, upper=2.000001))
    rows = {"time": [4.0], "failed": [0], "entry": [3]}
    model = rb.RepairModel("x", rb.Renewal(life=rb.Weibull(shape=2.5, scale=scale)), data=rows)
    left = rb.Renewal(life=rb.Weibull(shape=2.5, scale=2)).remaining_life(3)
    posterior = rb.fit(model, seed=1)
    assert posterior[model.current_intensity()].mean == pytest.approx(
        value(left.hazard(1)), rel=0.005
    )
    assert_mean(posterior[model.time_to_next_failure()], value(left.mean_residual_life(1)))


@pytest.mark.parametrize("fate", ["replaced", "repaired"])
@pytest.mark.parametrize(("shape", "period"), [(0.7, 1.0), (2.5, 0.5), (2.5, 2.0), (1.5, 9.0)])
def test_failed_units_that_run_on_agree_with_a_simulation(fate, shape, period):
    rng, ages, size = np.random.default_rng(1), np.linspace(0, 1.2, 30), 3000
    borne = rng.standard_exponential((size, ages.size, 70))
    if fate == "repaired":
        times = (borne.cumsum(axis=2) + ages[:, None] ** shape) ** (1 / shape)
    else:
        borne[:, :, 0] += ages**shape
        times = (borne ** (1 / shape)).cumsum(axis=2)
    counts = (times < ages[:, None] + period).sum(axis=(1, 2))
    found = rb.estimate(
        rb.forecast_failures(rb.Weibull(shape=shape, scale=1), period, age=ages, failed_units=fate),
        seed=1,
    )
    # The renewal equation has 24 cells, which costs up to half a per cent.
    assert_mean(found, counts.mean(), rounding=4 * counts.std() / size**0.5 + 0.005 * counts.mean())
    assert found.sd == pytest.approx(counts.std(), rel=0.08)


def test_each_unit_is_replaced_under_its_own_conditions():
    rows = {"lot": [*"AAAABBBB"], "time": [2, 3, 4, 1, 20, 30, 35, 5], "failed": [1, 1, 1, 0] * 2}
    model = rb.LifeModel("x", rb.Exponential, data=rows, formula="lot")
    posterior = rb.fit(model, seed=1)
    expected = sum(6 / model.at(lot=lot).mttf() for lot in "AB")
    assert_mean(posterior[model.forecast(6, failed_units="replaced") - expected], 0)
