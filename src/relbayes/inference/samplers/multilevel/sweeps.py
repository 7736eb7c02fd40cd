"""Running the chains of a multilevel model: the warm-up, the draws, and their checks."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from relbayes.inference.planning.blocks import Block
from relbayes.inference.progress import Report
from relbayes.inference.samplers import condensing
from relbayes.inference.samplers.exact import Draws
from relbayes.inference.samplers.metropolis import RouteFailed
from relbayes.inference.samplers.multilevel import moves
from relbayes.inference.samplers.multilevel.approximation import Approximation, approximation_of
from relbayes.inference.samplers.multilevel.frames import framed
from relbayes.inference.samplers.multilevel.structure import ENTANGLED
from relbayes.inference.summaries.diagnostics import LEAST_ESS, Run, assess

NAME = "Metropolis-within-Gibbs"
# The overhead of a pass, counted in terms; and the most walkers, whose draws in turn make up one chain.
_OVERHEAD, _MOST_WALKERS = 12_000, 16
_LEAST_ROUNDS, _MOST_ROUNDS = 3, 10
_MOST_REPEATS, _MOST_THINNING, _ATTEMPTS = 5, 24, 3
# Amounts of work, in terms: the most for a rerun with more steps (about two minutes), and a negligible one.
_BUDGET, _NEGLIGIBLE_WORK = 4e9, 5e7
_CHECK_EVERY = 50


class _Walkers:
    """The walkers of all chains, which move side by side."""

    def __init__(
        self, found: Approximation, rng: np.random.Generator, chains: int, draws: int
    ) -> None:
        structure = found.model.structure
        # Records that are pooled still cost their share of a pass in each step of the shared parameters.
        self.terms = max(structure.prior_terms[-1].stop, structure.widest // 4)
        # More walkers share the overhead of a pass, but each needs its own warm-up.
        best = math.sqrt(_OVERHEAD * chains * draws / (self.terms * 100)) / chains
        self.each_chain = int(np.clip(round(best), 1, _MOST_WALKERS))
        self.count, self.chains, self.draws = chains * self.each_chain, chains, draws
        self.rng, self.model, self.state = rng, found.model, found.drawn(rng, self.count)
        self._spread = found.spread
        self._shared = moves.SharedMove(found.centre, found.root) if found.centre.size else None
        self._leap, self._repeats = moves.LeapMove(structure.shared.bounded), 1
        self._levels: list[moves.LevelMove | moves.CrossedMove | moves.PlainMove] = []
        for index, factor in enumerate(structure.factors):
            if index in structure.owners:
                self._levels.append(moves.LevelMove(structure, index, self.count))
                continue
            self._levels.append(moves.CrossedMove(index, factor.size))
            if factor.size > moves.MOST_TOGETHER:
                self._levels.append(moves.PlainMove(structure, index, self.count))

    @property
    def _crossed(self) -> list[moves.CrossedMove]:
        return [move for move in self._levels if isinstance(move, moves.CrossedMove)]

    @property
    def work(self) -> float:
        """The cost of the draws without thinning, in terms."""
        passes = len(self._levels) + len(self._crossed) + self._repeats
        if self._leap.coordinates.size:
            passes += 1
        return passes * (_OVERHEAD + self.terms * self.count) * self.draws / self.each_chain

    def _sweep(self, tuning: bool = False, check: bool = False) -> None:
        for move in self._levels:
            self.state = move(self.model, self.state, self.rng, tuning)
            if check:
                self._verify()
        for repeat in range(self._repeats if self._shared else 0):
            assert self._shared
            # A crossed factor is tied to the shared parameters most closely, so it moves between their steps.
            for move in self._crossed if repeat == 1 else ():
                self.state = move(self.model, self.state, self.rng, tuning)
            self.state = self._shared(self.model, self.state, self.rng, tuning)
        if self._leap.coordinates.size:
            self.state = self._leap(self.model, self.state, self.rng, tuning)

    def _verify(self) -> None:
        """Raise `RouteFailed` unless the terms that were updated level by level match a fresh evaluation."""
        again = self.model.at(self.state.shared, [each.scores for each in self.state.factors])
        if not np.allclose(again.terms, self.state.terms, rtol=1e-6, atol=1e-6):
            raise RouteFailed(ENTANGLED)

    def warm_up(self, report: Callable[[float], None]) -> None:
        """Tune the proposals and the frames in rounds, until the walkers have stopped drifting."""
        length = max(30, 320 // self.count)
        for done in range(_MOST_ROUNDS):
            visited = []
            for sweep in range(length):
                self._sweep(tuning=True, check=sweep == 0)
                visited.append([self.state.shared, *(each.effects for each in self.state.factors)])
                report((done + sweep / length) / max(_LEAST_ROUNDS, done + 2))
            shared, *effects = (
                np.stack(each[length // 3 :]) for each in zip(*visited, strict=True)
            )
            drift = 0.0
            self._leap.narrow()
            if self._shared:
                drift = self._shared.proposal.refit()
                jumps = np.diff(self._shared.proposal.standardised(shared), axis=0)
                # Independent draws would jump by 2 in the mean square. A third of that is aimed at.
                slowest = (jumps**2).mean(axis=(0, 1)).min() / self._repeats
                self._repeats = int(
                    np.clip(
                        round(0.7 / max(slowest, 1e-9)), 2 if self._crossed else 1, _MOST_REPEATS
                    )
                )
            for move in self._levels:
                if move.proposal:
                    move.proposal.refit()
            if done + 1 >= _LEAST_ROUNDS and drift < 0.5:
                return
            if not done or drift >= 0.5:
                self._reframe(*(each.mean(axis=(0, 1))[None] for each in (shared, *effects)))

    def _reframe(self, shared: np.ndarray, *effects: np.ndarray) -> None:
        middle = self.model.at(shared, effects=effects)
        if not np.isfinite(middle.log_posterior).all():
            return
        model = framed(self.model, middle, self._spread)
        state = model.at(self.state.shared, effects=[each.effects for each in self.state.factors])
        if state.misfit < self.state.misfit:
            self.model, self.state = model, state
            for move in self._levels:
                if move.proposal:
                    move.proposal.forget()

    def run(self, thin: int, report: Callable[[float], None]) -> Draws:
        length = math.ceil(self.draws / self.each_chain)
        first = self.model.values(self.state)
        kept = {p: np.empty((self.count, length, *each.shape[1:])) for p, each in first.items()}
        for draw in range(length):
            for step in range(thin):
                self._sweep(check=not step and draw % _CHECK_EVERY == 0)
            for parameter, values in self.model.values(self.state).items():
                kept[parameter][:, draw] = values
            report(draw / length)
        return {
            p: each.reshape(self.chains, -1, *each.shape[2:])[:, : self.draws].reshape(
                -1, *each.shape[2:]
            )
            for p, each in kept.items()
        }


@np.errstate(all="ignore")
def sample(
    block: Block, rng: np.random.Generator, chains: int, draws: int, report: Report
) -> tuple[Draws, Run]:
    """Return the draws and their checks, which may have failed. Raise `RouteFailed` if it cannot run."""
    found = approximation_of(block, rng, report)
    wide = found._replace(root=2 * found.root)
    short = condensing.by_level(block.evidence, found.model.values(wide.drawn(rng, 24)))
    values, run = _chains(found.on(short), rng, chains, draws, report)
    if short is block.evidence:
        return values, run
    if remark := condensing.verified(block, replace(block, evidence=[*short]), values, rng):
        return values, run.remarked(remark)
    return _chains(found.on(block.evidence), rng, chains, draws, report)


def _chains(
    found: Approximation, rng: np.random.Generator, chains: int, draws: int, report: Report
) -> tuple[Draws, Run]:
    walkers = _Walkers(found, rng, chains, draws)
    if not np.isfinite(walkers.state.log_posterior).all():
        raise RouteFailed("it found no place to start")
    walkers.warm_up(partial(_part_of, report, 0, 0.15, "warming up"))
    # A draw that is repeated far out can pass for a heavy tail, which a small model can afford to avoid.
    thin = int(np.clip(_NEGLIGIBLE_WORK / 2 // walkers.work, 1, 3))
    for attempt in range(_ATTEMPTS):
        doing = f"drawing again, with {thin} sweeps for each draw" if attempt else "drawing"
        values = walkers.run(thin, partial(_part_of, report, 0.15, 0.95, doing))
        report(0.95, "checking the chains")
        stats = {"diverging": np.zeros((chains, draws), bool)}
        run = Run(assess(values, chains), stats, attempt > 0, NAME)
        most = min(_BUDGET // walkers.work, _MOST_THINNING)
        least = run.least_ess
        # Where more sweeps take a moment, they are worth the digits that they add.
        enough = least > 0.1 * chains * draws or 3 * thin * walkers.work > _NEGLIGIBLE_WORK
        if (run.trusted and enough) or chains * draws < LEAST_ESS or 2 * thin > most:
            break
        # The worst of many levels passes the limit on R-hat only with several times the least size.
        shortfall = min(5 * LEAST_ESS, chains * draws) / least
        thin = int(min(thin * max(math.ceil(np.nan_to_num(shortfall)), 2), most))
    return values, run


def _part_of(report: Report, start: float, end: float, doing: str, share: float) -> None:
    report(start + (end - start) * share, doing)
