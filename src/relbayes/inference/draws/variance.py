"""Variance decomposition: which parameters a result's uncertainty comes from."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from relbayes.core.graph.quantity import Quantity
from relbayes.core.model.parameter import parameters_in
from relbayes.errors import InputError
from relbayes.inference.draws.joint import Joint
from relbayes.inference.summaries.display import row_name

if TYPE_CHECKING:
    import pandas as pd


def first_order_share(result: np.ndarray, parameter: np.ndarray) -> tuple[float, float]:
    """Return Var(E[result | parameter]) / Var(result) and its standard error, from bins of equal count."""
    bins = max(round(result.size ** (1 / 3) * 2), 2)
    groups = np.empty(result.size, int)
    groups[np.argsort(parameter, kind="stable")] = np.arange(result.size) * bins // result.size
    scores = (result - result.mean()) / np.ptp(result)
    scores /= scores.std()
    misses = scores - (np.bincount(groups, scores) / np.bincount(groups))[groups]
    # Allowing for the bins' degrees of freedom keeps a parameter of no importance at 0 on average.
    left = misses**2 * (result.size - 1) / (result.size - bins)
    error = np.std(left - left.mean() * scores**2) / np.sqrt(result.size)
    return float(1 - left.mean()), float(error)


def shares(joint: Joint, quantity: Quantity) -> pd.DataFrame:
    """Return the table of `Posterior.variance_shares`."""
    import pandas as pd

    estimate = joint[quantity]
    sample = estimate.sample
    if estimate.dimensions or sample.constant or not np.isfinite(sample.sd) or joint.count < 100:
        raise InputError(
            "variance_shares needs 100 draws of one uncertain value with a variance, and "
            f"{estimate.label!r} is not that. Pick one with .sel(), or take its logarithm."
        )
    rows = {}
    for parameter in parameters_in([quantity]):
        each = joint.estimate_of(joint.marginals[parameter.name])
        columns = each.sample.values.reshape(joint.count, -1).T
        for point, column in zip(each.points(), columns, strict=True):
            share, error = first_order_share(sample.values, column)
            rows[row_name(parameter.name, point.coords)] = (
                share,
                error * math.sqrt(joint.count / sample.effective),
            )
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=["share", "mcse"])
    return frame.rename_axis("parameter").sort_values("share", ascending=False)
