"""From an Aralia file to its top probability, imports aside, beside SCRAM as a whole process."""

import gc
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
from _common import best_time, data_folder

import relbayes as rb

data = data_folder() / "aralia"
if not shutil.which("scram"):
    print("tree_probabilities.py: skipped, as it needs SCRAM: apt-get install scram")
    sys.exit(0)


def ours(path):
    rb.estimate(rb.read_openpsa(path).top.unavailability())


ours(data / "cea9601.xml")
with tempfile.TemporaryDirectory() as scratch:
    for tree in pd.read_csv(data / "expected.csv").dropna(subset="top_probability").tree:
        path = data / f"{tree}.xml"
        gc.collect()  # A diagram that is still alive would be used again.
        if (own := best_time(partial(ours, path), 1)) > 0.2:
            command = [
                "scram",
                "--bdd",
                "-l",
                "1",
                "--probability",
                "true",
                "-o",
                Path(scratch, "out"),
                path,
            ]
            other = best_time(partial(subprocess.run, command, check=True, capture_output=True), 1)
            print(
                f"{tree:9} {own:.2f} s, SCRAM {other:.2f} s, ratio {other / own:.2f} (target 1)",
                flush=True,
            )
