"""An availability study: uptime, downtime and production in the long run, and what causes the loss."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import POSITIVE
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.meaning import DELAY, RATIO, SUCCESS
from relbayes.core.graph.quantity import Alias, Constant, Quantity, QuantityArray, as_plain
from relbayes.core.graph.units import HOURS, YEARS
from relbayes.errors import InputError, listing
from relbayes.solvers.bdd.measures import DOWN, UP
from relbayes.states.capacities import Block, Outputs, Shortfall
from relbayes.states.plant_simulation import StageRule
from relbayes.states.production import Production
from relbayes.states.upkeep import SparePool
from relbayes.systems.analysis.availability import measure_at
from relbayes.systems.analysis.importance import shapley_parts
from relbayes.systems.analysis.labels import named
from relbayes.systems.analysis.long_run import LongRun
from relbayes.systems.analysis.settled import ratio
from relbayes.systems.items.kinds import Repairable
from relbayes.systems.logic.events import Event
from relbayes.systems.system import Item, System

Stage = tuple[dict[Item, float], StageRule]


def _long_run(event: Event | bool, measure: int) -> Quantity:
    if isinstance(event, bool):
        return Constant(float(event == (measure == DOWN)))
    return LongRun(event.structure.relevant).average(
        partial(measure_at, event, measure), UNIT_INTERVAL
    )


class AvailabilityStudy:
    """The long-run figures of a system from a workbook, as `TableModel.study` returns them.

    They are exact if each unit has its own crew and spare, and are otherwise simulated.

    Attributes:
        system: The system that is up or down. With shared crews or spares, it is the simulated plant.
        demand: The output that is wanted, in the unit of the capacities.
    """

    def __init__(self, top: Block, demand: float) -> None:
        if lasting := [item.name for item in top.system.items if item.never_repaired()]:
            raise InputError(
                f"An availability study is of the long run, but {listing(lasting)} is never repaired. "
                f"Give it an mttr."
            )
        self._top, self.demand, self.system = top, demand, top.system

    def availability(self) -> Quantity[float]:
        """Return the long-run share of the time in which the system's logic says that it works."""
        return self.system.availability()

    def downtime(self) -> Quantity[float]:
        """Return the hours in a year for which the system is down."""
        hours = as_plain(self.system.unavailability()) * YEARS.factor_to(HOURS)
        return Alias(hours, label="downtime a year").replaced(
            meaning=DELAY.per(HOURS).of(hours.meaning)
        )

    @cached_property
    def _steps(self) -> list[tuple[float, Shortfall]]:
        """Each step of the output, as a share of the demand, with the event in which it is lost."""
        outputs = Outputs(self.demand, self.demand)
        levels = outputs.levels(self._top)
        return [
            ((level - lower) / self.demand, outputs.below(self._top, level))
            for lower, level in zip([0.0, *levels], levels, strict=False)
        ]

    def _share(self, value: Quantity, name: str) -> Quantity:
        return named(self.system, value, name, self.system.timed(SUCCESS, "average"))

    def production(self) -> Quantity[float]:
        """Return the share of the demand that is met, which is the production availability.

        Raises:
            InputError: The capacities have no meaning, as where one is in several inputs of a vote.
            TooLargeError: A block has more than 200 levels of output. Round its capacities.
        """
        steps = (size * _long_run(lost, UP) for size, lost in self._steps)
        return self._share(sum(steps, Constant(0)), "production")

    def time_at(self, capacity: float | None = None) -> Quantity:
        """Return the share of the time in which the system can give at least `capacity`.

        `capacity` is in the unit of the demand, which is its default.

        Raises:
            InputError: The capacities have no meaning, as where one is in several inputs of a vote.
            TooLargeError: A block has more than 200 levels of output. Round its capacities.
        """
        level = self._level(capacity)
        lost = Outputs(self.demand, level).below(self._top, float(f"{level:.12g}"))
        return self._share(_long_run(lost, UP), f"time at {level:g}")

    def _level(self, capacity: float | None) -> float:
        return self.demand if capacity is None else as_number(capacity, "The capacity", POSITIVE)

    def loss_shares(self) -> QuantityArray:
        """Return each unit's share of the output that failures cost.

        Units that are down together share their loss: by their Shapley values, or in a simulated study by
        their capacities. A standby, and a common cause, each count as one.

        Returns:
            A quantity along the dimension `item`, labelled by the units' names.

        Raises:
            InputError: The capacities have no meaning, as where one is in several inputs of a vote.
            TooLargeError: A block has more than 200 levels of output. Round its capacities.
        """
        parts: dict[str, Quantity] = {item.name: Constant(0) for item in self.system.items}
        for size, lost in self._steps:
            if isinstance(lost, System):
                own = shapley_parts(lost.structure.unfolded, partial(_long_run, measure=DOWN))
                for item in lost.items:
                    parts[item.name] += size * own.sel(item=item.name)
        losses = stack([*parts.values()], Dimension("item", tuple(parts)))
        return named(self.system, ratio(losses, losses.sum("item"), 0), "loss_shares", RATIO)


