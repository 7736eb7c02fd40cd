"""The nodes that a network is declared with."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relbayes.core.graph.given import kept
from relbayes.core.graph.nodes import checked_name
from relbayes.core.graph.quantity import Value
from relbayes.errors import InputError, listing, position
from relbayes.signatures import Checked, internal

MOST_ROWS = 2**16


@dataclass(frozen=True)
class Table:
    """A node's table, with one row for each combination of its parents' states, the last varying fastest."""

    name: str
    states: tuple[Any, ...]
    parents: tuple[str, ...]
    rows: Sequence[Any]
    owner: str
    """The name of the declared node that this table belongs to, perhaps as a hidden helper."""
    counts: bool = False
    place: str = ""
    """The place that the table was read from, for messages."""


States = Mapping[str, tuple[Any, ...]]


def _listed(values: Any, field: str) -> tuple[Any, ...]:
    if isinstance(values, (str, set)) or not np.iterable(values):
        raise InputError(f"{field} must be a list, not {values!r}.")
    listed = tuple(value.item() if isinstance(value, np.generic) else value for value in values)
    if len(set(map(str, listed))) < len(listed):
        raise InputError(f"{field} names something twice: {listing(listed)}.")
    return listed


class NetworkNode(Checked):
    """A discrete variable, and how it depends on its parents."""

    place_of = "In this network, "

    def __init__(self, name: str, states: Sequence[Any], parents: Sequence[str]) -> None:
        self.name = checked_name(name, type(self).__name__)
        self.states = _listed(states, f"Node {name!r}: states")
        self.parents = _listed(parents, f"Node {name!r}: parents")
        if not self.states:
            raise InputError(f"Node {name!r} has no states.")

    def _keep(self, **given: Any) -> None:
        """Keep the node's arguments for a report.

        A tuple of states as a key is joined into text, or the report would show it as a move between two.
        """
        named = {
            word: {
                ", ".join(map(str, k)) if isinstance(k, tuple) else k: v for k, v in value.items()
            }
            for word, value in given.items()
            if isinstance(value, Mapping)
        }
        self.arguments = kept(states=self.states, parents=self.parents, **given | named)

    @internal
    def tables_for(self, states: States) -> list[Table]:
        """Return the tables of any hidden helper nodes, followed by the node's own table."""
        raise NotImplementedError

    @internal
    def combinations(self, states: States) -> list[tuple[Any, ...]]:
        """Return every combination of the parents' states, in the order of a table's rows."""
        count = np.prod([float(len(states[parent])) for parent in self.parents])
        if count > MOST_ROWS:
            raise InputError(
                f"The table of {self.name!r} would have {count:.3g} rows, and the limit is "
                f"{MOST_ROWS:,}. Give it fewer parents, or use a NoisyOrNode."
            )
        return list(itertools.product(*(states[parent] for parent in self.parents)))

    def _in_order(self, rows: Mapping[Any, Any], states: States) -> list[Any]:
        """Return the rows of a dict that is keyed by the parents' states, in a table's order."""
        found = {}
        for key, row in rows.items():
            labels = key if isinstance(key, tuple) else (key,)
            if len(labels) != len(self.parents):
                raise InputError(
                    f"{self.place_of}the row {key!r} of {self.name!r} must name one state "
                    f"for each of {listing(self.parents)}."
                )
            combination = tuple(
                states[parent][
                    position(
                        label,
                        states[parent],
                        f"{self.place_of}{parent!r}, a parent of {self.name!r}, has no state",
                    )
                ]
                for parent, label in zip(self.parents, labels, strict=True)
            )
            if combination in found:
                raise InputError(f"{self.place_of}{self.name!r} has the row {key!r} twice.")
            found[combination] = row
        for combination in (combinations := self.combinations(states)):
            if combination not in found:
                given = ", ".join(
                    f"{p} = {s}" for p, s in zip(self.parents, combination, strict=True)
                )
                raise InputError(
                    f"{self.place_of}the table of {self.name!r} has no row for {given}."
                )
        return [found[combination] for combination in combinations]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r}, {list(self.states)}, {list(self.parents)})"


class ChanceNode(NetworkNode):
    """A node with a probability for each of its states, for each combination of its parents' states.

    A row is a list in the order of `states`, or a dict by state, which may leave one state out to
    take the remainder. A row of plain numbers is the mean of a Dirichlet, and a zero in it stays
    zero. A row that holds a quantity is exactly what it says, in each draw.

    Args:
        name: Its name.
        states: The names of its states.
        parents: The names of the nodes that it depends on.
        table: Without parents, one row. Otherwise a dict from the parent's state, or from a tuple of
            the parents' states, to a row.
        counts: In place of `table`: rows of Dirichlet parameters, which need no equivalent sample size.

    Example:
        >>> power = rb.ChanceNode("power", ["on", "off"], counts=[99, 1])
        >>> rows = {"on": [0.98, 0.02], "off": [0, 1]}
        >>> pump = rb.ChanceNode("pump", ["runs", "stops"], ["power"], table=rows)
        >>> net = rb.BayesianNetwork("station", [power, pump], equivalent_samples=500)
        >>> round(rb.estimate(net.probability("pump", "stops"), seed=1).mean, 2)
        0.03
    """

    def __init__(
        self,
        name: str,
        states: Sequence[Any],
        parents: Sequence[str] = (),
        *,
        table: Any = None,
        counts: Any = None,
    ) -> None:
        super().__init__(name, states, parents)
        self._keep(table=table, counts=counts)
        if (table is None) == (counts is None):
            raise InputError(f"Node {name!r}: give either table or counts.")
        self._rows = counts if table is None else table
        self._counts = table is None
        if self.parents and not isinstance(self._rows, Mapping):
            raise InputError(
                f"Node {name!r} has parents, so its table must be a dict from their states to a row."
            )

    def tables_for(self, states: States) -> list[Table]:
        rows = self._in_order(self._rows, states) if self.parents else [self._rows]
        return [Table(self.name, self.states, self.parents, rows, self.name, self._counts)]


