"""Results as tables for a person, or as JSON for a program."""

from __future__ import annotations

import json
import math
import textwrap
from collections.abc import Collection

from relbayes.inference.draws.entries import Result
from relbayes.inference.posterior.results import Results
from relbayes.inference.summaries import display
from relbayes.inference.summaries.estimates import PROB

_FIGURES = ["mean", "median", "5%", "95%"]


def as_text(results: Results, last: Collection[str] = ()) -> str:
    """The tables that are named in `last` follow the results."""
    frames = {
        title: _titled(title, display.text_table(*display.frame_cells(frame)))
        for title, frame in results.tables.items()
    }
    tables = [text for title, text in frames.items() if title not in last]
    tables += [
        _curve(group[0], results.extras)
        if group[0].points[0].coords
        else _scalars(group, results.extras)
        for group in results.grouped()
    ]
    tables += [text for title, text in frames.items() if title in last]
    above = [*results.alerts, *(f"Note: {notice}" for notice in results.notices)]
    below = [remark for remark in results.remarks if remark not in results.notices]
    parts = [_wrapped(above), *tables, _wrapped(below)]
    return "\n\n".join(filter(None, parts))


def _wrapped(remarks: list[str]) -> str:
    return "\n".join(
        textwrap.fill(
            display.printable(remark),
            100,
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        for remark in remarks
    )


def _scalars(results: list[Result], extras: list[str]) -> str:
    rows = [[r.meaning.titled(r.name), *r.points[0].figures, *r.extras(), r.note] for r in results]
    return display.text_table(["", *_FIGURES, *extras, ""], rows, range(1, 5 + len(extras)))


def _curve(result: Result, extras: list[str]) -> str:
    dims = list(result.points[0].coords)
    rows = [
        [*map(display.label_text, point.coords.values()), *point.figures, *result.extras(index)]
        for index, point in enumerate(result.points)
    ]
    header = [
        *map(result.meaning.heading_of, dims, result.points[0].coords.values()),
        *_FIGURES,
        *extras,
    ]
    name = result.meaning.titled(result.name)
    table = display.text_table(header, rows, range(len(dims), len(header)))
    return _titled(f"{name} ({result.note})" if result.note else name, table)


def _titled(title: str, table: str) -> str:
    return f"{display.printable(title)}\n{textwrap.indent(table, '  ')}"


def as_json(results: Results) -> str:
    entries = [
        {
            "name": result.name,
            "coords": point.coords,
            **dict(
                zip(("mean", "median", "lower", "upper"), map(_number, point.values), strict=True)
            ),
            "prob": PROB,
            **({"unit": result.unit} if result.unit else {}),
            **({"time_unit": result.unit_of_times} if result.unit_of_times else {}),
            **({"simulation_error": _number(result.errors[index])} if result.errors else {}),
            **{key: _number(result.carried[index][i]) for i, key in enumerate(results.extra_keys)},
        }
        for result in results.entries
        for index, point in enumerate(result.points)
    ]
    # The entries have no place for the marks that the tables carry.
    marks = [
        f"{r.name!r} is prior only: no evidence reached it."
        for r in results.entries
        if r.prior_only
    ]
    marks += [
        f"{r.name!r} is a future outcome, so its interval is predictive."
        for r in results.entries
        if r.predictive
    ]
    failed = [{"check": c.name, "subject": c.subject, "verdict": c.verdict} for c in results.failed]
    document: dict[str, object] = {
        "warnings": [*results.failures(None), *results.warnings, *marks, *results.notes],
        **({"failed_checks": failed} if failed else {}),
        "results": entries,
        **({"findings": results.findings} if results.findings else {}),
    }
    for title, frame in results.tables.items():
        document[title.replace(" ", "_")] = [
            {
                frame.index.name.replace(" ", "_"): name,
                **{column.replace(" ", "_"): _number(value) for column, value in row.items()},
            }
            for name, row in zip(frame.index, frame.to_dict("records"), strict=True)
        ]
    return json.dumps(document, indent=2, allow_nan=False, default=str)


def _number(value: object) -> object:
    if not isinstance(value, float):
        return value
    return None if math.isnan(value) else str(value) if math.isinf(value) else value
