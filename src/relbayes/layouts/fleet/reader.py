"""Finding a fleet's tables, and turning them into its records."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from relbayes.errors import InputError, listing
from relbayes.layouts.fleet import joining, service, vocabulary
from relbayes.layouts.fleet.amounts import doubt_amounts
from relbayes.layouts.fleet.choices import Choices, Questions, number_of
from relbayes.layouts.fleet.coverage import check_coverage
from relbayes.layouts.fleet.orders import read_orders
from relbayes.layouts.fleet.records import FAILURE, OVERHAUL, USED, FleetRecords, keys, labels
from relbayes.layouts.fleet.register import described, group_column, read_register
from relbayes.tables.columns.clocks import dated_unit
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.reading import Reading, readings
from relbayes.tables.columns.records import settle_times
from relbayes.tables.columns.repeats import without_repeats
from relbayes.tables.columns.table import Table
from relbayes.tables.words.dates import as_text
from relbayes.tables.words.headings import rank
from relbayes.tables.words.units import HOUR, Unit
from relbayes.tables.words.vocabulary import YEAR

_NO_FAILURES = {"asset": int, "day": float, "mode": object, "cost": float, "downtime": float}


def gather_fleet(table: Table, choices: Choices) -> FleetRecords:
    """Read a register with its orders, orders alone, or a table of totals."""
    roles = vocabulary.ORDERS | vocabulary.TOTALS
    sheets = readings(
        table, roles, alike=False, needs=[["asset", "class", "location", "date"]], pools=True
    )
    asked = Questions(table.options, choices)
    logs = [each for each in sheets if _holds_orders(each)]
    others = [each for each in sheets if each not in logs]
    if len(others) > 1 and logs:
        others = [each for each in others if each.candidates("asset") or "asset" in each] or others
    if len(others) > 1:
        raise InputError(
            f"A fleet has one register, and one or more tables of orders with their dates. Each of "
            f"{listing(each.sheet.title for each in others)} could be the register. Put them in one "
            f"table; or choose the sheets, as in {table.options.option_hint('sheet', 'NAME')}; or if one "
            f"holds orders, name its dates with {table.options.naming('date')}."
        )
    if not logs:
        return _records_from_totals(others[0].with_roles(vocabulary.TOTALS), asked)
    logs = [each.with_roles(vocabulary.ORDERS) for each in logs]
    if len(logs) > 1 and not all(each.look("order") for each in logs):
        kept = without_repeats([each.sheet for each in logs], lambda name: [])
        logs = [Reading(sheet, vocabulary.ORDERS, logs[0].named) for sheet in kept]
    return _records_from_orders(
        others[0].with_roles(vocabulary.ASSETS) if others else None, logs, asked
    )


def _holds_orders(reading: Reading) -> bool:
    def best(role: str) -> int:
        ranks = [rank(reading.roles[role], column.heading) for column in reading.candidates(role)]
        return 3 if role in reading else max(ranks, default=0)

    dated = any(column.kind == "date" for column in reading.free)
    if best("failures") and (best("exposure") or best("running_hours")) and not best("order"):
        return False
    if best("date") > 1 or ((dated or best("date")) and best("order")):
        return True
    if not (dated or best("date")) or best("installed") > 1:
        return False
    # A date such as "Created on" may be in either table, but a register has each asset once.
    names = [reading["asset"]] if "asset" in reading else reading.candidates("asset")
    return not any(len(column.coded()[0]) > 0.9 * len(column) for column in names)


def _take_identifiers(register: Reading, logs: Sequence[Reading]) -> None:
    """Find the columns that name the assets. Where headings leave a choice, the cells decide it."""

    def agreement(own: Column, theirs: Column) -> float:
        return float(
            np.mean(pd.Series(keys(theirs.texts(), True)).isin({*keys(own.texts(), True)} - {""}))
        )

    def offered(reading: Reading) -> list[Column]:
        if "asset" in reading:
            return [reading["asset"]]
        return reading.candidates("asset") or reading.candidates("location")

    for log in logs:
        for columns in (
            offered(log),
            [column for column in log.free if column.kind in ("text", "number")],
        ):
            pairs = [(own, theirs) for own in offered(register) for theirs in columns]
            best = max(pairs, key=lambda pair: agreement(*pair), default=None)
            if best and agreement(*best) > 0.5:
                register.found["asset"], log.found["asset"] = best
                break
        register.require("asset")
        log.require("asset")


def _records_from_orders(
    register: Reading | None, logs: Sequence[Reading], asked: Questions
) -> FleetRecords:
    if register:
        _take_identifiers(register, logs)
    orders = pd.concat(
        [_read_log(each, number, asked, register is None) for number, each in enumerate(logs)],
        ignore_index=True,
    )
    window = service.window_of(orders, asked, needed=register is not None)
    joining.without_repeats(orders, asked)
    _mark_outside_window(orders, window, asked)
    if register:
        assets = joining.with_assets(read_register(register, asked), orders, asked)
        joining.within_service(assets, orders, asked)
        service.observe(assets, window)
        check_coverage(assets, orders, asked)
    else:
        assets = _without_register(orders, window, asked)
    metered = register is not None and "running_hours" in register
    assets["duty"] = (
        service.duties(assets, register["running_hours"], window, asked)
        if register and metered
        else 1.0
    )
    running = asked.choices.exposure == "running"
    if running and not metered:
        asked.ask(
            f"Running hours need a register that has them. Name their column with "
            f"{asked.options.naming('running_hours')}."
        )
    elif metered and not running:
        asked.note(
            "Rates are for the time in service, and lives are in running time. For rates in running "
            f"time too, give {asked.option_hint('exposure', 'running')}."
        )
    if asked.open and not register and "no register" not in asked.open[-1]:
        asked.open[-1] += " There is also no register, so assets without an order will be left out."
    asked.require_answered()
    used = assets["fate"] == USED
    orders.loc[joining.counts(orders) & ~used.to_numpy()[orders["position"]], "fate"] = (
        "its asset is left out"
    )
    joining.with_follow_ups(orders, asked.choices.follow_up_days)
    doubt_amounts(orders, asked)
    clock = dated_unit(asked.options, HOUR)
    exposure = (
        (assets["end"] - assets["start"]) * 24 / clock.size * (assets["duty"] if running else 1)
    )
    assets["exposure"], assets["units"] = exposure.where(used, 0), 1
    assets["failures"] = np.bincount(
        orders["position"][orders["fate"] == FAILURE], minlength=len(assets)
    )
    if not used.any():
        raise InputError(
            f"No asset was in service from {as_text(window[0])} to {as_text(window[1])}."
        )
    groups = _groups(assets, register or logs[0], asked)
    kept = assets[used].reset_index(drop=True)
    tables = [*filter(None, [register]), *logs]
    return FleetRecords(
        kept,
        clock,
        groups,
        tuple(
            dict.fromkeys(
                [*asked.notes, *(note for each in tables for note in each.closing_notes())]
            )
        ),
        tuple(dict.fromkeys(source for each in tables for source in each.sheet.sources)),
        {"assets": assets, "orders": orders},
        *_events(orders, used.cumsum().to_numpy() - 1, kept),
        window,
        running,
        metered,
    )


def _read_log(reading: Reading, number: int, asked: Questions, with_groups: bool) -> pd.DataFrame:
    if with_groups:
        reading.require("asset")
    frame = read_orders(reading, asked)
    for name in asked.choices.groups if with_groups else ():
        reading.also_read.append(reading.sheet.require(name))
        frame[group_column(name)] = labels(reading.also_read[-1], f"(no {name})")
    frame["date"] = ["" if np.isnan(day) else as_text(day) for day in frame["day"]]
    headings = {f"{role} heading": reading[role].name for role in ("asset", "date")}
    return frame.assign(table=number, **headings)


def _mark_outside_window(orders: pd.DataFrame, window: service.Window, asked: Questions) -> None:
    """Mark the orders that are outside the window or have no date."""
    outside = (orders["day"] < window[0]) | (orders["day"] >= window[1] + 1)
    orders.loc[outside, "fate"] = "outside the window"
    if (undated := orders["day"].isna() & joining.counts(orders)).any():
        found = (
            f"For {number_of(undated.sum(), 'order')}, there is no date "
            f"({joining.listed(orders[undated], 'date')})."
        )
        asked.settle(found, "undated", {"drop": "leaves those orders out"})
        orders.loc[undated, "fate"] = "no date"


def _without_register(
    orders: pd.DataFrame, window: service.Window, asked: Questions
) -> pd.DataFrame:
    """Return the assets that the orders name, and give each order the `position` of its asset."""
    named = orders["asset"] != ""
    if (nameless := ~named & joining.counts(orders)).any():
        found = (
            f"For {number_of(nameless.sum(), 'order')}, there is no asset "
            f"({joining.listed(orders[nameless], 'asset')})."
        )
        asked.settle(found, "unknown_assets", {"drop": "leaves those orders out"})
        orders.loc[nameless, "fate"] = "unknown asset"
    orders["position"] = joining.NO_ASSET
    assets, orders.loc[named, "position"] = joining.assets_in(orders[named])
    service.observe_by_orders(assets, orders, window, asked)
    return assets


def _events(
    orders: pd.DataFrame, places: np.ndarray, assets: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the failures and the overhauls. A follow-up adds its cost, but shares its failure's outage."""
    grouped = orders.assign(mode=orders["mode"].mask(orders["mode"] == "")).groupby("failure")
    failures = orders.loc[orders["fate"] == FAILURE, ["position", "day"]]
    for name, values in (
        ("mode", grouped["mode"].first().fillna("")),
        ("cost", grouped["cost"].sum(min_count=1)),
        ("downtime", grouped["downtime"].max()),
    ):
        failures[name] = values.reindex(failures.index).to_numpy()
    overhauls = orders.loc[orders["fate"] == OVERHAUL, ["position", "day", "cost"]]

    def placed(events: pd.DataFrame) -> pd.DataFrame:
        own = places[events.pop("position")]
        days = (
            events["day"]
            .to_numpy()
            .clip(assets["start"].to_numpy()[own], assets["end"].to_numpy()[own])
        )
        return events.assign(asset=own, day=days).sort_values(["asset", "day"], ignore_index=True)

    return placed(failures), placed(overhauls)


