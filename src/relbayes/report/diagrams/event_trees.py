"""Event trees: a column for each barrier, and a row for each way through."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from relbayes.report.diagrams.canvas import PAGE_WIDTH, TINT, Canvas, width_of, wrapped
from relbayes.report.style import BLUE, GREY
from relbayes.systems.plant.names import Route

_ROW, _ROWS, _START, _FIGURE, _HEAD = 15.0, 34, 62.0, 46.0, 74.0


def _barriers(routes: Sequence[Route]) -> list[str]:
    """Return the barriers in an order that suits every route, if there is one."""
    names = list(dict.fromkeys(name for route in routes for name, _ in route.branches))
    sorter = TopologicalSorter(dict.fromkeys(names, ()))
    for (before, _), (after, _) in (pair for route in routes for pair in pairwise(route.branches)):
        sorter.add(after, before)
    with suppress(CycleError):
        return list(sorter.static_order())
    return names


def event_tree(routes: Sequence[Route], figure: Callable[[str], str], heading: str) -> list[Canvas]:
    """Return the pages of an event tree. `figure` gives each sequence's text for the column `heading`."""
    barriers, starts = _barriers(routes), range(0, len(routes), _ROWS)
    ends = [" \u2192 ".join(filter(None, route[2:])) for route in routes]
    names = min(max(map(width_of, [*ends, "sequence"])) + 12, 150)
    column = min((PAGE_WIDTH - _START - names - _FIGURE) / max(len(barriers), 1), 80)
    right, upright = _START + column * len(barriers), column < 44
    head, canvases, counted = _HEAD if upright else 30, [], set()
    for number, first in enumerate(starts, 1):
        own = routes[first : first + _ROWS]
        page = f", page {number} of {len(starts)}" if len(starts) > 1 else ""
        title = f"Event tree{page}: {own[0].initiator}"
        canvas = Canvas(right + names + _FIGURE, head + _ROW * (len(own) + 0.7), title)
        canvas.box(0, 0, _START, head, TINT)
        canvas.label(_START / 2, head / 2, _START - 5, 3, own[0].initiator, "")
        for i, name in enumerate(barriers):
            x = _START + column * (i + 0.5)
            canvas.box(x - column / 2, 0, column, head, TINT)
            if upright:
                canvas.text(x, head - 3, wrapped(name, head - 6, 1)[0], "start", upright=True)
            else:
                canvas.label(x, head / 2, column - 5, 3, "", name)
        canvas.text(right + 6, head - 6, "sequence", "start", bold=True)
        canvas.text(canvas.width, head - 6, heading, "end", bold=True)
        # The row in which each beginning of a route is drawn.
        drawn: dict[tuple[tuple[str, str], ...], float] = {}
        for row, route in enumerate(own):
            y, branches = head + _ROW * (row + 1), route.branches
            shared = max((n for n in range(len(branches)) if branches[:n] in drawn), default=None)
            places = [_START + column * barriers.index(name) + 3 for name, _ in branches]
            if shared is None:
                canvas.line((4, y), (right + 3, y))
            else:
                x = places[shared]
                canvas.line((x, drawn[branches[:shared]]), (x, y), (right + 3, y))
            for n in range(shared or 0, len(branches)):
                state = branches[n][1]
                canvas.text(
                    places[n] + 2,
                    y - 5,
                    state if width_of(state) < column - 4 else state[0],
                    "start",
                    colour=GREY,
                )
                drawn.setdefault(branches[:n], y)
            canvas.text(right + 6, y, wrapped(ends[first + row], names - 8, 1)[0], "start")
            again = route.sequence in counted
            counted.add(route.sequence)
            said = figure(route.sequence)
            canvas.text(canvas.width, y, "(above)" if again and said else said, "end", colour=BLUE)
        canvases.append(canvas)
    return canvases
