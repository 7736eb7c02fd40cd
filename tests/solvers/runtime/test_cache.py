"""Compiled code is kept, and never serves once it is stale or damaged."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import relbayes as rb
from relbayes.solvers.runtime import store

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")

KERNEL = """
import numpy as np
from relbayes.solvers.bdd import circuit
from relbayes.solvers.runtime import screen
circuit._PLAIN = 0
with screen.as_command():
    print(circuit.Circuit.build(2, [[2, 3, 2, 2]], [4]).run([0.5, 0.25])[0])
"""
NUTS = """
import sys, relbayes as rb
x = rb.FailureRate("x", rb.Gamma(shape=2, rate=1), failures=3, exposure=9)
print(rb.estimate(x, seed=1, draws=500, method="mcmc").mean, "pymc" in sys.modules)
"""


@pytest.fixture
def package(tmp_path):
    source, ignore = Path(rb.__file__).parent, shutil.ignore_patterns("__pycache__")
    return shutil.copytree(source, tmp_path / "lib/relbayes", ignore=ignore)


def start(program, package, **places):
    ours = ("PYTENSOR_FLAGS", "XDG_CACHE_HOME", "MPLCONFIGDIR")
    environment = {name: value for name, value in os.environ.items() if name not in ours}
    environment |= {
        name: str(path) for name, path in {"PYTHONPATH": package.parent, **places}.items()
    }
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", program], env=environment, **pipes)


def finish(process):
    out, errors = process.communicate(timeout=600)
    assert process.returncode == 0, errors
    return out.split(), errors


def damage(paths):
    paths = [path for path in paths if path.is_file()]
    assert paths
    for path in paths:
        content = bytearray(path.read_bytes())
        content[len(content) // 2 :] = bytes(len(content) // 4)
        path.write_bytes(content)


@pytest.mark.slow
def test_a_kernel_is_kept_until_it_or_any_source_that_it_uses_changes(package, tmp_path):
    def begin():
        return start(KERNEL, package, XDG_CACHE_HOME=tmp_path / "cache")

    def result(process):
        (value,), errors = finish(process)
        return float(value), "Compiling" in errors

    assert [result(racer)[0] for racer in [begin(), begin()]] == [0.375, 0.375]
    assert result(begin()) == (0.375, False)
    damage((tmp_path / "cache").rglob("*"))
    assert [result(begin()), result(begin())] == [(0.375, True), (0.375, False)]
    simd = package / "solvers/bdd/simd.py"
    simd.write_text(simd.read_text().replace("ops.fadd(", "ops.fsub("))
    assert result(begin()) == (-0.125, True)


@posix
@pytest.mark.slow
def test_a_density_is_kept_and_heals_even_without_a_home(package, tmp_path):
    # A file in a folder's place stops even root from writing there.
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    (scratch := tmp_path / "scratch").mkdir()

    def run():
        (mean, compiled), _ = finish(start(NUTS, package, HOME=home, XDG_CACHE_HOME=scratch))
        return float(mean), compiled == "True"

    mean, compiled = run()
    assert compiled and run() == (mean, False)
    damage(scratch.glob("relbayes/*.nbc"))
    # The posterior is Gamma(5, 10), and of 2,000 draws at least 500 are effective.
    exact = pytest.approx(0.5, abs=4 * np.sqrt(5 / 100 / 500))
    assert mean == exact and [run(), run()] == [(exact, True), (exact, False)]
    with (package / "core/distributions/formulas.py").open("a") as source:
        source.write("# changed")
    assert run()[1] and len(list(scratch.rglob("density_*.nbc"))) == 2


def test_source_that_changes_under_a_running_program_is_not_taken_for_its_own(package):
    program = """
import os, sys
from relbayes.solvers import ROOT
from relbayes.solvers.runtime import compiling
if os.environ.get("UPGRADE"):
    path = ROOT / "solvers/bdd/kernels.py"
    before = path.stat()
    path.write_text(path.read_text() + "# newer")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns - 10**15))
print(compiling.source("solvers"))
"""
    old, mixed, new, again = (
        finish(start(program, package, UPGRADE=u))[0][0] for u in ("", "1", "", "")
    )
    assert new == again and len({old, mixed, new}) == 3


def test_files_that_are_old_or_too_many_are_evicted(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(store, "MOST_BYTES", 3500)
    for name, days in {"ancient": 90, "idle": 9, "used": 20}.items():
        (tmp_path / "relbayes").mkdir(exist_ok=True)
        store.write(name, bytes(1000))
        os.utime(tmp_path / f"relbayes/{name}.nbc", (time.time() - 86400 * days,) * 2)
    assert store.read("ancient") is None and store.read("used") == bytes(1000)
    store.write("new", bytes(2000))
    assert {path.stem for path in tmp_path.rglob("*.nbc")} == {"used", "new"}


@posix
def test_without_a_folder_to_write_to_there_is_no_cache(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    store.write("x", b"code")
    assert store.folder() is None and store.read("x") is None


def test_small_models_import_no_compiler_and_no_sampler(tmp_path):
    program = """
import sys, relbayes as rb
fleet = rb.PlantRates("x", failures=[3, 9, 20], exposure=[1, 2, 3])
vote = rb.k_of_n(2, *(rb.Repairable(str(i), rate=fleet[i], downtime=0.01) for i in fleet))
posterior = rb.fit(vote, seed=1)
for figure in (vote.reliability(1), vote.importance("birnbaum"), rb.predict_failures(fleet[1], exposure=1)):
    print(posterior[figure].points(), file=sys.stderr)
vote.cut_sets()
print(*{"numba", "pymc", "pytensor", "arviz_stats", "xarray", "pandas", "scipy.stats"} & {*sys.modules})
"""
    assert finish(start(program, Path(rb.__file__).parent))[0] == []
