"""The cheapest route to a block's posterior that can be checked."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from relbayes.errors import RelbayesError, listing
from relbayes.inference.planning.blocks import Block
from relbayes.inference.planning.factors import is_multilevel
from relbayes.inference.planning.seeds import stream
from relbayes.inference.progress import Report, no_progress
from relbayes.inference.samplers import averaging, condensing, exact, gibbs, metropolis
from relbayes.inference.samplers.density import Density
from relbayes.inference.samplers.exact import Draws
from relbayes.inference.summaries.diagnostics import LEAST_ESS, Run

# Limits on a block's size times its cost. Above them NUTS would take hours, so it is no fallback.
_SMALL_NETWORK = 5000
_SMALL_FLEET = 5e7


class Drawn(NamedTuple):
    """The draws of one block, and how they were made."""

    values: Draws
    run: Run | None = None
    """The diagnostics of the chains, or None for exact draws."""
    remarks: tuple[str, ...] = ()
    """Notes on how the block was drawn, where that was out of the ordinary."""
    dependent: bool = False
    """Whether neighbouring draws depend on each other, although no chain made them."""


@dataclass(frozen=True)
class Sampling:
    """The settings of a fit. Called with a block, it picks a route and returns the draws."""

    seed: int
    chains: int
    draws: int
    method: str
    target_accept: float | None = None

    def needs_nuts(self, block: Block) -> bool:
        """Return whether the block is known to need NUTS without trying another route."""
        other = gibbs.applies(block) or is_multilevel(block)
        return self.method == "mcmc" or (block.size > metropolis.MOST_FITTED and not other)

    def __call__(
        self, block: Block, report: Report = no_progress, executor: Executor | None = None
    ) -> Drawn:
        """Draw from a block's posterior. `executor` is for the chains of NUTS."""
        rng = stream(self.seed, "block", *block.names)
        if averaging.applies(block):
            size, auto = (self.chains, self.draws), self.method == "auto"
            values, run, remark = averaging.sample(block, self._of_version, auto, rng, size, report)
            return Drawn(values, run, (remark,) if remark else (), bool(remark))
        if self.method == "mcmc":
            return self._by_nuts(block, rng, report, executor)
        if is_multilevel(block):
            return self._multilevel(block, rng, report, executor)
        return self._condensed(block, rng, report, executor)

    def _of_version(
        self, block: Block, number: int, chains: int, draws: int
    ) -> tuple[Draws, Run | None]:
        seed = int(stream(self.seed, "version", str(number)).integers(2**63))
        drawn = replace(self, seed=seed, chains=chains, draws=draws)(block)
        return drawn.values, drawn.run

    def _multilevel(
        self, block: Block, rng: np.random.Generator, report: Report, executor: Executor | None
    ) -> Drawn:
        from relbayes.inference.samplers.multilevel import sweeps

        try:
            values, run = sweeps.sample(block, rng, self.chains, self.draws, report)
            # With few draws no sampler passes, however well it mixes.
            count = self.chains * self.draws
            few = count < 2.5 * LEAST_ESS or run.least_ess > count / 3
            if run.trusted or few or block.size * block.cost > _SMALL_FLEET:
                return _of_run(values, run)
            reason = "its chains did not mix"
        except metropolis.RouteFailed as unfit:
            reason = str(unfit)
        except (RelbayesError, np.linalg.LinAlgError):
            reason = "its likelihood could not be computed at every proposal"
        drawn = self._condensed(block, rng, report, executor)
        return _after(drawn, block, sweeps.NAME, reason)

    def _condensed(
        self, block: Block, rng: np.random.Generator, report: Report, executor: Executor | None
    ) -> Drawn:
        for short in condensing.versions(block):
            drawn = self._cheapest(short, rng, report, executor)
            if remark := condensing.verified(block, short, drawn.values, rng):
                return drawn._replace(remarks=(remark, *drawn.remarks))
        return self._cheapest(block, rng, report, executor)

    def _cheapest(
        self, block: Block, rng: np.random.Generator, report: Report, executor: Executor | None
    ) -> Drawn:
        if block.one_dimensional:
            return Drawn(exact.draw_one_dimensional(block, rng, self.chains * self.draws))
        tried, reason = "Gibbs sampling", ""
        if gibbs.applies(block):
            drawn = _of_run(*gibbs.sample(block, rng, self.chains, self.draws, report))
            # On a larger network NUTS would take hours.
            if (drawn.run and drawn.run.trusted) or block.size * block.cost > _SMALL_NETWORK:
                return drawn
            reason = "its chains did not mix"
        if block.size <= metropolis.MOST_FROM_REFERENCE:
            try:
                return _of_run(
                    *metropolis.sample(Density(block), rng, self.chains, self.draws, report)
                )
            except metropolis.RouteFailed as unfit:
                tried, reason = ("Metropolis", str(unfit)) if str(unfit) else (tried, reason)
            except (RelbayesError, np.linalg.LinAlgError):
                tried = "Metropolis"
                reason = "its likelihood could not be computed at every proposal"
        return _after(self._by_nuts(block, rng, report, executor), block, tried, reason)

    def _by_nuts(
        self, block: Block, rng: np.random.Generator, report: Report, executor: Executor | None
    ) -> Drawn:
        report(0, "compiling for NUTS")
        from relbayes.inference.samplers import nuts
        from relbayes.inference.samplers.multilevel.guides import guided

        block = guided(block) if is_multilevel(block) else block
        return _of_run(
            *nuts.sample(
                block,
                rng,
                self.chains,
                self.draws,
                partial(report, doing="NUTS"),
                executor,
                self.target_accept,
            )
        )


def _of_run(values: Draws, run: Run) -> Drawn:
    return Drawn(values, run, run.remarks)


def _after(drawn: Drawn, block: Block, tried: str, reason: str) -> Drawn:
    """Return the draws with a remark on the route that failed, if there is a reason to give."""
    sampler = drawn.run.sampler if drawn.run else "Exact sampling"
    remark = f"{sampler} took over from {tried} for {listing(block.names, 4)}, since {reason}."
    return drawn._replace(remarks=(remark, *drawn.remarks)) if reason else drawn