def _groups(assets: pd.DataFrame, reading: Reading, asked: Questions) -> list[str]:
    """Return the further groupings. If each class has one maker, makers are a grouping by default."""
    makers = [reading["maker"]] if "maker" in reading else reading.candidates("maker")
    if makers and not asked.choices.groups and len(makers[0]) == len(assets):
        own = pd.Series(labels(makers[0], "(no maker)"))
        nested = (own.groupby(assets["class"]).nunique() == 1).all()
        if "maker" in reading or (nested and 1 < own.nunique() < assets["class"].nunique()):
            reading.found["maker"], assets[group_column("maker")] = makers[0], own
            return ["maker"]
    own = [reading[role] for role in ("class", "site") if role in reading]
    groups = [
        name
        for name in asked.choices.groups
        if not any(reading.sheet.require(name) is each for each in own)
    ]
    for name in {*groups} & {"class", "site"}:
        raise InputError(
            f"The column {name!r} cannot be a further grouping under that name. Rename it."
        )
    return groups


def _records_from_totals(reading: Reading, asked: Questions) -> FleetRecords:
    """Read a table that has the failures and the exposure of each asset, or of each kind of asset."""
    if not reading.look("failures"):
        raise reading.missing(
            "failures or of the orders' dates",
            "Give the work orders too, as a second table or sheet. For an example, run: relbayes "
            "template fleet",
        )
    if not reading.look("exposure") and reading.look("running_hours"):
        reading.found["exposure"] = reading.found.pop("running_hours")
    reading.require("exposure")
    reading.look("units")
    reading.look("asset", lambda column: column.kind == "text" or "units" not in reading)
    assets = described(reading, asked)
    columns, clock = settle_times("fleet", reading, ["exposure"])
    assets["failures"] = columns["failures"].counts().astype(int)
    assets["exposure"] = columns["exposure"].amounts()
    columns["exposure"].check(
        ((assets["exposure"] > 0) | (assets["failures"] == 0)).to_numpy(),
        "must be above 0 where there are failures",
    )
    if "asset" in reading:
        reading["asset"].unique_names()
    assets["units"] = columns["units"].counts().astype(int) if "units" in columns else 1
    if (assets["units"] > 1).any() and _is_per_asset(reading["exposure"], assets, clock, asked):
        assets["exposure"] *= assets["units"]
    asked.require_answered()
    assets["fate"] = np.where(assets["exposure"] > 0, USED, "no exposure")
    groups = _groups(assets, reading, asked)
    if not assets["exposure"].any():
        columns["exposure"].refuse(0, "is 0 on every row, so there is nothing to learn.")
    asked.note(
        "A table of totals has no dates, so it gives no trend, wear, replacement age or forecast. Those "
        "need a register and its work orders."
    )
    kept = assets[assets["fate"] == USED].assign(duty=1.0).reset_index(drop=True)
    none = pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in _NO_FAILURES.items()})
    notes = (*asked.notes, *reading.closing_notes())
    return FleetRecords(
        kept, clock, groups, notes, reading.sheet.sources, {"assets": assets}, none, none
    )


def _is_per_asset(
    column: Column, assets: pd.DataFrame, clock: Unit | None, asked: Questions
) -> bool:
    """Return whether a row's time is that of each of its assets, and not their sum."""
    heading = column.name.casefold()
    if asked.choices.times_of is None and re.search(vocabulary.OF_EACH, heading):
        asked.note(f"{column.name!r} is multiplied by the number of assets.")
        return True
    too_long = clock and clock.hours and assets["exposure"].max() * clock.size > 60 * YEAR
    if asked.choices.times_of is None and (too_long or re.search(vocabulary.OF_ALL, heading)):
        return False
    asked.settle(
        f"{column.place(0)}: {column.name} may be the time of each asset, or their sum.",
        "times_of",
        {"each": "multiplies it by their number", "all": "takes it as the sum"},
    )
    return asked.choices.times_of == "each"
