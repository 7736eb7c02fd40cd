"""A compiled density behind a C function, which nutpie calls from its own threads without Python."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from relbayes.solvers.runtime import numba_adapter

_POINTER = ctypes.c_void_p
_DENSITY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[_POINTER] * 4)
EXPANSION = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, ctypes.c_uint64, *[_POINTER] * 3)

# To nutpie, a status above 0 is a divergence. Numba takes very long over a long try block.
_SOURCE = """
@njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def unpacked(position, data):
    return inner(position, {arrays})

def entry(size, position, gradient, logp, packed):
    at, data = carray(position, int64(size)), carray(packed, int(packed[0]))
    try:
        value, found = unpacked(at, data)
    except Exception:
        return 1
    logp[0], finite = value.item(), isfinite(value.item())
    for i in range(found.size):
        gradient[i] = found[i]
        finite &= isfinite(found[i])
    return 0 if finite else 3
"""


def packed(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """Pack arrays into one vector: its length, each array's start, end and shape, and then their numbers."""
    ends = np.cumsum([1 + sum(2 + each.ndim for each in arrays), *(each.size for each in arrays)])
    heads = [(ends[i], ends[i + 1], *each.shape) for i, each in enumerate(arrays)]
    return np.concatenate([ends[-1:], *heads, *map(np.ravel, arrays)], dtype=float)


def _unpacking(ranks: Sequence[int]) -> str:
    views, at = [], 1
    for rank in ranks:
        start, end, *shape = (f"int(data[{at + i}])" for i in range(2 + rank))
        views.append(f"data[{start}:{end}].reshape(({''.join(f'{n}, ' for n in shape)}))")
        at += 2 + rank
    return ", ".join(views)


class Entry:
    """The compiled C entry point of a density whose data arrays have the given `ranks`.

    Without `inner`, the density itself, it can be loaded from the cache but not compiled.
    """

    def __init__(
        self, name: str, provenance: str, ranks: Sequence[int], inner: Callable[..., Any] | None
    ) -> None:
        from numba import carray, njit, types

        names: dict[str, Any] = {"__name__": __name__, "inner": inner, "isfinite": np.isfinite}
        names |= {"carray": carray, "int64": np.int64, "njit": njit}
        exec(_SOURCE.format(arrays=_unpacking(ranks) if inner else ""), names)
        names["entry"].__qualname__ = name
        self._dispatcher = numba_adapter.jitted(names["entry"], name, provenance, None)
        signature = (types.uint64, *[types.CPointer(types.float64)] * 4)
        self.address = numba_adapter.address(self._dispatcher, signature)

    def bound(self, data: Sequence[np.ndarray]) -> NativeDensity:
        return NativeDensity(self.address, packed(data))


class NativeDensity:
    """A compiled density bound to its data. nutpie calls its `address`, and Python calls the object."""

    def __init__(self, address: int, data: np.ndarray) -> None:
        self.address, self.data, self._function = address, data, _DENSITY(address)

    def __call__(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        position, result = np.array(position, float), np.full(position.size + 1, np.nan)
        places = (each.ctypes.data for each in (position, result[1:], result, self.data))
        self._function(position.size, *places)
        return float(result[0]), result[1:]
