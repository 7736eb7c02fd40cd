"""Convergence diagnostics, which say whether the Markov chains can be trusted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from relbayes.core.model.parameter import Parameter
from relbayes.errors import listing
from relbayes.inference.summaries.mixing import Mixing, mixing_of

if TYPE_CHECKING:
    import pandas as pd

# The limits of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
MOST_R_HAT = 1.01
LEAST_ESS = 400


@dataclass(frozen=True)
class Run:
    """The sampling of one block by Markov chains."""

    mixing: dict[str, Mixing]
    stats: dict[str, np.ndarray] = field(repr=False)
    retried: bool = False
    sampler: str = "NUTS"
    """The sampler's name: "NUTS", "Metropolis", "Gibbs" or "Metropolis-within-Gibbs"."""
    other_problems: tuple[str, ...] = ()
    """Problems that the chains themselves do not show."""
    remarks: tuple[str, ...] = ()
    """Notes on how the block was sampled, where that was out of the ordinary."""

    def remarked(self, *remarks: str | None) -> Run:
        return replace(self, remarks=(*filter(None, remarks), *self.remarks))

    @property
    def divergences(self) -> int:
        return int(self.stats["diverging"].sum())

    @property
    def least_ess(self) -> float:
        """The smallest bulk or tail effective sample size of any parameter."""
        return float(np.min([mixing[1:] for mixing in self.mixing.values()]))

    @property
    def trusted(self) -> bool:
        return not self.problems()

    def problems(self) -> list[str]:
        found = [*self.other_problems]
        unmixed = {name: m.r_hat for name, m in self.mixing.items() if not m.r_hat <= MOST_R_HAT}
        if unmixed:
            found.append(
                f"the chains disagree on {listing(unmixed, 4)} (R-hat {np.max([*unmixed.values()]):.3f}, "
                f"limit {MOST_R_HAT}). Raise draws; if that does not help, the posterior may have "
                "several peaks, which more informative priors would settle"
            )
        sizes = {
            name: np.min(m[1:]) for name, m in self.mixing.items() if not np.min(m[1:]) >= LEAST_ESS
        }
        if sizes:
            found.append(
                f"the effective sample size of {listing(sizes, 4)} is {np.min([*sizes.values()]):.0f}, "
                f"and {LEAST_ESS} are needed. Raise draws"
            )
        if self.divergences:
            found.append(
                f"{self.divergences} transitions diverged while sampling {listing(self.mixing, 4)}. "
                "Use more informative priors, or priors without a hard edge inside the posterior"
            )
        return [f"Sampling is not to be trusted: {problem}." for problem in found]


def assess(draws: Mapping[Parameter, np.ndarray], chains: int) -> dict[str, Mixing]:
    """Return the R-hat and effective sample sizes of each parameter, by name."""
    return {parameter.name: mixing_of(values, chains) for parameter, values in draws.items()}


class Diagnostics:
    """The convergence checks of a fit. Parameters that were drawn exactly need none.

    Attributes:
        trusted: Whether R-hat is at most 1.01, the effective sample sizes are at least 400, no
            transition diverged, and any separate peaks were weighed.
        divergences: How many transitions diverged.
        r_hat: The largest rank-normalised R-hat, or 1 if nothing needed a Markov chain.
        ess: The smallest bulk or tail effective sample size.
        problems: What failed, and what to do about it.
    """

    def __init__(self, runs: Sequence[Run], total_draws: int) -> None:
        self._runs = tuple(runs)
        mixings = [mixing for run in runs for mixing in run.mixing.values()]
        self.problems = tuple(problem for run in runs for problem in run.problems())
        self.trusted = not self.problems
        self.divergences = sum(run.divergences for run in runs)
        self.r_hat = float(np.max([mixing.r_hat for mixing in mixings] or 1.0))
        self.ess = float(np.min([mixing[1:] for mixing in mixings] or total_draws))

    def to_frame(self) -> pd.DataFrame:
        """Return the diagnostics of each parameter that a Markov chain sampled.

        Returns:
            A table indexed by `parameter`. `r_hat`, `ess_bulk` and `ess_tail` are the worst over the
            parameter's elements, and `divergences` counts those of its whole block.
        """
        import pandas as pd

        rows = [
            (name, *mixing, run.divergences)
            for run in self._runs
            for name, mixing in run.mixing.items()
        ]
        return pd.DataFrame(rows, columns=["parameter", *Mixing._fields, "divergences"]).set_index(
            "parameter"
        )

    def __repr__(self) -> str:
        if not self._runs:
            return "All parameters were drawn exactly; no Markov chain was needed."
        figures = (
            f"R-hat at most {self.r_hat:.3f}, effective sample size at least {self.ess:.0f}, "
            f"{self.divergences} divergences"
        )
        samplers = list(dict.fromkeys(run.sampler for run in self._runs))
        verdict = (
            f"{'passed' if self.trusted else 'FAILED'} {'their' if samplers[1:] else 'its'} checks"
        )
        return "\n".join([f"{' and '.join(samplers)} {verdict}: {figures}.", *self.problems])
