"""A lower and an upper bounding diagram, for logic whose exact diagram is too large.

Each gate gets a diagram that implies it and one that it implies, by rounding unlikely paths to false or to
true (compare Jung, Han and Yang 2008). Typical probabilities decide which paths are unlikely, but the bounds
hold at any probabilities.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from relbayes.errors import TooLargeError
from relbayes.solvers.bdd import truncation_kernels as kernels
from relbayes.solvers.bdd.diagram import Diagram, build_module, joined
from relbayes.solvers.bdd.logic import FALSE, OR, TRUE, XOR, Graph, Logic
from relbayes.solvers.bdd.module_diagrams import Module
from relbayes.solvers.bdd.ordering import candidate_orders, supports
from relbayes.solvers.runtime.memory import affordable

# Limits in pairs of nodes: on a round in which every order is still tried, on any round, and on one OR.
_TRIAL, _MOST_WORK, _MOST_PAIRS = 1_000_000, 30_000_000, 1 << 24
_BYTES_PER_PAIR = 100
# A gate's input matters less where another seldom lets it through. This power weakens that effect for inputs
# that share events.
_SHARED = 0.3

_Function = np.ndarray | int
"""A Boolean function: rows as the kernels take them, or FALSE or TRUE."""


class _Bound(NamedTuple):
    probability: float
    module: Module


def enclosing(
    logic: Logic,
    fixed: Mapping[int, bool],
    chances: Sequence[float],
    within: float,
    exact: int,
) -> tuple[Diagram, Diagram, float]:
    """Return a lower and an upper diagram, and the ratio of their probabilities at the items' `chances`.

    The cutoff falls until the ratio is at most 1 + `within`, or the work is too much. A module of up to
    `exact` nodes is kept whole.
    """
    graph, chance = Graph(logic, fixed), dict(enumerate(chances, 1))
    root, constants, built = graph.top >> 1, {0: FALSE}, {}
    for node in (each for each in graph.below(root, whole=True) if each in graph.modules):
        try:
            built[node] = module = build_module(graph, node, constants, exact)
        except TooLargeError:
            graph.modules.remove(node)
            continue
        chance[node] = _probability(module, chance)
        if module.constant is not None:
            constants[node] = module.constant
    if root in built or root not in graph.gates:
        return *[joined(graph, logic.items, built)] * 2, 1.0  # type: ignore[return-value]
    lower, upper = _tightened(_Truncation(graph, chance, constants), within)
    ratio = upper.probability / lower.probability if lower.probability else np.inf
    return (
        joined(graph, logic.items, built | {root: lower.module}),
        joined(graph, logic.items, built | {root: upper.module}),
        ratio,
    )


def _probability(module: Module, chance: Mapping[int, float]) -> float:
    found = [0.0, 1.0]
    for variable, high, low, _ in module.rows.tolist():
        found.append(chance[variable] * found[high] + (1 - chance[variable]) * found[low])
    return found[-1] if module.constant is None else module.constant


def _tightened(truncation: _Truncation, within: float) -> tuple[_Bound, _Bound]:
    orders = candidate_orders(truncation.graph, truncation.gates)
    lower, upper = (truncation.bound(each ^ truncation.graph.top & 1) for each in (FALSE, TRUE))
    with suppress(TooLargeError):
        for decade in range(3, 300):
            found = [truncation.bounds(order, 10.0**-decade) for order in orders]
            lower = max([lower, *(pair[0] for pair in found)], key=lambda each: each.probability)
            upper = min([upper, *(pair[1] for pair in found)], key=lambda each: each.probability)
            if upper.probability <= lower.probability * (1 + within) + 1e-300:
                break
            if truncation.work > _TRIAL:
                gaps = [above.probability - below.probability for below, above in found]
                orders = [orders[i] for i in np.argsort(gaps)[: max(len(orders) // 3, 1)]]
    return lower, upper


def _negated(function: _Function) -> _Function:
    if isinstance(function, int):
        return 1 - function
    rows = function.copy()
    rows[2:, 1:] ^= rows[2:, 1:] <= TRUE
    return rows


class _Truncation:
    def __init__(
        self, graph: Graph, chance: Mapping[int, float], constants: Mapping[int, int]
    ) -> None:
        self.graph, self._chance, self._constants = graph, chance, constants
        self.gates = list(graph.below(graph.top >> 1, whole=False))
        self._most_pairs = affordable(_MOST_PAIRS, _BYTES_PER_PAIR)
        self._weights, self.work = self._importance(), 0

    def _importance(self) -> dict[int, float]:
        """Return roughly how much of an error in each gate reaches the top."""
        graph, chance, support = self.graph, dict(self._chance), supports(self.graph, self.gates)

        def true(literal: int) -> float:
            return 1 - chance.get(literal >> 1, 0) if literal & 1 else chance.get(literal >> 1, 0)

        for gate in self.gates:
            kind, literals = graph.gates[gate]
            at_least = [1.0] + [0.0] * max(kind, 1)
            for q in map(true, literals):
                at_least[1:] = [q * less + (1 - q) * own for less, own in pairwise(at_least)]
            chance[gate] = at_least[-1]
        weights = defaultdict(float, {self.gates[-1]: 1.0})
        for gate in reversed(self.gates):
            kind, literals = graph.gates[gate]
            for node in {literal >> 1 for literal in literals} & graph.gates.keys() - graph.modules:
                weight = weights[gate]
                for other in (each for each in literals if kind == OR and each >> 1 != node):
                    passes = max(true(other ^ 1), 1e-15)
                    weight *= (
                        max(passes, 1e-3) ** _SHARED
                        if support[other >> 1] & support[node]
                        else passes
                    )
                weights[node] = max(weights[node], weight, 1e-100)
        return weights

    def bounds(self, order: list[int], cutoff: float) -> tuple[_Bound, _Bound]:
        """Return the lower and the upper bound on the top event, for one variable order and cutoff."""
        self._order, self._chances = order, np.array([self._chance.get(v, 0.0) for v in order])
        self.work, ends = 0, [[len(order)] * 3] * 2
        functions: dict[int, Sequence[_Function]] = {
            v: [self._constants.get(v, np.array([*ends, [level, TRUE, FALSE]], np.int32))] * 2
            for level, v in enumerate(order)
        }
        uses = Counter(child for gate in self.gates for child in self.graph.inputs(gate))

        def function(literal: int, upward: bool) -> _Function:
            below, above = functions[literal >> 1]
            if literal & 1:
                return _negated(below if upward else above)
            return above if upward else below

        for gate in self.gates:
            self._cutoff = cutoff / self._weights[gate]
            functions[gate] = [self._gate(gate, function, upward) for upward in (False, True)]
            for child in self.graph.inputs(gate):
                uses[child] -= 1
                if not uses[child]:
                    del functions[child]
        lower, upper = functions[self.gates[-1]]
        if self.graph.top & 1:
            lower, upper = upper, lower
        return self.bound(lower), self.bound(upper)

    def _gate(
        self, gate: int, function: Callable[[int, bool], _Function], upward: bool
    ) -> _Function:
        kind, literals = self.graph.gates[gate]
        if kind == XOR:
            a, b = literals
            one, other = (
                self._both(function(x, upward), function(y ^ 1, upward), upward)
                for x, y in ((a, b), (b, a))
            )
            return self._either(one, other, upward)
        inputs = [function(literal, upward) for literal in literals]
        at_least: list[_Function] = [TRUE, *[FALSE] * kind]
        for each in sorted(inputs, key=lambda f: 0 if isinstance(f, int) else -f[-1, 0]):
            at_least[1:] = [
                self._either(own, self._both(each, less, upward), upward)
                for less, own in pairwise(at_least)
            ]
        return at_least[kind]

    def _both(self, f: _Function, g: _Function, upward: bool) -> _Function:
        if isinstance(g, int):
            return f if g else FALSE
        return _negated(self._either(_negated(f), _negated(g), not upward))

    def _either(self, f: _Function, g: _Function, upward: bool) -> _Function:
        if isinstance(f, int):
            return TRUE if f else g
        if isinstance(g, int):
            return TRUE if g else f
        for power in count((2 * (len(f) + len(g))).bit_length()):
            room = 1 << power
            if room > self._most_pairs or self.work > _MOST_WORK:
                raise TooLargeError("No cutoff below this one can be afforded.")
            pairs, order = kernels.expand(f, g, self._chances, upward, self._cutoff, room)
            if len(pairs):
                break
        self.work += len(pairs)
        rows, root = kernels.reduce(pairs, order, len(self._chances), room)
        return int(root) if root <= TRUE else rows[: root + 1]

    def bound(self, function: _Function) -> _Bound:
        """Return a function as the root module, with the probability of the top event that it gives."""
        negated = self.graph.top & 1
        top = _negated(function) if negated else function
        if isinstance(top, int):
            return _Bound(top, Module(np.empty((0, 4), np.int32), top ^ negated))
        assert not isinstance(function, int)
        rows = np.column_stack(
            [np.array(self._order)[function[2:, 0]], function[2:, 1:], function[2:, 0]]
        )
        return _Bound(kernels.probabilities(top, self._chances)[-1], Module(rows))
