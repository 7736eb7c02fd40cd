"""`relbayes repairs`."""

from __future__ import annotations

from argparse import Namespace

import relbayes
from relbayes.cli.amounts import in_unit_of
from relbayes.cli.choices import PROCESSES
from relbayes.cli.job import Job, table_of
from relbayes.components.repair.faults import Debugging
from relbayes.components.repair.model import RepairModel
from relbayes.components.repair.software import SoftwareGrowth
from relbayes.core.quantity import Quantity
from relbayes.errors import InputError
from relbayes.formats.repair_table import read_repair_table


def job(arguments: Namespace) -> Job:
    named = {
        role: getattr(arguments, role) for role in ("time", "gap", "status", "unit", "failures")
    }
    records = read_repair_table(
        table_of(arguments), named, arguments.one_means, arguments.all_failed
    )
    arguments = in_unit_of(records, arguments)
    models: dict[str, RepairModel] = {}
    for name in (arguments.process, *arguments.compare):
        process = getattr(relbayes, PROCESSES[name])
        memory = arguments.memory if name.endswith("reduction") else None
        models[name] = (
            SoftwareGrowth("repairs", process, data=records)
            if issubclass(process, Debugging)
            else RepairModel(
                "repairs",
                process,
                data=records,
                memory=memory,
                dispersion=False if arguments.alike else None,
            )
        )
    model = models[arguments.process]
    results: dict[str, Quantity] = {k: v for k, v in model.parameters.items() if v.uncertain}
    if isinstance(model, SoftwareGrowth):
        results["faults remaining"] = model.faults_remaining()
        if arguments.target is not None:
            results["further failures to the target"] = model.failures_to_target(arguments.target)
            results["further time to the target"] = model.time_to_target(arguments.target)
    elif arguments.target is not None:
        raise InputError("--target goes with --process musa or jelinski-moranda.")
    if model._unit is not None:
        results["current intensity"], results["current MTBF"] = (
            model.current_intensity(),
            model.current_mtbf(),
        )
        results["time to the next failure"] = model.time_to_next_failure()
    if arguments.at:
        results["expected failures of a unit"] = model.expected_failures(arguments.at)
        results["intensity"] = model.intensity(arguments.at)
    if arguments.forecast is not None:
        results[f"failures in the next {arguments.forecast:g}"] = model.predict_failures(
            arguments.forecast
        )
    return Job(
        results,
        notes=[f"The process is {arguments.process}."],
        rivals=models if len(models) > 1 else {},
    )
