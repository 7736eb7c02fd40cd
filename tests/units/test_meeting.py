"""What happens where units meet, in code and in files. The figures are illustrative."""

import json
import math
import re
import shutil
import subprocess
from base64 import b64decode

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpsa_text import A, T, event, gate, parameter, ref, tag, tree
from support import ROOT, assert_mean

import relbayes as rb
from relbayes.cli.main import main
from units.statements import HOURS_IN

SEAL = rb.LifeModel("seal", rb.Exponential, data={"age (days)": [300, 700], "failed": [1, 1]})
PUMP = rb.FailureRate("pump", failures=3, exposure="60000 h")
YEARLY = rb.FailureRate("trip", data={"failures": [4], "exposure (years)": [20]})
LINE = rb.series(rb.NonRepairable("a", life=SEAL), rb.NonRepairable("b", rate=PUMP))


def fixed(quantity):
    return rb.estimate(quantity, seed=1).mean


def test_days_beside_hours_are_converted_and_a_plain_time_is_refused():
    # The rates are Gamma(2.5, 1000 days) and Gamma(3.5, 60000 hours).
    right = 1 - (1 + 100 / 1000) ** -2.5 * (1 + 2400 / 60_000) ** -3.5
    assert_mean(rb.estimate(LINE.unreliability("100 days"), seed=1), right)
    assert rb.estimate(LINE.mttf(), seed=1).unit == "hours"
    with pytest.raises(rb.InputError, match=r"'a' is in days, and 'b' is in hours.*'100 days'"):
        LINE.unreliability(100)


def test_a_distance_beside_a_time_is_refused():
    tyre = rb.LifeModel("tyre", rb.Exponential, data={"age (km)": [3e4, 5e4], "failed": [1, 1]})
    with pytest.raises(rb.InputError, match=r"'a' is in days and 'tyre' is in km.*one measure"):
        rb.series(rb.NonRepairable("a", life=SEAL), rb.NonRepairable("tyre", life=tyre)).mttf()
    with pytest.raises(rb.InputError, match="cannot be converted"):
        tyre.reliability("1 year")
    assert tyre.reliability("1000 km") == tyre.reliability(1000)


def test_a_conversion_by_hand_is_not_made_twice():
    # A year has 8,760 hours and nobody has so many like units, so this needs no warning.
    both = rb.estimate(PUMP * 8760 + YEARLY, seed=1)
    assert_mean(both, 3.5 / 60_000 * 8760 + 4.5 / 20)
    assert both.unit == "per year"
    with pytest.warns(rb.RelbayesWarning, match="taken as converted to days already"):
        daily = rb.estimate(PUMP * 24 + SEAL.parameters["rate"], seed=1)
    assert_mean(daily, 3.5 / 2500 + 2.5 / 1000)
    scaled = (PUMP * 24).in_unit("hour") + SEAL.parameters["rate"]
    assert_mean(rb.estimate(scaled, seed=1), 24 * 3.5 / 60_000 + 2.5 / 24_000)


def test_a_model_with_a_factor_still_takes_limits():
    fleet = rb.estimate(rb.NonRepairable("any of 50", rate=50 * PUMP).mttf(), seed=1)
    assert fleet.prob_below("20 days") == fleet.prob_below(480)
    group = rb.VotedGroup("a", 1, 1, rate=SEAL.parameters["rate"] / 24 / 100, interval=4380)
    posterior = rb.fit(group, seed=1)
    with pytest.warns(rb.RelbayesWarning, match="taken as converted to hours"):
        met = rb.sil_probabilities(posterior, group.pfh()).probability[2]
    assert met == posterior[group.pfh()].prob_below(1e-6)


def test_a_parameter_that_may_be_a_time_or_a_rate_is_not_converted_unnoticed():
    repair = rb.Parameter("repair", rb.Uniform(lower=1, upper=3))
    with pytest.warns(rb.RelbayesWarning, match="nothing is converted"):
        PUMP * repair.in_unit("day")
    assert_mean(rb.estimate(PUMP * repair.in_unit("days"), seed=1), 3.5 / 60_000 * 48)


def test_a_saved_fit_keeps_its_units_and_refuses_another(tmp_path):
    rb.fit(YEARLY, SEAL, seed=1).save(tmp_path / "f.nc")
    loaded = rb.load(tmp_path / "f.nc")
    assert loaded["trip"].unit == "per year" and loaded["trip"].prob_below("1e-3 per hour") == 1
    assert set(loaded.summary()["unit"]) == {"per year", "per day"}
    daily = rb.FailureRate("trip", data={"failures": [4], "exposure (days)": [20]})
    with pytest.raises(rb.InputError, match=r"was in years .* now in days"):
        loaded[daily]


