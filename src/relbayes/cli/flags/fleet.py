"""The flags of `relbayes fleet`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from relbayes.cli.flags.common import amount, command, priors_option, spares_options
from relbayes.cli.flags.tables import (
    column_options,
    date_options,
    table_options,
    tables,
    word_option,
)


def add_fleet(commands: Any) -> None:
    fleet = command(
        commands,
        "fleet",
        "rates, bad actors, wear and forecasts from work orders and an asset register",
        "Give the register and the orders as two tables or two sheets, with --since and --as-of. Orders "
        "alone, or a table of failures and exposures, give less.",
    )
    # A fleet has thousands of results, which need only two or three digits.
    fleet.set_defaults(draws=1000)
    tables(fleet, "the orders, if they are in files of their own")
    repeated: dict[str, Any] = {"action": "append", "default": []}
    fleet.add_argument(
        "--exposure",
        choices=["calendar", "running"],
        default="calendar",
        help="rates are for the time in service (the default), or for running hours",
    )
    fleet.add_argument(
        "--group", metavar="COLUMN", help="such as the maker; may be repeated", **repeated
    )
    fleet.add_argument(
        "--failed-units",
        choices=["replaced", "repaired"],
        default="replaced",
        help="are then as good as new (the default), or as old as before",
    )
    fleet.add_argument(
        "--forecast", type=amount, default="1 year", metavar="PERIOD", help="default: 1 year"
    )
    spares_options(fleet)
    costs = fleet.add_argument_group(
        "for ages of replacement: a number, or CLASS=NUMBER; each may be repeated"
    )
    for name, meaning in (
        ("preventive", "of a planned replacement (default: that of the overhauls)"),
        ("failure", "of a failure (default: that of the orders)"),
        ("downtime", "of an hour of downtime, which is added to a failure's"),
    ):
        costs.add_argument(f"--{name}-cost", metavar="COST", help=meaning, **repeated)
    priors = fleet.add_argument_group("for priors")
    priors_option(priors)
    priors.add_argument(
        "--generic",
        metavar="CLASS=CODE",
        help="an industry or company prior; may be repeated",
        **repeated,
    )
    priors.add_argument(
        "--priors-out",
        type=Path,
        metavar="FILE",
        help="write each class's prior for a new site or asset (.csv, .xlsx)",
    )
    dates = date_options(fleet, "the first day that the log is complete for")
    dates.add_argument(
        "--hours-since",
        metavar="DATE",
        help="running hours count from this date, or from 'installation'",
    )
    dates.add_argument("--hours-as-of", metavar="DATE", help="when the running hours were read")
    dates.add_argument(
        "--ends", choices=["last-row", "as-of"], help="without a register: each asset's service"
    )
    orders = fleet.add_argument_group("for records that need an answer")
    word_option(
        orders,
        "what a type of order is: failed, preventive, overhaul, follow-up, cancelled or other",
    )
    orders.add_argument("--all-failed", action="store_true", help="every order is a failure")
    orders.add_argument(
        "--follow-up-days",
        type=float,
        default=0,
        metavar="N",
        help="an order so soon after a failure belongs to it (default: 0, the same day)",
    )
    for flag, choices, meaning in (
        ("unknown-assets", ["drop", "add"], "for orders whose asset is not in the register"),
        (
            "outside-service",
            ["drop", "extend"],
            "for orders before installation or after retirement",
        ),
        ("twice", ["first", "last", "by-site"], "for an asset that is listed twice"),
        ("leading-zeros", ["ignore", "keep"], "for identifiers that differ only in those"),
        ("undated", ["drop"], "for failures, and retired assets, without a date"),
        ("no-orders", ["drop", "keep"], "for a site, or a long time, without any order"),
        ("split-orders", ["add", "once"], "for an order's rows that have the same cost"),
        ("times-of", ["each", "all"], "in a table of totals: whose time a row has"),
    ):
        orders.add_argument(f"--{flag}", choices=choices, help=meaning)
    orders.add_argument(
        "--all-assets", action="store_true", help="without a register: the orders name every asset"
    )
    column_options(
        fleet, asset="its identifier", site="where it is", **{"class": "its kind of equipment"}
    )
    table_options(fleet)
