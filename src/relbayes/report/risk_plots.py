"""The risk matrix of a worksheet."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from relbayes.decisions.design.fmeca import FMECA
from relbayes.errors import InputError
from relbayes.report import style
from relbayes.signatures import checked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HEIGHT = 4.2


@checked
def plot_risk_matrix(
    worksheet: FMECA, ax: Axes | None = None, *, after: bool = False, title: str | None = None
) -> Axes:
    """Draw the number of modes expected at each severity and occurrence, and return the axes.

    With `after`, draw them once the actions are taken.

    Raises:
        InputError: `after` is set, but the worksheet has no ratings after actions.

    Example:
        >>> sheet = rb.FMECA("pump", {"mode": ["leak"], "severity": ["6-8"], "occurrence": [3]})
        >>> rb.plot_risk_matrix(sheet).get_xlabel()
        'severity'
    """
    if not isinstance(worksheet, FMECA):
        raise InputError(f"plot_risk_matrix needs a FMECA, not {worksheet!r}.")
    cells, ax = worksheet.matrix(after=after).to_numpy()[::-1], style.new_axes(ax, HEIGHT)
    levels, top = np.arange(1, worksheet.scale + 1), cells.max()
    ax.pcolormesh(
        levels, levels, cells, cmap="Blues", vmin=0, vmax=top, edgecolors="#dddddd", linewidth=0.4
    )
    if worksheet.scale <= 12:
        ax.set(xticks=levels, yticks=levels)
        for (row, column), count in np.ndenumerate(cells):
            if count:
                colour = "white" if count > 0.55 * top else "black"
                if count >= 10:
                    text = f"{count:.0f}"
                elif count >= 0.1:
                    text = f"{count:.2g}"
                else:
                    text = f"{count:.1g}"
                ax.text(
                    column + 1, row + 1, text, ha="center", va="center", fontsize=8, color=colour
                )
    ax.set(xlabel="severity", ylabel="occurrence")
    heading = f"{worksheet.name}: risk matrix" + (" after the actions" if after else "")
    return style.finish(
        ax, heading if title is None else title, "the number of modes expected in each cell"
    )
