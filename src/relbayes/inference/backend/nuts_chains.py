"""Running chains of nutpie's NUTS, on all cores or on an executor's workers."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from relbayes.inference.backend import compiled
from relbayes.inference.backend.compiled import LogDensity
from relbayes.inference.backend.model_graph import ModelGraph
from relbayes.inference.backend.native import NativeDensity
from relbayes.inference.backend.nutpie_adapter import Trace, compiled_model
from relbayes.inference.planning.blocks import Block
from relbayes.solvers.runtime.threads import cores

# Low-rank adaptation handles the ridge between an intercept and its groups. Above this size it is too slow.
_LOW_RANK_UP_TO = 200
_STATS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "step_size": "step_size",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "mean_tree_accept": "acceptance_rate",
}


@dataclass(frozen=True)
class NutsSettings:
    tune: int
    target_accept: float
    thin: int
    low_rank: bool
    """Whether to adapt to correlations, such as that of a population's shape and rate."""


class Chain(NamedTuple):
    """Everything that decides one chain's draws, so that they are the same wherever it runs."""

    start: np.ndarray
    seed: int
    effort: NutsSettings
    draws: int


def run_chains(
    block: Block,
    chains: Sequence[Chain],
    report: Callable[[float], None],
    executor: Executor | None,
) -> list[Trace]:
    """Run the chains on the executor or on this machine's cores, and return the trace of each."""
    if executor is not None:
        return [
            trace for (trace,) in executor.map(partial(_run, block), [[chain] for chain in chains])
        ]
    # Threads that call back into Python would only wait for one another.
    width = cores() if isinstance(compiled.log_density(ModelGraph(block)), NativeDensity) else 1

    def report_from(first: int, done: float) -> None:
        report((first + done) / len(chains))

    traces: list[Trace] = []
    for first in range(0, len(chains), width):
        batch = chains[first : first + width]
        traces += _run(block, batch, partial(report_from, first))
    return traces


def _run(
    block: Block, chains: Sequence[Chain], report: Callable[[float], None] = lambda done: None
) -> list[Trace]:
    """Run chains in parallel, each in a nutpie thread. `report` gets the work done, counted in chains."""
    log_density, done, first = compiled.log_density(ModelGraph(block)), 0, chains[0]

    def count() -> None:
        nonlocal done
        done += 1

    traces: list[Trace] = []
    with ExitStack() as running:
        samplers = [_started(log_density, count, chain, running) for chain in chains]
        while len(traces) < len(chains):
            try:
                traces.append(_thinned(samplers[len(traces)].wait(timeout=0.2), first.effort.thin))
            except TimeoutError:
                report(done / (first.effort.tune + first.draws * first.effort.thin))
        running.pop_all()
    return traces


def _started(
    log_density: LogDensity,
    count: Callable[[], None],
    chain: Chain,
    running: ExitStack,
) -> Any:
    with compiled.quiet_import():
        import nutpie

    size, effort = chain.start.size, chain.effort
    options: dict[str, Any] = {}
    if effort.low_rank and 1 < size <= _LOW_RANK_UP_TO:
        renamed = "adaptation" in inspect.signature(nutpie.sample).parameters
        options = {"adaptation": "low_rank"} if renamed else {"low_rank_modified_mass_matrix": True}
    model = compiled_model(log_density, count, chain.start)
    # Not blocking, because nutpie would answer Ctrl-C with half a trace.
    sampler = nutpie.sample(
        model,
        draws=chain.draws * effort.thin,
        tune=effort.tune,
        chains=1,
        cores=1,
        seed=chain.seed,
        target_accept=effort.target_accept,
        save_warmup=False,
        progress_bar=False,
        blocking=False,
        **options,
    )
    running.callback(_cancel, sampler)
    return sampler


def _cancel(sampler: Any) -> None:
    with suppress(ValueError, RuntimeError):  # It has ended already.
        sampler.cancel()


def _thinned(trace: Any, thin: int) -> Trace:
    stats = {new: trace.sample_stats[old].values[0] for old, new in _STATS.items()}
    kept = {name: values[::thin] for name, values in stats.items()}
    diverged = stats["diverging"].reshape(-1, thin).any(axis=1)
    return {
        **kept,
        "diverging": diverged,
        "position": trace.posterior["position"].values[0, ::thin],
    }
