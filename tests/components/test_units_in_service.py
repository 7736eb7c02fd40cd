"""A forecast counts the units that still run, and says what becomes of those that fail."""

import numpy as np
import pytest
from support import assert_mean

import relbayes as rb

STATUS = ["failed"] * 12 + ["removed"] * 42 + ["running"] * 6
ENDS = {"failed": [1] * 12 + [0] * 48, "removed": [None] * 12 + ["2021-03-01"] * 42 + [None] * 6}


@pytest.mark.parametrize(
    "data",
    [
        {"hours": [2000] * 60, "status": STATUS},
        rb.Table(
            {"hours": [2000] * 60, "status": [s.replace("removed", "x") for s in STATUS]},
            words={"x": "removed"},
        ),
        {"hours": [2000] * 60, "failed": ENDS["failed"], "date removed": ENDS["removed"]},
        {"hours": [2000] * 3, "status": ["failed", "retired", "running"], "count": [12, 42, 6]},
    ],
)
def test_removed_units_are_not_forecast(data):
    coming = rb.estimate(rb.LifeModel("a", rb.Exponential, data=data).forecast(8000), seed=1)
    assert_mean(coming, 6 * (1 - (1 + 8000 / 120_000) ** -12.5))
    assert "among 6 units, none replaced" in coming.label


def test_a_date_of_removal_among_dates():
    dates = {
        "installed": ["2021-01-01"] * 4,
        "failed": ["2021-04-11", None, None, None],
        "removed": [None, "2021-04-11", "2021-04-11", None],
    }
    life = rb.LifeModel("a", rb.Exponential, data=rb.Table(dates, as_of="2021-07-20"))
    assert_mean(rb.estimate(life.forecast(500), seed=1), 1 - 2**-1.5)


@pytest.mark.parametrize("dated", [False, True])
def test_a_retired_unit_has_no_repairs_to_come(dated):
    log = {
        "unit": list("AAABBB"),
        "status": ["failed", "failed", "retired", "failed", "failed", "end"],
    }
    days = np.array([20, 60, 100, 30, 70, 100])
    log |= (
        {"date": [str(np.datetime64("2021-01-01") + day) for day in days]}
        if dated
        else {"days": days}
    )
    data = rb.Table(log, since="2021-01-01") if dated else log
    model = rb.RepairModel("a", rb.HomogeneousPoisson, data=data, dispersion=False)
    coming = rb.estimate(model.predict_failures(100), seed=1)
    assert_mean(coming, 4.5 / 200 * 100)
    assert "each repaired" in coming.label
    with pytest.raises(rb.InputError, match="taken out of service"):
        model["A"].predict_failures(100)


def test_a_warranty_forecast_warns_where_the_convention_of_ages_matters():
    chart = {"month": ["Jun", "Jul", "Aug"], "shipped": [900, 1400, 800]}
    chart |= {"Jul": [30, 0, 0], "Aug": [30, 42, 0], "Sep": [28, 45, 26]}

    def total(ages, family):
        sold = rb.read_warranty(chart, ages=ages)
        life = rb.LifeModel("a", family, data=sold)
        return rb.estimate(sold.forecast(life).sum("period"), seed=1)

    with pytest.warns(rb.RelbayesWarning, match="ages='interval'"):
        exact = total("exact", rb.Weibull)
    assert exact.mean > 1.1 * total("interval", rb.Weibull).mean and exact.warnings
    alike = total("exact", rb.Exponential)
    assert alike.mean == pytest.approx(total("interval", rb.Exponential).mean, rel=0.1)
    assert not alike.warnings
