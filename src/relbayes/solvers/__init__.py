"""Numerical solvers that take and return arrays. Each takes all draws at once, and knows no quantities.

`bdd` solves fault trees, `dynamic` dynamic ones, `markov` chains and renewals, `networks` Bayesian networks,
and `simulation` what those cannot. `numerics` has general methods, and `runtime` compiles loops and runs them
on threads. Start with `bdd/circuit.py`, which runs on NumPy when it is small and is compiled when large.
The source files are noted here, at import, so that compiled code is never cached under a newer source's name.
"""

import os
from pathlib import Path

ROOT = Path(__file__).parent.parent


def marks(folder: str | Path = ROOT) -> dict[str, tuple[int, int]]:
    """Return the size and the modification time of each source file."""
    found = {}
    for entry in os.scandir(folder):
        if entry.name.endswith(".py"):
            found[entry.path] = entry.stat().st_size, entry.stat().st_mtime_ns
        elif entry.name != "__pycache__" and entry.is_dir():
            found |= marks(entry.path)
    return found


LOADED = marks()
"""The source files' marks at import. A file that has changed since may not be the code that is running."""
