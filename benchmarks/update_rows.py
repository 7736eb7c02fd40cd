"""`relbayes update` on 10,000 components, beside the release 6264bca. A tenth have lognormal priors."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from _common import in_turns, released, whole_process

with tempfile.TemporaryDirectory() as folder:
    rng, table = np.random.default_rng(1), Path(folder) / "records.csv"
    rows = [
        f"part {i},{rng.poisson(2)},{rng.integers(1e4, 1e6)},"
        + ("gamma,1.5,1e5,," if i % 10 else "lognormal,,,1e-5,3")
        for i in range(10_000)
    ]
    table.write_text(
        "\n".join(["name,failures,exposure,prior,alpha,beta,median,error_factor", *rows])
    )
    run = partial(whole_process, [sys.executable, "-m", "relbayes", "update", table, "--seed", 1])
    if (release := released("6264bca", folder)) is None:
        print(f"10,000 components: {run()}. The release is not at hand to compare with.")
    else:
        now, then = in_turns(run, partial(run, PYTHONPATH=release), repeats=2)
        ratio = now.seconds / then.seconds
        print(
            f"10,000 components: {now}; the release {then}; ratio {ratio:.2f} (target 0.2, in under 400 MB)"
        )
