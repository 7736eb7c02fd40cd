"""Splitting a model into independent blocks, and taking out what needs no sampler."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from relbayes.core.distributions.applied import AppliedFormula
from relbayes.core.distributions.base import Distribution
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.dimensions import shape_of
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.nodes import walk
from relbayes.core.graph.quantity import Quantity
from relbayes.core.model.dirichlet import Dirichlet
from relbayes.core.model.evidence import Evidence, SufficientStats
from relbayes.core.model.parameter import (
    Effects,
    ExternalParameter,
    Parameter,
    Solved,
    parameters_in,
)
from relbayes.core.model.updating import is_conjugate, marginal, update
from relbayes.errors import InputError
from relbayes.inference.planning.coordinates import guide_for
from relbayes.inference.planning.model import Model

# What a costly node, such as a solver, counts as in records.
_SOLVER_COST = 200


@dataclass
class Block:
    """A set of parameters that evidence ties together, each listed after its parents."""

    priors: dict[Parameter, Distribution] = field(default_factory=dict)
    evidence: list[Evidence] = field(default_factory=list)
    sufficient_stats: dict[Parameter, SufficientStats] = field(default_factory=dict)
    """The counts that bear directly on a parameter. They are part of `evidence` too."""
    initvals: dict[Parameter, np.ndarray] = field(default_factory=dict)
    guides: dict[Parameter, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    """The likelihood's precision and centre for each vector of a user's effects, from `guided`."""

    def guide(self, parameter: Parameter) -> tuple[Array, ...]:
        """Return what shifts and scales a parameter's coordinates, or nothing if it needs none."""
        stats = self.sufficient_stats.get(parameter)
        return self.guides.get(parameter) or guide_for(parameter, self.priors[parameter], stats)

    @property
    def names(self) -> list[str]:
        return sorted(parameter.name for parameter in self.priors)

    @property
    def size(self) -> int:
        """The count of numbers that the block's parameters hold."""
        return sum(math.prod(shape_of(parameter.dimensions)) for parameter in self.priors)

    @property
    def cost(self) -> int:
        """The rough work of one evaluation of the likelihood, counted in records."""
        nodes = steps(arg for evidence in self.evidence for arg in evidence.source.args)
        solving = sum(node.costly for node in nodes)
        return sum(evidence.observed.size for evidence in self.evidence) + _SOLVER_COST * solving

    @property
    def multimodal(self) -> bool:
        """Whether the block's form is known to give separate modes. Other forms may have them too."""
        sources = [*self.priors.values(), *(evidence.source for evidence in self.evidence)]
        nodes = steps(arg for source in sources for arg in source.args)
        formulas = [node for node in nodes if isinstance(node, AppliedFormula)]
        return any(s.spec.any_is("multimodal") for s in sources) or any(
            f.spec.any_is("multimodal") for f in formulas
        )

    @property
    def one_dimensional(self) -> bool:
        return len(self.priors) == 1 and not next(iter(self.priors)).dimensions

    def unanchored(self) -> list[Parameter]:
        """Return the parameters with an improper prior and no exposure of their own to make up for it."""
        return [
            p
            for p, prior in self.priors.items()
            if not prior.proper and p not in self.sufficient_stats
        ]


@dataclass
class Plan:
    """The blocks that need a sampler, and the posteriors that need none."""

    blocks: list[Block]
    updated: dict[Parameter, Distribution]
    """The posterior of each parameter that was summed out, given its parents."""


def data_summaries(model: Model) -> dict[Parameter, str]:
    """Return, in words, the evidence that bears directly on each parameter."""
    sufficient_stats, pooled = model.sufficient_stats
    texts: dict[Parameter, list[str]] = defaultdict(list)
    texts.update({p: [p.data] for p in model.parameters if isinstance(p, Solved)})
    for parameter, stats in sufficient_stats.items():
        cases = isinstance(parameter.prior, Dirichlet)
        texts[parameter].append(f"{stats.failures.sum():.12g} cases" if cases else str(stats))
    for evidence in model.evidence:
        for parameter in () if id(evidence) in pooled else model.depends[id(evidence)]:
            texts[parameter].append(repr(evidence)[1:-1])
    return {parameter: "; ".join(each) for parameter, each in texts.items()}


