"""mypy accepts typical use and the examples, and catches typical slips."""

import json
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT

CASES = ROOT / "tests/typing_cases.txt"
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    """The file, line and message of each, with the settings that a user would have."""
    pytest.importorskip("mypy")
    folder = tmp_path_factory.mktemp("programs")
    shutil.copy(CASES, folder / "cases.py")
    for script in [*ROOT.glob("examples/*.py"), *ROOT.glob("models/*.py")]:
        shutil.copy(script, folder)
    for notebook in ROOT.glob("examples/*.ipynb"):
        cells = json.loads(notebook.read_text("utf-8"))["cells"]
        code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
        (folder / f"notebook_{notebook.stem}.py").write_text("\n".join(code), "utf-8")
    options = ["--ignore-missing-imports", "--check-untyped-defs", "--allow-redefinition"]
    run = subprocess.run(
        [sys.executable, "-m", "mypy", *options, "."], cwd=folder, capture_output=True, text=True
    )
    assert re.search(r"checked \d\d source files", run.stdout), run.stdout + run.stderr
    return re.findall(r"^(.+):(\d+): error: (.*)", run.stdout, re.MULTILINE)


def test_each_slip_is_caught_and_nothing_else_in_its_file(errors):
    lines = CASES.read_text("utf-8").splitlines()
    caught = {lines[int(line) - 1] for file, line, _ in errors if file == "cases.py"}
    assert caught == {line for line in lines if line.endswith("# slip")}


def test_the_examples_are_accepted(errors):
    # mypy cannot tell which arguments an unpacked dict holds.
    assert not [each for each in errors if each[0] != "cases.py" and '"**dict[' not in each[2]]
