"""Results as tables for a person, or as JSON for a program."""

from __future__ import annotations

import json
import math
import textwrap
from collections.abc import Mapping
from typing import Any, NamedTuple

from relbayes.inference.draws.entries import Result
from relbayes.inference.posterior.findings import role_of
from relbayes.inference.posterior.results import Results
from relbayes.inference.summaries import display


class Run(NamedTuple):
    """The job and options of a run, which a later run's --previous compares with its own."""

    job: str
    options: Mapping[str, str]


def as_text(results: Results) -> str:
    """Return the results as text: the alerts and the answer first, and the technical details last."""
    columns = [*results.level.columns, *results.extras]
    tables = [
        _curve(group[0], columns) if group[0].points[0].coords else _scalars(group, columns)
        for group in results.grouped()
    ]
    frames = [
        _frame(title, frame)
        for title, frame in sorted(
            results.tables.items(), key=lambda pair: role_of(pair[1]) == "technical"
        )
    ]
    tables = [*frames, *tables] if results.tables_first else [*tables, *frames]
    notices = [f"Note: {notice}" for notice in results.notices]
    below = [
        remark for remark in results.remarks if remark not in (*results.notices, *results.answer)
    ]
    if results.details:
        below.append(
            f"--report and --json have {len(results.details)} more results, such as {min(results.details)!r}."
        )
    above = [_wrapped(each) for each in (results.alerts, results.answer, notices)]
    return "\n\n".join(filter(None, [*above, *tables, _wrapped(below)]))


def _frame(title: str, frame: Any) -> str:
    table = display.text_table(*display.frame_cells(frame)) if len(frame) else "none"
    note = textwrap.fill(display.printable(frame.attrs.get("note", "")), 98)
    return _titled(title, f"{table}\n{note}".rstrip())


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


def _scalars(results: list[Result], columns: list[str]) -> str:
    rows = [[r.meaning.titled(r.name), *r.points[0].figures, *r.extras(), r.note] for r in results]
    return display.text_table(["", *columns, ""], rows, range(1, 1 + len(columns)))


def _curve(result: Result, columns: list[str]) -> str:
    dims = list(result.points[0].coords)
    rows = [
        [*map(display.label_text, point.coords.values()), *point.figures, *result.extras(index)]
        for index, point in enumerate(result.points)
    ]
    header = [
        *map(result.meaning.heading_of, dims, result.points[0].coords.values()),
        *columns,
    ]
    name = result.meaning.titled(result.name)
    table = display.text_table(header, rows, range(len(dims), len(header)))
    return _titled(f"{name} ({result.note})" if result.note else name, table)


def _titled(title: str, table: str) -> str:
    return f"{display.printable(title)}\n{textwrap.indent(table, '  ')}"


def as_json(results: Results, run: Run) -> str:
    return json.dumps(as_document(results, run), indent=2, allow_nan=False, default=str)


def as_document(results: Results, run: Run) -> dict[str, Any]:
    """Return the results as the dict that --json prints."""
    entries = [
        {
            "name": result.name,
            "coords": point.coords,
            **dict(
                zip(("mean", "median", "lower", "upper"), map(_number, point.values), strict=True)
            ),
            "prob": results.level.prob,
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
        "answer": results.answer,
        "results": entries,
        **({"findings": results.findings} if results.findings else {}),
    }
    for title, frame in (results.tables | results.ledgers).items():
        document[title.replace(" ", "_")] = [
            {
                frame.index.name.replace(" ", "_"): name,
                **{column.replace(" ", "_"): _number(value) for column, value in row.items()},
            }
            for name, row in zip(frame.index, frame.to_dict("records"), strict=True)
        ]
    marginals = results.posterior.joint.marginals.values()
    inputs = {
        "files": dict(results.sources),
        "options": run.options,
        "priors": {each.name: each.prior for each in marginals},
        "records": {each.name: each.data for each in marginals if each.data},
    }
    return document | {"run": {"job": run.job, **inputs}}


def _number(value: object) -> object:
    if not isinstance(value, float):
        return value
    if math.isnan(value):
        return None
    return str(value) if math.isinf(value) else value
