"""How a model shows itself in a notebook."""

from __future__ import annotations

import importlib


def picture_of(model: object) -> str | None:
    """Return a model as HTML, or None if it has no picture.

    A notebook asks the model itself, whose layer lies far below the plots. So they are imported only here.
    """
    return importlib.import_module("relbayes.report.notebook").as_html(model)
