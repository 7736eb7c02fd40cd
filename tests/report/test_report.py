import base64
import hashlib
import re

import lxml.html
import numpy as np
import openpyxl
import pandas as pd
import pytest
from browser import Page, assert_fits, launched, needs_browser, opened
from lxml import etree

import relbayes as rb

NAMES = ["<script>alert(1)</script>", "=1+1", "a/b|c", "$x_1$", "x" * 150]


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    table = tmp_path_factory.mktemp("data") / "records.csv"
    pd.DataFrame({"plant": NAMES, "failures": [0, 1, 2, 3, 9], "exposure": 1e4}).to_csv(
        table, index=False
    )
    fleet = rb.PlantRates(NAMES[0], rb.Gamma(shape=1, rate=4e3), data=table)
    rate = rb.FailureRate(NAMES[3], rb.Gamma(shape=2, rate=2e6), failures=9, exposure=1e4)
    system = rb.parallel(*(rb.NonRepairable(name, rate=rate) for name in NAMES))
    results = dict(
        zip(
            NAMES,
            [fleet.plants, rate, system.unreliability([10, 100]), 1 / fleet.new_plant, 3],
            strict=True,
        )
    )
    return rb.fit(results, seed=1), results, table


@pytest.fixture(scope="module")
def page(analysis, tmp_path_factory):
    return rb.write_report(
        tmp_path_factory.mktemp("page") / "r.html", *analysis[:2], title=NAMES[0]
    )


def test_the_page_leads_with_what_is_wrong_and_keeps_names_as_text(analysis, page):
    root = lxml.html.parse(page).getroot()
    text = root.body.text_content()
    assert not root.findall(".//script") and all(name in text for name in NAMES)
    assert text.index("far higher than the prior") < text.index("90% credible interval")
    assert "heavy tail" in text and "seed 1" in text and f"numpy\xa0{np.__version__}" in text
    assert hashlib.sha256(analysis[2].read_bytes()).hexdigest() in text
    pictures = [
        etree.fromstring(base64.b64decode(img.get("src").split(",")[1])) for img in root.iter("img")
    ]
    assert "$x_1$" in {words for picture in pictures for words in picture.itertext()}
    assert not any(picture.findall(".//{*}script") for picture in pictures)


@needs_browser
def test_in_a_browser(page):
    with launched() as browser, opened(browser, page) as tab:
        assert_fits(tab)
        assert tab.evaluate("document.images.length") >= 6


