"""What the benchmarks share."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path
from typing import NamedTuple

import numpy as np

ROOT = Path(__file__).parent.parent


def data_folder():
    parser = argparse.ArgumentParser()
    parser.add_argument("--data", type=Path, help="the folder of outside reference data")
    folder = parser.parse_args().data
    if folder is None or not folder.is_dir():
        print(f"{Path(sys.argv[0]).name}: skipped, as it needs: make benchmark DATA=folder")
        sys.exit(0)
    return folder


def best_time(action, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


class Usage(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def whole_process(command, folder=None, caches=None, **environment):
    """Time and peak memory, imports included. Without `caches`, the compile caches are empty."""
    with tempfile.TemporaryDirectory() as empty:
        environment |= {
            "PYTENSOR_FLAGS": f"base_compiledir={caches or empty}/pytensor",
            "XDG_CACHE_HOME": f"{caches or empty}/cache",
        }
        start = time.perf_counter()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen(
            [*map(str, command)], cwd=folder, env=os.environ | environment, **quiet
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, command
        return Usage(time.perf_counter() - start, usage.ru_maxrss / 1024)


def released(commit, folder):
    """Unpack a release's source, and return its PYTHONPATH; or None without the history."""
    archive = subprocess.run(["git", "archive", commit, "src"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return None
    subprocess.run(["tar", "x"], cwd=folder, input=archive.stdout, check=True)
    return f"{folder}/src"


def in_turns(*actions, repeats=3):
    """The quickest run of each. Taking turns keeps a change in the machine's load from favouring one."""
    return [
        *map(min, zip(*([action() for action in actions] for _ in range(repeats)), strict=True))
    ]


def python_with(requirement, *more):
    """For a peer that cannot share our environment, as lifelines cannot: it needs an older pandas."""
    folder = ROOT / "build" / requirement.partition("=")[0]
    if not (folder / "ready").exists():
        venv.create(folder, with_pip=True, symlinks=True)
        subprocess.run([folder / "bin/pip", "install", "--quiet", requirement, *more], check=True)
        (folder / "ready").touch()
    return folder / "bin/python"


def yardstick():
    """A script that fits and prints lifelines' Weibull on 40 rows."""
    script = "import lifelines, numpy; lifelines.WeibullFitter().fit(numpy.arange(1, 41)).print_summary()"
    return whole_process([python_with("lifelines==0.30.3"), "-c", script])


def _in_r(data):
    for name, values in data.items():
        cells = ", ".join(f"{x:.17g}" for x in np.ravel(values, "F")).replace("nan", "NA")
        yield f"{name} <- structure(c({cells}), .Dim = c({', '.join(map(str, np.shape(values)))}))"


def jags(folder, model, data, monitors, warm_up, draws, starts=None):
    """Write the files for four chains, and return the command. Arrays have NaN where they are missing."""
    steps = ['model in "model.bug"', 'data in "data.R"', "compile, nchains(4)"]
    steps += ['parameters in "starts.R"'] * bool(starts) + ["initialize"]
    steps += [f"update {warm_up}", *(f"monitor {name}" for name in monitors), f"update {draws}"]
    for name, text in {
        "data.R": _in_r(data),
        "starts.R": _in_r(starts or {}),
        "model.bug": [model],
        "steps": [*steps, "coda *", "exit"],
    }.items():
        (folder / name).write_text("\n".join(text) + "\n")
    return ["jags", "steps"]


def jags_draws(folder):
    """By the name of each number: its chains and draws."""
    names = [line.split()[0] for line in (folder / "CODAindex.txt").read_text().splitlines()]
    chains = [np.loadtxt(folder / f"CODAchain{i}.txt", usecols=1) for i in range(1, 5)]
    return dict(zip(names, np.reshape(chains, (4, len(names), -1)).swapaxes(0, 1), strict=True))
