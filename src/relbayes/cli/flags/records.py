"""The flags of the commands that fit records."""

from __future__ import annotations

from typing import Any

from relbayes.cli.choices import FAMILIES, PROCESSES
from relbayes.cli.flags.common import (
    amount,
    command,
    level_options,
    priors_option,
    spares_options,
    stress_options,
)
from relbayes.cli.flags.tables import (
    column_options,
    date_options,
    record_options,
    table_options,
    tables,
)


def add_life(commands: Any) -> None:
    life = command(
        commands,
        "life",
        "fit a distribution to failure times and censored units",
        "The table has ages with a status, intervals, dates of installation and failure, or counts of "
        "units inspected and failed, under the headings that people and other tools use.",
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
        type=amount,
        action="append",
        metavar="AGE",
        help="the reliability at this age; may be repeated",
    )
    life.add_argument(
        "--forecast",
        type=amount,
        metavar="PERIOD",
        help="failures to come among the running units",
    )
    life.add_argument(
        "--failed-units",
        choices=["replaced", "repaired"],
        help="for a second forecast, in which they run on: as new (the default), or as old as before",
    )
    spares_options(life)
    life.add_argument(
        "--by", metavar="COLUMN", help="compare suppliers or designs, each with a life of its own"
    )
    life.add_argument(
        "--preventive-cost", type=float, metavar="COST", help="of a planned replacement"
    )
    life.add_argument(
        "--failure-cost",
        type=float,
        metavar="COST",
        help="the whole cost of a failure; the two costs give the best age of replacement",
    )
    stress_options(life)
    life.add_argument(
        "--unit", metavar="COLUMN", help="which unit, where its covariates change from row to row"
    )
    life.add_argument(
        "--effect", choices=["aft", "ph"], help="stresses scale the life, or the hazard"
    )
    life.add_argument(
        "--returns-only", action="store_true", help="only the units that failed are listed"
    )
    record_options(
        life,
        "failed, running, left or interval",
        mode="failure modes, which compete",
        time="the age at failure or at the end of observation",
        lower="the last age seen working",
        upper="the first age found failed",
        count="the units in each row",
        entry="the age at which observation began",
        truncation="the greatest age at which a failure would have been listed",
    )
    date_options(life, "when observation began, if earlier failures left no record")
    table_options(life).add_argument(
        "--inspections",
        choices=["once", "repeated", "cumulative"],
        help="whether counts are of other units each time, or of the same ones' new or total failures",
    )


def add_repairs(commands: Any) -> None:
    repairs = command(
        commands,
        "repairs",
        "fit a process to the failures of equipment that is repaired",
        "The table has a row for each event or work order, with an age, a meter reading or a date, its "
        "type, and the unit for a fleet. A row that is not a failure ends its unit's observation, "
        "unless it is marked PM.",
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
        "--memory",
        type=lambda text: int(text) if text.isdecimal() else text,
        choices=["one-step", "full", *range(1, 51)],
        metavar="M",
        help="of a reduction: one-step, full (the default), or a number of repairs",
    )
    repairs.add_argument("--alike", action="store_true", help="the units do not differ")
    repairs.add_argument(
        "--at",
        type=amount,
        action="append",
        metavar="AGE",
        help="expected failures and intensity; may be repeated",
    )
    repairs.add_argument(
        "--forecast", type=amount, metavar="PERIOD", help="failures to come in all units"
    )
    repairs.add_argument(
        "--target", type=amount, metavar="INTENSITY", help="for software: the testing still needed"
    )
    stress_options(repairs)
    record_options(
        repairs,
        "failed, overhaul, end, start or other",
        time="the unit's age at the event, or its date",
        entry="the age at which observation began",
        mode="failure modes, each of which also gets a process",
        gap="the time since its event before",
        unit="which unit",
        failures="counts in the periods that the times end",
    )
    date_options(
        repairs, "when the log began; beside meter readings, the reading then"
    ).add_argument(
        "--ends",
        choices=["last-row", "as-of"],
        help="each unit was observed to its last row, or all are known to have run on",
    )
    table_options(repairs)


def add_warranty(commands: Any) -> None:
    warranty = command(
        commands,
        "warranty",
        "forecast returns and their cost from shipments and returns",
        "The table is a Nevada chart, with a row for each period of shipment and a column for each "
        "period of return; or give lists of sales and of returns.",
    )
    tables(warranty, "the returns, if they are in a file of their own")
    warranty.add_argument(
        "--family",
        default="weibull",
        choices=FAMILIES,
        type=str.lower,
        metavar="FAMILY",
        help="as for life (default: weibull)",
    )
    warranty.add_argument(
        "--ages",
        choices=["exact", "interval"],
        default="exact",
        help="a return in the period after its shipment is 1 period old, or 0 to 1 (default: exact)",
    )
    warranty.add_argument(
        "--length", type=amount, help="of the warranty, in periods or with a unit"
    )
    warranty.add_argument(
        "--periods", type=int, default=6, metavar="N", help="how many to forecast (default: 6)"
    )
    warranty.add_argument("--cost", type=float, help="of one return")
    warranty.add_argument(
        "--planned",
        type=float,
        nargs="+",
        default=[],
        metavar="UNITS",
        help="the sales in each coming period",
    )
    column_options(
        warranty, shipped="the units in each shipment", returns="in a list, the units returned"
    )
    date_options(warranty)
    table_options(warranty)


def add_update(commands: Any) -> None:
    update = command(
        commands,
        "update",
        "update failure rates and probabilities from a table of records",
        "The table has one row for each record, with the columns name, failures, and exposure or "
        "demands. Optional: plant, generic (such as MDP-FTR>1H), prior (gamma, "
        "beta, lognormal), alpha, beta, mean, median, error_factor. Rows with one name "
        "are pooled, or with plant form a hierarchy.",
    )
    tables(update)
    update.add_argument(
        "--no-widen",
        action="store_true",
        help="use industry priors as published, even those without plant-to-plant spread",
    )
    update.add_argument(
        "--averaging",
        choices=["posterior", "likelihood"],
        default="posterior",
        help="for exposures or demands that are ranges: keep every value equally likely (posterior, the "
        "default), or let the priors and other records weigh them",
    )
    priors_option(update)
    level_options(update)
    column_options(
        update,
        name="the component",
        failures="their number",
        exposure="the time observed",
        demands="their number",
        plant="for a hierarchy of plants",
        generic="the code of an industry prior",
    )
    table_options(update)
