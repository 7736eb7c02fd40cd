"""The cheapest route to a block's posterior that can be checked."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relbayes.errors import RelbayesError, listing
from relbayes.inference.planning.blocks import Block
from relbayes.inference.planning.seeds import stream
from relbayes.inference.samplers import condensing, exact, gibbs, metropolis
from relbayes.inference.samplers.density import Density
from relbayes.inference.samplers.exact import Draws
from relbayes.inference.samplers.guides import guided
from relbayes.inference.summaries.diagnostics import Run

Report = Callable[[float], None]

_SMALL_NETWORK = 5000


class Drawn(NamedTuple):
    values: Draws
    run: Run | None = None
    """None for draws that are exact."""
    remarks: tuple[str, ...] = ()
    """How they were drawn, where that was out of the ordinary."""


@dataclass(frozen=True)
class Sampling:
    seed: int
    chains: int
    draws: int
    method: str
    target_accept: float | None = None

    def needs_nuts(self, block: Block) -> bool:
        """Whether that is known without trying another route."""
        large = block.size > metropolis.MOST_FITTED and not gibbs.applies(block)
        return self.method == "mcmc" or large

    def __call__(
        self, block: Block, report: Report = lambda share: None, executor: Executor | None = None
    ) -> Drawn:
        """`executor` is for the chains of NUTS."""
        rng, block = stream(self.seed, "block", *block.names), guided(block)
        if self.method == "mcmc":
            return self._by_nuts(block, rng, report, executor)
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
            except metropolis.Unfit as unfit:
                tried, reason = ("Metropolis", str(unfit)) if str(unfit) else (tried, reason)
            except (RelbayesError, np.linalg.LinAlgError):
                tried, reason = (
                    "Metropolis",
                    "its likelihood could not be computed at every proposal",
                )
        drawn = self._by_nuts(block, rng, report, executor)
        remark = f"NUTS took over from {tried} for {listing(block.names, 4)}, since {reason}."
        return drawn._replace(remarks=(remark, *drawn.remarks)) if reason else drawn

    def _by_nuts(
        self, block: Block, rng: np.random.Generator, report: Report, executor: Executor | None
    ) -> Drawn:
        from relbayes.inference.samplers import nuts

        return _of_run(
            *nuts.sample(block, rng, self.chains, self.draws, report, executor, self.target_accept)
        )


def _of_run(values: Draws, run: Run) -> Drawn:
    return Drawn(values, run, run.remarks)
