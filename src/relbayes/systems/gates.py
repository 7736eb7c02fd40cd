"""The functions that join systems, in the terms of block diagrams and of fault trees."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from relbayes.core.graph.inputs import as_whole
from relbayes.errors import InputError, warn
from relbayes.signatures import checked
from relbayes.systems.system import Combination, System

any_of, all_of, negation = Combination.any_of, Combination.all_of, Combination.negation
"""The OR, AND and NOT gates for internal use, without the checks on users' arguments."""


def checked_inputs(function: str, systems: tuple[System, ...]) -> tuple[System, ...]:
    """Return a gate's inputs after checking that they are systems. Warn if one is given twice."""
    if not systems:
        raise InputError(f"{function} needs at least one item or system.")
    for system in systems:
        if not isinstance(system, System):
            hint = (
                "Unpack a list with a star, as in *items."
                if isinstance(system, Iterable) and not isinstance(system, str)
                else "Put a rate or a probability into an item, such as rb.NonRepairable or rb.OnDemand."
            )
            raise InputError(f"{function} joins items and systems, not {system!r}. {hint}")
    system, count = Counter(systems).most_common(1)[0]
    if count > 1:
        warn(
            f"{function} was given {system!r} {count} times. That is one piece of equipment, not "
            f"{count}. For separate units, make an item for each, with its own name."
        )
    return systems


def _vote_size(function: str, k: int, systems: tuple[System, ...]) -> int:
    k = as_whole(k, f"{function}: k", 1)
    if k > len(checked_inputs(function, systems)):
        raise InputError(f"{function}: k is {k}, but there are only {len(systems)} inputs.")
    return k


@checked
def series(*systems: System) -> System:
    """Return a system that works while all of `systems` work.

    Example:
        >>> line = rb.series(rb.NonRepairable("a", rate=1e-3), rb.NonRepairable("b", rate=3e-3))
        >>> rb.estimate(line.mttf()).mean
        250.0
    """
    return Combination("series", "vote", checked_inputs("series", systems), 1)


@checked
def parallel(*systems: System) -> System:
    """Return a system that works while any of `systems` works. All are active from the start.

    Example:
        >>> pair = rb.parallel(*(rb.NonRepairable(name, rate=1e-3) for name in "AB"))
        >>> round(rb.estimate(pair.mttf()).mean, 3)
        1500.0
    """
    return Combination("parallel", "vote", checked_inputs("parallel", systems), len(systems))


@checked
def k_of_n(k: int, *systems: System) -> System:
    """Return a system that works while at least `k` of `systems` work.

    Example:
        >>> voted = rb.k_of_n(2, *(rb.OnDemand(name, probability=0.1) for name in "ABC"))
        >>> round(rb.estimate(voted.unavailability()).mean, 3)
        0.028
    """
    k = _vote_size("k_of_n", k, systems)
    return Combination(f"{k} out of {len(systems)}", "vote", systems, len(systems) - k + 1)


@checked
def or_gate(*systems: System) -> System:
    """Return a system that fails when any of `systems` fails. This is a fault tree's name for `series`."""
    return Combination("OR", "vote", checked_inputs("or_gate", systems), 1)


@checked
def and_gate(*systems: System) -> System:
    """Return a system that fails when all of `systems` fail. This is a fault tree's name for `parallel`."""
    return Combination("AND", "vote", checked_inputs("and_gate", systems), len(systems))


@checked
def vote_gate(k: int, *systems: System) -> System:
    """Return a system that fails when at least `k` of `systems` fail.

    Compare `k_of_n`, which counts the systems that work.
    """
    k = _vote_size("vote_gate", k, systems)
    return Combination(f"VOTE {k}", "vote", systems, k)


@checked
def not_gate(system: System) -> System:
    """Return a system that is failed exactly while `system` works."""
    return Combination("NOT", "not", checked_inputs("not_gate", (system,)))


@checked
def xor_gate(a: System, b: System) -> System:
    """Return a system that is failed while exactly one of `a` and `b` is failed."""
    return Combination("XOR", "xor", checked_inputs("xor_gate", (a, b)))
