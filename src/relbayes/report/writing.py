"""Writing results to a file, in the format that its suffix names."""

from __future__ import annotations

import datetime
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from relbayes.errors import InputError
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.posterior.results import Opening, Results
from relbayes.report import exports
from relbayes.report.cover import TITLE_BLOCK, Cover
from relbayes.signatures import checked
from relbayes.writing import replacing, require_writable

_EXPORTS = {".csv": exports.write_csv, ".xlsx": exports.write_excel, ".md": exports.write_markdown}


def require_known_format(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm", *_EXPORTS):
        raise InputError(
            f"Cannot tell what to write to {path}. End its name with .html, .csv, .xlsx or .md."
        )


def write_results(path: Path, results: Results, cover: Cover, overwrite: bool) -> None:
    """Write results in the format that the path's suffix names, replacing the file only once complete."""
    with replacing(path, overwrite, results.sources) as scratch:
        if export := _EXPORTS.get(path.suffix.lower()):
            export(scratch, results)
        else:
            from relbayes.report.page.rendering import render

            scratch.write_text(render(results, cover), encoding="utf-8")


@checked
def write_report(
    path: str | os.PathLike[str],
    posterior: Posterior,
    results: Mapping[str, Any],
    *,
    title: str = "Reliability analysis",
    time_unit: str | None = None,
    project: str | None = None,
    author: str | None = None,
    revision: str | None = None,
    date: str | datetime.date | None = None,
    overwrite: bool = False,
    checked: str | None = None,
    approved: str | None = None,
    level: float | None = None,
) -> Path:
    """Write a report for a reviewer, and return its path.

    An `.html` report is one file that works offline: the answer in words, the results, what drives
    them, diagrams, every input, the method and the checks. A path that ends in
    `.csv`, `.xlsx` or `.md` gets the table of results with the warnings.

    Args:
        path: The file. An earlier one is replaced only when the new one is complete.
        posterior: The fit.
        results: A dict from a label to a quantity; or to what `optimize`, `compare_models` or a function's
            `verdict` returned; or to a DataFrame. The first ones lead the answer.
        title: The report's heading.
        time_unit: The name of the unit of time for the axes, such as "hour", where the model states none.
            Nothing is converted.
        project: An entry for the title block, as are `author`, `revision` and `date`. None is filled in for
            you.
        overwrite: Whether the report may replace an input, or a table or a workbook that relbayes did not
            write.
        checked: The person who checked the report; `approved` names the one who approved it. Otherwise each
            has an empty line to sign on.
        level: The probability of the report's intervals. The default is that of the fit.

    Raises:
        InputError: The suffix is unknown, the file cannot be written, or replacing it needs `overwrite`.

    Example:
        >>> pump = rb.FailureRate("pump", failures=3, exposure=61_000)
        >>> rb.write_report("pump.html", rb.fit(pump, seed=1), {"Rate per year": pump * 8760}).name
        'pump.html'
    """
    path = Path(path)
    if not isinstance(posterior, Posterior):
        raise InputError(
            f"write_report takes a path, a posterior and the results, but got {posterior!r}."
        )
    require_known_format(path)
    require_writable(path, overwrite, posterior.joint.sources)
    block = dict(
        zip(TITLE_BLOCK, (project, author, revision, date, checked, approved), strict=True)
    )
    fitted = posterior if level is None else posterior.at_level(level)
    shown = Results(fitted, results, opening=Opening(time_unit=time_unit)).reviewed()
    write_results(path, shown, Cover(title, block), overwrite)
    return path
