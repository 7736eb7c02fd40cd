"""Everything that one fit holds: parameters, their priors, and evidence."""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from typing import Any, TypeAlias

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.truncation import confine
from relbayes.core.graph.arithmetic import Bounds
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.nodes import Node, check_replaced, check_unique_names, reach, walk
from relbayes.core.graph.quantity import Alias, Quantity, unaliased
from relbayes.core.model.evidence import Evidence, SufficientStats
from relbayes.core.model.parameter import Chance, ExternalParameter, Parameter, parameters_in
from relbayes.errors import InputError
from relbayes.inference.planning.units import in_one_unit

_Part: TypeAlias = Node | float
Fittable: TypeAlias = (
    _Part | Sequence[_Part | Sequence[_Part]] | Mapping[Any, _Part | Sequence[_Part]]
)
"""A quantity, component, distribution, system or piece of evidence; or a list or dict of them."""


class Model:
    """The parameters, priors and evidence that are reached from the arguments of `fit`.

    Attributes:
        parameters: The parameters, each after those that its prior depends on.
        units: The unit that evidence gives each parameter that states none, by the parameter's name.
        priors: Each parameter's prior, truncated to the range that this model's use of it requires.
        depends: The parameters that each piece of evidence rests on, by the id of the evidence.
    """

    def __init__(self, arguments: Sequence[object]) -> None:
        self.roots = _nodes(arguments)
        self.nodes = reach(self.roots)
        check_unique_names(self.nodes)
        check_replaced(self.roots, self.nodes)
        found = [node for node in self.nodes if isinstance(node, Parameter)]
        self.parents = {p: parameters_in(p.prior.args) if p.prior.uncertain else [] for p in found}
        self.parameters = walk(found, self.parents.__getitem__)
        self.named = {parameter.name: parameter for parameter in found}
        limits = _limits(self.nodes)
        self.priors: dict[Parameter, Distribution] = {}
        cut: dict[tuple[int, Bounds], Distribution] = {}
        for p in found:
            # Many events of a fault tree have one prior.
            key = id(p.prior), limits.get(p, p.bounds)
            self.priors[p] = cut[key] = cut.get(key) or confine(
                p.prior, key[1], f"Parameter {p.name!r}"
            )
        # A component's data count once however they are reached. Two equal objects are two records.
        owned = [node for node in self.nodes if isinstance(node, Evidence) and node.owner]
        given = [e for e in self.roots if isinstance(e, Evidence) and not e.owner]
        handed = {id(e): e for each in given for e in (each, *each.companions)}
        informative = [e for e in (*owned, *handed.values()) if e.informative]
        self.evidence, self.units = in_one_unit(informative, self.roots)
        self.depends = {id(e): _parameters_of(e) for e in self.evidence}
        self.sources = tuple(
            dict.fromkeys(s for node in (*self.nodes, *self.roots) for s in node.sources)
        )
        self.notes = tuple(
            dict.fromkeys(n for node in (*self.nodes, *self.roots) for n in node.notes)
        )

    @cached_property
    def sufficient_stats(self) -> tuple[dict[Parameter, SufficientStats], set[int]]:
        """The pooled counts on each parameter, and the ids of the evidence that they came from."""
        groups: dict[Parameter, list[Evidence]] = defaultdict(list)
        for evidence in self.evidence:
            if evidence.target is not None and isinstance(
                p := unaliased(evidence.target), Parameter
            ):
                groups[p].append(evidence)
        sufficient_stats = {}
        pooled: set[int] = set()
        for parameter, group in groups.items():
            found = [evidence.stats for evidence in group if evidence.stats]
            if len({stats.on_demand for stats in found}) == 1:
                sufficient_stats[parameter] = reduce(operator.add, found)
                pooled.update(map(id, group))
        return sufficient_stats, pooled

    def __getstate__(self) -> dict[str, Any]:
        """Return the state for pickling, without the ids of evidence, which a copy would not share."""
        state = {name: value for name, value in vars(self).items() if name != "sufficient_stats"}
        return state | {"depends": [self.depends[id(e)] for e in self.evidence]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        depends = dict(zip(map(id, state["evidence"]), state["depends"], strict=True))
        vars(self).update(state, depends=depends)

    def ancestry(self, quantities: Sequence[Quantity]) -> list[Parameter]:
        """Return the parameters that the quantities rest on, each after its parents."""
        return walk(parameters_in(quantities), self.parents.__getitem__)


class Part(Model):
    """Some parameters of a model with different evidence. It holds only what `plan` needs."""

    def __init__(self, priors: dict[Parameter, Distribution], evidence: Sequence[Evidence]) -> None:
        self.priors, self.parameters = priors, [*priors]
        self.parents = {p: parameters_in(prior.args) for p, prior in priors.items()}
        self.evidence = [each for each in evidence if each.informative]
        self.depends = {id(each): _parameters_of(each) for each in self.evidence}


def _nodes(arguments: Sequence[object]) -> list[Node]:
    nodes: list[Node] = []
    for argument in arguments:
        if isinstance(argument, Node):
            nodes.append(argument)
        elif isinstance(argument, (list, tuple, dict)):
            nodes += _nodes(list(argument.values() if isinstance(argument, dict) else argument))
        elif not isinstance(argument, (int, float)):
            raise InputError(
                f"fit takes quantities, components, systems and evidence, not {argument!r}."
                + (" Call the method first, as in system.mttf()." if callable(argument) else "")
            )
    return nodes


def _limits(nodes: Sequence[Node]) -> dict[Parameter, Bounds]:
    """Return the range to which the model's uses of each parameter confine it."""
    limits: dict[Parameter, Bounds] = {}
    for node in nodes:
        if isinstance(node, Alias) and node.domain and isinstance(p := unaliased(node), Parameter):
            if isinstance(p, ExternalParameter):
                continue  # Its draws cannot be cut, so they are refused if they are out of range.
            lower, upper = limits.get(p, p.bounds)
            limits[p] = max(lower, node.domain.lower), min(upper, node.domain.upper)
    return limits


def _parameters_of(evidence: Evidence) -> list[Parameter]:
    under = steps(evidence.source.args)
    if any(isinstance(node, Chance) for node in under):
        raise InputError(
            f"{evidence.label}: evidence cannot rest on a prediction or a simulation. Put it on the rate, "
            "probability or life that the prediction is made from."
        )
    found = [node for node in under if isinstance(node, Parameter)]
    if not found:
        raise InputError(
            f"{evidence.label}: there is no parameter here for the data to update. Use a "
            "FailureRate, FailureProbability or Parameter in place of the fixed number."
        )
    return found
