"""A block as a few shared parameters, and factors: vectors whose elements each touch their own records."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.transforms import transform_of
from relbayes.core.families.normal import NormalFormulas
from relbayes.core.graph.dimensions import shape_of
from relbayes.core.graph.evaluation import evaluate, steps
from relbayes.core.graph.nodes import walk
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.core.model.evidence import Evidence, Quotient
from relbayes.core.model.parameter import Effects, Parameter, parameters_in
from relbayes.inference.planning.blocks import Block
from relbayes.inference.planning.coordinates import conjugate_frame
from relbayes.inference.planning.factors import (
    MOST_SHARED,
    UNTOUCHED,
    candidates,
    levels_touched,
    multiplier_of,
    size_of,
)
from relbayes.inference.samplers.exact import Draws
from relbayes.inference.samplers.metropolis import RouteFailed
from relbayes.inference.samplers.multilevel.program import (
    Known,
    PreparedFormulas,
    Program,
    RecordTerms,
)

_MOST_CROSSED = 3000
ENTANGLED = "its effects do not each touch their own records"


class Population(NamedTuple):
    """A factor's prior at some points, in the coordinates in which its effects are sampled."""

    formulas: Any
    mean: np.ndarray
    sd: np.ndarray
    offset: np.ndarray | float
    multiplier: np.ndarray | float

    def value(self, effects: np.ndarray) -> np.ndarray:
        return transform_of(self.formulas).value((effects - self.offset) / self.multiplier)

    def effects(self, values: np.ndarray) -> np.ndarray:
        return transform_of(self.formulas).position(values) * self.multiplier + self.offset

    def log_density(self, effects: np.ndarray) -> np.ndarray:
        if isinstance(self.formulas, NormalFormulas):
            return -0.5 * ((effects - self.mean) / self.sd) ** 2 - np.log(
                self.sd * math.sqrt(2 * math.pi)
            )
        jacobian = transform_of(self.formulas).log_jacobian(effects - self.offset)
        return self.formulas.logpdf(self.value(effects)) + jacobian


class Factor:
    """A vector parameter, whose *effects* are its values on an unbounded scale, as the likelihood uses them.

    The effects include any standard deviation that the model multiplies by, and any offset that it adds.
    """

    def __init__(self, parameter: Parameter, block: Block) -> None:
        self.parameter, self.size = parameter, size_of(parameter)
        self._formulas = PreparedFormulas(block.priors[parameter], parameter.dimensions)
        offset = parameter.offset if isinstance(parameter, Effects) else None
        multiplier = None if isinstance(parameter, Effects) else multiplier_of(block, parameter)
        self._line = Program(
            [
                Constant(0) if offset is None else offset,
                Constant(1) if multiplier is None else multiplier,
            ]
        )

    def population(self, known: Known) -> Population:
        formulas: Any = self._formulas(known)
        if isinstance(formulas, NormalFormulas):
            mean, sd = formulas.mu, formulas.sigma
        else:
            mean, sd = conjugate_frame(formulas, 0.0, 0.0)
        offset, multiplier = (each[..., None] for each in self._line(known))
        return Population(formulas, mean * multiplier + offset, sd * multiplier, offset, multiplier)


