"""`relbayes repairs`."""

from __future__ import annotations

from argparse import Namespace
from functools import partial

import relbayes
from relbayes.cli.amounts import in_unit_of
from relbayes.cli.choices import PROCESSES
from relbayes.cli.covariates import LevelResults, in_words, terms_of, with_findings
from relbayes.cli.job import Job, table_of
from relbayes.components.predictor.formula import columns_to_read
from relbayes.components.repair.faults import FaultRemoval
from relbayes.components.repair.model import RepairModel
from relbayes.components.repair.software import SoftwareGrowth
from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError
from relbayes.inference.posterior.findings import Lead
from relbayes.layouts.repairs.reader import gather_repairs


def job(arguments: Namespace) -> Job:
    terms = terms_of(arguments, False, arguments.group)
    records = gather_repairs("repairs", table_of(arguments), {}, columns_to_read(terms.formula))
    arguments = in_unit_of(records, arguments)
    models: dict[str, RepairModel] = {}
    for name in (arguments.process, *arguments.compare):
        process = getattr(relbayes, PROCESSES[name])
        memory = arguments.memory if name.endswith("reduction") else None
        if terms.formula and issubclass(process, FaultRemoval):
            raise InputError(
                f"A --stress, --covariate or --group does not go with the process {name}."
            )
        models[name] = (
            SoftwareGrowth("repairs", process, data=records)
            if issubclass(process, FaultRemoval)
            else RepairModel(
                "repairs",
                process,
                data=records,
                formula=terms.formula,  # type: ignore[arg-type]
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
        results["current intensity"] = model.current_intensity()
        results["current MTBF"] = model.current_mtbf()
        results["time to the next failure"] = model.time_to_next_failure()
    use = terms.conditions(model.predictor_and_evidence()[0].covariates) if terms.use else {}
    levels = LevelResults(model, "intensity")
    results |= levels.results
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
    notes, clock = [], model.time_unit.text()
    if arguments.forecast is not None:
        running = len(model.spells.units) - len(model.spells.removed)
        notes.append(
            f"The forecast is for the units that are still in service, of which there are {running}. One "
            "that fails is repaired, and runs on."
        )
        coming = f"failures in the next {arguments.forecast:g}"
        results[coming] = model.predict_failures(arguments.forecast)
    leads = {
        "faults remaining": "number of faults that remain",
        **({} if arguments.forecast is None else {coming: f"number of {coming} {clock}".strip()}),
        "expected failures of a unit": "expected number of failures of a unit",
        "current MTBF": "current mean time between failures",
        "rate": "rate of failures of the median unit"
        if "unit dispersion" in model.parameters
        else "rate of failures",
        "shape": "shape",
        "effectiveness": "effectiveness of a repair",
    }
    if isinstance(model, SoftwareGrowth):
        del leads["rate"]
    note = f"The process is {arguments.process}."
    if use:
        note += f" Expected failures and intensity are for a new unit with {in_words(use)}."
    return Job(
        results,
        notes=[note, *notes],
        later=partial(with_findings, [levels], None),
        leads=[Lead(name, f"The {words}") for name, words in leads.items() if name in results][:2],
        rivals=models if len(models) > 1 else {},
    )
