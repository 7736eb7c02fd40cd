"""Event trees: what follows an initiating event, as its barriers work or fail."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping

from relbayes.core.graph.domains import NON_NEGATIVE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Constant, Value
from relbayes.core.graph.units import UNKNOWN
from relbayes.errors import InputError, position
from relbayes.systems.gates import all_of, negation
from relbayes.systems.items.kinds import OnDemand
from relbayes.systems.logic.state import EventRole
from relbayes.systems.plant.names import Route, Scope
from relbayes.systems.plant.outcomes import Outcome
from relbayes.systems.plant.paths import Path, in_one_unit
from relbayes.systems.system import System


class EventTree(Node):
    """An initiating event, the barriers that answer it, and the sequences that can follow.

    Barriers may share items, with one another and with the initiator; the sequences are exact all the same.

    Args:
        name: The initiating event.
        frequency: How often it happens, in any unit; or a system, each of whose failures it is. The
            barriers are then judged just after that failure.
        barriers: From a name to a system, or to a probability of failure.
        sequences: From a name to its path and its end state. A path says of each barrier that is
            asked whether it "works" or "fails". No two paths may both be possible at once.

    Raises:
        UnknownNameError: A path names an unknown barrier, or a branch other than "works" or "fails".
        InputError: Two sequences can both happen, so that a total would count twice.

    Attributes:
        sequences: A dict from each sequence's name to its `Outcome`, with `.probability(t)`, `.frequency(t)`
            and `.system`.
        end_states: A dict from each end state's name to the `Outcome` of all its sequences.

    Example:
        >>> tree = rb.EventTree("leak", frequency=0.02, barriers={"alarm": 0.1, "pump": 0.01}, sequences={
        ...     "S1": ({"alarm": "works", "pump": "works"}, "safe"),
        ...     "S2": ({"alarm": "works", "pump": "fails"}, "flood"),
        ...     "S3": ({"alarm": "fails"}, "flood"),
        ... })
        >>> round(rb.estimate(tree.end_states["flood"].frequency()).mean, 5)
        0.00218
    """

    _keeps_arguments = False

    def __init__(
        self,
        name: str,
        *,
        frequency: System | Value,
        barriers: Mapping[str, System | Value],
        sequences: Mapping[str, tuple[Mapping[str, str], str]],
    ) -> None:
        self.name, owner = checked_name(name, "EventTree"), f"EventTree {name!r}"
        rate = (
            frequency
            if isinstance(frequency, System)
            else as_quantity(
                frequency, f"{owner}: frequency", NON_NEGATIVE.of("rate"), unit=UNKNOWN
            )
        )
        given = [
            b
            if isinstance(b, System)
            else OnDemand(key, probability=b).replaced(role=EventRole.BARRIER)
            for key, b in barriers.items()
        ]
        # Joined, they agree on which items are members of common-cause groups.
        systems = dict(zip(barriers, all_of(given).inputs, strict=True))
        (whole,), _ = in_one_unit([Path(name, rate, all_of([*systems.values()]), Constant(1))])
        systems = dict(zip(barriers, whole.condition.inputs, strict=True))
        paths, ends = {}, defaultdict(list)
        for label, entry in sequences.items():
            if (
                not isinstance(entry, (tuple, list))
                or len(entry) != 2
                or not isinstance(entry[0], Mapping)
            ):
                raise InputError(
                    f"{owner}: {label!r} must be a path and an end state, as in "
                    f"({{'pump': 'fails'}}, 'damage')."
                )
            branches = []
            for barrier, state in entry[0].items():
                system = [*systems.values()][
                    position(barrier, [*systems], f"{owner}: {label!r} names the unknown barrier")
                ]
                fails = position(
                    state, ["works", "fails"], f"{owner}: {label!r} has the unknown branch"
                )
                branches.append(system if fails else negation(system))
            paths[label] = whole._replace(condition=all_of(branches), sequence=label)
            ends[entry[1]].append(paths[label])
        for (one, (a, _)), (other, (b, _)) in itertools.combinations(sequences.items(), 2):
            if all(b.get(barrier, state) == state for barrier, state in a.items()):
                raise InputError(
                    f"{owner}: {one!r} and {other!r} can both happen, so a total would "
                    "count twice. Let them part at a barrier."
                )
        scope = Scope(
            [*paths.values()],
            {name: [system] for name, system in systems.items()},
            _routes(name, [*barriers], sequences),
        )
        self.sequences = {label: Outcome(label, [path], scope) for label, path in paths.items()}
        self.end_states = {label: Outcome(label, each, scope) for label, each in ends.items()}
        self.key = digest("event tree", name, list(self.links))

    @property
    def links(self) -> Iterable[Node]:
        return (*self.sequences.values(), *self.end_states.values())

    def __repr__(self) -> str:
        return f"EventTree({self.name!r}, {len(self.sequences)} sequences)"


def _routes(
    name: str, barriers: list[str], sequences: Mapping[str, tuple[Mapping[str, str], str]]
) -> list[Route]:
    """Return a tree's routes in the order of a drawing, where success is the upper branch."""
    order = sorted(sequences, key=lambda s: [sequences[s][0].get(b) == "fails" for b in barriers])
    return [
        Route(name, tuple((str(b), path[b]) for b in barriers if b in path), str(label), str(end))
        for label in order
        for path, end in [sequences[label]]
    ]
