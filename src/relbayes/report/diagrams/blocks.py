"""Reliability block diagrams, as in IEC 61078. The system works while a path from left to right does."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from relbayes.report.diagrams.canvas import LEADING, PAGE_HEIGHT, PAGE_WIDTH, PALE, TINT, Canvas
from relbayes.report.diagrams.outline import Figure, Page, Part, heading, outline, paged, under
from relbayes.report.style import GREY
from relbayes.systems.logic.events import Event
from relbayes.systems.logic.gates import Gate

_BLOCK, _LINK, _GAP, _VOTE, _END = 76.0, 8.0, 7.0, 24.0, 14.0


def is_block_diagram(system: Event) -> bool:
    """Return whether a system was stated by what must work, and not by what fails."""
    gates = [part for part in system.parts if isinstance(part, Gate)]
    worded = [g for g in gates if g.shown in ("series", "parallel") or " out of " in g.shown]
    # The members of a common-cause group are gates that nobody wrote.
    return bool(worded) and all(g in worded or g.peers for g in gates)


class _Placed(NamedTuple):
    part: Part
    inputs: list[_Placed]
    width: float
    height: float

    @property
    def in_series(self) -> bool:
        return self.part.kind == "or"


class _Drawing:
    def __init__(self, top: Part, figure: Figure) -> None:
        self.figure, self.lines = figure, 4 if any(part.text for part in under(top)) else 3
        self.block = self.lines * LEADING + 4

    def placed(self, part: Part, unused: set[Part]) -> _Placed:
        if part not in unused or not part.inputs:
            return _Placed(part, [], _BLOCK + 2 * _LINK, self.block + _GAP)
        unused.remove(part)
        inputs = [self.placed(each, unused) for each in part.inputs]
        if part.kind == "or":
            return _in_a_row(part, inputs)
        vote = _VOTE if part.kind == "vote" else 0
        width = max(each.width for each in inputs) + 2 * _LINK + vote
        return _Placed(part, inputs, width, sum(each.height for each in inputs))

    def rows(self, top: Part, opened: Collection[Part]) -> list[_Placed]:
        """Return the rows of a page. A long series continues in the next row."""
        placed = self.placed(top, set(opened))
        if not (placed.in_series and placed.inputs):
            return [placed]
        rows: list[list[_Placed]] = [[]]
        for each in placed.inputs:
            if rows[-1] and sum(p.width for p in (*rows[-1], each)) > PAGE_WIDTH - 2 * _END:
                rows.append([])
            rows[-1].append(each)
        return [_in_a_row(top, row) for row in rows]

    def fits(self, top: Part, opened: Collection[Part]) -> bool:
        width, height = _extent(self.rows(top, opened))
        return width <= PAGE_WIDTH and height <= PAGE_HEIGHT

    def page(self, page: Page, title: str) -> Canvas:
        rows = self.rows(page.top, page.opened)
        canvas, y = Canvas(*_extent(rows), title), 0.0
        for i, row in enumerate(rows):
            middle, end = y + row.height / 2, _END + row.width
            canvas.line((2, middle), (_END, middle))
            canvas.line((end, middle), (end + _END - 2, middle))
            self._draw(canvas, page, row, _END, middle)
            if i:
                canvas.line((2, y - _GAP), (2, middle))
            else:
                canvas.circle(2, middle, 2)
            y += row.height + 2 * _GAP
            if row is rows[-1]:
                canvas.circle(end + _END - 2, middle, 2)
            else:
                canvas.line((end + _END - 2, middle), (end + _END - 2, y - _GAP), (2, y - _GAP))
        return canvas

    def _draw(self, canvas: Canvas, page: Page, placed: _Placed, x: float, y: float) -> None:
        part, end = placed.part, x + placed.width
        if not placed.inputs:
            canvas.line((x, y), (end, y))
            canvas.box(
                x + _LINK, y - self.block / 2, _BLOCK, self.block, TINT if part.inputs else PALE
            )
            where = page.elsewhere.get(part)
            text = part.text
            if part.inputs:
                text = f"see page {where}" if where else "not drawn"
            figure = self.figure(part.event) if part.event else ""
            canvas.label((x + end) / 2, y, _BLOCK - 5, self.lines, part.name, text, figure)
        elif placed.in_series:
            for each in placed.inputs:
                self._draw(canvas, page, each, x, y)
                x += each.width
        else:
            right = end - _LINK - (_VOTE if part.kind == "vote" else 0)
            top = y - placed.height / 2
            for each in placed.inputs:
                middle, start = top + each.height / 2, (x + _LINK + right - each.width) / 2
                canvas.line((x, y), (x + _LINK, y), (x + _LINK, middle), (start, middle))
                canvas.line((start + each.width, middle), (right, middle), (right, y), (end, y))
                self._draw(canvas, page, each, start, middle)
                top += each.height
            if part.kind == "vote":
                canvas.circle(right + _VOTE / 2 + 4, y, 11)
                canvas.text(
                    right + _VOTE / 2 + 4,
                    y,
                    f"{part.size - part.least + 1}/{part.size}",
                    colour=GREY,
                )


def _in_a_row(part: Part, inputs: list[_Placed]) -> _Placed:
    return _Placed(part, inputs, sum(p.width for p in inputs), max(p.height for p in inputs))


def _extent(rows: list[_Placed]) -> tuple[float, float]:
    height = sum(row.height + 2 * _GAP for row in rows) - 2 * _GAP
    return max(row.width for row in rows) + 2 * _END, height


def block_pages(top: Part, figure: Figure, most: int) -> tuple[list[Canvas], bool]:
    """Return the first `most` pages of an outline's block diagram, and whether they show all of it."""
    for part in under(top):
        # The rest of a long series is in series too.
        for more in (each for each in part.inputs if each.kind == "more" and part.kind == "or"):
            more.kind = "or"
    drawing = _Drawing(top, figure)
    pages, whole = paged(top, drawing.fits, most)
    return [
        drawing.page(page, heading("Block diagram", pages, number))
        for number, page in enumerate(pages, 1)
    ], whole


def block_diagram(system: Event, figure: Figure, most: int) -> tuple[list[Canvas], bool]:
    return block_pages(outline(system, 13), figure, most)