def test_exports(analysis, tmp_path):
    posterior, results, _ = analysis
    frame = posterior.to_frame(results)
    assert frame.name.tolist() == [NAMES[0]] * 5 + [NAMES[1], NAMES[2], NAMES[2], *NAMES[3:]]
    assert frame["upper"][5] == posterior[results["=1+1"]].upper
    written = {
        kind: rb.write_report(tmp_path / f"r.{kind}", posterior, results)
        for kind in ("csv", "xlsx", "md")
    }
    for table in (pd.read_csv(written["csv"]), pd.read_excel(written["xlsx"], engine="openpyxl")):
        np.testing.assert_allclose(table["median"], frame["median"], rtol=1e-12)
        assert "heavy tail" in table.warnings[8]
    assert "'=1+1" in written["csv"].read_text("utf-8") and not re.search(
        "(^|,)=", written["csv"].read_text("utf-8"), re.M
    )
    cell = openpyxl.load_workbook(written["xlsx"])["results"]["A7"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert all(
        escaped in written["md"].read_text("utf-8")
        for escaped in (r"\<script\>", r"a/b\|c", r"\$x\_1\$")
    )


def test_a_loaded_posterior_gives_the_same_report(analysis, page, tmp_path):
    analysis[0].save(tmp_path / "p.nc")
    again = rb.write_report(
        tmp_path / "r.html", rb.load(tmp_path / "p.nc"), analysis[1], title=NAMES[0]
    )
    assert again.read_bytes() == page.read_bytes()
    partial = rb.write_report(
        tmp_path / "r.html", rb.load(tmp_path / "p.nc"), {"a": analysis[1]["=1+1"]}
    )
    assert "Only convergence could be checked" in partial.read_text("utf-8")


def test_five_hundred_parameters(tmp_path):
    prior = rb.Gamma(shape=2, rate=2e4)
    rates = {
        f"component {i}": rb.FailureRate(f"component {i}", prior, failures=i % 5, exposure=2e4)
        for i in range(500)
    }
    path = rb.write_report(tmp_path / "r.html", rb.fit(rates, seed=1, draws=250), rates)
    root = lxml.html.parse(path).getroot()
    assert path.stat().st_size < 5e6 and len(root.findall(".//img")) == 13
    assert "component 499" in root.body.text_content()


@pytest.mark.parametrize(
    ("name", "message"), [("absent/r.html", "does not exist"), ("r.pdf", "End its name")]
)
def test_bad_paths(analysis, tmp_path, name, message):
    with pytest.raises(rb.InputError, match=message):
        rb.write_report(tmp_path / name, *analysis[:2])


def test_every_fixed_input_is_listed_with_its_unit_and_source(tmp_path):
    pump = rb.Repairable("pump", rate="2000 FIT", downtime="1 day").described(
        "Stops", source="Vendor"
    )
    valve = rb.Tested("valve", rate=3e-7, interval=4380, first_test=100)
    pair = rb.RedundantGroup("pair", 1, 2, rate=4e-5, downtime=12, beta=0.07)
    top = rb.series(pump, valve, pair)
    page = Page(rb.write_report(tmp_path / "r.html", rb.fit(top), {"Q": top.unavailability()}))
    rows = page.table("Items and other")
    assert rows[1] == ["pump", "Stops; repaired", "rate", "2e-6", "per hour", "Vendor"]
    stated = {tuple(row[2:5]) for row in rows}
    assert stated >= {
        ("downtime", "24", "hours"),
        ("first test", "100", "hours"),
        ("beta", "0.07", ""),
    }
    assert (
        page.words("States of pair").count("0.083") + page.words("States of pair").count("8.3e-2")
        >= 1
    )


def test_a_system_has_its_contributors_and_cut_sets_unasked(tmp_path):
    a, b, c = (
        rb.OnDemand(name, probability=q) for name, q in zip("abc", (0.02, 0.1, 0.1), strict=True)
    )
    top = rb.or_gate(a, rb.and_gate(b, c))
    page = Page(rb.write_report(tmp_path / "r.html", rb.fit(top), {"Q": top.unavailability()}))
    whole = 1 - 0.98 * 0.99
    assert page.table("Main contributors")[1][:2] == ["a", f"{100 * (1 - 0.01 / whole):.1f}"]
    assert page.table("Leading cut sets")[2][:2] == ["b & c", f"{1 / whole:.1f}"]
    assert {"3.0e-2", "1.0e-2", "2.0e-2", "1.0e-1"} <= set(page.words("Fault tree"))


def test_decisions_comparisons_and_tables_are_results(tmp_path):
    records = {"failures": [0, 1, 30, 2, 45, 0], "exposure": 1e4}
    fits = {"one": rb.FailureRate("x", **records), "many": rb.PlantRates("x", **records)}
    policy = rb.AgeReplacement(rb.Weibull(shape=3, scale=1000), preventive_cost=1, failure_cost=10)
    posterior = rb.fit(policy)
    results = {
        "age": rb.optimize(posterior, policy.cost_rate, bounds=(50, 2000)),
        "design": rb.optimize(
            posterior, {NAMES[0]: 2, "b": 1}.get, choices=[NAMES[0], "b"], maximize=True
        ),
        "models": rb.compare_models(
            {name: rb.fit(each, seed=1, draws=250) for name, each in fits.items()}
        ),
        "=table": pd.DataFrame({"=who": ["=1+1"], "size": [0.25]}),
    }
    page = Page(
        rb.write_report(tmp_path / "r.html", posterior, results, time_unit="hour", author=NAMES[0])
    )
    assert "382 hours" in page.answer and "best: 382" in page.words("Cost curve of age")
    assert "'many' predicts clearly better" in page.text and not page.root.findall(".//script")
    assert page.table("=table")[1] == ["0", "=1+1", "0.25"]
    book = openpyxl.load_workbook(rb.write_report(tmp_path / "r.xlsx", posterior, results))
    assert book["results"]["B2"].value == pytest.approx(382.46, abs=0.01)
    texts = [c for row in book["tables"] for c in row if str(c.value).startswith("=")]
    assert len(texts) == 3 and {c.data_type for c in texts} == {"s"}
    for kind in ("csv", "md"):
        assert "0.25" in rb.write_report(tmp_path / f"r.{kind}", posterior, results).read_text(
            "utf-8"
        )


def test_a_model_in_hours_is_not_labelled_in_years(tmp_path):
    pump = rb.NonRepairable("A", rate=rb.FailureRate("r", failures=3, exposure="10 years"))
    results = {"U": pump.unreliability("1 year")}
    with pytest.raises(rb.InputError, match="times are in hours"):
        rb.write_report(tmp_path / "r.html", rb.fit(pump, seed=1), results, time_unit="year")


def test_tables_rewards_and_rules_are_among_the_inputs(tmp_path):
    nodes = [
        rb.ChanceNode("filter", ["clear", "plugged"], counts=[48, 2]),
        rb.NoisyOrNode("flow", ["normal", "low"], causes={("filter", "plugged"): 0.63}, leak=0.013),
        rb.DeterministicNode(
            "alarm", ["off", "on"], ["flow"], rule=lambda f: "on" if f == "low" else "off"
        ),
    ]
    net = rb.BayesianNetwork("line", nodes, equivalent_samples=20)
    chain = rb.MarkovChain(
        {("up", "down"): 0.01, ("down", "up"): 0.5}, initial="up", failed=["down"], name="unit"
    )
    earned = chain.reward_rate({"up": 113}, per_transition={("up", "down"): -913})
    results = {"alarm": net.probability("alarm", "on"), "earned": earned}
    rb.write_report(tmp_path / "r.html", rb.fit(net, chain, seed=1, draws=200), results)
    text = " ".join(
        cell
        for row in Page(tmp_path / "r.html").table("Items and other stated figures")
        for cell in row
    )
    for given in ("48, 2", "filter, plugged 0.63", "0.013", 'if f == "low"', "113", "-913"):
        assert given in text
