"""`relbayes run` on a workbook of components and gates or blocks."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable

from relbayes.cli.amounts import mission_time
from relbayes.cli.job import Job, table_of
from relbayes.core.graph.quantity import Quantity
from relbayes.core.graph.units import HOURS
from relbayes.errors import InputError, listing
from relbayes.formats.system_tables.reader import TableModel, read_system
from relbayes.inference.fitting import fit
from relbayes.inference.posterior.findings import Claim, Lead, Shares
from relbayes.states.studies import AvailabilityStudy
from relbayes.systems.system import System
from relbayes.tables.words.options import ReadingWarning

_PER_CENT, _LOSS = " (%)", "shares of the loss"
_LOST = f"lost production{_PER_CENT}"


def job(arguments: Namespace) -> Job:
    try:
        return _job(arguments)
    except InputError as error:
        if error.without_python:
            raise InputError(error.without_python) from None
        raise


def _job(arguments: Namespace) -> Job:
    table = table_of(
        Namespace(**vars(arguments) | {"table": arguments.models[0]}), *arguments.models[1:]
    )
    t = mission_time(arguments, HOURS)
    model = read_system(table, mission=t, high_rates=arguments.high_rates)
    tops = {name: model.gates[name] for name in arguments.gate} or model.tops
    results: dict[str, Quantity] = {}
    leads: list[Claim] = []
    notes = [] if t is None else [f"The mission time is {t:g} hours."]
    study: AvailabilityStudy | None
    for name, top in tops.items():
        if arguments.crews is not None or model.shares_upkeep(name):
            study = _study(model, name, arguments)
            own = _simulated(study.system, t, arguments)
        else:
            own = _figures(top, t, notes, name)
            study = (
                _study(model, name, arguments)
                if _is_for_study(model, name, arguments, notes)
                else None
            )
        # Without a mission time, a study opens with its own figures alone.
        if study is None or t is not None:
            for figure in own:
                # The sentence gives the time in its own words.
                what = "unavailability" if t is not None and figure == _at(t) else figure
                leads.append(Lead(f"{name} {figure}", f"The {what} of “{name}”"))
        if not own.keys() - {"MTTF"}:
            notes.append(f"--time adds the probability that {name!r} fails within a mission.")
        if study:
            own |= _of_study(study, model.has_capacities(name), arguments.capacity, notes)
            leads += _study_leads(name, own)
        own |= {measure: top.importance(measure, t) for measure in arguments.importance}
        if arguments.cut_sets is not None:
            sets = top.cut_sets(most=arguments.cut_sets, by=fit(top, seed=0, draws=125), t=t)
            own |= {"cut sets": top.cut_set_shares(sets, t)} if sets else {}
        results |= {f"{name} {figure}": each for figure, each in own.items()}
    units = {name: "%" for name in results if name.endswith(_PER_CENT)}
    return Job(results, notes=notes, tables=model.capacity_table(), leads=leads[:4], units=units)


def _study(model: TableModel, name: str, arguments: Namespace) -> AvailabilityStudy:
    return model.study(
        name, demand=arguments.throughput, crews=arguments.crews, histories=arguments.histories
    )


def _is_for_study(model: TableModel, name: str, arguments: Namespace, notes: list[str]) -> bool:
    """Return whether a system has capacities, or only components that are repaired once they fail."""
    items, has_capacities = model.gates[name].items, model.has_capacities(name)
    if arguments.histories is not None:
        raise InputError(
            "--histories is for a system with crews or spares, which is simulated. Leave it out."
        )
    if (arguments.capacity or arguments.throughput is not None) and not has_capacities:
        raise InputError(
            f"{name!r} has no capacities. Give its components a column 'capacity (%)'."
        )
    if has_capacities and (lasting := [item.name for item in items if item.never_repaired()]):
        notes.append(
            ReadingWarning(
                f"The capacities are left aside, since {listing(lasting)} is never repaired."
            )
        )
        return False
    revealed = all(item.repaired and not item.schedules for item in items)
    return has_capacities or (revealed and not model.gates[name].structure.negates)


def _simulated(plant: System, t: float | None, arguments: Namespace) -> dict[str, Quantity]:
    if arguments.importance or arguments.cut_sets is not None:
        raise InputError(
            "--importance and --cut-sets need units that do not wait for crews or spares. Leave them "
            "out: each unit's part of the loss is given anyway."
        )
    found = (
        {} if t is None else {f"mean unavailability over {t:g} h": plant.interval_unavailability(t)}
    )
    return found | {
        "long-run unavailability": plant.unavailability(),
        "failure frequency": plant.failure_frequency(),
    }


def _of_study(
    study: AvailabilityStudy, has_capacities: bool, levels: list[float], notes: list[str]
) -> dict[str, Quantity]:
    found: dict[str, Quantity] = {
        f"availability{_PER_CENT}": 100 * study.availability(),
        "downtime a year": study.downtime(),
    }
    try:
        if has_capacities:
            production = study.production()
            found[f"production{_PER_CENT}"] = 100 * production
            found[_LOST] = 100 * (1 - production)
            for level in levels or [study.demand]:
                found[f"time at a capacity of {level:g}{_PER_CENT}"] = 100 * study.time_at(level)
            notes.append(
                f"Production is the share of a demand of {study.demand:g} that is met. Running units "
                f"side by side add their capacities, even where too few run for their vote. "
                f"Availability goes by the votes alone."
            )
        found[_LOSS] = study.loss_shares()
    except InputError as error:
        notes.append(ReadingWarning(f"The capacities are left aside. {error}"))
    return found


def _study_leads(name: str, own: dict[str, Quantity]) -> list[Claim]:
    words = {
        f"availability{_PER_CENT}": f"The availability of “{name}”",
        "downtime a year": "Its downtime in a year",
        f"production{_PER_CENT}": "Its production",
    }
    leads: list[Claim] = [
        Lead(f"{name} {figure}", words[figure]) for figure in words if figure in own
    ]
    if _LOST in own:
        whole, called = _LOST, "the expected loss"
    else:
        whole, called = "downtime a year", "the expected downtime"
    return [*leads, Shares(f"{name} {_LOSS}", f"{name} {whole}", called)] if _LOSS in own else leads


def _at(t: float) -> str:
    return f"unavailability at {t:g} h"


def _figures(top: System, t: float | None, notes: list[str], name: str) -> dict[str, Quantity]:
    """Return the usual metrics that this system has. Add a note on why it lacks any of the others."""
    items = top.items
    if all(item.timeless for item in items):
        return {"probability": top.unavailability()}
    found: dict[str, Quantity] = {}

    def add(figure: str, make: Callable[[], Quantity]) -> None:
        try:
            found[figure] = make()
        except InputError as error:
            notes.append(f"{name!r} has no {figure}: {error.without_python or error}")

    if not any(item.repaired for item in items):
        if t is not None:
            found["unreliability"] = top.unavailability(t)
        add("MTTF", top.mttf)
        return found
    if not any(item.never_repaired() for item in items):
        found["long-run unavailability"] = top.unavailability()
        add("failure frequency", top.failure_frequency)
    elif t is None:
        raise InputError(
            "Some components are never repaired, so give the mission time, as in --time 720. Or give "
            "them an mttr or a test interval."
        )
    if t is not None:
        found = {_at(t): top.unavailability(t)} | found
    return found
