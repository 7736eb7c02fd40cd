"""The flags of the commands that take people's judgment."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from relbayes.cli.flags.common import amount, command
from relbayes.cli.flags.tables import column_options, table_options, tables, word_option


def add_experts(commands: Any) -> None:
    experts = command(
        commands,
        "experts",
        "score and pool experts by Cooke's classical model",
        "Give a table with the columns expert, item, one for each quantile (5%, 50%, 95%), and "
        "optionally realisation and scale; or an Excalibur .dtt file and its .rls file.",
    )
    experts.add_argument("table", type=Path, metavar="TABLE", help="a table, or a .dtt file")
    experts.add_argument(
        "rls",
        type=Path,
        nargs="?",
        metavar="RLS",
        help="default: the .rls beside the .dtt; or a second table",
    )
    experts.add_argument(
        "more",
        type=Path,
        nargs="*",
        default=[],
        metavar="TABLE",
        help="further tables, which are pooled",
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
        "--robustness",
        action="store_true",
        help="drop each expert and each calibration question in turn",
    )
    experts.add_argument(
        "--scale", choices=["log", "uniform"], help="for items that state none (default: log)"
    )
    records = experts.add_argument_group("to update the pool with your own records")
    records.add_argument(
        "--failures", type=int, metavar="N", help="for the one question of interest"
    )
    records.add_argument("--exposure", type=amount, metavar="TIME", help="with it, for a rate")
    records.add_argument("--demands", type=int, metavar="N", help="with it, for a probability")
    records.add_argument(
        "--data",
        type=Path,
        metavar="TABLE",
        help="for several: name, failures, and exposure or demands",
    )
    group = column_options(
        experts, expert="who answered", item="the question", realisation="its true value"
    )
    word_option(group, "what a name stands for, or itself if it is no misspelling")
    table_options(experts)


def add_fmeca(commands: Any) -> None:
    fmeca = command(
        commands,
        "fmeca",
        "rank the failure modes of a worksheet",
        "The table has the columns mode, severity and occurrence. Optional: detection, item, cause, rater, "
        "and ratings after an action, such as occurrence_after. A rating may be 6, a "
        "range 5-7, or scores 5; 6; 8.",
    )
    tables(fmeca)
    fmeca.add_argument("--scale", type=int, default=10, help="the highest rating (default: 10)")
    column_options(
        fmeca,
        mode="the failure mode",
        item="what has it",
        severity="a rating",
        occurrence="a rating",
        detection="a rating",
    )
    table_options(fmeca)
