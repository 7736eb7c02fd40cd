"""Production plants: a small one as a Petri net, and any by simulating its units."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from relbayes.core.distributions.markov import MOST_STATES
from relbayes.core.graph.domains import DURATION, POSITIVE
from relbayes.core.graph.inputs import as_number, as_whole
from relbayes.core.graph.meaning import DELAY, RATIO, SUCCESS
from relbayes.core.graph.nodes import checked_name
from relbayes.core.graph.quantity import Quantity, QuantityArray, Times, Values, operate
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.errors import InputError
from relbayes.solvers.simulation import plants
from relbayes.states.definition import Naming
from relbayes.states.model import StateModel
from relbayes.states.nets import PetriNet
from relbayes.states.plant_simulation import PlantSimulation, StageRule
from relbayes.states.transitions import Marking, Transition
from relbayes.states.upkeep import PreventiveMaintenance, SparePool
from relbayes.systems.analysis.labels import named
from relbayes.systems.analysis.settled import ratio
from relbayes.systems.items.kinds import AlternatingRenewal, Repairable
from relbayes.systems.logic.conversion import restated
from relbayes.systems.logic.state import Periodicity, Solution
from relbayes.systems.system import Item


class Production(PetriNet):
    """A plant whose output is that of its weakest stage, each of which has units side by side.

    It counts as failed while it cannot meet the demand. Units age and fail whether or not the plant runs.
    A plant of up to about 15 units, without spares or maintenance, is a `PetriNet`, and is solved exactly
    if all its units are `Repairable`. Any other is simulated unit by unit, with the states "up" and "down".

    Args:
        name: Its name as an item.
        stages: For each stage, a dict from a `Repairable` or an `AlternatingRenewal` to its capacity.
        demand: The output that is wanted, in the unit of the capacities.
        crews: How many repairs can go on at once. A free crew takes the waiting unit that is listed first.
        histories: The number of histories that are simulated in each draw. If it is given, any plant is
            simulated. The default is 200, or 20 if it is simulated unit by unit and has uncertain figures.
        horizon: The time to average over, as for a `PetriNet`. Unless `histories` is given, units that do
            not age and get no maintenance need none.
        spares: A list of `SparePool`. A unit that is in none always has its spare.
        maintenance: A list of `PreventiveMaintenance`.

    Example:
        >>> trains = {rb.Repairable(name, rate=0.01, downtime=25): 60 for name in "AB"}
        >>> round(rb.estimate(rb.Production("plant", [trains], demand=100).production_availability()).mean, 3)
        0.832
    """

    def __init__(
        self,
        name: str,
        stages: Sequence[Mapping[Any, float]],
        *,
        demand: float,
        crews: int | None = None,
        histories: int | None = None,
        horizon: Fixed | None = None,
        spares: Sequence[SparePool] = (),
        maintenance: Sequence[PreventiveMaintenance] = (),
        _rules: Sequence[StageRule] = (),
    ) -> None:
        owner = f"Production {name!r}"
        listed = (
            isinstance(stages, (list, tuple))
            and stages
            and all(isinstance(s, Mapping) and s for s in stages)
        )
        units = list(dict.fromkeys(unit for stage in stages for unit in stage)) if listed else []
        if (
            not units
            or not all(isinstance(u, (Repairable, AlternatingRenewal)) for u in units)
            or len({u.name for u in units}) < len(units)
        ):
            raise InputError(
                f"{owner}: each stage must be a dict from a Repairable or an "
                "AlternatingRenewal, each with its own name, to its capacity."
            )
        self.holds = tuple(units)
        self._demand = as_number(demand, f"{owner}: demand", POSITIVE)
        for field, given, kind in (
            ("spares", spares, SparePool),
            ("maintenance", maintenance, PreventiveMaintenance),
        ):
            if not (
                isinstance(given, (list, tuple)) and all(isinstance(each, kind) for each in given)
            ):
                raise InputError(f"{owner}: {field} must be a list of rb.{kind.__name__}.")
        upkeep = [each.times() for each in (*spares, *maintenance)]
        clock = unit_of(units=units, horizon=horizon, upkeep=upkeep)
        alike = {u: restated(u, clock) for u in units}
        spares = [each.in_unit(clock) for each in spares]
        maintenance = [each.in_unit(clock) for each in maintenance]
        self._stages = [
            {
                alike[u]: as_number(c, f"{owner}: the capacity of {u.name!r}", POSITIVE)
                for u, c in s.items()
            }
            for s in stages
        ]
        crews = None if crews is None else as_whole(crews, f"{owner}: crews", 1)
        histories = None if histories is None else as_whole(histories, f"{owner}: histories", 1)
        span = None if horizon is None else as_number(horizon, f"{owner}: horizon", DURATION, clock)
        shares = [
            {unit: size / self._demand for unit, size in stage.items()} for stage in self._stages
        ]
        self._by_units = PlantSimulation(
            owner, shares, crews, spares, maintenance, histories, span, _rules
        )
        if not (spares or maintenance or _rules) and _markings(len(units), crews) <= MOST_STATES:
            self._as_net(name, [*alike.values()], crews, histories, span)
            self.time_unit = clock
            return
        StateModel.__init__(
            self,
            checked_name(name, "Production"),
            Naming(owner, ["up", "down"]),
            self._by_units,
            [{1}],
        )
        self.solution, self.simulated_until, self.time_unit = Solution.SIMULATION, span, clock
        if self._by_units.keeps_time:
            self.periodicity = Periodicity.SIMULATED

    def _as_net(
        self,
        name: str,
        units: Sequence[Item],
        crews: int | None,
        histories: int | None,
        horizon: Fixed | None,
    ) -> None:
        places = {} if crews is None else {"crews": crews}
        crew, transitions = list(places), []
        for rank, unit in enumerate(units):
            up, waiting, in_repair = (
                f"{unit.name} {state}" for state in ("up", "waiting", "in repair")
            )
            places |= {up: 1, in_repair: 0}
            stated: dict[str, Any] = unit.definition
            timings: Any = (
                [{"rate": stated["rate"]}, {"rate": 1 / stated["downtime"]}]
                if isinstance(unit, Repairable)
                else [{"delay": stated["life"]}, {"delay": stated["downtime"]}]
            )
            transitions += [
                Transition(f"{unit.name} fails", up, waiting if crew else in_repair, **timings[0]),
                Transition(f"{unit.name} is mended", in_repair, [up, *crew], **timings[1]),
            ]
            if crew:
                places[waiting] = 0
                transitions.append(
                    Transition(f"{unit.name} is taken", [waiting, *crew], in_repair, priority=-rank)
                )
        super().__init__(
            name,
            places,
            transitions,
            failed=lambda m: self._met(m) < 1 - 1e-12,
            histories=histories,
            horizon=horizon,
        )

    def _met(self, marking: Marking) -> float:
        output = min(
            sum(size * marking[f"{unit.name} up"] for unit, size in stage.items())
            for stage in self._stages
        )
        return min(output / self._demand, 1.0)

    def production_availability(self, t: Times | None = None) -> Quantity[Times]:
        """Return the expected share of the demand that is met from 0 to `t`, or in the long run.

        Raises:
            InputError: `t` is left out, and the plant is simulated without a `horizon` that it needs.
        """
        time = None if t is None else self.checked_time(t)
        if self._engine is (plant := self._by_units):
            share = plant.total(plants.PRODUCED, time) / plant.span(time)
            share = plant.with_validity_check(share, plants.PRODUCED, time)
            means = self.timed(SUCCESS, "average", *([] if time is None else [time.key]))
        elif time is None:
            share, means = self.reward_rate(self._met), self.timed(SUCCESS, "average")
        else:
            span = operate("maximum", time, 1e-100)
            share = self.total_reward(self._met, span) / span
            means = self.timed(SUCCESS, "average", time.key)
        return named(self, operate("minimum", share, 1), "production_availability", means, time)

    def crew_wait(self, t: Times | None = None) -> Quantity[Times]:
        """Return a failed unit's mean wait for a crew, up to `t` or in the long run.

        It is always simulated, and is in the plant's unit of time.

        Raises:
            InputError: There is no `t` and no `horizon`, and a unit ages or gets maintenance.
        """
        return self._wait("crew_wait", plants.CREW_WAIT, t)

    def spare_wait(self, t: Times | None = None) -> Quantity[Times]:
        """Return a failed unit's mean wait for a spare, up to `t` or in the long run.

        Failures that find a spare in stock count with a wait of 0. It is always simulated, and is in the
        plant's unit of time.

        Raises:
            InputError: There is no `t` and no `horizon`, and a unit ages or gets maintenance.
        """
        return self._wait("spare_wait", plants.SPARE_WAIT, t)

    def _wait(self, name: str, column: int, t: Values | None) -> Quantity:
        plant, time = self._by_units, None if t is None else self.checked_time(t)
        wait = ratio(plant.total(column, time), plant.total(plants.BREAKDOWNS, time), 0)
        return named(
            self,
            plant.with_validity_check(wait, column, time, plants.BREAKDOWNS),
            name,
            DELAY,
            time,
        )

    def loss_shares(self, t: Values | None = None) -> QuantityArray:
        """Return each unit's share of the lost output, up to `t` or in the long run.

        At each moment the loss goes to the stopped units of the weakest stage, by their capacities. It is
        always simulated.

        Returns:
            A quantity along the dimension `item`, labelled by the units' names.

        Raises:
            InputError: There is no `t` and no `horizon`, and a unit ages or gets maintenance.
        """
        plant, time = self._by_units, None if t is None else self.checked_time(t)
        losses = operate("maximum", plant.total(plants.LOSSES, time), 0)
        shares = plant.with_validity_check(
            ratio(losses, losses.sum("item"), 0), plants.DOWNTIME, time
        )
        return named(self, shares, "loss_shares", RATIO, time)


def _markings(units: int, crews: int | None) -> float:
    """Return the number of markings, where any units may be down and any of those under repair."""
    if units > 16:
        return math.inf
    return sum(math.comb(units, k) * math.comb(k, min(k, crews or k)) for k in range(units + 1))
