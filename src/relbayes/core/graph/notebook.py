"""How a model shows itself in a notebook."""

from __future__ import annotations

import importlib


def picture_of(model: object) -> str | None:
    """Return it as HTML, or None if it has no picture.

    A notebook asks the model itself, which lies far below the plots. So those are imported only then.
    """
    return importlib.import_module("relbayes.report.notebook").as_html(model)
