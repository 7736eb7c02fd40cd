"""The compiled loops that solve Markov chains. None subtracts, so a probability of 1e-27 keeps its digits."""

from __future__ import annotations

import numpy as np

from relbayes.solvers.runtime.compiling import Kernel, inlined

# Spans in jumps of the uniformised chain: of the first matrix that is squared, and of one sparse step.
_FIRST, _STRIDE = 0.125, 30.0
MOST_DENSE = 1500


@Kernel
def _put(target: np.ndarray, source: np.ndarray, factor: float) -> None:
    """Set `target` to `source` times `factor`. Assigning to a slice would take seconds to compile."""
    for i in range(target.size):
        target[i] = source[i] * factor


@Kernel
def _series(
    source: np.ndarray,
    target: np.ndarray,
    moves: np.ndarray,
    work: np.ndarray,
    state: np.ndarray,
    spent: np.ndarray,
    span: float,
    totals: bool,
) -> None:
    """Advance `state` by Jensen's series, and add the time in each state to `spent`.

    It ends when every entry has settled, however small. `work[0]` is the chance of staying.
    """
    stay, term, after, before = work[0], work[1], work[2], work[3]
    weight, size = np.exp(-span), state.size
    for i in range(size):
        term[i], before[i] = state[i], 0.0
        state[i] *= weight
    for count in range(1, 1000):
        weight *= span / count
        for i in range(size):
            before[i] += term[i]
            after[i] = term[i] * stay[i]
        for edge in range(moves.size):
            after[target[edge]] += term[source[edge]] * moves[edge]
        term, after, open_ = after, term, count < span
        for i in range(size):
            state[i] += weight * term[i]
            open_ |= weight * term[i] > 1e-16 * state[i]
        if totals:
            for i in range(size):
                spent[i] += weight * before[i]
                open_ |= weight * before[i] > 1e-16 * spent[i]
        if not open_:
            break


