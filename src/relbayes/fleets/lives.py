"""The life of each class of assets: whether it wears out, which assets stand out, and what is to come."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.counts import UnitsFormulas
from relbayes.core.distributions.formulas import Spec
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED, Bounds
from relbayes.core.graph.arrays import Array, Namespace, numerically
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Apply, Constant, Quantity
from relbayes.core.model.evidence import Evidence
from relbayes.core.model.parameter import DefaultParameter, NewGroupRank
from relbayes.fleets.histories import ClassRecords
from relbayes.inference.draws.joint import Joint
from relbayes.solvers.markov import asset_lives
from relbayes.solvers.markov.asset_lives import ClassTables, Lattice
from relbayes.solvers.numerics.special import log_sum
from relbayes.solvers.simulation.counting import count_with

LEAST_FAILURES = 5
"""The fewest failures that give a class a Weibull shape. With fewer it has a constant, pooled rate."""
_SHAPE_SIGMA, _LEVEL_SIGMA = 0.7, 2.0
# The weight of the default prior in a class's prior on its spread. The rest comes from the other classes.
_DEFAULT_PRIOR_WEIGHT = 0.15


def _log_prior(log_shape: np.ndarray, level: np.ndarray) -> np.ndarray:
    return -0.5 * ((log_shape / _SHAPE_SIGMA) ** 2 + (level / _LEVEL_SIGMA) ** 2)


def class_lives(
    name: str, classes: Mapping[str, ClassRecords], rates: Mapping[str, Quantity]
) -> dict[str, ClassLife]:
    """Return the life of each class. `rates` are their pooled rates, on the clocks of their records.

    How much assets differ is hard to learn from one class, so each takes its prior on that from the others.
    """
    tables = {
        key: ClassTables(own.histories, own.aged and own.histories.failed.sum() >= LEAST_FAILURES)
        for key, own in classes.items()
    }
    evidence = {key: own.log_evidence(_log_prior) for key, own in tables.items()}
    whole = np.log(asset_lives.SPREAD_PRIOR) + sum(evidence.values())
    lives = {}
    for key, own in classes.items():
        spreads = (1 - _DEFAULT_PRIOR_WEIGHT) * special.softmax(
            whole - evidence[key]
        ) + _DEFAULT_PRIOR_WEIGHT * asset_lives.SPREAD_PRIOR
        lives[key] = ClassLife(f"{name} {key}", own, tables[key], spreads, rates[key])
    return lives


class ClassLife:
    """A class's Weibull life. Each asset has a factor of its own on that life, which is summed out.

    Attributes:
        evidence: The likelihood of the records, or None if they cannot show the shape, which is then 1.
        scale: The scale of a typical asset at a typical site, in running time.
    """

    def __init__(
        self,
        name: str,
        records: ClassRecords,
        tables: ClassTables,
        spreads: np.ndarray,
        rate: Quantity,
    ) -> None:
        self.records, self._tables, self._lattice = records, tables, tables.lattice
        self._logs = tables.log_likelihood + np.log(spreads)
        own = records.histories
        # Rounding, which differs between machines, must not make it another model.
        times = [np.float16(np.log1p(each)) for each in (own.entry, own.length, own.pace, spreads)]
        self._key = digest(name, own.renews, own.asset, own.failed, times)
        self.evidence: Evidence | None = None
        self.shape: Quantity = Constant(1)
        if tables.lattice.log_shapes.size == 1:
            at_zero, at_one = self._lattice.scale(np.ones(2), np.array([0.0, 1.0])).tolist()
            self._level = (rate * at_zero) ** (1 / math.log(at_zero / at_one))
        else:
            shapes = LogNormal(mu=0, sigma=_SHAPE_SIGMA).truncated(
                lower=asset_lives.LEAST_SHAPE, upper=asset_lives.MOST_SHAPE
            )
            most = float(np.exp(asset_lives.MOST_LEVEL))
            levels = LogNormal(mu=0, sigma=_LEVEL_SIGMA).truncated(lower=1 / most, upper=most)
            self.shape = DefaultParameter(f"{name} (shape)", shapes)
            self._level = DefaultParameter(f"{name} (failures expected over those seen)", levels)
            likelihood = self._applied(
                "likelihood", partial(_log_likelihood, self._lattice, self._logs), UNBOUNDED
            )
            source = Distribution(Spec(UnitsFormulas, 1), [likelihood])
            seen = f"{records.histories.failed.sum()} failures of {records.rows.size} assets"
            self.evidence = _Lives(seen, source, np.ones(()), (), name).owned_by(name)
        self.scale = self._applied("scale", self._lattice.scale, NOT_NEGATIVE)

    def _applied(
        self, what: str, function: Callable[..., np.ndarray], bounds: Bounds, *more: Quantity
    ) -> Quantity:
        """Return a function of the shape, the log of the level and any further quantities, in each draw."""
        formula = partial(numerically, partial(_on_points, function))
        return Apply(
            f"class life:{what}:{self._key}",
            formula,
            [self.shape, self._level, *more],
            label=what,
            bounds=bounds,
        )

    @property
    def _spread(self) -> Quantity:
        """The index, in each draw, of the distribution of the assets' factors among those tabulated."""
        picked = partial(_picked, self._lattice, self._logs)
        return self._applied("spread", picked, NOT_NEGATIVE, NewGroupRank("spread", self._key))

    @property
    def sigma(self) -> Quantity:
        """The standard deviation of the assets' log factors, apart from the outliers."""
        return Apply(
            "sigma of a spread", _sigma, [self._spread], label="sigma", bounds=NOT_NEGATIVE
        )

    def to_come(self, period: float, chance: Quantity) -> Quantity:
        """Return the number of the class's failures in a further period."""
        count = partial(_to_come, self._tables, period)
        return self._applied(
            f"failures within {period!r}", count, NOT_NEGATIVE, self._spread, chance
        )

    def factors(self, joint: Joint) -> np.ndarray:
        """Return the posterior distribution function of each asset's log factor, at `LOG_FACTORS`."""
        level = np.log(joint.estimate(self._level, 2500).sample.values)
        shape = joint.estimate(self.shape, 2500).sample.values
        weights = special.softmax(self._lattice.look_up(self._logs, shape, level), axis=1)
        return self._tables.factors(self._lattice.nearby(shape, level, weights))


