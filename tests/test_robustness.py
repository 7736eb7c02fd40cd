"""Limits, damaged files, Ctrl-C, and installs that cannot be written to."""

import importlib
import os
import signal
import subprocess
import sys
import time
import warnings
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, seeded

import relbayes as rb
from relbayes.cli.main import parser

posix = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and memory caps")


def relbayes(*arguments, **options):
    command = [sys.executable, "-m", "relbayes", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def within_1_gb(*arguments):
    import resource

    # Each thread of a numerical library reserves address space of its own.
    threads = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"], "1")
    return relbayes(
        *arguments,
        env=os.environ | threads,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30)),
    )


def huge_file(path):
    with path.open("wb") as file:
        file.truncate(10**11)


def packed_workbook(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sheet.xml", b" " * 110_000_000)


def stray_cell(path):
    workbook = openpyxl.Workbook()
    for row in range(1, 1500):
        workbook.active.cell(row, 1, 1)
    workbook.active["XFD1"] = 1
    workbook.save(path)


def writes(text):
    return lambda path: path.write_text(text() if callable(text) else text)


NET = """import relbayes as rb
rb.PetriNet("n", {"a": 0}, [rb.Transition("grow", (), "a", rate=1)], failed=lambda m: False)"""
CURVE = """import relbayes as rb
results = {"r": rb.Exponential(rate=rb.FailureRate("x", failures=1, exposure=9)).reliability(range(10**5))}"""


@posix
@pytest.mark.parametrize(
    ("command", "name", "make", "message"),
    [
        (["update"], "t.csv", huge_file, "limit of 200 MB"),
        (
            ["life"],
            "t.csv",
            writes(lambda: "time,failed\n" + "1,1\n" * 2_000_000),
            "1,100,000 lines",
        ),
        (["fmeca"], "t.xlsx", packed_workbook, "unpacks to over"),
        (["repairs"], "t.xlsx", stray_cell, "Delete stray ones"),
        (["run"], "m.xml", writes("<opsa-mef>" + "<and>" * 100_000), "depth"),
        (["run"], "m.py", writes(NET), "50,000 markings"),
        (["run"], "m.py", writes(CURVE), "numbers in all"),
        (
            ["update", "--draws", 10**9],
            "t.csv",
            writes("name,failures,exposure\na,1,9"),
            "Lower draws",
        ),
    ],
    ids=["bytes", "rows", "packed", "cells", "nesting", "states", "points", "draws"],
)
def test_past_a_limit_the_refusal_needs_little_memory(tmp_path, command, name, make, message):
    make(tmp_path / name)
    run = within_1_gb(*command, tmp_path / name)
    _, errors = run.communicate(timeout=120)
    assert run.returncode == 2 and message in errors and "Traceback" not in errors


@posix
def test_a_tree_with_shared_events_is_solved_under_a_memory_cap(tmp_path):
    (tmp_path / "m.py").write_text(
        "import relbayes as rb\na, b, c = (rb.OnDemand(n, probability=0.1) for n in 'abc')\n"
        "pairs = rb.and_gate(a, b), rb.and_gate(b, c), rb.and_gate(a, c)\n"
        "results = {'top': rb.or_gate(*pairs).unavailability()}"
    )
    output, errors = within_1_gb("run", tmp_path / "m.py").communicate(timeout=120)
    assert "0.028" in output, errors


@posix
@pytest.mark.slow
def test_a_diagram_that_outgrows_a_memory_cap_is_refused(tmp_path):
    (tmp_path / "m.py").write_text(
        "import numpy as np, relbayes as rb\n"
        "events = [rb.OnDemand(str(i), probability=0.01) for i in range(200)]\n"
        "rows = np.random.default_rng(1).random((600, 200)).argsort()[:, :3]\n"
        "top = rb.or_gate(*(rb.and_gate(*(events[i] for i in row)) for row in rows))\n"
        "results = {'top': top.unavailability()}"
    )
    run = within_1_gb("run", tmp_path / "m.py")
    _, errors = run.communicate(timeout=600)
    assert run.returncode == 2 and "the memory for more" in " ".join(errors.split())


@posix
def test_ctrl_c_stops_a_long_run_and_leaves_no_file(tmp_path):
    (tmp_path / "m.py").write_text(
        "import pathlib\nimport relbayes as rb\n"
        "rate = rb.FailureRate('x', failures=30, exposure=900)\n"
        "group = rb.RedundantGroup('g', 20, 60, rate=rate, downtime=5, beta=0)\n"
        "results = {str(t): group.unavailability(t) for t in range(1000, 2000)}\n"
        "rb.estimate(results['1000'], draws=1)\npathlib.Path(__file__).with_name('started').touch()"
    )
    (tmp_path / "r.html").write_text("earlier")
    run = relbayes(
        *("run", tmp_path / "m.py", "--report", tmp_path / "r.html", "--save", tmp_path / "p.nc"),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while run.poll() is None and not (tmp_path / "started").exists():
        time.sleep(0.05)
    time.sleep(1)
    run.send_signal(signal.SIGINT)
    assert (
        run.communicate(timeout=60)[1].splitlines()[-1] == "relbayes: interrupted"
        and run.returncode == 130
    )
    assert {path.name for path in tmp_path.iterdir() if path.is_file()} == {
        "m.py",
        "started",
        "r.html",
    }
    assert (tmp_path / "r.html").read_text() == "earlier"


PARSER = parser()
JUNK = st.text(',;"\n\t.-e09 FS%', max_size=5).map(str.encode) | st.binary(max_size=3)


@pytest.mark.parametrize(
    ("sample", "arguments"),
    [
        ("component_records.csv", ["update"]),
        ("seal_experts.csv", ["experts"]),
        ("driver_test.csv", ["life", "--stress", "celsius=arrhenius", "--use", "celsius=50"]),
        ("seal_lives.csv", ["life"]),
        ("compressor_repairs.csv", ["repairs"]),
        ("pump_fmeca.csv", ["fmeca"]),
        ("wall_readings.csv", None),
    ],
)
@settings(seeded, max_examples=80)
@given(st.integers(0, 10**6), st.integers(0, 6), JUNK)
def test_any_damage_gives_a_model_or_our_own_error(tmp_path, sample, arguments, place, cut, junk):
    content, path = (ROOT / "models" / sample).read_bytes(), tmp_path / sample
    place %= len(content)
    path.write_bytes(content[:place] + junk + content[place + cut :])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rb.RelbayesWarning)
            if arguments:
                assert (
                    importlib.import_module(f"relbayes.cli.{arguments[0]}")
                    .job(PARSER.parse_args([*arguments, str(path)]))
                    .results
                )
            else:
                columns = {"unit": "pipe", "time": "years", "reading": "mm", "threshold": 6}
                assert rb.DegradationModel("x", rb.GammaProcess, data=path, **columns).parameters
    except rb.RelbayesError as error:
        assert str(error)


def test_ctrl_c_ends_a_call_that_never_returns_and_leaves_no_file(tmp_path):
    model = tmp_path / "stuck.py"
    model.write_text(
        "import hashlib, pathlib, sys\nfrom relbayes.writing import replacing\n"
        "with replacing(pathlib.Path(__file__).with_suffix('.html'), True):\n"
        "    print('begun', file=sys.stderr, flush=True)\n"
        "    hashlib.pbkdf2_hmac('sha256', b'', b'', 2**31 - 1)\n"
    )
    run = subprocess.Popen(
        [sys.executable, "-m", "relbayes", "run", model],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with run:
        assert {run.stderr.readline(), run.stderr.readline()} == {
            "begun\n",
            "Reading the input...\n",
        }
        run.send_signal(signal.SIGINT)
        assert run.wait(60) == 130 and "interrupted" in run.stderr.read()
    assert not [path for path in tmp_path.iterdir() if path.is_file() and path != model]


def test_a_hopeless_horizon_is_refused_before_anything_is_simulated(monkeypatch):
    monkeypatch.setattr("relbayes.solvers.simulation.plants.history", None)
    monkeypatch.setattr("relbayes.solvers.simulation.events.simulate", None)
    pump = rb.Repairable("pump", rate=1e-3, downtime=5)
    plant = rb.Production(
        "plant", [{pump: 1}], demand=1, spares=[rb.SparePool(pump, stock=1, lead_time=20)]
    )
    moves = [
        rb.Transition("fail", "up", "down", rate=1e-3),
        rb.Transition("mend", "down", "up", delay=24),
    ]
    net = rb.PetriNet(
        "net", {"up": 1, "down": 0}, moves, failed=lambda m: m["down"] > 0, horizon=1e12
    )
    for figure in (plant.production_availability(1e12), net.availability()):
        with pytest.raises(rb.TooLargeError, match="One history takes more than"):
            rb.estimate(figure, seed=1)
