"""A Python file that defines `results`, and perhaps `evidence`."""

from __future__ import annotations

import runpy
import sys
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import redirect_stdout
from pathlib import Path

from relbayes.core.graph.nodes import Node, reach
from relbayes.core.graph.quantity import Quantity
from relbayes.core.model.evidence import Evidence
from relbayes.errors import InputError, RelbayesError
from relbayes.inference.draws.joint import as_metric
from relbayes.systems.common_cause.group import CommonCauseGroup
from relbayes.tables.cells.files import read_bytes


def load_model(path: Path) -> tuple[dict[str, Quantity], list[Node], tuple[str, ...]]:
    """Run the file, and return its results, its evidence, and warnings about what it left out."""
    read_bytes(path)
    folder = str(path.resolve().parent)
    sys.path.insert(0, folder)
    try:
        # What the model prints must not end up inside the JSON.
        with redirect_stdout(sys.stderr):
            names = runpy.run_path(str(path), run_name="relbayes_model")
    except (Exception, SystemExit) as error:
        raise InputError(_located(error, path)) from error
    finally:
        sys.path.remove(folder)

    results, evidence = names.get("results"), names.get("evidence", [])
    if not isinstance(results, dict) or not results:
        raise InputError(
            f"{path} must define results, a dict from label to quantity, such as "
            'results = {"Unreliability": system.unreliability(720)}.'
        )
    if not isinstance(evidence, (list, tuple)) or not all(isinstance(e, Node) for e in evidence):
        raise InputError(
            f"{path}: evidence must be a list, such as [rb.Demands(...), rb.Counts(...)]."
        )
    metrics = {}
    for label, quantity in results.items():
        try:
            metrics[str(label)] = as_metric(quantity)
        except InputError as error:
            raise InputError(f"{path}, results[{label!r}]: {error}") from None
    return (
        metrics,
        list(evidence),
        tuple(_warnings_of_unused(path, names, metrics.values(), evidence)),
    )


def _warnings_of_unused(
    path: Path, names: dict[str, object], metrics: Iterable[Quantity], evidence: Sequence[Node]
) -> Iterator[str]:
    """Yield a warning for any evidence or common-cause group that the file makes but does not use."""
    used = set(reach(metrics))
    for name, value in names.items():
        held = list(value.values()) if isinstance(value, dict) else value
        held = held if isinstance(held, (list, tuple)) else [held]
        if any(
            isinstance(e, Evidence) and not any(e is listed for listed in evidence) for e in held
        ):
            yield f"{path} makes the evidence {name!r} but does not list it in evidence, so it was not used."
        for group in held:
            if isinstance(group, CommonCauseGroup) and group.bypassed_in(used):
                yield (
                    f"{path} makes the common-cause group {group.name!r}, but its results take the items "
                    "as independent. Build the system from the group, as in rb.parallel(*group)."
                )


def _located(error: BaseException, path: Path) -> str:
    """Return the error's message with the line of the model that led to it, in place of a traceback."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
    if isinstance(error, SyntaxError) and not lines:
        return f"{path}, line {error.lineno}: this is not valid Python ({error.msg})."
    kind = "" if isinstance(error, RelbayesError) else f"{type(error).__name__}: "
    line = f", line {lines[-1]}" if lines else ""
    return f"{path}{line}: {kind}{error}"
