"""What an export leaves out, or words in its own way, must not pass for a fleet without failures."""

import numpy as np
import pandas as pd
import pytest
from simulated_fleets import FLAGS, WINDOW

import relbayes as rb
from relbayes.cli.main import main
from relbayes.layouts.fleet.choices import Choices
from relbayes.layouts.fleet.reader import gather_fleet


def read(*tables, words=None, **choices):
    return gather_fleet(rb.Table([*tables], words=words, **WINDOW), Choices(**choices))


def test_a_site_that_the_export_left_out(truth):
    assets, orders = truth.plain
    site = assets["site"].iloc[0]
    orders = orders[~orders["asset"].isin(assets["asset"][assets["site"] == site])]
    with pytest.raises(rb.InputError, match=f"No order of any type is for the site '{site}'"):
        read(assets, orders)
    dropped, without = (
        read(assets, orders, no_orders="drop"),
        read(assets[assets["site"] != site], orders),
    )
    assert dropped.assets["exposure"].tolist() == without.assets["exposure"].tolist()
    assert site in {*read(assets, orders, no_orders="keep").assets["site"]}


@pytest.mark.parametrize("everywhere", [True, False])
def test_years_that_the_export_left_out(truth, everywhere):
    assets, orders = truth.plain
    assets["site"] = np.where(assets.index % 4, site := "Main", "Other")
    there = everywhere | orders["asset"].isin(assets["asset"][assets["site"] == site])
    orders = orders[~(there & orders["date"].dt.year.isin([2020, 2021, 2022, 2023]))]
    where = "" if everywhere else f" at the site '{site}'"
    with pytest.raises(
        rb.InputError, match=f"no order of any type{where} between 2019-.* and 2024-"
    ):
        read(assets, orders)
    assert (
        len(read(assets, orders, no_orders="keep").failures)
        == (orders["type"] == "corrective").sum()
    )


def test_an_unknown_status_of_orders_without_work(truth):
    assets, orders = truth.plain
    failed = orders.index[orders["type"] == "corrective"]
    orders["status"] = "Closed"
    orders.loc[failed[:20], ["status", "cost", "downtime (h)"]] = "Parked", np.nan, np.nan
    orders.loc[failed[20:25], "status"] = "Not required"
    with pytest.raises(rb.InputError, match="status is 'Parked' for 20 failures"):
        read(assets, orders)
    assert len(read(assets, orders, words={"Parked": "cancelled"}).failures) == len(failed) - 25
    assert len(read(assets, orders, words={"Parked": "failed"}).failures) == len(failed) - 5
    with pytest.raises(rb.InputError, match="'parkd', which is no type or status here.*'parked'"):
        read(assets, orders, words={"Parkd": "failed"})


@pytest.mark.parametrize(
    ("column", "usual", "idle"),
    [("status", "INST", "AVLB"), ("STATUS", "OPERATING", "NOT READY"), ("Active", "Y", "N")],
)
def test_assets_in_stock(truth, column, usual, idle):
    assets, orders = truth.plain
    spares = assets[assets["retired"].isna()].head(9).assign(asset=[*"abcdefghi"], **{column: idle})
    both = pd.concat([assets.assign(**{column: usual}), spares], ignore_index=True)
    with pytest.raises(rb.InputError, match="9 assets out of service without a date"):
        read(both, orders)
    count = len(read(assets, orders).assets)
    assert len(read(both, orders, undated="drop").assets) == count
    assert len(read(both, orders, words={idle: "running"}).assets) == count + 9


def test_the_date_of_a_status_retires_only_the_assets_that_are_gone(truth):
    assets, orders = truth.plain
    maximo = assets.drop(columns="retired").assign(
        STATUS=np.where(assets["retired"].isna(), "OPERATING", "DECOMMISSIONED"),
        STATUSDATE=assets["retired"].fillna(assets["installed"]),
    )
    assert (
        read(maximo, orders).assets["exposure"].tolist()
        == read(assets, orders).assets["exposure"].tolist()
    )


