"""A block's log posterior over unconstrained positions, for many positions at once on NumPy."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.formulas import Formulas
from relbayes.core.distributions.truncation import Truncated, confine
from relbayes.core.families.mixture import Mixture
from relbayes.core.graph.arrays import SEARCHING
from relbayes.core.graph.dimensions import shape_of
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.quantity import Quantity
from relbayes.core.model.parameter import Parameter
from relbayes.core.model.updating import is_conjugate, update
from relbayes.errors import InputError
from relbayes.inference.planning.blocks import Block
from relbayes.inference.planning.coordinates import Coordinates
from relbayes.inference.samplers.exact import Draws, log_likelihood


class Density:
    """A block's log posterior at positions, which have a row for each point. It is -inf where impossible.

    The *reference* is the prior, with each parameter updated by its own counts where that is simple. It
    is proper and can be drawn from, and it covers wherever the rest of the evidence may lead.
    """

    def __init__(self, block: Block) -> None:
        self.block, self.size = block, block.size
        ends = np.cumsum([math.prod(shape_of(p.dimensions)) for p in block.priors]).tolist()
        self.places = dict(zip(block.priors, map(slice, [0, *ends], ends), strict=False))
        self.likelihood: Callable[[np.ndarray, Draws], np.ndarray] = self.exact_likelihood
        self._guides = {p: block.guide(p) for p in block.priors}
        self._fixed: dict[tuple[str, Parameter], Formulas] = {}

    @cached_property
    def reference(self) -> dict[Parameter, Distribution]:
        return {p: self._updated(p, prior) for p, prior in self.block.priors.items()}

    def _updated(self, parameter: Parameter, prior: Distribution) -> Distribution:
        stats = self.block.sufficient_stats.get(parameter)
        if stats and is_conjugate(prior, stats):
            return update(prior, stats, parameter.dimensions)
        return prior

    @cached_property
    def pools(self) -> dict[Parameter, list[Formulas]]:
        """The components of each fixed mixture that is the prior of a single number."""
        found = {
            p: list(_components(prior, prior.bounds))
            for p, prior in self.block.priors.items()
            if not (prior.uncertain or p.dimensions)
        }
        return {p: [*map(formulas_of, parts)] for p, parts in found.items() if parts[1:]}

    def _formulas(
        self, distribution: Distribution, parameter: Parameter, values: Draws
    ) -> Formulas:
        make = partial(formulas_of, distribution, values, parameter.dimensions, SEARCHING)
        if distribution.uncertain:
            return make()
        if (key := (distribution.key, parameter)) not in self._fixed:
            self._fixed[key] = make()
        return self._fixed[key]

    def coordinates(self, parameter: Parameter, values: Draws) -> Coordinates:
        formulas = self._formulas(self.block.priors[parameter], parameter, values)
        guide = [
            evaluate([each], values, SEARCHING)[0] if isinstance(each, Quantity) else each
            for each in self._guides[parameter]
        ]
        return Coordinates(formulas, guide)

    def _pieces(self, positions: np.ndarray) -> Iterator[tuple[Parameter, np.ndarray]]:
        for parameter, place in self.places.items():
            yield parameter, positions[:, place].reshape(-1, *shape_of(parameter.dimensions))

    @np.errstate(all="ignore")
    def values(self, positions: np.ndarray) -> Draws:
        values: Draws = {}
        for parameter, piece in self._pieces(positions):
            values[parameter] = self.coordinates(parameter, values).value(piece)
        return values

    @np.errstate(all="ignore")
    def positions(self, values: Draws) -> np.ndarray:
        pieces = [self.coordinates(p, values).position(values[p]) for p in self.places]
        return np.hstack([piece.reshape(len(piece), -1) for piece in pieces])

    @np.errstate(all="ignore")
    def _logs(
        self, sources: dict[Parameter, Distribution], positions: np.ndarray
    ) -> tuple[np.ndarray, Draws]:
        total, values = np.zeros(len(positions)), Draws()
        for parameter, piece in self._pieces(positions):
            coordinates, source = self.coordinates(parameter, values), sources[parameter]
            x = values[parameter] = coordinates.value(piece)
            own = source is self.block.priors[parameter]
            formulas = coordinates.formulas if own else self._formulas(source, parameter, values)
            total += (
                (formulas.logpdf(x) + coordinates.log_jacobian(piece))
                .reshape(len(x), -1)
                .sum(axis=1)
            )
        return _possible(total), values

    def log_reference(self, positions: np.ndarray) -> np.ndarray:
        return self._logs(self.reference, positions)[0]

    def exact_likelihood(self, positions: np.ndarray, values: Draws) -> np.ndarray:
        return log_likelihood(self.block.evidence, values)

    @np.errstate(all="ignore")
    def __call__(self, positions: np.ndarray) -> np.ndarray:
        total, values = self._logs(self.block.priors, positions)
        if (kept := np.isfinite(total)).any():
            total[kept] += self.likelihood(positions[kept], {p: x[kept] for p, x in values.items()})
        return _possible(total)

    @np.errstate(all="ignore")
    def draw(self, rng: np.random.Generator, count: int, *, evenly: bool = False) -> np.ndarray:
        """Draw positions from the reference. With `evenly`, a mixture's components are equally likely."""
        values: Draws = {}
        for parameter, source in self.reference.items():
            if evenly and parameter in self.pools:
                values[parameter] = self.draw_evenly(parameter, rng, count)
            else:
                size = (count, *shape_of(parameter.dimensions))
                values[parameter] = self._formulas(source, parameter, values).sample(rng, size)
        return self.positions(values)

    def draw_evenly(self, parameter: Parameter, rng: np.random.Generator, count: int) -> np.ndarray:
        parts = self.pools[parameter]
        picks, values = rng.integers(len(parts), size=count), np.empty(count)
        for index, part in enumerate(parts):
            values[picks == index] = part.sample(rng, (int(np.sum(picks == index)),))
        return values

    @np.errstate(all="ignore")
    def guesses(self, rng: np.random.Generator, count: int) -> Draws:
        """Return plausible values: from the middle of the reference, or near where a guide points."""
        values: Draws = {}
        for parameter, source in self.reference.items():
            levels = rng.uniform(0.05, 0.95, (count, *shape_of(parameter.dimensions)))
            coordinates = self.coordinates(parameter, values)
            if coordinates.guide:
                values[parameter] = coordinates.value(2 * levels - 1)
            elif parameter in self.pools:
                values[parameter] = self.draw_evenly(parameter, rng, count)
            elif source.proper:
                values[parameter] = self._formulas(source, parameter, values).ppf(levels)
            else:
                values[parameter] = np.exp(60 * levels - 40)
        return values


def _possible(logs: np.ndarray) -> np.ndarray:
    return np.where(logs < np.inf, logs, -np.inf)


def _components(prior: Distribution, bounds: tuple[float, float]) -> Iterator[Distribution]:
    whole = prior.whole if isinstance(prior, Truncated) else prior
    if isinstance(whole, Mixture):
        for weight, part in zip(whole.weights, whole.distributions, strict=True):
            yield from _components(part, bounds) if float(weight) else ()
        return
    try:
        yield confine(prior, bounds, "")
    except InputError:  # It lies wholly outside the parameter's range.
        return