class Shared:
    """The parameters that are not factors, as one unbounded position with a row for each point.

    A parameter that the model only divides by a sum over the effects would tie all of those together. Its
    coordinate is the log of what it would be if they were all 0, and its own prior is the `tied` term.
    """

    def __init__(
        self,
        priors: dict[Parameter, Distribution],
        quotients: list[Quotient],
        given: Sequence[Quantity],
    ) -> None:
        self._formulas = {p: PreparedFormulas(prior, p.dimensions) for p, prior in priors.items()}
        ends = np.cumsum([0, *map(size_of, priors)]).tolist()
        self.places = dict(zip(priors, map(slice, ends, ends[1:]), strict=False))
        self.size = ends[-1]
        self.bounded = np.repeat(
            [np.isfinite(prior.bounds).any() for prior in priors.values()], np.diff(ends)
        )
        self.quotients = {each.parameter: each for each in quotients}
        self._divisors = Program([each.divisor for each in self.quotients.values()], given)
        self._plain_divisors = Program([each.divisor for each in self.quotients.values()])
        self._effects = [
            p for p in parameters_in(each.divisor for each in quotients) if p not in priors
        ]

    def values(self, positions: np.ndarray) -> tuple[dict[Any, np.ndarray], np.ndarray]:
        """Return the value of each parameter or its quotient, and their log prior."""
        known: dict[Any, np.ndarray] = {}
        total = np.zeros(len(positions))
        for parameter, place in self.places.items():
            piece = positions[:, place].reshape(-1, *shape_of(parameter.dimensions))
            if parameter in self.quotients:
                continue
            formulas = self._formulas[parameter](known)
            transform = transform_of(formulas)
            known[parameter] = transform.value(piece)
            logs = formulas.logpdf(known[parameter]) + transform.log_jacobian(piece)
            total += logs.reshape(len(total), -1).sum(axis=1)
        for parameter, divisor in self._without_effects(known, len(positions)).items():
            known[self.quotients[parameter].value] = (
                np.exp(positions[:, self.places[parameter].start]) / divisor
            )
        return known, total

    def _without_effects(self, known: Known, count: int) -> Draws:
        """Return each divisor where all effects are 0."""
        zeros = {p: np.zeros((count, *shape_of(p.dimensions))) for p in self._effects}
        return dict(zip(self.quotients, self._plain_divisors({**known, **zeros}), strict=True))

    def positions(self, draws: Draws) -> np.ndarray:
        pieces = [np.empty((len(next(iter(draws.values()))), 0))]
        for parameter in self.places:
            if parameter in self.quotients:
                value = evaluate([self.quotients[parameter].value], draws)[0]
                piece = np.log(value * self._without_effects(draws, len(value))[parameter])
            else:
                piece = transform_of(self._formulas[parameter](draws)).position(draws[parameter])
            pieces.append(piece.reshape(len(piece), -1))
        return np.hstack(pieces)

    def undivided(self, known: Known) -> Draws:
        """Return the parameters whose quotients are sampled."""
        divisors = zip(self.quotients.values(), self._divisors(known), strict=True)
        return {each.parameter: known[each.value] * divisor for each, divisor in divisors}

    def tied(self, known: Known) -> np.ndarray | float:
        """Return the log prior of the parameters whose quotients are sampled, with its Jacobian."""
        total: np.ndarray | float = 0.0
        for parameter, value in self.undivided(known).items():
            total = total + self._formulas[parameter](known).logpdf(value) + np.log(value)
        return total


