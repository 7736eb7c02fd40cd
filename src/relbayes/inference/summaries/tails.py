"""Tests of whether a quantity's mean exists: by proof where its form allows one, else from its draws."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.quantity import Alias, Apply, Quantity, Selection
from relbayes.core.model.updating import Updated

HEAVY = 0.7
"""The Pareto shape above which an average of draws stops converging at any practical rate
(Vehtari, Simpson, Gelman, Yao and Gabry 2024). From 1 on, there is no mean at all."""


class Orders(NamedTuple):
    """The orders of the moments that are known to exist.

    E|X|^s is finite for -below < s < above. If `sharp`, it is infinite from those limits on.
    """

    below: float
    above: float
    sharp: bool = False


_UNKNOWN = Orders(0, 0)


def orders_of_distribution(distribution: Distribution) -> Orders:
    """Return the orders of the finite moments of a distribution with fixed parameters."""
    if isinstance(distribution, (Gamma, Beta)):
        return Orders(float(distribution.args[0]), math.inf, True)
    if distribution.spec.any_is("heavy") and distribution.bounds[1] == math.inf:
        return Orders(0, 0)
    base = distribution.before if isinstance(distribution, Updated) else distribution
    away_from_zero = isinstance(base, LogNormal) or base.bounds[0] > 0
    return Orders(math.inf if away_from_zero else 0, math.inf, away_from_zero)


def orders(quantity: Quantity, leaves: Mapping[Quantity, Orders]) -> Orders:
    """Return a quantity's orders, from its parameters' through sums, products, quotients and powers."""
    found: dict[Quantity, Orders] = {}
    for node in steps([quantity]):
        args = [found[arg] for arg in node.args]
        if not node.uncertain:
            known = Orders(math.inf if node.bounds[0] > 0 else 0, math.inf, node.bounds[0] > 0)
        else:
            known = (
                _orders_of_result(node, args)
                if isinstance(node, Apply)
                else leaves.get(node, _UNKNOWN)
            )
        if math.isfinite(node.bounds[0]) and math.isfinite(node.bounds[1]):
            known = known._replace(above=math.inf)
        found[node] = known
    return found[quantity]


def _orders_of_result(node: Apply, args: list[Orders]) -> Orders:
    if isinstance(node, (Alias, Selection)):
        return args[0]
    if node.operation in ("multiply", "divide"):
        a, b = args[0], args[1] if node.operation == "multiply" else _power(args[1], -1)
        scaled = not all(arg.uncertain for arg in node.args)
        return Orders(
            _holder(a.below, b.below), _holder(a.above, b.above), a.sharp and b.sharp and scaled
        )
    if node.operation == "add":
        positive = all(arg.bounds[0] >= 0 for arg in node.args)
        return Orders(max(a.below for a in args) if positive else 0, min(a.above for a in args))
    if node.operation == "power" and not node.args[1].uncertain and not node.args[1].dimensions:
        return _power(args[0], float(node.args[1]))
    return _UNKNOWN


def _power(base: Orders, exponent: float) -> Orders:
    below, above = base[:2] if exponent > 0 else base[1::-1]
    return (
        Orders(below / abs(exponent), above / abs(exponent), base.sharp) if exponent else _UNKNOWN
    )


def _holder(a: float, b: float) -> float:
    """Return the order that Hölder's inequality grants a product, however its factors are dependent."""
    if math.inf in (a, b) or 0 in (a, b):
        return min(a, b)
    return 1 / (1 / a + 1 / b)


def pareto_shape(ordered: np.ndarray) -> np.ndarray:
    """Return the Pareto shape of the heavier tail, for each column of sorted draws.

    This is the moment estimator of Dekkers, Einmahl and de Haan (1989), on distances from the
    median. It needs no fitting, so it is cheap enough to run on every estimate.
    """
    count = len(ordered)
    size = int(min(count / 5, 3 * math.sqrt(count)))
    if size < 20:
        return np.full(ordered.shape[1:], -np.inf)
    median, shapes = ordered[count // 2], []
    with np.errstate(all="ignore"):
        for tail in (ordered[-size - 1 :] - median, median - ordered[size::-1]):
            excess = np.log(tail[1:] / tail[0])
            first, second = excess.mean(axis=0), (excess**2).mean(axis=0)
            shape = first + 1 - 0.5 / (1 - first**2 / second)
            shapes.append(np.where(np.isfinite(shape), shape, -np.inf))
    return np.asarray(np.maximum(*shapes))
