"""`relbayes experts`."""

from __future__ import annotations

import math
from argparse import Namespace

from relbayes.cli.choices import TABLE_SUFFIXES
from relbayes.cli.job import Job, table_of
from relbayes.components.counts import Counted
from relbayes.core.distributions.base import Distribution
from relbayes.core.graph.quantity import Quantity
from relbayes.core.model.parameter import Parameter
from relbayes.errors import InputError, listing, suggestion
from relbayes.experts.panel import Scheme
from relbayes.formats.component_table import read_components
from relbayes.formats.excalibur import read_excalibur
from relbayes.formats.expert_table import read_experts
from relbayes.inference.posterior.findings import Lead, marked
from relbayes.tables.columns.table import Table

_RECORDS_SHEET = "records"


def job(arguments: Namespace) -> Job:
    path, sheet = arguments.table, False
    if (
        arguments.rls and path.suffix.lower() not in TABLE_SUFFIXES
    ) or path.suffix.lower() == ".dtt":
        if arguments.more:
            raise InputError("Give one .dtt file and its .rls file. Only tables are pooled.")
        panel = read_excalibur(
            path, arguments.rls or path.with_suffix(".RLS" if path.suffix.isupper() else ".rls")
        )
    else:
        table = table_of(arguments, *filter(None, [arguments.rls]))
        if _RECORDS_SHEET in table.titles[1:] and _RECORDS_SHEET not in (arguments.sheet or ()):
            table, sheet = table.with_options(elsewhere=_RECORDS_SHEET), True
        panel = read_experts(table, scale=arguments.scale)
    seeded = len(panel.targets) < len(panel.items)
    scheme: Scheme = arguments.weights or ("global" if seeded else "equal")
    pooled = panel.combine(scheme, optimize=arguments.optimize)
    tables, notes = {}, [*panel.notes, f"The results pool the experts with {scheme} weights."]
    if not math.isnan(pooled.score):
        tables["experts"] = panel.scores().assign(weight=pooled.weights.mean(axis=1))
        tables["pool"] = pooled.score_table()
    if arguments.robustness:
        tables["without an expert"] = marked("technical", pooled.robustness("expert"))
        tables["without a seed"] = marked("technical", pooled.robustness("item"))
    answered = pooled.weights.notna().all()
    wanted = panel.targets or panel.items
    if left := [item for item in wanted if not answered[item]]:
        notes.append(f"No expert with any weight answered {listing(left)}.")
    results: dict[str, Quantity] = {
        item: Parameter(item, pooled.prior(item)) for item in wanted if answered[item]
    }
    records = _records(arguments, [*results], sheet)
    priors = {item: pooled.prior(item) for item in results}
    updated, read = _updated(records, priors) if records else ({}, ())
    leads = [Lead(f"{item}, updated", f"With the records, “{item}”") for item in updated]
    leads += [Lead(item, f"By the experts alone, “{item}”") for item in results]
    results |= {f"{item}, updated": each for item, each in updated.items()}
    return Job(results, notes=[*notes, *read], tables=tables, leads=leads[:4])


def _records(arguments: Namespace, items: list[str], sheet: bool) -> Table | None:
    counts = {name: getattr(arguments, name) for name in ("failures", "exposure", "demands")}
    if stated := {name: [value] for name, value in counts.items() if value is not None}:
        if len(items) > 1 or arguments.data or sheet:
            raise InputError(
                f"--failures is for one question without other records. For {listing(items)}, give "
                "a table by --data, with the columns name, failures, and exposure or demands."
            )
        if len(stated) != 2 or "failures" not in stated:
            raise InputError("Give --failures with either --exposure or --demands.")
        return Table({"name": items} | stated, time_unit=arguments.time_unit)
    options = {name: getattr(arguments, name) for name in ("decimal", "encoding", "time_unit")}
    if arguments.data and sheet:
        raise InputError(
            f"There are records in --data and on the sheet {_RECORDS_SHEET!r}. Keep one."
        )
    if arguments.data:
        return Table(arguments.data, **options)
    return Table(arguments.table, sheet=_RECORDS_SHEET, **options) if sheet else None


def _updated(
    records: Table, priors: dict[str, Distribution]
) -> tuple[dict[str, Quantity], tuple[str, ...]]:
    """Return the experts' priors updated by the records, and the notes on how those were read."""
    table = read_components(records.with_options(flags=frozenset()))
    found: dict[str, Quantity] = {}
    for name, counted in table.components.items():
        place = table.places[name]
        if name not in priors:
            raise InputError(
                f"{place}: {name!r} is no question of interest. {suggestion(name, priors)}"
            )
        if name in table.with_prior or not isinstance(counted, Counted):
            raise InputError(
                f"{place}: the experts give the prior of {name!r}. Leave out priors and plants."
            )
        if name in table.units and not (records.options.time_unit or priors[name].time_unit):
            raise InputError(
                f"{place}: the exposure is in {table.units[name].name}s. Say which unit the experts' rates "
                "are per, as in --time-unit hour."
            )
        unit = priors[name].time_unit.beside(
            "the experts' rate", counted.time_unit, f"{place}: the exposure"
        )
        prior = priors[name] if counted.on_demand else priors[name].stated_as(unit, -1)
        found[name] = counted.under(f"{name}, updated", prior, counted.time_unit.factor_to(unit))
    return found, table.notes
