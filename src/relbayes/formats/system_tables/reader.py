"""`read_system`, and the model that it returns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from relbayes.core.graph.domains import AGE, POSITIVE
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.stated import Fixed
from relbayes.core.graph.units import HOURS
from relbayes.errors import InputError, listing, warn_of
from relbayes.formats.system_tables.items import Items
from relbayes.formats.system_tables.logic import Logic, input_columns
from relbayes.formats.system_tables.upkeep import in_per_cent
from relbayes.formats.vocabulary.datasheets import GATES, ITEMS
from relbayes.signatures import checked, internal
from relbayes.states.studies import AvailabilityStudy, SimulatedStudy
from relbayes.systems.plant.totals import Named, only_top
from relbayes.systems.system import System
from relbayes.tables.columns.reading import Reading, readings
from relbayes.tables.columns.records import Data

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = ["rate", "mtbf", "probability", "shape", "generic", "failures"]


class TableModel(Node):
    """A fault tree or a block diagram from tables. Passing it to `fit` fits all of it.

    Attributes:
        gates: Every gate or block, as a system.
        tops: The gates or blocks that no other uses.
        components: Every component, as a system.
    """

    _keeps_arguments = False

    def __init__(
        self, parts: Reading, joints: Reading, mission: float | None, high_rates: bool
    ) -> None:
        items = Items(parts, mission, high_rates)
        units = items.blocks()
        self.components: Mapping[str, System] = Named(
            "component", {name: each.system for name, each in units.items()}
        )
        logic = Logic(joints, units)
        self._blocks, self._pools = Named("gate or block", logic.blocks), items.pools()
        self._crews = {
            name: logic.crews(name)
            for name, block in logic.blocks.items()
            if block.kind != "standby"
        }
        self._own_crews = {name for name in logic.blocks if logic.crews(name)} - self._crews.keys()
        self._in_per_cent = in_per_cent(parts) or in_per_cent(joints)
        used = {name for inputs in logic.inputs.values() for name in inputs}
        idle = [name for name in items.rows if name not in used]
        input_warnings = warn_of(
            f"{items.place(items.rows[idle[0]])}: no gate or block has {listing(idle)} among its inputs, so "
            "that plays no part. Add it to one, or delete its row."
            if idle
            else None
        )
        self._unused_warnings = input_warnings
        if self._pools or any(self._crews.values()):
            input_warnings += (
                "The figures of a gate take each unit to have its own crew and spare. Only those of "
                "study() allow for the stated ones.",
            )
        self.notes = tuple(dict.fromkeys((*parts.closing_notes(), *joints.closing_notes())))
        self.sources = tuple(dict.fromkeys((*parts.sheet.sources, *joints.sheet.sources)))
        self.gates = Named(
            "gate or block",
            {
                name: block.system.with_origin(self).replaced(input_warnings=input_warnings)
                for name, block in logic.blocks.items()
            },
        )
        self.tops = Named(
            "top", {name: gate for name, gate in self.gates.items() if name not in used}
        )
        self.key = digest("tables", list(self.links))

    @property
    def links(self) -> Iterable[Node]:
        return self.tops.values()

    @property
    def top(self) -> System:
        """The one gate or block that no other uses, as a system.

        Raises:
            InputError: There are several such gates or blocks. Pick one from `gates`.
        """
        return only_top(self.tops)

    def study(
        self,
        name: str | None = None,
        *,
        demand: float | None = None,
        crews: int | None = None,
        histories: int | None = None,
    ) -> AvailabilityStudy:
        """Return the availability study of a block, with the tables' capacities, crews and spares.

        Args:
            name: The block or gate. The default is the top.
            demand: The output that is wanted. The default is 100 if the capacities are in per cent, and
                otherwise what the block gives while everything works.
            crews: How many repairs can go on at once, in place of the table's figure.
            histories: As for `Production`, if crews or spares make it simulated.

        Returns:
            The study, whose `availability`, `downtime`, `production`, `time_at` and `loss_shares` give
                long-run quantities. They are simulated if units wait for crews or spares, and else exact.

        Raises:
            UnknownNameError: There is no such block or gate.
            InputError: A component is never repaired; there are several tops and no `name`; or the crews or
                spares do not go with the block's structure.

        Example:
            >>> parts = {"name": [*"AB"], "rate": [1e-3] * 2, "mttr (h)": [25, 25], "capacity (%)": [60, 60]}
            >>> blocks = {"block": ["plant"], "type": ["parallel"], "inputs": ["A; B"]}
            >>> round(rb.estimate(rb.read_system([parts, blocks]).study().production()).mean, 4)
            0.9804
        """
        name = self.top.caption.name if name is None else name
        top = replace(self._blocks[name], system=self.gates[name])
        if demand is None:
            demand = 100.0 if self._in_per_cent or math.isinf(top.full) else top.full
        demand = as_number(demand, "The demand", POSITIVE)
        if not self.shares_upkeep(name) and crews is None:
            return AvailabilityStudy(top, demand)
        for block in self._blocks.values():
            if block.name in self._own_crews:
                raise InputError(
                    f"{block.place}: {block.name!r} has crews of its own, which do not go with spares "
                    f"or with crews for a whole system. Keep one."
                )
        found = SimulatedStudy(
            top, demand, self._crews.get(name) if crews is None else crews, self._pools, histories
        )
        found.system = found.system.with_origin(self).replaced(input_warnings=self._unused_warnings)
        return found

    @internal
    def shares_upkeep(self, name: str) -> bool:
        """Return whether the tables make a block's units wait for crews or spares."""
        if name not in self.tops and any(self._crews.values()):
            raise InputError(
                f"The crews serve a whole system, so {name!r} cannot be studied alone. Leave out the crews."
            )
        return bool(self._pools or self._crews.get(name))

    @internal
    def has_capacities(self, name: str) -> bool:
        return self._blocks[name].has_capacities

    @internal
    def capacity_table(self) -> dict[str, pd.DataFrame]:
        """Return the stated capacities under their title, if there are any."""
        import pandas as pd

        blocks = [each for block in self._blocks.values() for each in (block, *block.inputs)]
        stated = {each.name: each.capacity for each in blocks if math.isfinite(each.capacity)}
        heading = "capacity (%)" if self._in_per_cent else "capacity"
        return {"capacities": pd.DataFrame({heading: stated}).rename_axis("name")} if stated else {}

    def __repr__(self) -> str:
        head = f"TableModel({len(self.components)} components, {len(self.gates)} gates or blocks)"
        return "\n".join([head, *self.notes])


