"""Draws of parameters that need no sampler. Each has its own stream, so it can wait until it is needed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.truncation import Truncated
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.model.parameter import Parameter
from relbayes.inference.planning.seeds import stream
from relbayes.inference.samplers.exact import Draws, draw_from
from relbayes.solvers.runtime.threads import cores, in_parallel, in_shares

# So many numbers stay in the cache from one pass to the next.
_BLOCK = 80_000


@dataclass(frozen=True)
class Direct:
    source: Distribution
    parameter: Parameter
    parents: Draws
    seed: int
    size: int

    def stream(self) -> np.random.Generator:
        return stream(self.seed, "parameter", self.parameter.name)

    def __call__(self) -> np.ndarray:
        return draw_from(self.source, self.parameter, self.parents, self.stream(), self.size)

    @property
    def whole(self) -> Distribution:
        return self.source.whole if type(self.source) is Truncated else self.source


def together(pending: Sequence[Callable[[], np.ndarray]]) -> list[np.ndarray]:
    """What each would give. The lognormals that risk models are full of are drawn in place, in blocks."""
    plain = {
        place: each
        for place, each in enumerate(pending)
        if isinstance(each, Direct)
        and type(each.whole) is LogNormal
        and not each.parameter.dimensions
    }
    drawn = dict(zip(plain, _lognormals([*plain.values()]), strict=True)) if len(plain) > 8 else {}
    others = [place for place in range(len(pending)) if place not in drawn]
    drawn.update(zip(others, in_shares(lambda place: pending[place](), others), strict=True))
    return [drawn[place] for place in range(len(pending))]


def _lognormals(pending: Sequence[Direct]) -> np.ndarray:
    mu, sigma, lower, upper = np.array(
        [[*map(float, each.whole.args), *each.source.bounds] for each in pending]
    ).T
    result = np.empty((len(pending), pending[0].size))
    rows = max(min(_BLOCK // result.shape[1], len(pending) // (2 * cores())), 1)

    @np.errstate(all="ignore")
    def fill(start: int) -> None:
        block = result[part := slice(start, start + rows)]
        for each, row in zip(pending[part], block, strict=True):
            each.stream().standard_normal(out=row)
        block *= sigma[part, None]
        block += mu[part, None]
        np.exp(block, out=block)
        for stray in np.flatnonzero(
            (block.min(axis=1) < lower[part]) | (block.max(axis=1) > upper[part])
        ):
            block[stray] = pending[start + int(stray)]()

    if result.size <= _BLOCK:
        rows = len(pending)
        fill(0)
    else:
        in_parallel(fill, range(0, len(pending), rows))
    return result
