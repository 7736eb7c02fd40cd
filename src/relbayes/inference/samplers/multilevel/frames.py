"""Standard scores for group effects, in which they hardly depend on each other or on shared parameters.

The likelihood is expanded to second order, and the factors are summed out of that from fine to coarse. This
gives each factor a normal *frame*: its posterior given the shared parameters and the coarser factors. Moving
one of those while the scores stay fixed carries the effects along, as the records demand. That removes the
ridge between an intercept and its groups, and the funnel of a standard deviation. Frames change how quickly
the posterior is sampled, and never the posterior.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from relbayes.inference.planning.factors import UNTOUCHED
from relbayes.inference.samplers.exact import Draws
from relbayes.inference.samplers.multilevel.structure import Population, Structure

# The step of the finite differences, in conditional standard deviations.
_STEP = 3e-3
# Up to this many entries, a dense matrix is quicker than a sparse one.
_DENSE = 20_000


class Frame(NamedTuple):
    """The quadratic approximation to a factor's log likelihood.

    It is (pull - coupling @ earlier) * x - precision * x**2 / 2, where `earlier` has the shared positions and
    the coarser effects. Where coarse levels are crossed with finer ones, x is along the columns of
    `rotation`.
    """

    precision: np.ndarray
    pull: np.ndarray
    coupling: Any = None
    rotation: np.ndarray | None = None
    curvature: np.ndarray | float = 0.0
    """The precision of each effect when all other effects stay fixed."""

    def moments(self, earlier: np.ndarray, population: Population) -> tuple[np.ndarray, np.ndarray]:
        mean, sd = population.mean, population.sd
        if self.rotation is not None:
            mean = (mean * np.ones(self.pull.size)) @ self.rotation
            sd = np.atleast_1d(sd).mean(axis=-1, keepdims=True)
        pull = self.pull if self.coupling is None else self.pull - (self.coupling @ earlier.T).T
        variance = sd**2 / (1 + self.precision * sd**2)
        return mean + variance * (pull - self.precision * mean), np.sqrt(variance)


class Placed(NamedTuple):
    """A factor's state at some points. Each array has a row for each point and a column for each element."""

    effects: np.ndarray
    scores: np.ndarray
    values: np.ndarray
    log_prior: np.ndarray
    log_scale: np.ndarray


class State(NamedTuple):
    """A batch of points, and the terms of their log posterior."""

    shared: np.ndarray
    shared_values: dict[Any, np.ndarray]
    log_prior: np.ndarray
    factors: list[Placed]
    records: np.ndarray
    tied: np.ndarray | float

    @property
    def terms(self) -> np.ndarray:
        return np.hstack([self.records, *(each.log_prior for each in self.factors)])

    @property
    def misfit(self) -> float:
        """A measure of how unlikely the effects are in their frames. Better frames give less."""
        return float(
            sum((np.log1p(f.scores**2 / 6) * 3.5 + f.log_scale).sum() for f in self.factors)
        )

    @property
    def log_posterior(self) -> np.ndarray:
        """The log posterior density of each point, over its shared positions and its scores."""
        total = self.log_prior + self.tied + self.records.sum(axis=1)
        for each in self.factors:
            total = total + (each.log_prior + each.log_scale).sum(axis=1)
        return np.where(total < np.inf, total, -np.inf)


