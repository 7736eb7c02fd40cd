"""The arithmetic that quantities support, under NumPy's names, with the range and meaning of each result."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy import special

from relbayes.core.graph import meaning
from relbayes.core.graph.arrays import Array, Namespace

Bounds: TypeAlias = tuple[float, float]
"""Limits that a quantity is known to stay within. They need not be tight."""

UNBOUNDED: Bounds = (-math.inf, math.inf)
NOT_NEGATIVE: Bounds = (0.0, math.inf)
UNIT_INTERVAL: Bounds = (0.0, 1.0)


@dataclass(frozen=True)
class Operation:
    """An operation's formula, its rules for bounds and meaning, and the pattern of its label."""

    formula: Callable[..., Array]
    bounds: Callable[..., Bounds]
    meaning: Callable[..., meaning.Meaning]
    pattern: str
    brackets: tuple[str | None, ...] = ()
    """The operations whose labels need brackets when they are operands of this one."""


def _add(xp: Namespace, a: Array, b: Array) -> Array:
    return a + b


def _subtract(xp: Namespace, a: Array, b: Array) -> Array:
    return a - b


def _multiply(xp: Namespace, a: Array, b: Array) -> Array:
    return a * b


def _divide(xp: Namespace, a: Array, b: Array) -> Array:
    return a / b


def _power(xp: Namespace, a: Array, b: Array) -> Array:
    return a**b


def _negative(xp: Namespace, a: Array) -> Array:
    return -a


def _log10(xp: Namespace, a: Array) -> Array:
    return xp.log(a) / math.log(10)


def _named(name: str, xp: Namespace, *values: Array) -> Array:
    return getattr(xp, name)(*values)


def _product_bounds(a: Bounds, b: Bounds) -> Bounds:
    corners = [x * y if x and y else 0.0 for x in a for y in b]
    return min(corners), max(corners)


def _quotient_bounds(a: Bounds, b: Bounds) -> Bounds:
    if b[0] < 0 or b[1] == 0:
        return UNBOUNDED
    return _product_bounds(a, (1 / b[1], 1 / b[0] if b[0] else math.inf))


def _power_bounds(a: Bounds, b: Bounds) -> Bounds:
    if a[0] < 0:
        return UNBOUNDED
    return UNIT_INTERVAL if a[1] <= 1 and b[0] >= 0 else NOT_NEGATIVE


def _rising(name: str, formula: Callable[..., Array] | None = None) -> Operation:
    """Return the operation for a function that never falls, so that it maps bounds to bounds."""
    function = getattr(np, name, None) or getattr(special, name)

    def bounds(*args: Bounds) -> Bounds:
        with np.errstate(all="ignore"):
            lower, upper = function(*args).tolist()
        return (-math.inf if math.isnan(lower) else lower, math.inf if math.isnan(upper) else upper)

    if function.nin == 2:
        return Operation(partial(_named, name), bounds, meaning.of_sum, name + "({}, {})")
    return Operation(formula or partial(_named, name), bounds, meaning.of_rising, name + "({})")


def _compared(name: str, xp: Namespace, a: Array, b: Array) -> Array:
    return xp.where(getattr(operator, name)(a, b), 1.0, 0.0)


def _comparison(name: str, sign: str) -> Operation:
    """Return the operation that gives 1 where a comparison holds, and 0 where it does not."""
    return Operation(
        partial(_compared, name),
        lambda a, b: UNIT_INTERVAL,
        meaning.of_comparison,
        f"({{}} {sign} {{}})",
    )


def _where(xp: Namespace, condition: Array, a: Array, b: Array) -> Array:
    return xp.where(xp.abs(condition) > 0, a, b)


_SUMS = ("add", "subtract")
_ALL = (*_SUMS, "multiply", "divide", "negative", "power")

OPERATIONS: dict[str, Operation] = {
    "add": Operation(_add, _rising("add").bounds, meaning.of_sum, "{} + {}"),
    "subtract": Operation(
        _subtract,
        lambda a, b: _rising("add").bounds(a, (-b[1], -b[0])),
        meaning.of_difference,
        "{} - {}",
        _SUMS,
    ),
    "multiply": Operation(_multiply, _product_bounds, meaning.of_product, "{} * {}", _SUMS),
    "divide": Operation(_divide, _quotient_bounds, meaning.of_quotient, "{} / {}", _ALL),
    "power": Operation(_power, _power_bounds, meaning.of_power, "{} ** {}", _ALL),
    "negative": Operation(_negative, lambda a: (-a[1], -a[0]), meaning.of_negative, "-{}", _SUMS),
    "absolute": Operation(
        partial(_named, "abs"), lambda a: (0.0, max(map(abs, a))), meaning.of_absolute, "abs({})"
    ),
    "less": _comparison("lt", "<"),
    "less_equal": _comparison("le", "<="),
    "greater": _comparison("gt", ">"),
    "greater_equal": _comparison("ge", ">="),
    "where": Operation(
        _where,
        lambda _, a, b: (min(a[0], b[0]), max(a[1], b[1])),
        meaning.of_choice,
        "where({}, {}, {})",
    ),
    **{name: replace(_rising(name), meaning=meaning.of_link) for name in ("expit", "ndtr")},
    "logit": _rising("logit"),
    "log10": _rising("log10", _log10),
    "sqrt": replace(_rising("sqrt"), meaning=meaning.of_root),
    **{name: _rising(name) for name in ("exp", "expm1", "log", "log1p", "minimum", "maximum")},
}
