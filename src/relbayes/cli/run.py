"""`relbayes run`."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from relbayes.cli.choices import MODEL_SUFFIXES
from relbayes.cli.job import Job
from relbayes.errors import InputError
from relbayes.formats.python_model import load_model
from relbayes.tables.cells.files import read_bytes

_PLANT = "frequencies safe end_state group cases per bounds alignment histogram skip_broken"
_STUDY = "capacity throughput crews"
_OPENPSA = f"gate cut_sets {_PLANT} {_STUDY}"


def job(arguments: Namespace) -> Job:
    first = arguments.models[0]
    kind = arguments.format or _format_of(first)
    if kind != "table" and arguments.priors and not arguments.table:
        raise InputError("--priors goes with a table that names their codes. Give one with --data.")
    if kind == "table":
        from relbayes.cli import system

        _refuse(arguments, f"table plant {_PLANT}", "a table")
        return system.job(arguments)
    if kind == "open-psa":
        from relbayes.cli import openpsa

        _refuse(arguments, f"histories {_STUDY}", "an Open-PSA file")
        return openpsa.job(arguments)
    if arguments.models[1:]:
        raise InputError(
            f"Only tables and Open-PSA files are read together. {first} is a whole model. Give it alone."
        )
    if kind == "galileo":
        from relbayes.cli import galileo

        _refuse(arguments, _OPENPSA, "a Galileo file")
        return galileo.job(arguments)
    python = "a Python model, which states its own times, data and results"
    _refuse(arguments, f"time table plant importance histories {_OPENPSA}", python)
    return Job(*load_model(first))


def _format_of(path: Path) -> str:
    # Notepad adds .txt to the name that it is given.
    suffix = Path(path.name.lower().removesuffix(".txt")).suffix
    for kind, suffixes in MODEL_SUFFIXES.items():
        if suffix in suffixes:
            return kind
    read_bytes(path)
    raise InputError(
        f"The name of {path} does not say its format. Give --format with one of {', '.join(MODEL_SUFFIXES)}."
    )


def _refuse(arguments: Namespace, options: str, kind: str) -> None:
    for name in options.split():
        if (given := getattr(arguments, name)) is not None and given is not False and given != []:
            flag = {"table": "data"}.get(name, name).replace("_", "-")
            raise InputError(f"{arguments.models[0]} is {kind}. Give it alone, without --{flag}.")