class _Lives(Evidence):
    def __repr__(self) -> str:
        return f"<{self.label}>"


def _on_points(
    function: Callable[..., np.ndarray], xp: Namespace, shape: Array, level: Array, *more: Array
) -> Array:
    points = np.broadcast_arrays(shape, np.log(level), *more)
    return function(*(each.ravel() for each in points)).reshape(points[0].shape)


def _log_likelihood(
    lattice: Lattice, logs: np.ndarray, shape: np.ndarray, level: np.ndarray
) -> np.ndarray:
    return log_sum(lattice.look_up(logs, shape, level).T)


def _picked(
    lattice: Lattice, logs: np.ndarray, shape: np.ndarray, level: np.ndarray, chance: np.ndarray
) -> np.ndarray:
    """Return the index of a spread, drawn from its conditional posterior with the uniform draw `chance`."""
    below = special.softmax(lattice.look_up(logs, shape, level), axis=1).cumsum(axis=1)
    return (below[:, :-1] < chance[:, None]).sum(axis=1, dtype=float)


def _sigma(xp: Namespace, spread: Array) -> Array:
    return asset_lives.SIGMAS[spread.astype(int)]


def _to_come(
    tables: ClassTables,
    period: float,
    shape: np.ndarray,
    level: np.ndarray,
    spread: np.ndarray,
    chance: np.ndarray,
) -> np.ndarray:
    logs, ratios = tables.lattice.look_up(
        tables.to_come(period), shape, level, spread.astype(int)
    ).T
    return count_with(chance, np.exp(logs), np.exp(logs) * ratios.clip(min=0))
