"""One compiled log density for each form of model, kept for later fits and later processes.

PyTensor's own cache is reached only after importing PyMC and building the model, which takes longer
than sampling a small one. So each density is also kept under the name of its form.
"""

from __future__ import annotations

import gc
import os
import tempfile
import threading
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

from relbayes.core.graph import digest
from relbayes.inference.tape import Tape
from relbayes.solvers import compiling, screen, store

LogDensity = Callable[..., tuple[np.ndarray, np.ndarray]]

_densities: dict[Hashable, LogDensity] = {}
_compiling = threading.Lock()
_inner: Any = None
_PLACES = ("XDG_CACHE_HOME", "PYTENSOR_FLAGS", "MPLCONFIGDIR")


def log_density(tape: Tape) -> LogDensity:
    """The log posterior and its gradient, as a function of the position and of `tape.data`."""
    form = tape.form
    with _compiling:
        if form not in _densities:
            with _without_collection(), quiet_import():
                _densities[form] = _load_or_compile(tape)
        return _densities[form]


def _load_or_compile(tape: Tape) -> LogDensity:
    name = f"density_{digest(tape.form)}"
    trial = (np.zeros(tape.dimension), *tape.data)
    # With nothing to call it cannot compile, so it runs only if it was kept.
    with suppress(Exception):
        return _kept(name, None, trial)
    screen.compiling("the model for NUTS")
    from relbayes.inference import pymc_model

    try:
        return _compile(name, tape, trial)
    except Exception:  # PyTensor keeps pieces too, and does not notice if one is damaged.
        pymc_model.forget_compiled()
        return _compile(name, tape, trial)


def _compile(name: str, tape: Tape, trial: tuple[np.ndarray, ...]) -> LogDensity:
    from relbayes.inference import pymc_model

    with pymc_model.compiling():
        density, lasting = pymc_model.log_density(tape)
        if lasting:
            with suppress(Exception):
                return _kept(name, density, trial)
        density(*trial)
    return density


def _forward(*args: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return _inner(*args)


def _kept(name: str, inner: LogDensity | None, trial: tuple[np.ndarray, ...]) -> LogDensity:
    function = FunctionType(_forward.__code__, {"__name__": __name__, "_inner": inner}, name)
    function.__qualname__ = name
    density: LogDensity = compiling.jitted(function, name, _provenance(), None)
    density(*trial)
    return density


@cache
def _provenance() -> str:
    """All that a density depends on but its form. Any change to the source makes a new one."""
    return digest(
        compiling.source(""),
        [version(name) for name in ("numpy", "pymc", "pytensor", "scipy")],
        os.environ.get("PYTENSOR_FLAGS"),
    )


@contextmanager
def _without_collection() -> Iterator[None]:
    """Importing and compiling make many lasting objects, which the collector would scan again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@contextmanager
def quiet_import() -> Iterator[None]:
    """For PyMC and ArviZ, which need folders of their own, and whose news does not concern our users."""
    before = {name: os.environ[name] for name in _PLACES if name in os.environ}
    if not _home_is_writable():
        spare = store.folder() or Path(tempfile.mkdtemp())
        flags = f"base_compiledir={spare / 'pytensor'},{before.get('PYTENSOR_FLAGS', '')}"
        os.environ.update(XDG_CACHE_HOME=str(spare), PYTENSOR_FLAGS=flags)
        os.environ.setdefault("MPLCONFIGDIR", str(spare / "matplotlib"))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
            yield
    finally:
        for name in _PLACES:
            os.environ.pop(name, None)
        os.environ.update(before)


@cache
def _home_is_writable() -> bool:
    home = Path(os.path.expanduser("~"))
    caches = Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache")
    return home.is_absolute() and store.writable(home / ".pytensor") and store.writable(caches)