class Scored:
    """A model in the coordinates of its shared positions and its scores."""

    def __init__(self, structure: Structure, frames: Sequence[Frame] | None = None) -> None:
        """Combine a structure with frames. Without frames, the populations alone standardise the effects."""
        self.structure = structure
        flat = [Frame(np.zeros(f.size), np.zeros(f.size)) for f in structure.factors]
        self.frames = flat if frames is None else frames

    def at(
        self,
        shared: np.ndarray,
        scores: Sequence[np.ndarray] | None = None,
        effects: Sequence[np.ndarray] | None = None,
    ) -> State:
        """Return the state with these scores, or these effects. By default the scores are 0."""
        if effects is None and scores is None:
            scores = [np.zeros((len(shared), factor.size)) for factor in self.structure.factors]
        known, log_prior = self.structure.shared.values(shared)
        known = self.structure.with_shared_parts(known)
        return self.with_tie(
            self.after(State(shared, known, log_prior, [], shared, 0.0), 0, scores, effects)
        )

    def of_values(self, draws: Draws) -> State:
        """Return the state at which the block's parameters have these values."""
        factors = self.structure.factors
        effects = [factor.population(draws).effects(draws[factor.parameter]) for factor in factors]
        return self.at(self.structure.shared.positions(draws), effects=effects)

    def with_tie(self, state: State) -> State:
        """Return the state with its tied term brought up to date."""
        shared = self.structure.shared
        return state._replace(tied=shared.tied(self.known(state))) if shared.quotients else state

    def after(
        self,
        state: State,
        first: int,
        scores: Sequence[np.ndarray] | None = None,
        effects: Sequence[np.ndarray] | None = None,
        records: np.ndarray | None = None,
    ) -> State:
        """Return the state with other scores, or effects, for the factors from the `first` on.

        `records` are the terms of the records, if those are known. The tied term stays as it was.
        """
        structure, placed = self.structure, state.factors[:first]
        known = self.known(state._replace(factors=placed))
        for index, given in enumerate(scores or effects or (), first):
            factor, frame = structure.factors[index], self.frames[index]
            population = factor.population(known)
            earlier = np.hstack([state.shared, *(each.effects for each in placed)])
            mean, sd = frame.moments(earlier, population)
            if scores:
                own, score = mean + sd * given, given
                own = own if frame.rotation is None else own @ frame.rotation.T
            else:
                own = given
                score = ((own if frame.rotation is None else own @ frame.rotation) - mean) / sd
            values = known[factor.parameter] = population.value(own)
            log_scale = np.broadcast_to(np.log(sd), own.shape)
            placed.append(Placed(own, score, values, population.log_density(own), log_scale))
        records = structure.records(known) if records is None else records
        return state._replace(factors=placed, records=records)

    def known(self, state: State) -> dict[Any, np.ndarray]:
        factors = zip(self.structure.factors, state.factors, strict=False)
        return state.shared_values | {factor.parameter: each.values for factor, each in factors}

    def values(self, state: State) -> dict[Any, np.ndarray]:
        """Return the value of each of the block's parameters."""
        known = self.known(state)
        known |= self.structure.shared.undivided(known)
        return {parameter: known[parameter] for parameter in self.structure.block.priors}

    def spreads(self, state: State) -> list[np.ndarray]:
        """Return roughly the standard deviation of each effect, given all else."""
        known = self.known(state)
        sds = [factor.population(known).sd for factor in self.structure.factors]
        return [
            np.broadcast_to(sd / np.sqrt(1 + frame.curvature * sd**2), each.effects.shape)
            for sd, frame, each in zip(sds, self.frames, state.factors, strict=True)
        ]


