"""The main contributors and the leading cut sets of a system or a plant.

Each share is a share of the mean, so that the parts of a plant add up to the figure in its answer.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from relbayes.core.graph.quantity import Quantity
from relbayes.inference.posterior.answer import shares_of_the_mean
from relbayes.inference.summaries.phrases import on_ties, written
from relbayes.report import analysis_plots, shapes
from relbayes.report.content.listing import Listing, without_empty_columns
from relbayes.report.content.pictures import WIDE, Plot
from relbayes.report.content.subjects import DRAWS, Subject, Subjects
from relbayes.report.sections.curves import tornado
from relbayes.systems.plant.outcomes import Outcome
from relbayes.systems.safety.protection import Protection

MOST_ROWS, MOST_SUBJECTS = 10, 3
# With a larger decision diagram, the contributors take longer than the results themselves.
_MOST_NODES = 200_000


class Drivers(NamedTuple):
    """The tables, plots and sentence on the main contributors to one subject."""

    subject: Subject
    tables: list[Listing]
    sentence: str
    shares: dict[str, float]
    """Each initiating event's share of the mean."""
    plots: list[Plot]


class Part(NamedTuple):
    name: str
    share: float
    lower: float
    upper: float


class _Whole:
    """The figure that a subject's contributors are shares of."""

    def __init__(self, subjects: Subjects, subject: Subject) -> None:
        model, t = subject.model, subject.time
        self.subjects, self.plant = subjects, isinstance(model, Outcome)
        self.timed = self.plant and all(path.frequency is not None for path in model.paths)
        if self.plant:
            self.figure = model.frequency(t) if self.timed else model.probability(t)
        else:
            self.figure = model.unavailability(t)
        self.mean = float(subjects.estimate(self.figure).mean)

    def parts(
        self, what: str, shares: Callable[[], Quantity], most: int | None = DRAWS
    ) -> list[Part]:
        """Return the contributors whose share is above 0, the largest first."""
        joint = self.subjects.posterior.joint
        with self.subjects.attempt(what):
            each, whole = joint.estimate(shares(), most), joint.estimate(self.figure, most)
            ends = (each.sample.quantile(p).tolist() for p in each.level.quantiles[::2])
            rows = zip(
                each.dimensions[0].labels,
                shares_of_the_mean(each, whole).tolist(),
                *ends,
                strict=True,
            )
            found = [Part(str(name), *figures) for name, *figures in rows if figures[0] > 0]
            return sorted(found, key=lambda part: (-round(part.share, 12), part.name))
        return []

    def table(
        self, title: str, what: str, parts: list[Part], note: str = "", **more: list[str]
    ) -> Listing:
        fixed, shown = all(part.lower == part.upper for part in parts), parts[:MOST_ROWS]
        columns = {
            what: [part.name for part in shown],
            "description": [self.subjects.labels.get(part.name, "") for part in shown],
            "share (%)" if fixed else "share of the mean (%)": [
                _per_cent(part.share) for part in shown
            ],
        }
        if not fixed:
            columns[" to ".join(self.subjects.level.heads)] = [
                f"{_per_cent(p.lower)} to {_per_cent(p.upper)}" for p in shown
            ]
        if self.timed:
            unit = self.subjects.unit_of(self.subjects.estimate(self.figure).meaning)
            heading = f"{'frequency' if fixed else 'mean frequency'} ({unit})"
            columns[heading] = [written(part.share * self.mean, 3, True) for part in shown]
        columns |= {name.replace("_", " "): cells for name, cells in more.items()}
        if parts[MOST_ROWS:]:
            note = f"These are the largest {MOST_ROWS} of {len(parts)}. {note}".strip()
        rows = [[*row] for row in zip(*columns.values(), strict=True)]
        return without_empty_columns(Listing(title, [*columns], rows, range(2, len(columns)), note))

    def plot(self, title: str, parts: list[Part]) -> Plot:
        labels, shown = self.subjects.labels, parts[:MOST_ROWS]
        names = [f"{labels[p.name]} ({p.name})" if p.name in labels else p.name for p in shown]
        values = 100 * np.array([part[1:] for part in shown])
        draw = partial(
            analysis_plots.draw_shares, names, values, title, self.subjects.level.words()
        )
        return Plot(draw, shapes.rows_height(len(shown)), title, WIDE)


