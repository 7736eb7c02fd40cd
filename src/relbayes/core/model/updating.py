"""Posteriors that can be written down: a prior updated by counts."""

from __future__ import annotations

from typing import Any

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.counts import (
    BetaBinomialFormulas,
    BinomialFormulas,
    GammaPoissonFormulas,
    PoissonFormulas,
)
from relbayes.core.distributions.formulas import Spec
from relbayes.core.distributions.tabulated import UpdatedFormulas
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.mixture import Mixture
from relbayes.core.graph.arrays import NUMPY
from relbayes.core.graph.dimensions import Dimensions
from relbayes.core.graph.quantity import Constant
from relbayes.core.model.dirichlet import Dirichlet
from relbayes.core.model.evidence import SufficientStats


def is_conjugate(prior: Distribution, stats: SufficientStats) -> bool:
    return isinstance(prior, (Beta, Dirichlet) if stats.on_demand else Gamma)


def marginal(
    prior: Distribution, stats: SufficientStats, dimensions: Dimensions = ()
) -> Distribution:
    """Return the distribution of the failures under a conjugate prior, with the parameter summed out."""
    spec = Spec(BetaBinomialFormulas if stats.on_demand else GammaPoissonFormulas, 3)
    return Distribution(spec, [*prior.args, Constant(stats.size, dimensions)])


def update(
    prior: Distribution, stats: SufficientStats, dimensions: Dimensions = ()
) -> Distribution:
    """Return the exact posterior. Unless it is conjugate, the prior must be fixed and have no dimensions."""
    failures, size = (
        Constant(count, dimensions) if dimensions else float(count)
        for count in (stats.failures, stats.size)
    )
    if isinstance(prior, Dirichlet):
        return Dirichlet(prior.args[0] + failures)
    if is_conjugate(prior, stats):
        old: dict[str, Any] = {
            name: q if q.uncertain or q.dimensions else float(q)
            for name, q in prior.parameters.items()
        }
        if stats.on_demand:
            return Beta(alpha=old["alpha"] + failures, beta=old["beta"] + (size - failures))
        return Gamma(shape=old["shape"] + failures, rate=old["rate"] + size)
    if isinstance(prior, Mixture):
        parts = [update(part, stats) for part in prior.distributions]
        with np.errstate(divide="ignore"):
            fits = np.log([float(weight) for weight in prior.weights])
            fits += [
                _log_evidence(*pair, stats) for pair in zip(prior.distributions, parts, strict=True)
            ]
        return prior.rebuilt(parts, np.exp(fits - fits.max()))
    if isinstance(prior, Updated) and prior.stats.on_demand == stats.on_demand:
        return Updated(prior.before, prior.stats + stats)
    return Updated(prior, stats)


def _log_evidence(before: Distribution, after: Distribution, stats: SufficientStats) -> float:
    """Return the log probability of the counts, by Bayes' rule at any one value."""
    posterior = formulas_of(after)
    x = posterior.ppf(np.float64(0.5 if stats.failures else 0.9))
    likelihood = (BinomialFormulas if stats.on_demand else PoissonFormulas)(NUMPY, x, stats.size)
    return float(
        formulas_of(before).logpdf(x) + likelihood.logpdf(stats.failures) - posterior.logpdf(x)
    )


class Updated(Distribution):
    """A prior of any family times the likelihood of counts, normalised by quadrature."""

    def __init__(self, before: Distribution, stats: SufficientStats) -> None:
        self.before, self.stats = before, stats
        formulas = UpdatedFormulas(
            NUMPY, [formulas_of(before)], stats.on_demand, stats.failures, stats.size, 0.0
        )
        # Summarise the table now, since it is too large to keep for each of many parameters.
        self.summary = float(formulas.mean()), *formulas.ppf(np.array([0.05, 0.5, 0.95])).tolist()
        super().__init__(
            Spec(UpdatedFormulas, 3, (before.spec,), (stats.on_demand,)),
            [*before.args, *map(Constant, (stats.failures, stats.size, formulas.table.log_total))],
            before.bounds,
            shown=f"{before!r} after {stats}",
        )
