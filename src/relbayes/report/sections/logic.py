"""The diagrams of a report, and a table of the gates that they have no room for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from relbayes.core.graph.quantity import Quantity
from relbayes.errors import listing
from relbayes.inference.summaries.phrases import written
from relbayes.report.content.listing import MOST_ROWS, Listing, without_empty_columns
from relbayes.report.content.pictures import Picture
from relbayes.report.content.subjects import Subject, Subjects
from relbayes.report.diagrams.blocks import is_block_diagram
from relbayes.report.diagrams.canvas import Canvas
from relbayes.report.diagrams.event_trees import event_tree
from relbayes.report.diagrams.graphs import state_diagram
from relbayes.report.diagrams.outline import outline, under
from relbayes.report.diagrams.systems import diagram_of
from relbayes.report.sections.contributors import Drivers
from relbayes.states.model import StateModel
from relbayes.systems.analysis.availability import unavailability
from relbayes.systems.logic.events import Event
from relbayes.systems.logic.gates import Gate
from relbayes.systems.logic.state import Solution
from relbayes.systems.plant.names import Route
from relbayes.systems.plant.outcomes import Outcome
from relbayes.systems.plant.paths import ways
from relbayes.systems.safety.protection import Protection

MOST_PAGES, MOST_DIAGRAMS = 30, 6
# Pages and diagrams beyond these go into the appendix.
_PRINTED_PAGES, _MOST_PRINTED = 6, 2
# A gate over more items than this gets no figure, since each needs its own decision diagram.
_MOST_ITEMS = 150
_LEGENDS = {
    "Fault tree": (
        "A dome is an AND gate, a shield an OR gate or with k/n a vote of failures, a circle a basic "
        "event, and a triangle leads to the page with its number."
    ),
    "Block diagram": "It works while a path from left to right does. At k/n, k of the n branches must work.",
    "States": "A double ring is the start, and failed states are shaded. Arrows carry their median rates.",
}
_DYNAMIC = (
    " Inputs are in order from left to right, then downwards. A dome with a peak inside needs them to "
    "fail in that order, a shield with P needs the first to fail first, and SPARE uses them in turn. "
    "FDEP, SEQ and MUTEX pass on their first input, under a rule on the others: the second fails the "
    "rest; they fail only in order; or at most one fails."
)


class Drawn(NamedTuple):
    """One diagram's pages, its legend, and the table of its gates if the pages do not show them all."""

    pictures: list[Picture]
    note: str
    gates: Listing | None = None
    folded: bool = False


def pictures_of(canvases: Iterable[Canvas]) -> list[Picture]:
    return [Picture.of(each.svg().encode(), each.title, "diagram") for each in canvases]


def _median(subjects: Subjects, quantity: Quantity, most: int) -> str:
    return written(float(subjects.estimate(quantity, most).median), 2, True)


def _probability(subjects: Subjects, time: float | None, event: Event) -> str:
    # Within a dynamic tree, a part's own figure leaves out what the rest does to it.
    if len(event.basic_events) <= _MOST_ITEMS:
        slow = any(
            item.schedules or item.solution is not Solution.FORMULA for item in event.basic_events
        )
        with subjects.attempt("Some figures in the diagrams"):
            return _median(subjects, unavailability(event, time), 400 if slow else 4000)
    return ""


def _system(
    subjects: Subjects, system: Event, time: float | None, most: int, name: str = ""
) -> Drawn:
    figure = cache(partial(_probability, subjects, time))
    dynamic = bool(system.dynamic)
    canvases, whole = diagram_of(
        system, lambda event: figure(event) if event == system or not dynamic else "", most
    )
    if isinstance(system, StateModel) and not system.inputs:
        kind = "States"
    else:
        kind = "Block diagram" if system.network or is_block_diagram(system) else "Fault tree"
    if name and not system.caption.name:
        canvases[0].title = f"{kind} for “{name}”"
    note = _LEGENDS[kind]
    if not isinstance(system, StateModel) and not system.network:
        when = subjects.span(time) or (
            " in the long run" if not all(i.timeless for i in system.basic_events) else ""
        )
        note += f" Blue figures are the median probability of being failed{when}."
    if dynamic:
        note += _DYNAMIC
    if whole:
        return Drawn(pictures_of(canvases), note)
    return Drawn(
        pictures_of(canvases),
        f"{note} Only the first {most} pages are drawn; the table has the rest.",
        _gates(system),
    )