class SimulatedStudy(AvailabilityStudy):
    """The study of a plant whose units wait for crews or spares."""

    def __init__(
        self,
        top: Block,
        demand: float,
        crews: int | None,
        spares: Sequence[SparePool],
        histories: int | None,
    ) -> None:
        super().__init__(top, demand)
        self._stages = _in_series(top)
        units = {unit.system for stage in self._stages for unit in stage.inputs or [stage]}
        pools = [
            SparePool(own, stock=pool.stock, lead_time=pool.times()[0])
            for pool in spares
            if (own := [unit for unit in pool.units if unit in units])
        ]
        self._upkeep = {"crews": crews, "spares": pools, "histories": histories}
        self.system = self._plant(top.name, [*map(_by_count, self._stages)])

    def _plant(self, name: str, stages: Sequence[Stage]) -> Production:
        shares, rules = zip(*stages, strict=True)
        return Production(name, shares, demand=1, _rules=rules, **self._upkeep)  # type: ignore[arg-type]

    def _at(self, level: float) -> Production:
        """Return the plant that is down whenever it cannot give this output."""
        if not self._top.has_capacities:
            assert isinstance(self.system, Production)
            return self.system
        # This refuses capacities that have no meaning.
        Outputs(self.demand, level).levels(self._top)
        stages = [_by_capacity(stage, level) for stage in self._stages]
        votes = [
            _by_count(stage)
            for stage in self._stages
            if stage.vote_is_more_than_capacity(self.demand)
        ]
        return self._plant(f"{self._top.name} at {level:g}", stages + votes)

    @cached_property
    def _producing(self) -> Production:
        return self._at(self.demand)

    def production(self) -> Quantity:
        return self._producing.production_availability()

    def time_at(self, capacity: float | None = None) -> Quantity:
        level = self._level(capacity)
        return (self._producing if level == self.demand else self._at(level)).availability()

    def loss_shares(self) -> Quantity:
        return self._producing.loss_shares()


def _in_series(block: Block) -> list[Block]:
    """Return the stages of a plant that the simulator can follow."""
    if block.kind == "series":
        stages = [stage for each in block.inputs for stage in _in_series(each)]
        return [replace(stages[0], capacity=min(stages[0].capacity, block.capacity)), *stages[1:]]
    for unit in block.inputs or [block]:
        if block.kind == "other" or unit.kind != "unit":
            raise InputError(
                f"{block.place}: with crews or spares, a system is units in series, each alone or in a "
                f"parallel, a vote or a cold spare. {block.name!r} is not such a block. State each of "
                f"its inputs as one unit, or leave out the crews and spares."
            )
        if not isinstance(unit.system, Repairable):
            raise InputError(
                f"{unit.place}: with crews or spares, {unit.name!r} needs a rate and an mttr, and can "
                f"have no test interval and no common cause. Change it, or leave out the crews and spares."
            )
    return [block]


def _units(stage: Block) -> dict[Item, float]:
    return {unit.system.items[0]: unit.capacity for unit in stage.inputs or [stage]}


def _by_count(stage: Block) -> Stage:
    rule = StageRule(stage.needed, math.inf, stage.kind == "standby")
    return dict.fromkeys(_units(stage), 1.0), rule


def _by_capacity(stage: Block, level: float) -> Stage:
    shares = {
        unit: 1.0 if math.isinf(capacity) else capacity / level
        for unit, capacity in _units(stage).items()
    }
    return shares, StageRule(0, stage.full / level, stage.kind == "standby")