def _per_cent(share: float) -> str:
    return "<0.1" if 0 < share < 5e-4 else f"{100 * share:.1f}"


def _drivers(subjects: Subjects, subject: Subject) -> Drivers:
    model: Any = subject.model
    t, when, whole = subject.time, subjects.span(subject.time), _Whole(subjects, subject)
    name = model.name if whole.plant else model.caption.name or f"“{subject.name}”"
    tables, plots, sentence, starts = [], [], "", {}
    for by, what in (
        (("initiator", "initiating event"), ("sequence", "sequence")) if whole.plant else ()
    ):
        several = model.initiators > 1 if by == "initiator" else len(model.paths) > 1
        title = f"{what.capitalize()}s of {name}"
        if several and (parts := whole.parts(title, partial(model.shares, by, t), None)):
            tables.append(whole.table(title, what, parts))
            if by == "initiator":
                starts = {part.name: part.share for part in parts}
                plots.append(whole.plot(title, parts))
    title = f"Main contributors to {name}{when}"
    if parts := whole.parts(title, partial(model.importance, "fussell_vesely", t)):
        factors = []
        with subjects.attempt(f"The RAW of {name}"):
            worth = subjects.estimate(model.importance("raw", t))
            medians = {str(*point.coords.values()): point.values[1] for point in worth.points()}
            factors = [written(medians[part.name]) for part in parts[:MOST_ROWS]]
        note = (
            "The share is by how much the mean would fall if that event could not happen (Fussell-Vesely), "
            "so shares overlap. The factor is the median by which the figure would rise if the event had "
            "happened (RAW)."
        )
        tables.append(
            whole.table(
                title, "event", parts, note, **({"factor_if_failed": factors} if factors else {})
            )
        )
        if len(parts) > 3:
            plots.append(whole.plot(title, parts))
        label = f" ({subjects.labels[parts[0].name]})" if parts[0].name in subjects.labels else ""
        figure = "its mean frequency" if whole.timed else "the mean probability of failure"
        sentence = (
            f"The main contributor to {name} is “{parts[0].name}”{label}, without which {figure} would be "
            f"about {parts[0].share:.0%} lower."
        )
        sentence += on_ties(
            sum(math.isclose(each.share, parts[0].share) for each in parts[1:]), "it"
        )

    def leading() -> Quantity:
        return model.cut_set_shares(model.cut_sets(most=MOST_ROWS, by=subjects.posterior, t=t), t)

    title = f"Leading cut sets of {name}{when}"
    if parts := whole.parts(title, leading):
        note = (
            "A cut set is a least set of events that is enough for the failure. Its share is of the "
            "failures in which all of them have happened."
        )
        tables.append(whole.table(title, "cut set", parts, note))
    return Drivers(subject, tables, sentence, starts, plots)


def contributors(subjects: Subjects) -> Iterator[Drivers]:
    """Yield the contributors to each plant and system. A safety function shows its groups' shares instead."""
    systems = [each for each in subjects.systems if not isinstance(each.model, Protection)]
    several = [each for each in systems if len(each.model.items) > 1]
    for number, subject in enumerate([*subjects.outcomes, *several]):
        what, model = f"Main contributors to “{subject.name}”", subject.model
        if number >= MOST_SUBJECTS:
            subjects.left_out[what] = (
                f"They are added unasked for the first {MOST_SUBJECTS} systems."
            )
        elif subject in several and not model.dynamic and not model.structure.fits(_MOST_NODES):
            subjects.left_out[what] = (
                "This system is too large for them to be added unasked. Ask for importance."
            )
        else:
            with subjects.attempt(what):
                yield _drivers(subjects, subject)


def first_tornado(subjects: Subjects) -> Iterator[Plot]:
    """Yield the tornado chart of the first result of a plant or a system."""
    models = (*subjects.outcomes, *subjects.systems)
    if name := next((each.name for each in models if not isinstance(each.model, Protection)), None):
        for entry in subjects.results.entries:
            if entry.name == name and entry.estimate:
                yield from tornado(subjects, subjects.quantities[name], entry.estimate, name)
