"""The flags of `relbayes run`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from relbayes.cli.choices import MODEL_SUFFIXES
from relbayes.cli.flags.common import amount, command, high_rates_option, priors_option
from relbayes.cli.flags.tables import table_options


def _capacity(text: str) -> float:
    try:
        return float(text.removesuffix("%"))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is no number in the unit of the capacities"
        ) from None


def add_run(commands: Any) -> None:
    run = command(
        commands,
        "run",
        "estimate the results of a model file",
        "Run a workbook with a sheet of components and one of gates or blocks; Open-PSA or Galileo files; "
        "or a Python file that defines results, a dict from label to quantity, and perhaps "
        "evidence, a list. A Python file is a program: run only those that you trust.",
    )
    run.add_argument(
        "models",
        type=Path,
        nargs="+",
        metavar="MODEL",
        help="a workbook or two tables, Open-PSA .xml files, a Galileo .dft file, or a Python file",
    )
    run.add_argument("--format", choices=MODEL_SUFFIXES, help="where the suffix does not say it")
    psa = run.add_argument_group("for workbooks, Open-PSA and Galileo files")
    high_rates_option(psa)
    priors_option(psa)
    psa.add_argument("--time", type=amount, help="the mission time")
    psa.add_argument(
        "--data", type=Path, dest="table", metavar="TABLE", help="records, as for update"
    )
    psa.add_argument("--plant", help="the plant that is modelled, if the records have several")
    psa.add_argument(
        "--histories",
        type=int,
        metavar="N",
        help="simulate a dynamic tree or a plant, N times a draw",
    )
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
    psa.add_argument(
        "--bounds",
        type=float,
        nargs="?",
        const=0.05,
        metavar="SHARE",
        help="for trees too large to solve: bounds that are within this share (default 0.05)",
    )
    psa.add_argument(
        "--alignment", metavar="NAME", help="which to average over; or ALIGNMENT.PHASE; or none"
    )
    psa.add_argument(
        "--histogram", choices=["weights", "values"], help="as SCRAM, or as the specification"
    )
    psa.add_argument(
        "--skip-broken", action="store_true", help="go on without files that cannot be read"
    )
    study = run.add_argument_group("for an availability study from a workbook")
    study.add_argument(
        "--capacity",
        type=_capacity,
        action="append",
        default=[],
        help="give the share of the time at this output or more; may be repeated",
    )
    study.add_argument(
        "--throughput",
        type=_capacity,
        help="the output that is wanted (default: 100%%, or the full capacity)",
    )
    study.add_argument("--crews", type=int, metavar="N", help="how many repairs can go on at once")
    plant = run.add_argument_group("for a whole plant")
    plant.add_argument(
        "--frequencies",
        type=Path,
        metavar="TABLE",
        help="of the initiating events: name, frequency",
    )
    plant.add_argument(
        "--safe",
        action="append",
        default=[],
        metavar="NAME",
        help="a sequence or end state that the total leaves out; may be repeated",
    )
    plant.add_argument("--end-state", metavar="NAME", help="analyse this in place of the total")
    plant.add_argument(
        "--group",
        action="append",
        default=[],
        metavar="LABEL=EVENTS",
        help="the importance of events together, as in pumps='HPI-*;LPI-*'; may be repeated",
    )
    plant.add_argument(
        "--cases",
        type=Path,
        metavar="TABLE",
        help="what-if cases (case, failed, perfect, changed, happened), or outages (start, end, failed)",
    )
    plant.add_argument(
        "--per", metavar="UNIT", help="for outages: the time that frequencies are per"
    )
    table_options(run)
