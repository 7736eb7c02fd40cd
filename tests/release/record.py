"""Record what a release offers and saves, for test_promises.py to hold every later one to.

With that release's `src` first on PYTHONPATH: python tests/release/record.py tests/release/COMMIT
The folder holds a `models.py` already, and a `commands.txt` with the files that it names. What is
recorded is never rewritten. A folder that is named after a format gets only the fits.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import pkgutil
import re
import runpy
import shlex
import sys
import warnings
from pathlib import Path

import numpy as np

import relbayes as rb
from relbayes.cli.main import main as command
from relbayes.cli.main import parser
from relbayes.signatures import is_internal

# Exported, but their constructors are no part of the interface. The manual hides those too.
NOT_MADE = [
    "Decision",
    "Distribution",
    "Estimate",
    "LifeFamily",
    "Posterior",
    "Quantity",
    "StateModel",
    "System",
]


def arguments(function):
    """Each one's name, how it is passed, and its default."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name != "self" and not p.name.startswith("_")
    ]


def documented_attributes(kind):
    found = re.search(r"^Attributes:\n((?: .*\n?)+)", inspect.getdoc(kind) or "", re.MULTILINE)
    listed = re.findall(r"^    (\w+):", found[1], re.MULTILINE) if found else []
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return sorted({*listed, *(f.name for f in fields if not f.name.startswith("_"))})


def public_things():
    """Those in the API reference that belongs to the relbayes in use."""
    page = (Path(rb.__file__).parents[2] / "docs/api.md").read_text("utf-8")
    paths = re.findall(r"^::: (\S+)$", page, re.MULTILINE)
    return {path.rpartition(".")[2]: pkgutil.resolve_name(path) for path in paths}


def interface():
    """From "Name" or "Name.member" to its arguments, or to None where it is not called."""
    found = {}
    for name, thing in public_things().items():
        if not inspect.isclass(thing):
            found[name] = arguments(thing) if callable(thing) else None
            continue
        made = name in rb.__all__ and name not in NOT_MADE and not issubclass(thing, Exception)
        found[name] = arguments(thing.__init__) if made else None
        found |= {f"{name}.{each}": None for each in documented_attributes(thing)}
        for own, member in inspect.getmembers(thing):
            function = member.fget if isinstance(member, property) else member
            ours = (getattr(function, "__module__", None) or "").startswith("relbayes")
            hidden = own in ("count", "index") or is_internal(thing, own)
            if ours and not own.startswith("_") and not hidden:
                # Python 3.13 takes a cached property for a routine.
                called = inspect.isroutine(member) and callable(member)
                found[f"{name}.{own}"] = arguments(member) if called else None
    return found


def bases():
    things = public_things()
    classes = {name: thing for name, thing in things.items() if inspect.isclass(thing)}
    classes |= {kind.__name__: kind for kind in (ValueError, UserWarning, tuple)}
    return {
        name: [other for other, base in classes.items() if base in thing.__mro__[1:]]
        for name, thing in things.items()
        if inspect.isclass(thing)
    }


def command_parsers():
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    return commands.choices


def flags():
    return {
        f"{command} {flag}": {
            "action": type(action).__name__,
            "nargs": action.nargs,
            "default": action.default,
            "choices": list(action.choices or ()),
        }
        for command, own in command_parsers().items()
        for action in own._actions
        for flag in action.option_strings or [action.dest]
    }


def json_keys(folder, line):
    """What a program may read in a command's JSON: each list's keys, and each result's coordinates."""
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        command([*shlex.split(line), "--json", "--seed", "1", "--draws", "200"])
    document = json.loads(printed.getvalue())
    # Whether a check fails is a matter of the draws.
    document.pop("failed_checks", None)
    found = {*document}
    for name, entries in document.items():
        found |= {f"{name}: {key}" for entry in entries if isinstance(entry, dict) for key in entry}
    found |= {f"result {each['name']!r} by {[*each['coords']]}" for each in document["results"]}
    return sorted(found)


def figures(posterior, quantities):
    found = [posterior[quantity] for quantity in quantities]
    return [np.ravel([each.lower, each.median, each.upper]).tolist() for each in found]


def written(path, entries):
    lines = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items()]
    with path.open("x", encoding="utf-8") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


def main(folder):
    # Short chains fail their checks, which also gives the files warnings to keep.
    warnings.simplefilter("ignore")
    saved = {}
    for name, make in runpy.run_path(str(folder / "models.py"))["MODELS"].items():
        everything, quantities = make()
        posterior = rb.fit(everything, seed=1, draws=40, chains=2)
        posterior.save(folder / f"{name}.nc")
        saved[name] = {
            "parameters": list(posterior.summary().index),
            "warnings": posterior.warnings,
            "figures": figures(posterior, quantities),
        }
        print(name, flush=True)
    written(folder / "fits.json", saved)
    if folder.name.startswith("format"):
        return
    for entries in (interface, bases, flags):
        written(folder / f"{entries.__name__}.json", entries())
    lines = (folder / "commands.txt").read_text("utf-8").splitlines()
    written(folder / "json_keys.json", {line: json_keys(folder, line) for line in lines})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
