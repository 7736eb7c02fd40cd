"""Every layout gives the exposures and failures of a plain calculation, and bad records stop the run."""

import numpy as np
import pandas as pd
import pytest
from simulated_fleets import AS_OF, SINCE, WINDOW, as_maximo, as_sap, as_typed, save, with_noise

import relbayes as rb
from relbayes.layouts.fleet.choices import Choices
from relbayes.layouts.fleet.reader import gather_fleet


def read(*tables, table=None, **choices):
    return gather_fleet(rb.Table([*tables], **(WINDOW | (table or {}))), Choices(**choices))


def plain_totals(assets, orders):
    days = (assets["retired"].fillna(AS_OF) - assets["installed"].clip(lower=SINCE)).dt.days.clip(
        lower=0
    )
    failed = orders[orders["type"] == "corrective"].drop_duplicates(["asset", "date", "mode"])
    counts = assets["asset"].map(failed["asset"].value_counts()).fillna(0)
    return (
        pd.DataFrame({"exposure": 24.0 * days, "failures": counts}).groupby(assets["class"]).sum()
    )


def assert_totals(records, expected):
    np.testing.assert_allclose(
        records.assets.groupby("class")[["exposure", "failures"]].sum(), expected
    )


@pytest.mark.parametrize("layout", [as_sap, as_maximo, as_typed])
@pytest.mark.parametrize("saved", ["workbook", "files", "orders first"])
def test_a_layout_gives_the_plain_totals(truth, layout, saved, tmp_path):
    assets, orders = truth.plain
    tables = layout(assets, with_noise(orders))
    if saved == "workbook":
        paths = [save(tmp_path / "fleet.xlsx", *tables)]
    else:
        paths = [tmp_path / "a.csv", tmp_path / "b.csv"][:: 1 if saved == "files" else -1]
        for name, table in zip("ab", tables, strict=True):
            table.to_csv(tmp_path / f"{name}.csv", index=False, sep=";")
    records = read(*paths)
    assert_totals(records, plain_totals(assets, orders))
    failed = orders[orders["type"] == "corrective"]
    assert records.failures["cost"].sum() == pytest.approx(failed["cost"].sum())
    assert records.failures["downtime"].sum() == pytest.approx(failed["downtime (h)"].sum())
    assert (
        records.failures["mode"].value_counts().to_dict() == failed["mode"].value_counts().to_dict()
    )
    assert {*records.assets["duty"].round(2)} == {0.5, 1}
    fates = records.ledgers["orders"]["fate"].value_counts()
    assert (fates["follow-up"], fates["cancelled"]) == (len(failed[::9]), len(failed[::14]))
    assert [len(records.ledgers[name]) for name in ("assets", "orders")] == [*map(len, tables)]


def test_running_hours_scale_the_exposure(truth):
    assets, orders = truth.plain
    records = read(assets, orders, exposure="running").assets.set_index("asset")
    own = assets.set_index("asset").loc[records.index]
    young = own["installed"] >= SINCE
    np.testing.assert_allclose(records["exposure"][young], own["running hours"][young])


def test_running_hours_of_an_earlier_day_are_known_by_the_assets_that_never_stop(truth):
    records = read(*truth.plain, table={"as_of": "2025-01-31"})
    assert {*records.assets["duty"].round(3)} == {0.5, 1}
    assert any("read on 2024-12-31" in note for note in records.notes)


def test_running_hours_that_may_be_of_the_window_alone_are_asked_about(truth):
    assets, orders = truth.plain
    assets["running hours"] = 12 * (
        assets["retired"].fillna(AS_OF) - assets["installed"].clip(lower=SINCE)
    ).dt.days.clip(lower=0)
    with pytest.raises(rb.InputError, match="hours_since='installation'.*hours_since='2019-01-01'"):
        read(assets, orders)
    np.testing.assert_allclose(read(assets, orders, hours_since="2019-01-01").assets["duty"], 0.5)


def first_failure(orders):
    return orders.index[orders["type"] == "corrective"][0]


