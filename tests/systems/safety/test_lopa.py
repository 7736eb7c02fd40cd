"""Layers of protection, against products by hand, event trees and closed forms."""

import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from browser import Page
from scipy import stats
from support import ERRORS

import relbayes as rb
from relbayes.cli.main import main

HEAD = "scenario,cause,kind,name,value,tolerable"
FIXED = f"""{HEAD}
Rupture,loop,initiator,loop fails,0.1,1e-6
Rupture,loop,enabling,running,0.8,
Rupture,loop,layer,alarm,0.1,
Rupture,error,initiator,left shut,0.02,
Rupture,all,layer,relief,RRF 100,
Rupture,all,modifier,someone near,50%,
Spill,loop,initiator,loop fails,,1e-3
Spill,loop,layer,bund,0.01,
"""
WIDE = """Scenario,Cause,Frequency (/yr),Enabling condition,Alarm,Relief,Bund,Occupancy,TMEL,Mitigated
Rupture,loop,0.1,0.8,0.1,0.01,1,0.5,1e-6,4e-5
,error,0.02,1,,0.01,,0.5,,1e-4
Spill,loop,0.1,,,,0.01,,1e-3,1e-3
"""


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        return tmp_path / "t.csv"

    return write


def value(quantity):
    return rb.estimate(quantity).mean