@Kernel
def _squares(
    source: np.ndarray,
    target: np.ndarray,
    moves: np.ndarray,
    work: np.ndarray,
    longest: float,
    totals: bool,
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Return the matrices of transition and of time spent over doubling spans, and whether they settled."""
    size, levels = work.shape[1], max(int(np.log2(longest / _FIRST)) + 1, 1)
    powers, times = np.empty((levels, size, size)), np.empty((levels if totals else 1, size, size))
    for i in range(size):
        for j in range(size):
            powers[0, i, j], times[0, i, j] = i == j, 0.0
        _series(source, target, moves, work, powers[0, i], times[0, i], _FIRST, totals)
    for level in range(1, levels):
        last, now, settled = powers[level - 1], powers[level], True
        np.dot(last, last, now)
        if totals:
            np.dot(last, times[level - 1], times[level])
            for i in range(size):
                for j in range(size):
                    times[level, i, j] += times[level - 1, i, j]
        for i in range(size):
            # Without this, each squaring would double the error in a row's sum.
            scale = 1 / now[i].sum()
            for j in range(size):
                now[i, j] *= scale
                settled &= abs(now[i, j] - last[i, j]) <= 1e-14 * now[i, j]
        if settled:
            return powers[: level + 1], times, True
    return powers, times, False


@inlined
def _add_product(vector: np.ndarray, matrix: np.ndarray, result: np.ndarray) -> None:
    for i in range(vector.size):
        for j in range(vector.size):
            result[j] += vector[i] * matrix[i, j]


@Kernel
def transient(
    source: np.ndarray,
    target: np.ndarray,
    rates: np.ndarray,
    starts: np.ndarray,
    times: np.ndarray,
    totals: bool,
    budget: float,
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Return the state probabilities, their integrals if `totals` is set, and whether the `budget` held.

    Both arrays are by draw, time and state. A draw has a start for each time, or one for all its times, which
    must then rise.
    """
    draws, count, size = times.shape[0], times.shape[1], starts.shape[2]
    states, integrals = np.empty((draws, count, size)), np.zeros((draws, count, size))
    work, moves, scratch = np.empty((4, size)), np.empty(source.size), np.empty(size)
    shared, powers = starts.shape[1] == 1, np.empty((0, size, size))
    for draw in range(draws):
        work[0] = 0.0
        for edge in range(source.size):
            work[0, source[edge]] += rates[draw, edge]
        pace = max(1.02 * work[0].max(), 1e-300)
        for i in range(size):
            work[0, i] = 1 - work[0, i] / pace
        for edge in range(source.size):
            moves[edge] = rates[draw, edge] / pace
        longest = min(pace * times[draw].max(), 1e300)
        if not longest >= 0:
            states[draw], integrals[draw] = np.nan, np.nan
            continue
        stepping = (longest + 5) * (source.size + 3.0 * size) * (3 if shared else 3 * count)
        squaring = size**3 * min(np.log2(8 * longest + 2), 100) / 4 + 15 * size * (
            source.size + 3 * size
        )
        dense = size <= MOST_DENSE and squaring < stepping
        if (squaring if dense else stepping) > budget:
            return states, integrals, False
        spans, settled = powers, False
        if dense:
            powers, spans, settled = _squares(
                source, target, moves, work, max(longest, _FIRST), totals
            )
        for k in range(count):
            state, spent, left = (
                states[draw, k],
                integrals[draw, k],
                min(pace * times[draw, k], 1e300),
            )
            if shared and k:
                _put(state, states[draw, k - 1], 1.0)
                _put(spent, integrals[draw, k - 1], 1.0)
                left -= min(pace * times[draw, k - 1], 1e300)
            else:
                _put(state, starts[draw, k], 1.0)
            span = _FIRST * 2.0 ** (len(powers) - 1)
            for level in range(len(powers) - 1 if dense else -1, -1, -1):
                if left >= span:
                    if totals:
                        _add_product(state, spans[level], spent)
                    scratch[:], left = 0.0, left - span
                    _add_product(state, powers[level], scratch)
                    _put(state, scratch, 1.0)
                    if settled and level == len(powers) - 1:
                        for i in range(size if totals else 0):
                            spent[i] += left * state[i]
                        left = 0.0
                span /= 2
            while left > 0:
                _series(source, target, moves, work, state, spent, min(left, _STRIDE), totals)
                left -= _STRIDE
        if totals:
            # Where nothing moves, the pace is too small to divide by.
            for k in range(count):
                if pace * times[draw, k] < 1e-200:
                    _put(integrals[draw, k], states[draw, k], times[draw, k])
                else:
                    _put(integrals[draw, k], integrals[draw, k], 1 / pace)
    return states, integrals, True


@Kernel
def eliminate(
    edges: np.ndarray,
    target: np.ndarray,
    rates: np.ndarray,
    lower: np.ndarray,
    earlier: np.ndarray,
    upper: np.ndarray,
    later: np.ndarray,
) -> np.ndarray:
    """Return stationary weights by the elimination of Grassmann, Taksar and Heyman (1985), row by row.

    Row i has the edges from `edges[i]`, and fills the columns `earlier` from `lower[i]` and `later`
    from `upper[i]`.
    """
    size = edges.size - 1
    result, row, leaving = np.zeros((len(rates), size)), np.zeros(size), np.empty(size)
    shares, onward = np.empty(earlier.size), np.empty(later.size)
    for draw in range(len(rates)):
        for i in range(size):
            for edge in range(edges[i], edges[i + 1]):
                row[target[edge]] += rates[draw, edge]
            for place in range(lower[i], lower[i + 1]):
                k = earlier[place]
                through = row[k]
                shares[place], row[k] = through / leaving[k], 0.0
                if through:
                    for entry in range(upper[k], upper[k + 1]):
                        row[later[entry]] += through * onward[entry]
            row[i], total = 0.0, 1e-300
            for entry in range(upper[i], upper[i + 1]):
                total += row[later[entry]]
            for entry in range(upper[i], upper[i + 1]):
                onward[entry], row[later[entry]] = row[later[entry]] / total, 0.0
            leaving[i] = total
        weights = result[draw]
        weights[-1] = 1.0
        for i in range(size - 1, 0, -1):
            if weights[i] > 1e5:
                _put(weights, weights, 1 / weights[i])
            for place in range(lower[i], lower[i + 1]):
                weights[earlier[place]] += weights[i] * shares[place]
    return result