def test_an_unknown_asset(truth):
    assets, orders = truth.plain
    orders.loc[row := first_failure(orders), "asset"] = "Z9"
    with pytest.raises(
        rb.InputError, match=rf"1 order.*row {row + 1} .*asset is 'Z9'.*'drop'.*'add'"
    ):
        read(assets, orders)
    assert_totals(
        read(assets, orders, unknown_assets="drop"), plain_totals(assets, orders.drop(row))
    )
    added = read(assets, orders, unknown_assets="add").assets.iloc[-1]
    assert (added["asset"], added["failures"], added["exposure"]) == (
        "Z9",
        1,
        24 * (AS_OF - SINCE).days,
    )


def test_a_preventive_order_of_an_unknown_asset_is_only_listed(truth):
    assets, orders = truth.plain
    orders.loc[orders.index[orders["type"] == "preventive"][0], "asset"] = "Z9"
    assert any("'Z9'" in note and "cannot change" in note for note in read(assets, orders).notes)


def test_an_order_before_installation(truth):
    assets, orders = truth.plain
    order = orders.loc[first_failure(orders)]
    own = assets["asset"] == order["asset"]
    assets.loc[own, ["installed", "running hours"]] = [order["date"] + pd.Timedelta(days=2), 1000]
    with pytest.raises(
        rb.InputError, match=f"before installation.*date is '{order['date']:%Y-%m-%d}'"
    ):
        read(assets, orders)
    assert_totals(
        read(assets, orders, outside_service="drop"), plain_totals(assets, orders.drop(order.name))
    )
    assets.loc[own, "installed"] = order["date"] + pd.Timedelta(days=2)
    expected = plain_totals(assets.assign(installed=assets["installed"].mask(own, SINCE)), orders)
    assert_totals(read(assets, orders, outside_service="extend"), expected)


def test_an_asset_listed_twice(truth):
    assets, orders = truth.plain
    copied = read(pd.concat([assets, assets[:1]]), orders)
    assert_totals(copied, plain_totals(assets, orders))
    other = assets[:1].assign(**{"class": "Fan"})
    with pytest.raises(
        rb.InputError, match=f"listed twice.*row {len(assets) + 1}.*'A0001'.*'first'.*'last'"
    ):
        read(pd.concat([assets, other]), orders)
    assert_totals(
        read(pd.concat([assets, other]), orders, twice="first"), plain_totals(assets, orders)
    )
    expected = plain_totals(pd.concat([assets[1:], other]), orders)
    assert_totals(read(pd.concat([assets, other]), orders, twice="last"), expected)


def test_one_number_at_two_sites(truth):
    assets, orders = truth.plain
    expected = plain_totals(assets, orders)
    by_name = assets.set_index("asset")
    numbers = by_name.groupby("site").cumcount().astype(str)
    orders = orders.assign(
        site=orders["asset"].map(by_name["site"]), asset=orders["asset"].map(numbers)
    )
    assert_totals(read(assets.assign(asset=numbers.to_numpy()), orders, twice="by-site"), expected)


def test_lost_leading_zeros(truth):
    assets, orders = truth.plain
    expected = plain_totals(assets, orders)
    assets["asset"], orders["asset"] = assets["asset"].str[1:], orders["asset"].str[1:].astype(int)
    with pytest.raises(
        rb.InputError, match="leading zeros.*row .*leading_zeros='ignore'"
    ) as refusal:
        read(assets, orders)
    assert "unknown_assets" not in str(refusal.value)
    assert_totals(read(assets, orders, leading_zeros="ignore"), expected)


def test_all_questions_come_at_once(truth):
    assets, orders = truth.plain
    failed = orders.index[orders["type"] == "corrective"]
    orders.loc[failed[0], "asset"], orders.loc[failed[1], "date"], orders.loc[failed[2], "type"] = (
        "Z9",
        None,
        "ZM07",
    )
    with pytest.raises(rb.InputError, match=r"4 things.*'ZM07'.*since='2019-01-.*no date.*'Z9'"):
        read(assets, orders, table={"since": None})


