"""Every use of oxidd beyond its documented interface: its stack, and the layout of its export."""

from __future__ import annotations

import os
import tempfile
import threading
from pathlib import Path
from typing import Any

import numpy as np

from relbayes.solvers.bdd.logic import FALSE, TRUE

_STACK, _SETTING_STACK = "OXIDD_STACK_SIZE", threading.Lock()


def new_manager(variables: int, gates: int, budget: int) -> Any:
    from oxidd.bdd import BDDManager

    # With room to spare oxidd never collects garbage on its own, so the outcome is repeatable.
    nodes = budget + budget // 4 + (1 << 17)
    cache = min(budget // 4, 1 << min(gates + 8, 23)) + 256
    # oxidd's default stack of 1 GB counts against a memory cap. It recurses once for each variable.
    with _SETTING_STACK:
        if ours := _STACK not in os.environ:
            os.environ[_STACK] = str((8 << 20) + 2048 * variables)
        try:
            manager = BDDManager(nodes, cache, 1)
        finally:
            if ours:
                del os.environ[_STACK]
    manager.add_vars(variables)
    return manager


def nodes(top: Any) -> np.ndarray:
    """Return a diagram as rows of level, high, low and level again, with the top last.

    Nodes are numbered FALSE, TRUE and then the rows.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram.dddmp")
        top.manager.export_dddmp(path, [top], ascii=True)
        with path.open() as file:
            header = {}
            while (line := file.readline().split()) != [".nodes"]:
                header[line[0]] = line[1:]
            terminals = [TRUE if file.readline().split()[1] == "T" else FALSE for _ in range(2)]
            rows = np.loadtxt(file, np.int32, comments=".", ndmin=2)
    node = np.concatenate([[-1], terminals, 2 + np.arange(len(rows))]).astype(np.int32)
    level = np.array(header[".ids"], np.int32)[rows[:, 1]]
    return np.stack([level, node[rows[:, 2]], node[rows[:, 3]], level], 1)
