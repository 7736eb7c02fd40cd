"""Giving each work order its asset, and each failure its follow-up orders."""

from __future__ import annotations

import numpy as np
import pandas as pd

from relbayes.layouts.fleet.choices import Questions, number_of
from relbayes.layouts.fleet.records import (
    FAILURE,
    FOLLOW_UP,
    NO_CLASS,
    NO_SITE,
    ONE_CLASS,
    OVERHAUL,
    USED,
    keys,
)

NO_ASSET = -1
_MOST_CELLS = 5
# An order that calls itself a follow-up belongs to a failure of its asset within so many days before it.
_FOLLOW_UP_WITHIN = 30


def counts(orders: pd.DataFrame) -> pd.Series:
    """Return which orders bear on the answer, as far as their fate is known."""
    return orders["fate"].isin([FAILURE, FOLLOW_UP, OVERHAUL])


def listed(orders: pd.DataFrame, what: str) -> str:
    """Return the first few of some orders as text, each with its place and its cell in the column `what`."""
    first = orders.sort_values("fate", key=lambda fates: fates != FAILURE, kind="stable").head(
        _MOST_CELLS
    )
    parts = [
        f"{row['place']}: {row[what + ' heading']} is {row[what]!r}" for _, row in first.iterrows()
    ]
    more = f"; and {len(orders) - len(first):,} more" if len(orders) > len(first) else ""
    return "; ".join(parts) + more


def without_repeats(orders: pd.DataFrame, asked: Questions) -> None:
    """Mark the orders that are listed twice, as in two exports. The last table's copy is up to date."""
    numbered = orders[orders["order"] != ""]
    again = numbered.duplicated(["order", "asset", "table"])
    copies = numbered.duplicated(["order", "asset", "table", "day", "cost", "downtime", "mode"])
    outdated = numbered["table"] < numbered.groupby(["order", "asset"])["table"].transform("max")
    split = (
        copies
        & ~outdated
        & ~numbered.duplicated(["order", "asset", "table", "cells"])
        & ~numbered["total"]
    )
    if (costly := split & (numbered["cost"] > 0) & counts(numbered)).any():
        asked.settle(
            f"An order has several rows with the same cost, as for its operations "
            f"({listed(numbered[costly], 'asset')}).",
            "split_orders",
            {"add": "adds up the rows' costs", "once": "takes that as the whole order's cost"},
        )
        if asked.choices.split_orders == "add":
            copies &= ~split
    orders.loc[numbered.index[again & (numbered["fate"] == FAILURE)], "fate"] = FOLLOW_UP
    orders.loc[numbered.index[copies | outdated], "fate"] = "listed twice"
    if count := int((copies | outdated).sum()):
        asked.note(
            f"An order that is listed twice counts once. That leaves out {number_of(count, 'row')}."
        )


def _positions(
    assets: pd.DataFrame, wanted: np.ndarray, own: np.ndarray, usable: np.ndarray
) -> np.ndarray:
    """Return the asset that has each order's key. A key that is empty or not unique finds none."""
    lookup = pd.Series(assets.index[usable], own[usable])
    lookup = lookup[~lookup.index.duplicated(keep=False) & (lookup.index != "")]
    return lookup.reindex(wanted).fillna(NO_ASSET).to_numpy(int)


def with_assets(assets: pd.DataFrame, orders: pd.DataFrame, asked: Questions) -> pd.DataFrame:
    """Give each order the `position` of its asset. Return the assets, with any that had to be added."""
    usable = (assets["fate"] != "listed twice").to_numpy()

    def found(without_zeros: bool) -> np.ndarray:
        wanted, own = keys(orders["asset"], without_zeros), keys(assets["asset"], without_zeros)
        if asked.choices.twice == "by-site":
            wanted, own = (
                wanted + " at " + keys(orders["site"]),
                own + " at " + keys(assets["site"]),
            )
        return _positions(assets, wanted, own, usable)

    exact, loose = found(False), found(True)
    if (zeros := (exact == NO_ASSET) & (loose != NO_ASSET)).any():
        example = assets["asset"].iloc[loose[zeros][0]]
        asked.settle(
            f"For {number_of(zeros.sum(), 'order')}, the asset is in the register only with other "
            f"leading zeros, as {example!r} is ({listed(orders[zeros], 'asset')}).",
            "leading_zeros",
            {"ignore": "takes them as the same asset", "keep": "takes them as unknown assets"},
            counts(orders)[zeros].any(),
        )
        if asked.choices.leading_zeros != "keep":
            exact = np.where(zeros, loose, exact)
    # An order is often raised on a functional location, without its equipment.
    located = _positions(assets, keys(orders["location"]), keys(assets["location"]), usable)
    orders["position"] = np.where(orders["asset"] == "", located, exact)
    unknown = (orders["position"] == NO_ASSET) & (orders["fate"] != "outside the window")
    if not unknown.any():
        return assets
    asked.settle(
        f"For {number_of(unknown.sum(), 'order')}, the asset is unknown, since it is not in the register "
        f"({listed(orders[unknown], 'asset')}).",
        "unknown_assets",
        {"drop": "leaves those orders out", "add": "adds their assets, as in service throughout"},
        counts(orders)[unknown].any(),
    )
    if asked.choices.unknown_assets == "add":
        assets = _with_added(assets, orders, unknown & (orders["asset"] != ""))
    orders.loc[
        (orders["position"] == NO_ASSET) & unknown & (orders["fate"] != "cancelled"), "fate"
    ] = "unknown asset"
    return assets


