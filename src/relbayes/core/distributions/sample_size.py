"""How many records a prior on a rate or a probability is worth."""

from __future__ import annotations

import math
from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.graph.meaning import SPAN
from relbayes.core.graph.stated import Amount
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError

Method: TypeAlias = Literal["moment", "elir"]
_METHODS = {"moment": "by its moments", "elir": "by the expected local information ratio"}


class SampleSize(Amount):
    """An exposure or a number of demands. It is a plain float that says how it was found when printed."""

    words = ""

    def __repr__(self) -> str:
        return self.words

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else self.words


def sample_size(
    formulas: Formulas, spec: Spec, on_demand: bool, unit: TimeUnit, method: Method | None
) -> SampleSize:
    """Return a prior's effective sample size. Without a `method`, use "elir" if that has a value."""
    size = _by_moments(formulas, spec, on_demand) if formulas.proper else 0.0
    used = method or "elir"
    conjugate = spec.name.startswith("BetaLaw" if on_demand else "GammaLaw") or not formulas.proper
    if used == "elir" and not conjugate:
        smooth = formulas.ends() in ((0, math.inf), (0, 1)) and "HistogramLaw" not in spec.name
        if smooth and (informed := _by_information(formulas, on_demand)) > 0:
            size = informed
        elif method:
            raise InputError(
                "effective_sample_size: 'elir' has no value for a prior with hard edges, or with "
                "parts that lie far apart. Use 'moment'."
            )
        else:
            used = "moment"
    found, amount = SampleSize(size), f"{float(f'{size:.3g}'):,.9g}"
    amount = (
        f"{amount} demands"
        if on_demand
        else f"an exposure of {amount} {unit.text() if unit else ''}".strip()
    )
    found.words = f"{amount}, {_METHODS[used]}"
    return found.meant_as(SPAN.per(unit)) if unit and not on_demand else found


def _quantiles(formulas: Formulas, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Return quantiles at even steps of the normal score, and their weights."""
    scores = np.arange(0.025, reach, 0.05)
    tails, weights = special.ndtr(-scores), np.exp(-(np.append(scores[::-1], scores) ** 2) / 2)
    return np.append(formulas.ppf(tails[::-1]), formulas.isf(tails)), weights / weights.sum()


@np.errstate(all="ignore")
def _by_moments(formulas: Formulas, spec: Spec, on_demand: bool) -> float:
    """Return the size of the gamma or the beta that has the same mean and variance."""
    if spec.has("mean") and spec.has("variance"):
        mean, variance = float(formulas.mean()), float(formulas.variance())
    else:
        values, weights = _quantiles(formulas, 9)
        mean = float(weights @ values)
        variance = float(weights @ (values - mean) ** 2)
    if not variance < math.inf:
        return 0.0
    return max(mean * (1 - mean) / variance - 1, 0) if on_demand else mean / variance


@np.errstate(all="ignore")
def _by_information(formulas: Formulas, on_demand: bool) -> float:
    """Return the mean ratio of the prior's information to one record's (Neuenschwander and others 2020).

    The ratio is taken on the scale of the log or the log odds, where it exists for a shape below 1 too.
    """
    link, inverse = (special.logit, special.expit) if on_demand else (np.log, np.exp)

    def information(x: np.ndarray) -> np.ndarray:
        return x * (1 - x) if on_demand else x

    # The grid is even, since a mixture has most of its negative information where it has few quantiles.
    values = _quantiles(formulas, 5)[0]
    ends = link(
        np.clip(values[[0, -1]], 1e-11 * np.median(values), 1 - 1e-9 if on_demand else None)
    )
    points, step = np.linspace(ends[0], ends[1], 2001, retstep=True)
    x = inverse(points)
    logs = formulas.logpdf(x) + np.log(information(x))
    return float(np.sum(-np.diff(logs, 2) / step * (np.exp(logs) / information(x))[1:-1]))
