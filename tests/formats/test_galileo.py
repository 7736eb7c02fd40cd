import json
import math

import numpy as np
import pytest
from scipy import stats
from support import ROOT, assert_mean, close

import relbayes as rb
from relbayes.cli.main import main

UNITS = "A lambda=1 dorm=0; B lambda=1 dorm=0; C lambda=1 dorm=0;"


@pytest.fixture
def read(tmp_path):
    def read(*lines, **options):
        (tmp_path / "t.dft").write_text("toplevel T;\n" + "\n".join(lines), encoding="utf-8")
        return rb.read_galileo(tmp_path / "t.dft", **options).top

    return read


@pytest.mark.parametrize(
    ("gates", "mttf"),
    [
        ("T 2of3 A B C;", 5 / 6),
        ("T vot3 A B C;", 11 / 6),
        ('/* a\ncomment; */ "T" CSP "A"\n  B; // "C";', 2),
        ("T or F G; G and A B; F fdep C A B;", 2 / 3),
        ("T and A B; F pdep = 0.5 A B;", 1.25),
        ("T and A B; S seq A B;", 2),
        ("T wsp A E; E lambda = 2 phases=3 dorm=0 cov=1 res=0 repl=1;", 2.5),
        ('T or "a=b; c" A; "a=b; c" prob=0.25;', 0.75),
        # A dependent may be a gate.
        ("T csp G B; G or A; F fdep C G;", 1.5),
    ],
)
def test_gates_and_events(read, gates, mttf):
    close(read(gates, UNITS).mttf(), mttf)


@pytest.mark.parametrize(
    ("gate", "ever"),
    [
        ("pand", 2 / 3),
        ("pand<=", 2 / 3),
        ("pand-excl", 1 / 3),
        ("por<", 1 / 3),
        ("por-incl", 2 / 3),
    ],
)
def test_ties(read, gate, ever):
    close(read(f"T {gate} G H; G or A C; H or B C;", UNITS).unreliability(math.inf), ever)


def test_a_weibulls_rate_is_its_scale(read):
    top = read("T and W L; W shape=2 rate=10; L mean=-1 stddev=2;")
    close(top.unreliability(3), stats.weibull_min.cdf(0.3, 2) * stats.norm.cdf(math.log(3), -1, 2))


@pytest.mark.parametrize(
    ("gate", "spare", "mttf", "message"),
    [
        ("csp", "", 2, "No dorm is stated for 'S'"),
        ("wsp", "", 1.5, "No dorm is stated for 'S'"),
        ("csp", "dorm=0.25", 1.8, "dorm of 'S' is not that of its csp"),
    ],
)
def test_where_tools_differ_the_figures_say_so(read, gate, spare, mttf, message):
    with pytest.warns(rb.RelbayesWarning, match=message):
        found = rb.estimate(read(f"T {gate} P S; P lambda=1; S lambda=1 {spare};").mttf())
    assert found.mean == pytest.approx(mttf) and message in found.warnings[0]


def test_a_dormancy_that_cannot_matter_is_not_warned_of(read):
    close(read("T and G S; G csp P S; P lambda=1; S lambda=1;").mttf(), 1.5)


def test_records_update_an_event(read):
    data = {"name": ["A"], "failures": [3], "exposure": [10]}
    assert_mean(
        rb.estimate(read("T csp A B;", UNITS, data=data).mttf(), seed=1), 10 / 2.5 + 1, 1e-12
    )
    with pytest.raises(rb.InputError, match="'a' matches no basic event.*'A'"):
        read("T csp A B;", UNITS, data=data | {"name": ["a"]})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("T or A G; G and B T;", "cycle: . -> . -> ."),
        ("T or A BB;", "'BB' is not defined"),
        ("T pnd A B;", "keyword 'pnd' is unknown. Did you mean 'pand'"),
        ("T lamda=1;", "keyword 'lamda' is unknown. Did you mean 'lambda'"),
        ("T wsp A G H; G or B C; H or C;", "in 'T': Spare modules overlap: 'C'"),
        ("T and G H; G wsp A B; H wsp A C;", "'A' as their primary"),
        ("T and G H; G wsp A B; H wsp A B;", "have one primary"),
        ("T 2of3 A B;", "has 2 inputs"),
        ("T lambda=1,5;", "decimal point"),
        ("T lambda=-1;", "0 or more"),
        ("T prob=1.5;", "between 0 and 1"),
        ("T lambda=1 prob=0.5;", "needs one of these"),
        ("T lambda=1 res=0.5;", "res=0.5 is not supported"),
        ("T prob=0.1 repair=2;", "goes only with a plain lambda"),
        ("T or A B\nD lambda=1;", "no semicolon"),
        ("D lambda=1\nT or A D;", "no semicolon"),
        ("T or A B\nU and A B;", "no semicolon"),
        ("T or A", "no semicolon"),
        ('T or "A;', "not closed"),
        ("T or A; A lambda=2;", "defined twice; the first is at .*line 2"),
        ("T or A; F pdep=2 A B;", "between 0 and 1"),
        ("T or A; toplevel A;", "one top event"),
    ],
)
def test_faults_name_their_line(read, line, message):
    with pytest.raises(rb.InputError, match=f"t.dft, line 3: .*{message}"):
        read(UNITS, line)


