"""Figures from a renewal grid for semi-Markov processes, and for standby units with any lives."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from relbayes.solvers.markov.renewal import Grid


def semi_markov(
    edges: Sequence[tuple[int, int]],
    start: int,
    states: Sequence[float],
    moves: Sequence[float],
    total: bool,
    grid: Grid,
) -> np.ndarray:
    """Return the weighted sum of states and moves at the grid's end, or with `total` its integral.

    The grid's curves after the first are each edge's holding time, and then each edge's probability. Without
    `total`, the rate of the very first move is left out.
    """
    size, count, cells = len(states), len(edges), grid.cells
    held = grid.curves[1 : count + 1]
    shares = [grid.at(curve, np.zeros(1)) for curve in grid.curves[count + 1 :]]
    lasting = [1 - grid.means(curve) for curve in held]
    ended = [grid.edges(curve) for curve in held]
    stays = [grid.series(each) for each in lasting]
    onward = [
        share * (1 - grid.difference * stay) for share, stay in zip(shares, stays, strict=True)
    ]
    first = np.zeros((*stays[0].shape, size), complex)
    system = np.zeros((*first.shape, size), complex) + np.eye(size)
    initial = [1.0 if i == start else 0.0 for i in range(size)]
    for e, (i, j) in enumerate(edges):
        system[..., j, i] -= onward[e]
        first[..., j] += initial[i] * shares[e] * grid.series(ended[e][:, 1:])
    entered = np.linalg.solve(system, first[..., None])[..., 0]
    entries = [np.diff(grid.terms(entered[..., i]), prepend=0) for i in range(size)]
    inside, result = np.zeros((grid.rows.size, cells)), np.zeros(grid.rows.size)
    for i in set(range(size)) - {i for i, _ in edges}:
        inside += states[i] * entries[i].cumsum(axis=1)
    for e, (i, _) in enumerate(edges):
        share, own = shares[e][:, 0], initial[i]
        if states[i]:
            inside += states[i] * shares[e] * grid.terms(grid.series(entries[i]) * stays[e])
            edge = own * (1 - ended[e][:, -1]) + grid.lean(held[e], entries[i])
            result += (
                states[i] * share * (own * grid.width * lasting[e].sum(axis=1) if total else edge)
            )
        if moves[e] and total:
            result += moves[e] * (
                own * share * ended[e][:, -1] + grid.terms(entered[..., i] * onward[e])[:, -1]
            )
        elif moves[e]:
            result += moves[e] * share * grid.rate(entries[i], ended[e])
    return result + (
        grid.width * (inside.sum(axis=1) - inside[:, -1] / 2) if total else inside[:, -1]
    )


def standby(density: bool, grid: Grid) -> np.ndarray:
    """Return the probability that all units have failed by the grid's end, or its `density` then.

    The curves are the units' lives, and last the chance that a spare cannot take over at each time. The
    density leaves out the case in which no spare ever runs.
    """
    first, *spares, unusable = grid.curves
    needed, rate = np.diff(grid.edges(first), prepend=0), np.zeros(grid.rows.size)
    needed = np.column_stack([needed[:, :2].sum(axis=1), needed[:, 2:]])
    skips = grid.at(unusable, np.append(np.arange(grid.cells) + 0.5, grid.cells))
    for life in spares:
        started = needed * (1 - skips[:, :-1])
        rate = rate * skips[:, -1] + (grid.rate(started, grid.edges(life)) if density else 0)
        ended = grid.terms(grid.series(started) * grid.series(grid.means(life)))
        needed = needed * skips[:, :-1] + np.diff(ended, prepend=0)
    return rate if density else needed.sum(axis=1)


def standby_survival(density: bool, grid: Grid) -> np.ndarray:
    """Return the chance that a spare is running at the end, or the rate at which the last one fails then.

    After the first, the curves are each unit's distribution and survival function, and the chance that
    a spare cannot take over. Nothing is subtracted from 1, so a far tail keeps its digits.
    """
    _, *both, unusable = grid.curves
    skips = grid.at(unusable, np.append(np.arange(grid.cells) + 0.5, grid.cells))
    needed, result = _masses(grid.edges(both[0]), grid.edges(both[1])), np.zeros(grid.rows.size)
    needed[:, 0] += grid.at(both[0], np.zeros(1))[:, 0]  # The first unit may fail to start.
    for place in range(2, len(both), 2):
        cdf, sf = both[place : place + 2]
        started, lasting = needed * (1 - skips[:, :-1]), grid.means(sf)
        if density:
            ending = _masses(grid.edges(cdf), grid.edges(sf))
            result = result * skips[:, -1] + (started[:, ::-1] * ending).sum(axis=1) / grid.width
        else:
            result = result + (started[:, ::-1] * lasting).sum(axis=1)
        if place + 2 < len(both):
            spans = _masses(_after(0, grid.means(cdf)), _after(1, lasting))
            needed = needed * skips[:, :-1] + _convolved(started, spans)
    return result


def _after(first: float, values: np.ndarray) -> np.ndarray:
    return np.column_stack([np.full(len(values), first), values])


def _masses(cdf: np.ndarray, sf: np.ndarray) -> np.ndarray:
    """Return the probability in each cell, from whichever function has the digits there."""
    return np.where(cdf[:, 1:] < 0.5, np.diff(cdf), -np.diff(sf))


def _convolved(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the convolution by FFT, or term by term where its rounding would swamp the last terms."""
    cells = a.shape[1]
    result = np.fft.irfft(np.fft.rfft(a, 2 * cells) * np.fft.rfft(b, 2 * cells))[:, :cells]
    for row in np.flatnonzero(result[:, -1] < 1e-8 * result.max(axis=1)):
        result[row] = np.convolve(a[row], b[row])[:cells]
    return np.maximum(result, 0)
