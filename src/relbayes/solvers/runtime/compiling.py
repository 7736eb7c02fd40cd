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
    """A function that Numba compiles on its first call, and that can also run as plain Python.

    It may call other kernels, which then run in the same form as it does.
    """

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        self._function: Any = function
        self._options = options

    def _copy_for(self, form: str) -> FunctionType:
        """Return a copy of the function that calls other kernels in one `form`: "plain" or "compiled"."""
        own, names = self._function, dict(self._function.__globals__)
        for name in own.__code__.co_names:
            if isinstance(names.get(name), Kernel):
                names[name] = getattr(names[name], form)
        return FunctionType(own.__code__, names, own.__name__, own.__defaults__)

    @cached_property
    def plain(self) -> Callable[..., Any]:
        return self._copy_for("plain")

    @cached_property
    def compiled(self) -> Any:
        name = f"{self._function.__module__.rpartition('.')[2]}.{self._function.__name__}"
        return jitted(
            self._copy_for("compiled"), name, source("solvers"), "a solver", **self._options
        )

    @property
    def ready(self) -> bool:
        """Whether the compiled code is already loaded."""
        return "compiled" in vars(self) and bool(getattr(self.compiled, "signatures", ()))

    def __call__(self, *args: Any) -> Any:
        return self.compiled(*args)

    def sized(self, size: int, small: int) -> Callable[..., Any]:
        """Return the plain form if `size` is at most `small` and the compiled one is not loaded.

        Otherwise return the kernel. Use this only where the two forms agree to the last bit.
        """
        return self.plain if size <= small and not self.ready else self


def inlined(function: Callable[..., Any]) -> Kernel:
    """Make a kernel that is inlined into each kernel that calls it."""
    return Kernel(function, inline="always")


def lean(function: Callable[..., Any]) -> Kernel:
    """Make a kernel that creates no array. It counts no references, so it compiles and runs sooner."""
    return Kernel(function, **WITHOUT_REFERENCE_COUNTS)


def lean_helper(function: Callable[..., Any]) -> Kernel:
    """Make a `lean` kernel that only other kernels call. It is compiled once, however often it is used."""
    return Kernel(function, **WITHOUT_REFERENCE_COUNTS, no_cpython_wrapper=True, forceinline=True)


@cache
def source(package: str) -> str:
    """Return a digest of all the source under a folder. Numba's own cache would watch only one file."""
    now = marks(ROOT / package)
    paths = sorted(map(Path, now))
    # After an upgrade under a running notebook, old code must not be kept under the new name.
    stale = False if now.items() <= LOADED.items() else uuid.uuid4()
    return hashlib.sha256(b"".join([*map(Path.read_bytes, paths), str(stale).encode()])).hexdigest()