def _with_added(assets: pd.DataFrame, orders: pd.DataFrame, chosen: pd.Series) -> pd.DataFrame:
    added, positions = assets_in(orders[chosen])
    orders.loc[chosen, "position"] = len(assets) + positions
    if (assets["class"] != ONE_CLASS).any():
        added["class"] = added["class"].replace(ONE_CLASS, NO_CLASS)
    for name in assets.columns.difference(added.columns):
        added[name] = "(not in the register)"
    return pd.concat([assets, added], ignore_index=True)


def assets_in(orders: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the assets that some orders name, as the orders describe them, and each order's position."""
    positions = pd.factorize(keys(orders["asset"]))[0]
    said = [
        name
        for name in orders
        if name in ("place", "asset", "class", "site") or name.startswith("group ")
    ]
    assets = orders[said].mask(orders[said] == "").groupby(positions).first()
    assets["class"] = assets["class"].fillna(
        ONE_CLASS if assets["class"].isna().all() else NO_CLASS
    )
    assets["site"] = assets["site"].fillna(NO_SITE)
    return assets.assign(
        installed=np.nan, retired=np.nan, hours=np.nan, location="", fate=USED
    ), positions


def within_service(assets: pd.DataFrame, orders: pd.DataFrame, asked: Questions) -> None:
    """Mark the orders from before their asset's installation or after its retirement."""
    joined = orders[
        (orders["position"] != NO_ASSET) & ~orders["fate"].isin(["outside the window", "cancelled"])
    ]
    # Where only the year of installation is known, an order of that year shows how early it was.
    first = np.floor(joined.groupby("position")["day"].min().reindex(assets.index))
    early = assets["year only"].eq(True) & first.between(
        assets["installed"] - 182, assets["installed"]
    )
    assets.loc[early, "installed"] = first[early]
    own = assets.iloc[joined["position"]].set_axis(joined.index)
    day = np.floor(joined["day"])
    for column, words, wrong in (
        ("installed", "before installation", day < np.floor(own["installed"])),
        ("retired", "after retirement", day > np.floor(own["retired"])),
    ):
        if not wrong.any():
            continue
        asked.settle(
            f"For {number_of(wrong.sum(), 'order')}, the date is {words} of the asset, by the register "
            f"({listed(joined[wrong], 'date')}).",
            "outside_service",
            {
                "drop": "leaves those orders out",
                "extend": "takes their assets as in service at that time too",
            },
            counts(joined)[wrong].any(),
        )
        if asked.choices.outside_service != "extend":
            orders.loc[joined.index[wrong], "fate"] = words
        elif column == "installed":
            # As a rule, the register then has the date of a later unit in the same place.
            assets.loc[
                joined["position"][wrong & counts(joined)].unique(), ["installed", "hours"]
            ] = np.nan
        else:
            last = joined[wrong & counts(joined)].groupby("position")["day"].max()
            assets.loc[last.index, "retired"] = last


def with_follow_ups(orders: pd.DataFrame, within: float) -> None:
    """Mark the orders that follow up an earlier failure, and put that failure's index in `failure`.

    An order follows a failure of its asset if it says so; or if it comes `within` some days, and names no
    other failure mode or location. A follow-up with no failure to follow is a failure itself. A failure's
    `failure` is its own index.
    """
    chosen = orders[orders["fate"].isin([FAILURE, FOLLOW_UP])]
    numbers = {*chosen["order"]} - {""}
    says_so = chosen["follows"] | (chosen["fate"] == FOLLOW_UP) | chosen["parent"].isin(numbers)
    rows = chosen.assign(whole_day=np.floor(chosen["day"]), says_so=says_so)
    rows = rows.sort_values(["position", "whole_day", "says_so", "day", "order"])
    leaders: dict[int, int] = {}
    by_number: dict[str, int] = {}
    recent: list[tuple[int, float, str, str]] = []
    asset = NO_ASSET
    columns = ["position", "whole_day", "says_so", "mode", "location", "order", "parent"]
    for index, position, day, follows, mode, location, number, parent in rows[columns].itertuples():
        if position != asset:
            asset, recent, by_number = position, [], {}
        recent = [each for each in recent if day - each[1] <= max(within, _FOLLOW_UP_WITHIN)]
        alike = [
            first
            for first, its_day, its_mode, its_location in recent
            if follows
            or (
                day - its_day <= within
                and _agree(mode, its_mode)
                and _agree(location, its_location)
            )
        ]
        named = [by_number[each] for each in (parent, number) if each in by_number]
        candidates = alike + named
        leaders[index] = candidates[-1] if candidates else index
        if leaders[index] == index:
            recent.append((index, day, mode, location))
        if number:
            by_number[number] = leaders[index]
    failure = pd.Series(leaders, dtype=int)
    orders["failure"] = failure
    orders.loc[failure.index, "fate"] = np.where(failure == failure.index, FAILURE, FOLLOW_UP)


def _agree(one: str, other: str) -> bool:
    return one == other or not (one and other)