@pytest.mark.parametrize("text", [FIXED, WIDE])
def test_fixed_figures_give_the_product_by_hand(table, text, capsys):
    assert main(["lopa", str(table(text)), "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    found = {(each["name"], *each["coords"].values()): each["mean"] for each in document["results"]}
    assert found["Rupture, by cause", "loop"] == pytest.approx(0.1 * 0.8 * 0.1 * 0.01 * 0.5)
    assert found["mitigated frequency", "Rupture"] == pytest.approx(1.4e-4)
    assert found["frequency of all scenarios",] == pytest.approx(1.14e-3)
    assert [found[name, "Rupture"] for name in ("required RRF", "required SIL")] == pytest.approx(
        [140, 2]
    )
    assert [row["probability_tolerable"] for row in document["scenarios"]] == [0, 1]
    assert document["answer"][0] == "1 of the 2 scenarios is tolerable."


def test_lognormal_factors_give_a_lognormal_and_one_name_is_one_quantity(table):
    rows = "A,,initiator,i,0.1,2e-3,5\nA,,layer,l,0.01,,2\nB,,initiator,i,,1e-1,\n"
    lopa = rb.read_lopa(table(f"{HEAD},error_factor\n{rows}"))
    posterior, variances = rb.fit(lopa, seed=1), (np.log([5, 2]) / stats.norm.ppf(0.95)) ** 2
    right = stats.lognorm(variances.sum() ** 0.5, scale=1e-3 * math.exp(-variances.sum() / 2))
    assessment = lopa.assess(posterior)
    assert assessment.scenarios["probability tolerable"]["A"] == pytest.approx(
        right.cdf(2e-3), abs=ERRORS * 0.0033
    )
    assert assessment.drivers["most uncertain factor"]["A"] == "i"
    assert assessment.drivers["share of the spread (%)"]["A"] == pytest.approx(
        100 * variances[0] / variances.sum(), abs=2
    )
    ratio = posterior[lopa["A"].mitigated_frequency() / lopa["B"].mitigated_frequency()]
    assert ratio.upper / ratio.median == pytest.approx(2, rel=0.05)


def test_records_an_expert_and_the_companys_prior(table, tmp_path):
    (tmp_path / "own.csv").write_text("code,prior,alpha,beta,unit\nLoop,gamma,2,87600,per hour\n")
    rows = (
        "A,,initiator,a,,1,Loop,3,10,,\nB,,initiator,b,,1,,,,0.01,0.09\nC,,initiator,c,,1,,2,5,,\n"
    )
    path = table(f"{HEAD},generic,failures,exposure (years),lower,upper\n{rows}")
    found = rb.estimate(
        rb.read_lopa(rb.Table(path, priors=tmp_path / "own.csv")).mitigated_frequency(), seed=1
    )
    right = [5 / 20, stats.lognorm(math.log(3) / stats.norm.ppf(0.95), scale=0.03).mean(), 2.5 / 5]
    assert (abs(found.mean - right) < ERRORS * found.mcse).all() and found.unit == "per year"


def test_a_device_that_two_layers_share_equals_the_event_tree(table):
    rows = "A,,initiator,i,0.5,1,\nA,,layer,alarm,0.1,,PT\nA,,layer,trip,0.02,,PT\n,,device,PT,0.03,,\n"
    sensor = rb.OnDemand("PT", probability=0.03)
    barriers = {
        x: rb.series(sensor, rb.OnDemand(x, probability=p))
        for x, p in (("alarm", 0.1), ("trip", 0.02))
    }
    paths = {
        "ok": ({"alarm": "works"}, "ok"),
        "trips": ({"alarm": "fails", "trip": "works"}, "ok"),
        "bad": ({"alarm": "fails", "trip": "fails"}, "harm"),
    }
    tree = rb.EventTree("i", frequency=0.5, barriers=barriers, sequences=paths)
    found = value(rb.read_lopa(table(f"{HEAD},device\n{rows}"))["A"].mitigated_frequency())
    assert found == pytest.approx(value(tree.sequences["bad"].frequency()))
    assert found == pytest.approx(0.5 * (0.03 + 0.97 * 0.1 * 0.02))


@pytest.mark.parametrize(
    ("voting", "tags", "pfd"),
    [("1oo1", "PT-1", 1), ("1oo2", "PT-1; PT-2", 1 + math.expm1(-0.00876) / 0.00876)],
)
def test_a_loop_gets_no_credit_for_the_device_that_starts_the_event(voting, tags, pfd):
    scenarios = {
        "scenario": "A",
        "kind": ["initiator", "layer"],
        "name": ["i", "trip"],
        "value": [0.1, None],
        "tolerable": 1.0,
        "device": ["PT-1", None],
    }
    loops = {
        "function": ["trip"],
        "group": "sensors",
        "voting": voting,
        "tag": tags,
        "lambda_du (FIT)": 1000,
        "interval (h)": 8760,
        "beta": 0,
    }
    lopa = rb.read_lopa([pd.DataFrame(scenarios), pd.DataFrame(loops)])
    assert value(lopa["A"].mitigated_frequency()) == pytest.approx(0.1 * pfd)


def test_a_function_must_make_up_for_what_the_other_causes_leave():
    trip = rb.SafetyFunction(
        "trip", rb.VotedGroup("valve", 1, 1, rate="100 FIT", interval="1 year"), route="61511"
    )
    causes = (
        rb.InitiatingCause("a", 0.1, layers={"trip": trip, "relief": 0.01}),
        rb.InitiatingCause("b", 6e-6),
    )
    lopa = rb.LOPA(rb.Scenario("A", *causes, tolerable=1e-5))
    assert value(lopa["A"].required_rrf()) == pytest.approx(250)
    verdict = lopa.assess(rb.fit(lopa, seed=1, draws=50)).verdicts["trip"]
    assert (verdict.met, verdict.limit) == (True, pytest.approx(1 / 250))
    assert value(rb.Scenario("A", *causes, tolerable=5e-6).required_rrf()) == math.inf


@pytest.mark.parametrize("unit", ["hour", "day", "year"])
def test_frequencies_in_any_unit(unit):
    size = {"hour": 8760, "day": 365, "year": 1}[unit]
    cause = rb.InitiatingCause("a", f"{0.1 / size} per {unit}", layers={"relief": 0.01})
    assert value(
        rb.Scenario("A", cause, tolerable=f"{1e-5 / size} per {unit}").required_rrf()
    ) == pytest.approx(100)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,,initiator,i,0.1,1\nA,,layer,BPCS loop,0.01,\n", "more than a factor of 10"),
        (
            "A,,initiator,i,0.1,1\nA,,layer,BPCS loop,0.1,\nA,,layer,DCS alarm,0.1,\n",
            "more than a factor of 10",
        ),
        ("A,,initiator,i,4,1\nA,,layer,relief,0.01,\n", "too many for a PFD"),
    ],
)
def test_warnings(table, rows, words):
    with pytest.warns(rb.RelbayesWarning, match=words):
        rb.estimate(rb.read_lopa(table(f"{HEAD}\n{rows}")).mitigated_frequency())


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,,layer,l,0.1,1\n", "line 2: the scenario 'A' has no initiator. Add"),
        (
            "A,,initiator,i,0.1,1\nA,,layer,l,0.1,\nA,,layer,l,0.1,\n",
            "line 4: .*credited twice.*Delete one",
        ),
        (
            "A,,initiator,i,0.1,1\nB,,initiator,i,0.2,1\n",
            "line 3: .*another value than it has at .*line 2",
        ),
        ("A,,initiator,i,0.1,\nB,,initiator,j,0.2,1\n", "line 2: .*no tolerable frequency"),
        ("A,,initiator,i,0.1,1\nA,,layer,l,100,\n", "line 3: .*write RRF 100"),
        ("A,,initiator,i,0.1,1\nA,,layer,l,0,\n", "line 3: .*For no credit, write 1"),
        ("A,,initiator,i,0.1,1\nA,,layer,trip,,\n", "line 3: .*'trip' has no value"),
        (
            "A,x,initiator,i,0.1,1\nA,y,initiator,j,0.1,\nA,,layer,l,0.1,\n",
            "line 4: .*the cause above or every cause",
        ),
    ],
)
def test_bad_tables_name_their_cell(table, rows, words):
    with pytest.raises(rb.InputError, match=words):
        rb.read_lopa(table(f"{HEAD}\n{rows}"))


