"""`relbayes fleet`, and the handbook that it writes."""

import contextlib
import io
import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import openpyxl
import pandas as pd
import pytest
from simulated_fleets import FLAGS, WINDOW, as_sap, save, with_noise

import relbayes as rb
from relbayes.cli.main import main


def run(*words, status=0):
    out, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
        assert main([*map(str, words), "--seed", "1"]) == status, errors.getvalue()
    return (
        errors.getvalue()
        if status
        else json.loads(out.getvalue())
        if "--json" in words
        else out.getvalue()
    )


def result(document, name, **coords):
    return next(
        each for each in document["results"] if each["name"] == name and each["coords"] == coords
    )


@pytest.fixture(scope="module")
def folder(truth, tmp_path_factory):
    """It has a run on the years to 2023, with all its outputs."""
    folder = tmp_path_factory.mktemp("fleet")
    assets, orders = truth.plain
    assets["class"] = assets["class"].replace("Valve", "+Valve <b>")
    save(folder / "fleet.xlsx", *as_sap(assets, with_noise(orders)))
    outputs = [
        "--report",
        folder / "r.html",
        "--report",
        folder / "r.xlsx",
        "--priors-out",
        folder / "priors.csv",
    ]
    document = run(
        "fleet",
        folder / "fleet.xlsx",
        *FLAGS[:3],
        "2023-12-31",
        "--lead-time",
        "60 days",
        *outputs,
        "--json",
    )
    (folder / "2023.json").write_text(json.dumps(document))
    return folder


def test_the_outputs_agree_and_account_for_every_row(truth, folder):
    document, book = (
        json.loads((folder / "2023.json").read_text()),
        openpyxl.load_workbook(folder / "r.xlsx"),
    )
    assert (book["assets"].max_row - 1, book["orders"].max_row - 1) == (
        len(truth.assets),
        len(with_noise(truth.orders)),
    )
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert sum(row["rows"] for row in document["what_became_of_each_row"]) == len(
        document["assets"] + document["orders"]
    )
    for row in document["classes"]:
        rate = result(document, "rate", **{"class": row["class"]})
        assert (row["rate"], rate["unit"]) == (pytest.approx(rate["median"]), "per hour")
        assert (
            row["failures"] < 20
            or rate["lower"] < row["failures"] / row["exposure"] < rate["upper"]
        )
    assert {*document["bad_actors"][0]} >= {
        "asset",
        "probability",
        "excess_cost",
        "excess_downtime",
    }
    page = (folder / "r.html").read_text()
    assert "Valve <b>" not in page
    assert page.index("What to do first") < page.index("Classes") < page.index("Rate by site")
    assert any("“Pump” is wearing out" in sentence for sentence in document["answer"])


def test_previous_sets_the_forecast_beside_what_happened(truth, folder):
    document = run(
        "fleet", folder / "fleet.xlsx", *FLAGS, "--previous", folder / "2023.json", "--json"
    )
    come = ((truth.orders["type"] == "corrective") & (truth.orders["date"] > "2023-12-31")).sum()
    assert any(
        f"to 2024-12-31 there were {come} failures. The earlier forecast" in each
        for each in document["answer"]
    )


def test_a_prior_is_not_updated_with_its_own_records(folder):
    priors = ["--priors", folder / "priors.csv"]
    assert "count twice. Give only the later ones, with --since 2024-01-01" in run(
        "fleet", folder / "fleet.xlsx", *FLAGS, *priors, status=2
    )
    later = run(
        "fleet", folder / "fleet.xlsx", "--since", "2023-12-31", *FLAGS[2:], *priors, "--json"
    )
    assert any(
        "The prior Pump (a new site) is per hour in service" in each for each in later["warnings"]
    )
    classes = pd.DataFrame(json.loads((folder / "2023.json").read_text())["classes"])
    own = pd.DataFrame(
        {
            "name": classes["class"],
            "failures": classes["failures"],
            "years": classes["exposure"] / 8760,
        }
    )
    own.to_csv(folder / "own.csv", index=False)
    assert "would count twice" in run("update", folder / "own.csv", *priors, status=2)


