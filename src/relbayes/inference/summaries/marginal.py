"""`Marginal`: what a posterior holds for each parameter."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.graph.dimensions import Dimensions
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.core.model.parameter import Parameter
from relbayes.inference.summaries import tails
from relbayes.inference.summaries.closed import ClosedForm


@dataclass
class Marginal:
    """One parameter's draws, and how they came about."""

    name: str
    dimensions: Dimensions
    source: np.ndarray | Callable[[], np.ndarray]
    """The draws, or a function that makes them once they are needed."""
    view: Callable[[np.ndarray], np.ndarray]
    method: str
    """The sampler's name, "exact", or "prior" where no evidence reached the parameter."""
    chained: bool
    """Whether the draws come from a Markov chain, directly or through the parameter's parents."""
    orders: tails.Orders
    unit: str
    """The parameter's kind, such as "rate". Stored fits call this field `unit`."""
    prior: str
    data: str = ""
    warnings: tuple[str, ...] = ()
    distribution: Distribution | None = None
    """The posterior, where it has a closed form."""
    closed: ClosedForm | None = None
    time_unit: TimeUnit = UNKNOWN
    power: float | None = 0
    """The power of `time_unit` in the parameter's unit. Both are for a stored fit, which has no model."""

    @classmethod
    def of(
        cls,
        parameter: Parameter,
        source: np.ndarray | Callable[[], np.ndarray],
        method: str,
        chained: bool,
        distribution: Distribution | None = None,
    ) -> Marginal:
        # Data cannot make a fixed prior's tail heavier. A population's may be heavy from the start.
        prior = parameter.prior
        light = not (prior.uncertain or prior.spec.any_is("heavy")) or prior.bounds == (0, 1)
        orders = (
            tails.orders_of_distribution(distribution)
            if distribution
            else tails.Orders(0, math.inf if light else 0)
        )
        return cls(
            name=parameter.name,
            dimensions=parameter.dimensions,
            source=source,
            view=parameter.readable,
            method=method,
            chained=chained,
            orders=orders,
            unit=parameter.meaning.sure_kind or "",
            prior=repr(parameter.prior),
            distribution=distribution,
            closed=ClosedForm.of(distribution),
        )

    @property
    def draws(self) -> np.ndarray:
        self.source = self.unkept_draws()
        return self.source

    def unkept_draws(self) -> np.ndarray:
        """Return the draws, without keeping them in memory if they were not kept before."""
        return self.source() if callable(self.source) else self.source

    @property
    def informed(self) -> bool:
        return self.method != "prior"

    def readable(self) -> np.ndarray:
        return self.view(self.draws)

    def exact(self, parameter: Parameter) -> Distribution | None:
        return self.distribution

    def warn(self, *warnings: str) -> None:
        self.warnings = tuple(dict.fromkeys((*self.warnings, *warnings)))
