"""The output of blocks that have capacities. A shortfall below a level is an event like any other."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal, TypeAlias

from relbayes.errors import InputError, TooLargeError
from relbayes.systems.gates import all_of, any_of
from relbayes.systems.system import System

_MOST_LEVELS = 200
Shortfall: TypeAlias = "System | bool"
"""The event that an output is too low, or a bool if the answer is certain."""


@dataclass(frozen=True, eq=False)
class Block:
    """A unit, or a block of units, as its table states it.

    Attributes:
        system: The block's failure, by the logic alone.
        place: Its row in the table, for messages.
        needed: The number of a vote's inputs that must work.
    """

    name: str
    system: System
    place: str
    capacity: float = math.inf
    kind: Literal["unit", "series", "vote", "standby", "other"] = "unit"
    inputs: tuple[Block, ...] = ()
    needed: int = 1

    @cached_property
    def full(self) -> float:
        """The block's output while everything works."""
        outputs = [each.full for each in self.inputs]
        return min(
            self.capacity, sum(outputs) if self.kind == "vote" else min(outputs, default=math.inf)
        )

    @property
    def has_capacities(self) -> bool:
        return bool(self.limiting)

    @cached_property
    def limiting(self) -> frozenset[str]:
        """The names of this block and of those inside it, where they have a capacity."""
        return frozenset([self.name] if self.capacity < math.inf else []).union(
            *(each.limiting for each in self.inputs)
        )

    def vote_is_more_than_capacity(self, demand: float) -> bool:
        """Return whether fewer inputs than must work could meet the demand.

        If so, a lost vote must stop the output too.
        """
        outputs = sorted((each.full for each in self.inputs), reverse=True)
        return sum(outputs[: self.needed - 1]) >= demand


def _rounded(level: float) -> float:
    return float(f"{level:.12g}")


def _either(events: Iterable[Shortfall]) -> Shortfall:
    open_ = [each for each in events if each is not False]
    systems = [each for each in open_ if isinstance(each, System)]
    return any_of(systems) if systems and len(systems) == len(open_) else bool(open_)


def _both(one: Shortfall, other: Shortfall) -> Shortfall:
    if isinstance(one, bool):
        return other if one else False
    if isinstance(other, bool):
        return one if other else False
    return all_of([one, other])


class Outputs:
    """The output levels of blocks, up to the `most` that matters, and the events of falling below them.

    A series gives the least of its inputs' outputs, and a vote their sum.
    """

    def __init__(self, demand: float, most: float) -> None:
        self._demand, self._most = demand, most
        self.levels = cache(self._levels)
        self.below = cache(self._below)
        self._sum_below = cache(self._total_below)

    def _levels(self, block: Block) -> list[float]:
        """Return the outputs above 0 that a block may have, in rising order."""
        if not block.has_capacities or block.kind == "unit":
            found = {math.inf}
        elif block.kind == "other":
            raise InputError(
                f"{block.place}: {block.name!r} is no series, parallel, vote or cold spare, so it has "
                f"no capacity."
            )
        elif block.kind == "standby":
            found = {each.full for each in block.inputs}
            if len(found) > 1:
                raise InputError(
                    f"{block.place}: the inputs of the standby {block.name!r} differ in capacity. Give "
                    f"them one."
                )
        elif block.kind == "series":
            found = {level for each in block.inputs for level in self.levels(each)}
        else:
            found, uses = {0.0}, Counter(name for each in block.inputs for name in each.limiting)
            if shared := sorted(name for name, count in uses.items() if count > 1):
                raise InputError(
                    f"{block.place}: {shared[0]!r} is in several inputs of {block.name!r}, so its "
                    f"capacity would count more than once. Put it in series with that block, or leave "
                    f"its capacity empty."
                )
            for each in block.inputs:
                found |= {
                    _rounded(min(total + level, self._most))
                    for total in found
                    for level in self.levels(each)
                }
                if len(found) > _MOST_LEVELS:
                    raise TooLargeError(
                        f"{block.place}: {block.name!r} has more than {_MOST_LEVELS} levels of output. "
                        f"Round its capacities."
                    )
        return sorted({_rounded(min(level, block.full, self._most)) for level in found} - {0.0})

    def _below(self, block: Block, level: float) -> Shortfall:
        if self.levels(block)[-1] < level:
            return True
        if block.kind in ("unit", "standby") or not block.has_capacities:
            return block.system
        if block.kind == "series":
            return _either(self.below(each, level) for each in block.inputs)
        lost = block.system if block.vote_is_more_than_capacity(self._demand) else False
        return _either([lost, self._sum_below(block.inputs, level)])

    def _total_below(self, blocks: tuple[Block, ...], level: float) -> Shortfall:
        if _rounded(sum(each.full for each in blocks)) < level:
            return True
        first, levels = blocks[0], self.levels(blocks[0])
        # The first gives at most some level, and the others give less than the rest.
        at_most: list[Shortfall] = [*(self.below(first, each) for each in levels), True]
        return _either(
            _both(event, self._sum_below(blocks[1:], _rounded(level - own)))
            for own, event in zip([0.0, *levels], at_most, strict=True)
            if own < level
        )
