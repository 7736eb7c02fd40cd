"""Lines, shapes and text, in points from the top left. Text is never markup."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from relbayes.inference.summaries.display import printable
from relbayes.report.style import BLUE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Point = tuple[float, float]
Side = Literal["start", "middle", "end"]
PAGE_WIDTH, PAGE_HEIGHT = 504.0, 610.0
INK, PALE, TINT, ALARM = "#222222", "#ffffff", "#e8f2f9", "#fbe3d3"
SIZE, LEADING = 7.0, 8.2


class Text(NamedTuple):
    x: float
    y: float
    """The height of the text's middle."""
    words: str
    side: Side
    bold: bool
    colour: str
    upright: bool


def width_of(text: str, bold: bool = False) -> float:
    """Return the approximate width of a text in Helvetica, in points, erring on the wide side."""

    def one(char: str) -> float:
        if unicodedata.east_asian_width(char) in "WF" or char in "mwMW@%":
            return 0.95
        if char in "iljtfrI .,:;-()[]/|'":
            return 0.3
        return 0.72 if char.isupper() else 0.57

    return SIZE * sum(map(one, text)) * (1.08 if bold else 1)


def wrapped(text: str, width: float, most: int, bold: bool = False) -> list[str]:
    """Wrap a text to at most `most` lines. The middle is cut, since names often differ only at the end."""
    lines = [""]
    for word in re.findall(r"[^ _-]*[ _-]|[^ _-]+", printable(text)[:400]):
        for piece in [word] if width_of(word.strip(), bold) <= width else word:
            if lines[-1] and width_of((lines[-1] + piece).strip(), bold) > width:
                lines.append("")
            lines[-1] += piece
    if len(lines) > most:
        tail = "".join(lines[most - 1 :]).strip()
        keep = len(tail) // 2
        while keep > 1 and width_of(f"{tail[:keep]}\u2026{tail[-keep:]}", bold) > width:
            keep -= 1
        lines[most - 1 :] = [f"{tail[:keep]}\u2026{tail[-keep:]}"]
    return [line.strip() for line in lines if line.strip()]


def curved(start: Point, pull: Point, end: Point) -> list[Point]:
    """Return the points of a quadratic Bézier curve."""
    share = np.linspace(0, 1, 13)[:, None]
    points = (1 - share) ** 2 * start + 2 * share * (1 - share) * pull + share**2 * end
    return [(x, y) for x, y in points.tolist()]


class Canvas:
    """One page of a diagram, which can become an SVG or be drawn on Matplotlib's axes."""

    def __init__(self, width: float, height: float, title: str) -> None:
        self.width, self.height, self.title = width, height, title
        self.shapes: list[tuple[Sequence[Point], str | None]] = []
        self.texts: list[Text] = []

    def line(self, *points: Point) -> None:
        self.shapes.append((points, None))

    def shape(self, points: Sequence[Point], fill: str = PALE) -> None:
        self.shapes.append((points, fill))

    def box(self, x: float, y: float, width: float, height: float, fill: str = PALE) -> None:
        self.shape([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], fill)

    def circle(self, x: float, y: float, radius: float, fill: str = PALE) -> None:
        turns = [math.tau * i / 28 for i in range(28)]
        self.shape([(x + radius * math.cos(a), y + radius * math.sin(a)) for a in turns], fill)

    def text(
        self,
        x: float,
        y: float,
        words: str,
        side: Side = "middle",
        *,
        bold: bool = False,
        colour: str = INK,
        upright: bool = False,
    ) -> None:
        if words:
            self.texts.append(Text(x, y, printable(words), side, bold, colour, upright))

    def label(
        self, x: float, y: float, width: float, lines: int, name: str, text: str, figure: str = ""
    ) -> None:
        """Write a name in bold, its description and a figure, centred on a point."""
        if figure:
            lines -= 1
        head = wrapped(name, width, min(2, lines) if text else lines, bold=True)
        body = wrapped(text, width, lines - len(head)) if lines > len(head) else []
        rows = [*head, *body, *([figure] if figure else [])]
        for i, row in enumerate(rows):
            colour = BLUE if i == len(head) + len(body) else INK
            self.text(
                x, y + (i - (len(rows) - 1) / 2) * LEADING, row, bold=i < len(head), colour=colour
            )

    def cropped(self) -> Canvas:
        """Return a copy without the unused room above and below."""
        heights = [
            *(y for points, _ in self.shapes for _, y in points),
            *(text.y for text in self.texts),
        ]
        top = min(heights) - SIZE
        twin = Canvas(self.width, max(heights) + SIZE - top, self.title)
        twin.shapes = [([(x, y - top) for x, y in points], fill) for points, fill in self.shapes]
        twin.texts = [text._replace(y=text.y - top) for text in self.texts]
        return twin

    def svg(self) -> str:
        width, height = self.width + 4, self.height + 4
        parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}pt" height="{height:g}pt" '
            f'viewBox="-2 -2 {width:g} {height:g}" font-family="Helvetica, Arial, sans-serif" '
            f'font-size="{SIZE:g}"><g stroke="{INK}" stroke-width=".7" stroke-linejoin="round">'
        ]
        for points, fill in self.shapes:
            path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
            parts.append(
                f'<poly{"gon" if fill else "line"} points="{path}" fill="{fill or "none"}"/>'
            )
        parts.append(
            f'</g><g stroke="{PALE}" stroke-opacity=".8" stroke-width="1.5" paint-order="stroke">'
        )
        for x, y, words, side, bold, colour, upright in self.texts:
            turn = f' transform="rotate(-90 {x:.1f} {y:.1f})"' if upright else ""
            weight = ' font-weight="bold"' if bold else ""
            parts.append(
                f'<text x="{x:.1f}" y="{y + 0.35 * SIZE:.1f}" text-anchor="{side}" fill="{colour}"'
                f"{weight}{turn}>{escape(re.sub(_NOT_XML, '?', words))}</text>"
            )
        return "".join([*parts, "</g></svg>"])

    def draw(self, ax: Axes | None, title: str | None) -> Axes:
        from matplotlib.patches import Polygon

        if ax is None:
            from matplotlib import pyplot

            size = max(self.width, 260) / 55, (self.height + 30) / 55
            ax = pyplot.figure(figsize=size).add_axes(
                (0.02, 0.01, 0.96, self.height / (self.height + 30))
            )
        room = np.array(ax.get_window_extent().size) * 72 / ax.figure.dpi
        scale = min(room / (self.width + 4, self.height + 4))
        for points, fill in self.shapes:
            style = {"facecolor": fill or "none", "edgecolor": INK, "linewidth": 0.7 * scale}
            ax.add_patch(Polygon(points, closed=bool(fill), **style))
        for x, y, words, side, bold, colour, upright in self.texts:
            ax.text(
                x,
                y,
                words,
                ha={"start": "left", "middle": "center", "end": "right"}[side],
                va="center",
                # Matplotlib's own font is wider.
                fontsize=0.87 * SIZE * scale,
                fontweight="bold" if bold else "normal",
                color=colour,
                rotation=90 if upright else 0,
                rotation_mode="anchor",
                parse_math=False,
            )
        ax.set(xlim=(-2, self.width + 2), ylim=(self.height + 2, -2), aspect="equal")
        ax.set_axis_off()
        ax.set_title(
            printable(self.title if title is None else title), fontsize=11, parse_math=False
        )
        return ax


_NOT_XML = "[\ufffe\uffff]"
