"""The arguments of the command. Nothing scientific is imported until one is run."""

from __future__ import annotations

import argparse
import gc
import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from relbayes import __version__
from relbayes.cli.choices import FAMILIES, PROCESSES, STRESSES
from relbayes.errors import RelbayesError

GOOD, BAD_INPUT, NOT_TRUSTED, INTERRUPTED = 0, 2, 3, 130

_STATUS = "Exit status: 0 good, 2 bad input, 3 sampling not to be trusted, or with --strict any failed check."


def _amount(text: str) -> float | str:
    """A number; or text, whose unit is read once the table's is known."""
    try:
        return float(text)
    except ValueError:
        return text


def _command(commands: Any, name: str, summary: str, description: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=summary, description=description, epilog=_STATUS
    )
    parser.add_argument(
        "--seed", type=int, help="makes the run repeatable (default: a new one each time)"
    )
    parser.add_argument(
        "--draws", type=int, default=2500, help="draws for each of 4 chains (default: 2500)"
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of tables")
    parser.add_argument(
        "--strict", action="store_true", help="exit with status 3 if any check of the model fails"
    )
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE",
        action="append",
        default=[],
        help="write a report (.html), or the results (.csv, .xlsx, .md); may be repeated",
    )
    parser.add_argument(
        "--save", type=Path, metavar="FILE", help="save the posterior as netCDF (.nc)"
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="spread the work over a Dask cluster"
    )
    parser.add_argument(
        "--time-unit", metavar="UNIT", help="names the unit on a report's axes, such as hour"
    )
    return parser


def _table_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for a table that is ambiguous")
    group.add_argument(
        "--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,"
    )
    group.add_argument("--encoding", help="the encoding of a text file, such as cp1251")
    group.add_argument("--sheet", help="the sheet of a workbook")


def _record_options(parser: argparse.ArgumentParser, **columns: str) -> None:
    parser.add_argument("table", type=Path, metavar="TABLE", help="a CSV, TSV or .xlsx file")
    group = parser.add_argument_group("for columns whose headings are not the usual ones")
    for role, meaning in {**columns, "status": "failed or not"}.items():
        group.add_argument(f"--{role}", metavar="COLUMN", help=meaning)
    group.add_argument("--one-means", choices=["failed", "running"], help="what 1 is in the status")
    group.add_argument("--all-failed", action="store_true", help="every row is a failure")
    _table_options(parser)


def _life(commands: Any) -> None:
    life = _command(
        commands,
        "life",
        "fit a distribution to failure times and censored units",
        "The table has the columns time and failed (1/0, F/S, failed/suspended or true/false), or "
        "lower and upper. Optional: count, entry.",
    )
    family: dict[str, Any] = {"choices": FAMILIES, "type": str.lower, "metavar": "FAMILY"}
    life.add_argument(
        "--family", default="weibull", help=f"{', '.join(FAMILIES)} (default: weibull)", **family
    )
    life.add_argument(
        "--compare", action="append", default=[], help="another family; may be repeated", **family
    )
    life.add_argument(
        "--at",
        type=_amount,
        action="append",
        metavar="AGE",
        help="the reliability at this age; may be repeated",
    )
    life.add_argument(
        "--forecast",
        type=_amount,
        metavar="PERIOD",
        help="failures to come among the running units",
    )
    life.add_argument(
        "--stress",
        action="append",
        default=[],
        metavar="COLUMN=KIND",
        help=f"a covariate: {', '.join(STRESSES)}; may be repeated",
    )
    # This short form named --stress alone before there was --strict.
    life.add_argument("--str", dest="stress", action="append", help=argparse.SUPPRESS)
    life.add_argument(
        "--use", action="append", default=[], metavar="COLUMN=VALUE", help="each stress in use"
    )
    life.add_argument(
        "--effect", choices=["aft", "ph"], help="stresses scale the life, or the hazard"
    )
    life.add_argument("--group", metavar="COLUMN", help="sites or lots, which pool partially")
    life.add_argument("--mode", metavar="COLUMN", help="failure modes, which compete")
    _record_options(
        life,
        time="the age at failure or at the end of observation",
        lower="the last age seen working",
        upper="the first age found failed",
        count="the units in each row",
        entry="the age at which observation began",
    )


