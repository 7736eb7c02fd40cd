"""Quantities that need a whole curve in each draw: its integral, or where it crosses a level."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from relbayes.core.graph.arithmetic import NOT_NEGATIVE, Bounds
from relbayes.core.graph.arrays import Array, Namespace, numerically
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Apply, Constant, Quantity
from relbayes.errors import InputError
from relbayes.solvers.numerics.quadrature import integrate, integrate_survival
from relbayes.solvers.numerics.roots import first_true
from relbayes.solvers.numerics.shared_rules import (
    FEWEST_DRAWS,
    integrate_alike,
    integrate_survival_alike,
    pilot_order,
)
from relbayes.solvers.runtime.threads import in_parallel

# How many numbers the intermediate results of one call may hold.
_WORKSPACE = 3_000_000
_BATCH = 1250


class _Time(Quantity):
    """The variable of a curve."""

    label, key = "t", "time"

    def __init__(self, bounds: Bounds = NOT_NEGATIVE) -> None:
        self.bounds = bounds

    def compute(self, xp: Namespace, *values: Array) -> Array:
        raise InputError(
            "This depends on the mission time. Ask for a metric of a system that uses it."
        )


TIME = _Time()


class Curve:
    """A function from a time to a quantity, compiled so that each draw can use its own times.

    `args` are the parts that do not depend on the time. They are computed once, outside.
    """

    def __init__(
        self, function: Callable[[Quantity], Quantity], variable: Bounds = NOT_NEGATIVE
    ) -> None:
        self.body = function(_Time(variable))
        varying: dict[str, Quantity] = {}
        for node in steps([self.body]):
            if isinstance(node, _Time) or any(arg.key in varying for arg in node.args):
                varying[node.key] = node
        self.steps = [node for node in varying.values() if isinstance(node, Apply)]
        inputs = [arg for node in self.steps for arg in node.args] or [self.body]
        self.args = list({arg.key: arg for arg in inputs if arg.key not in varying}.values())
        self.key = digest(self.body)
        self.smooth = not any(node.costly for node in self.steps)
        """Whether the curve is a plain formula, without the noise of a solver or a simulation."""
        # A step that calls back into NumPy has many operations, which need longer arrays to be quick.
        calls_numpy = any(getattr(node.formula, "func", None) is numerically for node in self.steps)
        least = 8000 if calls_numpy else 1500
        affordable = _WORKSPACE // (len(self.steps) + 1)
        self.block_size = min(max(affordable, least if self.smooth else 1000), 2**15)
        """The number of values that are computed at once."""

    def at(self, t: Quantity) -> Quantity:
        """Return the curve's value at the time `t`."""
        return Apply(
            f"at:{self.key}",
            self.value_at,
            [t, *self.args],
            label=self.body.label,
            bounds=self.body.bounds,
        )

    def value_at(self, xp: Namespace, t: Array, *values: Array) -> Array:
        known = {
            _Time.key: t,
            **{arg.key: value for arg, value in zip(self.args, values, strict=True)},
        }
        for node in self.steps:
            known[node.key] = node.formula(xp, *(known[arg.key] for arg in node.args))
        return known[self.body.key]

    def bind(self, xp: Namespace, values: Sequence[Array], *more: Array) -> _BoundCurve:
        """Return the curve with `values` for its arguments, in a shape that also broadcasts with `more`."""
        return _BoundCurve(self, xp, values, more)


