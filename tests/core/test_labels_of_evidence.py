"""Records find their element of a dimension by its label."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import assert_mean

import relbayes as rb

COUNTS = {"c": 50, "a": 0, "b": 5}
FRAME = pd.DataFrame({"plant": [*COUNTS], "failures": [*COUNTS.values()], "exposure": 1})


def along(values, labels):
    return xr.DataArray(values, coords={"plant": list(labels)})


RATE = rb.Parameter("rate", rb.Gamma(shape=along([1.0, 1, 1], "abc"), rate=1))


@pytest.mark.parametrize(
    "records",
    [
        {"failures": along([*COUNTS.values()], COUNTS), "exposure": 1},
        {"failures": pd.Series(COUNTS), "exposure": 1},
        {"data": FRAME},
        {"data": FRAME.set_index("plant")},
        {"failures": [0, 5, 50], "exposure": 1},
    ],
)
def test_counts_line_up(records):
    posterior = rb.fit(RATE, rb.Counts(RATE, **records), seed=1)
    for plant, count in COUNTS.items():
        assert_mean(posterior[RATE.sel(plant=plant)], (1 + count) / 2)


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ({"failures": along([1, 2, 3], "abd"), "exposure": 1}, "one record for each label"),
        ({"failures": along([1, 2, 3], "xyz"), "exposure": 1}, "one record for each label"),
        ({"failures": along([1, 2, 3], "aab"), "exposure": 1}, "one record for each label"),
        (
            {"failures": along([1, 2, 3], "abc"), "exposure": along([1, 2, 3], "cba")},
            "different order",
        ),
    ],
)
def test_labels_that_do_not_match_are_refused(records, message):
    with pytest.raises(rb.InputError, match=message):
        rb.Counts(RATE, **records)


def test_measurements_line_up_with_a_mean_that_has_a_dimension():
    x, y = np.array([1.0, 2, 3, 4]), np.array([1.1, 2.3, 2.8, 4.2])
    slope = rb.Parameter("slope", rb.Normal(mean=0, sd=10))
    family = rb.Normal(mean=slope * along(x, "abcd"), sd=0.5)
    seen = rb.measured("y", family, value=along(y[::-1], "dcba"))
    assert_mean(rb.estimate(slope, seen, seed=1), (x @ y / 0.25) / (x @ x / 0.25 + 0.01))
    with pytest.raises(rb.InputError, match=r"4 values along 'plant', but there are 3"):
        rb.measured("y", family, value=y[:3])
