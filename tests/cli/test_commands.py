import json
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats
from support import ROOT

import relbayes as rb

START = "import relbayes as rb\nrate = rb.FailureRate('rate', rb.Gamma(shape=0.5, rate=1000))\n"


def test_update_gives_the_conjugate_posterior(command, file):
    table = file("t.csv", "name,failures,exposure,site\npump,1,21000,a\npump,2,40000,b\n")
    status, out, _ = command("update", table, "--seed", 1, "--json")
    document = json.loads(out)
    (entry,) = document["results"]
    keys = "name coords mean median lower upper prob alpha beta error_factor"
    assert status == 0 and list(entry) == keys.split()
    assert (entry["name"], entry["coords"], entry["prob"]) == ("pump", {}, 0.9)
    levels = stats.gamma.cdf(
        [entry[k] for k in ("lower", "median", "upper")], 3.5, scale=1 / 61_000
    )
    assert levels == pytest.approx([0.05, 0.5, 0.95], rel=1e-10)
    assert (entry["alpha"], entry["beta"]) == (3.5, 61_000)
    assert entry["error_factor"] == entry["upper"] / entry["median"]
    assert "not used: 'site'" in document["warnings"][0]
    assert command("update", table, "--seed", 1, "--json")[1] == out


def test_what_users_carry_on_is_in_every_output(command, file, tmp_path):
    rows = "pump,3,52000,,,,\nvalve,1,,320,,,\nseal,1,9000,,lognormal,1e-4,3\n"
    table = file("t.csv", "name,failures,exposure,demands,prior,median,error_factor\n" + rows)
    reports = [tmp_path / f"r.{suffix}" for suffix in ("csv", "md", "html")]
    out = command("update", table, *(word for path in reports for word in ("--report", path)))[1]
    pump, valve, seal = (line.split() for line in out.split("\n\n")[1].splitlines()[1:])
    assert pump[1] == "6.73e-5" and pump[5:] == ["3.5", "52000", "2.22"]
    assert valve[5:7] == ["1.5", "319.5"] and len(seal) == 6
    assert all("319.5" in path.read_text("utf-8") for path in reports)


def test_the_shipped_table(command):
    status, out, _ = command("update", ROOT / "models/component_records.csv", "--seed", 1)
    assert status == 0
    for text in ("strainer plugs", "West", "seal leaks (new plant)", "Metropolis passed", "seed 1"):
        assert text in out


def test_the_shipped_model_against_its_formula(command):
    status, out, _ = command("run", ROOT / "models/emergency_cooling.py", "--seed", 1, "--json")
    results = json.loads(out)["results"]
    assert status == 0 and all(
        entry["lower"] < entry["median"] < entry["upper"] for entry in results
    )
    diesel = next(entry for entry in results if entry["name"].startswith("Diesel"))
    expected = 1 - (1 - 25.8 / 10_963.8) * (1 + 24 / 4350) ** -4.83
    assert abs(diesel["mean"] - expected) < 4.5 * 24 * np.sqrt(4.83) / 4350 / 100


def test_curves_infinities_and_missing_means(command, file):
    model = file(
        "m.py",
        START + "item = rb.NonRepairable('a', rate=rate)\nprint('chatter')\n"
        "results = {'R': item.reliability([1, 2]), 'life': item.mttf(),"
        " 'never': rb.NonRepairable('b', rate=0).mttf()}",
    )
    status, out, err = command("run", model, "--json", "--seed", 1)
    document = json.loads(out)
    one, two, life, never = document["results"]
    assert status == 0 and err == "chatter\n"
    assert (one["coords"], two["coords"], life["mean"], never["median"]) == (
        {"time": 1},
        {"time": 2},
        None,
        "inf",
    )
    assert any("'life' has a heavy tail" in w for w in document["warnings"])
    assert any("'R' is prior only" in w for w in document["warnings"])


def unwrapped(result):
    """Where a warning's lines break depends on the length of the path in it."""
    return " ".join(result[1].split())


def test_evidence_is_used_only_if_listed(command, file):
    text = START + "seen = rb.Counts(rate, failures=1, exposure=9)\nresults = {'rate': rate}\n"
    assert "does not list it" in unwrapped(command("run", file("m.py", text)))
    assert "'more' but" in unwrapped(command("run", file("m.py", text + "more = [seen]")))
    assert "prior only" not in command("run", file("m.py", text + "evidence = [seen]"))[1]