def _repairs(commands: Any) -> None:
    repairs = _command(
        commands,
        "repairs",
        "fit a process to the failures of equipment that is repaired",
        "The table has a row for each event, with the columns time and failed, and unit for a fleet. "
        "A row that is not a failure ends its unit's observation, unless it is marked PM.",
    )
    process: dict[str, Any] = {"choices": PROCESSES, "type": str.lower, "metavar": "PROCESS"}
    repairs.add_argument(
        "--process",
        default="power-law",
        help=f"{', '.join(PROCESSES)} (default: power-law)",
        **process,
    )
    repairs.add_argument(
        "--compare", action="append", default=[], help="another process; may be repeated", **process
    )
    repairs.add_argument(
        "--memory", choices=["one-step", "full"], help="of a reduction (default: full)"
    )
    repairs.add_argument("--st", dest="status", help=argparse.SUPPRESS)  # Likewise.
    repairs.add_argument("--alike", action="store_true", help="the units do not differ")
    repairs.add_argument(
        "--at",
        type=_amount,
        action="append",
        metavar="AGE",
        help="expected failures and intensity; may be repeated",
    )
    repairs.add_argument(
        "--forecast", type=_amount, metavar="PERIOD", help="failures to come in all units"
    )
    repairs.add_argument(
        "--target", type=_amount, metavar="INTENSITY", help="for software: the testing still needed"
    )
    _record_options(
        repairs,
        time="the unit's age at the event",
        gap="the time since its event before",
        unit="which unit",
        failures="counts in the periods that the times end",
    )


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="relbayes",
        description="Bayesian reliability engineering, with a credible interval on every metric.",
        epilog=_STATUS,
    )
    top.add_argument("--version", action="version", version=f"relbayes {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    run = _command(
        commands,
        "run",
        "estimate the results of a model file",
        "Run Open-PSA files, or a Python file that defines results, a dict from label to "
        "quantity, and perhaps "
        "evidence, a list. A Python file is a program: run only those that you trust.",
    )
    run.add_argument(
        "models",
        type=Path,
        nargs="+",
        metavar="MODEL",
        help="a Python file, or Open-PSA .xml files",
    )
    psa = run.add_argument_group("for Open-PSA files")
    psa.add_argument("--time", type=_amount, help="the mission time")
    psa.add_argument(
        "--data", type=Path, dest="table", metavar="TABLE", help="records, as for update"
    )
    psa.add_argument("--plant", help="the plant that is modelled, if the records have several")
    psa.add_argument(
        "--gate",
        action="append",
        default=[],
        help="report this gate (default: the tops, or the sequences)",
    )
    psa.add_argument(
        "--importance",
        action="append",
        default=[],
        metavar="MEASURE",
        help="such as fussell_vesely or raw; may be repeated",
    )
    psa.add_argument(
        "--cut-sets", type=int, metavar="N", help="the shares of the N likeliest cut sets"
    )
    _table_options(run)

    update = _command(
        commands,
        "update",
        "update failure rates and probabilities from a table of records",
        "The table has one row for each record, with the columns name, failures, and exposure or "
        "demands. Optional: plant, prior (gamma, beta, lognormal), alpha, beta, mean, median, "
        "error_factor. Rows with one name are pooled, or with plant form a hierarchy.",
    )
    update.add_argument("table", type=Path, metavar="TABLE", help="a CSV, TSV or .xlsx file")
    _table_options(update)

    experts = _command(
        commands,
        "experts",
        "score and pool experts by Cooke's classical model",
        "Give a table with the columns expert, item, one for each quantile (5%, 50%, 95%), and "
        "optionally realisation and scale; or an Excalibur .dtt file and its .rls file.",
    )
    experts.add_argument("table", type=Path, metavar="TABLE", help="a CSV, TSV, .xlsx or .dtt file")
    experts.add_argument(
        "rls", type=Path, nargs="?", metavar="RLS", help="default: the .rls beside the .dtt"
    )
    experts.add_argument(
        "--weights",
        choices=["equal", "global", "item"],
        help="default: global, or equal if no item has a realisation",
    )
    experts.add_argument(
        "--optimize", action="store_true", help="choose the cutoff that scores best"
    )
    experts.add_argument(
        "--robustness", action="store_true", help="drop each expert and each seed in turn"
    )
    experts.add_argument(
        "--scale", choices=["log", "uniform"], help="for items that state none (default: log)"
    )
    _table_options(experts)
    _life(commands)
    _repairs(commands)

    fmeca = _command(
        commands,
        "fmeca",
        "rank the failure modes of a worksheet",
        "The table has the columns mode, severity and occurrence. Optional: detection, item, cause, rater, "
        "and ratings after an action, such as occurrence_after. A rating may be 6, a "
        "range 5-7, or scores 5; 6; 8.",
    )
    fmeca.add_argument("table", type=Path, metavar="TABLE", help="a CSV, TSV or .xlsx file")
    fmeca.add_argument("--scale", type=int, default=10, help="the highest rating (default: 10)")
    _table_options(fmeca)
    return top


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # A run makes many objects that last to its end, which the collector would scan again and again.
    threshold = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        trusted = importlib.import_module("relbayes.cli.commands").execute(arguments)
        sys.stdout.flush()
    except RelbayesError as error:
        from relbayes.inference.display import printable

        print(f"relbayes: {printable(error)}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("relbayes: out of memory. Lower --draws, or split the model.", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("relbayes: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as head, has all that it wants. Python must not complain as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        gc.set_threshold(*threshold)
    return GOOD if trusted else NOT_TRUSTED