class _BoundCurve:
    """A curve with values for its arguments, flattened to one row for each draw and label."""

    def __init__(
        self, curve: Curve, xp: Namespace, values: Sequence[Array], more: Sequence[Array]
    ) -> None:
        self.curve, self.xp = curve, xp
        self.shape = np.broadcast_shapes(*(np.shape(value) for value in (*values, *more)))
        self.count = int(np.prod(self.shape))
        self.values = [
            value.reshape(()) if value.size == 1 else self.flat(value) for value in values
        ]

    def flat(self, value: Array) -> np.ndarray:
        return np.broadcast_to(value, self.shape).ravel()

    def __call__(self, rows: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return the values of some rows. `times` has a row for each of `rows`, or one that all share."""
        result, size = np.empty((rows.size, times.shape[1])), self.curve.block_size
        across = min(times.shape[1], max(size // min(rows.size or 1, 24), 1))
        down = max(size // across, 1)
        for start, first in itertools.product(
            range(0, rows.size, down), range(0, times.shape[1], across)
        ):
            part, columns = slice(start, start + down), slice(first, first + across)
            values = (value[rows[part], None] if value.ndim else value for value in self.values)
            own = times[part if len(times) > 1 else slice(None), columns]
            with np.errstate(all="ignore"):
                result[part, columns] = self.curve.value_at(self.xp, own, *values)
        return result

    def integrals(
        self,
        alike: Callable[[np.ndarray], np.ndarray] | None,
        each: Callable[[np.ndarray], np.ndarray],
    ) -> np.ndarray:
        """Return each row's integral.

        `alike` tries one quadrature rule for all rows, and `each` does the rest.
        """
        total = np.full(self.count, np.nan)
        if alike and self.count >= FEWEST_DRAWS and self.curve.smooth:
            total = alike(pilot_order(self.values, self.count))
        left = np.flatnonzero(np.isnan(total))
        parts = [left[start : start + _BATCH] for start in range(0, left.size, _BATCH)]
        spread = in_parallel if len(parts) > 1 else map
        for rows, found in zip(parts, spread(np.errstate(all="ignore")(each), parts), strict=True):
            total[rows] = found
        return total


def area(survival: Callable[[Quantity], Quantity], *, label: str) -> Quantity:
    """Return the integral over all time of a curve that never rises. It may be infinite."""
    curve = Curve(survival)
    name = f"area:{curve.key}"
    return Apply(
        name,
        partial(numerically, partial(_area, curve)),
        curve.args,
        label=label,
        bounds=NOT_NEGATIVE,
        costly=True,
    ).replaced(self_parallel=curve.smooth)


def _area(curve: Curve, xp: Namespace, *values: Array) -> Array:
    bound = curve.bind(xp, values)

    def each(own: np.ndarray) -> np.ndarray:
        return integrate_survival(lambda rows, times: bound(own[rows], times), own.size)

    return bound.integrals(partial(integrate_survival_alike, bound), each).reshape(bound.shape)


def area_beyond(survival: Callable[[Quantity], Quantity], start: Quantity) -> Quantity:
    """Return the integral from `start` on of a curve that never rises.

    `start` may itself be the variable of another curve.
    """
    curve = Curve(survival)
    formula, args = partial(numerically, partial(_area_beyond, curve)), [start, *curve.args]
    return Apply(
        f"area beyond:{curve.key}", formula, args, label="", bounds=NOT_NEGATIVE, costly=True
    )


def _area_beyond(curve: Curve, xp: Namespace, start: Array, *values: Array) -> Array:
    bound = curve.bind(xp, values, start)
    rows, starts = np.arange(bound.count), bound.flat(start)[:, None]
    heights = bound(rows, starts)

    def scaled(rows: np.ndarray, times: np.ndarray) -> np.ndarray:
        return bound(rows, starts[rows] + times) / np.maximum(heights[rows], 1e-300)

    return (heights[:, 0] * integrate_survival(scaled, bound.count)).reshape(bound.shape)


def average(
    function: Callable[[Quantity], Quantity],
    start: Quantity,
    end: Quantity,
    jumps: Callable[[float, float], np.ndarray],
    *,
    label: str,
    bounds: Bounds,
    variable: Bounds = NOT_NEGATIVE,
) -> Quantity:
    """Return the mean of a curve from `start` to `end`. `jumps` lists its jumps between two times."""
    curve = Curve(function, variable)
    formula = partial(numerically, partial(_average, curve, jumps))
    args = [start, end, *curve.args]
    found = Apply(f"average:{curve.key}", formula, args, label=label, bounds=bounds, costly=True)
    return found.replaced(self_parallel=curve.smooth)


def average_up_to(
    function: Callable[[Quantity], Quantity], end: Quantity, bounds: Bounds
) -> Quantity:
    """Return the mean from 0 to `end` of a curve that has no jumps."""
    return average(function, Constant(0), end, no_jumps, label="", bounds=bounds)


def no_jumps(start: float, end: float) -> np.ndarray:
    return np.empty(0)


def _average(
    curve: Curve,
    jumps: Callable[[float, float], np.ndarray],
    xp: Namespace,
    start: Array,
    end: Array,
    *values: Array,
) -> Array:
    bound = curve.bind(xp, values, start, end)
    start, end = bound.flat(start), bound.flat(end)
    edges = np.concatenate([[start.min()], jumps(start.min(), end.max()), [end.max()]])
    stride = max(2**16 // edges.size, 1)

    def some(own: np.ndarray) -> np.ndarray:
        clipped = np.clip(edges, start[own, None], end[own, None])
        rows, panels = np.nonzero(np.diff(clipped) > 0)
        ends = clipped[rows, panels], clipped[rows, panels + 1]
        return integrate(lambda rows, times: bound(own[rows], times), own.size, rows, *ends)

    def each(own: np.ndarray) -> np.ndarray:
        return np.concatenate(
            [some(own[first : first + stride]) for first in range(0, own.size, stride)]
        )

    one_span = np.ptp(start) == np.ptp(end) == 0 and 0 < end[0] - start[0] < math.inf
    total = bound.integrals(
        partial(integrate_alike, bound, edges=edges) if one_span else None, each
    )
    mean = total / (end - start)
    instants = np.flatnonzero(end == start)
    mean[instants] = bound(instants, end[instants, None])[:, 0]
    # Rounding in the weights must not lift the mean of a probability above 1.
    return np.minimum(mean, curve.body.bounds[1]).reshape(bound.shape)


def crossing(
    rising: Callable[[Quantity], Quantity], level: Quantity, *, label: str, end: float = math.inf
) -> Quantity:
    """Return the first time at which a curve that never falls reaches `level`; infinite if not by `end`."""
    curve = Curve(rising)
    formula, args = partial(numerically, partial(_crossing, curve, end)), [level, *curve.args]
    signature = f"crossing:{curve.key}" + (f":{end}" if math.isfinite(end) else "")
    return Apply(signature, formula, args, label=label, bounds=NOT_NEGATIVE, costly=True)


def _crossing(curve: Curve, end: float, xp: Namespace, level: Array, *values: Array) -> Array:
    bound = curve.bind(xp, values, level)
    rows, level = np.arange(bound.count), bound.flat(level)

    def reached(times: np.ndarray) -> np.ndarray:
        known = np.minimum(np.broadcast_to(times, rows.shape), end)
        return bound(rows, known[:, None])[:, 0] >= level

    # A simulation takes longer for a later time, so look no further than is needed.
    far = (time for time in 1e3 ** np.arange(1, 5) if reached(time).all())
    return first_true(reached, 0.0, next(far, np.inf)).reshape(bound.shape)
