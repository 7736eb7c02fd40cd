"""The end states and the total of several event trees."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TypeVar

from relbayes.core.graph.nodes import Node, digest
from relbayes.errors import InputError, listing, position
from relbayes.systems.logic.events import Event
from relbayes.systems.logic.gates import substituted
from relbayes.systems.plant.event_trees import EventTree
from relbayes.systems.plant.names import Route, Scope
from relbayes.systems.plant.outcomes import Outcome
from relbayes.systems.plant.paths import ONE, Path, in_one_unit

T = TypeVar("T")


class Named(dict[str, T]):
    """A dict whose error for a missing name suggests the nearest one."""

    def __init__(self, kind: str, entries: Mapping[str, T]) -> None:
        super().__init__(entries)
        self._kind = kind

    def __reduce__(self) -> tuple[type, tuple[str, dict[str, T]]]:
        return Named, (self._kind, dict(self))

    def __missing__(self, name: str) -> T:
        return list(self.values())[position(name, list(self), f"The model has no {self._kind}")]


def only_top(tops: Mapping[str, T]) -> T:
    """Return a model's top gate, and refuse a model that does not have exactly one."""
    if len(tops) != 1:
        raise InputError(
            f"The model has {len(tops)} top gates: {listing(tops)}. Pick one from model.gates."
        )
    return next(iter(tops.values()))


def total_of(
    paths: Sequence[Path],
    outcomes: Mapping[str, Outcome],
    safe: Collection[str] | str,
    scope: Scope,
) -> Outcome:
    """Return the outcome of all the paths, except those of the `outcomes` that are named in `safe`."""
    names = [safe] if isinstance(safe, str) else safe
    left = {path for name in names for path in Named("end state or sequence", outcomes)[name].paths}
    if not (paths := [path for path in paths if path not in left]):
        raise InputError(
            "Every sequence is named as safe, so there is no total. Name only those without damage."
        )
    total = Outcome("the total", paths, scope)
    unharmed = [path.sequence for path in paths if path.factor == ONE and needs_no_failure(path)]
    warning = (
        f"The total includes {listing(dict.fromkeys(unharmed), 4)}, in which nothing has failed. "
        "If that is no damage, leave it out with safe=, or --safe."
    )
    return total.replaced(input_warnings=(warning,) if unharmed else ())


def needs_no_failure(path: Path) -> bool:
    """Return whether a path is taken when nothing has failed."""
    structure = path.condition.structure
    return (
        structure.logic.holds([structure.fixed.get(i, False) for i in range(len(structure.items))])
        and structure.holds_without_failures
    )


class Plant(Node):
    """Several event trees, whose sequences add up. An item that they share has one value in each draw.

    Args:
        trees: The event trees. Their initiating frequencies are in one unit.
        safe: The end states, or sequences, that the total leaves out.

    Attributes:
        end_states: A dict from each end state's name to its `Outcome` over all the trees.
        total: The `Outcome` of all the sequences that are not `safe`.

    Example:
        >>> paths = {"S1": ({"pump": "works"}, "ok"), "S2": ({"pump": "fails"}, "flood")}
        >>> pump = rb.OnDemand("pump", probability=0.01)
        >>> trees = [rb.EventTree(name, frequency=rate, barriers={"pump": pump}, sequences=paths)
        ...     for name, rate in [("leak", 0.02), ("storm", 0.5)]]
        >>> round(rb.estimate(rb.Plant(*trees, safe="ok").total.frequency()).mean, 6)
        0.0052
    """

    def __init__(self, *trees: EventTree, safe: Collection[str] | str = ()) -> None:
        if not trees or not all(isinstance(tree, EventTree) for tree in trees):
            raise InputError(
                "Plant takes one or more rb.EventTree. Unpack a list with a star, as in *trees."
            )
        names = [tree.name for tree in trees]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(
                f"Plant: two event trees are named {twice[0]!r}, so it would count twice. Give "
                "each its own name."
            )
        self.trees = trees
        ends: dict[str, list[Path]] = defaultdict(list)
        sequences: dict[str, list[Path]] = defaultdict(list)
        given = [path for tree in trees for each in tree.sequences.values() for path in each.paths]
        alike, converted = in_one_unit(given)
        same = dict(zip(map(id, given), alike, strict=True))
        for tree in trees:
            for found, outcomes in ((ends, tree.end_states), (sequences, tree.sequences)):
                for name, outcome in outcomes.items():
                    found[name] += [same[id(path)] for path in outcome.paths]
        paths = [path for each in sequences.values() for path in each]
        barriers: dict[str, list[Event]] = defaultdict(list)
        routes: list[Route] = []
        for outcome in (next(iter(tree.sequences.values())) for tree in trees if tree.sequences):
            routes += outcome.scope.routes
            for name, systems in outcome.scope.aliases.items():
                barriers[name] += [substituted(system, converted) for system in systems]
        scope = Scope(paths, barriers, routes)
        self.end_states = Named(
            "end state", {name: Outcome(name, each, scope) for name, each in ends.items()}
        )
        known = {name: Outcome(name, each) for name, each in sequences.items()} | self.end_states
        self.total = total_of(paths, known, safe, scope)
        self.key = digest("plant", trees, self.total)

    @property
    def links(self) -> Iterable[Node]:
        return self.trees

    def __repr__(self) -> str:
        return f"Plant({len(self.trees)} event trees, end states {listing(self.end_states)})"
