"""R-hat and effective sample sizes (Vehtari, Gelman, Simpson, Carpenter and Bürkner 2021).

The figures equal those of ArviZ, whose import takes longer than a small fit. Most functions take an array
indexed by series, chain and draw, and give one figure for each series.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from relbayes.solvers.runtime.threads import in_small_batches

# A series that is still correlated after so many lags is cheaper by Fourier transform.
_DIRECT_LAGS = 12
_BATCH = 2**16


class Mixing(NamedTuple):
    """The worst R-hat and effective sample sizes over a parameter's elements."""

    r_hat: float
    ess_bulk: float
    ess_tail: float


def mixing_of(values: np.ndarray, chains: int) -> Mixing:
    """Return the diagnostics of draws that run along the first axis, one chain after another."""
    flat = values.reshape(len(values), -1)
    if len(flat) < 8 * chains:
        return Mixing(math.nan, math.nan, math.nan)
    stride = max(_BATCH // len(flat), 1)
    # Ranks come in half steps, so a table gives their normal scores.
    count = len(flat) // chains // 2 * 2 * chains
    scores = special.ndtri((np.arange(2 * count + 1) / 2 - 3 / 8).clip(1e-9) / (count + 1 / 4))

    def figures_from(start: int) -> list[float]:
        series = np.ascontiguousarray(flat[:, start : start + stride].T)
        split = halves(series.reshape(len(series), chains, -1))
        ranks = _ranks(split)
        with np.errstate(invalid="ignore"):
            folded = _ranks(np.abs(split - np.median(split, axis=(1, 2), keepdims=True)))
        bulk, tails = scores[ranks], (ranks <= 0.1 * count, ranks > 1.9 * count)
        return [
            np.maximum(_r_hat(bulk), _r_hat(scores[folded])).max(),
            effective_size(bulk).min(),
            np.minimum(*(effective_size(1.0 * tail) for tail in tails)).min(),
        ]

    figures = in_small_batches(figures_from, range(0, flat.shape[1], stride))
    return Mixing(float(np.max(figures, axis=0)[0]), *np.min(figures, axis=0)[1:].tolist())


def halves(series: np.ndarray) -> np.ndarray:
    """Split each chain in two, so that a drift within a chain shows."""
    half = series.shape[-1] // 2
    return np.concatenate([series[..., :half], series[..., -half:]], axis=1)


def _ranks(series: np.ndarray) -> np.ndarray:
    """Return twice each draw's rank in its series. Ties get the average."""
    flat = series.reshape(len(series), -1)
    order, places = np.argsort(flat), np.arange(1, flat.shape[1] + 1)
    ordered = np.take_along_axis(flat, order, 1)
    steps, doubled = ordered[:, 1:] != ordered[:, :-1], np.broadcast_to(2 * places, flat.shape)
    if not steps.all():
        edge = np.ones((len(flat), 1), bool)
        first = np.maximum.accumulate(np.where(np.hstack([edge, steps]), places, 0), axis=1)
        ends = np.where(np.hstack([steps, edge]), places, places[-1])
        doubled = first + np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]
    ranks = np.empty(flat.shape, int)
    np.put_along_axis(ranks, order, doubled, 1)
    return ranks.reshape(series.shape)


def _r_hat(series: np.ndarray) -> np.ndarray:
    length = series.shape[-1]
    within = series.var(axis=2, ddof=1).mean(axis=1)
    between = series.mean(axis=2).var(axis=1, ddof=1)
    with np.errstate(all="ignore"):
        return np.sqrt(between / within + (length - 1) / length)


def effective_size(series: np.ndarray) -> np.ndarray:
    """Return the effective sample size, by Geyer's initial monotone sequence, of chains split by `halves`."""
    _, chains, length = series.shape
    means = series.mean(axis=2)
    centred = series - means[..., None]
    spread = means.var(axis=1, ddof=1)
    early = [
        np.einsum("scd,scd->s", centred[..., lag:], centred[..., : length - lag])
        for lag in range(min(_DIRECT_LAGS, length))
    ]
    times, needs_more_lags = _correlation_time(
        np.array(early).T / (chains * length), spread, length
    )
    if length > _DIRECT_LAGS and needs_more_lags.any():
        size = 2 ** math.ceil(math.log2(2 * length))
        power = (np.abs(np.fft.rfft(centred[needs_more_lags], size)) ** 2).mean(axis=1)
        covariances = np.fft.irfft(power, size)[:, :length] / length
        times[needs_more_lags] = _correlation_time(covariances, spread[needs_more_lags], length)[0]
    total = chains * length
    return np.where(np.isnan(times), total, total / np.maximum(times, 1 / math.log10(total)))


def _correlation_time(
    covariances: np.ndarray, spread: np.ndarray, length: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the autocorrelation time from the first lags, and whether more lags would add to it."""
    own = covariances[:, :1]
    with np.errstate(all="ignore"):
        correlations = 1 - (own * length / (length - 1) - covariances) / (own + spread[:, None])
    correlations[:, 0] += 1 - correlations[:, 0]
    count = correlations.shape[1] // 2
    even = correlations[:, : 2 * count : 2]
    pairs = even + correlations[:, 1 : 2 * count : 2]
    counted = np.logical_and.accumulate(pairs > 0, axis=1)
    last = np.take_along_axis(even, np.minimum(counted.sum(axis=1), count - 1)[:, None], 1)[:, 0]
    total = np.sum(np.minimum.accumulate(pairs, axis=1), axis=1, where=counted)
    return 2 * total - 1 + np.maximum(last, 0), counted[:, -1]
