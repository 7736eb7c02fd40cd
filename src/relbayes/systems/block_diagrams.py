"""A block diagram that is given as a network of links."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable

from relbayes.errors import InputError, position
from relbayes.signatures import checked
from relbayes.systems.gates import all_of, any_of
from relbayes.systems.logic.events import Network
from relbayes.systems.system import System


@checked
def block_diagram(
    links: Iterable[tuple[Hashable, Hashable, System | None]],
    *,
    source: Hashable,
    sink: Hashable,
    directed: bool = False,
) -> System:
    """Return a system that works while working links connect `source` to `sink`.

    Args:
        links: Triples of one junction, another, and the item or system between them. None is a link
            that never fails.
        source: The junction where the diagram starts.
        sink: The junction where it ends.
        directed: Whether a link leads only from its first junction to its second.

    Raises:
        UnknownNameError: No link touches `source` or `sink`.
        InputError: No path leads from `source` to `sink`, even with every link working.

    Example:
        >>> ends = [("in", "a"), ("in", "b"), ("a", "b"), ("a", "out"), ("b", "out")]
        >>> links = [(u, v, rb.OnDemand(str(i), probability=0.05)) for i, (u, v) in enumerate(ends, 1)]
        >>> bridge = rb.block_diagram(links, source="in", sink="out")
        >>> round(rb.estimate(bridge.unavailability()).mean, 9)
        0.005219375
    """
    into: dict[Hashable, list[tuple[Hashable, list[System]]]] = defaultdict(list)
    for number, link in enumerate(links := list(links), 1):
        if (
            not isinstance(link, (tuple, list))
            or len(link) != 3
            or not isinstance(link[2], System | None)
        ):
            raise InputError(
                f"block_diagram: link {number} must be (junction, junction, item), not {link!r}."
            )
        start, end = link[0], link[1]
        blocks = [] if link[2] is None else [link[2]]
        into[end].append((start, blocks))
        into[start] += [] if directed else [(end, blocks)]
    junctions = list(into)
    source, sink = (
        junctions[position(end, junctions, "block_diagram: no link touches")]
        for end in (source, sink)
    )
    # After k rounds, a junction is cut off unless a working path of at most k links reaches it.
    cut_off: dict[Hashable, System] = {source: any_of([])}
    for _ in junctions[1:]:
        ways = {
            end: [
                any_of([*blocks, cut_off[start]])
                for start, blocks in into[end]
                if start in cut_off and start != sink
            ]
            for end in junctions
            if end != source
        }
        cut_off |= {end: all_of(each) for end, each in ways.items() if each}
    if sink not in cut_off or sink == source:
        raise InputError(
            f"block_diagram: no path leads from {source!r} to a different junction {sink!r}."
        )
    return cut_off[sink].replaced(
        network=Network(
            tuple((str(a), str(b), part) for a, b, part in links), str(source), bool(directed)
        )
    )
