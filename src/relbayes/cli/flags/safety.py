"""The flags of `relbayes sil` and `relbayes lopa`."""

from __future__ import annotations

import argparse
from typing import Any

from relbayes.cli.flags.common import command, high_rates_option, priors_option
from relbayes.cli.flags.tables import table_options, tables


def add_sil(commands: Any) -> None:
    sil = command(
        commands,
        "sil",
        "verify safety functions against their target SIL",
        "The table has a row for each voted group, with the columns function, group, voting, lambda_du, "
        "lambda_dd, lambda_s, beta, beta_d, interval, mttr, type and target. Optional: demand, sc, "
        "error_factor, failures, exposure, test_coverage, overhaul, source, device, channel, tag, "
        "partial_interval and partial_coverage.",
    )
    tables(sil)
    sil.add_argument(
        "--demand", choices=["low", "high"], help="where the table has none (default: low)"
    )
    _verdict_options(sil, "1H")


def add_lopa(commands: Any) -> None:
    lopa = command(
        commands,
        "lopa",
        "layer-of-protection analysis: frequencies, and the RRF and SIL that are needed",
        "The table has a row for each factor, with the columns scenario, cause, kind (initiator, "
        "enabling, layer, modifier), name, value and tolerable; or it is a worksheet with a column for "
        "each layer. Safety functions beside it are verified against the targets that it gives them.",
    )
    tables(lopa, "further tables: of scenarios, safety functions or devices")
    _verdict_options(lopa, "61511")


def _verdict_options(parser: argparse.ArgumentParser, route: str) -> None:
    parser.add_argument(
        "--confidence",
        type=float,
        default=0.9,
        help="the probability with which a target must be met (default: 0.9)",
    )
    parser.add_argument(
        "--route",
        choices=["1H", "2H", "61511"],
        type=str.upper,
        default=route,
        help="what limits the architecture: a route of IEC 61508-2, or IEC 61511 (default: %(default)s)",
    )
    parser.add_argument(
        "--method",
        choices=["iec61508", "exact", "pds"],
        default="iec61508",
        help="the formulas of IEC 61508-6 (the default), the exact model, or the PDS formulas",
    )
    high_rates_option(parser)
    priors_option(parser)
    table_options(parser)
