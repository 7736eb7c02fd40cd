import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import relbayes as rb

RATE = rb.FailureRate("$x_1$ \\frac{", rb.Gamma(shape=1.5, rate=4e4), failures=3, exposure=61_000)
FLEET = rb.PlantRates(
    "seal",
    rb.Gamma(shape=0.5, rate=1e4),
    plant=["$a^$", "_b", "c"],
    failures=[0, 90, 4],
    exposure=5e4,
)
POSTERIOR = rb.fit(RATE, FLEET, seed=1)


def test_a_density_follows_the_posterior():
    ax = rb.plot(POSTERIOR[RATE], time_unit="hour")
    x, y = ax.lines[0].get_data()
    assert (ax.get_xscale(), ax.get_xlabel()) == ("linear", "rate per hour")
    # Kolmogorov's limit at 1 in 100,000, on 10,000 draws.
    assert (
        np.abs(np.cumsum(y) * (x[1] - x[0]) - stats.gamma.cdf(x, 4.5, scale=1 / 101_000)).max()
        < 2.5 / 100
    )


def test_decades_get_a_log_axis():
    assert rb.plot(POSTERIOR[FLEET.new_plant]).get_xscale() == "log"
    ax = rb.plot(POSTERIOR[rb.Exponential(rate=RATE).unreliability([0, 1, 10, 1000])])
    assert (ax.get_yscale(), ax.get_ylabel()) == ("log", "probability")


def test_a_curve_is_the_median_in_order_of_time():
    estimate = POSTERIOR[rb.Exponential(rate=RATE).reliability([300, 100, 200])]
    np.testing.assert_array_equal(
        rb.plot(estimate).lines[0].get_ydata(), estimate.median.sortby("time")
    )


def test_a_forest_is_sorted_and_shrinkage_shows_own_estimates():
    assert [label.get_text() for label in rb.plot(POSTERIOR[FLEET.plants]).get_yticklabels()] == [
        "_b",
        "c",
        "$a^$",
    ]
    own = next(
        line for line in rb.plot_shrinkage(POSTERIOR, FLEET).lines if "own" in line.get_label()
    )
    np.testing.assert_allclose(own.get_xdata(), [90 / 5e4, 4 / 5e4])


ITEMS = [rb.NonRepairable(f"$p_{i}", rate=RATE) for i in range(300)]
EVERY = [
    lambda ax: rb.plot(POSTERIOR[RATE], ax),
    lambda ax: rb.plot(POSTERIOR[0.5], ax),
    lambda ax: rb.plot(POSTERIOR[ITEMS[0].mttf() * np.inf], ax),
    lambda ax: rb.plot(POSTERIOR[rb.predict_failures(RATE, exposure=1e5)], ax),
    lambda ax: rb.plot(POSTERIOR[rb.Exponential(rate=FLEET.plants).reliability([0, 10, 100])], ax),
    lambda ax: rb.plot(POSTERIOR[FLEET.plants], ax),
    lambda ax: rb.plot_update(POSTERIOR, RATE, ax),
    lambda ax: rb.plot_update(POSTERIOR, FLEET["c"], ax),
    lambda ax: rb.plot_shrinkage(POSTERIOR, FLEET, ax),
    lambda ax: rb.plot(ITEMS[0], ax),
    lambda ax: rb.plot(rb.series(rb.k_of_n(2, *ITEMS), rb.not_gate(ITEMS[0]), *ITEMS), ax),
]


@pytest.mark.parametrize("draw", EVERY)
def test_it_draws_on_the_given_axes_with_names_as_text_and_no_global_change(draw, tmp_path):
    before, figure = dict(matplotlib.rcParams.copy()), Figure()
    ax = figure.add_subplot()
    assert draw(ax) is ax
    figure.savefig(tmp_path / "plot.png")  # Broken mathtext would raise here.
    assert dict(matplotlib.rcParams.copy()) == before


def test_bad_input():
    with pytest.raises(rb.InputError, match=r"posterior\[quantity\]"):
        rb.plot(RATE)
    with pytest.raises(rb.InputError, match="Pick one"):
        rb.plot_update(POSTERIOR, FLEET.plants)
