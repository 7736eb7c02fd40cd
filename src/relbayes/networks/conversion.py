"""Networks from pgmpy models and from systems, and back to pgmpy."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from relbayes.core.graph.inputs import as_whole
from relbayes.core.graph.quantity import Values
from relbayes.errors import InputError, listing
from relbayes.inference.summaries.estimates import Estimate
from relbayes.networks.nodes import ChanceNode, DeterministicNode, NetworkNode, StoredNode
from relbayes.solvers.bdd.logic import Gate
from relbayes.systems.analysis.availability import unavailability
from relbayes.systems.system import System

_STATES = ("working", "failed")
_WIDEST_GATE = 4


def as_nodes(model: Any) -> list[NetworkNode]:
    """Return the nodes of a pgmpy model, or a list of nodes as it is."""
    if (
        isinstance(model, (list, tuple))
        and model
        and all(isinstance(n, NetworkNode) for n in model)
    ):
        return list(model)
    if not hasattr(model, "get_cpds"):
        raise InputError(
            "BayesianNetwork needs a pgmpy DiscreteBayesianNetwork or a list of nodes, "
            f"not {type(model).__name__}. For a file, use rb.read_network."
        )
    cpds = {cpd.variable: cpd for cpd in model.get_cpds()}
    if bare := [name for name in model.nodes() if not hasattr(cpds.get(name), "state_names")]:
        raise InputError(f"The pgmpy model has no table for {listing(bare)}.")
    return [_from_cpd(cpds[name], cpds, set(model.get_parents(name))) for name in model.nodes()]


def _from_cpd(cpd: Any, cpds: Mapping[Any, Any], edges: set[Any]) -> NetworkNode:
    name, *parents = cpd.variables
    if set(parents) != edges:
        raise InputError(
            f"In the pgmpy model, the table of {name!r} depends on {listing(parents)}, but its edges "
            f"come from {listing(sorted(edges, key=str))}."
        )
    values = np.asarray(cpd.values, float)
    for axis, parent in enumerate(parents, 1):
        # pgmpy lets a child list a parent's states in another order than the parent does.
        here, own = list(cpd.state_names[parent]), list(cpds[parent].state_names[parent])
        if set(here) != set(own):
            raise InputError(
                f"In the pgmpy model, the table of {name!r} gives {parent!r} the states "
                f"{listing(here)}, but its own are {listing(own)}."
            )
        values = values.take([here.index(state) for state in own], axis)
    rows = np.moveaxis(values, 0, -1).ravel().tolist()
    return StoredNode(
        str(name), cpd.state_names[name], [*map(str, parents)], rows, "The pgmpy model"
    )


def to_pgmpy(
    name: str, nodes: Mapping[str, NetworkNode], tables: Mapping[str, Estimate], draw: int | None
) -> Any:
    with warnings.catch_warnings():
        # About pgmpy's own deprecated modules, which are not used here.
        warnings.simplefilter("ignore", FutureWarning)
        from pgmpy.factors.discrete import TabularCPD
        from pgmpy.models import DiscreteBayesianNetwork

    model = DiscreteBayesianNetwork()
    model.name = name
    model.add_nodes_from(nodes)
    for node in nodes.values():
        values = tables[node.name].sample.values
        if values.ndim > 3:
            raise InputError(
                f"The table of {node.name!r} has further dimensions, which pgmpy cannot hold."
            )
        if draw is not None and as_whole(draw, "to_pgmpy: draw", 0) >= len(values):
            raise InputError(f"to_pgmpy: draw must be below {len(values)}, not {draw}.")
        table = values.mean(axis=0) if draw is None else values[int(draw)]
        states = {each: list(nodes[each].states) for each in (node.name, *node.parents)}
        sizes = [len(states[parent]) for parent in node.parents]
        model.add_edges_from((parent, node.name) for parent in node.parents)
        model.add_cpds(
            TabularCPD(
                node.name,
                len(node.states),
                table.T,
                list(node.parents) or None,
                sizes or None,
                states,
            )
        )
    return model


def from_system(system: System, t: Values | None) -> list[NetworkNode]:
    """Return a chance node for each of a system's items, and deterministic nodes for its gates."""
    if not isinstance(system, System):
        raise InputError(f"from_system needs a system, not {system!r}.")
    system.require_static("A network")
    items, logic = system.structure.items, system.structure.logic
    if t is None and system.count_periodic() > 1:
        raise InputError(
            "from_system needs a time t here. Tested items age together, so their long-run averages "
            "do not combine as those of independent nodes."
        )
    names = [item.name for item in items] + [f"gate {i + 1}" for i in range(len(logic.gates))]
    if clashes := {"system", *names[len(items) :]} & set(names[: len(items)]):
        raise InputError(
            f"from_system needs the name {listing(clashes)} for a gate. Rename that item."
        )
    nodes: list[NetworkNode] = [
        ChanceNode(i.name, _STATES, table={"failed": unavailability(i, t)}) for i in items
    ]
    gates = logic.gates or (Gate("vote", (0,), 1),)
    for index, gate in enumerate(gates, len(items)):
        name = "system" if index == len(items) + len(gates) - 1 else names[index]
        nodes += _gate_nodes(name, gate, [names[i] for i in gate.inputs])
    return nodes


def _gate_nodes(name: str, gate: Gate, inputs: list[str]) -> list[NetworkNode]:
    """Return the nodes of one gate. A wide gate counts its failed inputs in steps, to keep tables small."""
    nodes: list[NetworkNode] = []
    left = list({each: inputs.count(each) for each in inputs}.items())
    while len(left) > _WIDEST_GATE:
        parents, times = zip(*left[:2], strict=True)
        counter = f"{name} (count {len(nodes) + 1})"
        rule = partial(_failed_inputs, gate.least, times)
        nodes.append(DeterministicNode(counter, range(gate.least + 1), parents, rule=rule))
        left[:2] = [(counter, 1)]
    parents, times = zip(*left, strict=True)
    return [
        *nodes,
        DeterministicNode(name, _STATES, parents, rule=partial(_gate_state, gate, times)),
    ]


def _failed_inputs(most: int, times: tuple[int, ...], *states: Any) -> int:
    counts = (state if isinstance(state, int) else state == "failed" for state in states)
    return min(sum(n * count for n, count in zip(times, counts, strict=True)), most)


def _gate_state(gate: Gate, times: tuple[int, ...], *states: Any) -> str:
    count = _failed_inputs(len(gate.inputs), times, *states)
    failed = {"vote": count >= gate.least, "not": count == 0, "xor": count == 1}[gate.kind]
    return "failed" if failed else "working"
