"""The parser of the whole command line."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path
from typing import Any, cast

from relbayes import __version__
from relbayes.cli.choices import TEMPLATES
from relbayes.cli.flags.common import EXIT_STATUS, force_option
from relbayes.cli.flags.fleet import add_fleet
from relbayes.cli.flags.judgment import add_experts, add_fmeca
from relbayes.cli.flags.models import add_run
from relbayes.cli.flags.records import add_life, add_repairs, add_update, add_warranty
from relbayes.cli.flags.safety import add_lopa, add_sil
from relbayes.cli.short_flags import CommandParser


def _template(commands: Any) -> None:
    template = commands.add_parser(
        "template",
        help="write a filled-in workbook for a job",
        description="The workbook runs as it is, and explains its columns. run is a fault tree, and "
        "blocks a block diagram.",
    )
    template.add_argument("job", choices=TEMPLATES, metavar="JOB", help=", ".join(TEMPLATES))
    template.add_argument("file", type=Path, nargs="?", metavar="FILE", help="default: JOB.xlsx")
    force_option(template)


COMMANDS = [
    _template,
    add_fleet,
    add_run,
    add_sil,
    add_lopa,
    add_update,
    add_experts,
    add_life,
    add_repairs,
    add_warranty,
    add_fmeca,
]


def parser(raising: type[Exception] | None = None) -> argparse.ArgumentParser:
    """Return the parser. With `raising`, a command's wrong argument raises that error instead of exiting."""
    top = argparse.ArgumentParser(
        prog="relbayes",
        description="Bayesian reliability engineering, with a credible interval on every metric.",
        epilog=EXIT_STATUS,
    )
    top.add_argument("--version", action="version", version=f"relbayes {__version__}")
    commands = top.add_subparsers(
        dest="command",
        required=True,
        metavar="COMMAND",
        parser_class=cast(Any, partial(CommandParser, raising)),
    )

    for add in COMMANDS:
        add(commands)
    return top