def test_every_output_shows_the_unit(tmp_path, capsys):
    pd.DataFrame({"age (days)": [300, 700, 450], "failed": 1}).to_csv(
        tmp_path / "t.csv", index=False
    )
    line = ["life", str(tmp_path / "t.csv"), "--at", "1 year", "--seed", "1", "--draws", "500"]
    reports = [tmp_path / f"r.{kind}" for kind in ("csv", "xlsx", "md", "html")]
    main([*line, *(f"--report={path}" for path in reports)])
    text = capsys.readouterr().out
    assert "B10 life, in days" in text and "time (days)" in text
    main([*line, "--json"])
    results = {each["name"]: each for each in json.loads(capsys.readouterr().out)["results"]}
    assert results["MTTF"]["unit"] == results["reliability"]["time_unit"] == "days"
    assert results["reliability"]["coords"] == {"time": 365}
    assert pd.read_csv(reports[0]).set_index("name").unit["MTTF"] == "days"
    assert "days" in [
        cell for row in openpyxl.load_workbook(reports[1])["results"].values for cell in row
    ]
    assert "MTTF, in days" in reports[2].read_text() and "<td>days</td>" in reports[3].read_text()
    assert rb.plot(rb.estimate(SEAL.reliability([10, 20]), seed=1)).get_xlabel() == "time (day)"


def test_a_report_draws_each_part_at_the_mission_time_in_its_own_unit(tmp_path):
    daily = rb.Exponential(mean=1000).mttf().in_unit("days")
    yearly = 1 / rb.Exponential(mean=2).mttf().in_unit("years")
    line = rb.series(
        rb.NonRepairable("a", life=rb.Exponential(mean=daily)), rb.NonRepairable("b", rate=yearly)
    )
    rb.write_report(tmp_path / "r.html", rb.fit(line), {"F": line.unreliability("100 days")})
    page = (tmp_path / "r.html").read_text("utf-8")
    drawn = "".join(
        b64decode(each.partition("base64,")[2]).decode()
        for each in re.findall(r'class="diagram" src="([^"]*)"', page)
    )
    assert (
        "9.5e-2" in drawn
        and "1.3e-1" in drawn
        and "at 2400 hours" in page
        and "F: reliability" in page
    )


@pytest.mark.parametrize(
    ("heading", "per_year"),
    [
        ("frequency (1e-3/year)", 1e-3),
        ("frequency per 1000 years", 1e-3),
        ("frequency per month", 12),
        ("frequency [10^-6 h^-1]", 8760e-6),
        ("frequency (per reactor-year)", 1),
        ("frequency (FIT)", 8760e-9),
    ],
)
def test_the_unit_and_multiplier_of_a_heading(heading, per_year, tmp_path):
    model = read(
        tmp_path, tree(tag("collect-expression", 0.5)), frequencies={"name": ["I"], heading: [3]}
    )
    assert fixed(model.total.frequency().in_unit("year")) == pytest.approx(1.5 * per_year)


@pytest.mark.parametrize("heading", ["frequency (per fortnight)", "frequency (lakh/year)"])
def test_a_heading_that_is_not_understood_is_refused(heading, tmp_path):
    with pytest.raises(rb.InputError, match="is not known"):
        read(
            tmp_path,
            tree(tag("collect-expression", 0.5)),
            frequencies={"name": ["I"], heading: [3]},
        )


@pytest.mark.parametrize("unit", ["hour", "day", "year"])
def test_tables_of_systems_and_warranties_in_any_unit(unit):
    size = HOURS_IN[unit]
    parts = {"name": ["A", "B"], f"rate (per 1000 {unit}s)": [0.1 * size, 0.2 * size]}
    gates = {"gate": ["top"], "type": ["or"], "inputs": ["A; B"]}
    top = rb.read_system([parts, gates], mission=f"{720 / size} {unit}s").top
    assert fixed(top.reliability("30 days")) == pytest.approx(math.exp(-3e-4 * 720))
    sold = rb.read_warranty({"month": ["Jun"], "shipped": [1000], "Jul": [0]}, length="1 year")
    life = rb.Exponential(mean=rb.Exponential(mean=1e4 / size).mttf().in_unit(f"{unit}s"))
    returns = rb.estimate(sold.forecast(life, 2).sum("period"), seed=1)
    assert_mean(returns, -1000 * math.expm1(-1460e-4))


def read(folder, *elements, **options):
    (folder / "m.xml").write_text(tag("opsa-mef", *elements))
    return rb.read_openpsa(folder / "m.xml", **options)


RUNS = gate(A), event(tag("exponential", ref("p"), T))
THOUSAND = parameter(1000, "fits", unit="fit")


@pytest.mark.parametrize(
    ("unit", "plain"), [({"unit": "fit"}, 500), ({"unit": "hours-1"}, 5e-7), ({}, 500)]
)
def test_a_plain_term_is_in_the_unit_of_its_parameter_or_of_its_sum(unit, plain, tmp_path):
    model = read(tmp_path, *RUNS, THOUSAND, parameter(tag("add", ref("fits"), plain), **unit))
    assert fixed(model.top.unavailability(100)) == pytest.approx(-math.expm1(-1.5e-4))


def test_a_plain_term_between_two_units_is_refused(tmp_path):
    terms = tag("add", ref("fits"), ref("yearly"), 1)
    with pytest.raises(rb.InputError, match="added to figures in two"):
        read(tmp_path, *RUNS, THOUSAND, parameter(0.1, "yearly", unit="years-1"), parameter(terms))


