"""`relbayes life` beside a script that fits and prints lifelines' `WeibullFitter`, by the number of rows."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from _common import in_turns, python_with, whole_process

LIFELINES = """
import sys, pandas, lifelines
table = pandas.read_csv(sys.argv[1])
lifelines.WeibullFitter().fit(table.time, table.failed).print_summary()
"""
TARGETS = {
    40: "1 at most",
    100_000: "1.5 at most, in under 500 MB",
    1_000_000: "no worse than linear",
}

peer = python_with("lifelines==0.30.3")
with tempfile.TemporaryDirectory() as folder:
    for rows, target in TARGETS.items():
        rng, table = np.random.default_rng(1), Path(folder) / "lives.csv"
        lives, ends = 1000 * rng.weibull(2, rows), rng.uniform(0, 2000, rows)
        columns = np.column_stack([np.minimum(lives, ends), lives < ends])
        np.savetxt(table, columns, ["%.7g", "%d"], ",", header="time,failed", comments="")
        ours, theirs = in_turns(
            partial(whole_process, [sys.executable, "-m", "relbayes", "life", table, "--seed", 1]),
            partial(whole_process, [peer, "-c", LIFELINES, table]),
        )
        ratio = ours.seconds / theirs.seconds
        print(f"{rows:9,} rows: {ours}; lifelines {theirs}; ratio {ratio:.2f} (target {target})")
