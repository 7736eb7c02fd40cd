"""Sampling one block with nutpie's NUTS."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from relbayes.errors import listing
from relbayes.inference import compiled, modes
from relbayes.inference.blocks import Block
from relbayes.inference.density import Density
from relbayes.inference.diagnostics import Run, assess
from relbayes.inference.exact import Draws, impossible_error
from relbayes.inference.jumps import Jumps
from relbayes.inference.tape import Tape
from relbayes.solvers.threads import cores

_CANDIDATES = 200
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
class _Effort:
    tune: int
    target_accept: float
    thin: int
    low_rank: bool
    """Whether to adapt to correlations, such as that of a population's shape and rate."""


_EFFORTS = (_Effort(1000, 0.96, 1, True), _Effort(2000, 0.995, 2, False))
_LOW_RANK_UP_TO = 40
# Peaks are searched for in any block up to the first size, and in one of a multimodal form up to the second.
_ALWAYS_SURVEYED, _MOST_SURVEYED = 30, 200
# Below this cost, threads would spend longer waiting for the GIL than outside it.
_THREADED_FROM = 300


class _Chain(NamedTuple):
    """All that decides its draws, so that they are the same wherever it runs."""

    start: np.ndarray
    seed: int
    effort: _Effort
    draws: int


Trace = dict[str, np.ndarray]
LogDensity = Callable[[np.ndarray], tuple[float, np.ndarray]]


def sample(
    block: Block,
    rng: np.random.Generator,
    chains: int,
    draws: int,
    report: Callable[[float], None],
    executor: Executor | None = None,
) -> tuple[Draws, Run]:
    """Sample, and once more with greater care if the checks fail. `report` hears the share done."""
    density, log_density = Density(block), _log_density(block)
    candidates = density.positions(density.guesses(rng, _CANDIDATES))
    heights = np.array(
        [h if np.isfinite(g).all() else np.nan for h, g in map(log_density, candidates)]
    )
    usable = np.isfinite(heights)
    if not usable.any():
        raise impossible_error(block)
    found = _survey(density, log_density, rng)
    jumps = Jumps(density, found, rng)
    for attempt, effort in enumerate(_EFFORTS):
        starts = _starts(candidates[usable], heights[usable], found, log_density, rng, chains)
        tasks = [_Chain(start, int(rng.integers(2**63)), effort, draws) for start in starts]
        traces = _all(block, tasks, report, executor)
        stats = {name: np.array([trace[name] for trace in traces]) for name in traces[0]}
        positions, doubt = stats.pop("position").reshape(chains * draws, -1), None
        if jumps.needed or (found is None and block.multimodal):
            positions, doubt = jumps.weigh(positions)
        values = density.values(positions)
        run = Run(assess(values, chains), stats, attempt > 0, doubts=(doubt,) if doubt else ())
        if run.trusted:
            break
    remark = (
        f"After NUTS, the draws of {listing(block.names, 4)} jumped between peaks, to weigh those."
    )
    return values, run.remarked(remark if jumps.needed else None)


def _log_density(block: Block) -> LogDensity:
    tape = Tape(block)
    function, data = compiled.log_density(tape), tape.data

    def log_density(position: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = function(position, *data)
        return float(value), gradient

    return log_density


def _survey(
    density: Density, log_density: LogDensity, rng: np.random.Generator
) -> modes.Survey | None:
    if density.size > (_MOST_SURVEYED if density.block.multimodal else _ALWAYS_SURVEYED):
        return None
    by_gradients = partial(modes.by_gradients, lambda at: log_density(np.ascontiguousarray(at))[1])
    return modes.survey(density, rng, by_gradients if density.size > 8 else None).above(
        modes.NOTABLE
    )


def _starts(
    candidates: np.ndarray,
    heights: np.ndarray,
    found: modes.Survey | None,
    log_density: LogDensity,
    rng: np.random.Generator,
    chains: int,
) -> list[np.ndarray]:
    """The best of a few: spread out enough for R-hat to mean something, but never absurd."""
    starts = []
    for chain in range(chains):
        picks = rng.integers(len(candidates), size=8)
        starts.append(candidates[picks[np.argmax(heights[picks])]])
        if found and (found.peaks[1:] or not found.complete or chain % 2):
            # Some begin on the peaks, so that the others cannot all agree on a minor one.
            peak = found.peaks[chain % len(found.peaks)]
            near = peak.position + peak.root @ rng.uniform(-1, 1, len(peak.position))
            height, gradient = log_density(near)
            starts[-1] = near if np.isfinite([height, *gradient]).all() else starts[-1]
    return starts


def _all(
    block: Block,
    chains: Sequence[_Chain],
    report: Callable[[float], None],
    executor: Executor | None,
) -> list[Trace]:
    if executor is not None:
        return [
            trace for (trace,) in executor.map(partial(_run, block), [[chain] for chain in chains])
        ]
    width = cores() if block.cost + block.size >= _THREADED_FROM else 1

    def report_from(first: int, done: float) -> None:
        report((first + done) / len(chains))

    traces: list[Trace] = []
    for first in range(0, len(chains), width):
        batch = chains[first : first + width]
        traces += _run(block, batch, partial(report_from, first))
    return traces


def _run(
    block: Block, chains: Sequence[_Chain], report: Callable[[float], None] = lambda done: None
) -> list[Trace]:
    """Side by side, each in a thread of nutpie's. `report` hears how many chains' worth is done."""
    log_density, done, first = _log_density(block), 0, chains[0]

    def record(position: np.ndarray) -> Trace:
        nonlocal done
        done += 1
        return {"position": position.copy()}

    traces: list[Trace] = []
    with ExitStack() as running:
        samplers = [_started(log_density, record, chain, running) for chain in chains]
        while len(traces) < len(chains):
            try:
                traces.append(_thinned(samplers[len(traces)].wait(timeout=0.2), first.effort.thin))
            except TimeoutError:
                report(done / (first.effort.tune + first.draws * first.effort.thin))
        running.pop_all()
    return traces


def _started(
    log_density: LogDensity,
    record: Callable[[np.ndarray], Trace],
    chain: _Chain,
    running: ExitStack,
) -> Any:
    with compiled.quiet_import():
        import nutpie
        from nutpie.compiled_pyfunc import from_pyfunc

    size, effort = chain.start.size, chain.effort
    options: dict[str, Any] = {}
    if effort.low_rank and 1 < size <= _LOW_RANK_UP_TO:
        renamed = "adaptation" in inspect.signature(nutpie.sample).parameters
        options = {"adaptation": "low_rank"} if renamed else {"low_rank_modified_mass_matrix": True}
    model = from_pyfunc(
        size,
        lambda: log_density,
        lambda *_: record,
        [np.dtype(float)],
        [(size,)],
        ["position"],
        make_initial_point_fn=lambda seed: np.array(chain.start),
    )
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
