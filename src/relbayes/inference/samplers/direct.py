"""Draws of parameters that need no sampler. Each has its own stream, so it can wait until it is needed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.truncation import untruncated
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.model.parameter import Parameter
from relbayes.inference.planning.seeds import random_bits, stream
from relbayes.inference.samplers.exact import Draws, draw_from
from relbayes.solvers.runtime.threads import in_parallel, in_small_batches

# The numbers in one batch, which stay in the processor's cache from one pass to the next.
_BLOCK = 80_000
# Threads take turns at the interpreter between passes, so they gain only on larger blocks, and many.
_THREAD_BLOCK, _WORTH_THREADS = 240_000, 2_000_000


@dataclass(frozen=True)
class Direct:
    """A parameter's draws from a known distribution, which are made only when this object is called."""

    source: Distribution
    parameter: Parameter
    parents: Draws
    seed: int
    size: int

    def __call__(self) -> np.ndarray:
        return _lognormals([self])[0] if self.is_fixed_lognormal else self.sample(self.size)

    def sample(self, count: int) -> np.ndarray:
        rng = stream(self.seed, "parameter", self.parameter.name)
        return draw_from(self.source, self.parameter, self.parents, rng, count)

    @property
    def is_fixed_lognormal(self) -> bool:
        return type(untruncated(self.source)) is LogNormal and not (
            self.parameter.dimensions or self.source.uncertain
        )


def together(pending: Sequence[Callable[[], np.ndarray]]) -> list[np.ndarray]:
    """Return what each call would give. The lognormals that fill risk models are drawn into one table."""
    lognormal = {
        place: each
        for place, each in enumerate(pending)
        if isinstance(each, Direct) and each.is_fixed_lognormal
    }
    table = _lognormals([*lognormal.values()]) if lognormal else ()
    drawn = dict(zip(lognormal, table, strict=True))
    others = [place for place in range(len(pending)) if place not in drawn]
    drawn.update(zip(others, in_small_batches(lambda place: pending[place](), others), strict=True))
    return [drawn[place] for place in range(len(pending))]


def _normals(bits: np.ndarray) -> np.ndarray:
    """Turn each row of 32-bit numbers, of even length, into as many normal ones, by Box and Muller's method.

    In single precision NumPy has vector instructions for all of it, which makes it three times as quick as
    `standard_normal`. The numbers have seven digits and reach 6.76, which 1 in 7e10 would pass.
    """
    numbers = bits.astype(np.float32)
    radius, angle = np.hsplit(numbers, 2)
    radius = np.sqrt(-2 * np.log((radius + 0.5) * 2.0**-32))
    angle = angle * (2 * np.pi * 2.0**-32)
    first, second = np.hsplit(numbers, 2)
    np.multiply(radius, np.cos(angle), out=first)
    np.multiply(radius, np.sin(angle), out=second)
    return numbers


def _lognormals(pending: Sequence[Direct]) -> np.ndarray:
    mu, sigma, lower, upper = np.array(
        [[*map(float, untruncated(each.source).args), *each.source.bounds] for each in pending]
    ).T
    size = pending[0].size
    result = np.empty((len(pending), size))
    threaded = result.size >= _WORTH_THREADS
    rows = max((_THREAD_BLOCK if threaded else _BLOCK) // size, 1)

    @np.errstate(all="ignore")
    def fill(start: int) -> None:
        part = slice(start, start + rows)
        bits = [
            random_bits(each.seed, each.parameter.name, (size + 1) // 2) for each in pending[part]
        ]
        block = result[part]
        block[:] = _normals(np.array(bits).view(np.uint32))[:, :size]
        block *= sigma[part, None]
        block += mu[part, None]
        np.exp(block, out=block)
        cut = (block.min(axis=1) < lower[part]) | (block.max(axis=1) > upper[part])
        for row in (start + np.flatnonzero(cut)).tolist():
            outside = (result[row] < lower[row]) | (result[row] > upper[row])
            result[row, outside] = pending[row].sample(int(outside.sum()))

    starts = range(0, len(pending), rows)
    if threaded:
        in_parallel(fill, starts)
    else:
        for start in starts:
            fill(start)
    return result
