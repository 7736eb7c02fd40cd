"""The cost or downtime of a failure, pooled partially over the classes."""

from __future__ import annotations

import numpy as np
from scipy import special

from relbayes.components.predictor.groups import default_spread
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.indexing import take
from relbayes.core.graph.quantity import Apply, Constant, Quantity
from relbayes.core.model.evidence import Evidence, SufficientStats, record_dimensions
from relbayes.core.model.parameter import Chance, DefaultParameter, Parameter

# In each class's scatter, the whole fleet's has the weight of this many failures.
_BORROWED = 20


class Amounts:
    """A model of each failure's cost or downtime, as a gamma about its class's mean.

    The gamma has the scatter that the records show. A failure whose amount is empty is taken to be like the
    others, and a credit counts as 0.

    Attributes:
        means: The mean amount for one failure of each class.
    """

    def __init__(
        self, name: str, classes: Dimension, owners: np.ndarray, amounts: np.ndarray
    ) -> None:
        stated, size = ~np.isnan(amounts), len(classes.labels)
        owners, amounts = owners[stated], amounts[stated].clip(min=0)
        sums = np.bincount(owners, amounts, size)
        counts = np.bincount(owners, minlength=size) * (sums > 0)
        gaps = (
            np.divide(
                amounts * counts[owners],
                sums[owners],
                out=np.ones(owners.size),
                where=sums[owners] > 0,
            )
            - 1
        )
        squares, freedom = np.bincount(owners, gaps**2, size), np.maximum(counts - 1, 0)
        usual = (squares.sum() + 2) / (freedom.sum() + 2)
        shapes = (freedom + _BORROWED) / (squares + _BORROWED * usual)
        self._shapes = Constant(shapes, (classes,))
        typical = DefaultParameter(
            f"{name}, typical", LogNormal(median=amounts.mean(), error_factor=10)
        )
        alike = 2 + default_spread(f"{name}, dispersion", 0.7) ** -2
        # One over the mean has a conjugate prior, so the classes need no sampler.
        prior = Gamma(shape=alike, rate=(alike - 1) * typical)
        inverse = Parameter(f"{name}, reciprocal", prior, coords={"class": classes.labels})
        self.means = 1 / inverse
        seen = np.flatnonzero(counts)
        dimensions = record_dimensions(seen.size)
        source = Gamma(
            shape=Constant((counts * shapes)[seen], dimensions),
            rate=take(inverse * self._shapes, seen, *dimensions),
        )
        evidence = Evidence(
            f"Totals of {counts.sum()} orders", source, sums[seen], dimensions, name
        )
        stats = SufficientStats(False, counts * shapes, sums * shapes)
        self.evidence = evidence.replaced(target=inverse, stats=stats).owned_by(name)

    def of(self, failures: Quantity) -> Quantity:
        """Return each class's total amount for a number of future failures."""
        chance = Chance("amounts", self.evidence, failures, dimensions=failures.dimensions)
        args = [chance, failures * self._shapes, self.means / self._shapes]
        return Apply("gamma total", _gamma_total, args, label="total", bounds=NOT_NEGATIVE)


def _gamma_total(xp: Namespace, chance: Array, shape: Array, scale: Array) -> Array:
    total, some = np.zeros(chance.shape), np.broadcast_to(shape > 0, chance.shape)
    total[some] = special.gammaincinv(np.broadcast_to(shape, chance.shape)[some], chance[some])
    return total * scale
