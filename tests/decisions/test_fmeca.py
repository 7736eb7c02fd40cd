import numpy as np
import pytest
from support import ERRORS, ROOT, assert_mean

import relbayes as rb
from relbayes.cli.main import main

SHEET = {
    "mode": ["a", "b"],
    "severity": ["4-6", 5],
    "occurrence": ["2; 2; 8", 3],
    "detection": [2, 2],
}


def test_ranges_scores_and_actions_against_enumeration():
    sheet = rb.FMECA("x", SHEET | {"occurrence_after": ["2-3", ""]})
    posterior = rb.fit(sheet, seed=1)
    assert_mean(posterior[sheet.rpn()], [40, 30])
    assert_mean(posterior[sheet.criticality(after=True)], [12.5, 15])
    table = sheet.ranking(posterior, worst=1)
    assert table["among worst 1"].to_dict() == pytest.approx(
        {"b": 2 / 3, "a": 1 / 3}, abs=ERRORS * 0.005
    )
    assert table.fell.tolist() == pytest.approx([0, 1 / 3], abs=ERRORS * 0.005)
    assert sheet.matrix().loc[8, "6"] == pytest.approx(
        1 / 9
    ) and sheet.matrix().sum().sum() == pytest.approx(2)


def test_rows_of_several_raters_and_criticality_numbers():
    rows = {
        "Failure Mode": ["a"] * 3,
        "rater": [1, 2, 3],
        "Severity (S)": [4, "6 to 8", None],
        "O": [2, 2, 5],
    }
    rows |= {
        "rate": [1e-4] * 3,
        "mode_ratio": [0.5] * 3,
        "effect_probability": [0.1] * 3,
        "time": [200] * 3,
        "error_factor": [2] * 3,
    }
    sheet = rb.FMECA("x", rows)
    posterior = rb.fit(sheet, seed=1)
    assert_mean(posterior[sheet.criticality()], [5.5 * 3])
    assert_mean(posterior[sheet.criticality_number()], [1e-3])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"severity": [11, 5]}, "row 1: severity is '11', but ratings run from 1 to 10"),
        ({"severity": [5, "7-5"]}, "row 2: .* from low to high"),
        ({"severity": [5, "5,5"]}, "row 2: severity must be a whole rating"),
        ({"severity": [5, "2026-07-05"]}, "made a date of it"),
        ({"severity": [5, "5/7/26"]}, "ratings run from"),
        ({"severity": [5, None]}, "row 2: severity is needed"),
        ({"mode": ["a", "a"]}, "row 2: mode 'a' is rated twice"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(rb.InputError, match=message):
        rb.FMECA("x", SHEET | change)


def test_the_command(tmp_path, capsys):
    assert (
        main(
            [
                "fmeca",
                str(ROOT / "models/pump_fmeca.csv"),
                "--report",
                str(tmp_path / "r.html"),
                "--seed",
                "1",
            ]
        )
        == 0
    )
    assert "among worst 3" in capsys.readouterr().out
    assert "Risk matrix after the actions" in (tmp_path / "r.html").read_text("utf-8")


def test_merged_cells_repeat_the_one_above_and_items_have_one_spelling():
    sheet = {"item": ["seal", None, None], "mode": ["leaks", None, "sticks"], "cause": list("abc")}
    sheet |= {"severity": [1, 2, 3], "occurrence": [1, 2, 3]}
    assert rb.FMECA("x", sheet).modes == ("seal: leaks: a", "seal: leaks: b", "seal: sticks: c")
    with pytest.raises(rb.InputError, match="Spell them alike"):
        rb.FMECA("x", sheet | {"item": ["seal", "Seal", None], "mode": list("xyz")})
    with pytest.raises(rb.InputError, match="is empty"):
        rb.FMECA("x", sheet | {"item": ["seal", "valve", None]})


@pytest.mark.parametrize(("ratio", "noted"), [(0.4, False), (0.6, True)])
def test_mode_ratios_above_one_are_noted(ratio, noted):
    sheet = {"item": ["seal", "seal", "valve"], "mode": list("abc"), "mode_ratio": [0.6, ratio, 1]}
    sheet |= {each: [1, 1, 1] for each in ("severity", "occurrence", "rate", "time")}
    notes = rb.FMECA("x", sheet | {"effect_probability": [1, 1, 1]}).notes
    assert any("ratios of 'seal' add up to more than 1" in note for note in notes) == noted


def test_exact_summaries_and_the_ranking_agree_with_the_joint_draws():
    rng = np.random.default_rng(1)
    ratings = {
        name: [f"{x} to {x + rng.integers(3)}" for x in rng.integers(4, 9, 60)]
        for name in ("severity", "occurrence", "detection")
    }
    sheet = rb.FMECA("many", {"mode": [f"m{i}" for i in range(60)], **ratings})
    posterior = rb.fit(sheet, seed=1)
    rpn = posterior[sheet.rpn()]
    # The draws of a large sheet would take gigabytes.
    assert len(rpn.to_frame()) == 60 and "values" not in vars(rpn.sample)
    draws, ranking = rpn.sample.values, sheet.ranking(posterior).loc[[*sheet.modes]]
    assert (abs(draws.mean(axis=0) - rpn.mean) <= 5 * rpn.mcse).all()
    np.testing.assert_allclose((draws > 200).mean(axis=0), rpn.prob_above(200), atol=5 * 0.005)
    assert ((draws <= rpn.median.values).mean(axis=0) > 0.475).all() and (
        (draws < rpn.median.values).mean(axis=0) < 0.525
    ).all()
    np.testing.assert_allclose(ranking["among worst 3"], rpn.prob_among_top(3), atol=5 * 0.007)
    assert ranking["among worst 3"].sum() == pytest.approx(3)
