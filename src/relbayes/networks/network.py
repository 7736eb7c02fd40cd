"""`BayesianNetwork`: tables that are uncertain, and queries that are quantities."""

from __future__ import annotations

import graphlib
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial, reduce
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import NON_NEGATIVE, Domain
from relbayes.core.graph.given import kept
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.meaning import CHANCE
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Alias, Quantity, QuantityArray, Values, operate
from relbayes.core.model.dirichlet import CategoryCounts, Rows
from relbayes.core.model.evidence import Evidence
from relbayes.errors import InputError, listing, position, warn_of
from relbayes.networks import conversion
from relbayes.networks.cases import Cases, read_cases
from relbayes.networks.entries import Entries, read_entries
from relbayes.networks.nodes import MOST_ROWS, NetworkNode
from relbayes.networks.queries import Part, Query
from relbayes.tables.columns.records import Data

if TYPE_CHECKING:
    from relbayes.inference.posterior.posterior import Posterior
    from relbayes.systems.system import System

Samples = float | Mapping[str, float] | None

_SAMPLES = Domain(0, math.inf, "above 0", has_upper=True)
Seen = dict[int, np.ndarray]
"""Observed states or likelihoods, by the number of a node."""


class BayesianNetwork(Node):
    """A discrete Bayesian network whose tables are uncertain.

    Each row of a table is an independent Dirichlet, with the row as its mean. A zero stays zero.

    Args:
        name: Its name in every output.
        pgmpy_model: A pgmpy `DiscreteBayesianNetwork`, or a list of `ChanceNode`,
            `DeterministicNode` and `NoisyOrNode`.
        equivalent_samples: How many cases each row is worth: one number, or a dict by node.
            `math.inf` makes a table exact. Nodes with counts or quantities need none.
        data: Cases, as a DataFrame or the path of a table, with a column for each observed node.
            Complete cases update the rows exactly. Missing cells are filled by Gibbs sampling; they
            are taken to be missing for reasons that do not depend on them.

    Raises:
        InputError: The nodes form a cycle, a row does not sum to 1, a table has more than 65,536 rows or
            lacks its `equivalent_samples`, `data` cannot be read, or a case has probability zero.

    Attributes:
        states: Each node's states, by the node's name.

    Example:
        >>> valve = rb.ChanceNode("valve", ["opens", "sticks"], table=[0.9, 0.1])
        >>> cases = {"valve": ["opens", "sticks"], "count": [87, 3]}
        >>> net = rb.BayesianNetwork("line", [valve], equivalent_samples=10, data=cases)
        >>> round(rb.estimate(net.probability("valve", "sticks"), seed=1).mean, 2)
        0.04
    """

    _keeps_arguments = False

    def __init__(
        self, name: str, pgmpy_model: Any, *, equivalent_samples: Samples = None, data: Data = None
    ) -> None:
        self.name = checked_name(name, "BayesianNetwork")
        nodes = _in_causal_order(conversion.as_nodes(pgmpy_model))
        # The nodes are kept without their rules, which could not be sent to a worker.
        self._nodes = {n.name: NetworkNode(n.name, n.states, n.parents) for n in nodes}
        self._states = {node.name: node.states for node in nodes}
        samples = self._samples(equivalent_samples)
        self.arguments = {f"node {node.name}": node.arguments for node in nodes}
        self.arguments |= kept(equivalent_samples=equivalent_samples)
        tables = [table for node in nodes for table in node.tables_for(self._states)]
        every = {table.name: table.states for table in tables}
        if len(every) < len(tables):
            raise InputError(
                f"Network {name!r}: a node has the name of a noisy-OR node's helper. Rename it."
            )
        self._number = {table: i for i, table in enumerate(every)}
        entries = [read_entries(table, every, samples.get(table.owner)) for table in tables]
        cases = None if data is None else read_cases(data, self._states)
        self.notes = cases.notes if cases else ()
        self.input_warnings = warn_of(*cases.input_warnings) if cases else ()
        self.sources = cases.sources if cases else ()
        self.key = digest(
            "network",
            name,
            [
                (
                    e.table.name,
                    e.table.states,
                    e.table.parents,
                    e.means,
                    e.counts,
                    [*e.quantities.items()],
                )
                for e in entries
            ],
            cases and ([*cases.states.items()], cases.counts),
        )
        self._parts = [self._part(each) for each in entries]
        self._evidence = [each.owned_by(name) for each in self._learn(cases)] if cases else []

    @classmethod
    def from_system(cls, name: str, system: System, t: Values | None = None) -> BayesianNetwork:
        """Return a system at time `t`, or in the long run, as a network with the same parameters.

        Each item is a node with the states "working" and "failed", and so is the node "system".

        Raises:
            InputError: The system has dynamic gates, or has several tested items and `t` is left out.

        Example:
            >>> line = rb.series(rb.OnDemand("pump", probability=0.1), rb.OnDemand("valve", probability=0.1))
            >>> net = rb.BayesianNetwork.from_system("line", line)
            >>> round(rb.estimate(net.probability("pump", "failed", {"system": "failed"})).mean, 4)
            0.5263
        """
        return cls(name, conversion.from_system(system, t), equivalent_samples=math.inf)

    @property
    def states(self) -> Mapping[str, tuple[Any, ...]]:
        return MappingProxyType(self._states)

    @property
    def links(self) -> Iterable[Node]:
        rows = [part.rows for part in self._parts if part.rows is not None]
        return (
            *rows,
            *(check for part in self._parts for check in part.entries.sums),
            *self._evidence,
        )

    def probability(
        self,
        node: str | Mapping[str, Any],
        state: Hashable | None = None,
        given: Mapping[str, Any] | None = None,
    ) -> Quantity:
        """Return the probability of a node's state, or of several at once, by exact inference in each draw.

        Args:
            node: The node that is asked about; or a dict from nodes to states, which must all hold.
            state: One of its states. Without it, all of them along the dimension `state`.
            given: Observed states by node. They may be causes or effects of `node`. They are a
                what-if and do not update the tables; `data` does that. In place of a state, a dict gives
                the likelihood of what was seen in each state, as in `{"on": 0.8, "off": 0.2}`. Only the
                ratios count: these are not the node's new probabilities.

        Returns:
            A single probability; or for one node without `state`, a quantity along the dimension `state`.

        Raises:
            UnknownNameError: A node or a state is unknown.
            InputError: `given` has probability zero, or the query needs an intermediate table of more than
                16.7 million entries. Remove weak links, merge states, or use noisy-OR nodes.
        """
        case, likelihoods, condition = self._observed(given)
        joint = isinstance(node, Mapping)
        if joint and (state is not None or not node):
            raise InputError(
                "Give a dict from nodes to states, and the evidence by name, as given=."
            )
        asked = self._stated(node) if isinstance(node, Mapping) else {self._node(node): 0}
        keep = tuple(self._number[name] for name in asked)
        parts = self._ancestry([*keep, *case, *likelihoods])
        query = Query(parts, case, () if joint else keep, likelihoods)
        if condition and query.impossible().any():
            raise InputError(
                f"The evidence {condition} has probability zero in the network {self.name!r}."
            )
        bar = f" | {condition}" if condition else ""
        if joint:
            return self._jointly(asked, parts, case, likelihoods, bar)
        (node,) = asked
        dimensions = (Dimension("state", self._states[node]),)
        each = query.quantity(
            "conditional", dimensions, label=f"P({node}{bar})", bounds=UNIT_INTERVAL, linked=self
        )
        if state is None:
            return each
        states, index = self._states[node], self._state(node, state)
        others = [each.sel(state=other) for other in states if other != states[index]]
        return Alias(
            each.sel(state=states[index]),
            label=f"P({node} = {states[index]}{bar})",
            complement=partial(reduce, Quantity.__add__, others) if others else None,
        )

    def _stated(self, states: Mapping[str, Any]) -> dict[str, int]:
        return {self._node(n): self._state(self._node(n), label) for n, label in states.items()}

    def _observed(self, given: Mapping[str, Any] | None) -> tuple[Seen, Seen, str]:
        """Return the observed states, the likelihoods, and a description of both."""
        if given is not None and not isinstance(given, Mapping):
            raise InputError("given must be a dict from node to state, such as {'flow': 'low'}.")
        case, likelihoods, words = {}, {}, []
        for name, seen in ((self._node(n), seen) for n, seen in (given or {}).items()):
            if not isinstance(seen, Mapping):
                case[self._number[name]] = np.array([self._state(name, seen)])
                words.append(f"{name} = {seen}")
                continue
            weights = np.full(len(self._states[name]), np.nan)
            for label, value in seen.items():
                field = f"given: the likelihood of {name} = {label}"
                weights[self._state(name, label)] = as_number(value, field, NON_NEGATIVE)
            if not weights.sum() > 0:
                raise InputError(
                    f"given: {name!r} needs a likelihood for each of {listing(self._states[name])}, and "
                    "one above 0. Write 0 for a state that is ruled out."
                )
            likelihoods[self._number[name]] = weights / weights.max()
            words.append(f"{name} ~ {':'.join(f'{each:g}' for each in weights)}")
        return case, likelihoods, ", ".join(words)

    def _jointly(
        self, asked: dict[str, int], parts: list[Part], case: Seen, likelihoods: Seen, bar: str
    ) -> Quantity:
        """Return the probability of several states as a ratio of two cases, which needs no joint table."""
        both, agrees = {number: np.repeat(seen, 2) for number, seen in case.items()}, True
        for name, index in asked.items():
            seen = both.setdefault(self._number[name], np.array([-1, index]))
            agrees &= bool(seen[1] == index)
        logs = Query(parts, both, (), likelihoods).quantity(
            "cases", (Dimension("case", (0, 1)),), label="", bounds=(-math.inf, 0), linked=self
        )
        ratio = operate("minimum", operate("exp", logs.sel(case=1) - logs.sel(case=0)), 1)
        states = ", ".join(f"{name} = {self._states[name][i]}" for name, i in asked.items())
        return Alias(ratio * float(agrees), label=f"P({states}{bar})", meaning=CHANCE)

    def table(self, node: str) -> QuantityArray:
        """Return a node's conditional probability table.

        Returns:
            A quantity along the dimensions `row` (the parents' states, the last varying fastest) and
                `state`.

        Raises:
            UnknownNameError: There is no such node.
            InputError: The full table has more than 65,536 rows, as that of a noisy-OR node may.
        """
        declared = self._nodes[self._node(node)]
        if math.prod(len(self._states[parent]) for parent in declared.parents) > MOST_ROWS:
            raise InputError(
                f"The full table of {declared.name!r} has more than {MOST_ROWS:,} rows."
            )
        parts = [part for part in self._parts if part.entries.table.owner == declared.name]
        keep = tuple(self._number[each] for each in (*declared.parents, declared.name))
        rows = tuple(", ".join(map(str, row)) for row in declared.combinations(self._states))
        dimensions = (Dimension("row", rows), Dimension("state", declared.states))
        return Query(parts, {}, keep).quantity(
            "table", dimensions, label=f"table of {node}", bounds=UNIT_INTERVAL, linked=self
        )

    def to_pgmpy(self, posterior: Posterior, draw: int | None = None) -> Any:
        """Return a pgmpy `DiscreteBayesianNetwork` with the posterior mean of each table, or with one draw.

        Draws are numbered from 0 through all chains in turn. A query on the mean tables is not the
        mean of the query, and has no interval.

        Raises:
            InputError: A table's entries have dimensions of their own, or there is no such draw.
        """
        tables = {name: posterior[self.table(name)] for name in self._nodes}
        return conversion.to_pgmpy(self.name, self._nodes, tables, draw)

    def _node(self, name: object) -> str:
        return list(self._states)[
            position(name, list(self._states), f"The network {self.name!r} has no node")
        ]

    def _state(self, node: str, label: object) -> int:
        return position(label, self._states[node], f"The node {node!r} has no state")

    def _samples(self, samples: Samples) -> dict[str, float]:
        if isinstance(samples, Mapping):
            return {
                self._node(n): as_number(v, f"equivalent_samples of {n!r}", _SAMPLES)
                for n, v in samples.items()
            }
        return (
            {}
            if samples is None
            else dict.fromkeys(self._states, as_number(samples, "equivalent_samples", _SAMPLES))
        )

    def _part(self, entries: Entries) -> Part:
        table, free = entries.table, np.flatnonzero(entries.counts)
        scope = tuple(self._number[name] for name in (*table.parents, table.name))
        if not free.size:
            return Part(entries, scope, None)
        dim = Dimension("entry", tuple(map(entries.label, free.tolist())))
        rows = Rows(
            f"{self.name}: {table.name}",
            entries.counts.ravel()[free],
            free // entries.shape[-1],
            dim,
            self,
        )
        return Part(entries, scope, rows)

    def _ancestry(self, variables: Iterable[int]) -> list[Part]:
        """Return the tables of these variables and of their ancestors. All other tables sum out to 1."""
        needed = set(variables)
        for number in range(len(self._parts) - 1, -1, -1):
            if number in needed:
                needed.update(self._parts[number].scope)
        return [self._parts[number] for number in sorted(needed)]

    def _learn(self, cases: Cases) -> list[Evidence]:
        """Return the cases as evidence: counts where they are complete, and otherwise a likelihood."""
        kept = np.flatnonzero(cases.counts > 0)
        seen = {
            self._number[n]: states[kept]
            for n, states in cases.states.items()
            if (states[kept] >= 0).any()
        }
        if not seen:
            return []
        distinct, first, which = np.unique(
            np.stack([*seen.values()], 1), axis=0, return_index=True, return_inverse=True
        )
        seen = dict(zip(seen, distinct.T, strict=True))
        counts = np.bincount(which.ravel(), cases.counts[kept])
        relevant = self._ancestry(seen)
        if (ruled_out := Query(relevant, seen, ()).impossible()).any():
            raise InputError(
                f"{cases.place(int(kept[first[ruled_out].min()]))}: this case has probability zero in the "
                f"network {self.name!r}. Correct the case, or the zero in the table that rules it out."
            )
        evidence: list[Evidence] = []
        joint = []
        for part in relevant:
            known = [seen.get(v, np.full(counts.size, -1)) for v in part.scope]
            complete = np.min(known, axis=0) >= 0
            # A case that misses only this node, and all below it, says nothing of its table.
            below = [seen[v] for v in self._descendants(part.scope[-1]) if v in seen]
            if part.entries.quantities or (~complete & (np.max(below, axis=0) >= 0)).any():
                joint.append(part)
            elif part.rows is not None and complete.any():
                flat = np.ravel_multi_index([each[complete] for each in known], part.entries.shape)
                totals = np.bincount(flat, counts[complete], part.entries.counts.size)
                evidence.append(CategoryCounts(part.rows, totals[part.entries.counts.ravel() > 0]))
        for group in _joined(joint, {v for v, states in seen.items() if (states >= 0).all()}):
            if found := Query(group, seen, ()).evidence(f"Cases of {self.name!r}", counts, self):
                evidence.append(found)
        return evidence

    def _descendants(self, variable: int) -> set[int]:
        found = {variable}
        for part in self._parts[variable:]:
            if found.intersection(part.scope):
                found.add(part.scope[-1])
        return found

    def __repr__(self) -> str:
        return "\n".join([f"BayesianNetwork({self.name!r}, {len(self._nodes)} nodes)", *self.notes])


