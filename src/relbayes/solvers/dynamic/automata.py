"""Failure behaviour as an acyclic automaton, whose equivalent states are merged.

Each event has two streams of shocks: one while it is active, and one while it is dormant. An automaton reacts
by name to the shocks that it shares with other automata. It knows only the rate of the other shocks, so like
parts merge into one state.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from relbayes.errors import TooLargeError

MOST_STATES = 50_000


class Rates:
    """Rates as whole numbers that are equal only where the rates are equal in every draw."""

    def __init__(self, of_shocks: Mapping[int, int]) -> None:
        self.of_shocks = of_shocks
        self.shocks: dict[int, tuple[int, ...]] = {
            rate: (shock,) for shock, rate in of_shocks.items()
        }
        """Some shocks that add up to each rate."""


class State(NamedTuple):
    output: int
    moves: tuple[tuple[int, int], ...]
    """The target and the rate of each move."""
    reactions: Mapping[int, int]
    """The target of each shared shock that changes the state."""


class Automaton:
    """An automaton whose states are numbered so that each leads only to earlier ones.

    `starts` has the first state for each subset of `demands` that may have failed, numbered by its bits.
    """

    def __init__(self, rates: Rates, demands: Sequence[int]) -> None:
        self.rates, self.demands = rates, demands
        self.starts: list[int] = []
        self.states: list[State] = []
        self._numbers: dict[object, int] = {}

    def add(
        self, output: int, moves: Sequence[tuple[int, int]] = (), reactions: Mapping[int, int] = {}
    ) -> int:
        """Return the number of a state with this behaviour, adding one if no equivalent state exists."""
        total: dict[int, int] = {}
        for target, rate in moves:
            total[target] = total.get(target, 0) + rate
        number = self._numbers.get(
            key := (output, frozenset(total.items()), frozenset(reactions.items()))
        )
        if number is not None:
            return number
        # A state is also the same as its successor if the move there changes nothing.
        last = max([*total, *reactions.values()], default=-1)
        if last >= 0 and self.states[last].output == output:
            rest = frozenset(pair for pair in reactions.items() if pair[1] != last)
            if self._numbers.get((output, key[1] - {(last, total.get(last))}, rest)) == last:
                return last
        if len(self.states) >= MOST_STATES:
            raise TooLargeError(f"It has more than {MOST_STATES:,} states.")
        shocks = self.rates.shocks
        for target, rate in total.items():
            if rate not in shocks:
                shocks[rate] = sum((shocks[part] for to, part in moves if to == target), ())
        self.states.append(State(output, tuple(total.items()), reactions))
        self._numbers[key] = len(self.states) - 1
        return len(self.states) - 1

    def start(self, failed: int) -> int:
        """Return the first state, given the set of all the demands that have failed."""
        return self.starts[
            sum((failed >> demand & 1) << i for i, demand in enumerate(self.demands))
        ]


def subsets(demands: Sequence[int]) -> list[int]:
    """Return every subset of the demands, each as a bit mask."""
    found = [0]
    for demand in demands:
        found += [each | 1 << demand for each in found]
    return found


def product(
    a: Automaton,
    b: Automaton,
    outcome: Callable[[int, int], tuple[int, bool]],
    shared: int,
    most: int,
) -> Automaton:
    """Return the automaton that runs `a` and `b` side by side.

    `outcome` combines their outputs, and says whether the result is final. `shared` is the set of events that
    other automata still react to. At most `most` pairs of states are visited.
    """
    result = Automaton(a.rates, sorted({*a.demands, *b.demands}))
    known: dict[int, int] = {}
    size, rates, look_up = len(b.states), a.rates.of_shocks, known.get

    def visit(pair: int) -> int:
        i, j = divmod(pair, size)
        one, other = a.states[i], b.states[j]
        output, final = outcome(one.output, other.output)
        if final:
            known[pair] = result.add(output)
            return known[pair]
        if len(known) > most:
            raise TooLargeError(f"It needs more than {most:,} pairs of states.")
        steps = [(to * size + j, rate) for to, rate in one.moves]
        steps += [(pair - j + to, rate) for to, rate in other.moves]
        reactions = {}
        for shock in {**one.reactions, **other.reactions}:
            after = one.reactions.get(shock, i) * size + other.reactions.get(shock, j)
            if shared >> (shock >> 1) & 1:
                reactions[shock] = known[after] if after in known else visit(after)
            else:
                steps.append((after, rates[shock]))
        moves = [(visit(to) if (n := look_up(to)) is None else n, rate) for to, rate in steps]
        known[pair] = result.add(output, moves, reactions)
        return known[pair]

    result.starts = [
        visit(a.start(each) * size + b.start(each)) for each in subsets(result.demands)
    ]
    return result