@checked
def read_system(
    data: Data, *, mission: Fixed | None = None, high_rates: bool = False
) -> TableModel:
    """Read a fault tree or a block diagram from a sheet of components and one of gates or blocks.

    docs/workbooks.md has the columns. Times become hours, and rates per hour.

    Args:
        data: A workbook; or a list of two tables, as paths or DataFrames.
        mission: The mission time, against which rates are checked for slips.
        high_rates: Take rates that are implausibly high beside their test, repair or mission time.

    Returns:
        The model. Its `top`, `gates` and `components` are systems, and `study` gives an availability study.

    Raises:
        InputError: A table cannot be read, an input is unknown or closes a cycle, or a rate is implausibly
            high and `high_rates` is not set.

    Example:
        >>> parts = {"name": ["A", "B"], "probability": [0.1, 0.2]}
        >>> gates = {"gate": ["no flow"], "type": ["and"], "inputs": ["A; B"]}
        >>> round(rb.estimate(rb.read_system([parts, gates]).top.unavailability()).mean, 9)
        0.02
    """
    roles = GATES | ITEMS
    roles["inputs"] = roles["inputs"]._replace(names=rf"({roles['inputs'].names})( \d+)?")
    needs = [["name", "gate", "block"], ["inputs", *_FIGURES]]
    sheets = readings(data, roles, needs=needs, pools=True)
    joints = [each for each in sheets if input_columns(each)]
    parts = [each for each in sheets if each not in joints]
    if len(joints) != 1 or len(parts) != 1:
        raise InputError(
            f"A system needs one table of components and one of gates or blocks, with a column 'inputs'. "
            f"Here there are {len(parts)} and {len(joints)}: {listing(each.sheet.title for each in sheets)}. "
            "For an example, run: relbayes template run"
            + (
                f". For records alone, use: relbayes update {sheets[0].sheet.title}"
                if not joints
                else ""
            )
        )
    components, gates = parts[0].with_roles(ITEMS), joints[0].with_roles(GATES)
    time = None if mission is None else as_number(mission, "read_system: mission", AGE, HOURS)
    return TableModel(components, gates, time, high_rates)
