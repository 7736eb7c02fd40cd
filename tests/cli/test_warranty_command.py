import json

import pytest
from support import ROOT


def test_the_cost_is_that_of_the_returns_and_the_report_names_the_convention(command, tmp_path):
    status, out, err = command(
        *(
            "warranty",
            ROOT / "models/pump_returns.csv",
            "--ages",
            "interval",
            "--length",
            "2 years",
        ),
        *("--cost", 180, "--planned", 500, "--periods", 2, "--seed", 1, "--draws", 500, "--json"),
        *("--report", tmp_path / "r.html"),
    )
    assert status == 0, err
    means = {(r["name"], *r["coords"].values()): r["mean"] for r in json.loads(out)["results"]}
    both = means["returns", "January 2026"] + means["returns", "February 2026"]
    assert means["cost in all these periods",] == pytest.approx(180 * both)
    assert "known only to the period" in (tmp_path / "r.html").read_text("utf-8")


def test_what_was_left_aside_stands_above_the_results(command, file):
    table = file("t.csv", "name,failures,exposure,Owner\nfan,1,9000,B\nTotal,1,9000,")
    out = " ".join(command("update", table)[1].split())
    assert out.index("is a total") < out.index("'Owner'") < out.index("mean median")
