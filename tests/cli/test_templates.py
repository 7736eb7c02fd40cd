"""Each job, from its template to its report."""

import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from browser import Page, assert_fits, launched, needs_browser, opened
from scipy import integrate, optimize, stats
from support import ERRORS, ROOT

import relbayes as rb
from relbayes.cli.choices import TEMPLATES
from relbayes.cli.main import main

SHOWN = {
    "fleet": ("The number of failures in the next year", ["Rate, by class", "Bad actors"]),
    "lopa": (
        "1 of the 2 scenarios is tolerable",
        ["Frequency over the tolerable", "PFD of High pressure trip"],
    ),
    "availability": ("The availability of “Works”", ["States of Pumps"]),
    "sil": ("does not meet SIL 2", ["Block diagram", "PFD of Low level trip", "Tornado"]),
    "life": ("best age of replacement", ["Probability plot", "Cost curve", "life: hazard"]),
    "experts": ("With the records", ["Experts on"]),
    "run": ("main contributor to NO-COOLING is “", ["Fault tree", "Tornado"]),
    "blocks": ("The unreliability of “Station”", ["Block diagram", "Station: reliability"]),
    "update": ("pump fails to run", ["Prior and posterior"]),
    "repairs": ("credible interval", ["Records and model"]),
    "warranty": ("predictive interval", ["Plot of returns"]),
    "fmeca": ("bearing: seizes", ["Risk matrix"]),
}


@pytest.fixture(scope="module", params=TEMPLATES)
def job(request, tmp_path_factory):
    book = tmp_path_factory.mktemp("job") / "job.xlsx"
    assert main(["template", request.param, str(book)]) == 0
    guide = dict(row[:2] for row in openpyxl.load_workbook(book)["relbayes guide"].values if row)
    _, command, *_ = guide["to run it"].split()
    assert (
        main([command, str(book), "--seed", "1", "--report", str(book.with_suffix(".html"))]) == 0
    )
    return request.param, book.with_suffix(".html")


def test_the_report_opens_with_its_answer_and_has_its_pictures(job):
    page, (words, pictures) = Page(job[1]), SHOWN[job[0]]
    assert words.casefold() in page.text.partition("Results")[0].casefold()
    # These two answer several questions at once.
    assert 1 <= len(re.findall(r"\.( |$)", page.answer)) <= {"fleet": 9, "lopa": 9}.get(job[0], 5)
    assert all(any(name.startswith(each) for name in page.pictures) for each in pictures)
    assert "not used" not in page.text and "Warning" not in page.text
    body = page.text.rpartition("Appendix")[0]
    assert not re.search(r"R-hat|Metropolis|NUTS|divergen|chains|[A-Z]\w+\(\w+=", body)


@pytest.fixture(scope="module")
def browser():
    with launched() as one:
        yield one


@needs_browser
def test_the_report_in_a_browser(job, browser):
    with opened(browser, job[1]) as tab:
        assert tab.locator("#answer").bounding_box()["y"] < 400
        assert_fits(tab)


@pytest.fixture
def template(command, tmp_path):
    def write(job, sheet=None, **cells):
        path = tmp_path / f"{job}.xlsx"
        assert command("template", job, path)[0] == 0
        book = openpyxl.load_workbook(path)
        for place, value in cells.items():
            book[sheet][place] = value
        book.save(path)
        return path

    return write


def results_of(output):
    return {each["name"]: each for each in json.loads(output)["results"]}


def test_a_template_replaces_nothing(command, template):
    path = template("life")
    before = path.read_bytes()
    status, _, error = command("template", "sil", path)
    assert status == 2 and "exists" in error and path.read_bytes() == before