@pytest.mark.parametrize(("built_from", "warned"), [("items", True), ("group", False)])
def test_a_common_cause_group_that_is_bypassed_is_named(command, file, built_from, warned):
    text = START + (
        "items = [rb.NonRepairable(name, rate=rate) for name in 'AB']\n"
        "group = rb.CommonCauseGroup('pumps', items, rb.BetaFactor(0.1))\n"
        f"results = {{'Q': rb.parallel(*{built_from}).unreliability(1)}}\n"
    )
    assert ("group 'pumps', but" in unwrapped(command("run", file("m.py", text)))) == warned


def test_untrusted_sampling_has_status_3(command):
    status, out, _ = command(
        "update", ROOT / "models/component_records.csv", "--draws", 20, "--seed", 1, "--json"
    )
    assert status == 3 and "not to be trusted" in json.loads(out)["warnings"][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            START + "rb.OnDemand('a', probability=2)",
            "m.py, line 3: OnDemand 'a': probability must be",
        ),
        (START + "results = {'a': rat}", "m.py, line 3: NameError"),
        (START + "results = {", "m.py, line 3: this is not valid Python"),
        (START, "must define results"),
        (START + "results = {'a': rb.NonRepairable('a', rate=rate)}", "results['a']"),
        (START + "results = {'a': rb.FailureRate('b')}", "improper prior"),
        (START + "results = {'a': rate}\nevidence = 3", "evidence must be a list"),
    ],
)
def test_bad_models_have_status_2(command, file, text, message):
    status, out, err = command("run", file("m.py", text))
    assert (status, out) == (2, "") and message in err and "Traceback" not in err


def test_a_missing_file(command, tmp_path):
    for name in ("run", "update"):
        status, _, err = command(name, tmp_path / "absent")
        assert status == 2 and "Cannot read" in err


def test_help_imports_no_scientific_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "relbayes", "--help"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "update" in done.stdout and "numpy" not in done.stderr


def test_experts(command):
    path = ROOT / "models/seal_experts.csv"
    status, out, _ = command("experts", path, "--optimize", "--robustness", "--json", "--seed", 1)
    document = json.loads(out)
    assert status == 0 and len(document["without_a_seed"]) == 8
    pooled = rb.read_experts(path).combine(optimize=True)
    assert document["pool"][0]["score"] == pooled.score
    below = rb.estimate(
        pooled.prior("new seal leaks").unreliability(document["results"][0]["median"])
    )
    assert abs(below.mean - 0.5) < 4.5 * 0.005
    assert "maintenance" in command("experts", path)[1]


@pytest.mark.parametrize("model", ["seal_judgment.py", "pump_diagnosis.py"])
def test_other_shipped_models_run_without_warnings(command, model):
    status, out, _ = command("run", ROOT / "models" / model, "--seed", 1)
    assert status == 0 and "credible interval" in out and "Warning" not in out


def test_report_and_save(command, file, tmp_path):
    table = file("t.csv", "name,failures,exposure\npump,3,61000\n")
    outputs = [
        "--report",
        tmp_path / "r.html",
        "--report",
        tmp_path / "r.md",
        "--save",
        tmp_path / "p.nc",
    ]
    status, out, err = command("update", table, "--json", *outputs)
    assert status == 0 and str(tmp_path / "r.html") in err
    assert rb.load(tmp_path / "p.nc")["pump"].mean == json.loads(out)["results"][0]["mean"]
    assert all("pump" in (tmp_path / name).read_text("utf-8") for name in ("r.html", "r.md"))


@pytest.mark.parametrize(
    ("option", "name", "message"),
    [
        ("--save", "absent/p.nc", "does not exist"),
        ("--save", ".", "folder"),
        ("--report", "t.csv", "may hold your work"),
        ("--save", "m.py", "already an input"),
    ],
)
def test_a_bad_output_is_refused_before_sampling(
    command, file, tmp_path, monkeypatch, option, name, message
):
    table = file("t.csv", "failures,exposure\n3,61000\n")
    model = file(
        "m.py",
        f"import relbayes as rb\nresults = {{'a': rb.FailureRate('a', data={str(table)!r})}}",
    )
    monkeypatch.setattr("relbayes.cli.commands.fit", lambda *_, **__: pytest.fail("it sampled"))
    status, _, err = command("run", model, option, tmp_path / name)
    assert status == 2 and message in err
