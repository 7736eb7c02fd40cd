"""What drives a system or a plant: its main contributors and its leading cut sets."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError
from relbayes.report.page.figures import written
from relbayes.report.page.listing import Listing, without_empty_columns
from relbayes.report.page.subjects import Subject, Subjects
from relbayes.systems.plant.outcomes import Outcome
from relbayes.systems.safety.protection import Protection

MOST_ROWS, MOST_SUBJECTS = 10, 3
# Beyond this, these take longer than the results themselves.
_MOST_NODES = 200_000


class Drivers(NamedTuple):
    subject: Subject
    tables: list[Listing]
    sentence: str
    shares: dict[str, float]
    """Of each initiating event."""


def _quantiles(subjects: Subjects, quantity: Quantity) -> dict[str, list[float]]:
    """By label, the largest first: the median and the ends of the interval."""
    sample = subjects.estimate(quantity).sample
    rows = np.transpose([sample.quantile(p) for p in (0.5, 0.05, 0.95)]).tolist()
    found = zip(map(str, quantity.dimensions[0].labels), rows, strict=True)
    return dict(sorted(found, key=lambda pair: -pair[1][0]))


def _per_cent(shares: list[float]) -> list[str]:
    return ["<0.1" if 0 < share < 5e-4 else f"{100 * share:.1f}" for share in shares]


def _shares(title: str, what: str, found: dict[str, list[float]], note: str = "") -> Listing:
    rows = [[name, *_per_cent(shares)] for name, shares in found.items()][:MOST_ROWS]
    return Listing(title, [what, "share (%)", "5%", "95%"], rows, range(1, 4), note)


def _drivers(subjects: Subjects, subject: Subject) -> Drivers:
    model, t = subject.model, subject.time
    plant = isinstance(model, Outcome)
    name, when = (
        model.name if plant else model.caption.name or f"“{subject.name}”",
        subjects.span(t),
    )
    tables, sentence, starts = [], "", {}

    def attempt(make: Callable[[], Quantity]) -> dict[str, list[float]]:
        with suppress(InputError):
            return _quantiles(subjects, make())
        return {}

    if plant and model.initiators > 1 and (found := attempt(lambda: model.shares("initiator", t))):
        starts = {start: shares[0] for start, shares in found.items()}
        tables.append(_shares(f"Initiating events of {name}", "initiating event", found))
    if not plant and not model.dynamic and not model.structure.fits(_MOST_NODES):
        note = "This system is too large for them to be added unasked. Ask for importance and cut sets."
        return Drivers(
            subject, [Listing(f"Main contributors to {name}", [], [], note=note)], "", {}
        )
    if shares := attempt(lambda: model.importance("fussell_vesely", t)):
        worth = attempt(lambda: model.importance("raw", t))
        items = [item for path in model.paths for item in path.items] if plant else model.items
        texts = {item.event_name: item.caption.text for item in items}
        rows = [
            [item, texts.get(item, ""), *_per_cent(own), written(worth[item][0]) if worth else ""]
            for item, own in [*shares.items()][:MOST_ROWS]
        ]
        header = ["event", "description", "share (%)", "5%", "95%", "factor if failed"]
        note = (
            "The share is by how much the figure would fall if that event could not happen (Fussell-Vesely), "
            "so shares overlap. The factor is by how much it would rise if the event had happened (RAW)."
        )
        tables.append(
            without_empty_columns(
                Listing(f"Main contributors to {name}{when}", header, rows, range(2, 6), note)
            )
        )
        first, (share, *_) = next(iter(shares.items()))
        figure = "its frequency" if plant else "the probability of failure"
        sentence = (
            f"The main contributor to {name} is “{first}”, without which {figure} would be about "
            f"{share:.0%} lower."
        )

    def leading() -> Quantity:
        return model.cut_set_shares(model.cut_sets(most=MOST_ROWS, by=subjects.posterior, t=t), t)

    if sets := attempt(leading):
        note = (
            "A cut set is a least set of events that is enough for the failure. Its share is of the "
            "failures in which all of them have happened."
        )
        tables.append(_shares(f"Leading cut sets of {name}{when}", "cut set", sets, note))
    return Drivers(subject, tables, sentence, starts)


def contributors(subjects: Subjects) -> Iterator[Drivers]:
    """A safety function has the shares of its groups in their place."""
    systems = [
        each
        for each in subjects.systems
        if len(each.model.items) > 1 and not isinstance(each.model, Protection)
    ]
    for subject in [*subjects.outcomes, *systems][:MOST_SUBJECTS]:
        yield _drivers(subjects, subject)