class _Expansion:
    """The first and second derivatives of the terms around one point.

    All elements of a factor are moved at once, since each term depends on one. The columns are the shared
    positions and then the effects, and only the rows of effects are filled, up to their own factor.
    """

    def __init__(self, model: Scored, state: State, shared_spread: np.ndarray) -> None:
        self._model, self._state = Scored(model.structure), state
        structure, size = model.structure, model.structure.shared.size
        self.starts = np.cumsum([size, *(factor.size for factor in structure.factors)]).tolist()
        spreads = [np.minimum(each[0], 1e3) for each in model.spreads(state)]
        self._steps = _STEP * np.concatenate([shared_spread, *spreads])
        places = [*map(slice, self.starts, self.starts[1:])]
        self._slopes: list[tuple[np.ndarray, ...]] = []
        self._bends: list[tuple[np.ndarray, ...]] = []
        columns = [
            np.where(levels == UNTOUCHED, UNTOUCHED, place.start + levels)
            for place, levels in zip(places, structure.levels, strict=True)
        ]
        for index, (place, rows) in enumerate(zip(places, columns, strict=True)):
            middle, up, down = self._terms(np.outer([0, 1, -1], self._move(place)))
            self._slopes.append(self._entries(rows, rows, (up - down) / 2 * self._steps[rows]))
            self._bends.append(self._entries(rows, rows, 2 * middle - up - down))
            shared = [(slice(k, k + 1), np.full(rows.size, k)) for k in range(size)]
            for other, own in [*shared, *zip(places[:index], columns[:index], strict=True)]:
                moves = np.outer([1, 1, -1, -1], self._move(place))
                found = self._terms(moves + np.outer([1, -1, 1, -1], self._move(other)))
                self._bends.append(self._entries(rows, own, np.array([-1, 1, 1, -1]) @ found / 4))

    @property
    def origin(self) -> np.ndarray:
        return np.concatenate([self._state.shared[0], *(f.effects[0] for f in self._state.factors)])

    def _move(self, place: slice) -> np.ndarray:
        move = np.zeros(self._steps.size)
        move[place] = self._steps[place]
        return move

    def _terms(self, moves: np.ndarray) -> np.ndarray:
        shared, *effects = np.split(self.origin + moves, self.starts[:-1], axis=1)
        return self._model.at(shared, effects=effects).terms

    def _entries(
        self, rows: np.ndarray, columns: np.ndarray, changes: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        (terms,) = np.nonzero((rows != UNTOUCHED) & (columns != UNTOUCHED) & np.isfinite(changes))
        rows, columns = rows[terms], columns[terms]
        return terms, rows, columns, changes[terms] / self._steps[rows] / self._steps[columns]

    def of(self, terms: slice) -> tuple[np.ndarray, Any]:
        """Return the gradient of the sum of some terms, and its negative Hessian."""
        size, found = self._steps.size, []
        for parts in (self._slopes, self._bends):
            which, rows, columns, entries = map(np.concatenate, zip(*parts, strict=True))
            kept = (terms.start <= which) & (which < terms.stop) & (entries != 0)
            found.append(
                sparse.csr_array((entries[kept], (rows[kept], columns[kept])), (size, size))
            )
        return found[0].diagonal(), found[1]


def framed(model: Scored, state: State, shared_spread: np.ndarray) -> Scored:
    """Return the model with frames from an expansion around one point. Crossed factors are rotated."""
    structure, expansion = model.structure, _Expansion(model, state, shared_spread)
    slope, bend = expansion.of(slice(0, structure.records.size))
    curvature, origin, known = bend.diagonal(), expansion.origin, model.known(state)
    frames: list[Frame] = []
    for index in reversed(range(len(structure.factors))):
        start, end = expansion.starts[index : index + 2]
        own, rotation = bend[start:end, start:end], None
        if index not in structure.owners:
            precision, rotation = np.linalg.eigh(own.toarray())
        else:
            precision = own.diagonal()
        precision = np.maximum(precision, 0)

        def turned(rows: Any, rotation: np.ndarray | None = rotation) -> Any:
            return rows if rotation is None else (rows.T @ rotation).T

        coupling = turned(bend[start:end, :start])
        pull = turned(slope[start:end]) + precision * turned(origin[start:end])
        pull += coupling @ origin[:start]
        if sparse.issparse(coupling) and (end - start) * start <= _DENSE:
            coupling = coupling.toarray()
        frames.append(
            Frame(precision, pull, coupling, rotation, np.maximum(curvature[start:end], 0))
        )
        if not index:
            break
        # The coarser factors see this one summed out, with its prior.
        prior_slope, prior_bend = expansion.of(structure.prior_terms[index])
        curvature = curvature + prior_bend.diagonal()
        slope, bend = slope[:end] + prior_slope[:end], bend[:end, :end] + prior_bend[:end, :end]
        sd = structure.factors[index].population(known).sd.ravel()
        variance = 1 / (precision + (sd if rotation is None else sd.mean()) ** -2.0)
        coupling = turned(bend[start:end, :start])
        slope = slope[:start] - coupling.T @ (variance * turned(slope[start:end]))
        taken = coupling.T @ (sparse.diags_array(variance) @ coupling)
        bend = bend[:start, :start] - sparse.csr_array(taken)
    return Scored(structure, frames[::-1])
