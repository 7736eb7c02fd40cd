"""Warnings of misspelt states. Each would be a state of its own, and so lose or end a path."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence

from relbayes.solvers.markov.periods import arrivals


def slips(
    owner: str,
    states: Sequence[Hashable],
    pairs: Collection[tuple[int, int]],
    starts: Iterable[int],
    failed: Collection[int],
) -> Iterator[str]:
    """Yield a warning for each state that looks misspelt, judged by the moves as they were written."""
    reached = arrivals(-1, [(i, j, 0) for i, j in (*pairs, *((-1, i) for i in starts))]).keys()
    left = {i for i, j in pairs if i != j}
    names = {i: state for i, state in enumerate(states) if isinstance(state, str)}
    found = False
    for twin in (s for s in states if not isinstance(s, str) and str(s) in names.values()):
        found = True
        yield f"{owner} has both the state {twin!r} and the state {str(twin)!r}. Write it one way."
    for number, name in names.items():
        others = [other for i, other in names.items() if i != number and i in reached]
        if number not in reached:
            like = [o for o in others if _one_typo_apart(name, o) or _close(name, o)]
            problem = "never enters"
        elif number not in left and number not in failed:
            like, problem = [o for o in others if _one_typo_apart(name, o)], "never leaves"
        else:
            continue
        if like:
            found = True
            yield f"{owner} {problem} the state {name!r}. Did you mean {like[0]!r}?"
    if failed and not found and reached.isdisjoint(failed):
        lost = [states[i] for i in range(len(states)) if i not in reached]
        yield (
            f"{owner} never enters the state {lost[0]!r}, nor any that is failed, so it cannot fail. "
            "Look for a misspelt state or a missing move."
        )


def _close(one: str, other: str) -> bool:
    return difflib.SequenceMatcher(None, one.casefold(), other.casefold()).ratio() >= 0.75


def _one_typo_apart(one: str, other: str) -> bool:
    """Return whether names differ only by case, spaces, two swapped letters, or one letter of a long word."""
    a, b = ("".join(filter(str.isalnum, name.casefold())) for name in (one, other))
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    while a and b and a[-1] == b[-1]:
        a, b = a[:-1], b[:-1]
    if any(map(str.isdigit, a + b)):
        return False
    swapped = len(a) == 2 and a == b[::-1]
    return a == b or swapped or (max(len(a), len(b)) == 1 and max(len(one), len(other)) > 3)
