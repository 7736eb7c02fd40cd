"""Stocking spares for a stated assurance."""

from __future__ import annotations

import numpy as np

from relbayes.core.graph.domains import OPEN_PROBABILITY
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.quantity import Quantity
from relbayes.decisions.shares import estimate_with_warnings
from relbayes.errors import InputError
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries.figures import WholeSetting
from relbayes.signatures import checked


@checked
def spares_needed(posterior: Posterior, failures: Quantity, *, assurance: float = 0.95) -> int:
    """Return the least stock that covers a predicted number of failures with a stated probability.

    That probability allows for both chance and the doubt about the parameters.

    Args:
        posterior: A fit that holds the prediction's parameters.
        failures: A predicted count, from `predict_failures` or `forecast_failures`, or from a model or a
            process.
        assurance: The probability of not running out.

    Returns:
        The number of spares, as an int with its Monte Carlo error as `.mcse`.

    Raises:
        InputError: `failures` is not one predicted count, or the fit has fewer than 10 / (1 - assurance)
            draws.

    Example:
        >>> demand = rb.predict_failures(0.002, exposure=1000)
        >>> rb.spares_needed(rb.fit(demand, seed=1), demand, assurance=0.9)
        4
    """
    level = as_number(assurance, "spares_needed: assurance", OPEN_PROBABILITY)
    estimate = estimate_with_warnings(posterior, failures, "spares_needed", single=False)
    if not estimate.predictive or estimate.dimensions or not estimate.sample.whole:
        raise InputError(
            "spares_needed takes one predicted count, such as rb.predict_failures(...), "
            f"not {estimate.label!r}."
        )
    require_draws_for(level, len(estimate.sample.values))
    return WholeSetting(estimate.quantile(level), float(estimate.sample.quantile_mcse(level)))


def require_draws_for(assurance: float, draws: int) -> None:
    """Raise an error unless at least ten draws are expected beyond the quantile at `assurance`."""
    if (1 - assurance) * draws < 10 - 1e-9:
        raise InputError(
            f"An assurance of {assurance:g} needs at least {np.ceil(10 / (1 - assurance)):,.0f} "
            "draws in all. Raise draws."
        )