def test_corrective_orders_without_the_mark_of_a_breakdown_are_asked_about(truth):
    assets, orders = as_sap(*truth.plain)
    orders.loc[orders.index[orders["Breakdown"] == "X"][:20], "Breakdown"] = ""
    with pytest.raises(
        rb.InputError, match="20 corrective orders.*'PM01': 'failed'.*'breakdown': 'Breakdown'"
    ):
        read(assets, orders)
    every = read(assets, orders, table={"words": {"PM01": "failed"}})
    assert (
        len(every.failures)
        == len(read(assets, orders, table={"columns": {"breakdown": "Breakdown"}}).failures) + 20
    )


def test_follow_ups_and_overhauls():
    assets = pd.DataFrame({"asset": ["A"], "class": "Pump", "installed": ["2020-01-01"]})
    rows = [
        (1, "2021-03-01", "CM", "leak", "seal gone", None, 100, 5),
        (2, "2021-03-01", "CM", "", "scaffold", None, 10, 8),
        (3, "2021-03-01", "CM", "no start", "breaker", None, 7, 1),
        (4, "2021-06-01", "CM", "", "paint", 1, 1, 0),
        (5, "2022-01-01", "overhaul", "", "", None, 50, 0),
        (6, "2023-01-01", "CM", "leak", "follow up of an inspection", None, 30, 2),
        (7, "2023-01-04", "CM", "leak", "again", None, 3, 1),
    ]
    orders = pd.DataFrame(
        rows, columns=["order", "date", "type", "mode", "description", "parent", "cost", "downtime"]
    )
    orders["asset"] = "A"
    records = read(assets, orders, table={"since": "2021-01-01", "as_of": "2023-02-01"})
    assert records.failures[["cost", "downtime"]].to_numpy().tolist() == [
        [111, 8],
        [7, 1],
        [30, 2],
        [3, 1],
    ]
    assert records.overhauls["cost"].tolist() == [50]
    assert read(assets, orders, follow_up_days=7).failures["cost"].tolist() == [111, 7, 33]


def test_two_exports_that_overlap_count_each_order_once(truth):
    assets, orders = truth.plain
    parts = orders[: len(orders) * 2 // 3].assign(cost=1.0), orders[len(orders) // 3 :]
    assert_totals(read(assets, *parts), plain_totals(assets, orders))


def test_a_window_that_the_log_does_not_cover_is_warned_of(truth):
    with pytest.warns(rb.RelbayesWarning, match="hardly any order.*since='2019-01"):
        read(*truth.plain, table={"since": "2016-01-01"})


def test_orders_alone_are_refused_if_many_assets_probably_have_none(truth):
    with pytest.raises(rb.InputError, match="more probably have none.*all_assets"):
        read(truth.orders)
    with pytest.warns(rb.RelbayesWarning, match="no register.*too high"):
        records = read(truth.orders, all_assets=True, table={"ends": "as-of"})
    assert len(records.assets) == truth.orders["asset"].nunique()


def test_without_a_register_an_asset_that_falls_silent_ends_at_its_last_order():
    days = {
        "A": pd.date_range("2019-01-05", "2024-12-25", freq="20D"),
        "B": pd.date_range("2019-01-05", "2021-01-01", freq="20D"),
    }
    orders = pd.DataFrame(
        [(name, day, "CM") for name in days for day in days[name]],
        columns=["asset", "date", "type"],
    )
    with pytest.raises(rb.InputError, match="'B'.*ends='last-row'.*ends='as-of'"):
        read(orders)
    with pytest.warns(rb.RelbayesWarning):
        assets = read(orders, table={"ends": "last-row"}).assets
    assert assets["exposure"].tolist() == [
        24 * (AS_OF - SINCE).days,
        24 * (days["B"][-1] - SINCE).days,
    ]
    assert assets["in service"].tolist() == [True, False]
