"""`relbayes sil`."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from typing import Any

from relbayes.cli.job import Job, table_of
from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError
from relbayes.formats.safety.loops import read_safety_functions
from relbayes.inference.posterior.findings import marked
from relbayes.inference.posterior.posterior import Posterior
from relbayes.systems.safety.functions import SafetyFunction
from relbayes.systems.safety.verdicts import Verdict


def require_confidence(arguments: Namespace) -> None:
    if not 0.5 <= arguments.confidence < 1:
        raise InputError(
            f"--confidence is a probability from 0.5 to below 1, not {arguments.confidence:g}."
        )


def job(arguments: Namespace) -> Job:
    require_confidence(arguments)
    functions = read_safety_functions(
        table_of(arguments),
        demand=arguments.demand,
        route=arguments.route,
        high_rates=arguments.high_rates,
    )
    method = arguments.method
    results: dict[str, Quantity] = {}
    for name, function in functions.items():
        if function.demand == "low":
            results[f"{name} average PFD"] = function.pfd(method=method)
        else:
            results[f"{name} PFH"] = function.pfh(method=method)
        if all(group.safe_rate is not None for group in function.groups):
            results[f"{name} spurious trip rate"] = function.spurious_trip_rate()
    results |= {f"{name} shares": each.shares(method=method) for name, each in functions.items()}
    how = {"iec61508": "the formulas of IEC 61508-6", "pds": "the PDS formulas"}.get(method)
    return Job(
        results,
        notes=[
            f"The figures are by {how or 'the exact model'}. Times are in hours, and rates per hour."
        ],
        details=[*results],
        later=partial(_verdicts, functions, arguments),
    )


def _verdicts(
    functions: dict[str, SafetyFunction], arguments: Namespace, posterior: Posterior
) -> dict[str, Any]:
    verdicts = {
        name: function.verdict(posterior, confidence=arguments.confidence, method=arguments.method)
        for name, function in functions.items()
    }
    return {f"verdict on {name}": each for name, each in verdicts.items()} | verdict_tables(
        verdicts
    )


def verdict_tables(verdicts: dict[str, Verdict]) -> dict[str, Any]:
    """Return the tables "verdicts" and "outcomes" for the JSON, each with a row for each function."""
    import pandas as pd

    rows = {
        name: {
            "target": each.target,
            "probability": float(each.probability),
            "architecture": each.architecture,
        }
        for name, each in verdicts.items()
    }
    details = {
        name: {
            "met": each.met,
            "achieved": each.achieved,
            "limit": each.limit,
            "probability mcse": each.probability.mcse,
            "longest interval (h)": float(each.longest_interval),
            "achieved RRF": each.achieved_rrf,
        }
        for name, each in verdicts.items()
    }
    tables = {
        title: marked(
            "detail", pd.DataFrame.from_dict(each, orient="index").rename_axis("function")
        )
        for title, each in (("verdicts", rows), ("outcomes", details))
    }
    # The sentences round the RRF down, so here it has a digit more.
    tables["outcomes"].attrs["digits"] = [3, 3, 3, 3, 3, 4]
    return tables
