"""Renewals of a Weibull life whose log begins after the units were installed."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from relbayes.components.repair.process import ZERO, EndOfRecord
from relbayes.core.distributions.base import Distribution
from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace, numerically
from relbayes.core.graph.quantity import Apply, Constant, Quantity, as_plain, operate
from relbayes.core.model.evidence import record_dimensions

# The age at entry is weighed in cells with these edges, as shares of the time since installation.
_EDGES = np.append(0, np.union1d(np.geomspace(1e-4, 0.05, 40), np.linspace(0.05, 1, 77)))


def _tabulated(name: str, shape: Quantity, *times: Quantity) -> Quantity:
    return Apply(f"Weibull renewals:{name}", partial(_formula, name), [shape, *times], label=name)


def _formula(name: str, xp: Namespace, *values: Array) -> Array:
    return numerically(partial(_on_numpy, name), xp, *values)


def _on_numpy(name: str, xp: Namespace, *values: Array) -> Array:
    from relbayes.solvers.markov import weibull_renewals

    function: Callable[..., Array] = getattr(weibull_renewals, name)
    return function(*values)


def _shape_and_scale(life: Distribution, log_factor: Quantity) -> tuple[Quantity, Quantity]:
    """Return a Weibull's shape, and its scale under a factor on its hazard."""
    shape, scale = (as_plain(life.inner_parameters[name]) for name in ("shape", "scale"))
    return shape, scale * operate("exp", -log_factor / shape)


def hazard_borne(
    life: Distribution, log_factor: Quantity, entry: Quantity, time: Quantity
) -> Quantity:
    """Return the cumulative hazard of the first failure in the log, over a `time` from the age `entry`."""
    shape, scale = _shape_and_scale(life, log_factor)
    return _tabulated("cumulative_hazard", shape, entry / scale, time / scale)


def log_hazard(
    life: Distribution, log_factor: Quantity, entry: Quantity, time: Quantity
) -> Quantity:
    """Return the log of the hazard of the first failure in the log, a `time` after the age `entry`."""
    shape, scale = _shape_and_scale(life, log_factor)
    return _tabulated("log_hazard", shape, entry / scale, time / scale) - operate("log", scale)


def without_failure(
    life: Distribution, log_factor: Quantity, entry: float, end: float
) -> EndOfRecord:
    """Return the state of a unit that has no failure in its log, and whose age is therefore uncertain."""
    shape, scale = _shape_and_scale(life, log_factor)
    dimensions = record_dimensions(_EDGES.size)

    def renewals_before(ages: np.ndarray) -> Quantity:
        return _tabulated(
            "failures_from_new", shape, Constant(entry * (1 - ages), dimensions) / scale
        )

    # The last cell has no width. It stands for the unit that was installed at first.
    upper = np.append(_EDGES[1:], 1)
    ages = Constant(entry * (_EDGES + upper) / 2, dimensions)
    starts = renewals_before(_EDGES) - renewals_before(upper) + Constant(_EDGES == 1, dimensions)
    borne = ((ages + (end - entry)) / scale) ** shape - ((end - entry) / scale) ** shape
    weights = operate("maximum", starts, 0) * operate("exp", -borne) + 1e-300
    return EndOfRecord(
        ages, ZERO, entry, end, 0, (weights / weights.sum("record")).replaced(bounds=UNIT_INTERVAL)
    )
