"""Cutting a prior down to its parameter's domain."""

from __future__ import annotations

import math

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.definition import require_proper
from relbayes.core.distributions.formulas import Spec
from relbayes.core.distributions.truncated_formulas import (
    TruncatedFormulas,
    log_mass_between,
    log_mass_of,
)
from relbayes.core.graph.arithmetic import Bounds
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.errors import InputError


class Truncated(Distribution):
    """A distribution cut to a range and renormalised."""

    def __init__(self, whole: Distribution, bounds: Bounds) -> None:
        require_proper(whole, "a parameter with a limited range")
        lower = bounds[0] if bounds[0] > whole.bounds[0] else None
        upper = bounds[1] if bounds[1] < whole.bounds[1] else None
        self.whole, self.input_warnings = whole, whole.input_warnings
        # The mass is a separate argument, so that for a fixed prior it is a constant in the likelihood.
        self.log_mass = _log_mass_kept(whole, lower, upper)
        kept = (max(bounds[0], whole.bounds[0]), min(bounds[1], whole.bounds[1]))
        super().__init__(
            Spec(TruncatedFormulas, 1, (whole.spec,), (lower, upper)),
            [*whole.args, self.log_mass],
            kept,
            whole.inner_parameters,
            f"{whole!r} cut to [{kept[0]:g}, {kept[1]:g}]",
            whole,
        )


def untruncated(distribution: Distribution) -> Distribution:
    """Return the distribution as it was before `confine` cut it."""
    return distribution.whole if isinstance(distribution, Truncated) else distribution


def _log_mass_kept(whole: Distribution, lower: float | None, upper: float | None) -> Quantity:
    """Return the log of the probability between the limits."""
    if not whole.uncertain:
        # A large fault tree cuts thousands of fixed priors, so these skip the graph.
        with np.errstate(all="ignore"):
            return Constant(log_mass_between(formulas_of(whole), lower, upper), whole.dimensions)
    return log_mass_of(whole.spec, whole.args, lower, upper)


def confine(prior: Distribution, bounds: Bounds, owner: str) -> Distribution:
    """Return `prior`, truncated if it reaches outside `bounds`."""
    if bounds[0] <= prior.bounds[0] and prior.bounds[1] <= bounds[1]:
        return prior
    if isinstance(prior, Truncated):
        bounds = (max(bounds[0], prior.bounds[0]), min(bounds[1], prior.bounds[1]))
        prior = prior.whole
    cut = Truncated(prior, bounds)
    if not cut.uncertain and not cut.log_mass.bounds[0] > math.log(1e-12):
        raise InputError(
            f"{owner}: the prior {prior!r} lies outside the range from {bounds[0]:g} to "
            f"{bounds[1]:g} that its parameter must be in. Check its arguments."
        )
    return cut
