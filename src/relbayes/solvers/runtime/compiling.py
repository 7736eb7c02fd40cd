"""Loops that Numba compiles when they are first called, and that run as plain Python on small inputs."""

from __future__ import annotations

import hashlib
import uuid
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType
from typing import Any

from relbayes.solvers import LOADED, ROOT, marks
from relbayes.solvers.runtime.numba_adapter import WITHOUT_REFERENCE_COUNTS, jitted


class Kernel:
    """It may call other kernels, which are then compiled with it, or else run plain with it."""

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        self._function: Any = function
        self._options = options

    def _twin(self, form: str) -> FunctionType:
        own, names = self._function, dict(self._function.__globals__)
        for name in own.__code__.co_names:
            if isinstance(names.get(name), Kernel):
                names[name] = getattr(names[name], form)
        return FunctionType(own.__code__, names, own.__name__, own.__defaults__)

    @cached_property
    def plain(self) -> Callable[..., Any]:
        return self._twin("plain")

    @cached_property
    def compiled(self) -> Any:
        name = f"{self._function.__module__.rpartition('.')[2]}.{self._function.__name__}"
        return jitted(self._twin("compiled"), name, source("solvers"), "a solver", **self._options)

    @property
    def ready(self) -> bool:
        """Whether a call would wait for nothing."""
        return "compiled" in vars(self) and bool(getattr(self.compiled, "signatures", ()))

    def __call__(self, *args: Any) -> Any:
        return self.compiled(*args)

    def sized(self, size: int, small: int) -> Callable[..., Any]:
        """Plain up to a size. Only for kernels whose two forms agree to the bit."""
        return self.plain if size <= small and not self.ready else self


def inlined(function: Callable[..., Any]) -> Kernel:
    return Kernel(function, inline="always")


def lean(function: Callable[..., Any]) -> Kernel:
    """Make a kernel that creates no array. It counts no references, so it compiles and runs sooner."""
    return Kernel(function, **WITHOUT_REFERENCE_COUNTS)


def lean_helper(function: Callable[..., Any]) -> Kernel:
    """Make a `lean` kernel that only other kernels call. It is compiled once, however often it is used."""
    return Kernel(function, **WITHOUT_REFERENCE_COUNTS, no_cpython_wrapper=True, forceinline=True)


@cache
def source(package: str) -> str:
    """A digest of all the source under a folder. Numba's own cache would watch only one file."""
    now = marks(ROOT / package)
    paths = sorted(map(Path, now))
    # After an upgrade under a running notebook, old code must not be kept under the new name.
    stale = not now.items() <= LOADED.items() and uuid.uuid4()
    return hashlib.sha256(b"".join([*map(Path.read_bytes, paths), str(stale).encode()])).hexdigest()
