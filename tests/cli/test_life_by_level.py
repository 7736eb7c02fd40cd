"""`relbayes life --by`, against each level's records fitted on their own."""

import json

import numpy as np
import pandas as pd
import pytest

RNG = np.random.default_rng(4)
AGES = np.append(1000 * RNG.weibull(2, 25), 900 * RNG.weibull(12, 25)).round(1)
TABLE = pd.DataFrame(
    {
        "hours": np.minimum(AGES, 1000),
        "status": np.where(AGES < 1000, "failed", "running"),
        "maker": np.repeat(["North", "<b>South"], 25),
    }
)
OPTIONS = ("--seed", 1, "--json", "--preventive-cost", 1, "--failure-cost", 8, "--at", 400)


def results(command, path, *options):
    status, out, err = command("life", path, *OPTIONS, "--forecast", 100, *options)
    assert status == 0, err
    return json.loads(out)


def test_each_level_has_the_results_of_its_own_records(command, file):
    both = results(command, file("all.csv", TABLE.to_csv(index=False)), "--by", "maker")
    for level, rows in TABLE.groupby("maker"):
        alone = results(command, file("one.csv", rows.drop(columns="maker").to_csv(index=False)))
        own = {e["name"]: e for e in both["results"] if e["coords"].get("group") == level}
        assert [*own] == [entry["name"] for entry in alone["results"]]
        for entry in alone["results"]:
            # A median of 3,000 effective draws errs by 0.7% of the interval's width. A count steps by 1.
            allowed = 0.045 * (float(entry["upper"]) - entry["lower"]) or 0.01 * entry["median"]
            allowed += entry["name"].startswith("failures")
            assert own[entry["name"]]["median"] == pytest.approx(entry["median"], abs=allowed)
            assert own[entry["name"]].get("unit") == entry.get("unit")
    assert (
        "The probability that <b>South has a longer B10 life than North is" in both["findings"][0]
    )


def test_the_ratio_of_exponential_lives_follows_the_f_distribution(command, file):
    from scipy import stats

    path = file("all.csv", TABLE.to_csv(index=False))
    _, out, _ = command(
        "life", path, "--by", "maker", "--family", "exponential", "--seed", 1, "--json"
    )
    entries = {entry["name"]: entry for entry in json.loads(out)["results"]}
    ratio = entries["MTTF of <b>South over that of North"]
    north, south = TABLE[:25], TABLE[25:]
    first, second = ((part.status == "failed").sum() + 0.5 for part in (north, south))
    scale = first / north.hours.sum() * south.hours.sum() / second
    levels = stats.f(2 * first, 2 * second, scale=scale).cdf(
        [ratio[k] for k in ("lower", "median", "upper")]
    )
    # The error of a share of 10,000 draws is at most 0.005.
    np.testing.assert_allclose(levels, [0.05, 0.5, 0.95], atol=4.5 * 0.005)


def test_a_report_names_the_level_of_each_figure_and_keeps_it_as_text(command, file, tmp_path):
    path = file("all.csv", TABLE.to_csv(index=False))
    for flag, words in [
        ("--by", "B10 life of &lt;b&gt;South over"),
        ("--group", "for maker “&lt;b&gt;South”"),
    ]:
        page = tmp_path / f"{flag}.html"
        command("life", path, flag, "maker", "--seed", 1, "--report", page)
        assert words in page.read_text("utf-8") and "<b>South" not in page.read_text("utf-8")


def test_pooling_levels_of_other_shapes_fails_under_strict(command, file):
    path = file("all.csv", TABLE.to_csv(index=False))
    status, out, _ = command("life", path, "--group", "maker", "--seed", 1, "--strict")
    assert status != 0 and "Check failed (common shape" in out


@pytest.mark.parametrize(
    ("makers", "options", "message"),
    [
        (["A"] * 50, [], "has only 'A'"),
        ([f"m{n}" for n in range(50)], [], "50 levels, and the limit is 20"),
        (["A"] * 25 + [""] + ["B"] * 24, [], "line 27"),
        (["A", "B"] * 25, ["--group", "maker"], "Give one of them"),
        (["A", "B"] * 25, ["--by", "makr"], "maker"),
    ],
)
def test_bad_levels_are_named(command, file, makers, options, message):
    path = file("t.csv", TABLE.assign(maker=makers).to_csv(index=False))
    status, _, err = command("life", path, "--by", "maker", *options)
    assert status != 0 and message in err
