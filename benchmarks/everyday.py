"""Everyday jobs as whole processes with empty caches, in units of a lifelines fit.

Words on the command line choose the jobs whose names have them. Unless --no-larger is given, each is also
run at ten times its size.
"""

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path

import _jobs
from _common import ROOT, in_turns, whole_process, yardstick

from relbayes.cli.choices import TEMPLATES

parser = argparse.ArgumentParser()
parser.add_argument("words", nargs="*")
parser.add_argument("--data", type=Path)
parser.add_argument("--repeats", type=int, default=2)
parser.add_argument("--no-larger", action="store_true")
asked = parser.parse_args()
PARTIAL = {"partial interval (h)": 2190, "partial coverage": 0.6}
REPORT, EXACT = ["--report", "report.html"], ["--method", "exact"]
# Each job has its command, what writes its input, its size, its further words and its target.
SIZED = {
    "96 tested components": ("run", _jobs.tested_system, 96, [], 5),
    "sil, 20 functions": ("sil", _jobs.safety_functions, 20, [], 2),
    "sil, 20 functions, with its report": ("sil", _jobs.safety_functions, 20, REPORT, 5),
    "sil, exact": ("sil", _jobs.safety_functions, 1, EXACT, 2),
    "sil, exact, partial tests": ("sil", partial(_jobs.safety_functions, **PARTIAL), 1, EXACT, 2),
    "fmeca, 2,000 modes": ("fmeca", _jobs.failure_modes, 2000, [], 3),
    "1,000 unrepaired components": ("run", _jobs.unrepaired_system, 1000, ["--time", "1 year"], 10),
}
FILES = {
    ROOT / "models/pressure_trip.py": 2,
    ROOT / "models/pipe_wall.py": 2,
    ROOT / "models/gas_plant.py": 4,
}
if asked.data and (deluge := asked.data.parent / "faults/files/deluge_slow.xlsx").exists():
    FILES[deluge.resolve()] = 3


def wanted(name):
    return not asked.words or any(word in name for word in asked.words)


with tempfile.TemporaryDirectory() as folder:
    book = Path(folder) / "job.xlsx"

    def run(*words):
        return whole_process([sys.executable, "-m", "relbayes", *words], folder)

    def measure(name, target, *words):
        ours, theirs = in_turns(partial(run, *words, "--seed", 1), yardstick, repeats=asked.repeats)
        print(
            f"{name}: {ours}; {ours.seconds / theirs.seconds:.1f} times lifelines' {theirs.seconds:.2f} "
            f"s (target {target})",
            flush=True,
        )
        return ours

    for name, (command, write, size, words, target) in SIZED.items():
        if wanted(name):
            small = measure(name, target, command, write(book, size), *words)
            if not asked.no_larger:
                large = run(command, write(book, 10 * size), *words, "--seed", 1)
                print(
                    f"  at ten times the size: {large}; {large.seconds / small.seconds:.1f} times as "
                    f"long (target 10)",
                    flush=True,
                )
    for path, target in FILES.items():
        if wanted(path.name):
            measure(path.name, target, "run", path)
    for job in TEMPLATES:
        if wanted(name := f"template {job}"):
            run("template", job, book, "--force")
            measure(name, 3, "run" if job in ("blocks", "availability") else job, book, *REPORT)
