"""No output replaces data, and no failure to write is a crash."""

import json
import os
import subprocess
import sys

import pytest
from openpsa_text import A, event, gate, tag

import relbayes as rb

RECORDS = "name,failures,exposure\na,1,1000\n"
linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full and ulimit")


@pytest.mark.parametrize(
    ("option", "name", "text"),
    [
        ("--save", "site.csv", RECORDS),
        ("--report", "site.csv", RECORDS),
        ("--report", "export.html", "<html><TABLE><tr><td>a</td></tr></TABLE></html>"),
        ("--report", "own.csv", RECORDS),
    ],
)
def test_a_table_is_replaced_only_by_force(command, file, option, name, text):
    own, other = file("own.csv", RECORDS), file(name, text)
    assert command("update", own, option, other)[:2] == (2, "") and other.read_text() == text
    assert command("update", own, option, other, "--force")[0] == 0
    assert other.read_bytes() != text.encode()


def test_a_template_is_not_replaced(command, file, tmp_path):
    book = tmp_path / "life.xlsx"
    command("template", "life", book)
    before = book.read_bytes()
    status, _, error = command("update", file("a.csv", RECORDS), "--report", book)
    assert status == 2 and "--force" in error and book.read_bytes() == before
    assert (
        command("template", "sil", book)[0] == 2
        and command("template", "sil", book, "--force")[0] == 0
    )


@pytest.mark.parametrize("name", ["r.csv", "r.xlsx", "r.md", "r.html", "r.nc"])
def test_empty_files_and_earlier_outputs_are_replaced(command, file, name):
    line = [
        "update",
        file("a.csv", RECORDS),
        "--save" if name == "r.nc" else "--report",
        file(name, ""),
    ]
    assert command(*line)[0] == command(*line)[0] == 0 and line[-1].stat().st_size


def test_python_replaces_no_input(file):
    table, model = (
        file("v.csv", "failures,exposure\n1,1000\n"),
        file("m.xml", tag("opsa-mef", gate(A), event(0.1))),
    )
    rate, top = rb.FailureRate("a", data=table), rb.read_openpsa(model).top
    posterior, before = rb.fit(rate, seed=1), (table.read_text(), model.read_text())
    writers = [
        lambda **more: rb.write_report(table, posterior, {"a": rate}, **more),
        lambda **more: posterior.save(table, **more),
        lambda **more: rb.write_openpsa(model, posterior, top, **more),
    ]
    for write in writers:
        with pytest.raises(rb.InputError, match="were read from.*overwrite=True"):
            write()
    assert (table.read_text(), model.read_text()) == before
    for write in writers:
        write(overwrite=True)
    assert rb.load(table)["a"].mean == pytest.approx(1.5e-3) and model.read_text() != before[1]


def run(folder, words, before="", **options):
    line = f"{before} exec {sys.executable} -m relbayes {words}"
    return subprocess.run(
        ["bash", "-c", line], cwd=folder, stderr=subprocess.PIPE, text=True, **options
    )


@linux
def test_a_closed_pipe_loses_no_file(file, tmp_path):
    file("a.csv", RECORDS)
    reading, writing = os.pipe()
    os.close(reading)
    done = run(tmp_path, "update a.csv --report r.csv", stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, "") and (tmp_path / "r.csv").stat().st_size


@linux
@pytest.mark.parametrize(
    "words",
    [
        "update a.csv --save f.nc",
        "update a.csv --report r.xlsx",
        "template sil",
        "update a.csv >/dev/full",
    ],
)
def test_a_full_disk_gives_one_line(file, tmp_path, words):
    file("a.csv", RECORDS)
    done = run(tmp_path, words, "trap '' XFSZ; ulimit -f 3 -c 0;", stdout=subprocess.PIPE)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("relbayes: Cannot write") and done.stderr.count("\n") == 1
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_a_simulated_figure_has_its_error_in_every_output(command, file, tmp_path):
    tree = file(
        "t.dft", "toplevel T; T wsp A B; A shape=2 rate=100 dorm=0; B shape=2 rate=100 dorm=0.5;"
    )
    line = ["run", tree, "--time", 90, "--histories", 2000, "--seed", 1]
    result = json.loads(command(*line, "--json")[1])["results"][0]
    binomial = (result["mean"] * (1 - result["mean"]) / 2000) ** 0.5
    # Twelve reruns give the error to within about a fifth of itself.
    assert result["simulation_error"] == pytest.approx(binomial, rel=0.7)
    reports = [tmp_path / f"r.{kind}" for kind in ("csv", "md", "html")]
    printed = command(*line, *(f"--report={path}" for path in reports))[1]
    assert all(
        "simulation error" in text for text in (printed, *(path.read_text() for path in reports))
    )
