"""Every script in examples/ and every Python block in the README and the docs runs."""

import inspect
import json
import re
import runpy
import shutil
import sys
import types
from collections import defaultdict

import pytest
from scipy import stats
from support import ROOT

import relbayes as rb
from relbayes.cli import arguments
from relbayes.cli.main import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCKS = {
    page: re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
    for page in PAGES
}
OUTPUTS = runpy.run_path(str(ROOT / "docs/tools/outputs.py"))


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if BLOCKS[p] and p not in OUTPUTS["PAGES"]],
    ids=lambda path: path.name,
)
def test_code_blocks(page):
    """On a page that shows no output, each print gives the figure that a comment after it begins with."""
    names = {}
    for block in BLOCKS[page]:
        printed = defaultdict(str)

        def record(*values, printed=printed, **_):
            printed[inspect.currentframe().f_back.f_lineno] += " ".join(map(str, values))

        names["print"] = record
        exec(compile(block, page.name, "exec"), names)
        for number, line in enumerate(block.splitlines(), 1):
            if line.startswith("print("):
                shown, quoted = printed[number], re.search(r"\)  # (\d[\d.]*)", line)
                assert shown and not re.search(r"\bnan\b|<Quantity|object at 0x", shown), line
                assert not quoted or quoted[1] in shown, (line, shown)


def test_the_command_that_the_guide_adds(monkeypatch, capsys, tmp_path):
    module = types.ModuleType("relbayes.cli.mtbf")
    (block,) = (each for each in BLOCKS[ROOT / "docs/developing.md"] if "def job(" in each)
    exec(block, vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setattr(arguments, "COMMANDS", [*arguments.COMMANDS, module.mtbf])
    (tmp_path / "t.csv").write_text("Failures,Hours\n30,9000\n20,1000\n")
    assert main(["mtbf", "t.csv", "--json", "--seed", "1"]) == 0
    (result,) = json.loads(capsys.readouterr().out)["results"]
    # The median of 10,000 draws is good to 0.2%.
    assert result["median"] == pytest.approx(stats.invgamma(50.5, scale=1e4).median(), rel=0.008)


def test_the_section_that_the_guide_adds(monkeypatch, tmp_path):
    module = types.ModuleType("underreported")
    (block,) = (each for each in BLOCKS[ROOT / "docs/developing.md"] if "SECTIONS" in each)
    exec(block, vars(module))
    monkeypatch.setattr("relbayes.report.page.rendering._MODULES", [module])
    posterior = rb.fit(module.seen, seed=1)
    page = rb.write_report(tmp_path / "r.html", posterior, {"rate": module.rate}).read_text("utf-8")
    assert "reported with the same probability" in page and "Reported and expected counts" in page


def test_the_guide_adds_each_thing_in_under_40_lines():
    assert [len(b.splitlines()) < 40 for b in BLOCKS[ROOT / "docs/developing.md"]] == [True] * 4


def test_the_files_that_docs_and_packages_name_exist():
    sources = [str(path) for path in ROOT.glob("[a-z]*/**/*.py")]
    for page in [*PAGES, *ROOT.glob("src/**/__init__.py")]:
        for name in re.findall(r"`(\w+/[\w/]+\.py)`", page.read_text("utf-8")):
            assert any(path.endswith(name) for path in sources), f"{page}: {name}"


@pytest.mark.parametrize(
    "script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name
)
def test_scripts(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert "credible interval" in capsys.readouterr().out


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)# ]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"^::: relbayes\.(\w+)$", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(rb.__all__)


FIGURE = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?(?:e-?\d+)?")
DIAGNOSTICS = re.compile(r"R-hat\s+at.*?divergences|Monte\s+Carlo\s+error\s+\S+", re.S)


def agree(one, other):
    """A table's figure is printed down to the digit that its Monte Carlo error puts in doubt.

    That error is up to 3.3 of the digit, so two runs differ by up to 14. A sentence may have one digit
    more, so 8% is allowed too; and a count, which has no error, no more than a quarter.
    """

    def last_digit(text):
        digits, _, power = text.partition("e")
        whole, point, decimals = digits.partition(".")
        return 10.0 ** (
            int(power or 0) + (-len(decimals) if point else len(whole) - len(whole.rstrip("0")))
        )

    gap, size = abs(float(one) - float(other)), max(abs(float(one)), abs(float(other)))
    return gap <= max(min(14 * max(last_digit(one), last_digit(other)), 0.25 * size), 0.08 * size)


@pytest.mark.slow
@pytest.mark.parametrize("page", OUTPUTS["PAGES"], ids=lambda path: path.name)
def test_the_output_that_a_page_shows_is_current(page, tmp_path):
    """Draws differ between versions of the numerical libraries, so figures agree only within their error."""
    shown = page.read_text("utf-8")
    fresh = OUTPUTS["refreshed"](shown, tmp_path)
    assert not re.search(r"<Quantity|object at 0x", fresh)
    now, then = (re.findall("[A-Za-z]{2,}", text) for text in (fresh, shown))
    assert sorted(now) == sorted(then), "Run: make outputs"
    now, then = (FIGURE.findall(DIAGNOSTICS.sub("", text)) for text in (fresh, shown))
    stale = [(a, b) for a, b in zip(now, then, strict=True) if not agree(a, b)]
    assert not stale, "Run: make outputs"


def test_figures_agree_within_their_last_digits():
    assert agree("8060", "8100") and agree("1.2e-4", "1.35e-4") and agree("0.61", "0.64")
    assert not (
        agree("8060", "9910")
        or agree("0.838", "0.938")
        or agree("22", "32")
        or agree("1e-4", "1e-3")
    )


def test_the_api_reference_has_every_class_that_a_function_returns():
    text = (ROOT / "docs/api.md").read_text("utf-8")
    functions = filter(inspect.isfunction, (getattr(rb, name) for name in rb.__all__))
    returned = {function.__annotations__["return"] for function in functions}
    ours = {name for name in returned if re.fullmatch("[A-Z][A-Za-z]+", name)} - {
        "Axes",
        "Path",
        "QuantityArray",
    }
    assert len(ours) > 10
    assert not {name for name in ours if f".{name}\n" not in text}


def test_every_public_name_is_documented():
    text = "".join(page.read_text("utf-8") for page in PAGES if page.name != "api.md")
    for name in rb.__all__:
        assert getattr(rb, name).__doc__ and re.search(rf"\b{name}\b", text), name


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples").glob("*.ipynb")), ids=lambda path: path.name
)
def test_notebooks(path, tmp_path):
    import nbclient
    import nbformat

    (tmp_path / "examples").mkdir()
    notebook = nbformat.read(path, as_version=4)
    nbclient.NotebookClient(
        notebook, resources={"metadata": {"path": tmp_path / "examples"}}
    ).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not any("Warning" in output.get("text", "") for output in outputs)
