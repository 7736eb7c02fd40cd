"""The opening of every job agrees with its results, whatever the names and the order of the rows.

Each job makes random records from a seed and from the names that it is given.
"""

import html
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpsa_text import event, fork, ref, tag, tree
from support import ROOT

import relbayes as rb
from relbayes.cli.main import main

PLAIN = ["Qa", "Qb", "Qc", "Qd", "Qe", "Qf"]
# In the same alphabetical order, since things that tie go by name.
ODD = [
    "common cause [all]",
    "cross-check of",
    "group",
    "likelihood (median)",
    "total frequency",
    "without a <b>",
]
NUMBER = r"(?:-?\d[\d.]*(?:e-?\d+)?|infinite)"
FIGURE = re.compile(
    rf"(?P<value>{NUMBER})(?P<unit>[^()“”\d]*) "
    rf"\((?:(?P<statistic>median|mean); (?P<level>[\d.]+)% (?P<kind>\w+) interval )?"
    rf"(?P<lower>{NUMBER}) to (?P<upper>{NUMBER})\)(?: for (?P<after>[^“]*“[^”]*”(?: at \w+ “[^”]*”)?))?"
)


def lives(rng, names, option):
    lots = names[: rng.integers(2, 7 if option == "--group" else 4)]
    scales = rng.permutation(500 * 1.8 ** np.arange(len(lots)))
    hours = (np.repeat(scales, 14) * rng.weibull(3, 14 * len(lots))).round() + 1
    return (
        "life",
        pd.DataFrame({"lot": np.repeat(lots, 14), "hours": hours, "failed": 1}),
        [option, "lot"],
    )


def one_life(rng, names):
    hours = (1000 * rng.weibull(3, 30)).round() + 1
    table = pd.DataFrame({"hours": hours.clip(max=1100), "failed": 1 * (hours < 1100)})
    return "life", table, ["--preventive-cost", 1, "--failure-cost", 8]


def repairs(rng, names):
    shape = rng.choice([0.5, 2.2])
    rows = [
        (unit, age, age < 5000)
        for unit in names[:3]
        for age in [*np.sort(1 + 4998 * rng.random(12) ** (1 / shape)).round(), 5000]
    ]
    return (
        "repairs",
        pd.DataFrame(rows, columns=["unit", "hours", "failed"]),
        ["--alike", "--forecast", 900],
    )


def components(rng, names):
    failures = rng.permutation(3 ** np.arange(6))
    return "update", pd.DataFrame({"name": names, "failures": failures, "hours": 1e5}), []


def functions(rng, names):
    rates = rng.choice([100, 500, 5000], count := rng.integers(1, 4))
    columns = {
        "function": names[:count],
        "group": "valve",
        "voting": "1oo1",
        "lambda_du (FIT)": rates,
    }
    columns |= {"interval (h)": 8760, "target": 2, "error factor": 1.5}
    return "sil", pd.DataFrame(columns), ["--route", "61511"]


def scenarios(rng, names):
    count = rng.integers(1, 4)
    columns = {"scenario": np.repeat(names[:count], 2), "kind": ["initiator", "layer"] * count}
    columns |= {
        "name": names[: 2 * count],
        "value": 0.1 / rng.permutation(3 ** np.arange(2 * count)),
    }
    return "lopa", pd.DataFrame(columns | {"error factor": 2, "tolerable": 1e-4}), []


def fleet(rng, names):
    failures = rng.permutation(3 ** np.arange(6))
    return (
        "fleet",
        pd.DataFrame({"class": names, "units": 20, "failures": failures, "exposure (h)": 1e6}),
        [],
    )


def worksheet(rng, names):
    severities = rng.permutation([1, 2, 3, 5, 7, 10])
    return (
        "fmeca",
        pd.DataFrame({"mode": names, "severity": severities, "occurrence": "8 to 10"}),
        [],
    )


def panel(rng, names):
    middle = rng.lognormal(-9, 1, 3)
    columns = {
        "expert": names[:3],
        "item": names[3],
        "5%": middle / 4,
        "50%": middle,
        "95%": 5 * middle,
    }
    return "experts", pd.DataFrame(columns), []


def returns(rng, names):
    chart = {"period": [1, 2, 3, 4], "shipped": 2000}
    for period in range(2, 6):
        chart[str(period)] = [
            rng.poisson(6 * (period - k)) if k < period else None for k in range(1, 5)
        ]
    return "warranty", pd.DataFrame(chart), ["--ages", "interval", "--cost", 40]


