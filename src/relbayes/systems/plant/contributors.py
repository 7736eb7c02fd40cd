"""The importance of each event to an outcome's frequency, and the outcome's leading cut sets."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.errors import TooLargeError, position
from relbayes.systems.analysis.cut_sets import MOST_LISTED
from relbayes.systems.analysis.initiators import is_dependent
from relbayes.systems.analysis.settled import NEEDS, figure_by_item, measured, sum_by_position
from relbayes.systems.logic.events import BasicEvent, Event, PlainEvent
from relbayes.systems.logic.state import EventRole
from relbayes.systems.plant.paths import Path


def set_to(events: Sequence[Event], probability: Quantity) -> dict[str, Event]:
    """Return, by key, a replacement with the given probability for each event.

    The replacements stay variables of the diagram, so that it need not be built again.
    """
    found: dict[str, Event] = {}
    for each in events:
        item = each.as_item()
        stand_in = PlainEvent(f"{each.key} as {probability.key}", probability).replaced(
            role=EventRole.STAND_IN
        )
        found[each.key] = stand_in.replaced(
            known_as=item.event_name if item else "a gate that was set"
        )
    return found


def importance(
    paths: Sequence[Path],
    measure: str,
    groups: Mapping[str, Sequence[Event]],
    singly: bool,
    t: Quantity | None,
) -> Quantity:
    """Return the importance of each of `groups` of events to the total frequency of `paths`.

    If `singly`, each group holds the versions of one event.
    """
    position(measure, list(NEEDS), "A frequency has no importance measure")
    dim, need = Dimension("item" if singly else "group", tuple(groups)), NEEDS[measure]
    listed = list(groups.values())
    places: dict[str, list[int]] = defaultdict(list)
    for place, events in enumerate(listed):
        for event in events:
            places[event.key].append(place)
    totals, parts, rests = [path.occurrence(t) for path in paths], [], []
    for path, now in zip(paths, totals, strict=True):
        keys = {part.key for system in path.systems for part in system.parts}
        touched = Counter(place for key in keys & places.keys() for place in places[key])
        left = sorted(touched)
        if singly and _is_plain(path, t):
            structure = path.logic.structure
            own = [places[item.key][0] for item in structure.items]
            # The versions of one event are set together, which no single slope gives.
            columns = np.array([place if touched[place] == 1 else -1 for place in own], int)
            left = [place for place in left if touched[place] > 1]
            parts.append((path.factor * path.rate(t) * figure_by_item(structure, need, t), columns))
        if left:
            figures = [_by_changing(path, need, listed[place], now, t) for place in left]
            parts.append((stack(figures, Dimension(dim.name, tuple(left))), np.array(left)))
        if need in ("down", "up"):
            rests.append((now, np.array([*touched], int)))
    each = sum_by_position(parts, rests or [(Constant(0), np.array([], int))], dim)
    return measured(measure, each, sum(totals[1:], totals[0]), dim.name)


def _is_plain(path: Path, t: Quantity | None) -> bool:
    """Return whether a path is a rate times one diagram, whose gradient then serves for all its items."""
    apart = (
        bool(path.items)
        and isinstance(path.frequency, Quantity)
        and not is_dependent(path.rate(t), path.logic)
    )
    return apart and not (path.logic.given.depends_on or path.logic.dynamic)


def _by_changing(
    path: Path, need: str, events: Sequence[Event], now: Quantity, t: Quantity | None
) -> Quantity:
    """Return a figure of `NEEDS` for some events, by solving the path again with them failed or perfect."""

    def given(probability: int) -> Quantity:
        changed = path.changed(set_to(events, Constant(probability)))
        return now if changed == path else changed.occurrence(t)

    if need in ("down", "up"):
        return given(1 if need == "down" else 0)
    return (given(1) if need == "birnbaum" else now) - given(0)


def cut_sets(
    paths: Sequence[Path],
    max_order: int | None,
    most: int | None,
    mean: Callable[[Path | BasicEvent], float] | None,
) -> list[frozenset[str]]:
    """Return the paths' minimal cut sets, each with its initiating event.

    The likeliest come first if `mean` is given, and otherwise the smallest.
    """
    for path in paths:
        path.logic.require_static("cut_sets()")
    if (
        most is None
        and (count := sum(path.logic.structure.cuts.count(max_order) for path in paths))
        > MOST_LISTED
    ):
        raise TooLargeError(
            f"There are {count:,} such sets, and at most {MOST_LISTED:,} are listed. Ask for fewer "
            "with max_order or most."
        )

    def of(path: Path) -> Iterator[tuple[float, frozenset[str]]]:
        structure = path.logic.structure
        relevant = set(structure.relevant)
        with np.errstate(divide="ignore"):
            start = -np.log(mean(path)) if mean else 0.0
            costs = np.array(
                [-np.log(mean(i)) if mean and i in relevant else 1.0 for i in structure.items]
            )
        for members in structure.cuts.in_order(costs) if start < np.inf else ():
            if max_order is not None and len(members) > max_order:
                break
            names = (structure.items[i].event_name for i in members)
            yield start + costs[list(members)].sum(), frozenset([path.initiator, *names])

    found: dict[frozenset[str], None] = {}
    for _, names in heapq.merge(*map(of, paths), key=lambda each: each[0]):
        found[names] = None
        if len(found) == most:
            break
    return list(found)
