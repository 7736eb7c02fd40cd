"""`read_system`, and the model that it returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from relbayes.core.graph.domains import AGE
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.stated import Fixed
from relbayes.core.graph.units import HOURS
from relbayes.errors import InputError, doubted, listing
from relbayes.formats.system_tables.items import Items
from relbayes.formats.system_tables.logic import Logic, input_columns
from relbayes.formats.vocabulary.datasheets import GATES, ITEMS
from relbayes.signatures import checked
from relbayes.systems.plant.totals import Named, only_top
from relbayes.systems.system import System
from relbayes.tables.columns.reading import Reading, readings
from relbayes.tables.columns.records import Data

_FIGURES = ["rate", "mtbf", "probability", "shape", "generic", "failures"]


class TableModel(Node):
    """A fault tree or a block diagram from tables. Passing it to `fit` fits all of it.

    Attributes:
        gates: Every gate or block, as a system.
        tops: Those that no other uses.
        components: Every component, as a system.
    """

    _keeps_arguments = False

    def __init__(
        self, parts: Reading, joints: Reading, mission: float | None, high_rates: bool
    ) -> None:
        items = Items(parts, mission, high_rates)
        self.components: Mapping[str, System] = Named("component", items.systems())
        logic = Logic(joints, self.components)
        used = {name for inputs in logic.inputs.values() for name in inputs}
        idle = [name for name in items.rows if name not in used]
        doubts = doubted(
            f"{items.place(items.rows[idle[0]])}: no gate or block has {listing(idle)} among its inputs, so "
            "that plays no part. Add it to one, or delete its row."
            if idle
            else None
        )
        self.notes = tuple(dict.fromkeys((*parts.closing_notes(), *joints.closing_notes())))
        self.sources = tuple(dict.fromkeys((*parts.sheet.sources, *joints.sheet.sources)))
        self.gates = Named(
            "gate or block",
            {
                name: gate.with_origin(self).replaced(doubts=doubts)
                for name, gate in logic.gates.items()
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
        """The one gate or block that no other uses."""
        return only_top(self.tops)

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
        mission: The time that it will be asked about, against which rates are checked for slips.
        high_rates: Take rates that are implausibly high beside their test, repair or mission time.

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
            + f". For records alone, use: relbayes update {sheets[0].sheet.title}"
            * (not joints)
        )
    own = [
        Reading(
            each.sheet, known, {role: name for role, name in each.named.items() if role in known}
        )
        for each, known in ((parts[0], ITEMS), (joints[0], GATES))
    ]
    time = None if mission is None else as_number(mission, "read_system: mission", AGE, HOURS)
    return TableModel(own[0], own[1], time, high_rates)
