"""Summaries that come from a distribution and not from its draws, so that no seed changes them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.distributions.tabulated import TabulatedFormulas
from relbayes.core.families.mixture import MixtureFormulas
from relbayes.core.graph.arrays import NUMPY
from relbayes.core.graph.quantity import Alias, Quantity
from relbayes.core.model.parameter import Parameter
from relbayes.core.model.updating import Updated
from relbayes.inference.summaries.sample import LEVELS, Sample
from relbayes.inference.summaries.tails import Orders
from relbayes.solvers.numerics.quadrature import TAIL_SHARES, TAIL_WEIGHTS

_USUAL = np.sort(LEVELS)


class ClosedForm(NamedTuple):
    """A distribution with fixed parameters, apart from the model that it came from."""

    spec: Spec
    values: tuple[float, ...]
    summary: tuple[float, ...] = ()
    """The mean and the usual percentiles, where they are already known and would be costly to compute."""

    @classmethod
    def of(cls, distribution: Distribution | None) -> ClosedForm | None:
        if distribution is None or distribution.stepped or not distribution.spec.has("mean"):
            return None
        summary = distribution.summary if isinstance(distribution, Updated) else ()
        return cls(distribution.spec, tuple(float(a) for a in distribution.args), summary)

    @property
    def formulas(self) -> Formulas:
        formulas: Formulas = self.spec(NUMPY, *map(np.float64, self.values))
        return formulas


def as_line(metric: Quantity) -> tuple[Parameter, float, float] | None:
    """Return the parameter, gradient and offset of a metric that is linear in one parameter, or else None."""
    gradient, offset = 1.0, 0.0
    while not isinstance(metric, Parameter):
        if isinstance(metric, Alias):
            # Only the draws show whether a value leaves the range that it is held to.
            if metric.bounds != metric.args[0].bounds:
                return None
            metric = metric.args[0]
            continue
        varying = [arg.uncertain for arg in metric.args]
        if metric.dimensions or metric.operation is None or varying.count(True) != 1:
            return None
        first = varying[0]
        other = float(metric.args[1 if first else 0]) if varying[1:] else 0.0
        step = {
            "negative": (-1.0, 0.0),
            "add": (1.0, other),
            "subtract": (1.0, -other) if first else (-1.0, other),
            "multiply": (other, 0.0),
            "divide": (1 / other if other and first else 0.0, 0.0),
        }.get(metric.operation, (0.0, 0.0))
        gradient, offset = gradient * step[0], offset + gradient * step[1]
        if not gradient or not math.isfinite(gradient + offset):
            return None
        metric = metric.args[0 if first else 1]
    return metric, gradient, offset


class ExactSample(Sample):
    """The exact summaries of a scaled and shifted distribution. Draws are made only on request."""

    constant = infinite = heavy = dominated = np.asarray(False)
    whole = False
    noise_share = np.asarray(0.0)

    def __init__(
        self,
        form: ClosedForm,
        line: tuple[float, float],
        draw: Callable[[], np.ndarray],
        size: tuple[int, int],
        orders: Orders,
    ) -> None:
        """Take `line` as the gradient and offset, and `size` as the number of chains and of all draws."""
        self.form, (self._gradient, self._offset), self._draw = form, line, draw
        self.chains, self.effective = size[0], np.asarray(float(size[1]))
        self.simulated, self.noise, self.chained = False, 0.0, False
        with np.errstate(all="ignore"):
            formulas = form.formulas
            mean, *usual = form.summary or (float(formulas.mean()), *formulas.ppf(_USUAL).tolist())
        self.lacks_mean = np.asarray(math.isinf(mean))
        self.orders = Orders(0, 1, True) if self.lacks_mean else orders
        self.mean = np.asarray(
            math.nan if self.lacks_mean else self._offset + self._gradient * mean
        )
        self._width = abs(self._gradient) * max(
            usual[2] - usual[0], 0 if self.lacks_mean else abs(mean - usual[1])
        )
        usual = sorted(self._offset + self._gradient * value for value in usual)
        self._usual = dict(zip(_USUAL.tolist(), usual, strict=True))

    @property
    def usable(self) -> bool:
        """Whether the formulas gave usable summaries with some spread."""
        return (math.isfinite(self.mean) or bool(self.lacks_mean)) and 0 < self._width < math.inf

    @cached_property
    def values(self) -> np.ndarray:  # type: ignore[override]
        return self._draw()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "values": self.values, "_draw": None}

    @np.errstate(all="ignore")
    def _beyond(self, share: Any, above: bool) -> np.ndarray:
        """Return the value that has `share` of the probability above it, or below it."""
        formulas, share = self.form.formulas, np.asarray(share, float)
        inverse = formulas.isf if above == (self._gradient > 0) else formulas.ppf
        return np.asarray(self._offset + self._gradient * inverse(share))

    def quantile(self, p: float | np.ndarray) -> np.ndarray:
        if not 0 < (p := float(p)) < 1:
            ends = sorted(self._offset + self._gradient * end for end in self.form.formulas.ends())
            return np.asarray(ends[p > 0], float)
        if p in self._usual:
            return np.asarray(self._usual[p])
        return self._beyond(min(p, 1 - p), p > 0.5)

    @cached_property
    @np.errstate(all="ignore")
    def sd(self) -> np.ndarray:
        sd = math.nan if self.lacks_mean else abs(self._gradient) * _sd(self.form.formulas)
        return np.asarray(sd if sd < math.inf else math.nan)

    @cached_property
    def mcse(self) -> np.ndarray:
        """The Monte Carlo error of the mean of the draws, which any quantity made from them inherits."""
        spread = self.spread if np.isnan(self.sd) and not self.lacks_mean else self.sd
        return np.asarray(spread / np.sqrt(self.effective))

    def quantile_mcse(self, p: float) -> np.ndarray:
        return np.asarray(0.0)

    def summaries(
        self, levels: tuple[float, ...] = LEVELS
    ) -> tuple[list[list[float]], list[list[float]]]:
        """Return the mean and quantiles, with errors that give three digits, or more if spread is small."""
        values = [float(self.mean), *(float(self.quantile(p)) for p in levels)]
        digits = [
            10.0 ** math.floor(math.log10(abs(value))) if abs(value) > 0 else 1 for value in values
        ]
        return [values], [[min(digit / 200, self._width / 100) for digit in digits]]

    @np.errstate(all="ignore")
    def share(self, beyond: np.ufunc, limit: float) -> np.ndarray:
        formulas = self.form.formulas
        own = np.clip((limit - self._offset) / self._gradient, *formulas.ends())
        above = (beyond is np.greater) == (self._gradient > 0)
        if not formulas.ends()[0] < own < formulas.ends()[1]:
            return np.asarray(float(above == (own == formulas.ends()[0])))
        return np.clip(formulas.sf(own) if above else formulas.cdf(own), 0, 1)

    def share_error(self, beyond: np.ufunc, limit: float) -> float:
        return 0.0

    def shortest(self, prob: float) -> tuple[np.ndarray, np.ndarray]:
        low, high = 0.0, 1 - prob
        for _ in range(5):
            below = np.linspace(low, high, 41)
            ends = self._beyond(below, False), self._beyond(np.maximum(1 - prob - below, 0), True)
            best = int(np.nanargmin(ends[1] - ends[0]))
            low, high = below[max(best - 1, 0)], below[min(best + 1, 40)]
        return ends[0][best], ends[1][best]


def _sd(formulas: Formulas) -> float:
    mean = float(formulas.mean())
    if isinstance(formulas, MixtureFormulas):
        gaps = np.array([np.hypot(_sd(part), part.mean() - mean) for part in formulas.parts])
        weights = np.array(formulas.weights)
    elif isinstance(formulas, TabulatedFormulas):
        gaps, weights = formulas.places() - mean, formulas.table.masses
    elif type(formulas).variance is not Formulas.variance and not getattr(formulas, "parts", None):
        return float(np.sqrt(formulas.variance()))
    else:
        gaps = np.nan_to_num(
            np.append(formulas.ppf(TAIL_SHARES), formulas.isf(TAIL_SHARES)) - mean,
            posinf=0,
            neginf=0,
        )
        weights = np.tile(TAIL_WEIGHTS, 2)
    return float(np.hypot.reduce((gaps * np.sqrt(weights))[weights > 0]))
