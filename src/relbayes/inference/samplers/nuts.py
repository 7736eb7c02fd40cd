"""Sampling one block with NUTS: where its chains start, and whether they can be trusted."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from relbayes.errors import listing
from relbayes.inference.backend import compiled
from relbayes.inference.backend.compiled import LogDensity
from relbayes.inference.backend.model_graph import ModelGraph
from relbayes.inference.backend.nuts_chains import Chain, NutsSettings, run_chains
from relbayes.inference.planning.blocks import Block
from relbayes.inference.samplers import modes
from relbayes.inference.samplers.density import Density
from relbayes.inference.samplers.exact import Draws, impossible_error
from relbayes.inference.samplers.jumps import Jumps
from relbayes.inference.samplers.starts import better_starts
from relbayes.inference.summaries.diagnostics import Run, assess
from relbayes.solvers.numerics.differences import by_gradients

_CANDIDATES = 200
_EFFORTS = (NutsSettings(1000, 0.96, 1, True), NutsSettings(2000, 0.995, 2, False))
# Modes are searched for in any block up to the first size, and in one of a multimodal form up to the second.
_ALWAYS_SEARCHED, _MOST_SEARCHED = 30, 200


def sample(
    block: Block,
    rng: np.random.Generator,
    chains: int,
    draws: int,
    report: Callable[[float], None],
    executor: Executor | None = None,
    target_accept: float | None = None,
) -> tuple[Draws, Run]:
    """Sample by NUTS, and once more with greater care if the checks fail. `report` gets the share done."""
    density, log_density = Density(block), compiled.log_density(ModelGraph(block))
    candidates = density.positions(density.guesses(rng, _CANDIDATES))
    if (ordinary := better_starts(density, density(candidates))) is not None:
        candidates = ordinary
    logps = np.array(
        [h if np.isfinite(g).all() else np.nan for h, g in map(log_density, candidates)]
    )
    usable = np.isfinite(logps)
    if not usable.any():
        raise impossible_error(block)
    found = _search_modes(density, log_density, rng)
    jumps = Jumps(density, found, rng)
    for attempt, effort in enumerate(_EFFORTS):
        if target_accept is not None:
            wanted = max(target_accept, effort.target_accept) if attempt else target_accept
            effort = replace(effort, target_accept=wanted)
        starts = _starts(candidates[usable], logps[usable], found, log_density, rng, chains)
        tasks = [Chain(start, int(rng.integers(2**63)), effort, draws) for start in starts]
        traces = run_chains(block, tasks, report, executor)
        stats = {name: np.array([trace[name] for trace in traces]) for name in traces[0]}
        positions, warning = stats.pop("position").reshape(chains * draws, -1), None
        if jumps.needed or (found is None and block.multimodal):
            positions, warning = jumps.weigh(positions)
        values = density.values(positions)
        run = Run(
            assess(values, chains), stats, attempt > 0, other_problems=(warning,) if warning else ()
        )
        if run.trusted:
            break
    remark = (
        f"After NUTS, the draws of {listing(block.names, 4)} jumped between peaks, to weigh those."
    )
    return values, run.remarked(remark if jumps.needed else None)


def _search_modes(
    density: Density, log_density: LogDensity, rng: np.random.Generator
) -> modes.ModeSearch | None:
    if density.size > (_MOST_SEARCHED if density.block.multimodal else _ALWAYS_SEARCHED):
        return None
    exact = partial(by_gradients, lambda at: log_density(np.ascontiguousarray(at))[1])
    return modes.find_modes(density, rng, exact if density.size > 8 else None).above(modes.NOTABLE)


def _starts(
    candidates: np.ndarray,
    logps: np.ndarray,
    found: modes.ModeSearch | None,
    log_density: LogDensity,
    rng: np.random.Generator,
    chains: int,
) -> list[np.ndarray]:
    """Return each chain's start: the best of a few candidates, so spread out for R-hat but never absurd."""
    starts = []
    for chain in range(chains):
        picks = rng.integers(len(candidates), size=8)
        starts.append(candidates[picks[np.argmax(logps[picks])]])
        if found and (found.modes[1:] or not found.complete or chain % 2):
            # Some begin on the modes, so that the others cannot all agree on a minor one.
            mode = found.modes[chain % len(found.modes)]
            near = mode.position + mode.root @ rng.uniform(-1, 1, len(mode.position))
            logp, gradient = log_density(near)
            starts[-1] = near if np.isfinite([logp, *gradient]).all() else starts[-1]
    return starts
