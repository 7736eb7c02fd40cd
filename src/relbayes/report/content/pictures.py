"""The pictures of a page. Each is drawn only if it is shown."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from relbayes.errors import listing
from relbayes.report import style
from relbayes.report.content.subjects import Subjects

MOST_PICTURES = 12
WIDE = 9.0


class Picture(NamedTuple):
    """A finished image for the page."""

    source: str
    description: str
    kind: str = ""
    """The layout: "wide" takes the page's width, and "diagram" keeps its own width."""

    @classmethod
    def of(cls, svg: bytes, description: str, kind: str) -> Picture:
        """Return an SVG as an image with a data URL, so that nothing in it can touch the page."""
        return cls(f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}", description, kind)


class Plot(NamedTuple):
    """A plot that is yet to be drawn. `draw` takes the axes as `ax`."""

    draw: Callable[..., Any]
    height: float
    description: str
    width: float = style.WIDTH


def picture(plot: Plot) -> Picture:
    """Draw a plot as an SVG image."""
    figure = Figure((plot.width, plot.height), layout="constrained")
    plot.draw(ax=figure.add_subplot())
    svg = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "relbayes"}),
        warnings.catch_warnings(),
    ):
        # The browser draws the text, with fonts that Matplotlib need not have.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        # With an engine in place, savefig would draw everything twice.
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return Picture.of(svg.getvalue(), plot.description, "wide" if plot.width > style.WIDTH else "")


def drawn(subjects: Subjects, plots: Iterable[Plot], most: int = MOST_PICTURES) -> list[Picture]:
    """Draw the first `most` plots that can be drawn, and list the rest as left out."""
    pictures: list[Picture] = []
    beyond = []
    for plot in plots:
        if len(pictures) == most:
            beyond.append(plot.description)
            continue
        with subjects.attempt(plot.description):
            pictures.append(picture(plot))
    if beyond:
        subjects.left_out[listing(beyond, 6)] = f"The report has room for {most} such plots."
    return pictures
