"""The flags that several commands share."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from relbayes.cli.choices import STRESSES

EXIT_STATUS = (
    "Exit status: 0 good, 2 bad input, 3 sampling not to be trusted, or with --strict any "
    "failed check."
)


def amount(text: str) -> float | str:
    """Return a number, or else the text, whose unit is read once the table's unit is known."""
    try:
        return float(text)
    except ValueError:
        return text


def command(commands: Any, name: str, summary: str, description: str) -> argparse.ArgumentParser:
    """Add a command with the flags that every job has, and return its parser."""
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=summary, description=description, epilog=EXIT_STATUS
    )
    parser.add_argument(
        "--seed",
        type=int,
        help="of the random numbers, which makes a run repeatable (default: a new one)",
    )
    parser.add_argument(
        "--draws", type=int, default=2500, help="draws for each of 4 chains (default: %(default)s)"
    )
    parser.add_argument(
        "--level", type=float, default=0.9, help="the probability of each interval (default: 0.9)"
    )
    parser.add_argument(
        "--previous",
        type=Path,
        metavar="FILE",
        help="the --json of an earlier run, to say what has changed",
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
    force_option(parser)
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="spread the work over a Dask cluster"
    )
    parser.add_argument(
        "--time-unit",
        metavar="UNIT",
        help="the unit of times, such as hour; a table that states another is converted",
    )
    cover = parser.add_argument_group("for the report's title block")
    for name in ("title", "project", "author", "revision", "date", "checked", "approved"):
        cover.add_argument(f"--{name}", metavar="TEXT")
    return parser


def high_rates_option(parser: Any) -> None:
    parser.add_argument(
        "--high-rates", action="store_true", help="take rates that look like a slip of the unit"
    )


def stress_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--stress",
        action="append",
        default=[],
        metavar="COLUMN=KIND",
        help=f"a covariate: {', '.join(STRESSES)}; may be repeated",
    )
    level_options(parser)


def level_options(parser: argparse.ArgumentParser) -> None:
    repeated: dict[str, Any] = {"action": "append", "default": [], "metavar": "COLUMN"}
    parser.add_argument(
        "--covariate", help="numbers or text that matter; may be repeated", **repeated
    )
    parser.add_argument(
        "--group",
        help="sites or lots, which pool partially, or pairs as A:B; may be repeated",
        **repeated,
    )
    parser.add_argument(
        "--use",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="each stress or covariate in use",
    )


def priors_option(parser: Any) -> None:
    parser.add_argument(
        "--priors",
        type=Path,
        metavar="FILE",
        help="your company's own priors, as fleet --priors-out writes them",
    )


def spares_options(parser: Any) -> None:
    parser.add_argument(
        "--lead-time", type=amount, metavar="TIME", help="of a spare, which gives the stock needed"
    )
    parser.add_argument(
        "--assurance",
        type=float,
        default=0.95,
        help="the probability that the spares last (default: 0.95)",
    )


def force_option(parser: Any) -> None:
    parser.add_argument(
        "--force", action="store_true", help="let an output replace an input, or a table of yours"
    )