class Structure:
    """The shared parameters, and the factors from coarse to fine.

    The log posterior is a sum of *terms*: one for each record, and then one for each element of each factor.
    `levels` has, for each factor and term, the element that the term depends on.
    """

    def __init__(
        self,
        block: Block,
        evidence: Sequence[Evidence],
        factors: Sequence[Parameter],
        probe: Draws,
    ) -> None:
        """Find the element of each factor that each term depends on, by moving the elements from `probe`.

        `probe` is one point with a finite likelihood. `evidence` may be a condensed form of the block's.
        """
        quotients = [each.quotient for each in block.evidence if each.quotient]
        self.block, self.evidence = block, evidence
        self.factors = [Factor(parameter, block) for parameter in factors]
        shared = {p: prior for p, prior in block.priors.items() if p not in factors}
        given = [each.value for each in quotients]
        args = [arg for each in evidence for arg in each.source.args]
        self._parts = _shared_parts([*args, *(each.divisor for each in quotients)], factors, given)
        self._program = Program(self._parts, given)
        self.shared = Shared(shared, quotients, self._parts)
        self.records = RecordTerms(evidence, [*given, *self._parts])
        known: Known = {
            **probe,
            **{each.value: evaluate([each.value], probe)[0] for each in quotients},
        }
        known = self.with_shared_parts(known)
        found = [self._levels(factor, known) for factor in self.factors]
        self.levels = [levels for levels in found if levels is not None]
        self.entangled = [p for p, levels in zip(factors, found, strict=True) if levels is None]
        ends = np.cumsum([self.records.size, *(factor.size for factor in self.factors)]).tolist()
        self.prior_terms = [*map(slice, ends, ends[1:])]
        self.widest = max(ends[-1], *(math.prod(shape_of(node.dimensions)) for node in steps(args)))
        """The most numbers that one point has at any step of the work."""

    def with_shared_parts(self, known: Known) -> dict[Any, np.ndarray]:
        """Add the values of the subexpressions that rest on no factor, which the factors' steps reuse."""
        parts = zip(self._parts, self._program(known), strict=True)
        return {**known, **dict(parts)}

    @cached_property
    def owners(self) -> dict[int, np.ndarray]:
        """The element of each factor that each term follows when the finer factors are carried along.

        A *crossed* factor has no entry, since a term then follows several of its elements.
        """
        count, links, found = self.prior_terms[-1].stop, [], {}
        for index in reversed(range(len(self.factors))):
            own, levels = self.prior_terms[index], self.levels[index]
            (terms,) = np.nonzero(levels != UNTOUCHED)
            links.append(np.stack([terms, own.start + levels[terms]]))
            ends = np.hstack(links)
            graph = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), (count, count))
            _, parts = connected_components(graph, directed=False)
            if np.unique(parts[own]).size < self.factors[index].size:
                # All its levels are then tied together, and so they tie those of any coarser factor.
                if self.factors[index].size > _MOST_CROSSED:
                    raise RouteFailed(
                        f"two crossed groupings each have more than {_MOST_CROSSED:,} levels"
                    )
                break
            elements = np.full(count, UNTOUCHED)
            elements[parts[own]] = np.arange(self.factors[index].size)
            found[index] = elements[parts]
        return found

    def _terms(self, known: Known) -> np.ndarray:
        populations = [(f.population(known), known[f.parameter]) for f in self.factors]
        priors = [each.log_density(each.effects(values)) for each, values in populations]
        return np.hstack([self.records(known), *priors])

    def _levels(self, factor: Factor, known: Known) -> np.ndarray | None:
        population = factor.population(known)
        here = known[factor.parameter]
        # Unequal steps, so that no two elements cancel.
        moves = np.minimum(population.sd, 1) * (0.2 + 0.1 * np.cos(np.arange(factor.size)))
        there = population.value(population.effects(here) + moves)

        def terms(moved: np.ndarray) -> np.ndarray:
            points = {key: np.repeat(value, len(moved), axis=0) for key, value in known.items()}
            return self._terms(points | {factor.parameter: np.where(moved, there, here)})

        return levels_touched(terms, factor.size)


def _shared_parts(
    roots: Sequence[Quantity], factors: Sequence[Parameter], given: Sequence[Quantity]
) -> list[Quantity]:
    """Return the largest uncertain parts of some quantities that rest on no factor."""
    order = walk(roots, lambda node: () if node in given else node.args)
    varying: set[Quantity] = {*factors}
    for node in order:
        if node not in given and any(arg in varying for arg in node.args):
            varying.add(node)
    used = [*roots, *(arg for node in order if node in varying for arg in node.args)]
    return [
        q
        for q in dict.fromkeys(used)
        if q.uncertain and q.args and q not in varying and q not in given
    ]


def structure_of(block: Block, evidence: Sequence[Evidence], probe: Draws) -> Structure | None:
    """Return the block's structure, or None if it has no factor or too many shared parameters."""
    factors = sorted(candidates(block), key=size_of)
    while factors:
        # A factor is placed after the shared parameters and the coarser factors, so none may rest on it.
        late = [
            parent
            for parameter, prior in block.priors.items()
            for parent in parameters_in(prior.args)
            if parent in factors and parameter not in factors[factors.index(parent) + 1 :]
        ]
        if not late:
            found = Structure(block, evidence, factors, probe)
            if not found.entangled:
                return found if found.shared.size <= MOST_SHARED else None
        factors = [p for p in factors if p not in (late or found.entangled)]
    return None