def test_update_run_and_sil_take_the_handbook(folder):
    table = pd.read_csv(folder / "priors.csv", index_col="code")
    priors, (alpha, beta) = (
        ["--priors", folder / "priors.csv", "--json"],
        table.loc["Pump", ["alpha", "beta"]],
    )
    (folder / "new.csv").write_text(
        "name,generic,failures,years\nPump,,2,10\nP7,+Valve <b>/asset,0,1\n"
    )
    assert result(run("update", folder / "new.csv", *priors), "Pump")["mean"] == pytest.approx(
        (alpha + 2) / (beta + 87_600)
    )
    (folder / "parts.csv").write_text("name,generic\nA,Pump\n")
    (folder / "gates.csv").write_text("gate,type,inputs\ntop,or,A\n")
    failed = result(
        run("run", folder / "parts.csv", folder / "gates.csv", "--time", 1000, *priors),
        "top unreliability",
    )
    assert failed["mean"] == pytest.approx(
        1 - (1 + 1000 / beta) ** -alpha, rel=4 / (alpha * 1e4) ** 0.5
    )
    (folder / "loop.csv").write_text(
        "function,group,voting,generic,interval (h),target\nF,relay,1oo1,Relay/no start,1000,1\n"
    )
    alpha, beta = table.loc["Relay/no start", ["alpha", "beta"]]
    found = run("sil", folder / "loop.csv", "--route", "61511", *priors)["results"][0]
    assert found["mean"] == pytest.approx(500 * alpha / beta, rel=4 / (alpha * 1e4) ** 0.5)


def test_a_handbook_that_no_row_uses_is_refused(folder):
    (folder / "other.csv").write_text("name,failures,hours\nX,2,1000\n")
    assert "No row takes a prior" in run(
        "update", folder / "other.csv", "--priors", folder / "priors.csv", status=2
    )


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--preventive-cost", "Pimp=3"], "no class 'Pimp'. Did you mean 'Pump'"),
        (["--failure-cost", "much"], "a number, or CLASS=NUMBER"),
        (["--lead-time", "3 km"], "km"),
        (["--forecast", "1e12"], "at most 50 years"),
        (["--generic", "Pump=EDG-FTS"], "is per demand"),
        (["--priors-out", "priors.pdf"], ".csv or .xlsx"),
    ],
)
def test_a_wrong_option_is_refused_before_the_fit(folder, more, message):
    assert message in run("fleet", folder / "fleet.xlsx", *FLAGS, *more, status=2)


def test_totals_are_pooled_by_maker_and_model(tmp_path):
    rows = [
        (maker, f"{maker}{n}", 100, 2e5, failed)
        for maker, own in {"A": (4, 6, 0), "B": (30, 45, 38)}.items()
        for n, failed in enumerate(own)
    ]
    pd.DataFrame(rows, columns=["maker", "model", "units", "unit days", "failed"]).to_csv(
        tmp_path / "t.csv", index=False
    )
    document = run("fleet", tmp_path / "t.csv", "--json")
    better, worse = (result(document, "rate by maker", maker=name) for name in "AB")
    assert (
        better["lower"] < 10 / 6e5 < better["upper"] < worse["lower"] < 113 / 6e5 < worse["upper"]
    )
    assert (better["unit"], document["classes"][0]["assets"]) == ("per day", 100)


@pytest.mark.slow
def test_workers_fit_the_classes_to_the_same_draws(truth, fitted):
    fleet, posterior = fitted
    with ProcessPoolExecutor(1, get_context("spawn")) as workers:
        again = rb.fit(rb.read_fleet(*truth.plain, **WINDOW), seed=1, draws=1000, executor=workers)
        assert again[fleet.forecast().sum()].mean == posterior[fleet.forecast().sum()].mean
