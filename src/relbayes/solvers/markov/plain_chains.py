"""Small Markov chains on NumPy, by the methods of the kernels. Here too nothing is subtracted."""

from __future__ import annotations

import numpy as np

MOST_TRANSIENT, MOST_ELIMINATED = 10, 20
"""The numbers of states up to which `transient` and `eliminate` are nearly as quick as compiled loops."""

_FIRST, _MORE_TERMS = 0.125, 10


def _series(
    step: np.ndarray, state: np.ndarray, span: np.ndarray | float, totals: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the probabilities and the times spent after less than one jump, by Jensen's series.

    It has more terms than there are states, so that every state is reached.
    """
    weight = np.exp(-span)
    term, before, state, spent = state, np.zeros(state.shape), weight * state, np.zeros(state.shape)
    for count in range(1, step.shape[-1] + _MORE_TERMS):
        weight = weight * span / count
        if totals:
            before += term
            spent += weight * before
        term = term @ step
        state += weight * term
    return state, spent


@np.errstate(all="ignore")
def transient(
    source: np.ndarray,
    target: np.ndarray,
    rates: np.ndarray,
    starts: np.ndarray,
    times: np.ndarray,
    totals: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the state probabilities, and with `totals` their integrals, by draw, time and state."""
    size = starts.shape[2]
    step = np.zeros((len(rates), size, size))
    np.add.at(step.transpose(1, 2, 0), (source, target), rates.T)
    leaving = step.sum(axis=2, keepdims=True)
    pace = np.maximum(1.02 * leaving.max(axis=1, keepdims=True), 1e-300)
    step = step / pace + (1 - leaving / pace) * np.eye(size)
    jumps = np.minimum(pace * times[..., None], 1e300)
    spans, rest = np.divmod(jumps, _FIRST)
    states, spent = _series(step, np.broadcast_to(starts, (*times.shape, size)), rest, totals)
    power, stay = _series(step, np.broadcast_to(np.eye(size), step.shape), _FIRST, totals)
    span, ones = _FIRST, np.ones((size, 1))
    while (spans > 0).any():
        squared = power @ power
        # Without this, each squaring would double the error in a row's sum.
        squared /= squared @ ones
        settled = (np.abs(squared - power) <= 1e-14 * squared).all(axis=(1, 2), keepdims=True)
        halves = np.floor(spans / 2)
        taken, after = (spans > 2 * halves) | (settled & (spans > 0)), states @ power
        if totals:
            spent += taken * (states @ stay + settled * (spans - 1) * span * after)
            stay = np.where(settled, stay, stay + power @ stay)
        states, spans = np.where(taken, after, states), np.where(settled, 0, halves)
        power, span = squared, 2 * span
    if totals:
        # Where nothing moves, the pace is too small to divide by.
        spent = np.where(jumps < 1e-200, states * times[..., None], spent / pace)
    return states, spent


@np.errstate(all="ignore")
def eliminate(size: int, source: np.ndarray, target: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Return stationary weights by the elimination of Grassmann, Taksar and Heyman (1985)."""
    moves = np.zeros((size, size, len(rates)))
    np.add.at(moves, (source, target), rates.T)
    for k in range(size - 1):
        later = slice(k + 1, None)
        leaving = moves[k, later].sum(axis=0) + 1e-300
        moves[later, later] += moves[later, k, None] * (moves[k, later] / leaving)
        moves[later, k] /= leaving
    weights = np.zeros((size, len(rates)))
    weights[-1] = 1
    for i in range(size - 1, 0, -1):
        weights /= np.where(weights[i] > 1e5, weights[i], 1)
        weights[:i] += weights[i] * moves[i, :i]
    return weights.T
