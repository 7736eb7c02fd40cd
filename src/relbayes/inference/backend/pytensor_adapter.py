"""Every use of PyTensor's private parts: its compiled function, and its Numba dispatch.

Importing this imports PyTensor.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import pytensor
import pytensor.tensor as pt

from relbayes.inference.backend.kernel_ops import Kernel


def for_threads(function: Any) -> tuple[Callable[..., Any], bool]:
    """Return a compiled function in a form that threads can share, and whether it can be cached on disk."""
    jitted = function.vm.jit_fn
    calls_python = any(isinstance(node.op, Kernel) for node in function.maker.fgraph.apply_nodes)
    return jitted, jitted.stats.cache_path is not None and not calls_python


def _positive_digamma(x: float) -> float:
    """Return the digamma of a positive number, by ten steps of its recurrence and Stirling's series."""
    total = 0.0
    for step in range(10):
        total -= 1 / (x + step)
    far = x + 10.0
    s = 1 / (far * far)
    series = s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s / 132))))
    return total + math.log(far) - 0.5 / far - series


digamma = pt.psi
if pytensor.__version__.startswith("2."):
    from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key
    from pytensor.scalar import upgrade_to_float
    from pytensor.scalar.math import Psi
    from pytensor.tensor.elemwise import Elemwise

    class Digamma(Psi):  # type: ignore[misc]
        """A digamma that can be cached. PyTensor 2 calls its own through a pointer, which prevents that."""

    @register_funcify_and_cache_key(Digamma)
    def _compile_digamma(op: Digamma, **_: Any) -> tuple[Any, str]:
        return numba_njit(_positive_digamma, error_model="numpy"), "relbayes_digamma_2"

    digamma = Elemwise(Digamma(upgrade_to_float, name="digamma"))
