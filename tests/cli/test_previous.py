"""The option --previous."""

import json

import pytest
from scipy import stats
from support import ROOT

RECORDS = "name,failures,hours\npump,{},1e4\nfan,9,1e4\nvalve,4,1e4\n"
LOOP = "function,group,voting,lambda_du (FIT),interval (h),target\ntrip,valve,1oo1,{},8760,2\n"


@pytest.fixture
def earlier(command, file):
    def run(*arguments):
        status, out, errors = command(*arguments, "--json")
        assert status == 0, errors
        return file("old.json", out)

    return run


def test_figures_ranks_and_inputs(command, file, earlier):
    old = earlier("update", file("t.csv", RECORDS.format(1) + "seal,1,1e4\n"))
    _, out, _ = command(
        "update", file("t.csv", RECORDS.format(30) + "belt,1,1e4\n"), "--previous", old, "--json"
    )
    document = json.loads(out)
    (change,) = document["changes"]
    assert change["result"] == "pump"
    assert change["factor"] == pytest.approx(stats.gamma(30.5).median() / stats.gamma(1.5).median())
    assert document["answer"][-1].startswith("Since old.json, 1 of the 3 figures have changed")
    for words in (
        "“pump” was number 3, and is number 1",
        "The file 't.csv': changed",
        "The records of 'pump': 30 failures in an exposure of 10000, in place of 1 failure",
        "New results: 'belt'",
        "Results that are gone: 'seal'",
    ):
        assert words in " ".join(document["findings"])


def test_verdicts_and_options(command, file, earlier, tmp_path):
    old = earlier("sil", file("t.csv", LOOP.format(500)), "--route", "61511")
    options = [
        "--route",
        "61511",
        "--confidence",
        0.8,
        "--previous",
        old,
        "--report",
        tmp_path / "r.html",
    ]
    _, out, _ = command("sil", file("t.csv", LOOP.format(5000)), *options)
    for text in (" ".join(out.split()), (tmp_path / "r.html").read_text("utf-8")):
        assert (
            "“trip” no longer meets its target." in text
            and "--confidence: 0.8, in place of 0.9" in text
        )


def test_another_seed_changes_nothing(command, earlier):
    job = ["life", ROOT / "models/seal_lives.csv"]
    _, out, _ = command(
        *job, "--seed", 2, "--level", 0.95, "--previous", earlier(*job, "--seed", 1)
    )
    assert "Since old.json, 0 of the 5 figures have changed." in out


def test_the_output_of_a_release_serves_too(command, file, earlier):
    table = file("t.csv", RECORDS.format(1))
    document = json.loads(earlier("update", table).read_text())
    old = file("old.json", json.dumps({key: document[key] for key in ("warnings", "results")}))
    assert "did not record its inputs" in " ".join(
        command("update", table, "--previous", old)[1].split()
    )


def test_another_job_or_a_damaged_file_is_refused_by_name(command, file, earlier):
    table = file("t.csv", RECORDS.format(1))
    text = earlier("update", table).read_text()
    damaged = [
        text[:200],
        "[]",
        "",
        '{"results": [{"name": "pump"}]}',
        text.replace('"files"', '"x"'),
    ]
    for content in damaged:
        status, _, errors = command("update", table, "--previous", file("old.json", content))
        assert status == 2 and "old.json is not the whole output" in errors
    old = file("old.json", text)
    assert "old.json is from relbayes update" in command("life", table, "--previous", old)[2]
    other = file("other.csv", "name,failures,hours\nbelt,1,9\n")
    assert "old.json has none of these results" in command("update", other, "--previous", old)[2]
    assert "already an input" in command("update", table, "--previous", old, "--save", old)[2]


def test_the_level_changes_no_figure(command, file, earlier):
    lives = file("l.csv", "hours,status\n" + "".join(f"{t},failed\n" for t in range(50, 900, 70)))
    old = earlier("life", lives, "--seed", 1)
    _, out, _ = command("life", lives, "--seed", 2, "--level", 0.02, "--previous", old, "--json")
    assert json.loads(out)["answer"][-1].startswith("Since old.json, 0 of the")
