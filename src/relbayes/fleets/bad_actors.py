"""The assets that fail far more often than others of their class at their site."""

from __future__ import annotations

import numpy as np
import pandas as pd

from relbayes.fleets.model import FleetModel
from relbayes.inference.draws.joint import Joint
from relbayes.inference.planning.seeds import stream
from relbayes.solvers.markov.asset_lives import LOG_FACTORS

TWICE, LISTED_FROM = 2.0, 0.1
_DRAWS = 500


def with_interval(name: str, draws: np.ndarray, joint: Joint) -> dict[str, np.ndarray]:
    """Return the columns of a figure's median and interval, from draws that run along the last axis."""
    lower, median, upper = np.quantile(draws, joint.level.quantiles, axis=-1)
    return {name: median, f"{name} lower": lower, f"{name} upper": upper}


def log_factors(joint: Joint, fleet: FleetModel) -> dict[str, np.ndarray]:
    """Return, for each class, evenly spaced quantiles of the log of each asset's factor on its rate."""
    levels = (np.arange(_DRAWS) + 0.5) / _DRAWS
    return {
        name: np.array([np.interp(levels, below, LOG_FACTORS) for below in life.factors(joint)])
        for name, life in fleet.lives.items()
    }


def asset_figures(joint: Joint, fleet: FleetModel, logs: dict[str, np.ndarray]) -> pd.DataFrame:
    """Return each asset's probability of being a bad actor, its factor, and its excess in a year."""
    records, rng, parts = fleet.records, stream(joint.seed, "bad actors"), []
    chosen = np.linspace(0, joint.count - 1, _DRAWS).astype(int)
    seen = joint.estimate(
        fleet.pooled.expected(records.assets["exposure"].to_numpy())
    ).sample.values[chosen]
    each_failure = {"excess failures": np.ones(seen.shape)} if records.window else {}
    for what, amounts in fleet.amounts.items():
        each_failure[f"excess {what}"] = joint.estimate(amounts.means).sample.values[chosen]
    for place, name in enumerate(fleet.classes):
        life, factors = fleet.lives[name], np.exp(logs[name])
        shape = float(joint.estimate(life.shape, _DRAWS).median)
        time, coming = life.records.histories.exposures(shape, 365 * records.per_day)
        typical = seen[:, place] / (time @ factors.mean(axis=1))
        columns = {
            "expected": np.median(typical) * time,
            "probability": (factors >= TWICE).mean(axis=1),
        }
        columns |= with_interval("factor", factors, joint)
        excess = (factors[:, rng.permutation(_DRAWS)] - 1) * typical * coming[:, None]
        for column, values in each_failure.items():
            columns |= with_interval(column, excess * values[:, place], joint)
        parts.append(pd.DataFrame(columns, life.records.rows))
    return pd.concat(parts).sort_index()
