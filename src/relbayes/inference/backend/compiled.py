"""One compiled log density for each form of model, kept for later fits and later processes.

PyTensor's own cache is reached only after importing PyMC and building the model, which takes longer
than sampling a small one. So each density is also kept under the name of its form.
"""

from __future__ import annotations

import os
import tempfile
import threading
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from relbayes.core.graph.nodes import digest
from relbayes.inference.backend.model_graph import ModelGraph
from relbayes.inference.backend.native import Entry
from relbayes.solvers.runtime import compiling, screen, store
from relbayes.solvers.runtime.collector import paused

LogDensity = Callable[[np.ndarray], tuple[float, np.ndarray]]
Binding = Callable[[Sequence[np.ndarray]], LogDensity]

_densities: dict[Hashable, Binding] = {}
_compiling = threading.Lock()
_CACHE_VARIABLES = ("XDG_CACHE_HOME", "PYTENSOR_FLAGS", "MPLCONFIGDIR")


def log_density(graph: ModelGraph) -> LogDensity:
    """Return the compiled function from a position to the log posterior and its gradient."""
    form = graph.form
    with _compiling:
        if form not in _densities:
            with paused(), quiet_import():
                _densities[form] = _load_or_compile(graph)
    return _densities[form](graph.data)


def _load_or_compile(graph: ModelGraph) -> Binding:
    from numba.core.errors import TypingError

    # Without the density inside it, an entry can be loaded but not compiled.
    with suppress(TypingError):
        return _entry(graph, None)
    screen.compiling("the model for NUTS")
    from relbayes.inference.backend import pymc_model

    with pymc_model.compiling():
        density, lasting = pymc_model.log_density(graph)
        if lasting:
            return _entry(graph, density)
        density(np.zeros(graph.dimension), *graph.data)
    return lambda data: partial(_through_python, density, data)


def _entry(graph: ModelGraph, inner: Callable[..., Any] | None) -> Binding:
    ranks = [array.ndim for array in graph.data]
    return Entry(f"density_{digest(graph.form)}", _provenance(), ranks, inner).bound


def _through_python(
    density: Callable[..., Any], data: Sequence[np.ndarray], position: np.ndarray
) -> tuple[float, np.ndarray]:
    value, gradient = density(position, *data)
    return float(value), gradient


@cache
def _provenance() -> str:
    """Return a digest of all that a density depends on besides its form, including this library's source."""
    return digest(
        compiling.source(""),
        [version(name) for name in ("numpy", "pymc", "pytensor", "scipy")],
        os.environ.get("PYTENSOR_FLAGS"),
    )


@contextmanager
def quiet_import() -> Iterator[None]:
    """Import PyMC or ArviZ in this context, which gives them writable folders and hides ArviZ's notice."""
    before = {name: os.environ[name] for name in _CACHE_VARIABLES if name in os.environ}
    if not _home_is_writable():
        spare = store.folder() or Path(tempfile.mkdtemp(), "relbayes")
        flags = f"base_compiledir={spare / 'pytensor'},{before.get('PYTENSOR_FLAGS', '')}"
        os.environ.update(XDG_CACHE_HOME=str(spare.parent), PYTENSOR_FLAGS=flags)
        os.environ.setdefault("MPLCONFIGDIR", str(spare / "matplotlib"))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
            yield
    finally:
        for name in _CACHE_VARIABLES:
            os.environ.pop(name, None)
        os.environ.update(before)


@cache
def _home_is_writable() -> bool:
    home = Path(os.path.expanduser("~"))
    caches = Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache")
    return home.is_absolute() and store.writable(home / ".pytensor") and store.writable(caches)