def test_a_collected_frequency_shows_its_unit(tmp_path):
    steps = tag("collect-expression", ref("p")) + tag("collect-expression", 0.1)
    model = read(tmp_path, tree(steps), THOUSAND, parameter(0.01, unit="years-1"))
    assert fixed(model.sequences["S"].probability().in_unit("year")) == pytest.approx(1e-3)


def test_records_in_days_update_a_model_in_years(tmp_path):
    data = {"name": ["p"], "failures": [3], "exposure (days)": [3650]}
    model = read(
        tmp_path, *RUNS, parameter(tag("gamma-deviate", 1, 0.5), unit="years-1"), data=data
    )
    found = rb.estimate(model.parameters["p"], seed=1)
    assert found.unit == "per year" and found.mean == pytest.approx(4 / 12)


def written(folder, model):
    losses = rb.write_openpsa(folder / "w.xml", rb.fit(model, seed=1), model)
    return rb.read_openpsa(folder / "w.xml"), " ".join(losses)


@pytest.mark.parametrize(
    "items",
    [
        [rb.NonRepairable("a", life=SEAL)],
        [rb.Tested("a", rate=YEARLY, interval="1 month")],
        [rb.Repairable("a", rate=YEARLY, downtime="3 days"), rb.NonRepairable("b", life=SEAL)],
        [rb.Tested("a", rate=YEARLY, interval="1 month"), rb.NonRepairable("b", rate=PUMP)],
    ],
)
def test_the_writer_keeps_units(items, tmp_path):
    system = rb.series(*items)
    before, after = (
        rb.estimate(each.unavailability("100 days"), seed=1)
        for each in (system, written(tmp_path, system)[0].top)
    )
    assert abs(after.mean - before.mean) < 4 * math.hypot(after.mcse, before.mcse)


def test_the_writer_keeps_a_yearly_frequency_beside_items_in_days(tmp_path):
    paths = {"ok": ({"b": "works"}, "ok"), "bad": ({"b": "fails"}, "damage")}
    barriers = {"b": rb.NonRepairable("a", life=SEAL)}
    model, losses = written(
        tmp_path, rb.EventTree("I", frequency=YEARLY, barriers=barriers, sequences=paths)
    )
    found = rb.estimate(model.end_states["damage"].frequency("2400 h"), seed=1)
    assert_mean(found, 4.5 / 20 * (1 - 1.1**-2.5))
    assert found.unit == "per year" and "Times are in days" in losses and "SCRAM" not in losses


COLLECTS = tag("collect-formula", A)


@pytest.mark.parametrize(
    ("elements", "unread"),
    [
        ((tree(COLLECTS), event(tag("beta-deviate", 2, 300))), False),
        ((tree(COLLECTS), event(tag("beta-deviate", 2, 3))), True),
        ((tree(COLLECTS + tag("collect-expression", 0.5)), event(0.1)), True),
        ((tree(COLLECTS, start=ref("g", "gate")), gate(A, "g"), event(0.1)), True),
        (
            (
                tree(COLLECTS),
                event(tag("exponential", ref("p"), T)),
                parameter(0.1, unit="years-1"),
            ),
            False,
        ),
    ],
)
def test_the_writer_says_when_scram_will_not_read_its_file(elements, unread, tmp_path):
    assert ("SCRAM will not read" in written(tmp_path, read(tmp_path, *elements))[1]) == unread
    if shutil.which("scram"):
        done = subprocess.run(
            ["scram", "--validate", "--probability", "true", tmp_path / "w.xml"],
            capture_output=True,
        )
        assert bool(done.returncode) == unread, done.stderr


def test_a_phase_says_which_reading_of_the_mission_time_is_used(tmp_path):
    phases = (
        tag("define-phase", name=name, time_fraction=x) for name, x in (("p", 0.25), ("q", 0.75))
    )
    elements = (*RUNS, parameter(1e-3), tag("define-alignment", *phases, name="A"))
    with pytest.warns(rb.RelbayesWarning, match="SCRAM multiplies the mission time"):
        found = rb.estimate(read(tmp_path, *elements, alignment="A.p").top.unavailability(100))
    assert (
        found.mean == pytest.approx(-np.expm1(-0.1)) and "whole mission time" in found.warnings[0]
    )


def test_a_fleet_takes_its_periods_in_any_unit(capsys):
    tables = [str(ROOT / "models" / f"fleet_{name}.csv") for name in ("assets", "orders")]
    words = [
        "fleet",
        *tables,
        "--since",
        "2019-01-01",
        "--as-of",
        "2024-12-31",
        "--seed",
        "1",
        "--json",
    ]
    found = []
    for forecast, lead in (("2 years", "73 days"), ("17520 hours", "0.2 years")):
        assert main([*words, "--draws", "250", "--forecast", forecast, "--lead-time", lead]) == 0
        document = json.loads(capsys.readouterr().out)
        totals = [
            each["mean"]
            for each in document["results"]
            if each["name"].startswith("total failures")
        ]
        found.append([*totals, *(row["spares"] for row in document["spares"])])
    assert len(found[0]) > 3 and found[0] == pytest.approx(found[1])
