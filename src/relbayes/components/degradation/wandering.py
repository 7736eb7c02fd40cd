"""Wear that strays from its path: the test for it, and the readings of a `WanderingPath`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from relbayes.components.degradation.readings import Readings
from relbayes.inference.checks.verdicts import SURPRISING, Check

_REPLICATES, _MOST_READINGS = 1000, 5000


class Rotation(NamedTuple):
    """Sums of each unit's readings that are independent, as the eigenvectors of min(s, t) give them."""

    levels: np.ndarray
    starts: np.ndarray
    """The weight of the unit's start in each sum."""
    times: np.ndarray
    variances: np.ndarray
    """The variance of each sum, for a volatility of 1."""
    lasts: np.ndarray
    """The weight of the unit's last reading in each sum."""


def rotated(readings: Readings, levels: np.ndarray) -> Rotation:
    parts, edges = [], np.flatnonzero(readings.first)[1:]
    for times, own in zip(np.split(readings.time, edges), np.split(levels, edges), strict=True):
        variances, vectors = np.linalg.eigh(np.minimum.outer(times, times))
        vectors = vectors * np.where(vectors[-1] < 0, -1, 1)
        parts.append(
            [own @ vectors, vectors.sum(0), times @ vectors, variances.clip(0), vectors[-1]]
        )
    return Rotation(*map(_ten_digits, np.hstack(parts)))


def _ten_digits(values: np.ndarray) -> np.ndarray:
    """Round to ten digits, so that a stored fit's key does not depend on an eigenvector's last digits."""
    return values.round(9 - int(np.floor(np.log10(np.abs(values).max() or 1)))) + 0.0


def runs_check(
    subject: str, readings: Readings, levels: np.ndarray, terms: np.ndarray
) -> list[Check]:
    """Check for runs in the errors about each unit's own curve in `terms`, by the Durbin-Watson statistic."""
    rng, edges = np.random.default_rng(0), np.flatnonzero(readings.first)[1:]
    steps, squares, used = np.zeros(_REPLICATES + 1), np.zeros(_REPLICATES + 1), 0
    for own, design in zip(np.split(levels, edges), np.split(terms, edges), strict=True):
        if own.size < design.shape[1] + 3 or used > _MOST_READINGS:
            continue
        basis = np.linalg.qr(np.column_stack([np.ones(own.size), design]))[0]
        series = np.column_stack([own, rng.standard_normal((own.size, _REPLICATES))])
        misses = series - basis @ (basis.T @ series)
        steps += (np.diff(misses, axis=0) ** 2).sum(axis=0)
        squares += (misses**2).sum(axis=0)
        used += own.size
    if not used or squares[0] <= 1e-20 * levels @ levels:
        return []
    seen, *usual = steps / squares
    p = float((1 + np.sum(np.array(usual) <= seen)) / (1 + _REPLICATES))
    if p >= SURPRISING:
        words = (
            f"The readings scatter about each unit's path as independent errors do (p = {p:.2g})."
        )
        return [Check("path", subject, "pass", words, p)]
    words = (
        f"The readings run above and below each unit's path for long stretches (p = {p:.1g}), so its "
        "predictions are too sure. Use rb.WanderingPath or a process, or a path of another shape."
    )
    return [Check("path", subject, "fail", words, p)]
