"""`relbayes repairs`."""

from __future__ import annotations

from argparse import Namespace

import relbayes
from relbayes.cli.amounts import in_unit_of
from relbayes.cli.choices import PROCESSES
from relbayes.cli.job import Job, table_of
from relbayes.cli.stresses import stresses_of
from relbayes.components.repair.faults import Debugging
from relbayes.components.repair.model import RepairModel
from relbayes.components.repair.software import SoftwareGrowth
from relbayes.components.stress import stress_columns
from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError
from relbayes.tables.repairs import gather_repairs


def job(arguments: Namespace) -> Job:
    stress, use = stresses_of(arguments, use_needed=False)
    records = gather_repairs("repairs", table_of(arguments), {}, stress_columns(stress))
    arguments = in_unit_of(records, arguments)
    models: dict[str, RepairModel] = {}
    for name in (arguments.process, *arguments.compare):
        process = getattr(relbayes, PROCESSES[name])
        memory = arguments.memory if name.endswith("reduction") else None
        if stress and issubclass(process, Debugging):
            raise InputError(f"--stress does not go with the process {name}.")
        models[name] = (
            SoftwareGrowth("repairs", process, data=records)
            if issubclass(process, Debugging)
            else RepairModel(
                "repairs",
                process,
                data=records,
                stress=stress,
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
    if model.chosen_unit is not None:
        results["current intensity"], results["current MTBF"] = (
            model.current_intensity(),
            model.current_mtbf(),
        )
        results["time to the next failure"] = model.time_to_next_failure()
    if use and not arguments.at:
        raise InputError("--use sets the conditions for --at. Give an age with that too.")
    if arguments.at:
        unit = model.at(**use) if use else model
        results["expected failures of a unit"] = unit.expected_failures(arguments.at)
        results["intensity"] = unit.intensity(arguments.at)
    for mode, own in model.modes.items():
        results |= {f"{mode} {k}": v for k, v in own.parameters.items() if v.uncertain}
        if arguments.at:
            results[f"{mode}: expected failures of a unit"] = (
                own.at(**use) if use else own
            ).expected_failures(arguments.at)
    notes = []
    if arguments.forecast is not None:
        running = len(model.spells.units) - len(model.spells.removed)
        notes.append(
            f"The forecast is for the units that are still in service, of which there are {running}. One "
            "that fails is repaired, and runs on."
        )
        results[f"failures in the next {arguments.forecast:g}"] = model.predict_failures(
            arguments.forecast
        )
    return Job(
        results,
        notes=[
            f"The process is {arguments.process}."
            + f" Expected failures and intensity are for a new unit with {', '.join(arguments.use)}."
            * bool(use),
            *notes,
        ],
        rivals=models if len(models) > 1 else {},
    )