def system(rng, names):
    parts = pd.DataFrame(
        {"name": names[:3], "rate (FIT)": rng.integers(500, 9000, 3), "error factor": 3}
    )
    gates = pd.DataFrame({"gate": [names[3]], "type": "or", "inputs": "; ".join(names[:3])})
    return "run", parts, [gates, "--time", 720]


def plant(rng, names):
    text = event(tag("lognormal-deviate", 0.01, 5, 0.95))
    for number, name in enumerate(names[:3]):
        own = [ref(f"{end}{number}", "sequence") for end in ("ok", "bad")]
        text += tree(
            fork(ref("a", "basic-event"), *own),
            html.escape(name),
            sequences=f"ok{number} bad{number}",
        )
    rates = {
        "initiator": names[:3],
        "frequency (1/year)": rng.permutation([0.01, 0.1, 1]),
        "error factor": 5,
    }
    safe = [word for number in range(3) for word in ("--safe", f"ok{number}")]
    return "run", pd.DataFrame(rates), [tag("opsa-mef", text), *safe, "--frequencies"]


JOBS = {
    "groups": lambda rng, names: lives(rng, names, "--group"),
    "levels": lambda rng, names: lives(rng, names, "--by"),
    **{
        job.__name__: job
        for job in (
            one_life,
            repairs,
            components,
            functions,
            scenarios,
            fleet,
            worksheet,
            panel,
            returns,
            system,
            plant,
        )
    },
}


@pytest.fixture
def run(tmp_path, capsys):
    def run(job, seed, names=PLAIN, backwards=False, options=("--json",)):
        command, table, more = JOBS[job](np.random.default_rng(seed), names)
        (table[::-1] if backwards else table).to_csv(path := tmp_path / "t.csv", index=False)
        words = [path, *more]
        if job == "system":
            more[0].to_csv(tmp_path / "gates.csv", index=False)
            words[1] = tmp_path / "gates.csv"
        if job == "plant":
            (tmp_path / "t.xml").write_text(more[0])
            words = [tmp_path / "t.xml", *more[1:], path]
        status = main([command, *map(str, [*words, *options]), "--seed", "1", "--draws", "1000"])
        out, errors = capsys.readouterr()
        assert status == 0, errors
        return json.loads(out) if "--json" in options else out

    return run


def shows(text, value):
    """Whether it is the value, rounded to the digits that it has."""
    if text == "infinite":
        return value == "inf"
    digits, _, power = text.partition("e")
    whole, point, decimals = digits.partition(".")
    last = int(power or 0) + (
        -len(decimals) if point else len(whole) - len(whole.rstrip("0") or "0")
    )
    return isinstance(value, (int, float)) and abs(float(text) - value) <= 0.5001 * 10.0**last


def cited(sentence, results):
    """Yield the results that each figure of a sentence can be, with the names that stand beside it."""
    statistic, start = "median", 0
    for found in FIGURE.finditer(sentence):
        statistic = found["statistic"] or statistic
        names = re.findall(
            "“([^”]*)”", found["after"] or sentence[start : found.start()] + found["value"]
        )
        start = found.end()
        keys = {"value": statistic, "lower": "lower", "upper": "upper"}
        yield (
            found,
            names,
            [each for each in results if all(shows(found[a], each[b]) for a, b in keys.items())],
        )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("job", JOBS)
def test_each_figure_of_the_opening_is_the_result_that_it_names(run, job, seed):
    level = [0.9, 0.95, 0.8][seed]
    document = run(job, seed, options=("--json", "--level", level))
    results, figures = document["results"], 0
    for sentence in document["answer"]:
        for found, names, matches in cited(sentence, results):
            figures += 1
            matches = [
                each
                for each in matches
                if {*map(str, each["coords"].values())} <= {*names}
                and all(name in each["name"] or name in each["coords"].values() for name in names)
                and each["prob"] == level
            ]
            assert matches, (found[0], sentence)
            assert found["level"] in (None, f"{100 * level:g}")
            assert matches[0].get("unit", "").removeprefix("cost ") in (found["unit"].strip(), "")
            predictive = f"{matches[0]['name']!r} is a future outcome" in " ".join(
                document["warnings"]
            )
            assert found["kind"] in (None, "predictive" if predictive else "credible")
    assert figures or job == "functions"
    VERDICTS.get(job, lambda *_: None)(" ".join(document["answer"]), document)


def medians(document, name):
    own = (each for each in document["results"] if name in (each["name"], None))
    return {[*each["coords"].values(), each["name"]][0]: each["median"] for each in own}