def _joined(parts: Sequence[Part], always_seen: set[int]) -> list[list[Part]]:
    """Return the tables in groups that are linked by variables which are sometimes missing."""
    groups: list[tuple[set[int], list[Part]]] = []
    for part in parts:
        hidden, members = set(part.scope) - always_seen, [part]
        for group in [group for group in groups if group[0] & hidden]:
            groups = [other for other in groups if other is not group]
            hidden, members = hidden | group[0], group[1] + members
        groups.append((hidden, members))
    return [members for _, members in groups]


def _in_causal_order(nodes: Sequence[NetworkNode]) -> list[NetworkNode]:
    named: dict[str, NetworkNode] = {}
    for node in nodes:
        if named.setdefault(node.name, node) is not node:
            raise InputError(f"{node.place_of}two nodes are named {node.name!r}.")
    for node in nodes:
        for parent in node.parents:
            if parent not in named:
                position(
                    parent, list(named), f"{node.place_of}{node.name!r} has the unknown parent"
                )
    try:
        order = graphlib.TopologicalSorter(
            {node.name: node.parents for node in nodes}
        ).static_order()
        return [named[name] for name in order]
    except graphlib.CycleError as error:
        cycle = error.args[1]
        raise InputError(
            f"{named[cycle[0]].place_of}there is a cycle: {' -> '.join(map(repr, cycle))}."
        ) from None