def test_settings_fill_the_title_block_and_yield_to_the_command(command, template, tmp_path):
    path = template(
        "fmeca", "relbayes settings", B3="<b>Me</b>", B4="A", B5=pd.Timestamp("2026-03-04")
    )
    assert command("fmeca", path, "--revision", "=B", "--report", tmp_path / "r.html")[0] == 0
    block = Page(tmp_path / "r.html").root.find(".//dl")
    assert [each.text for each in block.iter("dd")] == [
        "Illustrative example",
        "<b>Me</b>",
        "=B",
        "2026-03-04",
        None,
        None,
    ]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"A6": "report"}, "row 6: .* no setting 'report'"),
        ({"B6": "one"}, "row 6: .*--seed.*'one'"),
    ],
)
def test_a_bad_setting_names_its_row(command, template, cells, message):
    status, _, error = command("fmeca", template("fmeca", "relbayes settings", **cells))
    assert status == 2 and re.search(message, error)


@pytest.mark.parametrize(
    ("job", "sheet", "column"),
    [("run", "components", "C"), ("blocks", "components", "C"), ("sil", "functions", "D")],
)
def test_a_rate_a_thousand_times_too_large_names_its_cell(command, template, job, sheet, column):
    path = template(job)
    book = openpyxl.load_workbook(path)
    cells = [c for c in book[sheet][column][1:] if c.value and (job != "sil" or c.value > 25)]
    for cell in cells:
        cell.value *= 1000
        book.save(path)
        cell.value /= 1000
        status, output, error = command(job.replace("blocks", "run"), path, "--draws", 25)
        said = " ".join((error if status else output).split())
        assert re.search(rf"row {cell.row}: (rate|lambda_du) .*Check its unit", said), cell
    assert len(cells) >= 5


def test_the_best_age_and_its_saving(command, template):
    found = results_of(command("life", template("life"), "--json")[1])
    life = rb.LifeModel("life", rb.Weibull, data=ROOT / "models/seal_lives.csv")
    posterior = rb.fit(life, seed=2)
    shape, scale = (
        posterior[life.parameters[k]].draws.values.reshape(-1, 1) for k in ("shape", "scale")
    )

    def cost(age):
        ages = np.linspace(0, age, 101)
        lasting = np.exp(-((ages / scale) ** shape))
        return (5000 - 4600 * lasting[:, -1]) / integrate.simpson(lasting, x=ages)

    best = optimize.minimize_scalar(lambda age: cost(age).mean(), bounds=(2e3, 2e4)).x
    saving = 100 * (1 - cost(best) * stats.weibull_min.mean(shape, scale=scale).ravel() / 5000)
    # Each side has a Monte Carlo error of 10 hours, and 5,000 effective draws.
    assert found["best replacement age"]["median"] == pytest.approx(best, abs=ERRORS * 15)
    own = found["saving over running to failure (%)"]["mean"]
    assert own == pytest.approx(saving.mean(), abs=ERRORS * saving.std() / 50)


def test_without_wear_there_is_no_age_of_replacement(command, template, tmp_path):
    path = template("life")
    status, output, _ = command(
        "life", path, "--family", "exponential", "--json", "--report", tmp_path / "r.html"
    )
    assert status == 0 and results_of(output)["best replacement age"]["median"] == "inf"
    assert "never replace" in Page(tmp_path / "r.html").answer
    assert "must be above --preventive-cost" in command("life", path, "--failure-cost", 300)[2]


def test_experts_are_updated_alike_by_a_sheet_a_table_and_flags(command, template, file):
    table = ROOT / "models/seal_experts.csv"
    records = file("records.csv", "name,failures,exposure\nnew seal leaks,4,96000\n")
    ways = [
        [template("experts")],
        [table, "--data", records],
        [table, "--failures", 4, "--exposure", 96000],
    ]
    found = [results_of(command("experts", *way, "--json", "--seed", 1)[1]) for way in ways]
    pool = rb.read_experts(table).combine().prior("new seal leaks")
    rates = rb.estimate(pool.quantile((np.arange(20_000) + 0.5) / 20_000), draws=1).mean.values
    expected = np.average(rates, weights=stats.poisson.pmf(4, rates * 96_000))
    for each in found:
        assert each["new seal leaks, updated"]["mean"] == pytest.approx(
            expected, rel=ERRORS * 0.005
        )
    status, _, error = command("experts", table, "--failures", 4, "--exposure", "11 years")
    assert status == 2 and "--time-unit" in error