def best_lot(answer, document):
    found = medians(document, "B10 life")
    assert re.search(f"lot “{max(found, key=found.get)}” has the longe(r|st) B10 life", answer)
    assert f"lot “{min(found, key=found.get)}”" in answer


def trend(answer, document):
    chance = re.search(r"getting worse.*?is (?:above |below )?([\d.]+)\.", answer)[1]
    assert (float(chance) > 0.5) == (medians(document, "shape")["shape"] > 1)


def highest(name):
    def check(answer, document):
        found = medians(document, name)
        assert re.findall("“([^”]*)”", answer) == sorted(found, key=found.get, reverse=True)[:3]

    return check


def rulings(answer, document):
    met = {row["function"]: row["met"] for row in document["outcomes"]}
    for name, value in met.items():
        assert value == (medians(document, f"{name} average PFD")[f"{name} average PFD"] < 0.01)
        assert value or re.search(f"“{name}” does not meet|These do not: .*“{name}”", answer)
    assert f"{sum(met.values())} of the {len(met)} " in answer or len(met) == 1


def largest_part(answer, document):
    """The barrier is the same for all, so the shares of the mean are those of the frequencies."""
    found = medians(document, "total by initiator")
    share, name = re.search(
        r"that mean, (\d+)% or \S+, is from initiator “([^”]*)”", answer
    ).groups()
    assert (
        name == max(found, key=found.get)
        and abs(int(share) - 100 / 1.11) < 3
        and "(mean; " in answer
    )


VERDICTS = {
    "groups": best_lot,
    "levels": best_lot,
    "repairs": trend,
    "components": highest(None),
    "worksheet": highest("criticality"),
    "functions": rulings,
    "plant": largest_part,
}


def text_of(path):
    page = re.sub(r"(?s)<(style|nav).*?</\1>", "", path.read_text("utf-8"))
    return " ".join(
        html.unescape(re.sub(r"<[^>]+>", " ", re.sub("</?span[^>]*>", "", page))).split()
    )


def words_of(text):
    """Return the words without the figures, since a name seeds its own draws."""
    return re.findall(r"[a-z]{3,}", text.lower())


@pytest.mark.parametrize("job", JOBS)
def test_renaming_changes_nothing_but_the_name(run, job, tmp_path):
    pages = []
    for names in (PLAIN, ODD):
        answer = run(job, 4, names, options=("--json", "--report", tmp_path / "r.html"))["answer"]
        page = (tmp_path / "r.html").read_text("utf-8")
        method = re.search(r'(?s)<div class="methods">.*?</div>', page)[0]
        said = re.sub("“[^”]*”", "“”", html.unescape(" ".join([*answer, method])))
        said = re.sub(r"(above|below) 0\.\d+", "", said)
        pages.append((words_of(said), page.count("<table"), page.count("<h2"), page.count("<h3")))
    assert pages[0] == pages[1]


@pytest.mark.parametrize("job", JOBS)
def test_the_order_of_the_rows_changes_no_conclusion(run, job):
    answers = (" ".join(run(job, 5, backwards=backwards)["answer"]) for backwards in (False, True))
    one, other = (
        re.findall(r"[A-Za-z]{2,}", re.sub(r"(above|below) 0\.\d+", "", each)) for each in answers
    )
    assert one == other


@pytest.mark.parametrize("job", ["levels", "repairs", "functions", "worksheet", "plant"])
def test_every_output_has_the_same_answer_and_findings(run, job, tmp_path):
    files = [tmp_path / f"r.{suffix}" for suffix in ("html", "md", "xlsx")]
    document = run(
        job, 6, options=["--json", *(word for each in files for word in ("--report", each))]
    )
    cells = [row[0] for row in openpyxl.load_workbook(files[2])["remarks"].values]
    terminal = " ".join(run(job, 6, options=()).split())
    for text in (
        terminal,
        text_of(files[0]),
        files[1].read_text("utf-8").replace("\\", ""),
        " ".join(cells),
    ):
        assert [
            each
            for each in (*document["answer"], *document.get("findings", ()))
            if each not in text
        ] == []
    assert terminal.index(document["answer"][0]) < terminal.index(" median ")


def test_brackets_in_a_name_make_no_common_cause(tmp_path):
    rate = rb.FailureRate("rate", failures=2, exposure=5e4)
    items = [rb.NonRepairable(name, rate=rate) for name in ("pump [A]", "pump [B]")]
    group = rb.CommonCauseGroup("pumps", items, rb.BetaFactor(0.1))
    for members, words in (
        (items, "common causes are left out"),
        (group, "is an event of its own"),
    ):
        pair = rb.parallel(*members)
        assert words in text_of(
            rb.write_report(tmp_path / "r.html", rb.fit(pair, seed=1), {"F": pair.unreliability(9)})
        )


