"""The minimal Markov chain of a dynamic fault tree, composed gate by gate and reduced after each step.

This is the compositional aggregation of Boudali, Crouzen and Stoelinga (2010), with shocks for signals.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache, partial
from typing import NamedTuple

from relbayes.errors import TooLargeError
from relbayes.solvers.dynamic.automata import Automaton, Rates, product, subsets
from relbayes.solvers.dynamic.stepping import Stepper
from relbayes.solvers.dynamic.tree import PRIORITIES, Node, Tree, as_set, members, union
from relbayes.solvers.runtime.collector import paused

MOST_DEMANDS, _MOST_VISITS, _MOST_PAIRS = 12, 60_000, 800_000
# The most dependents, due at once, that are tried in every order.
_MOST_ORDERS = 6

Multiple = tuple[int, float]
"""A rate: the number of a quantity, and a fixed factor."""


class Chain(NamedTuple):
    """A Markov chain whose states each lead only to earlier ones.

    State 0 is the failure, and state 1 can never fail.
    """

    size: int
    moves: list[tuple[int, int, Multiple]]
    demands: list[int]
    starts: list[int]
    """The first state for each subset of the demands that may have failed, numbered by its bits."""
    ambiguous: bool
    """Whether the order in which dependents fail can matter."""


@lru_cache(maxsize=64)
def build(tree: Tree, shocks: tuple[tuple[int, Multiple], ...]) -> Chain:
    """Return the Markov chain of a tree.

    `shocks` has the rates above 0. Shock 2n is event n while it is active, and 2n + 1 while it is dormant.
    """
    if len(tree.of_kind("demand")) > MOST_DEMANDS:
        raise TooLargeError(f"It has more than {MOST_DEMANDS} probabilities.")
    multiples = dict(shocks)
    # Each rate gets a random whole number. Two different sums of those are equal once in 2 ** 128 times.
    units = {base: random.Random(base).getrandbits(128) for base, _ in multiples.values()}
    scale = max((Fraction(factor).denominator for _, factor in multiples.values()), default=1)
    rates = Rates({shock: units[base] * int(Fraction(x) * scale) for shock, (base, x) in shocks})
    composer = _Composer(tree, rates)
    try:
        with paused():
            whole = composer.automaton(tree.top, 0)
    except RecursionError:
        raise TooLargeError("Too many of its events can fail in a row.") from None
    number, moves = _numbered(whole), []
    for state, source in number.items():
        for target, rate in whole.states[state].moves if source > 1 else ():
            moves += [
                (source, number[target], each) for each in _added(rates.shocks[rate], multiples)
            ]
    starts = [number[state] for state in whole.starts]
    return Chain(max(1, *number.values()) + 1, moves, [*whole.demands], starts, composer.ambiguous)


def _numbered(whole: Automaton) -> dict[int, int]:
    reached = set(whole.starts)
    for state in reversed(range(len(whole.states))):
        if state in reached:
            reached.update(target for target, _ in whole.states[state].moves)
    ends = {
        state: 1 - whole.states[state].output for state in reached if not whole.states[state].moves
    }
    return ends | {state: number for number, state in enumerate(sorted(reached - ends.keys()), 2)}


def _added(shocks: tuple[int, ...], multiples: Mapping[int, Multiple]) -> Iterator[Multiple]:
    total: dict[int, float] = {}
    for base, factor in map(multiples.__getitem__, shocks):
        total[base] = total.get(base, 0) + factor
    return iter(total.items())


def _vote(least: int, left: int, a: int, b: int) -> tuple[int, bool]:
    """Return a vote's output after one more input, and whether that is final.

    The output is 1 minus the failures that are still needed. All needs that are out of reach count as one.
    `left` is the number of inputs still to join, this one included. It is negative if `a` is the first input.
    """
    lacking = min(max((least if left < 0 else 1) - a - b, 0), abs(left))
    return 1 - lacking, not lacking


def _priority(kind: str, a: int, b: int) -> tuple[int, bool]:
    return (a & b, bool(b)) if kind == "pand" else (a, bool(a | b))


class _Composer:
    def __init__(self, tree: Tree, rates: Rates) -> None:
        self._tree, self._rates, self.ambiguous = tree, rates, False
        self._events = as_set(tree.of_kind("event"))

    def automaton(self, node: int, shared: int) -> Automaton:
        tree = self._tree
        kind, inputs, count = tree.nodes[node]
        if kind == "vote" and len(inputs) == count == 1 and node not in tree.triggers:
            return self.automaton(inputs[0], shared)
        if not self._is_decomposable(node):
            return self._explored(node, shared)
        order = self._joining_order(inputs) if kind == "vote" else inputs
        cones = [tree.cones[each] for each in order]
        whole = self.automaton(order[0], shared | union(cones[1:]))
        for place, each in enumerate(order[1:], 1):
            later = shared | union(cones[place + 1 :])
            part = self.automaton(each, later | union(cones[:place]))
            # A negative count says that `whole` is still the first input, and not yet a partial vote.
            left = (len(order) - place) * (-1 if place == 1 else 1)
            outcome = partial(_vote, count, left) if kind == "vote" else partial(_priority, kind)
            whole = product(whole, part, outcome, later, _MOST_PAIRS)
        return whole

    def _is_decomposable(self, node: int) -> bool:
        """Return whether a node follows from its inputs' outputs, and none of those has all the events."""
        tree = self._tree
        (kind, inputs, count), cone = tree.nodes[node], tree.cones[node]
        # Within one shock, a priority gate sees the order of dependents, and a strict one sees ties.
        timed = kind in PRIORITIES and not count and not cone & as_set(tree.triggers)
        if not (kind == "vote" or timed) or node in tree.triggers or len(inputs) < 2:
            return False
        events = union(tree.cones[each] for each in inputs) & self._events
        return events.bit_count() > 3 and all(events & ~tree.cones[each] for each in inputs)

    def _joining_order(self, inputs: tuple[int, ...]) -> list[int]:
        """Return the inputs with those that share most together, so their events soon stop being shared."""
        cones, order, left = self._tree.cones, [inputs[0]], list(inputs[1:])
        while left:
            so_far = union(cones[each] for each in order)
            order.append(max(left, key=lambda each: (cones[each] & so_far).bit_count()))
            left.remove(order[-1])
        return order

    def _explored(self, node: int, shared: int) -> Automaton:
        """Return a node's automaton by following every failure that can still matter."""
        tree, numbers = self._tree.part(Node("vote", (node,), 1))
        stepper, rates, events = Stepper(tree), self._rates.of_shocks, as_set(tree.of_kind("event"))
        demands = tree.of_kind("demand")
        result = Automaton(self._rates, [numbers[each] for each in demands])
        known = dict[int, int]()
        ordered = bool(tree.of_kind("spare", "sequence", "exclusion", *PRIORITIES))

        def visit(state: int) -> int:
            matter, key = stepper.essence(state)
            if key not in known:
                if len(known) > _MOST_VISITS:
                    raise TooLargeError(f"A part of it has more than {_MOST_VISITS:,} states.")
                known[key] = settled(state, matter)
            return known[key]

        def settled(state: int, matter: int) -> int:
            due = dict.fromkeys(b for a, b in tree.dependences if state >> a & matter >> b & 1)
            nexts = [after for each in due if (after := stepper.failing(state, each)) is not None]
            if nexts:
                tried = nexts if len(nexts) <= _MOST_ORDERS else [nexts[0], nexts[-1]]
                ends = [*map(visit, tried if ordered and not self.ambiguous else nexts[:1])]
                self.ambiguous |= len(set(ends)) > 1
                return ends[0]
            moves, reactions = [], {}
            for event in members(matter & events):
                shock = 2 * numbers[event] + (0 if stepper.is_active(state, event) else 1)
                if shock in rates and (after := stepper.advanced(state, event)) is not None:
                    if shared >> numbers[event] & 1:
                        reactions[shock] = visit(after)
                    else:
                        moves.append((visit(after), rates[shock]))
            return result.add(state >> tree.top & 1, moves, reactions)

        result.starts = [visit(stepper.start(failed) or 0) for failed in subsets(demands)]
        return result
