"""Items, the logic that joins them, and state models."""

# ruff: noqa: RUF001  The formulas are for readers, so they have the proper signs.
from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from relbayes.report.content.pictures import Plot
from relbayes.report.content.section import Assumption, Section, assuming
from relbayes.report.content.subjects import Subjects
from relbayes.report.sections.curves import curves
from relbayes.states.model import StateModel
from relbayes.systems.dynamic.parts import Rule
from relbayes.systems.items.kinds import AlternatingRenewal, NonRepairable, OnDemand, Repairable
from relbayes.systems.items.tested import Tested
from relbayes.systems.logic.gates import Gate
from relbayes.systems.plant.outcomes import Outcome
from relbayes.systems.safety.protection import Protection
from relbayes.systems.system import System


def _logic(subjects: Subjects, gate: Gate) -> Iterator[Assumption]:
    if not isinstance(gate, Protection):
        causes = (
            "; a common cause is an event of its own"
            if subjects.has_common_causes
            else ", so common causes are left out unless one of them stands for those"
        )
        yield Assumption(
            "The system",
            "Its logic is solved exactly, by a binary decision diagram. An item that appears twice "
            f"is one item. Given their figures, the listed events are independent{causes}.",
        )


def _curves(subjects: Subjects, system: Any) -> Iterator[Plot]:
    for each in (each for each in subjects.systems[:2] if each.model is system):
        items = system.items
        plain = not system.dynamic and not any(item.repaired or item.simulated for item in items)
        if each.time and plain and len(items) <= 200 and not all(item.timeless for item in items):
            yield from curves(subjects, system.caption.name or each.name, system, each.time)


SECTIONS = [
    assuming(
        NonRepairable,
        "Items that are never repaired",
        "Each is new at time 0. With a constant rate λ it has failed by t with the probability 1 − exp(−λt).",
        as_stated=True,
    ),
    assuming(
        OnDemand,
        "Items that fail on demand",
        "Each has one probability, which does not change with time.",
        as_stated=True,
    ),
    assuming(
        Repairable,
        "Items that are repaired",
        "A failure shows at once, and its own crew makes the item as good as new. With the rate λ and "
        "the mean downtime d, it is down for the share λd / (1 + λd) of the long run.",
        as_stated=True,
    ),
    assuming(
        AlternatingRenewal,
        "Items that wear and are repaired",
        "Each repair makes the item as good as new.",
        as_stated=True,
    ),
    assuming(
        Tested,
        "Items that are tested",
        "A failure stays hidden until the next test, which is perfect. At a constant rate, a time s after "
        "a test it is down with the probability 1 − exp(−λs), beside any repair or test. Long-run figures "
        "average the whole system over the tests.",
        as_stated=True,
    ),
    assuming(
        Rule,
        "Dynamic gates",
        "Parts whose order of failure matters are solved as Markov chains, or where a result says so, "
        "simulated.",
        as_stated=True,
    ),
    assuming(
        StateModel,
        "State models",
        "The probabilities of the states follow from the transitions exactly, or where a result says so, "
        "by simulation.",
        as_stated=True,
    ),
    assuming(
        Outcome,
        "Event trees",
        "A sequence's frequency is that of its initiating event times the exact probability of its "
        "branches. Success branches and items that barriers share are allowed for, and no cut set is "
        "dropped.",
        as_stated=True,
    ),
    Section(Gate, _logic, as_stated=True),
    Section(System, plots=_curves, as_stated=True),
]
