"""The arguments of each command."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path
from typing import Any, cast

from relbayes import __version__
from relbayes.cli.choices import FAMILIES, MODEL_SUFFIXES, PROCESSES, STRESSES, TEMPLATES
from relbayes.cli.short_flags import CommandParser
from relbayes.cli.table_arguments import (
    column_options,
    date_options,
    record_options,
    table_options,
    tables,
    word_option,
)

_STATUS = "Exit status: 0 good, 2 bad input, 3 sampling not to be trusted, or with --strict any failed check."


def _amount(text: str) -> float | str:
    """A number; or text, whose unit is read once the table's is known."""
    try:
        return float(text)
    except ValueError:
        return text


def _capacity(text: str) -> float:
    try:
        return float(text.removesuffix("%"))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is no number in the unit of the capacities"
        ) from None


def command(commands: Any, name: str, summary: str, description: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=summary, description=description, epilog=_STATUS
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
    _force(parser)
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


def _high_rates(parser: Any) -> None:
    parser.add_argument(
        "--high-rates", action="store_true", help="take rates that look like a slip of the unit"
    )


def _stress_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--stress",
        action="append",
        default=[],
        metavar="COLUMN=KIND",
        help=f"a covariate: {', '.join(STRESSES)}; may be repeated",
    )
    _level_options(parser)


def _level_options(parser: argparse.ArgumentParser) -> None:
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


def _life(commands: Any) -> None:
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
        "--failed-units",
        choices=["replaced", "repaired"],
        help="for a second forecast, in which they run on: as new (the default), or as old as before",
    )
    _spares(life)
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
    _stress_options(life)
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


def _repairs(commands: Any) -> None:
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
    _stress_options(repairs)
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


def _priors(parser: Any) -> None:
    parser.add_argument(
        "--priors",
        type=Path,
        metavar="FILE",
        help="your company's own priors, as fleet --priors-out writes them",
    )


def _spares(parser: Any) -> None:
    parser.add_argument(
        "--lead-time", type=_amount, metavar="TIME", help="of a spare, which gives the stock needed"
    )
    parser.add_argument(
        "--assurance",
        type=float,
        default=0.95,
        help="the probability that the spares last (default: 0.95)",
    )


def _fleet(commands: Any) -> None:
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
        "--forecast", type=_amount, default="1 year", metavar="PERIOD", help="default: 1 year"
    )
    _spares(fleet)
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
    _priors(priors)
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


def _warranty(commands: Any) -> None:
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
        "--length", type=_amount, help="of the warranty, in periods or with a unit"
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


def _run(commands: Any) -> None:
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
    _high_rates(psa)
    _priors(psa)
    psa.add_argument("--time", type=_amount, help="the mission time")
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


def _update(commands: Any) -> None:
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
    _priors(update)
    _level_options(update)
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


def _experts(commands: Any) -> None:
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
    records.add_argument("--exposure", type=_amount, metavar="TIME", help="with it, for a rate")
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


def _fmeca(commands: Any) -> None:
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


def _sil(commands: Any) -> None:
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


def _lopa(commands: Any) -> None:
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
    _high_rates(parser)
    _priors(parser)
    table_options(parser)


def _force(parser: Any) -> None:
    parser.add_argument(
        "--force", action="store_true", help="let an output replace an input, or a table of yours"
    )


def _template(commands: Any) -> None:
    template = commands.add_parser(
        "template",
        help="write a filled-in workbook for a job",
        description="The workbook runs as it is, and explains its columns. run is a fault tree, and "
        "blocks a block diagram.",
    )
    template.add_argument("job", choices=TEMPLATES, metavar="JOB", help=", ".join(TEMPLATES))
    template.add_argument("file", type=Path, nargs="?", metavar="FILE", help="default: JOB.xlsx")
    _force(template)


COMMANDS = [
    _template,
    _fleet,
    _run,
    _sil,
    _lopa,
    _update,
    _experts,
    _life,
    _repairs,
    _warranty,
    _fmeca,
]


def parser(raising: type[Exception] | None = None) -> argparse.ArgumentParser:
    """With `raising`, a command's wrong argument is that error, and does not end the process."""
    top = argparse.ArgumentParser(
        prog="relbayes",
        description="Bayesian reliability engineering, with a credible interval on every metric.",
        epilog=_STATUS,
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
