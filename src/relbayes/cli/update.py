"""`relbayes update`."""

from __future__ import annotations

from argparse import Namespace

from relbayes.cli.job import Job, table_of
from relbayes.components.plants import Fleet
from relbayes.core.graph.quantity import Quantity
from relbayes.formats.component_table import read_components


def job(arguments: Namespace) -> Job:
    table = read_components(table_of(arguments), widen=not arguments.no_widen)
    results: dict[str, Quantity] = {}
    for name, component in table.components.items():
        if isinstance(component, Fleet):
            centre = next(iter(component.parameters.values()))
            results.update({q.label: q for q in (component.plants, centre, component.new_plant)})
        else:
            results[name] = component
    # As evidence too, so that a name which clashes with a fleet's labels is refused, not replaced.
    return Job(
        results,
        list(table.components.values()),
        table.notes,
        carried=True,
    )