def test_the_command(capsys):
    path = ROOT / "models/flight_control.dft"
    assert main(["run", str(path), "--time", "10", "--importance", "raw", "--json"]) == 0
    found = {
        (r["name"], *r["coords"].values()): r["mean"]
        for r in json.loads(capsys.readouterr().out)["results"]
    }
    # To the second order in time: the computers, the pumps and the runaway.
    assert found["unreliability",] == pytest.approx(
        1e-5 * 2e-4 * 100 + (1e-4 * 3.2e-4 + 5e-5 * 8e-5) * 50, rel=0.01
    )
    assert found["raw", "Monitor"] == pytest.approx(8e-4 / found["unreliability",], rel=0.01)
    assert main(["run", str(path), "--cut-sets", "3"]) != 0
    assert "without --cut-sets" in capsys.readouterr().err


def test_a_pdep_draws_one_chance_for_all_its_dependents(tmp_path):
    events = "C lambda=1 dorm=0; A lambda=0.1 dorm=0; B lambda=0.1 dorm=0;"
    (tmp_path / "t.dft").write_text(f"toplevel T; T and A B; F pdep=0.4 C A B; {events}")
    forced, alone = -0.4 * math.expm1(-1), math.expm1(-0.1) ** 2
    found = rb.estimate(rb.read_galileo(tmp_path / "t.dft").top.unreliability(1))
    assert found.mean == pytest.approx(forced + (1 - forced) * alone)


def test_a_seq_that_is_an_input_is_warned_of(tmp_path):
    events = "A lambda=0.001 dorm=0; B lambda=1 dorm=0; C lambda=1 dorm=0;"
    (tmp_path / "t.dft").write_text(f"toplevel T; T or A S; S seq B C; {events}")
    with pytest.warns(rb.RelbayesWarning, match="the seq 'S' is an input of 'T'.*DFTCalc"):
        found = rb.estimate(rb.read_galileo(tmp_path / "t.dft").top.unreliability(1))
    assert found.mean == pytest.approx(-math.expm1(-0.001)) and found.warnings


@pytest.mark.parametrize("end", ["\r", "\r\n"])
def test_any_line_ends_and_a_table_of_priors_alone(tmp_path, end):
    lines = [
        "// a tree",
        "toplevel T;",
        "T and",
        "A spare;",
        "A lambda=0.01;",
        "spare lambda=0.02;",
    ]
    (tmp_path / "t.dft").write_bytes(end.join(lines).encode())
    priors = {"name": ["A"], "prior": ["gamma"], "alpha": [2], "beta": [100]}
    found = rb.estimate(
        rb.read_galileo(tmp_path / "t.dft", data=priors).top.unreliability(10), seed=1
    )
    assert found.mean == pytest.approx((1 - 1.1**-2) * -np.expm1(-0.2), abs=4 * found.mcse)


REPAIRED = "toplevel T;\nT {} A B;\nA lambda=0.02 repair=0.25;\nB lambda=0.01 repair=0.05;\n"


def test_repair_in_a_static_tree(tmp_path, capsys):
    (path := tmp_path / "t.dft").write_text(REPAIRED.format("and"))
    assert main(["run", str(path), "--time", "10", "--json"]) == 0
    found = {each["name"]: each["mean"] for each in json.loads(capsys.readouterr().out)["results"]}
    settled = 0.02 / 0.27 * 0.01 / 0.06
    assert found["long-run unavailability"] == pytest.approx(settled)
    assert found["unavailability"] == pytest.approx(settled * math.expm1(-2.7) * math.expm1(-0.6))


@pytest.mark.parametrize("gate", ["pand", "por", "csp", "wsp"])
def test_repair_under_a_dynamic_gate_is_refused_by_name(tmp_path, gate):
    (path := tmp_path / "t.dft").write_text(REPAIRED.format(gate))
    with pytest.raises(rb.InputError, match=f"line 3: 'A' has repair=.*the {gate} gate 'T'"):
        rb.read_galileo(path)
