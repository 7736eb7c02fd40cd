"""What each command reads, and the steps that all of them then share."""

from __future__ import annotations

import math
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from relbayes.cli import output
from relbayes.cli.cluster import dask_executor
from relbayes.cli.job import Job, table_of
from relbayes.cli.life import life_job
from relbayes.cli.repairs import repairs_job
from relbayes.components.plants import Fleet
from relbayes.core.domains import AGE
from relbayes.core.graph import reach
from relbayes.core.parameter import Parameter
from relbayes.core.quantity import Quantity, as_number
from relbayes.decisions.fmeca import FMECA
from relbayes.errors import InputError, RelbayesWarning, listing
from relbayes.experts.panel import Scheme
from relbayes.formats.component_table import read_components
from relbayes.formats.excalibur import read_excalibur
from relbayes.formats.expert_table import read_experts
from relbayes.formats.openpsa.reader import read_openpsa
from relbayes.formats.python_model import load_model
from relbayes.inference.comparison import compare_models
from relbayes.inference.display import printable
from relbayes.inference.fitting import fit
from relbayes.inference.posterior import Posterior
from relbayes.inference.results import Results
from relbayes.report.writing import require_known_format, write_results
from relbayes.tables.files import source_of
from relbayes.tables.writing import require_writable


def _run(arguments: Namespace) -> Job:
    first = arguments.models[0]
    if first.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{first} is a table. Use: relbayes update {first}")
    if first.suffix.lower() in (".xml", ".opsa"):
        return _run_openpsa(arguments)
    options = (
        arguments.table,
        arguments.plant,
        arguments.gate,
        arguments.importance,
        arguments.cut_sets,
    )
    if arguments.models[1:] or arguments.time is not None or any(options):
        raise InputError(
            f"{first} is a Python model, which states its own times, data and results. Give it alone."
        )
    return Job(*load_model(first))


def _run_openpsa(arguments: Namespace) -> Job:
    data = table_of(arguments) if arguments.table else None
    t = None if arguments.time is None else as_number(arguments.time, "--time", AGE)
    model = read_openpsa(*arguments.models, data=data, plant=arguments.plant)
    gates = {name: model.gates[name] for name in arguments.gate} or (
        {} if model.sequences else model.tops
    )
    sequences = {} if arguments.gate else model.sequences
    results: dict[str, Quantity] = {}
    notes = [*model.notes, *([] if t is None else [f"The mission time is {t:g}."])]
    try:
        for name, outcome in sequences.items():
            # Without the frequencies of several initiators there is no figure, and frequency() says so.
            known = outcome._initiators > 1 or all(
                path.frequency is not None for path in outcome._paths
            )
            results[f"{name} frequency" if known else name] = (
                outcome.frequency(t) if known else outcome.probability(t)
            )
        results |= {name: system.unavailability(t) for name, system in gates.items()}
        if arguments.importance or arguments.cut_sets is not None:
            systems = {
                **gates,
                **{name: each.system for name, each in sequences.items() if each._logical},
            }
            if left := [name for name in sequences if name not in systems]:
                notes.append(
                    f"There is no importance or cut set for {listing(left)}, which has several initiating "
                    "events or bare factors. --gate gives those of a fault tree."
                )
            means = fit(systems, seed=0, draws=500) if arguments.cut_sets is not None else None
            for name, system in systems.items():
                results |= {
                    f"{name} {measure}": system.importance(measure, t)
                    for measure in arguments.importance
                }
                if means and (sets := system.cut_sets(most=arguments.cut_sets, by=means, t=t)):
                    results[f"{name} cut sets"] = system.cut_set_shares(sets, t)
    except InputError as error:
        raise InputError(str(error).replace("t, as in t=720", "(--time)")) from None
    return Job(results, notes=notes)


def _update(arguments: Namespace) -> Job:
    table = read_components(table_of(arguments))
    results: dict[str, Quantity] = {}
    for name, component in table.components.items():
        if isinstance(component, Fleet):
            centre = next(iter(component.parameters.values()))
            results.update({q.label: q for q in (component.plants, centre, component.new_plant)})
        else:
            results[name] = component
    # As evidence too, so that a name which clashes with a fleet's labels is refused, not replaced.
    return Job(results, list(table.components.values()), table.notes)


