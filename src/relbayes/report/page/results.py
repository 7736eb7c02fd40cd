"""The tables and plots of the results: what matters, ranked, with the rest folded into the appendix."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np

from relbayes.core.graph.dimensions import is_time
from relbayes.inference.draws.entries import Result
from relbayes.inference.posterior.findings import Ranking, role_of
from relbayes.inference.summaries import display
from relbayes.inference.summaries.phrases import even
from relbayes.inference.summaries.summary import Point
from relbayes.report import analysis_plots, plots, shapes
from relbayes.report.content.listing import MOST_POINTS, Listing, capital, without_empty_columns
from relbayes.report.content.pictures import WIDE, Plot
from relbayes.report.content.subjects import Subjects

# A longer table shows only its top.
_MOST_ROWS, _TOP = 40, 15
_SIDE_BY_SIDE = 4
# This many results of one kind are better seen in one picture.
_MANY = 6


def _is_fixed(point: Point) -> bool:
    return point.values[0] == point.values[2] == point.values[3]


def _figures(
    subjects: Subjects, points: Sequence[Point], alike: bool
) -> tuple[list[str], list[list[str]]]:
    """Return the headings and the cells. A fixed figure is written once."""
    cells = even(points, alike)
    if all(map(_is_fixed, points)):
        return ["value"], [row[1:2] for row in cells]
    pairs = zip(points, cells, strict=True)
    return subjects.level.columns, [
        ["", row[1], "", ""] if _is_fixed(p) else row for p, row in pairs
    ]


def _scalars(subjects: Subjects, entries: Sequence[Result], **more: object) -> Listing:
    heads, cells = _figures(subjects, [entry.points[0] for entry in entries], False)
    rows = [
        [
            each.name,
            subjects.unit(each),
            *own,
            *each.extras(),
            "" if len(heads) == 1 and each.errors == () else each.note,
        ]
        for each, own in zip(entries, cells, strict=True)
    ]
    header = ["result", "unit", *heads, *subjects.results.extras, "note"]
    table = Listing("", header, rows, range(2, len(header) - 1))
    return without_empty_columns(table._replace(**more))  # type: ignore[arg-type]


def _by_kind(subjects: Subjects, entries: Sequence[Result]) -> dict[str, list[Result]]:
    """Return the single values grouped by their unit, with the highest first in each group."""
    found = defaultdict(list)
    for entry in sorted(entries, key=lambda each: (-each.points[0].values[1], each.name)):
        found[subjects.unit(entry)].append(entry)
    return dict(sorted(found.items()))


def _single_values(subjects: Subjects, entries: list[Result]) -> Iterator[Listing]:
    if len(entries) <= _MOST_ROWS:
        ranked = {
            name
            for each in subjects.results.opening.claims
            if isinstance(each, Ranking)
            for name in each.results
        }
        own = _by_kind(subjects, [entry for entry in entries if entry.name in ranked]).values()
        entries = [*chain(*own), *(entry for entry in entries if entry.name not in ranked)]
        yield _scalars(subjects, entries)
        return
    top = [
        e
        for own in _by_kind(subjects, entries).values()
        for e in own[:_TOP]
        if any(e.points[0].values)
    ]
    note = f"These are the highest of {len(entries):,} results, by their medians. The appendix has more."
    yield _scalars(subjects, top or entries[:_TOP], note=note)
    cut = "The exports have the rest." if entries[MOST_POINTS:] else ""
    yield _scalars(
        subjects, entries[:MOST_POINTS], title="All single results", note=cut, folded=True
    )


def _along(
    subjects: Subjects, entries: Sequence[Result], places: Sequence[tuple[object, ...]]
) -> Listing:
    """Return one table of results that have the same labels, with a row for each of `places`."""
    first = entries[0]
    clock = subjects.times_of(first.meaning.unit)
    header = [
        f"{dim} ({clock})" if clock and is_time(dim, label) else dim.replace("_", " ")
        for dim, label in first.points[0].coords.items()
    ]
    rows = [
        [*map(display.label_text, place), subjects.labels.get(str(place[0]), "")]
        for place in places
    ]
    header, start = [*header, "description"], len(header) + 1
    for entry in entries:
        by_place = {tuple(point.coords.values()): point for point in entry.points}
        heads, cells = _figures(subjects, [by_place[place] for place in places], True)
        unit = f" ({own})" if (own := subjects.unit(entry)) else ""
        if len(entries) > 1:
            heads = [entry.name]
            cells = [
                [f"{row[1]} ({row[2]} to {row[3]})" if row[2:] and row[2] else "".join(row)]
                for row in cells
            ]
        header += [heads[0] + unit, *heads[1:]]
        rows = [row + own_cells for row, own_cells in zip(rows, cells, strict=True)]
    notes = [
        f"{each.name}: {each.note}" if entries[1:] else each.note for each in entries if each.note
    ]
    if entries[1:] and not all(_is_fixed(point) for each in entries for point in each.points):
        notes.insert(0, f"medians, with the {subjects.level.words()}")
    title = f"By {' and '.join(header[: start - 1])}" if entries[1:] else capital(first.name)
    table = Listing(title, header, rows, range(start, len(header)), capital("; ".join(notes)))
    return without_empty_columns(table)


def _lists(subjects: Subjects, entries: list[Result]) -> Iterator[Listing]:
    points = entries[0].points
    places = [tuple(point.coords.values()) for point in points]
    if len(places) <= _MOST_ROWS:
        yield _along(subjects, entries, places)
        return
    if any(isinstance(label, float) for label in places[0]):
        shown, words = places[:: -(-len(places) // _TOP)], "some"
    else:
        order = sorted(range(len(points)), key=lambda i: (-points[i].values[1], str(places[i])))
        # The lowest lives matter most, and the highest shares.
        ends = (
            [*order[:_TOP], *order[-_TOP:]] if entries[0].meaning.kind == "time" else order[:_TOP]
        )
        shown = [places[i] for i in ends if any(points[i].values)] or places[:_TOP]
        words = f"the {'two ends' if len(ends) > _TOP else 'highest'} by “{entries[0].name}”"
    table = _along(subjects, entries, shown)
    yield table._replace(
        note=f"These are {words}, of {len(places):,} rows; the appendix has more. {table.note}"
    )
    whole = _along(subjects, entries, places[:MOST_POINTS])
    cut = (
        f"The first {MOST_POINTS} of {len(places):,}; the exports have all. "
        if places[MOST_POINTS:]
        else ""
    )
    yield whole._replace(folded=True, note=cut + whole.note)


def _result_tables(subjects: Subjects, entries: list[Result]) -> Iterator[Listing]:
    alike = defaultdict(list)
    for entry in entries:
        dims = tuple(entry.points[0].coords)
        labels = frozenset(tuple(point.coords.values()) for point in entry.points)
        alike[dims, labels, entry.unit_of_times].append(entry)
    for (dims, _, _), own in alike.items():
        if not dims:
            yield from _single_values(subjects, own)
            continue
        for start in range(0, len(own), _SIDE_BY_SIDE):
            yield from _lists(subjects, own[start : start + _SIDE_BY_SIDE])


def _shown(subjects: Subjects) -> list[Result]:
    return [entry for entry in subjects.results.entries if entry.name not in subjects.details]


def tables(subjects: Subjects) -> Iterator[Listing]:
    parts = [_of_figures(subjects), _of_findings(subjects)]
    return chain(*(reversed(parts) if subjects.results.tables_first else parts))


def _of_figures(subjects: Subjects) -> Iterator[Listing]:
    yield from _result_tables(subjects, _shown(subjects))
    details = [entry for entry in subjects.results.entries if entry.name in subjects.details]
    if single := [entry for entry in details if not entry.points[0].coords]:
        yield _scalars(subjects, single[:MOST_POINTS], title="Further results", folded=True)
    for entry in (entry for entry in details if entry.points[0].coords):
        yield [*_lists(subjects, [entry])][-1]._replace(folded=True)


def _of_findings(subjects: Subjects) -> Iterator[Listing]:
    for name, frame in subjects.results.tables.items():
        if role_of(frame) != "finding":
            continue
        note = frame.attrs.get("note", "")
        table = Listing(capital(name), *display.frame_cells(frame.head(MOST_POINTS)), note)
        if len(frame) <= _MOST_ROWS:
            yield table
        else:
            yield table._replace(
                rows=table.rows[:_TOP], note=f"The first {_TOP} of {len(frame):,} rows. {note}"
            )
            yield table._replace(
                folded=True, note="The exports have the rest." if len(frame) > MOST_POINTS else ""
            )


def technical_tables(subjects: Subjects) -> Iterator[Listing]:
    for name, frame in subjects.results.tables.items():
        if role_of(frame) == "technical":
            yield Listing(capital(name), *display.frame_cells(frame.head(MOST_POINTS)))


def overviews(subjects: Subjects) -> Iterator[Plot]:
    """Yield a ranking of many single values that have one unit."""
    entries = [e for e in _shown(subjects) if not e.points[0].coords and e.points[0].values[1] > 0]
    for unit, own in _by_kind(subjects, entries).items():
        if len(own) >= _MANY and own[0].meaning.kind in ("rate", "probability", "frequency"):
            shown = own[: shapes.MOST_ROWS]
            values = np.array([entry.points[0].values[1:] for entry in shown])
            remark = f"median and {subjects.level.words()}; the highest {len(shown)} of {len(own)}"
            draw = partial(
                analysis_plots.draw_overview,
                [e.name for e in shown],
                values,
                "Overview",
                unit,
                remark,
            )
            yield Plot(
                draw,
                shapes.rows_height(len(shown)) - 0.3,
                f"Overview of the results ({unit})",
                WIDE,
            )


def plots_of(subjects: Subjects, single: bool) -> Iterator[Plot]:
    """Yield the densities of the single values if `single`, and otherwise the curves and lists."""
    for entry in _shown(subjects):
        fixed = all(map(_is_fixed, entry.points))
        if single == bool(entry.points[0].coords) or (fixed and (single or subjects.outcomes)):
            continue
        if (estimate := entry.estimate) is None:
            subjects.left_out["Plots of the later results"] = "Their tables have the figures."
            continue
        draw = partial(
            plots.plot, estimate, title=entry.name, time_unit=subjects.clock_of(estimate.meaning)
        )
        yield Plot(draw, shapes.height_of(estimate), f"Plot of {entry.name}")


def cost_curves(subjects: Subjects) -> Iterator[Plot]:
    for name, decision in subjects.decisions.items():
        draw = partial(plots.plot, decision, title=name, time_unit=subjects.time_unit)
        yield Plot(draw, shapes.height_of(decision.curve) + 0.9, f"Cost curve of {name}", WIDE)
