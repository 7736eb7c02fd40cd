"""What each command reads, and the steps that all of them then share."""

from __future__ import annotations

import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from relbayes.cli import output
from relbayes.components.plants import Fleet
from relbayes.core.graph import Node
from relbayes.core.quantity import Quantity
from relbayes.errors import InputError, RelbayesWarning
from relbayes.formats.component_table import read_components
from relbayes.formats.python_model import load_model
from relbayes.inference.fitting import fit
from relbayes.inference.results import Results
from relbayes.tables.table import Table


@dataclass(frozen=True)
class Job:
    results: dict[str, Quantity]
    evidence: Sequence[Node] = ()
    notes: Sequence[str] = ()


def _table(arguments: Namespace) -> Table:
    return Table(
        arguments.table,
        decimal=arguments.decimal,
        encoding=arguments.encoding,
        sheet=arguments.sheet,
    )


def _run(arguments: Namespace) -> Job:
    if arguments.model.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{arguments.model} is a table. Use: relbayes update {arguments.model}")
    return Job(*load_model(arguments.model))


def _update(arguments: Namespace) -> Job:
    table = read_components(_table(arguments))
    results: dict[str, Quantity] = {}
    for name, component in table.components.items():
        if isinstance(component, Fleet):
            centre = next(iter(component.parameters.values()))
            results.update({q.label: q for q in (component.plants, centre, component.new_plant)})
        else:
            results[name] = component
    # As evidence too, so that a name which clashes with a fleet's labels is refused, not replaced.
    return Job(results, list(table.components.values()), table.notes)


_COMMANDS: dict[str, Callable[[Namespace], Job]] = {"run": _run, "update": _update}


def execute(arguments: Namespace) -> bool:
    """Read, fit and print. Returns whether the sampling can be trusted."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RelbayesWarning)
        job = _COMMANDS[arguments.command](arguments)
        posterior = fit(job.results, job.evidence, seed=arguments.seed, draws=arguments.draws)
    ours = [str(w.message) for w in caught if issubclass(w.category, RelbayesWarning)]
    for other in caught:
        if not issubclass(other.category, RelbayesWarning):
            warnings.showwarning(other.message, other.category, other.filename, other.lineno)
    results = Results(posterior, job.results, warnings=ours, notes=job.notes)
    print(output.as_json(results) if arguments.json else output.as_text(results))
    return posterior.diagnostics.trusted
