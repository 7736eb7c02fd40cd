"""The steps that all commands share."""

from __future__ import annotations

import glob
import importlib
import os
import shlex
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from relbayes.cli import output, previous
from relbayes.cli.arguments import parser
from relbayes.cli.cluster import dask_executor
from relbayes.cli.job import Job
from relbayes.cli.settings import with_settings
from relbayes.core.graph.nodes import reach
from relbayes.errors import InputError, RelbayesWarning
from relbayes.inference.fitting import fit
from relbayes.inference.posterior.comparison import compare_models
from relbayes.inference.posterior.findings import Findings
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.posterior.results import Opening, Results
from relbayes.inference.summaries.display import printable
from relbayes.inference.summaries.level import Level
from relbayes.report.cover import TITLE_BLOCK, Cover
from relbayes.report.writing import require_known_format, write_results
from relbayes.solvers.runtime import screen
from relbayes.tables.cells.files import source_of
from relbayes.writing import require_writable


def _inputs(arguments: Namespace) -> list[Path]:
    others = [
        path
        for name in ("table", "rls", "data", "frequencies", "cases", "priors")
        if (path := getattr(arguments, name, None))
    ]
    return [*getattr(arguments, "models", []), *others, *getattr(arguments, "more", [])]


def _outputs(arguments: Namespace) -> list[Path]:
    return [
        *arguments.report,
        *filter(None, [arguments.save, getattr(arguments, "priors_out", None)]),
    ]


def _check_outputs(arguments: Namespace) -> None:
    """Check the output paths before any work, so that a long run does not end with nowhere to write."""
    inputs = [*_inputs(arguments), *filter(None, [arguments.previous])]
    taken = set() if arguments.force else {path.resolve() for path in inputs}
    for path in _outputs(arguments):
        if path.resolve() in taken:
            raise InputError(
                f"{path} is already an input or an output of this run. Choose another name."
            )
        taken.add(path.resolve())
        require_writable(path, arguments.force)
    for path in arguments.report:
        require_known_format(path)


def _refuse_overwriting_data(arguments: Namespace, job: Job) -> None:
    """Refuse an output, such as `--report results.csv`, that would replace a table that the model read."""
    if existing := [path for path in _outputs(arguments) if path.is_file()]:
        nodes = reach([*job.results.values(), *job.evidence])
        for path in existing:
            require_writable(
                path, arguments.force, {each for node in nodes for each in node.sources}
            )


def _title(arguments: Namespace) -> str:
    more = len(getattr(arguments, "models", [])) - 1
    first = _inputs(arguments)[0].name
    if more <= 0:
        return first
    return f"{first} and {more} more file{'s' if more > 1 else ''}"


def _options(arguments: Namespace) -> dict[str, str]:
    """Return the options that were given and may change a result."""
    idle = {
        "command",
        "roles",
        "seed",
        "json",
        "strict",
        "force",
        "scheduler",
        "title",
        *TITLE_BLOCK,
    }
    given = {
        name: value if isinstance(value, list) else [value]
        for name, value in vars(arguments).items()
    }
    return {
        f"--{name.replace('_', '-')}": ", ".join(map(str, values))
        for name, values in given.items()
        if name not in idle
        and values
        and not any(v is None or v is False or isinstance(v, Path) for v in values)
    }


def _command_to_repeat(arguments: Namespace, words: list[str], seed: int) -> str:
    """Return the command that gives these results again, with its files by their names alone."""
    files = [*_inputs(arguments), *_outputs(arguments), *filter(None, [arguments.previous])]
    names = {str(path): path.name for path in files}
    seeded = [f"--seed={seed}"] if arguments.seed is None else []
    return shlex.join(["relbayes", *(names.get(word, word) for word in words), *seeded])


def _with_wildcards_expanded(arguments: Namespace, words: list[str]) -> tuple[Namespace, list[str]]:
    """Expand wildcards in file names, which the shells of Windows leave to the program."""
    given = getattr(arguments, "models", None) or [arguments.table, *getattr(arguments, "more", [])]
    found = {path: sorted(glob.glob(str(path))) for path in given if not os.path.exists(path)}
    expanded = [each for word in words for each in found.get(Path(word)) or [word]]
    return arguments if expanded == words else parser().parse_args(expanded), expanded


def execute(arguments: Namespace, words: list[str]) -> bool:
    """Read, fit and print. Return whether the sampling can be trusted and, with --strict, no check failed."""
    arguments, words = with_settings(*_with_wildcards_expanded(arguments, words))
    _check_outputs(arguments)
    Level.of(arguments.level, "--level")
    cluster = dask_executor(arguments.scheduler) if arguments.scheduler else nullcontext()
    with cluster as executor, screen.as_command():
        return _run_job(
            arguments,
            words,
            partial(fit, draws=arguments.draws, level=arguments.level, executor=executor),
        )


def _run_job(arguments: Namespace, words: list[str], fitted: Callable[..., Posterior]) -> bool:
    before = arguments.previous and previous.read(arguments.previous, arguments.command)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RelbayesWarning)
        # Each command has its module, so that it imports only what it needs.
        job: Job = importlib.import_module(f"relbayes.cli.{arguments.command}").job(arguments)
        _refuse_overwriting_data(arguments, job)
        screen.now_doing("Fitting the model")
        posterior = fitted(job.results, job.evidence, seed=arguments.seed)
        _, *others = job.rivals or [""]
        rivals = {name: fitted(job.rivals[name], seed=posterior.seed) for name in others}
        screen.now_doing("Computing the results")
        later = job.later(posterior) if job.later else {}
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
        carried=job.carried,
        sources=[source_of(path) for path in _inputs(arguments) if path.is_file()],
        opening=Opening(job.leads, arguments.time_unit, job.units, job.labels, job.dimensions),
    )
    results.add(later)
    results.reviewed()
    if rivals:
        comparison = compare_models(
            dict(zip(job.rivals, [posterior, *rivals.values()], strict=True))
        )
        results.add({"comparison": comparison})
    run = output.Run(arguments.command, _options(arguments))
    if before:
        now = output.as_document(results, run)
        own = job.changes(before, now) if job.changes else []
        results.add({"changes": Findings(previous.changes(arguments.previous, before, now, own))})
    text = output.as_json(results, run) if arguments.json else output.as_text(results)
    if _outputs(arguments):
        screen.now_doing("Writing the files")
    # Files come first, so that a reader who closes the pipe, as head does, loses none.
    if arguments.save:
        posterior.save(arguments.save, overwrite=arguments.force)
    cover = Cover(
        arguments.title or _title(arguments),
        {name: getattr(arguments, name) for name in TITLE_BLOCK},
        job.details,
        job.views,
        _command_to_repeat(arguments, words, posterior.seed),
    )
    for path in arguments.report:
        write_results(path, results, cover, arguments.force)
    written = job.write(later) if job.write else ""
    screen.now_doing("")
    print(text, flush=True)
    if written:
        print(printable(written), file=sys.stderr)
    if arguments.save:
        print(f"Saved: {printable(arguments.save)}", file=sys.stderr)
    for path in arguments.report:
        print(f"Report: {printable(path.resolve())}", file=sys.stderr)
    return posterior.diagnostics.trusted and not (arguments.strict and results.failed)
