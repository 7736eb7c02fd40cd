"""The importance of a dynamic tree's items, from solving it again with each one failed or perfect."""

from __future__ import annotations

from relbayes.core.families.exponential import Exponential
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.errors import position, quiet
from relbayes.systems.analysis.settled import NEEDS, measured, probability
from relbayes.systems.logic.events import Event, PlainEvent
from relbayes.systems.logic.gates import substituted


def importance(system: Event, measure: str, t: Quantity | None) -> Quantity:
    position(measure, list(NEEDS), "A dynamic tree has no importance measure")
    need, now, items = NEEDS[measure], probability(system.structure, t), system.basic_events

    def given(down: bool) -> Quantity:
        """Return the top event's probability with each item failed from the start, or else perfect.

        A perfect item can still be failed by a trigger.
        """
        state = Constant(1) if down else Exponential(rate=0)
        with quiet():
            # The system itself has already given these warnings.
            changed = [
                substituted(system, {item.key: PlainEvent(item.name, state)}).structure
                for item in items
            ]
        time = Constant(0) if t is None else t
        return stack(
            [probability(each, time) for each in changed],
            Dimension("item", tuple(i.name for i in items)),
        )

    if need in ("down", "up"):
        return measured(measure, given(need == "down"), now, "item")
    return measured(
        measure, (given(True) if need == "birnbaum" else now) - given(False), now, "item"
    )
