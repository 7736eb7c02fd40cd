"""A network with missing cells: fill them by exact inference, then draw the conjugate rows."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from relbayes.core.graph.arrays import NUMPY
from relbayes.core.graph.quantity import fixed_value
from relbayes.core.model.dirichlet import Dirichlet, IncompleteCases, LogGammaFormulas
from relbayes.inference.planning.blocks import Block
from relbayes.inference.samplers.exact import Draws
from relbayes.inference.summaries.diagnostics import LEAST_ESS, Run, assess

_FEW_ENTRIES, _FEW_STEPS = 8, 3
_WARM_UP, _ATTEMPTS, _MOST_THINNING = 200, 3, 100
# The worst of many entries passes the limit on R-hat only with several times the least effective size.
_WANTED = 4 * LEAST_ESS
# The work allowed for a chain (about two minutes), and a step's overhead, in units of `Imputation.work`.
_BUDGET, _STEP = 1.5e10, 2e4


def applies(block: Block) -> bool:
    conjugate = all(isinstance(prior, Dirichlet) for prior in block.priors.values())
    return conjugate and len(block.evidence) == 1 and isinstance(block.evidence[0], IncompleteCases)


class _Chains:
    """Gibbs chains that advance together. `weights` has logs of gamma variates, by chain and table entry."""

    def __init__(self, block: Block, rng: np.random.Generator, count: int) -> None:
        from relbayes.solvers.networks.imputation import Imputation

        (cases,) = block.evidence
        assert isinstance(cases, IncompleteCases)
        factors = cases.contraction.factors
        self.rows, self.rng = cases.rows, rng
        self.imputation = Imputation(factors, cases.contraction.cases, cases.observed)
        self.prior = np.concatenate([fixed_value(block.priors[r].args[0]) for r in self.rows])
        source = np.concatenate([factor.index.ravel() for factor in factors])
        self.free = np.argsort(source)[: self.prior.size]
        self.fixed = np.append(np.zeros(self.prior.size), cases.constants)[source]
        self.widths = np.concatenate(
            [np.full(f.index[..., 0].size, f.index.shape[-1]) for f in factors]
        )
        self.starts = self.widths.cumsum() - self.widths
        self.weights = self._drawn(np.ones((count, self.prior.size)))

    def _drawn(self, counts: np.ndarray) -> np.ndarray:
        return LogGammaFormulas(NUMPY, self.prior + counts).sample(self.rng, counts.shape)

    def step(self) -> None:
        logs = np.tile(self.fixed, (len(self.weights), 1))
        logs[:, self.free] = self.weights
        logs -= np.repeat(np.logaddexp.reduceat(logs, self.starts, axis=1), self.widths, axis=1)
        counts = self.imputation.counts(logs, self.rng)
        if hidden := self.imputation.hidden:
            # Through a gate such as XOR, only two nodes or more can trade together.
            for count in {1, min(1 + self.rng.geometric(0.6), len(hidden))}:
                counts = self._swapped(counts, self.rng.choice(hidden, count, replace=False))
        self.weights = self._drawn(counts[:, self.free])

    def _swapped(self, counts: np.ndarray, variables: np.ndarray) -> np.ndarray:
        """Return the counts after a Metropolis move that swaps states of nodes that are never observed.

        Two such states may trade places, which gives separate modes. The move sums out the tables, and so
        gives each mode its weight.
        """
        other = counts
        for variable in variables:
            other = other[:, self.imputation.relabelled(variable, self.rng)]
        gain = self._log_evidence(other) - self._log_evidence(counts)
        # Swapping every time would make two equal modes alternate, so that thinning could miss one.
        tried = self.rng.random(len(gain)) < 0.5
        taken = tried & (gain > -self.rng.standard_exponential(len(gain)))
        return np.where(taken[:, None], other, counts)

    def _log_evidence(self, counts: np.ndarray) -> np.ndarray:
        shapes = np.zeros(counts.shape)
        shapes[:, self.free] = self.prior + counts[:, self.free]
        totals = np.add.reduceat(shapes, self.starts, axis=1)
        return (
            special.gammaln(shapes[:, self.free]).sum(axis=1)
            - special.gammaln(np.where(totals > 0, totals, 1)).sum(axis=1)
            + (counts * np.where(counts > 0, self.fixed, 0)).sum(axis=1)
        )

    def run(self, draws: int, thin: int, report: Callable[[float], None]) -> Draws:
        kept = np.empty((len(self.weights), draws, self.prior.size))
        for draw in range(-_WARM_UP, draws):
            for _ in range(thin):
                self.step()
            kept[:, max(draw, 0)] = self.weights
            if draw % 50 == 0:
                report((draw + _WARM_UP) / (draws + _WARM_UP))
        ends = np.cumsum([rows.rows.size for rows in self.rows])[:-1]
        return dict(
            zip(self.rows, np.split(kept.reshape(-1, self.prior.size), ends, 1), strict=True)
        )


def sample(
    block: Block, rng: np.random.Generator, chains: int, draws: int, report: Callable[[float], None]
) -> tuple[Draws, Run]:
    """Sample, and again with more steps between the draws while the checks fail."""
    running, thin = _Chains(block, rng, chains), 1
    most = min(_BUDGET / (running.imputation.work + _STEP) / (draws + _WARM_UP), _MOST_THINNING)
    # A few entries are quicker by Metropolis than by very many steps.
    most = min(most, _FEW_STEPS) if block.size <= _FEW_ENTRIES else most
    for attempt in range(_ATTEMPTS):
        values = running.run(draws, thin, report)
        # A row's total is drawn afresh in each step, and would hide how slowly its shares move.
        mixing = assess({rows: rows.readable(own) for rows, own in values.items()}, chains)
        run = Run(mixing, {"diverging": np.zeros((chains, draws), bool)}, attempt > 0, "Gibbs")
        if run.trusted or chains * draws < LEAST_ESS or 2 * thin > most:
            break
        shortfall = min(_WANTED, chains * draws) / run.least_ess
        thin = int(min(thin * max(math.ceil(np.nan_to_num(shortfall)), 2), most))
    return values, run
