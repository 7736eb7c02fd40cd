"""The trend in each class's failure rate over calendar time."""

from __future__ import annotations

import numpy as np

from relbayes.components.predictor.groups import default_spread
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.counts import UnitsFormulas
from relbayes.core.distributions.formulas import Spec
from relbayes.core.families.normal import Normal
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.quantity import Constant, Quantity, operate
from relbayes.core.model.evidence import Evidence
from relbayes.core.model.parameter import DefaultParameter, Effects
from relbayes.layouts.fleet.records import FleetRecords

_BINS = 8


def yearly_slopes(
    name: str, records: FleetRecords, classes: Dimension, owners: np.ndarray
) -> tuple[Quantity, Evidence]:
    """Return the yearly change in the log of each class's rate, pooled partially, and its evidence.

    Each asset's number of failures is taken as given, so only their dates count. A change in which assets
    are in service then cannot pass for a trend. `owners` has the class of each failure.
    """
    own = records.assets.iloc[records.failures["asset"]]
    halves = (own["end"] - own["start"]).to_numpy() / 730
    times = (records.failures["day"].to_numpy() - (own["start"] + own["end"]).to_numpy() / 2) / 365
    size, span = len(classes.labels), 2 * halves.max()
    slopes: Quantity = DefaultParameter(f"{name} (typical trend)", Normal(mean=0, sd=1 / span))
    if size > 1:
        prior = Normal(mean=0, sd=default_spread(f"{name} (sd(trend))", 0.5 / span))
        precision = np.bincount(owners, halves**2 / 3, size)
        slopes += Effects(f"{name} (trend effect)", prior, classes, precision, offset=slopes)
    else:
        slopes *= Constant([1], (classes,))
    # Assets that were observed for about as long share one term.
    places = owners * _BINS + np.minimum(_BINS * 2 * halves / span, _BINS - 1).astype(int)
    counts, squares = (
        np.bincount(places, each, size * _BINS).reshape(size, _BINS) for each in (None, halves**2)
    )
    dimensions = (classes, Dimension("window", range(_BINS)))
    reach = abs(slopes * Constant(np.sqrt(squares / np.maximum(counts, 1)), dimensions)) + 1e-4
    log_mean = reach + operate("log", -operate("expm1", -2 * reach) / (2 * reach))
    terms = slopes * Constant(np.bincount(owners, times, size), (classes,))
    terms -= (log_mean * Constant(counts, dimensions)).sum("window")
    source = Distribution(Spec(UnitsFormulas, 1), [terms])
    evidence = Evidence("Dates of the failures", source, np.ones(size), (classes,), name)
    return slopes, evidence.owned_by(f"{name} (trend)")
