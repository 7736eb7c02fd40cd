"""Quantities that need a whole curve in each draw: its integral, or where it crosses a level."""

from __future__ import annotations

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

# How many numbers the intermediate results of one call may hold.
_WORKSPACE = 2**21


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

    def at(self, t: Quantity) -> Quantity:
        """The function at any time."""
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
        curve, result = self.curve, np.empty(times.shape)
        stride = max(_WORKSPACE // (times.shape[1] * (len(curve.steps) + 1)), 64)
        for start in range(0, rows.size, stride):
            part = slice(start, start + stride)
            values = (value[rows[part], None] if value.ndim else value for value in self.values)
            result[part] = curve.value_at(self.xp, times[part], *values)
        return result


def area(survival: Callable[[Quantity], Quantity], *, label: str) -> Quantity:
    """The integral over all time of a curve that never rises. It may be infinite."""
    curve = Curve(survival)
    name = f"area:{curve.key}"
    return Apply(
        name,
        partial(numerically, partial(_area, curve)),
        curve.args,
        label=label,
        bounds=NOT_NEGATIVE,
        costly=True,
    )


def _area(curve: Curve, xp: Namespace, *values: Array) -> Array:
    bound = curve.bind(xp, values)
    return integrate_survival(bound, bound.count).reshape(bound.shape)


def area_beyond(survival: Callable[[Quantity], Quantity], start: Quantity) -> Quantity:
    """Return the same integral from `start` on, which may itself be the variable of another curve."""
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
    """The mean of a curve from `start` to `end`. `jumps` lists its jumps between two times."""
    curve = Curve(function, variable)
    formula = partial(numerically, partial(_average, curve, jumps))
    args = [start, end, *curve.args]
    return Apply(f"average:{curve.key}", formula, args, label=label, bounds=bounds, costly=True)


def average_up_to(
    function: Callable[[Quantity], Quantity], end: Quantity, bounds: Bounds
) -> Quantity:
    """The mean from 0 of a curve that has no jumps."""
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
    total = np.empty(bound.count)
    stride = max(2**16 // edges.size, 1)
    for first in range(0, bound.count, stride):
        part = slice(first, first + stride)
        clipped = np.clip(edges, start[part, None], end[part, None])
        rows, panels = np.nonzero(np.diff(clipped) > 0)
        total[part] = integrate(
            lambda rows, times, first=first: bound(rows + first, times),  # type: ignore[misc]
            len(clipped),
            rows,
            clipped[rows, panels],
            clipped[rows, panels + 1],
        )
    mean = total / (end - start)
    instants = np.flatnonzero(end == start)
    mean[instants] = bound(instants, end[instants, None])[:, 0]
    # Rounding in the weights must not lift the mean of a probability above 1.
    return np.minimum(mean, curve.body.bounds[1]).reshape(bound.shape)


def crossing(
    rising: Callable[[Quantity], Quantity], level: Quantity, *, label: str, end: float = math.inf
) -> Quantity:
    """The first time at which a curve that never falls reaches `level`; infinite if not by `end`."""
    curve = Curve(rising)
    formula, args = partial(numerically, partial(_crossing, curve, end)), [level, *curve.args]
    signature = f"crossing:{curve.key}" + f":{end}" * math.isfinite(end)
    return Apply(signature, formula, args, label=label, bounds=NOT_NEGATIVE, costly=True)


def _crossing(curve: Curve, end: float, xp: Namespace, level: Array, *values: Array) -> Array:
    bound = curve.bind(xp, values, level)
    rows, level = np.arange(bound.count), bound.flat(level)

    def reached(times: np.ndarray) -> np.ndarray:
        known = np.minimum(np.broadcast_to(times, rows.shape), end)
        return bound(rows, known[:, None])[:, 0] >= level

    # A simulation takes the longer the later the time, so look no further than is needed.
    far = (time for time in 1e3 ** np.arange(1, 5) if reached(time).all())
    return first_true(reached, 0.0, next(far, np.inf)).reshape(bound.shape)
