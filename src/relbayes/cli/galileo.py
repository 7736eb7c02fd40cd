"""`relbayes run` on a Galileo file."""

from __future__ import annotations

import math
from argparse import Namespace
from collections.abc import Callable
from functools import partial

from relbayes.cli.amounts import mission_note, mission_time
from relbayes.cli.job import Job, table_of
from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError
from relbayes.formats.galileo.reader import GalileoModel, read_galileo
from relbayes.inference.posterior.findings import Lead


def job(arguments: Namespace) -> Job:
    data = table_of(arguments) if arguments.table else None
    model = read_galileo(
        arguments.models[0], data, plant=arguments.plant, histories=arguments.histories
    )
    top, notes = model.top, [*model.notes]
    if any(item.repaired for item in top.items):
        return _with_repair(model, arguments)
    results: dict[str, Quantity] = {}
    ever = arguments.time == math.inf and top.dynamic
    if (t := math.inf if ever else mission_time(arguments, model.time_unit)) is not None:
        results["unreliability"] = top.unreliability(t)
        results |= {measure: top.importance(measure, t) for measure in arguments.importance}
        notes.append(mission_note(t, model.time_unit))
    elif arguments.importance:
        raise InputError("--importance needs the mission time, as in --time 720.")
    else:
        notes.append("--time adds the unreliability at a mission time.")
    leads = [Lead("unreliability", "The unreliability"), Lead("mttf", "The mean time to failure")]
    return Job(results | {"mttf": top.mttf()}, notes=notes, leads=leads)


def _with_repair(model: GalileoModel, arguments: Namespace) -> Job:
    top, notes, t = model.top, [*model.notes], mission_time(arguments, model.time_unit)
    lasting = any(item.never_repaired() for item in top.items)
    if t is None and lasting:
        raise InputError(
            "Some events are never repaired, so give the mission time, as in --time 720."
        )
    results = {} if t is None else {"unavailability": top.unavailability(t)}
    if not lasting:
        results |= {
            "long-run unavailability": top.unavailability(),
            "failure frequency": top.failure_frequency(),
        }
    leads = [Lead(name, f"The {name}") for name in results]
    first_failure: dict[str, Callable[[], Quantity]] = {"mttf": top.mttf}
    if t is not None:
        first_failure = {"unreliability": partial(top.unreliability, t)} | first_failure
    for name, figure in first_failure.items():
        try:
            results[name] = figure()
        except InputError as error:
            notes.append(f"There is no {name}: {error.without_python or error}")
    results |= {measure: top.importance(measure, t) for measure in arguments.importance}
    return Job(
        results,
        notes=notes if t is None else [*notes, mission_note(t, model.time_unit)],
        leads=leads,
    )