def test_a_workbook_goes_to_one_page_whose_inputs_give_its_figures(tmp_path):
    book, report = tmp_path / "lopa.xlsx", tmp_path / "r.html"
    assert main(["template", "lopa", str(book)]) == 0
    assert main(["lopa", str(book), "--report", str(report)]) == 0
    page = Page(report)
    (heading,) = (
        h for h in page.root.iter("h3") if h.text_content() == "Inputs of High pressure trip"
    )
    devices = []
    for part in heading.xpath("following::table")[:2]:
        rows = [[cell.text_content() for cell in row] for row in part.iter("tr")]
        devices += [{row[0]: row[column] for row in rows} for column in range(2, len(rows[0]))]

    def pfd(channel, factor):
        """IEC 61508-6, for a channel's devices. `factor` is 0 for 1oo1, 2 for 1oo2 and 6 for 2oo3."""
        du = sum(
            float(each.get("λDU after the records, mean") or each["dangerous undetected rate, λDU"])
            for each in channel
        )
        dd = sum(float(each["dangerous detected rate, λDD"]) for each in channel)
        interval, repair = (
            float(channel[0][name])
            for name in ("proof-test interval, T", "mean time to restore, MTTR")
        )
        down = [du / (du + dd) * interval / j + repair for j in (2, 3)]
        if not factor:
            return (du + dd) * down[0]
        beta = float(channel[0]["common cause, beta"])
        return (
            factor * ((1 - beta) * (du + dd)) ** 2 * down[0] * down[1] + beta * (du + dd) * down[0]
        )

    by_hand = pfd(devices[:1], 6) + pfd(devices[1:2], 0) + pfd(devices[2:], 2)
    header, *rows = page.table("Worksheet")
    lines = [dict(zip(header, row, strict=True)) for row in rows if row[0] == "Separator rupture"]
    product, unguarded = 1.0, 0.0
    for line in lines:
        if line["name"] == "High pressure trip":
            # The mean of a square is above the square of the mean, by 1% of the whole here.
            assert float(line["mean"]) == pytest.approx(by_hand, rel=0.03)
        if line["kind"] == "frequency":
            # The product of four lognormals has a Monte Carlo error of 1.3%.
            assert float(line["mean"]) == pytest.approx(product, rel=ERRORS * 0.013)
            product, unguarded = 1.0, unguarded + product / by_hand
        else:
            product *= float(line["mean"])
    scenario = next(
        dict(zip(page.table("Scenarios")[0], row, strict=True))
        for row in page.table("Scenarios")
        if row[0] == "Separator rupture"
    )
    median, _, upper = map(float, re.findall(r"[\d.]+", scenario["required RRF"]))
    assert (
        median
        < unguarded / float(scenario["tolerable"])
        < float(scenario["RRF to specify"])
        < upper
    )
    assert page.table("Verdicts")[1][:3] == [
        "High pressure trip",
        "met",
        f"RRF {scenario['RRF to specify']}",
    ]


