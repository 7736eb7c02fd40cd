"""`read_fleet`, which makes a model from an asset register and its work orders."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, Literal, cast

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.inputs import as_distribution
from relbayes.core.graph.domains import NON_NEGATIVE
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.nodes import checked_name
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError, listing, position
from relbayes.fleets.model import FailedUnits, FleetModel
from relbayes.formats.handbook import Entry, Generics
from relbayes.layouts.fleet.choices import Choices
from relbayes.layouts.fleet.reader import gather_fleet
from relbayes.layouts.fleet.records import NO_SITE, FleetRecords
from relbayes.signatures import checked
from relbayes.tables.columns.records import Data
from relbayes.tables.columns.table import Date, Table, as_table
from relbayes.tables.words.dates import ORDERS, as_text, in_days
from relbayes.tables.words.options import Options

_WORDS = {
    "exposure": ("calendar", "running"),
    "failed_units": ("replaced", "repaired"),
    "unknown_assets": (None, "drop", "add"),
    "outside_service": (None, "drop", "extend"),
    "twice": (None, "first", "last", "by-site"),
    "leading_zeros": (None, "ignore", "keep"),
    "undated": (None, "drop"),
    "no_orders": (None, "drop", "keep"),
    "split_orders": (None, "add", "once"),
    "times_of": (None, "each", "all"),
}


@checked
def read_fleet(
    assets: Data,
    orders: Data = None,
    *,
    since: Date | None = None,
    as_of: Date | None = None,
    name: str = "fleet",
    priors: Data = None,
    generic: Mapping[str, str | Distribution] | None = None,
    groups: str | Sequence[str] = (),
    failed_units: FailedUnits = "replaced",
    exposure: Literal["calendar", "running"] = "calendar",
    hours_since: Date | None = None,
    hours_as_of: Date | None = None,
    follow_up_days: float = 0,
    unknown_assets: Literal["drop", "add"] | None = None,
    outside_service: Literal["drop", "extend"] | None = None,
    twice: Literal["first", "last", "by-site"] | None = None,
    leading_zeros: Literal["ignore", "keep"] | None = None,
    undated: Literal["drop"] | None = None,
    no_orders: Literal["drop", "keep"] | None = None,
    split_orders: Literal["add", "once"] | None = None,
    times_of: Literal["each", "all"] | None = None,
    all_assets: bool = False,
    all_failed: bool = False,
) -> FleetModel:
    """Read a register of assets with its work orders, as SAP, Maximo or a spreadsheet has them.

    Orders alone, or a table of failures and exposures, are read too. docs/fleet.md has the columns and the
    model.

    Args:
        assets: The register, or a workbook that has both tables. For the options of `Table`, pass one that
            has all the tables, as in `rb.Table([register, orders], words={"PM02": "overhaul"})`.
        orders: The work orders, if they are in a table of their own.
        since: The first day that the log is complete for, and `as_of` the last.
        name: The fleet's name in every output.
        priors: A company's handbook, as `read_priors` takes it. Each class that has a row there takes that
            prior.
        generic: The prior of each class: a distribution, or a code of the handbook or of `industry_prior`.
        groups: Further columns of the register whose levels are pooled partially, such as the maker.
        failed_units: Whether a failure leaves an asset as good as new ("replaced") or as old as before
            ("repaired").
        exposure: Whether rates are for the "calendar" time in service, or for "running" time.
        hours_since: The date from which running hours count, or "installation".
        hours_as_of: When the running hours were read. The default is `as_of`, unless they show another date.
        follow_up_days: An order within so many days of a failure of its asset belongs to that failure,
            unless it names another mode or location. 0 is the same day.
        unknown_assets: For orders whose asset is not in the register: "drop" the orders, or "add" the assets.
        outside_service: For orders before installation or after retirement: "drop" them, or "extend" the
            service.
        twice: For an asset that is listed twice with other facts: take its "first" or "last" row, or tell two
            assets apart "by-site".
        leading_zeros: Whether to "ignore" them in identifiers, or "keep" them as a difference.
        undated: "drop" leaves out failures without a date, and retired assets without one.
        no_orders: For a site without any order: "drop" its assets, or "keep" them as free of failures. The
            latter also accepts a long time without orders.
        split_orders: For an order's rows that have the same cost: "add" them, or count it "once".
        times_of: In a table of totals: whether a row's time is that of "each" asset, or of "all" together.
        all_assets: Without a register: whether the orders name every asset.
        all_failed: Whether every order is a failure, if they have no type.

    Returns:
        The model to pass to `fit`. Its methods give rates, lives and costs, mostly along the dimension
            `class`.

    Raises:
        InputError: Something in the records could change the answer, and no option says what to do. One
            message lists all such things, by cell.
        UnknownNameError: `generic` names a class that the fleet lacks, or an unknown code.

    Example:
        >>> tables = MODELS / "fleet_assets.csv", MODELS / "fleet_orders.csv"
        >>> fleet = rb.read_fleet(*tables, since="2019-01-01", as_of="2024-12-31")
        >>> rb.estimate(fleet.rate()["Pump"], seed=1).unit
        'per hour'
    """
    given = dict(locals())
    for option, words in _WORDS.items():
        if given[option] not in words:
            raise InputError(
                f"read_fleet: {option} must be one of {listing(filter(None, words))}, not {given[option]!r}."
            )
    if orders is not None and any(isinstance(each, Table) for each in (assets, orders)):
        raise InputError(
            "read_fleet takes one Table that has both, as in rb.Table([register, orders], ...)."
        )
    logs: Any = orders if _is_list_of_tables(orders) else [orders]
    table = as_table(assets) if orders is None else Table([cast(Any, assets), *logs])
    options = {"since": since, "as_of": as_of, "priors": priors, "all_failed": all_failed or None}
    table = table.with_options(
        **{option: value for option, value in options.items() if value is not None}
    )
    given |= {
        "groups": [groups] if isinstance(groups, str) else [*groups],
        "follow_up_days": as_number(follow_up_days, "follow_up_days", NON_NEGATIVE),
    }
    choices = Choices(**{field.name: given[field.name] for field in fields(Choices)})
    records = gather_fleet(table, choices)
    own = _priors_of(records, table.options, generic or {})
    return FleetModel(checked_name(name, "read_fleet"), records, own, failed_units)


def _is_list_of_tables(data: Data) -> bool:
    return isinstance(data, (list, tuple)) and not any(isinstance(each, Mapping) for each in data)


def _priors_of(
    records: FleetRecords, options: Options, generic: Mapping[str, str | Distribution]
) -> dict[str, Distribution]:
    generics, classes = Generics(options), sorted({*records.assets["class"]})
    wanted: dict[str, str | Distribution] = {
        name: name for name in classes if name in generics.handbook
    }
    wanted |= {
        classes[
            position(name, classes, "A prior is given for a class, but the fleet has no class")
        ]: each
        for name, each in generic.items()
    }
    priors = {}
    for name, given in wanted.items():
        if isinstance(given, str):
            entry = generics[given]
            _require_usable_prior(entry, given, name, records, options)
            priors[name] = entry.prior
        else:
            priors[name] = as_distribution(given, f"The prior of the class {name!r}")
    if generics.handbook and not any(
        isinstance(each, str) and each in generics.handbook for each in wanted.values()
    ):
        raise InputError(
            f"{generics.handbook.title} has none of the classes {listing(classes)}. Say which of its "
            f"priors a class takes: --generic CLASS=CODE, or in Python generic=."
        )
    return priors


def _require_usable_prior(
    entry: Entry, code: str, name: str, records: FleetRecords, options: Options
) -> None:
    """Refuse a prior that counts time in another way, or that was made from some of these records."""
    if not entry.sites:
        return
    if entry.running != records.running and records.window:
        kinds = {False: "time in service", True: "running time"}
        raise InputError(
            f"The prior {code!r} is for {kinds[entry.running]}, but the exposure is "
            f"{kinds[records.running]}. Choose the exposure "
            f"'{'running' if entry.running else 'calendar'}', or make the priors again."
        )
    own = records.assets[records.assets["class"] == name]
    if records.window and entry.window[0]:
        first, last = (in_days(day, ORDERS[0]) for day in entry.window)
        # Two windows may meet on a day on which nothing failed.
        shared = min(last, records.window[1]) - max(first, records.window[0])
        overlap = shared > 0 or records.failures["day"].between(first, last + 1, "left").any()
        sites, assets = {*own["site"]} - {NO_SITE}, {*own["asset"]}
        if overlap and any(site.name in sites or site.asset in assets for site in entry.sites):
            later = (
                f"since={as_text(last + 1)!r}"
                if options.flags is None
                else options.option_hint("since", as_text(last + 1))
            )
            raise InputError(
                f"The prior {code!r} was made from this fleet's records of {entry.window[0]} to "
                f"{entry.window[1]}, so those would count twice. Give only the later ones, with "
                f"{later}; or give all, without the priors."
            )
    factor = TimeUnit(records.clock).factor_to(entry.prior.time_unit)
    for _, part in (*own.groupby("site"), ("", own)):
        entry.require_other_records(code, part["failures"].sum(), part["exposure"].sum() * factor)
