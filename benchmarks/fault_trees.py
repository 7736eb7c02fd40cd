"""Uncertainty analysis of the Aralia trees beside SCRAM, with every event lognormal.

Our time is that of drawing 10,000 values of every event and evaluating the top event for each.
SCRAM's is the uncertainty time in its own report. Neither includes reading, building the diagram or
compiling.
"""

import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from _common import best_time, data_folder
from lxml import etree

import relbayes as rb

DRAWS, SCRAM_SECONDS = 10_000, 120
ARGUMENTS = "".join(f'<float value="{value}"/>' for value in (0.01, 3, 0.95))
DEVIATE = f"<lognormal-deviate>{ARGUMENTS}</lognormal-deviate>"


def scram_time(path, trials):
    """For DRAWS draws. A slow tree is timed on fewer, since SCRAM's time is proportional to them."""
    report = path.with_suffix(".out")
    options = [
        "--bdd",
        "-l",
        "1",
        "--probability",
        "true",
        "--uncertainty",
        "true",
        "--num-trials",
        str(trials),
    ]
    try:
        subprocess.run(
            ["scram", *options, "-o", report, path],
            check=True,
            capture_output=True,
            timeout=SCRAM_SECONDS,
        )
    except subprocess.SubprocessError:
        return np.nan
    return float(etree.parse(report).findtext(".//calculation-time/uncertainty")) * DRAWS / trials


def measure(source, folder):
    tree, path = etree.parse(source), folder / source.name
    for event in tree.iter("define-basic-event"):
        event.replace(event.find("float"), etree.fromstring(DEVIATE))
    tree.write(path)
    system = rb.read_openpsa(path).top
    top, birnbaum = system.unavailability(), system.importance("birnbaum")
    nodes = len(system.structure.diagram.condition)
    repeats = 3 if nodes < 500_000 else 1
    ours = best_time(lambda: rb.fit(top, seed=1, draws=DRAWS // 4)[top], repeats)
    posterior = rb.fit(top, seed=1, draws=DRAWS // 4)
    backward = best_time(lambda: posterior[birnbaum], repeats) / best_time(
        lambda: posterior[top], repeats
    )
    theirs = scram_time(path, DRAWS if nodes < 3000 else 1000 if nodes < 20_000 else 100)
    print(
        f"{source.stem:9} {nodes:8} nodes {ours:7.3f} s, SCRAM {theirs:7.2f} s, ratio "
        f"{theirs / ours:6.1f}, importance {backward:.1f}",
        flush=True,
    )
    return theirs / ours, backward


data = data_folder() / "aralia"
if not shutil.which("scram"):
    print("fault_trees.py: skipped, as it needs SCRAM: apt-get install scram")
    sys.exit(0)
warnings.simplefilter("ignore", rb.TruncationWarning)
trees = pd.read_csv(data / "expected.csv").dropna(subset="top_probability").tree
# Small trees stay on NumPy until a large one has loaded the kernels, which would make the order matter.
rb.estimate(rb.read_openpsa(data / "cea9601.xml").top.unavailability())
with tempfile.TemporaryDirectory() as scratch:
    # das9701 goes last: its diagram takes the longest to build.
    ratios, costs = np.array(
        [measure(data / f"{t}.xml", Path(scratch)) for t in sorted(trees, key="das9701".__eq__)]
    ).T
ratios = ratios[~np.isnan(ratios)]
print(
    f"{ratios.size} trees: geometric mean {np.exp(np.log(ratios).mean()):.1f} (target "
    f"40), least {ratios.min():.1f} (target 15)"
)
print(f"importance over the top event: at most {costs.max():.1f} (target 5)")
