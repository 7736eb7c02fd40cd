"""The life of a dynamic module: from its Markov chain where it has one, and else from simulated histories."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import cast

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.curve_life import CurveLife
from relbayes.core.distributions.markov import Markov, Period, Weights
from relbayes.core.families.gamma import Gamma
from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.arrays import Array, Namespace, numerically
from relbayes.core.graph.linear import ONE, Pool, by_draw, split
from relbayes.core.graph.quantity import Apply, Constant, Quantity
from relbayes.errors import InputError, TooLargeError
from relbayes.solvers.dynamic import chain
from relbayes.solvers.dynamic.acyclic import Acyclic
from relbayes.solvers.dynamic.tree import PRIORITIES, Node, Tree, as_set
from relbayes.systems.dynamic.parts import Parts
from relbayes.systems.dynamic.simulated import simulated_life
from relbayes.systems.logic.conversion import unit_of_items
from relbayes.systems.logic.events import BasicEvent
from relbayes.systems.logic.state import Recovery, Solution

_MOST_PHASES = 50


class Module(BasicEvent):
    """A gate over some nodes of a tree, with everything that influences them, as one basic event."""

    ambiguous, states = False, 0

    def __init__(self, parts: Parts, top: Node) -> None:
        tree, numbers = parts.tree.part(top)
        items = {i: _usable(parts, numbers[i]) for i in tree.of_kind("event", "demand")}
        name = f"the dynamic part with {next(iter(items.values())).name}"
        if tree.of_kind("not", "xor"):
            raise InputError(f"A not_gate or xor_gate cannot be under {name}, or share its items.")
        dormancies = {
            i: parts.dormancies[numbers[i]] for i in items if numbers[i] in parts.dormancies
        }
        life = None
        with suppress(TooLargeError):
            if not parts.histories and (solved := _exact(tree, items, dormancies)):
                life, self.ambiguous, self.states = solved[0], solved[1].ambiguous, solved[1].size
        if life is None:
            life = simulated_life(name, tree, items, dormancies, parts.histories)
            self.solution, self.ambiguous = Solution.SIMULATION, _may_be_ambiguous(tree)
        self.time_unit = unit_of_items(items.values()).inner
        super().__init__(name, life=life)
        self.lifetime = life.stated_as(self.time_unit, 1) if self.time_unit else life


def _usable(parts: Parts, node: int) -> BasicEvent:
    item = parts.events[node].as_item()
    assert item is not None
    life = item.lifetime
    if item.chance is None and (
        item.recovery is not Recovery.NONE or not life or life.stepped or life.bounds[0] < 0
    ):
        raise InputError(
            f"{item.name!r} is under a dynamic gate, or shares in one's failure, so it must be OnDemand, or "
            "NonRepairable with a continuous life above 0. For repair, use rb.RedundantGroup or "
            "rb.Production."
        )
    return item


def _phases(life: Distribution) -> tuple[int, Quantity] | None:
    """Return the number of phases and the rate of an exponential or Erlang life, and otherwise None."""
    if (rate := life.constant_rate()) is not None:
        return 1, rate
    if (
        isinstance(life, Gamma)
        and isinstance(shape := life.args[0], Constant)
        and not shape.dimensions
    ):
        return (
            (int(float(shape)), life.args[1]) if float(shape) in range(_MOST_PHASES + 1) else None
        )
    return None


def _exact(
    tree: Tree, items: Mapping[int, BasicEvent], dormancies: Mapping[int, Quantity]
) -> tuple[Distribution, chain.Chain] | None:
    """Return a module's life and its Markov chain, or None if an item's life has no exponential phases."""
    pool, nodes, shocks = Pool(), list(tree.nodes), []
    for event in tree.of_kind("event"):
        life = items[event].lifetime
        if life is None or (found := _phases(life)) is None:
            return None
        nodes[event] = Node("event", size=found[0])
        factor, base = split(found[1])
        share, other = split(dormancies.get(event, Constant(0)))
        if factor:
            shocks.append((2 * event, (pool.place(base), factor)))
        if factor * share:
            shocks.append(
                (
                    2 * event + 1,
                    (pool.place(base if other == ONE else base * other), factor * share),
                )
            )
    built = chain.build(Tree(tuple(nodes), tree.dependences, tree.dormant, tree.top), tuple(shocks))
    bases = list(pool.places)

    @cache
    def rate(multiple: chain.Multiple) -> Quantity:
        return bases[multiple[0]] * multiple[1] if multiple[0] else Constant(multiple[1])

    chances = [chance for demand in built.demands if (chance := items[demand].chance) is not None]
    moves = [(source, target, rate(multiple)) for source, target, multiple in built.moves]
    markov = Markov(
        built.size, _initial(built.starts, chances), [Period(math.inf, moves)], solver=Acyclic
    )
    fatal = {(source, 0): ONE for source, target, _ in moves if not target}
    weights = (
        Weights({0: ONE}),
        Weights(dict.fromkeys(range(1, built.size), ONE)),
        Weights(moves=fatal),
    )
    cdf, sf, pdf = (partial(markov.read, "at", weights=[each]) for each in weights)
    formula = partial(numerically, partial(_mean, cast(Acyclic, markov.chain)))
    mean = Apply(f"mean:{markov.key}", formula, markov.args, label="", bounds=NOT_NEGATIVE)
    return CurveLife((cdf, sf, pdf), mean), built


def _initial(starts: Sequence[int], chances: Sequence[Quantity]) -> dict[int, Quantity]:
    """Return the distribution of the chain's first state.

    `starts` has that state for each outcome of the demands. Its second half is where the last demand fails.
    """
    if len(set(starts)) == 1:
        return {starts[0]: ONE}
    works, fails = starts[: len(starts) // 2], starts[len(starts) // 2 :]
    if works == fails:
        return _initial(works, chances[:-1])
    found = {
        state: share * (1 - chances[-1]) for state, share in _initial(works, chances[:-1]).items()
    }
    for state, share in _initial(fails, chances[:-1]).items():
        found[state] = share * chances[-1] + found.get(state, 0)
    return found


def _mean(own: Acyclic, xp: Namespace, *values: Array) -> Array:
    return by_draw(partial(own.in_batches, own.mean), 0, *values)[..., 0]


def _may_be_ambiguous(tree: Tree) -> bool:
    """Return whether the order in which one trigger's dependents fail may matter.

    It may if they are under two inputs of a priority gate, or under rivals for a spare.
    """
    sides = [tree.nodes[gate].inputs for gate in tree.of_kind(*PRIORITIES)]
    spares = tree.of_kind("spare")
    sides += [
        tuple(tree.nodes[gate].inputs[0] for gate in spares if tree.influences[each] >> gate & 1)
        for each in spares
    ]
    # The trigger of an uncertain dependence is a gate of its own.
    pairs = [(min(tree.nodes[a].inputs, default=a), b) for a, b in tree.dependences]
    struck = [as_set(b for a, b in pairs if a == trigger) for trigger in {a for a, _ in pairs}]
    return any(
        len({(tree.below[each] | 1 << each) & nodes for each in inputs} - {0}) > 1
        for nodes in struck
        for inputs in sides
    )
