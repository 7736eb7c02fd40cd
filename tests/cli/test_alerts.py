"""A failed check or a warning stands at the top of every output."""

import json

import openpyxl
import pandas as pd
import pytest

import relbayes as rb

HEAD = "Name,Failures,Exposure,Prior,Mean,Error factor\n"
YEARS = HEAD + "Feed pump,3,6,lognormal,5e-5,3\n"
EXPERTS = "Expert,Item,5%,50%,95%\nvendor,seal,1e-6,5e-6,2e-5\nlab,seal,2e-6,1e-5,3e-5\n"
MODEL = (
    "import relbayes as rb\n"
    "valve = rb.VotedGroup('valve', 1, 1, rate=2e-6, interval=1, downtime=24)\n"
    "results = {'PFD': valve.pfd()}\n"
)


@pytest.mark.parametrize(
    ("job", "name", "text", "words", "strict"),
    [
        ("update", "t.csv", YEARS, "far higher than the prior", 3),
        (
            "update",
            "t.csv",
            HEAD + "Feed pump,3,52000,lognormal,50,3\n",
            "far lower than the prior",
            3,
        ),
        ("experts", "t.csv", EXPERTS + "site,seal,0.044,0.175,0.7\n", "a factor of 8,760", 0),
        ("run", "m.py", MODEL, "longer than the interval", 0),
    ],
)
def test_in_every_output(command, file, tmp_path, job, name, text, words, strict):
    paths = {suffix: tmp_path / f"out.{suffix}" for suffix in ("md", "xlsx", "html", "csv")}
    reports = [part for path in paths.values() for part in ("--report", path)]
    status, out, _ = command(job, file(name, text), "--seed", 1, *reports)
    assert status == 0
    assert words in " ".join(out.split("\n\n")[0].split())
    assert words in paths["md"].read_text("utf-8").split("| result")[0]
    assert words in paths["html"].read_text("utf-8").split("<h2")[0]
    assert words in pd.read_csv(paths["csv"])["warnings"][0]
    assert words in openpyxl.load_workbook(paths["xlsx"]).active["1"][-1].value
    # A program finds the table where it always is.
    assert pd.read_excel(paths["xlsx"], engine="openpyxl")["median"][0] > 0
    status, out, _ = command(job, file(name, text), "--seed", 1, "--json", "--strict")
    first, said = next(iter(json.loads(out).items()))
    assert status == strict
    assert first == "warnings" and words in " ".join(said[:2])


def test_a_sound_run_has_none(command, file):
    table = file("t.csv", HEAD + "Feed pump,3,52000,lognormal,5e-5,3\n")
    status, out, _ = command("update", table, "--seed", 1, "--strict")
    assert status == 0 and out.startswith("The rate is")
    # These two are far apart, but by no unit's factor.
    panel = file("e.csv", EXPERTS + "site,seal,1e-4,3e-4,9e-4\n")
    assert "Warning" not in command("experts", panel, "--seed", 1)[1]


def test_many_failed_checks_are_counted(command, file):
    table = file("t.csv", HEAD + "".join(f"p{i},3,6,lognormal,5e-5,3\n" for i in range(8)))
    assert "6 more checks failed" in command("update", table, "--seed", 1)[1]
    assert (
        len(json.loads(command("update", table, "--seed", 1, "--json")[1])["failed_checks"]) == 16
    )


def test_a_pool_carries_its_doubt_to_every_estimate():
    opinions = {"a": 2e-6, "b": 2000, "c": 4e-6}
    with pytest.warns(rb.RelbayesWarning, match="answer of 'b' is about.*per hour and FIT"):
        pool = rb.linear_pool(
            {n: rb.LogNormal(median=m, error_factor=3) for n, m in opinions.items()}
        )
    posterior = rb.fit(rb.FailureRate("seal", pool), seed=1)
    assert repr(posterior).startswith("Warning: For this linear_pool")
    assert "one unit" in posterior["seal"].warnings[0]


def test_options_take_the_unit_of_the_table(command, file):
    rows = "".join(f"{age},1\n" for age in (200, 340, 410, 560, 700))

    def run(heading, *options):
        table = file("t.csv", f"{heading},failed\n{rows}")
        return command("life", table, "--family", "exponential", "--seed", 1, *options)

    assert run("days", "--at", "1 year") == run("days", "--at", 365)
    hours = ("--time-unit", "hour")
    assert run("age", "--at", "1 year", *hours) == run("age", "--at", 8760, *hours)
    status, _, error = run("age", "--at", "1 year")
    assert status == 2 and "--time-unit" in error
    assert run("age", "--at", "soon")[0] == 2
