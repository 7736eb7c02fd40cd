"""State diagrams, and block diagrams that were given as links between junctions."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence

import numpy as np

from relbayes.core.graph.quantity import Quantity
from relbayes.report.diagrams.canvas import (
    ALARM,
    INK,
    PAGE_HEIGHT,
    PAGE_WIDTH,
    PALE,
    Canvas,
    curved,
    wrapped,
)
from relbayes.report.style import BLUE
from relbayes.states.model import StateModel
from relbayes.systems.logic.events import Network

MOST_NODES = 24
_RADIUS, _IN_A_ROW = 25.0, 5
Edge = tuple[Hashable, Hashable, str]


def _layers(
    nodes: Sequence[Hashable],
    edges: Sequence[Edge],
    starts: Iterable[Hashable],
    longest: bool = False,
) -> list[list[Hashable]]:
    """Return the nodes in layers, by the fewest steps from a start.

    With `longest`, the most steps count, which puts a chain with short cuts in one line.
    """
    depth = dict.fromkeys(starts, 0)
    for step in range(len(nodes)):
        depth |= {b: step + 1 for a, b, _ in edges if depth.get(a) == step and b not in depth}
    order = sorted(depth, key=lambda node: (depth[node], nodes.index(node)))
    for i, node in enumerate(order if longest else ()):
        depth[node] = max(
            (depth[a] + 1 for a, b, _ in edges if b == node and a in order[:i]), default=0
        )
    layers = defaultdict(list)
    for node in nodes:
        layers[depth.get(node, len(nodes))].append(node)
    return [
        layers[d][i : i + _IN_A_ROW]
        for d in sorted(layers)
        for i in range(0, len(layers[d]), _IN_A_ROW)
    ]


def _placed(layers: list[list[Hashable]], title: str) -> tuple[Canvas, dict[Hashable, np.ndarray]]:
    """Return a canvas and each node's place. The layers run left to right if they fit, and else downwards."""
    across, widest = len(layers) <= 5, max(map(len, layers))
    along = min((PAGE_WIDTH if across else PAGE_HEIGHT) / len(layers), 140 if across else 92)
    if across:
        room_for_arcs = 0.3 * len(layers) / widest if len(layers) > 2 else 0
        breadth = (widest + 0.5 + room_for_arcs) * 90
    else:
        breadth = min((widest + 2) * 100, PAGE_WIDTH)
    places: dict[Hashable, np.ndarray] = {}
    for i, layer in enumerate(layers):
        for j, node in enumerate(layer):
            forward, aside = along * (i + 0.5), breadth / 2 + (j - (len(layer) - 1) / 2) * 95
            places[node] = np.array([forward, aside] if across else [aside, forward])
    length = along * len(layers)
    width, height = (length, breadth) if across else (breadth, length)
    return Canvas(width, height, title), places


def _arc(start: np.ndarray, end: np.ndarray, bend: float, radius: float) -> np.ndarray:
    """Return the points of an arc between the rims of two nodes."""
    way = end - start
    pull = (start + end) / 2 + bend * np.array([way[1], -way[0]]) / math.hypot(*way)
    ends = [node + radius * (pull - node) / math.hypot(*(pull - node)) for node in (start, end)]
    return np.array(curved(tuple(ends[0]), tuple(pull), tuple(ends[1])))


def _arrow(canvas: Canvas, points: np.ndarray) -> None:
    back = (points[-2] - points[-1]) / math.hypot(*(points[-2] - points[-1]))
    side = np.array([back[1], -back[0]])
    canvas.shape(
        [tuple(points[-1] + each) for each in (0 * back, 6 * back + 2 * side, 6 * back - 2 * side)],
        INK,
    )


def _rate_label(rate: Quantity) -> str:
    """Return the label of a rate, or "" for a long formula, which would cover its neighbours."""
    if not rate.uncertain:
        return f"{float(rate):.3g}"
    return rate.label if len(rate.label) <= 20 else ""


def state_diagram(
    model: StateModel, figure: Callable[[Quantity], str] = _rate_label
) -> Canvas | None:
    """Return a model's state diagram, or None if it has too many states to be read."""
    if not 0 < len(model.states) <= MOST_NODES:
        return None
    starts, failed, moves = model.diagram()
    edges: list[Edge] = [
        (a, b, "" if rate is None else figure(rate)) for (a, b), rate in moves.items() if a != b
    ]
    canvas, places = _placed(
        _layers(range(len(model.states)), edges, starts, True), f"States of {model.name}"
    )
    for a, b, text in edges:
        length = math.hypot(*(places[b] - places[a]))
        if length > 175:
            bend = 0.36 * length
        elif (b, a) in moves:
            bend = 24
        else:
            bend = 0
        points = _arc(places[a], places[b], bend, _RADIUS)
        canvas.line(*map(tuple, points))
        _arrow(canvas, points)
        # Off the middle, where arcs that cross would have their labels too.
        x, y = points[6 if (b, a) in moves or length <= 145 else 4]
        lines, below = wrapped(text, 78, 2), places[b][0] < places[a][0] - 1
        for i, line in enumerate(lines):
            canvas.text(
                x, y + (7 + 8 * i if below else 8 * (i - len(lines)) + 2), line, colour=BLUE
            )
    _states(canvas, places, [*map(str, model.states)], starts, failed)
    return canvas.cropped()


def _states(
    canvas: Canvas,
    places: dict[Hashable, np.ndarray],
    names: list[str],
    starts: Collection[int],
    failed: Collection[int],
) -> None:
    for number, name in enumerate(names):
        x, y = places[number]
        for radius in [_RADIUS, _RADIUS - 2] if number in starts else [_RADIUS]:
            canvas.circle(x, y, radius, ALARM if number in failed else PALE)
        canvas.label(x, y, 2 * _RADIUS - 9, 4, "", name)


def network_diagram(network: Network) -> Canvas | None:
    """Return a network's block diagram, or None if it has too many junctions to be read."""
    junctions = list(dict.fromkeys(end for link in network.links for end in link[:2]))
    if len(junctions) > MOST_NODES:
        return None
    edges: list[Edge] = [
        (a, b, "" if part is None else part.own_name or part.caption.name or "a subsystem")
        for a, b, part in network.links
        if a != b
    ]
    both = [*edges, *((b, a, "") for a, b, _ in edges)]
    canvas, places = _placed(_layers(junctions, both, [network.source]), "Block diagram")
    seen: Counter[frozenset[Hashable]] = Counter()
    for a, b, text in edges:
        twins = seen[frozenset((a, b))]
        seen[frozenset((a, b))] += 1
        bend = 52 * ((twins + 1) // 2) * (-1) ** twins * (1 if str(a) < str(b) else -1)
        points = _arc(places[a], places[b], bend, 3)
        canvas.line(*map(tuple, points))
        if network.directed:
            _arrow(canvas, points)
        if text:
            x, y = points[6]
            canvas.box(x - 29, y - 10, 58, 20)
            canvas.label(x, y, 54, 2, text, "")
    for junction, (x, y) in places.items():
        canvas.circle(x, y, 3, INK)
        canvas.text(x, y - 10, wrapped(str(junction) or "?", 60, 1)[0])
    return canvas.cropped()
