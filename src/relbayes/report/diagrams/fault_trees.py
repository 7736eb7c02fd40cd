"""Fault trees in the symbols of IEC 61025. Events under one gate are stacked, to fit an upright page."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

from relbayes.report.diagrams.canvas import (
    LEADING,
    PAGE_HEIGHT,
    PAGE_WIDTH,
    TINT,
    Canvas,
    Point,
    curved,
)
from relbayes.report.diagrams.outline import Figure, Page, Part, heading, outline, paged, under
from relbayes.report.style import BLUE
from relbayes.systems.logic.events import Event

_COLUMN, _BOX, _SYMBOL, _GAP = 84.0, 74.0, 20.0, 8.0


class _Placed(NamedTuple):
    part: Part
    columns: list[list[_Placed]]
    """The columns of inputs under the part. An opened gate has a column to itself."""
    width: float
    height: float


class _Layout:
    def __init__(self, top: Part) -> None:
        self.lines = 5 if any(part.text for part in under(top)) else 3
        self.box = self.lines * LEADING + 4
        self.step = self.box + 3 + _SYMBOL + _GAP

    def placed(self, part: Part, unused: set[Part], stack: int) -> _Placed:
        """Lay out a part and its inputs. A gate that appears twice is opened only once."""
        if part not in unused:
            return _Placed(part, [], _COLUMN, self.step)
        unused.remove(part)
        inputs = [self.placed(each, unused, stack) for each in part.inputs]
        # The order of a dynamic gate's inputs matters, so they are never regrouped.
        ordered = part.kind.isupper() and any(each.columns for each in inputs)
        columns = [[each] for each in inputs if each.columns or ordered]
        plain = [each for each in inputs if not (each.columns or ordered)]
        size = math.ceil(len(plain) / math.ceil(len(plain) / stack)) if plain else 1
        columns += [plain[i : i + size] for i in range(0, len(plain), size)]
        below = max(sum(each.height for each in column) for column in columns)
        return _Placed(part, columns, sum(c[0].width for c in columns), self.step + _GAP + below)

    def best(self, top: Part, opened: Collection[Part]) -> _Placed | None:
        for stack in range(1, 12):
            placed = self.placed(top, set(opened), stack)
            if placed.width <= PAGE_WIDTH:
                return placed if placed.height <= PAGE_HEIGHT else None
        return None


def fault_tree(system: Event, figure: Figure, most: int) -> tuple[list[Canvas], bool]:
    """Return the first `most` pages of a fault tree, and whether they show all of it."""
    top = outline(system, 30)
    layout = _Layout(top)
    pages, whole = paged(top, lambda *given: layout.best(*given) is not None, most)
    canvases = []
    for number, page in enumerate(pages, 1):
        placed = layout.best(page.top, page.opened if page.top.inputs else ())
        assert placed
        canvas = Canvas(placed.width, placed.height - _GAP, heading("Fault tree", pages, number))
        x = _draw(canvas, layout, page, figure, placed, 0, 0)
        if number > 1:
            canvas.line((x - _BOX / 2, 12), (x - _BOX / 2 - 10, 12))
            _transfer(canvas, x - _BOX / 2 - 10, 12, str(number))
            canvas.width = max(canvas.width, _COLUMN)
        canvases.append(canvas)
    return canvases, whole


def _draw(
    canvas: Canvas,
    layout: _Layout,
    page: Page,
    figure: Figure,
    placed: _Placed,
    left: float,
    y: float,
) -> float:
    """Draw a part and its inputs, and return the x of its middle."""
    part, bar = placed.part, y + layout.step
    joins, edge = [], left
    for column in placed.columns:
        down = bar + _GAP
        for each in column:
            start = edge + 2 if len(column) > 1 else edge
            middle = _draw(canvas, layout, page, figure, each, start, down)
            if len(column) > 1:
                canvas.line((edge + 2, bar), (edge + 2, down + 8), (middle - _BOX / 2, down + 8))
            else:
                canvas.line((middle, bar), (middle, down))
            down += each.height
        joins.append(edge + 2 if len(column) > 1 else middle)
        edge += column[0].width
    x = left + placed.width / 2
    if len(joins) > 1 and all(len(column) == 1 for column in placed.columns):
        x = (joins[0] + joins[-1]) / 2
    top = y + layout.box + 3
    canvas.line((x, y + layout.box), (x, bar if joins else top))
    if joins:
        canvas.line((min(x, *joins), bar), (max(x, *joins), bar))
    canvas.box(x - _BOX / 2, y, _BOX, layout.box, *([TINT] if part.inputs else []))
    canvas.label(x, y + layout.box / 2, _BOX - 5, layout.lines, part.name, part.text)
    if part.inputs and not joins:
        _transfer(canvas, x, top, str(page.elsewhere.get(part, "")))
    else:
        _symbol(canvas, part, x, top)
    beside = 19 if part.kind.isupper() and joins else 12
    canvas.text(x + beside, top + 8, figure(part.event) if part.event else "", "start", colour=BLUE)
    return x


def _transfer(canvas: Canvas, x: float, y: float, page: str) -> None:
    canvas.shape([(x, y), (x + 10, y + 17), (x - 10, y + 17)])
    canvas.text(x, y + 12, page)


def _symbol(canvas: Canvas, part: Part, x: float, y: float) -> None:
    kind, low = part.kind, y + _SYMBOL
    left: Point = (x - 10, low)
    right: Point = (x + 10, low)
    if kind == "item":
        canvas.circle(x, y + 9, 9)
    elif kind in ("true", "false"):
        canvas.shape([(x, y), (x + 9, y + 7), (x + 9, low - 2), (x - 9, low - 2), (x - 9, y + 7)])
        canvas.text(x, y + 12, kind[0].upper())
    elif kind in ("and", "PAND"):
        dome = [
            (x - 10 * math.cos(a / 12 * math.pi), y + 10 - 10 * math.sin(a / 12 * math.pi))
            for a in range(13)
        ]
        canvas.shape([left, *dome, right])
        if kind == "PAND":
            canvas.line(left, (x, y), right)
    elif kind in ("or", "vote", "xor", "POR"):
        sides = [*curved(left, (x - 11, y + 5), (x, y)), *curved((x, y), (x + 11, y + 5), right)]
        canvas.shape([*sides, *curved(right, (x, low - 9), left)])
        if kind == "xor":
            canvas.line(left, (x, y), right)
        canvas.text(x, y + 10, {"vote": f"{part.least}/{part.size}", "POR": "P"}.get(kind, ""))
    elif kind == "not":
        canvas.shape([(x, y + 6), right, left])
        canvas.circle(x, y + 3, 3)
    elif kind != "more":
        canvas.box(x - 17, y, 34, 16)
        canvas.text(x, y + 8, kind)