def _gates(system: Event) -> Listing:
    gates = [part for part in under(outline(system, 10**9)) if part.inputs]
    rows = [
        [
            g.name,
            g.text,
            f"{g.least} of {g.size} fail" if g.kind == "vote" else g.kind.upper(),
            "; ".join(p.name for p in g.inputs),
        ]
        for g in gates[:MOST_ROWS]
    ]
    note = (
        f"Only the first {MOST_ROWS:,} of {len(gates):,} are listed."
        if len(gates) > MOST_ROWS
        else ""
    )
    return without_empty_columns(
        Listing(
            f"The gates of {gates[0].name}",
            ["gate", "description", "type", "inputs"],
            rows,
            note=note,
        )
    )


def _labelled(route: Route, labels: Mapping[str, str]) -> Route:
    def named(name: str) -> str:
        return f"{labels[name]} ({name})" if name in labels else name

    branches = tuple((named(barrier), state) for barrier, state in route.branches)
    return route._replace(initiator=named(route.initiator), branches=branches)


def _event_trees(subjects: Subjects, subject: Subject, shares: dict[str, float]) -> Iterator[Drawn]:
    scope, own = subject.model.scope, {path.initiator for path in subject.model.paths}
    starts = sorted(
        (name for name in scope.initiators if name in own), key=lambda name: -shares.get(name, 0)
    )
    if lesser := starts[MOST_DIAGRAMS:]:
        subjects.left_out[f"The event trees of {listing(lesser, 6)}"] = "They contribute least."
    for start in starts[:MOST_DIAGRAMS]:
        paths = [path for path in scope.paths if path.initiator == start]
        timed = all(path.frequency is not None for path in paths)

        def figure(sequence: str, paths: Sequence = paths, timed: bool = timed) -> str:  # type: ignore[type-arg]
            if not (own := [path for path in paths if path.sequence == sequence]):
                return ""
            with subjects.attempt("Some figures in the event trees"):
                outcome = Outcome(sequence, own, scope)
                return _median(
                    subjects,
                    (outcome.frequency if timed else outcome.probability)(subject.time),
                    1000,
                )
            return ""

        if routes := [route for route in scope.routes if route.initiator == start]:
            canvases = event_tree(
                [_labelled(route, scope.labels) for route in routes[:200]],
                cache(figure),
                "frequency" if timed else "probability",
            )
            cut = " Only 200 ways are drawn." if routes[200:] else ""
            yield Drawn(
                pictures_of(canvases),
                f"Blue figures are medians.{cut}",
                folded=starts.index(start) >= _MOST_PRINTED,
            )


def _barriers(outcome: Outcome, shares: dict[str, float]) -> list[Event]:
    """Return the fault trees that lead to an outcome, starting with those of its main initiating event."""
    paths = sorted(outcome.paths, key=lambda path: -shares.get(path.initiator, 0))
    found = (part for path in paths for way in ways(path.condition) for part in way)
    return [
        *dict.fromkeys(
            part
            for part in found
            if len(part.inputs)
            and not (isinstance(part, Gate) and part.kind == "not")
            and len(part.basic_events) > 1
        )
    ]


def diagrams(subjects: Subjects, drivers: Sequence[Drivers]) -> Iterator[Drawn]:
    for subject in subjects.outcomes:
        shares = next((each.shares for each in drivers if each.subject is subject), {})
        yield from _event_trees(subjects, subject, shares)
        barriers = _barriers(subject.model, shares)
        for number, barrier in enumerate(barriers[:MOST_DIAGRAMS]):
            yield _system(subjects, barrier, subject.time, 3)._replace(
                folded=number >= _MOST_PRINTED
            )
        if len(barriers) > MOST_DIAGRAMS:
            rest = f"The fault trees of {len(barriers) - MOST_DIAGRAMS} more barriers"
            subjects.left_out[rest] = "They are in the model's files."
    systems = [
        s for s in subjects.systems if s.model.inputs and not isinstance(s.model, Protection)
    ]
    for subject in systems[:MOST_DIAGRAMS]:
        drawn = _system(subjects, subject.model, subject.time, MOST_PAGES, subject.name)
        yield drawn._replace(pictures=drawn.pictures[:_PRINTED_PAGES], gates=None)
        if drawn.pictures[_PRINTED_PAGES:] or drawn.gates:
            yield Drawn(drawn.pictures[_PRINTED_PAGES:], "", drawn.gates, folded=True)
    if systems[MOST_DIAGRAMS:]:
        subjects.left_out[f"The diagrams of {listing(s.name for s in systems[MOST_DIAGRAMS:])}"] = (
            "There is no room."
        )
    rate = partial(_median, subjects, most=1000)
    models = [node for node in subjects.stated if isinstance(node, StateModel)]
    for number, model in enumerate(models):
        if number < MOST_DIAGRAMS and (canvas := state_diagram(model, rate)):
            yield Drawn(pictures_of([canvas]), _LEGENDS["States"])
        else:
            subjects.left_out[f"The states of {model.quoted_name}"] = "There are too many to draw."
