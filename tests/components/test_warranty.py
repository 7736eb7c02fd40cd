"""The chart is ReliaSoft's example of a warranty analysis. The other records are illustrative."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_mean, assert_published, assert_quantiles

import relbayes as rb

CHART = "Month,Shipped,Jul,Aug,Sep|Jun,100,3,3,5|Jul,140,-,2,4|Aug,150,-,-,4"
FITS = {"exact": ("2.49278", "6.69505", 28.59), "interval": ("1.3937", "15.3511", 15.40)}


@pytest.fixture
def read(tmp_path):
    def run(text, table=None, **options):
        paths = [tmp_path / f"{name}.csv" for name in ("sales", "returns")][: 1 + text.count("||")]
        for path, own in zip(paths, text.split("||"), strict=True):
            path.write_text(own.replace("|", "\n"))
        return rb.read_warranty(rb.Table(paths, **table or {}), **options)

    return run


def rows(sold):
    return sold.to_frame().to_numpy().round(9).tolist()


@pytest.mark.parametrize("ages", FITS)
def test_both_conventions_give_their_published_fit_and_forecast(read, ages):
    shape, scale, october = FITS[ages]
    sold = read(CHART, ages=ages)
    life = rb.LifeModel("x", rb.Weibull, data=sold)
    assert_published(life, {life.parameters["shape"]: shape, life.parameters["scale"]: scale})
    returns = sold.forecast(rb.Weibull(shape=float(shape), scale=float(scale)), 1)
    assert_mean(rb.estimate(returns.sel(period="October"), seed=1), october, 0.005)
    assert any(
        ("exact" if ages == "exact" else "only to the period") in note
        for note in life.first_mode_model.notes
    )


SALES = "Month sold,Quantity|2024-06,100|2024-07,140|2024-08,150"
RETURNS = (
    "2024-06,2024-07,3|2024-06,2024-08,3|2024-06,2024-09,5|"
    "2024-07,2024-08,2|2024-07,2024-09,4|2024-08,2024-09,4"
)


@pytest.mark.parametrize(
    "text",
    [
        "Returns of 2024,,,,,|Ship "
        "month,Units,Jul-24,Aug-24,Sep-24,Total|Jun-24,100,3,3,5,11|Jul-24,140,0,2,4,6|"
        "Aug-24,150,0,0,4,4|Total,390,3,5,13,21",
        "Month,Shipped,Returns,,|,,Dec,Jan,Feb|Nov,100,3,3,5|Dec,140,,2,4|Jan,150,,,4",
        "Date;Sales;01.07.2024;01.08.2024;01.09.2024;01.10.2024|01.06.2024;100;3;3;5;|01.07.2024;140;;2;4;|"
        "01.08.2024;150;;;4;",
        "Quarter,Sold,Q4 2023,Q1 2024,Q2 2024|Q3 2023,100,3,3,5|Q4 2023,140,,2,4|Q1 2024,150,,,4",
        "Month,Shipped,Returns,,|,,2024-07,2024-08,2024-09|2024-06,100,3,3,5|2024-07,140,,2,4|2024-08,150,,,4",
        "Month,Sales ($),Units,Jul,Aug,Sep|Aug,75,150,,,4|Jul,70,140,,2,4|Jun,50,100,3,3,5",
        "Week,Sold,2024-W01,2024-W02,2024-W03|2023-W52,100,3,3,5|2024-W01,140,,2,4|2024-W02,150,,,4",
        f"{SALES}||Sold,Returned,Pcs|{RETURNS}",
        "Period,Shipped,2,3,4|1,100,3,3,5|2,140,,2,4|3,150,,,4",
        "Period,Shipped,1,2,3|1,100,3,3,5|2,140,2,4,|3,150,4,,",
        "Month,Shipped,Month 1,Month 2,Month 3|Jun,100,3,3,5|Jul,140,2,4,|Aug,150,4,,",
        "Week,Shipped,2024-01-08,2024-01-15,2024-01-22|2024-01-01,100,3,3,5|2024-01-08,140,,2,4|2024-01-15,150,,,4",
        f"{SALES}||Date In-Service,Date of Return,Quantity Returned|{RETURNS}",
        "Ship month,Shipped,Return "
        "month,Returns|2024-06,100,2024-07,3|2024-06,100,2024-08,3|2024-06,,2024-09,5|"
        "2024-07,140,2024-08,2|2024-07,140,2024-09,4|2024-08,150,2024-09,4",
    ],
)
def test_every_layout_gives_the_same_records(read, text):
    never = np.inf
    expected = [[1, 1, 9], [1, never, 146], [2, 2, 7], [2, never, 134], [3, 3, 5], [3, never, 89]]
    assert rows(read(text)) == expected


def test_whole_dates_give_exact_ages_in_months(read):
    month, end = 730 / 24, {"as_of": "2024-03-11"}
    expected = np.round([[10 / month, 10 / month, 1], [50 / month, np.inf, 1]], 9).tolist()
    assert rows(read("Sold,Returned|2024-01-05,2024-01-15|2024-01-21,", end)) == expected
    by_serial = "Serial,Sale date|a,2024-01-05|b,2024-01-21||Serial,Return date|a,2024-01-15"
    assert rows(read(by_serial, end)) == expected


def test_returns_in_the_period_of_shipment_move_it_to_the_middle(read):
    sold = read("Month,Shipped,Jun,Jul|Jun,100,1,3|Jul,50,,2", ages="interval")
    assert rows(sold) == [[0, 0.5, 3], [0.5, 1.5, 3], [0.5, np.inf, 48], [1.5, np.inf, 96]]


def test_a_forecast_within_a_length_and_with_planned_sales_agrees_with_a_simulation(read):
    rng, life = np.random.default_rng(1), stats.weibull_min(1.5, scale=9)
    ages = np.repeat([3, 2, 1, -1, -2], [89, 134, 146, 200, 50])
    ends = life.isf(life.sf(np.maximum(ages, 0)) * rng.random((20_000, ages.size)))
    simulated = np.array(
        [((np.ceil(ends - ages) == k) & (ends <= 4)).sum(axis=1) for k in range(1, 8)]
    )
    in_table = read(f"{CHART}|Oct,200,,,|Nov,50,,,", length=4)
    for sold, planned in ((read(CHART, length="4 months"), [200, 50]), (in_table, [])):
        returns = sold.forecast(rb.Weibull(shape=1.5, scale=9), 7, planned=planned)
        posterior = rb.fit(returns, seed=1)
        assert_mean(
            posterior[returns], simulated.mean(axis=1), 4.5 * simulated.std(axis=1) / 20_000**0.5
        )
        total = posterior[returns.sum("period")]
        assert total.predictive
        assert_quantiles(total, np.quantile(simulated.sum(axis=0), [0.05, 0.5, 0.95]), rounding=1)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            CHART.replace("140", "5"),
            {},
            "line 3: Shipped is 5, but 6 of them were returned. Correct",
        ),
        (
            CHART.replace("150,-", "150,1"),
            {},
            "line 4: Jul cannot have returns before the shipment",
        ),
        (f"{CHART}|Total,390,3,5,12", {}, "line 5: Sep has a total of 12"),
        (CHART.replace("Aug,Sep", "Aug,Oct"), {}, "a column for every period"),
        (CHART.replace("Jun,100", "Apr,100"), {}, "line 2: .*earlier returns are missing"),
        (CHART, {"length": 2}, "line 2, under 'Sep': .*after the warranty's length"),
        (CHART.replace("Sep", "Sep (partial)"), {}, "may be a period of returns"),
        (f"Cumulative returns|{CHART}", {}, "speaks of cumulative"),
        (f"{SALES}||Sold,Returned,Broken|{RETURNS}", {}, "'Broken' may be the number returned"),
        (
            "Serial,Sold,Returned|a,2024-01,2024-02|a,2024-01,",
            {},
            "line 3: Serial 'a' is on an earlier",
        ),
        (CHART, {"ages": "middle"}, "'exact' or 'interval'"),
        (
            "M,Shipped,2,3,4,5|1,9,1,1,,|2,9,,1,0,|3,9,,,0,1|4,9,,,,1",
            {},
            "beyond an age of 2 .*length=2",
        ),
        ("Sold,Returned|2024-01-05,2024-01-15|2024-01-21,", {}, "as_of="),
        ("Sold,Returned|2024-01-05,2024-01-15", {}, "lists only returns"),
        (f"{SALES}||Sold,Returned|2024-05,2024-07", {}, "line 2: Sold must be that of a sale"),
        (
            f"{SALES}||Sold,Returned|2024-07,2024-06",
            {},
            "line 2: Returned cannot be before the sale",
        ),
    ],
)
def test_bad_input(read, text, options, message):
    with pytest.raises(rb.InputError, match=message):
        read(text, **options)


def test_a_frame_with_dates_for_labels():
    months = pd.date_range("2024-06-01", periods=3, freq="MS")
    chart = pd.DataFrame(
        {"shipped": [100, 140], months[1]: [3, None], months[2]: [3, 2]}, months[:2].rename("month")
    )
    assert rows(rb.read_warranty(chart)) == [
        [1, 1, 5],
        [1, np.inf, 138],
        [2, 2, 3],
        [2, np.inf, 94],
    ]


def test_zeros_after_the_end_of_observation_are_not_records(read):
    chart = "Month,Shipped,2024-07,2024-08,2024-09|2024-06,100,3,0,0|2024-07,140,,0,0"
    assert rows(read(chart, {"as_of": "2024-08-15"})) == [[1, 1, 3], [1, np.inf, 97]]
    with pytest.raises(rb.InputError, match="returns up to September 2024"):
        read(chart, {"as_of": "2024-12-31"})
