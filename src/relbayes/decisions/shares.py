"""Probabilities and means that are read from the draws, with their Monte Carlo errors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from relbayes.errors import InputError, warn
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries.estimates import Estimate
from relbayes.inference.summaries.sample import Sample
from relbayes.inference.summaries.tails import Orders

if TYPE_CHECKING:
    import pandas as pd


def estimate_with_warnings(
    posterior: Posterior, quantity: Any, owner: str, *, single: bool = True
) -> Estimate:
    """Return a quantity's estimate, and repeat the fit's warnings, since a table has no room for them."""
    if not isinstance(posterior, Posterior):
        raise InputError(
            f"{owner} takes the posterior first, as rb.fit returns it, not {posterior!r}."
        )
    estimate = posterior[quantity]
    if single and estimate.dimensions:
        raise InputError(
            f"{owner} needs one value, and {estimate.label!r} is a list. Pick one with .sel()."
        )
    for warning in estimate.inherited:
        warn(warning)
    return estimate


def mean_of(values: np.ndarray, posterior: Posterior) -> tuple[float, float]:
    """Return the mean of one value for each draw, and its Monte Carlo error."""
    sample = Sample(
        np.asarray(values, float),
        posterior.joint.chains,
        bool(posterior.joint.runs),
        Orders(0, np.inf),
    )
    return float(values.mean()), float(sample.spread / np.sqrt(sample.effective))


def table_of(
    rows: Mapping[Any, Sequence[float]],
    index: str,
    columns: Sequence[str] = ("probability", "mcse"),
) -> pd.DataFrame:
    """Return a table of rows by name, which records the digits to show in each column."""
    import pandas as pd

    frame = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name=index), list(columns))
    frame.attrs["digits"] = [1 if column.endswith("mcse") else 3 for column in columns]
    return frame


def verdicts(posterior: Posterior, events: Mapping[str, np.ndarray], index: str) -> pd.DataFrame:
    """Return a table of each event's probability and its Monte Carlo error."""
    return table_of({name: mean_of(event, posterior) for name, event in events.items()}, index)