class DeterministicNode(NetworkNode):
    """A node whose state follows from its parents' states.

    Args:
        name: Its name.
        states: The names of its states.
        parents: The names of the nodes that it depends on.
        rule: A function of the parents' states, in order, that returns a state; or a dict like the
            table of a `ChanceNode`, with a state for each row.

    Example:
        >>> pumps = [rb.ChanceNode(name, ["up", "down"], counts=[9, 1]) for name in "AB"]
        >>> either = lambda *states: "yes" if "up" in states else "no"
        >>> flow = rb.DeterministicNode("flow", ["yes", "no"], ["A", "B"], rule=either)
        >>> net = rb.BayesianNetwork("station", [*pumps, flow])
        >>> round(rb.estimate(net.probability("flow", "no"), seed=1).mean, 2)
        0.01
    """

    def __init__(
        self,
        name: str,
        states: Sequence[Any],
        parents: Sequence[str],
        *,
        rule: Callable[..., Any] | Mapping[Any, Any],
    ) -> None:
        super().__init__(name, states, parents)
        self._keep(rule=rule)
        if not callable(rule) and not isinstance(rule, Mapping):
            raise InputError(f"Node {name!r}: rule must be a function or a dict.")
        self._rule = rule

    def tables_for(self, states: States) -> list[Table]:
        if isinstance(self._rule, Mapping):
            results = self._in_order(self._rule, states)
        else:
            results = [self._rule(*combination) for combination in self.combinations(states)]
        picks = [
            position(result, self.states, f"Node {self.name!r} has no state") for result in results
        ]
        return [
            Table(
                self.name,
                self.states,
                self.parents,
                np.eye(len(self.states))[picks].tolist(),
                self.name,
            )
        ]


class NoisyOrNode(NetworkNode):
    """An effect that each of its causes produces independently, with a probability of its own.

    The work grows with the number of causes, not with the size of the full table. A probability
    that is a plain number is made uncertain by the node's equivalent sample size.

    Args:
        name: Its name.
        states: Two names: the effect is absent, then present.
        causes: From (parent, state) to the probability that this cause alone produces the effect.
        leak: The probability of the effect when no cause is present.

    Example:
        >>> wear = rb.ChanceNode("bearing", ["sound", "worn"], counts=[9, 1])
        >>> noise = rb.NoisyOrNode("noise", ["no", "yes"], causes={("bearing", "worn"): 0.8}, leak=0.05)
        >>> net = rb.BayesianNetwork("pump", [wear, noise], equivalent_samples=100)
        >>> round(rb.estimate(net.probability("noise", "yes", {"bearing": "worn"}), seed=1).mean, 2)
        0.81
    """

    def __init__(
        self,
        name: str,
        states: Sequence[Any],
        *,
        causes: Mapping[tuple[str, Any], Any],
        leak: Value | Mapping[Any, Value] = 0,
    ) -> None:
        if (
            not isinstance(causes, Mapping)
            or not causes
            or not all(isinstance(c, tuple) and len(c) == 2 for c in causes)
        ):
            raise InputError(
                f"Node {name!r}: causes must be a dict such as {{('bearing', 'worn'): 0.8}}."
            )
        super().__init__(name, states, list(dict.fromkeys(parent for parent, _ in causes)))
        self._keep(causes=causes, leak=leak)
        if len(self.states) != 2:
            raise InputError(
                f"Node {name!r} is a noisy OR, so it has two states: absent, then present."
            )
        self._causes, self._leak = dict(causes), leak

    def tables_for(self, states: States) -> list[Table]:
        present = self.states[1]
        tables = [Table(f"{self.name} (leak)", self.states, (), [{present: self._leak}], self.name)]
        for parent in self.parents:
            missing = f"{parent!r}, a cause of {self.name!r}, has no state"
            links = {
                position(s, states[parent], missing): p
                for (n, s), p in self._causes.items()
                if n == parent
            }
            rows = [{present: links.get(i, 0)} for i in range(len(states[parent]))]
            rows += [{present: 1}] * len(states[parent])
            name = self.name if parent == self.parents[-1] else f"{self.name} (up to {parent})"
            tables.append(Table(name, self.states, (tables[-1].name, parent), rows, self.name))
        return tables


class StoredNode(NetworkNode):
    """A node from a file or from pgmpy, with its rows in the order of a table or by label."""

    def __init__(
        self,
        name: str,
        states: Sequence[Any],
        parents: Sequence[str],
        rows: Sequence[float] | Mapping[Any, Sequence[float]],
        place: str,
        default: Sequence[float] | None = None,
    ) -> None:
        try:
            super().__init__(name, states, parents)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        self._keep(table=rows, default=default)
        self._rows, self._place, self._default = rows, place, default
        self.place_of = f"{place}: "

    def tables_for(self, states: States) -> list[Table]:
        combinations, width = self.combinations(states), len(self.states)
        if isinstance(self._rows, Mapping):
            filled = dict.fromkeys(combinations, self._default) if self._default else {}
            rows = self._in_order({**filled, **self._rows}, states)
        elif len(self._rows) == len(combinations) * width:
            rows = np.reshape(self._rows, (-1, width)).tolist()
        else:
            raise InputError(
                f"{self._place}: the table of {self.name!r} has {len(self._rows)} numbers, but needs "
                f"{len(combinations)} rows of {width}."
            )
        return [Table(self.name, self.states, self.parents, rows, self.name, place=self._place)]
