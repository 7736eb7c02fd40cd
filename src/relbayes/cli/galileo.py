"""`relbayes run` on a Galileo file."""

from __future__ import annotations

import math
from argparse import Namespace

from relbayes.cli.amounts import mission_note, mission_time
from relbayes.cli.job import Job, table_of
from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError
from relbayes.formats.galileo.reader import read_galileo
from relbayes.inference.posterior.findings import Lead


def job(arguments: Namespace) -> Job:
    data = table_of(arguments) if arguments.table else None
    model = read_galileo(
        arguments.models[0], data, plant=arguments.plant, histories=arguments.histories
    )
    top, notes = model.top, [*model.notes]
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
