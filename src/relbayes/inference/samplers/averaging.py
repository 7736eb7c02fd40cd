"""Posterior averaging: a fit to each version of the uncertain records, and a pool of their draws."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from relbayes.core.model.evidence import Evidence
from relbayes.errors import listing
from relbayes.inference.planning.blocks import Block, Plan, plan
from relbayes.inference.planning.model import Part
from relbayes.inference.progress import Report
from relbayes.inference.samplers.exact import Draws, draw_from
from relbayes.inference.summaries.diagnostics import Run
from relbayes.inference.summaries.mixing import Mixing

# The most versions that are fitted: where each has a closed form, needs quadrature, or needs Markov chains.
_CLOSED, _TABULATED, _CHAINED = 1024, 128, 48
# The fewest draws in each chain of a version, so that its checks mean something.
_LEAST_DRAWS = 1000

Sampler = Callable[[Block, int, int, int], tuple[Draws, Run | None]]
"""A function that samples a block, given the number of its version, the chains and the draws in each."""


class Averaged(NamedTuple):
    values: Draws
    run: Run | None
    remark: str | None
    """A note for the reader if only a sample of the versions was fitted.

    The draws of each version are then adjacent, so that Monte Carlo errors count them as dependent.
    """


def applies(block: Block) -> bool:
    return any(each.choices for each in block.evidence)


def sample(
    block: Block,
    sampler: Sampler,
    exact: bool,
    rng: np.random.Generator,
    size: tuple[int, int],
    report: Report,
) -> Averaged:
    """Draw from the average of the versions' posteriors. `size` is the chains and the draws in each."""
    (chains, draws), total = size, math.prod(size)
    choices = [weights for each in block.evidence for weights in each.choices]
    first = _plan(block, [int(weights.argmax()) for weights in choices], exact)
    chained = not exact or not all(each.one_dimensional for each in first.blocks)
    if chained:
        most = _CHAINED
    elif first.blocks:
        most = _TABULATED
    else:
        most = _CLOSED
    whole = math.prod(weights.size for weights in choices) <= most
    versions, weights = _every_version(choices) if whole else _some_versions(choices, most, rng)
    numbers = _picks(weights, (np.arange(total) + rng.random()) / total)
    if whole:
        rng.shuffle(numbers)
    values: Draws = {}
    runs: list[Run] = []
    for number in np.unique(numbers).tolist():
        report(number / len(versions), "fitting each version of the uncertain records")
        places = np.flatnonzero(numbers == number)
        length = min(draws, max(math.ceil(places.size / chains), _LEAST_DRAWS))
        own = (chains, length) if chained else (1, places.size)
        kept = np.arange(places.size) * math.prod(own) // places.size
        planned, drawn = _plan(block, versions[number], exact), Draws()
        for each in planned.blocks:
            each.initvals = {p: value for p, value in block.initvals.items() if p in each.priors}
            found, run = sampler(each, number, *own)
            drawn |= {p: every[kept] for p, every in found.items()}
            if run:
                runs.append(run)
        for p, prior in block.priors.items():
            if p not in drawn:
                drawn[p] = draw_from(planned.updated.get(p, prior), p, drawn, rng, places.size)
            values.setdefault(p, np.empty((total, *drawn[p].shape[1:])))[places] = drawn[p]
    remark = (
        f"The uncertain records of {listing(block.names, 2)} have too many versions to fit each. An even "
        f"sample of {most} was fitted, and the Monte Carlo errors allow for that."
    )
    return Averaged(values, _worst(runs, size) if runs else None, None if whole else remark)


def _plan(block: Block, picks: Sequence[int], exact: bool) -> Plan:
    left, evidence = iter(picks), list[Evidence]()
    for each in block.evidence:
        evidence += each.version([next(left) for _ in each.choices]) if each.choices else [each]
    return plan(Part(block.priors, evidence), exact=exact)


def _picks(weights: np.ndarray, levels: np.ndarray) -> np.ndarray:
    return np.searchsorted(weights.cumsum(), levels * weights.sum()).clip(max=weights.size - 1)


def _every_version(choices: Sequence[np.ndarray]) -> tuple[Sequence[Sequence[int]], np.ndarray]:
    versions = [*itertools.product(*(range(weights.size) for weights in choices))]
    return versions, np.array([*map(math.prod, itertools.product(*choices))])


def _some_versions(
    choices: Sequence[np.ndarray], count: int, rng: np.random.Generator
) -> tuple[Sequence[Sequence[int]], np.ndarray]:
    """Return a Latin hypercube sample, in which each figure takes its values in their stated shares."""
    picks = [
        _picks(weights, (rng.permutation(count) + rng.random(count)) / count) for weights in choices
    ]
    return np.column_stack(picks).tolist(), np.ones(count)


def _worst(runs: Sequence[Run], size: tuple[int, int]) -> Run:
    """Return one run that has the worst of each check."""
    mixing: dict[str, Mixing] = {}
    for name, own in (pair for run in runs for pair in run.mixing.items()):
        both = np.array([own, mixing.get(name, own)])
        mixing[name] = Mixing(float(both[:, 0].max()), *both[:, 1:].min(axis=0).tolist())
    diverging = np.arange(math.prod(size)).reshape(size) < sum(run.divergences for run in runs)
    other_problems = tuple(dict.fromkeys(warning for run in runs for warning in run.other_problems))
    sampler = "NUTS" if any(run.sampler == "NUTS" for run in runs) else runs[0].sampler
    return Run(
        mixing, {"diverging": diverging}, any(run.retried for run in runs), sampler, other_problems
    )