def _experts(arguments: Namespace) -> Job:
    path = arguments.table
    if arguments.rls or path.suffix.lower() == ".dtt":
        panel = read_excalibur(
            path, arguments.rls or path.with_suffix(".RLS" if path.suffix.isupper() else ".rls")
        )
    else:
        panel = read_experts(table_of(arguments), scale=arguments.scale)
    seeded = len(panel.targets) < len(panel.items)
    scheme: Scheme = arguments.weights or ("global" if seeded else "equal")
    pooled = panel.combine(scheme, optimize=arguments.optimize)
    tables, notes = {}, [*panel.notes, f"The results pool the experts with {scheme} weights."]
    if not math.isnan(pooled.score):
        tables["experts"] = panel.scores().assign(weight=pooled.weights.mean(axis=1))
        tables["pool"] = pooled._scores()
    if arguments.robustness:
        tables["without an expert"], tables["without a seed"] = (
            pooled.robustness("expert"),
            pooled.robustness("item"),
        )
    answered = pooled.weights.notna().all()
    wanted = panel.targets or panel.items
    if left := [item for item in wanted if not answered[item]]:
        notes.append(f"No expert with any weight answered {listing(left)}.")
    results: dict[str, Quantity] = {
        item: Parameter(item, pooled.prior(item)) for item in wanted if answered[item]
    }
    return Job(results, notes=notes, tables=tables)


def _fmeca(arguments: Namespace) -> Job:
    sheet = FMECA("worksheet", table_of(arguments), scale=arguments.scale)
    metrics = [sheet._priority(), *([sheet._priority(True)] if sheet._acted else [])]
    metrics += [sheet.criticality()] * ("detection" in sheet._levels)
    metrics += [] if sheet._numbers is None else [sheet.criticality_number()]
    return Job({metric.label: metric for metric in metrics})


_COMMANDS: dict[str, Callable[[Namespace], Job]] = {
    "run": _run,
    "update": _update,
    "experts": _experts,
    "fmeca": _fmeca,
    "life": life_job,
    "repairs": repairs_job,
}


def _inputs(arguments: Namespace) -> list[Path]:
    others = [path for name in ("table", "rls") if (path := getattr(arguments, name, None))]
    return [*getattr(arguments, "models", []), *others]


def _check_outputs(arguments: Namespace) -> None:
    """Before any work, so that a long run does not end with nowhere to write."""
    taken = {path.resolve() for path in _inputs(arguments)}
    for path in [*arguments.report, *filter(None, [arguments.save])]:
        if path.resolve() in taken:
            raise InputError(
                f"{path} is already an input or an output of this run. Choose another name."
            )
        taken.add(path.resolve())
        require_writable(path)
    for path in arguments.report:
        require_known_format(path)


def _refuse_overwriting_data(arguments: Namespace, job: Job) -> None:
    """A model file reads tables of its own, which `--report results.csv` must not replace."""
    existing = [path for path in (*arguments.report, arguments.save) if path and path.is_file()]
    read = (
        {s for node in reach([*job.results.values(), *job.evidence]) for s in node.sources}
        if existing
        else ()
    )
    for path in existing:
        if source_of(path) in read:
            raise InputError(f"{path} holds data that this run reads. Choose another name.")


def execute(arguments: Namespace) -> bool:
    """Read, fit and print. Returns whether the sampling can be trusted, and with --strict all checks."""
    _check_outputs(arguments)
    with dask_executor(arguments.scheduler) if arguments.scheduler else nullcontext() as executor:
        return _executed(arguments, partial(fit, draws=arguments.draws, executor=executor))


def _executed(arguments: Namespace, fitted: Callable[..., Posterior]) -> bool:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RelbayesWarning)
        job = _COMMANDS[arguments.command](arguments)
        _refuse_overwriting_data(arguments, job)
        posterior = fitted(job.results, job.evidence, seed=arguments.seed)
        _, *others = job.rivals or [""]
        rivals = {name: fitted(job.rivals[name], seed=posterior.seed) for name in others}
    ours = [str(w.message) for w in caught if issubclass(w.category, RelbayesWarning)]
    for other in caught:
        if not issubclass(other.category, RelbayesWarning):
            warnings.showwarning(other.message, other.category, other.filename, other.lineno)
    results = Results(
        posterior,
        job.results,
        warnings=ours,
        notes=job.notes,
        tables=job.tables,
        sources=[source_of(path) for path in _inputs(arguments)],
    ).reviewed()
    if rivals:
        comparison = compare_models(
            dict(zip(job.rivals, [posterior, *rivals.values()], strict=True))
        )
        results.tables["comparison"] = comparison.table
        results.findings.append(comparison.verdict)
    print(output.as_json(results) if arguments.json else output.as_text(results), flush=True)
    if arguments.save:
        posterior.save(arguments.save)
        print(f"Saved: {printable(arguments.save)}", file=sys.stderr)
    for path in arguments.report:
        write_results(
            path, results, title=_inputs(arguments)[0].name, time_unit=arguments.time_unit
        )
        print(f"Report: {printable(path.resolve())}", file=sys.stderr)
    return posterior.diagnostics.trusted and not (arguments.strict and results.failed)
