"""Cold standby of units, or of trains of units, that are repaired."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from relbayes.core.graph.quantity import Quantity, as_plain
from relbayes.errors import TooLargeError
from relbayes.states.chains import MarkovChain
from relbayes.states.redundancy import RedundantGroup
from relbayes.systems.items.kinds import Repairable

_MOST_STATES = 256
Stopped = tuple[Repairable | None, ...]
"""A state of the standby: the failed unit of each train, or None where the train works."""


def cold_standby(
    name: str, trains: Sequence[Sequence[Repairable]], crews: int | None
) -> MarkovChain:
    """Return the chain in which the first train that works runs, and the others cannot fail.

    A train is units in series, and stands still while one is down. Crews go to the first trains.
    """
    units = [unit for train in trains for unit in train]
    if len(units) == len(trains) and all(unit.definition == units[0].definition for unit in units):
        rate, downtime = units[0].rate, units[0].downtime
        chain: MarkovChain = RedundantGroup(
            name, 1, len(units), rate=rate, downtime=downtime, crews=crews, standby_rate=0, beta=0
        )
        return chain.replaced(holds=tuple(units))
    if math.prod(1 + len(train) for train in trains) > _MOST_STATES:
        raise TooLargeError(
            f"The standby {name!r} has more than {_MOST_STATES} states. Join some units of its trains "
            f"into one."
        )
    states: list[Stopped] = [*itertools.product(*([None, *train] for train in trains))]
    rates: dict[tuple[str, str], Quantity] = {}

    def move(state: Stopped, train: int, unit: Repairable | None, rate: Quantity) -> None:
        rates[_label(state), _label((*state[:train], unit, *state[train + 1 :]))] = as_plain(rate)

    for state in states:
        if None in state:
            for unit in trains[state.index(None)]:
                move(state, state.index(None), unit, unit.rate)
        for train, unit in [(train, unit) for train, unit in enumerate(state) if unit][:crews]:
            move(state, train, None, 1 / unit.downtime)
    failed = [_label(state) for state in states if None not in state]
    chain = MarkovChain(rates, initial=_label(states[0]), failed=failed, name=name)
    return chain.replaced(holds=tuple(units), time_unit=units[0].time_unit)


def _label(state: Stopped) -> str:
    return " + ".join(unit.name for unit in state if unit) + " down" if any(state) else "all work"
