"""Every use of Numba's private parts: its cache, a function's address, and an array in generated code."""

from __future__ import annotations

import hashlib
import pickle
import sys
from collections.abc import Callable
from typing import Any

from relbayes.solvers.runtime import screen, store

WITHOUT_REFERENCE_COUNTS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def jitted(
    function: Callable[..., Any], name: str, provenance: str, what: str | None, **options: Any
) -> Any:
    """Return a Numba dispatcher whose code is cached on disk under its `name` and `provenance`.

    `what` names the code in the notice that is shown if it must be compiled.
    """
    import numba

    dispatcher: Any = numba.njit(nogil=True, **options)(function)
    versions = f"{provenance}{numba.__version__}{sys.version}"
    dispatcher._cache = _Kept(dispatcher._cache, name, versions, what)
    return dispatcher


class _Kept:
    """The cache of a Numba dispatcher, kept in our own store."""

    def __init__(self, idle: Any, name: str, provenance: str, what: str | None) -> None:
        self._idle, self._name, self._provenance, self._what = idle, name, provenance, what

    def __getattr__(self, name: str) -> Any:
        """Pass everything else to Numba's null cache."""
        return getattr(vars(self).get("_idle"), name)

    def _key(self, signature: Any, codegen: Any) -> str:
        import numpy
        from numba.core import config

        parts = (
            self._provenance,
            signature,
            codegen.magic_tuple(),
            numpy.__version__,
            config.BOUNDSCHECK,
        )
        return f"{self._name}-{hashlib.sha256(repr(parts).encode()).hexdigest()[:32]}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        context.refresh()
        if kept := store.read(self._key(signature, context.codegen())):
            return CompileResult._rebuild(context, *pickle.loads(kept))
        if self._what:
            screen.compiling(self._what)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        if not (result.lifted or result.library.has_dynamic_globals):
            store.write(self._key(signature, result.codegen), dumps(result._reduce()))


def address(dispatcher: Any, signature: tuple[Any, ...]) -> int:
    """Return the address of the compiled function, for C to call."""
    dispatcher.compile(signature)
    result = dispatcher.overloads[signature]
    return result.library.get_pointer_to_function(result.fndesc.llvm_cfunc_wrapper_name)


def array_data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    """Return the pointer to an array's numbers, inside an intrinsic."""
    return context.make_array(kind)(context, builder, array).data
