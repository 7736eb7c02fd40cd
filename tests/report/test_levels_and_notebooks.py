"""Intervals of another probability, and what a notebook shows by itself."""

import base64
import re

import numpy as np
import pytest
from scipy import stats
from support import ROOT, assert_quantiles

import relbayes as rb
from relbayes.cli.main import main

PUMP = rb.FailureRate("pump", rb.Gamma(shape=2, rate=1000), failures=3, exposure=9000)
EXACT = stats.gamma(5, scale=1e-4)


def test_a_level_holds_for_estimates_tables_and_plots():
    usual = rb.fit(PUMP, seed=1)
    for posterior in (rb.fit(PUMP, seed=1, level=0.95), usual.at_level(0.95)):
        found = posterior[PUMP]
        assert [found.lower, found.upper] == pytest.approx(EXACT.ppf([0.025, 0.975]))
        assert "95% credible interval" in repr(found) and "97.5%" in repr(posterior)
        row = posterior.to_frame({"life": 1 / PUMP**2}).iloc[0]
        # Each tail has 250 of the draws, give or take 16.
        assert row.prob == 0.95 and EXACT.cdf(row.upper**-0.5) == pytest.approx(0.025, abs=0.006)
        assert "95% credible" in str([text.get_text() for text in rb.plot(found).texts])
    assert_quantiles(usual[PUMP], EXACT.ppf([0.05, 0.5, 0.95]))
    assert usual[PUMP].upper == pytest.approx(EXACT.ppf(0.95))


@pytest.mark.parametrize(
    "words",
    [
        ["life", "seal_lives.csv", "--preventive-cost", "1", "--failure-cost", "9"],
        ["repairs", "compressor_repairs.csv", "--alike"],
        ["sil", "safety_functions.csv"],
        ["fmeca", "pump_fmeca.csv"],
        ["run", "feedwater.xml", "--time", "24"],
    ],
    ids=lambda words: words[0],
)
def test_no_output_keeps_the_usual_level(words, tmp_path, capsys):
    options = [
        "--level",
        "0.8",
        "--seed",
        "1",
        "--draws",
        "500",
        "--report",
        str(tmp_path / "r.html"),
    ]
    assert main([words[0], str(ROOT / "models" / words[1]), *words[2:], *options]) == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    plots = [base64.b64decode(each).decode() for each in re.findall(r'base64,([^"]+)"', page)]
    for text in (capsys.readouterr().out, page, " ".join(plots)):
        assert "80% credible" in text or words[0] == "fmeca"
        assert not re.search(r"90% (credible|predictive)|5% to 95%|>5%</th|  5%  ", text)


def test_an_error_factor_is_of_the_95th_percentile_at_any_level(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("name,failures,hours\npump,3,9000\n")
    main(["update", str(tmp_path / "t.csv"), "--level", "0.5", "--json"])
    factor = float(re.search(r'"error_factor": ([\d.]+)', capsys.readouterr().out)[1])
    assert factor == pytest.approx(np.divide(*stats.gamma(3.5).ppf([0.95, 0.5])))


def test_a_level_in_per_cent_is_refused():
    with pytest.raises(rb.InputError, match="such as 0.95, not 95"):
        rb.fit(PUMP, level=95)


def test_an_accelerated_test_has_its_plot_its_factor_and_its_energy(tmp_path, capsys):
    options = [
        "--stress",
        "celsius=arrhenius",
        "--use",
        "celsius=40",
        "--report",
        str(tmp_path / "r.html"),
    ]
    main(
        ["life", str(ROOT / "models/driver_test.csv"), *options, "--seed", "1", "--checked", "QA 7"]
    )
    out, page = " ".join(capsys.readouterr().out.split()), (tmp_path / "r.html").read_text("utf-8")
    energy, factor = (
        float(re.search(rf"{words} is ([\d.]+)", out)[1]) for words in ("in eV", "celsius = 125")
    )
    assert factor == pytest.approx(np.exp(energy / 8.617e-5 * (1 / 313.15 - 1 / 398.15)), rel=0.01)
    for words in (
        'alt="Life against celsius',
        "share one shape",
        "Arrhenius",
        "<dd>QA 7",
        "<dt>approved",
    ):
        assert words in page


def test_what_a_report_leaves_out_is_listed(tmp_path):
    first, second = (rb.NonRepairable(name, rate=PUMP) for name in "ab")
    both = rb.pand_gate(first, second)
    page = rb.write_report(tmp_path / "r.html", rb.fit(both, seed=1), {"F": both.unreliability(90)})
    assert re.search(
        r"(?s)Left out of this report.*Leading cut sets.*dynamic gates", page.read_text("utf-8")
    )


def picture_in(page):
    return base64.b64decode(re.search(r'base64,([^"]+)"', page)[1]).decode()


def test_a_notebook_shows_diagrams_shapes_and_checks():
    pair = rb.parallel(*(rb.NonRepairable(name, rate=PUMP) for name in ("<b>$a$", "b")))
    assert "&lt;b&gt;$a$" in picture_in(pair._repr_html_()) and "<b>" not in pair._repr_html_()
    assert "median 1e-5" in picture_in(rb.LogNormal(median=1e-5, error_factor=10)._repr_html_())
    assert "median 3" in picture_in(rb.Poisson(mean=3)._repr_html_())
    assert (
        rb.Exponential(rate=PUMP)._repr_html_() is None
        and rb.Gamma.jeffreys()._repr_html_() is None
    )
    odd = rb.FailureRate("odd", rb.Gamma(shape=50, rate=1e6), failures=90, exposure=1e3)
    assert "<p>Check failed (prior-data conflict, odd)" in rb.fit(odd, seed=1)._repr_html_()
    life = rb.LifeModel("seal", rb.Exponential, time=[90, 310, 600], failed=[1, 1, 0])
    assert re.search("seal: 2 of 3 units failed.*checks passed", rb.fit(life, seed=1)._repr_html_())
