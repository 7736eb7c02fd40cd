"""`relbayes run` on a workbook of components and gates or blocks."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable

from relbayes.cli.amounts import mission_time
from relbayes.cli.job import Job, table_of
from relbayes.core.graph.quantity import Quantity
from relbayes.core.graph.units import HOURS
from relbayes.errors import InputError
from relbayes.formats.system_tables.reader import read_system
from relbayes.inference.fitting import fit
from relbayes.inference.posterior.findings import Lead
from relbayes.systems.system import System


def job(arguments: Namespace) -> Job:
    table = table_of(
        Namespace(**vars(arguments) | {"table": arguments.models[0]}), *arguments.models[1:]
    )
    t = mission_time(arguments, HOURS)
    model = read_system(table, mission=t, high_rates=arguments.high_rates)
    tops = {name: model.gates[name] for name in arguments.gate} or model.tops
    results: dict[str, Quantity] = {}
    leads: list[Lead] = []
    notes = [] if t is None else [f"The mission time is {t:g} hours."]
    for name, top in tops.items():
        own = _figures(top, t, notes, name)
        for figure in own:
            # The sentence gives the time in its own words.
            what = "unavailability" if t is not None and figure == _at(t) else figure
            leads.append(Lead(f"{name} {figure}", f"The {what} of “{name}”"))
        if not own.keys() - {"MTTF"}:
            notes.append(f"--time adds the probability that {name!r} fails within a mission.")
        own |= {measure: top.importance(measure, t) for measure in arguments.importance}
        if arguments.cut_sets is not None:
            sets = top.cut_sets(most=arguments.cut_sets, by=fit(top, seed=0, draws=125), t=t)
            own |= {"cut sets": top.cut_set_shares(sets, t)} if sets else {}
        results |= {f"{name} {figure}": each for figure, each in own.items()}
    return Job(results, notes=notes, leads=leads[:4])


def _at(t: float) -> str:
    return f"unavailability at {t:g} h"


def _figures(top: System, t: float | None, notes: list[str], name: str) -> dict[str, Quantity]:
    """Return those that this system has. A note says why it lacks a usual one."""
    items = top.items
    if all(item.timeless for item in items):
        return {"probability": top.unavailability()}
    found: dict[str, Quantity] = {}

    def add(figure: str, make: Callable[[], Quantity]) -> None:
        try:
            found[figure] = make()
        except InputError as error:
            notes.append(f"{name!r} has no {figure}: {error}")

    if not any(item.repaired for item in items):
        if t is not None:
            found["unreliability"] = top.unavailability(t)
        add("MTTF", top.mttf)
        return found
    if not any(item.wears_out() for item in items):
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
