"""Every use of nutpie's private parts: two ways to hand it a density that is already compiled."""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from relbayes.inference.backend.compiled import LogDensity
from relbayes.inference.backend.native import EXPANSION, NativeDensity

Trace = dict[str, np.ndarray]


def compiled_model(log_density: LogDensity, count: Callable[[], None], start: np.ndarray) -> Any:
    """Return the model that `nutpie.sample` takes. `count` is called for each draw."""
    if isinstance(log_density, NativeDensity):
        return _native_model(log_density, count, start)
    return _python_model(log_density, count, start)


def _python_model(log_density: LogDensity, count: Callable[[], None], start: np.ndarray) -> Any:
    from nutpie.compiled_pyfunc import from_pyfunc

    def record(position: np.ndarray) -> Trace:
        count()
        return {"position": position.copy()}

    return from_pyfunc(
        start.size,
        lambda: log_density,
        lambda *_: record,
        [np.dtype(float)],
        [start.shape],
        ["position"],
        make_initial_point_fn=lambda seed: np.array(start),
    )


def _native_model(density: NativeDensity, count: Callable[[], None], start: np.ndarray) -> Any:
    from nutpie.compile_pymc import CompiledPyMCModel

    def record(size: int, _: int, position: int, result: int, __: int) -> int:
        count()
        ctypes.memmove(result, position, 8 * size)
        return 0

    callback = EXPANSION(record)
    newer = "shared_var_keys" in CompiledPyMCModel.__annotations__
    return CompiledPyMCModel(
        **({"shared_var_keys": {}} if newer else {}),
        dims={},
        compiled_logp_func=density,
        compiled_expand_func=SimpleNamespace(address=ctypes.cast(callback, ctypes.c_void_p).value),
        initial_point_func=lambda seed: np.array(start),
        shared_data={},
        user_data=density.data,
        n_expanded=start.size,
        shape_info=(["position"], [slice(0, start.size)], [start.shape]),
        logp_func=None,
        expand_func=callback,
        _n_dim=start.size,
        _shapes={"position": start.shape},
        _coords={},
    )