def test_years_of_installation_alone(truth):
    assets, orders = truth.plain
    assets = assets.drop(columns="running hours")
    assets = assets[~(assets["retired"].dt.year == assets["installed"].dt.year)]
    orders = orders[orders["asset"].isin(assets["asset"])]
    exact, rough = (
        read(assets, orders),
        read(assets.assign(installed=assets["installed"].dt.year), orders),
    )
    assert len(rough.failures) == len(exact.failures)
    assert (rough.assets["installed"] - exact.assets["installed"]).abs().max() <= 184


def test_an_order_with_a_row_for_each_operation(truth):
    assets, orders = truth.plain
    rows = pd.concat([orders.assign(operation=each) for each in (10, 20)], ignore_index=True)
    with pytest.raises(rb.InputError, match="split_orders='add'.*split_orders='once'"):
        read(assets, rows)
    plain = read(assets, orders).failures
    for choice, factor in (("add", 2), ("once", 1)):
        np.testing.assert_allclose(
            read(assets, rows, split_orders=choice).failures["cost"], factor * plain["cost"]
        )


def test_a_printed_list_with_decimal_commas_thousands_and_minutes(truth, tmp_path):
    assets, orders = truth.plain
    minutes = (orders["downtime (h)"].fillna(0) * 60).round().astype(int)
    typed = orders.drop(columns="cost").assign(date=orders["date"].dt.date).fillna("")
    typed["Cost (k€)"] = [
        f"{cost / 1000:.5f}".replace(".", ",") for cost in orders["cost"].fillna(0)
    ]
    typed["downtime (h)"] = [f"{each // 60}:{each % 60:02}" for each in minutes]
    head, *rows = (
        "|" + "|".join(map(str, row)) + "|" for row in [typed.columns, *typed.to_numpy()]
    )
    (tmp_path / "list.txt").write_text(
        "\n".join(["-" * 40, head, "-" * 40, *rows, "|*| | | |9,5|", "-" * 40]), "utf-8"
    )
    found, plain = read(assets, tmp_path / "list.txt").failures, read(assets, orders).failures
    np.testing.assert_allclose(found[["cost", "downtime"]], plain[["cost", "downtime"]], atol=0.01)


@pytest.mark.parametrize(
    ("rows", "cost", "words"), [(1, 99_999_999, "decides the forecast"), (400, 0, "not settled")]
)
def test_placeholders_among_the_costs(truth, rows, cost, words):
    assets, orders = truth.plain
    orders.loc[orders.index[orders["type"] == "corrective"][1:][:rows], "cost"] = cost
    with pytest.warns(rb.RelbayesWarning, match=words):
        read(assets, orders)


def test_totals_whose_time_may_be_of_each_asset():
    table = pd.DataFrame(
        {"class": ["Fan", "Pump"], "units": [20, 10], "failures": [27, 70], "years observed": 5}
    )
    with pytest.raises(rb.InputError, match="times_of='each'.*times_of='all'"):
        rb.read_fleet(table)
    assert rb.read_fleet(table, times_of="each").records.assets["exposure"].tolist() == [100, 50]
    assert rb.read_fleet(table, times_of="all").records.assets["exposure"].tolist() == [5, 5]


def test_a_fleet_without_failures_and_a_grouping_that_is_the_site(truth, tmp_path, capsys):
    assets, orders = truth.plain
    assets.to_csv(tmp_path / "a.csv", index=False)
    orders.assign(type="preventive").to_csv(tmp_path / "o.csv", index=False)
    words = [
        "fleet",
        str(tmp_path / "a.csv"),
        str(tmp_path / "o.csv"),
        *FLAGS,
        "--group",
        "site",
        "--seed",
        "1",
    ]
    assert main(words) == 0
    assert "The records have 0 failures" in " ".join(capsys.readouterr().out.split())