def plan(model: Model, *, exact: bool, given: Collection[Parameter] = ()) -> Plan:
    """Split a model into independent blocks, and update directly the parameters that need no sampler.

    Without `exact`, only the plants of a conjugate hierarchy are summed out. The `given` parameters need no
    proper prior.
    """
    sufficient_stats, pooled = model.sufficient_stats
    # Evidence on another program's draws reweights them, and needs no sampler.
    evidence = [
        e for e in model.evidence if not isinstance(model.depends[id(e)][0], ExternalParameter)
    ]
    sufficient_stats = {
        p: stats for p, stats in sufficient_stats.items() if not isinstance(p, ExternalParameter)
    }
    informed = walk((p for e in evidence for p in model.depends[id(e)]), model.parents.__getitem__)
    entangled = {parent for p in informed for parent in model.parents[p]}
    entangled.update(
        p for e in evidence if id(e) not in pooled or e.choices for p in model.depends[id(e)]
    )

    updated, terms = {}, []
    for parameter, stats in sufficient_stats.items():
        prior = model.priors[parameter]
        conjugate = is_conjugate(prior, stats)
        single = not parameter.dimensions and not prior.discrete
        possible = conjugate if prior.uncertain else exact and (conjugate or single)
        if possible and parameter not in entangled:
            try:
                updated[parameter] = update(prior, stats, parameter.dimensions)
            except InputError as error:
                raise InputError(f"Parameter {parameter.name!r}: {error}") from None
            if prior.uncertain:
                source = marginal(prior, stats, parameter.dimensions)
                term = Evidence(parameter.name, source, stats.failures, parameter.dimensions)
                terms.append((term, model.parents[parameter]))
    terms += [(e, needs) for e in evidence if (needs := model.depends[id(e)])[0] not in updated]

    # Sorted by name, so that the order of the arguments to fit does not change the draws.
    free = in_order(sorted((p for p in informed if p not in updated), key=lambda p: p.name), model)
    block_of = connect(free, [needs for _, needs in terms] + [[p, *model.parents[p]] for p in free])
    for parameter in free:
        block_of[parameter].priors[parameter] = model.priors[parameter]
        if parameter in sufficient_stats:
            block_of[parameter].sufficient_stats[parameter] = sufficient_stats[parameter]
    # The key alone changes with the data, and blocks of one form must match to share a compiled density.
    for term, needs in sorted(terms, key=_evidence_order):
        block_of[needs[0]].evidence.append(term)
    for parameter, prior in model.priors.items():
        if not (
            prior.proper or parameter in block_of or parameter in updated or parameter in given
        ):
            raise improper_error(parameter)
    return Plan(list({id(block): block for block in block_of.values()}.values()), updated)


def in_order(parameters: Sequence[Parameter], model: Model) -> list[Parameter]:
    """Sort parameters so that each follows its parents and the parameters of its guide."""

    def before(parameter: Parameter) -> list[Parameter]:
        guide = parameter.guide if isinstance(parameter, Effects) else ()
        return model.parents[parameter] + parameters_in(q for q in guide if isinstance(q, Quantity))

    return walk(parameters, before)


def _evidence_order(entry: tuple[Evidence, Sequence[Parameter]]) -> tuple[object, ...]:
    evidence, needs = entry
    return evidence.owner or "", evidence.source.spec.name, [p.name for p in needs], evidence.key


def connect(parameters: list[Parameter], groups: list[list[Parameter]]) -> dict[Parameter, Block]:
    """Return each parameter's block, still empty. Parameters that the groups connect share one."""
    neighbours: dict[Parameter, list[Parameter]] = defaultdict(list)
    for first, *others in groups:
        for other in others:
            neighbours[first].append(other)
            neighbours[other].append(first)
    block_of: dict[Parameter, Block] = {}
    for parameter in parameters:
        if parameter not in block_of:
            block_of.update(dict.fromkeys(walk([parameter], neighbours.__getitem__), Block()))
    return block_of


def improper_error(parameter: Parameter) -> InputError:
    """Return the error for an improper prior that the data do not make proper."""
    if any(each.companions for each in getattr(parameter, "own_evidence", ())):
        return InputError(
            f"The counts of {parameter.name!r} have no upper end, so the prior {parameter.prior!r} leaves "
            "its rate without one too. Give a proper prior, or the most failures that there can have been."
        )
    return InputError(
        f"Parameter {parameter.name!r} has the improper prior {parameter.prior!r} (the Jeffreys "
        "prior is the default) and no exposure of its own. Give it failures and exposure, or a "
        "proper prior such as rb.LogNormal(median=..., error_factor=...)."
    )