def worksheet(**columns):
    return pd.DataFrame(
        {"Scenario": ["A"], "Cause": "loop", "Frequency": 0.1, "Tolerable": 1e-5} | columns
    )


@pytest.mark.parametrize(
    "heading",
    [
        "Outcome frequency",
        "Likelihood with IPLs",
        "SIF PFD target",
        "Risk ratio",
        "Total PFD",
        "Required SIF PFD",
    ],
)
def test_a_worksheets_own_results_are_no_layers(heading):
    assert value(
        rb.read_lopa(worksheet(Relief=0.01, **{heading: 0.001}))["A"].mitigated_frequency()
    ) == pytest.approx(1e-3)


def test_layers_with_other_headings():
    sheet = worksheet(
        **{"Alarm RRF": 10, "Relief valve required to lift": 0.01, "Residual heat removal": 0.5}
    )
    with pytest.warns(rb.RelbayesWarning, match="'Residual heat removal' is credited as a layer"):
        assert value(rb.read_lopa(sheet)["A"].mitigated_frequency()) == pytest.approx(5e-5)


def test_a_worksheet_with_a_row_for_each_layer(table):
    text = "Scenario,Cause,Frequency,Tolerable,IPL,IPL PFD\nA,loop,0.1,1e-5,alarm,0.1\n,,,,relief,0.01\n"
    assert value(rb.read_lopa(table(text))["A"].mitigated_frequency()) == pytest.approx(1e-4)


def test_a_layer_on_the_device_that_starts_the_event_gives_nothing(table):
    rows = "A,x,initiator,i,0.1,1,LT\nA,y,initiator,j,0.2,,\nA,all,layer,alarm,0.1,,LT\n"
    assert value(
        rb.read_lopa(table(f"{HEAD},device\n{rows}"))["A"].mitigated_frequency()
    ) == pytest.approx(0.12)


def test_functions_that_share_a_valve_do_not_meet_targets_that_ignore_it():
    loops = {
        "function": ["one", "one", "two", "two"],
        "group": ["sensor", "valve"] * 2,
        "voting": "1oo1",
    }
    loops |= {
        "tag": ["PT-1", "XV", "PT-2", "XV"],
        "lambda_du (FIT)": [100, 2000] * 2,
        "interval (h)": 8760,
    }
    lopa = rb.read_lopa([worksheet(one=0.01, two=0.01), pd.DataFrame(loops)])
    assert value(lopa["A"].mitigated_frequency()) == pytest.approx(0.1 * 0.00876, rel=0.01)
    assessment = lopa.assess(rb.fit(lopa, seed=1, draws=50))
    assert [each.met for each in assessment.verdicts.values()] == [False, False]
    assert "depends on the initiator or on another layer" in assessment.reported("").warnings[0]
