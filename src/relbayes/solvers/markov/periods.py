"""The period of a process whose moves take fixed times, and the times at which it enters its states."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

Step: TypeAlias = tuple[int, int, Fraction | int]
"""A move: its source, its target, and the time that it takes."""


def arrivals(start: int, moves: Sequence[Step]) -> dict[int, Fraction]:
    """Return one time of entry for each state that can be reached."""
    leaving = defaultdict(list)
    for source, target, length in moves:
        leaving[source].append((target, length))
    times, pending = {start: Fraction(0)}, [start]
    for state in pending:
        for target, length in leaving[state]:
            if target not in times:
                times[target] = times[state] + length
                pending.append(target)
    return times


def period_of(start: int, moves: Sequence[Step]) -> Fraction:
    """Return the longest time that divides every round trip. All states must reach one another."""
    times = arrivals(start, moves)
    gaps = [times[i] + length - times[j] for i, j, length in moves]
    scale = math.lcm(*(gap.denominator for gap in gaps))
    return Fraction(math.gcd(*(int(gap * scale) for gap in gaps)), scale)
