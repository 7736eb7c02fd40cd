"""Rows of probabilities with Dirichlet priors, and counts of their categories.

The parameter is the logarithm of one gamma variate for each entry; dividing by a row's sum gives
the Dirichlet. That form needs no constraint for NUTS, and an entry worth a thousandth of a sample,
whose draws lie far below the smallest float, keeps its value.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Formulas, Size, Spec, open_uniform
from relbayes.core.graph.arithmetic import UNBOUNDED, UNIT_INTERVAL
from relbayes.core.graph.arrays import NUMPY, Array, Namespace
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Apply, Constant, Quantity, operate
from relbayes.core.model.evidence import Evidence, SufficientStats
from relbayes.core.model.parameter import Member
from relbayes.solvers.networks.contraction import Contraction


@dataclass
class LogGammaFormulas(Formulas):
    shape: Array

    def support(self) -> tuple[Array | None, Array | None]:
        return None, None

    def logpdf(self, x: Array) -> Array:
        return self.shape * x - self.xp.exp(x) - self.xp.gammaln(self.shape)

    def logcdf(self, x: Array) -> Array:
        return self.xp.log_gammainc(self.shape, self.xp.exp(x))

    def logsf(self, x: Array) -> Array:
        return self.xp.log_gammaincc(self.shape, self.xp.exp(x))

    def ppf(self, p: Array) -> Array:
        variate = special.gammaincinv(self.shape, p)
        tiny = (np.log(p) + special.gammaln(self.shape + 1)) / self.shape
        return np.where(variate > 1e-100, np.log(variate), tiny)

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        lifted = rng.standard_gamma(self.shape + 1, size)
        return np.log(lifted) + np.log(open_uniform(rng, size)) / self.shape


class Dirichlet(Distribution):
    """The prior of the log gamma variates behind rows of probabilities."""

    def __init__(self, counts: Quantity) -> None:
        super().__init__(Spec(LogGammaFormulas, 1), [counts], UNBOUNDED, shown="Dirichlet")


class Rows(Member):
    """A parameter for probabilities along a dimension. Entries with the same number in `rows` add up to 1."""

    def __init__(
        self, name: str, counts: np.ndarray, rows: np.ndarray, dim: Dimension, component: Node
    ) -> None:
        super().__init__(name, Dirichlet(Constant(counts, (dim,))), component)
        # Each entry's row as a table of positions, padded with one past the end.
        self.rows = np.unique(rows, return_inverse=True)[1]
        order = np.argsort(self.rows, kind="stable")
        sizes = np.bincount(self.rows)
        self.members = np.full((sizes.size, sizes.max()), rows.size)
        self.members[np.arange(sizes.max()) < sizes[:, None]] = order

    def log_probabilities(self) -> Quantity:
        formula = partial(_log_shares, self.rows, self.members)
        name = f"log shares:{digest(self.rows)}"
        return Apply(name, formula, [self], label=self.name, bounds=(-np.inf, 0.0))

    def probabilities(self) -> Quantity:
        shares = operate("exp", self.log_probabilities())
        assert shares.bounds == UNIT_INTERVAL
        return shares

    def readable(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.exp(_log_shares(self.rows, self.members, NUMPY, values))


def _log_shares(rows: np.ndarray, members: np.ndarray, xp: Namespace, weights: Array) -> Array:
    present = members < rows.size
    table = xp.where(present, weights[..., np.where(present, members, 0)], -1e300)
    top = table.max(axis=-1)
    totals = top + xp.log(xp.exp(table - top[..., None]).sum(axis=-1))
    return weights - totals[..., rows]


@dataclass
class WeightedFormulas(Formulas):
    """An outcome with a known log probability, seen x times."""

    log_probability: Array

    def logpdf(self, x: Array) -> Array:
        return x * self.log_probability

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        raise NotImplementedError("Cases cannot be simulated one by one.")


class CategoryCounts(Evidence):
    """Evidence of how often each entry of some rows was seen. The counts may be fractional."""

    def __init__(self, rows: Rows, counts: np.ndarray) -> None:
        self.target = rows
        self.stats = SufficientStats(True, counts, np.bincount(rows.rows, counts)[rows.rows])
        source = Distribution(Spec(WeightedFormulas, 1), [rows.log_probabilities()])
        super().__init__(f"Cases of {rows.name!r}", source, counts, rows.dimensions)


class IncompleteCases(Evidence):
    """Cases with missing cells, on tables whose entries are all Dirichlet or fixed.

    The contraction's source is the weights of `rows`, and then the logs in `constants`.
    """

    rows: list[Rows]
    constants: np.ndarray
    contraction: Contraction
