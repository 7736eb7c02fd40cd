"""Long tables as a few weighted records with the same likelihood, which is verified after the fit."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from relbayes.core.model.evidence import Evidence
from relbayes.inference.planning.blocks import Block
from relbayes.inference.samplers.exact import Draws, log_likelihood
from relbayes.inference.samplers.pooled_counts import pooled
from relbayes.inference.samplers.surrogate import TOLERANCE, remark

_LEAST_RECORDS = 600
# The numbers of bins to try, from coarse to fine. None only merges identical records.
_BINS = (16, 64, None)
_BINS_BY_LEVEL = (4, 6, 9, *_BINS)
_CHECKS = 8


def _shortened(
    evidence: Sequence[Evidence], tried: Sequence[int | None] = _BINS
) -> Iterator[list[Evidence]]:
    """Yield ever finer condensed versions of the evidence, as long as they save half the work."""
    total, last = sum(each.observed.size for each in evidence), 0
    for bins in tried if total >= _LEAST_RECORDS else ():
        short = [part for each in evidence for part in each.condensed(bins)]
        if last < (size := sum(each.observed.size for each in short)) <= total / 2:
            last = size
            yield short


def versions(block: Block) -> Iterator[Block]:
    """Return the block with ever finer condensed evidence. There is none for a short table."""
    return (replace(block, evidence=short) for short in _shortened(block.evidence))


def _miss(
    whole: Sequence[Evidence], short: Sequence[Evidence], draws: Draws, picks: np.ndarray
) -> float:
    """Return the largest error in the log likelihood, at the `picks` and at the parameters' extremes."""
    columns = np.column_stack([values.reshape(len(values), -1)[:, :4] for values in draws.values()])
    picks = np.unique(np.concatenate([picks, columns.argmin(axis=0), columns.argmax(axis=0)]))
    some = {parameter: values[picks] for parameter, values in draws.items()}
    with np.errstate(invalid="ignore"):
        return float(np.abs(log_likelihood(whole, some) - log_likelihood(short, some)).max())


def verified(whole: Block, short: Block, draws: Draws, rng: np.random.Generator) -> str | None:
    """Return a remark for the reader if the two likelihoods agree at the draws, or else None."""
    picks = rng.integers(len(next(iter(draws.values()))), size=_CHECKS)
    miss = _miss(whole.evidence, short.evidence, draws, picks)
    how = f"summed over {sum(each.observed.size for each in short.evidence):,} weighted records"
    return remark(how, whole.names, miss) if miss <= TOLERANCE else None


def shortest(
    evidence: Sequence[Evidence], draws: Draws, tolerance: float = TOLERANCE
) -> Sequence[Evidence]:
    """Return the cheapest version that has the same log likelihood across these draws."""
    agreeing = (
        s for s in _shortened(evidence) if _miss(evidence, s, draws, np.arange(1)) <= tolerance
    )
    return next(agreeing, evidence)


def coarsest(evidence: Sequence[Evidence]) -> Sequence[Evidence]:
    """Return a version that is good enough to find a multilevel posterior with."""
    return next(_shortened(evidence, _BINS_BY_LEVEL[1:]), evidence)


def by_level(evidence: Sequence[Evidence], draws: Draws) -> Sequence[Evidence]:
    """Return the cheapest version of a multilevel model's records that agrees with them at these draws."""
    every = np.arange(len(next(iter(draws.values()))))
    agreeing = (
        short
        for short in _shortened(evidence, _BINS_BY_LEVEL)
        if _miss(evidence, short, draws, every) <= TOLERANCE / 3
    )
    short = next(agreeing, evidence)
    shorter = [pooled(each, draws) for each in short]
    return short if all(map(operator.is_, shorter, short)) else shorter
