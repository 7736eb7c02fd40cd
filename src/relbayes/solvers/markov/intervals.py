"""The transition probabilities of one small chain over many intervals, for many draws at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from relbayes.solvers.markov.plain_chains import transient

# A sum over eigenvalues that is this much smaller than its terms has too few digits left.
_CANCELLED = 1e-7
_WORKSPACE = 2**17


@dataclass(frozen=True, eq=False)
class Intervals:
    """A chain's moves, and intervals that each have a state `before` and one `after`.

    A state that is `exact` is never entered unnoticed. An interval that leads into one has a density.
    """

    size: int
    source: np.ndarray
    target: np.ndarray
    exact: np.ndarray
    before: np.ndarray
    after: np.ndarray
    length: np.ndarray

    def log_likelihoods(self, rates: np.ndarray) -> np.ndarray:
        """Return the log likelihoods by draw and interval. They are NaN where a rate is not finite."""
        found = np.full((len(rates), self.length.size), np.nan)
        usable = np.flatnonzero(np.isfinite(rates).all(axis=1))
        stride = max(8 * _WORKSPACE // (self.length.size * self.size), 1)
        for start in range(0, usable.size, stride):
            part = usable[start : start + stride]
            with np.errstate(all="ignore"):
                found[part] = np.log(self._likelihoods(rates[part]))
        return found

    def _likelihoods(self, rates: np.ndarray) -> np.ndarray:
        """Return the likelihoods from the eigenvalues, or from a slower series where those lose digits."""
        moves = np.zeros((len(rates), self.size, self.size))
        np.add.at(moves.transpose(1, 2, 0), (self.source, self.target), rates.T)
        generator = moves * ~self.exact - np.eye(self.size) * moves.sum(axis=2, keepdims=True)
        roots, vectors = np.linalg.eig(generator)
        inverse = np.linalg.pinv(vectors, rcond=1e-14)
        # Equal rates in a row, as in an Erlang life, leave too few eigenvectors.
        whole = np.abs(vectors @ inverse - np.eye(self.size)).max(axis=(1, 2)) < 1e-6
        real, spread = (roots.imag == 0).all(axis=1), np.abs(inverse).max(axis=(1, 2))
        found = np.empty((len(rates), self.length.size))
        pairs = self.before * self.size + self.after
        for pair in np.unique(pairs).tolist():
            (before, after), own = divmod(pair, self.size), np.flatnonzero(pairs == pair)
            entered = self.exact[after] and after != before
            ends = moves[:, :, after] if entered else np.eye(self.size)[[after] * len(rates)]
            weights = vectors[:, before] * (inverse @ ends[..., None])[..., 0]
            times, values = self.length[own], np.empty((len(rates), own.size))
            values[real] = _summed(weights[real].real, roots[real].real, times)
            values[~real] = _summed(weights[~real], roots[~real], times).real
            sure = whole & (values.min(axis=1) > _CANCELLED * spread * ends.max(axis=1))
            if not sure.all():
                values[~sure] = self._by_series(rates[~sure], before, ends[~sure], times)
            found[:, own] = values
        return found

    def _by_series(
        self, rates: np.ndarray, before: int, ends: np.ndarray, times: np.ndarray
    ) -> np.ndarray:
        # One more state takes the paths that would have entered an exact one.
        target = np.where(self.exact[self.target], self.size, self.target)
        starts = np.broadcast_to(np.eye(self.size + 1)[before], (len(rates), 1, self.size + 1))
        every = np.broadcast_to(times, (len(rates), times.size))
        states = transient(self.source, target, rates, starts, every, False)[0]
        return (states[..., :-1] @ ends[..., None])[..., 0]


def _summed(weights: np.ndarray, roots: np.ndarray, times: np.ndarray) -> np.ndarray:
    return (weights[:, None] @ np.exp(roots[..., None] * times))[:, 0]