def test_every_model_has_its_findings(tmp_path):
    lives = [
        rb.LifeModel(f"seal {i}", rb.Exponential, time=[i, 2 * i], failed=True)
        for i in range(1, 11)
    ]
    path = rb.write_report(
        tmp_path / "r.md", rb.fit(lives, seed=1), {each.name: each.mttf() for each in lives}
    )
    assert path.read_text("utf-8").count("2 of 2 units failed.") == 10


def valve(name, rate, **more):
    return rb.VotedGroup(name, 1, 1, rate=rate, interval="1 year", element_type="A", **more)


def verdict(*groups, **target):
    function = rb.SafetyFunction("F", *groups, **target)
    return function.verdict(rb.fit(function), method="iec61508")


def test_a_ruling_speaks_of_the_target_as_it_was_stated():
    missed = verdict(valve("v", "1600 FIT"), target=0.005, route="61511")
    assert not missed.met and missed.achieved_rrf == pytest.approx(2 / (1600e-9 * 8760))
    assert "is within SIL 2, but misses RRF 200. It achieves SIL 2, and RRF 142." in repr(missed)
    modest = verdict(*(valve(name, "9000 FIT") for name in "abc"), target=0.2)
    assert modest.met and "meets RRF 5. It achieves no SIL, and RRF 8.45." in repr(modest)
    assert not verdict(*(valve(name, "9000 FIT") for name in "abc"), target=0.11).met


def test_the_longest_interval_names_its_overhaul():
    found = verdict(valve("v", "400 FIT", test_coverage=0.9, overhaul="5 years"), target=2)
    assert "That rests on an overhaul of “v” every 43,800 hours (5 years)." in repr(found)


def test_the_answer_of_a_script_fits_what_it_is_given(tmp_path):
    def answer(fitted, results, **options):
        return text_of(
            rb.write_report(tmp_path / "r.md", fitted, results, overwrite=True, **options)
        )

    x = rb.FailureProbability("x", rb.Uniform(lower=0, upper=1))
    fitted = rb.fit(x, seed=1, draws=4000)
    share = re.search(r"is 1 with a probability of ([\d.]+\d)", answer(fitted, {"P": x > 0.6}))
    assert float(share[1]) == pytest.approx(0.4, abs=0.03)
    designs = rb.compare_designs(fitted, {"one": x, "two": x**2})
    assert "“two” is the best of the 2 designs is above 0.999" in answer(fitted, {"d": designs})
    worth = rb.value_of_information(fitted, {"one": x, "two": 0.5})
    assert "comes from “knowing x”" in answer(fitted, {"v": worth})
    rate = rb.FailureRate("r", rb.Gamma(shape=2, rate=1e7))
    function = rb.SafetyFunction("F", valve("v", rate), target=2)
    fitted = rb.fit(function, seed=1)
    said = answer(fitted, {"v": function.verdict(fitted)}, level=0.99)
    assert "99% credible interval" in said and "90% credible" not in said


@pytest.mark.parametrize(
    ("command", "rows", "options", "words"),
    [
        ("update", "name,failures,hours|a,2,9|b,2,9|c,2,9|d,2,9|e,1,9", [], "1 more ties with"),
        (
            "fmeca",
            "mode,severity,occurrence,detection|a,2,3,4|b,4,3,2|c,3,4,2|d,6,2,2|e,2,6,2",
            [],
            "2 more tie",
        ),
        (
            "repairs",
            "age|5|12|20|31|45|60|90|140|210|400|800",
            ["--all-failed", "--process", "homogeneous"],
            "tests of trend say that it falls",
        ),
    ],
)
def test_what_qualifies_the_answer_is_said(tmp_path, capsys, command, rows, options, words):
    (tmp_path / "t.csv").write_text(rows.replace("|", "\n"))
    assert main([command, str(tmp_path / "t.csv"), *options, "--seed", "1", "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert words in " ".join(document["answer"] + document["warnings"])


def test_a_plant_without_frequencies_opens_with_its_failures(capsys):
    files = sorted((ROOT / "models/plant").glob("*.xml"))
    assert main(["run", *map(str, files), "--seed", "1", "--draws", "500", "--json"]) == 0
    (answer,) = json.loads(capsys.readouterr().out)["answer"]
    assert "“NoCooling given GridLoss”" in answer and "“NoMakeUp”" in answer and "“OK" not in answer
